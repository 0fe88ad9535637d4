"""A fleet's trips, and how good they are."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from petrimax.core import search, values
from petrimax.core.calendar.clock import Clock
from petrimax.core.result import Result, Table

_MOST_ROWS = 20


@dataclass(frozen=True)
class Trip:
    """One voyage out and back. ``request`` is a name or, if it has none, its number from 1."""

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
    """What `schedule` found for a fleet. No trip is late.

    ``total_early`` adds up, over the trips, the time from arrival to due. ``vehicles_needed`` is
    the least number of vehicles, of the largest size, with which it would be 0.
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
    """When the smallest fleet was asked for: those of ``vehicles`` that the model does not have."""
    notes: tuple[str, ...] = ()
    _name: str | None = None

    @property
    def unit(self) -> str | None:
        """The unit of every time here."""
        return self.clock.unit

    @property
    def gap(self) -> float:
        """The most by which ``total_early`` can exceed the optimum, as a fraction of it."""
        return search.Quality(self.total_early, self.lower_bound).gap

    @property
    def trips_on_time(self) -> int:
        """The trips that arrive exactly when due."""
        return sum(trip.early == 0 for trip in self.trips)

    @property
    def requests_on_time(self) -> int:
        """The requests whose last load arrives exactly when due."""
        return sum(trips[-1].early == 0 for trips in self._by_request.values())

    @cached_property
    def _by_request(self) -> dict[str | int, list[Trip]]:
        groups: dict[str | int, list[Trip]] = {}
        for trip in self.trips:
            groups.setdefault(trip.request, []).append(trip)
        return groups

    def summary(self) -> str:
        """The verdict, how sure it is, and the first trips."""
        if not self.trips:
            return "There are no requests, so no vehicle needs to leave."
        lines = self._verdict() if self.added_vehicles is None else self._fleet_verdict()
        table = self.tables()["trips"]
        shown = [i for i, name in enumerate(table.columns) if name not in ("back", "due")]
        rows = [[row[i] for i in shown] for row in table.rows]
        trips = Table([table.columns[i] for i in shown], rows).text(_MOST_ROWS)
        return "\n".join([*lines, *(f"Note: {note}" for note in self.notes), "", trips])

    def _verdict(self) -> list[str]:
        span, requests = self.clock.span, len(self._by_request)
        served = (
            f"{values.plural(len(self.trips), 'trip')} for {values.plural(requests, 'request')}"
        )
        needed = values.plural(self.vehicles_needed, "vehicle")
        if not self.total_early:
            lines = [f"{served}, and every load arrives exactly when due."]
            if self.vehicles_needed < len(self.vehicles):
                lines.append(f"{needed} of the largest size could do the same.")
            return lines
        if self.proven_optimal:
            sure = "which is proven optimal"
        elif self.lower_bound:
            sure = f"and no plan is under {span(self.lower_bound)} (gap {self.gap:.1%})"
        else:
            sure = "which is not proven optimal"
        return [
            f"{served}, none late: {span(self.total_early)} early in all, {sure}.",
            f"Requests completed exactly when due: {self.requests_on_time} of {requests}. "
            f"For every load to be, it takes {needed} of the largest size.",
        ]

    def _fleet_verdict(self) -> list[str]:
        size, added = len(self.vehicles), self.added_vehicles or []
        which = "The smallest fleet" if self.proven_optimal else "The smallest fleet found"
        own = self.vehicles[: size - len(added)]
        parts = [values.listing(own)] * bool(own)
        parts += [f"{len(added)} to be added, of the largest size"] * bool(added)
        lines = [
            f"{which} that delivers every load exactly when due has "
            f"{values.plural(size, 'vehicle')}: {'; and '.join(parts)}."
        ]
        if self.vehicles_needed < size:
            lines.append(f"With only the largest size, {self.vehicles_needed} would do.")
        return lines

    def to_dict(self) -> dict[str, Any]:
        """The schedule as JSON data."""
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
        """The tables "trips", "requests" and "vehicles"."""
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

    def _events(self) -> Iterator[tuple[str, float, float, str, str]]:
        """A key that outlasts a new plan, start, end, title and text for each calendar entry."""
        when = self.clock.when
        for trips in self._by_request.values():
            for number, trip in enumerate(reversed(trips)):
                text = (
                    f"Load {values.show(trip.load)}. Arrives {when(trip.arrive)}, "
                    f"due {when(trip.due)}. Back {when(trip.back)}."
                )
                key = f"{self._name}/{trip._errand}/{when(trip.due)}/{number}"
                yield key, trip.depart, trip.arrive, f"{trip.vehicle}: {trip._errand}", text
