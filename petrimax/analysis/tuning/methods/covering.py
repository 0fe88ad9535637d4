"""The cheapest added tokens that give every circuit enough, by row generation.

This is an integer covering program with a row for each circuit, and circuits are too many to list.
So a MILP holds the rows met so far, which makes its optimum a lower bound. A separation oracle
finds a circuit that this optimum leaves short. Repairing each such circuit greedily ends in a
plan, and gathers rows for the next MILP. When bound and plan meet, the plan is the cheapest.

Row generation is from Dantzig, Fulkerson and Johnson, "Solution of a large-scale
traveling-salesman problem", Operations Research 2 (1954).
"""

from __future__ import annotations

import math
import random
from abc import ABC, abstractmethod
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sized
from itertools import count, islice
from typing import NamedTuple

import numpy as np

from petrimax.core.lp import minimize
from petrimax.core.search import BestSoFar, Deadline, Limits

Amounts = dict[int, int]
"""How much is added to each lever, by its number."""

# The first MILP is brief, since an early answer already shows circuits that it lacks. Each one
# that ends unsolved doubles the effort. Nodes replace seconds where the clock must not matter.
_FIRST_SECONDS, _FIRST_NODES = 1.5, 200
_MOST_REBUILDS = 1000  # in one round, so that the MILP keeps getting its turn


class Row(NamedTuple):
    """The amounts of ``levers``, each counted as often as it is listed, must add up to ``need``."""

    levers: tuple[int, ...]
    need: int


class RowGeneration(ABC):
    """One search for the cheapest amounts, none above its entry in ``limits``."""

    _rows: Sized  # those met so far

    def __init__(
        self, costs: np.ndarray, limits: np.ndarray, options: Limits, deadline: Deadline
    ) -> None:
        self._costs, self._limits = costs, limits
        self._options, self._deadline = options, deadline
        self._effort = 1
        # A plan of equal cost replaces the best, so that rebuilding starts from somewhere new.
        self.best = BestSoFar(
            self._price,
            bound=0,
            gap=options.gap,
            beats=lambda new, old: self._price(new) <= self._price(old),
        )

    def solve(self) -> BestSoFar[Amounts]:
        """Alternate MILP and repair, until the plan is good enough or a limit is reached."""
        with self._deadline.stoppable(lambda: self.best.found):
            self._complete({})
            self._prove(self._quick_bound())
            for rounds in islice(count(), self._options.iterations):
                if self._is_done():
                    break
                known = len(self._rows)
                amounts, solved = self._relax()
                if amounts is not None and not self.best.settled:
                    self._complete(amounts)
                if solved and len(self._rows) == known:  # the next MILP would be the same
                    break
                self._effort *= 1 if solved else 2
                self._improve(rounds)
        return self.best

    def _quick_bound(self) -> float:
        """A lower bound that needs no MILP."""
        return 0

    @abstractmethod
    def _relax(self) -> tuple[Amounts | None, bool]:
        """The best answer to the MILP of the known rows, and whether more effort would not help."""

    @abstractmethod
    def _complete(self, amounts: Amounts) -> None:
        """Grow the amounts into a plan, take out what it can spare, and keep it if it is best."""

    def _improve(self, rounds: int) -> None:  # noqa: B027
        """Look for a cheaper plan near the best one, if the method has a way to."""

    def _is_done(self) -> bool:
        self._deadline.report(f"cost {self.best.value:g}, at least {self.best.bound:g}")
        return self.best.settled or self._deadline.over

    def _price(self, amounts: Amounts) -> float:
        return math.fsum(self._costs[lever] * amount for lever, amount in amounts.items())

    def _keep(self, plan: Amounts) -> None:
        self.best.offer({lever: amount for lever, amount in sorted(plan.items()) if amount})
        self._prove(float(self.best.bound))

    def _prove(self, bound: float) -> None:
        # Sums of costs such as 0.1 differ in their last bits.
        self.best.prove(self.best.value if bound >= self.best.value * (1 - 1e-13) else bound)

    def _minimize(
        self,
        levers: list[int],
        cells: list[tuple[int, int, int]],
        needs: list[int],
        most: np.ndarray,
    ) -> tuple[Amounts | None, bool]:
        """Solve a MILP whose first columns are the amounts of ``levers``, and take its bound.

        ``cells`` are the row, the column and the value of each entry of its matrix.
        """
        from scipy.sparse import coo_array

        row, column, factor = np.array(cells).T
        costs = np.pad(self._costs[levers], (0, len(most) - len(levers)))
        unit = costs[costs > 0].min() if costs.any() else 1
        counted = self._options.iterations is not None
        found = minimize(
            costs / unit,
            coo_array((factor, (row, column)), (len(needs), len(most))),
            needs,
            most=most,
            integral=True,
            seconds=min(
                self._deadline.left, math.inf if counted else self._effort * _FIRST_SECONDS
            ),
            nodes=self._effort * _FIRST_NODES if counted else None,
        )
        if found.x is None:
            return None, False
        amounts = {n: int(x) for n, x in zip(levers, np.rint(found.x).tolist(), strict=False) if x}
        if found.optimal:
            self._prove(self._price(amounts))
        elif found.bound > 0:
            whole = np.array_equal(costs / unit, np.rint(costs / unit))
            self._prove(float(unit * (math.ceil(found.bound - 1e-6) if whole else found.bound)))
        return amounts, found.optimal


