"""`route`: from a chain to a plan, by one of three methods."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from importlib import import_module

import numpy as np

from petrimax.core import values
from petrimax.core.calendar.clock import Duration
from petrimax.core.errors import InputError, warn
from petrimax.core.model import LoadedModel, wrong_kind
from petrimax.core.origins import traced
from petrimax.core.search import INTERRUPTED, Deadline, Limits, Progress
from petrimax.routing.methods.consolidation.search import SharedSearch, as_if_full
from petrimax.routing.methods.dag_paths import Ints
from petrimax.routing.methods.myopic import myopic
from petrimax.routing.methods.optimal import FlowSearch
from petrimax.routing.methods.sequential import repair, sequential
from petrimax.routing.model import Chain, check_orders
from petrimax.routing.network.builder import expand
from petrimax.routing.network.due_days import warn_of_due_days
from petrimax.routing.network.expansion import Expansion
from petrimax.routing.network.omitted_routes import bounded
from petrimax.routing.problem import Plan
from petrimax.routing.replanning.situation import Situation, carried_on
from petrimax.routing.result import TIME_LIMIT, Options, RoutePlan

METHODS = ("myopic", "sequential", "optimal")
# A plan that serves every required order is worth a moment's overrun of the time limit.
REPAIR_SECONDS = 3.0
# Orders with distant due times may queue for longer than the repeats were written out. The horizon
# then grows by these factors in turn, which are far apart because each try routes all orders.
STRETCHES = (4, 16, 64)
# Up to this many orders with no due time are first tried on a brief network, which is far easier to
# prove, for this share of the time. A network grows for a cheaper plan only below this many arcs.
FEW_ORDERS, BRIEF_SHARE, SMALL_NETWORK = 20, 0.3, 20_000


@traced
def route(
    chain: Chain | LoadedModel,
    *,
    method: str = "optimal",
    sequence: str | Sequence[str] | None = None,
    repair: bool = True,
    uncapacitated: bool = False,
    min_connection: Duration = 0,
    time_limit: float | None = TIME_LIMIT,
    iterations: int | None = None,
    gap: float = 0.0,
    seed: int = 0,
    progress: Progress | None = None,
) -> RoutePlan:
    """Find where each order is made, where it waits, what carries it and what that costs.

    Parameters
    ----------
    chain
        The sites, the ways between them, and the orders.
    method
        "optimal" routes all orders together: it serves as many required orders as it can,
        at the least cost. "sequential" gives each order in turn its cheapest route in the
        capacity that is left. "myopic" lets each order take its cheapest next step.
    sequence
        Which orders choose their routes first: "urgent" (the earliest due time, then the
        latest release), "file", "release", "largest", "valuable" (the most penalty saved
        for each unit), or a list of the names to take before the rest. The default is
        "urgent", or "release" for "myopic".
    repair
        Whether to move orders aside for a required order that finds no room.
    uncapacitated
        Whether to ignore every capacity.
    min_connection
        The least spare time between being ready after one leg and the cut-off of the next
        sailing, or the start of the next shift.
    time_limit
        The seconds after which "optimal" returns its best plan so far, as it does at
        Ctrl-C. The default is 10, unless ``iterations`` is given. None is no limit.
    iterations
        The steps after which "optimal" stops. A step is one linear or integer program. With
        no ``time_limit``, the same call then always gives the same plan.
    gap
        Stop once it is proven that at most this share of the cost can still be saved.
    seed
        The seed of the random choices of "optimal". The other methods make none.
    progress
        A function that is told the fraction of the work done, and what is going on.

    Returns
    -------
    RoutePlan
        Each order's route or the reason why it has none, and a lower bound on the cost.

    Raises
    ------
    InputError
        If the model is not a chain, an option is not valid, or the orders span more than
        500,000 shifts and sailings.

    Notes
    -----
    "sequential" and "myopic" are from Mates, Frazzon, Albrecht and Mayerle, "A graph approach
    for the integrated scheduling of global supply chains" (WCTR 2013). Each takes O(arcs) for
    an order. "optimal" starts from the sequential plan, so it is never worse.

    Examples
    --------
    >>> import petrimax as pm
    >>> chain = pm.Chain(unit="day")
    >>> _ = chain.add_site("Santos", storage_cost=2), chain.add_site("Hamburg")
    >>> _ = chain.add_sailing("V1", "Santos", "Hamburg", depart=1, time=21, every=7, cost=50)
    >>> _ = chain.add_order("gears", "Santos", "Hamburg", release=3, due=40)
    >>> plan = pm.route(chain)
    >>> plan.total_cost, plan.orders[0].arrival, plan.proven_optimal
    (60.0, 29.0, True)
    """
    if not isinstance(chain, Chain):
        raise wrong_kind(chain, "route", "a chain")
    options = Options(
        method, sequence, repair, uncapacitated, time_limit, iterations, gap, seed, min_connection
    )
    return solve(Situation.fresh(chain), options, progress)


def solve(situation: Situation, options: Options, progress: Progress | None) -> RoutePlan:
    """Route what is left to route in a situation, by the method that the options name."""
    options = replace(options, method=values.choice(options.method, METHODS, "method"))
    situation.chain.validate()
    if spare := situation.chain.clock.duration(options.min_connection, "min_connection", least=0):
        situation = replace(situation, demands=[d._replace(spare=spare) for d in situation.demands])
    limits = Limits.of(options.time_limit, options.iterations, options.seed, options.gap, progress)
    deadline = limits.start()
    chain, shared = situation.chain, any(truck.fixed_cost for truck in situation.chain.trucks)
    expand_by = partial(
        expand,
        chain=as_if_full(chain, not options.uncapacitated) if shared else chain,
        demands=situation.demands,
        capacitated=not options.uncapacitated,
        booked=situation.booked,
        prompt_trucks=options.method == "myopic",
    )
    brief = None if shared else _search_briefly(situation, expand_by, options, limits, deadline)
    if brief and (_is_proven(brief[1]) or deadline.interrupted):
        warn_of_due_days(brief[0])
        if deadline.interrupted:
            warn(INTERRUPTED)
        return RoutePlan(solve, options, situation, *brief)
    expansion = bounded(expand_by())
    # Compiling and importing take a first run some seconds, and should not cost its answer.
    with deadline.paused():
        deadline.report("preparing")
        expansion.problem.compile_kernels()
        if situation.at is None:
            warn_of_due_days(expansion)
        if options.method == "optimal" and (shared or np.isfinite(expansion.problem.room).any()):
            _ = import_module("scipy.sparse"), import_module("highspy")
    repair_time = deadline.at_least(REPAIR_SECONDS)
    plan = _first_plan(options, expansion, repair_time)
    for stretch in STRETCHES:
        alone, limit = plan.problem.cheapest[0], plan.problem.limit
        if not (expansion.cut & ~plan.served & (alone < limit)).any() and not _may_wait(
            expansion, plan
        ):
            break
        try:
            expansion = bounded(expand_by(stretch=stretch))
        except InputError:
            break
        expand_by = partial(expand_by, stretch=stretch)
        plan = _first_plan(options, expansion, repair_time)
    if situation.at is not None and options.method != "myopic":
        # Where it costs nothing, orders stay on the legs that they are booked on.
        kept = carried_on(situation, expansion)
        turn = _turn(expansion, options.sequence or "urgent")
        kept.fill(turn[~kept.served[turn]])
        if options.repair:
            repair(kept, lambda: repair_time.over)
        plan = plan if plan.beats(kept) else kept
    search = (
        SharedSearch(situation, expansion, plan, expand_by, limits, deadline)
        if shared
        else FlowSearch(plan, limits, deadline)
    )
    if options.method == "optimal":
        with deadline.stoppable():
            search.run()
    if brief and brief[1].plan.beats(search.plan):
        expansion, search = brief
    if deadline.interrupted:
        warn(INTERRUPTED)
    if isinstance(search, SharedSearch):
        expansion = search.expansion
    return RoutePlan(solve, options, situation, expansion, search)


def _may_wait(expansion: Expansion, plan: Plan) -> bool:
    """Whether lateness has a price, and some order might do better after the network's end."""
    problem = plan.problem
    if len(problem.room) > SMALL_NETWORK or not any(d.late_cost for d in expansion.demands):
        return False
    gains = problem.outside < np.minimum(plan.value, problem.limit) * (1 - 1e-9)
    return bool((expansion.cut & gains).any())


