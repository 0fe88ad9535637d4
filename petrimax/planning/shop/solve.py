"""`schedule` for a shop."""

from __future__ import annotations

from petrimax.core.errors import warn
from petrimax.core.search import Progress, Quality
from petrimax.planning.shop import records
from petrimax.planning.shop.critical import FixedOrder
from petrimax.planning.shop.layout import Layout
from petrimax.planning.shop.methods.kernels.arrays import INDICATORS
from petrimax.planning.shop.methods.stages import Options, Outcome, solve
from petrimax.planning.shop.model import Shop
from petrimax.planning.shop.plan import Budget, timed
from petrimax.planning.shop.problem import Problem
from petrimax.planning.shop.records import Scheduled, tidy
from petrimax.planning.shop.result import ShopSchedule


def schedule(
    shop: Shop,
    *,
    method: str = "dyn",
    rule: str | None = None,
    tabu: bool | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Progress | None = None,
) -> ShopSchedule:
    """Give each operation a resource and a start, and each delivery its flow, at a low cost.

    ``method`` is a priority rule ("fifo", "lifo", "zim"), "dyn", or "exact" for CP-SAT after DYN.
    DYN starts from ``rule``, by default the best of the three. A tabu search follows DYN unless
    ``tabu`` is false, and follows a rule if it is true.

    The run ends at the lower bound, after ``time_limit`` seconds, or after ``iterations`` moves of
    the search (rounds of DYN, if there is no search). With neither given the limit is 10 seconds;
    "exact" has 60. The same ``seed`` and ``iterations`` give the same schedule on any number of
    ``workers``. Ctrl-C returns the best so far.

    A move costs time in proportion to the operations; a round of DYN, to the operations times the
    length of the queues. DYN is from Ivanov and Sokolov's optimal control model of a supply chain.

    >>> shop = Shop()
    >>> shop.add_resource("saw"), shop.add_resource("drill")
    (None, None)
    >>> for job, sawing, drilling in [("door", 3, 1), ("shelf", 1, 3)]:
    ...     shop.add_job(job)
    ...     shop.add_operation("saw", job, {"saw": sawing})
    ...     shop.add_operation("drill", job, {"drill": drilling}, after="saw")
    >>> result = schedule(shop)
    >>> result.makespan, result.proven_optimal
    (5.0, True)
    """
    options = Options(method, rule, tabu, time_limit, iterations, seed, workers)
    budget = Budget(options.time_limit, progress)
    problem = Problem(Layout(shop))
    if shop.horizon is None and (idle := problem.weights.keys() & {"unfinished", "undelivered"}):
        warn(f"The shop has no horizon, so nothing counts as {' or '.join(sorted(idle))}.")
    outcome = solve(problem, options, budget)
    return result_of(shop, problem, outcome, options.method, budget)


def result_of(
    shop: Shop, problem: Problem, outcome: Outcome, method: str, budget: Budget
) -> ShopSchedule:
    """Spell out the best plan of a run in the shop's own names and units."""
    layout, best = problem.layout, outcome.plan
    plan = timed(problem, best.order, best.mode, best.priority, flows=True)
    slots = records.slots_of(problem, plan)
    order = FixedOrder(problem, slots)
    slack, scheduled = order.slack(), {}
    for v, (r, start, end) in sorted(slots.items()):
        job, name = layout.operations[v].job, layout.operations[v].name
        scheduled[v] = Scheduled(
            job, name, layout.resources[r].name, float(start), float(end), slack[v]
        )
    makespan = max((operation.end for operation in scheduled.values()), default=0.0)
    scores = plan.times.indicators / problem.indicator_scale
    indicators = dict(zip(INDICATORS, map(tidy, scores), strict=True)) | {"makespan": makespan}

    def shown(objective: float) -> float:
        is_makespan = problem.weights == {"makespan": 1} and objective == plan.objective
        return makespan if is_makespan else tidy(objective)

    objective, proven = shown(plan.objective), plan.reaches(outcome.bound)
    bound = None if plan.unplaced else objective if proven else tidy(outcome.bound)
    budget.report("done", 1.0)
    return ShopSchedule(
        operations=tuple(scheduled.values()),
        deliveries=tuple(records.deliveries_of(problem, plan, slots)),
        unscheduled=tuple(records.unscheduled_of(problem, slots)),
        critical_path=tuple(scheduled[v] for v in order.critical_path()),
        makespan=makespan,
        objective=objective,
        indicators=indicators,
        weights={name: float(problem.weights.get(name, 0)) for name in INDICATORS},
        lower_bound=bound,
        gap=None if bound is None else Quality(objective, bound).gap,
        proven_optimal=proven,
        method=method,
        stages=tuple(stage._replace(objective=shown(stage.objective)) for stage in outcome.stages),
        interrupted=budget.interrupted,
        notes=(*shop.notes, *outcome.notes),
        _shop=shop,
        _order=order,
    )
