"""What leaves together on one road at one instant: its orders, its vehicles and their cost."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from petrimax.core import values
from petrimax.core.result import Table
from petrimax.routing.answers.itinerary import Itinerary, Leg, Unserved, tidy
from petrimax.routing.methods.dag_paths import FIT
from petrimax.routing.model import Chain, Truck, site_clock

Journey = TypeVar("Journey", Itinerary, Unserved)


@dataclass(frozen=True)
class Dispatch:
    """The vehicles that leave together on a road whose trucks have a capacity or a fixed cost.

    Attributes
    ----------
    source, target
        The sites where the road starts and ends.
    depart, arrive
        The times at which the vehicles leave and arrive.
    orders
        The names of the orders that they carry.
    load
        The quantity of those orders together.
    vehicles
        How many vehicles that takes.
    capacity
        The quantity that one vehicle holds. None is no limit.
    fill
        The share of their room that is used, or None if they have no capacity.
    cost
        The fixed cost of all the vehicles. Each order bears a part by its quantity.

    Examples
    --------
    >>> import petrimax as pm
    >>> chain = pm.Chain(unit="hour")
    >>> _ = chain.add_site("A"), chain.add_site("B")
    >>> _ = chain.add_truck("A", "B", time=4, capacity=10, fixed_cost=300)
    >>> _ = chain.add_order("gears", "A", "B", release=0, due=9, quantity=5)
    >>> _ = chain.add_order("pumps", "A", "B", release=3, due=9, quantity=3)
    >>> (dispatch,) = pm.route(chain).dispatches
    >>> dispatch.depart, dispatch.orders, dispatch.vehicles, dispatch.fill
    (3.0, ('gears', 'pumps'), 1, 0.8)
    """

    source: str
    target: str
    depart: float
    arrive: float
    orders: tuple[str, ...]
    load: float
    vehicles: int
    capacity: float | None
    fill: float | None
    cost: float

    def _json(self, chain: Chain) -> dict[str, values.Json]:
        amounts = ("load", "vehicles", "capacity", "fill", "cost")
        return {
            "from": self.source,
            "to": self.target,
            **site_clock(chain, self.source).stamp("depart", self.depart),
            **site_clock(chain, self.target).stamp("arrive", self.arrive),
            "orders": list(self.orders),
            **{key: values.plain(getattr(self, key)) for key in amounts},
        }


def share_of(truck: Truck, capacitated: bool) -> float:
    """The part of a vehicle that one unit takes."""
    return 1 / truck.capacity if capacitated and truck.capacity else 0.0


def _vehicles(truck: Truck, load: float, capacitated: bool) -> int:
    return max(1, math.ceil(load * share_of(truck, capacitated) * FIT)) if load else 0


def further_cost(truck: Truck, load: float, more: float, capacitated: bool) -> float:
    """What the vehicles cost that a dispatch of this ``load`` needs in order to take ``more``."""
    before, after = (_vehicles(truck, total, capacitated) for total in (load, load + more))
    return truck.fixed_cost * (after - before)


def dispatches_of(
    chain: Chain, journeys: Mapping[str, Sequence[Leg]], capacitated: bool
) -> tuple[Dispatch, ...]:
    """The dispatches that carry these orders' legs, in order of departure."""
    together: defaultdict[tuple[float, int, float], list[str]] = defaultdict(list)
    for name, legs in journeys.items():
        for leg in legs:
            if leg.mode == "truck" and has_vehicles(chain.trucks[leg._row]):
                together[leg.depart, leg._row, leg.arrive].append(name)
    found = []
    for (depart, row, arrive), names in sorted(together.items()):
        truck, load = chain.trucks[row], math.fsum(chain.orders[name].quantity for name in names)
        filled = load * share_of(truck, capacitated)
        vehicles = _vehicles(truck, load, capacitated)
        fill = tidy(filled / vehicles) if filled else None
        where = truck.source, truck.target, depart, arrive
        cost = tidy(vehicles * truck.fixed_cost)
        found.append(
            Dispatch(*where, tuple(names), tidy(load), vehicles, truck.capacity, fill, cost)
        )
    return tuple(found)


def has_vehicles(truck: Truck) -> bool:
    """Whether a road's vehicles are counted."""
    return bool(truck.fixed_cost or truck.capacity)


def charged(journeys: Sequence[Journey], dispatches: Sequence[Dispatch]) -> tuple[Journey, ...]:
    """The journeys, each with its part of the cost of its vehicles."""
    if not dispatches:
        return tuple(journeys)
    rates: defaultdict[str, float] = defaultdict(float)
    for dispatch in dispatches:
        for name in dispatch.orders:
            rates[name] += dispatch.cost / dispatch.load
    return tuple(
        replace(j, cost=tidy(j.cost + part), costs={**j.costs, "vehicles": part}) if part else j
        for j in journeys
        for part in [tidy(rates[j.name] * j.quantity)]
    )


def dispatch_table(chain: Chain, dispatches: Sequence[Dispatch]) -> Table:
    rows = [
        (
            *(d.source, d.target),
            site_clock(chain, d.source).cell(d.depart),
            site_clock(chain, d.target).cell(d.arrive),
            *(", ".join(d.orders), values.plain(d.load), d.vehicles),
            *(values.plain(d.fill and round(d.fill, 3)), values.plain(d.cost)),
        )
        for d in dispatches
    ]
    columns = ("from", "to", "depart", "arrive", "orders", "load", "vehicles", "fill", "cost")
    return Table(columns, rows)


def dispatch_lines(dispatches: Sequence[Dispatch]) -> list[str]:
    """A sentence for the summary, if any vehicles are counted."""
    if not dispatches:
        return []
    vehicles = values.plural(sum(d.vehicles for d in dispatches), "vehicle")
    count = values.plural(len(dispatches), "dispatch", "dispatches")
    fills = [(d.fill * d.vehicles, d.vehicles) for d in dispatches if d.fill is not None]
    used, room = sum(part for part, _ in fills), sum(whole for _, whole in fills)
    full = f", {used / room:.0%} full on average" if room else ""
    return [f"Trucks: {vehicles} in {count}{full}. The table 'dispatches' lists them."]
