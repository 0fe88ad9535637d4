"""The stages of a run: a rule, DYN, tabu search and CP-SAT, each from the record of the last."""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

import numpy as np

from petrimax.core import values
from petrimax.core.errors import InputError, NoAnswerError
from petrimax.planning.shop import dyn, exact
from petrimax.planning.shop.bounds import Bounds
from petrimax.planning.shop.layout import Layout
from petrimax.planning.shop.model import Shop
from petrimax.planning.shop.plan import Budget, Plan, timed
from petrimax.planning.shop.problem import Problem
from petrimax.planning.shop.rules import RULES, by_rule
from petrimax.planning.shop.search import TabuSearch

METHODS = ("dyn", *RULES, "exact")
SECONDS, EXACT_SECONDS = 10.0, 60.0
# Up to this many operations, plain Python is done before numba has loaded.
SMALL, SMALL_FOR_DYN, SMALL_FOR_RULES = 12, 60, 600


@dataclass
class Options:
    """The options of `schedule`, checked, with their defaults filled in."""

    method: str = "dyn"
    rule: str | None = None
    tabu: bool | None = None
    time_limit: float | None = None
    iterations: int | None = None
    seed: int = 0
    workers: int | None = None

    def __post_init__(self) -> None:
        self.method = values.choice(self.method, METHODS, "method")
        if self.rule is not None:
            self.rule = values.choice(self.rule, RULES, "rule")
            if self.method in RULES:
                raise InputError(f"'rule' is where DYN starts, and {self.method} does not run DYN.")
        self.tabu = (
            self.method not in RULES if self.tabu is None else values.flag(self.tabu, "tabu")
        )
        if self.iterations is not None:
            self.iterations = values.count(self.iterations, "iterations")
        if self.time_limit is None and self.method == "exact":
            self.time_limit = EXACT_SECONDS
        elif self.time_limit is None and self.iterations is None:
            self.time_limit = SECONDS
        elif self.time_limit is not None and self.time_limit != np.inf:
            self.time_limit = values.number(self.time_limit, "time_limit", least=0)
        self.seed = values.count(self.seed, "seed")
        if self.workers is not None:
            self.workers = values.count(self.workers, "workers", least=1, most=1024)
        if self.method == "exact":
            exact.solver_module()


class Stage(NamedTuple):
    """The record after one stage of a run, and the rounds or iterations that the stage made."""

    method: str
    objective: float
    unscheduled: int
    iterations: int


@dataclass
class Outcome:
    """The best plan of a run so far, and how it came about."""

    plan: Plan
    bound: float
    stages: list[Stage] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def copy(self) -> Outcome:
        return Outcome(self.plan, self.bound, list(self.stages), list(self.notes))

    def offer(self, plan: Plan) -> None:
        if plan.key < self.plan.key:
            self.plan = plan

    def end_stage(self, method: str, iterations: int = 0) -> None:
        self.stages.append(Stage(method, self.plan.objective, self.plan.unplaced, iterations))


def solve(
    problem: Problem, options: Options, budget: Budget, earlier: Plan | None = None
) -> Outcome:
    """Run the stages that ``options`` ask for. An ``earlier`` plan is kept unless it is beaten."""
    if problem.size == 0:
        nothing = np.zeros(0, np.int64)
        return _nothing_to_start(problem, timed(problem, nothing, nothing, -problem.arrays.release))
    bounds = checked_bounds(problem)
    bound = bounds.objective()
    outcome = None
    try:
        notes = load_kernels(problem, options, budget)
        outcome = _by_best_rule(problem, options, budget, bound)
        outcome.notes += notes
        if options.method not in RULES:
            if earlier is not None and earlier.key <= outcome.plan.key:
                outcome.plan = earlier
                outcome.end_stage("earlier plan")
            _run_dyn(problem, options, budget, outcome)
        if options.tabu:
            share = 0.15 if options.method == "exact" else 1.0
            with budget.only(share if options.iterations is None else 1.0):
                run_tabu(problem, options, budget, outcome)
        if options.method == "exact":
            run_exact(problem, options, budget, outcome)
    except KeyboardInterrupt:
        budget._interrupted = True
    if outcome is None:
        problem.compiled = False
        outcome = Outcome(_by_earliest_end(problem, bounds), bound)
        outcome.end_stage("earliest end")
    return outcome


