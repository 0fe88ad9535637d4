"""The analysis of a weighted net whose expansion is large, from the periods of its parts.

Firings of one transition keep their order, so they share a cycle time: that of the slowest strongly
connected part upstream. Only the schedule and the slacks need the whole expansion.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import TypeVar

import numpy as np

from petrimax.analysis.cycles import summary
from petrimax.analysis.cycles.critical import Circuit, graph_of
from petrimax.analysis.cycles.dataflow.channels import Channels, Time, folded, strong_parts
from petrimax.analysis.cycles.dataflow.period import Period, same_pace
from petrimax.analysis.cycles.dataflow.result import DataflowAnalysis
from petrimax.analysis.cycles.result import Analysis
from petrimax.core import values
from petrimax.core.compilation import keeping
from petrimax.core.errors import InputError, NoAnswerError
from petrimax.core.result import Table
from petrimax.core.search import Deadline, Limits, Quality
from petrimax.kernels.components import highest_upstream
from petrimax.kernels.cycle_times import CycleTimes
from petrimax.kernels.ratio_proof import TOLERANCE, Graph
from petrimax.net import dataflow
from petrimax.net.dataflow import Expansion
from petrimax.net.graph import EventGraph, expanded, store

_T = TypeVar("_T")

_LONGEST_IN_JSON = 100_000  # places along a circuit, whose names would then take megabytes


def _or_none(read: Callable[[], _T]) -> _T | None:
    """What ``read`` gives, or None if it is refused as too large or was not found in time."""
    try:
        return read()
    except (InputError, NoAnswerError):
        return None


class _AnalysisByParts(DataflowAnalysis):
    """A `DataflowAnalysis` that expands the whole net only if a schedule or a slack is read."""

    def __init__(
        self,
        net: EventGraph,
        solve: Callable[[EventGraph], Analysis],
        repetitions: list[int],
        limits: Limits,
    ) -> None:
        self._net, self._solve, self._repetitions = net.copy(), solve, repetitions
        self._channels = channels = Channels(self._net, repetitions)
        parts = strong_parts(self._net, np.arange(len(net.places)))
        self._periods = [Period(channels, places) for places in parts]
        self._size = dataflow.expansion_size(net, repetitions)
        # A net that can be expanded always gets its answer, however short the time.
        self._is_huge = sum(self._size) > dataflow.MOST_EXPANDED
        deadline = limits.start() if self._is_huge else Deadline(None, limits.progress)
        for period in sorted(self._periods, key=lambda period: len(period.places)):
            with keeping(deadline), deadline.stoppable(lambda: self._is_huge):
                period.settle(deadline)
        self._notes = deadline.notes
        self._stopped = "was interrupted" if deadline.interrupted else None
        self._stopped = self._stopped or ("ran out of time" if deadline.over else None)

    # The cycle time and its circuit, from the parts.

    @cached_property
    def _bounds(self) -> tuple[Time | None, Time | None]:
        if not self._periods:
            return None, None
        return max(p.lower for p in self._periods), max(p.upper for p in self._periods)

    @cached_property
    def _slowest(self) -> list[Period]:
        """The parts that may set the cycle time, with one that is known to first."""
        lower, upper = self._bounds
        if lower is None or upper is None:
            return []
        slowest = [p for p in self._periods if p.upper > lower or same_pace(p.upper, lower)]
        slowest.sort(key=lambda period: (not period.known, -period.lower, period.places.min()))
        if not slowest[0].known or slowest[0].lower < upper:
            raise NoAnswerError(self._shortfall())
        return slowest

    @property
    def ok(self) -> bool:
        """False if the cycle time is known only between `lower_bound` and `upper_bound`."""
        return _or_none(lambda: self._slowest) is not None

    @property
    def _pace(self) -> Time | None:  # type: ignore[override]
        return self._slowest[0].lower if self._slowest else None

    @property
    def max_cycle_time(self) -> None:
        """None, as the net has no ``max_time``."""

    @property
    def tolerance(self) -> float:
        """As for `Analysis`, judged by the times of all phases."""
        return 0.0 if self._channels.grid else TOLERANCE

    @cached_property
    def _circuit(self) -> np.ndarray:
        if not (self.ok and self._slowest):
            return np.empty(0, np.intp)
        return folded(self._slowest[0].walk.places)

    @cached_property
    def critical_circuit(self) -> Circuit | None:
        """The transitions that limit the period, with the time and iterations of their firings."""
        if not self._slowest:
            return None
        walk = self._slowest[0].walk
        return self._circuit_of(self._circuit, walk.time, walk.iterations)

    def critical_circuits(self) -> Iterator[Circuit]:
        """Go through the critical circuits.

        Returns
        -------
        iterator of Circuit
            `critical_circuit`, then those of the expansion with one like it left out.
        """
        if (first := self.critical_circuit) is not None:
            yield first
            others = map(self._named, self._firings._circuits())
            for circuit in others:
                if circuit == first:
                    break
                yield circuit
            yield from others

    def _fired_on_circuit(self) -> tuple[np.ndarray, int]:
        walk = self._slowest[0].walk
        return self._net.source[walk.places], walk.turns

    @cached_property
    def _critical_places(self) -> np.ndarray:
        critical = np.zeros(len(self._net.places), bool)
        for period in self._slowest:
            if not period.known:
                raise NoAnswerError(self._shortfall())
            if (places := period.critical_places()) is None:
                raise self._refusal("Listing every critical place")
            critical[places] = True
        return critical

    @cached_property
    def _graph(self) -> Graph:
        return graph_of(self._net)

    @cached_property
    def _paces(self) -> CycleTimes:
        if not all(period.known for period in self._periods):
            raise NoAnswerError(self._shortfall())
        (count, component), net = self._components, self._net
        paces = sorted({period.lower for period in self._periods})
        ranks, own = {pace: rank for rank, pace in enumerate(paces, 1)}, np.zeros(count, np.int64)
        for period in self._periods:
            own[component[net.source[period.places[0]]]] = ranks[period.lower]
        levels = np.array([-math.inf, *map(float, paces)])
        rank = highest_upstream(own, component[net.source], component[net.target])[component]
        return CycleTimes(component, levels[own], levels[rank], rank)

    @cached_property
    def _cycle_times(self) -> np.ndarray:
        return self._paces.values

    # With the graph, the paces and the critical places at hand, these are as for a plain net.
    _critical_transitions = Analysis._critical_transitions
    _unbounded_places = Analysis._unbounded_places

    def verify(self) -> bool:
        """Check each part's critical circuit against the rates, and its schedule against the net.

        Returns
        -------
        bool
            Whether they prove the period.
        """
        if not self.ok or not all(period.known and period.verify() for period in self._periods):
            return False
        # Every place outside the parts must lead onwards, so that no circuit has been missed.
        net, order = self._net, self._components[1]
        step, sizes = order[net.target] - order[net.source], np.bincount(order)
        for period in self._periods:
            members = np.unique(net.source[period.places])
            step[period.places] += len(members) == sizes[order[members[0]]]
        return bool((step > 0).all())

    # What needs the whole expansion.

    def _refusal(self, what: str) -> InputError:
        firings, places = self._size
        return InputError(
            f"{what} takes every firing of an iteration. This net has {firings:,} firings, with "
            f"{places:,} places between them, and the limit is {dataflow.MOST_EXPANDED:,} "
            "together. Count tokens in larger batches, so that the weights get smaller."
        )

    @cached_property
    def _expanded(self) -> tuple[EventGraph, Expansion]:
        if self._is_huge:
            raise self._refusal("Finding a schedule, a slack or further critical circuits")
        return expanded(self._net, named=False)

    @cached_property
    def _firings(self) -> Analysis:  # type: ignore[override]
        return self._solve(self._expanded[0])

    @property
    def _expansion(self) -> Expansion:  # type: ignore[override]
        return self._expanded[1]

    @property
    def _is_whole(self) -> bool:
        """Whether everything can be read."""
        return _or_none(lambda: self._expanded) is not None

    @cached_property
    def slack(self) -> dict[str, float]:
        """As for `Analysis`: the least over the firings that each place holds up."""
        least = self._by_place(np.minimum, self._firings._slack)
        return dict(zip(store(self._net).names(), least.tolist(), strict=True))

    @cached_property
    def _slack(self) -> np.ndarray:
        """A picture shows the places with the least first. Past the limit, all count alike."""
        known = list(self.slack.values()) if self._is_whole else [0.0] * len(self._net.places)
        return np.array(known)

    # In words and as data.

    def _shortfall(self) -> str:
        """What is known of the parts whose period is not."""
        open_parts = [period for period in self._periods if not period.known]
        lower, upper = max(p.lower for p in open_parts), max(p.upper for p in open_parts)
        what = "the cycle time of one part"
        if not any(period.known and period.lower >= upper for period in self._periods):
            what, lower = "the cycle time", max(period.lower for period in self._periods)
        cause = self._stopped or f"cannot go through the {self._size[0]:,} firings of an iteration"
        span = self._net.clock.span
        if upper < math.inf:
            quality = Quality(upper, max(lower, 0)).sentence("cycle time", span)
            known = f"A schedule exists that takes {span(upper)} per iteration. {quality}"
        else:
            least = f"It is at least {span(lower)} per iteration, and a" if lower > 0 else "A"
            known = f"{least} deadlock has not been ruled out."
        cure = "Allow a longer time limit, or count" if self._stopped else "Count"
        cure += " tokens in larger batches, so that the weights get smaller."
        opening = f"The search {cause}, so {what} is not known exactly."
        return " ".join([opening, known, cure, *self._notes])

    def _verdict(self) -> str:
        if not self.ok:
            return self._shortfall()
        if not self._slowest:
            return summary.verdict(self._net, None)
        walk = self._slowest[0].walk
        return self._limited_by(self._circuit, walk.time, walk.iterations)

    def _details(self) -> list[str]:
        lines, net = [self._iteration()], self._net
        if not self.ok or not self._slowest:
            return lines
        lines.append(self._firings_on_circuit())
        if not (net.time.any() or self._pace):
            return lines
        critical, paces = _or_none(lambda: self._critical_places), _or_none(lambda: self._paces)
        none = np.zeros(len(net.places), bool)
        rest = summary.details(
            net,
            self._pace or 0,
            circuit=self._circuit,
            critical=none if critical is None else critical,
            unbounded=none if paces is None else self._unbounded_places,
            paces=np.empty(0) if paces is None else paces.values,
            tolerance=self.tolerance,
        )
        missing = [self._shortfall()] if paces is None else []
        return [*lines, summary.throughput(net, self.throughput), *rest, *missing]

    def to_dict(self) -> dict[str, values.Json]:
        """The whole analysis as JSON data. What is too large, or was not found in time, is null.

        Returns
        -------
        dict
            Plain data, ready for ``json.dumps``.
        """
        if self._is_whole:
            return super().to_dict()
        notes = [*self._net.notes, str(self._refusal("Each of schedule, slack and total_slack"))]
        if not all(period.known for period in self._periods):
            notes.append(self._shortfall())
        elif _or_none(lambda: self._critical_places) is None:
            notes.append("critical_transitions and critical_places are left out for that reason.")
        long = len(self._circuit) > _LONGEST_IN_JSON
        if long:
            notes.append(
                f"critical_circuit is left out, as it passes {len(self._circuit):,} places. In "
                "Python, read the result's critical_circuit."
            )
        exact = _or_none(lambda: self.cycle_time_exact)
        circuit = None if long else _or_none(lambda: self.critical_circuit)
        paces = _or_none(lambda: self.cycle_times)
        return {
            "cycle_time": values.plain(_or_none(lambda: self.cycle_time)),
            "cycle_time_exact": None if exact is None else str(exact),
            "tolerance": values.plain(self.tolerance),
            "throughput": values.plain(_or_none(lambda: self.throughput)),
            "unit": self.unit,
            "critical_circuit": None if circuit is None else circuit.to_dict(),
            "critical_transitions": _or_none(lambda: list(self.critical_transitions)),
            "critical_places": _or_none(lambda: list(self.critical_places)),
            "cycle_times": paces and {name: values.plain(pace) for name, pace in paces.items()},
            **dict.fromkeys(("schedule", "slack", "total_slack")),
            "unbounded_places": _or_none(lambda: list(self.unbounded_places)),
            "notes": list(notes),
            **self._weighted_data(),
        }

    def _total_slack_is_cheap(self) -> bool:
        return self._is_whole and super()._total_slack_is_cheap()

    def _tables(self) -> dict[str, Table]:
        if self._is_whole:
            return super()._tables()
        net = self._net

        def column(read: Callable[[], np.ndarray], size: int) -> list[float | bool | None]:
            cells = _or_none(read)
            return [None] * size if cells is None else cells.tolist()

        n, m = len(net.transitions), len(net.places)
        paces = map(values.plain, column(lambda: self._cycle_times, n))
        critical = column(lambda: self._critical_transitions, n)
        transitions = zip(
            net.transitions, paces, [None] * n, critical, self._repetitions, strict=True
        )
        ends = net.transitions.take(net.source), net.transitions.take(net.target)
        times = map(values.plain, net.time.tolist())
        rows = list(zip(store(net).names(), *ends, times, net.tokens.tolist(), strict=True))
        flags = column(lambda: self._critical_places, m), column(lambda: self._unbounded_places, m)
        places = [(*row, None, *cells) for row, *cells in zip(rows, *flags, strict=True)]
        columns = "place", "from", "to", "time", "tokens"
        return {
            "transitions": Table(
                ("transition", "cycle_time", "schedule", "critical", "repetitions"),
                list(transitions),
            ),
            "places": Table((*columns, "slack", "critical", "unbounded"), places),
            "critical_circuit": Table(columns, [rows[place] for place in self._circuit.tolist()]),
        }
