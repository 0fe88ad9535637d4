"""What a report says about a model, before it is laid out."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from petrimax.core.errors import NoAnswerError, PetrimaxError, PetrimaxWarning
from petrimax.core.jobs import run_job
from petrimax.core.model import Model
from petrimax.core.result import Result, Table
from petrimax.kinds import KINDS
from petrimax.net.graph import as_net, store
from petrimax.render.views import draw, inline_svg, is_chart, views
from petrimax.studies.advice import advise, first_paragraph

# The classes that answer a model's main question; advice follows only from those.
_MAIN_RESULTS = {"Analysis", "RoutePlan", "FleetSchedule", "PlantSchedule", "ShopSchedule"}


@dataclass
class Part:
    """One section of the page."""

    heading: str
    text: str = ""
    details: str = ""
    """The rest of a summary, whose columns need a fixed-width font."""
    pictures: list[str] = field(default_factory=list)
    tables: dict[str, Table] = field(default_factory=dict)
    ok: bool = True


def solve(model: Model, **options: Any) -> Result | NoAnswerError:
    """The answer to the main question about a model, or the reason that it has none."""
    if model.kind == "plant" and "quantity" not in options:
        options["cyclic"] = True
    if KINDS[model.kind].usual_job == "analyze":
        for of_a_search in ("progress", "time_limit", "seed"):  # analyze is exact, and needs none
            options.pop(of_a_search, None)
    try:
        return run_job(KINDS[model.kind].usual_job, model, options)
    except NoAnswerError as error:
        return error


def _add_picture(part: Part, thing: object, view: str) -> None:
    try:
        # A picture's own caption says what it leaves out.
        with warnings.catch_warnings(action="ignore", category=PetrimaxWarning):
            part.pictures.append(inline_svg(draw(thing, view=view)))
    except PetrimaxError as error:
        part.details += f"The picture '{view}' is left out: {error}\n"


def _show(part: Part, thing: object, *, charts: bool | None = None, most: int = 4) -> bool:
    """Add pictures of ``thing``: its charts, its diagrams, or both. False if it has none."""
    names = [name for name, view in views(thing).items() if charts in (None, is_chart(view))]
    for name in names[:most]:
        _add_picture(part, thing, name)
    return bool(names)


def _study(heading: str, run: Callable[[], Result]) -> Part:
    try:
        result = run()
    except PetrimaxError as error:
        return Part(heading, str(error))
    part = Part(heading, first_paragraph(result), tables=result.tables())
    _show(part, result)
    return part


def _net_studies(model: Model) -> list[Part]:
    from petrimax.analysis.chance.result import estimate
    from petrimax.analysis.delays.result import delay

    net, parts = as_net(model, "report"), []
    if net.period is not None:
        parts.append(_study("Delays", lambda: delay(model, time_limit=10)))
    if store(net).random:
        parts.append(_study("Random times", lambda: estimate(model)))
    return parts


def _first_firings(part: Part, net: Any, result: Any) -> None:
    from petrimax.analysis.simulation import simulate
    from petrimax.render.pictures.simulation import MOST_LANES

    if net.is_weighted or net.has_windows or not 0 < len(net.places) <= 1_000_000:
        return
    few = len(net.transitions) <= MOST_LANES or result.critical_circuit is None
    chosen = None if few else result.critical_circuit.transitions[:MOST_LANES]
    part.text = "The earliest firings" + ("." if few else " on the critical circuit.")
    part.pictures.append(inline_svg(draw(simulate(net, 8), transitions=chosen)))


def contents(model: Model, answer: Result | NoAnswerError) -> list[Part]:
    """The verdict, the diagram, the charts, what to change and the tables."""
    diagram, charts = Part("Diagram"), Part("Charts")
    if isinstance(answer, NoAnswerError):
        _show(diagram, model, most=1)
        return [Part("Verdict", str(answer), ok=False), diagram]
    text, _, details = answer.summary().partition("\n\n")
    parts = [Part("Verdict", text, details, ok=answer.ok), diagram, charts]
    if not _show(diagram, answer, charts=False, most=1):
        _show(diagram, model, most=1)
    _show(charts, answer, charts=True)
    if any(cls.__name__ in _MAIN_RESULTS for cls in type(answer).__mro__):
        if model.kind == "net" and not charts.pictures:
            _first_firings(charts, model, answer)
        advice = advise(model, answer)
        tables = {} if advice.table is None else {"": advice.table}
        parts.append(Part("What to change", advice.text, tables=tables))
        if advice.view is not None:
            _add_picture(parts[-1], advice.result, advice.view)
        if model.kind in ("net", "line"):
            parts += _net_studies(model)
    parts.append(Part("Tables", tables=answer.tables()))
    return [part for part in parts if part.text or part.details or part.pictures or part.tables]
