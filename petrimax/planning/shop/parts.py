"""The parts of a shop, as its tables hold them: resources, customers, jobs and operations."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from petrimax.core.calendar.working_time import WorkingTime

Window = tuple[Fraction, Fraction | None]


@dataclass(frozen=True)
class Resource:
    """A machine, a work centre or a supplier in a shop. Each unit does one operation at a time.

    Attributes
    ----------
    name
        The name by which operations refer to it.
    intensity
        The most volume that it handles in a unit of time, or None for no limit.
    available
        The (from, to) windows in which it works, its `WorkingTime` if that repeats, or None if it
        always works. A window that ends in None stays open.
    setup
        The least time between operations of two different jobs.
    units
        The number of its equal machines.
    shifts
        Its working time, within ``available``, or None.
    pausable
        Whether an operation may pause while it is closed.

    Examples
    --------
    >>> import petrimax as pm
    >>> shop = pm.Shop(unit="hour")
    >>> shop.add_resource("lathe", setup="30 min")
    >>> shop.resources["lathe"].setup
    Fraction(1, 2)
    """

    name: str
    intensity: Fraction | None
    available: tuple[Window, ...] | WorkingTime | None
    setup: Fraction
    units: int = 1
    shifts: WorkingTime | None = None
    pausable: bool = False


@dataclass(frozen=True)
class Customer:
    """A customer of a shop. All deliveries to one customer share one channel.

    Attributes
    ----------
    name
        The name by which jobs refer to it.
    intensity
        The most volume that the channel carries in a unit of time, or None for no limit.

    Examples
    --------
    >>> import petrimax as pm
    >>> shop = pm.Shop()
    >>> shop.add_customer("north", intensity=25)
    >>> shop.customers["north"]
    Customer(name='north', intensity=Fraction(25, 1))
    """

    name: str
    intensity: Fraction | None


@dataclass(frozen=True)
class Job:
    """An order in a shop. When its operations are all done, its volume flows to its customer.

    Attributes
    ----------
    name
        The name by which operations refer to it.
    customer
        Who receives it, or None.
    volume
        The amount to deliver.
    rate
        The most volume that it delivers in a unit of time, or None for no limit of its own.
    release
        The time before which none of its operations starts.
    due
        When its delivery should have ended, or None.
    penalty
        The cost of each unit of time that it is late.
    quantity
        The number of its pieces.
    family
        The group of jobs by which the shop's ``setups`` name it, or None if they use its name.

    Examples
    --------
    >>> import petrimax as pm
    >>> job = pm.example("suppliers").jobs["pumps"]
    >>> job.customer, int(job.volume)
    ('north', 100)
    """

    name: str
    customer: str | None
    volume: Fraction
    rate: Fraction | None
    release: Fraction
    due: Fraction | None
    penalty: Fraction
    quantity: Fraction = Fraction(1)
    family: str | None = None


@dataclass(frozen=True)
class Operation:
    """One step of a job, done on one resource.

    Attributes
    ----------
    name, job
        Its name, which is unique within its job, and that job.
    on
        Its time on each resource that can do it.
    volume, rate
        The amount that it handles, and the most that it handles in a unit of time, or None.
    after
        The operations that must all end before it starts.
    after_any
        Operations of which at least one must end before it starts.
    step
        Its number in the job's routing, or None.
    setup, per_piece
        Its further time for the job, and for each piece: one time, or one for each resource.

    Examples
    --------
    >>> import petrimax as pm
    >>> pm.example("suppliers").operations["pumps", "bore pumps"].after
    ('cast pumps',)
    """

    name: str
    job: str
    on: Mapping[str, Fraction]
    volume: Fraction
    rate: Fraction | None
    after: tuple[str, ...]
    after_any: tuple[str, ...]
    step: Fraction | None = None
    setup: Fraction | Mapping[str, Fraction] = Fraction(0)
    per_piece: Fraction | Mapping[str, Fraction] = Fraction(0)


def machines_of(resource: Resource) -> list[str]:
    """The names of a resource's equal machines."""
    if resource.units == 1:
        return [resource.name]
    return [f"{resource.name} #{number}" for number in range(1, resource.units + 1)]
