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
from petrimax.planning.shop.model import Resource, Window
from petrimax.planning.shop.precedence import Precedence

# Up to this many windows cost no noticeable time, so a small shop gets all that it could need.
CHEAP_WINDOWS = 10_000
MOST_WINDOWS = 2_000_000
# A large shop gets this many times the weeks that its busiest resource and longest chain need.
ROOM_TO_WAIT = 3


def written_out(
    clock: Clock,
    resources: Sequence[Resource],
    durations: Sequence[Mapping[int, Fraction]],
    precedence: Precedence,
    settled: Fraction,
) -> dict[WorkingTime, list[Window]]:
    """The windows of each working time. After ``settled``, nothing but the shifts holds work up."""
    hours = {
        r: x.available for r, x in enumerate(resources) if isinstance(x.available, WorkingTime)
    }
    if not hours:
        return {}
    week = clock.duration("7 d")
    usual = {time: usual_week(time, clock) for time in set(hours.values())}

    @cache
    def weeks_for(r: int, time: Fraction) -> float:
        """The share of a week that an operation takes among others of its length."""
        windows = usual[hours[r]] if r in hours else [week]
        needed = time + resources[r].setup
        if windows == [week] or not needed:
            return float(needed / week)
        if time > max(windows, default=0):
            return 0.0
        return 1 / sum((w + resources[r].setup) // needed for w in windows)

    load = [0.0] * len(resources)
    alone = []  # the weeks that each operation may take, with the wait for a window that it fits
    for modes in durations:
        for r, time in modes.items():
            load[r] += weeks_for(r, time)
        alone.append(max((r in hours) + weeks_for(r, time) for r, time in modes.items()))
    per_week = sum(len(usual[time]) for time in hours.values())
    likely = ROOM_TO_WAIT * (max(load) + _longest_chain(precedence, alone))
    weeks = min(sum(alone), max(likely, CHEAP_WINDOWS / max(per_week, 1)))
    # Each holiday can spoil a week, and a tenth more covers those that come every year.
    weeks = math.ceil(1.1 * weeks) + sum(map(irregular_days, usual)) + 2
    end = max(settled, *(last_dated_shift(time, clock) for time in usual)) + weeks * week
    if end / week * per_week > MOST_WINDOWS:
        raise InputError(
            f"The shop may need over {MOST_WINDOWS:,} shifts, which is the limit. "
            "Check its unit and its dates, or schedule it in parts."
        )
    return {time: list(time.windows(clock, 0, end)) for time in usual}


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
