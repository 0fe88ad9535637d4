"""Hand a model to the solver that does a job, such as "schedule", for its kind."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from functools import cache

from petrimax.core import values
from petrimax.core.errors import InputError, quote, suggest
from petrimax.core.model import Model, wrong_kind
from petrimax.core.origins import traced
from petrimax.core.result import Result
from petrimax.kinds import KINDS, noun, resolve


def usual_request(model: Model) -> tuple[str, dict[str, object]]:
    """The job that answers the main question about a model, and the flags that it needs."""
    if getattr(model, "has_resources", False):
        return "schedule", {"cyclic": True}
    return KINDS[model.kind].usual_job, {}


def solver_of(
    job: str, model: object, options: Mapping[str, object] | None = None
) -> Callable[..., Result]:
    """The function that does ``job`` for this kind of model, or the variant that a flag picks."""
    if not isinstance(model, Model) or job not in KINDS[model.kind].solvers:
        able = [f"a {noun(name)}" for name, kind in KINDS.items() if job in kind.solvers]
        raise wrong_kind(model, job, values.listing(able, len(able)).replace(" and ", " or "))
    kind, flags = KINDS[model.kind], options or {}
    picked = (
        name
        for (of, flag), name in kind.variants.items()
        if of == job and values.flag(flags.get(flag, False), flag)
    )
    solver: Callable[..., Result] = resolve(next(picked, kind.solvers[job]))
    return solver


@cache
def _prepared(
    solver: Callable[..., Result],
) -> tuple[list[inspect.Parameter], Callable[..., Result]]:
    """A solver's options and its traced form, which take as long to make as a small analysis."""
    return list(inspect.signature(solver).parameters.values())[1:], traced(solver)


def run_job(job: str, model: Model, options: Mapping[str, object]) -> Result:
    """Do ``job``, after refusing options that its solver lacks and naming those that it needs."""
    solver = solver_of(job, model, options)
    flags = [flag for of, flag in KINDS[model.kind].variants if of == job]
    other = "".join(f" Or set {flag}=True." for flag in flags if not options.get(flag))
    options = {name: value for name, value in options.items() if name not in flags}
    known, run = _prepared(solver)
    names = [parameter.name for parameter in known]
    if all(parameter.kind is not parameter.VAR_KEYWORD for parameter in known):
        for name in options.keys() - names:
            hint = suggest(name, names) or " Leave it out."
            raise InputError(f"A {noun(model.kind)} has no option {quote(name)}.{hint}{other}")
    for parameter in known:
        needed = parameter.default is parameter.empty and parameter.kind is parameter.KEYWORD_ONLY
        if needed and parameter.name not in options:
            message = f"A {noun(model.kind)} needs the option '{parameter.name}'. Give it.{other}"
            raise InputError(message)
    return run(model, **options)
