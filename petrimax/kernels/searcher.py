"""The arrays of a circuit search: sorted once, and kept to start warm after a change.

As in `circuit_search`, an arc's weight is its time in ticks, and its transit is its tokens.
"""

import math
from fractions import Fraction

import numpy as np

from petrimax.core.compilation import WORTH_COMPILING
from petrimax.kernels import circuit_search as cs
from petrimax.kernels.components import indices, peel, sort_by_source, tarjan
from petrimax.kernels.ratio_proof import LIMIT, largest
from petrimax.kernels.scalars import entry, form, frozen, worth_compiling

_STEPS = 5  # of work for each node and arc, in a typical search
_WORTH_A_SECOND_COMPILE = 500_000  # arcs, for the rare transit that needs 64 bits
_SLICE = 4_000_000  # nodes looked at between two chances for Python to see Ctrl-C
_PYTHON_SLICE = WORTH_COMPILING // 2  # nodes, at two steps each, before Python is given up
_NO_LEVELS = np.empty(0, np.int32)
_REMEMBERED = 4  # earlier best circuits, which offer a start when the best one gets better
_DIRECTION_SAMPLE = 20_011  # arcs asked which way most run, so that asking costs next to nothing
_PATIENCE = 8  # one change seldom closes a better circuit, so look for one less often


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
    for a in range(0, len(source), 1 + len(source) // _DIRECTION_SAMPLE):
        lean += int(source[a] < target[a]) - int(source[a] > target[a])
    # A sweep gets furthest when it runs with most of the arcs.
    for u in range(len(order)):
        order[u] = len(order) - 1 - u if lean < 0 and may_turn else u
    return heaviest, shortest, longest


def _scratch(n: int) -> tuple[np.ndarray, ...]:
    return np.empty(2 * n + 2, np.uint32), np.zeros(n + 1, np.uint8), np.empty(n + 1, np.uint32)


def _rivals(count: int) -> tuple[np.ndarray, ...]:
    ratios = np.array([-math.inf] * (count + 1))
    return ratios, np.zeros(count, np.int64), np.empty(count * cs.SHORT, np.uint32)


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
        self.level, self.levels = _NO_LEVELS, 1
        self._scratch = _scratch(n)
        self._earlier: list[np.ndarray] = []
        self._rivals = _rivals(cs.RIVALS if bounds is None else 0)
        self._patience = 1

    @property
    def graph(self) -> tuple[np.ndarray, ...]:
        return self.first, self.head, self.weight, self.transit, self.order

    @property
    def policy(self) -> tuple[np.ndarray, ...]:
        return self.value, self.parent, self.via, self.active

    def _order(self) -> bool:
        """Order the nodes along arcs of no transit; False if those hold a circuit."""
        degree = np.zeros(self.n, np.uint32)
        run = form(peel, self.compiled)
        return run(self.first, self.head, self.transit, degree, self.order) == self.n

    def separate(self) -> None:
        """Keep the search within strongly connected components."""
        level, work = np.empty(self.n, np.int32), np.zeros(5 * self.n, np.uint32)
        self.levels = form(tarjan, self.compiled)(self.first, self.head, work, level)
        self.level = level if self.levels > 1 else _NO_LEVELS

    def run_cold(self, rounded: bool) -> int:
        """Search from nothing, and `separate` if values climb as they do along a chain of parts."""
        if self._is_two_way():
            return self.run(rounded)
        # Random paths gain like the root of their length, and a chain of parts gains far more.
        status = self.run(rounded, height=2 * math.isqrt(self.n) + 1)
        if status != cs.OVERFLOW or self.found[cs.TRANSIT] <= 0:
            return status
        self.separate()
        self.found[cs.DENOMINATOR] = 0
        return self.run(rounded)

    def _is_two_way(self) -> bool:
        """Whether each of a sample of arcs has one back, which leaves little to `separate`."""
        # About 17 nodes, 4 arcs of each and 16 ways back: a guess needs no more, and is in Python.
        first, head = self.first.data, self.head.data
        for u in range(0, self.n, 1 + self.n // 17):
            for v in head[first[u] : first[u + 1]][:4]:
                if u not in head[first[v] : first[v + 1]][:16]:
                    return False
        return True

    def run(self, rounded: bool, height: int = 0) -> int:
        """Search on from the present state; return the first block's status."""
        if self.limit and max(self.heaviest, self.longest) > self.limit:
            self.found[cs.STATUS :: cs.FIELDS] = cs.OVERFLOW
            return cs.OVERFLOW
        arrays = self.graph, self.policy, self._scratch, self._rivals, self.slots, self.bounds
        sizes = self.heaviest, self.longest, self.limit
        is_one_block = len(self.bounds) == 2

        def is_done_after(effort: int) -> bool:
            search, pace = form(cs.search, self.compiled), (effort, height, self._patience)
            search(*arrays, self.level, self.levels, self.found, *sizes, rounded, *pace)
            return cs.PAUSED not in self.found[cs.STATUS :: cs.FIELDS].tolist()

        if self.limit and not self.compiled:
            # Size only hints at the work: a small graph with long circuits can take minutes.
            start = None if is_one_block else self.found.copy()
            if is_done_after(_PYTHON_SLICE):
                return int(self.found[cs.STATUS])
            self.compiled = worth_compiling(cs.search, WORTH_COMPILING)
            if start is not None:  # a block that overflowed cannot go on, so all start afresh
                self.found[:], self._scratch[1][:] = start, 0
                self.found[cs.DENOMINATOR :: cs.FIELDS] = 0
        while not is_done_after(_SLICE if is_one_block else LIMIT):
            pass
        return int(self.found[cs.STATUS])

    def widen(self, ticks: np.ndarray, weight: int, transit: int, solved: bool) -> None:
        """Go on from this ratio in Python's integers, which are slow but never overflow.

        The policy of a search `solved` in rounded weights is nearly right, so it is kept.
        """
        self.weight, self.heaviest = ticks[self.arc_in].astype(object), largest(ticks)
        self.value, self.found = np.zeros(self.n, object), self.found.astype(object)
        self.limit, self.compiled = 0, False
        self._scratch, self._rivals = _scratch(self.n), _rivals(0)
        self.found[: cs.LENGTH], self.found[cs.DENOMINATOR] = (weight, transit), 0
        if solved and transit:
            p, q = Fraction(weight, transit).as_integer_ratio()
            self.found[cs.DENOMINATOR] = q
            self.value[: len(self.level)] = self.level.astype(object) * (16 * q * self.heaviest)
            cs.follow(self.graph, self.policy, self._scratch, self._rivals, p, q)

    def start_from(self, arcs: np.ndarray) -> None:
        """Start afresh with a known circuit."""
        wanted = np.zeros(len(self.arc_in), bool)
        wanted[arcs] = True
        slots = np.flatnonzero(wanted[self.arc_in])
        slots = slots[np.argsort(self.arc_in[slots])][np.argsort(np.argsort(arcs))]
        self._adopt(slots, *self._weigh(slots))
        self._scratch[1][:] = 0  # an overflow leaves marks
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
            self.parent[source] = cs.NO_NODE  # or each look for circuits walks all upstream
            self.heaviest, self.longest = max(self.heaviest, abs(ticks)), max(self.longest, tokens)
        if emptied and not self._order():
            return False
        self.value = self.value.copy()  # the last result keeps the old ones as its proof
        new_weight, new_transit = self._weigh(best)
        if not any(np.array_equal(best, other) for other in self._earlier):
            self._earlier = [best, *self._earlier[: _REMEMBERED - 1]]
        if new_weight * transit < weight * new_transit:
            for other in (*self._earlier, *self._weighed_rivals()):
                its_weight, its_transit = self._weigh(other)
                if its_weight * new_transit > new_weight * its_transit:
                    best, new_weight, new_transit = other, its_weight, its_transit
        self._patience = _PATIENCE
        if new_weight * transit < weight * new_transit:
            # At a lower ratio any arc with transit may offer more than before.
            self.active[:], self._patience = 1, 1
        self._adopt(best, new_weight, new_transit)
        return True

    def _weighed_rivals(self) -> list[np.ndarray]:
        """The short circuits that the search noted, whose ratios are brought up to date."""
        ratios, lengths, arcs = self._rivals
        rivals = []
        for k, length in enumerate(lengths.tolist()):
            if length:
                rivals.append(arcs[k * cs.SHORT : k * cs.SHORT + length])
                weight, transit = self._weigh(rivals[-1])
                ratios[k] = weight / transit
        ratios[-1] = ratios[:-1].min()
        return rivals

    def _weigh(self, slots: np.ndarray) -> tuple[int, int]:
        return sum(self.weight[slots].tolist()), sum(self.transit[slots].tolist())

    def _adopt(self, slots: np.ndarray, weight: int, transit: int) -> None:
        self.slots[: len(slots)] = slots
        if self.limit and max(abs(weight), transit) > self.limit:
            self.heaviest, weight, transit = self.limit + 1, 0, 0  # `run` then reports overflow
        self.found[: cs.DENOMINATOR] = weight, transit, len(slots)
