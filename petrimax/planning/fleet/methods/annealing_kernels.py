"""Ruin-and-recreate annealing of a fleet's trips.

`given` is (latest, lap, need, capacity, available). `plan` is (route, depart, length, changed):
`route[v, :length[v]]` holds the requests that vehicle v serves, in order, and `depart` their times.
Step s draws its random numbers from `luck[s]`.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from petrimax.kernels.scalars import entry, step
from petrimax.planning.fleet.methods.price_kernels import TOO_SOON

DRAWS = 96
"""Uniform numbers that one step may use."""

_NEVER = 2**60
_SLOTS = 6  # tried for a trip; trying all would be quadratic in a long busy spell


@step
def _retime(given: Any, plan: Any, v: int) -> float:
    """Set one vehicle's departures as late as possible and return what they cost."""
    latest, lap, _, _, available = given
    route, depart, length, _ = plan
    time, cost = _NEVER, 0.0
    for i in range(length[v] - 1, -1, -1):
        time = min(latest[route[v, i]], time - lap[route[v, i]])
        depart[v, i] = time
        cost += latest[route[v, i]] - time
    return cost + TOO_SOON * (available[v] - time) if time < available[v] else cost


@step
def _first_from(plan: Any, v: int, time: int) -> int:
    """The position of a vehicle's first trip that leaves at `time` or later."""
    low, high = 0, plan[2][v]
    while low < high:
        middle = (low + high) >> 1
        if plan[1][v, middle] < time:
            low = middle + 1
        else:
            high = middle
    return low


@step
def _cheapest_slot(given: Any, plan: Any, v: int, request: int) -> tuple[float, int]:
    """Where one more trip costs a vehicle least, counting the earlier trips that it pushes."""
    latest, lap, _, _, available = given
    route, depart, length, _ = plan
    best, best_slot = math.inf, 0
    punctual = _first_from(plan, v, latest[request] + lap[request])
    for slot in range(punctual, max(punctual - _SLOTS, -1), -1):
        time = latest[request]
        if slot < length[v]:
            time = min(time, depart[v, slot] - lap[request])
        cost = 1.0 * (latest[request] - time)
        if cost >= best:
            break
        i = slot - 1
        while i >= 0 and cost < best and depart[v, i] + lap[route[v, i]] > time:
            time -= lap[route[v, i]]
            cost += depart[v, i] - time
            i -= 1
        if i < 0 and time < available[v]:
            cost += TOO_SOON * (min(available[v], depart[v, 0] if length[v] else _NEVER) - time)
        if cost < best:
            best, best_slot = cost, slot
    return best, best_slot


@step
def _splice(
    plan: Any, kept: Any, v: int, start: int, end: int, other: int, first: int, last: int
) -> None:
    """Replace v's trips from `start` to `end` by those of `other` from `first` to `last`."""
    route, _, length, changed = plan
    grown = last - first - (end - start)
    length[v] += grown
    changed[v] = 1
    for i in range(start, length[v]):
        route[v, i] = kept[other, first + i - start] if i < end + grown else kept[v, i - grown]


@step
def _take_out(plan: Any, out: np.ndarray) -> None:
    route, _, length, changed = plan
    for v in range(len(length)):
        kept = 0
        for i in range(length[v]):
            route[v, kept] = route[v, i]
            kept += 1 - out[route[v, i]]
        if kept < length[v]:
            length[v], changed[v] = kept, 1


@step
def _mark(route: Any, v: int, first: int, end: int, out: Any, queue: Any, taken: int) -> int:
    """Queue the requests of some trips for planning afresh. Returns the queue's length."""
    for i in range(first, end):
        if not out[route[v, i]]:
            out[route[v, i]] = 1
            queue[taken] = route[v, i]
            taken += 1
    return taken


