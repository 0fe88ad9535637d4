"""Find the instants at which it can pay for a truck to leave, where sites have gates or free time.

With its route fixed, an order's cost is piecewise linear in its departure times. So some best
timing ties each drive to an event, or to a gate's opening or closing, through other drives and
through stays that take no time or exactly the free time. These are the drives that are listed.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from petrimax.routing.network import trucking
from petrimax.routing.network.rules import Hours
from petrimax.routing.network.trucking import Expired, Finder, Road, Trip

# Many drives lead to the same trips, so their search may take this many steps for each trip kept.
STEPS_FOR_A_TRIP = 4


class RoadHours(NamedTuple):
    """When a road can be entered and left, where None is always, and its time before handling."""

    out: Hours | None
    into: Hours | None
    drive: int

    def allow(self, depart: int) -> bool:
        if self.out is not None and depart not in self.out:
            return False
        return self.into is None or depart + self.drive in self.into


class _Drive(NamedTuple):
    """Roads in a row from some events' ``times``, with each earlier site's offset and cost."""

    site: int
    offset: int
    cost: float
    trail: Mapping[int, tuple[int, float]]
    times: list[int]


class GatedFinder(Finder):
    """A finder for the roads of the ``ruled`` sites, which have hours or ``free`` time."""

    def __init__(
        self,
        roads: Sequence[Road],
        rates: Sequence[float],
        window: tuple[int, int],
        hours: Sequence[RoadHours],
        free: Sequence[int],
        ruled: set[int],
        expired: Expired,
    ) -> None:
        super().__init__(roads, rates, window, expired)
        self.hours, self.free, self.ruled = hours, free, ruled

    def around(self, site: int, time: int) -> Iterable[tuple[Trip | None, tuple[int, int]]]:
        for trip, other in super().around(site, time):
            if trip is not None and self.hours[trip[0]].allow(trip[1]):
                yield trip, other
        for then in (time - self.free[site], time + self.free[site]):
            if then != time and self.begin <= then <= self.end:
                yield None, (site, then)

    def drives(
        self,
        sites: set[int],
        ready: Sequence[set[int]],
        leave: Sequence[set[int]],
        released: Sequence[set[int]],
    ) -> tuple[set[Trip], set[Trip], float]:
        """The drives from and to each event, those with the fewest roads first."""
        todo: deque[tuple[_Drive, int]] = deque()
        for site in sorted(sites):
            for times, sign in ((ready[site] | released[site], 1), (leave[site], -1)):
                todo.append((_Drive(site, 0, 0.0, {}, sorted(times)), sign))
        trips: set[Trip] = set()
        steps = 0
        while todo:
            drive, sign = todo.popleft()
            steps += 1 + len(drive.times) * len((self.out if sign > 0 else self.into)[drive.site])
            # The drives of one road are always kept, so that every departure can be reached.
            many = max(len(trips), steps / STEPS_FOR_A_TRIP) > trucking.MOST_TRIPS
            if drive.trail and (many or self.expired()):
                return trips, set(), math.inf
            todo += ((longer, sign) for longer in self._longer(drive, sign, trips))
        return trips, set(), self.end - self.begin

    def _longer(self, drive: _Drive, sign: int, trips: set[Trip]) -> Iterable[_Drive]:
        """The drive with one more road, forward or back in time, whose trips are noted."""
        trail = {**drive.trail, drive.site: (drive.offset, drive.cost)}
        for index in (self.out if sign > 0 else self.into)[drive.site]:
            road, allow = self.roads[index], self.hours[index].allow
            there, cost = road.target if sign > 0 else road.source, drive.cost + road.cost
            for stay in {0, self.free[drive.site]}:
                offset = drive.offset + stay + road.time
                if there in trail:
                    # A loop is of no use if it costs as much as waiting where it began.
                    since, spent = trail[there]
                    if self.rates[there] * (offset - since + self.free[there]) <= cost - spent:
                        continue
                shift = offset - road.time if sign > 0 else -offset
                early, late = self.begin - shift, self.end - road.time - shift
                if times := [t for t in drive.times if early <= t <= late and allow(t + shift)]:
                    trips.update((index, t + shift) for t in times)
                    yield _Drive(there, offset, cost, trail, times)
