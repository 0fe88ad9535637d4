"""`tune` for every kind of model.

A plain net or line goes to the exact methods of `petrimax.analysis.tuning`. For anything else, the
kind lists its levers, and each is applied to the model's tables and solved again, starting from
the present plan. The unchanged model is solved again with the same effort, so that a lucky search
is not taken for a gain.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Literal, Unpack, overload

from petrimax.analysis import tuning as exact
from petrimax.analysis.tuning.result import Tuning
from petrimax.core import values
from petrimax.core.calendar.clock import Duration
from petrimax.core.errors import InputError, NoAnswerError, quote, suggest
from petrimax.core.model import LoadedModel, Model, wrong_kind
from petrimax.core.origins import traced
from petrimax.core.result import Result
from petrimax.core.search import Limits, Progress, SearchOptions, UsualLimit
from petrimax.kinds import KINDS, noun, resolve
from petrimax.studies.jobs import main_request
from petrimax.studies.tuning import search
from petrimax.studies.tuning.kinds.line import needs_simulation
from petrimax.studies.tuning.levers import NO_PLAN, Adviser, Document, Lever, Purchase, below
from petrimax.studies.tuning.offers import offered, repriced
from petrimax.studies.tuning.result import Improvements
from petrimax.studies.tuning.trials import Bench, Trials, timed
from petrimax.studies.tuning.trimming import trim

if TYPE_CHECKING:
    from petrimax.net.graph import EventGraph
    from petrimax.net.line import FlowLine
    from petrimax.net.petri import PetriNet

_USUAL_SECONDS = 30  # for trials, which seldom end by themselves on a large model
_FIRST_SHARE = 0.2  # of the time, for the unchanged model, whose bound makes gains certain
_FAIR_TRIALS = 16  # that fit the time limit if every search uses all of its time
_SINGLES_SHARE = 2  # with a budget or a target, trials are this many times shorter, to fit more
# After this share of the time, so many of the best options are searched longer and trimmed.
_FIRST_PASS, _BEST_FEW = 0.6, 5
OTHER_QUESTIONS = ("smallest_fleet", "batches", "max_markings")
"""The solvers' options that ask for something else than the objective of `tune`."""
_ADDITIONS = ("tokens", "count", "buffer", "recycle", "units")


class _NetOptions(SearchOptions, total=False):
    target: Duration | None
    costs: Mapping[str, float] | float | None
    limits: Mapping[str, int | None] | int | None
    budget: None
    workers: int | None


@overload
def tune(model: Model, *, budget: float, **options: object) -> Improvements: ...
@overload
def tune(model: Model, *, cyclic: Literal[True], **options: object) -> Improvements: ...
@overload
def tune(  # type: ignore[overload-overlap]
    model: EventGraph | FlowLine | PetriNet | LoadedModel, **options: Unpack[_NetOptions]
) -> Tuning: ...
@overload
def tune(model: Model, **options: object) -> Improvements: ...
@traced  # type: ignore[misc]
def tune(
    model: Model,
    *,
    target: Duration | None = None,
    costs: Mapping[str, float] | float | None = None,
    limits: Mapping[str, int | None] | int | None = None,
    time_limit: float | None = UsualLimit(60),
    iterations: int | None = None,
    seed: int = 0,
    gap: float = 0.0,
    progress: Progress | None = None,
    budget: float | None = None,
    workers: int | None = None,
    **options: object,
) -> Tuning | Improvements:
    """Find what to change in a model, and what each change gains.

    Every option has been applied and solved again. If the model has a table ``levers``, only
    those changes are tried, and they are ranked by gain for cost. Ctrl-C returns the best so far.

    Parameters
    ----------
    model
        A model of any kind. It is not changed.
    target
        An objective to reach at the least cost, such as a cycle time or a total cost.
    costs
        The cost of each added token or step: one number for all, or a mapping from names or
        patterns with ``*``. The default is 1.
    limits
        The most tokens or steps to add, given like ``costs``.
    time_limit
        Seconds after which the best answer so far is returned. None is no limit. The default is
        60 for a `Tuning`, and otherwise 30.
    iterations
        The most steps of each search. Given without a ``time_limit``, it is the only limit, so the
        answer is the same on every machine.
    seed
        The seed of the searches' random choices.
    gap
        Stop a search once it is proven that at most this share can still be saved.
    progress
        A function that is told the fraction of the work done, and what is going on.
    budget
        The most that a set of changes may cost.
    workers
        The number of processes for the trials. By default, long studies use every core.
    **options
        The options of the model's own solver, such as a plant's ``quantity``. With
        ``cyclic=True``, the objective is that of the repeating schedule.

    Returns
    -------
    Tuning or Improvements
        A `Tuning` for a net or a line with no shared resources, failures, products, ``levers``
        or ``budget``. Otherwise `Improvements`. A type checker cannot see a model's tables, so it
        expects `Improvements` of a net, a line or a loaded model only with ``budget`` or
        ``cyclic=True``.

    Raises
    ------
    InputError
        If an option or a lever is not valid.
    NoAnswerError
        If the model has no plan and no change gives it one, or a `Tuning` cannot reach its target.

    Examples
    --------
    >>> import petrimax as pm
    >>> pm.tune(pm.example("tanker_loop"), target=2).cost
    2.0
    >>> pm.tune(pm.example("tanker_fleet")).options[0].gain
    15.0
    """
    if not isinstance(model, Model):
        raise wrong_kind(model, "tune", "a model")
    if not getattr(model, "is_event_graph", True):  # its choices may be resources to order
        options["cyclic"] = True
    options = main_request(model, options)[1]
    is_net = "tune" in KINDS[model.kind].solvers
    if is_net and budget is None and not needs_trials(model, options):
        for name in options:
            hint = suggest(name, _NetOptions.__annotations__) or " Leave it out."
            raise InputError(f"A {noun(model.kind)} has no option {quote(name)}.{hint}")
        return exact.tune(
            LoadedModel(model),
            target=target,
            costs=costs,
            limits=limits,
            time_limit=time_limit,
            iterations=iterations,
            seed=seed,
            gap=gap,
            progress=progress,
        )
    seconds = UsualLimit(_USUAL_SECONDS) if isinstance(time_limit, UsualLimit) else time_limit
    return improve(
        model,
        options,
        Limits.of(seconds, iterations, seed, gap, progress),
        target=target,
        budget=None if budget is None else values.number(budget, "budget", least=0),
        prices=(costs, limits),
        workers=None if workers is None else values.count(workers, "workers", least=1, most=1024),
    )


