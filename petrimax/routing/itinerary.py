"""A path in a planner's terms: its legs, its waits, and what each kind of thing costs."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from petrimax.core import values
from petrimax.core.calendar.clock import Clock
from petrimax.core.result import Table
from petrimax.routing.expansion import MAKE, SAIL, TRUCK, UNLOAD, Booked, Expansion
from petrimax.routing.model import Chain, Order
from petrimax.routing.network import Ints

COST_KINDS = ("making", "storage", "handling", "transport", "penalty")
MODES = {MAKE: "machine", TRUCK: "truck", SAIL: "vessel"}


def tidy(amount: float) -> float:
    """A sum without the last digits of its float, which are rounding."""
    return float(f"{amount:.13g}")


def exact_time(time: float) -> Fraction:
    """The fraction that a time in a result stands for, such as a third."""
    simple = Fraction(time).limit_denominator(10**6)
    return simple if float(simple) == time else values.exact(time)


@dataclass(frozen=True)
class Leg:
    """One machine shift, drive or sailing. ``fare`` is for one unit.

    ``ready`` is when the cargo has been handled and can go on, or None if it stays aboard.
    """

    by: str
    source: str
    target: str
    depart: float
    arrive: float
    ready: float | None
    mode: str
    fare: float
    _row: int = field(repr=False, compare=False)

    def _json(self, clock: Clock) -> dict[str, Any]:
        return {
            "by": self.by,
            "from": self.source,
            "to": self.target,
            **clock.stamp("depart", self.depart),
            **clock.stamp("arrive", self.arrive),
            **clock.stamp("ready", self.ready),
            "mode": self.mode,
        }


@dataclass(frozen=True)
class Itinerary:
    """A served order. ``cost`` is for its whole quantity, and ``costs`` splits that by kind."""

    name: str
    quantity: float
    cost: float
    arrival: float
    legs: tuple[Leg, ...]
    costs: Mapping[str, float]

    def _json(self, clock: Clock) -> dict[str, Any]:
        return {
            "name": self.name,
            "quantity": values.plain(self.quantity),
            "cost": values.plain(self.cost),
            **clock.stamp("arrival", self.arrival),
            "costs": {kind: values.plain(cost) for kind, cost in self.costs.items()},
            "legs": [leg._json(clock) for leg in self.legs],
        }


@dataclass(frozen=True)
class Unserved:
    """An order that is left out, with the ``reason`` in words and its ``cause`` in one.

    It has ``legs`` only if it had set out before a re-plan. ``cost`` is for those and its penalty.
    """

    name: str
    quantity: float
    cause: str
    reason: str
    cost: float
    legs: tuple[Leg, ...]
    costs: Mapping[str, float]

    def _json(self, clock: Clock) -> dict[str, Any]:
        return {
            "name": self.name,
            "reason": self.reason,
            "cause": self.cause,
            "quantity": values.plain(self.quantity),
            "cost": values.plain(self.cost),
            "legs": [leg._json(clock) for leg in self.legs],
        }


def make_leg(chain: Chain, kind: int, row: int, depart: Fraction) -> Leg:
    """A leg after which the cargo is handled at once, or for a sailing, stays aboard."""
    if kind == MAKE:
        way: Any = list(chain.machines.values())[row]
        by, handling = way.name, Fraction(0)
    else:
        way = (chain.trucks if kind == TRUCK else chain.sailings)[row]
        by, handling = getattr(way, "vessel", "truck"), chain.sites[way.target].handling_time
    arrive = depart + way.time
    ready = None if kind == SAIL else float(arrive + handling)
    times = float(depart), float(arrive), ready
    return Leg(by, way.source, way.target, *times, MODES[kind], way.cost, row)


class Reader:
    """Reads paths as legs. Orders on the same leg share one record."""

    def __init__(self, expansion: Expansion) -> None:
        self.expansion, self.network = expansion, expansion.problem.network
        self.kind, self.head = expansion.kind.tolist(), self.network.head.tolist()
        self.site = self.network.site.tolist()
        self._legs: dict[int, Leg] = {}
        self._landed: dict[tuple[Leg, int], Leg] = {}

    def leg(self, arc: int) -> Leg:
        if arc not in self._legs:
            expansion = self.expansion
            depart = Fraction(self.network.time[self.network.tail[arc]], expansion.scale)
            row = int(expansion.row[arc])
            self._legs[arc] = make_leg(expansion.chain, self.kind[arc], row, depart)
        return self._legs[arc]

    def legs(self, order: int, path: Ints, past: Sequence[Leg]) -> tuple[Leg, ...]:
        legs, problem = list(past), self.expansion.problem
        node, goal = int(problem.source[order]), int(problem.goal[order])
        for arc in path.tolist():
            if self.site[node] == goal:
                break
            node = self.head[arc]
            if self.kind[arc] in MODES:
                legs.append(self.leg(arc))
            elif self.kind[arc] == UNLOAD:
                key = (legs[-1], arc)
                if key not in self._landed:
                    self._landed[key] = replace(legs[-1], ready=self.expansion.time(node))
                legs[-1] = self._landed[key]
        return tuple(legs)


def waits(order: Order, legs: Sequence[Leg]) -> Iterator[tuple[str, float, float]]:
    """The site, start and end of the wait before each leg. Aboard, it is of no length."""
    ready: float | None = float(order.release)
    for leg in legs:
        yield leg.source, leg.depart if ready is None else ready, leg.depart
        ready = leg.ready


def booking(chain: Chain, journeys: Mapping[str, Sequence[Leg]]) -> Booked:
    """The capacity that orders take on these legs, and in limited stores before them."""
    booked, kinds = Booked(), {mode: kind for kind, mode in MODES.items()}
    for name, legs in journeys.items():
        order = chain.orders[name]
        for leg in legs:
            key = (kinds[leg.mode], leg._row, leg.depart)
            booked.legs[key] = booked.legs.get(key, 0.0) + order.quantity
        for site, begin, end in waits(order, legs):
            if begin < end and chain.sites[site].storage_capacity is not None:
                booked.stays.append((site, exact_time(begin), exact_time(end), order.quantity))
    return booked


def unit_costs(chain: Chain, order: Order, legs: Sequence[Leg]) -> dict[str, float]:
    costs = dict.fromkeys(COST_KINDS, 0.0)
    for leg, (site, begin, end) in zip(legs, waits(order, legs), strict=True):
        costs["storage"] += chain.sites[site].storage_cost * (end - begin)
        costs["making" if leg.mode == "machine" else "transport"] += leg.fare
        if leg.mode != "machine" and leg.ready is not None:
            costs["handling"] += chain.sites[leg.target].handling_cost
    return costs


def totals(order: Order, costs: Mapping[str, float]) -> tuple[float, dict[str, float]]:
    """An order's whole cost and its parts, from those for one unit."""
    parts = {kind: tidy(cost * order.quantity) for kind, cost in costs.items()}
    return tidy(sum(parts.values())), parts


