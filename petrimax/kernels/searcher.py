"""The arrays of a circuit search: sorted once, and kept to start warm after a change."""

import numpy as np

from petrimax.kernels import circuit_search as cs
from petrimax.kernels.components import indices, peel, sort_by_source, tarjan
from petrimax.kernels.ratio_proof import LIMIT
from petrimax.kernels.scalars import entry, form, frozen, worth_compiling

_STEPS = 5  # of work for each node and arc, in a typical search
_WORTH_A_SECOND_COMPILE = 500_000  # arcs, for the rare transit that needs 64 bits
_SLICE = 4_000_000  # nodes looked at between two chances for Python to see Ctrl-C
_NO_LEVELS = np.empty(0, np.int32)
_REMEMBERED = 4  # earlier best circuits, which offer a start when the best one gets better


@entry
def _arrange(
    arcs: tuple[np.ndarray, ...], graph: tuple[np.ndarray, ...], arc_in: np.ndarray, may_turn: bool
) -> tuple[int, int, int]:
    """Sort the arcs into `graph`; return the greatest |weight|, and the least and most transit."""
    source, target, ticks, tokens = arcs
    first, head, weight, transit, order = graph
    sort_by_source(source, first, arc_in)
    heaviest, shortest, longest, lean = 0, 1, 1, 0
    for slot in range(len(arc_in)):
        a = arc_in[slot]
        head[slot], weight[slot] = target[a], ticks[a]
        transit[slot] = tokens[a] if transit.itemsize == 8 else tokens[a] & 0xFFFFFFFF
        heaviest = max(heaviest, abs(ticks[a]))
        shortest, longest = min(shortest, tokens[a]), max(longest, tokens[a])
    for a in range(0, len(source), 1 + len(source) // 20_011):
        lean += int(source[a] < target[a]) - int(source[a] > target[a])
    # A sweep gets furthest when it runs with most of the arcs.
    for u in range(len(order)):
        order[u] = len(order) - 1 - u if lean < 0 and may_turn else u
    return heaviest, shortest, longest


class Searcher:
    """Runs `circuit_search.search` on one graph, whose nodes may be cut into separate blocks."""

    def __init__(
        self,
        n: int,
        source: np.ndarray,
        target: np.ndarray,
        ticks: np.ndarray,
        tokens: np.ndarray,
        bounds: np.ndarray | None = None,
    ) -> None:
        m = len(source)
        self.n, self.limit = n, LIMIT
        self.compiled = worth_compiling(cs.search, _STEPS * (m + n))
        self.bounds = np.array((0, n)) if bounds is None else bounds
        self.order = np.empty(n, np.uint32)
        self.head, self.arc_in = np.empty(m, np.uint32), np.empty(m, np.uint32)
        self.weight = np.empty(m, np.int64)
        arcs = indices(source), indices(target), frozen(ticks), frozen(tokens)
        for width in (np.uint32, np.int64):
            self.first = np.zeros(n + 2, np.uint32)
            self.transit: np.ndarray = np.empty(m, width)
            self.heaviest, shortest, self.longest = form(_arrange, self.compiled)(
                arcs, self.graph, self.arc_in, bounds is None
            )
            if self.longest < 2**32:
                break
            self.compiled &= m > _WORTH_A_SECOND_COMPILE
        self.live = shortest > 0 or self._order()
        self.value, self.active = np.empty(n, np.int64), np.empty(n, np.uint8)
        self.parent, self.via = np.empty(n, np.uint32), np.empty(n, np.uint32)
        self.slots = np.empty(n, np.uint32)
        self.found = np.zeros((len(self.bounds) - 1) * cs.FIELDS, np.int64)
        self.level = _NO_LEVELS
        self._earlier: list[np.ndarray] = []

    @property
    def graph(self) -> tuple[np.ndarray, ...]:
        return self.first, self.head, self.weight, self.transit, self.order

    def _order(self) -> bool:
        """Order the nodes along arcs of no transit; False if those hold a circuit."""
        degree = np.zeros(self.n, np.uint32)
        run = form(peel, self.compiled)
        return run(self.first, self.head, self.transit, degree, self.order) == self.n

    def separate(self) -> None:
        """Keep the search within strongly connected components."""
        self.level, work = np.empty(self.n, np.int32), np.zeros(5 * self.n, np.uint32)
        form(tarjan, self.compiled)(self.first, self.head, work, self.level)

    def run(self, rounded: bool) -> int:
        """Search on from the present state; return the first block's status."""
        if self.limit and max(self.heaviest, self.longest) > self.limit:
            self.found[cs.STATUS :: cs.FIELDS] = cs.OVERFLOW
            return cs.OVERFLOW
        size = self.n + 1
        scratch = np.empty(2 * size, np.uint32), np.zeros(size, np.uint8), np.empty(size, np.uint32)
        policy = self.value, self.parent, self.via, self.active
        search = form(cs.search, self.compiled)
        arrays = self.graph, policy, scratch, self.slots, self.bounds, self.level, self.found
        effort = _SLICE if len(self.bounds) == 2 else LIMIT
        while True:
            search(*arrays, self.heaviest, self.longest, self.limit, rounded, effort)
            if (status := self.found[cs.STATUS]) != cs.PAUSED:
                return status

    def widen(self, ticks: np.ndarray) -> None:
        """Go on in Python's integers, which are slow but never overflow, with these weights."""
        self.weight = ticks[self.arc_in].astype(object)
        self.value, self.found = np.zeros(self.n, object), self.found.astype(object)
        self.limit, self.compiled, self.level = 0, False, _NO_LEVELS

    def start_from(self, arcs: np.ndarray) -> None:
        """Start afresh with a known circuit."""
        wanted = np.zeros(len(self.arc_in), bool)
        wanted[arcs] = True
        slots = np.flatnonzero(wanted[self.arc_in])
        slots = slots[np.argsort(self.arc_in[slots])][np.argsort(np.argsort(arcs))]
        self._adopt(slots, *self._weigh(slots))
        self.found[cs.DENOMINATOR] = 0

    def circuit(self) -> np.ndarray:
        """The arcs of the best circuit so far, forwards or backwards."""
        return self.arc_in[self.slots[: self.found[cs.LENGTH]]]

    def update(self, changes: list[tuple[int, int, int, int]]) -> bool:
        """Take new (arc, source, ticks, tokens) into a solved search; False if it cannot."""
        best = self.slots[: self.found[cs.LENGTH]].copy()
        weight, transit = self.found[: cs.LENGTH].tolist()
        emptied = False
        self.compiled |= self.longest < 2**32 and worth_compiling(cs.search, self.n)
        for arc, source, ticks, tokens in changes:
            if abs(ticks) > LIMIT or tokens >= 2**32:
                return False
            begin, end = self.first[source : source + 2].tolist()
            slot = begin + self.arc_in[begin:end].searchsorted(np.uint32(arc))
            emptied |= tokens == 0 and self.transit[slot] != 0
            self.weight[slot], self.transit[slot], self.active[source] = ticks, tokens, 1
            self.heaviest, self.longest = max(self.heaviest, abs(ticks)), max(self.longest, tokens)
        if emptied and not self._order():
            return False
        self.value = self.value.copy()  # the last result keeps the old ones as its proof
        new_weight, new_transit = self._weigh(best)
        if not any(np.array_equal(best, other) for other in self._earlier):
            self._earlier = [best, *self._earlier[: _REMEMBERED - 1]]
        if new_weight * transit < weight * new_transit:
            # At a lower ratio any arc with transit may offer more than before.
            self.active[:] = 1
            for other in self._earlier:
                weight, transit = self._weigh(other)
                if weight * new_transit > new_weight * transit:
                    best, new_weight, new_transit = other, weight, transit
        self._adopt(best, new_weight, new_transit)
        return True

    def _weigh(self, slots: np.ndarray) -> tuple[int, int]:
        return sum(self.weight[slots].tolist()), sum(self.transit[slots].tolist())

    def _adopt(self, slots: np.ndarray, weight: int, transit: int) -> None:
        self.slots[: len(slots)] = slots
        if self.limit and max(abs(weight), transit) > self.limit:
            self.heaviest, weight, transit = self.limit + 1, 0, 0  # `run` then reports overflow
        self.found[: cs.DENOMINATOR] = weight, transit, len(slots)
