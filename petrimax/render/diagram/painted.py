"""Write a geometry as PNG or PDF, with matplotlib."""

from __future__ import annotations

import io
import warnings
from typing import TYPE_CHECKING

from petrimax.render.charts import axes
from petrimax.render.diagram import look
from petrimax.render.diagram.geometry import Geometry, Shape
from petrimax.render.style import font_families

if TYPE_CHECKING:
    from matplotlib.patches import Patch

MOST_PIXELS = 6_000  # along a side, which bounds the memory for a huge picture
_DPI = 160  # sharp on a screen, and fair in print
_POINTS = 72  # in an inch
_ALIGNED = {"start": "left", "middle": "center", "end": "right"}


def write(geometry: Geometry, format: str) -> bytes:
    """The contents of a "png" or "pdf" file, the same bytes each time."""
    import matplotlib
    from matplotlib.figure import Figure
    from matplotlib.transforms import Affine2D

    texts, stream = geometry.all_texts(), io.BytesIO()
    families = font_families("".join(text.text for text in texts), look.FONTS)
    with axes.style(), matplotlib.rc_context({"savefig.bbox": None}):
        figure = Figure((geometry.width / _POINTS, geometry.height / _POINTS))
        figure.set_layout_engine("none")
        to_page = Affine2D().translate(-geometry.left, -geometry.top - geometry.height)
        on_page = to_page.scale(1 / geometry.width, -1 / geometry.height) + figure.transFigure
        for patch in _patches(geometry):
            patch.set(transform=on_page, snap=False)
            figure.add_artist(patch)
        for text in texts:
            figure.text(
                text.x,
                text.y,
                text.text,
                transform=on_page,
                size=text.size,
                color=text.color,
                family=families,
                ha=_ALIGNED[text.anchor],
                va="baseline",
            )
        dpi = min(_DPI, MOST_PIXELS * _POINTS / max(geometry.width, geometry.height))
        undated = {"CreationDate": None} if format == "pdf" else None
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # font_families has said so
            figure.savefig(stream, format=format, dpi=dpi, metadata=undated, facecolor=look.PAPER)
    return stream.getvalue()


def _patches(geometry: Geometry) -> list[Patch]:
    from matplotlib.patches import Circle, PathPatch, Polygon
    from matplotlib.path import Path

    patches: list[Patch] = []
    for arrow in sorted(geometry.arrows, key=lambda arrow: arrow.critical):
        path = Path(arrow.path, [Path.MOVETO] + [Path.CURVE4] * (len(arrow.path) - 1))
        dashes = (0, [length / arrow.width for length in look.DASH]) if arrow.dashed else "solid"
        patches.append(PathPatch(path, fill=False, ec=arrow.color, lw=arrow.width, ls=dashes))
        patches.append(Polygon(arrow.head, fc=arrow.color, lw=0))
    ink = look.PENS["plain"].color
    for shape in geometry.shapes:
        patches.append(_outline(shape))
        patches += [Circle(dot, look.TOKEN_RADIUS, fc=ink, lw=0) for dot in shape.dots]
    return patches


def _outline(shape: Shape) -> Patch:
    from matplotlib.patches import Circle, FancyBboxPatch

    patch: Patch = Circle((shape.x, shape.y), shape.width / 2)
    if shape.form != "circle":
        corner = shape.x - shape.width / 2, shape.y - shape.height / 2
        style = f"round,pad=0,rounding_size={shape.corner}" if shape.corner else "square,pad=0"
        patch = FancyBboxPatch(corner, shape.width, shape.height, style)
    patch.set(facecolor=shape.fill, edgecolor=shape.color, linewidth=shape.outline)
    return patch
