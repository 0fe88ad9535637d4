"""Translate a chain into a time-expanded network, with a node only where something happens."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cache
from itertools import chain as chained
from itertools import pairwise

import numpy as np

from petrimax.core.errors import InputError
from petrimax.core.ticks import Grid
from petrimax.routing.model import Chain, cutoff_of, local_repeats
from petrimax.routing.network.arrays import Network
from petrimax.routing.network.cover import Cover
from petrimax.routing.network.draft import (
    ABOARD,
    BOARD,
    MAKE,
    NOWHERE,
    SAIL,
    STAY,
    UNLOAD,
    WAIT,
    WITHIN,
    Draft,
)
from petrimax.routing.network.expansion import Booked, Demand, Expansion
from petrimax.routing.network.gated_trucking import GatedFinder
from petrimax.routing.network.lateness import Promise, add_lateness
from petrimax.routing.network.period import Period, Reach, written_period
from petrimax.routing.network.roads import Label, gate_events, road_hours, roads_of
from petrimax.routing.network.rules import storage_charge
from petrimax.routing.network.stays import add_free_stays
from petrimax.routing.network.timetable import Call, Timetable
from petrimax.routing.network.trucking import (
    Expired,
    Road,
    Trip,
    Trips,
    find_trips,
    unhurried,
    waiting_rule,
)
from petrimax.routing.problem import Problem

ARCS_BETWEEN_LOOKS = 1024  # at the clock, which is then seen every few milliseconds

MoreTrips = Callable[
    [GatedFinder, list[Label], set[int], tuple[list[set[int]], list[set[int]]]], set[Trip]
]
"""Gives further trips, from the roads, their kinds and rows, the limited stores and the events."""


def expand(
    chain: Chain,
    demands: Sequence[Demand],
    *,
    capacitated: bool = True,
    booked: Booked | None = None,
    stretch: float = 1.0,
    brief: bool = False,
    snap: bool = True,
    prompt_trucks: bool = False,
    more_trips: MoreTrips | None = None,
    expired: Expired = unhurried,
) -> Expansion:
    """The network for these demands. ``stretch`` scales the time to which distant dues are cut.

    Without ``snap``, each release has a node. With ``prompt_trucks``, a truck can leave at each.
    A ``brief`` network leaves no room for long queues, as is always so if lateness has a price.
    Once the time has ``expired``, the longer drives are left out.
    """
    builder = _Builder(chain, demands, capacitated, booked or Booked(), more_trips, expired)
    return builder.build(stretch, brief, snap, prompt_trucks)


class _Builder(Draft):
    def __init__(
        self,
        chain: Chain,
        demands: Sequence[Demand],
        capacitated: bool,
        booked: Booked,
        more_trips: MoreTrips | None,
        expired: Expired,
    ) -> None:
        super().__init__(len(chain.sites))
        self.chain, self.demands, self.booked = chain, demands, booked
        self.capacitated, self.more_trips, self.expired = capacitated, more_trips, expired
        self.sites = list(chain.sites.values())
        self.index = {name: index for index, name in enumerate(chain.sites)}
        grid = Grid.of(self._times(), finest=10**150)  # so that ticks still convert to floats
        self.scale, self.tick = grid.scale, grid.floor
        if not grid.exact:
            raise InputError("The times have too many different fractions. Round them.")
        self.timetable = Timetable(chain.sailings, self.tick)
        self.handling = [self.tick(site.handling_time) for site in self.sites]
        self.spans = [
            (self.tick(d.start), None if d.deadline is None else self.tick(d.deadline))
            for d in demands
        ]
        self.begin = min((ready for ready, _ in self.spans), default=0)
        dues = [due for _, due in self.spans if due is not None]
        self.end = max(dues, default=0) if len(dues) == len(demands) else math.inf
        self.spare = self.tick(demands[0].spare) if demands else 0
        self.rates = [site.storage_cost / self.scale for site in self.sites]
        self.free = [self.tick(site.free_time) if site.storage_cost else 0 for site in self.sites]
        total = sum(d.quantity for d in demands) + sum(stay[3] for stay in booked.stays)
        self.limited = {
            index
            for index, site in enumerate(self.sites)
            if capacitated and site.storage_capacity is not None and site.storage_capacity < total
        }
        self.ruled = {k for k, site in enumerate(self.sites) if site.open or self.free[k]}
        self.ruled |= {
            self.index[m.source] for m in chain.machines.values() if m.shifts and not m.time
        }
        self.ready: list[set[int]] = [set() for _ in self.sites]
        self.leave: list[set[int]] = [set() for _ in self.sites]
        self.released: list[set[int]] = [set() for _ in self.sites]
        # Times for which trucks are timed, though the site may have no node ashore then.
        self.marks: list[set[int]] = [set() for _ in self.sites]
        self.exits: list[dict[tuple[int, int], int]] = [{} for _ in self.sites]
        # The cut-off and the node of each shift and sailing, if connections need spare time.
        self.last_calls: list[set[tuple[int, int]]] = [set() for _ in self.sites]

    def _times(self) -> Iterable[Fraction | None]:
        chain = self.chain
        for site in self.sites:
            yield from (site.handling_time, site.free_time, site.cutoff)
        if any(s.open for s in self.sites) or any(m.shifts for m in chain.machines.values()):
            yield chain.clock.duration("1 s")
        yield from (machine.time for machine in chain.machines.values())
        yield from (truck.time for truck in chain.trucks)
        for leg in chain.sailings:
            yield from (leg.depart, leg.time, leg.every, leg.until, leg.cutoff)
            if (repeats := local_repeats(leg)) is not None:
                yield repeats.smallest_change
        for demand in self.demands:
            yield from (demand.ready, demand.opens, demand.due, demand.spare)
        for stay in self.booked.stays:
            yield from stay[1:3]
        yield from (depart for _, depart in self.booked.dispatches)

    def exit(self, site: int, depart: int, closes: int, events: list[set[int]] | None) -> int:
        """The node from which cargo leaves at ``depart``, if it is ready by ``closes``."""
        if closes == depart and not self.free[site]:
            return self.node(site, depart, events)
        if (node := self.exits[site].get((depart, closes))) is None:
            node = self.exits[site][depart, closes] = self.new_node(site, depart, WITHIN)
            if not self.free[site]:
                cost = self.rates[site] * (depart - closes)
                self.join(self.node(site, closes, events), node, cost, WAIT, site)
        return node

    def _connection(self, site: int, depart: int, cutoff: int) -> int:
        """The node from which a shift or a sailing leaves."""
        if not (cutoff or self.spare or self.free[site] or site in self.limited):
            return self.node(site, depart, self.leave)
        closes = depart - cutoff - self.spare
        node = self.exit(site, depart, closes, self.leave)
        if self.free[site] or site in self.limited:
            self.marks[site] |= {closes, depart}
        if self.spare:
            self.last_calls[site].add((depart - cutoff, node))
        return node

    def link(
        self, tail: int, head: int, cost: float, kind: int, row: int, capacity: float | None = None
    ) -> None:
        if not len(self.arcs) % ARCS_BETWEEN_LOOKS:
            self.expired()
        room = (
            math.inf if capacity is None else self.room(capacity, kind, row, self.node_time[tail])
        )
        self.arcs.append((tail, head, cost, room, kind, row))

    def room(self, capacity: float | None, kind: int, row: int, depart: int) -> float:
        if capacity is None or not self.capacitated:
            return math.inf
        return capacity - self.booked.legs.get((kind, row, depart / self.scale), 0.0)

    def build(self, stretch: float, brief: bool, snap: bool, prompt_trucks: bool) -> Expansion:
        roads, labels = roads_of(self.chain, self.tick)
        dues = {self.tick(d.due) for d in self.demands if d.late_cost and d.due is not None}
        reach = Reach(stretch, brief or bool(dues), dues)
        bounds, rows = (self.begin, self.end), self.timetable.rows
        period = written_period(
            self.chain, rows, roads, self.spans, bounds, self.spare, reach, self.tick
        )
        self._add_shifts(period.shifts)
        onward = self._add_sailings(period.calls)
        can_wait = waiting_rule(roads, self.rates, self.limited | self.ruled, prompt_trucks)
        starts = [self._start(k, can_wait, snap, onward) for k in range(len(self.demands))]
        for name, since, until, _ in self.booked.stays:
            for time in (since, until):
                self.node(self.index[name], self.tick(time), self.ready)
        promises = {
            k: Promise(self.index[d.goal], self.tick(d.due), d.late_cost / self.scale)
            for k, d in enumerate(self.demands)
            if d.late_cost and d.due is not None
        }
        if self.limited:  # a full store can hold an order back until it is due
            for promise in promises.values():
                self.marks[promise.site].add(promise.due)
        found, stops = self._add_trucks(roads, labels, period)
        # Nobody waits for another order's release, unless a store has to count who is in it.
        times = [
            sorted(nodes if self.capacitated and site.storage_capacity is not None else own)
            for site, own, nodes in zip(self.sites, stops, self.nodes, strict=True)
        ]
        sinks = add_lateness(self, promises.values(), starts)
        goals = [
            sinks[promises[k]] if k in promises else self.index[demand.goal]
            for k, demand in enumerate(self.demands)
        ]
        starts = self._first_legs(starts)
        slots = self._add_waiting(times)
        return self._finish(starts, goals, times, slots, period.cut, found, brief)

    def _add_trucks(
        self, roads: list[Road], labels: list[Label], period: Period
    ) -> tuple[Trips, list[set[int]]]:
        """Returns the trips, and the times at each site for which it can pay to wait."""
        hours = road_hours(self.chain, labels, period.open_spans, self.tick)
        edges, waits = gate_events(len(self.sites), roads, hours, period.open_spans)
        ready = [own | gates for own, gates in zip(self.ready, edges, strict=True)]
        leave = [a | b | c for a, b, c in zip(self.leave, self.marks, edges, strict=True)]
        booked = ((row, self.tick(depart)) for row, depart in self.booked.dispatches)
        shared = {(k, time) for k, time in booked if time >= self.begin and hours[k].allow(time)}
        for k, time in shared:
            leave[roads[k].source].add(time)
            ready[roads[k].target].add(time + roads[k].time)
        # The bound on what is left out needs the cheapest way to be at each site at each cut.
        cuts = {int(time) for time in period.cut if time < math.inf}
        leave = [times | cuts for times in leave]
        # After the last event, cargo only has to drive to its destination.
        last = max(chained(self.node_time, *ready, *leave), default=0)
        window = (self.begin, int(min(last + sum(road.time for road in roads), self.end)))
        gated = GatedFinder(roads, self.rates, window, hours, self.free, self.ruled, self.expired)
        events, starts = (ready, leave, self.released), sorted(t for t, _ in self.spans)
        found = find_trips(roads, self.rates, self.limited, *events, window, starts, gated)
        if self.more_trips is not None:
            shared |= self.more_trips(gated, labels, self.limited, (ready, leave))
        if shared:
            found = found._replace(trips=found.trips | shared, own=found.own - shared)
        stops = [ready | leave for ready, leave in zip(self.ready, self.leave, strict=True)]
        trips = [(k, time, time + roads[k].time) for k, time in sorted(found.trips | found.own)]
        for index, depart, arrive in trips + waits:
            road, marks = roads[index], None if (index, depart) in found.own else stops
            tail = self.exit(road.source, depart, depart, marks)
            self.link(tail, self.node(road.target, arrive, marks), road.cost, *labels[index])
        return found, stops

    def _add_shifts(self, shifts: list[Call[int]]) -> None:
        machines = list(self.chain.machines.values())
        terms = [(self.index[m.source], self.index[m.target], self.tick(m.time)) for m in machines]
        for row, start in shifts:
            machine, (source, target, time) = machines[row], terms[row]
            tail = self._connection(source, start, 0)
            head = self.node(target, start + time, self.ready)
            self.link(tail, head, machine.cost, MAKE, row, machine.capacity)

    def _add_sailings(self, calls: list[Call[int]]) -> dict[Call[int], int]:
        """Returns the node aboard from which each vessel's later legs leave."""
        next_leg, sailings = self.timetable.next_leg, self.chain.sailings
        follows = [next_leg(*call) for call in calls]
        carried = [d.aboard for d in self.demands if d.aboard]
        fed = {*follows, *(next_leg(row, self.tick(depart)) for row, depart in carried)}
        onward = {
            call: self.new_node(self.index[sailings[call[0]].source], call[1], ABOARD)
            for call in calls
            if call in fed
        }
        cutoffs = [self.tick(cutoff_of(self.chain, leg)) for leg in sailings]
        for (row, depart), after in zip(calls, follows, strict=True):
            leg = sailings[row]
            tail = self._connection(self.index[leg.source], depart, cutoffs[row])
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
        node = self.new_node(port, time, ABOARD)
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
        # Cargo that is there already can take a sailing that closed before the re-plan.
        early = self.spare or (self.exits[site] and demand.start > demand.ready)
        if early or not (snap and can_wait(site, self.index[demand.goal])):
            alone = snap and demand.start == demand.ready
            self.node(site, ready, self.released if alone else self.ready)
            return self.node(site, self.tick(demand.ready), self.ready if self.free[site] else None)
        return None

    def _first_legs(self, starts: list[int | None]) -> list[int | None]:
        """The starts, moved to nodes that also reach what leaves too soon for a connection."""
        calls = [sorted(own) for own in self.last_calls]

        @cache
        def moved(node: int) -> int:
            site, ready = self.node_site[node], self.node_time[node]
            soon = slice(*(bisect_left(calls[site], (ready + t,)) for t in (0, self.spare)))
            if not calls[site][soon]:
                return node
            start = self.new_node(site, ready, WITHIN)
            self.join(start, node, 0.0, WAIT, site)
            for _, leaves in calls[site][soon]:
                stay = (self.node_time[leaves] - ready) / self.scale
                self.join(start, leaves, storage_charge(self.sites[site], stay), WAIT, site)
            return start

        return [
            node if node is None or not self.spare or demand.connects else moved(node)
            for node, demand in zip(starts, self.demands, strict=True)
        ]

    def _add_waiting(self, times: list[list[int]]) -> list[int]:
        """Join each node to the next of its site's ``times``. Returns the arcs that are slots."""
        slots: list[int] = []
        for index, (site, nodes) in enumerate(zip(self.sites, self.nodes, strict=True)):
            own, exits = times[index], self.exits[index]
            rooms = self._rooms(index, own)
            if exits and index in self.limited:
                ends = sorted({*nodes, *(depart for depart, _ in exits)})
                posts = [self.new_node(index, time, NOWHERE) for time in ends]
                for pair, room in zip(pairwise(posts), self._rooms(index, ends), strict=False):
                    slots.append(len(self.arcs))
                    self.arcs.append((*pair, 0.0, room, WAIT, index))
                rooms = [math.inf] * len(own)
            if self.free[index]:
                add_free_stays(self, index, exits, self.free[index], self.rates[index])
                continue
            for now, node in nodes.items():
                if (at := bisect_right(own, now)) < len(rooms):
                    cost = site.storage_cost * ((own[at] - now) / self.scale)
                    self.arcs.append((node, nodes[own[at]], cost, rooms[at - 1], WAIT, index))
        return slots

    def _rooms(self, index: int, times: list[int]) -> list[float]:
        """The room in a site's store from each of ``times`` to the next."""
        site = self.sites[index]
        rooms = np.full(len(times), self.room(site.storage_capacity, WAIT, index, 0))
        for name, begin, end, quantity in self.booked.stays:
            if name == site.name:
                first, last = (bisect_left(times, self.tick(time)) for time in (begin, end))
                rooms[first:last] -= quantity
        return list(rooms.tolist())

    def _finish(
        self,
        starts: list[int | None],
        goal_sites: list[int],
        times: list[list[int]],
        slots: list[int],
        cut: list[float],
        found: Trips,
        brief: bool,
    ) -> Expansion:
        nowhere = self.new_node(0, self.begin, NOWHERE)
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
        goals = np.array(goal_sites, dtype=np.int64)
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
            unpriced=np.flatnonzero((kinds == WAIT) & np.isin(rows, list(found.loose))),
            cover=Cover.of(network, np.argsort(arcs)[slots], kinds == WAIT, rows)
            if slots
            else None,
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
            found.longest,
            brief,
        )
