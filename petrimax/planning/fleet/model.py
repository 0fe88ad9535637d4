"""A fleet: vehicles that shuttle from one supplier to its customers, and their requests."""

from __future__ import annotations

from collections.abc import Container
from dataclasses import dataclass
from datetime import date
from fractions import Fraction

from petrimax.core import values
from petrimax.core.calendar.clock import Duration, Instant
from petrimax.core.errors import InputError, quote, suggest
from petrimax.core.model import Model
from petrimax.core.schema import Column, Section


@dataclass(frozen=True)
class Vehicle:
    """A vehicle of a fleet, as `Fleet.add_vehicle` records it.

    Attributes
    ----------
    name
        The vehicle's name.
    capacity
        The most that it carries on one trip. With None, it carries any request in one trip.
    available
        When it can first leave, or None if at any time.

    Examples
    --------
    >>> import petrimax as pm
    >>> pm.example("tanker_fleet").vehicles["tanker 1"]
    Vehicle(name='tanker 1', capacity=Fraction(100, 1), available=None)
    """

    name: str
    capacity: Fraction | None = None
    available: Fraction | None = None


@dataclass(frozen=True)
class Customer:
    """A customer of a fleet, as `Fleet.add_customer` records it.

    Attributes
    ----------
    name
        The customer's name.
    outbound
        The time of the voyage from the supplier to the customer.
    return_
        The time of the voyage back.

    Examples
    --------
    >>> import petrimax as pm
    >>> fleet = pm.Fleet(unit="day")
    >>> fleet.add_customer("Bali", 5, "36 h")
    >>> fleet.customers["Bali"].return_
    Fraction(3, 2)
    """

    name: str
    outbound: Fraction
    return_: Fraction


@dataclass(frozen=True)
class Request:
    """A quantity that must reach a customer in time, as `Fleet.add_request` records it.

    Attributes
    ----------
    due
        The time by which all of it must have arrived.
    quantity
        How much is wanted, in the unit of the vehicles' capacities.
    customer
        The customer's name, or None if the request names none.
    name
        The request's name, or None if it goes by its number.

    Examples
    --------
    >>> import petrimax as pm
    >>> pm.example("tanker_fleet").requests[0].quantity
    Fraction(50, 1)
    """

    due: Fraction
    quantity: Fraction = Fraction(1)
    customer: str | None = None
    name: str | None = None


class Fleet(Model):
    """Vehicles that carry loads out from one supplier to its customers, and come back empty.

    A trip serves one request, and a large request takes several trips. `schedule` plans them.

    Parameters
    ----------
    unit
        The unit of every time that is given as a number, such as "day".
    start
        The date of time 0. It does not hold the vehicles back; ``earliest`` does.
    timezone
        The zone of its dates, such as "Europe/Berlin", so that daylight saving is counted.
    name
        A name for the fleet.
    outbound, return_
        The times of the voyages out and back, for requests that name no customer. Give both or
        neither. Count loading in the first, and unloading in the second.
    earliest
        The time or date before which no vehicle may leave.

    Attributes
    ----------
    vehicles
        The vehicles, by name.
    customers
        The customers, by name.
    requests
        The requests, in the order in which they were added.
    kind
        "fleet", the kind of model that a file names.

    Raises
    ------
    InputError
        If a time cannot be read, only one voyage time is given, or the round trip takes no time.

    Examples
    --------
    >>> import petrimax as pm
    >>> fleet = pm.Fleet(unit="day", outbound=5, return_=2)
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
        timezone: str | None = None,
    ) -> None:
        super().__init__(unit=unit, start=start, name=name, timezone=timezone)
        self.outbound: Fraction | None = None
        self.return_: Fraction | None = None
        if outbound is not None or return_ is not None:
            self.outbound, self.return_ = self._voyages(outbound, return_)
        self.earliest = None if earliest is None else self._instant(earliest, "earliest")
        self.vehicles: dict[str, Vehicle] = {}
        self.customers: dict[str, Customer] = {}
        self.requests: list[Request] = []

    def add_vehicle(
        self, name: str, capacity: values.Number | None = None, *, available: Instant | None = None
    ) -> None:
        """Add a vehicle.

        Parameters
        ----------
        name
            A name that no other vehicle has.
        capacity
            The most that it carries on one trip. With None, it carries any request in one trip.
        available
            The time or date at which it can first leave. With None, it can leave at any time.

        Raises
        ------
        InputError
            If the name is taken, the capacity is not above 0, or the time cannot be read.
        """
        name = _new_name(name, self.vehicles, "vehicles")
        size = None if capacity is None else values.exact(capacity, "capacity", least=0)
        if size == 0:
            message = "It is 0, so this vehicle can carry nothing. Raise it, or remove the vehicle."
            raise InputError(message, key="capacity")
        ready = None if available is None else self._instant(available, "available")
        self.vehicles[name] = Vehicle(name, size, ready)

    def add_customer(self, name: str, outbound: Duration, return_: Duration) -> None:
        """Add a customer with its own voyage times.

        Parameters
        ----------
        name
            A name that no other customer has.
        outbound, return_
            The times of the voyages from the supplier to the customer, and back.

        Raises
        ------
        InputError
            If the name is taken, a time is negative, or the round trip takes no time.
        """
        name = _new_name(name, self.customers, "customers")
        self.customers[name] = Customer(name, *self._voyages(outbound, return_))

    def add_request(
        self,
        due: Instant,
        quantity: values.Number = 1,
        *,
        customer: str | None = None,
        name: str | None = None,
    ) -> None:
        """Add a request. Requests may be added in any order.

        Parameters
        ----------
        due
            The time or date by which all of it must have arrived.
        quantity
            How much is wanted, in the unit of the vehicles' capacities.
        customer
            The customer's name. With None, the fleet's own voyage times apply, or else those of
            its only customer.
        name
            A name for the request. With None, it goes by its number, counted from 1.

        Raises
        ------
        InputError
            If the quantity is not above 0, or the due time cannot be read.
        """
        amount = values.exact(quantity, "quantity", positive=True)
        customer = None if customer is None else values.name(customer, "customer")
        name = None if name is None else values.name(name, "name")
        self.requests.append(Request(self._instant(due, "due"), amount, customer, name))

    def validate(self) -> None:
        """Check that the fleet can be planned.

        Raises
        ------
        InputError
            If there is no vehicle, a request has no voyage times, or two requests share a name.
        """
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

    def _voyages(self, outbound: object, return_: object) -> tuple[Fraction, Fraction]:
        for key, time in (("outbound", outbound), ("return", return_)):
            if time is None:
                raise InputError(f"'{key}' is missing. Give both voyage times, even if one is 0.")
        there = self.clock.duration(outbound, "outbound", least=0)
        back = self.clock.duration(return_, "return", least=0)
        if there + back == 0:
            raise InputError("The round trip takes no time. Make it longer.", key="outbound")
        return there, back


def customer_of(fleet: Fleet, request: Request) -> Customer:
    """A request's customer; one with no name if the fleet's own voyage times hold."""
    if request.customer is not None:
        return fleet.customers[request.customer]
    if fleet.outbound is None or fleet.return_ is None:
        return next(iter(fleet.customers.values()))
    return Customer("", fleet.outbound, fleet.return_)


def _new_name(name: object, taken: Container[str], table: str) -> str:
    checked = values.name(name, "name")
    if checked in taken:
        raise InputError(f"Two {table} are named {quote(checked)}. Rename one.", key="name")
    return checked
