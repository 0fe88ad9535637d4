"""A fleet as arrays of whole ticks, and plans for it.

A plan fixes only which requests each vehicle serves, and in which order. Its times follow by
residuation: each trip leaves as late as its own due time and the vehicle's next trip allow.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

#: The `available` of a vehicle that may leave as early as it likes.
ALWAYS = -(2**60)


@dataclass(frozen=True, eq=False)
class Problem:
    """For each request its latest departure, round trip and need; for each vehicle its size."""

    latest: Ints
    lap: Ints
    need: Floats
    capacity: Floats
    available: Ints

    @cached_property
    def kinds(self) -> list[list[int]]:
        """The vehicles in groups that are interchangeable, largest first."""
        groups: dict[tuple[float, int], list[int]] = {}
        for vehicle, key in enumerate(
            zip((-self.capacity).tolist(), self.available.tolist(), strict=True)
        ):
            groups.setdefault(key, []).append(vehicle)
        return [groups[key] for key in sorted(groups)]

    @cached_property
    def kind_of(self) -> Ints:
        """Each vehicle's kind."""
        kind_of = np.zeros(len(self.capacity), np.int64)
        for number, vehicles in enumerate(self.kinds):
            kind_of[vehicles] = number
        return kind_of

    @cached_property
    def kind_capacity(self) -> Floats:
        return self.capacity[[kind[0] for kind in self.kinds]]

    @cached_property
    def kind_available(self) -> Ints:
        return self.available[[kind[0] for kind in self.kinds]]

    @cached_property
    def kind_count(self) -> Ints:
        return np.array([len(kind) for kind in self.kinds], dtype=np.int64)

    @cached_property
    def fewest_loads(self) -> Ints:
        """The trips that each request takes on the largest vehicle."""
        return np.ceil(self.need / self.capacity.max()).astype(np.int64)

    @property
    def uniform(self) -> bool:
        """Whether all vehicles are alike, and all round trips too."""
        return len(self.kinds) == 1 and self.lap.min() == self.lap.max()

    def ceiling(self, plan: Plan) -> int:
        """The most that a plan can cost if it is to be better than this one."""
        if not plan.too_soon:
            return plan.early - 1
        # Only a fleet with an earliest departure for every vehicle can have no plan yet.
        room = (self.latest - self.available.min()).tolist()
        loads = np.ceil(self.need / self.capacity.min()).tolist()
        return sum(int(trips) * span for trips, span in zip(loads, room, strict=True))

    def only(self, requests: Ints) -> Problem:
        """The same fleet with fewer requests."""
        return replace(
            self, latest=self.latest[requests], lap=self.lap[requests], need=self.need[requests]
        )


@dataclass(frozen=True, eq=False)
class Plan:
    """The trips, by vehicle and then by time."""

    vehicle: Ints
    request: Ints
    depart: Ints
    early: int
    too_soon: int  # by how much the vehicles together leave before they are available

    @property
    def rank(self) -> tuple[int, int]:
        return self.too_soon, self.early

    def routes(self, vehicles: int) -> list[list[int]]:
        routes: list[list[int]] = [[] for _ in range(vehicles)]
        for vehicle, request in zip(self.vehicle.tolist(), self.request.tolist(), strict=True):
            routes[vehicle].append(request)
        return routes


def best_of(*plans: Plan) -> Plan:
    return min(plans, key=lambda plan: plan.rank)


def timed(problem: Problem, routes: Sequence[Sequence[int]]) -> Plan:
    """Let every vehicle serve its requests in the given order, each as late as possible."""
    runs = [np.asarray(route, dtype=np.int64) for route in routes]
    departs = []
    for run in runs:
        before = np.cumsum(problem.lap[run]) - problem.lap[run]
        departs.append(np.minimum.accumulate((problem.latest[run] - before)[::-1])[::-1] + before)
    request, depart = np.concatenate(runs), np.concatenate(departs)
    return Plan(
        vehicle=np.repeat(np.arange(len(runs)), [len(run) for run in runs]),
        request=request,
        depart=depart,
        early=int((problem.latest[request] - depart).sum()),
        too_soon=sum(
            max(0, int(available - times[0]))
            for available, times in zip(problem.available, departs, strict=True)
            if len(times)
        ),
    )


