"""The exact method: a Lagrangian bound, heuristics led by its prices, and an integer program.

Each round raises the bound (`lagrangian`), looks for better plans (`beam_search`, `annealing`),
and then tries to close the gap that is left (`proof`). Where the fleet is busy only at times, the
later stages take each busy spell on its own (`spells`).

The constants divide the effort, and no answer's validity depends on them. They are set so that the
first round takes some seconds for 500 requests.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from petrimax.core.search import BestSoFar, Deadline, Limits
from petrimax.planning.fleet.methods import annealing
from petrimax.planning.fleet.methods.beam_search import beam_search
from petrimax.planning.fleet.methods.lagrangian import Prices, find_prices, proven_ticks
from petrimax.planning.fleet.methods.proof import finished, solve_program
from petrimax.planning.fleet.methods.spells import Spells
from petrimax.planning.fleet.problem import Plan, Problem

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
# The steps of annealing go into this many equal runs. The first is on the whole plan, and so are
# all if it has no spells. Several short runs on a spell find more than one long run.
_RUNS, _RUNS_AFTER_PROOF = 6, 2


class LagrangianSearch:
    """Improves the plan and the bound in ``best`` until they meet, or ``limits`` end the search."""

    def __init__(self, problem: Problem, best: BestSoFar[Plan], limits: Limits) -> None:
        self.problem, self.best, self._limits = problem, best, limits
        self._rng = np.random.default_rng(limits.seed)
        self._spells = Spells(problem, best, self._rng)
        self._repeatable = limits.iterations is not None and not limits.timed

    @property
    def done(self) -> bool:
        """Whether the plan is good enough, or it is proven that none can be carried out."""
        return finished(self.best)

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

    def _solve_small_fleet(self, deadline: Deadline) -> None:
        deadline.report("solving exactly")
        problem, best = self.problem, self.best
        warm = int(problem.fewest_loads.sum() > _FEW_LOADS / 3)
        prices = find_prices(problem, best.solution, _WARM_ROUNDS * warm, deadline)
        for _ in self._anneal(prices, _WARM_STEPS * warm, _WARM_HEAT, deadline):
            pass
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
            best.offer(beam_search(problem, best.solution, prices, width, stage))

        if (steps := self._limits.iterations) is None:
            work = 2000 + annealing.step_work(problem, len(best.solution.request))
            steps = effort * min(1200 * requests, 25 * 10**8 // work)
        spells, run = self._spells, steps // _RUNS
        yield 0.4, "improving the plan"
        for _ in self._anneal(prices, run, _HEATS[0], deadline.share(_ANNEALING_SHARE / 2)):
            yield 0.4, "improving the plan"
        yield 0.45, "finding the busy spells"
        spells.find(prices, deadline.share(_PRICE_SHARE))
        yield from self._improve(0.5, prices, run, _RUNS - _RUNS_AFTER_PROOF - 1, deadline)

        # How far a proof gets depends on the clock, so a repeatable search goes without.
        if not self._repeatable:
            yield 0.6, "trying to prove the plan optimal"
            seconds = _PROOF_SECONDS * effort * (3 if requests <= _FEW_REQUESTS else 1)
            stage = deadline.at_most(seconds)
            spells.prove(stage)
            if not spells:
                self._solve_program(prices, stage)
        yield from self._improve(0.9, prices, run, _RUNS_AFTER_PROOF * bool(spells), deadline)

    def _improve(
        self, fraction: float, prices: Prices, steps: int, runs: int, deadline: Deadline
    ) -> Iterator[tuple[float, str]]:
        """Make some runs of annealing, on each busy spell or else on the whole plan."""
        yield fraction, "improving the plan"
        stage = deadline.share(_ANNEALING_SHARE)
        if self._spells:
            for left in range(runs, 0, -1):
                for _ in self._spells.anneal(steps, stage.share(1 / left)):
                    yield fraction, "improving the plan"
        else:
            for _ in self._anneal(prices, steps * runs, _HEATS[1], stage):
                yield fraction, "improving the plan"

    def _anneal(self, prices: Prices, steps: int, heat: float, stage: Deadline) -> Iterator[None]:
        problem, best = self.problem, self.best
        for plan in annealing.plans(problem, best.solution, prices, steps, heat, self._rng, stage):
            best.offer(plan)
            yield

    def _solve_program(self, prices: Prices, deadline: Deadline) -> None:
        nodes = _PROOF_NODES if self._repeatable else None
        solve_program(self.problem, self.best, prices, deadline, gap=self._limits.gap, nodes=nodes)
