"""Total slack: how much one place's time can grow before the cycle time does.

Under a periodic schedule, the waits round any circuit add up to the time that it has to spare. So a
place's total slack is its own wait plus the shortest way back from its target to its source, with
the waits as lengths. They are never negative, so Dijkstra's method finds that. It takes
O(n m log n) for n transitions and m places that lie on common circuits. A large net
that is sparse enough gets the same distances sooner from `ways_back`.

In a weighted net a place stands for several arcs between firings, and a circuit may pass more than
one. Its total slack is then the least mean of a circuit through those arcs, by Karp's method.
"""

from __future__ import annotations

import heapq
import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from petrimax.analysis.cycles.ways_back import Order, elimination_order, ways_back
from petrimax.core.errors import InputError
from petrimax.kernels.components import strong_components

MOST_WORK = 5_000_000_000
"""Transitions times places, summed over the strongly connected parts: some minutes of work."""
MOST_WORK_UNASKED = 5_000_000
"""The same for JSON and tables, whose reader may not want total slack: some tenths of a second."""

_MOST_IN_PYTHON = 1_000_000  # up to here, the search takes no longer than importing scipy
_LEAST_TO_ELIMINATE = 1_000_000  # a smaller search is over before an elimination is set up
_MOST_DISTANCES = 2_000_000  # held at once
_KARP_SPEEDUP = 10  # a step of Karp's method is this much quicker than one of Dijkstra's
_STEPS_A_PART = 3_000  # setting up the search of one part takes as long as this many

is_wanted = ContextVar("is_wanted", default=True)
_Distances = Callable[[np.ndarray], np.ndarray]


@contextmanager
def left_out() -> Iterator[None]:
    """Within this, ``to_dict`` skips total slack, for a caller that reads only single values."""
    token = is_wanted.set(False)
    try:
        yield
    finally:
        is_wanted.reset(token)


class Waits(NamedTuple):
    """The constraints that a schedule keeps, as arcs between the nodes 0 to n - 1."""

    n: int
    tail: np.ndarray
    head: np.ndarray
    wait: np.ndarray
    """By how much each is kept, as a whole number of ``unit``."""
    unit: Fraction
    place: np.ndarray
    """The place whose time it is about. For another constraint it is negative."""

    def of_places(self, origin: np.ndarray) -> Waits:
        """The same constraints, with each place standing for its ``origin`` in another net."""
        return self._replace(place=np.where(self.place >= 0, origin[self.place.clip(0)], -1))


