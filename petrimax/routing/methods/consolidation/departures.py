"""The instants at which a shared vehicle may have to leave.

Once it is settled who travels with whom, the cost is piecewise linear in the times. So some best
timing ties each drive to an event, through orders that go straight on from one drive to the next
or stay exactly their free time. In a limited store, any arrival may also be tied to any departure.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable, Sequence

from petrimax.routing.methods.consolidation.relaxation import Ride
from petrimax.routing.network.expansion import Expansion
from petrimax.routing.network.gated_trucking import GatedFinder
from petrimax.routing.network.trucking import Trip

Events = Sequence[set[int]]
READY, LEAVES = 1, -1


class Departures:
    """Trips for `expand` to add: the ``wished`` ones, and the ``most`` nearest ties.

    No order is taken to arrive after its entry in ``ends``. If that is the end of its repeats, it
    may be anywhere by then. After a call, ``whole`` says that no tie was left out, and ``stopped``
    that some would have led past an end.
    """

    def __init__(
        self, expansion: Expansion, wished: Iterable[Ride], ends: Sequence[int], most: int
    ) -> None:
        self._expansion, self._wished = expansion, sorted(set(wished))
        self._ends, self._most = ends, most
        self.whole = self.stopped = False

    def __call__(
        self,
        finder: GatedFinder,
        labels: list[tuple[int, int]],
        limited: set[int],
        events: tuple[Events, Events],
    ) -> set[Trip]:
        number = {label: index for index, label in enumerate(labels)}
        wished = [(number[kind, row], t) for kind, row, t in self._wished if (kind, row) in number]
        trips = {trip for trip in wished if finder.hours[trip[0]].allow(trip[1])}
        if not self._most:
            return trips
        first, last = self._windows(finder)
        # Where waiting is free, everything may as well leave as early as it can.
        backwards = bool(limited) or any(finder.rates)
        todo = deque(sorted(self._events(*events), key=lambda event: event[1]))
        seen = set(todo)

        def tie(site: int, time: int, way: int) -> None:
            if (site, time, way) not in seen:
                seen.add((site, time, way))
                todo.append((site, time, way))

        while todo and len(trips) < self._most + len(wished):
            site, time, way = todo.popleft()
            if site in limited:
                tie(site, time, -way)
            for index in (finder.out if way == READY else finder.into)[site]:
                road = finder.roads[index]
                for stay in {0, finder.free[site]}:
                    depart = time + stay if way == READY else time - stay - road.time
                    self.stopped |= depart >= first[index] and depart > last[index] > -math.inf
                    if first[index] <= depart <= last[index] and finder.hours[index].allow(depart):
                        trips.add((index, depart))
                        tie(road.target, depart + road.time, READY)
                        if backwards:
                            tie(road.source, depart, LEAVES)
        self.whole = not todo
        return trips

    def _events(self, ready: Events, leave: Events) -> list[tuple[int, int, int]]:
        expansion = self._expansion
        index = {name: k for k, name in enumerate(expansion.chain.sites)}
        found = {(site, time, READY) for site, times in enumerate(ready) for time in times}
        found |= {(site, time, LEAVES) for site, times in enumerate(leave) for time in times}
        for d in expansion.demands:
            found |= {(index[d.site], int(t * expansion.scale), READY) for t in (d.ready, d.start)}
            if d.due is not None:
                found.add((index[d.goal], int(d.due * expansion.scale), LEAVES))
        return sorted(found)

    def _windows(self, finder: GatedFinder) -> tuple[list[float], list[float]]:
        """The first and the last time at which any order could leave on each road."""
        chain, scale = self._expansion.chain, self._expansion.scale
        index = {name: k for k, name in enumerate(chain.sites)}
        early, late = [math.inf] * len(index), [-math.inf] * len(index)
        longest = max((road.time for road in finder.roads), default=0)
        cuts = self._expansion.whole_until
        for demand, end, cut in zip(self._expansion.demands, self._ends, cuts, strict=True):
            if end == cut:
                late = [max(time, end + longest) for time in late]
            early[index[demand.site]] = min(early[index[demand.site]], int(demand.start * scale))
            late[index[demand.goal]] = max(late[index[demand.goal]], end)
        ways = {road[:3] for road in finder.roads}
        for rows in (chain.machines.values(), chain.sailings):
            ways |= {(index[w.source], index[w.target], int(w.time * scale)) for w in rows}
        before = None
        while before != (early, late):
            before = early[:], late[:]
            for source, target, time in ways:
                early[target] = min(early[target], early[source] + time)
                late[source] = max(late[source], late[target] - time)
        roads = finder.roads
        return [early[road.source] for road in roads], [late[r.target] - r.time for r in roads]
