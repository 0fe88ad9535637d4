"""Layouts that are round: a lone circuit as a racetrack, and a small graph on a circle."""

from __future__ import annotations

import cmath
import math

from petrimax.render.diagram import curves, look
from petrimax.render.diagram.bodies import DOWN, LEFT, RIGHT, UP, Plan
from petrimax.render.diagram.flow import Link, Part
from petrimax.render.diagram.routes import self_loop

_WIDEST_TRACK = 1_100.0  # a longer track winds back and forth, to fit a page
_GAP = 14.0  # between the labels of neighbours
_TURN = 44.0  # the least width and half the height of a bend
_CIRCLE_STEP = 110.0  # between neighbours on a circle, with room for two arcs and their labels
_ROOMY_DEGREE = 2.5  # with more arcs than this for each node, their labels need a larger circle


def ring_of(part: Part) -> list[Link] | None:
    """The links in order, if the part is just one circuit of three transitions or more."""
    onward = {link.source: link for link in part.links if link.bead is not None}
    targets = {link.target for link in part.links}
    if part.loops or not 3 <= len(part.anchors) == len(part.links) == len(onward) == len(targets):
        return None
    ring = [onward[next(link.target for link in part.links if link.returns)]]
    while len(ring) < len(onward):
        ring.append(onward[ring[-1].target])
    return ring


def racetrack(plan: Plan, ring: list[Link]) -> None:
    """Lay a circuit out clockwise in an even number of rows, with a place in each bend."""
    nodes = [node for link in ring for node in (link.source, link.bead or 0)]
    arcs = [arc for link in ring for arc in link.arcs]
    widths, ups, downs = zip(*map(plan.room, nodes), strict=True)
    labelled = any(plan.sketch.arcs[arc].label for arc in arcs)
    step = max(
        (max(widths[::2]) + max(widths[1::2])) / 2 + _GAP,
        look.SHORTEST_ARC * (1 + labelled) + look.PLACE_RADIUS + look.BAR_THICKNESS,
    )
    bend = max(_TURN, max(widths[::2]) / 2 + _GAP)
    pitch = max(2 * _TURN, max(ups) + max(downs) + 2 * _GAP)
    rows = min(2 * math.ceil(len(ring) * step / _WIDEST_TRACK), len(ring) // 2 * 2)
    counts = [len(ring) // rows + (row < len(ring) % rows) for row in range(rows)]
    length = 2 * step * (counts[0] - 1)
    first, bends = 0, set()
    for row, count in enumerate(counts):
        for at in range(2 * count - 1):
            share = at / (2 * count - 2) if count > 1 else 0.5
            x = length * (1 - share if row % 2 else share)
            plan.bodies[nodes[first + at]].centre = complex(x, row * pitch)
            if row == rows - 1 and at % 2 == 0:
                plan.sides[nodes[first + at]] = DOWN
        first += 2 * count
        centre = complex(-bend if row % 2 else length + bend, (row + 0.5) * pitch)
        if row == rows - 1:  # the way home passes outside the other bends and their labels
            outside = (max(widths[1::2]) + 2 * look.PLACE_RADIUS + _GAP) * (rows > 2)
            centre = complex(-bend - outside, row * pitch / 2)
        plan.bodies[nodes[first - 1]].centre = centre
        plan.sides[nodes[first - 1]] = LEFT if row % 2 else RIGHT
        bends.add(nodes[first - 1])
    for index in arcs:
        arc = plan.sketch.arcs[index]
        if arc.target in bends:
            plan.proposals[index] = [_bend(plan, arc.source, arc.target)]
        elif arc.source in bends:
            plan.proposals[index] = [_bend(plan, arc.target, arc.source)[::-1]]


def _bend(plan: Plan, transition: int, place: int) -> curves.Curve:
    bar, circle = plan.bodies[transition], plan.bodies[place]
    corner = complex(circle.centre.real, bar.centre.imag)
    return curves.rounded([bar.edge(corner), corner, circle.edge(corner)], _TURN, whole=True)


def circle(plan: Plan) -> None:
    """Put all nodes on a circle, clockwise from the left, with their self-loops outside it."""
    count = len(plan.bodies)
    step = _CIRCLE_STEP + 2 * max(body.half.real - look.VERTEX_RADIUS for body in plan.bodies)
    step *= max(1, len(plan.sketch.arcs) / count / _ROOMY_DEGREE)
    radius = step / 2 / math.sin(math.pi / count) if count > 1 else 0
    ways = [UP * cmath.exp(1j * math.pi * (2 * index - 1) / count) for index in range(count)]
    for body, way in zip(plan.bodies, ways, strict=True):
        body.centre = way * radius
    for index, arc in enumerate(plan.sketch.arcs):
        if arc.source == arc.target:
            way = ways[arc.source] if count > 1 else UP
            plan.proposals[index] = [self_loop(plan.bodies[arc.source], way)]
    plan.roomy = False
