"""Ruin-and-recreate annealing of a fleet's trips.

`given` is (latest, round_trip, need, capacity, available, until): vehicle v can be used from
`available[v]` to `until[v]`, and the vehicles are in falling order of capacity. `plan` is (route,
depart, length, changed). `route[v, :length[v]]` holds the requests that v serves, and `depart`
their times. `tolls` is (toll, least): what a trip of request r on vehicle v costs besides its
earliness, and the least that all trips of r can pay together.

Step s takes its random numbers from `draws[s]`, in which each choice has columns of its own.
"""

from __future__ import annotations

import math

from petrimax.core.compilation import kernel
from petrimax.kernels.scalars import step
from petrimax.planning.fleet.methods.price_kernels import TOO_SOON
from petrimax.planning.fleet.problem import Floats, Ints

Given = tuple[Ints, Ints, Floats, Floats, Ints, Ints]
Routes = tuple[Ints, Ints, Ints, Ints]
Tolls = tuple[Floats, Floats]

DRAWS = 96
"""Uniform numbers that one step may use."""

_NEVER = 2**60  # later than any departure
_SLOTS = 6  # tried for a trip; trying all would be quadratic in a long busy period
# The shares of steps that swap stretches of two routes, and that put large requests back first.
# Both are mixed with their opposites, since no one move or order suits every fleet.
_SWAPS, _LARGEST_FIRST = 0.3, 0.4
# The share of swaps that are with a vehicle of nearly the same size, since those leave few requests
# short, and how many places away in the order of size that vehicle may be.
_ALIKE, _PLACES = 0.7, 3
_WASTE = 1.15  # several trips seldom fit a load exactly, so they cost more than the lowest rate


@step
def _retime(given: Given, plan: Routes, v: int) -> float:
    """Set one vehicle's departures as late as possible and return what they cost."""
    latest, round_trip, _, _, available, until = given
    route, depart, length, _ = plan
    time, cost = until[v], 0.0
    for i in range(length[v] - 1, -1, -1):
        time = min(latest[route[v, i]], time - round_trip[route[v, i]])
        depart[v, i] = time
        cost += latest[route[v, i]] - time
    return cost + TOO_SOON * (available[v] - time) if time < available[v] else cost


@step
def _paid(toll: Floats, plan: Routes, v: int) -> float:
    """The tolls of one vehicle's trips."""
    total = 0.0
    for i in range(plan[2][v]):
        total += toll[plan[0][v, i], v]
    return total


@step
def _first_from(plan: Routes, v: int, time: int) -> int:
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
def _cheapest_slot(given: Given, plan: Routes, v: int, request: int) -> tuple[float, int]:
    """Where one more trip costs a vehicle least, counting the earlier trips that it pushes."""
    latest, round_trip, _, _, available, until = given
    route, depart, length, _ = plan
    best, best_slot = math.inf, 0
    punctual = _first_from(plan, v, latest[request] + round_trip[request])
    for slot in range(punctual, max(punctual - _SLOTS, -1), -1):
        following = depart[v, slot] if slot < length[v] else until[v]
        time = min(latest[request], following - round_trip[request])
        cost = 1.0 * (latest[request] - time)
        if cost >= best:
            break
        i = slot - 1
        while i >= 0 and cost < best and depart[v, i] + round_trip[route[v, i]] > time:
            time -= round_trip[route[v, i]]
            cost += depart[v, i] - time
            i -= 1
        if i < 0 and time < available[v]:
            cost += TOO_SOON * (min(available[v], depart[v, 0] if length[v] else _NEVER) - time)
        if cost < best:
            best, best_slot = cost, slot
    return best, best_slot


@step
def _splice(
    plan: Routes, kept: Ints, v: int, start: int, end: int, other: int, first: int, last: int
) -> None:
    """Replace v's trips from `start` to `end` by those of `other` from `first` to `last`."""
    route, _, length, changed = plan
    grown = last - first - (end - start)
    length[v] += grown
    changed[v] = 1
    for i in range(start, length[v]):
        route[v, i] = kept[other, first + i - start] if i < end + grown else kept[v, i - grown]