@step
def _ruin(given: Any, plan: Any, kept: Any, out: Any, queue: Any, luck: Any, s: int) -> int:
    """Near an early trip, swap stretches of two vehicles, or queue a few requests."""
    latest, lap, need, capacity, _ = given
    route, depart, length, _ = plan
    a = centre = taken = s - s  # numba would compile the callees again for a literal 0
    worst = -1
    for n in range(1 + int(luck[s, 0] * 6)):
        v = int(luck[s, 10 + n] * len(length))
        if length[v]:
            i = int(luck[s, 16 + n] * length[v])
            early = latest[route[v, i]] - depart[v, i]
            if early > worst:
                shift = early * luck[s, 1] + lap[route[v, i]] * (4 * luck[s, 2] - 2)
                a, worst, centre = v, early, depart[v, i] + int(shift)
    b = int(luck[s, 3] * len(length))
    if luck[s, 4] >= 0.3 or a == b or worst < 0:
        for n in range(1 + int(luck[s, 5] * 5)):
            size = 1 + int(luck[s, 22 + n] * luck[s, 22 + n] * 3)
            first = _first_from(plan, a, centre) - int(luck[s, 27 + n] * (size + 1))
            taken = _mark(route, a, max(first, 0), min(length[a], first + size), out, queue, taken)
            a = int(luck[s, 32 + n] * len(length))
        return taken

    end_a, end_b = _first_from(plan, a, centre), _first_from(plan, b, centre)
    start_a = start_b = taken
    if capacity[a] != capacity[b]:
        start_a = max(end_a - 1 - int(luck[s, 5] * luck[s, 5] * 8), 0)
        start_b = min(end_b, _first_from(plan, b, depart[a, start_a]))
    grown = (end_b - start_b) - (end_a - start_a)
    if max(length[a] + grown, length[b] - grown) < route.shape[1]:
        _splice(plan, kept, a, start_a, end_a, b, start_b, end_b)
        _splice(plan, kept, b, start_b, end_b, a, start_a, end_a)
        if capacity[a] < capacity[b]:
            a, b, start_a, end_a = b, a, start_b, end_b
        # A request that has moved to the smaller vehicle may now be short.
        for i in range(start_a, end_a):
            if capacity[b] < min(capacity[a], need[kept[a, i]]):
                taken = _mark(kept, a, i, i + 1, out, queue, taken)
    return taken


@step
def _put_back(
    given: Any, plan: Any, request: int, allowed: float, price: Any, slot: Any, luck: Any, s: int
) -> float:
    """Add trips until a request is carried. Returns their cost, or stops once it is too high."""
    _, lap, need, capacity, _ = given
    route, _, length, changed = plan
    nobody = len(length)
    left, spent, last, at = need[request], 0.0, nobody, request
    # A trip also takes up room that others want, and more so on a large vehicle.
    toll = lap[request] * (0.01 + luck[s, 6] * luck[s, 6])
    while left > 0 and spent <= allowed:
        best, choice = math.inf, nobody
        for v in range(len(length)):
            if v == last or last == nobody:
                price[v], slot[v] = _cheapest_slot(given, plan, v, request)
            at = (at + 1) & 31
            score = price[v] + toll * (0.5 + 0.3 * luck[s, 64 + at])
            if capacity[v] < left:
                score *= left / capacity[v] + luck[s, 95 - at]
            else:
                score += toll * 0.5 * (1 - left / capacity[v])
            if score < best and length[v] < route.shape[1]:
                best, choice = score, v
        if choice == nobody:
            return math.inf
        last = choice
        for i in range(length[last], slot[last], -1):
            route[last, i] = route[last, i - 1]
        route[last, slot[last]] = request
        length[last] += 1
        changed[last] = 1
        _retime(given, plan, last)
        spent += price[last]
        left -= capacity[last]
    return spent


@entry
def anneal(given: Any, plan: Any, scratch: Any, luck: np.ndarray, temperature: float) -> None:
    """Take a step for each row of `luck`, changing `plan` in place.

    `scratch` holds a copy of the routes and of their lengths, two floats and an integer for each
    vehicle, and two integers for each request, which start as 0.
    """
    kept, kept_length, cost, price, slot, out, queue = scratch
    route, _, length, changed = plan
    need = given[2]
    for v in range(len(length)):
        cost[v] = _retime(given, plan, v)
    for s in range(len(luck)):
        taken = _ruin(given, plan, kept, out, queue, luck, s)
        if taken:
            _take_out(plan, out)
        allowed = -temperature * math.log(1.0 - luck[s, 7])
        for v in range(len(length)):
            if changed[v]:
                allowed += cost[v] - _retime(given, plan, v)
        for done in range(taken):
            pick = done + int(luck[s, 40 + (done & 15)] * (taken - done))
            for i in range(done, taken if luck[s, 8] < 0.4 else done):
                if need[queue[i]] > need[queue[pick]]:
                    pick = i
            request = queue[pick]
            queue[pick] = queue[done]
            out[request] = 0
            allowed -= _put_back(given, plan, request, allowed, price, slot, luck, s)
        for v in range(len(length)):
            if changed[v]:
                if allowed >= 0:
                    kept_length[v] = length[v]
                    for i in range(length[v]):
                        kept[v, i] = route[v, i]
                else:
                    length[v] = kept_length[v]
                    for i in range(length[v]):
                        route[v, i] = kept[v, i]
                cost[v], changed[v] = _retime(given, plan, v), 0
