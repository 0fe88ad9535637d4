"""The diagram of a net, which every format draws from one geometry."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from petrimax.render.diagram import look, painted, svg, tikz
from petrimax.render.diagram.base import Diagram, check_format
from petrimax.render.diagram.geometry import Geometry
from petrimax.render.diagram.graph import DotDiagram
from petrimax.render.diagram.layout import lay_out
from petrimax.render.diagram.sketch import Node, Sketch

_FOLD_AFTER = 20  # columns; in DOT a longer net winds back, so that it fits a page
_POINTS = 72  # in an inch


class NetDiagram(Diagram):
    """Sketches, one beneath the other, and a caption whose first paragraph is the verdict."""

    def __init__(self, sketches: Sequence[Sketch], caption: Sequence[str] = ()) -> None:
        self._sketches, self._caption = sketches, caption

    @cached_property
    def geometry(self) -> Geometry:
        """Every node, arc and label at its position, as plain data."""
        return lay_out(self._sketches, self._caption)

    @cached_property
    def source(self) -> str:
        """The diagram in the DOT language."""
        graph = DotDiagram("\n".join(self._caption), fold=_FOLD_AFTER, nodesep=0.1, ranksep=0.3)
        for panel, sketch in enumerate(self._sketches):
            if sketch.heading and sketch.nodes:
                graph.node(panel, sketch.heading, shape="plaintext")
                graph.edge(panel, (panel, 0), style="invis")
            for index, node in enumerate(sketch.nodes):
                _add_node(graph, (panel, index), node)
            for arc in sketch.arcs:
                pen = look.PENS[arc.tone]
                graph.edge(
                    (panel, arc.source),
                    (panel, arc.target),
                    arc.label or None,
                    color=pen.arc_color,
                    penwidth=pen.arc_width,
                    style="dashed" if arc.dashed else None,
                    weight=3 if arc.tone == "critical" else None,
                )
        return graph.source

    def render(self, format: str = "svg") -> bytes:
        """The diagram as "svg", "png", "pdf", "tex" or "dot"."""
        check_format(format)
        if format == "dot":
            return self.source.encode()
        if format in ("png", "pdf"):
            return painted.write(self.geometry, format)
        return svg.write(self.geometry) if format == "svg" else tikz.write(self.geometry)


def _add_node(graph: DotDiagram, key: tuple[int, int], node: Node) -> None:
    pen = look.PENS[node.tone]
    solid = node.form == "bar" and node.tone != "port"
    style: dict[str, object] = {
        "shape": "circle" if node.form == "circle" else "box",
        "style": "filled,rounded" if node.form == "box" else "filled",
        "color": pen.color,
        "fillcolor": node.fill or (pen.color if solid else pen.fill),
        "penwidth": pen.outline,
        "tooltip": node.tooltip,
        "pos": node.pin and f"{node.pin[0]:g},{-node.pin[1]:g}!",
    }
    if node.inside:
        graph.node(key, node.inside, **style)
        return
    bar, diameter = (look.BAR_THICKNESS, look.BAR_LENGTH), 2.2 * look.PLACE_RADIUS
    width, height = bar if node.form == "bar" else (diameter, diameter)
    style |= {"width": round(width / _POINTS, 2), "height": round(height / _POINTS, 2)}
    tokens = "●" * node.tokens if node.tokens < 3 else f"{node.tokens:.4g}"
    graph.symbol(key, node.title, tokens, node.note, **style)
