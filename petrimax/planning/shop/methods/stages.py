"""A search in stages: priority rules, DYN, tabu search and CP-SAT.

Each stage starts from the best schedule of those before it, so none makes the answer worse.
"""

from __future__ import annotations

from copy import copy

import numpy as np

from petrimax.core import values
from petrimax.core.errors import InputError
from petrimax.core.search import BestSoFar, Deadline, Limits, Progress, UsualLimit
from petrimax.planning.shop.methods import dyn, exact
from petrimax.planning.shop.methods.bounds import Bounds, deliveries_bound
from petrimax.planning.shop.methods.plan import Plan, timed
from petrimax.planning.shop.methods.prices import lateness_bound
from petrimax.planning.shop.methods.rules import RULES, by_rule
from petrimax.planning.shop.methods.tabu import TabuSearch
from petrimax.planning.shop.problem import Problem
from petrimax.planning.shop.records import SearchStage

METHODS = ("dyn", *RULES, "exact")
SECONDS, EXACT_SECONDS = UsualLimit(10), UsualLimit(60)
EXACT_EFFORT = 20.0  # CP-SAT's own units of work where iterations lift the limit: about a minute
# The shares of the time left for DYN and for the tabu search, when a stronger method follows.
DYN_SHARE, TABU_SHARE = 0.25, 0.15
BOUND_SHARE = 0.2  # the most of the time left that the bound on lateness takes from the search
# Too short to notice, so the rules and the search may use them even when the time is up.
RULES_SECONDS, SEARCH_SECONDS = 0.5, 0.3


class Options:
    """The options of `schedule`, checked, with their defaults filled in."""

    def __init__(
        self,
        method: str = "dyn",
        rule: str | None = None,
        tabu: bool | None = None,
        time_limit: float | None = None,
        iterations: int | None = None,
        seed: int = 0,
        gap: float = 0.0,
        workers: int | None = None,
        progress: Progress | None = None,
    ) -> None:
        self.method = values.choice(method, METHODS, "method")
        self.rule = None if rule is None else values.choice(rule, RULES, "rule")
        if self.rule and self.method in RULES:
            raise InputError(
                f"'rule' is where DYN starts, and the method {self.method} does not run DYN. "
                "Give only one of the two."
            )
        self.tabu = self.method not in RULES if tabu is None else values.flag(tabu, "tabu")
        if time_limit is None:
            time_limit = EXACT_SECONDS if self.method == "exact" else SECONDS
        self.limits = Limits.of(time_limit, iterations, seed, gap, progress)
        self.workers = (
            None if workers is None else values.count(workers, "workers", least=1, most=1024)
        )
        if self.method == "exact":
            exact.solver_module()


