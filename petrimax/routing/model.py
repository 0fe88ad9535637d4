"""A supply chain as a planner describes it: sites, machines, trucks, sailings and orders."""

from __future__ import annotations

from collections.abc import Container, Iterable
from copy import copy
from datetime import date
from fractions import Fraction

from petrimax import kinds
from petrimax.core import values
from petrimax.core.calendar.clock import Clock, Duration, Instant
from petrimax.core.calendar.instants import instant_from
from petrimax.core.calendar.recurrence import (
    Recurrence,
    ended,
    read_repeats,
)
from petrimax.core.calendar.working_time import WorkingTime
from petrimax.core.errors import InputError, quote, suggest, warn
from petrimax.core.schema import Column
from petrimax.routing import local_times
from petrimax.routing.local_model import LocalModel
from petrimax.routing.local_model import site_clock as site_clock
from petrimax.routing.network.graph import TimeExpandedGraph
from petrimax.routing.records import Machine as Machine
from petrimax.routing.records import Order as Order
from petrimax.routing.records import Sailing as Sailing
from petrimax.routing.records import Site as Site
from petrimax.routing.records import Truck as Truck
from petrimax.routing.sections import SECTIONS

# HiGHS takes larger coefficients for infinite, and a float no longer counts cents.
LARGEST_AMOUNT = 1e12


def _amount(value: object, key: str, positive: bool = False) -> float:
    amount = values.number(value, key, least=0, positive=positive)
    if amount > LARGEST_AMOUNT:
        raise InputError(f"{quote(value)} is over the limit of 1e12. Use a larger unit.", key=key)
    return amount


def _optional(value: object, key: str) -> float | None:
    return None if value is None else _amount(value, key)