@step
def _take_out(plan: Routes, out: Ints) -> None:
    route, _, length, changed = plan
    for v in range(len(length)):
        kept = 0
        for i in range(length[v]):
            route[v, kept] = route[v, i]
            kept += 1 - out[route[v, i]]
        if kept < length[v]:
            length[v], changed[v] = kept, 1


@step
def _mark(route: Ints, v: int, first: int, end: int, out: Ints, queue: Ints, taken: int) -> int:
    """Queue the requests of some trips for planning afresh. Returns the queue's length."""
    for i in range(first, end):
        if not out[route[v, i]]:
            out[route[v, i]] = 1
            queue[taken] = route[v, i]
            taken += 1
    return taken


@step
def _ruin(
    given: Given, plan: Routes, kept: Ints, out: Ints, queue: Ints, draws: Floats, s: int
) -> int:
    """Near an early trip, swap stretches of two vehicles, or queue a few requests."""
    latest, round_trip, need, capacity, _, _ = given
    route, depart, length, _ = plan
    a = centre = taken = s - s  # numba would compile the callees again for a literal 0
    worst = -1
    # Of up to six random trips take the most early, and a time within two round trips of its wait.
    for n in range(1 + int(draws[s, 0] * 6)):
        v = int(draws[s, 10 + n] * len(length))
        if length[v]:
            i = int(draws[s, 16 + n] * length[v])
            early = latest[route[v, i]] - depart[v, i]
            if early > worst:
                shift = early * draws[s, 1] + round_trip[route[v, i]] * (4 * draws[s, 2] - 2)
                a, worst, centre = v, early, depart[v, i] + int(shift)
    b = int(draws[s, 3] * len(length))
    if draws[s, 9] < _ALIKE:
        b = min(max(a + int(draws[s, 3] * (2 * _PLACES + 1)) - _PLACES, 0), len(length) - 1)
    if draws[s, 4] >= _SWAPS or a == b or worst < 0:
        # Remove up to three trips in a row near that time, from each of up to five vehicles.
        for n in range(1 + int(draws[s, 5] * 5)):
            size = 1 + int(draws[s, 22 + n] * draws[s, 22 + n] * 3)
            first = _first_from(plan, a, centre) - int(draws[s, 27 + n] * (size + 1))
            taken = _mark(route, a, max(first, 0), min(length[a], first + size), out, queue, taken)
            a = int(draws[s, 32 + n] * len(length))
        return taken

    # Equal vehicles swap all their earlier trips, and unequal ones a stretch of up to eight.
    end_a, end_b = _first_from(plan, a, centre), _first_from(plan, b, centre)
    start_a = start_b = taken
    if capacity[a] != capacity[b]:
        start_a = max(end_a - 1 - int(draws[s, 5] * draws[s, 5] * 8), 0)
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
def _next_vehicle(capacity: Floats, price: Floats, left: float) -> int:
    """The first vehicle of the cheapest way to carry `left`, or their number if none has room.

    One trip or two are priced exactly, and further trips at the lowest price for each unit carried.
    """
    nobody, rate, lowest = len(capacity), math.inf, math.inf
    for v in range(nobody):
        rate, lowest = min(rate, price[v] / capacity[v]), min(lowest, price[v])
    best, choice = math.inf, nobody
    # The smaller the rest, the more vehicles can take it. These are the two cheapest of them.
    able, cheapest, first, second = 0, nobody, math.inf, math.inf
    for v in range(nobody - 1, -1, -1):
        rest, score = left - capacity[v], price[v]
        while able < nobody and capacity[able] >= rest:
            second = min(second, max(first, price[able]))
            if price[able] < first:
                cheapest, first = able, price[able]
            able += 1
        if rest > 0:
            several = max(rate * max(rest, 2 * capacity[nobody - 1]), 2 * lowest) * _WASTE
            score += min(second if v == cheapest else first, several)
        if score < best:
            best, choice = score, v
    return choice


