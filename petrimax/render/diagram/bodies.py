"""Nodes and labels as things that take up room, and the plan that says where they are."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from petrimax.render.diagram import lettering, look
from petrimax.render.diagram.curves import Curve, unit
from petrimax.render.diagram.lettering import Line
from petrimax.render.diagram.sketch import Node, Sketch

UP, DOWN, LEFT, RIGHT = -1j, 1j, -1 + 0j, 1 + 0j
_LONGEST_BAR = 96.0  # beyond this, heads may touch rather than one bar dwarf the picture
_STRETCH = 256  # points of a curve that are checked at once, so that few obstacles are near them


@dataclass
class Body:
    """A rectangle with rounded corners, which may be so round as to be a circle."""

    centre: complex
    half: complex
    """Half its width and half its height."""
    corner: float = 0

    def distance(self, points: np.ndarray) -> np.ndarray:
        """How far each point is outside the outline. It is negative inside."""
        away = points - self.centre
        x = np.abs(away.real) - self.half.real + self.corner
        y = np.abs(away.imag) - self.half.imag + self.corner
        outside = np.hypot(np.maximum(x, 0), np.maximum(y, 0))
        return np.asarray(outside + np.minimum(np.maximum(x, y), 0) - self.corner)

    @property
    def is_round(self) -> bool:
        return self.corner == self.half.real == self.half.imag

    def edge(self, toward: complex) -> complex:
        """Where an arc to or from a point meets the outline. Arcs spread out along a long side."""
        away = toward - self.centre
        way = unit(away)
        if self.is_round:
            return self.centre + way * self.corner
        spare = self.half - min(self.half.real, self.half.imag) * (1 + 1j)
        start = complex(way.real * spare.real, way.imag * spare.imag)
        way = unit(away - start)
        steps = [
            (half - at * np.sign(speed)) / abs(speed)
            for half, at, speed in (
                (self.half.real, start.real, way.real),
                (self.half.imag, start.imag, way.imag),
            )
            if speed
        ]
        return self.centre + start + way * float(min(steps))


class Obstacles:
    """Bodies to keep clear of, in arrays so that all are checked at once."""

    def __init__(self, bodies: Iterable[Body] = ()) -> None:
        self.bodies = list(bodies)
        self.low = np.array([body.centre - body.half for body in self.bodies], complex)
        self.high = np.array([body.centre + body.half for body in self.bodies], complex)

    def add(self, body: Body) -> None:
        self.bodies.append(body)
        self.low = np.append(self.low, body.centre - body.half)
        self.high = np.append(self.high, body.centre + body.half)

    def near(self, low: complex, high: complex, gap: float) -> np.ndarray:
        """The indices of those whose bounds come within ``gap`` of a rectangle."""
        before, after = self.low - high, low - self.high
        apart = np.maximum(np.maximum(before.real, before.imag), np.maximum(after.real, after.imag))
        return np.flatnonzero(apart < gap)

    def touching(self, body: Body, gap: float) -> int:
        """How many come within ``gap`` of a body."""
        return len(self.near(body.centre - body.half, body.centre + body.half, gap))

    def crossed(self, points: np.ndarray, gap: float) -> list[int]:
        """The indices of those that come within ``gap`` of any point."""
        stretches = (points[first : first + _STRETCH] for first in range(0, len(points), _STRETCH))
        return sorted({index for each in stretches for index in self._crossed_by(each, gap)})

    def _crossed_by(self, points: np.ndarray, gap: float) -> list[int]:
        near = self.near(*bounds(points), gap)
        low, high = self.low[near, None] - gap * (1 + 1j), self.high[near, None] + gap * (1 + 1j)
        x, y = points.real, points.imag
        boxed = (x > low.real) & (x < high.real) & (y > low.imag) & (y < high.imag)
        suspects = near[boxed.any(axis=1)].tolist()
        return [index for index in suspects if self.bodies[index].distance(points).min() < gap]


def bounds(points: np.ndarray) -> tuple[complex, complex]:
    """The top left and the bottom right of some points."""
    x, y = points.real, points.imag
    return complex(x.min(), y.min()), complex(x.max(), y.max())


@dataclass
class Plan:
    """Where a sketch's nodes are, and what their layout proposes for the labels and the arcs."""

    sketch: Sketch
    bodies: list[Body]
    sides: dict[int, complex] = field(default_factory=dict)
    """The side for all the text of a node. Others have the title above and the note beneath."""
    proposals: dict[int, list[Curve]] = field(default_factory=dict)
    """Curves for an arc, the best first."""
    arc_labels: dict[int, complex] = field(default_factory=dict)
    """The centre of the room that is kept for an arc's label, beside its proposed curves."""
    roomy: bool = True
    """Whether the layout has kept room for each label on its side."""

    @classmethod
    def of(cls, sketch: Sketch) -> Plan:
        """A plan with each node at its size, and all at the origin."""
        arriving = Counter(arc.target for arc in sketch.arcs)
        leaving = Counter(arc.source for arc in sketch.arcs)
        crowds = (max(arriving[index], leaving[index]) for index in range(len(sketch.nodes)))
        return cls(sketch, list(map(_body, sketch.nodes, crowds)))

    def move(self, nodes: Iterable[int], arcs: Iterable[int], by: complex) -> None:
        """Shift some nodes, and the proposals for some arcs."""
        for node in nodes:
            self.bodies[node].centre += by
        for arc in self.proposals.keys() & arcs:
            if arc in self.arc_labels:
                self.arc_labels[arc] += by
            self.proposals[arc] = [[point + by for point in c] for c in self.proposals[arc]]

    def room(self, node: int) -> tuple[float, float, float]:
        """What a node needs with its labels above or beneath it: width, height up, height down."""
        title, note = map(lettering.extent, label_lines(self.sketch.nodes[node]))
        above, below = title.imag, note.imag
        if (side := self.sides.get(node)) is not None:
            above, below = (above + below, 0) if side == UP else (0, above + below)
        half = self.bodies[node].half
        up, down = (half.imag + (text and text + look.LABEL_GAP) for text in (above, below))
        return max(2 * half.real, title.real, note.real), up, down


