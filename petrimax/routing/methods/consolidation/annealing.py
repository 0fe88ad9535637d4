"""The local search on roads: it keeps the best routes, and runs the kernels in short slices."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from petrimax.core.compilation import WORTH_COMPILING
from petrimax.core.search import Deadline
from petrimax.routing.methods.consolidation.kernels import (
    Board,
    Routes,
    anneal,
    enter,
    insert,
    settle,
    survey,
)
from petrimax.routing.methods.consolidation.roads import Cargo, Roads

# Temperatures, as shares of the mean price of a vehicle in use. At the first, one step in thirty
# that adds a whole vehicle is kept; at the last, next to none that adds anything.
HOT, COLD = 0.3, 0.01
# A slice of steps takes some hundredths of a second, so that Ctrl-C and the clock are seen.
ORDERS_IN_A_SLICE, FEWEST_SLICES = 40_000, 20
# Below this many pairs of an order and a road, plain Python is done before numba has loaded.
FEW_PAIRS = 300

Route = Sequence[tuple[int, int]]
"""The road of each leg, and a number that the legs which leave on it together have in common."""


class Annealing:
    """The best routes so far, from a start in which each order joins those before it."""

    def __init__(self, roads: Roads, cargo: Cargo, seed: int) -> None:
        self.roads, self.cargo = roads, cargo
        self.count, self._longest = len(cargo.origin), len(roads.first) - 2
        self.is_large = self.count * len(roads.time) >= FEW_PAIRS
        self._state = np.random.default_rng(seed).integers(1, 2**31 - 1, 1)
        most = (self.count + 1) * self._longest + 1
        early, late, following = np.zeros((3, most), dtype=np.int64)
        first, fresh = np.zeros_like(roads.time), np.zeros(1, dtype=np.int64)
        self._board = Board(np.zeros(most), early, late, first, following, fresh)
        self.best, self.cost = self._empty(), np.inf
        self.alone = np.zeros(self.count)
        """What each order costs with vehicles of its own, or its forfeit if that is less."""

    def _empty(self) -> Routes:
        road, dispatch = np.zeros((2, self.count, self._longest), dtype=np.int64)
        return Routes(np.zeros(self.count, dtype=np.int64), road, dispatch)

    def _order_kernels(self) -> None:
        """Have the main kernels compiled or loaded, in the order in which they are needed."""
        routes, given, board = self._empty(), (self.roads, self.cargo), self._board
        insert.expect(WORTH_COMPILING).ready(*given, routes, board, 0, 1.0)
        survey.expect(WORTH_COMPILING).ready(*given, routes, board)
        run = np.zeros(2), 0, 0.0, self._state
        anneal.expect(WORTH_COMPILING).ready(*given, (routes,) * 3, board, *run)

    def _mind(self, deadline: Deadline) -> None:
        """Give up at the deadline what takes long only because it is not yet compiled."""
        if self.is_large and not insert.is_compiled:
            deadline.check()

    def start(self, deadline: Deadline) -> None:
        """Price each order alone, and make the first plan."""
        if self.is_large:
            self._order_kernels()
        routes = self._empty()
        for k in range(self.count):
            self._mind(deadline)
            survey.run(self.roads, self.cargo, routes, self._board)
            self.alone[k] = insert.run(self.roads, self.cargo, routes, self._board, k, 1.0)
            routes.legs[k] = 0
        self.adopt([()] * self.count, deadline)

    def adopt(self, wishes: Sequence[Route], deadline: Deadline) -> None:
        """Try a plan that may not be timeable: orders that do not fit it are routed afresh."""
        routes, board, given = self._empty(), self._board, (self.roads, self.cargo)
        number: dict[tuple[int, int], int] = {}
        turn = np.argsort(-self.cargo.quantity, kind="stable").tolist()
        survey.run(*given, routes, board)
        for k in (k for k in turn if wishes[k]):
            self._mind(deadline)
            routes.legs[k] = len(wishes[k])
            for j, leg in enumerate(wishes[k]):
                routes.road[k, j] = leg[0]
                routes.dispatch[k, j] = number.setdefault(leg, len(number))
            enter.run(*given, routes, board, k, k + 1)
            if not settle.run(*given, routes, board, len(number) + 2):
                routes.legs[k] = 0
                survey.run(*given, routes, board)
        cost = survey.run(*given, routes, board)
        for k in turn:
            if not routes.legs[k]:
                self._mind(deadline)
                cost += insert.run(*given, routes, board, k, 1.0)
        if cost < self.cost:
            self.best, self.cost = routes, cost

    def cool(self, steps: int, stage: Deadline, stop: Callable[[], bool]) -> None:
        """Anneal from the best routes, for so many steps or until the stage ends."""
        plans = self._copy(), self._copy(), self._empty()
        used = self.best.road[np.arange(self._longest) < self.best.legs[:, None]]
        prices = self.roads.fixed[used]
        scale = float(prices[prices > 0].mean() if prices.any() else self.roads.fixed.mean())
        costs = np.full(2, self.cost)
        most = ORDERS_IN_A_SLICE // self.count if self.is_large else 1
        size = max(1, min(most, steps // FEWEST_SLICES))
        for done in range(0, steps, size):
            if stage.over or stop():
                return
            heat, left = scale * HOT * (COLD / HOT) ** max(done / steps, stage.used), size
            while left and not stage.over:
                now = left if anneal.is_compiled else 1
                anneal.run(
                    self.roads, self.cargo, plans, self._board, costs, now, heat, self._state
                )
                left -= now
            if costs[1] < self.cost:
                self.best, self.cost = self._copy(plans[1]), float(costs[1])

    def _copy(self, routes: Routes | None = None) -> Routes:
        return Routes(*(part.copy() for part in routes or self.best))

    def timed(self) -> list[Route]:
        """The best routes, with the earliest time at which each leg can leave."""
        survey.run(self.roads, self.cargo, self.best, self._board)
        early = self._board.early
        return [
            list(zip(road[:legs].tolist(), early[dispatch[:legs]].tolist(), strict=True))
            for legs, road, dispatch in zip(*self.best, strict=True)
        ]
