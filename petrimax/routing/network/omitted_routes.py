"""Lower bounds on the cost of the routes that the network leaves out.

A distant due time is cut short, and a dense road network may lose some of its drives. The bounds
here ignore capacity, so they hold under any prices, and they keep a plan's lower bound true.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from petrimax.core.errors import InputError
from petrimax.routing.methods.dag_paths import FIT, Floats, Ints
from petrimax.routing.model import Chain, cutoff_of, local_repeats
from petrimax.routing.network.builder import expand
from petrimax.routing.network.draft import MAKE, NOWHERE, SAIL
from petrimax.routing.network.expansion import Demand, Expansion
from petrimax.routing.network.trucking import Expired, unhurried
from petrimax.routing.problem import alike

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# To show that later routes only repeat earlier ones, the network must hold several whole journeys.
LOOK_AHEAD = 4
MOST_SIZED = 50  # orders


def bounded(expansion: Expansion, expired: Expired = unhurried) -> Expansion:
    """The expansion with its problem's ``outside`` costs filled in.

    A brief one is small, so the closer bound is found for every order, as queues call for.
    """
    problem, chain, brief = expansion.problem, expansion.chain, expansion.brief
    thinned = math.isinf(expansion.longest_drive)
    unsure = np.flatnonzero(expansion.cut | thinned)
    if not len(unsure):
        return expansion
    # An order keeps to the legs that could hold it, where that is worth a sweep for each size.
    sizes = problem.quantity * FIT * (expansion.capacitated and len(problem) <= MOST_SIZED)
    static, least = StaticNetwork(chain), np.full(len(problem), np.inf)
    for k in unsure.tolist():
        demand = expansion.demands[k]
        vessel = chain.sailings[demand.aboard[0]].vessel if demand.aboard else None
        least[k] = demand.spent + static.least_cost(demand.site, demand.goal, vessel, sizes[k])
    if not thinned:
        for k, distance in distances(expansion, unsure, sizes):
            rest = costs_past_the_cut(expansion, k, static, sizes[k])
            least[k] = max(least[k] + _lateness(expansion, k), (distance + rest).min())
            if expired():
                break
        cheapest = problem.cheapest[0] + problem.base
        loose = unsure[brief | (least[unsure] < cheapest[unsure] * (1 - 1e-12))]
        demands = [expansion.demands[k]._replace(due=None) for k in loose.tolist()]
        with suppress(InputError):
            if demands and _only_repeats(chain, demands) and not expired():
                longer = expand(
                    chain,
                    demands,
                    capacitated=False,
                    stretch=LOOK_AHEAD,
                    brief=brief,
                    expired=expired,
                )
                for k, distance in distances(longer, np.arange(len(loose)), sizes[loose]):
                    cost = _cost_of_late_routes(
                        longer, k, distance, expansion.whole_until[loose[k]] / expansion.scale
                    )
                    cost += _lateness(expansion, loose[k])
                    least[loose[k]] = max(least[loose[k]], cost)
    return replace(expansion, problem=replace(problem, outside=least - problem.base))


def distances(
    expansion: Expansion, orders: Ints, sizes: Floats | None = None
) -> Iterator[tuple[int, Floats]]:
    """Each order with its whole cost so far at each node, on the legs that hold its size."""
    problem, network = expansion.problem, expansion.problem.network
    sizes, chain = np.zeros(len(problem)) if sizes is None else sizes, expansion.chain
    holds = np.full(len(network.cost), np.inf)
    for kind, ways in ((MAKE, [*chain.machines.values()]), (SAIL, chain.sailings)):
        limits = np.array([math.inf if way.capacity is None else way.capacity for way in ways])
        holds[expansion.kind == kind] = limits[expansion.row[expansion.kind == kind]]
    for group in alike(problem.source[orders], expansion.goals[orders], sizes[orders]):
        source, goal = problem.source[orders[group[0]]], expansion.goals[orders[group[0]]]
        room = np.where(network.site[network.tail] == goal, -1.0, holds)  # a route ends there
        distance = network.costs_from(
            source, network.cost, room, sizes[orders[group[0]]], calls=len(orders)
        )[0]
        for k in orders[group].tolist():
            yield k, distance + problem.base[k]


def costs_past_the_cut(expansion: Expansion, k: int, static: StaticNetwork, size: float) -> Floats:
    """From each node, the least further cost of a route that is under way when the repeats end.

    At that time cargo is on a leg, aboard, or in a store; or it is on a road, and would be in the
    store if it had waited. The network holds the best ways to these states, with their capacities.
    """
    problem, chain, demand = expansion.problem, expansion.chain, expansion.demands[k]
    network, source = problem.network, problem.source[k]
    rest = np.full(len(network.site), np.inf)
    if math.isinf(expansion.longest_drive):
        rest[source] = problem.outside[k]
        return rest
    end, sites = expansion.whole_until[k] / expansion.scale, list(chain.sites.values())
    drives = dict.fromkeys(chain.sites, 0.0)
    for truck in chain.trucks:
        time = float(truck.time + chain.sites[truck.target].handling_time)
        drives[truck.source] = max(drives[truck.source], time)
    rates = np.array([site.storage_cost for site in sites])
    paid_until = np.array([end - float(site.free_time) for site in sites])
    ashore, aboard = static.costs_to(demand.goal, end, size)
    onward = ashore - rates * np.array(list(drives.values()))

    def from_store(site: Ints, time: Floats) -> Floats:
        waited = rates[site] * np.maximum(0.0, paid_until[site] - time) + onward[site]
        delivered = site == expansion.goals[k]
        return np.where(time > end, ashore[site], np.where(delivered, np.inf, waited))

    nodes = np.flatnonzero(network.site < 2 * len(sites))
    (is_aboard, site), times = np.divmod(network.site[nodes], len(sites)), expansion.times[nodes]
    # A second period covers the hour that daylight saving can add to one.
    periods = (float(leg.every or 0) * (2 if local_repeats(leg) else 1) for leg in chain.sailings)
    sails_on = np.where(times >= end - max(periods, default=0.0), aboard[site], np.inf)
    rest[nodes] = np.where(is_aboard, sails_on, from_store(site, times))
    # In a limited store, cargo has to take its room up to the last node before the end.
    held = [
        index
        for index, own in enumerate(sites)
        if expansion.capacitated and own.storage_capacity is not None
        if not (own.free_time and own.storage_cost)
    ]
    for index in held:
        rest[np.flatnonzero((network.site == index) & (expansion.times <= end))[:-1]] = np.inf
    origin = list(chain.sites).index(demand.site)
    # Its first node may come later than its release, or be one that leads nowhere.
    has_node = network.site[source] // len(sites) != NOWHERE and expansion.times[source] <= end
    if not demand.aboard and not (origin in held and has_node):
        stays = from_store(np.array([origin]), np.array([float(demand.ready)]))[0]
        rest[source] = min(rest[source], demand.spent + stays - problem.base[k])
    rest += _lateness(expansion, k)
    return rest


def _lateness(expansion: Expansion, k: int) -> float:
    """What a unit pays for being late if it arrives when the repeats end."""
    demand = expansion.demands[k]
    if not demand.late_cost or demand.due is None:
        return 0.0
    return demand.late_cost * max(0.0, expansion.whole_until[k] / expansion.scale - demand.due)


def _only_repeats(chain: Chain, demands: Sequence[Demand]) -> bool:
    """Whether a route costs the same one period later, and any wait can be cut by a period.

    A change of the clocks or a holiday can make a connection that no other week has.
    """
    return not (
        any(site.open or site.free_time for site in chain.sites.values())
        or any(machine.shifts for machine in chain.machines.values())
        or any(local_repeats(leg) or cutoff_of(chain, leg) for leg in chain.sailings)
        or any(demand.spare for demand in demands)
    )


def _cost_of_late_routes(expansion: Expansion, k: int, distance: Floats, cut: float) -> float:
    """The least cost of any route that arrives after ``cut``, however late.

    Once the timetable only repeats, a route can skip a period of waiting, or take an earlier
    departure that costs no more to reach. If that holds of every departure in a stretch of time
    that no route can jump, nothing later is cheaper than the last routes that the network has.
    """
    network, chain, scale = expansion.problem.network, expansion.chain, expansion.scale
    at_goal = network.site == expansion.problem.goal[k]
    end = expansion.whole_until[k]
    if math.isinf(expansion.longest_drive):
        return 0.0
    if math.isinf(end):
        return float(distance[at_goal & (expansion.times >= cut)].min(initial=np.inf))
    repeats = [leg.every for leg in chain.sailings if leg.every and leg.until is None]
    repeats += [machine.time for machine in chain.machines.values() if machine.time]
    period = math.lcm(*(int(every * scale) for every in repeats))
    legs = [leg.time + chain.sites[leg.target].handling_time for leg in chain.sailings]
    begin = end - int(max(legs + repeats) * scale) - period - 2 * expansion.longest_drive
    changes = [leg.depart if leg.until is None else leg.until for leg in chain.sailings]
    if begin - period <= max([expansion.demands[k].start, *changes]) * scale:
        return 0.0
    late = at_goal & (expansion.times >= min(cut, (begin - period) / scale))
    best = float(distance[late].min(initial=np.inf))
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
        self._chain = chain
        self._number: dict[Hashable, int] = {name: k for k, name in enumerate(chain.sites)}
        for leg in chain.sailings:
            for port in (leg.source, leg.target):
                self._number.setdefault((port, leg.vessel), len(self._number))
        self._arcs: dict[tuple[float, float], csr_array] = {}
        self._found: dict[tuple[str, float, float], Floats] = {}

    def _backwards(self, after: float, size: float) -> csr_array:
        """The arcs turned round, without what cannot hold ``size`` or has left by ``after``."""
        from scipy.sparse import csr_array

        chain = self._chain
        least: dict[tuple[int, int], float] = {}

        def add(source: Hashable, target: Hashable, cost: float) -> None:
            ends = self._number[target], self._number[source]
            least[ends] = min(cost, least.get(ends, cost))

        for machine in chain.machines.values():
            if machine.capacity is None or machine.capacity >= size:
                add(machine.source, machine.target, machine.cost)
        for truck in chain.trucks:
            add(truck.source, truck.target, truck.cost + chain.sites[truck.target].handling_cost)
        for leg in chain.sailings:
            out, back = (leg.source, leg.vessel), (leg.target, leg.vessel)
            add(back, leg.target, chain.sites[leg.target].handling_cost)
            last = leg.depart if leg.every is None else leg.until
            fits = leg.capacity is None or leg.capacity >= size
            if fits and (last is None or float(last) >= after):
                add(leg.source, out, 0.0)
                add(out, back, leg.cost)
        ends = np.array(list(least), dtype=np.int32).reshape(-1, 2).T
        return csr_array((list(least.values()), tuple(ends)), shape=(len(self._number),) * 2)

    def _to(self, target: str, after: float, size: float) -> Floats:
        from scipy.sparse.csgraph import dijkstra

        if (after, size) not in self._arcs:
            self._arcs[after, size] = self._backwards(after, size)
        if (key := (target, after, size)) not in self._found:
            self._found[key] = dijkstra(self._arcs[after, size], indices=self._number[target])
        return self._found[key]

    def least_cost(
        self, source: str, target: str, vessel: str | None = None, size: float = 0.0
    ) -> float:
        """From a site, or from aboard a vessel there. Infinite with no connection."""
        start = self._number.get((source, vessel), self._number[source])
        return float(self._to(target, -math.inf, size)[start])

    def costs_to(self, target: str, after: float, size: float) -> tuple[Floats, Floats]:
        """From each site, and from aboard any vessel there, by what leaves from ``after`` on."""
        found, sites = self._to(target, after, size), len(self._chain.sites)
        ports = [self._number[key[0]] for key in self._number if isinstance(key, tuple)]
        aboard = np.full(sites, np.inf)
        np.minimum.at(aboard, np.array(ports, dtype=np.int64), found[sites:])
        return found[:sites], aboard