class Chain(LocalModel):
    """Sites joined by machines, trucks and sailings, and the orders to take through them.

    Add a site before anything that names it. `route` then finds the cheapest plan.

    Parameters
    ----------
    unit
        The unit of every time, such as "hour" or "day".
    start
        The date of time 0. With it, times can be given and shown as dates.
    timezone
        The zone of its dates, such as "Europe/Berlin", so that daylight saving is counted.
    name
        A title for pictures and reports.
    currency
        What the costs are in, such as "EUR" or "$". It is only shown, and converts nothing.

    Attributes
    ----------
    sites, machines, orders
        The records that were added, by name.
    trucks, sailings
        The records that were added, in that order.
    currency
        What the costs are in, or None.
    kind
        "chain", which is how a file names this kind of model.
    clock
        Reads and writes times in the unit and the calendar of the chain.
    notes
        What a reader of the results should know about how the chain was read.

    Raises
    ------
    InputError
        If the unit or the start is not valid.

    Examples
    --------
    >>> import petrimax as pm
    >>> chain = pm.Chain(unit="day")
    >>> _ = chain.add_site("Santos", storage_cost=2), chain.add_site("Hamburg")
    >>> _ = chain.add_sailing("V1", "Santos", "Hamburg", depart=1, time=21, every=7, cost=50)
    >>> _ = chain.add_order("gears", "Santos", "Hamburg", release=3, due=40)
    >>> chain
    <Chain (sites: 2, sailings: 1, orders: 1)>
    """

    kind = "chain"
    _SETTINGS = (Column("currency", "name", since=2),)
    _SECTIONS = SECTIONS

    def __init__(
        self,
        *,
        unit: str | None = None,
        start: date | str | None = None,
        name: str | None = None,
        timezone: str | None = None,
        currency: str | None = None,
    ) -> None:
        super().__init__(unit=unit, start=start, name=name, timezone=timezone)
        self.currency = None if currency is None else values.name(currency, "currency")
        self.sites: dict[str, Site] = {}
        self.machines: dict[str, Machine] = {}
        self.trucks: list[Truck] = []
        self.sailings: list[Sailing] = []
        self.orders: dict[str, Order] = {}
        self._legs_added = []
        self._zone_assumed = False

    def add_site(
        self,
        name: str,
        *,
        storage_cost: float = 0,
        storage_capacity: float | None = None,
        handling_time: Duration = 0,
        handling_cost: float = 0,
        timezone: str | None = None,
        free_time: Duration = 0,
        open: str | WorkingTime | None = None,
        cutoff: Duration = 0,
    ) -> Site:
        """Add a stock, a plant or a port.

        Parameters
        ----------
        name
            The name by which everything else refers to the site.
        storage_cost
            The cost for each unit of quantity that waits here for one unit of time.
        storage_capacity
            The largest quantity that can wait here at once. None is no limit.
        handling_time, handling_cost
            The time, and the cost for each unit of quantity, of taking cargo off a truck or a
            vessel here.
        timezone
            The zone in which the site's times are typed and shown, such as "Asia/Shanghai". None
            is the chain's zone.
        free_time
            The part of each stay here that costs no storage.
        open
            The hours in which trucks can leave and be taken in, such as "Mon-Fri 06:00-18:00".
            None is always.
        cutoff
            How long before a sailing leaves its cargo must be here, unless it has its own cut-off.

        Returns
        -------
        Site
            The new site.

        Raises
        ------
        InputError
            If the name is taken, or a time or an amount is not valid.
        """
        site = Site(
            _new_name(name, self.sites, "A site"),
            _amount(storage_cost, "storage_cost"),
            _optional(storage_capacity, "storage_capacity"),
            self.clock.duration(handling_time, "handling_time", least=0),
            _amount(handling_cost, "handling_cost"),
            None if timezone is None else Clock(timezone=timezone).timezone,
            self.clock.duration(free_time, "free_time", least=0),
            local_times.read_hours(open, "open"),
            self.clock.duration(cutoff, "cutoff", least=0),
        )
        if site.timezone and not self.timezone:
            self.clock, self._zone_assumed = Clock(self.unit, self.start, "UTC"), True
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
        shifts: str | WorkingTime | None = None,
    ) -> Machine:
        """Add a machine that works in shifts.

        Parameters
        ----------
        name
            The name of the machine.
        source, target
            The sites from which it takes its work, and to which it delivers.
        time
            The length of a shift. Shifts start on multiples of it, or at any instant if it is
            0.
        cost
            The cost for each unit of quantity.
        capacity
            The largest quantity in one shift. None is no limit.
        shifts
            Its working hours, such as "Mon-Fri 06:00-22:00", in the local time of ``source``. Runs
            of length ``time`` then follow each other from the start of each stretch of work.

        Returns
        -------
        Machine
            The new machine.

        Raises
        ------
        InputError
            If the name is taken, a site is unknown, a time or an amount is not valid, or a
            machine that takes no time has a capacity.
        """
        machine = Machine(
            _new_name(name, self.machines, "A machine"),
            *self._ends(source, target),
            self.clock.duration(time, "time", least=0),
            _amount(cost, "cost"),
            _optional(capacity, "capacity"),
            local_times.read_hours(shifts, "shifts"),
        )
        if not machine.time and machine.capacity is not None:
            raise InputError(
                "A machine that takes no time has no shifts to limit. "
                "Give it a time above 0, or no capacity.",
                key="time",
            )
        self.machines[machine.name] = machine
        return machine

    def add_truck(
        self,
        source: str,
        target: str,
        *,
        time: Duration,
        cost: float = 0,
        capacity: float | None = None,
        fixed_cost: float = 0,
    ) -> Truck:
        """Add a one-way road on which any quantity can leave at any instant.

        Parameters
        ----------
        source, target
            The sites where it starts and ends. In a file these are ``from`` and ``to``.
        time
            How long the drive takes.
        cost
            The cost for each unit of quantity.
        capacity
            The quantity that one vehicle holds. None is no limit.
        fixed_cost
            The cost of one vehicle, full or not. Orders that leave at one instant share vehicles.

        Returns
        -------
        Truck
            The new road.

        Raises
        ------
        InputError
            If a site is unknown, or a time or an amount is not valid.
        """
        ends = self._ends(source, target)
        truck = Truck(
            *ends,
            self.clock.duration(time, "time", least=0),
            _amount(cost, "cost"),
            None if capacity is None else _amount(capacity, "capacity", positive=True),
            _amount(fixed_cost, "fixed_cost"),
        )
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
        cutoff: Instant | None = None,
    ) -> Sailing:
        """Add one leg of a vessel, a train or a barge, which keeps to a timetable.

        Parameters
        ----------
        vessel
            The name of the vessel. Cargo may stay aboard, at no cost, for its next leg.
        source, target
            The sites where it starts and ends. In a file these are ``from`` and ``to``.
        depart
            When it leaves, or first leaves if it repeats. "Mon, Wed, Fri 22:00" and "daily 18:00"
            repeat by themselves, and add a leg for each day of the week that needs one.
        time
            How long the passage takes.
        arrive
            When it arrives, in place of ``time``. A weekday or a time of day is the next such
            moment, and "06:00 +2" is two days after the day of departure.
        every
            The time between departures, "daily", "weekly", "monthly", or days such as "Mon-Fri".
            None means that it sails once.
        until
            The latest time at which a repeat may leave. None means that the repeats never end.
        cost
            The cost for each unit of quantity.
        capacity
            The largest quantity on one departure. None is no limit.
        cutoff
            How long before it leaves cargo must be at ``source``, or by what date or weekday,
            unless it is aboard. Repeats close equally long before. None leaves it to the site.

        Returns
        -------
        Sailing
            The new leg, or the earliest of them.

        Raises
        ------
        InputError
            If a site is unknown, the times contradict each other, or a time or an amount is not
            valid.
        """
        name, ends = values.name(vessel, "vessel"), self._ends(source, target)
        clock = self._reading(ends[0], depart)
        repeats = read_repeats(clock, depart, every, "depart")
        leaves = repeats.series[0].first
        passage = self._passage(ends, repeats, time, arrive)
        last = closes = None
        if until is not None:
            last = self._after(ends[0], leaves, until, "until", "The repeats end")
        if cutoff is not None:
            firsts = [one.first for one in repeats.series if one.last is None]
            closes = local_times.read_cutoff(clock, firsts, cutoff)
        amounts = _amount(cost, "cost"), _optional(capacity, "capacity")
        legs = [
            Sailing(
                name, *ends, one.first, passage, one.every, one.last, *amounts, one.local, closes
            )
            for one in ended(site_clock(self, ends[0]), repeats, last)
        ]
        self._legs_added.append(range(len(self.sailings), len(self.sailings) + len(legs)))
        self.sailings += legs
        return legs[0]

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
        late_cost: float | None = None,
    ) -> Order:
        """Add an order. It travels in one piece, and is never split.

        Parameters
        ----------
        name
            The name of the order.
        source, target
            The sites where it starts and ends. In a file these are ``from`` and ``to``.
        release
            The time from which it can leave.
        due
            The time by which it must have arrived and been handled. None is no limit.
        quantity
            How much it is, in the unit of the capacities.
        penalty
            The cost for each unit of quantity if it is left out. With None, the order is
            required: it is served whenever that is possible.
        late_cost
            The cost for each unit of quantity and of time after ``due``. With None, the order
            cannot be late.

        Returns
        -------
        Order
            The new order.

        Raises
        ------
        InputError
            If the name is taken, a site is unknown, the order is due before its release, or a
            time or an amount is not valid.
        """
        name, ends = _new_name(name, self.orders, "An order"), self._ends(source, target)
        ready = self._reading(ends[0], release).instant(release, "release")
        if due is None:
            end = None
        elif late_cost is None:
            end = self._after(ends[1], ready, due, "due", "It is due", "release")
        else:  # it may be overdue before it is released
            end = instant_from(self._reading(ends[1], due), ready, due, "due")
        order = Order(
            name,
            *ends,
            ready,
            end,
            _amount(quantity, "quantity", positive=True),
            _optional(penalty, "penalty"),
            _optional(late_cost, "late_cost"),
        )
        self.orders[name] = order
        return order

    def validate(self) -> None:
        """Check that the chain's calendar can place its sites' and machines' hours.

        Raises
        ------
        InputError
            If it cannot, as when hours are in a site's own zone and the chain has no start.
        """
        timed = [("sites", k, "open", s.name, s.open) for k, s in enumerate(self.sites.values())]
        for k, machine in enumerate(self.machines.values()):
            timed.append(("machines", k, "shifts", machine.source, machine.shifts))
        for table, row, key, site, hours in timed:
            if hours is not None:
                try:
                    zone = self.sites[site].timezone
                    hours.check(local_times.typed_in(self.clock, zone, hours.text), key)
                except InputError as error:
                    error.entry = (table, row)
                    raise
        if self._zone_assumed and (plain := [n for n, s in self.sites.items() if not s.timezone]):
            warn(
                f"The chain has no timezone, so times are taken to be in UTC at the sites that "
                f"have none either: {values.listing(plain)}. Give the chain or those sites one."
            )

    def expand(self) -> TimeExpandedGraph:
        """Build the time-expanded graph on which the orders are routed.

        Returns
        -------
        TimeExpandedGraph
            The graph. Each order starts at its node ``(source, release)``.

        Raises
        ------
        InputError
            If the orders span more than 500,000 shifts and sailings.
        """
        # The translation is built on this module, so it is reached by name.
        graph: TimeExpandedGraph = kinds.resolve("routing.network.export.public_graph")(self)
        return graph

    def _ends(self, source: str, target: str) -> tuple[str, str]:
        ends = values.name(source, "from"), values.name(target, "to")
        for key, name in zip(("from", "to"), ends, strict=True):
            if name not in self.sites:
                cure = suggest(name, self.sites) or " Add it to the sites."
                raise InputError(f"Unknown site {quote(name)}.{cure}", key=key)
        return ends

    def _copy(self) -> Chain:
        # The records are frozen, so only the lists and dicts that hold them need copying.
        twin = copy(self)
        vars(twin).update({key: copy(part) for key, part in vars(self).items()})
        return twin


