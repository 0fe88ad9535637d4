"""Tabu search for any objective, with every move judged by timing the whole schedule.

Windows, OR precedence, due times and shared channels defeat estimates from heads and tails. Here
an iteration draws moves from the critical blocks of whatever costs most, and times each in full.
"""

from __future__ import annotations

from math import inf
from typing import NamedTuple

import numpy as np

from petrimax.planning.shop.methods.kernels.arrays import (
    BALANCE,
    LATE_VOLUME,
    LATENESS,
    MAKESPAN,
    UNDELIVERED,
    UNFINISHED,
    Choices,
    Floats,
    Ints,
    ShopArrays,
    Times,
    blank_times,
    bundled,
    inner,
)
from petrimax.planning.shop.methods.kernels.draws import DONE, MODULUS, STOP, draw
from petrimax.planning.shop.methods.kernels.timing import evaluate, sort_by

TRIES = 20  # the most moves timed in one iteration, since each takes a pass over the schedule
# So that every move stays possible, one draw in so many takes any operation, follows another OR
# predecessor, takes any job's delivery, trades the priorities of deliveries, or jumps far.
ANY_OPERATION, OTHER_BRANCH, ANY_JOB, TRADE, FAR = 8, 3, 4, 4, 3


class Walk(NamedTuple):
    """Where a search stands: the list of operations that each trial departs from, and scratch."""

    order: Ints
    position: Ints
    blame: Floats  # running total of the cost that each operation's end causes
    marked: Ints
    marked_resource: Ints
    held: Ints
    tabu: Ints  # of each operation, then of each job's delivery


def start_walk(
    shop: ShopArrays, order: Ints, mode: Ints, priority: Floats
) -> tuple[Walk, Choices, Times, Times]:
    """The state of a search from this schedule, with room for its times and a neighbour's."""
    n = len(order)
    walk = Walk(
        order=order.copy(),
        position=np.zeros(n, np.int64),
        blame=np.zeros(n),
        marked=np.zeros(n, np.int64),
        marked_resource=np.zeros(len(shop.setup), np.int64),
        held=np.zeros(n, np.int64),
        tabu=np.zeros(n + len(priority), np.int64),
    )
    trial = Choices(order.copy(), mode.copy(), priority.copy(), np.zeros(0))
    return walk, trial, blank_times(shop), blank_times(shop)


@inner
def lay_blame(shop: ShopArrays, walk: Walk, times: Times, unplaced: int) -> None:
    """Share the objective among the operations that end too late."""
    total, weights, makespan = 0.0, shop.weights, times.indicators[MAKESPAN]
    for v in range(len(walk.order)):
        end, job = times.end[v], shop.job[v]
        if unplaced > 0:
            total += end == inf
        else:
            if end > shop.horizon:
                left = end - max(shop.horizon, times.start[v])
                total += (weights[UNFINISHED] + weights[BALANCE]) * left * left / 2
            if end == makespan:
                total += weights[MAKESPAN] * makespan
                total += weights[BALANCE] * times.indicators[BALANCE] * (shop.horizon == inf)
            if times.closer[job] == v:
                late = weights[LATENESS] * max(0.0, times.arrival[job] - shop.due[job])
                total += shop.penalty[job] * (late + weights[LATE_VOLUME] * times.late[job])
                total += weights[UNDELIVERED] * times.short[job] * times.short[job] / 2
        walk.blame[v] = total


@inner
def pick_operation(shop: ShopArrays, walk: Walk, times: Times, board: Ints) -> tuple[int, int]:
    """Draw an operation that costs something, and one on its critical path."""
    n = len(walk.order)
    if walk.blame[n - 1] == 0 or draw(board, ANY_OPERATION) == 0:
        v = draw(board, n)
        return v, v
    share = walk.blame[n - 1] * draw(board, MODULUS) / MODULUS
    target, high = 0, n - 1
    while target < high:
        middle = (target + high) // 2
        if walk.blame[middle] <= share:
            target = middle + 1
        else:
            high = middle
    own_job = draw(board, 2) == 0
    v, chosen, seen = target, target, 0
    for _ in range(n):
        if not own_job or shop.job[v] == shop.job[target]:
            seen += 1
            if draw(board, seen) == 0:
                chosen = v
        options = shop.any_ptr[v + 1] - shop.any_ptr[v]
        if options > 0 and draw(board, OTHER_BRANCH) == 0:
            v = shop.any_pred[shop.any_ptr[v] + draw(board, options)]
        else:
            v = times.cause[v]
        if v < 0:
            break
    return target, chosen


