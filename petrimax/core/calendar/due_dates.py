"""A due date with no hour means the start of that day. Say so wherever that decides something."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import time
from fractions import Fraction
from typing import SupportsFloat

from petrimax.core import values
from petrimax.core.calendar.clock import Clock, date_text
from petrimax.core.calendar.durations import DAY
from petrimax.core.errors import warn


def end_of_due_day(clock: Clock, due: SupportsFloat | None) -> Fraction | None:
    """The last second of the day that begins at ``due``; None unless that is a midnight."""
    moment = clock.date(due)
    if moment is None or moment.time() != time():
        return None
    return clock._wall.time(moment.toordinal() * DAY - 1)


def warn_of_due_day(clock: Clock, names: list[str], due: SupportsFloat, effect: str) -> None:
    """Warn that these things, the first of them due at ``due``, would do better later that day."""
    if (moment := clock.date(due)) is not None:
        day = date_text(moment)
        warn(
            f"A due date with no time of day means the start of that day. {effect}: "
            f"{values.listing(names, 3)}. To allow the whole day, write it like '{day} 24:00'."
        )


def warn_if_late_that_day(
    clock: Clock, arrivals: Iterable[tuple[str, SupportsFloat | None, SupportsFloat]]
) -> None:
    """Warn of each (name, due, arrival) that is late only by arriving within its due date."""
    if clock.start is None:
        return
    late = [
        (name, due)
        for name, due, arrival in arrivals
        if due is not None and float(arrival) > float(due)
        if (end := end_of_due_day(clock, due)) is not None and float(arrival) <= end
    ]
    if late:
        names = list(dict.fromkeys(name for name, _ in late))
        warn_of_due_day(clock, names, late[0][1], "Arriving later that day counts as late for")
