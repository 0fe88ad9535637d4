"""How far to write out repeats, and what the routes beyond that could cost."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from petrimax.routing.chain import Chain
from petrimax.routing.timetable import Departures, Window, merged, size

# An order's time is cut short only if it spans more repeats than this, and then to no fewer
# than the second figure.
MANY_REPEATS = 30_000
FEW_REPEATS = 1_000


def windows(
    repeats: Sequence[Departures],
    changes: Sequence[int],
    spans: Sequence[tuple[int, int | None]],
    journey: int,
    stretch: float,
) -> tuple[list[Window], list[float]]:
    """The times in which to write out repeats, and when they end for each order cut short.

    A distant due time is cut to a ``journey`` after the release and around each of the
    timetable's ``changes``. In between, the timetable only repeats itself.
    """
    endless = [row for row in repeats if row.until is None]
    rate = sum(1 / row.every for row in repeats if row.every)
    reach = int(max(journey, FEW_REPEATS / rate if rate else 0) * stretch) + 1
    last_change = max(changes, default=0)
    found, far = [], []
    for ready, due in set(spans):
        end = max(ready, last_change) + (reach if endless else 0) if due is None else due
        long = end - ready > 4 * reach and (end - ready) * rate > MANY_REPEATS
        if long and sum(size(row.within(ready, end)) for row in repeats) > MANY_REPEATS:
            found.append((ready, ready + reach))
            far.append((ready, end))
        else:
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


class Atlas:
    """The chain with time left out: what connects, and the least that it can cost."""

    def __init__(self, chain: Chain) -> None:
        import networkx as nx

        self._graph = nx.MultiDiGraph()
        self._graph.add_nodes_from(chain.sites)
        self._found: dict[Any, dict[Any, float]] = {}
        add, sites = self._graph.add_edge, chain.sites
        for machine in chain.machines.values():
            add(machine.source, machine.target, weight=machine.cost)
        for truck in chain.trucks:
            add(truck.source, truck.target, weight=truck.cost + sites[truck.target].handling_cost)
        fares: defaultdict[tuple[str, str, str], list[float]] = defaultdict(list)
        for leg in chain.sailings:
            fares[leg.vessel, leg.source, leg.target].append(leg.cost)
        for (vessel, source, target), costs in fares.items():
            add(source, (source, vessel), weight=0.0)
            add((source, vessel), (target, vessel), weight=min(costs))
            add((target, vessel), target, weight=sites[target].handling_cost)

    def least_cost(self, source: str, target: str, vessel: str | None = None) -> float:
        """From a site, or from aboard a vessel there. Infinite with no connection."""
        import networkx as nx

        start = (source, vessel) if (source, vessel) in self._graph else source
        if start not in self._found:
            self._found[start] = nx.single_source_dijkstra_path_length(self._graph, start)
        return self._found[start].get(target, math.inf)
