"""Find the instants at which it can pay for a truck to leave.

Between two fixed events, cargo does all its waiting at the cheapest site on its way. So it drives
on at once after the first event, or just in time for the second. Storage limits tie orders to each
other, and then any sum and difference of driving times from an event can matter.
"""

from __future__ import annotations

import heapq
import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial
from typing import NamedTuple

MOST_TRIPS = 150_000
"""Beyond this many trips in one road network, only the shorter drives are kept, to bound memory."""

Trip = tuple[int, int]
"""A road, and when the truck leaves."""
Expired = Callable[[], bool | None]
"""Says whether to hurry. It may instead raise an error, to give the network up."""


def unhurried() -> bool:
    return False


class Road(NamedTuple):
    """A truck or a machine that takes no time. Its time and cost include the handling."""

    source: int
    target: int
    time: int
    cost: float


class Trips(NamedTuple):
    trips: set[Trip]
    own: set[Trip]
    """Further trips, of use only to cargo that drives off as soon as it is released."""
    longest: float
    """The longest useful drive, or infinity if some useful drives had to be left out."""
    loose: set[int]
    """The sites whose storage limits could call for further trips."""


def find_trips(
    roads: Sequence[Road],
    rates: Sequence[float],
    limited: set[int],
    ready: Sequence[set[int]],
    leave: Sequence[set[int]],
    released: Sequence[set[int]],
    window: tuple[int, int],
    starts: Sequence[int],
    gated: Finder,
) -> Trips:
    """The trips in ``window``, given when cargo is ``released``, gets ``ready`` and can ``leave``.

    If there are too many, those that come soon after the orders' ``starts`` are preferred. The
    roads that are joined to a site with rules of its own are left to the ``gated`` finder.
    """
    plain = Finder(roads, rates, window, gated.expired)
    trips: set[Trip] = set()
    own: set[Trip] = set()
    longest: float = 0
    loose: set[int] = set()
    for sites in plain.networks():
        finder = gated if sites & gated.ruled else plain
        found, prompt, reach = finder.drives(sites, ready, leave, released)
        if (tied := limited & sites) or math.isinf(reach):
            events = [(s, time) for s in sites for time in ready[s] | leave[s] | released[s]]
            found, prompt = found | prompt, set()
            grid = finder.lattice(events, MOST_TRIPS + 1)
            if len(grid) <= MOST_TRIPS and not finder.expired():
                found, reach = grid, min(reach, window[1] - window[0])
            else:
                if math.isinf(reach):
                    found |= finder.lattice(events, MOST_TRIPS // 5, starts)
                if tied:
                    loose |= tied
                    found |= {trip for event in events for trip, _ in finder.around(*event) if trip}
        trips |= found
        own |= prompt - found
        longest = max(longest, reach)
    return Trips(trips, own, longest, loose)


def waiting_rule(
    roads: Sequence[Road], rates: Sequence[float], ruled: set[int], prompt_trucks: bool
) -> Callable[[int, int], bool]:
    """Whether cargo at a site, bound for a goal, loses nothing by waiting for the next event.

    That holds if no road leads to the goal, to cheaper storage or to one of the ``ruled``
    sites, which have a limited store, a gate or free time.
    """
    finder = Finder(roads, rates, (0, 0))
    reach = cache(partial(finder.reachable, both_ways=False))

    @cache
    def can_wait(origin: int, goal: int) -> bool:
        sites = reach(origin)
        if goal in sites or sites & ruled or (prompt_trucks and finder.out[origin]):
            return False
        return rates[origin] <= min(rates[site] for site in sites)

    return can_wait


class Finder:
    """Lists the trips on roads that are always open, between sites that give no free time.

    Once the time has ``expired``, it keeps only the short drives, as it does if there are too many.
    """

    def __init__(
        self,
        roads: Sequence[Road],
        rates: Sequence[float],
        window: tuple[int, int],
        expired: Expired = unhurried,
    ) -> None:
        self.roads, self.rates, self.expired = roads, rates, expired
        self.begin, self.end = window
        self.ruled: set[int] = set()
        self.out: defaultdict[int, list[int]] = defaultdict(list)
        self.into: defaultdict[int, list[int]] = defaultdict(list)
        for index, road in enumerate(roads):
            self.out[road.source].append(index)
            self.into[road.target].append(index)

    def reachable(self, root: int, both_ways: bool) -> set[int]:
        """The sites to which roads lead from ``root``, or that they join to it in any way."""
        sites, todo = {root}, [root]
        for site in todo:
            for index in self.out[site] + self.into[site] * both_ways:
                new = set(self.roads[index][:2]) - sites
                sites |= new
                todo += new
        return sites

    def networks(self) -> Iterable[set[int]]:
        """The groups of sites that roads join."""
        seen: set[int] = set()
        for root in list(self.out):
            if root not in seen:
                sites = self.reachable(root, both_ways=True)
                seen |= sites
                yield sites

    def around(self, site: int, time: int) -> Iterable[tuple[Trip | None, tuple[int, int]]]:
        """The trips that leave or reach a site at a time, each with its other end."""
        for index in self.out[site]:
            road = self.roads[index]
            if self.begin <= time <= self.end - road.time:
                yield (index, time), (road.target, time + road.time)
        for index in self.into[site]:
            road = self.roads[index]
            if self.begin + road.time <= time <= self.end:
                yield (index, time - road.time), (road.source, time - road.time)

    def lattice(
        self, events: list[tuple[int, int]], most: int, starts: Sequence[int] = ()
    ) -> set[Trip]:
        """The trips that driving times, forward or back, tie to an event, until there are ``most``.

        With sorted ``starts``, those that follow most closely on a start come first. Otherwise a
        distant due time spreads the drives over thousands of repeats that no order waits for.
        """

        def entry(site: int, time: int) -> tuple[int, int, int]:
            return (
                time - starts[max(1, bisect_right(starts, time)) - 1] if starts else 0,
                site,
                time,
            )

        seen, todo = set(events), sorted(entry(*event) for event in events)
        push = heapq.heappush if starts else list.append
        trips: set[Trip] = set()
        while todo and len(trips) < most and not self.expired():
            for trip, other in self.around(*(heapq.heappop(todo) if starts else todo.pop())[1:]):
                if trip is not None:
                    trips.add(trip)
                if other not in seen:
                    seen.add(other)
                    push(todo, entry(*other))
        return trips

    def drives(
        self,
        sites: set[int],
        ready: Sequence[set[int]],
        leave: Sequence[set[int]],
        released: Sequence[set[int]],
    ) -> tuple[set[Trip], set[Trip], float]:
        """The useful drives from and to each event, those from each release, and the longest.

        That is infinite if some are cut.
        """
        events = sum(len(ready[site] | released[site]) + len(leave[site]) for site in sites)
        # Every site is given room for a drive to each other site, and for some choice of roads.
        least, usual = 4 * len(sites), MOST_TRIPS // (1 + events)
        trips: set[Trip] = set()
        prompt: set[Trip] = set()
        longest: float = 0
        for site in sites:
            for times, forward, found in (
                (ready[site], True, trips),
                (leave[site], False, trips),
                (released[site], True, prompt),
            ):
                if not times:
                    continue
                most = least if self.expired() else max(least, usual)
                steps = self._steps(site, forward, most + 1)
                longest = math.inf if len(steps) > most else longest
                for index, offset in steps:
                    longest = max(longest, -offset, offset + self.roads[index].time)
                    early, late = self.begin - offset, self.end - self.roads[index].time - offset
                    found.update((index, t + offset) for t in times if early <= t <= late)
        return trips, prompt, longest

    def _steps(self, origin: int, forward: bool, most: int) -> list[tuple[int, int]]:
        """The last road of each useful drive from or to a site, and its offset from the event.

        A drive is of no use if a shorter one costs no more once the difference is spent waiting
        at the cheapest site on it. A loop survives only where driving is cheaper than storage.
        """
        kept: defaultdict[int, dict[float, tuple[int, float]]] = defaultdict(dict)
        heap = [(0, 0.0, self.rates[origin], origin, -1)]
        steps: list[tuple[int, int]] = []
        while heap and len(steps) < most:
            time, cost, rate, site, index = heapq.heappop(heap)
            rivals = kept[site].items()
            if any(c + r * (time - t) <= cost * (1 + 1e-12) for r, (t, c) in rivals):
                continue
            kept[site][rate] = (time, cost)
            if index >= 0:
                steps.append((index, time - self.roads[index].time if forward else -time))
            for onward in (self.out if forward else self.into)[site]:
                road = self.roads[onward]
                there = road.target if forward else road.source
                if time + road.time <= self.end - self.begin:
                    least = min(rate, self.rates[there])
                    heapq.heappush(heap, (time + road.time, cost + road.cost, least, there, onward))
        return steps
