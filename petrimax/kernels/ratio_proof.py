"""A best circuit with the proof that none is better, and the whole numbers that it is stated in."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from petrimax.core.ticks import EXACT_IN_FLOATS, Ticks
from petrimax.kernels.columns import column
from petrimax.kernels.components import indices, strong_components
from petrimax.kernels.patched_column import whole
from petrimax.kernels.scalars import entry, for_each_width, frozen
from petrimax.kernels.widths import (
    CLIP,
    NARROW,
    UNBOUNDED,
    WIDE,
    blank,
    clipped,
    integers,
    packed,
    widened,
    width_for,
    width_of,
)

# Off the grid, the error is at most this share of the circuit's sum of |time| over its tokens.
TOLERANCE = 1e-9


class Graph(NamedTuple):
    """Arcs between the nodes 0 to n - 1.

    Times, tokens and ticks may each be a `PatchedColumn`, which serves only to look up some arcs.
    """

    n: int
    source: np.ndarray
    target: np.ndarray
    time: np.ndarray
    tokens: np.ndarray
    grid: Ticks | None

    def whole(self) -> "Graph":
        """The same graph in plain arrays."""
        n, source, target, time, tokens, grid = self
        grid = (whole(grid[0]), grid[1]) if grid else None
        return Graph(n, source, target, whole(time), whole(tokens), grid)

    def part(self, arcs: np.ndarray, n: int, source: np.ndarray, target: np.ndarray) -> "Graph":
        """Some of the arcs, between renumbered nodes."""
        grid = (self.grid[0][arcs], self.grid[1]) if self.grid else None
        return Graph(n, source, target, self.time[arcs], self.tokens[arcs], grid)

    def ticks(self, exponent: int | None) -> np.ndarray:
        """The grid's ticks, or time * 2**exponent rounded up: in Python's integers if large."""
        if exponent is None:
            assert self.grid is not None
            return self.grid[0]
        if magnitude(self.time) + exponent <= 62:
            ticks = np.ceil(np.ldexp(self.time, exponent)).astype(np.int64)
            # Scaling down can underflow to 0, which is not rounding up.
            return np.asarray(
                ticks if exponent >= 0 else np.where(self.time > 0, np.maximum(ticks, 1), ticks)
            )
        mantissa, power = np.frexp(self.time)
        digits = np.ldexp(mantissa, 53).astype(np.int64).astype(object)
        shift = power + (exponent - 53)
        up, down = np.maximum(shift, 0).astype(object), np.maximum(-shift, 0).astype(object)
        return np.asarray(-((-digits << up) >> down))

    def totals(self, arcs: np.ndarray) -> tuple[Fraction | float, int]:
        """The time and the tokens of some arcs."""
        tokens = sum(self.tokens[arcs].tolist())
        if self.grid:
            return Fraction(sum(self.grid[0][arcs].tolist()), self.grid[1]), tokens
        return math.fsum(self.time[arcs].tolist()), tokens

    def in_order(self, arcs: np.ndarray) -> np.ndarray:
        """Turn a circuit, given either way round, to run forwards from its lowest node."""
        if len(arcs) > 2 and self.target[arcs[0]] != self.source[arcs[1]]:
            arcs = arcs[::-1]
        lowest = self.source[arcs].argmin()
        return np.concatenate((arcs[lowest:], arcs[:lowest]))


class Bound(NamedTuple):
    """A claim that value[target] >= value[source] + q * ticks - p * tokens on every arc."""

    p: int
    q: int
    numbers: np.ndarray  # the values, in any of the `widths`
    exponent: int | None  # ticks are time * 2**exponent rounded up, or the grid's if None

    @property
    def value(self) -> np.ndarray:
        return integers(self.numbers)


@dataclass
class CycleRatio:
    """A best circuit, and the bound which shows that none is better."""

    graph: Graph
    circuit: np.ndarray  # arcs in order, from the lowest node
    time: Fraction | float
    tokens: int
    bound: Bound

    @property
    def exact(self) -> Fraction | None:
        return self.time / self.tokens if isinstance(self.time, Fraction) else None

    @property
    def value(self) -> float:
        return float(self.time / self.tokens)

    @property
    def unit(self) -> Fraction:
        """The time that 1 stands for in the bound's values."""
        _, q, _, exponent = self.bound
        if exponent is None:
            assert self.graph.grid is not None
            return Fraction(1, q * self.graph.grid[1])
        return Fraction(2) ** -exponent / q

    def times(self, values: np.ndarray) -> np.ndarray:
        """Turn numbers like the bound's values into times."""
        return divide(values, 1 / self.unit)

    def potentials(self) -> np.ndarray:
        """Times x with x[target] >= x[source] + time - value * tokens on every arc."""
        return self.times(self.bound.value)

    def slack(self, capped: bool = False) -> np.ndarray:
        """By how much each arc meets the bound, in whole numbers that never overflow.

        With `capped`, one that does not fit 64 bits may be given as ±`CLIP`.
        """
        p, q, numbers, exponent = self.bound
        self.graph = self.graph.whole()
        _, source, target, _, tokens, _ = self.graph
        ticks = self.graph.ticks(exponent)
        size = max(q * largest(ticks), abs(p) * largest(tokens), abs(p), q, _size(numbers))
        width = UNBOUNDED if object in (ticks.dtype, numbers.dtype) else width_for(size)
        if width <= NARROW:
            value, ticks, tokens = (widened(each, width) for each in (numbers, ticks, tokens))
            return np.asarray(value[target] - value[source] - q * ticks + p * tokens)
        slack = blank(len(source) + 2, width)
        slack[:2] = packed((p, q), width)
        arcs = indices(source), indices(target), frozen(ticks), frozen(tokens)
        _WIDE_SLACKS[width].whole(4 * len(source))(arcs, widened(numbers, width), slack)
        short = clipped(slack[:-2])
        return short if capped or largest(short) < CLIP else integers(slack[:-2])

    def critical_arcs(self) -> np.ndarray:
        """Mark the arcs that lie on a best circuit. O(n + m)."""
        n, source, target, *_ = self.graph
        slack = self.slack(capped=self.graph.grid is not None)
        critical = slack <= max(int(self._error() / self.unit), slack[self.circuit].max())
        tight = np.flatnonzero(critical)
        _, label = strong_components(n, source[tight], target[tight])
        critical[tight] = label[source[tight]] == label[target[tight]]
        return critical

    def verify(self) -> bool:
        """Check the circuit and the bound against the arcs, with none of the search. O(n + m)."""
        self.graph, arcs = self.graph.whole(), self.circuit
        ends = self.graph.target[arcs], np.roll(self.graph.source[arcs], -1)
        if len(arcs) == 0 or not np.array_equal(*ends):
            return False
        if self.graph.totals(arcs) != (self.time, self.tokens) or self.bound.q <= 0:
            return False
        if self.graph.grid and not _same_times(self.graph.time, *self.graph.grid):
            return False
        return self.tokens > 0 and self.meets_bound() and bool((self.slack(capped=True) >= 0).all())

    def meets_bound(self) -> bool:
        """Whether the circuit's ratio is p / q: exactly on a grid, or else within TOLERANCE."""
        gap = self.bound.p * self.unit * self.tokens - Fraction(self.time)
        return abs(gap) <= self._error()

    def _error(self) -> Fraction:
        if self.graph.grid:
            return Fraction(0)
        return Fraction(TOLERANCE) * Fraction(np.abs(self.graph.time[self.circuit]).sum())


