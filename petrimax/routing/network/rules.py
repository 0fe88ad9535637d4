"""The timing of the booking rules: gates, machines' hours, free time and lateness."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction

from petrimax.core.calendar.working_time import WorkingTime
from petrimax.routing.model import Chain, Machine, Order, Site, site_clock
from petrimax.routing.network.timetable import Window

Tick = Callable[[Fraction], int]


def storage_charge(site: Site, stay: float) -> float:
    """What one unit pays for a stay of this length."""
    return site.storage_cost * max(0.0, stay - float(site.free_time))


def lateness(order: Order, arrival: float) -> float:
    """How long after its due time an order arrives; 0 if it is on time."""
    return 0.0 if order.due is None else max(0.0, arrival - float(order.due))


def taken_in(chain: Chain, site: str, time: Fraction) -> Fraction:
    """When a site takes in a truck that is at its gate at ``time``. The closing minute counts."""
    if (hours := chain.sites[site].open) is None:
        return time
    clock = site_clock(chain, site)
    if any(
        closes == time for _, closes in hours.windows(clock, time - clock.duration("1 h"), time)
    ):
        return time
    opens = hours.finish(clock, time, 0)
    return time if opens is None else opens


class Hours:
    """The windows, in ticks, in which something is open. Both ends of a window belong to it."""

    def __init__(self, windows: Sequence[Window]) -> None:
        self.windows = windows
        self._opens = [opens for opens, _ in windows]

    @classmethod
    def of(
        cls, chain: Chain, site: str, hours: WorkingTime, spans: Sequence[Window], tick: Tick
    ) -> Hours:
        """Working time in a site's zone, within sorted ``spans`` that do not touch."""
        clock, scale = site_clock(chain, site), tick(Fraction(1))
        return cls(
            [
                (max(begin, tick(opens)), min(end, tick(closes)))
                for begin, end in spans
                for opens, closes in hours.windows(
                    clock, Fraction(begin - 1, scale), Fraction(end + 1, scale)
                )
            ]
        )

    def __contains__(self, time: int) -> bool:
        at = bisect_right(self._opens, time)
        return at > 0 and time <= self.windows[at - 1][1]

    def next_opening(self, time: int) -> int | None:
        """The start of the first window that opens after ``time``."""
        at = bisect_right(self._opens, time)
        return self._opens[at] if at < len(self._opens) else None

    @property
    def edges(self) -> set[int]:
        return {time for window in self.windows for time in window}


def gate_waits(source: Hours, target: Hours, drive: int) -> Iterator[Window]:
    """The departure and the admission of each truck that has to wait at a closed gate.

    A truck is timed to find the far gate open. It waits there only if it left at closing time,
    and no later truck could be there by the opening. So a queue is never free storage by choice.
    """
    for _, closes in source.windows:
        if (
            closes + drive not in target
            and (opens := target.next_opening(closes + drive)) is not None
        ):
            later = source.next_opening(closes)
            if later is None or later + drive > opens:
                yield closes, opens


def machine_runs(chain: Chain, machine: Machine, span: Window, tick: Tick) -> list[range]:
    """The starts in ``span`` of the runs that fill each stretch of a machine's working hours."""
    assert machine.shifts is not None
    clock, scale = site_clock(chain, machine.source), tick(Fraction(1))
    begin, end = (Fraction(time, scale) for time in span)
    week, time = clock.duration("8 d"), tick(machine.time)
    since = begin - week
    windows = machine.shifts.windows(clock, since, end + machine.time)
    if windows and windows[0][0] == since and begin > 0:  # its real start is further back
        windows = machine.shifts.windows(clock, since := -week, end + machine.time)
    found = []
    for opens, closes in windows:
        anchor = 0 if opens == since else tick(opens)  # work that never began counts from time 0
        first = max(tick(opens), span[0])
        found.append(range(first + (anchor - first) % time, tick(closes) - time + 1, time))
    return found
