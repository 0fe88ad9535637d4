"""Schedule a shop, plan it again after a disturbance, or compare the methods on it.

The model and the method DYN are from Ivanov and Sokolov's optimal control model of a supply chain
(International Conference on Harbor, Maritime and Multimodal Logistics M&S, 2014). By default the
best of three priority rules is improved by DYN, and then by a tabu search.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, Unpack

from petrimax.core import values
from petrimax.core.calendar.clock import Instant
from petrimax.core.calendar.due_dates import warn_if_late_that_day
from petrimax.core.compilation import keeping
from petrimax.core.errors import InputError, quote, suggest, warn
from petrimax.core.origins import traced
from petrimax.core.search import INTERRUPTED, Deadline, Progress, Quality, UsualLimit
from petrimax.planning.shop import records, replanning
from petrimax.planning.shop.comparison import ShopComparison
from petrimax.planning.shop.layout import Layout
from petrimax.planning.shop.methods.critical import FixedOrder
from petrimax.planning.shop.methods.exact import solver_module
from petrimax.planning.shop.methods.kernels.arrays import INDICATORS
from petrimax.planning.shop.methods.plan import timed
from petrimax.planning.shop.methods.rules import RULES
from petrimax.planning.shop.methods.stages import Options, StagedSearch
from petrimax.planning.shop.model import Shop
from petrimax.planning.shop.problem import Problem
from petrimax.planning.shop.records import Point, Scheduled, tidy
from petrimax.planning.shop.result import ScheduleOptions, ShopSchedule

COMPARE_SECONDS = UsualLimit(20)  # twice a schedule's default, since several methods share it
COMPARE_EFFORT = 2.0  # CP-SAT's own units of work where iterations lift that limit
# Shares of the time that is left, which give our own methods, CP-SAT and the curve about a third
# each. Within our own methods' time, DYN gets less than the tabu search.
OWN_SHARE, EXACT_SHARE, DYN_SHARE = 0.4, 0.5, 0.4
CURVE_POINTS = 6  # enough to show a trend; each point runs every method again


@traced
def schedule(
    shop: Shop,
    *,
    method: str = "dyn",
    rule: str | None = None,
    tabu: bool | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    gap: float = 0.0,
    workers: int | None = None,
    progress: Progress | None = None,
) -> ShopSchedule:
    """Give each operation a resource and a start, and each delivery its flow, at a low cost.

    The search also ends when its schedule is proven optimal, or when it has long found nothing
    better. Ctrl-C returns the best schedule so far.

    Parameters
    ----------
    shop
        The resources, jobs and operations to schedule.
    method
        "dyn" improves a priority rule's schedule by optimal control. "fifo", "lifo" and "zim" are
        the priority rules alone. "exact" follows "dyn" with the constraint solver CP-SAT, which
        can prove a schedule optimal and needs the ``exact`` extra.
    rule
        The priority rule that DYN starts from. By default it is the best of the three.
    tabu
        Whether a tabu search then improves the schedule. By default it follows DYN, but not a
        priority rule.
    time_limit
        The seconds after which the best schedule so far is returned; ``math.inf`` is no limit.
        None means 10 seconds, 60 for "exact", or no limit if ``iterations`` is given.
    iterations
        The moves of the tabu search, or the rounds of DYN if no search follows it. With the same
        ``seed`` they give the same schedule on any machine, unless the time limit comes first.
        With no time limit, CP-SAT then does a fixed amount of work.
    seed
        The seed of the random choices of the tabu search and of CP-SAT.
    gap
        Stop once it is proven that at most this share of the objective can still be saved.
    workers
        The most processor cores to use. The tabu search uses up to four, and CP-SAT all.
    progress
        A function that is told the fraction of the work done, and what is going on.

    Returns
    -------
    ShopSchedule
        The best schedule found, with a lower bound on the objective of any other.

    Raises
    ------
    InputError
        If the shop or an option is not valid, or if CP-SAT cannot express the shop.
    NoAnswerError
        If operations wait for each other in a circle, or if one fits no window.

    Notes
    -----
    A move takes time in proportion to the operations, and a round of DYN in proportion to the
    operations times the length of the queues. DYN is from Ivanov and Sokolov's optimal control
    model of a supply chain.

    Examples
    --------
    >>> import petrimax as pm
    >>> shop = pm.Shop()
    >>> shop.add_resource("saw")
    >>> shop.add_resource("drill")
    >>> for job, sawing, drilling in [("door", 3, 1), ("shelf", 1, 3)]:
    ...     shop.add_job(job)
    ...     shop.add_operation("saw", job, {"saw": sawing})
    ...     shop.add_operation("drill", job, {"drill": drilling}, after="saw")
    >>> result = pm.schedule(shop)
    >>> result.makespan, result.proven_optimal
    (5.0, True)
    """
    options = Options(method, rule, tabu, time_limit, iterations, seed, gap, workers, progress)
    deadline = options.limits.start()
    problem = Problem(Layout(shop))
    problem.layout.warn_of_unused()
    if shop.horizon is None and (idle := problem.weights.keys() & {"unfinished", "undelivered"}):
        warn(f"The shop has no horizon, so nothing counts as {' or '.join(sorted(idle))}.")
    with keeping(deadline):
        return _result(shop, StagedSearch(problem, options).run(deadline), options.method, deadline)


@traced
def replan(
    shop: Shop,
    plan: Mapping[str, Any],
    at: Instant,
    outages: Iterable[Sequence[Instant | None]] = (),
    **given: Unpack[ScheduleOptions],
) -> ShopSchedule:
    """Do `ShopSchedule.replan`, for an earlier ``plan`` that is given as its JSON data."""
    known = ScheduleOptions.__annotations__
    for name in given.keys() - known.keys():
        raise InputError(f"A shop has no option {quote(name)}.{suggest(name, known)}")
    options = Options(**given)
    deadline = options.limits.start()
    earlier = replanning.EarlierPlan(plan, shop)
    now = values.exact(shop.clock.instant(at, "at"), "at", least=0)
    all_outages = replanning.checked_outages(shop, [*earlier.outages, *outages])
    layout = Layout(shop, list(dict.fromkeys(all_outages)), now)
    layout.warn_of_unused()
    problem = Problem(layout, replanning.past_at(now, layout, earlier))
    with keeping(deadline):
        carried = replanning.carried_over(problem, earlier)
        search = StagedSearch(problem, options).run(deadline, carried)
        result = _result(shop, search, options.method, deadline)
    moved = replanning.changes(earlier, result.operations, now)
    return replace(result, replanned_at=float(now), moved=tuple(moved))


@traced
def compare(
    shop: Shop,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    gap: float = 0.0,
    workers: int | None = None,
    progress: Progress | None = None,
) -> ShopComparison:
    """Schedule a shop by FIFO, LIFO, ZIM, DYN, DYN with tabu search, and CP-SAT if it is installed.

    All but CP-SAT also schedule the first few jobs alone, for a curve of quality against the
    number of jobs. Ctrl-C returns the best schedules so far.

    Parameters
    ----------
    shop
        The resources, jobs and operations to schedule.
    time_limit
        The seconds for the whole comparison: about a third each for the search, for CP-SAT and
        for the curve. None means 20 seconds, or no limit if ``iterations`` is given.
    iterations
        The moves of each tabu search. With no time limit, CP-SAT does a fixed amount of work.
    seed
        The seed of the random choices of the tabu search and of CP-SAT.
    gap
        Stop each method once it is proven that at most this share can still be saved.
    workers
        The most processor cores to use.
    progress
        A function that is told the fraction of the work done, and what is going on.

    Returns
    -------
    ShopComparison
        The schedule of each method, and the points of the curve.

    Raises
    ------
    InputError
        If the shop or an option is not valid.
    NoAnswerError
        If operations wait for each other in a circle, or if one fits no window.

    Examples
    --------
    >>> import petrimax as pm
    >>> results = pm.compare(pm.example("suppliers"), iterations=50).results
    >>> results["dyn+tabu"].objective <= results["dyn"].objective <= results["fifo"].objective
    True
    """
    seconds = COMPARE_SECONDS if time_limit is None else time_limit
    options = Options("dyn", None, True, seconds, iterations, seed, gap, workers, progress)
    deadline = options.limits.start()
    problem = Problem(Layout(shop))
    problem.layout.warn_of_unused()
    with keeping(deadline):
        return _compared(shop, problem, options, deadline)


def _compared(shop: Shop, problem: Problem, options: Options, deadline: Deadline) -> ShopComparison:
    """Run each method on the whole shop, and then on ever more of its jobs."""
    notes: tuple[str, ...] = ()
    with suppress(InputError):  # importing is slow, and should not fall to one method's share
        solver_module()
    searches = _each_method(problem, options, deadline.share(OWN_SHARE))
    curve: list[Point] = []
    with deadline.stoppable():
        notes += _add_exact(searches, deadline.share(EXACT_SHARE))
        jobs = len(shop.jobs)
        steps = range(1, CURVE_POINTS)
        sizes = sorted({-(-jobs * step // CURVE_POINTS) for step in steps} - {jobs})
        for index, size in enumerate(sizes):
            if deadline.over:
                notes += ("The time ran out, so the curve lacks some of the smaller shops.",)
                break
            if (part := problem.layout.first_jobs(size)).operations:
                share = deadline.share(size / sum(sizes[index:]))
                curve += _points(size, _each_method(Problem(part), options, share))
    curve += _points(len(shop.jobs), searches)
    if deadline.interrupted:
        notes += (INTERRUPTED,)
    for search in searches.values():
        search.best.prove(max(other.best.bound for other in searches.values()))
    results = {name: _result(shop, search, name, deadline) for name, search in searches.items()}
    return ShopComparison(results, tuple(curve), (*notes, *deadline.notes))


def _each_method(problem: Problem, options: Options, deadline: Deadline) -> dict[str, StagedSearch]:
    """A finished search by each method but CP-SAT."""
    searches = {rule: StagedSearch(problem, Options(rule)).run(deadline) for rule in RULES}
    dyn_alone = Options(tabu=False, gap=options.limits.gap)
    searches["dyn"] = StagedSearch(problem, dyn_alone).run(deadline.share(DYN_SHARE))
    searches["dyn+tabu"] = searches["dyn"].continued(options)
    searches["dyn+tabu"].run_tabu(deadline)
    return searches


def _add_exact(searches: dict[str, StagedSearch], deadline: Deadline) -> tuple[str, ...]:
    """Add CP-SAT's search if it can run. Returns the notes about it."""
    if deadline.over:
        return ("There was no time left for the exact method.",)
    search = searches["dyn+tabu"].continued(searches["dyn+tabu"].options)
    try:
        solver_module()
        search.run_exact(deadline, COMPARE_EFFORT)
    except InputError as error:
        return (f"The exact method is left out. {error}",)
    searches["exact"] = search
    return search.notes


