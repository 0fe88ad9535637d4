"""The cheapest whole amounts that meet the needs of all circuits, without listing the circuits.

A MILP holds a row for each circuit met so far, so its optimum is a lower bound. An oracle then
finds a circuit that the optimum leaves short. Patching each such circuit greedily ends in a plan,
and gathers rows for the next MILP. When bound and plan meet, the plan is proven the cheapest.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from petrimax.highs import BRIEF_SECONDS, minimize
from petrimax.search import Deadline

Amounts = dict[int, int]


class Row(NamedTuple):
    """The amounts of ``levers``, each counted as often as it is listed, must add up to ``need``."""

    levers: tuple[int, ...]
    need: int


@dataclass
class Cover:
    """The best plan found, if any, and a cost that no plan can beat."""

    amounts: Amounts | None = None
    cost: float = math.inf
    lower_bound: float = 0

    @property
    def proven(self) -> bool:
        return self.cost <= self.lower_bound


class Covering:
    """One search. ``short_row`` returns a row that the amounts do not meet, or None."""

    def __init__(
        self,
        short_row: Callable[[Amounts], Row | None],
        costs: np.ndarray,
        limits: np.ndarray,
        deadline: Deadline,
        known: Iterable[Row] = (),
    ) -> None:
        self._short_row, self._costs, self._limits = short_row, costs, limits
        self._deadline = deadline
        self._rows: list[Row] = []
        self._rows_of: defaultdict[int, list[Row]] = defaultdict(list)
        self.best = Cover()
        for row in known:
            self._learn(row)

    def solve(self) -> Cover:
        """Search until the plan is proven or time is up. After Ctrl-C, `best` still holds."""
        amounts: Amounts = {}
        seconds = BRIEF_SECONDS
        while True:
            rows = len(self._rows)
            self._complete(amounts)
            self._deadline.report(f"cost {self.best.cost:g}, at least {self.best.lower_bound:g}")
            if self.best.proven or self._deadline.over:
                return self.best
            if len(self._rows) == rows and amounts:  # nothing new, so only more time can help
                seconds *= 4
            amounts = self._relax(min(seconds, self._deadline.left))
            if self.best.proven:
                return self.best

    def _learn(self, row: Row) -> Row:
        row = Row(tuple(lever for lever in row.levers if self._limits[lever] > 0), row.need)
        self._rows.append(row)
        for lever in set(row.levers):
            self._rows_of[lever].append(row)
        return row

    def _complete(self, amounts: Amounts) -> None:
        """Grow the amounts into a plan, take out what it can spare, and keep it if it is best."""
        plan = dict(amounts)
        for row in self._rows:
            self._patch(plan, row)
        while found := self._short_row(plan):
            self._patch(plan, self._learn(found))
            if self._deadline.over and self._short_row(plan):
                return
        self._offer(plan)
        for lever in sorted(plan, key=lambda n: (-self._costs[n], len(self._rows_of[n]))):
            while lever in plan and not self._deadline.over:
                rows = self._rows_of[lever]
                spare = min(_surplus(plan, row) // row.levers.count(lever) for row in rows)
                if spare <= 0:
                    break
                fewer = {**plan, lever: plan[lever] - spare}
                if fewer[lever] <= 0:
                    del fewer[lever]
                if found := self._short_row(fewer):
                    self._learn(found)
                else:
                    plan = fewer
        self._offer(plan)

    def _patch(self, plan: Amounts, row: Row) -> None:
        """Meet a row with the levers that have served the most rows for their cost."""
        if _surplus(plan, row) >= 0:
            return
        for lever in sorted(set(row.levers), key=lambda n: self._costs[n] / len(self._rows_of[n])):
            wanted = -(_surplus(plan, row) // row.levers.count(lever))
            if wanted <= 0:
                return
            plan[lever] = int(min(plan.get(lever, 0) + wanted, self._limits[lever]))

    def _price(self, amounts: Amounts) -> float:
        return math.fsum(self._costs[lever] * amount for lever, amount in amounts.items())

    def _offer(self, plan: Amounts) -> None:
        if (cost := self._price(plan)) <= self.best.cost:
            self.best = Cover(dict(sorted(plan.items())), cost, self.best.lower_bound)
            self._raise_bound(0)

    def _raise_bound(self, bound: float) -> None:
        bound = max(bound, self.best.lower_bound)
        # Sums of costs such as 0.1 differ in their last bits.
        self.best.lower_bound = self.best.cost if bound >= self.best.cost * (1 - 1e-13) else bound

    def _relax(self, seconds: float) -> Amounts:
        """Solve the MILP of the known rows, and raise the bound by it."""
        from scipy.sparse import coo_array

        levers = sorted(self._rows_of)
        column = {lever: index for index, lever in enumerate(levers)}
        cells = Counter((i, column[n]) for i, row in enumerate(self._rows) for n in row.levers)
        shape = len(self._rows), len(levers)
        matrix = coo_array((list(cells.values()), tuple(zip(*cells, strict=True))), shape, float)
        needs = np.array([row.need for row in self._rows], np.float64)
        costs = self._costs[levers]
        unit = costs[costs > 0].min(initial=np.inf) if costs.any() else 1
        most = [max(row.need for row in self._rows_of[lever]) for lever in levers]
        upper = np.minimum(self._limits[levers], most)
        found = minimize(costs / unit, matrix, needs, most=upper, integral=True, seconds=seconds)
        chosen = () if found.x is None else np.rint(found.x).tolist()
        amounts = {n: int(amount) for n, amount in zip(levers, chosen, strict=False) if amount}
        if found.optimal:
            self._raise_bound(self._price(amounts))
        elif found.bound > 0:
            whole = np.array_equal(self._costs / unit, np.rint(self._costs / unit))
            self._raise_bound(
                float(unit * (math.ceil(found.bound - 1e-6) if whole else found.bound))
            )
        return amounts


def _surplus(plan: Amounts, row: Row) -> int:
    return sum(plan.get(lever, 0) for lever in row.levers) - row.need
