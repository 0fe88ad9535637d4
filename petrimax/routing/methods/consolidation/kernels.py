"""Ruin and recreate for orders that share vehicles, with the times of departure left open.

A plan says only which orders leave together. Each dispatch then has an earliest and a latest time,
which are longest paths in the graph that the orders' routes make of the dispatches. An order is
inserted along a cheapest path that joins dispatches within those windows or opens new ones, and
simulated annealing decides whether the changed plan is kept.
"""

from __future__ import annotations

import heapq
import math
from typing import NamedTuple

from petrimax.core.compilation import kernel
from petrimax.routing.methods.consolidation.roads import Cargo, Roads
from petrimax.routing.methods.dag_paths import FIT, Floats, Ints

# Times that still move after this many passes lie on a circuit of orders that wait for each other.
MOST_PASSES = 40
# More orders than this are seldom put back well by inserting one at a time.
MOST_REMOVED = 14
# The first order on a vehicle would pay for all of it, and so never open one that others could
# fill. In this share of the steps, new vehicles therefore look cheaper than they are.
HOPEFUL_STEPS = 0.7
_NEVER = 2**62


class Routes(NamedTuple):
    """Each order's roads and dispatches. ``legs`` counts them, and is 0 if it is left out."""

    legs: Ints
    road: Ints
    dispatch: Ints


class Board(NamedTuple):
    """The dispatches that `survey` finds in routes. Those of a road form a linked list."""

    load: Floats
    early: Ints
    late: Ints
    first: Ints
    following: Ints
    fresh: Ints
    """One number: no dispatch below it is unused."""


@kernel
def draw(state: Ints) -> float:
    """Park and Miller's generator, which gives the same numbers compiled or not."""
    state[0] = state[0] * 48271 % 2147483647
    return float(state[0] / 2147483647)


@kernel
def vehicles(fill: float) -> int:
    return max(1, math.ceil(fill * FIT))


@kernel
def settle(roads: Roads, cargo: Cargo, routes: Routes, board: Board, passes: int) -> bool:
    """Narrow the dispatches' windows as Bellman and Ford do. False if no times fit."""
    legs, road, dispatch = routes
    early, late, time, release, due = board.early, board.late, roads.time, cargo.release, cargo.due
    for _ in range(passes):
        moved = False
        for k in range(len(legs)):
            now = release[k]
            for j in range(legs[k]):
                d = dispatch[k, j]
                if now > early[d]:
                    early[d], moved = now, True
                now = early[d] + time[road[k, j]]
            if now > due[k]:
                return False
            now = due[k]
            for j in range(legs[k] - 1, -1, -1):
                d = dispatch[k, j]
                now -= time[road[k, j]]
                if now < late[d]:
                    late[d], moved = now, True
                now = late[d]
        if not moved:
            return True
    return False


@kernel
def enter(roads: Roads, cargo: Cargo, routes: Routes, board: Board, begin: int, end: int) -> float:
    """Put the routes of orders ``begin:end`` on the board, and give what that adds to the cost."""
    load, early, late, first, following, _ = board
    legs, road, dispatch = routes
    cost, fixed, share = roads.cost, roads.fixed, roads.share
    added = 0.0
    for k in range(begin, end):
        quantity = cargo.quantity[k]
        for j in range(legs[k]):
            r, d = road[k, j], dispatch[k, j]
            if load[d] == 0:
                early[d], late[d] = 0, _NEVER
                following[d], first[r] = first[r], d
            else:
                added -= fixed[r] * vehicles(load[d] * share[r])
            load[d] += quantity
            added += fixed[r] * vehicles(load[d] * share[r]) + cost[r] * quantity
    return added


@kernel
def survey(roads: Roads, cargo: Cargo, routes: Routes, board: Board) -> float:
    """Fill the board afresh from routes that can be timed, and give the cost of those routes."""
    board.load.fill(0.0)
    board.first.fill(-1)
    board.fresh[0] = 0
    cost = enter(roads, cargo, routes, board, board.fresh[0], len(routes.legs))
    settle(roads, cargo, routes, board, len(board.load) + 2)
    return cost