def load_kernels(problem: Problem, options: Options, budget: Budget) -> list[str]:
    """Compile the kernels, or read them from the cache, if the work is worth it.

    Compiling happens once and may use up the time limit, so the run is then left a part of it.
    """
    if budget.interrupted or problem.compiled:
        return []
    most = SMALL if options.tabu else SMALL_FOR_RULES if options.method in RULES else SMALL_FOR_DYN
    if problem.size <= most and (options.iterations or 0) * problem.size <= 20_000:
        return []
    budget.report("compiling")
    began, planned = budget.elapsed, budget.left
    problem.compiled = True
    sample = _sample(problem)
    plan = by_rule(sample, "fifo")
    if options.method not in RULES:
        next(dyn.rounds(sample, plan))
    if options.tabu:
        TabuSearch(sample, plan, 0.0, options.seed).load()
    took = budget.elapsed - began
    if took < 3 or took < planned / 2:
        return []
    budget.allow(planned / 4)
    return [f"Preparing took {took:.0f} s of the time limit. Compiled code is kept for later runs."]


def _sample(problem: Problem) -> Problem:
    """A tiny problem that takes the same kernels."""
    is_plain = problem.only_makespan and not len(problem.arrays.any_pred)
    shop = Shop(weights={"makespan" if is_plain else "balance": 1})
    shop.add_resource(0)
    shop.add_job(0)
    shop.add_operation(0, 0, {0: 1})
    sample = Problem(Layout(shop))
    sample.compiled = True
    return sample


def _by_earliest_end(problem: Problem, bounds: Bounds) -> Plan:
    """A schedule that needs no dispatching, for when there is nothing better yet."""
    shop = problem.arrays
    fastest = np.lexsort((shop.duration, shop.operation))[shop.mode_ptr[:-1]]
    return timed(problem, np.array(bounds.order), fastest, -shop.due)


def _by_best_rule(problem: Problem, options: Options, budget: Budget, bound: float) -> Outcome:
    budget.report("priority rules")
    rule = options.method if options.method in RULES else options.rule
    plans, began = {}, budget.elapsed
    for name in [rule] if rule else RULES:
        plans[name] = by_rule(problem, name)
        if budget.left <= 0 and budget.elapsed - began > 0.5:
            break
    best = min(plans, key=lambda name: plans[name].key)
    outcome = Outcome(plans[best], bound)
    outcome.end_stage(best)
    return outcome


def _nothing_to_start(problem: Problem, plan: Plan) -> Outcome:
    """Only deliveries are left, and nothing is proved about those that share a channel."""
    alone = problem.arrays._replace(
        channel=np.full_like(problem.arrays.channel, -1), intensity=np.zeros(0)
    )
    bound = timed(problem.with_arrays(alone), plan.order, plan.mode, plan.priority).objective
    outcome = Outcome(plan, bound)
    outcome.end_stage("earlier plan")
    return outcome


def checked_bounds(problem: Problem) -> Bounds:
    """The bounds of a problem, or an error that names an operation that fits no window."""
    bounds = Bounds(problem)
    stuck = np.flatnonzero(np.isinf(bounds.end) & np.isfinite(bounds.ready))
    if len(stuck):
        earliest = problem.time(bounds.ready[stuck[0]])
        raise NoAnswerError(problem.layout.no_window(problem.open[stuck[0]], earliest))
    return bounds


def _run_dyn(problem: Problem, options: Options, budget: Budget, outcome: Outcome) -> None:
    alone = not options.tabu and options.method == "dyn"
    most = options.iterations if alone and options.iterations is not None else None
    most = dyn.default_rounds(problem) if most is None else most
    done, rounds = 0, islice(dyn.rounds(problem, outcome.plan), most)
    try:
        with budget.only(1.0 if alone or options.iterations is not None else 0.25):
            while done < most and budget.left > 0 and not outcome.plan.reaches(outcome.bound):
                outcome.offer(next(rounds))
                done += 1
                text = f"DYN: best {values.show(outcome.plan.objective)}"
                budget.report(text, done / most if alone else 0)
    finally:
        outcome.end_stage("dyn", done)


def run_tabu(problem: Problem, options: Options, budget: Budget, outcome: Outcome) -> None:
    """Have the tabu search improve the outcome."""
    if outcome.plan.reaches(outcome.bound) or budget.left <= 0 or options.iterations == 0:
        outcome.end_stage("tabu")
        return
    search = TabuSearch(problem, outcome.plan, outcome.bound, options.seed)
    try:
        search.run(budget, options.iterations, options.workers)
    finally:
        outcome.offer(search.best)
        outcome.end_stage("tabu", search.iterations)


def run_exact(problem: Problem, options: Options, budget: Budget, outcome: Outcome) -> None:
    """Have CP-SAT improve the outcome and its bound."""
    if not outcome.plan.reaches(outcome.bound) and not budget.interrupted:
        # Several workers race each other, so their answer need not repeat.
        workers = 1 if options.iterations is not None else options.workers
        answer = exact.improve(problem, outcome.plan, budget, options.seed, workers)
        if answer.plan is not None:
            outcome.offer(answer.plan)
        outcome.bound = max(outcome.bound, answer.bound)
        if answer.note and not outcome.plan.reaches(outcome.bound):
            outcome.notes.append(answer.note)
    outcome.end_stage("exact")