class Covering(RowGeneration):
    """The search for linear rows. ``short_row`` gives one that the amounts fail, or None."""

    def __init__(
        self,
        short_row: Callable[[Amounts], Row | None],
        costs: np.ndarray,
        limits: np.ndarray,
        options: Limits,
        deadline: Deadline,
        known: Iterable[Row] = (),
    ) -> None:
        super().__init__(costs, limits, options, deadline)
        self._short_row, self._random = short_row, random.Random(options.seed)
        # The rows by row and by lever, each with the times that the lever counts in the row.
        self._rows: list[Counter[int]] = []
        self._needs: list[int] = []
        self._rows_of: defaultdict[int, dict[int, int]] = defaultdict(dict)
        # The plan in hand, what it gives each row beyond its need, and the rows that it fails.
        self._plan: Amounts = {}
        self._surplus: list[int] = []
        self._short: set[int] = set()
        for row in known:
            self._learn(row)

    def _learn(self, row: Row) -> None:
        number, uses = len(self._needs), Counter(n for n in row.levers if self._limits[n] > 0)
        self._rows.append(uses)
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

    def _improve(self, rounds: int) -> None:
        """Ruin and recreate: drop a few levers of the best plan at random, and repair it.

        An easy target is proven in the first rounds, so the rebuilds start at none and then double.
        """
        for _ in range(min(_MOST_REBUILDS, 5 * (2**rounds - 1))):
            if not self._is_done():
                plan = self.best.solution
                dropped = self._random.sample([*plan], min(len(plan), self._random.randint(2, 6)))
                self._complete({lever: n for lever, n in plan.items() if lever not in dropped})

    def _complete(self, amounts: Amounts) -> None:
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
            return float(self._costs[lever] / served)

        for lever in sorted(self._rows[row], key=price):
            wanted = -(self._surplus[row] // self._rows[row][lever])
            if wanted <= 0:
                break
            self._add(lever, int(min(wanted, self._limits[lever] - self._plan.get(lever, 0))))
        assert self._surplus[row] >= 0, "the caller checks that the limits allow a plan"

    def _quick_bound(self) -> float:
        """Rows that share no lever must each be paid for. This often spares the MILP."""
        taken: set[int] = set()
        prices = []
        for uses, need in sorted(zip(self._rows, self._needs, strict=True), key=lambda r: -r[1]):
            if taken.isdisjoint(uses):
                taken.update(uses)
                prices.append(need * min(self._costs[n] / times for n, times in uses.items()))
        return math.fsum(prices)

    def _relax(self) -> tuple[Amounts | None, bool]:
        levers = sorted(self._rows_of)
        cells = [(r, c, k) for c, n in enumerate(levers) for r, k in self._rows_of[n].items()]
        most = np.minimum(
            self._limits[levers], [max(self._needs[r] for r in self._rows_of[n]) for n in levers]
        )
        return self._minimize(levers, cells, self._needs, most)