def _points(jobs: int, searches: dict[str, StagedSearch]) -> Iterator[Point]:
    _, best = min(search.best.solution.key for search in searches.values())
    for method, search in searches.items():
        unplaced, objective = search.best.solution.key
        if unplaced:
            yield Point(jobs, method, None, 0.0)
        else:
            yield Point(jobs, method, tidy(objective), best / objective if objective else 1.0)


def _result(shop: Shop, search: StagedSearch, method: str, deadline: Deadline) -> ShopSchedule:
    """Spell out the best plan of a search in the shop's own names and units."""
    problem, layout, best = search.problem, search.problem.layout, search.best.solution
    plan = timed(problem, best.order, best.mode, best.priority, flows=True)
    slots = records.slots_of(problem, plan)
    order = FixedOrder(problem, slots)
    slack, scheduled = order.slack(), {}
    for v, (r, start, end) in sorted(slots.items()):
        job, name = layout.operations[v].job, layout.operations[v].name
        scheduled[v] = Scheduled(
            job,
            name,
            layout.centres[r],
            float(start),
            float(end),
            slack[v],
            machine=layout.resources[r].name,
            work=float(layout.work(r, start, end)),
            changeover=float(order.setups.get(v, 0)),
        )
    makespan = max((operation.end for operation in scheduled.values()), default=0.0)
    scores = plan.times.indicators / problem.indicator_scale
    indicators = dict(zip(INDICATORS, map(tidy, scores), strict=True)) | {"makespan": makespan}

    def shown(objective: float) -> float:
        is_makespan = problem.weights == {"makespan": 1} and objective == plan.objective
        return makespan if is_makespan else tidy(objective)

    objective, proven = shown(plan.objective), search.best.quality.proven
    bound = None if plan.unplaced else objective if proven else tidy(float(search.best.bound))
    deliveries = tuple(records.deliveries_of(problem, plan, slots))
    warn_if_late_that_day(shop.clock, ((d.job, d.due, d.end) for d in deliveries if d.late))
    deadline.report("done", 1.0)
    return ShopSchedule(
        operations=tuple(scheduled.values()),
        deliveries=deliveries,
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
        stages=tuple(stage._replace(objective=shown(stage.objective)) for stage in search.stages),
        interrupted=deadline.interrupted,
        notes=(*shop.notes, *search.notes, *(() if proven else deadline.notes)),
        _shop=shop,
        _order=order,
        _replan=replan,
    )
