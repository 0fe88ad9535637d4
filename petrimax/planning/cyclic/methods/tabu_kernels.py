"""The moves of `tabu`, on arrays of whole numbers."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from petrimax.kernels.positive_circuit import relax
from petrimax.planning.shop.methods.kernels.arrays import entry, inner
from petrimax.planning.shop.methods.kernels.draws import draw

# The entries of a walk's board, after the state of its generator.
MOVES, GOAL, BEST, MONOTONE, LENGTH, LOGGED = range(1, 7)
# The rows of a walk's activities. SLOT is the arc of the activity's link.
START, END, OFFSET, TOKENS, ROW, COLUMN, SLOT, POOL_FIRST, POOL_SIZE = range(9)
# The rows of a walk's order: as it is, after the best move of this step, and in the best plan.
NEXT, CYCLES, PREVIOUS, MOVE_NEXT, MOVE_CYCLES, BEST_NEXT, BEST_CYCLES = range(7)

NEVER = 1 << 62
# These three were chosen by trial on job shops, with and without blocking.
TRIES = 12  # the most moves that one step judges
TENURE = 8  # a move is tabu for between one and two times this many steps
REPAIRS = 12  # further exchanges that may follow a move, until the order can run again
LOG_ROWS = 3 * (REPAIRS + 2)


class Walk(NamedTuple):
    """The arrays of one search. The arcs are sorted by tail, and ``first`` points into them."""

    first: np.ndarray
    tail: np.ndarray
    head: np.ndarray
    time: np.ndarray
    height: np.ndarray
    owner: np.ndarray  # the activity whose link an arc is, or -1
    activities: np.ndarray
    setups: np.ndarray  # at one activity's ROW plus the next one's COLUMN
    order: np.ndarray
    board: np.ndarray
    tabu: np.ndarray  # by a hash of a link, the move until which it must stay
    log: np.ndarray  # rows of an activity and its former link
    weight: np.ndarray
    nodes: np.ndarray  # ten rows, each longer than the number of transitions


@inner
def link(walk: Walk, before: int, after: int, cycles: int) -> None:
    """Make ``after`` follow ``before``. A wait weighs 1 more, so that a deadlock is positive."""
    activities, order = walk.activities, walk.order
    order[NEXT, before], order[CYCLES, before], order[PREVIOUS, after] = after, cycles, before
    arc, head = activities[SLOT, before], activities[START, after]
    time = activities[OFFSET, before]
    time += walk.setups[activities[ROW, before] + activities[COLUMN, after]]
    walk.head[arc], walk.height[arc] = head, cycles - activities[TOKENS, before]
    walk.time[arc] = time + (head != activities[END, before])


@inner
def _relink(walk: Walk, before: int, after: int, cycles: int) -> None:
    row = walk.log[walk.board[LOGGED]]
    row[0], row[1], row[2] = before, walk.order[NEXT, before], walk.order[CYCLES, before]
    walk.board[LOGGED] += 1
    link(walk, before, after, cycles)


@inner
def _exchange(walk: Walk, one: int) -> None:
    """Let the activity that follows ``one`` go before it."""
    order = walk.order
    other, earlier, between = order[NEXT, one], order[PREVIOUS, one], order[CYCLES, one]
    later, onward = order[NEXT, other], order[CYCLES, other]
    if earlier == other:
        _relink(walk, one, other, 2 * between + onward)
    else:
        _relink(walk, earlier, other, order[CYCLES, earlier] + between)
        _relink(walk, one, later, between + onward)
    _relink(walk, other, one, -between)


@inner
def _trade(walk: Walk, one: int, other: int, period: int) -> None:
    """Let two activities of a resource with several units trade their successors."""
    order, activities, starts = walk.order, walk.activities, walk.nodes[0]
    after, later = order[NEXT, one], order[NEXT, other]
    free = starts[activities[END, other]] + activities[OFFSET, other]
    cycles = activities[TOKENS, other] - (starts[activities[START, after]] - free) // period
    _relink(walk, one, later, order[CYCLES, one] + order[CYCLES, other] - cycles)
    _relink(walk, other, after, cycles)


@inner
def _period(walk: Walk, period: int, cutoff: int) -> int:
    """The order's least period from ``period`` up, by Newton's method, or -1 if it has none.

    It may stop at any period from ``cutoff`` up. The last circuit found is left in ``nodes[8]``.
    """
    nodes, tail, head, weight = walk.nodes, walk.tail, walk.head, walk.weight
    size, time, height = len(walk.first) - 1, walk.time, walk.height
    label, parent, circuit = nodes[1][:size], nodes[2], nodes[8]
    work = (nodes[3], nodes[4], nodes[5], nodes[6], nodes[7])
    while period < cutoff:
        for arc in range(len(tail)):
            weight[arc] = time[arc] - period * height[arc]
        for node in range(size):
            label[node] = nodes[0, node]
        last = relax(walk.first, head, weight, label, parent, work)
        if last < 0:
            break
        arc, length, ticks, cycles = last, 0, 0, 0
        while True:
            circuit[length] = arc
            length, ticks, cycles = length + 1, ticks + time[arc], cycles + height[arc]
            if tail[arc] == head[last]:
                break
            arc = parent[tail[arc]]
        walk.board[LENGTH] = length
        if cycles <= 0:
            return -1
        period = -(-ticks // cycles)
    return period


@inner
def _repaired(walk: Walk, floor: int, cutoff: int) -> int:
    """The period after a move. A circuit that rules the order out has a link exchanged too."""
    order, board, circuit = walk.order, walk.board, walk.nodes[8]
    period = _period(walk, floor, cutoff)
    while period < 0 and board[LOGGED] + 3 <= LOG_ROWS:
        chosen, count = -1, 0
        for k in range(board[LENGTH]):
            one = walk.owner[circuit[k]]
            if one < 0 or order[NEXT, one] == one:
                continue
            undoes = False
            for row in range(board[LOGGED]):
                undoes |= (
                    walk.log[row, 0] == order[NEXT, one]
                    and walk.log[row, 1] == one
                    and (walk.log[row, 2] == -order[CYCLES, one])
                )
            if not undoes:
                count += 1
                chosen = one if draw(board, count) == 0 else chosen
        if chosen < 0:
            break
        _exchange(walk, chosen)
        period = _period(walk, floor, cutoff)
    return NEVER if period < 0 else period


@inner
def _critical_links(walk: Walk) -> int:
    """List in ``nodes[9]``, in random order, the activities whose links are worth changing."""
    circuit, listed, length, count = walk.nodes[8], walk.nodes[9], walk.board[LENGTH], 0
    order, owner = walk.order, walk.owner
    for k in range(length):
        one = owner[circuit[k]]
        if one < 0:
            continue
        # Within a block, an exchange leaves the circuit as long as it was, unless setups change.
        inside = owner[circuit[(k + 1) % length]] == order[PREVIOUS, one]
        inside &= owner[circuit[k - 1 if k else length - 1]] == order[NEXT, one]
        if not inside or walk.activities[ROW, one] or walk.activities[POOL_SIZE, one]:
            place = draw(walk.board, count + 1)
            listed[count] = listed[place]
            listed[place] = one
            count += 1
    return count


@entry
def wander(walk: Walk, moves: int) -> int:
    """Make so many moves, or fewer if the goal is reached or nothing can move. Gives how many."""
    order, board, nodes, activities = walk.order, walk.board, walk.nodes, walk.activities
    size, total = len(walk.first) - 1, order.shape[1]
    for move in range(moves):
        for node in range(size):
            nodes[0, node] = 0
        period = _period(walk, board[GOAL], NEVER)
        if 0 <= period < board[BEST]:
            board[BEST] = period
            for a in range(total):
                order[BEST_NEXT, a], order[BEST_CYCLES, a] = order[NEXT, a], order[CYCLES, a]
        if period <= board[GOAL]:
            return move
        for node in range(size):
            nodes[0, node] = nodes[1, node]
        board[MOVES] += 1
        count = _critical_links(walk)
        floor, lowest, made = period - 1 if board[MONOTONE] else board[GOAL], NEVER, 0
        for k in range(min(count, TRIES)):
            one, board[LOGGED] = nodes[9, k], 0
            other = order[NEXT, one]
            barred = walk.tabu[(one * total + other) % len(walk.tabu)] > board[MOVES]
            if activities[POOL_SIZE, one] and (other == one or draw(board, 2)):
                other = activities[POOL_FIRST, one] + draw(board, activities[POOL_SIZE, one])
                if other == one:
                    continue
                _trade(walk, one, other, period)
            else:
                _exchange(walk, one)
            cutoff = min(lowest, board[BEST]) if barred else lowest
            value = _repaired(walk, min(floor, max(board[GOAL], cutoff - 1)), cutoff)
            if value < cutoff:
                lowest, made = value, other * total + order[NEXT, other]
                for a in range(total):
                    order[MOVE_NEXT, a], order[MOVE_CYCLES, a] = order[NEXT, a], order[CYCLES, a]
            for row in range(board[LOGGED] - 1, -1, -1):
                link(walk, walk.log[row, 0], walk.log[row, 1], walk.log[row, 2])
            if lowest < period:
                break
        if lowest < NEVER:
            walk.tabu[made % len(walk.tabu)] = board[MOVES] + TENURE + draw(board, TENURE)
            for a in range(total):
                if (
                    order[NEXT, a] != order[MOVE_NEXT, a]
                    or order[CYCLES, a] != order[MOVE_CYCLES, a]
                ):
                    link(walk, a, order[MOVE_NEXT, a], order[MOVE_CYCLES, a])
    return moves