class StagedSearch:
    """The ``best`` plan of a problem so far, the ``stages`` that led to it, and their ``notes``."""

    def __init__(self, problem: Problem, options: Options) -> None:
        self.problem, self.options = problem, options
        self.best = BestSoFar[Plan](
            lambda plan: plan.value, gap=options.limits.gap, beats=lambda a, b: a.key < b.key
        )
        self.stages: tuple[SearchStage, ...] = ()
        self.notes: tuple[str, ...] = ()

    def continued(self, options: Options) -> StagedSearch:
        """A search that goes on from here with other options, and leaves this one as it is."""
        twin = copy(self)
        twin.options, twin.best = options, copy(self.best)
        return twin

    def run(self, deadline: Deadline, earlier: Plan | None = None) -> StagedSearch:
        """Run the stages that the options ask for. An ``earlier`` plan is kept unless beaten."""
        problem, options = self.problem, self.options
        if problem.size == 0:
            nothing = np.zeros(0, np.int64)
            self.best.offer(earlier)  # only the order of the deliveries is left to choose
            name = "earlier plan"
            for rule, times in (("release", problem.arrays.release), ("due", problem.arrays.due)):
                if self.best.offer(timed(problem, nothing, nothing, -times)) and earlier:
                    name = f"earliest {rule}"
            self.best.prove(deliveries_bound(problem, self.best.solution))
            self._end_stage(name)
            return self
        bounds = Bounds(problem)
        self.best.prove(bounds.objective())
        with deadline.stoppable():
            self._run_rules(deadline, None if options.method in RULES else earlier)
            if options.tabu and not self.best.settled:
                TabuSearch(problem, self.best, options.limits).prepare()
            # On a slow machine, preparing may have used up a short limit.
            deadline = deadline.at_least(min(deadline.seconds, SEARCH_SECONDS))
            if options.method not in RULES:
                self._run_dyn(deadline)
                self._price_lateness(bounds, deadline)
            if options.tabu:
                is_shared = options.method == "exact" and options.limits.iterations is None
                self.run_tabu(deadline.share(TABU_SHARE) if is_shared else deadline)
            if options.method == "exact":
                self.run_exact(deadline)
        if not self.best.found:
            # Ctrl-C came before the first rule was done.
            shop = problem.arrays
            fastest = np.lexsort((shop.duration, shop.operation))[shop.mode_ptr[:-1]]
            self.best.offer(timed(problem, np.array(bounds.order), fastest, -shop.due))
            self._end_stage("earliest end")
        return self

    def _end_stage(self, method: str, iterations: int = 0, plan: Plan | None = None) -> None:
        plan = plan or self.best.solution
        self.stages += (SearchStage(method, plan.objective, plan.unplaced, iterations),)

    def _run_rules(self, deadline: Deadline, earlier: Plan | None) -> None:
        deadline.report("priority rules")
        rule = self.options.method if self.options.method in RULES else self.options.rule
        plans, deadline = {}, deadline.at_least(RULES_SECONDS)
        for name in [rule] if rule else RULES:
            plans[name] = by_rule(self.problem, name)
            # Not `over`: after Ctrl-C, a comparison still wants the best rule under DYN.
            if deadline.elapsed > deadline.seconds:
                break
        name, plan = min(plans.items(), key=lambda item: item[1].key)
        self.best.offer(earlier)  # first, so that it wins a tie and nothing moves for no gain
        is_new = self.best.offer(plan)
        self._end_stage(name, plan=plan)
        if not is_new:
            self._end_stage("earlier plan")

    def _run_dyn(self, deadline: Deadline) -> None:
        options, iterations = self.options, self.options.limits.iterations
        is_last = not options.tabu and options.method == "dyn"
        most = iterations if is_last and iterations is not None else dyn.usual_rounds(self.problem)
        deadline = deadline if is_last or iterations is not None else deadline.share(DYN_SHARE)
        done, rounds = 0, dyn.rounds(self.problem, self.best.solution)
        try:
            while done < most and not deadline.over and not self.best.settled:
                self.best.offer(next(rounds))
                done += 1
                text = f"DYN: best {values.show(self.best.solution.objective)}"
                deadline.report(text, done / most if is_last else 0)
        finally:
            self._end_stage("dyn", done)

    def _price_lateness(self, bounds: Bounds, deadline: Deadline) -> None:
        """Raise the bound on lateness, which takes too long to be worth it for a rule alone."""
        if "lateness" in self.problem.weights and not self.best.settled and not deadline.over:
            deadline.report("lower bound")
            share = deadline.share(BOUND_SHARE if self.options.limits.iterations is None else 1)
            self.best.prove(bounds.objective(lateness_bound(bounds, lambda: share.over)))

    def run_tabu(self, deadline: Deadline) -> None:
        """Have the tabu search improve the best plan."""
        limits = self.options.limits
        if self.best.settled or deadline.over or limits.iterations == 0:
            self._end_stage("tabu")
        else:
            search = TabuSearch(self.problem, self.best, limits)
            try:
                search.run(deadline, self.options.workers)
            finally:
                self._end_stage("tabu", search.iterations)

    def run_exact(self, deadline: Deadline, effort: float = EXACT_EFFORT) -> None:
        """Have CP-SAT improve the best plan and the bound."""
        if not self.best.settled and not deadline.interrupted:
            limits = self.options.limits
            # Several workers race each other, so their answer need not repeat.
            workers = 1 if limits.iterations is not None else self.options.workers
            note = exact.improve(self.problem, self.best, deadline, limits, workers, effort)
            if note and not self.best.settled:
                self.notes += (note,)
        self._end_stage("exact")