def itinerary(chain: Chain, order: Order, legs: tuple[Leg, ...]) -> Itinerary:
    cost, parts = totals(order, unit_costs(chain, order, legs))
    arrival = legs[-1].ready if legs else float(order.release)
    assert arrival is not None
    return Itinerary(order.name, order.quantity, cost, arrival, legs, parts)


def leg_table(chain: Chain, journeys: Sequence[Itinerary | Unserved]) -> Table:
    """A row for each leg, with the wait before it and the handling after it."""
    rows, cell = [], chain.clock.cell
    for journey in journeys:
        order, legs = chain.orders[journey.name], journey.legs
        for leg, (site, begin, end) in zip(legs, waits(order, legs), strict=True):
            handled = leg.mode != "machine" and leg.ready is not None
            storage = chain.sites[site].storage_cost * (end - begin)
            handling = chain.sites[leg.target].handling_cost * handled
            parts = [values.plain(tidy(order.quantity * c)) for c in (storage, leg.fare, handling)]
            who = (order.name, values.plain(order.quantity), leg.by, leg.source, leg.target)
            times = (cell(leg.depart), cell(leg.arrive), values.plain(round(end - begin, 9)))
            rows.append((*who, *times, *parts))
    columns = ("order", "quantity", "by", "from", "to", "depart", "arrive", "wait")
    return Table((*columns, "storage", "fare", "handling"), rows)
