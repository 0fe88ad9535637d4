"""Find the repeating schedule with the least cycle time, for a net or a shop.

The model is Hanen's recurrent job shop, widened to time windows, setups, resources that are held,
and resources with several units. A tabu search on the critical circuit and a large neighbourhood
search find orders, and a branch and bound in whole numbers proves them.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Unpack

from petrimax.analysis.cycles.window_bounds import Conflict
from petrimax.core import values
from petrimax.core.errors import DeadlockError, InputError, NoAnswerError, warn
from petrimax.core.origins import traced
from petrimax.core.search import BestSoFar, Limits, Progress, SearchOptions, UsualLimit
from petrimax.net.graph import EventGraph, as_net, store
from petrimax.net.line import FlowLine
from petrimax.net.liveness import require_live
from petrimax.net.petri import PetriNet
from petrimax.planning.cyclic import fixed_net
from petrimax.planning.cyclic.earlier_order import carried_over
from petrimax.planning.cyclic.from_petri import with_resources
from petrimax.planning.cyclic.from_shop import RepeatingShop
from petrimax.planning.cyclic.methods.bounds import lower_bound
from petrimax.planning.cyclic.methods.effort import Effort
from petrimax.planning.cyclic.methods.pipelining import Pipelining
from petrimax.planning.cyclic.methods.plan import Deadlock, Plan
from petrimax.planning.cyclic.methods.stages import new_best, search
from petrimax.planning.cyclic.model import Orders, checked_orders
from petrimax.planning.cyclic.problem import Problem
from petrimax.planning.cyclic.result import CyclicOperation, CyclicSchedule, CyclicShopSchedule
from petrimax.planning.shop.model import Shop

SECONDS = UsualLimit(10)
MOST_WIP = 10_000  # far more cycles than any round can use


@traced
def schedule(
    model: EventGraph | FlowLine | PetriNet,
    *,
    order: Orders | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    gap: float = 0.0,
    progress: Progress | None = None,
) -> CyclicSchedule:
    """Choose the order of a net's shared resources that gives the least cycle time.

    Each transition gets one start, repeated every cycle, and every ``max_time`` is kept. "Optimal"
    means among such schedules. Ctrl-C returns the best schedule so far.

    Parameters
    ----------
    model
        A net whose places use or hold resources, or a `PetriNet` that is an event graph plus
        resource places.
    order
        For some or all resources, the places in the order in which they are to be served. An entry
        "place@n" or ``(place, n)`` serves the round that began n cycles earlier. Several units take
        the entries in turn. The search orders the other resources.
    time_limit
        The seconds after which the best schedule so far is returned; ``math.inf`` is no limit.
        None means 10 seconds, or no limit if ``iterations`` is given.
    iterations
        The most moves of the tabu search and nodes of the branch and bound, together. With the same
        ``seed`` they give the same schedule on any machine.
    seed
        The seed of the search's random choices.
    gap
        Stop once it is proven that at most this share of the cycle time can still be saved.
    progress
        A function that is told the fraction of the work done, and what is going on.

    Returns
    -------
    CyclicSchedule
        The best schedule found, with a lower bound and the event graph in which its order is fixed.

    Raises
    ------
    InputError
        If the net has weighted arcs, or an option is not valid.
    DeadlockError
        If the given order deadlocks, or every order does.
    NoAnswerError
        If no order keeps the windows, none was found in time, or nothing limits the pace.

    Examples
    --------
    >>> import petrimax as pm
    >>> net = pm.EventGraph(unit="minute")
    >>> net.add_place("take", "put", time=1, name="load", uses="robot")
    >>> net.add_place("put", "fetch", time=5, name="bake", holds="oven")
    >>> net.add_place("fetch", "done", time=2, name="unload", uses="robot")
    >>> plan = pm.schedule(net, cyclic=True)
    >>> plan.cycle_time, plan.proven_optimal
    (5.0, True)
    >>> pm.schedule(net, cyclic=True, order={"robot": ["load", "unload"]}).cycle_time
    8.0
    """
    return _schedule(model, order, new_effort(time_limit, iterations, seed, gap, progress))


def resume(
    earlier: CyclicSchedule,
    model: EventGraph | FlowLine | PetriNet,
    *,
    order: Orders | None = None,
    **limits: Unpack[SearchOptions],
) -> CyclicSchedule:
    """`schedule` a changed net, starting from the order of the ``earlier`` schedule."""
    return _schedule(model, order, new_effort(**limits), earlier)


def _schedule(
    model: EventGraph | FlowLine | PetriNet,
    order: Orders | None,
    effort: Effort,
    earlier: CyclicSchedule | None = None,
) -> CyclicSchedule:
    if isinstance(model, PetriNet) and not model.is_event_graph:
        net = with_resources(model)
    else:
        net = as_net(model, "schedule", shared=True)
    if not len(net.places):
        raise InputError("The net has no places. Add at least one.")
    problem, best = Problem(net, checked_orders(net, order)), new_best(effort.limits.gap)
    require_live(net)
    best.offer(None if earlier is None else carried_over(problem, earlier))
    try:
        with effort.deadline.stoppable(lambda: best.found):
            search(problem, best, effort)
    except Deadlock as deadlock:
        raise fixed_net.deadlock_error(problem, deadlock) from None
    except Conflict as conflict:
        raise fixed_net.conflict_error(problem, conflict) from None
    if not best.found:
        raise _no_order(problem, is_proven=best.bound == math.inf)
    notes = [*net.notes, *["Random times count with their means."] * bool(store(net).random)]
    plan, bound = _finished(best, effort)
    if problem.given:  # the search's bound holds only under that order
        if problem.free and best.quality.proven:
            notes.append("No other order of the remaining resources gives a shorter cycle.")
        bound = problem.grid.time(lower_bound(Problem(net)))
    is_proven = plan.cycle_time <= bound
    return CyclicSchedule(
        is_proven,
        effort.deadline.interrupted,
        (*notes, *effort.deadline.notes),
        _plan=plan,
        _bound=bound,
    )


@traced
def schedule_shop(
    shop: Shop,
    *,
    wip: int = 1,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    gap: float = 0.0,
    progress: Progress | None = None,
) -> CyclicShopSchedule:
    """Repeat all of a shop's jobs for ever, with the least time from one round to the next.

    Each operation keeps one resource and one start in the cycle. Dates and deliveries happen once,
    so they are left out, with a warning. Ctrl-C returns the best schedule so far.

    Parameters
    ----------
    shop
        The resources, and the jobs of one round.
    wip
        The work in progress: each round ends within this many cycles of its start. With 1 and no
        setups, the cycle time is the makespan.
    time_limit
        The seconds after which the best schedule so far is returned; ``math.inf`` is no limit.
        None means 10 seconds, or no limit if ``iterations`` is given.
    iterations
        The most moves of the tabu searches and nodes of the branch and bound, together.
    seed
        The seed of the search's random choices.
    gap
        Stop once it is proven that at most this share of the cycle time can still be saved.
    progress
        A function that is told the fraction of the work done, and what is going on.

    Returns
    -------
    CyclicShopSchedule
        The best schedule found, with a lower bound and the event graph in which its order is fixed.

    Raises
    ------
    InputError
        If the shop or an option is not valid.
    NoAnswerError
        If operations wait for each other in a circle, or none takes any time.

    Examples
    --------
    >>> import petrimax as pm
    >>> shop = pm.Shop()
    >>> shop.add_resource("saw")
    >>> shop.add_resource("drill")
    >>> shop.add_job("door")
    >>> shop.add_operation("saw", "door", {"saw": 3})
    >>> shop.add_operation("drill", "door", {"drill": 2}, after="saw")
    >>> [pm.schedule(shop, cyclic=True, wip=rounds).cycle_time for rounds in (1, 2)]
    [5.0, 3.0]
    """
    effort = new_effort(time_limit, iterations, seed, gap, progress)
    repeating = RepeatingShop(shop, values.count(wip, "wip", least=1, most=MOST_WIP))
    notes = [f"Each round of all jobs ends within {values.plural(repeating.wip, 'cycle')}."]
    if left_out := repeating.left_out():
        notes.append(f"These do not repeat, so they are left out: {values.listing(left_out)}.")
        warn(notes[-1])
    best = new_best(effort.limits.gap)
    pipelining = Pipelining(repeating, best, effort)
    with effort.deadline.stoppable(lambda: best.found):
        pipelining.run()
    plan, bound = _finished(best, effort)
    problem, operations = plan.problem, []
    for operation, activity in zip(repeating.layout.operations, problem.activities, strict=True):
        start = plan.starts[activity.start]
        span = (float(problem.grid.time(ticks)) for ticks in (start, start + activity.least))
        resource = problem.resources[activity.resource].name
        operations.append(CyclicOperation(operation.job, operation.name, resource, *span))
    return CyclicShopSchedule(
        best.quality.proven,
        effort.deadline.interrupted,
        (*notes, *shop.notes, *dict.fromkeys((*pipelining.notes, *effort.deadline.notes))),
        repeating.wip,
        tuple(operations),
        _plan=plan,
        _bound=bound,
    )


def new_effort(
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    gap: float = 0.0,
    progress: Progress | None = None,
) -> Effort:
    """Check the options of a search, and start its clock."""
    limits = Limits.of(
        SECONDS if time_limit is None else time_limit, iterations, seed, gap, progress
    )
    return Effort(limits, limits.start())


def _finished(best: BestSoFar[Plan], effort: Effort) -> tuple[Plan, Fraction]:
    """The best plan and the bound."""
    if not best.value:
        raise NoAnswerError(
            "Nothing limits the pace, as no circuit and no resource takes any time. Give a time to "
            "a place that uses or holds a resource, or close a circuit."
        )
    effort.deadline.report("done", 1.0)
    return best.solution, Fraction(best.quality.bound)


def _no_order(problem: Problem, *, is_proven: bool) -> NoAnswerError:
    names = values.listing([problem.resources[resource].name for resource in problem.free], 4)
    if not is_proven:
        return NoAnswerError(
            f"The search found no order of {names} that can run, and no proof that there is none. "
            "Give it more time, or give an order that works."
        )
    kept = " with the order that was given" if problem.given else ""
    if problem.is_monotone:
        return DeadlockError(
            f"Deadlock: under every order of {names}{kept}, some tokens wait for what the others "
            "hold. Add a unit or a place to wait in, or take a token out."
        )
    return NoAnswerError(
        f"No order of {names}{kept} keeps every max_time without a deadlock. Raise a max_time, add "
        "a unit, or change the number of tokens."
    )
