"""Tabu search (Glover's) on the critical circuit of a cyclic schedule.

Only a change to a link on the critical circuit can shorten the cycle. A move lets the two
activities of such a link change places, or lets two units trade successors. If the new order
deadlocks or breaks a window, links on the circuit at fault are exchanged too, which is how a job
overtakes another on a line with no buffers. Times are rounded, so the best order is judged again.
"""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from petrimax.core.search import BestSoFar
from petrimax.planning.cyclic.methods import tabu_kernels as kernels
from petrimax.planning.cyclic.methods.effort import Effort
from petrimax.planning.cyclic.methods.plan import Plan, attempt
from petrimax.planning.cyclic.problem import Link, Problem
from petrimax.planning.shop.methods.kernels.draws import MODULUS

PARTS = 2**40  # of the longest circuit, which leaves 64 bits room for heights up to MOST_HEIGHT
MOST_HEIGHT = 2**16
TABU_ENTRIES = 8191  # a prime, far above the number of links that are tabu at once
PASSES, WINDOW_PASSES = 300, 2000  # over the arcs in one move, roughly; windows need more repairs


class TabuSearch:
    """Improves ``best``, which must hold a plan of this problem whenever `run` is called."""

    def __init__(self, problem: Problem, best: BestSoFar[Plan], effort: Effort) -> None:
        self.problem, self.best, self.effort = problem, best, effort
        self._members = [a for resource in problem.free for a in problem.members[resource]]
        self._number = {activity: k for k, activity in enumerate(self._members)}
        self._scale = Fraction(PARTS, max(1, problem.longest_circuit))
        self._walk, self._own = self._arrays(), best.solution
        self._go_to(best.solution)
        self.work = (PASSES if problem.is_monotone else WINDOW_PASSES) * len(self._walk.tail)

    def _parts(self, ticks: int) -> int:
        return max(-4 * PARTS, ticks * self._scale.numerator // self._scale.denominator)

    def _arrays(self) -> kernels.Walk:
        problem, size = self.problem, self.problem.size
        # A place weighs 1 more, as a link does, and a window gives up enough to outweigh those.
        arcs = [
            (tail, head, self._parts(time) + (1 if place >= 0 else -2 * size), height, -1)
            for tail, head, time, height, place in problem.arcs_with([])
            if abs(height) < MOST_HEIGHT
        ]
        arcs += [(problem.activities[a].end, 0, 0, 0, k) for k, a in enumerate(self._members)]
        tail, head, time, height, owner = np.array(sorted(arcs), np.int64).T.copy()
        slots = np.flatnonzero(owner >= 0)[np.argsort(owner[owner >= 0])].tolist()
        rows: list[tuple[int, ...]] = []
        setups = [0]
        for resource in problem.free:
            members, first = problem.members[resource], len(rows)
            pool = len(members) * (problem.resources[resource].units > 1)
            has_setups = resource in problem.with_setups
            for k, member in enumerate(members):
                _, _, start, end, offset, tokens, _ = problem.activities[member]
                cell = (len(setups), k) if has_setups else (0, 0)
                own = start, end, self._parts(offset), tokens, *cell, slots[first + k], first, pool
                rows.append(own)
                if has_setups:
                    setups += [self._parts(problem.setup(member, after)) for after in members]
        board = np.zeros(7, np.int64)
        board[0] = np.random.default_rng(self.effort.limits.seed).integers(1, MODULUS)
        board[kernels.MONOTONE] = problem.is_monotone
        return kernels.Walk(
            np.searchsorted(tail, np.arange(size + 1)), tail, head, time, height, owner,
            np.array(rows, np.int64).T.copy(), np.array(setups, np.int64),
            np.zeros((7, len(rows)), np.int64), board, np.zeros(TABU_ENTRIES, np.int64),
            np.zeros((kernels.LOG_ROWS, 3), np.int64), np.zeros(len(tail), np.int64),
            np.zeros((10, size + 1), np.int64),
        )  # fmt: skip

    def _go_to(self, plan: Plan) -> None:
        self._own, self._walk.board[kernels.BEST] = plan, math.floor(plan.period * self._scale)
        for before, after, cycles in plan.links:
            kernels.link(self._walk, self._number[before], self._number[after], cycles)

    def run(self, moves: int) -> None:
        """Make so many moves, from the best plan if another method has found it."""
        walk, best, members = self._walk, self.best, self._members
        if best.solution is not self._own:
            self._go_to(best.solution)
        goal = Fraction(best.bound) / Fraction(1 - self.effort.limits.gap) * self.problem.grid.scale
        walk.board[kernels.GOAL] = math.ceil(goal * self._scale) + self.problem.size
        while moves > 0 and not best.settled:
            wander, steps = self.effort.next_slice(kernels.wander, walk, self.work, moves)
            record, made = walk.board[kernels.BEST], wander(walk, steps)
            self.effort.spent(kernels.wander, self.work, max(1, made))
            moves = moves - made if made == steps else 0
            if walk.board[kernels.BEST] < record:
                following, cycles = walk.order[[kernels.BEST_NEXT, kernels.BEST_CYCLES]].tolist()
                links = list(map(Link, members, (members[k] for k in following), cycles))
                if best.offer(attempt(self.problem, links)):
                    self._own = best.solution
