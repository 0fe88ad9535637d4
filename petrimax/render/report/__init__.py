"""The report: one HTML file that works offline, with the verdict first."""

from __future__ import annotations

from os import PathLike
from pathlib import Path
from typing import Any

from petrimax.core.errors import InputError, NoAnswerError
from petrimax.core.model import Model, wrong_kind
from petrimax.core.result import Result
from petrimax.formats import files
from petrimax.render.report.contents import contents, solve
from petrimax.render.report.page import page


def report(
    model: Model,
    path: str | PathLike[str] | None = None,
    *,
    result: Result | None = None,
    title: str | None = None,
    **options: Any,
) -> str:
    """Write a page about any model to ``path``, and return its HTML.

    It holds the verdict, the diagram, the charts, what to change, and tables that sort and filter.
    The model is solved with ``options``, as by `analyze`, `route` or `schedule`, unless
    ``result`` is given. A plant with no ``quantity`` gets its cyclic campaign. A model with no
    answer gets a page that says why, and then its `NoAnswerError` is raised.

    >>> import petrimax as pm
    >>> "Cycle time 3.5 days" in report(pm.example("tanker_loop"))
    True
    """
    if not isinstance(model, Model):
        raise wrong_kind(model, "report", "a model")
    if result is not None and options:
        raise InputError("Options are for solving the model. Leave them out, or leave out result=.")
    answer = solve(model, **options) if result is None else result
    html = page(title or model.name or f"Report on a {model.kind}", contents(model, answer))
    if path is not None:
        files.write(Path(path), html)
    if isinstance(answer, NoAnswerError):
        raise answer
    return html