@inner
def anchor(shop: ShopArrays, walk: Walk, v: int) -> int:
    """The OR predecessor of `v` that comes first in the list, or -1."""
    first = -1
    for i in range(shop.any_ptr[v], shop.any_ptr[v + 1]):
        if first < 0 or walk.position[shop.any_pred[i]] < walk.position[first]:
            first = shop.any_pred[i]
    return first


@inner
def propose(
    shop: ShopArrays, walk: Walk, trial: Choices, times: Times, board: Ints
) -> tuple[int, int, int]:
    """A move: (operation, mode, position), or (n + job, another job to trade priority with, -1)."""
    target, v = pick_operation(shop, walk, times, board)
    job = shop.job[target] if draw(board, ANY_JOB) > 0 else draw(board, len(shop.due))
    if shop.channel[job] >= 0 and draw(board, TRADE) == 0:
        rival, seen = -1, 0
        for i in range(
            shop.channel_ptr[shop.channel[job]], shop.channel_ptr[shop.channel[job] + 1]
        ):
            other = shop.channel_jobs[i]
            if (
                times.finish[other] < times.arrival[job]
                and times.finish[job] < times.arrival[other]
            ):
                seen += other != job
                if other != job and draw(board, seen) == 0:
                    rival = other
        if rival >= 0:
            return len(walk.order) + job, rival, -1
    k, modes = trial.mode[v], shop.mode_ptr[v + 1] - shop.mode_ptr[v]
    if modes > 1 and (times.before[v] < 0 or draw(board, 5) < 2):
        k = shop.mode_ptr[v] + (k - shop.mode_ptr[v] + 1 + draw(board, modes - 1)) % modes
        low = anchor(shop, walk, v)
        low = walk.position[low] + 1 if low >= 0 else 0
        for i in range(shop.pred_ptr[v], shop.pred_ptr[v + 1]):
            low = max(low, walk.position[shop.pred[i]] + 1)
        return v, k, low + draw(board, walk.position[v] - low + 1)
    u = times.before[v]
    if u < 0:
        return -1, -1, -1
    far = draw(board, FAR) == 0
    while times.before[u] >= 0 and draw(board, 8 if far else 2) > 0:
        u = times.before[u]
    if draw(board, 2) == 0:
        return v, k, walk.position[u]
    return u, trial.mode[u], walk.position[v]


@inner
def try_move(shop: ShopArrays, walk: Walk, trial: Choices, v: int, k: int, to: int) -> int:
    """Make a move in `trial`. Returns what `take_back` needs.

    The operation takes along those that it must follow or precede, so every move is feasible.
    """
    n = len(walk.order)
    if v >= n:
        trial.priority[v - n], trial.priority[k] = trial.priority[k], trial.priority[v - n]
        return k
    old: int = trial.mode[v]
    trial.mode[v] = k
    write, held = walk.position[v], 0
    step = 1 if to > write else -1
    for position in range(write, to + step, step):
        w = walk.order[position]
        r, first = shop.resource[trial.mode[w]], anchor(shop, walk, w)
        hangs = w == v or walk.marked_resource[r] > 0
        if step > 0:
            hangs |= first >= 0 and walk.marked[first] > 0
            for i in range(shop.pred_ptr[w], shop.pred_ptr[w + 1]):
                hangs |= walk.marked[shop.pred[i]] > 0
        else:
            for i in range(shop.succ_ptr[w], shop.succ_ptr[w + 1]):
                hangs |= walk.marked[shop.succ[i]] > 0
            for i in range(shop.any_succ_ptr[w], shop.any_succ_ptr[w + 1]):
                s = shop.any_succ[i]
                hangs |= walk.marked[s] > 0 and anchor(shop, walk, s) == w
        if hangs:
            walk.marked[w], walk.held[held] = 1, w
            walk.marked_resource[r] = r != shop.resource[k]
            held += 1
        else:
            trial.order[write] = w
            write += step
    for i in range(held):
        w = trial.order[write + i * step] = walk.held[i]
        walk.marked[w] = walk.marked_resource[shop.resource[trial.mode[w]]] = 0
    return old


