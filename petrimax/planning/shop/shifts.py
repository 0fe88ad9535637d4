"""Write out repeating working time as windows, far enough ahead for any schedule of the shop."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cache
from graphlib import CycleError, TopologicalSorter

from petrimax.core.calendar.clock import Clock
from petrimax.core.calendar.working_time import (
    WorkingTime,
    irregular_days,
    last_dated_shift,
    usual_week,
)
from petrimax.core.errors import InputError
from petrimax.planning.shop.parts import Resource, Window
from petrimax.planning.shop.precedence import Precedence

# Up to this many windows cost no noticeable time, so a small shop gets all that it could need.
CHEAP_WINDOWS = 10_000
MOST_WINDOWS = 2_000_000
# A large shop gets this many times the weeks that its busiest resource and longest chain need.
ROOM_TO_WAIT = 3
SAMPLE_WEEKS = 27  # so many that the middle one by hours has no holiday and no extra shift


def written_out(
    clock: Clock,
    resources: Sequence[Resource],
    setups: Sequence[Fraction],
    durations: Sequence[Mapping[int, Fraction]],
    precedence: Precedence,
    settled: Fraction,
) -> dict[WorkingTime, list[Window]]:
    """The windows of each working time. After ``settled``, nothing but the shifts holds work up.

    ``setups`` has each resource's longest.
    """
    given = (
        tuple(time for time in (x.available, x.shifts) if isinstance(time, WorkingTime))
        for x in resources
    )
    hours = {r: times for r, times in enumerate(given) if times}
    if not hours:
        return {}
    week = clock.duration("7 d")
    usual = {times: _usual_week(times, clock, week) for times in set(hours.values())}
    every = {time for times in usual for time in times}

    @cache
    def weeks_for(r: int, time: Fraction) -> float:
        """The share of a week that an operation takes among others of its length."""
        windows = usual[hours[r]] if r in hours else [week]
        needed = time + setups[r]
        if windows == [week] or not needed:
            return float(needed / week)
        if resources[r].pausable and windows:
            return float(needed / sum(windows))
        if time > max(windows, default=0):
            return 0.0
        return 1 / sum((w + setups[r]) // needed for w in windows) + float(setups[r] // week)

    load = [0.0] * len(resources)
    alone = []  # the weeks that each operation may take, with the wait for a window that it fits
    for modes in durations:
        for r, time in modes.items():
            load[r] += weeks_for(r, time) / resources[r].units
        alone.append(max((r in hours) + weeks_for(r, time) for r, time in modes.items()))
    per_week = sum(len(usual[time]) for time in hours.values())
    likely = ROOM_TO_WAIT * (max(load) + _longest_chain(precedence, alone))
    weeks = min(sum(alone), max(likely, CHEAP_WINDOWS / max(per_week, 1)))
    # Each holiday can spoil a week, and a tenth more covers those that come every year.
    weeks = math.ceil(1.1 * weeks) + sum(map(irregular_days, every)) + 2
    end = max(settled, *(last_dated_shift(time, clock) for time in every)) + weeks * week
    if end / week * per_week > MOST_WINDOWS:
        raise InputError(
            f"The shop may need over {MOST_WINDOWS:,} shifts, which is the limit. "
            "Check its unit and its dates, or schedule it in parts."
        )
    return {time: list(time.windows(clock, 0, end)) for time in every}


def _usual_week(times: Sequence[WorkingTime], clock: Clock, week: Fraction) -> list[Fraction]:
    """The length of each window that one or two working times share in an ordinary week."""
    if len(times) == 1:
        return usual_week(times[0], clock)
    weeks = [
        [
            b - a
            for a, b in in_both(*(t.windows(clock, n * week, (n + 1) * week) for t in times))
            if b
        ]
        for n in range(SAMPLE_WEEKS)
    ]
    return sorted(weeks, key=sum)[SAMPLE_WEEKS // 2]


def in_both(one: Sequence[Window], other: Sequence[Window]) -> list[Window]:
    """The times that two lists of disjoint windows share. Each is in order."""
    found: list[Window] = []
    i = j = 0
    while i < len(one) and j < len(other):
        (a, b), (c, d) = one[i], other[j]
        ends_first = d is None or (b is not None and b < d)
        closes = b if ends_first else d
        if closes is None or max(a, c) < closes:
            found.append((max(a, c), closes))
        i, j = i + ends_first, j + (not ends_first)
    return found


def _longest_chain(precedence: Precedence, weeks: list[float]) -> float:
    before = dict(enumerate(map(list, precedence.after)))
    for v, some in enumerate(precedence.after_any):
        before[v] += some
    done: dict[int, float] = {}
    try:
        for v in TopologicalSorter(before).static_order():
            done[v] = weeks[v] + max((done[u] for u in before[v]), default=0)
    except CycleError:  # alternatives may wait for each other, since only one of them must be first
        return sum(weeks)
    return max(done.values())
