"""A shop's exact figures, numbered: durations, windows and precedence, checked for an answer."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from copy import copy
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from petrimax.core import values
from petrimax.core.calendar.working_time import WorkingTime
from petrimax.core.errors import NoAnswerError, quote
from petrimax.planning.shop.model import Job, Operation, Resource, Shop, Window, precedence_of
from petrimax.planning.shop.precedence import Precedence
from petrimax.planning.shop.shifts import written_out

ZERO = Fraction(0)


class Outage(NamedTuple):
    """A time in which a resource does not work. With ``end`` None it never comes back."""

    resource: str
    start: Fraction
    end: Fraction | None


class Layout:
    """A shop as it stood when it was scheduled, with its parts in lists."""

    def __init__(self, shop: Shop, outages: Sequence[Outage] = (), now: Fraction = ZERO) -> None:
        shop.validate()
        self.shop, self.outages = shop._snapshot(), tuple(outages)
        self.resources, self.jobs = list(shop.resources.values()), list(shop.jobs.values())
        self.operations = list(shop.operations.values())
        self.resource_index = {name: r for r, name in enumerate(shop.resources)}
        self.job_index = {name: j for j, name in enumerate(shop.jobs)}
        self.operation_index = {key: v for v, key in enumerate(shop.operations)}
        self.job_of = [self.job_index[operation.job] for operation in self.operations]
        self.precedence = precedence_of(shop)
        self.durations = [
            {self.resource_index[r]: duration(operation, shop.resources[r]) for r in operation.on}
            for operation in self.operations
        ]
        if circle := self.precedence.circle():
            names = values.circuit_text([self.label(v) for v in circle])
            raise NoAnswerError(
                f"The precedence is circular, so none of these operations can start: {names}. "
                "Take one of them out of the next one's 'after' or 'after_any'."
            )
        self.windows = self._all_windows(now)

    def _all_windows(self, now: Fraction) -> list[list[Window]]:
        given = [resource.available for resource in self.resources]
        ends = [end for spans in given if isinstance(spans, tuple) for w in spans for end in w]
        ends += [end for outage in self.outages for end in (outage.start, outage.end)]
        settled = max([now, *(job.release for job in self.jobs), *filter(None, ends)])
        shifts = written_out(
            self.shop.clock, self.resources, self.durations, self.precedence, settled
        )
        return [
            _windows(name, shifts[spans] if isinstance(spans, WorkingTime) else spans, self.outages)
            for name, spans in zip(self.resource_index, given, strict=True)
        ]

    def first_jobs(self, count: int) -> Layout:
        """The same shop with only its first jobs, which no longer wait for the others."""
        kept = [v for v, job in enumerate(self.job_of) if job < count]
        number = {v: i for i, v in enumerate(kept)}
        part = copy(self)
        part.jobs, part.job_of = self.jobs[:count], [self.job_of[v] for v in kept]
        part.operations = [self.operations[v] for v in kept]
        part.durations = [self.durations[v] for v in kept]
        groups = (self.precedence.after_any[v] for v in kept)
        part.precedence = Precedence(
            [[number[u] for u in self.precedence.after[v] if u in number] for v in kept],
            [[number[u] for u in some] if number.keys() >= set(some) else [] for some in groups],
        )
        return part

    @cached_property
    def _name_count(self) -> Counter[str]:
        return Counter(operation.name for operation in self.operations)

    def label(self, v: int) -> str:
        """An operation's name, with its job if the name alone does not identify it."""
        operation = self.operations[v]
        unique = self._name_count[operation.name] == 1
        return operation.name if unique else f"{operation.job}/{operation.name}"

    def intensity(self, job: Job) -> Fraction | None:
        """The intensity of a job's channel, if it has a limit."""
        return None if job.customer is None else self.shop.customers[job.customer].intensity

    def top_rate(self, job: Job) -> Fraction | None:
        """The rate of a job's delivery when it has the channel to itself."""
        return _least((job.rate, self.intensity(job)))

    def no_window(self, v: int, earliest: Fraction | float) -> str:
        """Why operation ``v`` cannot be done, when it fits no window from ``earliest`` on."""
        clock, needs = self.shop.clock, []
        for r, time in self.durations[v].items():
            spans = (b - max(a, earliest) for a, b in self.windows[r] if b is not None)
            longest = max(0, max(spans, default=0))
            has = (
                f"longest window is {clock.span(longest)}" if longest else "windows have all ended"
            )
            needs.append(f"{clock.span(time)} on {self.resources[r].name}, whose {has}")
        since = f" from {clock.when(earliest)} on, when it can first start" if earliest > 0 else ""
        return (
            f"Operation {quote(self.label(v))} fits no window{since}. It needs "
            f"{'; or '.join(needs[:4])}. An operation is never interrupted: lengthen a window, "
            "split the operation, or let another resource do it."
        )


def duration(operation: Operation, resource: Resource) -> Fraction:
    """The time of an operation on a resource, or the time that its volume needs if that is more."""
    time = operation.on[resource.name]
    rate = _least((operation.rate, resource.intensity)) if operation.volume else None
    return time if rate is None else max(time, operation.volume / rate)


def _least(limits: Iterable[Fraction | None]) -> Fraction | None:
    return min((limit for limit in limits if limit is not None), default=None)


def _windows(
    resource: str, available: Sequence[Window] | None, outages: Sequence[Outage]
) -> list[Window]:
    """Disjoint windows in order, from time 0 on and without the outages."""
    given = ((ZERO, None),) if available is None else available
    windows: list[Window] = []
    for opens, closes in sorted(given, key=lambda window: window[0]):
        if closes is not None and closes <= 0:
            continue
        if not windows or ((last := windows[-1][1]) is not None and opens > last):
            windows.append((max(opens, ZERO), closes))
        elif last is not None and (closes is None or closes > last):
            windows[-1] = (windows[-1][0], closes)
    for name, start, end in outages:
        if name == resource:
            before: list[Window] = [(a, _least((b, start))) for a, b in windows if a < start]
            if end is not None:
                before += [(max(a, end), b) for a, b in windows if b is None or b > end]
            windows = before
    return windows
