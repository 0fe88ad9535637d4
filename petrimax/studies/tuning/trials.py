"""Apply changes and solve again, each with the same effort, here or in the sweep's workers."""

from __future__ import annotations

import math
import pickle
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import lru_cache
from statistics import fmean
from typing import cast

from petrimax.core.errors import InputError, NoAnswerError, unreported, warn
from petrimax.core.model import Model
from petrimax.core.origins import recording
from petrimax.core.search import INTERRUPTED, Deadline
from petrimax.kernels.threads import usable_threads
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


def timed(options: Mapping[str, object], seconds: float) -> dict[str, object]:
    """A solver's options with a time limit. With no limit, the solver makes its usual effort."""
    return {**options} if seconds == math.inf else {**options, "time_limit": seconds}


@dataclass(frozen=True)
class Bench:
    """All that a trial needs. Each search begins from the ``start``, if the model has a plan."""

    model: Model
    document: Document
    adviser: Adviser
    levers: Sequence[Lever]
    options: Mapping[str, object]
    start: object
    seconds: float
    ends: float
    """When time is up, by the wall clock, which all processes share."""

    def score(self, bought: Purchase, effort: float) -> Score:
        """The score of the changed model, after a search of ``effort`` times the usual seconds."""
        options = timed(self.options, min(effort * self.seconds, max(0, self.ends - time.time())))
        try:
            with unreported(), recording() as record:
                model = changed(self.model, self.document, self.levers, bought)
                if self.start is None:
                    result = self.adviser.solve(model, **options)
                else:
                    result = self.adviser.resume(self.start, model, **options)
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


def _score_in_worker(packed: bytes, task: tuple[Purchase, float, float]) -> Score | None:
    bought, effort, latest_start = task
    return _unpacked(packed).score(bought, effort) if time.time() < latest_start else None


class Trials(ExitStack):
    """The scores of all purchases tried so far. Leaving it as a context ends any workers."""

    def __init__(self, bench: Bench, first: Score, deadline: Deadline, workers: int | None) -> None:
        super().__init__()
        self.bench, self.levers, self.deadline = bench, bench.levers, deadline
        self.scores: dict[Purchase, Score] = {}
        self.made = 0
        """How many changed models were solved."""
        self.is_settled = False
        """Whether the unchanged model's plan is proven optimal."""
        self._first, self._workers = first, workers
        self._pool: pools.Pool | None = None
        self._seconds: list[float] = []  # that each trial took, of those made in this process
        self._missed: set[Purchase] = set()

    @property
    def complete(self) -> bool:
        """Whether every trial that was asked for was made."""
        return not self._missed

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

    def run(self, purchases: Iterable[Purchase], text: str, stage: Deadline | None = None) -> None:
        """Score each purchase that is new, in this order, for as long as there is time.

        None is begun after the end of the ``stage``.
        """
        new = [bought for bought in dict.fromkeys(purchases) if bought not in self.scores]
        self._missed.update(new)
        self._run(new, text, stage, 1)

    def run_longer(self, purchases: list[Purchase], effort: float) -> None:
        """Search again for these purchases, ``effort`` times as long, and keep the better plans."""
        self._run(purchases, "searching longer for the best changes", None, effort)

    def _run(self, new: list[Purchase], text: str, stage: Deadline | None, effort: float) -> None:
        for done, bought in enumerate(new):
            # Even the quickest trial so far would end too late.
            left = min((stage or self.deadline).left, self.deadline.left - self._quickest)
            if left <= 0:
                return
            if bought and (self._pool is not None or self._wants_workers(len(new) - done)):
                self._spread([(b, effort, time.time() + left) for b in new[done:]], text)
                return
            self.deadline.report(f"{text}: {done + 1} of {len(new):,}")
            clock = Deadline()
            self._keep(bought, self.bench.score(bought, effort))
            self._seconds.append(clock.elapsed)

    def _keep(self, bought: Purchase, score: Score) -> None:
        if bought not in self.scores:
            self.made += bool(bought)
        if bought not in self.scores or score.beats(self.scores[bought]):
            self.scores[bought] = score
        self._missed.discard(bought)

    @property
    def _quickest(self) -> float:
        return min(self._seconds[1:], default=0.0)  # the first may have had to compile

    def _wants_workers(self, waiting: int) -> bool:
        if self._workers is not None:
            return self._workers > 1
        work = min(self.deadline.left, waiting * fmean(self._seconds or [0]))
        return work > _WORTH_WORKERS and waiting > 1 and usable_threads() > 1

    def _spread(self, tasks: list[tuple[Purchase, float, float]], text: str) -> None:
        if self._pool is None:
            import cloudpickle

            packed = cloudpickle.dumps(self.bench)
            self._pool = self.enter_context(pools.local_pool(packed, self._workers, len(tasks)))
        done = 0
        batches = pools.run_tasks(self._pool, _score_in_worker, tasks, self.deadline)
        with closing(batches):
            for batch in batches:
                for (bought, *_), score in batch:
                    if isinstance(score, BaseException):
                        warn(f"A trial failed, so its change is left out: {score!r}")
                    elif score is not None:
                        self._keep(bought, score)
                done += len(batch)
                self.deadline.report(f"{text}: {done} of {len(tasks):,}")