def _search_briefly(
    situation: Situation,
    expand_by: Callable[..., Expansion],
    options: Options,
    limits: Limits,
    deadline: Deadline,
) -> tuple[Expansion, FlowSearch] | None:
    """The best search on a brief network, for a small chain whose orders lack due times."""
    demands = situation.demands
    if situation.at is not None or len(demands) > FEW_ORDERS or any(d.late_cost for d in demands):
        return None
    if options.method != "optimal" or all(demand.deadline is not None for demand in demands):
        return None
    with deadline.paused():
        _ = import_module("scipy.sparse"), import_module("highspy")
    stage = deadline.share(BRIEF_SHARE)
    found = None
    for stretch in (1, *STRETCHES[:2]):
        expansion = expand_by(stretch=stretch, brief=True)
        if not expansion.cut.any() or len(expansion.problem.room) > SMALL_NETWORK:
            break
        expansion = bounded(expansion, brief=True)
        plan = _first_plan(options, expansion, stage.at_least(REPAIR_SECONDS))
        search = FlowSearch(plan, limits, stage)
        # A store that is too small can bar an order until a rare connection comes round.
        stores = any(site.storage_capacity is not None for site in situation.chain.sites.values())
        if stores and (search.impossible & np.isfinite(expansion.problem.outside)).any():
            continue
        with deadline.stoppable():
            search.run()
        if found is None or not found[1].plan.beats(search.plan):
            found = expansion, search
        if _is_proven(search) or stage.over:
            break
    return found


