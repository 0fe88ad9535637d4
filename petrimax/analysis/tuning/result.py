"""`tune`, and what it found."""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from petrimax.analysis.cycles.critical import Circuit
from petrimax.analysis.cycles.solve import analyze
from petrimax.analysis.timetables import has_binding_windows, pace
from petrimax.analysis.tuning import summary
from petrimax.analysis.tuning.changes import Change, more, shorter, try_each
from petrimax.analysis.tuning.covering import Cover
from petrimax.analysis.tuning.firings import FiringLevers, FiringTrials
from petrimax.analysis.tuning.levers import Levers
from petrimax.analysis.tuning.targets import Targets
from petrimax.analysis.tuning.ties import break_tie
from petrimax.analysis.tuning.trials import Trials
from petrimax.core import search, values
from petrimax.core.errors import InputError, NoAnswerError
from petrimax.core.result import Result, Table
from petrimax.net.graph import EventGraph, as_net

if TYPE_CHECKING:
    from collections.abc import Mapping

    from petrimax.core.calendar.clock import Duration
    from petrimax.core.model import Model

_TRADE_OFF_SECONDS = 5
_CHANGE_COLUMNS = ("place", "change", "kind", "cycle_time", "added_tokens", "cost", "shorter_by")


def tune(
    model: Model,
    *,
    target: Duration | None = None,
    costs: Mapping[str, float] | float | None = None,
    limits: Mapping[str, int | None] | int | None = None,
    time_limit: float | None = 60,
    progress: search.Progress | None = None,
) -> Tuning:
    """Rank the single changes to a net or a line by the cycle time that results from each.

    With a ``target``, also find the cheapest added tokens, machines and buffer slots that reach
    it, or raise `NoAnswerError` with the reason. ``costs`` (1 each) and ``limits`` (none) are for
    the added tokens: one number for all places, or a mapping from names or patterns with ``*``.
    With weighted arcs, each cycle time is that of an iteration.

    >>> net = EventGraph(unit="day")
    >>> net.add_place("depart", "arrive", time=5, name="laden voyage")
    >>> net.add_place("arrive", "depart", time=2, tokens=2, name="return voyage")
    >>> net.add_place("depart", "depart", time=1.5, tokens=1, name="berth")
    >>> tune(net).options[0]
    shorten laden voyage from 5 to 1 day: cycle time 1.5
    >>> tune(net, target=1, limits={"laden voyage": 0}).added_tokens
    {'return voyage': 5, 'berth': 1}

    The ranking costs about three analyses for each place on the critical circuit. A target is a
    MILP with a row for each circuit that proves too slow, and is NP-hard in general: at
    ``time_limit`` or Ctrl-C, the best plan so far is returned with a lower bound.
    """
    net = as_net(model, "tune").copy()
    if net.is_weighted or has_binding_windows(net):
        levers: Levers = FiringLevers(net)
    elif isinstance(model, EventGraph):
        levers = Levers(net)
    else:
        from petrimax.analysis.tuning.line_levers import LineLevers

        levers = LineLevers(model, net)  # type: ignore[arg-type]
    return Tuning(
        levers,
        None if target is None else pace(target, net.clock, "target"),
        levers.by_count(costs, "costs", 1),
        levers.by_count(limits, "limits", np.inf),
        search.Deadline(time_limit, progress),
    )


