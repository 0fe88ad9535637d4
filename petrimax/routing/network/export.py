"""A chain's network as a `TimeExpandedGraph`, for other solvers."""

from __future__ import annotations

from collections.abc import Hashable
from fractions import Fraction

import numpy as np

from petrimax.core.errors import warn
from petrimax.routing.model import Chain, shares_vehicles
from petrimax.routing.network.builder import expand
from petrimax.routing.network.draft import NOWHERE, SAIL
from petrimax.routing.network.expansion import Demand
from petrimax.routing.network.graph import TimeExpandedGraph


def public_graph(chain: Chain) -> TimeExpandedGraph:
    """The network of a chain's orders, with a named site for each call of a vessel."""
    demands = [Demand.of(order) for order in chain.orders.values()]
    if any(demand.late_cost for demand in demands):
        warn("A graph has no due times, so it leaves out the cost of being late.")
    if shares_vehicles(chain):
        warn("A graph's costs are for each unit, so it leaves out the fixed costs of trucks.")
    expansion = expand(chain, [d._replace(due=d.deadline) for d in demands], snap=False)
    if expansion.problem.cover is not None:
        warn("A graph cannot hold a store's limit together with its cut-offs or its free time.")
    network, names = expansion.problem.network, list(chain.sites)
    labels: list[Hashable] = [names[s] if s < len(names) else None for s in network.site.tolist()]
    for node in np.flatnonzero(network.site >= NOWHERE * len(names)).tolist() if names else ():
        labels[node] = (names[network.site[node] % len(names)], node, "waits")
    arcs = list(zip(network.tail.tolist(), network.head.tolist(), strict=True))
    for arc in np.flatnonzero(expansion.kind == SAIL).tolist():
        row = int(expansion.row[arc])
        leg = chain.sailings[row]
        labels[arcs[arc][1]] = (leg.vessel, row, "arrives")
        if labels[arcs[arc][0]] is None:
            labels[arcs[arc][0]] = (leg.vessel, row, "departs")
    nodes = [
        (label, Fraction(int(time), expansion.scale))
        for label, time in zip(labels, network.time, strict=True)
    ]
    graph = TimeExpandedGraph()
    for (u, v), cost, room in zip(arcs, network.cost, network.capacity, strict=True):
        graph._add(nodes[u], nodes[v], float(cost), float(room))
    for order in chain.orders.values():
        graph.add_node((order.source, order.release))
    return graph
