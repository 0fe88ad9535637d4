"""Where each order stands at a moment of an earlier plan, and what is left of its journey."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import numpy as np

from petrimax.core import values
from petrimax.core.calendar.clock import Instant
from petrimax.core.errors import InputError, quote, warn
from petrimax.routing.answers.itinerary import (
    KINDS,
    Leg,
    Reader,
    booking,
    exact_time,
    make_leg,
    unit_costs,
)
from petrimax.routing.model import Chain, Order, shares_vehicles, site_clock
from petrimax.routing.network.draft import MAKE, SAIL, TRUCK
from petrimax.routing.network.expansion import Booked, Demand, Expansion
from petrimax.routing.network.timetable import Call, Timetable
from petrimax.routing.problem import Plan
from petrimax.routing.replanning.disruption import (
    Change,
    Delays,
    Departure,
    changed,
    changes_for,
    find_call,
)


@dataclass(frozen=True)
class Situation:
    """A chain at time ``at``, with each order's ``past`` legs and its remaining demand."""

    original: Chain
    """The chain before its ``changes``."""
    chain: Chain
    demands: list[Demand]
    past: Mapping[str, tuple[Leg, ...]] = field(default_factory=dict)
    at: Fraction | None = None
    changes: tuple[Change, ...] = ()
    earlier: Mapping[str, list[tuple[str, str, float]]] = field(default_factory=dict)
    """Each order's legs in the earlier plan, to tell which orders have moved."""
    rides: Mapping[str, list[tuple[int, int, Fraction]]] = field(default_factory=dict)
    """For shared vehicles, the kind, row and departure of each of those legs that is to come."""

    @property
    def booked(self) -> Booked:
        """The stores as they were filled: an order taken on now must have fitted in then."""
        return booking(self.chain, self.past)

    @classmethod
    def fresh(cls, chain: Chain) -> Situation:
        chain = chain._copy()
        return cls(chain, chain, [Demand.of(order) for order in chain.orders.values()])

    @classmethod
    def starting_from(cls, chain: Chain, journeys: Mapping[str, Sequence[Leg]]) -> Situation:
        """A chain at its beginning, with the legs that a plan for a like chain gave its orders."""
        earlier = {
            name: [(leg.by, leg.target, leg.depart) for leg in legs]
            for name, legs in journeys.items()
        }
        rides = {}
        if shares_vehicles(chain):
            rides = {name: [_ride(leg) for leg in legs] for name, legs in journeys.items()}
        return replace(cls.fresh(chain), earlier=earlier, rides=rides)


def _ride(leg: Leg) -> tuple[int, int, Fraction]:
    return KINDS[leg.mode], leg._row, exact_time(leg.depart)


def carried_on(state: Situation, expansion: Expansion) -> Plan:
    """The orders that can stay with the shifts and sailings that the earlier plan gave them."""
    problem, reader = expansion.problem, Reader(expansion)
    timed = np.flatnonzero((expansion.kind == MAKE) | (expansion.kind == SAIL))
    arcs: defaultdict[tuple[str, str, float], list[int]] = defaultdict(list)
    for arc in timed.tolist():
        leg = reader.leg(arc)
        arcs[leg.by, leg.target, leg.depart].append(arc)
    plan = Plan(problem)
    for k, name in enumerate(state.chain.orders):
        if legs := state.earlier.get(name):
            own = [arc for leg in legs for arc in arcs.get(leg, ())]
            room = plan.room.copy()
            room[timed] = 0.0
            room[own] = plan.room[own]
            value, path = problem.single(k, problem.network.cost, room, len(problem))
            plan.assign(k, path if value < problem.limit[k] else None)
    return plan


def change_json(chain: Chain, change: Change) -> dict[str, values.Json]:
    depart, arrive = change.times or (None, None)
    here, there = (site_clock(chain, end) for end in (change.source, change.target))
    return {
        "vessel": change.vessel,
        "from": change.source,
        "to": change.target,
        **here.stamp("depart", change.depart),
        **here.stamp("new_depart", depart),
        **there.stamp("new_arrive", arrive),
    }


def _time(value: object) -> Fraction:
    return exact_time(values.number(value, "plan"))


def _read(plan: Any) -> tuple[dict[str, list[dict[str, Any]]], list[Change], Fraction | None]:
    """The legs of each order in a plan's JSON, the changes it knew, and when it was made."""
    try:
        vehicles = {
            (name, d["from"], d["depart"]): (d["capacity"], d["cost"] / d["vehicles"])
            for d in plan.get("dispatches", ())
            for name in d["orders"]
        }
        journeys = {
            str(entry["name"]): [
                {
                    **{key: str(leg[key]) for key in ("by", "from", "to")},
                    **{key: _time(leg[key]) for key in ("depart", "arrive")},
                    "ready": None if leg["ready"] is None else _time(leg["ready"]),
                    "mode": leg["mode"],
                    "vehicle": vehicles.get((entry["name"], leg["from"], leg["depart"]), (None, 0)),
                }
                for leg in entry["legs"]
            ]
            for entry in [*plan["orders"], *plan["unserved"]]
        }
        changes = [
            Change(
                *(c["vessel"], c["from"], c["to"], _time(c["depart"])),
                None
                if c["new_depart"] is None
                else (_time(c["new_depart"]), _time(c["new_arrive"])),
            )
            for c in plan.get("changes", ())
        ]
        made = plan.get("replanned_at")
        return journeys, changes, None if made is None else _time(made)
    except (KeyError, TypeError, AttributeError, ZeroDivisionError) as error:
        lack = f": it has no {error}" if isinstance(error, KeyError) else ""
        raise InputError(
            f"This is not a plan of routes{lack}. Write one with 'petrimax route -o plan.json'.",
            key="plan",
        ) from None


