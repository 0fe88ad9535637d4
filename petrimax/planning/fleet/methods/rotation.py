"""The method of Subiono and Fahim (2016): vehicles take turns, in every possible order."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

import numpy as np

from petrimax.core.search import BestSoFar, Deadline
from petrimax.planning.fleet.problem import Plan, Problem, timed, without_spares


def try_orders(
    problem: Problem, best: BestSoFar[Plan], most: int | None, deadline: Deadline
) -> int | None:
    """Offer a plan for each order after the first. If it stops early, say how many were tried."""
    for tried, order in enumerate(islice(orders(problem), 1, None), 1):
        if deadline.over or (most is not None and tried >= most):
            return tried
        deadline.report("trying orders of the vehicles")
        best.offer(in_turn(problem, order))
    return None


def in_turn(problem: Problem, order: list[int]) -> Plan:
    """Algorithms 1 to 3 for one order: load vehicles in turn, residuate, and drop spare trips."""
    routes: list[list[int]] = [[] for _ in order]
    capacity, turn = problem.capacity.tolist(), 0
    for request in np.argsort(problem.latest, kind="stable").tolist():
        left = float(problem.need[request])
        while left > 0:
            vehicle = order[turn % len(order)]
            routes[vehicle].append(request)
            left -= capacity[vehicle]
            turn += 1
    return without_spares(problem, timed(problem, routes))


def orders(problem: Problem) -> Iterator[list[int]]:
    """Every order of the vehicles, but for swaps of two that are alike."""
    kinds = sorted(problem.kind_of.tolist())
    while True:
        waiting = [iter(kind) for kind in problem.kinds]
        yield [next(waiting[kind]) for kind in kinds]
        rise = next((i for i in range(len(kinds) - 2, -1, -1) if kinds[i] < kinds[i + 1]), None)
        if rise is None:
            return
        swap = max(i for i in range(rise + 1, len(kinds)) if kinds[i] > kinds[rise])
        kinds[rise], kinds[swap] = kinds[swap], kinds[rise]
        kinds[rise + 1 :] = kinds[:rise:-1]
