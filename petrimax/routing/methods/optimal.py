"""All orders together, as an unsplittable multicommodity flow of least cost.

1. The linear relaxation gives each capacity a dual price.
2. Those prices give a lower bound by Lagrangian relaxation (Geoffrion, 1974).
3. The fractional flow is rounded to whole orders.
4. Large neighbourhood search alternates with branch and bound on the whole problem, from which
   reduced-cost fixing has removed the arcs that no better plan can use.

Mates, Frazzon, Albrecht and Mayerle (2013) leave this joint problem as future work.

Objectives here count what the served orders cost less the penalties that they avoid. An order that
must be served is given a high penalty; any such figure keeps the bound true.
"""

from __future__ import annotations

import itertools
import math
from functools import partial

import numpy as np

from petrimax.core.search import BestSoFar, Deadline, Limits, Quality, gap_text
from petrimax.routing.methods.arc_flow import ArcFlow, Share
from petrimax.routing.methods.columns import Columns
from petrimax.routing.methods.dag_paths import Floats
from petrimax.routing.methods.neighbourhoods import SECONDS_EACH, Neighbourhoods
from petrimax.routing.methods.outcome import Outcome
from petrimax.routing.methods.rounding import polish, rounded
from petrimax.routing.methods.sequential import repair
from petrimax.routing.network.expansion import Expansion
from petrimax.routing.problem import Plan, alike

# HiGHS solves a large arc-flow relaxation quickly only if it has few commodities. These are the
# most variables with few commodities, with many, and in an integer program.
FEW_COMMODITIES = 30
LARGE_FLOW, SMALL_FLOW, INTEGER_FLOW = 400_000, 10_000, 150_000
QUICK_ROUNDS = 8  # column generation that takes more rounds than this is given steadier prices
RELAXATION_SHARE = 0.7  # of the time that is left, so that some remains for rounding and improving
# Where steps are counted, a limit on branch-and-bound nodes replaces each program's seconds.
NODES_PER_SECOND, MOST_NODES = 100, 10**9
# The first round is short, since most chains need no more. Each later one gets more effort.
FIRST_SECONDS, FIRST_PATIENCE = 1.0, 8
# A last polish is worth a brief overrun, and progress needs no more updates than the eye follows.
POLISH_SECONDS, REPORT_SECONDS = 0.2, 0.1


