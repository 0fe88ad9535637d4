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
_WARM_STEPS, _WARM_HEAT, _WARM_ROUNDS = 400, 0.1, 80
# For the integer programs of the first round: seconds, or nodes where no clock may decide.
_PROOF_SECONDS, _PROOF_NODES = 3.5, 200
# A proof is more likely for up to this many requests, or for busy spells. These get more time.
_FEW_REQUESTS, _FEW_REQUESTS_FACTOR, _SPELLS_FACTOR = 80, 3, 1.3
_NARROW = 50  # partial plans in the first beam
# With more kinds of vehicle than this, pricing and the beam are slow, and the later stages make
# better use of the time. The first round then has these rounds of pricing, and only a narrow beam.
_MANY_KINDS, _FEWER_ROUNDS = 8, 1200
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
        if warm:
            free = find_prices(problem, best.solution, 0, deadline)
            for _ in self._anneal(free, _WARM_STEPS, _WARM_HEAT, deadline):
                pass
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
        if len(problem.kinds) > _MANY_KINDS:
            rounds, widest = min(rounds, _FEWER_ROUNDS), min(widest, _NARROW)

        yield 0.0, "finding a lower bound"
        rounds *= min(effort, _GROWTH)
        prices = find_prices(problem, best.solution, rounds, deadline.share(_PRICE_SHARE))
        best.prove(proven_ticks(prices.bound))

        # A narrow beam comes first, since a wide one gives nothing if it runs out of time.
        wide = min(widest * min(effort, _GROWTH**2), 2 * 10**7 // requests)
        for width in sorted({min(widest, _NARROW), wide} - {0}):
            yield 0.2, "building plans"
            stage = deadline.share(_BEAM_SHARE)
            best.offer(beam_search(problem, best.solution, prices, width, stage))

        spells, run = self._spells, self._steps_of_run(effort, len(best.solution.request))
        yield 0.4, "improving the plan"
        for _ in self._anneal(prices, run, _HEATS[0], deadline.share(_ANNEALING_SHARE / 2)):
            yield 0.4, "improving the plan"
        yield 0.45, "finding the busy spells"
        spells.find(prices, deadline.share(_PRICE_SHARE))
        yield from self._improve(0.5, prices, effort, _RUNS - _RUNS_AFTER_PROOF - 1, deadline)

        # How far a proof gets depends on the clock, so a repeatable search goes without.
        if not self._repeatable:
            yield 0.6, "trying to prove the plan optimal"
            factor = _SPELLS_FACTOR if spells else 1
            if requests <= _FEW_REQUESTS:
                factor = _FEW_REQUESTS_FACTOR
            stage = deadline.at_most(_PROOF_SECONDS * effort * factor)
            spells.prove(stage)
            if not spells:
                self._solve_program(prices, stage)
        yield from self._improve(0.9, prices, effort, _RUNS_AFTER_PROOF * bool(spells), deadline)

    def _steps_of_run(self, effort: int, loads: int) -> int:
        """The steps in one run of annealing, if each step walks over this many loads."""
        if (steps := self._limits.iterations) is None:
            work = 2000 + annealing.step_work(self.problem, loads)
            steps = effort * min(1000 * len(self.problem.need), 2 * 10**9 // work)
        return math.ceil(steps / _RUNS)

    def _improve(
        self, fraction: float, prices: Prices, effort: int, runs: int, deadline: Deadline
    ) -> Iterator[tuple[float, str]]:
        """Make some runs of annealing, on each busy spell or else on the whole plan."""
        yield fraction, "improving the plan"
        stage = deadline.share(_ANNEALING_SHARE)
        if self._spells:
            steps = self._steps_of_run(effort, self._spells.most_loads)
            for left in range(runs, 0, -1):
                for _ in self._spells.anneal(steps, stage.share(1 / left)):
                    yield fraction, "improving the plan"
        else:
            steps = runs * self._steps_of_run(effort, len(self.best.solution.request))
            for _ in self._anneal(prices, steps, _HEATS[1], stage):
                yield fraction, "improving the plan"

    def _anneal(self, prices: Prices, steps: int, heat: float, stage: Deadline) -> Iterator[None]:
        problem, best = self.problem, self.best
        for plan in annealing.plans(problem, best.solution, prices, steps, heat, self._rng, stage):
            best.offer(plan)
            yield

    def _solve_program(self, prices: Prices, deadline: Deadline) -> None:
        nodes = _PROOF_NODES if self._repeatable else None
        solve_program(self.problem, self.best, prices, deadline, gap=self._limits.gap, nodes=nodes)
