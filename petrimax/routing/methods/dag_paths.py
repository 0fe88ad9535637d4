"""Cheapest paths in a graph whose nodes are numbered in time order.

This is the shortest-path method for acyclic graphs: one sweep relaxes the arcs in topological
order, in O(arcs). An instant that has circuits is swept again until it settles, as in Bellman-Ford.

The arcs out of node u are ``first[u]:first[u + 1]``. Only an arc that takes no time can lead to
a lower number, and ``instant_end[u]`` is the last node at the time of u.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from petrimax.core.compilation import kernel

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

# Sums of fractional quantities may overshoot a capacity by rounding alone.
FIT = 1.0 - 1e-11


@kernel(views=True)
def sweep(
    first: Ints,
    head: Ints,
    instant_end: Ints,
    site: Ints,
    cost: Floats,
    room: Floats,
    quantity: float,
    start: int,
    last: int,
    goal: int,
    limit: float,
    distance: Floats,
    via: Ints,
) -> int:
    """Lower ``distance`` over nodes ``start..last``, along the arcs with room for ``quantity``.

    Returns the cheapest node at site ``goal`` that costs less than ``limit``, or -1. Nodes that
    cost as much as that are not left, so pass ``goal=-1`` and no limit for all distances.
    """
    need = quantity * FIT
    best = -1
    while start <= last:
        # Most nodes are out of reach where each order has a release time of its own.
        while start < last and distance[start] >= limit:
            start += 1
        end = instant_end[start]
        again = end + 1
        for node in range(start, end + 1):
            here = distance[node]
            if here < limit:
                if site[node] == goal:
                    best = node
                    limit = here
                    continue
                for arc in range(first[node], first[node + 1]):
                    to = head[arc]
                    there = here + cost[arc]
                    if to <= last and there < distance[to] and room[arc] >= need:
                        distance[to] = there
                        via[to] = arc
                        # An instant with circuits is passed again until it settles.
                        if to < node and to < again:
                            again = to
        start = again
    return best


@kernel
def restart(instant_end: Ints, source: int, last: int, distance: Floats) -> int:
    """Set ``distance`` for a sweep from ``source``. Returns the first node of its instant."""
    start = source
    while start > 0 and instant_end[start - 1] == instant_end[source]:
        start -= 1
    distance[start : max(start, last + 1)].fill(np.inf)
    distance[source] = 0.0
    return start


@kernel
def append_path(
    tail: Ints, via: Ints, source: int, node: int, arcs: Ints, used: int
) -> tuple[Ints, int]:
    """Write the path from ``source`` to ``node`` at ``arcs[used:]``, which grows if it must."""
    length = 0
    at = node
    while at != source:
        at = tail[via[at]]
        length += 1
    if used + length > len(arcs):
        larger = np.empty(2 * (used + length), np.int64)
        for i in range(used):
            larger[i] = arcs[i]
        arcs = larger
    for i in range(length):
        arcs[used + length - 1 - i] = via[node]
        node = tail[via[node]]
    return arcs, used + length


@kernel(views=True)
def paths_in_turn(
    first: Ints,
    head: Ints,
    instant_end: Ints,
    site: Ints,
    tail: Ints,
    cost: Floats,
    room: Floats,
    source: Ints,
    goal: Ints,
    last: Ints,
    quantity: Floats,
    limit: Floats,
    hint_offset: Ints,
    hint_arcs: Ints,
    value: Floats,
    offset: Ints,
) -> Ints:
    """Give each order in turn its cheapest path below ``limit``, and take it out of ``room``.

    An order's hint, unless empty, is its cheapest path with nothing taken: if that still fits,
    no sweep is needed.

    Returns the paths' arcs, and writes where each begins to ``offset`` and its cost, or infinity,
    to ``value``. (With several arrays to return, numba turns Ctrl-C into a SystemError.)
    """
    count = len(source)
    distance = np.empty(len(site), np.float64)
    via = np.empty(len(site), np.int64)
    arcs = np.empty(64, np.int64)
    offset[0] = used = 0
    for k in range(count):
        fits = hint_offset[k] < hint_offset[k + 1]
        node, value[k] = source[k], 0.0
        for i in range(hint_offset[k], hint_offset[k + 1]):
            arc = hint_arcs[i]
            fits = fits and room[arc] >= quantity[k] * FIT
            node = head[arc]
            via[node] = arc
            value[k] += cost[arc]
        if not fits:
            restart(instant_end, source[k], last[k], distance)
            node = sweep(
                first, head, instant_end, site, cost, room, quantity[k],
                source[k], last[k], goal[k], limit[k], distance, via,
            )  # fmt: skip
            value[k] = distance[node] if node >= 0 else np.inf
        if node >= 0:
            arcs, used = append_path(tail, via, source[k], node, arcs, used)
            for i in range(offset[k], used):
                room[arcs[i]] -= quantity[k]
        offset[k + 1] = used
    return arcs[:used]


@kernel(views=True)
def paths_apart(
    first: Ints,
    head: Ints,
    instant_end: Ints,
    site: Ints,
    tail: Ints,
    cost: Floats,
    room: Floats,
    source: Ints,
    goal: Ints,
    last: Ints,
    quantity: Floats,
    site_first: Ints,
    site_nodes: Ints,
    value: Floats,
    offset: Ints,
) -> Ints:
    """Give each order its cheapest path as if it were alone. Returns as `paths_in_turn` does.

    Neighbours with the same source and quantity share a sweep: sort them by falling ``last``.
    """
    count = len(source)
    distance = np.empty(len(site), np.float64)
    via = np.empty(len(site), np.int64)
    arcs = np.empty(64, np.int64)
    offset[0] = used = start = 0
    for k in range(count):
        if k == 0 or source[k] != source[k - 1] or quantity[k] != quantity[k - 1]:
            start = restart(instant_end, source[k], last[k], distance)
            # No goal, written so that numba does not compile the sweep again for a literal.
            sweep(
                first, head, instant_end, site, cost, room, quantity[k],
                source[k], last[k], -1 - goal[k], np.inf, distance, via,
            )  # fmt: skip
        best = -1
        value[k] = np.inf
        for i in range(site_first[goal[k]], site_first[goal[k] + 1]):
            node = site_nodes[i]
            if node > last[k]:
                break
            if node >= start and distance[node] < value[k]:
                best = node
                value[k] = distance[node]
        if best >= 0:
            arcs, used = append_path(tail, via, source[k], best, arcs, used)
        offset[k + 1] = used
    return arcs[:used]
