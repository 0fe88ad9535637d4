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
    """For each request its latest departure, round trip and quantity; for each vehicle its size.

    ``need`` and ``capacity`` are fractions of the largest request. Vehicles with the same capacity
    and the same ``available`` are of one kind, and can stand in for each other.
    """

    latest: Ints
    round_trip: Ints
    need: Floats
    capacity: Floats
    available: Ints

    @cached_property
    def kind_of(self) -> Ints:
        """Each vehicle's kind. The kinds are numbered from the largest capacity down."""
        traits = np.column_stack([-self.capacity, self.available])
        return np.unique(traits, axis=0, return_inverse=True)[1].ravel().astype(np.int64)

    @cached_property
    def kinds(self) -> list[list[int]]:
        """The vehicles of each kind."""
        return [np.flatnonzero(self.kind_of == k).tolist() for k in range(len(self.kind_count))]

    @cached_property
    def kind_capacity(self) -> Floats:
        return self.capacity[[kind[0] for kind in self.kinds]]

    @cached_property
    def kind_available(self) -> Ints:
        return self.available[[kind[0] for kind in self.kinds]]

    @cached_property
    def kind_count(self) -> Ints:
        return np.bincount(self.kind_of).astype(np.int64)

    @cached_property
    def fewest_loads(self) -> Ints:
        """The trips that each request takes on the largest vehicle."""
        return np.array(np.ceil(self.need / self.capacity.max()), np.int64)

    @property
    def uniform(self) -> bool:
        """Whether all vehicles are alike, and all round trips too."""
        return len(self.kinds) == 1 and not np.ptp(self.round_trip)

    def cost(self, plan: Plan) -> int:
        """A plan's earliness or, if it leaves too soon, more than that of any that does not."""
        if not plan.too_soon:
            return plan.early
        # Only a fleet with an earliest departure for every vehicle can have no plan yet.
        room = (self.latest - self.available.min()).tolist()
        loads = np.ceil(self.need / self.capacity.min()).tolist()
        return 1 + sum(int(trips) * int(span) for trips, span in zip(loads, room, strict=True))

    def surplus(self, plan: Plan) -> Floats:
        """For each request, how much more its trips can carry than it needs."""
        return np.bincount(plan.request, self.capacity[plan.vehicle], len(self.need)) - self.need

    def only(self, requests: Ints) -> Problem:
        """The same fleet with fewer requests."""
        return replace(
            self,
            latest=self.latest[requests],
            round_trip=self.round_trip[requests],
            need=self.need[requests],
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
        """What plans are compared by: the lower, the better."""
        return self.too_soon, self.early

    def only(self, trips: NDArray[np.bool_]) -> Plan:
        """Some of the trips. The totals remain those of the whole plan until it is `timed` anew."""
        return replace(
            self,
            vehicle=self.vehicle[trips],
            request=self.request[trips],
            depart=self.depart[trips],
        )

    def routes(self, vehicles: int) -> list[list[int]]:
        """The requests that each vehicle serves, in order."""
        starts = np.searchsorted(self.vehicle, range(1, vehicles))
        return [route.tolist() for route in np.split(self.request, starts)]


def timed(problem: Problem, routes: Sequence[Sequence[int]]) -> Plan:
    """Let every vehicle serve its requests in the given order, each as late as possible."""
    runs = [np.asarray(route, dtype=np.int64) for route in routes]
    departs = []
    for run in runs:
        before = np.cumsum(problem.round_trip[run]) - problem.round_trip[run]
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


def assign_vehicles(problem: Problem, trips: Iterable[tuple[int, int, int]]) -> Plan:
    """Give vehicles to (request, kind, wished departure) trips, last return first.

    Where no more trips of a kind overlap than it has vehicles, none leaves before it wished.
    """
    needed_again = [-ALWAYS] * len(problem.capacity)
    routes: list[list[int]] = [[] for _ in needed_again]
    latest, round_trip = problem.latest.tolist(), problem.round_trip.tolist()
    for request, kind, _ in sorted(trips, key=lambda trip: -(trip[2] + round_trip[trip[0]])):
        vehicle = max(problem.kinds[kind], key=needed_again.__getitem__)
        needed_again[vehicle] = min(latest[request], needed_again[vehicle] - round_trip[request])
        routes[vehicle].append(request)
    return timed(problem, [route[::-1] for route in routes])


def without_spares(problem: Problem, plan: Plan) -> Plan:
    """Drop the trips that their requests can do without, choosing those that are most early.

    This is Algorithm 3 of Subiono and Fahim (2016), as a knapsack in place of permutations.
    """
    carried, surplus = problem.capacity[plan.vehicle], problem.surplus(plan)
    early = (problem.latest[plan.request] - plan.depart).tolist()
    # For each request, the best set of trips to drop for each load that they carry.
    choices: dict[int, dict[float, tuple[int, int, tuple[int, ...]]]] = {}
    for trip in np.flatnonzero(carried <= surplus[plan.request]).tolist():
        request = int(plan.request[trip])
        sets = choices.setdefault(request, {0.0: (0, 0, ())})
        for load, (saved, size, trips) in list(sets.items())[:1000]:  # keeps the knapsack small
            if (load := load + carried[trip]) <= surplus[request]:
                larger = (saved + early[trip], size + 1, (*trips, trip))
                sets[load] = max(sets.get(load, larger), larger)
    if not choices:
        return plan
    kept = np.ones(len(carried), bool)
    kept[[trip for sets in choices.values() for trip in max(sets.values())[2]]] = False
    return without_spares(problem, timed(problem, plan.only(kept).routes(len(problem.capacity))))


def wishes(problem: Problem, plan: Plan) -> list[tuple[int, int, int]]:
    """The trips of a plan in the form that `assign_vehicles` takes."""
    kinds = problem.kind_of[plan.vehicle].tolist()
    return list(zip(plan.request.tolist(), kinds, plan.depart.tolist(), strict=True))
