"""Column generation for the linear relaxation of the multicommodity flow problem.

The restricted master program chooses among known paths, and the pricing problem is a shortest path
under the dual prices (Ford and Fulkerson, 1958). Where that converges slowly, an averaged
subgradient ascent in the manner of the volume algorithm (Barahona and Anbil, 2000) steadies them.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable

import numpy as np

from petrimax.core import lp
from petrimax.routing.methods.arc_flow import Share
from petrimax.routing.methods.dag_paths import Floats, Ints
from petrimax.routing.problem import Path, Plan, alike, incidence, joined

ASCENT_STEPS = 600  # the ascent only has to steady the prices, not to converge
# The step is a share of Polyak's. It grows while the bound rises, and shrinks while it does not.
FIRST_PACE, TOP_PACE, FASTER, SLOWER = 0.1, 2.0, 1.2, 0.95
LEAST_WEIGHT = 0.05  # of a new subgradient in the average, so that old ones fade
BATCH = 10  # rounds of pricing that are expected at a time, and whose paths the ascent keeps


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
        self._add(enumerate(problem.cheapest[1][order] for order in first.tolist()))
        self.learn(start)

    def _add(self, paths: Iterable[tuple[int, Path]]) -> None:
        """Add a column for each group and path."""
        for group, path in paths:
            if path is not None:
                self.known.setdefault((group, path.tobytes()), path)

    def learn(self, plan: Plan) -> None:
        for group, orders in enumerate(self.groups):
            self._add((group, plan.paths[order]) for order in orders.tolist())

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
        value, cheapest = self.leaders.alone(self.cost + prices, BATCH)
        worth = self.reward + found.prices[: len(groups)]
        improving = np.flatnonzero(value < worth - 1e-7 * (1 + np.abs(worth))).tolist()
        self._add((group, cheapest[group]) for group in improving)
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
        best, best_prices, pace = -np.inf, prices, FIRST_PACE
        direction = np.zeros(len(limits))
        recent: deque[list[Path]] = deque(maxlen=BATCH)
        for step in range(ASCENT_STEPS):
            value, paths = self.leaders.alone(self.cost + prices, BATCH)
            recent.append(paths)
            served = self.demand * (value < self.reward)
            bound = self.demand @ np.minimum(0.0, value - self.reward) - prices @ limits
            starts, arcs = joined(paths)
            loads = np.bincount(arcs, np.repeat(served, np.diff(starts)), len(limits))
            direction += max(LEAST_WEIGHT, 1 / (1 + step)) * (
                limited * (loads - limits) - direction
            )
            if bound > best:
                best, best_prices, pace = bound, prices, min(TOP_PACE, pace * FASTER)
            else:
                pace *= SLOWER
            free = np.where((best_prices > 0) | (direction > 0), direction, 0.0)
            if not free.any() or best >= target or expired():
                break
            prices = np.maximum(0.0, best_prices + pace * (target - best) / (free @ free) * free)
        self._add(column for paths in recent for column in enumerate(paths))
        return best_prices
