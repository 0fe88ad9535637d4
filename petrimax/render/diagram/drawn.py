"""The diagram that every format draws from one geometry."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from petrimax.render.diagram import dot, painted, svg, tikz
from petrimax.render.diagram.base import Diagram, check_format
from petrimax.render.diagram.geometry import Geometry
from petrimax.render.diagram.layout import lay_out
from petrimax.render.diagram.sketch import Sketch


class NetDiagram(Diagram):
    """Sketches, and a caption whose first paragraph is the verdict."""

    def __init__(self, sketches: Sequence[Sketch], caption: Sequence[str] = ()) -> None:
        self._sketches, self._caption = sketches, caption

    @cached_property
    def geometry(self) -> Geometry:
        """Every node, arc and label at its position, as plain data."""
        return lay_out(self._sketches, self._caption)

    @cached_property
    def source(self) -> str:
        """The diagram in the DOT language."""
        return dot.write(self._sketches, self._caption)

    def render(self, format: str = "svg") -> bytes:
        """The diagram as "svg", "png", "pdf", "tex" or "dot"."""
        check_format(format)
        if format == "dot":
            return self.source.encode()
        if format in ("png", "pdf"):
            return painted.write(self.geometry, format)
        return svg.write(self.geometry) if format == "svg" else tikz.write(self.geometry)