class FlowSearch:
    """The best plan and the best bound so far. Both are sound whenever `run` is interrupted."""

    def __init__(self, plan: Plan, limits: Limits, deadline: Deadline) -> None:
        self.limits, self.deadline = limits, deadline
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
        # No plan in the network beats the floor, and none of the real problem beats the bound.
        self.floor = self.relaxed = self._lagrangian(self.alone, self.prices)
        bound = self._lagrangian(np.minimum(self.alone, self.outside), self.prices)
        self.best = BestSoFar(self._objective, plan, bound=bound, beats=Plan.beats)
        self.fewest_stranded = int(self.impossible.sum())
        self._steps_left = math.inf if limits.iterations is None else limits.iterations
        self._told = -math.inf

    @property
    def plan(self) -> Plan:
        return self.best.solution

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
        return self._as_cost(float(self.best.bound))

    @property
    def serves_most(self) -> bool:
        return len(self.plan.stranded) <= self.fewest_stranded

    def _finished(self) -> bool:
        enough = self.plan.cost * (1 - self.limits.gap)
        return self.serves_most and self._as_cost(self.floor) >= enough

    def _goes_on(self) -> bool:
        return self._steps_left > 0 and not self._finished() and not self._expired()

    def _step(self, seconds: float) -> tuple[float, int | None]:
        """Count a step, and give the seconds and the nodes that its integer program may take."""
        self._steps_left -= 1
        if self.limits.iterations is None:
            return min(seconds, self.deadline.left), None
        return self.deadline.left, int(min(seconds * NODES_PER_SECOND, MOST_NODES))

    def _expired(self, stage: Deadline | None = None) -> bool:
        if self.deadline.elapsed > self._told + REPORT_SECONDS:
            self._told, cost = self.deadline.elapsed, self.plan.cost
            text = f"cost {cost:,.0f}, gap {gap_text(Quality(cost, self.lower_bound).gap)}"
            stranded = len(self.plan.stranded)
            self.deadline.report(f"{text}, {stranded:,} not served" if stranded else text)
        return (stage or self.deadline).over

    def run(self) -> None:
        """Search until the gap is small enough, or the time or the steps run out."""
        if self.serves_most and self._as_cost(self.floor) >= self.plan.cost:
            self.worth = self.prices
            return
        if self._steps_left and not self._expired():
            self._relax()
        self._improve()
        plan, counted = self.plan.copy(), self.limits.iterations is not None
        grace = self.deadline.at_least(POLISH_SECONDS) if counted else Deadline(POLISH_SECONDS)
        polish(plan, lambda: grace.over)
        self.best.offer(plan)

    @property
    def finished(self) -> bool:
        """Whether the search has all that its network can give, and steps to spare."""
        return self._steps_left > 0 and self._finished()

    def outcome(self, expansion: Expansion) -> Outcome:
        problem, plan = self.problem, self.plan
        # With orders stranded for lack of room, a price says only how high their penalty was set.
        worth = self.worth if len(plan.stranded) == self.impossible.sum() else None
        serves_most = self.none_strands_fewer(len(plan.stranded))
        return Outcome(
            expansion, plan, plan.cost, self.lower_bound, serves_most, problem.complete, worth
        )

    def none_strands_fewer(self, stranded: int) -> bool:
        """Whether that is proven of the whole chain, and not just of this network."""
        if stranded == self.impossible.sum():
            return True
        return stranded <= self.fewest_stranded and self.problem.complete_for_required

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
        self.best.prove(self._lagrangian(np.minimum(value, self.outside), prices))

    def _round(self, shares: list[Share]) -> None:
        plan = rounded(self.problem, shares, self.prices, self.reward - self.priced)
        repair(plan, self._expired)
        polish(plan, self._expired)
        self.best.offer(plan)

    def _relax(self) -> None:
        problem, cost = self.problem, self.problem.network.cost
        # Where a capacity is met exactly, many prices are optimal. A little spare room picks the
        # lowest, which is what more capacity would save.
        spare = 1e-4 * problem.quantity.min()
        few = len(alike(problem.need, problem.last, problem.goal)) <= FEW_COMMODITIES
        most = LARGE_FLOW if few else SMALL_FLOW
        model = ArcFlow.within(problem, cost, self.reward, most, self._expired, split=True)
        if model is not None:
            self._steps_left -= 1
            seconds = RELAXATION_SHARE * self.deadline.left
            found = model.solve(cost, self.reward, seconds, integral=False, spare=spare)
            if found.x is not None:
                self.worth = model.prices(found)
                self._price(self.worth)
                self._round(model.shares(found.x))
                return
        self._generate_columns(spare)

    def _generate_columns(self, spare: float) -> None:
        columns = Columns(self.plan, self.reward)
        stage = self.deadline.share(RELAXATION_SHARE)
        for count in itertools.count(1):
            if (found := columns.step(spare, stage.left)) is None:
                return
            prices, shares, optimal = found
            self._steps_left -= 1
            self._price(prices)
            if optimal:
                self.worth = prices
            last = optimal or self._steps_left <= 0
            # Rounding is slow, so it is tried only each time the number of rounds has doubled.
            if last or stage.over or count.bit_count() == 1:
                self._round(shares)
            if last or self._expired():
                return
            if count == QUICK_ROUNDS:
                part, target = stage.share(RELAXATION_SHARE), self._objective(self.plan)
                self._price(columns.ascend(self.prices, target, partial(self._expired, part)))
                self._round([])
                columns.learn(self.plan)
            if count >= QUICK_ROUNDS and self._finished():
                return

    def _improve(self) -> None:
        """Alternate between small parts of the plan and all of it, for longer each time."""
        random = np.random.default_rng(self.limits.seed)
        parts = Neighbourhoods(self.prices, self.reward, self.priced, self.ideal, random)
        seconds, patience = FIRST_SECONDS, FIRST_PATIENCE
        while self._goes_on():
            if not self.serves_most:
                self._serve_most(*self._step(seconds))
            if self._goes_on():
                self._branch_and_bound(*self._step(seconds))
            failures = 0
            while failures < patience and self._goes_on():
                trial = parts.improve(self.plan, *self._step(SECONDS_EACH), self._expired)
                failures = 0 if self.best.offer(trial) else failures + 1
            seconds, patience = 4 * seconds, 2 * patience

    def _serve_most(self, seconds: float, nodes: int | None) -> None:
        """Serve as many as possible of the orders that must be, whatever it costs."""
        orders = np.flatnonzero(self.problem.must)
        part = self.problem.part(orders, self.problem.room)
        free = np.zeros(len(part.room))
        model = ArcFlow.within(part, free, np.zeros(len(part)), INTEGER_FLOW, self._expired)
        if model is None:
            return
        found = model.solve(free, 1 / part.quantity, seconds, integral=True, nodes=nodes)
        if math.isfinite(found.bound):
            fewest = math.ceil(len(orders) + found.bound - 1e-4)
            self.fewest_stranded = max(self.fewest_stranded, fewest)
        if found.x is not None:
            self._round(model.shares(found.x.round(), orders))

    def _branch_and_bound(self, seconds: float, nodes: int | None) -> None:
        """The integer program, less the arcs that the prices rule out of any better plan."""
        problem, cost = self.problem, self.problem.network.cost
        best = self._objective(self.plan)
        budget = np.minimum(self.priced, self.reward) + (best - self.relaxed) / problem.quantity
        model = ArcFlow.within(problem, cost + self.prices, budget, INTEGER_FLOW, self._expired)
        if model is None:
            return
        stranded = len(self.plan.stranded)
        seconds = min(seconds, self.deadline.left)
        found = model.solve(
            cost, self.reward, seconds, integral=True, nodes=nodes, most_stranded=stranded
        )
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
            self.best.prove(floor)
