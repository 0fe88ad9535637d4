"""A path in a planner's terms: its legs, its waits, and what each kind of thing costs."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

from petrimax.core import values
from petrimax.core.result import Table
from petrimax.core.ticks import simplest_fraction
from petrimax.routing.methods.dag_paths import Ints
from petrimax.routing.model import Chain, Machine, Order, Sailing, Truck, cutoff_of, site_clock
from petrimax.routing.network.draft import MAKE, SAIL, STAY, TRUCK, UNLOAD
from petrimax.routing.network.expansion import Booked, Expansion
from petrimax.routing.network.rules import lateness, storage_charge, taken_in

COST_KINDS = ("making", "storage", "handling", "transport", "vehicles", "lateness", "penalty")
MODES = {MAKE: "machine", TRUCK: "truck", SAIL: "vessel"}
KINDS = {mode: kind for kind, mode in MODES.items()}


def tidy(amount: float) -> float:
    """A sum without the last digits of its float, which are rounding."""
    return float(f"{amount:.13g}")


def exact_time(time: float) -> Fraction:
    """The fraction that a time in a result stands for, such as a third."""
    return simplest_fraction(values.exact(time))


@dataclass(frozen=True)
class Leg:
    """One machine shift, drive or sailing of an order's route.

    Attributes
    ----------
    by
        The name of the machine or the vessel, or "truck".
    source, target
        The sites where the leg starts and ends.
    depart, arrive
        The times at which it starts and ends. A drive ends when the gate takes the truck in.
    ready
        When the cargo has been handled and can go on, or None if it stays aboard.
    mode
        "machine", "truck" or "vessel".
    fare
        The cost of the leg for one unit, without storage and handling.

    Examples
    --------
    >>> import petrimax as pm
    >>> chain = pm.Chain(unit="day")
    >>> _ = chain.add_site("Santos", storage_cost=2), chain.add_site("Hamburg")
    >>> _ = chain.add_sailing("V1", "Santos", "Hamburg", depart=1, time=21, every=7, cost=50)
    >>> _ = chain.add_order("gears", "Santos", "Hamburg", release=3, due=40)
    >>> (leg,) = pm.route(chain).order("gears").legs
    >>> leg.by, leg.depart, leg.arrive
    ('V1', 8.0, 29.0)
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

    def _json(self, chain: Chain) -> dict[str, values.Json]:
        clock = site_clock(chain, self.target)
        return {
            "by": self.by,
            "from": self.source,
            "to": self.target,
            **site_clock(chain, self.source).stamp("depart", self.depart),
            **clock.stamp("arrive", self.arrive),
            **clock.stamp("ready", self.ready),
            "mode": self.mode,
        }


@dataclass(frozen=True)
class Itinerary:
    """The route of an order that is served.

    Attributes
    ----------
    name, quantity
        Those of the order.
    cost
        The cost for the whole quantity.
    costs
        That cost by kind: "making", "storage", "handling", "transport", "vehicles", "lateness"
        and "penalty".
    arrival
        When the order has been handled at its destination.
    legs
        Each `Leg` of the route, from first to last.
    late
        How long after its due time it arrives, or 0.
    spare
        For each leg, how much later the cargo could have been ready and still have caught it.
        None where there is no connection to miss: on the first leg, by truck, or staying aboard.

    Examples
    --------
    >>> import petrimax as pm
    >>> chain = pm.Chain(unit="day")
    >>> _ = chain.add_site("Santos", storage_cost=2), chain.add_site("Hamburg")
    >>> _ = chain.add_sailing("V1", "Santos", "Hamburg", depart=1, time=21, every=7, cost=50)
    >>> _ = chain.add_order("gears", "Santos", "Hamburg", release=3, due=40)
    >>> gears = pm.route(chain).order("gears")
    >>> gears.arrival, gears.cost, gears.costs["storage"]
    (29.0, 60.0, 10.0)
    """

    name: str
    quantity: float
    cost: float
    arrival: float
    legs: tuple[Leg, ...]
    costs: Mapping[str, float]
    late: float = 0.0
    spare: tuple[float | None, ...] = ()

    def _json(
        self, chain: Chain, known: dict[int, dict[str, values.Json]]
    ) -> dict[str, values.Json]:
        """``known`` keeps each leg's entry by its identity, since many orders share one record."""
        clock = site_clock(chain, chain.orders[self.name].target)
        known.update({id(leg): leg._json(chain) for leg in self.legs if id(leg) not in known})
        legs = zip(self.legs, self.spare, strict=True)
        return {
            "name": self.name,
            "quantity": values.plain(self.quantity),
            "cost": values.plain(self.cost),
            **clock.stamp("arrival", self.arrival),
            "late": values.plain(self.late),
            "costs": {kind: values.plain(c) if c else 0 for kind, c in self.costs.items()},
            "legs": [{**known[id(leg)], "spare": values.plain(spare)} for leg, spare in legs],
        }