@step
def _put_back(
    given: Given,
    plan: Routes,
    toll: Floats,
    request: int,
    allowed: float,
    offers: tuple[Floats, Floats, Ints],
    noise: float,
    draws: Floats,
    s: int,
) -> float:
    """Add trips until a request is carried. Returns their cost, or stops once it is too high."""
    _, _, need, capacity, _, _ = given
    route, _, length, changed = plan
    price, noisy, slot = offers
    nobody = len(length)
    left, spent, last, at = need[request], 0.0, nobody, request
    while left > 0 and spent <= allowed:
        for v in range(len(length)):
            if v == last or last == nobody:
                early, slot[v] = _cheapest_slot(given, plan, v, request)
                price[v] = early + toll[request, v] if length[v] < route.shape[1] else math.inf
                at = (at + 1) & 31  # noise from the last 32 draws varies the choice of vehicle
                noisy[v] = price[v] + noise * draws[s, 64 + at]
        last = _next_vehicle(capacity, noisy, left)
        if last == nobody:
            return math.inf
        for i in range(length[last], slot[last], -1):
            route[last, i] = route[last, i - 1]
        route[last, slot[last]] = request
        length[last] += 1
        changed[last] = 1
        _retime(given, plan, last)
        spent += price[last]
        left -= capacity[last]
    return spent if left <= 0 else math.inf


@step
def _copy(route: Ints, length: Ints, to_route: Ints, to_length: Ints, v: int) -> None:
    to_length[v] = length[v]
    for i in range(length[v]):
        to_route[v, i] = route[v, i]


@kernel(_nrt=False, error_model="numpy", views=True)
def anneal(
    given: Given,
    tolls: Tolls,
    plan: Routes,
    record: tuple[Ints, Ints, Floats],
    scratch: tuple[Ints, Ints, Floats, Floats, Floats, Floats, Ints, Ints, Ints],
    draws: Floats,
    temperature: float,
    noise: float,
) -> None:
    """Take a step for each row of `draws`, changing `plan` in place.

    `record` keeps the routes, their lengths and the cost of the best plan, not counting tolls.
    `scratch` holds a copy of the routes and of their lengths, four floats and an integer for each
    vehicle, and two integers for each request, which start as 0.
    """
    kept, kept_length, cost, paid, price, noisy, slot, out, queue = scratch
    route, _, length, changed = plan
    need, (toll, least), offers = given[2], tolls, (price, noisy, slot)
    for v in range(len(length)):
        cost[v], paid[v] = _retime(given, plan, v), _paid(toll, plan, v)
    for s in range(len(draws)):
        taken = _ruin(given, plan, kept, out, queue, draws, s)
        if taken:
            _take_out(plan, out)
        allowed = -temperature * math.log(1.0 - draws[s, 7])
        for v in range(len(length)):
            if changed[v]:
                allowed += cost[v] + paid[v] - _retime(given, plan, v) - _paid(toll, plan, v)
        for i in range(taken):  # setting aside what is sure to be paid ends a poor step sooner
            allowed -= least[queue[i]]
        blur = noise * draws[s, 6] * draws[s, 6]
        for done in range(taken):
            pick = done + int(draws[s, 40 + (done & 15)] * (taken - done))
            for i in range(done, taken if draws[s, 8] < _LARGEST_FIRST else done):
                if need[queue[i]] > need[queue[pick]]:
                    pick = i
            request = queue[pick]
            queue[pick] = queue[done]
            out[request] = 0
            if allowed >= 0:
                allowed += least[request]
                allowed -= _put_back(given, plan, toll, request, allowed, offers, blur, draws, s)
        total = 0.0
        for v in range(len(length)):
            if changed[v]:
                if allowed >= 0:
                    _copy(route, length, kept, kept_length, v)
                    paid[v] = _paid(toll, plan, v)
                else:
                    _copy(kept, kept_length, route, length, v)
                cost[v], changed[v] = _retime(given, plan, v), 0
            total += cost[v]
        if total < record[2][0]:
            record[2][0] = total
            for v in range(len(length)):
                _copy(route, length, record[0], record[1], v)