def needs_trials(model: Model, options: Mapping[str, object]) -> bool:
    """Whether a net or a line is asked something that the exact methods cannot answer."""
    is_cyclic = "cyclic" in main_request(model, options)[1]
    return bool(model.levers) or is_cyclic or needs_simulation(model)


def improve(
    model: Model,
    options: Mapping[str, object],
    limits: Limits,
    *,
    present: Result | None = None,
    target: Duration | None = None,
    budget: float | None = None,
    prices: tuple[object, object] = (None, None),
    workers: int | None = None,
) -> Improvements:
    """Try a model's levers. ``present`` is its plan under the solver's ``options``, if known."""
    adviser: Adviser = resolve(KINDS[model.kind].levers)
    deadline, own = limits.start(), main_request(model, options)[1]
    for name in filter(own.get, OTHER_QUESTIONS):
        raise InputError(f"tune has no option {quote(name)}. Leave it out.")
    measure, goal = adviser.measure(model, own), None
    if target is not None:
        read = model.clock.duration if measure.is_time else values.number
        goal = float(read(target, "target"))
    effort = {**adviser.defaults, "seed": limits.seed, "gap": limits.gap, **own}
    effort |= {} if limits.iterations is None else {"iterations": limits.iterations}
    document = model.to_tables()
    model, failure = model.from_tables(document), None  # later edits must not reach the result
    if present is not None:
        with deadline.paused():  # a result may do its work only when it is read
            adviser.score(model, present)
    else:
        deadline.report("solving the model as it is")
        try:
            present = adviser.solve(model, **timed(effort, deadline.left * _FIRST_SHARE))
        except NoAnswerError as error:
            failure = error
    first = NO_PLAN if present is None else adviser.score(model, present)

    asked = budget is not None or target is not None
    priced = asked or bool(model.levers) or bool(prices[0])
    levers = _levers(model, document, adviser.levers(model, document, present), prices, asked=asked)
    if first[:2] == (0, 0):  # no objective goes below 0
        levers = []

    seconds = deadline.left / min(len(levers) + 2, _FAIR_TRIALS) / (_SINGLES_SHARE if asked else 1)
    ends = time.time() + deadline.left
    bench = Bench(model, document, adviser, levers, effort, present, seconds, ends)
    most = math.inf if budget is None else budget
    chosen: Purchase = ()
    every_set = False
    with Trials(bench, first, deadline, workers) as trials:
        trials.is_settled = bool(getattr(present, "proven_optimal", False))
        with deadline.stoppable():
            is_simulated = first.margin is not None
            if levers and not is_simulated and (present is None or below(first.bound, first.value)):
                trials.run([()], "solving the model as it is, with a trial's effort")
            _find_options(trials, most, trimmed=not priced and not is_simulated)
        if asked:
            signed = None if goal is None else measure.sign * goal
            chosen, every_set = search.best_set(trials, most, signed)
    if failure is not None and min(trials.scores.values(), default=NO_PLAN) == NO_PLAN:
        raise failure
    deadline.report("done", 1.0)
    return Improvements(
        trials,
        measure,
        priced=priced,
        budget=budget,
        target=goal,
        chosen=chosen,
        every_set=every_set,
    )


def _levers(
    model: Model,
    document: Document,
    usual: Iterable[Lever],
    prices: tuple[object, object],
    *,
    asked: bool,
) -> list[Lever]:
    """The levers that can be bought, the most promising first."""
    levers = list(usual)
    if model.levers:
        levers = offered(model, document, levers)
    elif asked and "tune" in KINDS[model.kind].solvers:  # a net's target is met by additions
        added = (lever for lever in levers if lever.what.rpartition(".")[2] in _ADDITIONS)
        levers = [replace(lever, tries=tuple(sorted({1, *lever.tries}))) for lever in added]
    return sorted(repriced(levers, *prices), key=lambda lever: -lever.promise)


def _find_options(trials: Trials, budget: float, *, trimmed: bool) -> None:
    """Try each lever alone, or failing that small sets, and cut back what is not priced."""
    done: set[tuple[int, ...]] = set()
    if trimmed:
        search.try_singles(trials, budget, trials.deadline.share(_FIRST_PASS))
        search.search_longer(trials, _BEST_FEW)
        trim(trials, done, _BEST_FEW)
    search.try_singles(trials, budget)
    if not any(map(trials.helps, trials.scores)):
        search.try_small_sets(trials, budget)
    if trimmed:
        trim(trials, done)
