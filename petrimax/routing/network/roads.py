"""A chain's trucks, and its machines that take no time, as roads with opening hours."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

from petrimax.core.calendar.working_time import WorkingTime
from petrimax.routing.model import Chain
from petrimax.routing.network.draft import MAKE, TRUCK
from petrimax.routing.network.gated_trucking import RoadHours
from petrimax.routing.network.rules import Hours, Tick, gate_waits
from petrimax.routing.network.timetable import Window
from petrimax.routing.network.trucking import Road

Label = tuple[int, int]
"""The kind of a road, and its row among the chain's trucks or machines."""


def roads_of(chain: Chain, tick: Tick) -> tuple[list[Road], list[Label]]:
    """The ways on which cargo can leave at any instant. The trucks come first."""
    index = {name: k for k, name in enumerate(chain.sites)}
    roads, labels = [], []
    for row, truck in enumerate(chain.trucks):
        to = chain.sites[truck.target]
        time, cost = tick(truck.time + to.handling_time), truck.cost + to.handling_cost
        roads.append(Road(index[truck.source], index[truck.target], time, cost))
        labels.append((TRUCK, row))
    for row, machine in enumerate(chain.machines.values()):
        if not machine.time:
            roads.append(Road(index[machine.source], index[machine.target], 0, machine.cost))
            labels.append((MAKE, row))
    return roads, labels


def road_hours(
    chain: Chain, labels: Sequence[Label], spans: Sequence[Window], tick: Tick
) -> list[RoadHours]:
    """When each road is open within ``spans``."""

    @cache
    def written(site: str, hours: WorkingTime | None) -> Hours | None:
        return None if hours is None else Hours.of(chain, site, hours, spans, tick)

    machines, found = list(chain.machines.values()), []
    for kind, row in labels:
        if kind == MAKE:
            found.append(RoadHours(written(machines[row].source, machines[row].shifts), None, 0))
        else:
            truck = chain.trucks[row]
            out, into = (written(s, chain.sites[s].open) for s in (truck.source, truck.target))
            found.append(RoadHours(out, into, tick(truck.time)))
    return found


def gate_events(
    sites: int, roads: Sequence[Road], hours: Sequence[RoadHours], spans: Sequence[Window]
) -> tuple[list[set[int]], list[tuple[int, int, int]]]:
    """The times at each site that its gate sets, and the trips that have to wait at a gate.

    Each such trip is its road, its departure, and the time at which its cargo is ready.
    """
    edges: list[set[int]] = [set() for _ in range(sites)]
    waits = []
    for index, (road, (out, into, drive)) in enumerate(zip(roads, hours, strict=True)):
        handling = road.time - drive
        for site, gate, shift in ((road.source, out, 0), (road.target, into, handling)):
            edges[site].update(time + shift for time in (gate.edges if gate else ()))
        if out and into:
            waits += [
                (index, depart, opens + handling)
                for depart, opens in gate_waits(out, into, drive)
                if any(begin <= depart and opens <= end for begin, end in spans)
            ]
    return edges, waits
