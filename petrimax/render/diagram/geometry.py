"""A finished diagram as plain data, which each format only has to write down.

Lengths are in points, and y grows downwards. A pinned node lies exactly at its position.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, TypeAlias

Point: TypeAlias = tuple[float, float]
Anchor: TypeAlias = Literal["start", "middle", "end"]


@dataclass(frozen=True)
class Text:
    """One line of text. ``y`` is its baseline, and ``anchor`` says which part of it is at ``x``."""

    text: str
    x: float
    y: float
    size: float
    color: str
    anchor: Anchor = "middle"


@dataclass(frozen=True)
class Shape:
    """A node, centred on ``x`` and ``y``, with the centres of its tokens' dots and its labels."""

    name: str
    kind: Literal["place", "transition"]
    form: Literal["circle", "bar", "box"]
    x: float
    y: float
    width: float
    height: float
    corner: float
    color: str
    fill: str
    outline: float
    critical: bool
    dots: tuple[Point, ...]
    texts: tuple[Text, ...]
    tooltip: str


@dataclass(frozen=True)
class Arrow:
    """An arc between two shapes, which are given by their index.

    ``path`` is a start on the source's outline, then three points for each cubic Bézier curve. It
    ends at the base of ``head``, a triangle whose first corner touches the target.
    """

    source: int
    target: int
    path: tuple[Point, ...]
    head: tuple[Point, Point, Point]
    color: str
    width: float
    dashed: bool
    critical: bool
    texts: tuple[Text, ...]
    tooltip: str = ""


@dataclass(frozen=True)
class Geometry:
    """All that is drawn. ``texts`` are the headings and the caption."""

    shapes: tuple[Shape, ...]
    arrows: tuple[Arrow, ...]
    texts: tuple[Text, ...]
    left: float
    top: float
    width: float
    height: float

    def all_texts(self) -> list[Text]:
        """Every line of text, those of the shapes and arrows too."""
        owned = [shape.texts for shape in self.shapes] + [arrow.texts for arrow in self.arrows]
        return [text for texts in (*owned, self.texts) for text in texts]

    def positions(self) -> dict[str, Point]:
        """The centre of each node by name, as a net's ``positions`` takes them."""
        return {shape.name: (shape.x, shape.y) for shape in self.shapes}


def number(value: float) -> str:
    """A length as the text formats write it: to a hundredth of a point."""
    return f"{round(value, 2) + 0.0:.2f}".rstrip("0").rstrip(".")
