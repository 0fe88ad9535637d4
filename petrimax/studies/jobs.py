"""What a study runs on a model, and which figures a sweep keeps of the result."""

from __future__ import annotations

import inspect
import numbers
from collections.abc import Callable, Mapping
from typing import NotRequired, TypedDict, cast

from petrimax.analysis.cycles import total_slack
from petrimax.core import values
from petrimax.core.errors import InputError, quote, suggest
from petrimax.core.jobs import run_job, solver_of, usual_request
from petrimax.core.model import Model
from petrimax.core.result import Result
from petrimax.core.search import SearchOptions
from petrimax.kinds import KINDS
from petrimax.net.line import beyond_net, random_times

Figure = str | float | bool | None
"""A value in a scenario's row."""

# A comparison is left out, since it gives several plans and no single figures.
_JOBS = list(dict.fromkeys(j for kind in KINDS.values() for j in kind.solvers if j != "compare"))
# These say nothing about a scenario, or differ from one machine to the next.
_LEFT_OUT = {"unit", "kind", "tolerance", "cycle_time_exact", "seed", "confidence", "seconds"}
# These are lists or null, so a single cell would always be empty.
_LEFT_OUT |= {
    "deadlock",
    "dead_transitions",
    "unbounded",
    "place_invariants",
    "transition_invariants",
}
_COUNTED = {"unserved", "violations"}


class Outcome(TypedDict):
    """What became of one scenario."""

    status: str
    figures: dict[str, Figure]
    error: NotRequired[str]
    warnings: NotRequired[list[str]]


def main_request(model: Model, options: Mapping[str, object]) -> tuple[str, dict[str, object]]:
    """The job that answers a model's main question under these options, and all its options.

    With ``cyclic`` that is the repeating schedule, which a plant gets unless it has a quantity.
    """
    job, flags = usual_request(model)
    own = {**options, **flags}
    if model.kind == "plant":
        return job, own if "quantity" in own else {"cyclic": True, **own}
    if KINDS[model.kind].variants and values.flag(own.pop("cyclic", False), "cyclic"):
        return "schedule", {**own, "cyclic": True}
    return job, own


def solve_main(model: Model, **options: object) -> Result:
    """Answer the model's main question. An exact method is not given a search's options."""
    job, own = main_request(model, options)
    unused = SearchOptions.__annotations__.keys() - _parameters(solver_of(job, model, own))
    return run_job(job, model, {key: value for key, value in own.items() if key not in unused})


def _parameters(job: Callable[..., object]) -> Mapping[str, inspect.Parameter]:
    return inspect.signature(job).parameters


def job_for(
    model: Model, run: str | Callable[..., object] | None, random: bool, cyclic: bool
) -> Callable[..., object]:
    """The function that ``run`` is or names: by default the usual one for the kind of model."""
    if callable(run):
        return run
    kind = KINDS[model.kind]
    simulated = "estimate" in kind.solvers and (random or random_times(model))
    simulated = simulated and not beyond_net(model)  # then `analyze` simulates all of it
    usual, flags = main_request(model, {"cyclic": True} if cyclic else {})
    name = run or ("estimate" if simulated and not flags else usual)
    if name not in _JOBS:
        raise InputError(f"There is no job {quote(name)}.{suggest(name, _JOBS)}", key="run")
    if name == "simulate" and name not in kind.solvers:
        message = "A sweep simulates only a general net. Leave it out, to get the usual figures."
        raise InputError(message, key="run")
    return solver_of(name, model, flags)


def options_of(job: Callable[..., object]) -> tuple[list[str], bool]:
    """The keywords that a job takes after the model, and whether it takes any others too."""
    try:
        parameters = list(_parameters(job).values())[1:]
    except ValueError:
        return [], True
    named = [p.name for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]
    return [n for n in named if n != "progress"], any(p.kind is p.VAR_KEYWORD for p in parameters)


def figures(answer: object) -> dict[str, Figure]:
    """The cells of a scenario's row: a result's single values, or what a user's job returned."""
    if not isinstance(answer, Result):
        given = answer if isinstance(answer, Mapping) else {"value": answer}
        return {str(key): cell(value) for key, value in given.items()}
    found: dict[str, Figure] = {}
    with total_slack.left_out():
        data = answer.to_dict()
    for key, value in data.items():
        if key in _COUNTED and isinstance(value, list):
            found[key] = len(value)
        elif key == "critical_circuit" and isinstance(value, dict):
            found[key] = values.circuit_text(value["transitions"], 6)
        elif key == "intervals" and isinstance(value, dict):
            found |= {f"interval_{name}": cell(mean) for name, mean in value.items()}
        elif key not in _LEFT_OUT and not isinstance(value, list | dict):
            found[key] = cast(Figure, value)
    return found


def cell(value: object) -> Figure:
    """A value as a table and JSON can hold it."""
    if type(value).__name__ in ("bool", "bool_"):
        return bool(value)
    if isinstance(value, numbers.Real):
        return values.plain(value)
    return None if value is None else str(value)
