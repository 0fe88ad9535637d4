"""From sketches to their geometry: place the nodes, then the labels, then the arcs."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from petrimax.render.diagram import curves, layered, lettering, look, pins, rings
from petrimax.render.diagram.bodies import Body, Obstacles, Plan, bounds, inner_lines
from petrimax.render.diagram.curves import Curve
from petrimax.render.diagram.flow import Part, parts_of
from petrimax.render.diagram.geometry import Arrow, Geometry, Point, Shape, Text
from petrimax.render.diagram.labels import label_arcs, label_nodes, reserve_arc_labels
from petrimax.render.diagram.lettering import Line
from petrimax.render.diagram.routes import route_all
from petrimax.render.diagram.sketch import Arc, Node, Sketch

_PART_GAP = 36.0  # between parts that are not connected
_SHELF = 700.0  # small parts stand side by side up to this width, and many fill a wide page
_CAPTION_WIDTHS = 460.0, 760.0  # lines stay easy to read, however narrow or wide the picture is
_TEXT_GAP = 16.0  # between the picture and its heading or caption


@dataclass
class _Panel:
    """A sketch that has been laid out."""

    plan: Plan
    arcs: list[Curve]
    node_texts: list[list[Text]]
    arc_texts: list[list[Text]]
    headings: list[Text]
    low: complex
    high: complex


def lay_out(sketches: Sequence[Sketch], caption: Sequence[str] = ()) -> Geometry:
    """Draw sketches in reading order, above a caption whose first paragraph is its verdict."""
    shapes, arrows, texts = list[Shape](), list[Arrow](), list[Text]()
    corners: list[complex] = []
    panels = [_panel(sketch) for sketch in sketches if sketch.nodes]
    for panel, spot in zip(panels, _shelves([p.high - p.low for p in panels]), strict=True):
        plan, by = panel.plan, spot + panels[0].low - panel.low
        for arc, curve, labels in zip(plan.sketch.arcs, panel.arcs, panel.arc_texts, strict=True):
            arrows.append(_arrow(arc, len(shapes), [p + by for p in curve], _moved(labels, by)))
        plan.move(range(len(plan.bodies)), (), by)
        for node, body, labels in zip(
            plan.sketch.nodes, plan.bodies, panel.node_texts, strict=True
        ):
            shapes.append(_shape(node, body, _moved(labels, by)))
        texts += _moved(panel.headings, by)
        corners += [panel.low + by, panel.high + by]
    low, high = bounds(np.array(corners or [0j]))
    if block := _caption(caption, (high - low).real):
        size, corner = lettering.extent(block), complex(low.real, high.imag + _TEXT_GAP)
        texts += lettering.typeset(block, corner + size / 2, "start")
        low, high = bounds(np.array([low, high, corner + size]))
    margin = look.MARGIN * (1 + 1j)
    frame = (*_point(low - margin), *_point(high - low + 2 * margin))
    return Geometry(tuple(shapes), tuple(arrows), tuple(texts), *frame)


def _caption(paragraphs: Sequence[str], width: float) -> list[Line]:
    width = min(max(width, _CAPTION_WIDTHS[0]), _CAPTION_WIDTHS[1])
    block = []
    for index, text in enumerate(paragraphs):
        size = look.NOTE_SIZE if index else look.NAME_SIZE
        color = look.QUIET if index else look.PENS["plain"].color
        block += lettering.lines(lettering.wrapped(text, size, width), size, color)
    return block


def _place(sketch: Sketch) -> Plan:
    plan, parts = Plan.of(sketch), parts_of(sketch)
    if sketch.circular:
        rings.circle(plan)
    else:
        others = []
        for part in parts:
            if ring := rings.ring_of(part):
                rings.racetrack(plan, ring)
            else:
                others.append(part)
        layered.lay_out(plan, others)
        _shelve(plan, parts)
    pins.pin(plan, parts)
    return plan


def _shelve(plan: Plan, parts: list[Part]) -> None:
    """Move the parts of a sketch apart."""
    frames = []
    for part in parts:
        points = [point for arc in part.arcs() for point in plan.proposals.get(arc, [[]])[0]]
        for node in part.nodes():
            (width, up, down), centre = plan.room(node), plan.bodies[node].centre
            reach = width + 2 * look.PLACE_RADIUS if plan.sides.get(node, 0j).real else width / 2
            points += [centre - complex(reach, up), centre + complex(reach, down)]
        frames.append(bounds(np.array(points)))
    spots = _shelves([high - low for low, high in frames])
    for part, (low, _), spot in zip(parts, frames, spots, strict=True):
        plan.move(part.nodes(), part.arcs(), spot - low)


def _shelves(sizes: list[complex]) -> list[complex]:
    """The top left of each frame: small ones side by side, and large ones beneath each other."""
    area = sum((size.real + _PART_GAP) * (size.imag + _PART_GAP) for size in sizes)
    widest = max(_SHELF, math.sqrt(2 * area), *(size.real for size in sizes))
    spots, at, bottom = [], 0j, 0.0
    for size in sizes:
        if at.real and (at + size).real > widest:
            at = complex(0, bottom + _PART_GAP)
        spots.append(at)
        bottom = max(bottom, (at + size).imag)
        at += size.real + _PART_GAP
    return spots


def _panel(sketch: Sketch) -> _Panel:
    plan = _place(sketch)
    obstacles, headings = Obstacles(plan.bodies), []
    reserve_arc_labels(plan, obstacles)
    drafts = [] if plan.roomy else route_all(plan, obstacles, detours=False)
    node_texts = label_nodes(plan, obstacles, drafts)
    arcs = route_all(plan, obstacles)
    arc_texts = label_arcs(plan, obstacles, arcs)
    low, high = bounds(np.concatenate([obstacles.low, obstacles.high, *map(curves.samples, arcs)]))
    title, _, details = sketch.heading.partition("\n")
    block = lettering.lines(title, look.HEADING_SIZE, look.PENS["plain"].color)
    if block := block + lettering.lines(details, look.NOTE_SIZE, look.QUIET):
        size = lettering.extent(block)
        low -= (size.imag + _TEXT_GAP / 2) * 1j
        headings = lettering.typeset(block, low + size / 2, "start")
        high = complex(max(high.real, (low + size).real), high.imag)
    return _Panel(plan, arcs, node_texts, arc_texts, headings, low, high)


def _point(point: complex) -> Point:
    return round(float(point.real), 2), round(float(point.imag), 2)


def _moved(texts: Iterable[Text], by: complex) -> tuple[Text, ...]:
    return tuple(
        Text(t.text, *_point(complex(t.x, t.y) + by), t.size, t.color, t.anchor) for t in texts
    )


def _shape(node: Node, body: Body, labels: tuple[Text, ...]) -> Shape:
    pen = node.pen
    spots = look.TOKEN_SPOTS[node.tokens] if 0 <= node.tokens < len(look.TOKEN_SPOTS) else ()
    return Shape(
        node.name,
        node.kind,
        node.form,
        *_point(body.centre),
        *_point(2 * body.half),
        corner=body.corner,
        color=pen.color,
        fill=pen.fill,
        outline=pen.outline,
        critical=node.tone == "critical",
        dots=tuple(_point(body.centre + complex(*spot)) for spot in spots),
        texts=labels + _moved(lettering.typeset(inner_lines(node), body.centre), 0),
        tooltip=node.tooltip,
    )


def _arrow(arc: Arc, first_shape: int, curve: Curve, labels: tuple[Text, ...]) -> Arrow:
    pen, critical = arc.pen, arc.tone == "critical"
    tip, path = curve[-1], curves.shortened(curve, look.HEAD_LENGTH - 0.5)
    way = curves.unit(tip - path[-1])
    base = tip - way * look.HEAD_LENGTH
    wing = way * 1j * (look.HEAD_WIDTH + look.HEAD_GROWTH * (pen.arc_width - 1)) / 2
    return Arrow(
        first_shape + arc.source,
        first_shape + arc.target,
        path=tuple(map(_point, path)),
        head=(_point(tip), _point(base + wing), _point(base - wing)),
        color=pen.arc_color,
        width=pen.arc_width,
        dashed=arc.dashed,
        critical=critical,
        texts=labels,
        tooltip=arc.tooltip,
    )
