"""The best plan so far, and the integer program that proves it optimal or finds a better one.

The program enforces the number of vehicles only at some times, and gains more of them wherever its
answer needs too many. This is known as dynamic discretization discovery (Boland, Hewitt, Marshall
and Savelsbergh, 2017).
"""

from __future__ import annotations

import math

import numpy as np

from petrimax.core import lp
from petrimax.core.search import BestSoFar, Deadline
from petrimax.planning.fleet.methods import integer_program
from petrimax.planning.fleet.methods.lagrangian import Prices, proven_ticks
from petrimax.planning.fleet.problem import Plan, Problem, assign_vehicles

# The columns that HiGHS can be expected to handle: at once, for each second or node, and at all.
_COLUMNS, _COLUMNS_A_SECOND, _COLUMNS_A_NODE, _MOST_COLUMNS = 3000, 1500, 26, 100_000
_TOLERANCE = 2e-6  # HiGHS solves to within 1e-6, and is trusted only beyond twice that


def best_plan(problem: Problem, first: Plan, bound: int = 0, gap: float = 0.0) -> BestSoFar[Plan]:
    """A record of the best plan, in which any plan that can be carried out beats any other."""

    def beats(plan: Plan, other: Plan) -> bool:
        return plan.rank < other.rank and bool((problem.surplus(plan) >= 0).all())

    return BestSoFar(problem.cost, first, bound=bound, gap=gap, beats=beats)


def finished(best: BestSoFar[Plan]) -> bool:
    """Whether the plan is good enough, or it is proven that none can be carried out."""
    return best.quality.proven if best.solution.too_soon else best.settled


def solve_program(
    problem: Problem,
    best: BestSoFar[Plan],
    prices: Prices,
    deadline: Deadline,
    *,
    below: float = math.inf,
    gap: float = 0.0,
    nodes: int | None = None,
) -> None:
    """Find the best plan that beats `best` and costs less than `below`, or prove that none does.

    The lower `below` is, the more trips the prices rule out, and the easier the program is.
    """
    checkpoints = prices.checkpoints
    best.prove(proven_ticks(prices.bound))
    unit = max(1.0, problem.round_trip.max() / 1000)  # HiGHS wants costs of a modest size
    while not finished(best) and best.bound < below and not deadline.over:
        to_beat = int(min(problem.cost(best.solution), below))
        more = _COLUMNS_A_SECOND * deadline.left if nodes is None else _COLUMNS_A_NODE * nodes
        columns = min(_MOST_COLUMNS, _COLUMNS + more)
        program = integer_program.build(problem, checkpoints, prices, to_beat - 1, columns)
        if program is None:
            return
        if below < math.inf:
            program = program.costing_at_most((to_beat - 1) / unit + _TOLERANCE, unit)
        answer = lp.minimize(
            program.cost / unit,
            program.matrix,
            program.low,
            program.high,
            most=program.most,
            integral=program.integral,
            seconds=deadline.left,
            gap=gap,
            nodes=nodes,
        )
        bound = max(0.0, (answer.bound - _TOLERANCE) * unit)
        best.prove(to_beat if answer.infeasible else proven_ticks(min(bound, to_beat)))
        if answer.x is None:
            return
        trips = program.chosen(answer.x)
        plan = assign_vehicles(problem, trips)
        best.offer(plan)
        if not answer.optimal:
            return
        crowded = integer_program.overbooked(problem, trips)
        if not (len(crowded) or gap or best.solution.too_soon) and best.solution.rank <= plan.rank:
            best.prove(min(best.value, to_beat))
        if np.isin(crowded, checkpoints).all():
            return
        checkpoints = np.union1d(checkpoints, np.append(crowded, plan.depart))