@entry
def _wide_slack(arcs: tuple[np.ndarray, ...], numbers: np.ndarray, out: np.ndarray) -> None:
    """Write each arc's slack to `out`, whose first two numbers are p and q at the start."""
    sources, targets, ticks, tokens = arcs
    source, target, value = column(sources, 0), column(targets, 0), column(numbers, 0)
    time, held, slack = column(ticks, 0), column(tokens, 0), column(out, 0)
    p, q = slack[0], slack[1]
    for a in range(len(sources)):
        slack[a] = value[target[a]] - value[source[a]] - q * time[a] + p * held[a]


_WIDE_SLACKS = for_each_width(_wide_slack) | {WIDE: _wide_slack}  # numpy does NARROW


def _size(numbers: np.ndarray) -> int:
    """A bound on the size of some numbers, too large for any width below their own."""
    if numbers.ndim == 1:
        return largest(numbers)
    top = numbers.reshape(len(numbers), -1)[:, -1]
    return largest(top) + 1 << width_of(numbers) - 64


def _same_times(time: np.ndarray, ticks: np.ndarray, scale: int) -> bool:
    error = ticks / float(scale)
    error -= time
    return bool((np.abs(error, out=error) <= 1e-15 * np.abs(time)).all())


def divide(values: np.ndarray, scale: Fraction) -> np.ndarray:
    """Divide whole numbers by a scale, to the nearest float."""
    top, bottom = scale.as_integer_ratio()
    if values.dtype != object:
        if top & (top - 1) == 0 and bottom & (bottom - 1) == 0:
            return np.asarray(
                np.ldexp(values.astype(float), bottom.bit_length() - top.bit_length())
            )
        if bottom == 1 and max(top, largest(values)) <= EXACT_IN_FLOATS:
            return np.asarray(values / top)
    return np.asarray(values.astype(object) * bottom / top, float)


def as_graph(
    n: int,
    source: np.ndarray,
    target: np.ndarray,
    time: np.ndarray,
    tokens: np.ndarray | None,
    grid: Ticks | None,
) -> Graph:
    """Gather arrays in the types that the kernels take. With no tokens, each arc has one."""
    tokens = np.ones(len(source), np.int64) if tokens is None else tokens
    kinds = np.int32, np.int32, np.float64, np.int64
    source, target, time, tokens = map(np.ascontiguousarray, (source, target, time, tokens), kinds)
    grid = (np.ascontiguousarray(grid[0], np.int64), int(grid[1])) if grid else None
    return Graph(int(n), source, target, time, tokens, grid)


def largest(values: np.ndarray) -> int:
    """The greatest absolute value of some whole numbers."""
    return max(int(values.max(initial=0)), -int(values.min(initial=0)))


def magnitude(times: np.ndarray) -> int:
    """The least e with every |time| below 2**e."""
    return math.frexp(max(times.max(initial=0), -times.min(initial=0)))[1]
