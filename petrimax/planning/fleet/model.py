"""A fleet: vehicles that shuttle from one supplier to its customers, and their requests."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from typing import Any

from petrimax.core import values
from petrimax.core.calendar.clock import Duration, Instant
from petrimax.core.errors import InputError, quote, suggest
from petrimax.core.model import Model
from petrimax.core.schema import Column, Section


@dataclass(frozen=True)
class Vehicle:
    """A vehicle. With no ``capacity`` it carries any request in one trip."""

    name: str
    capacity: Fraction | None = None
    available: Fraction | None = None


@dataclass(frozen=True)
class Customer:
    """A customer, with the times of the voyages there and back."""

    name: str
    outbound: Fraction
    return_: Fraction


@dataclass(frozen=True)
class Request:
    """A quantity that must have arrived by ``due``."""

    due: Fraction
    quantity: Fraction = Fraction(1)
    customer: str | None = None
    name: str | None = None


class Fleet(Model):
    """Vehicles that carry loads out from a supplier and come back empty.

    A trip serves one request, and a large request takes several. ``outbound`` and ``return_`` are
    the voyage times for requests that name no customer. Nothing leaves before ``earliest``.

    >>> fleet = Fleet(unit="day", outbound=5, return_=2)
    >>> fleet.add_vehicle("tanker", capacity=100)
    >>> fleet.add_request("2013-09-20", quantity=150)
    >>> fleet
    <Fleet (vehicles: 1, requests: 1)>
    """

    kind = "fleet"
    _SETTINGS = (
        Column("outbound", "duration"),
        Column("return", "duration", argument="return_"),
        Column("earliest", "instant"),
    )
    _SECTIONS = (
        Section(
            "vehicles",
            "add_vehicle",
            (
                Column("name", "name", required=True),
                Column("capacity", "number"),
                Column("available", "instant"),
            ),
        ),
        Section(
            "customers",
            "add_customer",
            (
                Column("name", "name", required=True),
                Column("outbound", "duration", required=True),
                Column("return", "duration", required=True, argument="return_"),
            ),
        ),
        Section(
            "requests",
            "add_request",
            (
                Column("name", "name"),
                Column("due", "instant", required=True),
                Column("quantity", "number", default=1),
                Column("customer", "name"),
            ),
        ),
    )

    def __init__(
        self,
        *,
        unit: str | None = None,
        start: date | str | None = None,
        name: str | None = None,
        outbound: Duration | None = None,
        return_: Duration | None = None,
        earliest: Instant | None = None,
    ) -> None:
        super().__init__(unit=unit, start=start, name=name)
        self.outbound: Fraction | None = None
        self.return_: Fraction | None = None
        if outbound is not None or return_ is not None:
            self.outbound, self.return_ = self._voyages(outbound, return_)
        self.earliest = None if earliest is None else self._instant(earliest, "earliest")
        self.vehicles: dict[str, Vehicle] = {}
        self.customers: dict[str, Customer] = {}
        self.requests: list[Request] = []

    def add_vehicle(
        self, name: str, capacity: float | None = None, *, available: Instant | None = None
    ) -> None:
        """Add a vehicle, which can first leave at ``available``."""
        name = _new_name(name, self.vehicles, "vehicles")
        size = None if capacity is None else values.exact(capacity, "capacity", least=0)
        if size == 0:
            message = "It is 0, so this vehicle can carry nothing. Raise it, or remove the vehicle."
            raise InputError(message, key="capacity")
        ready = None if available is None else self._instant(available, "available")
        self.vehicles[name] = Vehicle(name, size, ready)

    def add_customer(self, name: str, outbound: Duration, return_: Duration) -> None:
        """Add a customer with its own voyage times."""
        name = _new_name(name, self.customers, "customers")
        self.customers[name] = Customer(name, *self._voyages(outbound, return_))

    def add_request(
        self,
        due: Instant,
        quantity: float = 1,
        *,
        customer: str | None = None,
        name: str | None = None,
    ) -> None:
        """Add a request, in any order. One with no name goes by its number, counted from 1."""
        amount = values.exact(quantity, "quantity", positive=True)
        customer = None if customer is None else values.name(customer, "customer")
        name = None if name is None else values.name(name, "name")
        self.requests.append(Request(self._instant(due, "due"), amount, customer, name))

    def validate(self) -> None:
        if not self.vehicles:
            raise InputError("The fleet has no vehicles. Add at least one.", key="vehicles")
        names = set()
        for index, request in enumerate(self.requests):
            entry, customer = ("requests", index), request.customer
            if customer is not None and customer not in self.customers:
                hint = suggest(customer, self.customers) or " Add it to customers."
                message = f"There is no customer {quote(customer)}.{hint}"
                raise InputError(message, key="customer", entry=entry)
            if customer is None and self.outbound is None and len(self.customers) != 1:
                raise InputError(
                    "This request has no voyage times. Name its customer, or give the fleet an "
                    "outbound and a return time.",
                    entry=entry,
                )
            if (name := request.name or str(index + 1)) in names:
                message = f"Two requests are named {quote(name)}. Rename one."
                raise InputError(message, key="name", entry=entry)
            names.add(name)

    def _customer(self, request: Request) -> Customer:
        """A request's customer; one with no name if the fleet's own voyage times hold."""
        if request.customer is not None:
            return self.customers[request.customer]
        if self.outbound is None or self.return_ is None:
            return next(iter(self.customers.values()))
        return Customer("", self.outbound, self.return_)

    def _voyages(self, outbound: Any, return_: Any) -> tuple[Fraction, Fraction]:
        for key, time in (("outbound", outbound), ("return", return_)):
            if time is None:
                raise InputError(f"'{key}' is missing. Give both voyage times, even if one is 0.")
        there = self.clock.duration(outbound, "outbound", least=0)
        back = self.clock.duration(return_, "return", least=0)
        if there + back == 0:
            raise InputError("The round trip takes no time. Make it longer.", key="outbound")
        return there, back


def _new_name(name: Any, taken: dict[str, Any], table: str) -> str:
    checked = values.name(name, "name")
    if checked in taken:
        raise InputError(f"Two {table} are named {quote(checked)}. Rename one.", key="name")
    return checked
