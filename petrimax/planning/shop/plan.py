"""A schedule as the solvers pass it round, and the budget that they spend."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from petrimax.core.compilation import WORTH_COMPILING, Kernel
from petrimax.core.search import Deadline, Progress
from petrimax.planning.shop.methods.kernels.arrays import Choices, Floats, Ints, Times, blank_times
from petrimax.planning.shop.methods.kernels.timing import evaluate
from petrimax.planning.shop.problem import Problem


def runnable(kernel: Kernel, problem: Problem) -> Callable[..., Any]:
    """A kernel, compiled if the problem is worth it."""
    function = kernel.pick(WORTH_COMPILING) if problem.compiled else kernel.python
    if function is kernel.python:
        return function
    from petrimax.planning.shop.methods.kernels.bundle import Packed

    return lambda *given: function(*(Packed(x) if isinstance(x, tuple) else x for x in given))


@dataclass(frozen=True)
class Plan:
    """An order of the operations, their modes, the priorities of deliveries, and their times."""

    order: Ints
    mode: Ints
    priority: Floats
    times: Times
    pieces: Floats  # rows of (job, from, to, flow) in the shared channels
    unplaced: int
    objective: float

    @property
    def key(self) -> tuple[int, float]:
        """Lower is better: placing every operation comes before the objective."""
        return self.unplaced, self.objective

    def reaches(self, bound: float) -> bool:
        """Whether a lower bound proves this plan optimal."""
        return self.unplaced == 0 and self.objective <= with_rounding(bound)


def with_rounding(bound: float) -> float:
    """The highest objective that differs from ``bound`` only by the rounding of floats."""
    return bound * (1 + 1e-13)


def timed(
    problem: Problem, order: Ints, mode: Ints, priority: Floats, *, flows: bool = False
) -> Plan:
    """Start everything as early as the order allows. With ``flows``, keep the pieces of flow."""
    run, times = runnable(evaluate, problem), blank_times(problem.arrays)
    # Ranks leave no ties, which the deliveries would otherwise break by chance.
    ranks = -np.argsort(np.argsort(-priority, kind="stable")).astype(float)
    pieces = np.zeros(0)
    unplaced, objective, count = run(problem.arrays, Choices(order, mode, ranks, pieces), times)
    by_start = order[np.argsort(times.start[order], kind="stable")]
    # An OR predecessor that is later in the list may end sooner, and counts once it is sorted in.
    while len(problem.arrays.any_pred) and not np.array_equal(order, by_start):
        order = by_start
        unplaced, objective, count = run(problem.arrays, Choices(order, mode, ranks, pieces), times)
        by_start = order[np.argsort(times.start[order], kind="stable")]
    if flows and count:
        pieces = np.zeros(4 * count)
        run(problem.arrays, Choices(order, mode, ranks, pieces), times)
    return Plan(
        by_start, mode, ranks, times, pieces.reshape(-1, 4), int(unplaced), float(objective)
    )


class Budget(Deadline):
    """A deadline that stages take shares of, and that Ctrl-C ends for all of them."""

    def __init__(self, time_limit: float | None, progress: Progress | None = None) -> None:
        super().__init__(time_limit, progress)
        self._interrupted = False
        self._until = self.seconds

    @property
    def left(self) -> float:
        return 0.0 if self.interrupted else max(0.0, self._until - self.elapsed)

    @contextmanager
    def only(self, part: float) -> Iterator[None]:
        """Allow only ``part`` of the time that is left."""
        held_back = 0.0 if self.left == math.inf else (1 - part) * self.left
        self._until -= held_back
        try:
            yield
        finally:
            self._until += held_back

    def allow(self, seconds: float) -> None:
        """Move the deadline, if need be, so that this much time is left."""
        more = max(0.0, self.elapsed + seconds - self._until)
        self.seconds, self._until = self.seconds + more, self._until + more
