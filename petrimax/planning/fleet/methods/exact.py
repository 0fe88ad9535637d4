"""The exact method: a Lagrangian bound, heuristics led by its prices, and an integer program.

Each round raises the bound (`lagrangian`), looks for better plans (`beam_search`, `annealing`),
and then tries to close the gap that is left (`integer_program`). The program enforces the number
of vehicles only at some times, and gains more of them wherever its answer needs too many. This is
known as dynamic discretization discovery (Boland, Hewitt, Marshall and Savelsbergh, 2017).

The constants divide the effort, and no answer's validity depends on them. They are set so that the
first round takes some seconds for 500 requests.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from petrimax.core import lp
from petrimax.core.search import BestSoFar, Deadline, Limits
from petrimax.planning.fleet.methods import annealing, integer_program
from petrimax.planning.fleet.methods.beam_search import beam_search
from petrimax.planning.fleet.methods.lagrangian import Prices, find_prices, proven_ticks
from petrimax.planning.fleet.problem import Ints, Plan, Problem, assign_vehicles, timed, wishes

_FEW_LOADS = 30  # up to here the integer program alone is quicker than loading compiled code
# A short run in plain Python: a better plan and rough prices make that program much smaller.
_WARM_STEPS, _WARM_HEAT, _WARM_ROUNDS = 600, 0.1, 80
# For the integer programs of the first round: seconds, or nodes where no clock may decide.
_PROOF_SECONDS, _PROOF_NODES = 3.5, 200
_FEW_REQUESTS = 80  # up to here a proof is likely enough to get three times as long
_GROWTH = 4  # of the effort from one round to the next, so that the last round takes most time
# Of the time that is left, so that a short time limit still reaches every stage.
_PRICE_SHARE, _BEAM_SHARE, _ANNEALING_SHARE = 0.3, 0.5, 0.35
_HEATS = (0.15, 0.05)  # in round trips: one run of annealing that explores, and one that refines
# The columns that HiGHS can be expected to handle: at once, for each second, and at all.
_COLUMNS, _COLUMNS_A_SECOND, _MOST_COLUMNS = 3000, 1500, 100_000
_LARGEST_PART = 0.7  # a busy period with a larger share of the requests is no easier than all
_PART_ROUNDS = 400  # of pricing for a busy period, which is small and converges soon


def best_plan(problem: Problem, first: Plan, bound: int = 0, gap: float = 0.0) -> BestSoFar[Plan]:
    """A record of the best plan, in which any plan that can be carried out beats any other."""
    return BestSoFar(problem.cost, first, bound=bound, gap=gap, beats=lambda a, b: a.rank < b.rank)


class LagrangianSearch:
    """Improves the plan and the bound in ``best`` until they meet, or ``limits`` end the search."""

    def __init__(self, problem: Problem, best: BestSoFar[Plan], limits: Limits) -> None:
        self.problem, self.best, self._limits = problem, best, limits
        self._rng = np.random.default_rng(limits.seed)
        self._repeatable = limits.iterations is not None and not limits.timed

    @property
    def done(self) -> bool:
        """Whether the plan is good enough, or it is proven that none can be carried out."""
        return self.best.quality.proven if self.best.solution.too_soon else self.best.settled

    def run(self, deadline: Deadline) -> None:
        """Search in rounds of growing effort: only one, unless the user gave a time limit."""
        if not self.done and self.problem.fewest_loads.sum() <= _FEW_LOADS:
            self._solve_small_fleet(deadline)
        effort = 1
        while not self.done and not deadline.over:
            for fraction, text in self._round(deadline, effort):
                deadline.report(text, 0 if self._limits.timed else fraction)
                if self.done or deadline.over:
                    return
            if not self._limits.timed:
                return
            effort *= _GROWTH

    def _offer(self, plan: Plan | None) -> None:
        if plan is not None and (self.problem.surplus(plan) >= 0).all():
            self.best.offer(plan)

    def _solve_small_fleet(self, deadline: Deadline) -> None:
        deadline.report("solving exactly")
        problem, best = self.problem, self.best
        warm = int(problem.fewest_loads.sum() > _FEW_LOADS / 3)
        steps = _WARM_STEPS * warm
        for plan in annealing.plans(problem, best.solution, steps, _WARM_HEAT, self._rng, deadline):
            self._offer(plan)
        prices = find_prices(problem, best.solution, _WARM_ROUNDS * warm, deadline)
        seconds = math.inf if self._repeatable else min(_PROOF_SECONDS, deadline.left / 2)
        self._solve_program(prices, deadline.at_most(seconds))

    def _round(self, deadline: Deadline, effort: int) -> Iterator[tuple[float, str]]:
        """Go through the stages, and before each say what share of the round is done."""
        problem, best = self.problem, self.best
        requests, vehicles = len(problem.need), len(problem.capacity)
        # Each stage's effort grows with the requests, up to a cap on its inner-loop steps.
        rounds = min(3000, 100 + 10 * requests, 10**8 // (requests * len(problem.kinds)))
        widest = min(1500, 10 * requests, 10**7 // (len(best.solution.request) * vehicles))

        yield 0.0, "finding a lower bound"
        rounds *= min(effort, _GROWTH)
        prices = find_prices(problem, best.solution, rounds, deadline.share(_PRICE_SHARE))
        best.prove(proven_ticks(prices.bound))

        # A narrow beam comes first, since a wide one gives nothing if it runs out of time.
        widths = min(widest, 50), min(widest * min(effort, _GROWTH**2), 2 * 10**7 // requests)
        for width in filter(None, widths):
            yield 0.2, "building plans"
            stage = deadline.share(_BEAM_SHARE)
            self._offer(beam_search(problem, best.solution, prices, width, stage))

        yield 0.4, "improving the plan"
        if (steps := self._limits.iterations) is None:
            work = 2000 + annealing.step_work(problem, best.solution)
            steps = effort * min(600 * requests, 10**9 // work)
        for heat, fraction in zip(_HEATS, (0.5, 0.65), strict=True):
            stage = deadline.share(_ANNEALING_SHARE)
            for plan in annealing.plans(problem, best.solution, steps // 2, heat, self._rng, stage):
                self._offer(plan)
                yield fraction, "improving the plan"

        # How far a proof gets depends on the clock, so a repeatable search goes without.
        if not self._repeatable:
            yield 0.8, "trying to prove the plan optimal"
            seconds = _PROOF_SECONDS * effort * (3 if requests <= _FEW_REQUESTS else 1)
            self._solve_busy_periods(prices, deadline.at_most(seconds))

    def _solve_program(self, prices: Prices, deadline: Deadline) -> None:
        """Solve the integer program, adding checkpoints where its answer lacks vehicles."""
        problem, best, checkpoints = self.problem, self.best, prices.checkpoints
        best.prove(proven_ticks(prices.bound))
        unit = max(1.0, problem.round_trip.max() / 1000)  # HiGHS wants costs of a modest size
        while not self.done and not deadline.over:
            to_beat = problem.cost(best.solution)
            seconds = _PROOF_SECONDS if self._repeatable else deadline.left
            columns = min(_MOST_COLUMNS, _COLUMNS + _COLUMNS_A_SECOND * seconds)
            program = integer_program.build(problem, checkpoints, prices, to_beat - 1, columns)
            if program is None:
                return
            answer = lp.minimize(
                program.cost / unit,
                program.matrix,
                program.low,
                program.high,
                most=program.most,
                integral=program.integral,
                seconds=deadline.left,
                gap=self._limits.gap,
                nodes=_PROOF_NODES if self._repeatable else None,
            )
            # HiGHS solves to within 1e-6, and its bound is trusted only beyond twice that.
            bound = max(0.0, (answer.bound - 2e-6) * unit)
            best.prove(to_beat if answer.infeasible else proven_ticks(min(bound, to_beat)))
            if answer.x is None:
                return
            trips = program.chosen(answer.x)
            plan = assign_vehicles(problem, trips)
            self._offer(plan)
            if not answer.optimal:
                return
            crowded = integer_program.overbooked(problem, trips)
            optimal = not (len(crowded) or self._limits.gap or best.solution.too_soon)
            if optimal and best.solution.rank <= plan.rank:
                best.prove(best.value)
            if np.isin(crowded, checkpoints).all():
                return
            checkpoints = np.union1d(checkpoints, np.append(crowded, plan.depart))

    def _solve_busy_periods(self, prices: Prices, deadline: Deadline) -> None:
        """Solve the busy periods apart: their optima add up to a bound. Widen them if it is low."""
        problem, margin = self.problem, int(self.problem.round_trip.max())
        while not self.done and not deadline.over:
            plan = self.best.solution
            periods = [] if plan.too_soon else _busy_periods(problem, plan, margin)
            if not periods or max(map(len, periods)) > _LARGEST_PART * len(problem.need):
                self._solve_program(prices, deadline)
                return
            parts, left = [], sum(map(len, periods))
            for requests in sorted(periods, key=len):
                # Twice its fair share of the time, since most parts need far less than theirs.
                stage = deadline.share(min(1, 2 * len(requests) / left))
                parts.append(self._solve_part(requests, stage))
                left -= len(requests)
            self.best.prove(sum(part.best.bound for part in parts))
            if not all(part.done for part in parts):
                return
            margin *= 2

    def _solve_part(self, requests: Ints, deadline: Deadline) -> LagrangianSearch:
        """Plan these requests as if there were no others, and offer that within the whole plan."""
        number = {request: own for own, request in enumerate(requests.tolist())}
        problem, routes = (
            self.problem.only(requests),
            self.best.solution.routes(len(self.problem.capacity)),
        )
        first = timed(problem, [[number[r] for r in route if r in number] for route in routes])
        best = best_plan(problem, first, gap=self._limits.gap)
        part = LagrangianSearch(problem, best, self._limits)
        if not part.done and not deadline.over:
            prices = find_prices(problem, first, _PART_ROUNDS, deadline.share(0.4))
            part._solve_program(prices, deadline)
            trips = [t for t in wishes(self.problem, self.best.solution) if t[0] not in number]
            trips += [(int(requests[r]), k, at) for r, k, at in wishes(problem, best.solution)]
            self._offer(assign_vehicles(self.problem, trips))
        return part


def _busy_periods(problem: Problem, plan: Plan, margin: int) -> list[Ints]:
    """Disjoint groups of requests: those within `margin` of each run of early trips."""
    early = np.flatnonzero(plan.depart < problem.latest[plan.request])
    early = early[np.argsort(plan.depart[early])]
    back = problem.latest + problem.round_trip
    begin = plan.depart[early] - margin
    end = np.maximum.accumulate(back[plan.request[early]] + margin)
    fresh = np.append(True, begin[1:] > end[:-1])
    begin, end = begin[fresh], end[np.append(fresh[1:], True)]
    period = np.searchsorted(end, problem.latest, "right")
    near = (period < len(end)) & (back > begin[np.minimum(period, len(end) - 1)])
    return [np.flatnonzero(near & (period == index)) for index in np.unique(period[near])]
