"""From a fleet to whole ticks, and from a plan back to exact times and loads."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from petrimax.core import values
from petrimax.core.errors import InputError
from petrimax.core.ticks import Grid
from petrimax.planning.fleet.model import Fleet, Vehicle, customer_of
from petrimax.planning.fleet.problem import ALWAYS, Plan, Problem, timed, without_spares
from petrimax.planning.fleet.result import Trip

MOST_LOADS = 100_000  # more is nearly always a mix-up of units, and would take very long
MOST_VEHICLES = 2_000  # the work of placing one trip grows with their number
_MOST_TICKS = 2**40  # sums of so many stay exact, in floats too


class Translation:
    """A fleet's `problem`, and the `grid` that its times are counted in.

    Its tick divides every time, unless the times have too many digits; then they are rounded so
    that no plan is late, by about 1e-12 of the horizon.
    """

    def __init__(self, fleet: Fleet, earliest: Fraction | None) -> None:
        self.fleet, self.earliest = fleet, earliest
        self.customers = [customer_of(fleet, request) for request in fleet.requests]
        self.latest = [
            r.due - c.outbound for r, c in zip(fleet.requests, self.customers, strict=True)
        ]
        self.round_trip = [customer.outbound + customer.return_ for customer in self.customers]
        largest = max(request.quantity for request in fleet.requests)
        # Beyond the largest request all capacities are alike.
        capacity = [min(v.capacity or largest, largest) for v in fleet.vehicles.values()]
        roomiest = max(capacity)
        loads = [math.ceil(request.quantity / roomiest) for request in fleet.requests]
        if len(capacity) > MOST_VEHICLES:
            raise InputError(
                f"A fleet can have at most {MOST_VEHICLES:,} vehicles. Plan this one in parts."
            )
        if sum(loads) > MOST_LOADS or largest / min(capacity) > MOST_LOADS:
            raise InputError(
                f"The requests could take more than {MOST_LOADS:,} trips, which is the limit. "
                "Check that quantities and capacities have the same unit."
            )

        self._origin = min(self.latest)
        offsets = [time - self._origin for time in self.latest]
        horizon = max(offsets) + sum(
            n * round_trip for n, round_trip in zip(loads, self.round_trip, strict=True)
        )
        self.grid = Grid.coarsest({*offsets, *self.round_trip}, shortest=horizon / _MOST_TICKS)
        # Rounded trips add up to a little more, which must not rule out a plan that just fits.
        self._leeway = 0 if self.grid.exact else sum(loads) + 2
        self.problem = Problem(
            latest=np.array([self.grid.floor(offset) for offset in offsets], np.int64),
            round_trip=np.array([self.grid.ceil(time) for time in self.round_trip], np.int64),
            # A hair less, so that three loads of 0.1 carry 0.3 in floating point too.
            need=np.array([float(r.quantity / largest) for r in fleet.requests]) * (1 - 1e-11),
            capacity=np.array([float(size / largest) for size in capacity]),
            available=np.array([self.ticks(self.ready(v)) for v in fleet.vehicles.values()]),
        )

    def ready(self, vehicle: Vehicle) -> Fraction | None:
        """When a vehicle can first leave."""
        return max((t for t in (vehicle.available, self.earliest) if t is not None), default=None)

    def ticks(self, time: Fraction | None) -> int:
        """The first tick from a time on."""
        if time is None:
            return ALWAYS
        tick = self.grid.ceil(time - self._origin) - self._leeway
        return min(max(tick, -(2**50)), 2**50)

    def label(self, request: int) -> str | int:
        """A request's name or, if it has none, its number from 1."""
        return self.fleet.requests[request].name or request + 1

    def plan_of(self, trips: Sequence[Trip]) -> Plan | None:
        """The plan in which each vehicle makes these trips in turn, if they carry every load."""
        numbers = {self.label(request): request for request in range(len(self.latest))}
        routes: dict[str, list[int]] = {name: [] for name in self.fleet.vehicles}
        for trip in trips:
            routes[trip.vehicle].append(numbers[trip.request])
        problem = self.problem
        plan = timed(problem, list(routes.values()))
        return without_spares(problem, plan) if (problem.surplus(plan) >= 0).all() else None

    def trips(self, plan: Plan, vehicles: Sequence[Vehicle]) -> list[Trip]:
        """The plan's trips in order of departure, timed exactly. A request's last trips go full."""
        departures = []
        for number, route in enumerate(plan.routes(len(vehicles))):
            depart = None
            for request in reversed(route):
                latest = self.latest[request]
                depart = (
                    latest if depart is None else min(latest, depart - self.round_trip[request])
                )
                departures.append((depart, number, request))
        left = [request.quantity for request in self.fleet.requests]
        trips = []
        for depart, number, request in sorted(departures, reverse=True):
            vehicle, customer = vehicles[number], self.customers[request]
            load = min(left[request], vehicle.capacity or left[request])
            left[request] -= load
            times = (depart, depart + customer.outbound, depart + self.round_trip[request])
            exact = (*times, self.fleet.requests[request].due, self.latest[request] - depart, load)
            names = (vehicle.name, self.label(request), customer.name or None)
            trips.append(Trip(*names, *(values.plain(amount) or 0 for amount in exact)))
        return trips[::-1]
