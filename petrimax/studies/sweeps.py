"""Run a model over a grid of values or seeded scenarios."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from contextlib import AbstractContextManager, closing
from os import PathLike
from typing import Any

from petrimax.core import values
from petrimax.core.errors import InputError, warn
from petrimax.core.model import Model, wrong_kind
from petrimax.core.search import Deadline, Progress
from petrimax.studies import workers as pools
from petrimax.studies.checkpoint import Checkpoint
from petrimax.studies.result import Sweep
from petrimax.studies.scenarios import Study, failure, list_scenarios, run_scenario

_MOST_WARNINGS = 10


def sweep(
    model: Model,
    grid: Mapping[str, Any] | None = None,
    *,
    draws: Mapping[str, Any] | None = None,
    scenarios: int | Iterable[Mapping[str, Any]] | None = None,
    run: str | Callable[..., Any] | None = None,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    checkpoint: str | PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Solve a model for each combination of the values in ``grid``, into one table.

    A name is ROW.KEY such as "oven.time" (``*`` picks several rows), a setting of the model, or an
    option of the job. ``scenarios`` is a number of seeded repeats, each with its own ``draws``
    from distributions, or a list of {name: value}. ``run`` names the job, or is a function of the
    model that returns a result, a dict or a number.

    >>> import petrimax as pm
    >>> result = sweep(pm.example("tanker_loop"), {"return voyage.tokens": [0, 1, 2]}, workers=1)
    >>> [(row["status"], row["cycle_time"]) for row in result.scenarios]
    [('failed', None), ('ok', 7), ('ok', 3.5)]

    It runs on ``workers`` local processes (one a core), on an ``executor``, or on the Dask
    ``scheduler`` at an address, with the same numbers. Each scenario is added to the file
    ``checkpoint`` as it finishes, and is not run again. Ctrl-C returns what is done.
    """
    if not isinstance(model, Model):
        raise wrong_kind(model, "sweep", "a model")
    if scheduler is not None and (executor is not None or workers is not None):
        raise InputError("A Dask scheduler brings its own workers. Give it alone.", key="scheduler")
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise InputError("It must be a concurrent.futures executor.", key="executor")
    if hasattr(executor, "get_executor"):  # a Dask client, whose own futures are of another kind
        executor = executor.get_executor(pure=False)  # type: ignore[union-attr]
    workers = None if workers is None else values.count(workers, "workers", least=1, most=1024)
    if draws and scenarios is None:
        raise InputError(
            "Draws need a number of scenarios. Give one, such as 100.", key="scenarios"
        )
    model.validate()
    listed = list_scenarios(grid, scenarios, values.count(seed, "seed"))
    study = Study.plan(model, listed, draws, run)
    saved = Checkpoint(checkpoint)
    keys = study.keys(listed) if saved.path else [""] * len(listed)
    outcomes = {n: saved.saved[key] for n, key in enumerate(keys) if key in saved.saved}
    resumed, left = len(outcomes), [s for s in listed if s.number not in outcomes]
    if saved.saved and not resumed:
        warn(f"{saved.path} holds scenarios of another model or job, so all are run afresh.")

    def pool() -> AbstractContextManager[pools.Pool]:
        if scheduler is not None:
            return pools.dask_pool(study.packed(), scheduler)
        if executor is not None:
            return pools.given_pool(study.packed(), executor, workers)
        return pools.local_pool(study.packed(), workers, len(left))

    deadline, warned = Deadline(None, progress), set[str]()

    def record(finished: list[tuple[Any, Any]]) -> None:
        fresh = {}
        for scenario, outcome in finished:
            if isinstance(outcome, BaseException):
                outcome = failure(f"Its worker was lost ({type(outcome).__name__}): {outcome}")
            for message in outcome.pop("warnings", ()):
                if message not in warned and len(warned) < _MOST_WARNINGS:
                    warned.add(message)
                    warn(f"Scenario {scenario.number + 1}: {message}")
            outcomes[scenario.number] = outcome
            if outcome["status"] != "failed":  # a failure may be the machine's, so it is retried
                fresh[keys[scenario.number]] = outcome
        saved.add(fresh)
        deadline.report(f"{len(outcomes):,} of {len(listed):,}", len(outcomes) / len(listed))

    try:
        if left:
            with (
                pool() as running,
                closing(pools.run_tasks(running, run_scenario, left)) as batches,
            ):
                for finished in batches:
                    record(finished)
    except KeyboardInterrupt:
        pass
    return Sweep(model, study, listed, outcomes, resumed, saved.path)
