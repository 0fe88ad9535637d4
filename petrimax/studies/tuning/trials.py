"""Apply changes and solve again, each with the same effort, here or in the sweep's workers."""

from __future__ import annotations

import inspect
import math
import os
import pickle
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import lru_cache
from typing import cast

from petrimax.core.errors import InputError, NoAnswerError, unreported, warn
from petrimax.core.jobs import run_job, solver_of, usual_request
from petrimax.core.model import Model
from petrimax.core.origins import recording
from petrimax.core.result import Result
from petrimax.core.search import INTERRUPTED, Deadline, SearchOptions
from petrimax.studies import workers as pools
from petrimax.studies.tuning.levers import (
    NO_PLAN,
    Adviser,
    Document,
    Lever,
    Purchase,
    Score,
    changed,
)

_WORTH_WORKERS = 8.0  # seconds of trials; for less, starting the processes costs more than it saves


def solve(model: Model, options: Mapping[str, object]) -> Result:
    """Answer the model's main question. An exact method is not given a search's options."""
    job, flags = usual_request(model)
    known = inspect.signature(solver_of(job, model, flags)).parameters
    unused = SearchOptions.__annotations__.keys() - known.keys()
    return run_job(job, model, {k: v for k, v in options.items() if k not in unused} | flags)


@dataclass(frozen=True)
class Bench:
    """All that a trial needs. With a ``start``, each search begins from that plan."""

    model: Model
    document: Document
    adviser: Adviser
    levers: Sequence[Lever]
    options: Mapping[str, object]
    start: Result | None
    seconds: float
    ends: float
    """When time is up, by the wall clock, which all processes share."""

    def score(self, bought: Purchase) -> Score | None:
        """The score of the changed model, or None if there is no time to solve it."""
        if (left := self.ends - time.time()) <= 0:
            return None
        options = {**self.options, "time_limit": min(self.seconds, left)}
        try:
            with unreported(), recording() as record:
                model = changed(self.model, self.document, self.levers, bought)
                if self.start is None or self.adviser.again is None:
                    result = solve(model, options)
                else:
                    result = self.adviser.again(self.start, model, **options)
                score = self.adviser.score(model, result)
        except (InputError, NoAnswerError):  # the change breaks a rule of the model
            return NO_PLAN
        said = (*record.warnings, *getattr(result, "notes", ()))
        if INTERRUPTED in said or getattr(result, "interrupted", False):
            raise KeyboardInterrupt  # the solver caught it, but it was meant for the whole study
        return score


@lru_cache(maxsize=1)
def _unpacked(packed: bytes) -> Bench:
    return cast(Bench, pickle.loads(packed))


def _score_in_worker(packed: bytes, bought: Purchase) -> Score | None:
    return _unpacked(packed).score(bought)


class Trials(ExitStack):
    """The scores of all purchases tried so far. Leaving it as a context ends any workers."""

    def __init__(self, bench: Bench, first: Score, deadline: Deadline, workers: int | None) -> None:
        super().__init__()
        self.bench, self.levers, self.deadline = bench, bench.levers, deadline
        self.scores: dict[Purchase, Score] = {}
        self.complete = True
        """Whether every trial that was asked for was made."""
        self.is_settled = False
        """Whether the unchanged model's plan is proven optimal."""
        self._first, self._workers = first, workers
        self._pool: pools.Pool | None = None
        self._spent = 0.0

    @property
    def now(self) -> Score:
        """The unchanged model's best score and bound, from its first solve and its own trial."""
        again = self.scores.get((), NO_PLAN)
        if again.left_out != self._first.left_out:
            return min(again, self._first)
        return min(again, self._first)._replace(bound=max(again.bound, self._first.bound))

    def cost(self, bought: Purchase) -> float:
        return float(f"{math.fsum(self.levers[k].cost * steps for k, steps in bought):.14g}")

    def helps(self, bought: Purchase) -> bool:
        return self.scores.get(bought, NO_PLAN).beats(self.now)

    def run(self, purchases: Iterable[Purchase], text: str) -> None:
        """Score each purchase that is new, in this order, for as long as there is time."""
        new = [bought for bought in dict.fromkeys(purchases) if bought not in self.scores]
        was_complete, self.complete = self.complete, False
        for done, bought in enumerate(new):
            if self.deadline.over:
                break
            # The unchanged model is tried here, as its trial decides how the others start.
            if bought and (self._pool is not None or self._wants_workers(len(new) - done)):
                self._spread(new[done:], text)
                break
            self.deadline.report(f"{text}: {done + 1} of {len(new):,}")
            clock = Deadline()
            if (score := self.bench.score(bought)) is not None:
                self.scores[bought] = score
            self._spent += clock.elapsed
        self.complete = was_complete and all(bought in self.scores for bought in new)

    def _wants_workers(self, waiting: int) -> bool:
        if self._workers is not None:
            return self._workers > 1
        work = min(self.deadline.left, waiting * self._spent / max(1, len(self.scores)))
        return work > _WORTH_WORKERS and waiting > 1 and (os.cpu_count() or 1) > 1

    def _spread(self, purchases: list[Purchase], text: str) -> None:
        if self._pool is None:
            import cloudpickle

            packed = cloudpickle.dumps(self.bench)
            self._pool = self.enter_context(pools.local_pool(packed, self._workers, len(purchases)))
        done = 0
        with closing(pools.run_tasks(self._pool, _score_in_worker, purchases)) as batches:
            for batch in batches:
                for bought, score in batch:
                    if isinstance(score, BaseException):
                        warn(f"A trial failed, so its change is left out: {score!r}")
                    elif score is not None:
                        self.scores[bought] = score
                done += len(batch)
                self.deadline.report(f"{text}: {done} of {len(purchases):,}")
                if self.deadline.over:
                    return
