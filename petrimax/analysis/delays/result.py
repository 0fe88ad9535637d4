"""Whether a periodic timetable can be kept, and what a delay does to it."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from typing import cast, overload

import numpy as np

from petrimax.analysis.cycles.solve import analyze
from petrimax.analysis.delays import summary
from petrimax.analysis.delays.knock_on import KnockOn, Spread
from petrimax.analysis.delays.timetable import Timetable
from petrimax.analysis.timetables import has_binding_windows
from petrimax.core.errors import InputError, NoAnswerError, quote
from petrimax.core.result import Result, Table
from petrimax.core.search import Limits
from petrimax.core.ticks import EXACT_IN_FLOATS
from petrimax.core.values import Json, count, exact, plain
from petrimax.kernels.cycle_ratio import max_cycle_ratio
from petrimax.net.dataflow import repetition_vector
from petrimax.net.graph import EventGraph, store, transition_index


class Delays(Result):
    """What `delay` found. The spread of delays and the ranking are computed when first read.

    If the timetable is not `feasible`, reading what delays do to it raises `NoAnswerError`.

    Attributes
    ----------
    unit
        The unit of every time here.
    period
        The time after which the timetable repeats.
    cycle_time
        The shortest period that any timetable can have, or None if the net has no circuit.
    critical_circuit
        The circuit that sets ``cycle_time``.
    stability_margin
        The period less the cycle time. Every delay dies out if this is above 0. None if the net
        has no circuit.
    probe
        The delay that `harm` tries at each event.

    Examples
    --------
    >>> import petrimax as pm
    >>> result = pm.delay(pm.example("branch_line"), {"IC dep Aston": 12})
    >>> result.feasible, result.stability_margin, len(result.hit)
    (True, 8.0, 11)
    """

    def __init__(
        self,
        net: EventGraph,
        given: EventGraph,
        delays: object,
        recovery_from: str | None,
        probe: Fraction | None,
        periods: int,
        limits: Limits,
    ) -> None:
        self._net, self._given = net, given.copy()
        self._primary = primary = self._read(delays)
        self._recovery_from = (
            None
            if recovery_from is None
            else net.transitions[self._firing(recovery_from, "recovery_from")[0]]
        )
        # The places that only keep a weighted net's firings in order come last.
        self._own = slice(len(net.places) - len(net.transitions) * given.is_weighted)
        self._periods, self._limits = periods, limits
        analysis = analyze(net)
        self.unit = net.unit
        self.cycle_time, self.critical_circuit = analysis.cycle_time, analysis.critical_circuit
        least = analysis.cycle_time_exact or Fraction(self.cycle_time or 0)
        period = net.period or least
        if period <= 0:
            raise InputError("No circuit sets a period for this net. Give one.", key="period")
        # Two digits keep the default probe a round number.
        self._probe = probe or exact(f"{float(period / 20):.2g}")
        self._plan = Timetable(analysis, period, [self._probe, *primary.values()])
        self._knock_on = KnockOn(self._plan)
        self.period, self.probe = float(period), float(self._probe)
        margin = float(period - least) if abs(period - least) > self._plan.tolerance else 0.0
        self.stability_margin = None if self.cycle_time is None else margin

    def _firing(self, name: object, key: str, firing: int = 0) -> tuple[int, int]:
        """A firing's event and period, from 0. A weighted transition has several in a period."""
        if not self._given.is_weighted or name not in self._given.transitions:
            return transition_index(self._net, name, key), firing
        index = transition_index(self._given, name)
        period, turn = divmod(firing, self._repetitions[index])
        return sum(self._repetitions[:index]) + turn, period

    @cached_property
    def _repetitions(self) -> list[int]:
        return repetition_vector(self._given)

    def _read(self, delays: object) -> dict[tuple[int, int], Fraction]:
        """The delays above 0, by transition and by period from 0."""
        if not isinstance(delays, Mapping):
            raise InputError(
                'It must map transitions to delays, as in {"depart": 2}.', key="delays"
            )
        found = {}
        for key, size in delays.items():
            name, firing = key if isinstance(key, tuple) and len(key) == 2 else (key, 1)
            at = self._firing(name, "delays", count(firing, "firing", least=1, most=10**6) - 1)
            if at in found:
                raise InputError(f"Firing {firing} of {quote(name)} has two delays. Give one.")
            found[at] = self._net.clock.duration(size, "delays", least=0)
        return {at: size for at, size in found.items() if size}

    @property
    def feasible(self) -> bool:
        """Whether the timetable gives each place its time, and no more than its ``max_time``."""
        return not self.violations

    @property
    def ok(self) -> bool:
        """Whether the timetable is `feasible`."""
        return self.feasible

    @cached_property
    def violations(self) -> dict[str, float]:
        """The places that get too little time (below 0) or too much (above 0), worst first."""
        table, net = self._plan, self._net
        wrong = np.minimum(table.slack, 0)
        for place, longest in store(net).max_time.items():
            over = table.slack[place] - float(
                (longest - store(net).exact_time(place)) * table.scale
            )
            if over > max(table.tolerance, 0):
                wrong[place] = over
        if net.has_windows and not has_binding_windows(net):
            # The last token's deadline is missed only if every token's is.
            wrong[
                (wrong > 0) & np.isin(net.target, net.target[self._own][wrong[self._own] <= 0])
            ] = 0
        places = np.flatnonzero(wrong)
        places = places[np.argsort(-np.abs(wrong[places]), kind="stable")]
        amounts = (wrong[places] / table.scale).tolist()
        return dict(zip(store(net).names(places), amounts, strict=True))

    @cached_property
    def margin_per_place(self) -> float | None:
        """How much longer all places may take at once before no timetable has this period."""
        net, table = self._net, self._plan
        if has_binding_windows(net):
            return None
        slack, source, target = (own[self._own] for own in (table.slack, net.source, net.target))
        whole = not table.tolerance and np.abs(slack).max(initial=0) < EXACT_IN_FLOATS
        grid = (-slack.astype(np.int64), table.scale) if whole else None
        best = max_cycle_ratio(len(table.at), source, target, -slack / table.scale, None, grid)
        return None if best is None else 0.0 - best.value

    @cached_property
    def timetable(self) -> dict[str, float]:
        """Each transition's first planned firing."""
        return dict(zip(self._net.transitions, self._plan.at.tolist(), strict=True))

    @cached_property
    def slack(self) -> dict[str, float]:
        """For each place, how much more time the timetable gives it than it needs."""
        slack = (self._plan.slack / self._plan.scale).tolist()
        return dict(zip(store(self._net).names(), slack, strict=True))

    @overload
    def recovery(self, source: str) -> dict[str, float]: ...
    @overload
    def recovery(self, source: str, target: str) -> float: ...
    def recovery(self, source: str, target: str | None = None) -> dict[str, float] | float:
        """Find the largest delay of one event that never reaches another.

        This recovery time is the least total slack on a path between them. From an event to itself,
        it is the largest delay that its own later firings do not feel.

        Parameters
        ----------
        source
            The event that is late.
        target
            The event that might be reached. Leave it out to get all events.

        Returns
        -------
        float or dict
            The recovery time, which is ``inf`` if no delay reaches ``target``. With no ``target``,
            that of each event by name.

        Raises
        ------
        InputError
            If an event is unknown.
        NoAnswerError
            If the timetable is not feasible.
        """
        row = self._checked.recovery(self._firing(source, "source")[0])
        if target is not None:
            return float(row[self._firing(target, "target")[0]])
        return dict(zip(self._net.transitions, row.tolist(), strict=True))

    @cached_property
    def hit(self) -> dict[str, float]:
        """The worst delay of each transition that is ever late, worst first."""
        worst = self._spread.worst
        order = np.argsort(-worst, kind="stable")[: np.count_nonzero(worst)]
        return dict(zip(self._net.transitions.take(order), worst[order].tolist(), strict=True))

    @cached_property
    def late_firings(self) -> dict[tuple[str, int], float]:
        """The delay of each late (transition, firing), the given ones included."""
        spread = self._spread
        names, firings = (
            self._net.transitions.take(spread.transition),
            (spread.period + 1).tolist(),
        )
        return dict(zip(zip(names, firings, strict=True), spread.delay.tolist(), strict=True))

    @property
    def settles(self) -> bool:
        """Whether the given delays die out. They do unless they reach a circuit with no slack."""
        return not self._spread.lasting

    @property
    def settled_at(self) -> float | None:
        """When the last late firing happens; None if there is none, or it was not reached."""
        if self._spread.periods is not None or not self._primary:
            return None
        return float((self._spread.planned + self._spread.delay).max())

    @cached_property
    def harm(self) -> dict[str, float]:
        """For each event, the sum of the delays that a delay of ``probe`` there causes elsewhere.

        The most harmful event comes first.
        """
        return {name: total for name, total, *_ in self._harm}

    @property
    def _checked(self) -> KnockOn:
        if not self.feasible:
            raise NoAnswerError(self.summary())
        return self._knock_on

    @cached_property
    def _spread(self) -> Spread:
        if self._primary:
            return self._checked.spread(self._primary, self._periods)
        none = np.empty(0, np.int64)
        return Spread(none, none, np.empty(0), np.empty(0), np.zeros(len(self._plan.at)), 0, None)

    @cached_property
    def _harm(self) -> list[tuple[str, float, int, int, bool]]:
        return self._checked.harm(self._probe, self._periods, self._limits)

    def summary(self) -> str:
        """Say whether the timetable holds, what the delays do, and where a delay does most harm.

        Returns
        -------
        str
            The text that ``petrimax delay`` prints.
        """
        net, margin = self._net, self.stability_margin
        limit = summary.limit(net.clock, self.cycle_time, self.critical_circuit)
        parts = [summary.verdict(net, self.period, margin, limit, self._violation_table())]
        if self.feasible:
            if self._primary:
                spread = summary.spread(net, self._primary, self._spread, self.settled_at)
                parts.append(f"{spread}\n{self._hit_table().text(summary.SHOWN)}")
            if self._recovery_from is not None:
                parts.append(summary.recovery(self._recovery_from, self._recovery_table()))
            parts.append(summary.harm(net, self.probe, self._periods, self._harm_table()))
        return "\n\n".join(filter(None, [*parts, summary.notes(net)]))

    def tables(self) -> dict[str, Table]:
        """Give the answer as tables.

        Returns
        -------
        dict
            Those that apply of "violations", "hit", "late_firings", "recovery", "harm" and "slack".
        """
        net, found = self._net, {}
        if not self.feasible:
            found["violations"] = self._violation_table()
        else:
            if self._primary:
                found["hit"] = self._hit_table()
                late = [(*row[:2], net.clock.cell(row[2]), row[3]) for row in self._late_rows()]
                found["late_firings"] = Table(("transition", "firing", "planned", "delay"), late)
            if self._recovery_from is not None:
                found["recovery"] = self._recovery_table()
            found["harm"] = self._harm_table()
        take = net.transitions.take
        columns = take(net.source), take(net.target), map(plain, net.time.tolist())
        rows = zip(self.slack, *columns, map(plain, self.slack.values()), strict=True)
        return found | {"slack": Table(("place", "from", "to", "time", "slack"), list(rows))}

    def to_dict(self) -> dict[str, Json]:
        """Give the answer as JSON data.

        Returns
        -------
        dict
            What ``petrimax delay --json`` prints.
        """
        stamp, circuit = self._net.clock.stamp, self.critical_circuit
        data: dict[str, Json] = {
            "feasible": self.feasible,
            "period": plain(self.period),
            "cycle_time": plain(self.cycle_time),
            "stability_margin": plain(self.stability_margin),
            "margin_per_place": plain(self.margin_per_place),
            "unit": self.unit,
            "critical_circuit": None if circuit is None else circuit.to_dict(),
            "violations": _records(self._violation_table()),
            "timetable": {name: plain(at) for name, at in self.timetable.items()},
        }
        if self.feasible and self._primary:
            data |= {
                "settles": self.settles,
                **stamp("settled_at", self.settled_at),
                "periods_followed": self._spread.periods,
                "total_delay": plain(self._spread.delay.sum()),
                "hit": _records(self._hit_table()),
                "late_firings": [
                    {"transition": name, "firing": k, **stamp("planned", at), "delay": size}
                    for name, k, at, size in self._late_rows()
                ],
            }
        if self.feasible and (name := self._recovery_from) is not None:
            row = {target: plain(time) for target, time in self.recovery(name).items()}
            data |= {"recovery_from": name, "recovery": row}
        if self.feasible:
            data |= {"probe": plain(self.probe), "harm": _records(self._harm_table())}
        return data | {"notes": list(self._net.notes)}

    def _violation_table(self) -> Table:
        rows = [
            (place, plain(-by) if by < 0 else None, plain(by) if by > 0 else None)
            for place, by in self.violations.items()
        ]
        if self._net.has_windows:
            return Table(("place", "short_by", "long_by"), rows)
        return Table(("place", "short_by"), [row[:2] for row in rows])

    def _hit_table(self) -> Table:
        spread, n = self._spread, len(self._net.transitions)
        order = np.argsort(-spread.worst, kind="stable")[: len(self.hit)]
        firings = np.bincount(spread.transition, minlength=n)[order].tolist()
        totals = np.bincount(spread.transition, spread.delay, n)[order].tolist()
        rows = zip(
            self.hit, map(plain, self.hit.values()), firings, map(plain, totals), strict=True
        )
        return Table(("transition", "worst_delay", "late_firings", "total_delay"), list(rows))

    def _late_rows(self) -> list[tuple[str, int, float, float | None]]:
        """Transition, firing, planned time and delay, in order of time."""
        late = zip(self.late_firings.items(), self._spread.planned.tolist(), strict=True)
        rows = [(name, firing, planned, plain(size)) for ((name, firing), size), planned in late]
        return sorted(rows, key=lambda row: row[2])

    def _recovery_table(self) -> Table:
        times = sorted(self.recovery(str(self._recovery_from)).items(), key=lambda item: item[1])
        rows = [(name, plain(time)) for name, time in times if time < np.inf]
        return Table(("transition", "recovery_time"), rows)

    def _harm_table(self) -> Table:
        rows = [(name, plain(total), *rest) for name, total, *rest in self._harm]
        return Table(
            ("transition", "knock_on_delay", "events_hit", "late_firings", "settled"), rows
        )


def _records(table: Table) -> Json:
    """The rows of a table that holds only text and plain numbers, as JSON objects."""
    return cast(Json, [dict(zip(table.columns, row, strict=True)) for row in table.rows])


def spread_of(result: Delays) -> tuple[EventGraph, Spread]:
    """The net and its late firings as arrays, for a chart that may have millions of them."""
    return result._net, result._spread