def _new_name(name: object, taken: Container[str], what: str) -> str:
    text = values.name(name, "name")
    if text in taken:
        raise InputError(f"{what} is already named {quote(text)}. Rename one.", key="name")
    return text


def cutoff_of(chain: Chain, leg: Sailing) -> Fraction:
    """How long before a sailing leaves cargo must be ready at its port, unless it is aboard."""
    return chain.sites[leg.source].cutoff if leg.cutoff is None else leg.cutoff


def shares_vehicles(chain: Chain) -> bool:
    """Whether some trucks are paid for whole, so that orders gain by travelling together."""
    return any(truck.fixed_cost for truck in chain.trucks)


def local_repeats(leg: Sailing) -> Recurrence | None:
    """The exact departures of a leg whose repeats daylight saving moves; else None."""
    return leg._local


def repeat_of(leg: Sailing, depart: Fraction, steps: int) -> Fraction:
    """The departure of a repeating leg so many after, or before, the one at ``depart``."""
    if leg._local is not None:
        return leg._local.step(depart, steps)
    return depart + steps * (leg.every or 0)


def check_orders(chain: Chain, names: Iterable[str], key: str | None = None) -> None:
    """Refuse any name that is not that of one of the chain's orders."""
    for name in names:
        if name not in chain.orders:
            hint = suggest(name, chain.orders)
            raise InputError(f"There is no order {quote(name)}.{hint}", key=key)
