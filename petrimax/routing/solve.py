"""`route`: from a chain to a plan, by one of three methods."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from petrimax.core import values
from petrimax.core.calendar.clock import Duration
from petrimax.core.errors import warn
from petrimax.core.model import LoadedModel, wrong_kind
from petrimax.core.origins import traced
from petrimax.core.search import INTERRUPTED, Limits, Progress
from petrimax.routing.model import Chain
from petrimax.routing.options import TIME_LIMIT, Options
from petrimax.routing.replanning.situation import Situation
from petrimax.routing.result import RoutePlan
from petrimax.routing.router import Router

METHODS = ("myopic", "sequential", "optimal")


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
    outcome = Router(situation, options, limits, deadline).run()
    if deadline.interrupted:
        warn(INTERRUPTED)
    elif options.method == "optimal" and not outcome.within(limits.gap):
        for note in deadline.notes:
            warn(note)
    return RoutePlan(solve, options, situation, outcome)
