"""A net as arcs in whole ticks, and the parts of it that lie between two transitions."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from petrimax.core.errors import warn
from petrimax.kernels.components import strong_components
from petrimax.maxplus.entries import fraction_grid
from petrimax.net.graph import EventGraph, store
from petrimax.net.liveness import require_live

_DIGITS = 12  # kept of a computed float, which leaves room in 64 bits for long sums


def whole_times(net: EventGraph) -> tuple[np.ndarray, Fraction]:
    """Each place's time in ticks, and the time that one tick lasts."""
    if grid := store(net).grid() or fraction_grid(net.time):
        return grid[0], Fraction(1, grid[1])
    warn(
        f"Some times have too many digits to be added exactly, so all were rounded at digit "
        f"{_DIGITS} of the longest."
    )
    tick = Fraction(10) ** (math.ceil(math.log10(np.abs(net.time).max())) - _DIGITS)
    return np.rint(net.time / float(tick)).astype(np.int64), tick


def ranks(net: EventGraph) -> np.ndarray:
    """A number for each transition that rises along places with no token."""
    require_live(net)
    empty = net.tokens == 0
    return strong_components(len(net.transitions), net.source[empty], net.target[empty])[1]


class Arcs(NamedTuple):
    """A graph with a start and an end.

    The arcs are sorted by target, and those with no token lead to higher nodes.
    """

    size: int
    source: np.ndarray
    target: np.ndarray
    ticks: np.ndarray
    tokens: np.ndarray
    start: int = 0
    end: int = 0

    @classmethod
    def of(cls, size: int, *columns: np.ndarray) -> Arcs:
        """The graph of these sources, targets, ticks and tokens, in any order."""
        order = np.argsort(columns[1], kind="stable")
        source, target, ticks, tokens = (column[order].astype(np.int64) for column in columns)
        return cls(size, source, target, ticks, tokens)

    def _only(self, kept: np.ndarray) -> Arcs | None:
        if not (kept[self.start] and kept[self.end]):
            return None
        number, inside = np.cumsum(kept) - 1, kept[self.source] & kept[self.target]
        ends = number[self.source[inside]], number[self.target[inside]]
        ports = int(number[self.start]), int(number[self.end])
        return Arcs(int(kept.sum()), *ends, self.ticks[inside], self.tokens[inside], *ports)

    def trimmed(self) -> Arcs | None:
        """The part on paths from the start to the end, or None if there is no such path."""
        closed = np.append(self.source, self.end), np.append(self.target, self.start)
        component = strong_components(self.size, *closed)[1]
        return self._only(component == component[self.start])

    def avoiding(self, marked: np.ndarray) -> Arcs | None:
        """The part on paths that touch no marked node."""
        rest = self._only(~marked)
        return rest and rest.trimmed()

    def through(self, marked: np.ndarray) -> Arcs:
        """A graph whose paths are those that touch a marked node.

        Node 2v is v before the path has touched one, and 2v + 1 is v afterwards.
        """
        source = np.append(2 * self.source, 2 * self.source + 1)
        target = np.append(2 * self.target + marked[self.target], 2 * self.target + 1)
        both = Arcs.of(
            2 * self.size, source, target, np.tile(self.ticks, 2), np.tile(self.tokens, 2)
        )
        start, end = 2 * self.start + int(marked[self.start]), 2 * self.end + 1
        part = both._replace(start=start, end=end).trimmed()
        assert part is not None
        return part
