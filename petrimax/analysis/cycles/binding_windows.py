"""Windows that every token must keep. They can slow a net down, or stop it.

Each strongly connected part gets its range of cycle times from `window_bounds`. The schedule is
then the longest paths at the least feasible cycle time.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property

import numpy as np

from petrimax.analysis.cycles import summary
from petrimax.analysis.cycles.critical import Circuit
from petrimax.analysis.cycles.result import Analysis
from petrimax.analysis.cycles.total_slack import Waits
from petrimax.analysis.cycles.window_bounds import Bound, Conflict, Constraints
from petrimax.analysis.cycles.windows import WindowAnalysis, circuit_words, window_circuit
from petrimax.core.errors import NoAnswerError
from petrimax.core.ticks import Grid
from petrimax.kernels.components import strong_components
from petrimax.kernels.positive_circuit import longest_paths
from petrimax.net.dataflow import walk_text
from petrimax.net.graph import EventGraph, store

_CURE = "Raise a max_time or shorten a time on it"


def _value(bound: Bound | None) -> Fraction:
    return Fraction(0) if bound is None else bound.value


def _explained(net: EventGraph, conflict: Conflict) -> NoAnswerError:
    bound, lower, span = conflict.circuit, conflict.lower, net.clock.span
    if bound.tokens == 0:
        circuit, windows = window_circuit(net, bound), bound.windows
        allowed = sum(store(net).max_time[place] for place in windows.tolist())
        return NoAnswerError(
            f"No cycle time is feasible. Round the circuit "
            f"{walk_text(circuit.transitions, circuit.backward)}, the places one way take at least "
            f"{span(bound.time + allowed)}, but the max_time of "
            f"{summary.some(store(net).names, windows)} the other way allows only "
            f"{span(allowed)}. {_CURE}."
        )
    needs = f", but at least {span(lower.value)} for {circuit_words(net, lower)}" if lower else ""
    return NoAnswerError(
        f"No cycle time is feasible. It must be at most {span(bound.value)} for the circuit "
        f"{circuit_words(net, bound)}{needs}. {_CURE}, or change its tokens."
    )


class EveryTokenAnalysis(WindowAnalysis):
    """A `WindowAnalysis` in which firings are held back so that no token waits too long.

    `schedule` keeps every window. If the parts share no pace, each repeats at its `cycle_times`.

    Examples
    --------
    >>> import petrimax as pm
    >>> net = pm.EventGraph(unit="minute")
    >>> net.add_place("dip", "lift", time=4, max_time=6)
    >>> net.add_place("lift", "dip", time=1, max_time=2, tokens=1)
    >>> result = pm.analyze(net)
    >>> result.cycle_time, result.max_cycle_time
    (5.0, 8.0)
    """

    def __init__(self, net: EventGraph) -> None:
        super().__init__(net)
        self._free = Analysis(self._net)  # the same net, were there no windows
        self._arcs = arcs = Constraints.of(self._net)
        count, self._part = strong_components(arcs.size, arcs.tail, arcs.head)
        try:
            self._lowers, uppers = self._bounds(count)
        except Conflict as conflict:
            raise _explained(self._net, conflict) from None
        self._lower = max(filter(None, self._lowers), key=_value, default=None)
        self._upper = min(filter(None, uppers), key=_value, default=None)
        free = self._free_bound
        self._held_back = _value(self._lower) > _value(free) or (free is None) != (
            self._best is None
        )
        if not self._held_back:
            self._lower = free
        if self._lower is not None or self._best is not None:
            self._pace = _value(self._lower) if self._graph.grid else float(_value(self._lower))

    @cached_property
    def _free_bound(self) -> Bound | None:
        if self._best is None:
            return None
        places = self._best.circuit.tolist()
        time = sum(map(store(self._net).exact_time, places), Fraction(0))
        return Bound(places, time, int(self._best.tokens)) if time >= 0 else None

    def _bounds(self, count: int) -> tuple[list[Bound | None], list[Bound | None]]:
        """For each part that windows and circuits tie together, what bounds its pace."""
        arcs, part, free = self._arcs, self._part, self._free_bound
        lowers: list[Bound | None] = [None] * count
        uppers: list[Bound | None] = [None] * count
        if free is not None:
            lowers[part[self._net.source[free.arcs[0]]]] = free
        before, after = part[arcs.tail], part[arcs.head]
        inner = np.flatnonzero(before == after)
        inner = inner[np.argsort(before[inner], kind="stable")]
        for own in np.split(inner, np.flatnonzero(np.diff(before[inner])) + 1):
            alone, index = arcs.within(own), before[own[0]]
            lowers[index] = alone.lowest(lowers[index])
            if (alone.arc < 0).any():
                uppers[index] = alone.highest(_value(lowers[index]))
        # Parts are numbered along the places, and none runs faster than those that feed it.
        between = np.unique(np.column_stack((before, after))[before != after], axis=0)
        for feeder, fed in between.tolist():
            if _value(lowers[feeder]) > _value(lowers[fed]):
                lowers[fed] = lowers[feeder]
        for lower, upper in zip(lowers, uppers, strict=True):
            if upper is not None and upper.value < _value(lower):
                raise Conflict(upper, lower)
        return lowers, uppers

    @cached_property
    def critical_circuit(self) -> Circuit | None:
        """A circuit whose time per token is the cycle time. It may run back through windows."""
        return None if self._lower is None else window_circuit(self._net, self._lower)

    def critical_circuits(self) -> Iterator[Circuit]:
        """Go through the critical circuits.

        Returns
        -------
        iterator of Circuit
            Each of them once, or only `critical_circuit` if a window sets the pace.
        """
        if not self._held_back:
            return self._free.critical_circuits()
        return filter(None, [self.critical_circuit])

    @property
    def _circuit(self) -> np.ndarray:
        arcs = np.array([] if self._lower is None else self._lower.arcs, np.intp)
        return np.where(arcs < 0, ~arcs, arcs)

    @cached_property
    def _critical_places(self) -> np.ndarray:
        if not self._held_back:
            return self._free._critical_places
        return np.isin(np.arange(len(self._net.places)), self._circuit)

    @cached_property
    def _cycle_times(self) -> np.ndarray:
        paces = np.array([float(_value(lower)) for lower in self._lowers])[self._part]
        return np.where((paces > 0) | (self._free._cycle_times > -np.inf), paces, -np.inf)

    @cached_property
    def _timed(self) -> tuple[np.ndarray, np.ndarray, int]:
        """The earliest schedule and each arc's weight, as whole numbers, and their denominator."""
        arcs = self._arcs
        bounds = [self._lower] * len(self._lowers) if self._has_common_pace else self._lowers
        paces = [_value(bound) * arcs.scale for bound in bounds]
        denominator = Grid.of(paces).scale
        whole = np.array([int(pace * denominator) for pace in paces], object)
        weights = arcs.weights(whole[self._part[arcs.head]], denominator)
        labels = longest_paths(arcs.size, arcs.tail, arcs.head, weights)[0]
        return np.array(labels, object), weights, denominator * arcs.scale

    @property
    def _has_common_pace(self) -> bool:
        return self._upper is None or _value(self._lower) <= self._upper.value

    @cached_property
    def _schedule(self) -> np.ndarray:
        return np.asarray(self._timed[0] / self._timed[2], float)

    @cached_property
    def _slack(self) -> np.ndarray:
        arcs, (labels, weights, denominator) = self._arcs, self._timed
        waits = (labels[arcs.head] - labels[arcs.tail] - weights) / denominator
        slack = np.empty(len(self._net.places))
        slack[arcs.arc[arcs.arc >= 0]] = waits[arcs.arc >= 0]
        return slack

    def _waits(self) -> Waits:
        arcs, (labels, weights, denominator) = self._arcs, self._timed
        waits = labels[arcs.head] - labels[arcs.tail] - weights
        return Waits(arcs.size, arcs.tail, arcs.head, waits, Fraction(1, denominator), arcs.arc)

    @cached_property
    def _unbounded_places(self) -> np.ndarray:
        source, target, paces = self._net.source, self._net.target, self._cycle_times
        unpaced = self._free._unbounded_places | (paces[source] > 0) | (not self._net.inputs)
        return np.asarray((paces[source] < paces[target]) & (paces[target] > 0) & unpaced)

    @cached_property
    def potentials(self) -> dict[str, Fraction | float]:
        """The certificate: `schedule` in fractions, which keeps every time and ``max_time``."""
        exact = (Fraction(label, self._timed[2]) for label in self._timed[0].tolist())
        return dict(zip(self._net.transitions, exact, strict=True))

    def verify(self) -> bool:
        """Check that the schedule keeps every window, and that it is tight round the circuit.

        Returns
        -------
        bool
            Whether both hold, which proves the cycle time.
        """
        arcs, (labels, weights, _) = self._arcs, self._timed
        waits = labels[arcs.head] - labels[arcs.tail] - weights
        tight = np.isin(arcs.arc, [] if self._lower is None else self._lower.arcs)
        return bool((waits >= 0).all() and (waits[tight] == 0).all())

    def _verdict(self) -> str:
        if not self._held_back:
            return self._free._verdict()
        if self._lower is None:
            return "Cycle time 0. No circuit takes time."
        pace = summary.pace(self._net, self._pace or 0)
        return f"Cycle time {pace}. Limited by {circuit_words(self._net, self._lower)}."

    def _details(self) -> list[str]:
        lines = self._range_lines()
        if self._held_back and (free := self._free.cycle_time) is not None:
            lines.append(f"With no max_time, the cycle time would be {self._net.clock.span(free)}.")
        return lines + Analysis._details(self)
