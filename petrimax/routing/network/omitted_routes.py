"""Lower bounds on the cost of the routes that the network leaves out.

A distant due time is cut short, and a dense road network may lose some of its drives. The bounds
here ignore capacity, so they hold under any prices, and they keep a plan's lower bound true.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from petrimax.core.errors import InputError
from petrimax.routing.methods.dag_paths import Floats, Ints
from petrimax.routing.model import Chain, local_repeats
from petrimax.routing.network.expansion import MAKE, SAIL, Expansion, expand
from petrimax.routing.problem import alike

# To show that later routes only repeat earlier ones, the network must hold several whole journeys.
LOOK_AHEAD = 4


def bounded(expansion: Expansion) -> Expansion:
    """The expansion with its problem's ``outside`` costs filled in."""
    problem, chain = expansion.problem, expansion.chain
    thinned = math.isinf(expansion.longest_drive)
    unsure = np.flatnonzero(expansion.cut | thinned)
    if not len(unsure):
        return expansion
    static, least = StaticNetwork(chain), np.full(len(problem), np.inf)
    for k in unsure.tolist():
        demand = expansion.demands[k]
        vessel = chain.sailings[demand.aboard[0]].vessel if demand.aboard else None
        least[k] = demand.spent + static.least_cost(demand.site, demand.goal, vessel)
    if not thinned:
        for k, distance in distances(expansion, unsure):
            least[k] = max(least[k], _cost_of_waiting(expansion, k, distance))
        cheapest = problem.cheapest[0] + problem.base
        loose = unsure[least[unsure] < cheapest[unsure] * (1 - 1e-12)]
        demands = [expansion.demands[k]._replace(due=None) for k in loose.tolist()]
        with suppress(InputError):
            longer = expand(chain, demands, capacitated=False, stretch=LOOK_AHEAD)
            for k, distance in distances(longer, np.arange(len(loose))):
                least[loose[k]] = max(least[loose[k]], _cost_at_any_time(longer, k, distance))
    return replace(expansion, problem=replace(problem, outside=least - problem.base))


def distances(expansion: Expansion, orders: Ints) -> Iterator[tuple[int, Floats]]:
    """Each order with its whole cost so far at each node, capacities aside."""
    problem, network = expansion.problem, expansion.problem.network
    room = np.full(len(network.cost), np.inf)
    for group in alike(problem.source[orders]):
        source = problem.source[orders[group[0]]]
        distance = network.costs_from(source, network.cost, room, calls=len(orders))[0]
        for k in orders[group].tolist():
            yield k, distance + problem.base[k]


def _cost_of_waiting(expansion: Expansion, k: int, distance: Floats) -> float:
    """Cargo has to wait somewhere, ashore or aboard, for the first departure that is left out."""
    network, chain = expansion.problem.network, expansion.chain
    sites, end = len(chain.sites), expansion.whole_until[k] / expansion.scale
    rates = np.array([site.storage_cost for site in chain.sites.values()])
    times, leaves = expansion.times, end - expansion.longest_drive / expansion.scale
    ashore = (network.site < sites) & (network.site != expansion.problem.goal[k])
    stay = np.maximum(0.0, leaves - times[ashore])
    # A second period covers the hour that daylight saving can add to one.
    periods = (float(leg.every or 0) * (2 if local_repeats(leg) else 1) for leg in chain.sailings)
    period = max(periods, default=0.0)
    aboard = (network.site >= sites) & (times >= end - period)
    costs = np.append(distance[ashore] + rates[network.site[ashore]] * stay, distance[aboard])
    # An order whose own first event lies past the cut has only waited where it was released.
    demand = expansion.demands[k]
    at_origin = chain.sites[demand.site].storage_cost * max(0.0, leaves - float(demand.ready))
    return min(costs.min(initial=np.inf), np.inf if demand.aboard else demand.spent + at_origin)


def _cost_at_any_time(expansion: Expansion, k: int, distance: Floats) -> float:
    """The least cost of any route, however late.

    Once the timetable only repeats, a route can skip a period of waiting, or take an earlier
    departure that costs no more to reach. If that holds of every departure in a stretch of time
    that no route can jump, nothing later is cheaper than what the network has.
    """
    network, chain, scale = expansion.problem.network, expansion.chain, expansion.scale
    best = float(distance[network.site == expansion.problem.goal[k]].min(initial=np.inf))
    end = expansion.whole_until[k]
    if math.isinf(expansion.longest_drive):
        return 0.0
    if math.isinf(end):
        return best
    if any(local_repeats(leg) for leg in chain.sailings):
        return 0.0  # a change of the clocks can make a connection that no other week has
    repeats = [leg.every for leg in chain.sailings if leg.every and leg.until is None]
    repeats += [machine.time for machine in chain.machines.values() if machine.time]
    period = math.lcm(*(int(every * scale) for every in repeats))
    legs = [leg.time + chain.sites[leg.target].handling_time for leg in chain.sailings]
    begin = end - int(max(legs + repeats) * scale) - period - 2 * expansion.longest_drive
    changes = [leg.depart if leg.until is None else leg.until for leg in chain.sailings]
    if begin - period <= max([expansion.demands[k].start, *changes]) * scale:
        return 0.0
    span = network.last_by(begin - period - 1), network.last_by(end)
    timed = np.isin(expansion.kind, (MAKE, SAIL)) & (span[0] < network.tail)
    arcs = np.flatnonzero(timed & (network.tail <= span[1]))
    columns = (expansion.kind[arcs], expansion.row[arcs], network.tail[arcs])
    machines = list(chain.machines.values())
    reach = {
        (kind, row, network.time[node]): distance[node]
        for kind, row, node in zip(*(column.tolist() for column in columns), strict=True)
        if kind == SAIL or machines[row].time
    }
    for (kind, row, time), cost in reach.items():
        if time >= begin and cost * (1 + 1e-12) < reach.get((kind, row, time - period), np.inf):
            best = min(best, cost)
    return best


class StaticNetwork:
    """The chain with time left out: what connects, and the least that it can cost."""

    def __init__(self, chain: Chain) -> None:
        from scipy.sparse import csr_array

        self._number: dict[Hashable, int] = {name: k for k, name in enumerate(chain.sites)}
        self._found: dict[int, Floats] = {}
        least: dict[tuple[int, ...], float] = {}

        def add(source: Hashable, target: Hashable, cost: float) -> None:
            ends = tuple(self._number.setdefault(n, len(self._number)) for n in (source, target))
            least[ends] = min(cost, least.get(ends, cost))

        for machine in chain.machines.values():
            add(machine.source, machine.target, machine.cost)
        for truck in chain.trucks:
            add(truck.source, truck.target, truck.cost + chain.sites[truck.target].handling_cost)
        for leg in chain.sailings:
            out, back = (leg.source, leg.vessel), (leg.target, leg.vessel)
            add(leg.source, out, 0.0)
            add(out, back, leg.cost)
            add(back, leg.target, chain.sites[leg.target].handling_cost)
        ends = np.array(list(least), dtype=np.int32).reshape(-1, 2).T
        self._costs = csr_array((list(least.values()), tuple(ends)), shape=(len(self._number),) * 2)

    def least_cost(self, source: str, target: str, vessel: str | None = None) -> float:
        """From a site, or from aboard a vessel there. Infinite with no connection."""
        from scipy.sparse.csgraph import dijkstra

        start = self._number.get((source, vessel), self._number[source])
        if start not in self._found:
            self._found[start] = dijkstra(self._costs, indices=start)
        return float(self._found[start][self._number[target]])
