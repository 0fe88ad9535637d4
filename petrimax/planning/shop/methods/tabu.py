"""Tabu search (Glover's) with a pool of elite schedules, on as many cores as help.

The search is many short runs. Each starts from a blend of two schedules of the pool, and moves
operations on a critical path, never straight back. Run i starts from the pool as it stood after
run i - LAG, whatever else has ended by then. So a seed and a number of iterations give one
schedule on any number of cores.
"""

from __future__ import annotations

import math
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from copy import deepcopy
from dataclasses import dataclass

import numpy as np

from petrimax.core import values
from petrimax.core.compilation import WORTH_COMPILING, Kernel
from petrimax.core.search import BestSoFar, Deadline, Limits
from petrimax.kernels.threads import usable_threads
from petrimax.planning.shop.methods.kernels.arrays import MAKESPAN, Floats, Ints, ShopArrays
from petrimax.planning.shop.methods.kernels.blocks import search_blocks
from petrimax.planning.shop.methods.kernels.draws import DONE, MODULUS, STOP
from petrimax.planning.shop.methods.kernels.graph import build_graph
from petrimax.planning.shop.methods.kernels.weighted import search_weighted, start_walk
from petrimax.planning.shop.methods.kernels.windows import worked_before
from petrimax.planning.shop.methods.plan import PASS_WORK, ROUNDING, Plan, timed
from petrimax.planning.shop.problem import Problem

LAG = 4  # runs under way at once, and so the most cores that help
# The next five were chosen by trial on 11 of the public instances of benchmarks/shops.py.
POOL = 8  # the schedules that are kept for blending
RUN = 100  # iterations of one run, for each operation
TENURE = 5  # a move is tabu for between one and two times about this many iterations
THRIFT = 0.2  # how much a change of resource is charged for the work that it adds
NEAR = 0.02  # schedules that differ in a smaller share of their operations count as the same
TIMED_RUN = 10  # like RUN, where moves are timed in full and so take far longer
BLEND = (0.3, 0.7)  # one schedule's share in a blend, which keeps the blend unlike either
POLL_SECONDS = 0.1  # between looks at the clock, short enough for a smooth progress bar


@dataclass
class _Run:
    """One run, and the arrays in which its kernel keeps the best so far."""

    start: Plan
    seed: int
    board: Ints
    record: Floats  # the operations left out, and the objective
    order: Ints
    mode: Ints
    priority: Floats
    length: int  # in iterations
    future: Future[None] | None = None


def _new_run(start: Plan, seed: int, length: int) -> _Run:
    board, record = np.array([seed, 0, 0]), np.full(2, math.inf)
    kept = start.order.copy(), start.mode.copy(), start.priority.copy()
    return _Run(start, seed, board, record, *kept, length)


class _WatchedBoard:
    """The board of a run in plain Python, which asks a function whether to stop."""

    def __init__(self, seed: int, should_stop: Callable[[], bool]) -> None:
        self._cells, self._should_stop = [seed, 0], should_stop

    def __getitem__(self, index: int) -> int:
        return self._should_stop() if index == STOP else self._cells[index]

    def __setitem__(self, index: int, value: int) -> None:
        self._cells[index] = value


def _open_ended(shop: ShopArrays, far: float) -> ShopArrays:
    """The shop as the makespan search takes it: what closes for good opens again at ``far``."""
    stops = shop.window_ptr[1:]
    closing = np.isfinite(shop.closes[stops - 1])
    reopens = np.maximum(far, shop.closes[stops[closing] - 1] + 1)
    opens = np.insert(shop.opens, stops[closing], reopens)
    window_ptr = shop.window_ptr + np.append(0, np.cumsum(closing))
    closes = np.insert(shop.closes, stops[closing], math.inf)
    return shop._replace(
        window_ptr=window_ptr,
        opens=opens,
        closes=closes,
        worked=worked_before(window_ptr, opens, closes),
        ready=np.maximum(shop.ready, opens[window_ptr[shop.resource]]),
    )


