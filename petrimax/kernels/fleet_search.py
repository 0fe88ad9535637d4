"""Ruin-and-recreate annealing of a fleet's trips.

`route[v, :length[v]]` holds the requests that vehicle v serves, in order, and `depart` their times.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from petrimax.kernels.jit import kernel

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

_NEVER = 2**60
_TOO_SOON = 1000.0  # what a tick of leaving before a vehicle is available costs, in ticks early

# Counting references to the arrays would take longer than these short functions do.
_helper = kernel(_nrt=False)


@_helper
def _retime(
    v: int, route: Ints, depart: Ints, length: int, latest: Ints, lap: Ints, available: int
) -> float:
    """Set one vehicle's departures as late as possible and return what they cost."""
    time = _NEVER
    cost = 0.0
    for i in range(length - 1, -1, -1):
        time = min(latest[route[v, i]], time - lap[route[v, i]])
        depart[v, i] = time
        cost += latest[route[v, i]] - time
    if time < available:
        cost += _TOO_SOON * (available - time)
    return cost


@_helper
def _first_from(v: int, depart: Ints, length: int, time: float) -> int:
    low, high = 0, length
    while low < high:
        middle = (low + high) // 2
        if depart[v, middle] < time:
            low = middle + 1
        else:
            high = middle
    return low


@_helper
def _cheapest_slot(
    v: int,
    route: Ints,
    depart: Ints,
    length: int,
    latest: Ints,
    lap: Ints,
    available: int,
    request: int,
) -> tuple[float, int]:
    """Where one more trip costs a vehicle least, counting the earlier trips that it pushes."""
    best, best_slot = math.inf, 0
    for slot in range(
        _first_from(v, depart, length, float(latest[request] + lap[request])), -1, -1
    ):
        time = latest[request]
        if slot < length:
            time = min(time, depart[v, slot] - lap[request])
        cost = float(latest[request] - time)
        if cost >= best:
            break
        i = slot - 1
        while i >= 0 and cost < best and depart[v, i] + lap[route[v, i]] > time:
            time -= lap[route[v, i]]
            cost += depart[v, i] - time
            i -= 1
        if i < 0 and time < available:
            cost += _TOO_SOON * ((min(available, depart[v, 0]) if length else available) - time)
        if cost < best:
            best, best_slot = cost, slot
    return best, best_slot