def _is_proven(search: FlowSearch) -> bool:
    forced = len(search.plan.stranded) == search.impossible.sum()
    serves_most = search.serves_most and (forced or search.problem.complete_for_required)
    return serves_most and search.lower_bound >= search.plan.cost


def _first_plan(options: Options, expansion: Expansion, repair_time: Deadline) -> Plan:
    """The plan of a greedy method, from which "optimal" starts too."""

    def report(fraction: float) -> None:
        repair_time.report("routing the orders in turn", fraction * (options.method != "optimal"))

    if options.method == "myopic":
        return myopic(expansion, _turn(expansion, options.sequence or "release"), report)
    problem = expansion.problem
    plan = sequential(problem, _turn(expansion, options.sequence or "urgent"), report)
    if options.repair:
        repair(plan, lambda: repair_time.over)
        if np.isfinite(problem.cheapest[0][plan.stranded]).any():
            turn = _turn(expansion, "urgent")
            second = sequential(problem, turn[np.argsort(~problem.must[turn], stable=True)], report)
            if len(second.stranded) < len(plan.stranded):
                repair(plan := second, lambda: repair_time.over)
    return plan


def _turn(expansion: Expansion, sequence: str | Sequence[str]) -> Ints:
    """The orders' indices in the sequence in which they choose."""
    problem, orders = expansion.problem, expansion.chain.orders
    release = np.array([float(order.release) for order in orders.values()])
    due = np.array([math.inf if o.due is None else float(o.due) for o in orders.values()])
    urgent = (-release, due)
    if not isinstance(sequence, str):
        rank = {name: k for k, name in reversed(list(enumerate(sequence)))}
        check_orders(expansion.chain, rank, "sequence")
        return np.lexsort((*urgent, np.array([rank.get(name, math.inf) for name in orders])))
    keys: dict[str, tuple[np.ndarray, ...]] = {
        "urgent": urgent,
        "file": (np.arange(len(orders)),),
        "release": (release,),
        "largest": (*urgent, -problem.quantity),
        "valuable": (*urgent, np.nan_to_num(problem.cheapest[0]) - problem.limit),
    }
    return np.lexsort(keys[values.choice(sequence, list(keys), "sequence")])
