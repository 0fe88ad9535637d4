"""How far to write out repeats, and what the routes beyond that could cost."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Sequence
from typing import Any

import numpy as np

from petrimax.routing.model import Chain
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
        from scipy.sparse import csr_array

        self._number: dict[Any, int] = {name: k for k, name in enumerate(chain.sites)}
        self._found: dict[int, Any] = {}
        least: dict[tuple[int, ...], float] = {}

        def add(source: Any, target: Any, cost: float) -> None:
            ends = tuple(self._number.setdefault(n, len(self._number)) for n in (source, target))
            least[ends] = min(cost, least.get(ends, cost))

        for machine in chain.machines.values():
            add(machine.source, machine.target, machine.cost)
        for truck in chain.trucks:
            add(truck.source, truck.target, truck.cost + chain.sites[truck.target].handling_cost)
        for leg in chain.sailings:
            out, back = (leg.source, leg.vessel), (leg.target, leg.vessel)
            add(leg.source, out, 0.0)
            add(out, back, leg.cost)
            add(back, leg.target, chain.sites[leg.target].handling_cost)
        ends = np.array(list(least), dtype=np.int32).reshape(-1, 2).T
        self._costs = csr_array((list(least.values()), tuple(ends)), shape=(len(self._number),) * 2)

    def least_cost(self, source: str, target: str, vessel: str | None = None) -> float:
        """From a site, or from aboard a vessel there. Infinite with no connection."""
        from scipy.sparse.csgraph import dijkstra

        start = self._number.get((source, vessel), self._number[source])
        if start not in self._found:
            self._found[start] = dijkstra(self._costs, indices=start)
        return float(self._found[start][self._number[target]])
