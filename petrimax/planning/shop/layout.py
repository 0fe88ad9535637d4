"""A shop's exact figures, numbered: durations, windows and precedence, checked for an answer."""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from operator import itemgetter
from typing import NamedTuple

from petrimax.core import values
from petrimax.core.calendar.working_time import WorkingTime
from petrimax.core.errors import NoAnswerError, quote, warn
from petrimax.planning.shop.model import Shop, precedence_of
from petrimax.planning.shop.parts import Job, Operation, Resource, Window, machines_of
from petrimax.planning.shop.precedence import Precedence
from petrimax.planning.shop.routing import time_on
from petrimax.planning.shop.setups import pairs_in_use
from petrimax.planning.shop.shifts import in_both, written_out

ZERO = Fraction(0)


class Outage(NamedTuple):
    """A time in which a resource does not work. With ``end`` None it never comes back."""

    resource: str
    start: Fraction
    end: Fraction | None


class Layout:
    """A shop as it stood when it was scheduled, with its parts in lists.

    Each machine of a work centre is one of ``resources``, and ``centres`` names the model's.
    """

    def __init__(self, shop: Shop, outages: Sequence[Outage] = (), now: Fraction = ZERO) -> None:
        shop.validate()
        self.shop, self.outages = shop._snapshot(), tuple(outages)
        machines = [(x, name) for x in shop.resources.values() for name in machines_of(x)]
        self.resources = [replace(x, name=name) for x, name in machines]
        self.centres, self.jobs = [x.name for x, _ in machines], list(shop.jobs.values())
        self.families = [job.family or job.name for job in self.jobs]
        self.pairs = pairs_in_use(shop.setups, self.families)
        longest = {centre: max(pairs.values()) for centre, pairs in self.pairs.items()}
        self.longest_setup = [max(x.setup, longest.get(x.name, ZERO)) for x, _ in machines]
        self.operations = list(shop.operations.values())
        self.resource_index = {x.name: r for r, x in enumerate(self.resources)}
        self.job_index = {name: j for j, name in enumerate(shop.jobs)}
        self.operation_index = {key: v for v, key in enumerate(shop.operations)}
        self.job_of = [self.job_index[operation.job] for operation in self.operations]
        self.precedence = precedence_of(shop)
        members: dict[str, list[int]] = {}
        for r, centre in enumerate(self.centres):
            members.setdefault(centre, []).append(r)
        self.durations = [
            {
                r: time
                for centre in operation.on
                for time in [duration(operation, shop.resources[centre], shop.jobs[operation.job])]
                for r in members[centre]
            }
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
            self.shop.clock,
            self.resources,
            self.longest_setup,
            self.durations,
            self.precedence,
            settled,
        )
        found = []
        for r, (resource, spans) in enumerate(zip(self.resources, given, strict=True)):
            own = shifts[spans] if isinstance(spans, WorkingTime) else spans
            windows = _windows(own, self.outages_of(r))
            found.append(in_both(windows, shifts[resource.shifts]) if resource.shifts else windows)
        return found

    def outages_of(self, r: int) -> list[Outage]:
        """The outages of one machine, and those of its whole work centre."""
        return [o for o in self.outages if o.resource in (self.resources[r].name, self.centres[r])]

    def setup(self, r: int, before: int, after: int) -> Fraction:
        """The time that a machine needs between operations of two jobs."""
        if before == after:
            return ZERO
        pair = self.families[before], self.families[after]
        return self.pairs.get(self.centres[r], {}).get(pair, self.resources[r].setup)

    def stretches(self, r: int, start: Fraction, end: Fraction | None) -> Iterator[Window]:
        """The parts of a span in which a machine is open."""
        windows = self.windows[r]
        for w in range(max(0, bisect_left(windows, start, key=itemgetter(0)) - 1), len(windows)):
            opens, closes = max(windows[w][0], start), _least((windows[w][1], end))
            if end is not None and opens >= end:
                return
            if closes is None or opens < closes:
                yield opens, closes

    def work(self, r: int, start: Fraction, end: Fraction) -> Fraction:
        """The time that an operation works between two moments of its own, without its pauses."""
        if not self.resources[r].pausable:
            return max(ZERO, end - start)
        return sum((b - a for a, b in self.stretches(r, start, end) if b), ZERO)

    def paused_end(self, r: int, start: Fraction, time: Fraction) -> Fraction | None:
        """When work that may pause is done, or None if the machine closes for good before."""
        for opens, closes in self.stretches(r, start, None):
            if closes is None or opens + time <= closes:
                return opens + time
            time -= closes - opens
        return None

    def warn_of_unused(self) -> None:
        """Say which keys of the model change nothing, since a slip is the likely cause."""
        named = {name for setup in self.shop.setups for name in (setup.source, setup.target)}
        if idle := sorted(named - set(self.families)):
            names = values.listing(list(map(quote, idle)))
            warn(f"Some setups are not used, because no job has the family {names}.")
        if any(j.quantity != 1 for j in self.jobs) and not any(
            o.per_piece for o in self.operations
        ):
            warn(
                "The jobs' quantities change no time, because each operation's time is for its "
                "whole job. Give a time for each piece under 'per_piece'."
            )

    def first_jobs(self, count: int) -> Layout:
        """The same shop with only its first jobs, which no longer wait for the others."""
        kept = [v for v, job in enumerate(self.job_of) if job < count]
        number = {v: i for i, v in enumerate(kept)}
        part = copy(self)
        part.jobs, part.job_of = self.jobs[:count], [self.job_of[v] for v in kept]
        part.families = self.families[:count]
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
            if self.resources[r].pausable and longest:
                left = sum(b - a for a, b in self.stretches(r, Fraction(earliest), None) if b)
                has = f"windows add up to {clock.span(left)}"
            if not self.windows[r] and self.resources[r].shifts:
                has = "shifts all lie outside the time in which it is available"
            needs.append(f"{clock.span(time)} on {self.resources[r].name}, whose {has}")
        since = f" from {clock.when(earliest)} on, when it can first start" if earliest > 0 else ""
        return (
            f"Operation {quote(self.label(v))} fits no window{since}. It needs "
            f"{'; or '.join(needs[:4])}. An operation is never interrupted unless its resource is "
            "'pausable': lengthen a window, split the operation, or let another resource do it."
        )


def duration(operation: Operation, resource: Resource, job: Job) -> Fraction:
    """The time of an operation on a resource, or the time that its volume needs if that is more."""
    time = operation.on[resource.name]
    if operation.per_piece:
        time += job.quantity * time_on(operation.per_piece, resource.name)
    rate = _least((operation.rate, resource.intensity)) if operation.volume else None
    time = time if rate is None else max(time, operation.volume / rate)
    return time + time_on(operation.setup, resource.name) if operation.setup else time


def _least(limits: Iterable[Fraction | None]) -> Fraction | None:
    return min((limit for limit in limits if limit is not None), default=None)


def _windows(available: Sequence[Window] | None, outages: Sequence[Outage]) -> list[Window]:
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
    for _, start, end in outages:
        before: list[Window] = [(a, _least((b, start))) for a, b in windows if a < start]
        if end is not None:
            before += [(max(a, end), b) for a, b in windows if b is None or b > end]
        windows = before
    return windows
