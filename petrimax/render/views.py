"""`draw` and `plot`, which find the pictures that a model or a result has.

A module of ``render.pictures`` lists them in ``VIEWS = {Class: {"name": function}}``, the default
first. A chart is ``function(thing, ax=None, **options) -> Axes``; a diagram is
``function(thing, **options) -> Diagram``.
"""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, cast

from petrimax import kinds
from petrimax.core.errors import InputError, quote, suggest
from petrimax.core.model import Model
from petrimax.formats import files
from petrimax.render.charts import axes
from petrimax.render.diagram.base import FORMATS, Diagram

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Picture: TypeAlias = "Diagram | Figure"


def views(thing: object) -> dict[str, Callable[..., Any]]:
    """The pictures of a model or a result by name, its own before those it inherits."""
    found: dict[str, Callable[..., Any]] = {}
    for cls in type(thing).__mro__:
        if (module := kinds.views_module(cls)) is not None:
            for name, view in kinds.resolve(f"{module}.VIEWS").get(cls, {}).items():
                found.setdefault(name, view)
    return found


def is_chart(view: Callable[..., Any]) -> bool:
    return "ax" in inspect.signature(view).parameters


def _choose(thing: object, name: str | None, options: dict[str, object]) -> Callable[..., Any]:
    known = views(thing)
    if not known:
        raise InputError(f"A {type(thing).__name__} has no picture. Give a model or a result.")
    if name is not None and name not in known:
        raise InputError(f"There is no view {quote(name)}.{suggest(name, known)}")
    view = known[name or next(iter(known))]
    try:
        inspect.signature(view).bind(thing, **options)
    except TypeError as error:
        raise InputError(f"The options do not fit this view: {error}.") from None
    if isinstance(thing, Model):
        thing.validate()
    return view


def plot(
    thing: object, view: str | None = None, *, ax: Axes | None = None, **options: object
) -> Axes:
    """Draw a view on ``ax`` or in a new pyplot figure. A chart is preferred to a diagram."""
    if view is None:
        view = next((name for name, function in views(thing).items() if is_chart(function)), None)
    function = _choose(thing, view, options)
    if not is_chart(function):
        return axes.show_image(function(thing, **options).render("png"), ax)
    with axes.style():
        return cast("Axes", function(thing, ax=ax, **options))


def draw(
    thing: object,
    path: str | PathLike[str] | None = None,
    *,
    view: str | None = None,
    **options: object,
) -> Picture:
    """Draw a model or a result. No system Graphviz is needed.

    Parameters
    ----------
    thing
        The model or the result.
    path
        A file to write the picture to. Its suffix is ``.svg``, ``.png``, ``.pdf`` or, for a
        diagram, ``.tex`` (TikZ) or ``.dot``.
    view
        The name of one of several pictures. By default it is the first.
    **options
        The options of that view.

    Returns
    -------
    Diagram or matplotlib.figure.Figure
        The picture, which shows itself in a notebook.

    Raises
    ------
    InputError
        If there is no such view, or the file cannot be written.

    Examples
    --------
    >>> import petrimax as pm
    >>> b"laden voyage" in pm.draw(pm.example("tanker_loop")).render("svg")
    True
    """
    function = _choose(thing, view, options)
    if is_chart(function):
        with axes.style(detached=True):
            picture: Picture = function(thing, ax=None, **options).figure
    else:
        picture = function(thing, **options)
    if path is not None:
        files.protect(Path(path), thing)
        write_picture(picture, Path(path))
    return picture


def picture_bytes(picture: Picture, format: str) -> bytes:
    """What `draw` returned, as "svg", "png", "pdf" or, for a diagram, "dot" or "tex"."""
    if isinstance(picture, Diagram):
        return picture.render(format)
    if language := {"dot": "DOT", "tex": "TikZ"}.get(format):
        raise InputError(
            f"This view is a chart, and {language} holds diagrams. Use .svg, .png or .pdf."
        )
    return axes.figure_bytes(picture, format)


def write_picture(picture: Picture, path: Path) -> None:
    format = path.suffix.lower().removeprefix(".").replace("gv", "dot")
    if format not in FORMATS:
        raise InputError(
            "Its suffix is not that of a picture. Use .svg, .png, .pdf, .tex or .dot.", file=path
        )
    files.write(path, picture_bytes(picture, format))


def inline_svg(picture: Picture) -> str:
    """What `draw` returned, as an element for an HTML page."""
    svg = picture_bytes(picture, "svg").decode()
    unwanted = r"<!--.*?-->|<metadata>.*?</metadata>"
    return re.sub(unwanted, "", svg[svg.index("<svg") :], flags=re.DOTALL)
