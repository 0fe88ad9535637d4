"""Search the orders of a line's lots.

All machines make the lots in one order, so this is a cyclic permutation flow shop with blocking and
sequence-dependent setups. An iterated local search that moves one lot at a time finds orders, and
by turns with it a depth-first branch and bound proves one. The bound is a machine's work and
changeovers. An order that the bound does not rule out is followed until it is seen to be slower, or
its exact cycle time is known.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice, permutations

import numpy as np

from petrimax.analysis.lines.flow import Layout
from petrimax.analysis.lines.rounds import Rounds, RoundTime
from petrimax.core import values
from petrimax.core.search import BestSoFar, OutOfTimeError
from petrimax.planning.cyclic.methods.effort import Effort

# The orders that each search looks at in one turn. The local search's halve while it gains nothing.
TURN, LEAST_TURN = 2_000, 250
KICKS = 3  # lots moved at random out of a local optimum; the next descent seldom undoes them all
MOST_REMEMBERED = 200_000  # orders, which take about 100 MB

Order = tuple[int, ...]
"""The lots, by their positions in the line's own sequence. The first stays first."""


class LotOrders:
    """Improves ``best``, which begins with the order that was given."""

    def __init__(self, layout: Layout, effort: Effort) -> None:
        self._layout, self._effort, self._rounds = layout, effort, Rounds(layout)
        self._random = np.random.default_rng(effort.limits.seed)
        self._product = [layout.products[lot.product] for lot in layout.lots]
        # Equal lots have one label, so that orders which only swap them count once.
        self._label = [layout.lots.index(lot) for lot in layout.lots]
        self._times: dict[Order, RoundTime] = {}
        self._no_faster: dict[Order, Fraction] = {}
        first = tuple(range(len(layout.lots)))
        self.given = self._rounds.time(layout.lots)
        self._lowest = self.given.low
        self.best = BestSoFar(
            lambda found: found[1].high,
            (first, self.given),
            bound=self._bound((0,)),
            gap=effort.limits.gap,
        )

    def run(self) -> None:
        """Search until the best order is settled, or the effort is spent."""
        walk, tree, moves = self._walk(), self._branch(), TURN
        while not self.best.settled:
            before = self.best.value
            self._take(walk, min(moves, len(self._product) ** 3))
            moves = TURN if self.best.value < before else max(LEAST_TURN, moves // 2)
            if self._take(tree, TURN) < TURN:
                self.best.prove(self._lowest)
                return

    def _take(self, search: Iterator[None], steps: int) -> int:
        """Let a search make so many steps, and say how many it had left."""
        made = 0
        for _ in islice(search, steps):
            self._effort.check()
            if self.best.settled:
                raise OutOfTimeError
            self._effort.steps, made = self._effort.steps + 1, made + 1
        self._effort.report(f"cycle time {values.show(self.best.value)}")
        return made

    def _below(self, order: Order, cutoff: Fraction) -> Fraction | None:
        """The order's cycle time if it is below the cutoff. ``best`` is offered it."""
        key = tuple(self._label[position] for position in order)
        if self._no_faster.get(key, -1) >= cutoff:
            return None
        if len(self._times) + len(self._no_faster) > MOST_REMEMBERED:
            self._times, self._no_faster = {}, {}
        lots = [self._layout.lots[position] for position in key]
        time = self._times.get(key) or self._rounds.time(lots, cutoff)
        if time.low >= cutoff:
            self._no_faster[key] = time.low
            return None
        self._times[key], self._lowest = time, min(self._lowest, time.low)
        self.best.offer((order, time))
        return time.high if time.high < cutoff else None

    def _walk(self) -> Iterator[None]:
        """Descend, kick, and descend again, for ever. A worse local optimum is given up."""
        order, size = self.best.solution[0], len(self._product)
        kept, value = (order, self.given.high), self.given.high
        moves = list(permutations(range(size), 2))
        while True:
            self._random.shuffle(moves)
            tried = idle = 0
            while idle < len(moves):
                yield
                moved = _moved(order, *moves[tried % len(moves)])
                tried, idle = tried + 1, idle + 1
                if (time := self._below(moved, value)) is not None:
                    order, value, idle = moved, time, 0
            kept = (order, value) if value <= kept[1] else kept
            order = kept[0]
            for old, new in self._random.integers(size, size=(KICKS, 2)).tolist():
                order = _moved(order, old, new)
            yield
            value = self._rounds.time([self._layout.lots[position] for position in order]).high
            self._below(order, Fraction(self.best.value))

    def _branch(self) -> Iterator[None]:
        """Look at every order that the bound leaves in."""
        lots = range(len(self._product))
        stack: list[tuple[Fraction, Order]] = [(self._bound((0,)), (0,))]
        while stack:
            bound, begun = stack.pop()
            if bound >= self.best.value:
                continue
            yield
            if len(begun) == len(lots):
                self._below(begun, Fraction(self.best.value))
            following = {self._label[i]: i for i in reversed(lots) if i not in begun}
            longer = [(*begun, position) for position in following.values()]
            stack += sorted(((self._bound(order), order) for order in longer), reverse=True)

    def _bound(self, begun: Order) -> Fraction:
        """No order that begins so is faster."""
        made, taken = [self._product[position] for position in begun], set(begun)
        to_come = sorted({p for i, p in enumerate(self._product) if i not in taken})
        loads = self._rounds.loads
        if not to_come:
            return loads.of_round(made)
        changing = loads.setups[:, made[:-1], made[1:]].sum(axis=1)
        return loads.bound(changing + _least_changing(loads.setups, made[-1], to_come, made[0]))


def _least_changing(
    setups: np.ndarray, last: int, to_come: Sequence[int], first: int
) -> np.ndarray:
    """Each machine's least changeovers from the last product, through those to come, to the first.

    Each product but the last must be reached from another, and each but the first must be left.
    """
    reached, left = sorted({*to_come, first} - {last}), sorted({*to_come, last} - {first})
    least = np.zeros(len(setups), setups.dtype)
    for table, own, others in (
        (setups.transpose(0, 2, 1), reached, sorted({*to_come, last})),
        (setups, left, sorted({*to_come, first})),
    ):
        if own:
            times = table[:, own][:, :, others]
            times = np.where(np.equal.outer(own, others), times.max(), times)
            least = np.maximum(least, times.min(axis=2).sum(axis=1))
    return least


def _moved(order: Order, old: int, new: int) -> Order:
    moved = list(order)
    moved.insert(new, moved.pop(old))
    return (*moved[moved.index(0) :], *moved[: moved.index(0)])