def situation(
    chain: Chain,
    plan: Mapping[str, values.Json],
    at: Instant,
    cancel: Iterable[Departure],
    delay: Delays,
) -> Situation:
    """What is left to plan at ``at``, given the JSON of the ``plan`` that has been followed."""
    moment = chain.clock.instant(at, "at")
    journeys, known, made = _read(plan)
    if (unit := plan.get("unit", chain.unit)) != chain.unit:
        message = f"The plan's unit is {quote(unit)}, not the chain's. Give the plan of this chain."
        raise InputError(message, key="plan")
    if made is not None and moment < made:
        raise InputError(
            f"The plan was made at {chain.clock.when(made)}. Re-plan from then or later.", key="at"
        )
    if gone := [name for name in journeys if name not in chain.orders]:
        warn(f"The chain no longer has these orders of the earlier plan: {values.listing(gone)}.")
    original, chain = chain._copy(), changed(chain, known)
    news = changes_for(chain, moment, [cancel] if isinstance(cancel, str) else cancel, delay)
    chain = changed(chain, news)
    history = _History(chain, moment)
    followed = {o.name: history.follow(o, journeys.get(o.name, [])) for o in chain.orders.values()}
    past = {name: legs for name, (legs, _) in followed.items()}
    demands = [demand for _, demand in followed.values()]
    earlier = {
        name: [(leg["by"], leg["to"], float(leg["depart"])) for leg in legs]
        for name, legs in journeys.items()
    }
    rides = {}
    if shares_vehicles(chain):
        for name in journeys.keys() & past.keys():
            rides[name] = history.to_come(chain.orders[name], journeys[name][len(past[name]) :])
    return Situation(original, chain, demands, past, moment, (*known, *news), earlier, rides)


class _History:
    def __init__(self, chain: Chain, at: Fraction) -> None:
        self.chain, self.at = chain, at
        self.timetable = Timetable(chain.sailings, Fraction)
        self.rows: defaultdict[tuple[str, ...], list[int]] = defaultdict(list)
        for row, leg in enumerate(chain.sailings):
            self.rows["vessel", leg.vessel, leg.source, leg.target].append(row)
        for row, truck in enumerate(chain.trucks):
            self.rows["truck", "truck", truck.source, truck.target].append(row)
        for row, machine in enumerate(chain.machines.values()):
            self.rows["machine", machine.name, machine.source, machine.target].append(row)

    def _leg(self, order: Order, entry: dict[str, Any]) -> tuple[Leg, Call[Fraction] | None] | None:
        """A leg as the chain has it now, or None for a sailing that did not leave as planned."""
        chain, depart = self.chain, entry["depart"]
        rows = self.rows[str(entry["mode"]), entry["by"], entry["from"], entry["to"]]
        if entry["mode"] == "vessel":
            call = find_call(self.timetable, rows, depart)
            return call and (make_leg(chain, SAIL, *call), call)
        if not rows:
            raise InputError(
                f"{quote(order.name)} has gone by {entry['by']} from {entry['from']} to "
                f"{entry['to']}, which the chain does not have. Give the plan of this chain.",
                key="plan",
            )
        legs = [
            make_leg(chain, TRUCK if entry["mode"] == "truck" else MAKE, r, depart) for r in rows
        ]

        def misfit(leg: Leg) -> tuple[float, bool, float, float]:
            # Roads between the same sites may differ only in their vehicles.
            (size, price), late = entry["vehicle"], abs(leg.arrive - entry["arrive"])
            if leg.mode != "truck":
                return late, False, 0.0, leg.fare
            truck = chain.trucks[leg._row]
            return late, truck.capacity != size, abs(truck.fixed_cost - price), leg.fare

        return min(legs, key=misfit), None

    def to_come(
        self, order: Order, entries: list[dict[str, Any]]
    ) -> list[tuple[int, int, Fraction]]:
        """Those of an order's later legs that the chain still has."""
        rides = []
        for entry in entries:
            with suppress(InputError):  # an edit may have removed a road that is not yet taken
                if found := self._leg(order, entry):
                    rides.append(_ride(found[0]))
        return rides

    def follow(self, order: Order, entries: list[dict[str, Any]]) -> tuple[tuple[Leg, ...], Demand]:
        """The legs on which an order has left before the re-plan, and what remains."""
        sites = self.chain.sites
        legs: list[Leg] = []
        site, ready, aboard = order.source, order.release, None
        for entry in entries:
            found = self._leg(order, entry) if entry["depart"] < self.at else None
            if found is None or entry["from"] != site or float(entry["depart"]) < float(ready):
                break
            leg, call = found
            if aboard is not None and call != self.timetable.next_leg(*aboard):
                break
            site, aboard = leg.target, call
            ready = exact_time(leg.arrive if leg.ready is None else leg.ready)
            if call is not None and entry["ready"] is not None and ready < self.at:
                ready = max(ready + sites[site].handling_time, entry["ready"])
                leg, aboard = replace(leg, ready=float(ready)), None
            legs.append(leg)
        spent = sum(unit_costs(self.chain, order, legs).values())
        demand = Demand.of(order)
        if legs:
            unloading = sites[site].handling_cost if aboard else 0.0
            demand = demand._replace(penalty=demand.penalty + spent + unloading, connects=True)
        if aboard:
            ready = max(ready, self.at)
        rest = demand._replace(site=site, ready=ready, spent=spent, aboard=aboard, opens=self.at)
        return tuple(legs), rest
