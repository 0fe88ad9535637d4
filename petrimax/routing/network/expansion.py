"""Translate a chain into a time-expanded network, with a node only where something happens."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from petrimax.core.errors import InputError
from petrimax.core.ticks import Grid
from petrimax.routing.methods.dag_paths import Ints
from petrimax.routing.model import Chain, Order, local_repeats
from petrimax.routing.network import horizon
from petrimax.routing.network.arrays import Network
from petrimax.routing.network.timetable import (
    Call,
    Departures,
    Timetable,
    exactly_within,
    size,
    within,
)
from petrimax.routing.network.trucking import Road, find_trips, waiting_rule
from petrimax.routing.problem import Problem

WAIT, MAKE, TRUCK, SAIL, BOARD, STAY, UNLOAD = range(7)
# Each departure becomes several Python objects, so more than this would exhaust memory.
MOST_DEPARTURES = 500_000


class Demand(NamedTuple):
    """Cargo to be moved: an order, or what is left of its journey. Amounts are per unit."""

    site: str
    ready: Fraction
    goal: str
    due: Fraction | None
    quantity: float
    penalty: float
    must: bool
    spent: float = 0.0
    aboard: Call[Fraction] | None = None
    opens: Fraction | None = None
    """The time of a re-plan, before which no demand can leave."""

    @property
    def start(self) -> Fraction:
        return self.ready if self.opens is None else max(self.ready, self.opens)

    @classmethod
    def of(cls, order: Order) -> Demand:
        journey = order.source, order.release, order.target, order.due
        return cls(*journey, order.quantity, order.penalty or 0.0, order.penalty is None)


@dataclass
class Booked:
    """Capacity that other cargo holds: by kind, row and departure, and by site and period."""

    legs: dict[tuple[int, int, float], float] = field(default_factory=dict)
    stays: list[tuple[str, Fraction, Fraction, float]] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Expansion:
    """A problem, and for each arc its ``kind`` and the ``row`` of its site, machine or leg."""

    chain: Chain
    demands: Sequence[Demand]
    capacitated: bool
    problem: Problem
    scale: int
    kind: Ints
    row: Ints
    whole_until: Sequence[float]
    """For each demand, the tick after which repeats are missing, or infinity."""
    longest_drive: float
    """In ticks. Infinite if drives that could pay are missing."""

    @cached_property
    def times(self) -> np.ndarray:
        return np.array([time / self.scale for time in self.problem.network.time])

    @property
    def cut(self) -> np.ndarray:
        return np.array([end < math.inf for end in self.whole_until], dtype=bool)

    def time(self, node: int) -> float:
        return float(self.problem.network.time[node] / self.scale)


def expand(
    chain: Chain,
    demands: Sequence[Demand],
    *,
    capacitated: bool = True,
    booked: Booked | None = None,
    stretch: float = 1.0,
    snap: bool = True,
    prompt_trucks: bool = False,
) -> Expansion:
    """The network for these demands. ``stretch`` scales the time to which distant dues are cut.

    Without ``snap``, each release has a node. With ``prompt_trucks``, a truck can leave at each.
    """
    _refuse_unplanned(chain)
    return _Builder(chain, demands, capacitated, booked or Booked()).build(
        stretch, snap, prompt_trucks
    )


def _refuse_unplanned(chain: Chain) -> None:
    used = {
        "free_time": any(site.free_time for site in chain.sites.values()),
        "open": any(site.open for site in chain.sites.values()),
        "cutoff": any(part.cutoff for part in [*chain.sites.values(), *chain.sailings]),
        "shifts": any(machine.shifts for machine in chain.machines.values()),
        "late_cost": any(order.late_cost is not None for order in chain.orders.values()),
    }
    for key in filter(used.get, used):
        raise InputError("Routes cannot be planned with this key yet. Leave it out.", key=key)


class _Builder:
    def __init__(
        self, chain: Chain, demands: Sequence[Demand], capacitated: bool, booked: Booked
    ) -> None:
        self.chain, self.demands, self.booked = chain, demands, booked
        self.capacitated = capacitated
        self.sites = list(chain.sites.values())
        self.index = {name: index for index, name in enumerate(chain.sites)}
        grid = Grid.of(self._times(), finest=10**150)  # so that ticks still convert to floats
        self.scale, self.tick = grid.scale, grid.floor
        if not grid.exact:
            raise InputError("The times have too many different fractions. Round them.")
        self.timetable = Timetable(chain.sailings, self.tick)
        self.handling = [self.tick(site.handling_time) for site in self.sites]
        self.spans = [
            (self.tick(d.start), None if d.due is None else self.tick(d.due)) for d in demands
        ]
        self.begin = min((ready for ready, _ in self.spans), default=0)
        dues = [due for _, due in self.spans if due is not None]
        self.end = max(dues, default=0) if len(dues) == len(demands) else math.inf
        self.nodes: list[dict[int, int]] = [{} for _ in self.sites]
        self.ready: list[set[int]] = [set() for _ in self.sites]
        self.leave: list[set[int]] = [set() for _ in self.sites]
        self.released: list[set[int]] = [set() for _ in self.sites]
        self.node_time: list[int] = []
        self.node_site: list[int] = []
        self.arcs: list[tuple[int, int, float, float, int, int]] = []

    def _times(self) -> Iterable[Fraction | None]:
        chain = self.chain
        yield from (site.handling_time for site in self.sites)
        yield from (machine.time for machine in chain.machines.values())
        yield from (truck.time for truck in chain.trucks)
        for leg in chain.sailings:
            yield from (leg.depart, leg.time, leg.every, leg.until)
            if (repeats := local_repeats(leg)) is not None:
                yield repeats.smallest_change
        for demand in self.demands:
            yield from (demand.ready, demand.opens, demand.due)
        for stay in self.booked.stays:
            yield from stay[1:3]

    def new_node(self, site: int, time: int) -> int:
        self.node_time.append(time)
        self.node_site.append(site)
        return len(self.node_time) - 1

    def aboard_node(self, site: int, time: int) -> int:
        return self.new_node(site + len(self.sites), time)

    def node(self, site: int, time: int, events: list[set[int]] | None = None) -> int:
        if events is not None:
            events[site].add(time)
        node = self.nodes[site].get(time)
        if node is None:
            node = self.nodes[site][time] = self.new_node(site, time)
        return node

    def link(
        self, tail: int, head: int, cost: float, kind: int, row: int, capacity: float | None = None
    ) -> None:
        room = self.room(capacity, kind, row, self.node_time[tail])
        self.arcs.append((tail, head, cost, room, kind, row))

    def room(self, capacity: float | None, kind: int, row: int, depart: int) -> float:
        if capacity is None or not self.capacitated:
            return math.inf
        return capacity - self.booked.legs.get((kind, row, depart / self.scale), 0.0)

    def build(self, stretch: float, snap: bool, prompt_trucks: bool) -> Expansion:
        roads, labels = self._roads()
        shifts, calls, cut = self._departures(roads, stretch)
        self._add_shifts(shifts)
        onward = self._add_sailings(calls)
        total = sum(d.quantity for d in self.demands) + sum(s[3] for s in self.booked.stays)
        limited = {
            index
            for index, site in enumerate(self.sites)
            if self.capacitated and site.storage_capacity is not None
            if site.storage_capacity < total
        }
        rates = [site.storage_cost / self.scale for site in self.sites]
        can_wait = waiting_rule(roads, rates, limited, prompt_trucks)
        starts = [self._start(k, can_wait, snap, onward) for k in range(len(self.demands))]
        for name, since, until, _ in self.booked.stays:
            for time in (since, until):
                self.node(self.index[name], self.tick(time), self.ready)
        # After the last event, cargo only has to drive to its destination.
        end = max(self.node_time, default=0) + sum(road.time for road in roads)
        window = (self.begin, int(min(end, self.end)))
        events = self.ready, self.leave, self.released
        found = find_trips(roads, rates, limited, *events, window, sorted(t for t, _ in self.spans))
        stops = [ready | leave for ready, leave in zip(self.ready, self.leave, strict=True)]
        for index, depart in sorted(found.trips | found.own):
            road, marks = roads[index], None if (index, depart) in found.own else stops
            tail = self.node(road.source, depart, marks)
            head = self.node(road.target, depart + road.time, marks)
            self.link(tail, head, road.cost, *labels[index])
        # Nobody waits for another order's release, unless a store has to count who is in it.
        times = [
            sorted(nodes if self.capacitated and site.storage_capacity is not None else own)
            for site, own, nodes in zip(self.sites, stops, self.nodes, strict=True)
        ]
        self._add_waiting(times)
        return self._finish(starts, times, cut, found.longest, found.loose)

    def _roads(self) -> tuple[list[Road], list[tuple[int, int]]]:
        roads, labels = [], []
        for row, truck in enumerate(self.chain.trucks):
            to = self.index[truck.target]
            time = self.tick(truck.time) + self.handling[to]
            cost = truck.cost + self.sites[to].handling_cost
            roads.append(Road(self.index[truck.source], to, time, cost))
            labels.append((TRUCK, row))
        for row, machine in enumerate(self.chain.machines.values()):
            if not machine.time:
                ends = self.index[machine.source], self.index[machine.target]
                roads.append(Road(*ends, 0, machine.cost))
                labels.append((MAKE, row))
        return roads, labels

    def _departures(
        self, roads: list[Road], stretch: float
    ) -> tuple[list[Call[int]], list[Call[int]], list[float]]:
        """The shifts and sailings to write out, and where that cuts each demand short."""
        chain, rows = self.chain, self.timetable.rows
        slowest = [0] * len(self.sites)
        for road in roads:
            slowest[road.source] = max(slowest[road.source], road.time)
        shifts = {}
        for row, machine in enumerate(chain.machines.values()):
            if time := self.tick(machine.time):
                shifts[row] = Departures(self.begin + -self.begin % time, time, None, time)
                site = self.index[machine.source]
                slowest[site] = max(slowest[site], 2 * time)
        for leg, times in zip(chain.sailings, rows, strict=True):
            # A repeat that keeps its local time can be an hour late, which a second period covers.
            wait = (times.every or 0) * (2 if times.local else 1)
            time = wait + times.time + self.handling[self.index[leg.target]]
            slowest[self.index[leg.source]] = max(slowest[self.index[leg.source]], time)
        repeats = [*shifts.values(), *(times for times in rows if times.every)]
        changes = sorted({t for times in rows for t in (times.first, times.until) if t is not None})
        # A fastest route calls at each site once, and takes at most its slowest way out.
        spans, cut = horizon.windows(repeats, changes, self.spans, sum(slowest), stretch)

        def written(times: Departures[int]) -> list[range]:
            if times.every is None:
                inside = self.begin <= times.first and times.first + times.time <= self.end
                return [range(times.first, times.first + inside)]
            return [within(times, begin, end) for begin, end in spans]

        made = [(row, part) for row, times in shifts.items() for part in written(times)]
        sailed = [(row, part) for row, times in enumerate(rows) for part in written(times)]
        count = sum(size(part) for _, part in made + sailed)
        if count > MOST_DEPARTURES:
            raise InputError(
                f"The orders span {count:,} shifts and sailings, and the limit is "
                f"{MOST_DEPARTURES:,}. Use longer shifts with more capacity each, or plan a "
                "shorter period."
            )
        calls = [(row, depart) for row, part in sailed if not rows[row].local for depart in part]
        for row, times in enumerate(rows):
            if times.local:
                calls += [(row, at) for span in spans for at in exactly_within(times, *span)]
        return [(row, depart) for row, part in made for depart in part], calls, cut

    def _add_shifts(self, shifts: list[Call[int]]) -> None:
        machines = list(self.chain.machines.values())
        for row, start in shifts:
            machine = machines[row]
            tail = self.node(self.index[machine.source], start, self.leave)
            head = self.node(
                self.index[machine.target], start + self.tick(machine.time), self.ready
            )
            self.link(tail, head, machine.cost, MAKE, row, machine.capacity)

    def _add_sailings(self, calls: list[Call[int]]) -> dict[Call[int], int]:
        """Returns the node aboard from which each vessel's later legs leave."""
        next_leg, sailings = self.timetable.next_leg, self.chain.sailings
        follows = [next_leg(*call) for call in calls]
        carried = [d.aboard for d in self.demands if d.aboard]
        fed = {*follows, *(next_leg(row, self.tick(depart)) for row, depart in carried)}
        onward = {
            call: self.aboard_node(self.index[sailings[call[0]].source], call[1])
            for call in calls
            if call in fed
        }
        for (row, depart), after in zip(calls, follows, strict=True):
            leg = sailings[row]
            tail = self.node(self.index[leg.source], depart, self.leave)
            if (row, depart) in onward:
                self.link(tail, onward[row, depart], 0.0, BOARD, row)
                tail = onward[row, depart]
            head = self._arrival(row, depart + self.timetable.rows[row].time, after, onward)
            self.link(tail, head, leg.cost, SAIL, row, leg.capacity)
        return onward

    def _arrival(
        self, row: int, time: int, after: Call[int] | None, onward: dict[Call[int], int]
    ) -> int:
        port = self.index[self.chain.sailings[row].target]
        node = self.aboard_node(port, time)
        if after is not None and after in onward and after[1] >= time:
            self.link(node, onward[after], 0.0, STAY, row)
        ashore = self.node(port, time + self.handling[port], self.ready)
        self.link(node, ashore, self.sites[port].handling_cost, UNLOAD, row)
        return node

    def _start(
        self, k: int, can_wait: Callable[[int, int], bool], snap: bool, onward: dict[Call[int], int]
    ) -> int | None:
        """A demand's first node, or None if it can simply wait for its site's next event.

        With no node for each release, the network does not grow with the number of orders.
        """
        demand, ready = self.demands[k], self.spans[k][0]
        if demand.aboard:
            row, depart = demand.aboard
            after = self.timetable.next_leg(row, self.tick(depart))
            return self._arrival(row, ready, after, onward)
        site = self.index[demand.site]
        if not (snap and can_wait(site, self.index[demand.goal])):
            alone = snap and demand.start == demand.ready
            self.node(site, ready, self.released if alone else self.ready)
            return self.node(site, self.tick(demand.ready))
        return None

    def _add_waiting(self, times: list[list[int]]) -> None:
        """Join each node to the next of its site's ``times``."""
        taken = [np.zeros(len(own)) for own in times]
        for name, begin, end, quantity in self.booked.stays:
            own = times[self.index[name]]
            period = slice(bisect_left(own, self.tick(begin)), bisect_left(own, self.tick(end)))
            taken[self.index[name]][period] += quantity
        for index, (site, nodes) in enumerate(zip(self.sites, self.nodes, strict=True)):
            rooms = (self.room(site.storage_capacity, WAIT, index, 0) - taken[index]).tolist()
            for now, node in nodes.items():
                if (at := bisect_right(times[index], now)) < len(rooms):
                    then = times[index][at]
                    cost = site.storage_cost * ((then - now) / self.scale)
                    self.arcs.append((node, nodes[then], cost, rooms[at - 1], WAIT, index))

    def _finish(
        self,
        starts: list[int | None],
        times: list[list[int]],
        cut: list[float],
        longest: float,
        loose: set[int],
    ) -> Expansion:
        nowhere = self.new_node(2 * len(self.sites), self.begin)
        sources, bases = [], []
        for demand, (ready, _), node in zip(self.demands, self.spans, starts, strict=True):
            wait = 0.0
            if node is None:
                site = self.index[demand.site]
                at = bisect_left(times[site], ready)
                node = nowhere
                if at < len(times[site]):
                    node = self.nodes[site][times[site][at]]
                    ticks = times[site][at] - self.tick(demand.ready)
                    wait = self.sites[site].storage_cost * (ticks / self.scale)
            sources.append(node)
            bases.append(demand.spent + wait)
        tail, head, cost, room, kind, row = zip(*self.arcs, strict=True) if self.arcs else [()] * 6
        network, number, arcs = Network.build(
            self.node_time, self.node_site, tail, head, cost, room
        )
        kinds, rows = np.array(kind, dtype=np.int64)[arcs], np.array(row, dtype=np.int64)[arcs]
        lasts = [network.last_by(math.inf if due is None else due) for _, due in self.spans]
        goals = np.array([self.index[d.goal] for d in self.demands], dtype=np.int64)
        problem = Problem(
            network=network,
            room=network.capacity,
            source=number[np.array(sources, dtype=np.int64)],
            goal=goals,
            last=network.last_arrivals(goals, np.array(lasts, dtype=np.int64)),
            quantity=np.array([d.quantity for d in self.demands], dtype=float),
            base=np.array(bases, dtype=float),
            penalty=np.array([d.penalty for d in self.demands], dtype=float),
            must=np.array([d.must for d in self.demands], dtype=bool),
            outside=np.full(len(bases), np.inf),
            unpriced=np.flatnonzero((kinds == WAIT) & np.isin(rows, list(loose))),
        )
        return Expansion(
            self.chain,
            self.demands,
            self.capacitated,
            problem,
            self.scale,
            kinds,
            rows,
            cut,
            longest,
        )
