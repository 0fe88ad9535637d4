"""A graph's arcs sorted by source, in the arrays that `circuit_search` works on."""

import numpy as np

from petrimax.kernels.circuit_notes import RIVALS, SHORT
from petrimax.kernels.circuit_search import BATCH, FIRST, LEVEL, ORDER, PARENT, ROWS, search
from petrimax.kernels.columns import column
from petrimax.kernels.components import peel, sort_by_source, tarjan
from petrimax.kernels.scalars import entry, frozen, steady
from petrimax.kernels.threads import spread, usable_threads

MOST_TRANSIT = 2**32 - 1
"""The `transit` column is cut off here, as nearly all graphs need no more."""

_DIRECTION_SAMPLE = 211  # arcs asked which way most run, so that asking costs next to nothing
_CACHED = 50_000  # nodes, whose values fit the cache beside a core
_WORTH_A_THREAD = 500_000  # arcs, whose sorting outlasts a thread's way to another core
_MOST_THREADS = 4  # each reads all the sources, so more would gain little


@entry
def _arrange(
    sources: np.ndarray,
    targets: np.ndarray,
    ticks: np.ndarray,
    tokens: np.ndarray,
    rows: np.ndarray,
    heads: np.ndarray,
    weights: np.ndarray,
    transits: np.ndarray,
    arcs_in: np.ndarray,
    n: int,
    may_turn: bool,
    low: int,
    high: int,
) -> tuple[int, int, int, bool]:
    """Sort and copy the arcs out of the nodes from `low` up to `high`, and order those nodes.

    Returns the greatest size of their weights, the least and greatest of all transits and 1, and
    whether all arcs were in order already.
    """
    m, source, target = len(sources), column(sources, 0), column(targets, 0)
    time, held, arc_in = column(ticks, 0), column(tokens, 0), column(arcs_in, 0)
    head, weight, transit = column(heads, 0), column(weights, 0), column(transits, 0)
    first, order = column(rows, FIRST), column(rows, ORDER * (n + 2))
    begin, end, in_order = sort_by_source(source, m, first, arc_in, low, high)
    if high == n:
        first[n] = m
    heaviest, shortest, longest, lean = 0, 1, 1, 0
    for a in range(m):
        shortest = min(shortest, held[a])
        longest = max(longest, held[a])
    for slot in range(begin, end):
        a = arc_in[slot]
        size, count = time[a], 1 if shortest == longest else held[a]
        head[slot], weight[slot] = target[a], size
        transit[slot] = min(count, MOST_TRANSIT)
        heaviest = max(heaviest, abs(size))
    for a in range(0, m, 1 + m // _DIRECTION_SAMPLE):
        lean += 1 if source[a] < target[a] else -1 if source[a] > target[a] else 0
    for u in range(low, high):  # a sweep gets furthest when it runs with most of the arcs
        order[u] = n - 1 - u if lean < 0 and may_turn else u
    return heaviest, shortest, longest, in_order


def expect_more_searches() -> None:
    """Note a search that a program is likely to repeat, as `Kernel.expect_more` does."""
    for each in (_arrange, peel, tarjan, search):
        each.expect_more()


class SortedArcs:
    """The columns `head`, `weight` and `transit`, and in `arc_in` where each arc came from.

    `live` is false if some circuit has no transit. Otherwise the row ORDER follows such arcs.
    """

    def __init__(
        self,
        n: int,
        source: np.ndarray,
        target: np.ndarray,
        ticks: np.ndarray,
        tokens: np.ndarray,
        may_turn: bool,
    ) -> None:
        m = len(source)
        self.n, self.levels = n, 1
        # One large piece of memory takes the system far less time to hand out than many.
        pool = np.empty(5 * m + ROWS * (n + 2) + RIVALS * (1 + SHORT), np.uint32)
        self.weight: np.ndarray = pool[: 2 * m].view(np.int64)
        self.transit: np.ndarray = pool[2 * m : 3 * m]
        self.head, self.arc_in, self.rows = pool[3 * m : 4 * m], pool[4 * m : 5 * m], pool[5 * m :]
        given = frozen(source), frozen(target), frozen(ticks), frozen(tokens)
        sort = *given, self.rows, self.head, self.weight, self.transit, self.arc_in, n, may_turn
        work, threads = 3 * m + n, min(m // _WORTH_A_THREAD, _MOST_THREADS)
        if threads > 1 and _arrange.expect(work).ready(*sort, 0, n, wait=True):
            threads = min(threads, usable_threads())
            parts = [(n * k // threads, n * (k + 1) // threads) for k in range(threads)]
            sizes = max(spread(lambda part: _arrange.compiled(*sort, *part), parts, threads))
        else:
            sizes = steady(_arrange, work)(*sort, 0, n)
        self.heaviest, shortest, self.longest, self._in_order = sizes
        self.live = shortest > 0 or self.order_nodes()
        if self.longest > MOST_TRANSIT:
            self.transit = tokens[self.arc_in]
        self.far = False
        if n > _CACHED:
            some = slice(0, m, 1 + m // _DIRECTION_SAMPLE)
            if 2 * (np.abs(source[some] - target[some]) > _CACHED // 4).mean() > 1:
                self.far = int(np.diff(self.rows[: n + 1]).max()) + BATCH <= n

    def row(self, which: int, count: int = 1) -> np.ndarray:
        """One or more of the rows that `circuit_search` names."""
        return self.rows[which * (self.n + 2) : (which + count) * (self.n + 2)]

    def order_nodes(self) -> bool:
        """Order the nodes along arcs of no transit; False if those hold a circuit."""
        transit, degree = self.transit, np.zeros(self.n, np.uint32)
        if transit.dtype != np.uint32:
            transit = (transit > 0).astype(np.uint32)
        order = self.row(ORDER)[: self.n]
        run = steady(peel, len(transit) + self.n)
        return run(self.rows, self.head, transit, degree, order) == self.n

    def separate(self) -> None:
        """Number the strongly connected components in the row LEVEL. This spoils the policy."""
        level, work = self.row(LEVEL)[: self.n].view(np.int32), self.row(PARENT, 4)
        run = steady(tarjan, len(self.head) + 3 * self.n)
        self.levels = run(self.rows, self.head, work, level)

    def is_two_way(self) -> bool:
        """Whether each of a sample of arcs has one back, which leaves little to `separate`."""
        # About 17 nodes, 4 arcs of each and 16 ways back: a guess needs no more, and is in Python.
        first, head = self.rows.data, self.head.data
        for u in range(0, self.n, 1 + self.n // 17):
            for v in head[first[u] : first[u + 1]][:4]:
                if u not in head[first[v] : first[v + 1]][:16]:
                    return False
        return True

    def arcs_at(self, slots: np.ndarray) -> np.ndarray:
        """Where the arcs in these slots came from, as a new array."""
        return slots.copy() if self._in_order else self.arc_in.take(slots)

    def slot_of(self, arc: int, source: int) -> int:
        """Where an arc came to lie."""
        begin, end = self.rows[source : source + 2].tolist()
        return int(begin + self.arc_in[begin:end].searchsorted(np.uint32(arc)))

    def weigh(self, slots: np.ndarray) -> tuple[int, int]:
        """The weight and the transit of some arcs."""
        return sum(self.weight[slots].tolist()), sum(self.transit[slots].tolist())
