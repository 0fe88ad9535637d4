"""How far ahead to write out repeating shifts and sailings."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Sequence

from petrimax.routing.network.timetable import Departures, Window, merged, size, within

# Every repeat adds nodes, so an order's time is cut short if it spans more repeats than the first
# figure. It keeps at least the second figure, which leaves room for orders that queue.
MANY_REPEATS = 30_000
FEW_REPEATS = 1_000


def windows(
    repeats: Sequence[Departures[int]],
    changes: Sequence[int],
    spans: Sequence[tuple[int, int | None]],
    journey: int,
    stretch: float,
    brief: bool,
) -> tuple[list[Window], list[float]]:
    """The times in which to write out repeats, and when they end for each order cut short.

    A distant due time is cut to a ``journey`` after the release and around each of the
    timetable's ``changes``. In between, the timetable only repeats itself. Unless it is
    to be ``brief``, the time also leaves room for orders that queue.
    """
    endless = [row for row in repeats if row.until is None]
    rate = sum(1 / row.every for row in repeats if row.every)
    reach = int(max(journey, FEW_REPEATS / rate if rate and not brief else 0) * stretch) + 1
    last_change = max(changes, default=0)
    found, far = [], []
    for ready, due in set(spans):
        end = max(ready, last_change) + (reach if endless else 0) if due is None else due
        long = end - ready > 4 * reach and (end - ready) * rate > MANY_REPEATS
        if long and sum(size(within(row, ready, end)) for row in repeats) > MANY_REPEATS:
            far.append((ready, end))
            end = ready + reach
        found.append((ready, end))
    for begin, end in merged(far):
        found += [(max(begin, time - reach), min(end, time + reach)) for time in changes]
    union = merged(found)
    begins = [begin for begin, _ in union]

    def cut(ready: int, due: int | None) -> float:
        if due is not None and due < ready:
            return math.inf
        end = union[bisect_right(begins, ready) - 1][1]
        needed = (math.inf if endless else last_change) if due is None else due
        return end if repeats and end < needed else math.inf

    return union, [cut(*span) for span in spans]