@kernel
def anneal(
    latest: Ints,
    lap: Ints,
    need: Floats,
    capacity: Floats,
    available: Ints,
    kept_route: Ints,
    kept_length: Ints,
    luck: Floats,
    steps: int,
    temperature: float,
) -> None:
    """Take `steps` steps at one temperature, changing `kept_route` and `kept_length` in place.

    A step swaps a stretch of two vehicles' trips or takes out a few requests near one time, and
    puts back what is missing. `luck` is a ring of uniform numbers whose size is a power of two.
    """
    vehicles, width = kept_route.shape
    route, length = kept_route.copy(), kept_length.copy()
    depart = np.zeros_like(route)
    cost, kept_cost = np.zeros(vehicles), np.zeros(vehicles)
    changed = np.zeros(vehicles, np.int64)
    carried = np.zeros(len(need))
    out = np.zeros(len(need), np.int64)
    queue = np.zeros(len(need), np.int64)
    spare = np.zeros(2 * width, np.int64)
    price, slot = np.zeros(vehicles), np.zeros(vehicles, np.int64)
    for v in range(vehicles):
        cost[v] = _retime(v, route, depart, length[v], latest, lap, available[v])
        kept_cost[v] = cost[v]
    ring, at = len(luck) - 1, 0

    for _ in range(steps):
        at = (at + 11) & ring
        draw = luck[min(at, ring - 10) :]

        # Of a few trips, work near the one that is earliest.
        a, centre, worst = 0, 0.0, -1
        for _ in range(1 + int(draw[0] * 6)):
            at = (at + 3) & ring
            v = int(luck[at] * vehicles)
            if length[v]:
                i = int(luck[at - 1] * length[v])
                early = latest[route[v, i]] - depart[v, i]
                if early > worst:
                    a, worst = v, early
                    centre = depart[v, i] + early * draw[1] + lap[route[v, i]] * (4 * draw[2] - 2)
        if worst < 0:
            continue

        taken = 0
        b = int(draw[3] * vehicles)
        if draw[4] < 0.3 and a != b:
            end_a = _first_from(a, depart, length[a], centre)
            end_b = _first_from(b, depart, length[b], centre)
            start_a = start_b = 0
            if capacity[a] != capacity[b]:
                start_a = max(0, end_a - 1 - int(draw[5] * draw[5] * 8))
                start_b = _first_from(b, depart, end_b, float(depart[a, start_a]))
            grown = (end_b - start_b) - (end_a - start_a)
            if length[a] + grown >= width or length[b] - grown >= width:
                continue
            for i in range(length[a]):
                spare[i] = route[a, i]
            for i in range(length[b]):
                spare[width + i] = route[b, i]
            for i in range(start_a, length[a] + grown):
                inside = i < end_a + grown
                route[a, i] = spare[width + start_b + i - start_a if inside else i - grown]
            for i in range(start_b, length[b] - grown):
                inside = i < end_b - grown
                route[b, i] = spare[start_a + i - start_b if inside else width + i + grown]
            length[a] += grown
            length[b] -= grown
            changed[a] = changed[b] = 2
            if capacity[a] != capacity[b]:
                # A request that the swap leaves short is planned afresh.
                first, last = start_a, end_a
                if capacity[b] > capacity[a]:
                    first, last = width + start_b, width + end_b
                for i in range(first, last):
                    carried[spare[i]] = 0.0
                for v in range(vehicles):
                    for i in range(length[v]):
                        carried[route[v, i]] += capacity[v]
                for i in range(first, last):
                    if carried[spare[i]] < need[spare[i]] and not out[spare[i]]:
                        out[spare[i]] = 1
                        queue[taken] = spare[i]
                        taken += 1
        else:
            v = a
            for _ in range(1 + int(draw[5] * 5)):
                at = (at + 3) & ring
                size = 1 + int(luck[at] * luck[at] * 3)
                first = _first_from(v, depart, length[v], centre) - int(luck[at - 1] * (size + 1))
                for i in range(max(0, first), min(length[v], first + size)):
                    if not out[route[v, i]]:
                        out[route[v, i]] = 1
                        queue[taken] = route[v, i]
                        taken += 1
                v = int(luck[at - 2] * vehicles)

        for v in range(vehicles):
            if taken:
                kept = 0
                for i in range(length[v]):
                    route[v, kept] = route[v, i]
                    kept += 1 - out[route[v, i]]
                if kept < length[v]:
                    length[v], changed[v] = kept, 2
            if changed[v]:
                cost[v] = _retime(v, route, depart, length[v], latest, lap, available[v])

        rise = temperature * math.log(1.0 - draw[7])
        for v in range(vehicles):
            rise += cost[v] - kept_cost[v]
        for done in range(taken):
            at = (at + 1) & ring
            pick = done + int(luck[at] * (taken - done))
            if draw[8] < 0.4:
                for i in range(done, taken):
                    if need[queue[i]] > need[queue[pick]]:
                        pick = i
            request = queue[pick]
            queue[pick] = queue[done]
            out[request] = 0
            left, last_used = need[request], -1
            # A trip also takes up room that others want, and more so on a large vehicle.
            toll = lap[request] * (0.01 + draw[9] * draw[9])
            while left > 0 and rise <= 0:
                best, choice = math.inf, -1
                for v in range(vehicles):
                    if last_used < 0 or v == last_used:
                        price[v], slot[v] = _cheapest_slot(
                            v, route, depart, length[v], latest, lap, available[v], request
                        )
                    at = (at + 2) & ring
                    score = price[v] + toll * (0.5 + 0.3 * luck[at])
                    if capacity[v] < left:
                        score *= left / capacity[v] + luck[at - 1]
                    else:
                        score += toll * 0.5 * (1 - left / capacity[v])
                    if score < best and length[v] < width - 1:
                        best, choice = score, v
                if choice < 0:
                    rise = math.inf
                    break
                v = last_used = choice
                for i in range(length[v], slot[v], -1):
                    route[v, i] = route[v, i - 1]
                route[v, slot[v]] = request
                length[v] += 1
                changed[v] = 1
                cost[v] = _retime(v, route, depart, length[v], latest, lap, available[v])
                rise += price[v]
                left -= capacity[v]

        for v in range(vehicles):
            if changed[v] and rise <= 0:
                kept_length[v], kept_cost[v] = length[v], cost[v]
                for i in range(length[v]):
                    kept_route[v, i] = route[v, i]
            elif changed[v]:
                length[v] = kept_length[v]
                for i in range(length[v]):
                    route[v, i] = kept_route[v, i]
                cost[v] = _retime(v, route, depart, length[v], latest, lap, available[v])
            changed[v] = 0
