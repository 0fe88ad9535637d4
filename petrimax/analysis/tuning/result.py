"""What `tune` found."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from petrimax.analysis.cycles.result import Analysis
from petrimax.analysis.tuning import summary
from petrimax.analysis.tuning.changes import Change
from petrimax.analysis.tuning.levers import Levers
from petrimax.analysis.tuning.methods.targets import Targets
from petrimax.core import values
from petrimax.core.distributions import AT_MEANS
from petrimax.core.errors import InputError
from petrimax.core.result import Cell, Result, Table
from petrimax.core.search import INTERRUPTED, Deadline, Quality
from petrimax.net.graph import EventGraph
from petrimax.net.line import FlowLine

_TRADE_OFF_SECONDS = 5  # it is searched when a table or a chart is read, which should not hang
_CHANGE_COLUMNS = ("place", "change", "kind", "cycle_time", "added_tokens", "cost", "shorter_by")


class Tuning(Result):
    """What `tune` found: the changes that make a net or a line faster.

    Attributes
    ----------
    options
        The single changes that help, best first. Each is an alternative to the others.
    changes
        Changes to make together. They reach the target, or else they are the smallest set that
        helps when several circuits tie, so that no single change does.
    unit
        The unit of every time here.
    cycle_time
        The cycle time before any change, or None if there is no circuit.
    critical_circuit
        A circuit that limits the model before any change.
    new_cycle_time
        The cycle time of the model that `apply` gives by default.
    target
        The cycle time that was asked for, if any.
    added_tokens
        The tokens, machines or buffer slots that ``changes`` add, by place.
    cost
        The cost of reaching the target, or None without a target.
    lower_bound
        No way to the target costs less than this. None without a target.
    gap
        The largest share of ``cost`` that a better plan could save. None without a target.
    proven_optimal
        With a target, whether no way to it is cheaper. Without one, whether the search ran to
        its end.
    method
        How the advice was found: "milp" for a target or a tie, and otherwise "trials".

    Examples
    --------
    >>> import petrimax as pm
    >>> result = pm.tune(pm.example("tanker_loop"), target=2)
    >>> result.cycle_time, result.cost, result.proven_optimal
    (3.5, 2.0, True)
    >>> pm.analyze(result.apply()).cycle_time
    1.75
    """

    def __init__(
        self,
        levers: Levers,
        analysis: Analysis,
        target: Fraction | None,
        targets: Targets | None = None,
        *,
        options: Sequence[Change] = (),
        changes: Sequence[Change] = (),
        tried_all: bool = True,
        proven: bool = True,
        bound: float = 0,
        interrupted: bool = False,
    ) -> None:
        self._levers, self._analysis = levers, analysis
        self._target, self._targets = target, targets
        self._tried_all, self._interrupted = tried_all, interrupted
        self.options, self.changes = list(options), list(changes)
        self._advice = self.changes if changes or target else self.options[:1]
        self.unit = levers.net.unit
        self.cycle_time, self.critical_circuit = analysis.cycle_time, analysis.critical_circuit
        self.new_cycle_time = self._advice[0].cycle_time if self._advice else self.cycle_time
        self.added_tokens = {c.place: c.added_tokens for c in changes if c.added_tokens}
        self.proven_optimal = proven
        self.method = "milp" if target or changes else "trials"
        cost = float(sum(values.exact(change.cost or 0) for change in changes))
        self._quality = Quality(cost, cost if proven else bound)
        self.target = None if target is None else float(target)
        self.cost = None if target is None else cost
        self.lower_bound = None if target is None else float(self._quality.bound)
        self.gap = None if target is None else self._quality.gap

    @cached_property
    def helps_by(self) -> dict[str, float]:
        """For each critical place with a time, how far shortening it alone helps. 0 in a tie."""
        found = {o.place: o.shorter_by for o in self.options if o.shorter_by is not None}
        if not self._tried_all:
            return found
        critical = self._levers.times_on(np.flatnonzero(self._analysis._critical_places))
        return {lever.name: 0.0 for lever in critical} | found

    @cached_property
    def trade_off(self) -> Table:
        """The cheapest ways to ever lower cycle times, down to the target if there is one.

        It is searched when first read, for at most 12 steps and 5 seconds. If `tune` was given
        ``iterations`` and no time limit, those limit each step in place of the seconds.
        """
        points: list[tuple[dict[int, int], float, float, bool]] = []
        if self._targets is not None and self.cycle_time is not None:
            options = self._targets.options
            counted = options.iterations is not None and not options.timed
            deadline = Deadline(None if counted else min(options.seconds, _TRADE_OFF_SECONDS))
            points = [
                ({}, 0, self.cycle_time, True),
                *self._targets.trade_off(self._target, deadline),
            ]
            if self.cost is not None and self.changes:
                added = {c._count: c.added_tokens for c in self.changes if c._count is not None}
                points.append((added, self.cost, self.changes[0].cycle_time, self.proven_optimal))
        rows: list[tuple[Cell, ...]] = []
        lowest = np.inf
        for added, cost, after, proven in sorted(points, key=lambda p: (p[1], p[2], not p[3])):
            if after < lowest:
                lowest = after
                words = values.listing([self._levers.count_words(*item) for item in added.items()])
                price = values.plain(float(f"{cost:.14g}"))
                rows.append((sum(added.values()), price, values.plain(after), proven, words))
        return Table(("added_tokens", "cost", "cycle_time", "proven_optimal", "changes"), rows)

    def apply(self, *changes: Change) -> EventGraph | FlowLine:
        """Make a new model with some of the changes.

        Parameters
        ----------
        *changes
            Entries of ``options`` or ``changes``. With none, all of ``changes`` are made, or else
            the best of ``options``.

        Returns
        -------
        EventGraph or FlowLine
            A changed copy of the model that was tuned.

        Raises
        ------
        InputError
            If a change is not one of this result's own.
        """
        chosen, added = changes or self._advice, Counter[int]()
        for change in chosen:
            if not any(change is own for own in (*self.options, *self.changes)):
                raise InputError("apply takes this result's own changes, such as options[0].")
            if change._count is not None:
                added[change._count] += change.added_tokens
        return self._levers.changed(added, dict(c._cut for c in chosen if c._cut))

    def summary(self) -> str:
        """Say what to change, and the cycle time that it gives.

        Returns
        -------
        str
            The text that ``petrimax tune`` prints.
        """
        net, now, circuit = self._levers.net, self.cycle_time, self.critical_circuit
        if now is None or now <= 0 or circuit is None:
            why = "has no circuit" if now is None else "has no circuit that takes time"
            parts = [f"Nothing to tune: the net {why}, so nothing in it limits the pace."]
        elif self.target is not None:
            parts = [summary.to_target(net.clock, now, self.target, self.changes, self._quality)]
        elif self.options:
            parts = summary.single(net.clock, now, circuit, self.options, self._tried_all)
        else:
            parts = [summary.tied(net.clock, now, circuit, self.changes, self.proven_optimal)]
        notes = [
            INTERRUPTED if self._interrupted else "",
            "Cycle times are per iteration." if net.is_weighted else "",
            *(f"Note: {note}" for note in net.notes),
            AT_MEANS if self._levers.has_random_times else "",
        ]
        return "\n\n".join(filter(None, [*parts, "\n".join(filter(None, notes))]))

    def to_dict(self) -> dict[str, values.Json]:
        """Give the answer as JSON data.

        Returns
        -------
        dict
            What ``petrimax tune --json`` prints. The trade-off is left out.
        """
        circuit = self.critical_circuit
        data: dict[str, values.Json] = {
            "cycle_time": values.plain(self.cycle_time),
            "new_cycle_time": values.plain(self.new_cycle_time),
            "unit": self.unit,
            "critical_circuit": None if circuit is None else circuit.to_dict(),
            "objective": values.plain(self.cycle_time),
            "options": [option.to_dict() | self._gain(option) for option in self.options],
            "helps_by": {place: values.plain(by) for place, by in self.helps_by.items()},
            "changes": [change.to_dict() for change in self.changes],
        }
        if self._target is not None:
            data |= {
                "target": values.plain(self.target),
                "added_tokens": dict(self.added_tokens),
                **{key: values.plain(getattr(self, key)) for key in ("cost", "lower_bound", "gap")},
            }
        notes = list(self._levers.net.notes)
        return data | {"proven_optimal": self.proven_optimal, "method": self.method, "notes": notes}

    def _gain(self, option: Change) -> dict[str, values.Json]:
        """The keys that an option has for every kind of model."""
        gain = float(f"{(self.cycle_time or 0) - option.cycle_time:.12g}")
        return {"objective": values.plain(option.cycle_time), "gain": values.plain(gain)}

    def tables(self) -> dict[str, Table]:
        """Give the answer as tables.

        Returns
        -------
        dict
            The tables "changes" (if there are any), "options", "helps_by" and "trade_off".
        """
        return {name: self.table(name) for name in self._table_names()}

    def _table_names(self) -> list[str]:
        return [*["changes"] * bool(self.changes), "options", "helps_by", "trade_off"]

    def table(self, name: str | None = None) -> Table:
        """Give one table, without the search that "trade_off" needs unless that is the one.

        Parameters
        ----------
        name
            One of the names of `tables`. The default is the first.

        Returns
        -------
        Table
            The table of that name.
        """
        name = name or self._table_names()[0]
        if name == "trade_off":
            return self.trade_off
        if name == "helps_by":
            after = {o.place: o.cycle_time for o in self.options if o.shorter_by}
            rows = [
                (place, values.plain(by), values.plain(after.get(place, self.cycle_time)))
                for place, by in self.helps_by.items()
            ]
            return Table(("place", "helps_by", "cycle_time"), rows)
        if name not in ("changes", "options"):
            return super().table(name)
        records = (change.to_dict() for change in getattr(self, name))
        return Table(_CHANGE_COLUMNS, [[r[key] for key in _CHANGE_COLUMNS] for r in records])


def additions(result: Tuning) -> str:
    """What can be added to the model that was tuned, for the axis of a chart."""
    return "tokens" if result._levers.noun == "place" else "machines, slots and batches"
