"""The search for an order: list scheduling, then two heuristics and the branching by turns."""

from __future__ import annotations

import math

from petrimax.core import values
from petrimax.core.search import BestSoFar
from petrimax.planning.cyclic.methods.bounds import lower_bound
from petrimax.planning.cyclic.methods.branching import Branching, is_small
from petrimax.planning.cyclic.methods.effort import Effort
from petrimax.planning.cyclic.methods.first_orders import first_orders
from petrimax.planning.cyclic.methods.neighbourhoods import Neighbourhoods
from petrimax.planning.cyclic.methods.plan import Plan, attempt, judge
from petrimax.planning.cyclic.methods.tabu import MOST_HEIGHT, TabuSearch
from petrimax.planning.cyclic.problem import Problem

# The nodes for each range in the first round, and their growth from round to round. Short rounds
# and slow growth did best on plating lines and job shops.
FIRST_NODES, GROWTH = 300, 1.4
FEW_ACTIVITIES = 12  # up to here, branching is done before a tabu search would have loaded
# A heuristic's work beside the branching's. It halves with each round that gains nothing.
MOST_SHARE, LEAST_SHARE = 4.0, 1 / 4
PATIENCE = 200  # moves with no gain, for each activity, that end a tabu search that runs alone


def new_best(gap: float) -> BestSoFar[Plan]:
    """A record with no plan yet. An equal plan replaces the best, so that plateaus are crossed."""
    return BestSoFar(
        lambda plan: plan.cycle_time,
        bound=0,
        gap=gap,
        beats=lambda plan, other: plan.cycle_time <= other.cycle_time,
    )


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
    if is_small(problem) and (branching := Branching(problem, best, effort)).is_usable:
        _by_turns(branching, rounds)
    elif _can_walk(problem, best):
        _tabu_alone(TabuSearch(problem, best, effort), rounds)


def _by_turns(branching: Branching, rounds: float) -> None:
    """Rounds of growing length, in which each heuristic gets more while it gains."""
    problem, best, nodes = branching.problem, branching.best, FIRST_NODES
    heuristics: list[tuple[TabuSearch | Neighbourhoods, float]] = []
    shares = [MOST_SHARE, MOST_SHARE]
    least = LEAST_SHARE if rounds == math.inf else MOST_SHARE  # a few rounds are for no proof
    while branching.ranges and not best.settled and rounds > 0:
        _report(best, branching.effort)
        if not heuristics and _activities(problem) > FEW_ACTIVITIES and _can_walk(problem, best):
            tabu = TabuSearch(problem, best, branching.effort)
            heuristics = [(tabu, branching.work / tabu.work), (Neighbourhoods(branching), 1)]
        for k, (heuristic, steps_in_a_node) in enumerate(heuristics):
            before = best.value
            heuristic.run(1 + int(nodes * shares[k] * steps_in_a_node))
            shares[k] = MOST_SHARE if best.value < before else max(least, shares[k] / 2)
        branching.round(nodes)
        nodes, rounds = int(nodes * GROWTH), rounds - 1


def _tabu_alone(tabu: TabuSearch, rounds: float) -> None:
    best, idle = tabu.best, 0
    while not best.settled and rounds > 0 and idle < PATIENCE * _activities(tabu.problem):
        _report(best, tabu.effort)
        before = best.value
        tabu.run(FIRST_NODES)
        idle, rounds = 0 if best.value < before else idle + FIRST_NODES, rounds - 1


def _report(best: BestSoFar[Plan], effort: Effort) -> None:
    effort.report(f"best cycle time {values.show(best.value)}" if best.found else "first order")


def _activities(problem: Problem) -> int:
    return sum(len(problem.members[resource]) for resource in problem.free)


def _can_walk(problem: Problem, best: BestSoFar[Plan]) -> bool:
    if not best.found or best.solution.problem is not problem:
        return False
    return all(abs(problem.arc(link).height) < MOST_HEIGHT for link in best.solution.links)
