"""The cheapest whole amounts that meet the needs of all circuits, without listing the circuits.

A MILP holds a row for each circuit met so far, so its optimum is a lower bound. An oracle then
finds a circuit that the optimum leaves short. Patching each such circuit greedily ends in a plan,
and gathers rows for the next MILP. When bound and plan meet, the plan is proven the cheapest.
"""

from __future__ import annotations

import math
import random
from abc import ABC, abstractmethod
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from petrimax.core.lp import BRIEF_SECONDS, minimize
from petrimax.core.search import Deadline

Amounts = dict[int, int]
_MOST_REBUILDS = 1000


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


class Search(ABC):
    """The best plan and the bound of a search for the cheapest amounts."""

    def __init__(self, costs: np.ndarray, limits: np.ndarray, deadline: Deadline) -> None:
        self._costs, self._limits, self._deadline = costs, limits, deadline
        self.best = Cover()

    @abstractmethod
    def solve(self) -> Cover:
        """Search until the plan is proven or time is up. After Ctrl-C, `best` still holds."""

    def _is_done(self) -> bool:
        self._deadline.report(f"cost {self.best.cost:g}, at least {self.best.lower_bound:g}")
        return self.best.proven or self._deadline.over

    def _price(self, amounts: Amounts) -> float:
        return math.fsum(self._costs[lever] * amount for lever, amount in amounts.items())

    def _keep(self, plan: Amounts) -> None:
        if (cost := self._price(plan)) <= self.best.cost:
            amounts = {lever: amount for lever, amount in sorted(plan.items()) if amount}
            self.best = Cover(amounts, cost, self.best.lower_bound)
            self._raise_bound(0)

    def _raise_bound(self, bound: float) -> None:
        bound = max(bound, self.best.lower_bound)
        # Sums of costs such as 0.1 differ in their last bits.
        self.best.lower_bound = self.best.cost if bound >= self.best.cost * (1 - 1e-13) else bound

    def _minimize(
        self, levers: list[int], matrix: Any, needs: list[int], most: np.ndarray, seconds: float
    ) -> tuple[Amounts | None, bool]:
        """Solve a MILP whose first columns are the amounts of ``levers``, and take its bound."""
        costs = np.pad(self._costs[levers], (0, len(most) - len(levers)))
        unit = costs[costs > 0].min() if costs.any() else 1
        found = minimize(costs / unit, matrix, needs, most=most, integral=True, seconds=seconds)
        if found.x is None:
            return None, False
        amounts = {n: int(x) for n, x in zip(levers, np.rint(found.x).tolist(), strict=False) if x}
        if found.optimal:
            self._raise_bound(self._price(amounts))
        elif found.bound > 0:
            whole = np.array_equal(costs / unit, np.rint(costs / unit))
            self._raise_bound(
                float(unit * (math.ceil(found.bound - 1e-6) if whole else found.bound))
            )
        return amounts, found.optimal


