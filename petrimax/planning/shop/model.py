"""The shop: resources, customers, jobs and their operations."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction
from types import MappingProxyType
from typing import Any, ClassVar

from petrimax.core import values
from petrimax.core.calendar.clock import Duration, Instant
from petrimax.core.errors import InputError, quote, suggest
from petrimax.core.model import Model
from petrimax.core.schema import Column, Section
from petrimax.planning.shop.methods.kernels.arrays import INDICATORS
from petrimax.planning.shop.precedence import Precedence

MOST_OPERATIONS = 100_000
MOST_MODES = 2_000_000

Name = str | int
Window = tuple[Fraction, Fraction | None]


@dataclass(frozen=True)
class Resource:
    """A supplier or a machine. A window that ends in None stays open."""

    name: str
    intensity: Fraction | None
    available: tuple[Window, ...] | None
    setup: Fraction


@dataclass(frozen=True)
class Customer:
    """A customer, whose deliveries share one channel."""

    name: str
    intensity: Fraction | None


@dataclass(frozen=True)
class Job:
    """An order: when its operations are all done, its volume flows to its customer."""

    name: str
    customer: str | None
    volume: Fraction
    rate: Fraction | None
    release: Fraction
    due: Fraction | None
    penalty: Fraction


@dataclass(frozen=True)
class Operation:
    """One step of a job, done without a break on one of the resources in ``on``."""

    name: str
    job: str
    on: Mapping[str, Fraction]
    volume: Fraction
    rate: Fraction | None
    after: tuple[str, ...]
    after_any: tuple[str, ...]


class Shop(Model):
    """Resources that work on jobs, and channels that carry finished jobs to customers.

    ``horizon`` is the time at which unfinished work is counted. ``weights`` gives the objective as
    a weight for any of "unfinished", "lateness", "balance", "undelivered", "late_volume" and
    "makespan". Without it, the makespan has weight 1, and so have lateness if any job has a due
    time and unfinished work if there is a horizon.

    The model is Ivanov and Sokolov's, of job control and flow control in a supply chain.

    >>> shop = Shop(unit="hour")
    >>> shop.add_resource("lathe", available=[(0, 8), (24, 32)])
    >>> shop.add_job("shafts", due=30)
    >>> shop.add_operation("turn", "shafts", on={"lathe": "90 min"})
    >>> shop
    <Shop (resources: 1, jobs: 1, operations: 1)>
    """

    kind: ClassVar[str] = "shop"
    _SETTINGS = (Column("horizon", "instant"), Column("weights", "numbers"))
    _SECTIONS = (
        Section(
            "resources",
            "add_resource",
            (
                Column("name", "name", required=True),
                Column("intensity", "number"),
                Column("available", "windows"),
                Column("setup", "duration", default=0),
            ),
        ),
        Section(
            "customers",
            "add_customer",
            (Column("name", "name", required=True), Column("intensity", "number")),
        ),
        Section(
            "jobs",
            "add_job",
            (
                Column("name", "name", required=True),
                Column("customer", "name"),
                Column("volume", "number", default=0),
                Column("rate", "number"),
                Column("release", "instant", default=0),
                Column("due", "instant"),
                Column("penalty", "number", default=1),
            ),
        ),
        Section(
            "operations",
            "add_operation",
            (
                Column("name", "name", required=True),
                Column("job", "name", required=True),
                Column("on", "durations", required=True),
                Column("volume", "number", default=0),
                Column("rate", "number"),
                Column("after", "names"),
                Column("after_any", "names"),
            ),
        ),
    )

    def __init__(
        self,
        *,
        unit: str | None = None,
        start: date | str | None = None,
        name: str | None = None,
        horizon: Instant | None = None,
        weights: Mapping[str, float] | None = None,
    ) -> None:
        super().__init__(unit=unit, start=start, name=name)
        self.horizon, self.weights = horizon, weights
        self._resources: dict[str, Resource] = {}
        self._customers: dict[str, Customer] = {}
        self._jobs: dict[str, Job] = {}
        self._operations: dict[tuple[str, str], Operation] = {}
        self._modes = 0

    @property
    def horizon(self) -> Any:
        """The time at which unfinished work and undelivered volume are counted, or None."""
        return self._horizon

    @horizon.setter
    def horizon(self, value: Instant | None) -> None:
        self._horizon = None
        if value is not None:
            self._horizon = values.exact(self._instant(value, "horizon"), "horizon", positive=True)

    @property
    def weights(self) -> Any:
        """The weight of each indicator in the objective, or None for the default."""
        return None if self._weights is None else MappingProxyType(self._weights)

    @weights.setter
    def weights(self, given: Mapping[str, float] | None) -> None:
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

    def add_resource(
        self,
        name: Name,
        *,
        intensity: float | None = None,
        available: Iterable[Sequence[Instant | None]] | None = None,
        setup: Duration = 0,
    ) -> None:
        """Add a resource, which does one operation at a time.

        ``intensity`` is the most volume it handles in a unit of time. ``available`` lists the
        (from, to) windows in which it works; ``to`` may be None or infinite. ``setup`` is the least
        time between operations of two different jobs.
        """
        name = _new(name, self._resources, "resource")
        windows = None
        if available is not None:
            pairs = Column("available", "windows").read(_listed(available))
            windows = tuple(self._window(opens, closes, "available") for opens, closes in pairs)
        setup = self.clock.duration(setup, "setup", least=0)
        self._resources[name] = Resource(name, _limit(intensity, "intensity"), windows, setup)

    def add_customer(self, name: Name, *, intensity: float | None = None) -> None:
        """Add a customer, who takes in at most ``intensity`` volume in a unit of time."""
        name = _new(name, self._customers, "customer")
        self._customers[name] = Customer(name, _limit(intensity, "intensity"))

    def add_job(
        self,
        name: Name,
        *,
        customer: Name | None = None,
        volume: float = 0,
        rate: float | None = None,
        release: Instant = 0,
        due: Instant | None = None,
        penalty: float = 1,
    ) -> None:
        """Add a job. None of its operations starts before ``release``.

        When they are all done, ``volume`` flows to ``customer`` at no more than ``rate``.
        ``penalty`` is the cost of each unit of time that this ends after ``due``.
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
        )

    def add_operation(
        self,
        name: Name,
        job: Name,
        on: Mapping[Any, Duration],
        *,
        volume: float = 0,
        rate: float | None = None,
        after: Iterable[Name] | Name = (),
        after_any: Iterable[Name] | Name = (),
    ) -> None:
        """Add an operation to a job. ``on`` gives its time on each resource that can do it.

        It takes longer if its ``volume`` needs that, at the lower of ``rate`` and the resource's
        intensity. It starts after all of ``after`` and at least one of ``after_any``. Names there
        are looked up in its own job first; "job/name" picks one from another job.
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
        )
        self._modes += len(times)

    def validate(self) -> None:
        """Raise `InputError` for a name that the shop does not have."""
        if not self._operations:
            raise InputError("The shop has no operations. Add at least one.")
        for index, job in enumerate(self._jobs.values()):
            if job.customer is not None and job.customer not in self._customers:
                raise _unknown(job.customer, self._customers, "customer", "customer", "jobs", index)
        for index, operation in enumerate(self._operations.values()):
            if operation.job not in self._jobs:
                raise _unknown(operation.job, self._jobs, "job", "job", "operations", index)
            for resource in operation.on:
                if resource not in self._resources:
                    raise _unknown(resource, self._resources, "resource", "on", "operations", index)
        Precedence.of(list(self._operations.values()))

    def _window(self, opens: Any, closes: Any, key: str) -> Window:
        first = self._instant(opens, key)
        if closes is None or str(closes).strip().casefold() in ("", "inf"):
            return first, None
        last = self._instant(closes, key)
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

    def _written(self, record: Any, columns: Iterable[Column]) -> dict[str, Any]:
        if not isinstance(record, Resource) or record.available is None:
            return super()._written(record, columns)
        closed = tuple((opens, closes or opens) for opens, closes in record.available)
        row = super()._written(replace(record, available=closed), columns)
        for written, (_, closes) in zip(row["available"], record.available, strict=True):
            if closes is None:
                written[1] = "inf"
        return row

    def _snapshot(self) -> Shop:
        """A copy that later additions to this shop do not reach."""
        twin = copy(self)
        twin._resources, twin._customers = dict(self._resources), dict(self._customers)
        twin._jobs, twin._operations = dict(self._jobs), dict(self._operations)
        return twin


def _checked_weights(given: Mapping[str, float]) -> dict[str, Fraction]:
    for name in Column("weights", "numbers").read(given):
        if name not in INDICATORS:
            message = f"Unknown indicator {quote(name)}.{suggest(name, INDICATORS)}"
            raise InputError(message, key="weights")
    weights = {name: values.exact(weight, "weights", least=0) for name, weight in given.items()}
    if not any(weights.values()):
        message = "No weight is above 0, so there is nothing to aim for. Try { makespan = 1 }."
        raise InputError(message, key="weights")
    return weights


def _new(name: Name, taken: Mapping[str, Any], noun: str) -> str:
    text = values.name(name, "name")
    if text in taken:
        raise InputError(f"There is already a {noun} {quote(text)}. Rename one.", key="name")
    return text


def _limit(value: float | None, key: str) -> Fraction | None:
    return None if value is None else values.exact(value, key, positive=True)


def _listed(items: Any) -> Any:
    return list(items) if isinstance(items, Iterable) and not isinstance(items, str) else items


def _names(given: Any, key: str) -> tuple[str, ...]:
    items = _listed(given)
    return tuple(values.name(item, key) for item in (items if isinstance(items, list) else [items]))


def _unknown(
    name: str, known: Iterable[str], noun: str, key: str, table: str, index: int
) -> InputError:
    cure = suggest(name, known) or f" Add it to the {noun}s."
    return InputError(f"There is no {noun} {quote(name)}.{cure}", key=key, entry=(table, index))
