"""The arcs on which cargo waits at a site that gives free time.

What a stay costs then depends on when it began, so one line of waiting arcs will not do. Each
departure is joined to the arrivals within its free time through a segment tree, at no cost, and to
all earlier ones through a line that charges storage. That takes O(log n) arcs for a departure.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping
from functools import cache

from petrimax.routing.network.draft import WAIT, WITHIN, Draft

Exits = Mapping[tuple[int, int], int]
"""The node from which cargo leaves, by its time and by the latest time to be ready for it."""


def add_free_stays(draft: Draft, site: int, exits: Exits, free: int, rate: float) -> None:
    """Join a site's nodes ashore, which are its arrivals, to its ``exits``. Times are ticks."""
    times = sorted(draft.nodes[site])

    @cache
    def block(first: int, size: int) -> int:
        """A node that so many arrivals from the ``first`` on reach at no cost."""
        if size == 1:
            return draft.nodes[site][times[first]]
        node = draft.new_node(site, times[first + size - 1], WITHIN)
        for half in (first, first + size // 2):
            draft.join(block(half, size // 2), node, 0.0, WAIT, site)
        return node

    line = [draft.new_node(site, time, WITHIN) for time in times]
    for k, time in enumerate(times):
        draft.join(block(k, 1), line[k], 0.0, WAIT, site)
        if k:
            draft.join(line[k - 1], line[k], rate * (time - times[k - 1]), WAIT, site)
    for (depart, closes), node in exits.items():
        in_time = bisect_right(times, closes)
        if paying := min(in_time, bisect_left(times, depart - free)):
            cost = rate * (depart - free - times[paying - 1])
            draft.join(line[paying - 1], node, cost, WAIT, site)
        for part in _blocks(paying, in_time):
            draft.join(block(*part), node, 0.0, WAIT, site)


def _blocks(first: int, end: int) -> Iterator[tuple[int, int]]:
    """A range as the starts and sizes of the fewest blocks of a segment tree."""
    while first < end:
        size = 1 << (end - first).bit_length() - 1
        size = min(size, first & -first or size)
        yield first, size
        first += size