@dataclass(frozen=True)
class Unserved:
    """An order that a plan leaves out, and why.

    Attributes
    ----------
    name, quantity
        Those of the order.
    cause
        "no_connection", "late", "too_large", "full" or "penalty".
    reason
        The cause in a sentence, with its times and amounts.
    cost
        The penalty for the whole quantity, plus the cost of any ``legs``.
    costs
        That cost by kind: "making", "storage", "handling", "transport", "vehicles", "lateness"
        and "penalty".
    legs
        The legs on which the order had set out before a re-plan. Otherwise there are none.

    Examples
    --------
    >>> import petrimax as pm
    >>> chain = pm.example("feeder_hub")
    >>> (spares,) = pm.route(chain).unserved
    >>> spares.cause, spares.cost
    ('late', 3000.0)
    """

    name: str
    quantity: float
    cause: str
    reason: str
    cost: float
    legs: tuple[Leg, ...]
    costs: Mapping[str, float]

    def _json(self, chain: Chain) -> dict[str, values.Json]:
        return {
            "name": self.name,
            "reason": self.reason,
            "cause": self.cause,
            "quantity": values.plain(self.quantity),
            "cost": values.plain(self.cost),
            "legs": [leg._json(chain) for leg in self.legs],
        }


def make_leg(chain: Chain, kind: int, row: int, depart: Fraction) -> Leg:
    """A leg after which the cargo is handled at once, or for a sailing, stays aboard."""
    if kind == MAKE:
        by, handling = list(chain.machines)[row], Fraction(0)
        way: Machine | Truck | Sailing = chain.machines[by]
    else:
        way = chain.trucks[row] if kind == TRUCK else chain.sailings[row]
        by, handling = getattr(way, "vessel", "truck"), chain.sites[way.target].handling_time
    arrive = depart + way.time
    if kind == TRUCK:
        arrive = taken_in(chain, way.target, arrive)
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
            depart = Fraction(int(self.network.time[self.network.tail[arc]]), expansion.scale)
            row = int(expansion.row[arc])
            self._legs[arc] = make_leg(expansion.chain, self.kind[arc], row, depart)
        return self._legs[arc]

    def _could_stay(self, before: int, arc: int, came: Leg, leaves: Leg) -> bool:
        """Whether a tie made a path land cargo and load it again, where it could stay aboard."""
        if came.ready is None or leaves.mode != "vessel" or came.by != leaves.by:
            return False
        network, site = self.network, self.expansion.chain.sites[leaves.source]
        if site.handling_cost or storage_charge(site, leaves.depart - came.ready):
            return False
        onward = range(*network.first[self.head[before] : self.head[before] + 2])
        return any(self.kind[a] == STAY and self.head[a] == network.tail[arc] for a in onward)

    def legs(self, order: int, path: Ints, past: Sequence[Leg]) -> tuple[Leg, ...]:
        legs, problem = list(past), self.expansion.problem
        node, goal = int(problem.source[order]), int(self.expansion.goals[order])
        before = -1  # the arc of the last leg
        for arc in path.tolist():
            if self.site[node] == goal:
                break
            node = self.head[arc]
            if self.kind[arc] in MODES:
                leg = self.leg(arc)
                if before >= 0 and self._could_stay(before, arc, legs[-1], leg):
                    legs[-1] = self.leg(before)
                legs.append(leg)
                before = arc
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


