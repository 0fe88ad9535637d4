"""When machines and vessels leave, and which leg of a vessel follows which."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import pairwise
from typing import Generic, TypeVar

from petrimax.routing.model import Sailing, local_repeats

# Times here are whole ticks in an expansion, and fractions of the unit elsewhere.
Time = TypeVar("Time", int, Fraction)
Window = tuple[int, int]
Call = tuple[int, Time]
"""One departure: the row of its sailing, and its time."""


@dataclass(frozen=True)
class Departures(Generic[Time]):
    """Every ``every`` from ``first`` until ``until``; once if ``every`` is None.

    Where daylight saving moves the repeats, ``local`` gives the first one from a moment on.
    """

    first: Time
    every: Time | None
    until: Time | None
    time: Time
    local: Callable[[Time], Time] | None = None

    def next_from(self, moment: Time) -> Time | None:
        if moment <= self.first:
            return self.first
        if self.every is None:
            return None
        depart = self.local(moment) if self.local else moment + (self.first - moment) % self.every
        return depart if self.until is None or depart <= self.until else None


def within(times: Departures[int], begin: int, end: int) -> range:
    """The departures from ``begin`` to ``end``, as if the clocks did not change in between."""
    depart = times.next_from(begin)
    if depart is None:
        return range(0)
    last = times.first if times.every is None else end if times.until is None else times.until
    return range(depart, min(end, last) + 1, times.every or 1)


def exactly_within(times: Departures[int], begin: int, end: int) -> Iterable[int]:
    """The departures from ``begin`` to ``end``."""
    if times.local is None:
        return within(times, begin, end)
    found = []
    while (depart := times.next_from(begin)) is not None and depart <= end:
        found.append(depart)
        begin = depart + (times.every or 2) // 2
    return found


def size(times: range) -> int:
    """Like ``len``, which fails beyond 2**63."""
    return max(0, -((times.start - times.stop) // times.step))


def merged(windows: Iterable[Window]) -> list[Window]:
    union: list[Window] = []
    for begin, end in sorted(windows):
        if union and begin <= union[-1][1]:
            union[-1] = (union[-1][0], max(end, union[-1][1]))
        elif begin <= end:
            union.append((begin, end))
    return union


def _local(leg: Sailing, tick: Callable[[Fraction], Time]) -> Callable[[Time], Time] | None:
    if (repeats := local_repeats(leg)) is None:
        return None
    scale = tick(Fraction(1))

    def next_from(moment: Time) -> Time:
        return tick(repeats.next_from(Fraction(moment, scale)))

    return cache(next_from)


class Timetable(Generic[Time]):
    """The sailings of a chain, with each time put through ``tick``."""

    def __init__(self, sailings: Sequence[Sailing], tick: Callable[[Fraction], Time]) -> None:
        self.sailings = sailings
        self.rows: list[Departures[Time]] = [
            Departures(
                tick(leg.depart),
                None if leg.every is None else tick(leg.every),
                None if leg.until is None else tick(leg.until),
                tick(leg.time),
                _local(leg, tick),
            )
            for leg in sailings
        ]
        self._repeats: defaultdict[tuple[str, str], list[int]] = defaultdict(list)
        voyages: defaultdict[str, list[tuple[Time, Time, int]]] = defaultdict(list)
        for row, (leg, times) in enumerate(zip(sailings, self.rows, strict=True)):
            if leg.every is None:
                voyages[leg.vessel].append((times.first, times.time, row))
            else:
                self._repeats[leg.vessel, leg.source].append(row)
        # A name that is at sea twice at once stands for a service of several ships. Its next
        # leg from a port is then the next one from that port, whatever its other ships do.
        self._singles: defaultdict[str | tuple[str, str], list[tuple[Time, Time, int]]] = (
            defaultdict(list)
        )
        for vessel, legs in voyages.items():
            legs.sort()
            service = any(a[0] + a[1] > b[0] for a, b in pairwise(legs))
            for entry in legs:
                self._singles[(vessel, sailings[entry[2]].source) if service else vessel].append(
                    entry
                )

    def next_leg(self, row: int, depart: Time) -> Call[Time] | None:
        """The departure for which cargo may stay aboard after this one."""
        leg, own = self.sailings[row], self.rows[row]
        arrive, port = depart + own.time, (leg.vessel, leg.target)
        options = []
        singles = self._singles.get(leg.vessel) or self._singles.get(port, [])
        at = bisect_left(singles, (arrive,) if own.time else (arrive, 0, row + 1))
        if at < len(singles) and self.sailings[singles[at][2]].source == leg.target:
            options.append((singles[at][0], singles[at][2]))
        for other in self._repeats.get(port, ()):
            times = self.rows[other]
            leaves = times.next_from(arrive)
            # After a whole period in port it would be next week's ship.
            if leaves is not None and (
                leaves > times.first or leaves - arrive < (times.every or 0)
            ):
                if (other, leaves) != (row, depart):
                    options.append((leaves, other))
        return min(options)[::-1] if options else None
