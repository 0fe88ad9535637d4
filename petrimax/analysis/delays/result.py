"""Whether a periodic timetable can be kept, and what a delay does to it."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from petrimax.analysis.cycles.critical import Circuit
from petrimax.analysis.cycles.solve import analyze
from petrimax.analysis.delays.knock_on import Harm, KnockOn, Spread
from petrimax.analysis.delays.timetable import Timetable
from petrimax.analysis.timetables import has_binding_windows, in_order, with_timetable
from petrimax.core import values
from petrimax.core.errors import InputError, NoAnswerError, quote
from petrimax.core.result import Result, Table
from petrimax.core.search import Deadline
from petrimax.kernels.cycle_ratio import max_cycle_ratio
from petrimax.net.dataflow import repetition_vector
from petrimax.net.graph import EventGraph, as_net, store, transition_index

if TYPE_CHECKING:
    from petrimax.core.calendar.clock import Duration, Instant
    from petrimax.core.model import Model


def delay(
    model: Model,
    delays: Mapping[Any, Duration] | None = None,
    *,
    period: Duration | None = None,
    timetable: Mapping[str, Instant] | None = None,
    recovery_from: str | None = None,
    probe: Duration | None = None,
    periods: int = 20,
    time_limit: float | None = 30,
) -> Delays:
    """Check a periodic timetable, follow ``delays`` through it, and rank where delays hurt most.

    Firing k of a transition is planned at its time in ``timetable`` plus k - 1 periods, and never
    comes earlier. Both default to the net's own, or else to its periodic schedule. ``delays`` maps
    a transition, or a (transition, firing) pair, to how late it is. The ranking tries a delay of
    ``probe`` (a twentieth of the period) at each transition, for at most ``periods`` periods and
    ``time_limit`` seconds. ``recovery_from`` adds one row of `Delays.recovery` to the output.
    With weighted arcs, the events are the firings of `EventGraph.expand`.

    >>> net = EventGraph(unit="day")
    >>> net.add_place("depart", "arrive", time=5)
    >>> net.add_place("arrive", "depart", time=2, tokens=1)
    >>> result = delay(net, {"depart": 2.5}, period=8)
    >>> result.stability_margin, result.recovery("arrive", "depart"), result.settled_at
    (1.0, 1.0, 21.5)

    A delay passes through a place less the place's slack, so a recovery time is a shortest path.
    Each costs one run of Dijkstra's method, and a spread one pass over the places a period.
    """
    given = as_net(model, "delay")
    net = with_timetable(in_order(given), period, timetable)
    if not len(net.transitions):
        raise NoAnswerError("The net is empty, so it has no timetable.")
    if has_binding_windows(net) and not net.timetable:
        raise InputError(
            "A net with a max_time needs a timetable to check. Give one, such as the schedule "
            "that analyze finds.",
            key="timetable",
        )
    return Delays(
        net,
        given,
        {} if delays is None else delays,
        recovery_from,
        None if probe is None else net.clock.duration(probe, "probe", positive=True),
        values.count(periods, "periods", least=1),
        Deadline(time_limit).seconds,
    )


class Delays(Result):
    """What `delay` found. The spread and the ranking are computed when first read."""

    def __init__(
        self,
        net: EventGraph,
        given: EventGraph,
        delays: Mapping[Any, Any],
        recovery_from: str | None,
        probe: Fraction | None,
        periods: int,
        time_limit: float,
    ) -> None:
        self._net, self._given = net, given.copy()
        self._primary = primary = self._read(delays)
        self._recovery_from = (
            None if recovery_from is None else self._firing(recovery_from, "recovery_from")[0]
        )
        # The places that only keep a weighted net's firings in order come last.
        self._own = slice(len(net.places) - len(net.transitions) * given.is_weighted)
        self._analysis = analyze(net)
        self._periods, self._time_limit = periods, time_limit
        least = self._analysis.cycle_time
        self._least = None if least is None else self._analysis.cycle_time_exact or Fraction(least)
        period = net.period or self._least
        if period is None or period <= 0:
            raise InputError("No circuit sets a period for this net. Give one.", key="period")
        self._probe = probe or values.exact(f"{float(period / 20):.2g}")
        self._plan = Timetable(self._analysis, period, [self._probe, *primary.values()])
        self._knock_on = KnockOn(self._plan)

    def _firing(self, name: Any, key: str, firing: int = 0) -> tuple[int, int]:
        """A firing's event and period, from 0. A weighted transition has several in a period."""
        if not self._given.is_weighted or name not in self._given.transitions:
            return transition_index(self._net, name, key), firing
        index = transition_index(self._given, name)
        period, turn = divmod(firing, self._repetitions[index])
        return sum(self._repetitions[:index]) + turn, period

    @cached_property
    def _repetitions(self) -> list[int]:
        return repetition_vector(self._given)

    def _read(self, delays: Mapping[Any, Any]) -> dict[tuple[int, int], Fraction]:
        """The delays above 0, by transition and by period from 0."""
        if not isinstance(delays, Mapping):
            raise InputError(
                'It must map transitions to delays, as in {"depart": 2}.', key="delays"
            )
        found = {}
        for key, size in delays.items():
            name, firing = key if isinstance(key, tuple) and len(key) == 2 else (key, 1)
            at = self._firing(
                name, "delays", values.count(firing, "firing", least=1, most=10**6) - 1
            )
            if at in found:
                raise InputError(f"Firing {firing} of {quote(name)} has two delays. Give one.")
            found[at] = self._net.clock.duration(size, "delays", least=0)
        return {at: size for at, size in found.items() if size}

    @property
    def unit(self) -> str | None:
        """The unit of every time here."""
        return self._net.unit

    @property
    def period(self) -> float:
        """The time after which the timetable repeats."""
        return float(self._plan.period)

    @property
    def cycle_time(self) -> float | None:
        """The shortest period of any timetable, or None if the net has no circuit."""
        return self._analysis.cycle_time

    @property
    def critical_circuit(self) -> Circuit | None:
        """The circuit that sets `cycle_time`."""
        return self._analysis.critical_circuit

    @property
    def feasible(self) -> bool:
        """Whether the timetable gives each place its time, and no more than its ``max_time``."""
        return not self.violations

    @property
    def ok(self) -> bool:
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

    @property
    def stability_margin(self) -> float | None:
        """The period less the cycle time. Every delay dies out if this is above 0."""
        if self._least is None:
            return None
        margin = float(self._plan.period - self._least)
        return margin if abs(margin) > self._plan.tolerance else 0.0

    @cached_property
    def margin_per_place(self) -> float | None:
        """How much longer all places may take at once before no timetable has this period."""
        net, table = self._net, self._plan
        if has_binding_windows(net):
            return None
        slack, source, target = (own[self._own] for own in (table.slack, net.source, net.target))
        whole = not table.tolerance and np.abs(slack).max(initial=0) < 2**53
        grid = (-slack.astype(np.int64), table.scale) if whole else None
        best = max_cycle_ratio(len(table.at), source, target, -slack / table.scale, None, grid)
        return None if best is None else 0.0 - best.value

    @cached_property
    def timetable(self) -> dict[str, float]:
        """Each transition's first planned firing."""
        return dict(zip(self._net.transitions, self._plan.at.tolist(), strict=True))

    @cached_property
    def slack(self) -> dict[str, float]:
        """The time that the timetable gives each place beyond its own."""
        slack = (self._plan.slack / self._plan.scale).tolist()
        return dict(zip(store(self._net).names(), slack, strict=True))

    @overload
    def recovery(self, source: str) -> dict[str, float]: ...
    @overload
    def recovery(self, source: str, target: str) -> float: ...
    def recovery(self, source: str, target: str | None = None) -> dict[str, float] | float:
        """The largest delay of ``source`` that never reaches ``target``; ``inf`` if none does.

        With no ``target``, the row for all transitions. From a transition to itself, it is the
        largest delay that its own later firings do not feel.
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
        return float((self._planned + self._spread.delay).max())

    @property
    def probe(self) -> float:
        """The delay that `harm` tries at each transition."""
        return float(self._probe)

    @cached_property
    def harm(self) -> dict[str, float]:
        """The sum of the delays that `probe` at each transition causes, most harmful first."""
        total = self._harm.total
        order = np.argsort(-total, kind="stable")
        return dict(zip(self._net.transitions.take(order), total[order].tolist(), strict=True))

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
        return Spread(none, none, np.empty(0), np.zeros(len(self._plan.at)), 0, None)

    @cached_property
    def _planned(self) -> np.ndarray:
        """When each late firing was due."""
        return self._plan.at[self._spread.transition] + self._spread.period * self.period

    @cached_property
    def _harm(self) -> Harm:
        return self._checked.harm(self._probe, self._periods, Deadline(self._time_limit))

    def summary(self) -> str:
        """Whether the timetable holds, what the delays do, and where a delay does most harm."""
        from petrimax.analysis.delays.summary import summary

        return summary(self)

    def to_dict(self) -> dict[str, Any]:
        """The answer as JSON data."""
        from petrimax.analysis.delays.summary import to_dict

        return to_dict(self)

    def tables(self) -> dict[str, Table]:
        """Those that apply of "violations", "hit", "late_firings", "recovery", "harm", "slack"."""
        from petrimax.analysis.delays.summary import tables

        return tables(self)
