"""The report: one HTML file that works offline, with the verdict first."""

from __future__ import annotations

from os import PathLike
from pathlib import Path

from petrimax.core.errors import InputError, NoAnswerError
from petrimax.core.model import Model, wrong_kind
from petrimax.core.result import Result
from petrimax.formats import files
from petrimax.kinds import noun
from petrimax.render.report.contents import answer_and_parts
from petrimax.render.report.page import page_html


def report(
    model: Model,
    path: str | PathLike[str] | None = None,
    *,
    result: Result | None = None,
    title: str | None = None,
    **options: object,
) -> str:
    """Write one HTML page about any model, which works offline and can be mailed.

    The page holds the verdict, the diagram, the charts, what to change, and tables that sort and
    filter.

    Parameters
    ----------
    model
        The model.
    path
        The file to write. With none, the page is only returned.
    result
        A result to report on. By default it is that of `analyze`, `route` or `schedule`.
    title
        The heading of the page. By default it is the model's name.
    **options
        The options for solving the model. A plant with no ``quantity`` gets its cyclic campaign.

    Returns
    -------
    str
        The page.

    Raises
    ------
    InputError
        If an option does not fit the model, or the file cannot be written or must not be replaced.
    NoAnswerError
        If the model has no answer. The page is written first, and says why.

    Examples
    --------
    >>> import petrimax as pm
    >>> "Cycle time 3.5 days" in pm.report(pm.example("tanker_loop"))
    True
    """
    if not isinstance(model, Model):
        raise wrong_kind(model, "report", "a model")
    if result is not None and options:
        raise InputError("Options are for solving the model. Leave them out, or leave out result=.")
    answer, parts = answer_and_parts(model, result, options)
    html = page_html(title or model.name or f"Report on a {noun(model.kind)}", parts)
    if path is not None:
        files.write(Path(path), html, model, answer)
    if isinstance(answer, NoAnswerError):
        raise answer
    return html
