"""The search for an order: list scheduling, then tabu search and branching by turns."""

from __future__ import annotations

import math

from petrimax.core import values
from petrimax.core.search import BestSoFar
from petrimax.planning.cyclic.methods.bounds import lower_bound
from petrimax.planning.cyclic.methods.branching import Branching, is_small
from petrimax.planning.cyclic.methods.effort import Effort
from petrimax.planning.cyclic.methods.first_orders import first_orders
from petrimax.planning.cyclic.methods.plan import Plan, attempt, judge
from petrimax.planning.cyclic.methods.tabu import MOST_HEIGHT, TabuSearch
from petrimax.planning.cyclic.problem import Problem

# The nodes for each range in the first round, and their growth from round to round. Short rounds
# and slow growth did best on plating lines and job shops.
FIRST_NODES, GROWTH = 300, 1.4
FEW_ACTIVITIES = 12  # up to here, branching is done before a tabu search would have loaded
# The tabu search's work beside the branching's. It halves with each round that gains nothing.
MOST_SHARE, LEAST_SHARE = 2, 1 / 16
PATIENCE = 200  # moves with no gain, for each activity, that end a tabu search that runs alone


def new_best(gap: float) -> BestSoFar[Plan]:
    """A record with no plan yet."""
    return BestSoFar(lambda plan: plan.cycle_time, bound=0, gap=gap)


def search(
    problem: Problem, best: BestSoFar[Plan], effort: Effort, rounds: float = math.inf
) -> None:
    """Improve ``best`` and its bound, which is infinite if no order can run.

    ``best`` may hold a plan of another problem, which is then only a value to beat. Raises
    `Deadlock` or `Conflict` if the net, with the links that are settled, cannot run at all.
    """
    unordered = judge(problem, [])
    if not problem.free:
        best.offer(unordered)
        best.prove(unordered.cycle_time)
        return
    best.prove(problem.grid.time(lower_bound(problem)))
    for links in first_orders(problem):
        if not best.settled:
            best.offer(attempt(problem, links))
    if best.settled or effort.over:
        return
    branching = Branching(problem, best, effort) if is_small(problem) else None
    if branching is not None and not branching.is_usable:
        branching = None
    activities = sum(len(problem.members[resource]) for resource in problem.free)
    tabu, nodes, share, gained_at = None, FIRST_NODES, float(MOST_SHARE), effort.steps
    while not best.settled and rounds > 0:
        before, started = best.value, effort.steps
        effort.report(f"best cycle time {values.show(before)}" if best.found else "first order")
        if (branching is None or activities > FEW_ACTIVITIES) and _can_walk(problem, best):
            tabu = tabu or TabuSearch(problem, best, effort)
            tabu.run(
                nodes if branching is None else 1 + int(nodes * share * branching.work / tabu.work)
            )
            share = MOST_SHARE if best.value < before else max(LEAST_SHARE, share / 2)
        if branching is not None:
            branching.round(nodes)
            if not branching.ranges:
                return
        elif best.value < before:
            gained_at = effort.steps
        elif effort.steps - gained_at > PATIENCE * activities or effort.steps - started <= 1:
            return
        nodes, rounds = int(nodes * GROWTH), rounds - 1


def _can_walk(problem: Problem, best: BestSoFar[Plan]) -> bool:
    if not best.found or best.solution.problem is not problem:
        return False
    return all(abs(problem.arc(link).height) < MOST_HEIGHT for link in best.solution.links)
