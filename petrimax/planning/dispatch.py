"""`schedule` and `compare`, which hand a model to the planner of its kind."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING, Any

from petrimax.errors import InputError, quote, suggest
from petrimax.model import Model, wrong_kind

if TYPE_CHECKING:
    from petrimax.results import Result

_PLANNERS = {
    "net": "planning.jit",
    "line": "planning.jit",
    "fleet": "planning.fleet",
    "plant": "planning.plant",
    "shop": "planning.shop",
}
_COMPARERS = {"chain": "routing", "shop": "planning.shop"}


def check_options(function: Callable[..., Any], model: Model, options: dict[str, Any]) -> None:
    """Refuse options that ``function`` does not take, and name those that it needs."""
    known = list(inspect.signature(function).parameters.values())[1:]
    names = [parameter.name for parameter in known]
    if all(parameter.kind is not parameter.VAR_KEYWORD for parameter in known):
        for name in options.keys() - names:
            hint = suggest(name, names) or " Leave it out."
            raise InputError(f"A {model.kind} has no option {quote(name)}.{hint}")
    for parameter in known:
        needed = parameter.default is parameter.empty and parameter.kind is parameter.KEYWORD_ONLY
        if needed and parameter.name not in options:
            raise InputError(f"A {model.kind} needs the option '{parameter.name}'. Give it.")


def _hand_over(job: str, homes: dict[str, str], model: Model, options: dict[str, Any]) -> Any:
    if not isinstance(model, Model) or model.kind not in homes:
        raise wrong_kind(model, job, "a " + " or a ".join(homes))
    function = getattr(import_module(f"petrimax.{homes[model.kind]}"), job)
    check_options(function, model, options)
    return function(model, **options)


def schedule(model: Model, **options: Any) -> Any:
    """Say when each thing must start.

    The options depend on the model: a net or a line takes ``due``, a plant ``quantity`` or
    ``cyclic`` and ``storage``, a shop ``method``. Searches take ``time_limit`` and ``progress``.

    >>> import petrimax as pm
    >>> float(schedule(pm.example("tanker_fleet")).total_early)
    15.0
    """
    return _hand_over("schedule", _PLANNERS, model, options)


def compare(model: Model, **options: Any) -> Result:
    """Solve a chain or a shop by each of its methods, and set the results side by side."""
    return _hand_over("compare", _COMPARERS, model, options)