@kernel
def find_route(
    roads: Roads, cargo: Cargo, routes: Routes, board: Board, k: int, hope: float, push: bool
) -> None:
    """Give order k its cheapest route, or none if that costs more than its forfeit.

    This is A* over labels of cost and time. A new vehicle seems to cost as little as ``hope``
    times its price. Without ``push``, no dispatch may be delayed, so the route surely fits.
    """
    load, early, late, first, following, fresh = board
    out, _, target, time, fare, fixed, share = roads
    quantity, goal, limit = cargo.quantity[k], cargo.goal[k], cargo.forfeit[k]
    latest, ahead = cargo.latest[k], cargo.fare_to[k]
    reached = latest + 1
    heap = [(0.0, cargo.release[k], 0.0, cargo.origin[k], -1, -1, -1)]
    labels = [(-1, -1, -1)]
    routes.legs[k] = 0
    while heap:
        _, now, paid, site, parent, by, joined = heapq.heappop(heap)
        if now >= reached[site]:
            continue
        reached[site], label = now, len(labels)
        labels.append((parent, by, joined))
        if site == goal:
            while labels[label][1] >= 0:
                routes.legs[k] += 1
                label = labels[label][0]
            label = len(labels) - 1
            for j in range(routes.legs[k] - 1, -1, -1):
                label, routes.road[k, j], d = labels[label]
                if d < 0:
                    while load[fresh[0]] > 0:
                        fresh[0] += 1
                    d = fresh[0]
                    fresh[0] += 1
                routes.dispatch[k, j] = d
            return
        for r in range(out[site], out[site + 1]):
            to = target[r]
            base = paid + quantity * fare[r]
            if now + time[r] >= reached[to] or base + ahead[to] > limit:
                continue
            fill = quantity * share[r]
            own = fixed[r] * max(fill, hope * vehicles(fill))
            d, arrive, cost = -1, now + time[r], base + own
            while True:
                if arrive < reached[to] and cost + ahead[to] <= limit:
                    heapq.heappush(heap, (cost + ahead[to], arrive, cost, to, label, r, d))
                    if to == goal:
                        limit = cost
                d = first[r] if d < 0 else following[d]
                while d >= 0 and now > (late[d] if push else early[d]):
                    d = following[d]
                if d < 0:
                    break
                more = vehicles(load[d] * share[r] + fill) - vehicles(load[d] * share[r])
                arrive, cost = max(now, early[d]) + time[r], base + fixed[r] * more


@kernel
def insert(roads: Roads, cargo: Cargo, routes: Routes, board: Board, k: int, hope: float) -> float:
    """Route order k among the others, and give what that adds to the cost."""
    added = 0.0
    for attempt in range(2):
        find_route(roads, cargo, routes, board, k, hope, attempt == 0)
        if routes.legs[k] == 0:
            return float(cargo.forfeit[k])
        added = enter(roads, cargo, routes, board, k, k + 1)
        if settle(roads, cargo, routes, board, MOST_PASSES + attempt * len(board.load)):
            break
        # Each window allowed its delay, but one delay led to another.
        routes.legs[k] = 0
        survey(roads, cargo, routes, board)
    return added


@kernel
def choose(roads: Roads, cargo: Cargo, routes: Routes, state: Ints) -> list[int]:
    """Related orders in a random sequence: those on a dispatch, and those that could join it."""
    legs, road, dispatch = routes
    count = len(legs)
    wanted = min(count, 2 + int(draw(state) * draw(state) * MOST_REMOVED))
    chosen = [int(draw(state) * count)]
    for _ in range(wanted):
        k = chosen[int(draw(state) * len(chosen))]
        d, r = -1, 0
        if legs[k]:
            j = int(draw(state) * legs[k])
            d, r = dispatch[k, j], road[k, j]
        source, target = roads.source[r], roads.target[r]
        empty, begin = draw(state) < 0.6, int(draw(state) * count)
        for step in range(count):
            other = begin + step - count * (begin + step >= count)
            related = d < 0
            if empty:
                for j in range(legs[other]):
                    related = related or dispatch[other, j] == d
            elif d >= 0:
                leave = max(cargo.earliest[other, source], cargo.earliest[k, source])
                arrive = min(cargo.latest[other, target], cargo.latest[k, target])
                related = leave + roads.time[r] <= arrive
            if related and other not in chosen:
                chosen.append(other)
                if not empty or d < 0 or len(chosen) >= 2 * MOST_REMOVED:
                    break
        if len(chosen) >= wanted:
            break
    for i in range(1, len(chosen)):
        j = int(draw(state) * (i + 1))
        chosen[i], chosen[j] = chosen[j], chosen[i]
    return chosen


@kernel
def copy_route(source: Routes, target: Routes, k: int) -> None:
    target.legs[k] = source.legs[k]
    for j in range(source.legs[k]):
        target.road[k, j], target.dispatch[k, j] = source.road[k, j], source.dispatch[k, j]


@kernel
def anneal(
    roads: Roads,
    cargo: Cargo,
    plans: tuple[Routes, Routes, Routes],
    board: Board,
    costs: Floats,
    steps: int,
    heat: float,
    state: Ints,
) -> None:
    """Take steps at one temperature. ``plans`` are the current routes, the best, and a spare.

    ``costs`` are those of the first two.
    """
    routes, best, spare = plans
    for _ in range(steps):
        chosen = choose(roads, cargo, routes, state)
        cost = 0.0
        for k in range(len(routes.legs)):
            if routes.legs[k] == 0 and k not in chosen:
                cost += cargo.forfeit[k]
        for k in chosen:
            copy_route(routes, spare, k)
            routes.legs[k] = 0
        cost += survey(roads, cargo, routes, board)
        allowed = costs[0] - heat * math.log(draw(state))
        hope = draw(state) if draw(state) < HOPEFUL_STEPS else 1.0
        for i, k in enumerate(chosen):
            if cost <= allowed:
                # The fewer orders are still to come, the less hope there is of sharing.
                rising = hope + (1 - hope) * i / max(1, len(chosen) - 1)
                cost += insert(roads, cargo, routes, board, k, rising)
        if cost > allowed:
            for k in chosen:
                copy_route(spare, routes, k)
            continue
        costs[0] = cost
        if cost < costs[1] * (1 - 1e-12):
            costs[1] = cost
            for k in range(len(routes.legs)):
                copy_route(routes, best, k)
