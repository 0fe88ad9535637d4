"""Hand a model to the solver that does a job, such as "schedule", for its kind."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping

from petrimax.core import values
from petrimax.core.errors import InputError, quote, suggest
from petrimax.core.model import Model, wrong_kind
from petrimax.core.origins import traced
from petrimax.core.result import Result
from petrimax.kinds import KINDS, resolve


def solver_of(job: str, model: object) -> Callable[..., Result]:
    """The function that does ``job`` for this kind of model."""
    if not isinstance(model, Model) or job not in KINDS[model.kind].solvers:
        able = [f"a {name}" for name, kind in KINDS.items() if job in kind.solvers]
        raise wrong_kind(model, job, values.listing(able, len(able)).replace(" and ", " or "))
    solver: Callable[..., Result] = resolve(KINDS[model.kind].solvers[job])
    return solver


def run_job(job: str, model: Model, options: Mapping[str, object]) -> Result:
    """Do ``job``, after refusing options that its solver lacks and naming those that it needs."""
    solver = solver_of(job, model)
    known = list(inspect.signature(solver).parameters.values())[1:]
    names = [parameter.name for parameter in known]
    if all(parameter.kind is not parameter.VAR_KEYWORD for parameter in known):
        for name in options.keys() - names:
            hint = suggest(name, names) or " Leave it out."
            raise InputError(f"A {model.kind} has no option {quote(name)}.{hint}")
    for parameter in known:
        needed = parameter.default is parameter.empty and parameter.kind is parameter.KEYWORD_ONLY
        if needed and parameter.name not in options:
            raise InputError(f"A {model.kind} needs the option '{parameter.name}'. Give it.")
    return traced(solver)(model, **options)
