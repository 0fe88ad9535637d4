"""Find each arc a curve that touches its two nodes and nothing else.

An arc takes the first free curve among those that its layout proposes, then a straight line or a
bow, and failing those the shortest way round the obstacles.
"""

from __future__ import annotations

import cmath
import heapq
from collections import Counter
from collections.abc import Iterator
from itertools import count

import numpy as np

from petrimax.render.diagram import curves, look
from petrimax.render.diagram.bodies import UP, Body, Obstacles, Plan
from petrimax.render.diagram.curves import Curve

_BOWS = (0, 0.12, -0.12, 0.24, -0.24, 0.4, -0.4)  # sideways, as shares of an arc's length
_PAIR_BOW = 24.0  # sideways, for arcs that join the same two nodes, so that they stay apart
_LOOP_OPENING = cmath.exp(0.5j)  # half the angle between the ends of a self-loop
_TOUCH = 1.0  # how far the end of an arc may be from an outline, as the line's width covers that
_MOST_TRIES = 1_500  # lines of sight for one detour; a way that needs more is walled in
_BERTHS = (9.0, 13.0, 6.0, 11.0)  # kept from obstacles, in turn, so that detours do not coincide


def route_all(plan: Plan, obstacles: Obstacles, *, detours: bool = True) -> list[Curve]:
    """A curve for each arc. The first obstacles are the plan's nodes, in order."""
    arcs = plan.sketch.arcs
    sharing = Counter(frozenset((arc.source, arc.target)) for arc in arcs)
    seen, found = Counter[tuple[int, int]](), []
    for index, arc in enumerate(arcs):
        ends = arc.source, arc.target
        seen[ends] += 1
        bow = _PAIR_BOW * seen[ends] if sharing[frozenset(ends)] > 1 else 0
        best: tuple[int, Curve] | None = None
        for curve in _candidates(plan, obstacles, index, bow, detours):
            faults = _faults(curve, obstacles, ends)
            if best is None or faults < best[0]:
                best = faults, curve
            if not faults:
                break
        assert best is not None
        found.append(best[1])
    return found


def _faults(curve: Curve, obstacles: Obstacles, ends: tuple[int, int]) -> int:
    points = curves.samples(curve)
    faults = sum(index not in ends for index in obstacles.crossed(points, look.CLEARANCE))
    for end, at in zip(ends, (0, -1), strict=True):
        distance = obstacles.bodies[end].distance(points)
        faults += int(distance.min() < -_TOUCH) + 100 * int(distance[at] > _TOUCH)
    return faults


def _candidates(
    plan: Plan, obstacles: Obstacles, index: int, bow: float, detours: bool
) -> Iterator[Curve]:
    yield from plan.proposals.get(index, ())
    arc = plan.sketch.arcs[index]
    tail, head = plan.bodies[arc.source], plan.bodies[arc.target]
    if tail is head:
        yield from (self_loop(tail, UP * 1j ** (turn / 2)) for turn in (0, 4, 2, 6, 1, 7, 3, 5))
        return
    length = abs(head.centre - tail.centre)
    yield from (_bowed(tail, head, bow + share * length * (0.4 if bow else 1)) for share in _BOWS)
    for berth in (_BERTHS[index % len(_BERTHS)], look.CLEARANCE + 1) if detours else ():
        if corners := _detour(obstacles, arc.source, arc.target, berth):
            way = [tail.edge(corners[0]), *corners, head.edge(corners[-1])]
            yield from (curves.rounded(way, radius) for radius in (80, 40, 20, 10, 3))


def _bowed(tail: Body, head: Body, sideways: float) -> Curve:
    start, end = tail.edge(head.centre), head.edge(tail.centre)
    if not sideways:
        return curves.straight(tail.edge(end), head.edge(start))
    corner = (start + end) / 2 + curves.unit(head.centre - tail.centre) * 1j * sideways
    return curves.turn(tail.edge(corner), corner, head.edge(corner), pull=2 / 3)


def self_loop(body: Body, way: complex) -> Curve:
    """An arc from a node to itself, clockwise on the side that ``way`` points to."""
    out, back = way / _LOOP_OPENING, way * _LOOP_OPENING
    start, end = (body.edge(body.centre + side * abs(body.half) * 2) for side in (out, back))
    reach = 1.4 * look.LOOP_REACH
    return [start, start + out * reach, end + back * reach, end]


def _detour(obstacles: Obstacles, source: int, target: int, berth: float) -> list[complex]:
    """The corners of a short way between two nodes, or none if there is no way.

    This is A* on the graph of the obstacles' corners. Only an obstacle that blocks a line of sight
    adds its corners, so that most of a large diagram is never looked at.
    """
    start, goal = obstacles.bodies[source].centre, obstacles.bodies[target].centre
    low, high = obstacles.low - berth * (1 + 1j), obstacles.high + berth * (1 + 1j)
    others = np.ones(len(low), bool)
    others[[source, target]] = False
    for end in (start, goal):  # a way out may have to squeeze past the node's own label
        tight = _holding(low, high, end)
        low[tight], high[tight] = obstacles.low[tight], obstacles.high[tight]
    low, high = low[others], high[others]
    order = count()
    queue = [(0.0, next(order), 0.0, start, goal)]
    reached, tried = {start: [start]}, {(start, goal)}
    for _ in range(_MOST_TRIES):
        while queue and queue[0][-1] in reached:
            heapq.heappop(queue)
        if not queue:
            break
        _, _, length, here, there = heapq.heappop(queue)
        if (block := _first_block(low, high, here, there)) is None:
            if there == goal:
                return reached[here][1:] or [(start + goal) / 2]
            reached[there] = [*reached[here], there]
            length, here, wanted = length + abs(there - here), there, [goal]
            if (
                back := _first_block(low - (1 + 1j), high + (1 + 1j), here, here + 1e-3)
            ) is not None:
                wanted += _corners(low[back], high[back])
        else:
            wanted = _corners(low[block], high[block])
        for point in wanted:
            if (here, point) not in tried and point not in reached:
                tried.add((here, point))
                estimate = length + abs(point - here) + 1.2 * abs(goal - point)
                heapq.heappush(queue, (estimate, next(order), length, here, point))
    return []


def _corners(low: complex, high: complex) -> list[complex]:
    """Points just outside the corners of a rectangle."""
    xs, ys = (low.real - 0.1, high.real + 0.1), (low.imag - 0.1, high.imag + 0.1)
    return [complex(x, y) for x in xs for y in ys]


def _holding(low: np.ndarray, high: np.ndarray, point: complex) -> np.ndarray:
    a, b = point - low, high - point
    return np.asarray((a.real > 0) & (a.imag > 0) & (b.real > 0) & (b.imag > 0))


def _first_block(low: np.ndarray, high: np.ndarray, start: complex, end: complex) -> int | None:
    """The first rectangle that a straight line enters, by Liang and Barsky's clipping."""
    dx, dy = (end - start).real or 1e-9, (end - start).imag or 1e-9
    a, b = low - start, high - start
    near_x, far_x = (a.real, b.real) if dx > 0 else (b.real, a.real)
    near_y, far_y = (a.imag, b.imag) if dy > 0 else (b.imag, a.imag)
    enter, leave = np.maximum(near_x / dx, near_y / dy), np.minimum(far_x / dx, far_y / dy)
    hits = np.flatnonzero((enter < leave) & (enter < 1) & (leave > 0))
    return int(hits[enter[hits].argmin()]) if len(hits) else None
