"""Improve a plan by solving again, exactly, for a few orders that compete for the same legs."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from petrimax.routing.arcflow import ArcFlow
from petrimax.routing.network import Floats, Ints
from petrimax.routing.problem import Path, Plan, incidence
from petrimax.routing.whole import follow

SECONDS_EACH = 0.5
MOST_VARIABLES = 10_000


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
        self.size = 40.0

    def improve(self, plan: Plan, seconds: float, expired: Callable[[], bool]) -> Plan:
        """Another plan, which is most often no worse."""
        problem, cost = plan.problem, plan.problem.network.cost
        uses = incidence(plan.paths, len(cost))
        paid = np.where(plan.served, plan.value + uses @ self.prices, self.reward)
        least = np.minimum(self.priced, self.reward)
        orders = self._rivals(plan, uses, np.maximum(0.0, paid - least))
        trial = plan.copy()
        for order in orders.tolist():
            trial.assign(order, None)
        part = problem.part(orders, trial.room.copy())
        detour = self.random.uniform(0.02, 0.3) * self.priced[orders]
        budget = np.maximum(paid[orders], self.priced[orders] + detour)
        model = ArcFlow.within(part, cost + self.prices, budget, MOST_VARIABLES, expired)
        if model is None:
            self.size = max(4.0, self.size * 0.7)
            return plan
        began = time.monotonic()
        found = model.solve(
            cost,
            self.reward[orders],
            min(seconds, SECONDS_EACH),
            whole=True,
            most_stranded=int(np.isin(plan.stranded, orders).sum()),
        )
        quick = found.optimal and time.monotonic() - began < SECONDS_EACH / 2
        self.size = min(len(problem), max(4.0, self.size * (1.1 if quick else 0.85)))
        if found.x is None:
            return plan
        follow(trial, model.shares(found.x.round(), orders))
        trial.fill(orders[~trial.served[orders]])
        return trial

    def _rivals(self, plan: Plan, uses: Any, loss: Floats) -> Ints:
        """Orders around a place where the plan falls short of the bound."""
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
        each = int(random.integers(4, 16))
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