class TabuSearch:
    """Improves ``best`` until it is settled, or the iterations or the time are spent."""

    def __init__(self, problem: Problem, best: BestSoFar[Plan], limits: Limits) -> None:
        self.problem, self.best, self.limits, self.iterations = problem, best, limits, 0
        self._start, self._random = best.solution, np.random.default_rng(limits.seed)
        # A run ends at this objective, which settles the search in spite of any rounding.
        self._goal = float(best.bound) / (1 - limits.gap) * (1 + ROUNDING / 2)
        self._runs: deque[_Run] = deque()
        self._abandoned: list[_Run] = []  # the run in Python that began again, compiled
        self._is_compiled = False
        self._pool: list[Plan] = []
        self._started = 0
        shop, n, start = problem.arrays, problem.size, self._start
        self._estimates = problem.only_makespan and not len(shop.any_pred) and not start.unplaced
        # The patience is the iterations without a gain after which the search gives up. It grows
        # steeply, so that a small shop ends at once and a large one uses its time.
        self._kernel: Kernel[..., None]
        if self._estimates:
            self._shop = _open_ended(shop, 2 * start.times.indicators[MAKESPAN] + 1)
            self._kernel = search_blocks
            self._length, self._patience = RUN * n, max(100, 2 * n**3)
        else:
            self._shop, self._kernel = shop, search_weighted
            self._length, self._patience = TIMED_RUN * n, max(100, 4 * n**2, n**3 // 10)
        self._length = min(self._length, self._patience // (2 * POOL))

    def prepare(self) -> None:
        """Ask for compiled code now if the search will be long, so that its turn comes first."""
        moves = self._patience if self.limits.iterations is None else self.limits.iterations
        if (work := PASS_WORK * self.problem.size * moves) >= WORTH_COMPILING:
            run = _new_run(self._start, 1, 0)
            self._kernel.expect(work).ready(*self._arguments(run, run.board))

    def run(self, deadline: Deadline, workers: int | None) -> None:
        """Search, and then take what the runs that were cut short have found."""
        threads = ThreadPoolExecutor(min(LAG, workers or usable_threads()))
        with deadline.stoppable():
            try:
                self._keep_running(threads, deadline)
            finally:
                for run in self._runs:
                    run.board[STOP] = 1
                threads.shutdown(cancel_futures=True)
        if deadline.over or any(map(self._is_at_goal, self._runs)):
            for run in (*self._runs, *self._abandoned):
                if run.record[1] < math.inf and not self.best.settled:
                    self._take(run)

    def _keep_running(self, threads: ThreadPoolExecutor, deadline: Deadline) -> None:
        """Start runs and take their results, in order. Without iterations, patience can end it."""
        runs, iterations, improved_at = self._runs, self.limits.iterations, 0
        unassigned = math.inf if iterations is None else iterations
        while not deadline.over and not self.best.settled:
            while len(runs) < LAG and unassigned > 0:
                length = int(min(self._length, unassigned))
                unassigned -= length
                seed = int(self._random.integers(1, MODULUS))
                runs.append(_new_run(self._next_start(), seed, length))
            if not runs or (iterations is None and self.iterations - improved_at > self._patience):
                return
            if self._advance(threads, deadline):
                if self._take(runs[0]):
                    improved_at = self.iterations
                runs.popleft()
            elif iterations is None and any(map(self._is_at_goal, runs)):
                return
            self._report(deadline)

    def _advance(self, threads: ThreadPoolExecutor, deadline: Deadline) -> bool:
        """Let the runs go on for a while. Returns whether the oldest has ended."""
        if not self._is_compiled:
            return self._walk_in_python(deadline)
        for run in self._runs:
            run.future = run.future or threads.submit(self._walk_compiled, run)
        oldest = self._runs[0].future
        assert oldest is not None
        return bool(wait([oldest], timeout=min(POLL_SECONDS, deadline.left)).done)

    def _walk_compiled(self, run: _Run) -> None:
        self._kernel.form(True)(*self._arguments(run, run.board))

    def _walk_in_python(self, deadline: Deadline) -> bool:
        """Make the oldest run in this thread. Returns whether it came to its end.

        It stops when the compiled form is ready, which makes the same moves again in no time.
        """
        run = self._runs[0]
        walker = _new_run(run.start, run.seed, run.length)
        sample, looked = self._arguments(walker, walker.board), time.perf_counter()
        self._is_compiled = self._kernel.ready(*sample)

        def publish() -> None:  # between moves, so that Ctrl-C never leaves half a schedule
            run.board[DONE] = board[DONE]
            if tuple(walker.record) < tuple(run.record):
                kept = deepcopy((walker.record, walker.order, walker.mode, walker.priority))
                run.record, run.order, run.mode, run.priority = kept

        def should_stop() -> bool:
            nonlocal looked
            publish()
            if (seconds := time.perf_counter() - looked) > POLL_SECONDS:
                self._kernel.spend(seconds)
                self._report(deadline)
                self._is_compiled = not deadline.over and self._kernel.ready(*sample)
                looked = time.perf_counter()
            return self._is_compiled or deadline.over

        if self._is_compiled:
            return False
        board = _WatchedBoard(run.seed, should_stop)
        self._kernel.form(False)(*self._arguments(walker, board))
        publish()
        self._kernel.spend(time.perf_counter() - looked)
        if self._is_compiled:
            self._abandoned.append(run)
            self._runs[0], run.board[DONE] = _new_run(run.start, run.seed, run.length), 0
        return not self._is_compiled

    def _arguments(self, run: _Run, board: Ints | _WatchedBoard) -> tuple[object, ...]:
        """What the kernel takes to make a run, which leaves its best schedule in ``run``."""
        shop, kept = self._shop, (board, run.record, run.order, run.mode)
        if not self._estimates:
            walk = start_walk(shop, run.order, run.mode, run.priority)
            return shop, *walk, run.length, self._goal, *kept, run.priority
        tenure = TENURE + run.seed % 4  # varied, so that runs do not cycle alike
        graph, goal = build_graph(shop, run.order, run.mode), self._goal / shop.weights[MAKESPAN]
        return shop, graph, run.length, tenure, THRIFT, float(goal), *kept

    def _report(self, deadline: Deadline) -> None:
        runs, iterations = self._runs, self.limits.iterations
        done = self.iterations + sum(int(run.board[DONE]) for run in runs)
        best = values.show(min([self.best.solution.objective, *map(self._objective, runs)]))
        deadline.report(f"tabu search: best {best}", done / iterations if iterations else 0)

    def _objective(self, run: _Run) -> float:
        if not self._estimates:
            return float(run.record[1])
        return float(max(run.record[1], self._shop.past[MAKESPAN]) * self._shop.weights[MAKESPAN])

    def _is_at_goal(self, run: _Run) -> bool:
        return (self._estimates or run.record[0] == 0) and self._objective(run) <= self._goal

    def _next_start(self) -> Plan:
        """The first runs go their own ways from the start. Later ones blend two of the pool."""
        self._started += 1
        if self._started <= POOL or len(self._pool) < 2:
            return self._start if self._started <= LAG else self._shaken(self.best.solution)
        first, second = self._random.choice(len(self._pool), 2, replace=False)
        one, other = self._pool[first], self._pool[second]
        share = self._random.uniform(*BLEND)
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
        """Put a run's best in the pool. Returns whether it is the best so far."""
        if run.future is not None:
            run.future.result()
        self.iterations += int(run.board[DONE])
        plan = timed(self.problem, run.order, run.mode, run.priority)
        is_record = self.best.offer(plan)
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
