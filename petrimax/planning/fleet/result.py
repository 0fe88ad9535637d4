"""A fleet's trips, and how good they are."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from petrimax.core import values
from petrimax.core.calendar.clock import Clock
from petrimax.core.result import CalendarEvent, Result, Table
from petrimax.core.search import Quality
from petrimax.planning.fleet import summary

_MOST_ROWS = 20  # of trips in the summary, so that it fits on a screen


@dataclass(frozen=True)
class Trip:
    """One voyage of a vehicle, out to a customer with a load and back empty.

    Attributes
    ----------
    vehicle
        The vehicle's name.
    request
        The name of the request that it serves or, if that has none, its number from 1.
    customer
        The customer's name, or None if the fleet's own voyage times apply.
    depart
        When the vehicle leaves the supplier.
    arrive
        When the load reaches the customer.
    back
        When the vehicle is at the supplier again.
    due
        When the request is due.
    early
        The time from ``arrive`` to ``due``.
    load
        The quantity that the vehicle carries.

    Examples
    --------
    >>> import petrimax as pm
    >>> trip = pm.schedule(pm.example("tanker_fleet")).trips[0]
    >>> trip.vehicle, trip.request, trip.early, trip.load
    ('tanker 1', 1, 2, 50)
    """

    vehicle: str
    request: str | int
    customer: str | None
    depart: float
    arrive: float
    back: float
    due: float
    early: float
    load: float

    @property
    def _errand(self) -> str:
        request = self.request if isinstance(self.request, str) else f"request {self.request}"
        return f"{request} to {self.customer}" if self.customer else request


@dataclass(frozen=True, repr=False)
class FleetSchedule(Result):
    """The trips that `schedule` planned for a fleet. No load is late.

    Attributes
    ----------
    trips
        The trips, in order of departure.
    vehicles
        The names of the vehicles.
    total_early
        The time from a load's arrival to its due time, summed over the trips.
    lower_bound
        A total earliness that no plan can be below.
    proven_optimal
        Whether no plan is less early or, for the smallest fleet, whether no fleet is smaller.
    vehicles_needed
        The fewest vehicles, all of the largest size, with which no load would be early.
    method
        The method that made the plan: "exact", "greedy" or "rotation".
    clock
        The fleet's clock, which turns the times into dates.
    added_vehicles
        For the smallest fleet, those of ``vehicles`` that the model does not have. Otherwise None.
    notes
        Remarks on the model and the search, such as that the search was interrupted.

    Examples
    --------
    >>> import petrimax as pm
    >>> plan = pm.schedule(pm.example("tanker_fleet"))
    >>> len(plan.trips), plan.total_early, plan.proven_optimal, plan.vehicles_needed
    (11, 15, True, 2)
    """

    trips: list[Trip]
    vehicles: list[str]
    total_early: float
    lower_bound: float
    proven_optimal: bool
    vehicles_needed: int
    method: str
    clock: Clock
    added_vehicles: list[str] | None = None
    notes: tuple[str, ...] = ()
    _name: str | None = None

    @property
    def unit(self) -> str | None:
        """The unit of every time here."""
        return self.clock.unit

    @property
    def gap(self) -> float:
        """The largest share of ``total_early`` that a better plan could save."""
        return Quality(self.total_early, self.lower_bound).gap

    @property
    def trips_on_time(self) -> int:
        """The number of trips that arrive exactly when due."""
        return sum(trip.early == 0 for trip in self.trips)

    @property
    def requests_on_time(self) -> int:
        """The number of requests whose last load arrives exactly when due."""
        return sum(trips[-1].early == 0 for trips in self._by_request.values())

    @cached_property
    def _by_request(self) -> dict[str | int, list[Trip]]:
        groups: dict[str | int, list[Trip]] = {}
        for trip in self.trips:
            groups.setdefault(trip.request, []).append(trip)
        return groups

    def summary(self) -> str:
        """Describe the plan in plain words.

        Returns
        -------
        str
            The total earliness, whether it is proven optimal, and the first trips.
        """
        if not self.trips:
            return "There are no requests, so no vehicle needs to leave."
        if self.added_vehicles is None:
            lines = summary.earliness(
                Quality(self.total_early, self.lower_bound),
                self.clock,
                trips=len(self.trips),
                requests=len(self._by_request),
                on_time=self.requests_on_time,
                vehicles=len(self.vehicles),
                needed=self.vehicles_needed,
            )
        else:
            lines = summary.smallest_fleet(
                self.vehicles,
                len(self.added_vehicles),
                self.vehicles_needed,
                proven=self.proven_optimal,
            )
        table = self.table("trips")
        shown = [i for i, name in enumerate(table.columns) if name not in ("back", "due")]
        rows = [[row[i] for i in shown] for row in table.rows]
        trips = Table([table.columns[i] for i in shown], rows).text(_MOST_ROWS)
        return "\n".join([*lines, *(f"Note: {note}" for note in self.notes), "", trips])

    def to_dict(self) -> dict[str, values.Json]:
        """Give the plan as JSON data.

        Returns
        -------
        dict
            The attributes by name. With a calendar, each time of a trip also comes as a date.
        """
        stamp = self.clock.stamp
        trips = [
            {"vehicle": trip.vehicle, "request": trip.request, "customer": trip.customer}
            | stamp("depart", trip.depart)
            | stamp("arrive", trip.arrive)
            | stamp("back", trip.back)
            | stamp("due", trip.due)
            | {"early": trip.early, "load": trip.load}
            for trip in self.trips
        ]
        return {
            "total_early": values.plain(self.total_early),
            "requests_on_time": self.requests_on_time,
            "trips_on_time": self.trips_on_time,
            "lower_bound": values.plain(self.lower_bound),
            "gap": values.plain(self.gap),
            "proven_optimal": self.proven_optimal,
            "method": self.method,
            "unit": self.unit,
            "vehicles": list(self.vehicles),
            "vehicles_needed": self.vehicles_needed,
            "added_vehicles": self.added_vehicles and list(self.added_vehicles),
            "trips": trips,
            "notes": list(self.notes),
        }

    def tables(self) -> dict[str, Table]:
        """Give the plan in detail.

        Returns
        -------
        dict
            The tables "trips", "requests" and "vehicles", with a row for each.
        """
        cell = self.clock.cell
        names = 3 if any(trip.customer for trip in self.trips) else 2
        trips = [
            (
                *(trip.vehicle, trip.request, trip.customer)[:names],
                *map(cell, (trip.depart, trip.arrive, trip.back, trip.due)),
                *(trip.early, trip.load),
            )
            for trip in self.trips
        ]
        requests = [
            (name, cell(own[0].due), len(own), cell(own[-1].arrive), sum(t.early for t in own))
            for name, own in sorted(self._by_request.items(), key=lambda item: item[1][0].due)
        ]
        routes: dict[str, list[Trip]] = {name: [] for name in self.vehicles}
        for trip in self.trips:
            routes[trip.vehicle].append(trip)
        vehicles = [
            (name, len(own), sum(t.load for t in own), sum(t.back - t.depart for t in own))
            for name, own in routes.items()
        ]
        times = ("depart", "arrive", "back", "due", "early", "load")
        return {
            "trips": Table((*("vehicle", "request", "customer")[:names], *times), trips),
            "requests": Table(("request", "due", "trips", "complete", "early"), requests),
            "vehicles": Table(("vehicle", "trips", "carried", "time_away"), vehicles),
        }

    def _events(self) -> Iterator[CalendarEvent]:
        """A key that outlasts a new plan, start, end, title and text for each calendar entry."""
        when = self.clock.when
        for trips in self._by_request.values():
            for number, trip in enumerate(reversed(trips)):
                text = (
                    f"Load: {values.show(trip.load)}. Arrives: {when(trip.arrive)}. "
                    f"Due: {when(trip.due)}. Vehicle back: {when(trip.back)}."
                )
                key = f"{self._name}/{trip._errand}/{when(trip.due)}/{number}"
                yield key, trip.depart, trip.arrive, f"{trip.vehicle}: {trip._errand}", text