def label_lines(node: Node) -> tuple[list[Line], list[Line]]:
    """The lines of a node's title, and those of its note."""
    return (
        lettering.lines(node.title, look.NAME_SIZE, look.PENS[node.tone].color),
        lettering.lines(node.note, look.NOTE_SIZE, look.QUIET),
    )


def inner_lines(node: Node) -> list[Line]:
    """What is written inside a node: a name with details beneath it, or a count of tokens."""
    ink = look.PENS["plain"].color
    if node.tokens >= len(look.TOKEN_SPOTS):
        text = str(node.tokens) if node.tokens < 100_000 else f"{node.tokens:.0e}".replace("+", "")
        fitting = int(1.7 * look.PLACE_RADIUS / lettering.width(text, 1))
        return [Line(text, min(look.NAME_SIZE, fitting), ink)]
    name, _, details = node.inside.partition("\n")
    first = lettering.lines(name, look.NAME_SIZE, ink)
    return first + lettering.lines(details, look.NOTE_SIZE, look.QUIET)


def _body(node: Node, crowd: int) -> Body:
    """A node at its size. ``crowd`` arcs meet it on one side."""
    if node.form == "circle":
        radius = look.VERTEX_RADIUS if node.inside else look.PLACE_RADIUS
        if node.inside:
            radius = max(radius, abs(lettering.extent(inner_lines(node))) / 2 + 2)
        return Body(0, complex(radius, radius), radius)
    length = min(max(look.BAR_LENGTH, look.PORT_STEP * crowd), _LONGEST_BAR)
    if node.form == "bar":
        return Body(0, complex(look.BAR_THICKNESS, length) / 2)
    size = lettering.extent(inner_lines(node)) + look.BOX_PADDING * (2 + 1.4j)
    half = complex(max(size.real, 1.5 * look.BAR_LENGTH), max(size.imag, length * 0.8)) / 2
    return Body(0, half, look.BOX_CORNER)
