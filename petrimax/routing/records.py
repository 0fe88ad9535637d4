"""The records of a chain: its sites, machines, trucks, sailings and orders."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction

from petrimax.core.calendar.recurrence import Recurrence
from petrimax.core.calendar.working_time import WorkingTime


@dataclass(frozen=True)
class Site:
    """A stock, a plant or a port, as `Chain.add_site` records it.

    Attributes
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

    Examples
    --------
    >>> import petrimax as pm
    >>> pm.Chain().add_site("Santos", storage_cost=2).storage_cost
    2.0
    """

    name: str
    storage_cost: float
    storage_capacity: float | None
    handling_time: Fraction
    handling_cost: float
    timezone: str | None = None
    free_time: Fraction = Fraction(0)
    open: WorkingTime | None = None
    cutoff: Fraction = Fraction(0)


@dataclass(frozen=True)
class Machine:
    """A machine that works in shifts, as `Chain.add_machine` records it.

    Attributes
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

    Examples
    --------
    >>> import petrimax as pm
    >>> chain = pm.Chain(unit="day")
    >>> _ = chain.add_site("A"), chain.add_site("B")
    >>> chain.add_machine("press", "A", "B", time="8 h").time
    Fraction(1, 3)
    """

    name: str
    source: str
    target: str
    time: Fraction
    cost: float
    capacity: float | None
    shifts: WorkingTime | None = None


@dataclass(frozen=True)
class Truck:
    """A one-way road, as `Chain.add_truck` records it.

    Attributes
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

    Examples
    --------
    >>> import petrimax as pm
    >>> chain = pm.Chain(unit="day")
    >>> _ = chain.add_site("A"), chain.add_site("B")
    >>> chain.add_truck("A", "B", time=2, cost=10).cost
    10.0
    """

    source: str
    target: str
    time: Fraction
    cost: float
    capacity: float | None = None
    fixed_cost: float = 0.0


@dataclass(frozen=True)
class Sailing:
    """One leg of a vessel or a train, as `Chain.add_sailing` records it.

    Attributes
    ----------
    vessel
        The name of the vessel. Cargo may stay aboard, at no cost, for its next leg.
    source, target
        The sites where it starts and ends. In a file these are ``from`` and ``to``.
    depart
        When it leaves, or first leaves if it repeats.
    time
        How long the passage takes.
    every
        The time between departures. None means that it sails once. In a chain with a timezone,
        whole days keep the local time of departure across daylight saving.
    until
        The latest time at which a repeat may leave. None means that the repeats never end.
    cost
        The cost for each unit of quantity.
    capacity
        The largest quantity on one departure. None is no limit.
    cutoff
        How long before each departure cargo must be at ``source``, unless it is aboard. None
        leaves that to the site.

    Examples
    --------
    >>> import petrimax as pm
    >>> chain = pm.Chain(unit="day")
    >>> _ = chain.add_site("A"), chain.add_site("B")
    >>> chain.add_sailing("V1", "A", "B", depart=1, time=21).arrive
    Fraction(22, 1)
    """

    vessel: str
    source: str
    target: str
    depart: Fraction
    time: Fraction
    every: Fraction | None
    until: Fraction | None
    cost: float
    capacity: float | None
    _local: Recurrence | None = field(default=None, repr=False, compare=False)
    cutoff: Fraction | None = None

    @property
    def arrive(self) -> Fraction:
        """When the first departure arrives."""
        return self.depart + self.time


@dataclass(frozen=True)
class Order:
    """A quantity to take from one site to another, as `Chain.add_order` records it.

    Attributes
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

    Examples
    --------
    >>> import petrimax as pm
    >>> chain = pm.Chain(unit="day")
    >>> _ = chain.add_site("A"), chain.add_site("B")
    >>> chain.add_order("gears", "A", "B", due="2 weeks").due
    Fraction(14, 1)
    """

    name: str
    source: str
    target: str
    release: Fraction
    due: Fraction | None
    quantity: float
    penalty: float | None
    late_cost: float | None = None
