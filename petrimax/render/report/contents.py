"""What a report says about a model, before it is laid out."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from petrimax.analysis.chance import estimate
from petrimax.analysis.cycles.result import Analysis
from petrimax.analysis.delays import delay
from petrimax.analysis.simulation import simulate
from petrimax.core.errors import NoAnswerError, PetrimaxError, unreported
from petrimax.core.model import LoadedModel, Model
from petrimax.core.origins import origin_of, recording
from petrimax.core.result import Result, Table, own_summary
from petrimax.kinds import KINDS, resolve
from petrimax.net.graph import EventGraph, as_net, store
from petrimax.net.line import beyond_net
from petrimax.render.pictures.simulation import MOST_LANES
from petrimax.render.report.headline import headline
from petrimax.render.views import draw, inline_svg, is_chart, views
from petrimax.routing.result import RoutePlan
from petrimax.studies.advice import Options, advise, cures, first_paragraph
from petrimax.studies.jobs import solve_main

_WORTH = (
    "The column 'worth' is only an estimate: what one more unit of capacity would save if orders "
    "could be split."
)
_DELAY_SECONDS = 10  # about as long as someone waits for a page
_MOST_PLACES_SHADED = 2_000  # total slack takes a search of its own, which is quick up to here
_MOST_PLACES_SIMULATED = 1_000_000  # beyond this, eight firings take longer than the analysis


@dataclass
class Part:
    """One section of the page."""

    heading: str
    text: str = ""
    action: str = ""
    """What to do, which the verdict sets apart."""
    changes: tuple[str, ...] = ()
    """The best changes, which the verdict lists in place of an action."""
    details: str = ""
    """The rest of a summary, whose columns need a fixed-width font."""
    pictures: list[str] = field(default_factory=list)
    tables: dict[str, Table] = field(default_factory=dict)
    ok: bool = True
    warnings: list[str] = field(default_factory=list)


def answer_and_parts(
    model: Model, result: Result | None, options: Mapping[str, object]
) -> tuple[Result | NoAnswerError, list[Part]]:
    """The answer, which is ``result`` if there is one, and the parts of the page about it."""
    with recording() as record:
        answer = solve(model, **options) if result is None else result
        parts = parts_of(model, answer, options if result is None else None)
    said = dict.fromkeys(
        [*origin_of(model).warnings, *origin_of(answer).warnings, *record.warnings]
    )
    parts[0].warnings = [warning for warning in said if warning not in parts[0].text]
    for part in parts:
        part.tables.pop("warnings", None)
    return answer, parts


def solve(model: Model, **options: object) -> Result | NoAnswerError:
    """The answer to the main question about a model, or the reason that it has none."""
    try:
        return solve_main(model, **options)
    except NoAnswerError as error:
        return error


def _add_picture(part: Part, thing: object, view: str, **options: object) -> None:
    try:
        # A picture's own caption says what it leaves out.
        with unreported():
            part.pictures.append(inline_svg(draw(thing, None, view=view, **options)))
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


def _net_studies(model: LoadedModel) -> list[Part]:
    net, parts = as_net(model, "report"), []
    if net.period is not None:
        parts.append(_study("Delays", lambda: delay(model, time_limit=_DELAY_SECONDS)))
    if store(net).random:
        parts.append(_study("Random times", lambda: estimate(model)))
    return parts


def _first_firings(part: Part, net: EventGraph, result: Analysis) -> None:
    if net.is_weighted or net.has_windows or not 0 < len(net.places) <= _MOST_PLACES_SIMULATED:
        return
    circuit = result.critical_circuit if len(net.transitions) > MOST_LANES else None
    chosen = None if circuit is None else circuit.transitions[:MOST_LANES]
    part.text = f"This chart shows the earliest firings{' on the critical circuit' * bool(chosen)}."
    part.pictures.append(inline_svg(draw(simulate(net, 8), transitions=chosen)))


def _has_quick_slack(model: Model) -> bool:
    if not isinstance(model, EventGraph) or model.is_weighted or model.has_windows:
        return False
    return len(model.places) <= _MOST_PLACES_SHADED


def parts_of(model: Model, answer: Result | NoAnswerError, options: Options = None) -> list[Part]:
    """The verdict, the diagram, the charts, what to change and the tables."""
    diagram, charts = Part("Diagram"), Part("Charts")
    if isinstance(answer, NoAnswerError):
        _show(diagram, model, most=1)
        return [Part("Verdict", str(answer), changes=cures(model, options), ok=False), diagram]
    parts, advice = [diagram, charts], None
    if isinstance(answer, Analysis) and _has_quick_slack(model) and answer.cycle_time:
        _add_picture(diagram, answer, next(iter(views(answer))), shade="slack")
    elif not _show(diagram, answer, charts=False, most=1):
        _show(diagram, model, most=1)
    _show(charts, answer, charts=True)
    solved_here = options is not None
    if solved_here or isinstance(answer, resolve(KINDS[model.kind].result)):
        if isinstance(model, EventGraph) and isinstance(answer, Analysis) and not charts.pictures:
            _first_firings(charts, model, answer)
        advice = advise(model, answer, options)
        tables = {} if advice.table is None else {"": advice.table}
        parts.append(Part("What to change", advice.text, tables=tables))
        if advice.view is not None:
            _add_picture(parts[-1], advice.result, advice.view)
        if isinstance(answer, Analysis) and not beyond_net(model):  # it has simulated all that
            parts += _net_studies(LoadedModel(model))
    opening = headline(answer, advice)
    parts.insert(0, Part("Verdict", *opening, own_summary(answer), ok=answer.ok))
    note = _WORTH if isinstance(answer, RoutePlan) and answer.bottlenecks else ""
    parts.append(Part("Tables", note, tables=answer.tables()))
    return [part for part in parts if part.text or part.details or part.pictures or part.tables]
