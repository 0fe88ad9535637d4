"""Write a geometry as SVG. Each node is a group of class place or transition, each arc of arc."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from html import escape

from petrimax.render.diagram import look
from petrimax.render.diagram.geometry import Arrow, Geometry, Point, Shape, Text, number
from petrimax.render.style import drawable

_LONGEST_TOOLTIP = 2_000


def write(geometry: Geometry) -> bytes:
    """The contents of an SVG file."""
    left, top, width, height = geometry.left, geometry.top, geometry.width, geometry.height
    page = {
        "xmlns": "http://www.w3.org/2000/svg",
        "width": f"{number(width)}pt",
        "height": f"{number(height)}pt",
        "viewBox": " ".join(map(number, (left, top, width, height))),
        "font-family": ", ".join([*look.FONTS, "sans-serif"]),
    }
    paper: dict[str, str | float] = {"fill": look.PAPER}
    paper |= {"x": left, "y": top, "width": width, "height": height}
    # Critical arcs come last, so that no other is drawn across them.
    arrows = sorted(geometry.arrows, key=lambda arrow: arrow.critical)
    parts = [
        _element("rect", paper),
        *map(_arrow, arrows),
        *map(_shape, geometry.shapes),
        _element("g", {"class": "caption"}, _texts(geometry.texts)),
    ]
    picture = _element("svg", page, "\n".join(["", *parts, ""]))
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{picture}\n'.encode()


def _element(tag: str, attributes: Mapping[str, str | float], content: str = "") -> str:
    pairs = "".join(
        f' {key}="{_safe(value) if isinstance(value, str) else number(value)}"'
        for key, value in attributes.items()
    )
    return f"<{tag}{pairs}>{content}</{tag}>" if content else f"<{tag}{pairs}/>"


def _safe(text: str) -> str:
    return escape(drawable(text, len(text)))


def _points(points: Iterable[Point]) -> str:
    return " ".join(f"{number(x)},{number(y)}" for x, y in points)


def _texts(texts: Iterable[Text]) -> str:
    return "".join(
        _element(
            "text",
            {"x": t.x, "y": t.y, "font-size": t.size, "text-anchor": t.anchor, "fill": t.color},
            _safe(t.text),
        )
        for t in texts
    )


def _tooltip(text: str) -> str:
    return _element("title", {}, _safe(drawable(text, _LONGEST_TOOLTIP)))


def _shape(shape: Shape) -> str:
    paint: dict[str, str | float] = {"fill": shape.fill, "stroke": shape.color}
    paint["stroke-width"] = shape.outline
    if shape.form == "circle":
        body = _element("circle", {"cx": shape.x, "cy": shape.y, "r": shape.width / 2, **paint})
    else:
        corner = {"x": shape.x - shape.width / 2, "y": shape.y - shape.height / 2}
        size = {"width": shape.width, "height": shape.height, "rx": shape.corner}
        body = _element("rect", {**corner, **size, **paint})
    ink = look.PENS["plain"].color
    dots = "".join(
        _element(
            "circle", {"class": "token", "cx": x, "cy": y, "r": look.TOKEN_RADIUS, "fill": ink}
        )
        for x, y in shape.dots
    )
    tooltip = _tooltip(shape.tooltip or shape.name)
    group = {"class": shape.kind + " critical" * shape.critical, "data-name": shape.name}
    return _element("g", group, tooltip + body + dots + _texts(shape.texts))


def _arrow(arrow: Arrow) -> str:
    line: dict[str, str | float] = {
        "d": f"M{_points(arrow.path[:1])} C{_points(arrow.path[1:])}",
        "fill": "none",
        "stroke": arrow.color,
        "stroke-width": arrow.width,
    }
    if arrow.dashed:
        line["stroke-dasharray"] = " ".join(map(number, look.DASH))
    head = _element("polygon", {"points": _points(arrow.head), "fill": arrow.color})
    tooltip = _tooltip(arrow.tooltip) if arrow.tooltip else ""
    content = tooltip + _element("path", line) + head + _texts(arrow.texts)
    return _element("g", {"class": "arc" + " critical" * arrow.critical}, content)
