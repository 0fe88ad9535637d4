"""Tabu search: many runs, each from a blend of two good schedules, on as many cores as help.

Run i starts from the pool as it stood after run i - LAG, whatever else has ended by then. So a
seed and a number of iterations give one schedule on any number of cores.
"""

from __future__ import annotations

import math
import os
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass

import numpy as np

from petrimax.core import values
from petrimax.planning.shop.methods.kernels.arrays import MAKESPAN, Floats, Ints, ShopArrays
from petrimax.planning.shop.methods.kernels.blocks import search_blocks
from petrimax.planning.shop.methods.kernels.draws import DONE, MODULUS, STOP
from petrimax.planning.shop.methods.kernels.graph import build_graph
from petrimax.planning.shop.methods.kernels.weighted import search_weighted, start_walk
from petrimax.planning.shop.plan import Budget, Plan, runnable, timed, with_rounding
from petrimax.planning.shop.problem import Problem

LAG = 4  # runs under way at once, and so the most cores that help
POOL = 8
RUN = 100  # iterations of one run, for each operation
TENURE = 5  # a move is tabu for between one and two times about this many iterations
THRIFT = 0.2  # how much a change of resource is charged for the work that it adds
NEAR = 0.02


@dataclass
class _Run:
    """One run, and the arrays in which its kernel keeps the best so far."""

    iterations: int
    board: Ints
    record: Floats
    order: Ints
    mode: Ints
    priority: Floats
    future: Future | None = None


def usable_cores() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _open_ended(shop: ShopArrays, far: float) -> ShopArrays:
    """The shop as the makespan search takes it: what closes for good opens again at ``far``."""
    stops = shop.window_ptr[1:]
    closing = np.isfinite(shop.closes[stops - 1])
    reopens = np.maximum(far, shop.closes[stops[closing] - 1] + 1)
    opens = np.insert(shop.opens, stops[closing], reopens)
    window_ptr = shop.window_ptr + np.append(0, np.cumsum(closing))
    return shop._replace(
        window_ptr=window_ptr,
        opens=opens,
        closes=np.insert(shop.closes, stops[closing], math.inf),
        ready=np.maximum(shop.ready, opens[window_ptr[shop.resource]]),
    )


