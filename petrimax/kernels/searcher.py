"""The state of a circuit search, which widens its numbers as needed and can start warm.

As in `circuit_search`, an arc's weight is its time in ticks, and its transit is its tokens.
"""

import math

import numpy as np

from petrimax.kernels import circuit_notes as cn
from petrimax.kernels import circuit_search as cs
from petrimax.kernels.ratio_proof import largest
from petrimax.kernels.scalars import for_each_width, steady
from petrimax.kernels.sorted_arcs import MOST_TRANSIT, SortedArcs
from petrimax.kernels.widths import (
    NARROW,
    UNBOUNDED,
    WIDTHS,
    blank,
    integers,
    limit_of,
    packed,
    widened,
    width_for,
)

_SEARCHES = for_each_width(cs.search)
_NARROW_LIMIT = limit_of(NARROW)
_NODE_STEPS = 8  # of work for each node that a search looks at
_REMEMBERED = 4  # earlier best circuits, which offer a start when the best one gets better
_PATIENCE = 8  # one change seldom closes a better circuit, so look for one less often
# Numbers of arcs. Finding components is cheap only while the graph stays in the processor's cache.
_WORTH_SEPARATING = range(200, 10_000)
_NO_RIVALS_YET, _NO_RIVALS = np.full(cn.RATIO_FIELDS, -math.inf), np.full(cn.RATIO_FIELDS, math.inf)