class Covering(Search):
    """One search. ``short_row`` returns a row that the amounts do not meet, or None."""

    def __init__(
        self,
        short_row: Callable[[Amounts], Row | None],
        costs: np.ndarray,
        limits: np.ndarray,
        deadline: Deadline,
        known: Iterable[Row] = (),
    ) -> None:
        super().__init__(costs, limits, deadline)
        self._short_row, self._random = short_row, random.Random(0)
        # The rows by row and by lever, each with the times that the lever counts in the row.
        self._uses: list[Counter[int]] = []
        self._needs: list[int] = []
        self._rows_of: defaultdict[int, dict[int, int]] = defaultdict(dict)
        # The plan in hand, what it gives each row beyond its need, and the rows that it fails.
        self._plan: Amounts = {}
        self._surplus: list[int] = []
        self._short: set[int] = set()
        for row in known:
            self._learn(row)

    def solve(self) -> Cover:
        self._complete({})
        self._raise_bound(self._disjoint_bound())
        seconds, rebuilds = BRIEF_SECONDS, 0
        while not self._is_done():
            amounts, solved = self._relax(min(seconds, self._deadline.left))
            if amounts is not None and not self.best.proven:
                self._complete(amounts)
            if not solved:
                seconds *= 2
            for _ in range(rebuilds):
                if not self._is_done():
                    self._rebuild()
            rebuilds = min(_MOST_REBUILDS, 2 * rebuilds + 5)
        return self.best

    def _learn(self, row: Row) -> None:
        number, uses = len(self._needs), Counter(n for n in row.levers if self._limits[n] > 0)
        self._uses.append(uses)
        self._needs.append(row.need)
        self._surplus.append(sum(self._plan.get(n, 0) * k for n, k in uses.items()) - row.need)
        for lever, times in uses.items():
            self._rows_of[lever][number] = times
        if self._surplus[number] < 0:
            self._short.add(number)

    def _add(self, lever: int, amount: int) -> None:
        self._plan[lever] = self._plan.get(lever, 0) + amount
        if not self._plan[lever]:
            del self._plan[lever]
        for row, times in self._rows_of[lever].items():
            self._surplus[row] += amount * times
            (self._short.add if self._surplus[row] < 0 else self._short.discard)(row)

    def _rebuild(self) -> None:
        """Drop a few levers of the best plan at random, and patch it again."""
        plan = self.best.amounts or {}
        dropped = self._random.sample(list(plan), min(len(plan), self._random.randint(2, 6)))
        self._complete({lever: n for lever, n in plan.items() if lever not in dropped})

    def _complete(self, amounts: Amounts) -> None:
        """Grow the amounts into a plan, take out what it can spare, and keep it if it is best."""
        for lever in sorted({*amounts, *self._plan}):
            if change := amounts.get(lever, 0) - self._plan.get(lever, 0):
                self._add(lever, change)
        while True:
            while self._short:
                self._patch(self._short.pop())
            if (found := self._short_row(self._plan)) is None:
                break
            if self._deadline.over:
                return
            self._learn(found)
        self._keep(self._plan)
        for lever in sorted(self._plan, key=lambda n: (-self._costs[n], len(self._rows_of[n]))):
            while lever in self._plan and not self._deadline.over:
                room = (self._surplus[row] // k for row, k in self._rows_of[lever].items())
                if (spare := min(self._plan[lever], *room)) <= 0:
                    break
                self._add(lever, -spare)
                if found := self._short_row(self._plan):
                    self._add(lever, spare)
                    self._learn(found)
        self._keep(self._plan)

    def _patch(self, row: int) -> None:
        """Meet a row with the levers that serve the most rows for their cost, short rows first."""

        def price(lever: int) -> float:
            rows = self._rows_of[lever]
            served = 1 + len(rows.keys() & self._short) + len(rows) / len(self._needs)
            return self._costs[lever] / served

        for lever in sorted(self._uses[row], key=price):
            wanted = -(self._surplus[row] // self._uses[row][lever])
            if wanted <= 0:
                break
            self._add(lever, int(min(wanted, self._limits[lever] - self._plan.get(lever, 0))))
        assert self._surplus[row] >= 0, "the caller checks that the limits allow a plan"

    def _disjoint_bound(self) -> float:
        """Rows that share no lever must each be paid for. This often spares the MILP."""
        taken: set[int] = set()
        prices = []
        for uses, need in sorted(zip(self._uses, self._needs, strict=True), key=lambda r: -r[1]):
            if taken.isdisjoint(uses):
                taken.update(uses)
                prices.append(need * min(self._costs[n] / times for n, times in uses.items()))
        return math.fsum(prices)

    def _relax(self, seconds: float) -> tuple[Amounts | None, bool]:
        """The best answer to the MILP of the known rows, and whether it is proven."""
        from scipy.sparse import coo_array

        levers = sorted(self._rows_of)
        cells = [(r, c, k) for c, n in enumerate(levers) for r, k in self._rows_of[n].items()]
        row, column, times = np.array(cells).T
        matrix = coo_array((times, (row, column)), (len(self._needs), len(levers)))
        most = np.minimum(
            self._limits[levers], [max(self._needs[r] for r in self._rows_of[n]) for n in levers]
        )
        return self._minimize(levers, matrix, self._needs, most, seconds)
