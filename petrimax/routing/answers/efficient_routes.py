"""One order's Pareto front of arrival and cost, while the other orders keep their routes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from petrimax.routing.answers.dispatches import further_cost
from petrimax.routing.answers.itinerary import (
    Itinerary,
    Leg,
    Reader,
    booking,
    exact_time,
    itinerary,
    tidy,
)
from petrimax.routing.model import Chain, Order, shares_vehicles
from petrimax.routing.network.builder import expand
from petrimax.routing.network.draft import TRUCK
from petrimax.routing.network.expansion import Booked, Demand
from petrimax.routing.network.rules import lateness


def efficient_routes(
    chain: Chain,
    order: Order,
    demand: Demand,
    past: Sequence[Leg],
    others: Mapping[str, Sequence[Leg]],
    capacitated: bool,
) -> list[Itinerary]:
    """The routes that are cheaper than all earlier ones, in the room that the ``others`` leave.

    The order pays for the vehicles that it adds to theirs, and for no part of those that go anyway.
    """
    booked = booking(chain, others)
    loads: dict[tuple[int, float], float] = {}
    for (kind, row, depart), load in booked.legs.items():
        if kind == TRUCK and chain.trucks[row].fixed_cost:
            loads[row, depart] = load

    def vehicles(row: int, depart: float | None) -> float:
        """What the order adds to the cost of a dispatch, or with None, of one of its own."""
        load = 0.0 if depart is None else loads.get((row, depart), 0.0)
        return further_cost(chain.trucks[row], load, order.quantity, capacitated)

    alone = chain._copy() if shares_vehicles(chain) else chain
    for row, truck in enumerate(chain.trucks):
        if truck.fixed_cost:
            fare = truck.cost + vehicles(row, None) / order.quantity
            alone.trucks[row] = replace(truck, cost=fare)
    booked = booked if capacitated else Booked()
    booked.dispatches = [(row, exact_time(depart)) for row, depart in loads]
    free = demand._replace(due=None, must=True)
    expansion = replace(expand(alone, [free], capacitated=capacitated, booked=booked), chain=chain)
    problem, network = expansion.problem, expansion.problem.network
    fares = network.cost.copy()
    for arc in np.flatnonzero(expansion.kind == TRUCK).tolist() if loads else ():
        row, depart = int(expansion.row[arc]), expansion.time(network.tail[arc])
        if (row, depart) in loads:
            saving = (vehicles(row, None) - vehicles(row, depart)) / order.quantity
            fares[arc] = max(0.0, fares[arc] - saving)
    source, at_goal = int(problem.source[0]), network.site == problem.goal[0]
    room = np.where(at_goal[network.tail], 0.0, problem.seen(fares, problem.room)[1])
    distance, via = network.costs_from(source, fares, room, order.quantity)
    reader, options, least = Reader(expansion), [], np.inf
    for node in np.flatnonzero(at_goal & np.isfinite(distance)).tolist():
        cost = distance[node] + (order.late_cost or 0.0) * lateness(order, expansion.time(node))
        if cost < least * (1 - 1e-11):
            least = cost
            legs = reader.legs(0, network.path_to(node, source, via), past)
            found = itinerary(chain, order, legs)
            added = sum(vehicles(leg._row, leg.depart) for leg in legs if leg.mode == "truck")
            costs = {**found.costs, "vehicles": tidy(added)}
            options.append(replace(found, cost=tidy(found.cost + added), costs=costs))
    return options
