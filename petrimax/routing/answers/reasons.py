"""Why an order is left unserved."""

from __future__ import annotations

import math

import numpy as np

from petrimax.core import values
from petrimax.core.amounts import money
from petrimax.core.errors import InputError
from petrimax.routing.answers.itinerary import Reader, tidy
from petrimax.routing.answers.loads import arc_load
from petrimax.routing.model import cutoff_of, shares_vehicles, site_clock
from petrimax.routing.network.builder import expand
from petrimax.routing.network.expansion import Expansion
from petrimax.routing.network.omitted_routes import StaticNetwork, distances
from petrimax.routing.problem import Plan

Reason = tuple[str, str]
"""A cause in one word, and a sentence."""


def explain(reader: Reader, plan: Plan) -> dict[int, Reason]:
    """The reason for each unserved order."""
    problem, cost = plan.problem, plan.problem.network.cost
    alone, unserved = problem.cheapest[0], np.flatnonzero(~plan.served)
    possible, barred = unserved[alone[unserved] < np.inf], unserved[alone[unserved] == np.inf]
    with_room = problem.part(possible, plan.room).alone(cost)[0]
    found = {
        order: _not_worth_it(reader, plan, order, spare)
        for order, spare in zip(possible.tolist(), with_room.tolist(), strict=True)
    }
    unlimited = problem.part(barred, np.full(len(cost), np.inf)).alone(cost)[1]
    for order, path in zip(barred.tolist(), unlimited, strict=True):
        if path is not None:
            load = arc_load(reader, plan, problem.too_small(order, path, problem.room)[0])
            holds = f"holds only {values.show(load.capacity)}. Split the order."
            found[order] = (
                "too_large",
                f"Its quantity of {values.show(problem.quantity[order])} fits no route that is on "
                f"time: {load._name(reader.expansion.chain)} "
                + (holds if load.capacity else "has no room at all."),
            )
    return found | _out_of_reach(reader.expansion, [k for k in barred.tolist() if k not in found])


def _not_worth_it(reader: Reader, plan: Plan, order: int, spare: float) -> Reason:
    problem, chain = plan.problem, reader.expansion.chain

    def amounts(value: float) -> str:
        both = tidy(value + problem.base[order]), tidy(problem.penalty[order])
        price, penalty = (money(amount, chain.currency) for amount in both)
        if price == penalty:  # they are less than a cent apart
            price, penalty = map(values.show, both)
        return f"costs {price} a unit, more than the {penalty} for leaving it out."

    if problem.cheapest[0][order] >= problem.limit[order]:
        return "penalty", f"Its cheapest route {amounts(problem.cheapest[0][order])}"
    if spare < problem.limit[order]:
        if shares_vehicles(chain):
            return "penalty", "With the trucks that it would need, it costs more than its penalty."
        return "penalty", "The route that this method found for it costs more than its penalty."
    full = problem.too_small(order, problem.cheapest[1][order], plan.room)
    load = arc_load(reader, plan, full[0])
    more = f", as {'is' if len(full) == 2 else 'are'} {len(full) - 1} more on that route" * (
        len(full) > 1
    )
    other = "No other route that is on time has room."
    if spare < math.inf:
        other = f"The cheapest route with room {amounts(spare)}"
    return (
        "full",
        f"On its cheapest route, {load._name(chain)} is full ({values.show(load.load)} of "
        f"{values.show(load.capacity)} taken){more}. {other}",
    )


def _out_of_reach(expansion: Expansion, orders: list[int]) -> dict[int, Reason]:
    if not orders:
        return {}
    chain, demands = expansion.chain, expansion.demands
    static = StaticNetwork(chain)
    found = {}
    for order in orders:
        site, goal = demands[order].site, demands[order].goal
        if math.isinf(static.least_cost(site, goal)):
            text = f"There is no connection from {site} to {goal} by machine, truck or vessel."
            found[order] = ("no_connection", text)
    rest = [order for order in orders if order not in found]
    earliest, searched = _earliest_arrivals(expansion, rest)
    shut = ""
    if any(cutoff_of(chain, leg) for leg in chain.sailings) or demands[0].spare:
        shut = ", or close too soon"
    if any(s.open for s in chain.sites.values()) or any(m.shifts for m in chain.machines.values()):
        shut += ", or the hours of a gate or a machine do not allow it"
    for order in rest:
        demand = demands[order]._replace(due=demands[order].deadline)
        when = site_clock(chain, demand.goal).when
        if order in earliest and demand.due is not None:
            found[order] = (
                "late",
                f"Its earliest arrival is {when(earliest[order])}, "
                f"{chain.clock.span(tidy(earliest[order] - float(demand.due)))} after its due "
                f"time of {when(demand.due)}.",
            )
        elif searched or demand.due is None:
            found[order] = (
                "no_connection",
                f"There is no connection from {demand.site} to {demand.goal} from "
                f"{site_clock(chain, demand.site).when(demand.start)} on: "
                f"the sailings that it needs have left{shut}.",
            )
        else:
            found[order] = ("late", f"No route arrives by its due time of {when(demand.due)}.")
    return found


def _earliest_arrivals(expansion: Expansion, orders: list[int]) -> tuple[dict[int, float], bool]:
    """When each order could arrive at best, and whether those left out never can."""
    earliest: dict[int, float] = {}
    # Most are only a little late, and a short look ahead is much quicker on a large timetable.
    for stretch in (0.05, 0.25, 1.0):
        orders = [order for order in orders if order not in earliest]
        if not orders:
            break
        demands = [expansion.demands[order]._replace(due=None) for order in orders]
        try:
            longer = expand(expansion.chain, demands, capacitated=False, stretch=stretch)
        except InputError:
            return earliest, False
        problem, network = longer.problem, longer.problem.network
        for k, reached in distances(longer, np.arange(len(orders))):
            ends = np.flatnonzero(np.isfinite(reached) & (network.site == problem.goal[k]))
            # Past the end of the repeats that were written out, a faster route may be missing.
            if len(ends) and (stretch == 1 or network.time[ends[0]] <= longer.whole_until[k]):
                earliest[orders[k]] = longer.time(ends[0])
    return earliest, True
