"""A schedule as the methods pass it round, and the times that follow from its order."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from petrimax.planning.shop.methods.kernels.arrays import Choices, Floats, Ints, Times, blank_times
from petrimax.planning.shop.methods.kernels.timing import evaluate
from petrimax.planning.shop.problem import Problem

ROUNDING = 1e-13  # the relative error that sums of floats may leave in an objective
PASS_WORK = 10  # inner-loop steps for each operation, in one pass along a schedule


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

    @property
    def value(self) -> float:
        """What to compare with a lower bound: the objective less any error of rounding."""
        return math.inf if self.unplaced else self.objective * (1 - ROUNDING)


def timed(
    problem: Problem, order: Ints, mode: Ints, priority: Floats, *, flows: bool = False
) -> Plan:
    """Start everything as early as the order allows. With ``flows``, keep the pieces of flow."""
    run, times = evaluate.whole(PASS_WORK * problem.size), blank_times(problem.arrays)
    # Ranks leave no ties, which the deliveries would otherwise break by chance.
    ranks = -np.argsort(np.argsort(-priority, kind="stable")).astype(float)
    pieces = np.zeros(0)
    while True:
        unplaced, objective, count = run(problem.arrays, Choices(order, mode, ranks, pieces), times)
        by_start = order[np.argsort(times.start[order], kind="stable")]
        # An OR predecessor that is later in the list may end sooner, and counts once sorted in.
        if not len(problem.arrays.any_pred) or np.array_equal(order, by_start):
            break
        order = by_start
    if flows and count:
        pieces = np.zeros(4 * count)
        run(problem.arrays, Choices(order, mode, ranks, pieces), times)
    return Plan(
        by_start, mode, ranks, times, pieces.reshape(-1, 4), int(unplaced), float(objective)
    )
