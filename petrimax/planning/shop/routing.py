"""What an ERP's routing says of an operation: its step, and times that may differ by resource."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import Any

from petrimax.core import values
from petrimax.core.calendar.clock import Clock
from petrimax.core.errors import InputError, quote
from petrimax.core.schema import Column

ByResource = Fraction | Mapping[str, Fraction]
MOST_LINKS = 2_000_000  # between steps, since two steps of many operations link every pair


class TimeColumn(Column):
    """A column with one time for all of an operation's resources, or a time for each."""

    def read(self, value: Any) -> Any:
        is_packed = isinstance(value, str) and ("=" in value or value.startswith("{"))
        return Column(self.key, "durations").read(value) if is_packed else value

    def write(self, value: Any, clock: Clock) -> Any:
        kind = replace(self, type="durations") if isinstance(value, Mapping) else self
        return Column.write(kind, value, clock)


def by_resource(given: object, key: str, on: Collection[str], clock: Clock) -> ByResource:
    """One time, or one for each of the resources ``on``, checked."""
    if not isinstance(given, Mapping):
        return clock.duration(given, key, least=0)
    times = {values.name(r, key): clock.duration(t, key, least=0) for r, t in given.items()}
    if times.keys() != set(on):
        names = values.listing(list(map(quote, on)))
        raise InputError(f"Give one time, or a time for each resource in 'on': {names}.", key=key)
    return times


def time_on(times: ByResource, resource: str) -> Fraction:
    """The time that holds on one resource."""
    return times if isinstance(times, Fraction) else times[resource]


def earlier_steps(
    steps: Iterable[tuple[str, str, Fraction | int | None]],
) -> dict[tuple[str, str], list[str]]:
    """For each (job, name, step), the names of the job's operations with the next lower step."""
    jobs: dict[str, dict[Fraction | int, list[str]]] = {}
    for job, name, step in steps:
        if step is not None:
            jobs.setdefault(job, {}).setdefault(step, []).append(name)
    found = {
        (job, name): names[before]
        for job, names in jobs.items()
        for before, step in pairwise(sorted(names))
        for name in names[step]
    }
    if sum(map(len, found.values())) > MOST_LINKS:
        raise InputError(
            f"The steps link over {MOST_LINKS:,} pairs of operations, which is the limit. "
            "Give fewer operations of one job the same step.",
            key="step",
        )
    return found