class TabuSearch:
    """Improves ``best`` until the iterations or the time are spent, or it reaches ``bound``."""

    def __init__(self, problem: Problem, start: Plan, bound: float, seed: int) -> None:
        self.problem, self.bound, self.best, self.iterations = problem, bound, start, 0
        self._start, self._random = start, np.random.default_rng(seed)
        self._pool: list[Plan] = []
        self._started = 0
        shop, n = problem.arrays, problem.size
        self._estimates = problem.only_makespan and not len(shop.any_pred) and not start.unplaced
        if self._estimates:
            self._shop = _open_ended(shop, 2 * start.times.indicators[MAKESPAN] + 1)
            self._kernel = runnable(search_blocks, problem)
            self._length, self._patience = RUN * n, max(100, 2 * n**3)
        else:
            self._shop, self._kernel = shop, runnable(search_weighted, problem)
            self._length, self._patience = 10 * n, max(100, 4 * n**2, n**3 // 10)
        self._length = min(self._length, self._patience // (2 * POOL))

    def load(self) -> None:
        """Have the kernel compiled or read from its cache."""
        self._prepare(0, self._start, 1)[1]()

    def run(self, budget: Budget, iterations: int | None, workers: int | None) -> None:
        """Search. Without ``iterations`` it also ends once a long time has brought nothing."""
        unassigned = math.inf if iterations is None else iterations
        runs: deque[_Run] = deque()
        improved_at = 0
        threads = ThreadPoolExecutor(min(LAG, workers or usable_cores()))
        try:
            while budget.left > 0 and not self.best.reaches(self.bound):
                while len(runs) < LAG and unassigned > 0:
                    length = int(min(self._length, unassigned))
                    unassigned -= length
                    seed = int(self._random.integers(1, MODULUS))
                    run, job = self._prepare(length, self._next_start(), seed)
                    runs.append(run)
                    run.future = threads.submit(job)
                if not runs or (
                    iterations is None and self.iterations - improved_at > self._patience
                ):
                    break
                assert runs[0].future is not None
                if wait([runs[0].future], timeout=max(0, min(0.1, budget.left))).done:
                    if self._take(runs[0]):
                        improved_at = self.iterations
                    runs.popleft()
                elif iterations is None and any(self._is_at_bound(run) for run in runs):
                    budget.report("tabu search: at the lower bound")
                    break
                self._report(budget, runs, iterations)
            cut_short = budget.left <= 0 or any(self._is_at_bound(run) for run in runs)
        except KeyboardInterrupt:
            budget._interrupted = cut_short = True
        finally:
            for run in runs:
                run.board[STOP] = 1
            threads.shutdown(cancel_futures=True)
        for run in runs:
            if cut_short and run.record[1] < math.inf and not self.best.reaches(self.bound):
                self._take(run)

    def _objective(self, run: _Run) -> float:
        if not self._estimates:
            return float(run.record[1])
        return float(max(run.record[1], self._shop.past[MAKESPAN]) * self._shop.weights[MAKESPAN])

    def _is_at_bound(self, run: _Run) -> bool:
        placed = self._estimates or run.record[0] == 0
        return placed and self._objective(run) <= with_rounding(self.bound)

    def _report(self, budget: Budget, runs: deque[_Run], iterations: int | None) -> None:
        done = self.iterations + sum(int(run.board[DONE]) for run in runs)
        best = min([self.best.objective, *map(self._objective, runs)])
        budget.report(
            f"tabu search: best {values.show(best)}", done / iterations if iterations else 0
        )

    def _prepare(self, iterations: int, start: Plan, seed: int) -> tuple[_Run, Callable[[], None]]:
        shop, goal = self._shop, with_rounding(self.bound)
        board, record = np.array([seed, 0, 0]), np.full(2, math.inf)
        run = _Run(
            iterations, board, record, start.order.copy(), start.mode.copy(), start.priority.copy()
        )
        if self._estimates:
            graph = build_graph(shop, start.order, start.mode)
            tenure = TENURE + seed % 4
            settings = (iterations, tenure, THRIFT, goal / float(shop.weights[MAKESPAN]))
            arguments: tuple = (shop, graph, *settings, board, record, run.order, run.mode)
        else:
            walk = start_walk(shop, start.order, start.mode, start.priority)
            arguments = (
                shop,
                *walk,
                iterations,
                goal,
                board,
                record,
                run.order,
                run.mode,
                run.priority,
            )
        return run, lambda: self._kernel(*arguments)

    def _next_start(self) -> Plan:
        """The first runs go their own ways from the start. Later ones blend two of the pool."""
        self._started += 1
        if self._started <= POOL or len(self._pool) < 2:
            return self._start if self._started <= LAG else self._shaken(self.best)
        first, second = self._random.choice(len(self._pool), 2, replace=False)
        one, other = self._pool[first], self._pool[second]
        share = self._random.uniform(0.3, 0.7)
        mode = np.where(self._random.random(len(one.mode)) < share, one.mode, other.mode)
        rank = share * np.argsort(one.order) + (1 - share) * np.argsort(other.order)
        return self._ranked(rank, mode, share * one.priority + (1 - share) * other.priority)

    def _shaken(self, plan: Plan) -> Plan:
        """A plan with each job shifted at random against the others."""
        shop = self._shop
        shift = self._random.normal(0, min(self.problem.size / 4, 100), len(shop.due))
        return self._ranked(np.argsort(plan.order) + shift[shop.job], plan.mode, plan.priority)

    def _ranked(self, rank: Floats, mode: Ints, priority: Floats) -> Plan:
        order = np.array(self.problem.precedence.order(rank.tolist()))
        return timed(self.problem, order, mode, priority)

    def _take(self, run: _Run) -> bool:
        """Put a run's best in the pool. Returns whether it is a record."""
        if run.future is not None:
            run.future.result()
        self.iterations += int(run.board[DONE])
        plan = timed(self.problem, run.order, run.mode, run.priority)
        is_record = plan.key < self.best.key
        if is_record:
            self.best = plan
        # A near twin competes with the newcomer alone, which keeps the pool varied.
        distances = [self._distance(plan, other) for other in self._pool]
        if distances and min(distances) < NEAR:
            rival = int(np.argmin(distances))
        elif len(self._pool) < POOL:
            self._pool.append(plan)
            return is_record
        else:
            rival = max(range(POOL), key=lambda i: self._pool[i].key)
        if plan.key <= self._pool[rival].key:
            self._pool[rival] = plan
        return is_record

    def _distance(self, one: Plan, other: Plan) -> float:
        """The share of operations with another resource, or another operation before them."""
        return float(np.mean((one.mode != other.mode) | (one.times.before != other.times.before)))
