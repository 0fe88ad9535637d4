"""A fleet's levers: one more or a larger vehicle, a faster trip, and a moved request."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import partial

from petrimax.core import values
from petrimax.planning.fleet import Fleet
from petrimax.planning.fleet.model import customer_of
from petrimax.planning.fleet.result import FleetSchedule
from petrimax.planning.fleet.solve import resume
from petrimax.studies.tuning.levers import (
    CURES,
    Adviser,
    Document,
    Lever,
    Measure,
    Score,
    fresh_names,
    more_like,
    parameter_at,
    round_step,
    shift,
)

_LARGER, _FASTER = 0.25, 0.1  # the shares by which a vehicle grows and a voyage shrinks in a step


def _levers(fleet: Fleet, document: Document, plan: FleetSchedule | None) -> Iterator[Lever]:
    if not fleet.requests:
        return
    total = float(plan.total_early) if plan else 1.0
    for row, vehicle in enumerate(fleet.vehicles.values()):
        name = vehicle.name
        words = partial(more_like, "vehicle", name)
        edit = partial(_add_vehicles, row)
        yield Lever(f"{name}.another", edit, words, tries=(1, 2, 3), promise=total, most=3)
        if vehicle.capacity is not None:
            at = parameter_at(fleet, name, "vehicles", "capacity", [row])
            step = round_step(vehicle.capacity * _LARGER)
            yield shift(fleet, document, at, f"the capacity of {name}", step, (1, 2, 4), total / 2)
    rows = {name: row for row, name in enumerate(fleet.customers)}
    customers = dict.fromkeys(customer_of(fleet, request) for request in fleet.requests)
    for customer in customers:
        name, table = customer.name, "customers" if customer.name else None
        for key, time in (("outbound", customer.outbound), ("return", customer.return_)):
            if time:
                at = parameter_at(fleet, name, table, key, [rows.get(name, 0)])
                subject = f"the {key} voyage{f' for {name}' * bool(name)}"
                yield shift(
                    fleet, document, at, subject, -round_step(time * _FASTER), (1, 2), total / 3
                )
    yield from _moved_requests(fleet, document, plan)
    if plan is None and fleet.earliest is not None:
        at = parameter_at(fleet, "", None, "earliest")
        trip = max(c.outbound + c.return_ for c in customers)
        yield shift(fleet, document, at, "the first departure", -round_step(trip / 2), CURES, total)


def _add_vehicles(row: int, document: Document, number: Fraction) -> None:
    vehicles = document["vehicles"]
    names = fresh_names(vehicles[row]["name"], {one["name"] for one in vehicles}, number)
    like = {key: vehicles[row][key] for key in ("capacity", "available") if key in vehicles[row]}
    document["vehicles"] = [*vehicles, *({"name": name, **like} for name in names)]


def _moved_requests(
    fleet: Fleet, document: Document, plan: FleetSchedule | None
) -> Iterator[Lever]:
    """An early request moves to when it arrives, and any other gives way to those before it."""
    early: defaultdict[str, list[float]] = defaultdict(list)
    for trip in plan.trips if plan else ():
        early[str(trip.request)].append(trip.early)
    sizes = (1, 2, 4) if plan else CURES
    waits = [wait for own in early.values() for wait in own if wait]
    for row, request in enumerate(fleet.requests):
        name, customer = request.name or str(row + 1), customer_of(fleet, request)
        least = min(early[name], default=0)
        later = min(waits) if waits else round_step((customer.outbound + customer.return_) / 2)
        at = parameter_at(fleet, name, "requests", "due", [row])
        step, tries = (-least, (1,)) if least else (values.exact(later), sizes)
        yield shift(fleet, document, at, f"the due date of request {name}", step, tries, least / 4)


def _score(fleet: Fleet, plan: FleetSchedule) -> Score:
    return Score(0, plan.total_early, plan.lower_bound)


def _measure(fleet: Fleet, options: Mapping[str, object]) -> Measure:
    return Measure("total earliness", fleet.clock.span, is_time=True)


ADVISER = Adviser(_levers, _score, _measure, resume)
