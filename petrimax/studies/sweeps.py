"""Run a model over a grid of values or seeded scenarios."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from contextlib import AbstractContextManager, closing, nullcontext
from os import PathLike

from petrimax.core import values
from petrimax.core.errors import InputError, warn
from petrimax.core.model import Model, wrong_kind
from petrimax.core.origins import traced
from petrimax.core.search import Deadline, Progress
from petrimax.studies import workers as pools
from petrimax.studies.checkpoint import Checkpoint, keys_of
from petrimax.studies.jobs import Outcome
from petrimax.studies.result import Sweep
from petrimax.studies.scenarios import Scenario, Study, failure, list_scenarios, run_scenario

_MOST_WARNINGS = 10  # or thousands of scenarios could each show their own
_MORE_WARNINGS = (
    "The scenarios gave more warnings than these. Solve one alone to see all of its own."
)


@traced
def sweep(
    model: Model,
    grid: Mapping[str, object] | None = None,
    *,
    draws: Mapping[str, object] | None = None,
    scenarios: int | Iterable[Mapping[str, object]] | None = None,
    run: str | Callable[..., object] | None = None,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    checkpoint: str | PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Solve a model for each combination of some values, and gather the answers in one table.

    A value is named in one of three ways: ROW.KEY such as "oven.time", where ``*`` picks several
    rows; a setting of the model, such as "period"; or an option of the job, such as "quantity".
    The numbers do not depend on where the scenarios run. Ctrl-C returns those that are done.

    Parameters
    ----------
    model
        A model of any kind. It is not changed.
    grid
        The values to try for each name. Every combination is a scenario. A value may be a
        percentage of the model's own, such as "110%", or None to remove the key.
    draws
        A distribution for each name, such as "uniform(4, 6)". Each seeded scenario draws from it.
    scenarios
        A number of seeded scenarios for each point of the grid, or a list of scenarios, each a
        mapping from names to values.
    run
        The job: "analyze", "estimate", "tune", "delay", "route" or "schedule". The default is the
        usual one for the model. It may also be a function of the model that returns a result, a
        dict or a number.
    seed
        The seed from which the scenarios get their own.
    workers
        The number of local processes. The default is one for each core.
    executor
        A `concurrent.futures` executor to run on instead. It is left open.
    scheduler
        The address of a Dask scheduler to run on instead.
    checkpoint
        A file to which each scenario is added as it finishes. Those in it are not run again.
    progress
        A function that is told the fraction of the scenarios done, and their number in words.

    Returns
    -------
    Sweep
        A row for each scenario. One that fails has its error there, and does not stop the others.

    Raises
    ------
    InputError
        If a name is unknown, an option is not valid, or the checkpoint cannot be written.

    Examples
    --------
    >>> import petrimax as pm
    >>> net = pm.example("tanker_loop")
    >>> result = pm.sweep(net, {"return voyage.tokens": [0, 1, 2]}, workers=1)
    >>> [(row["status"], row["cycle_time"]) for row in result.scenarios]
    [('failed', None), ('ok', 7), ('ok', 3.5)]
    """
    if not isinstance(model, Model):
        raise wrong_kind(model, "sweep", "a model")
    if scheduler is not None and (executor is not None or workers is not None):
        raise InputError("A Dask scheduler brings its own workers. Give it alone.", key="scheduler")
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise InputError("It must be a concurrent.futures executor.", key="executor")
    if adapt := getattr(executor, "get_executor", None):  # a Dask client has its own kind of future
        executor = adapt(pure=False)
    workers = None if workers is None else values.count(workers, "workers", least=1, most=1024)
    if draws and scenarios is None:
        raise InputError(
            "Draws need a number of scenarios. Give one, such as 100.", key="scenarios"
        )
    model.validate()
    listed = list_scenarios(grid, scenarios, values.count(seed, "seed"))
    study = Study.plan(model, listed, draws, run)
    saved = Checkpoint(checkpoint)
    keys = keys_of(study, listed) if saved.path else [""] * len(listed)
    outcomes = {n: saved.saved[key] for n, key in enumerate(keys) if key in saved.saved}
    resumed, left = len(outcomes), [s for s in listed if s.number not in outcomes]
    if saved.saved and not resumed:
        warn(f"{saved.path} holds scenarios of another model or job, so all are run afresh.")

    def pool() -> AbstractContextManager[pools.Pool]:
        if scheduler is not None:
            return pools.dask_pool(study.packed(), scheduler)
        if executor is not None:
            # The caller's executor stays open. Few say how wide they are, so assume a wide one.
            width = workers or getattr(executor, "_max_workers", None) or 64
            return nullcontext(pools.Pool(executor, study.packed(), 2 * width))
        return pools.local_pool(study.packed(), workers, len(left))

    deadline, warned = Deadline(None, progress), set[str]()

    def pass_on(number: int, outcome: Outcome) -> None:
        for message in outcome.get("warnings", ()):
            if message not in warned and len(warned) <= _MOST_WARNINGS:
                warned.add(message)
                last = len(warned) > _MOST_WARNINGS
                warn(_MORE_WARNINGS if last else f"Scenario {number + 1}: {message}")

    for number, resumed_outcome in outcomes.items():
        pass_on(number, resumed_outcome)

    def record(finished: list[tuple[Scenario, Outcome | BaseException]]) -> None:
        fresh = {}
        for scenario, outcome in finished:
            if isinstance(outcome, BaseException):
                outcome = failure(f"Its worker was lost ({type(outcome).__name__}): {outcome}")
            pass_on(scenario.number, outcome)
            if not outcome.get("warnings"):
                outcome.pop("warnings", None)
            outcomes[scenario.number] = outcome
            if outcome["status"] != "failed":  # a failure may be the machine's, so it is retried
                fresh[keys[scenario.number]] = outcome
        saved.add(fresh)
        deadline.report(f"{len(outcomes):,} of {len(listed):,}", len(outcomes) / len(listed))

    if left:
        with (
            deadline.stoppable(),
            pool() as running,
            closing(pools.run_tasks(running, run_scenario, left)) as batches,
        ):
            for finished in batches:
                record(finished)
    return Sweep(model, study, listed, outcomes, resumed, saved.path)
