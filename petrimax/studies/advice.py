"""What to change in a model to improve its result, for the report."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple, cast

from petrimax.analysis.tuning import tune
from petrimax.analysis.tuning.summary import any_saving
from petrimax.core.errors import PetrimaxError
from petrimax.core.model import LoadedModel, Model
from petrimax.core.result import Result, Table, own_summary
from petrimax.core.search import Limits, SearchOptions, UsualLimit
from petrimax.kinds import KINDS, resolve
from petrimax.planning.plant.result import Campaign, CyclicCampaign
from petrimax.studies.jobs import main_request
from petrimax.studies.tuning.result import outcome
from petrimax.studies.tuning.solve import OTHER_QUESTIONS, improve, needs_trials

SECONDS = UsualLimit(6)
"""The time that the searches behind the advice may take, so that a report is quick."""

_MOST_CHANGES = 3  # in a report's opening

Options = Mapping[str, Any] | None
"""The options with which the report solved the model, or None if it was given the result."""


class Advice(NamedTuple):
    """Sentences, the table behind them, the result and view that picture them, and the best few."""

    text: str
    table: Table | None = None
    result: Result | None = None
    view: str | None = None
    best: tuple[str, ...] = ()


def first_paragraph(result: Result) -> str:
    return own_summary(result).partition("\n\n")[0]


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def for_net(model: Model, result: Result, options: Options = None) -> Advice:
    """The single changes that lower the cycle time."""
    if needs_trials(model, options or {}):
        return by_trials(model, result, options)
    seconds = (options or {}).get("time_limit")
    tuning = tune(LoadedModel(model), time_limit=SECONDS if seconds is None else seconds)
    rows = [(option.change, option.cycle_time) for option in tuning.options]
    table, span = Table(("change", "cycle_time"), rows), model.clock.span
    said = [
        f"{_capital(option.change)}. It takes the cycle time to {span(option.cycle_time)}."
        for option in tuning.options
        if option.time != 0
    ]
    said += [any_saving(model.clock, option) for option in tuning.options if option.time == 0]
    best = tuple(said[:_MOST_CHANGES])
    return Advice(first_paragraph(tuning), table, tuning, "options" if rows else None, best)


def by_trials(model: Model, result: Result | None, options: Options = None) -> Advice:
    """The changes that helped when the model was solved again with them."""
    given = dict(_question_of(result) if options is None else options)
    search = {key: given.pop(key) for key in SearchOptions.__annotations__ if key in given}
    limits = Limits.of(**{"time_limit": SECONDS, **search})
    # A result that was handed in, or that has a fleet of its own, is no fair yardstick.
    present = None if options is None or given.get("smallest_fleet") else result
    own = {key: value for key, value in given.items() if key not in OTHER_QUESTIONS}
    found = improve(model, own, limits, present=present, workers=1)
    best = tuple(_capital(outcome(found, option)) for option in found.options[:_MOST_CHANGES])
    return Advice(first_paragraph(found), found.table(), found, "options" if best else None, best)


def _question_of(result: Result | None) -> dict[str, Any]:
    if isinstance(result, CyclicCampaign):
        return {"cyclic": True, "quantity": result.amounts}
    return {"quantity": result.requested} if isinstance(result, Campaign) else {}


def cures(model: Model, options: Options) -> tuple[str, ...]:
    """The best changes that give a plan to a model whose search has found none."""
    if main_request(model, options or {})[0] == "analyze":  # its error names the circuit at fault
        return ()
    try:
        return by_trials(model, None, options).best
    except PetrimaxError:
        return ()


def advise(model: Model, result: Result, options: Options = None) -> Advice:
    """What to change, given the answer to the model's main question."""
    is_cyclic = main_request(model, options or {})[1].get("cyclic")
    advice = by_trials if is_cyclic else resolve(KINDS[model.kind].advice)
    try:
        return cast(Advice, advice(model, result, options))
    except PetrimaxError as error:
        return Advice(f"No change can be suggested. {error}")
