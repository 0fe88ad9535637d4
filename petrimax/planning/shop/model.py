"""The shop, and the methods that add its resources, customers, jobs and operations."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from datetime import date
from fractions import Fraction
from types import MappingProxyType
from typing import Any, ClassVar, TypeVar

from petrimax.core import values
from petrimax.core.calendar.clock import Duration, Instant
from petrimax.core.calendar.instants import instant_from, window_of_day, windows_count_hours
from petrimax.core.calendar.working_time import WorkingTime, working_time_text
from petrimax.core.errors import InputError, quote, suggest
from petrimax.core.model import Model
from petrimax.core.schema import Column
from petrimax.core.values import Number
from petrimax.planning.shop.checks import MOST_MODES, MOST_OPERATIONS, MOST_UNITS, check_references
from petrimax.planning.shop.methods.kernels.arrays import INDICATORS
from petrimax.planning.shop.parts import Customer, Job, Operation, Resource, Window
from petrimax.planning.shop.precedence import Precedence
from petrimax.planning.shop.routing import by_resource, earlier_steps
from petrimax.planning.shop.sections import SECTIONS
from petrimax.planning.shop.setups import FamilySetup

Name = str | int
ResourceName = TypeVar("ResourceName", bound=Name)


class Shop(Model):
    """Resources that work on jobs, and channels that carry finished jobs to customers.

    The model is Ivanov and Sokolov's, of job control and flow control in a supply chain. It covers
    the classic job shop and flexible job shop. `schedule` makes a weighted sum of these small:

    - "makespan": when the last operation ends.
    - "lateness": the time by which each delivery ends late, times its job's penalty.
    - "late_volume": the volume that each job delivers late, times its penalty.
    - "unfinished": half the sum of the squares of each operation's time left at the horizon.
    - "undelivered": half the sum of the squares of each job's volume left at the horizon.
    - "balance": half the sum of the squares of each resource's idle time up to the horizon, or up
      to the makespan if there is none.

    Parameters
    ----------
    unit
        The unit of every time, such as "hour".
    start
        The date of time 0, so that times can be given and shown as dates.
    timezone
        The zone of its dates, such as "Europe/Berlin", so that daylight saving is counted.
    name
        A title for pictures and reports.
    horizon
        The time at which unfinished work and undelivered volume are counted.
    weights
        The weight of each indicator above. Without it the makespan has weight 1, and so have
        "lateness" if any job has a due time and "unfinished" if there is a horizon.

    Raises
    ------
    InputError
        If a setting is not valid, such as a weight for an unknown indicator.

    Examples
    --------
    >>> import petrimax as pm
    >>> shop = pm.Shop(unit="hour")
    >>> shop.add_resource("lathe", available=[(0, 8), (24, 32)])
    >>> shop.add_job("shafts", due=30)
    >>> shop.add_operation("turn", "shafts", on={"lathe": "90 min"})
    >>> shop
    <Shop (resources: 1, jobs: 1, operations: 1)>
    """

    kind: ClassVar[str] = "shop"
    _SETTINGS = (Column("horizon", "instant"), Column("weights", "numbers"))
    _SECTIONS = SECTIONS

    def __init__(
        self,
        *,
        unit: str | None = None,
        start: date | str | None = None,
        name: str | None = None,
        horizon: Instant | None = None,
        weights: Mapping[str, Number] | None = None,
        timezone: str | None = None,
    ) -> None:
        super().__init__(unit=unit, start=start, name=name, timezone=timezone)
        self.horizon, self.weights = horizon, weights
        self._resources: dict[str, Resource] = {}
        self._customers: dict[str, Customer] = {}
        self._jobs: dict[str, Job] = {}
        self._operations: dict[tuple[str, str], Operation] = {}
        self._setups: dict[tuple[str, str, str], FamilySetup] = {}
        self._modes = 0

    @property
    def horizon(self) -> Fraction | None:
        """The time at which unfinished work and undelivered volume are counted, or None."""
        return self._horizon

    @horizon.setter
    def horizon(self, value: Instant | None) -> None:
        time = None if value is None else self._instant(value, "horizon")
        self._horizon = None if time is None else values.exact(time, "horizon", positive=True)

    @property
    def weights(self) -> Mapping[str, Fraction] | None:
        """The weight of each indicator in the objective, or None for the default."""
        return None if self._weights is None else MappingProxyType(self._weights)

    @weights.setter
    def weights(self, given: Mapping[str, Number] | None) -> None:
        self._weights = None if given is None else _checked_weights(given)

    @property
    def resources(self) -> Mapping[str, Resource]:
        """The resources, by name."""
        return MappingProxyType(self._resources)

    @property
    def customers(self) -> Mapping[str, Customer]:
        """The customers, by name."""
        return MappingProxyType(self._customers)

    @property
    def jobs(self) -> Mapping[str, Job]:
        """The jobs, by name."""
        return MappingProxyType(self._jobs)

    @property
    def operations(self) -> Mapping[tuple[str, str], Operation]:
        """The operations, by (job, name)."""
        return MappingProxyType(self._operations)

    @property
    def setups(self) -> tuple[FamilySetup, ...]:
        """The setups that depend on the families of the two jobs."""
        return tuple(self._setups.values())

    def add_resource(
        self,
        name: Name,
        *,
        intensity: Number | None = None,
        available: Iterable[Sequence[Instant | None]] | WorkingTime | str | None = None,
        setup: Duration = 0,
        units: int = 1,
        shifts: WorkingTime | str | None = None,
        pausable: bool = False,
    ) -> None:
        """Add a machine, a work centre or a supplier. Each unit does one operation at a time.

        Parameters
        ----------
        name
            The name by which operations refer to it.
        intensity
            The most volume that it handles in a unit of time. By default there is no limit.
        available
            The (from, to) windows in which it works, or working time such as
            "Mon-Fri 07:00-15:00". A window stays open if ``to`` is None or infinite. By default
            the resource always works.
        setup
            The least time between operations of two different jobs, unless `add_setup` gives one.
        units
            The number of equal machines. Several are named "lathe #1", "lathe #2" and so on.
        shifts
            Its weekly hours and holidays, such as "Mon-Fri 06:00-22:00; except 2027-12-24".
            It works only in those that lie within ``available``.
        pausable
            Whether an operation may pause while the resource is closed, and go on when it opens.

        Raises
        ------
        InputError
            If the name is taken, or a value is not valid.
        """
        name = _new(name, self._resources, "resource")
        windows = None if available is None else self._available(available)
        setup = self.clock.duration(setup, "setup", least=0)
        hours = None if shifts is None else self._working_time(shifts, "shifts")
        self._resources[name] = Resource(
            name,
            _limit(intensity, "intensity"),
            windows,
            setup,
            values.count(units, "units", least=1, most=MOST_UNITS),
            hours,
            values.flag(pausable, "pausable"),
        )

    def add_customer(self, name: Name, *, intensity: Number | None = None) -> None:
        """Add a customer, whose deliveries share one channel.

        Parameters
        ----------
        name
            The name by which jobs refer to it.
        intensity
            The most volume that it takes in a unit of time. By default there is no limit.

        Raises
        ------
        InputError
            If the name is taken, or a value is not valid.
        """
        name = _new(name, self._customers, "customer")
        self._customers[name] = Customer(name, _limit(intensity, "intensity"))

    def add_job(
        self,
        name: Name,
        *,
        customer: Name | None = None,
        volume: Number = 0,
        rate: Number | None = None,
        release: Instant = 0,
        due: Instant | None = None,
        penalty: Number = 1,
        quantity: Number = 1,
        family: Name | None = None,
    ) -> None:
        """Add a job. When its operations are all done, its volume flows to its customer.

        Parameters
        ----------
        name
            The name by which operations refer to it.
        customer
            Who receives it.
        volume
            The amount to deliver.
        rate
            The most volume that it delivers in a unit of time.
        release
            The time before which none of its operations starts.
        due
            When its delivery should have ended.
        penalty
            The cost of each unit of time that the delivery ends after ``due``.
        quantity
            The number of its pieces, each of which takes its operations' ``per_piece``.
        family
            The group of jobs by which `add_setup` names it. By default that is its own name.

        Raises
        ------
        InputError
            If the name is taken, or a value is not valid.
        """
        name = _new(name, self._jobs, "job")
        self._jobs[name] = Job(
            name,
            None if customer is None else values.name(customer, "customer"),
            values.exact(volume, "volume", least=0),
            _limit(rate, "rate"),
            self._instant(release, "release"),
            None if due is None else self._instant(due, "due"),
            values.exact(penalty, "penalty", least=0),
            values.exact(quantity, "quantity", least=0),
            None if family is None else values.name(family, "family"),
        )

    def add_operation(
        self,
        name: Name,
        job: Name,
        on: Mapping[ResourceName, Duration],
        *,
        volume: Number = 0,
        rate: Number | None = None,
        after: Iterable[Name] | Name = (),
        after_any: Iterable[Name] | Name = (),
        step: Number | None = None,
        setup: Duration | Mapping[ResourceName, Duration] = 0,
        per_piece: Duration | Mapping[ResourceName, Duration] = 0,
    ) -> None:
        """Add a step to a job. It is done on one resource, and pauses only if that is pausable.

        Parameters
        ----------
        name
            Its name, which is unique within the job.
        job
            The job that it belongs to.
        on
            Its time on each resource that can do it, such as ``{"lathe": 3, "mill": 5}``.
        volume, rate
            The amount that it handles, and the most in a unit of time. It takes longer than ``on``
            says if its volume needs that, at the lower of ``rate`` and the resource's intensity.
        after
            The operations that must all end before it starts. A name is looked up in its own job
            first, and "job/name" picks one from another job.
        after_any
            Operations of which at least one must end before it starts.
        step
            Its number in the job's routing. It also waits for those with the next lower number.
        setup, per_piece
            Time that is added to ``on``: once, and for each piece of the job's quantity. Each is
            one time, or a time for each resource.

        Raises
        ------
        InputError
            If the name is taken, no resource can do it, a value is not valid, or the shop is full.
        """
        name, job = values.name(name, "name"), values.name(job, "job")
        if (job, name) in self._operations:
            message = f"Job {quote(job)} already has an operation {quote(name)}. Rename one."
            raise InputError(message, key="name")
        if not isinstance(on, Mapping) or not on:
            raise InputError(
                f"No resource can do {quote(name)}. "
                "Give each resource that can with its time, as in on = { lathe = 3 }.",
                key="on",
            )
        if len(self._operations) >= MOST_OPERATIONS or self._modes + len(on) > MOST_MODES:
            raise InputError(
                f"A shop has at most {MOST_OPERATIONS:,} operations, with {MOST_MODES:,} choices "
                "of resource among them. Schedule it in parts."
            )
        times = {values.name(r, "on"): self.clock.duration(t, "on", least=0) for r, t in on.items()}
        if len(times) < len(on):
            raise InputError("A resource is given twice. Keep one of its times.", key="on")
        self._operations[job, name] = Operation(
            name,
            job,
            times,
            values.exact(volume, "volume", least=0),
            _limit(rate, "rate"),
            _names(after, "after"),
            _names(after_any, "after_any"),
            None if step is None else values.exact(step, "step"),
            by_resource(setup, "setup", times, self.clock),
            by_resource(per_piece, "per_piece", times, self.clock),
        )
        self._modes += len(times)

    def add_setup(self, resource: Name, source: Name, target: Name, time: Duration) -> None:
        """Give the setup between jobs of two families, in place of the resource's own ``setup``.

        Parameters
        ----------
        resource
            The resource that needs it.
        source, target
            The family of the job before, and that of the job after. They may be the same.
            A job with no family goes by its name.
        time
            The least time between an operation of the one job and the next, of the other.

        Raises
        ------
        InputError
            If this pair already has a setup on the resource, or a value is not valid.
        """
        key = (
            values.name(resource, "resource"),
            values.name(source, "from"),
            values.name(target, "to"),
        )
        if key in self._setups:
            pair = f"from {quote(key[1])} to {quote(key[2])}"
            raise InputError(f"{quote(key[0])} already has a setup {pair}. Keep one.", key="to")
        self._setups[key] = FamilySetup(*key, self.clock.duration(time, "time", least=0))

    def validate(self) -> None:
        """Check that the parts fit together. Loading and scheduling do this.

        Raises
        ------
        InputError
            If there is no operation, or a job or an operation names something that is not there.
        """
        check_references(
            self._resources, self._customers, self._jobs, self._operations, self._setups
        )
        precedence_of(self)

    def _available(self, given: object) -> tuple[Window, ...] | WorkingTime:
        found = Column("available", "windows").read(_listed(given))
        if not isinstance(found, str):
            doubtful = windows_count_hours(found)
            return tuple(self._window(a, b, "available", doubtful=doubtful) for a, b in found)
        return self._working_time(found, "available")

    def _working_time(self, given: object, key: str) -> WorkingTime:
        if (text := working_time_text(given)) is None:
            raise InputError(
                f"{quote(given)} is not working time. Write it like 'Mon-Fri 07:00-15:00', "
                "or give windows under 'available'.",
                key=key,
            )
        hours = WorkingTime(text, key)
        hours.check(self.clock, key)
        self._meet("Mon")  # with no start, the week is counted from a Monday at time 0
        return hours

    def _window(self, opens: object, closes: object, key: str, *, doubtful: bool = False) -> Window:
        if window := window_of_day(self.clock, opens, closes, doubtful=doubtful):
            return window
        first = self._instant(opens, key)
        if closes is None or str(closes).strip().casefold() in ("", "inf"):
            return first, None
        self._meet(closes)
        last = instant_from(self.clock, first, closes, key)
        if last <= first:
            span = f"{self.clock.when(first)} to {self.clock.when(last)}"
            raise InputError(f"The time from {span} is empty. Put the earlier end first.", key=key)
        return first, last

    def _objective(self) -> dict[str, Fraction]:
        """The weights in force, without those that are 0."""
        if self._weights is not None:
            return {name: weight for name, weight in self._weights.items() if weight}
        counted = {
            "unfinished": self.horizon is not None,
            "lateness": any(job.due is not None for job in self._jobs.values()),
            "makespan": True,
        }
        return {name: Fraction(1) for name, counts in counted.items() if counts}

    def _written(self, record: object, columns: Iterable[Column]) -> dict[str, Any]:
        if not isinstance(record, Resource) or not isinstance(record.available, tuple):
            return super()._written(record, columns)
        row = super()._written(replace(record, available=()), columns)
        end = Column("available", "instant")
        row["available"] = [
            ["inf" if time is None else end.write(time, self.clock) for time in window]
            for window in record.available
        ]
        return row

    def _snapshot(self) -> Shop:
        """A copy that later additions to this shop do not reach."""
        twin = copy(self)
        twin._resources, twin._customers = dict(self._resources), dict(self._customers)
        twin._jobs, twin._operations = dict(self._jobs), dict(self._operations)
        twin._setups = dict(self._setups)
        return twin


def precedence_of(shop: Shop) -> Precedence:
    """Which operations wait for which, numbered in the order in which they were added."""
    operations = shop.operations.items()
    steps = earlier_steps((o.job, o.name, o.step) for _, o in operations)
    return Precedence.of(
        {key: ((*o.after, *steps.get(key, ())), o.after_any) for key, o in operations}
    )


def _checked_weights(given: Mapping[str, Number]) -> dict[str, Fraction]:
    for name in Column("weights", "numbers").read(given):
        if name not in INDICATORS:
            message = f"Unknown indicator {quote(name)}.{suggest(name, INDICATORS)}"
            raise InputError(message, key="weights")
    weights = {name: values.exact(weight, "weights", least=0) for name, weight in given.items()}
    if not any(weights.values()):
        message = "No weight is above 0, so there is nothing to aim for. Try { makespan = 1 }."
        raise InputError(message, key="weights")
    return weights


def _new(name: Name, taken: Mapping[str, object], noun: str) -> str:
    text = values.name(name, "name")
    if text in taken:
        raise InputError(f"There is already a {noun} {quote(text)}. Rename one.", key="name")
    return text


def _limit(value: Number | None, key: str) -> Fraction | None:
    return None if value is None else values.exact(value, key, positive=True)


def _listed(items: object) -> object:
    return list(items) if isinstance(items, Iterable) and not isinstance(items, str) else items


def _names(given: object, key: str) -> tuple[str, ...]:
    items = _listed(given)
    return tuple(values.name(item, key) for item in (items if isinstance(items, list) else [items]))
