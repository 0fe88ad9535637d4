"""Put each label beside its node or arc, on the first side where nothing crosses it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from petrimax.render.diagram import curves, lettering, look
from petrimax.render.diagram.bodies import (
    DOWN,
    LEFT,
    RIGHT,
    UP,
    Body,
    Obstacles,
    Plan,
    bounds,
    label_lines,
)
from petrimax.render.diagram.curves import Curve
from petrimax.render.diagram.geometry import Anchor, Text
from petrimax.render.diagram.lettering import Line

_SIDES = (UP, DOWN, RIGHT, LEFT, UP + RIGHT, UP + LEFT, DOWN + RIGHT, DOWN + LEFT)
_FURTHER = (0, 6, 14, 26, 44, 70, 110)  # from its owner, when every nearer spot is taken
_ALONG = (0.5, 0.4, 0.6, 0.3, 0.7, 0.22, 0.78, 0.14, 0.86)  # shares of an arc's length
# The costs of a spot, against 1 for each point further away. An arc can go round a node's label.
_OVERLAP, _CROSSING = 10_000, 20
_ARC_GAP = look.CLEARANCE + 1.2  # allows for the width of a heavy line
_LOOKOUT = 300.0  # arcs further from an owner than this cannot reach its label


class _Spot(NamedTuple):
    block: list[Line]
    body: Body
    anchor: Anchor


class _Page:
    """What is on the page so far."""

    def __init__(self, obstacles: Obstacles, arcs: list[Curve], crossing: float) -> None:
        self._obstacles, self._crossing = obstacles, crossing
        self._ink = np.concatenate([np.empty(0, complex), *map(curves.samples, arcs)])

    def write(self, owner: Body, choices: Iterable[tuple[float, list[_Spot]]]) -> list[Text]:
        """Take the cheapest choice. They come in the order of their own costs."""
        ink = self._ink[owner.distance(self._ink) < _LOOKOUT]
        least, best = np.inf, []
        for cost, spots in choices:
            if cost >= least:
                break
            for spot in spots:
                cost += _OVERLAP * self._obstacles.touching(spot.body, 1)
                if len(ink) and cost < least and spot.body.distance(ink).min() < _ARC_GAP:
                    cost += self._crossing
            if cost < least:
                least, best = cost, spots
        for spot in best:
            self._obstacles.add(spot.body)
        return [text for s in best for text in lettering.typeset(s.block, s.body.centre, s.anchor)]


def _beside(body: Body, block: list[Line], side: complex, further: float = 0) -> _Spot:
    half = lettering.extent(block) / 2
    reach = body.half + (look.LABEL_GAP + further) * (1 + 1j)
    if side.real and side.imag and not body.is_round:  # beside the end, not off the corner
        reach -= 1j * look.LABEL_GAP
    elif side.real and side.imag:
        reach -= 2 + 2j
    away = reach + half
    centre = body.centre + complex(side.real * away.real, side.imag * away.imag)
    anchor: Anchor = "start" if side.real > 0 else "end" if side.real < 0 else "middle"
    return _Spot(block, Body(centre, half), anchor)


def _node_choices(plan: Plan, node: int) -> Iterator[tuple[float, list[_Spot]]]:
    body, (title, note) = plan.bodies[node], label_lines(plan.sketch.nodes[node])
    if node in plan.sides:
        yield 0, [_beside(body, title + note, plan.sides[node])]
    yield 0, [_beside(body, block, side) for block, side in ((title, UP), (note, DOWN)) if block]
    for further in _FURTHER:
        for side in _SIDES:
            yield further, [_beside(body, title + note, side, further)]


def label_nodes(plan: Plan, obstacles: Obstacles, arcs: list[Curve]) -> list[list[Text]]:
    """The labels of each node, clear of ``arcs`` if possible. They join the obstacles."""
    page = _Page(obstacles, arcs, _CROSSING)
    return [
        page.write(body, _node_choices(plan, index)) if node.title or node.note else []
        for index, (node, body) in enumerate(zip(plan.sketch.nodes, plan.bodies, strict=True))
    ]


def _arc_choices(block: list[Line], points: np.ndarray) -> Iterator[tuple[float, list[_Spot]]]:
    half = lettering.extent(block) / 2
    walked = np.cumsum(np.abs(np.diff(points)))
    chord = (points[0] + points[-1]) / 2
    for further in _FURTHER:
        for share in _ALONG:
            at = int(np.searchsorted(walked, share * walked[-1]))
            across = curves.unit(complex(points[min(at + 2, len(walked))] - points[max(at - 1, 0)]))
            across *= 1j
            bulge = ((points[len(points) // 2] - chord) / across).real
            if (bulge if abs(bulge) > 2 else -across.imag) < 0:  # outside a bend, or else above
                across = -across
            reach = abs(across.real) * half.real + abs(across.imag) * half.imag + _ARC_GAP + 0.3
            for side in (across, -across):
                centre = complex(points[at]) + side * (reach + further)
                yield further, [_Spot(block, Body(centre, half), "middle")]


def _arc_lines(plan: Plan, index: int) -> list[Line]:
    arc = plan.sketch.arcs[index]
    return lettering.lines(arc.label, look.NOTE_SIZE, arc.pen.arc_color)


def reserve_arc_labels(plan: Plan, obstacles: Obstacles) -> None:
    """Keep the arcs out of the room that the layout has kept for their labels."""
    for index, centre in plan.arc_labels.items():
        obstacles.add(Body(centre, lettering.extent(_arc_lines(plan, index)) / 2))


def label_arcs(plan: Plan, obstacles: Obstacles, arcs: list[Curve]) -> list[list[Text]]:
    """The label of each arc, which is added to the obstacles."""
    found: list[list[Text]] = [[] for _ in arcs]
    for index, centre in plan.arc_labels.items():
        found[index] = lettering.typeset(_arc_lines(plan, index), centre)
    labelled = [i for i, arc in enumerate(plan.sketch.arcs) if arc.label and not found[i]]
    page = _Page(obstacles, arcs if labelled else [], _OVERLAP)
    for index in labelled:
        block, points = _arc_lines(plan, index), curves.samples(arcs[index])
        low, high = bounds(points)
        found[index] = page.write(
            Body((low + high) / 2, (high - low) / 2), _arc_choices(block, points)
        )
    return found