class Searcher:
    """Runs `circuit_search.search` on one graph, or on its blocks bounds[b] to bounds[b + 1]."""

    def __init__(
        self,
        n: int,
        source: np.ndarray,
        target: np.ndarray,
        ticks: np.ndarray,
        tokens: np.ndarray,
        bounds: np.ndarray | None = None,
    ) -> None:
        self.arcs = SortedArcs(n, source, target, ticks, tokens, may_turn=bounds is None)
        if bounds is None:
            self._tallies, self._ratios = np.array((0, n, 0, cn.SURVEY)), _NO_RIVALS_YET.copy()
        else:
            fields = np.broadcast_arrays(bounds[:-1], bounds[1:], 0, cn.SURVEY)
            self._tallies, self._ratios = np.stack(fields, axis=1).ravel(), _NO_RIVALS.copy()
        self._blocks = len(self._tallies) // cn.TALLY_FIELDS
        self._bests = np.zeros(self._blocks * cn.BEST_FIELDS, np.int64)
        self.width, self.value = NARROW, np.empty(n, np.int64)
        self._flags = np.zeros(2 * n, np.uint8)
        self._earlier: list[np.ndarray] = []
        self._patience = 1

    def run_cold(self, rounded: bool) -> None:
        """Search one block, and `separate` it if values climb as they do along a chain of parts."""
        arcs = self.arcs
        if len(arcs.head) in _WORTH_SEPARATING:
            arcs.separate()
            self.run(rounded)
            return
        is_whole = len(arcs.head) >= _WORTH_SEPARATING.stop and arcs.is_two_way()
        # Random paths gain like the root of their length, and a chain of parts gains far more.
        self.run(rounded, height=0 if is_whole else 2 * math.isqrt(arcs.n) + 1)
        if self._tallies[cn.STATUS] == cn.CLIMBING:
            arcs.separate()
            self._tallies[cn.STATUS] = cn.SURVEY
            self.run(rounded)

    def run(self, rounded: bool, height: int = 0) -> None:
        """Search on from the present state, in numbers as wide as it takes."""
        arcs = self.arcs
        if arcs.heaviest > _NARROW_LIMIT or arcs.longest > MOST_TRANSIT:
            self._make_room(max(arcs.heaviest, _NARROW_LIMIT + 1))
        while True:
            self._search(rounded, height)
            statuses = self._tallies[cn.STATUS :: cn.TALLY_FIELDS]
            if cn.OVERFLOW not in statuses.tolist():
                return
            statuses[statuses == cn.OVERFLOW] = cn.SURVEY
            self._make_room(limit_of(self.width) + 1)

    def _search(self, rounded: bool, height: int) -> None:
        arcs = self.arcs
        graph = arcs.rows, arcs.head, arcs.weight, arcs.transit
        state = self._flags, self.value, self._bests, self._tallies, self._ratios
        far = arcs.far and arcs.levels == 1  # levels lift all values above 0, which spoils batches
        terms = arcs.heaviest, arcs.longest, arcs.levels, int(rounded), height, int(far)
        progress = 0, 0, 0, 0, self._patience
        search = _SEARCHES[self.width]
        # Size tells only the least work, and a small graph with long circuits can take minutes. So
        # the search runs in slices, and any of them may be the first that is compiled.
        work = 2 * (arcs.n + len(arcs.head)) if self._tallies.item(cn.STATUS) != cn.WARM else 0
        while progress[0] < self._blocks:
            effort = search.slice(_NODE_STEPS)
            progress, work = steady(search, work)(*graph, *state, terms, progress, effort), 0

    def _make_room(self, size: int) -> None:
        """Go over to wider numbers if these cannot hold `size`. The values are then lost."""
        width = UNBOUNDED if self.arcs.weight.dtype == object else width_for(size)
        if WIDTHS.index(width) > WIDTHS.index(self.width):
            self.width, self.value = width, blank(self.arcs.n, width)
            self._bests = widened(self._bests, width)
            # One compiled form then serves for large weights and large transits alike.
            self.arcs.transit = self.arcs.transit.astype(np.int64, copy=False)
            statuses = self._tallies[cn.STATUS :: cn.TALLY_FIELDS]
            statuses[statuses == cn.WARM] = cn.AFRESH

    def found(self) -> list[int]:
        """The fields WEIGHT to Q of `circuit_notes`, for a graph of one block."""
        fields: list[int] = integers(self._bests).tolist()
        return fields[:4]

    def totals(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The weight, the transit and the number of arcs of each block's best circuit."""
        weight = integers(self._bests[cn.WEIGHT :: cn.BEST_FIELDS])
        transit = integers(self._bests[cn.TRANSIT :: cn.BEST_FIELDS])
        return weight, transit, self._tallies[cn.LENGTH :: cn.TALLY_FIELDS]

    def circuit(self) -> np.ndarray:
        """The arcs of the best circuit so far, in order from its lowest node."""
        return self.arcs.arcs_at(self._slots())

    def _slots(self) -> np.ndarray:
        begin = cs.CIRCUIT * (self.arcs.n + 2)
        return self.arcs.rows[begin : begin + self._tallies.item(cn.LENGTH)]

    def start_at(self, weight: int, transit: int, status: int = cn.AFRESH) -> None:
        """Take this ratio for the best so far."""
        self._tallies[cn.STATUS] = status
        self._make_room(max(abs(weight), transit))
        self._bests[:2] = packed((weight, transit), self.width)

    def start_from(self, circuit: np.ndarray) -> None:
        """Start afresh with a known circuit, whose arcs are in order."""
        wanted = np.zeros(len(self.arcs.head), bool)
        wanted[circuit] = True
        slots = np.flatnonzero(wanted[self.arcs.arc_in])
        slots = slots[np.argsort(self.arcs.arc_in[slots])][np.argsort(np.argsort(circuit))]
        self._adopt(np.roll(slots, -slots.argmin()), *self.arcs.weigh(slots), cn.AFRESH)

    def refine(self, ticks: np.ndarray, ratio: tuple[int, int] | None = None) -> None:
        """Take finer weights into a solved search, with a ratio, or else its best circuit's.

        The policy found in rounded weights is nearly right, so it is kept.
        """
        arcs = self.arcs
        arcs.weight, arcs.heaviest = ticks[arcs.arc_in], largest(ticks)
        self._ratios[:] = _NO_RIVALS
        self.start_at(*(ratio or arcs.weigh(self._slots())), cn.FOLLOW)

    def update(self, changes: list[tuple[int, int, int, int]]) -> bool:
        """Take new (arc, source, ticks, tokens) into a solved search; False if it cannot."""
        arcs, best, (weight, transit, _, _) = self.arcs, self._slots().copy(), self.found()
        active, emptied = self._flags[: arcs.n], False
        for arc, source, ticks, tokens in changes:
            if abs(ticks) >= 2**63 or (tokens > MOST_TRANSIT and self.width == NARROW):
                return False
            slot = arcs.slot_of(arc, source)
            emptied |= tokens == 0 and arcs.transit[slot] != 0
            arcs.weight[slot], arcs.transit[slot], active[source] = ticks, tokens, 1
            arcs.row(cs.PARENT)[source] = cs.NO_NODE  # or each look for circuits walks all upstream
            arcs.heaviest, arcs.longest = max(arcs.heaviest, abs(ticks)), max(arcs.longest, tokens)
        if emptied and not arcs.order_nodes():
            return False
        self.value = self.value.copy()  # the last result keeps the old ones as its proof
        new_weight, new_transit = arcs.weigh(best)
        if not any(np.array_equal(best, other) for other in self._earlier):
            self._earlier = [best, *self._earlier[: _REMEMBERED - 1]]
        if new_weight * transit < weight * new_transit:
            for other in (*self._earlier, *self._weighed_rivals()):
                its_weight, its_transit = arcs.weigh(other)
                if its_weight * new_transit > new_weight * its_transit:
                    best, new_weight, new_transit = other, its_weight, its_transit
        self._patience = _PATIENCE
        if new_weight * transit < weight * new_transit:
            # At a lower ratio any arc with transit may offer more than before.
            active[:], self._patience = 1, 1
        self._adopt(best, new_weight, new_transit, cn.WARM)
        return True

    def _weighed_rivals(self) -> list[np.ndarray]:
        """The short circuits that the search noted, whose ratios are brought up to date."""
        ratios, noted = self._ratios, self.arcs.rows[cs.ROWS * (self.arcs.n + 2) :]
        rivals = []
        for k in np.flatnonzero(np.isfinite(ratios[: cn.RIVALS])).tolist():
            rivals.append(noted[cn.RIVALS + k * cn.SHORT :][: noted[k]])
            weight, transit = self.arcs.weigh(rivals[-1])
            ratios[k] = weight / transit
        ratios[cn.LAST_RIVAL] = ratios[: cn.RIVALS].min()
        return rivals

    def _adopt(self, slots: np.ndarray, weight: int, transit: int, status: int) -> None:
        self._tallies[cn.LENGTH] = len(slots)
        self._slots()[:] = slots
        self.start_at(weight, transit, status)
