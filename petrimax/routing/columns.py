"""The linear relaxation by column generation: a program over paths, priced by sweeps."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from petrimax.core import lp
from petrimax.routing.arcflow import Share, alike
from petrimax.routing.network import Floats, Ints
from petrimax.routing.problem import Path, Plan, incidence, joined

ASCENT_STEPS = 600


class Columns:
    """The paths found so far. Orders that differ in quantity alone share theirs."""

    def __init__(self, start: Plan, reward: Floats) -> None:
        problem = start.problem
        self.cost, self.room = problem.network.cost, problem.room
        self.groups = alike(reward, problem.need, problem.last, problem.goal, problem.source)
        first = np.array([group[0] for group in self.groups], dtype=np.int64)
        self.leaders, self.reward = problem.part(first, self.room), reward[first]
        self.demand = np.array([problem.quantity[group].sum() for group in self.groups])
        self.known: dict[tuple[int, bytes], Ints] = {}
        for group, orders in enumerate(self.groups):
            self._add(group, problem.cheapest[1][orders[0]])
        self.learn(start)

    def _add(self, group: int, path: Path) -> None:
        if path is not None:
            self.known.setdefault((group, path.tobytes()), path)

    def learn(self, plan: Plan) -> None:
        for group, orders in enumerate(self.groups):
            for order in orders.tolist():
                self._add(group, plan.paths[order])

    def step(self, spare: float, seconds: float) -> tuple[Floats, list[Share], bool] | None:
        """Solve on the known paths with ``spare`` added to each capacity, and look for better.

        Returns the arc prices, the flow, and whether it is optimal; None if time runs out.
        """
        from scipy.sparse import csr_array, vstack

        groups, room = self.groups, self.room
        owner = np.array([key[0] for key in self.known], dtype=np.int64)
        paths = list(self.known.values())
        uses = incidence(paths, len(room))
        entries = (np.ones(len(paths)), (owner, np.arange(len(paths))))
        owners = csr_array(entries, shape=(len(groups), len(paths)))
        # Only the arcs that these paths could overfill need a row.
        limits = np.flatnonzero(self.demand @ (owners @ uses).sign() > room)
        found = lp.minimize(
            uses @ self.cost - self.reward[owner],
            vstack((owners, uses.T.tocsr()[limits])),
            high=np.append(self.demand, room[limits] + spare),
            seconds=seconds,
        )
        if found.x is None or found.prices is None:
            return None
        prices = np.zeros(len(room))
        prices[limits] = np.maximum(0.0, -found.prices[len(groups) :])
        value, cheapest = self.leaders.alone(self.cost + prices, 10)
        worth = self.reward + found.prices[: len(groups)]
        for group in np.flatnonzero(value < worth - 1e-7 * (1 + np.abs(worth))).tolist():
            self._add(group, cheapest[group])
        used = np.flatnonzero(found.x > 1e-7).tolist()
        shares = [(groups[owner[k]], paths[k], float(found.x[k])) for k in used]
        return prices, shares, len(self.known) == len(paths)

    def ascend(self, prices: Floats, target: float, expired: Callable[[], bool]) -> Floats:
        """Better prices by steps along an average of the subgradients.

        Among many equal paths the program's prices jump about and prove little, while these climb
        steadily toward ``target``, the objective of a known plan. The last paths met are kept.
        """
        limited = np.isfinite(self.room)
        limits = np.where(limited, self.room, 0.0)
        best, best_prices, pace = -np.inf, prices, 0.1
        direction = np.zeros(len(limits))
        recent: list[list[Path]] = []
        for step in range(ASCENT_STEPS):
            value, paths = self.leaders.alone(self.cost + prices, 10)
            recent = [*recent[-9:], paths]
            served = self.demand * (value < self.reward)
            bound = self.demand @ np.minimum(0.0, value - self.reward) - prices @ limits
            starts, arcs = joined(paths)
            loads = np.bincount(arcs, np.repeat(served, np.diff(starts)), len(limits))
            direction += max(0.05, 1 / (1 + step)) * (limited * (loads - limits) - direction)
            if bound > best:
                best, best_prices, pace = bound, prices, min(2.0, pace * 1.2)
            else:
                pace *= 0.95
            free = np.where((best_prices > 0) | (direction > 0), direction, 0.0)
            if not free.any() or best >= target or expired():
                break
            prices = np.maximum(0.0, best_prices + pace * (target - best) / (free @ free) * free)
        for paths in recent:
            for group, path in enumerate(paths):
                self._add(group, path)
        return best_prices
