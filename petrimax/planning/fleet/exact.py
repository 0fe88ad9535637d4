"""The exact method: better plans and higher bounds in turn, until they meet or time is up."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from petrimax.core import lp
from petrimax.core.search import Deadline
from petrimax.planning.fleet import improve, program
from petrimax.planning.fleet.bound import Prices, find_prices, whole
from petrimax.planning.fleet.problem import (
    Ints,
    Plan,
    Problem,
    best_of,
    dispatched,
    greedy,
    timed,
    wishes,
)

_FEW_LOADS = 30  # up to here the integer program alone is quicker than loading compiled code
_PROOF_SECONDS = 3.5  # for the integer programs of the first round
_FEW_REQUESTS = 80  # up to here a proof is likely enough to get three times as long


class Search:
    """The best plan so far, and a bound that no plan can beat."""

    _prices: Prices

    def __init__(self, problem: Problem, plan: Plan | None = None) -> None:
        self.problem = problem
        self.plan = plan or greedy(problem)
        self.bound = problem.ceiling(self.plan) + 1 if plan is None and problem.uniform else 0

    @property
    def done(self) -> bool:
        """Whether the plan is optimal or, if it leaves too soon, there is proven to be none."""
        return self.bound > self.problem.ceiling(self.plan)

    def offer(self, plan: Plan | None) -> None:
        if plan is not None:
            carried = self.problem.capacity[plan.vehicle]
            if (
                np.bincount(plan.request, carried, len(self.problem.need)) >= self.problem.need
            ).all():
                self.plan = best_of(self.plan, plan)

    def run(self, deadline: Deadline, seed: int, steps: int | None, limited: bool) -> None:
        """Search in rounds of growing effort: only one, unless the user gave a time limit."""
        rng, effort = np.random.default_rng(seed), 1
        loads = int(self.problem.fewest_loads.sum())
        if not self.done and loads <= _FEW_LOADS:
            deadline.report("solving exactly")
            # A better plan and rough prices, in plain Python, shrink the program by more.
            warm = loads > _FEW_LOADS / 3
            for plan in improve.anneal(self.problem, self.plan, 600 * warm, 0.1, rng, deadline):
                self.offer(plan)
            prices = find_prices(self.problem, self.plan, 80 * warm, deadline)
            self.solve(prices, Deadline(min(_PROOF_SECONDS, deadline.left / 2)))
        while not self.done and not deadline.over:
            for fraction, text in self._round(deadline, rng, effort, steps):
                deadline.report(text, 0 if limited else fraction)
                if self.done or deadline.over:
                    return
            # How far a proof gets depends on the clock, so a given number of steps goes without.
            if limited or steps is None:
                deadline.report("proving the plan", 0 if limited else 0.8)
                few = len(self.problem.need) <= _FEW_REQUESTS
                seconds = _PROOF_SECONDS * effort * (3 if few else 1)
                self._solve_in_parts(self._prices, Deadline(min(deadline.left, seconds)))
            if not limited:
                return
            effort *= 4

    def _round(
        self,
        deadline: Deadline,
        rng: np.random.Generator,
        effort: int,
        steps: int | None,
    ) -> Iterator[tuple[float, str]]:
        """Find prices and better plans, pausing between pieces of work."""
        problem, loads = self.problem, len(self.plan.request)
        requests, vehicles = len(problem.need), len(problem.capacity)
        yield 0.0, "finding a lower bound"
        rounds = min(3000, 100 + 10 * requests, 10**8 // (requests * len(problem.kinds)))
        prices = find_prices(problem, self.plan, rounds * min(effort, 4), deadline.share(0.3))
        self._prices, self.bound = prices, max(self.bound, whole(prices.bound))
        widest = min(1500, 10 * requests, 10**7 // (loads * vehicles))
        for width in (min(widest, 50), min(widest * min(effort, 16), 2 * 10**7 // requests)):
            yield 0.2, "building plans"
            if width:
                self.offer(improve.beam(problem, self.plan, prices, width, deadline.share(0.5)))
        yield 0.4, "improving the plan"
        if steps is None:
            steps = effort * min(
                600 * requests, 10**9 // (2000 + improve.step_work(problem, self.plan))
            )
        for heat in (0.15, 0.05):
            stage = deadline.share(0.35)
            for plan in improve.anneal(problem, self.plan, steps // 2, heat, rng, stage):
                self.offer(plan)
                yield 0.5 if heat > 0.1 else 0.65, "improving the plan"

    def solve(self, prices: Prices, deadline: Deadline) -> None:
        """Solve the integer program, adding checkpoints wherever its answer overbooks."""
        problem, checkpoints = self.problem, prices.checkpoints
        self.bound = max(self.bound, whole(prices.bound))
        unit = max(1.0, problem.lap.max() / 1000)  # HiGHS wants costs of a modest size
        while not self.done and not deadline.over:
            ceiling = problem.ceiling(self.plan)
            size = min(100_000, 3000 + 1500 * deadline.left)
            found = program.build(problem, checkpoints, prices, ceiling, size)
            if found is None:
                return
            answer = lp.minimize(
                found.cost / unit,
                found.matrix,
                found.low,
                found.high,
                most=found.most,
                integral=found.integral,
                seconds=deadline.left,
            )
            if answer.bound > -math.inf:
                proven = min((answer.bound - 2e-6) * unit, ceiling + 1)
                self.bound = max(self.bound, ceiling + 1 if answer.infeasible else whole(proven))
            if answer.x is None:
                return
            trips = found.chosen(answer.x)
            plan = dispatched(problem, trips)
            self.offer(plan)
            if not answer.optimal:
                return
            crowded = program.overbooked(problem, trips)
            if not len(crowded) and self.plan.rank <= plan.rank and not self.plan.too_soon:
                self.bound = self.plan.early
            if np.isin(crowded, checkpoints).all():
                return
            checkpoints = np.union1d(checkpoints, np.append(crowded, plan.depart))

    def _solve_in_parts(self, prices: Prices, deadline: Deadline) -> None:
        """Solve the busy spells apart: their optima add up to a bound. Widen them if it is low."""
        problem, margin = self.problem, int(self.problem.lap.max())
        while not self.done and not deadline.over:
            spells = [] if self.plan.too_soon else _busy_spells(problem, self.plan, margin)
            if not spells or max(map(len, spells)) > 0.7 * len(problem.need):
                self.solve(prices, deadline)
                return
            bound, settled, left = 0, True, sum(map(len, spells))
            for requests in sorted(spells, key=len):
                part = self._part(requests)
                own = deadline.share(min(1, 2 * len(requests) / left))
                if not part.done and not own.over:
                    part.solve(find_prices(part.problem, part.plan, 400, own.share(0.4)), own)
                    self._adopt(requests, part.plan)
                bound, settled, left = (
                    bound + part.bound,
                    settled and part.done,
                    left - len(requests),
                )
            self.bound = max(self.bound, bound)
            if not settled:
                return
            margin *= 2

    def _part(self, requests: Ints) -> Search:
        number = {request: own for own, request in enumerate(requests.tolist())}
        routes = self.plan.routes(len(self.problem.capacity))
        part = self.problem.only(requests)
        return Search(
            part, timed(part, [[number[r] for r in run if r in number] for run in routes])
        )

    def _adopt(self, requests: Ints, plan: Plan) -> None:
        inside = set(requests.tolist())
        trips = [trip for trip in wishes(self.problem, self.plan) if trip[0] not in inside]
        trips += [(int(requests[r]), kind, at) for r, kind, at in wishes(self.problem, plan)]
        self.offer(dispatched(self.problem, trips))


def _busy_spells(problem: Problem, plan: Plan, margin: int) -> list[Ints]:
    """Disjoint groups of requests: those within `margin` of each run of early trips."""
    early = np.flatnonzero(plan.depart < problem.latest[plan.request])
    early = early[np.argsort(plan.depart[early])]
    back = problem.latest + problem.lap
    begin = plan.depart[early] - margin
    end = np.maximum.accumulate(back[plan.request[early]] + margin)
    fresh = np.append(True, begin[1:] > end[:-1])
    begin, end = begin[fresh], end[np.append(fresh[1:], True)]
    spell = np.searchsorted(end, problem.latest, "right")
    near = (spell < len(end)) & (back > begin[np.minimum(spell, len(end) - 1)])
    return [np.flatnonzero(near & (spell == index)) for index in np.unique(spell[near])]
