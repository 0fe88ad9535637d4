"""The cycle times at which every token can leave its place within its window.

Firing k at ``x + kλ`` is feasible when no circuit has ``time > λ · tokens``, in the graph that has
an arc for each place and, for each ``max_time``, an arc back with that time and the tokens
negated. A circuit with tokens above 0 bounds λ from below, and one with tokens below 0 from above.

Bellman-Ford finds a circuit that rules λ out, and λ moves to that circuit's ratio: Newton's method,
with bisection as a safeguard. All of it is in whole numbers, so both ends of the range are exact.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from petrimax.core.ticks import Grid
from petrimax.kernels.positive_circuit import longest_paths
from petrimax.net.graph import EventGraph, store

_PLAIN_STEPS = 3  # Newton's steps usually end the search; halving then bounds the worst case


@dataclass(frozen=True)
class Bound:
    """A circuit of arcs with its totals. Arc ``~p`` is place p crossed backwards."""

    arcs: list[int]
    time: Fraction
    tokens: int

    @property
    def value(self) -> Fraction:
        """The cycle time that the circuit sets."""
        return self.time / self.tokens

    @property
    def windows(self) -> np.ndarray:
        """The places whose ``max_time`` the circuit uses, in the net's order."""
        return np.array(sorted(~arc for arc in self.arcs if arc < 0), np.intp)


class Conflict(Exception):
    """No cycle time suits ``circuit``, or none that is at least what ``lower`` needs."""

    def __init__(self, circuit: Bound, lower: Bound | None) -> None:
        self.circuit, self.lower = circuit, lower


@dataclass(frozen=True)
class Constraints:
    """Arcs sorted by tail, which each mean ``x[head] ≥ x[tail] + ticks / scale - λ · tokens``."""

    size: int
    arc: np.ndarray
    tail: np.ndarray
    head: np.ndarray
    ticks: np.ndarray
    tokens: np.ndarray
    scale: int

    @classmethod
    def of(cls, net: EventGraph) -> Constraints:
        """The arcs of a net and of its windows, with times as whole numbers of one tick."""
        windows = store(net).max_time
        windowed = np.fromiter(windows, np.int64, len(windows))
        if (own := store(net).grid()) is None:
            times = [store(net).exact_time(place) for place in range(len(net.places))]
            grid = Grid.of([*times, *windows.values()])
            ticks = np.array([grid.floor(time) for time in times], object)
        else:
            grid = Grid(own[1]).refined(windows.values())
            ticks = own[0].astype(object) * (grid.scale // own[1])
        ticks = np.concatenate(
            (ticks, np.array([-grid.floor(t) for t in windows.values()], object))
        )
        if np.abs(ticks).max(initial=0) < 2**62:
            ticks = ticks.astype(np.int64)
        tail = np.concatenate((net.source, net.target[windowed]))
        columns = (
            np.concatenate((np.arange(len(net.places)), ~windowed)),
            tail,
            np.concatenate((net.target, net.source[windowed])),
            ticks,
            np.concatenate((net.tokens, -net.tokens[windowed])),
        )
        order = np.argsort(tail, kind="stable")
        arc, tails, head, ticks, tokens = (column[order] for column in columns)
        return cls(len(net.transitions), arc, tails, head, ticks, tokens, grid.scale)

    def within(self, arcs: np.ndarray) -> Constraints:
        """The arcs at these rising positions, which are strongly connected, on their own."""
        nodes, tail = np.unique(self.tail[arcs], return_inverse=True)
        head = np.searchsorted(nodes, self.head[arcs])
        columns = self.arc[arcs], tail, head, self.ticks[arcs], self.tokens[arcs]
        return Constraints(len(nodes), *columns, self.scale)

    @cached_property
    def _largest(self) -> tuple[int, int]:
        return int(np.abs(self.ticks).max(initial=1)), int(np.abs(self.tokens).max(initial=1))

    def weights(self, pace: int | np.ndarray, denominator: int) -> np.ndarray:
        """Each arc's weight at ``pace / denominator`` ticks a firing, times that denominator."""
        fastest = abs(pace) if isinstance(pace, int) else np.abs(pace).max(initial=0)
        largest = self._largest[0] * denominator + self._largest[1] * fastest
        if largest * (self.size + 1) < 2**62:
            return np.asarray(self.ticks * denominator - self.tokens * np.asarray(pace, np.int64))
        return np.asarray(
            self.ticks.astype(object) * denominator - self.tokens.astype(object) * pace
        )

    def violated(self, pace: Fraction) -> Bound | None:
        """A circuit that rules out this cycle time, if there is one."""
        weights = self.weights(*(pace * self.scale).as_integer_ratio())
        circuit = longest_paths(self.size, self.tail, self.head, weights)[1]
        if circuit is None:
            return None
        time = Fraction(sum(self.ticks[circuit].tolist()), self.scale)
        return Bound(self.arc[circuit].tolist(), time, sum(self.tokens[circuit].tolist()))

    @cached_property
    def _beyond(self) -> Fraction:
        """A cycle time above every circuit's bound."""
        return Fraction(self._largest[0] * self.size + 1, self.scale)

    def _halfway(self, one: Fraction, other: Fraction) -> Fraction:
        """A short fraction near the middle, so that the weights stay small."""
        steps = math.ceil(4 / abs(one - other) / self.scale) * self.scale
        return Fraction(round((one + other) / 2 * steps), steps)

    def lowest(self, known: Bound | None = None) -> Bound | None:
        """The circuit that sets the least feasible cycle time; None if 0 is feasible.

        ``known`` is any circuit with tokens and a bound of 0 or more, to start from.
        """
        lower, ceiling, steps = known, self._beyond, 0
        while found := self.violated(lower.value if lower else Fraction(0)):
            if found.tokens <= 0:
                raise Conflict(found, lower)
            lower, steps = found, steps + 1
            if steps > _PLAIN_STEPS and lower.value < ceiling:
                middle = self._halfway(lower.value, ceiling)
                if (found := self.violated(middle)) and found.tokens > 0:
                    lower = found
                else:
                    ceiling = middle
        return lower

    def highest(self, feasible: Fraction) -> Bound | None:
        """The circuit that sets the greatest feasible cycle time; None if there is no limit."""
        upper, steps = None, 0
        while found := self.violated(upper.value if upper else self._beyond):
            upper, steps = found, steps + 1
            if steps > _PLAIN_STEPS and upper.value > feasible:
                middle = self._halfway(feasible, upper.value)
                if found := self.violated(middle):
                    upper = found
                else:
                    feasible = middle
        return upper
