"""The inner loops of the Lagrangian bound and the beam search, where vehicle time has a price."""

from __future__ import annotations

import math

from petrimax.core.compilation import kernel
from petrimax.kernels.scalars import step
from petrimax.planning.fleet.problem import Floats, Ints

entry = kernel(_nrt=False, error_model="numpy")

_MOST_NODES = 2000  # in the search for one cover; after that its fractional bound is used
TOO_SOON = 1000.0  # what a tick of leaving before a vehicle is available costs, in ticks early


@step
def _cheapest_cover(
    need: float, capacity: Floats, cost: Floats, loads: Ints, useful: Ints, trial: Ints
) -> float:
    """A lower bound, nearly always exact, on the cost of trips that together carry `need`.

    The capacities are in falling order. The best trips found go into `loads`.
    """
    size, rate = 0, math.inf
    for k in range(len(cost)):
        loads[k] = 0
        if cost[k] < math.inf and (size == 0 or cost[k] < cost[useful[size - 1]]):
            useful[size] = k
            size += 1
            rate = min(rate, cost[k] / capacity[k])
    best, spent, left, depth = math.inf, 0.0, need, 0
    if size == 0:
        return math.inf
    for _ in range(_MOST_NODES):
        if depth < size and left > 0 and spent + rate * left < best:
            k = useful[depth]
            trial[depth] = math.ceil(left / capacity[k])
            spent += trial[depth] * cost[k]
            left -= trial[depth] * capacity[k]
            depth += 1
            continue
        if left <= 0 and spent < best:
            best = spent
            for i in range(size):
                loads[useful[i]] = trial[i] if i < depth else 0
        # Fewer trips of the smallest kind cannot be made up for.
        while depth > 0 and (depth == size or trial[depth - 1] == 0):
            depth -= 1
            spent -= trial[depth] * cost[useful[depth]]
            left += trial[depth] * capacity[useful[depth]]
        if depth == 0:
            return best
        trial[depth - 1] -= 1
        spent -= cost[useful[depth - 1]]
        left += capacity[useful[depth - 1]]
    return rate * need


@entry
def respond(
    latest: Ints,
    round_trip: Ints,
    need: Floats,
    capacity: Floats,
    available: Ints,
    checkpoints: Ints,
    on_time: Ints,
    paid: Floats,
    cheapest: Floats,
    spent: Floats,
    traffic: Floats,
    back: Floats,
    scratch: tuple[Ints, ...],
) -> None:
    """Let every request choose its cheapest trips, paying for the checkpoints that they span.

    `paid[j, k]` is the price of kind k summed over the checkpoints before j, and `on_time[r]` the
    range of them that r's punctual trip spans. Fills `cheapest[r, k]` (one trip), `spent[r]`,
    `traffic[j, k]` (trips that start less trips that end) and `back[r]` (their mean return).
    `scratch` is six arrays with an entry for each kind.
    """
    kinds = len(capacity)
    firsts, ends, departs, loads, useful, trial = scratch
    for r in range(len(need)):
        first, end = on_time[r, 0], on_time[r, 1]
        depart, cost = latest[r], cheapest[r]
        for k in range(kinds):
            cost[k] = math.inf
        while True:
            early = float(latest[r] - depart)
            hope = False
            for k in range(kinds):
                if early < cost[k] and depart >= available[k]:
                    hope = True
                    price = early + paid[end, k] - paid[first, k]
                    if price < cost[k]:
                        cost[k], firsts[k], ends[k], departs[k] = price, first, end, depart
            if not hope or end == 0:
                break
            end -= 1
            depart = checkpoints[end] - round_trip[r]
            while first > 0 and checkpoints[first - 1] >= depart:
                first -= 1
        spent[r] = _cheapest_cover(need[r], capacity, cost, loads, useful, trial)
        total, trips = 0.0, 0
        for k in range(kinds):
            traffic[firsts[k], k] += loads[k]
            traffic[ends[k], k] -= loads[k]
            total += loads[k] * departs[k]
            trips += loads[k]
        back[r] = round_trip[r] + (total / trips if trips else latest[r])


@step
def fitting(free: Ints, first: int, end: int, back: int) -> int:
    """Of vehicles `first` to `end`, the one needed soonest after `back`, or else the latest."""
    v = first
    for other in range(first + 1, end):
        if free[v] < back:
            if free[other] > free[v]:
                v = other
        elif back <= free[other] < free[v]:
            v = other
    return v


@entry
def send(
    latest: int,
    round_trip: int,
    starts: Ints,
    available: Ints,
    checkpoints: Ints,
    punctual: int,
    paid: Floats,
    ceiling: Floats,
    loads: Ints,
    free: Ints,
    worth: Floats,
    cost: Floats,
    loss: Floats,
) -> None:
    """Put `loads[w, k]` trips of one request before the other trips of each partial plan w.

    Vehicle v is `free[w, v]` until its next trip, and that time is `worth[w, v]` at the prices,
    of which no more than `ceiling[k]` can still be used. Kind k is vehicles `starts[k]` onward.
    `cost[w]` gains the earliness, and `loss[w, k, i]` is that of i + 1 trips with the worth lost.
    """
    for w in range(len(free)):
        until = free[w]
        for k in range(len(available)):
            lost = 0.0
            for load in range(loads[w, k]):
                v = fitting(until, starts[k], starts[k + 1], latest + round_trip)
                depart = min(latest, until[v] - round_trip)
                first = punctual
                while first > 0 and checkpoints[first - 1] >= depart:
                    first -= 1
                early = latest - depart + TOO_SOON * max(0, available[k] - depart)
                lost += early + min(worth[w, v], ceiling[k]) - min(paid[first, k], ceiling[k])
                until[v], worth[w, v] = depart, paid[first, k]
                cost[w] += early
                loss[w, k, load] = lost
