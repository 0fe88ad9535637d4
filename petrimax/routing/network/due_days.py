"""Tell when an order due at midnight would have a better route later that day."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from petrimax.core.calendar.due_dates import end_of_due_day, warn_of_due_day
from petrimax.core.errors import InputError
from petrimax.routing.model import site_clock
from petrimax.routing.network.builder import expand
from petrimax.routing.network.expansion import Expansion

# The check builds a second network. So that it adds little to a large run, it takes a sample of
# the orders, and beyond this many arcs only those that have no route.
MOST_ORDERS = 200
MOST_ARCS = 50_000


def warn_of_due_days(expansion: Expansion) -> None:
    """Warn if allowing the whole of their due dates would lower some orders' least cost."""
    clock, problem, demands = expansion.chain.clock, expansion.problem, expansion.demands
    if clock.start is None:
        return
    ends = {
        (goal, due): end_of_due_day(site_clock(expansion.chain, goal), due)
        for goal, due in {(demand.goal, demand.due) for demand in demands}
    }
    orders = [k for k, demand in enumerate(demands) if ends[demand.goal, demand.due] is not None]
    if not orders:
        return
    now = np.minimum(problem.cheapest[0], problem.limit) + problem.base
    stuck = problem.cheapest[0] >= problem.limit
    if len(problem.room) > MOST_ARCS:
        orders = [k for k in orders if stuck[k]]
    if not (orders := sorted(orders, key=lambda k: not stuck[k])[:MOST_ORDERS]):
        return
    longer = [demands[k]._replace(due=ends[demands[k].goal, demands[k].due]) for k in orders]
    with suppress(InputError):  # one more day can pass the limit on the size of a network
        later = expand(expansion.chain, longer, capacitated=bool(np.isfinite(problem.room).any()))
        costs = later.problem.cheapest[0] + later.problem.base
        gain = [k for k, cost in zip(orders, costs, strict=True) if cost < now[k] * (1 - 1e-9)]
        if gain:
            names = list(expansion.chain.orders)
            effect = "Arriving later that day would give a route, or a cheaper one, to"
            clock = site_clock(expansion.chain, demands[gain[0]].goal)
            warn_of_due_day(clock, [names[k] for k in gain], demands[gain[0]].due or 0, effect)
