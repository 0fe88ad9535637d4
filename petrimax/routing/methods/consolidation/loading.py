"""Plans on the time-expanded network, with whole vehicles on its drives, and their local search."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

import numpy as np

from petrimax.core.search import Amount
from petrimax.routing.answers.dispatches import share_of
from petrimax.routing.methods.consolidation.relaxation import Ride
from petrimax.routing.methods.consolidation.roads import vehicles_for
from petrimax.routing.methods.dag_paths import Floats, Ints
from petrimax.routing.network.draft import MAKE, SAIL, TRUCK, WAIT
from petrimax.routing.network.expansion import Expansion
from petrimax.routing.problem import Plan, joined

MOST_REMOVED = 8  # more orders than this are seldom put back well one at a time


class Fleet:
    """The network's ``drives`` on which vehicles have a price. Each is one dispatch."""

    def __init__(self, expansion: Expansion) -> None:
        self.expansion, self.problem = expansion, expansion.problem
        trucks = expansion.chain.trucks
        fixed = np.array([truck.fixed_cost for truck in trucks])
        share = np.array([share_of(truck, expansion.capacitated) for truck in trucks])
        drives = np.flatnonzero(expansion.kind == TRUCK)
        self.drives = drives[fixed[expansion.row[drives]] > 0]
        self.fixed, self.share = (part[expansion.row[self.drives]] for part in (fixed, share))
        self.slot = np.full(len(expansion.kind), -1)
        self.slot[self.drives] = np.arange(len(self.drives))
        self._moves = np.isin(expansion.kind, (MAKE, TRUCK, SAIL))

    def loads(self, plan: Plan) -> Floats:
        offset, arcs = joined(plan.paths)
        amounts = np.repeat(self.problem.quantity, np.diff(offset))
        return np.bincount(self.slot[arcs] + 1, amounts, len(self.drives) + 1)[1:].astype(float)

    def price(self, loads: Floats) -> Floats:
        """What the vehicles for these loads cost on each drive."""
        return np.asarray(self.fixed * vehicles_for(loads * self.share) * (loads > 0))

    def cost(self, plan: Plan) -> float:
        return plan.cost + float(self.price(self.loads(plan)).sum())

    def rank(self, plan: Plan) -> tuple[int, float]:
        """Fewer stranded orders come before any saving."""
        return len(plan.stranded), self.cost(plan)

    def rides(self, plan: Plan) -> list[list[Ride] | None]:
        """Each order's departures, which mean the same in any network of the chain."""
        return [
            None if path is None else [self._ride(arc) for arc in path[self._moves[path]].tolist()]
            for path in plan.paths
        ]

    def _ride(self, arc: int) -> Ride:
        expansion, network = self.expansion, self.problem.network
        time = int(network.time[network.tail[arc]])
        return int(expansion.kind[arc]), int(expansion.row[arc]), time

    @cached_property
    def _arcs(self) -> dict[Ride, int]:
        return {self._ride(arc): arc for arc in np.flatnonzero(self._moves).tolist()}

    def follow(self, routes: Sequence[list[Ride] | None]) -> Plan:
        """The plan that takes these departures. An order that cannot is routed afresh."""
        plan = Plan(self.problem)
        for k, rides in enumerate(routes):
            if rides is not None:
                self._put_on(plan, k, [self._arcs[ride] for ride in rides if ride in self._arcs])
        self.insert(plan, np.flatnonzero(~plan.served).tolist())
        return plan

    def _put_on(self, plan: Plan, k: int, moves: list[int]) -> None:
        """Give an unserved order the path by these shifts, drives and sailings, if it has room."""
        problem, room = self.problem, np.where(self._moves, 0.0, plan.room)
        room[moves] = plan.room[moves]
        plan.assign(k, problem.single(k, problem.network.cost, room, len(problem))[1])

    def hastened(self, plan: Plan, expired: Callable[[], bool]) -> Plan:
        """The plan in which dispatches leave once their orders are ready, where that is free."""
        network, row, cost = self.problem.network, self.expansion.row, self.cost(plan)
        for drive in self.drives[self.loads(plan) > 0].tolist():
            riders = {k: p for k, p in enumerate(plan.paths) if p is not None and drive in p}
            ready = max(self._ready(k, path, drive) for k, path in riders.items())
            same_road = self.drives[row[self.drives] == row[drive]].tolist()
            departures = ((network.time[network.tail[arc]], arc) for arc in same_road)
            first = min(departure for departure in departures if departure[0] >= ready)
            if expired():
                break
            if first[0] < network.time[network.tail[drive]]:
                trial = plan.copy()
                for k in riders:
                    trial.assign(k, None)
                for k, path in riders.items():
                    moves = path[self._moves[path]].tolist()
                    self._put_on(trial, k, [first[1] if arc == drive else arc for arc in moves])
                if trial.served[[*riders]].all() and self.cost(trial) <= cost * (1 + 1e-13):
                    plan = trial
        return plan

    def _ready(self, k: int, path: Ints, drive: int) -> Amount:
        """When an order on a path is at the start of one of its drives."""
        network, before = self.problem.network, path[: path.tolist().index(drive)]
        legs = before[self.expansion.kind[before] != WAIT]
        node = network.head[legs[-1]] if len(legs) else self.problem.source[k]
        ready: Amount = network.time[node]
        return ready

    def tolled(self, k: int, loads: Floats, hope: float = 1.0) -> Floats:
        """Each arc's cost for a unit of order k, with the further vehicles that it would need."""
        cost, quantity = self.problem.network.cost.copy(), self.problem.quantity[k]
        more = self.price(loads + quantity) - self.price(loads)
        cost[self.drives] += more * np.where(loads > 0, 1.0, hope) / quantity
        return cost

    def insert(self, plan: Plan, orders: Iterable[int], hope: float = 1.0) -> None:
        """Route orders in turn. The first sees new vehicles at ``hope`` times their price."""
        problem, loads = self.problem, self.loads(plan)
        for k in orders:
            if problem.cheapest[0][k] < problem.limit[k]:
                value, path = problem.single(k, self.tolled(k, loads, hope), plan.room, 1)
                if path is not None and value < problem.limit[k]:
                    plan.assign(k, path)
                    slots = self.slot[path]
                    loads[slots[slots >= 0]] += problem.quantity[k]
            hope = (1 + hope) / 2

    def related(self, plan: Plan, count: int, random: np.random.Generator) -> Ints:
        """An order, those that share a vehicle with it, and those on its roads at close times."""
        offset, arcs = joined(plan.paths)
        owner = np.repeat(np.arange(len(self.problem)), np.diff(offset))[self.slot[arcs] >= 0]
        arcs = arcs[self.slot[arcs] >= 0]
        distance = 2 + random.random(len(self.problem))
        if len(arcs):
            seed, tail = random.choice(arcs), self.problem.network.tail
            apart = np.abs(tail[arcs] - tail[seed]) / len(self.problem.network.site)
            other_road = self.expansion.row[arcs] != self.expansion.row[seed]
            noisy = apart * random.random(len(arcs)) + other_road * 0.1 * random.random(len(arcs))
            np.minimum.at(distance, owner, noisy)
        distance[random.integers(len(distance))] = 0.0
        return np.argsort(distance, kind="stable")[:count]

    def improve(
        self, plan: Plan, tries: int, random: np.random.Generator, expired: Callable[[], bool]
    ) -> Plan:
        """Ruin and recreate: take out related orders, and keep their new routes if no dearer."""
        rank = self.rank(plan)
        for _ in range(tries):
            if expired():
                break
            orders = self.related(plan, int(random.integers(1, MOST_REMOVED + 1)), random)
            random.shuffle(orders)
            if random.random() < 0.5:  # the others can wait for the last to be released
                orders = orders[np.argsort(-self.problem.source[orders], kind="stable")]
            trial = plan.copy()
            for k in orders.tolist():
                trial.assign(k, None)
            self.insert(trial, orders.tolist(), min(1.0, 1.5 * random.random()))
            if (new := self.rank(trial)) <= rank:
                plan, rank = trial, new
        return plan
