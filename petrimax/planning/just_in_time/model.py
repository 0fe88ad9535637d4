"""What just-in-time control is given besides the net: due times and past firings, checked."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import datetime
from fractions import Fraction
from os import PathLike
from typing import Any, NamedTuple, TypeAlias, TypeVar

from petrimax.core import values
from petrimax.core.calendar.clock import Clock, Instant
from petrimax.core.calendar.instants import local_date
from petrimax.core.calendar.reading import many_times
from petrimax.core.errors import InputError, quote, suggest
from petrimax.net.graph import EventGraph

FiringTimes: TypeAlias = (
    Mapping[str, Iterable[Instant | None] | Mapping[int, Instant] | Instant]
    | Iterable[Instant | None]
)
"""Times as a user gives them: for each name a list or ``{firing: time}``, or a bare list."""

Read = TypeVar("Read")
Times = dict[tuple[int, int], Fraction]
"""Times by firing, counted from 0, and transition."""


class Series(NamedTuple):
    """One transition's times as given, by firing. Unless ``numbered``, any order will do."""

    key: str
    name: str
    transition: int
    times: dict[int, object]
    numbered: bool


def default_output(net: EventGraph) -> str | None:
    """The transition that bare due times are for, if there is no doubt."""
    ends = net.outputs or net.transitions.take(
        sorted({*net.target.tolist()} - {*net.source.tolist()})
    )
    return ends[0] if len(ends) == 1 else None


def series(net: EventGraph, given: Any, key: str) -> list[Series]:
    """The lists of a mapping from names to times, or the one list of the only output."""
    if given is None:
        return []
    if isinstance(given, str | PathLike) or not hasattr(given, "__iter__"):
        raise InputError("Give a list of times for each name, as in {'out': [20, 28]}.", key=key)
    if not hasattr(given, "items") or getattr(given, "ndim", 2) == 1:
        if key != "due" or (name := default_output(net)) is None:
            raise InputError(
                "Say whose times these are, by the name of a transition: {'out': [20, 28]}.",
                key=key,
            )
        given = {name: given}
    found = []
    for label, times in given.items():
        name = values.name(label, key)
        if (transition := net.transitions.find(name)) is None:
            hint = suggest(name, (*net.outputs, *net.transitions[:20_000]))
            raise InputError(f"The model has no {quote(name)}.{hint}", key=key)
        if isinstance(times, Mapping):
            listed = {values.count(k, "firing", least=1) - 1: t for k, t in times.items()}
        elif isinstance(times, str) or not hasattr(times, "__iter__"):
            listed = {0: times}
        else:
            listed = dict(enumerate(times))
        known = {k: time for k, time in listed.items() if time is not None and time == time}
        numbered = isinstance(times, Mapping) or max(known, default=-1) >= len(known)
        found.append(Series(key, name, transition, known, numbered))
    return found


def _located(one: Series, read: Callable[[object], Read]) -> Iterator[tuple[int, Read]]:
    for k, time in one.times.items():
        try:
            yield k, read(time)
        except InputError as error:
            raise error.locate(where=f"{one.key} time {k + 1} of {quote(one.name)}") from None


def on_clock(lists: list[Series], clock: Clock) -> Times:
    """The times as exact numbers. Those without firing numbers go to the firings in order."""
    times: Times = {}
    for one in lists:
        with many_times():
            exact = dict(_located(one, clock.instant))
        for k, time in exact.items() if one.numbered else enumerate(sorted(exact.values())):
            times[k, one.transition] = time
    return times


def first_date(lists: list[Series], clock: Clock) -> datetime | None:
    """The earliest of the times, if they are dates. A model with no calendar takes no mixture."""

    def date(time: object) -> datetime | None:
        return local_date(time, clock)

    moments = [moment for one in lists for _, moment in _located(one, date)]
    dates = [moment for moment in moments if moment is not None]
    if dates and len(dates) < len(moments):
        raise InputError(
            "Some times are dates and some are not. Give the model a start, the date of time 0, "
            "or write them all the same way."
        )
    return min(dates, key=lambda moment: moment.replace(tzinfo=None), default=None)