class Search:
    """The search for each place's total slack, which can say how large it is before it runs."""

    def __init__(self, waits: Waits) -> None:
        self._waits = waits
        count, part = strong_components(waits.n, waits.tail, waits.head)
        self._arcs = np.flatnonzero(part[waits.tail] == part[waits.head])
        self._parts = part[waits.tail[self._arcs]]
        sizes = np.bincount(part, minlength=count) * np.bincount(self._parts, minlength=count)
        places = waits.place[self._arcs]
        shared = np.bincount(places[places >= 0]).astype(float)
        self.work = float(sizes.sum() + (shared[shared > 1] ** 3).sum() / _KARP_SPEEDUP)
        self._setting_up = _STEPS_A_PART * int(np.count_nonzero(sizes))
        self._is_weighted = bool((shared > 1).any())

    @property
    def is_quick(self) -> bool:
        """Whether it is over too soon to matter to someone who has not asked for it."""
        return self.work + self._setting_up <= MOST_WORK_UNASKED or self._elimination is not None

    @cached_property
    def _elimination(self) -> tuple[Order, np.ndarray, np.ndarray] | None:
        """The order and the arcs for `ways_back`, if that is the better method."""
        if self._is_weighted or not _LEAST_TO_ELIMINATE < self.work <= MOST_WORK:
            return None
        n, tail, head = self._graph(self._arcs)
        order = elimination_order(n, tail, head)
        return None if order is None else (order, tail, head)

    def _graph(self, arcs: np.ndarray) -> tuple[int, np.ndarray, np.ndarray]:
        """Some arcs, with the nodes that they meet numbered from 0."""
        waits = self._waits
        nodes, ends = np.unique([waits.tail[arcs], waits.head[arcs]], return_inverse=True)
        tail, head = ends.reshape(2, -1)
        return len(nodes), tail, head

    def run(self, places: int) -> np.ndarray:
        """The total slack of each of that many places. It is inf for one on no circuit."""
        if self.work > MOST_WORK:
            raise InputError(
                "The net is too large for the total slack of every place, which takes "
                f"{self.work:.1e} steps; the limit is {MOST_WORK:.0e}. To try one place, change "
                "its time with set_place and analyze the net again."
            )
        waits, least = self._waits, dict[int, float | Fraction]()
        for place, slack in self._slacks():
            least[place] = min(slack, least.get(place, slack))
        found = np.full(places, np.inf)
        times = {slack: float(Fraction(slack) * waits.unit) for slack in set(least.values())}
        found[list(least)] = [times[slack] for slack in least.values()]
        return found

    def _slacks(self) -> Iterator[tuple[int, float | Fraction]]:
        """Each place with its slack, once for each strongly connected part in which it lies."""
        if self._elimination is not None:
            wait = np.maximum(self._waits.wait[self._arcs].astype(float), 0)
            place, totals = (
                self._waits.place[self._arcs],
                wait + ways_back(*self._elimination, wait),
            )
            yield from zip(place[place >= 0].tolist(), totals[place >= 0].tolist(), strict=True)
            return
        order = np.argsort(self._parts, kind="stable")
        for arcs in np.split(self._arcs[order], np.flatnonzero(np.diff(self._parts[order])) + 1):
            if len(arcs):
                yield from self._within(arcs)

    def _within(self, arcs: np.ndarray) -> Iterator[tuple[int, float | Fraction]]:
        """The places of one strongly connected part, each with its slack there."""
        waits = self._waits
        (n, tail, head), place = self._graph(arcs), waits.place[arcs]
        wait = np.maximum(waits.wait[arcs].astype(float), 0)
        is_at_hand = "scipy.sparse.csgraph" in sys.modules and n * len(arcs) > _STEPS_A_PART
        small = (self.work <= _MOST_IN_PYTHON and not is_at_hand) or n == 1
        distances = (_in_python if small else _in_scipy)(n, tail, head, wait)
        names, which, counts = np.unique(place, return_inverse=True, return_counts=True)
        alone = np.flatnonzero((counts[which] == 1) & (place >= 0))
        starts, rows = np.unique(head[alone], return_inverse=True)
        step = max(1, _MOST_DISTANCES // n)
        for first in range(0, len(starts), step):
            now = (rows >= first) & (rows < first + step)
            back = distances(starts[first : first + step])[rows[now] - first, tail[alone[now]]]
            totals = wait[alone[now]] + back
            yield from zip(place[alone[now]].tolist(), totals.tolist(), strict=True)
        for name in names[(counts > 1) & (names >= 0)].tolist():
            own = np.flatnonzero(place == name)
            yield name, _least_mean(distances(head[own])[:, tail[own]] + wait[own])


def _in_python(n: int, tail: np.ndarray, head: np.ndarray, wait: np.ndarray) -> _Distances:
    onward: list[list[tuple[int, float]]] = [[] for _ in range(n)]
    for before, after, length in zip(tail.tolist(), head.tolist(), wait.tolist(), strict=True):
        onward[before].append((after, length))

    def from_one(start: int) -> list[float]:
        best, queue = [math.inf] * n, [(0.0, start)]
        best[start] = 0
        while queue:
            reached, node = heapq.heappop(queue)
            if reached == best[node]:
                for after, length in onward[node]:
                    if reached + length < best[after]:
                        best[after] = reached + length
                        heapq.heappush(queue, (reached + length, after))
        return best

    return lambda starts: np.array([from_one(start) for start in starts.tolist()], float)


def _in_scipy(n: int, tail: np.ndarray, head: np.ndarray, wait: np.ndarray) -> _Distances:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    # Built from its rows, the matrix keeps parallel arcs apart and zeros as arcs.
    order = np.argsort(tail, kind="stable")
    firsts = np.searchsorted(tail[order], np.arange(n + 1)).astype(np.int32)
    graph = csr_array((wait[order], head[order].astype(np.int32), firsts), shape=(n, n))
    return lambda starts: np.asarray(dijkstra(graph, indices=starts))


def _least_mean(lengths: np.ndarray) -> Fraction:
    """The least mean length of a circuit in a complete graph."""
    size = len(lengths)
    walks = np.zeros((size + 1, size))  # the shortest of each number of steps, to each node
    for steps in range(size):
        walks[steps + 1] = (walks[steps][:, None] + lengths).min(axis=0)
    means = (walks[size] - walks[:size]) / np.arange(size, 0, -1)[:, None]
    node = int(means.max(axis=0).argmin())
    steps = int(means[:, node].argmax())
    return Fraction(walks[size, node] - walks[steps, node]) / (size - steps)
