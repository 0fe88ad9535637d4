"""What a diagram shows, before anything has a position."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from petrimax.render.diagram.look import PENS, Pen, Tone


@dataclass(frozen=True)
class Node:
    """A place or a transition. Its texts may have several lines."""

    name: str
    kind: Literal["place", "transition"]
    form: Literal["circle", "bar", "box"]
    title: str = ""
    """Written above the node where there is room."""
    note: str = ""
    """Written beneath it, in smaller letters."""
    inside: str = ""
    tokens: int = 0
    tone: Tone = "plain"
    fill: str | None = None
    """A colour that overrules that of the tone."""
    tooltip: str = ""
    train: str = ""
    """The events of one train are laid out in order, along one straight line."""
    pin: tuple[float, float] | None = None

    @property
    def pen(self) -> Pen:
        """That of its tone, with the fill that it really has."""
        pen = PENS[self.tone]
        solid = self.form == "bar" and self.tone != "port"
        return pen._replace(fill=self.fill or (pen.color if solid else pen.fill))


def box(name: str, inside: str, tone: Tone = "plain", fill: str | None = None) -> Node:
    """A box of a flow chart. The first line of its text is a name, and the others are details."""
    tooltip = ", ".join([name, *inside.splitlines()[1:]])
    return Node(name, "transition", "box", inside=inside, tone=tone, fill=fill, tooltip=tooltip)


@dataclass(frozen=True)
class Arc:
    """An arrow between two nodes, which are given by their index."""

    source: int
    target: int
    label: str = ""
    tone: Tone = "plain"
    dashed: bool = False
    returns: bool = False
    """If a circuit has to run against the flow somewhere, this is a good arc for it."""
    color: str | None = None
    width: float | None = None
    """This and the colour overrule those of the tone."""
    tooltip: str = ""

    @property
    def pen(self) -> Pen:
        pen = PENS[self.tone]
        return pen._replace(
            arc_color=self.color or pen.arc_color, arc_width=self.width or pen.arc_width
        )


@dataclass
class Sketch:
    """Nodes and arcs, with a heading above them."""

    nodes: list[Node] = field(default_factory=list)
    arcs: list[Arc] = field(default_factory=list)
    heading: str = ""
    circular: bool = False
    """Put the nodes on a circle, which suits a small graph that has no main flow."""

    def add(self, node: Node) -> int:
        """Add a node, and return its index."""
        self.nodes.append(node)
        return len(self.nodes) - 1
