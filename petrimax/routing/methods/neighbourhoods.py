"""Large neighbourhood search (Shaw, 1998), with an integer program as its repair step.

Each step takes out a few orders that compete for the same legs, and routes them again optimally
in the room that the others leave.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from petrimax.routing.methods.arc_flow import ArcFlow
from petrimax.routing.methods.dag_paths import Floats, Ints
from petrimax.routing.methods.rounding import follow
from petrimax.routing.problem import Path, Plan, incidence

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# Many small programs improve a plan sooner than a few large ones.
SECONDS_EACH, MOST_VARIABLES = 0.5, 10_000
# The number of orders adapts, so that a program is about as large as can be solved in its time.
FIRST_SIZE, LEAST_SIZE = 40.0, 4.0
IF_QUICK, IF_SLOW, IF_TOO_LARGE = 1.1, 0.85, 0.7
# These ranges are drawn from at each step, so that the neighbourhoods differ: how much dearer than
# its ideal path an order may go, and how many of the orders on one arc are taken out.
DETOUR, ORDERS_PER_ARC = (0.02, 0.3), (4, 16)


class Neighbourhoods:
    """Guided by the shadow ``prices``, under which each order's ``ideal`` path costs ``priced``."""

    def __init__(
        self,
        prices: Floats,
        reward: Floats,
        priced: Floats,
        ideal: list[Path],
        random: np.random.Generator,
    ) -> None:
        self.prices, self.reward, self.priced, self.random = prices, reward, priced, random
        self.wishes = incidence(ideal, len(prices))
        self.size = FIRST_SIZE

    def improve(
        self, plan: Plan, seconds: float, nodes: int | None, expired: Callable[[], bool]
    ) -> Plan:
        """Another plan, most often no worse. With a limit of ``nodes``, timing plays no part."""
        problem, cost = plan.problem, plan.problem.network.cost
        uses = incidence(plan.paths, len(cost))
        paid = np.where(plan.served, plan.value + uses @ self.prices, self.reward)
        least = np.minimum(self.priced, self.reward)
        orders = self._rivals(plan, uses, np.maximum(0.0, paid - least))
        trial = plan.copy()
        for order in orders.tolist():
            trial.assign(order, None)
        part = problem.part(orders, trial.room.copy())
        detour = self.random.uniform(*DETOUR) * self.priced[orders]
        budget = np.maximum(paid[orders], self.priced[orders] + detour)
        model = ArcFlow.within(part, cost + self.prices, budget, MOST_VARIABLES, expired)
        if model is None:
            self.size = max(LEAST_SIZE, self.size * IF_TOO_LARGE)
            return plan
        began = time.monotonic()
        found = model.solve(
            cost,
            self.reward[orders],
            seconds,
            integral=True,
            nodes=nodes,
            most_stranded=int(np.isin(plan.stranded, orders).sum()),
        )
        quick = found.optimal and (nodes is not None or time.monotonic() - began < SECONDS_EACH / 2)
        self.size = min(len(problem), max(LEAST_SIZE, self.size * (IF_QUICK if quick else IF_SLOW)))
        if found.x is None:
            return plan
        follow(trial, model.shares(found.x.round(), orders))
        trial.fill(orders[~trial.served[orders]])
        return trial

    def _rivals(self, plan: Plan, uses: csr_array, loss: Floats) -> Ints:
        """Orders that share scarce arcs, around those that keep the plan above the bound."""
        problem, random = plan.problem, self.random
        possible = np.isfinite(self.priced)
        scarce = np.isfinite(plan.room) & ((self.prices > 0) | (plan.room < problem.quantity.max()))
        waste = self.prices * np.where(scarce, plan.room, 0.0)
        touches = (uses + self.wishes).sign().multiply(scarce).tocsr()
        touches.eliminate_zeros()
        crowd = touches.T.tocsr()
        blame = problem.quantity * loss + touches @ (waste / np.maximum(1, crowd.sum(axis=1)))
        blame = np.where(possible, np.maximum(blame, 0.0) + 1e-9, 0.0)
        # An order is likelier to change the less it gains, or loses, by being served.
        margin = np.abs(self.reward - self.priced) - loss
        appeal = 1 / (0.05 + np.maximum(margin, 0.0) / (1e-9 + np.abs(self.reward)))
        chosen: dict[int, None] = {}
        seen: set[int] = set()
        each = int(random.integers(*ORDERS_PER_ARC))
        for seed in random.choice(len(blame), int(self.size), p=blame / blame.sum()).tolist():
            chosen[seed] = None
            queue = [seed]
            for order in queue:
                arcs = touches.indices[touches.indptr[order] : touches.indptr[order + 1]]
                for arc in random.permutation(arcs).tolist():
                    if len(chosen) >= self.size:
                        return np.array(list(chosen))
                    if arc not in seen:
                        seen.add(arc)
                        near = crowd.indices[crowd.indptr[arc] : crowd.indptr[arc + 1]]
                        draw = np.argsort(random.exponential(size=len(near)) / appeal[near])
                        new = [k for k in near[draw[:each]].tolist() if k not in chosen]
                        chosen.update(dict.fromkeys(new))
                        queue += new
        return np.array(list(chosen))
