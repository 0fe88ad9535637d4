"""Successive shortest paths: each order in turn takes its cheapest path in the room that is left.

The method is that of Mates, Frazzon, Albrecht and Mayerle, "A graph approach for the integrated
scheduling of global supply chains" (WCTR 2013). `repair` adds rip-up and reroute for the required
orders that it strands, which means leaves without a path.
"""

from __future__ import annotations

from collections import Counter, defaultdict, deque
from collections.abc import Callable

import numpy as np

from petrimax.routing.methods.dag_paths import FIT, Ints
from petrimax.routing.problem import Path, Plan, Problem

# An overloaded chain should be reported quickly. So the repair of one order makes only so many
# moves, and so many of any one other order, and repair ends after so many failures in a row.
MOVES = 200
MOVES_EACH = 10
FAILURES = 12
# Progress is told between batches, which take a few tenths of a second once compiled.
ARCS_IN_A_BATCH = 10**8


def sequential(problem: Problem, turn: Ints, report: Callable[[float], None]) -> Plan:
    """The method of Mates, Frazzon, Albrecht and Mayerle (2013), section 3.2."""
    plan = Plan(problem)
    batch = max(1, ARCS_IN_A_BATCH // (1 + len(problem.room)))
    for done in range(0, len(turn), batch):
        report(done / len(turn))
        plan.fill(turn[done : done + batch])
    return plan


def repair(plan: Plan, expired: Callable[[], bool]) -> None:
    """Serve stranded orders by moving others out of their way.

    An order takes the path that displaces least, and those displaced look for room in turn. An
    arc grows dearer each time it is fought over, so the moves do not go round in circles.
    """
    stranded = plan.stranded.tolist()
    if not stranded:
        return
    problem = plan.problem
    mover = _Mover(plan)
    hopeless: set[tuple[float, ...]] = set()
    failures = 0
    for order in stranded:
        key = (
            problem.source[order],
            problem.goal[order],
            problem.last[order],
            problem.quantity[order],
        )
        if failures >= FAILURES or expired():
            break
        if key in hopeless or problem.cheapest[1][order] is None:
            continue
        if mover.serve(order):
            failures = 0
        else:
            failures += 1
            hopeless.add(key)
    plan.fill(np.flatnonzero(~plan.served))


class _Mover:
    def __init__(self, plan: Plan) -> None:
        self.plan, self.problem = plan, plan.problem
        self.limited = np.isfinite(plan.room)
        self.toll = 1.0 + 2 * plan.value[plan.served].max(initial=0.0)
        self.users: defaultdict[int, set[int]] = defaultdict(set)
        for order, path in enumerate(plan.paths):
            for arc in self._limits(path):
                self.users[arc].add(order)

    def _limits(self, path: Path) -> list[int]:
        return [] if path is None else path[self.limited[path]].tolist()

    def _assign(self, order: int, path: Path) -> tuple[int, Path]:
        old = self.plan.assign(order, path)
        for arc in self._limits(old):
            self.users[arc].discard(order)
        for arc in self._limits(path):
            self.users[arc].add(order)
        return order, old

    def serve(self, stranded: int) -> bool:
        plan, problem = self.plan, self.problem
        undo: list[tuple[int, Path]] = []
        fights = np.ones(len(plan.room))
        queue, moved = deque([stranded]), Counter[int]()
        for _ in range(MOVES):
            order = queue.popleft()
            moved[order] += 1
            if moved[order] > MOVES_EACH:
                break
            need = problem.quantity[order] * FIT
            tolls = np.where(plan.room < need, self.toll * fights, 0.0)
            path = problem.single(order, problem.network.cost + tolls, problem.room, 1)[1]
            for arc in self._limits(path):
                while plan.room[arc] < need and self.users[arc]:
                    fights[arc] += 1
                    victim = self._victim(arc, moved)
                    undo.append(self._assign(victim, None))
                    if problem.must[victim]:
                        queue.append(victim)
            undo.append(self._assign(order, path))
            if not queue:
                return True
        for order, path in reversed(undo):
            self._assign(order, path)
        return False

    def _victim(self, arc: int, moved: Counter[int]) -> int:
        """Who gives way: one that may go unserved, has moved least, and has most time."""
        problem = self.problem
        return min(
            self.users[arc],
            key=lambda k: (problem.must[k], moved[k], -problem.last[k], problem.source[k], k),
        )
