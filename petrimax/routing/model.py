"""A supply chain as a planner describes it: sites, machines, trucks, sailings and orders."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from petrimax.core import values
from petrimax.core.calendar.clock import Duration, Instant
from petrimax.core.calendar.dates import parse_weekday
from petrimax.core.errors import InputError, quote, suggest
from petrimax.core.model import Model
from petrimax.core.schema import Column, Section

if TYPE_CHECKING:
    from petrimax.routing.graph import TimeExpandedGraph

# HiGHS takes larger coefficients for infinite, and a float no longer counts cents.
LARGEST_AMOUNT = 1e12


@dataclass(frozen=True)
class Site:
    name: str
    storage_cost: float
    storage_capacity: float | None
    handling_time: Fraction
    handling_cost: float


@dataclass(frozen=True)
class Machine:
    name: str
    source: str
    target: str
    time: Fraction
    cost: float
    capacity: float | None


@dataclass(frozen=True)
class Truck:
    source: str
    target: str
    time: Fraction
    cost: float


@dataclass(frozen=True)
class Sailing:
    vessel: str
    source: str
    target: str
    depart: Fraction
    time: Fraction
    every: Fraction | None
    until: Fraction | None
    cost: float
    capacity: float | None

    @property
    def arrive(self) -> Fraction:
        return self.depart + self.time


@dataclass(frozen=True)
class Order:
    name: str
    source: str
    target: str
    release: Fraction
    due: Fraction | None
    quantity: float
    penalty: float | None


def _amount(value: Any, key: str, positive: bool = False) -> float:
    amount = values.number(value, key, least=0, positive=positive)
    if amount > LARGEST_AMOUNT:
        raise InputError(f"{quote(value)} is over the limit of 1e12. Use a larger unit.", key=key)
    return amount


def _optional(value: Any, key: str) -> float | None:
    return None if value is None else _amount(value, key)


_NAME = Column("name", "name", required=True)
_ENDS = (Column("from", "name", required=True), Column("to", "name", required=True))
_TIME = Column("time", "duration", required=True)
_COST = Column("cost", "number", default=0)
_CAPACITY = Column("capacity", "number")
_SITE = (
    Column("storage_cost", "number", default=0),
    Column("storage_capacity", "number"),
    Column("handling_time", "duration", default=0),
    Column("handling_cost", "number", default=0),
)
_TIMETABLE = (
    Column("depart", "instant", required=True),
    Column("time", "duration"),
    Column("arrive", "instant"),
    Column("every", "duration"),
    Column("until", "instant"),
)
_ORDER = (
    Column("release", "instant"),
    Column("due", "instant"),
    Column("quantity", "number", default=1),
    Column("penalty", "number"),
)


class Chain(Model):
    """Sites joined by machines, trucks and sailings, and the orders to take through them.

    Costs and penalties are per unit of quantity, and storage is also per unit of time. A capacity
    of None is unlimited. Add a site before anything that names it.

    >>> chain = Chain(unit="day")
    >>> _ = chain.add_site("Santos", storage_cost=2), chain.add_site("Hamburg")
    >>> _ = chain.add_sailing("V1", "Santos", "Hamburg", depart=1, time=21, every=7, cost=50)
    >>> _ = chain.add_order("gears", "Santos", "Hamburg", release=3, due=40)
    >>> chain
    <Chain (sites: 2, sailings: 1, orders: 1)>
    """

    kind = "chain"
    _SECTIONS = (
        Section("sites", "add_site", (_NAME, *_SITE)),
        Section("machines", "add_machine", (_NAME, *_ENDS, _TIME, _COST, _CAPACITY)),
        Section("trucks", "add_truck", (*_ENDS, _TIME, _COST)),
        Section(
            "sailings",
            "add_sailing",
            (Column("vessel", "name", required=True), *_ENDS, *_TIMETABLE, _COST, _CAPACITY),
        ),
        Section("orders", "add_order", (_NAME, *_ENDS, *_ORDER)),
    )

    def __init__(
        self, *, unit: str | None = None, start: date | str | None = None, name: str | None = None
    ) -> None:
        super().__init__(unit=unit, start=start, name=name)
        self.sites: dict[str, Site] = {}
        self.machines: dict[str, Machine] = {}
        self.trucks: list[Truck] = []
        self.sailings: list[Sailing] = []
        self.orders: dict[str, Order] = {}

    def add_site(
        self,
        name: str,
        *,
        storage_cost: float = 0,
        storage_capacity: float | None = None,
        handling_time: Duration = 0,
        handling_cost: float = 0,
    ) -> Site:
        """A stock, plant or port. Handling applies when cargo comes off a truck or a vessel."""
        site = Site(
            _new_name(name, self.sites, "A site"),
            _amount(storage_cost, "storage_cost"),
            _optional(storage_capacity, "storage_capacity"),
            self.clock.duration(handling_time, "handling_time", least=0),
            _amount(handling_cost, "handling_cost"),
        )
        self.sites[site.name] = site
        return site

    def add_machine(
        self,
        name: str,
        source: str,
        target: str,
        *,
        time: Duration,
        cost: float = 0,
        capacity: float | None = None,
    ) -> Machine:
        """A machine that starts on multiples of its ``time``, with ``capacity`` in each shift."""
        machine = Machine(
            _new_name(name, self.machines, "A machine"),
            *self._ends(source, target),
            self.clock.duration(time, "time", least=0),
            _amount(cost, "cost"),
            _optional(capacity, "capacity"),
        )
        if not machine.time and machine.capacity is not None:
            raise InputError(
                "A machine that takes no time has no shifts to limit. "
                "Give it a time above 0, or no capacity.",
                key="time",
            )
        self.machines[machine.name] = machine
        return machine

    def add_truck(self, source: str, target: str, *, time: Duration, cost: float = 0) -> Truck:
        """A one-way road on which any quantity can leave at any instant."""
        ends = self._ends(source, target)
        truck = Truck(*ends, self.clock.duration(time, "time", least=0), _amount(cost, "cost"))
        self.trucks.append(truck)
        return truck

    def add_sailing(
        self,
        vessel: str,
        source: str,
        target: str,
        *,
        depart: Instant,
        time: Duration | None = None,
        arrive: Instant | None = None,
        every: Duration | None = None,
        until: Instant | None = None,
        cost: float = 0,
        capacity: float | None = None,
    ) -> Sailing:
        """One leg of a vessel or train, with its ``time`` or when it is to ``arrive``.

        With ``every`` it repeats, up to a last departure no later than ``until``.
        """
        name, ends = values.name(vessel, "vessel"), self._ends(source, target)
        leaves = self._instant(depart, "depart")
        sailing = Sailing(
            name,
            *ends,
            leaves,
            self._passage(leaves, time, arrive),
            None if every is None else self.clock.duration(every, "every", positive=True),
            None if until is None else self._after(leaves, until, "until", "The repeats end"),
            _amount(cost, "cost"),
            _optional(capacity, "capacity"),
        )
        if until is not None and every is None:
            raise InputError("Only a sailing that repeats can end. Add 'every'.", key="until")
        self.sailings.append(sailing)
        return sailing

    def add_order(
        self,
        name: str,
        source: str,
        target: str,
        *,
        release: Instant = 0,
        due: Instant | None = None,
        quantity: float = 1,
        penalty: float | None = None,
    ) -> Order:
        """An order, which is never split. With no ``penalty`` it must be served."""
        name, ends = _new_name(name, self.orders, "An order"), self._ends(source, target)
        ready = self._instant(release, "release")
        order = Order(
            name,
            *ends,
            ready,
            None if due is None else self._after(ready, due, "due", "It is due", "release"),
            _amount(quantity, "quantity", positive=True),
            _optional(penalty, "penalty"),
        )
        self.orders[name] = order
        return order

    def expand(self) -> TimeExpandedGraph:
        """The graph on which the orders are routed. Each starts at its ``(source, release)``."""
        from petrimax.routing.export import public_graph

        return public_graph(self)

    def _ends(self, source: str, target: str) -> tuple[str, str]:
        ends = values.name(source, "from"), values.name(target, "to")
        for key, name in zip(("from", "to"), ends, strict=True):
            if name not in self.sites:
                cure = suggest(name, self.sites) or " Add it to the sites."
                raise InputError(f"Unknown site {quote(name)}.{cure}", key=key)
        return ends

    def _passage(self, depart: Fraction, time: Any, arrive: Any) -> Fraction:
        if arrive is None:
            if time is None:
                raise InputError("A sailing needs a 'time' or an 'arrive'. Give one of them.")
            return self.clock.duration(time, "time", least=0)
        passage = self._after(depart, arrive, "arrive", "It arrives") - depart
        if time is not None and self.clock.duration(time, "time") != passage:
            raise InputError(
                f"From 'depart' to 'arrive' is {self.clock.span(passage)}, not {quote(time)}. "
                "Give only one of 'time' and 'arrive'.",
                key="time",
            )
        return passage

    def _after(
        self, begin: Fraction, value: Any, key: str, what: str, event: str = "departure"
    ) -> Fraction:
        """An instant from ``begin`` on. A weekday is the next such day."""
        moment = self._instant(value, key)
        if moment < begin and parse_weekday(value) is not None:
            return begin + (moment - begin) % self.clock.duration("7 d")
        if moment < begin:
            raise InputError(
                f"{what} at {self.clock.when(moment)}, before its {event} at "
                f"{self.clock.when(begin)}. Correct one of the two.",
                key=key,
            )
        return moment

    def _written(self, record: Any, columns: Any) -> dict[str, Any]:
        # A sailing's time says it all; with its arrival too, an edit would have to change both.
        return super()._written(record, [column for column in columns if column.key != "arrive"])

    def _copy(self) -> Chain:
        twin = Chain(name=self.name)
        twin.clock, twin.notes = self.clock, list(self.notes)
        twin.sites, twin.machines = dict(self.sites), dict(self.machines)
        twin.trucks, twin.sailings = list(self.trucks), list(self.sailings)
        twin.orders = dict(self.orders)
        return twin


def _new_name(name: Any, taken: dict[str, Any], what: str) -> str:
    text = values.name(name, "name")
    if text in taken:
        raise InputError(f"{what} is already named {quote(text)}. Rename one.", key="name")
    return text