@inner
def take_back(walk: Walk, trial: Choices, v: int, old: int, to: int) -> None:
    """Undo `try_move`."""
    n = len(walk.order)
    if v >= n:
        trial.priority[v - n], trial.priority[old] = trial.priority[old], trial.priority[v - n]
    else:
        trial.mode[v] = old
        for position in range(min(to, walk.position[v]), max(to, walk.position[v]) + 1):
            trial.order[position] = walk.order[position]


@inner
def total_finish(times: Times) -> float:
    """What breaks ties, of which there are many when only the last or the late jobs count."""
    total = 0.0
    for job in range(len(times.finish)):
        total += times.finish[job] * times.finish[job] if times.finish[job] < inf else 0.0
    return total


@inner
def ahead(out: int, cost: float, finish: float, out_2: int, cost_2: float, finish_2: float) -> bool:
    """Whether one schedule beats another: by operations left out, then cost, then finish."""
    if out != out_2:
        return out < out_2
    return cost < cost_2 if cost != cost_2 else finish < finish_2


@bundled
def search_weighted(
    shop: ShopArrays,
    walk: Walk,
    trial: Choices,
    times: Times,
    other: Times,
    iterations: int,
    goal: float,
    board: Ints,
    record: Floats,
    order: Ints,
    mode: Ints,
    priority: Floats,
) -> None:
    """Search from `walk`, keeping the best (operations left out, objective) in `record`."""
    n = len(walk.order)
    while True:
        unplaced, value, _ = evaluate(shop, trial, times)
        # A list in order of start keeps moves short, and lets the soonest OR predecessor count.
        sort_by(trial.order, n - n, n, times.start)
        for i in range(n):
            walk.order[i], walk.position[trial.order[i]] = trial.order[i], i
        if unplaced < record[0] or (unplaced == record[0] and value < record[1]):
            record[0], record[1] = unplaced, value
            for v in range(n):
                order[v], mode[v] = walk.order[v], trial.mode[v]
            for job in range(len(priority)):
                priority[job] = trial.priority[job]
        if board[DONE] >= iterations or board[STOP] or (record[0] == 0 and record[1] <= goal):
            return
        board[DONE] += 1
        lay_blame(shop, walk, times, unplaced)
        choice, fewest, best, soonest = (-1, -1, -1), n + 1, inf, inf
        haste = total_finish(times)
        for _ in range(min(TRIES, n + 2)):
            v, k, to = propose(shop, walk, trial, times, board)
            if v < 0:
                continue
            old = try_move(shop, walk, trial, v, k, to)
            out, cost, _ = evaluate(shop, trial, other)
            same = v < n and k == old and other.start[v] == times.start[v]
            take_back(walk, trial, v, old, to)
            beats_record = out < record[0] or (out == record[0] and cost < record[1])
            if (same or walk.tabu[v] > board[DONE]) and not beats_record:
                continue
            finish = total_finish(other)
            if ahead(out, cost, finish, fewest, best, soonest):
                choice, fewest, best, soonest = (v, k, to), out, cost, finish
                if ahead(out, cost, finish, unplaced, value, haste):
                    break
        v, k, to = choice
        if v >= 0:
            walk.tabu[v] = board[DONE] + 2 + draw(board, min(8, 1 + n // 3))
            if v < n and k == trial.mode[v]:
                walk.tabu[walk.order[to]] = walk.tabu[v]
            try_move(shop, walk, trial, v, k, to)
