"""All orders together: price the capacities, round to whole orders, improve, and prove.

Objectives here count what the served orders cost less the penalties that they avoid. An order that
must be served is given a high penalty; any such figure keeps the bound true.
"""

from __future__ import annotations

import itertools
import math
from functools import partial

import numpy as np

from petrimax.core.errors import warn
from petrimax.core.search import Deadline, Quality
from petrimax.routing.arcflow import ArcFlow, Share, alike
from petrimax.routing.columns import Columns
from petrimax.routing.neighbourhoods import Neighbourhoods
from petrimax.routing.network import Floats
from petrimax.routing.problem import Plan
from petrimax.routing.sequential import repair
from petrimax.routing.whole import polish, rounded

# The most variables in an arc-flow program: of few commodities, of many, and with whole orders.
FEW_COMMODITIES = 30
LARGE_FLOW = 400_000
SMALL_FLOW = 10_000
WHOLE_FLOW = 150_000
# Column generation that takes more rounds than this is given steadier prices.
QUICK_ROUNDS = 8


class Search:
    """The best plan and the best bound so far. Both are sound whenever `run` is interrupted."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        problem = self.problem = plan.problem
        self.alone, self.ideal = problem.cheapest
        self.impossible = problem.must & np.isinf(self.alone)
        self.outside = np.where(self.impossible, np.inf, problem.outside)
        costs = np.stack((self.alone + problem.base, plan.value + problem.base, problem.penalty))
        costs *= problem.quantity
        self.forfeit = 1.0 + 10 * costs[np.isfinite(costs)].max(initial=0.0)
        self.reward = (
            problem.penalty - problem.base + problem.must * self.forfeit / problem.quantity
        )
        self.prices = np.zeros(len(problem.room))
        self.priced = self.alone
        self.worth: Floats | None = None
        """Each arc's shadow price, once the relaxation is solved."""
        # Objectives that no plan can beat: in the network, and in the real problem.
        self.floor = self.relaxed = self._lagrangian(self.alone, self.prices)
        self.true_floor = self._lagrangian(np.minimum(self.alone, self.outside), self.prices)
        self.fewest_stranded = int(self.impossible.sum())
        self.deadline, self.target = Deadline(), 0.0
        self._told = -math.inf

    def _lagrangian(self, value: Floats, prices: Floats) -> float:
        gain = self.problem.quantity @ np.minimum(0.0, value - self.reward)
        return float(gain - prices[prices > 0] @ self.problem.room[prices > 0])

    def _objective(self, plan: Plan) -> float:
        return float(self.problem.quantity @ np.where(plan.served, plan.value - self.reward, 0.0))

    def _as_cost(self, floor: float) -> float:
        """A bound on the plans that strand no more orders than the best one does."""
        problem, plan = self.problem, self.plan
        served = np.minimum(self.alone, self.outside) + problem.base
        extra = problem.quantity * (served - problem.penalty)
        kept = np.sort(extra[problem.must])[: problem.must.sum() - len(plan.stranded)]
        plain = problem.quantity @ problem.penalty + kept.sum()
        plain += np.minimum(0.0, extra[~problem.must]).sum()
        bound = float(max(plain, plan.cost - (self._objective(plan) - floor)))
        noise = 1e-9 * plan.cost + 1e-14 * max(
            abs(floor), float(problem.quantity @ problem.penalty)
        )
        return plan.cost if abs(plan.cost - bound) <= noise else bound

    @property
    def lower_bound(self) -> float:
        return self._as_cost(self.true_floor)

    @property
    def serves_most(self) -> bool:
        return len(self.plan.stranded) <= self.fewest_stranded

    def _finished(self) -> bool:
        return self.serves_most and self._as_cost(self.floor) >= self.plan.cost * (1 - self.target)

    def _expired(self, stage: Deadline | None = None) -> bool:
        if self.deadline.elapsed > self._told + 0.1:
            self._told, cost = self.deadline.elapsed, self.plan.cost
            text = f"cost {cost:,.0f}, gap {Quality(cost, self.lower_bound).gap:.3%}"
            stranded = len(self.plan.stranded)
            self.deadline.report(f"{text}, {stranded:,} stranded" if stranded else text)
        return (stage or self.deadline).over

    def _offer(self, plan: Plan) -> None:
        if plan.beats(self.plan):
            self.plan = plan

    def run(self, deadline: Deadline, target: float, seed: int) -> None:
        """Search until the gap is within ``target``, or time is up."""
        self.deadline, self.target = deadline, target
        if self.serves_most and self._as_cost(self.floor) >= self.plan.cost:
            self.worth = self.prices
            return
        try:
            if not self._expired():
                self._relax()
            self._improve(np.random.default_rng(seed))
            plan = self.plan.copy()
            grace = Deadline(0.2)
            polish(plan, lambda: grace.over)
            self._offer(plan)
        except ChildProcessError as error:
            warn(f"{error}. This is the best plan found before that.")

    def _price(self, prices: Floats) -> None:
        """Take the bound that these prices prove. It rests on sweeps, not on the solver's word."""
        problem = self.problem
        value, paths = problem.alone(problem.network.cost + prices)
        floor = self._lagrangian(value, prices)
        if floor >= self.relaxed - 1e-9 * abs(floor):
            self.relaxed, self.prices, self.priced, self.ideal = floor, prices, value, paths
        self.floor = max(self.floor, floor)
        if prices[problem.unpriced].any():
            prices = prices.copy()
            prices[problem.unpriced] = 0.0
            value = problem.alone(problem.network.cost + prices)[0]
        true_floor = self._lagrangian(np.minimum(value, self.outside), prices)
        self.true_floor = max(self.true_floor, true_floor)

    def _round(self, shares: list[Share]) -> None:
        plan = rounded(self.problem, shares, self.prices, self.reward - self.priced)
        repair(plan, self._expired)
        polish(plan, self._expired)
        self._offer(plan)

    def _relax(self) -> None:
        problem, cost = self.problem, self.problem.network.cost
        # Where a capacity is met exactly, many prices are optimal. A little spare room picks the
        # lowest, which is what more capacity would save.
        spare = 1e-4 * problem.quantity.min()
        few = len(alike(problem.need, problem.last, problem.goal)) <= FEW_COMMODITIES
        most = LARGE_FLOW if few else SMALL_FLOW
        model = ArcFlow.within(problem, cost, self.reward, most, self._expired, split=True)
        if model is not None:
            found = model.solve(
                cost, self.reward, 0.7 * self.deadline.left, whole=False, spare=spare
            )
            if found.x is not None:
                self.worth = model.prices(found)
                self._price(self.worth)
                self._round(model.shares(found.x))
                return
        self._generate_columns(spare)

    def _generate_columns(self, spare: float) -> None:
        columns = Columns(self.plan, self.reward)
        stage = self.deadline.share(0.7)
        for count in itertools.count(1):
            if (found := columns.step(spare, stage.left)) is None:
                return
            prices, shares, optimal = found
            self._price(prices)
            if optimal:
                self.worth = prices
            if optimal or stage.over or count.bit_count() == 1:
                self._round(shares)
            if optimal or self._expired():
                return
            if count == QUICK_ROUNDS:
                part, target = stage.share(0.7), self._objective(self.plan)
                self._price(columns.ascend(self.prices, target, partial(self._expired, part)))
                self._round([])
                columns.learn(self.plan)
            if count >= QUICK_ROUNDS and self._finished():
                return

    def _improve(self, random: np.random.Generator) -> None:
        """Alternate between small parts of the plan and all of it, for longer each time."""
        parts = Neighbourhoods(self.prices, self.reward, self.priced, self.ideal, random)
        seconds, patience = 1.0, 8
        while not self._finished() and not self._expired():
            if not self.serves_most:
                self._serve_most(min(seconds, self.deadline.left))
            if not self._finished():
                self._solve_whole(min(seconds, self.deadline.left))
            failures = 0
            while failures < patience and not self._finished() and not self._expired():
                before = self.plan
                self._offer(parts.improve(before, self.deadline.left, self._expired))
                failures = failures + 1 if self.plan is before else 0
            seconds, patience = 4 * seconds, 2 * patience

    def _serve_most(self, seconds: float) -> None:
        """Serve as many as possible of the orders that must be, whatever it costs."""
        orders = np.flatnonzero(self.problem.must)
        part = self.problem.part(orders, self.problem.room)
        free = np.zeros(len(part.room))
        model = ArcFlow.within(part, free, np.zeros(len(part)), WHOLE_FLOW, self._expired)
        if model is None:
            return
        found = model.solve(free, 1 / part.quantity, seconds, whole=True)
        if math.isfinite(found.bound):
            fewest = math.ceil(len(orders) + found.bound - 1e-4)
            self.fewest_stranded = max(self.fewest_stranded, fewest)
        if found.x is not None:
            self._round(model.shares(found.x.round(), orders))

    def _solve_whole(self, seconds: float) -> None:
        """The integer program, less the arcs that the prices rule out of any better plan."""
        problem, cost = self.problem, self.problem.network.cost
        best = self._objective(self.plan)
        budget = np.minimum(self.priced, self.reward) + (best - self.relaxed) / problem.quantity
        model = ArcFlow.within(problem, cost + self.prices, budget, WHOLE_FLOW, self._expired)
        if model is None:
            return
        stranded = len(self.plan.stranded)
        seconds = min(seconds, self.deadline.left)
        found = model.solve(cost, self.reward, seconds, whole=True, most_stranded=stranded)
        if found.x is not None:
            self._round(model.shares(found.x.round()))
        if found.infeasible:  # the best plan is a solution, so this is rounding at work
            return
        floor = min(found.bound, best)
        # A solved program's bound is its plan, but for the solver's tolerances.
        if found.optimal and self._objective(self.plan) - floor <= 1e-6 + 1e-8 * self.forfeit:
            floor = self._objective(self.plan)
        self.floor = max(self.floor, floor)
        if not len(problem.unpriced) and (self.outside > budget).all():
            self.true_floor = max(self.true_floor, floor)