def spare_times(chain: Chain, legs: Sequence[Leg]) -> tuple[float | None, ...]:
    """The spare time at the connection to each leg, or None where nothing can be missed."""
    spare: list[float | None] = [None] * len(legs)
    for k, leg in enumerate(legs[1:], 1):
        if (ready := legs[k - 1].ready) is None:
            continue
        if leg.mode == "vessel":
            before = cutoff_of(chain, chain.sailings[leg._row])
            closes = leg.depart - float(before) if before else leg.depart
            spare[k] = round(closes - ready, 9) + 0.0
        elif leg.mode == "machine" and leg.arrive > leg.depart:
            spare[k] = round(leg.depart - ready, 9)
    return tuple(spare)


def cutoffs(chain: Chain, legs: Sequence[Leg]) -> Iterator[tuple[float, str]]:
    """The time and the port of each cut-off that cargo has to meet on these legs."""
    for k, leg in enumerate(legs):
        if leg.mode == "vessel" and (not k or legs[k - 1].ready is not None):
            if before := cutoff_of(chain, chain.sailings[leg._row]):
                yield leg.depart - float(before), leg.source


def booking(chain: Chain, journeys: Mapping[str, Sequence[Leg]]) -> Booked:
    """The capacity that orders take on these legs, and in limited stores before them."""
    booked = Booked()
    for name, legs in journeys.items():
        order = chain.orders[name]
        for leg in legs:
            key = (KINDS[leg.mode], leg._row, leg.depart)
            booked.legs[key] = booked.legs.get(key, 0.0) + order.quantity
        for site, begin, end in waits(order, legs):
            if begin < end and chain.sites[site].storage_capacity is not None:
                booked.stays.append((site, exact_time(begin), exact_time(end), order.quantity))
    return booked


def unit_costs(chain: Chain, order: Order, legs: Sequence[Leg]) -> dict[str, float]:
    costs = dict.fromkeys(COST_KINDS, 0.0)
    for leg, (site, begin, end) in zip(legs, waits(order, legs), strict=True):
        if begin < end:
            costs["storage"] += storage_charge(chain.sites[site], end - begin)
        costs["making" if leg.mode == "machine" else "transport"] += leg.fare
        if leg.mode != "machine" and leg.ready is not None:
            costs["handling"] += chain.sites[leg.target].handling_cost
    return costs


def totals(order: Order, costs: Mapping[str, float]) -> tuple[float, dict[str, float]]:
    """An order's whole cost and its parts, from those for one unit."""
    parts = {kind: tidy(cost * order.quantity) if cost else 0.0 for kind, cost in costs.items()}
    return tidy(sum(parts.values())), parts


def itinerary(chain: Chain, order: Order, legs: tuple[Leg, ...]) -> Itinerary:
    arrival = legs[-1].ready if legs else float(order.release)
    assert arrival is not None
    late, spare = lateness(order, arrival), spare_times(chain, legs)
    costs = unit_costs(chain, order, legs) | {"lateness": (order.late_cost or 0.0) * late}
    cost, parts = totals(order, costs)
    return Itinerary(order.name, order.quantity, cost, arrival, legs, parts, round(late, 9), spare)


def leg_table(chain: Chain, journeys: Sequence[Itinerary | Unserved]) -> Table:
    """A row for each leg, with the wait before it and the handling after it."""
    rows, cell = [], {name: site_clock(chain, name).cell for name in chain.sites}
    for journey in journeys:
        order, legs = chain.orders[journey.name], journey.legs
        stops = zip(legs, waits(order, legs), spare_times(chain, legs), strict=True)
        for leg, (site, begin, end), spare in stops:
            handled = leg.mode != "machine" and leg.ready is not None
            storage = storage_charge(chain.sites[site], end - begin)
            handling = chain.sites[leg.target].handling_cost * handled
            parts = [values.plain(tidy(order.quantity * c)) for c in (storage, leg.fare, handling)]
            who = (order.name, values.plain(order.quantity), leg.by, leg.source, leg.target)
            times = cell[site](leg.depart), cell[leg.target](leg.arrive)
            rows.append(
                (*who, *times, values.plain(round(end - begin, 9)), *parts, values.plain(spare))
            )
    columns = ("order", "quantity", "by", "from", "to", "depart", "arrive", "wait")
    return Table((*columns, "storage", "fare", "handling", "spare"), rows)


def carriers(legs: Sequence[Leg]) -> str:
    """The machines, trucks and vessels of a route. A vessel is named once for a stay aboard."""
    return ", ".join(leg.by for leg in legs if leg.ready is not None)