def dispatched(problem: Problem, trips: Iterable[tuple[int, int, int]]) -> Plan:
    """Give vehicles to (request, kind, wished departure) trips, last return first.

    Where no more trips of a kind overlap than it has vehicles, none leaves before it wished.
    """
    needed_again = [-ALWAYS] * len(problem.capacity)
    routes: list[list[int]] = [[] for _ in needed_again]
    latest, lap = problem.latest.tolist(), problem.lap.tolist()
    for request, kind, _ in sorted(trips, key=lambda trip: -(trip[2] + lap[trip[0]])):
        vehicle = max(problem.kinds[kind], key=needed_again.__getitem__)
        needed_again[vehicle] = min(latest[request], needed_again[vehicle] - lap[request])
        routes[vehicle].append(request)
    return timed(problem, [route[::-1] for route in routes])


def without_spares(problem: Problem, plan: Plan) -> Plan:
    """Drop the trips that their requests can do without: those that are earliest in all.

    This is Algorithm 3 of Subiono and Fahim (2016), as a knapsack in place of permutations.
    """
    carried = problem.capacity[plan.vehicle]
    surplus = np.bincount(plan.request, carried, len(problem.need)) - problem.need
    early = (problem.latest[plan.request] - plan.depart).tolist()
    # For each request, the best set of trips to drop for each load that they carry.
    choices: dict[int, dict[float, tuple[int, int, tuple[int, ...]]]] = {}
    for trip in np.flatnonzero(carried <= surplus[plan.request]).tolist():
        request = int(plan.request[trip])
        sets = choices.setdefault(request, {0.0: (0, 0, ())})
        for load, (saved, size, trips) in list(sets.items())[:1000]:
            if (load := load + carried[trip]) <= surplus[request]:
                larger = (saved + early[trip], size + 1, (*trips, trip))
                sets[load] = max(sets.get(load, larger), larger)
    if not choices:
        return plan
    kept = np.ones(len(carried), bool)
    kept[[trip for sets in choices.values() for trip in max(sets.values())[2]]] = False
    rest = replace(plan, vehicle=plan.vehicle[kept], request=plan.request[kept])
    return without_spares(problem, timed(problem, rest.routes(len(problem.capacity))))


def wishes(problem: Problem, plan: Plan) -> list[tuple[int, int, int]]:
    """The trips of a plan in the form that `dispatched` takes."""
    kinds = problem.kind_of[plan.vehicle].tolist()
    return list(zip(plan.request.tolist(), kinds, plan.depart.tolist(), strict=True))


def greedy(problem: Problem, toll: float = 0.25) -> Plan:
    """From the last request back, send the vehicle that loses least time for what it carries.

    With one kind of vehicle and one round trip this is optimal: the trips are then equal jobs on
    identical machines, and the k-th last of them can in no plan leave later than it does here.
    """
    capacity = problem.capacity
    needed_again = np.full(len(capacity), -ALWAYS)
    routes: list[list[int]] = [[] for _ in capacity]
    for request in np.argsort(problem.latest + problem.lap, kind="stable")[::-1].tolist():
        latest, lap, left = problem.latest[request], problem.lap[request], problem.need[request]
        used = []
        while left > 0:
            depart = np.minimum(latest, needed_again - lap)
            # A toll on the round trip keeps small idle vehicles from taking it all.
            loss = (latest - depart + toll * lap) * np.ceil(left / capacity)
            too_soon = np.maximum(problem.available - depart, 0)
            vehicle = int(np.lexsort((capacity, loss, too_soon))[0])
            needed_again[vehicle] = depart[vehicle]
            routes[vehicle].append(request)
            used.append(vehicle)
            left -= capacity[vehicle]
        for vehicle in sorted(used, key=capacity.__getitem__):
            if left + capacity[vehicle] <= 0:
                left += capacity[vehicle]
                routes[vehicle].pop()
    return timed(problem, [route[::-1] for route in routes])