class Tuning(Result):
    """What `tune` found.

    ``options`` are the single changes that help, best first. ``changes`` belong together: they
    reach the target, or else are the smallest set that helps when no single change does.
    """

    def __init__(
        self,
        levers: Levers,
        target: Fraction | None,
        costs: np.ndarray,
        limits: np.ndarray,
        deadline: search.Deadline,
    ) -> None:
        self._levers, self._net, self._target = levers, levers.net, target
        self._costs, self._limits, self._seconds = costs, limits, deadline.seconds
        self._analysis = analyze(self._net)
        self.options: list[Change] = []
        self.changes: list[Change] = []
        self._cover = None if target is None else Cover({}, 0)
        self._tried_all = self._smallest = True
        if (self.cycle_time or 0) <= 0:
            return
        self._trials = (
            FiringTrials(levers, self._analysis)
            if isinstance(levers, FiringLevers)
            else Trials(levers)
        )
        self._targets = Targets(self._trials, costs, limits)
        too_slow = target is not None and self._trials.now.cycle_time > target
        if target is not None and too_slow:
            self._targets.check_reach(target)
        self._rank(deadline.share(0.25) if too_slow else deadline)
        if target is not None and too_slow:
            self._reach(target, deadline)
        elif target is None and self._tried_all and not self.options:
            self._break_tie(deadline)

    def _rank(self, deadline: search.Deadline) -> None:
        try:
            self._tried_all = try_each(
                self._trials, self._costs, self._limits, deadline, self.options
            )
        except KeyboardInterrupt:
            if self._target is not None:
                raise
            self._tried_all = False
        self.options.sort(key=lambda o: (o.cycle_time, o.shorter_by or 0, o.cost or 0))

    def _reach(self, target: Fraction, deadline: search.Deadline) -> None:
        covering = self._targets.covering(target, deadline)
        try:
            covering.solve()
        except KeyboardInterrupt:
            if covering.best.amounts is None:
                raise
        self._cover = covering.best
        if self._cover.amounts is None:
            raise NoAnswerError(
                "The target can be reached, but time ran out before a way was found. "
                "Raise the time limit."
            )
        self.changes = self._changes(self._cover.amounts, {})

    def _break_tie(self, deadline: search.Deadline) -> None:
        critical = self._analysis._critical_places
        added, cuts, self._smallest = break_tie(self._trials, critical, self._limits, deadline)
        self.changes = self._changes(added, cuts)

    def _changes(self, added: Mapping[int, int], cuts: Mapping[Any, Fraction]) -> list[Change]:
        levers, after = self._levers, self._trials.run(added, cuts).cycle_time
        return [
            *(more(levers, count, n, self._costs[count], after) for count, n in added.items()),
            *(shorter(levers, lever, cut, after) for lever, cut in cuts.items()),
        ]

    @property
    def unit(self) -> str | None:
        """The unit of every time here."""
        return self._net.unit

    @property
    def cycle_time(self) -> float | None:
        """The cycle time before any change, or None if there is no circuit."""
        return self._analysis.cycle_time

    @property
    def critical_circuit(self) -> Circuit | None:
        """A circuit that limits the model before any change."""
        return self._analysis.critical_circuit

    @property
    def target(self) -> float | None:
        """The cycle time that was asked for."""
        return None if self._target is None else float(self._target)

    @property
    def new_cycle_time(self) -> float | None:
        """The cycle time of the model that `apply` gives by default."""
        return self._advice[0].cycle_time if self._advice else self.cycle_time

    @property
    def added_tokens(self) -> dict[str, int]:
        """The tokens, machines or buffer slots that `changes` add, by place."""
        return {change.place: change.added_tokens for change in self.changes if change.added_tokens}

    @property
    def cost(self) -> float | None:
        """The cost of reaching the target."""
        if self._cover is None:
            return None
        return float(sum(values.exact(change.cost) for change in self.changes))

    @property
    def lower_bound(self) -> float | None:
        """No way to the target costs less."""
        return self.cost if self._cover is None or self._cover.proven else self._cover.lower_bound

    @property
    def gap(self) -> float | None:
        """The most by which `cost` can exceed the least, as a fraction of it."""
        return None if self._cover is None else search.Quality(self.cost, self.lower_bound).gap

    @property
    def proven_optimal(self) -> bool:
        """With a target, whether no way is cheaper. Else, whether the search ran to its end."""
        return self._tried_all and self._smallest if self._cover is None else self._cover.proven

    @property
    def method(self) -> str:
        """How the advice was found: "milp" for a target or a tie, else "trials"."""
        return "milp" if self._cover or self.changes else "trials"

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

        It is searched when first read, for at most 12 steps and 5 seconds.
        """
        covers = [Cover({}, 0)]
        points = []
        if (self.cycle_time or 0) > 0:
            deadline = search.Deadline(min(self._seconds, _TRADE_OFF_SECONDS))
            covers += self._targets.trade_off(self._target, deadline)
            for cover in (*covers, *filter(None, [self._cover])):
                after = self._trials.run(cover.amounts).cycle_time
                points.append((cover.cost, after, not cover.proven, cover.amounts or {}))
        rows: list[tuple[Any, ...]] = []
        for cost, after, unproven, added in sorted(points, key=lambda point: point[:3]):
            if not rows or float(after) < rows[-1][2]:
                words = values.listing([self._levers.count_words(*item) for item in added.items()])
                price = values.plain(float(f"{cost:.14g}"))
                rows.append((sum(added.values()), price, values.plain(after), not unproven, words))
        return Table(("added_tokens", "cost", "cycle_time", "proven_optimal", "changes"), rows)

    @property
    def _advice(self) -> list[Change]:
        return self.changes if self.changes or self._target else self.options[:1]

    def apply(self, *changes: Change) -> Any:
        """A new model with these changes made: by default `changes`, or else the best option."""
        chosen = changes or self._advice
        added: dict[int, int] = {}
        for change in chosen:
            if not any(change is own for own in (*self.options, *self.changes)):
                raise InputError("apply takes this result's own changes, such as options[0].")
            if change._count is not None:
                added[change._count] = added.get(change._count, 0) + change.added_tokens
        return self._levers.changed(added, dict(c._cut for c in chosen if c._cut))

    def summary(self) -> str:
        """What to change, and the cycle time that it gives."""
        return summary.summary(self)

    def to_dict(self) -> dict[str, Any]:
        """The answer as JSON data."""
        circuit = self.critical_circuit
        data = {
            "cycle_time": values.plain(self.cycle_time),
            "new_cycle_time": values.plain(self.new_cycle_time),
            "unit": self.unit,
            "critical_circuit": circuit and circuit.to_dict(),
            "options": [option.to_dict() for option in self.options],
            "helps_by": {place: values.plain(by) for place, by in self.helps_by.items()},
            "changes": [change.to_dict() for change in self.changes],
        }
        if self._target is not None:
            data |= {"target": values.plain(self.target), "added_tokens": self.added_tokens}
            data |= {
                key: values.plain(getattr(self, key)) for key in ("cost", "lower_bound", "gap")
            }
        notes = list(self._net.notes)
        return data | {"proven_optimal": self.proven_optimal, "method": self.method, "notes": notes}

    def tables(self) -> dict[str, Table]:
        """The tables "changes" (if there are any), "options", "helps_by" and "trade_off"."""
        return {name: self.table(name) for name in self._table_names()}

    def _table_names(self) -> list[str]:
        return [*["changes"] * bool(self.changes), "options", "helps_by", "trade_off"]

    def table(self, name: str | None = None) -> Table:
        # One table at a time, since the trade-off takes a search of its own.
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
