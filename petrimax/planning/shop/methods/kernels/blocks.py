"""Tabu search for the makespan, with moves judged from heads and tails.

A schedule with its order fixed is an acyclic event graph, and its makespan the longest path. Only
moving an operation of that path can shorten it: to or from an end of its block (a run of the path
on one resource), or to another resource. A move is estimated from the longest paths into and out
of the operations it shifts, with no pass over the graph.
"""

from __future__ import annotations

from math import inf

from petrimax.planning.shop.methods.kernels.arrays import Floats, Ints, ShopArrays, bundled, inner
from petrimax.planning.shop.methods.kernels.draws import DONE, STOP, draw
from petrimax.planning.shop.methods.kernels.graph import (
    REACH,
    Graph,
    ending,
    link,
    longest_paths,
    lost,
    may_follow,
    may_precede,
    move,
    pair,
)

REPACK = 2  # how far an operation moves inside its block, to fill a window or save a setup
SAMPLE = 96  # about the most operations of a path tried in one iteration, to bound its time


@inner
def estimate_shift(shop: ShopArrays, g: Graph, r: int, source: int, target: int) -> float:
    """The longest path through the operations that shift when slot `source` moves to `target`."""
    low, high = min(source, target), max(source, target)
    step = 1 if source < target else -1
    previous = g.before[g.line[low]]
    end, longest = g.end[previous], 0.0
    for i in range(low, high + 1):
        v = g.line[source if i == target else i + step]
        head = max(g.job_head[v], end + lost(shop, r, previous, v))
        end, previous = ending(shop, r, head, g.time[v]), v
        longest = max(longest, end + g.job_tail[v])
    following = g.after[g.line[high]]
    return max(longest, end + lost(shop, r, previous, following) + g.tail[following])


@inner
def best_insertion(shop: ShopArrays, g: Graph, v: int, k: int) -> tuple[float, int]:
    """The shortest longest path through `v` in mode `k` on another resource, and its slot there."""
    n, r = len(g.order), shop.resource[k]
    head = max(g.job_head[v], shop.ready[k]) if g.job_head[v] > g.ready[v] else shop.ready[k]
    # Operations that end before v can start are best left ahead of it.
    first, high = g.line_ptr[r], g.line_stop[r]
    while first < high:
        middle = (first + high) // 2
        if g.end[g.line[middle]] <= g.job_head[v]:
            first = middle + 1
        else:
            high = middle
    best, best_slot = inf, -1
    for slot in range(first, min(g.line_stop[r], first + REACH) + 1):
        a = g.line[slot - 1] if slot > g.line_ptr[r] else n
        b = g.line[slot] if slot < g.line_stop[r] else n
        into = max(head, g.end[a] + lost(shop, r, a, v))
        into = ending(shop, r, into, shop.duration[k])
        out = max(g.job_tail[v], g.tail[b] + lost(shop, r, v, b))
        if into + out < best:
            if a < n and not may_follow(shop, g, v, a):
                break
            if b == n or may_precede(shop, g, v, b):
                best, best_slot = into + out, slot
        if g.tail[b] <= g.job_tail[v]:
            break
    return best, best_slot


@inner
def trace_path(shop: ShopArrays, g: Graph, board: Ints) -> int:
    """Write one longest path, picked at random, from its last operation back. Returns its size."""
    n = len(g.order)
    v, ties = n, 0
    for r in range(len(g.line_ptr)):
        if g.line_stop[r] > g.line_ptr[r]:
            w = g.line[g.line_stop[r] - 1]
            if v == n or g.end[w] > g.end[v]:
                v, ties = w, 1
            elif g.end[w] == g.end[v]:
                ties += 1
                if draw(board, ties) == 0:
                    v = w
    size = 0
    while v < n:
        g.path[size] = v
        size += 1
        w = g.before[v]
        free = g.end[w] + g.gap[v]
        if w == n or free < g.job_head[v] or (free == g.job_head[v] and draw(board, 2) == 0):
            w = n
            for i in range(shop.pred_ptr[v], shop.pred_ptr[v + 1]):
                if g.end[shop.pred[i]] == g.job_head[v]:
                    w = shop.pred[i]
        v = w
    return size


@inner
def choose_move(
    shop: ShopArrays, g: Graph, size: int, record: float, thrift: float, board: Ints
) -> tuple[int, int, int]:
    """The best move on the path that is not tabu or beats the record: (operation, mode, slot).

    If all are tabu it is a random one. The operation is -1 if there is no move at all.
    """
    now = board[DONE]
    best, ties, spares = inf, 0, 0
    choice = (-1, -1, -1)
    stride = 1 + size // SAMPLE
    skip = draw(board, stride)
    front = back = 0
    for i in range(size):
        v = g.path[i]
        source, own = g.slot[v], g.mode[v]
        if i == 0 or g.before[g.path[i - 1]] != v:
            j = i
            while j + 1 < size and g.path[j + 1] == g.before[g.path[j]]:
                j += 1
            front, back = g.slot[g.path[j]], source
        at_end = (source == front) | (source == back)
        skip = skip - 1 if skip > 0 else stride - 1
        if skip > 0 and not at_end:
            continue
        r = shop.resource[own]
        setup, closes = shop.setup[r], shop.window_ptr[r + 1] - shop.window_ptr[r] > 1
        # Setups and windows aside, a block that starts at 0 gains nothing from a new first one.
        to_front = setup > 0 or closes or g.end[g.line[front]] > g.time[g.line[front]]
        to_back = setup > 0 or closes or g.job_tail[g.line[back]] > 0
        low, high = max(front, source - REACH), min(back, source + REACH)
        modes = shop.mode_ptr[v + 1] - shop.mode_ptr[v]
        for option in range(low - modes, high + 1):
            if option < low:
                k = shop.mode_ptr[v] + low - 1 - option
                if k == own:
                    continue
                value, target = best_insertion(shop, g, v, k)
                if target < 0:
                    continue
                tabu = g.mode_tabu[k] > now and value >= record
                value += thrift * (shop.duration[k] - g.time[v])
            else:
                k, target = own, option
                if target == source or target == source - 1:
                    continue
                first, last = min(source, target), max(source, target)
                if not ((first == front and to_front) or (last == back and to_back)):
                    job, other = shop.job[v], shop.job[g.line[target]]
                    joins, is_uneven = setup > 0 and job == other, closes
                    if shop.table[r] >= 0:
                        joins, is_uneven = shop.family[job] == shop.family[other], True
                    if not (joins or (is_uneven and last - first <= REPACK)):
                        continue
                if target > source:
                    if not may_follow(shop, g, v, g.line[target]):
                        continue
                elif not may_precede(shop, g, v, g.line[target]):
                    continue
                value, tabu = estimate_shift(shop, g, r, source, target), False
                if value > best:
                    continue
                if value >= record:
                    for slot in range(first, last + 1):
                        w = g.line[slot]
                        if w != v:
                            tabu |= g.pair_tabu[pair(w, v) if slot > source else pair(v, w)] > now
            if tabu:
                if best == inf:
                    spares += 1
                    if draw(board, spares) == 0:
                        choice = (v, k, target)
            elif value <= best:
                ties = ties + 1 if value == best else 1
                if ties == 1 or draw(board, ties) == 0:
                    best, choice = value, (v, k, target)
    return choice


@bundled
def search_blocks(
    shop: ShopArrays,
    g: Graph,
    iterations: int,
    tenure: int,
    thrift: float,
    goal: float,
    board: Ints,
    record: Floats,
    order: Ints,
    mode: Ints,
) -> None:
    """Search from `g`, keeping the best makespan in `record[1]` and its `order` and `mode`.

    Each resource's last window must stay open, and no mode be ready before its first one opens.
    """
    n = len(g.order)
    branched = n < 0  # a literal would compile the callee twice
    windowed = len(shop.opens) > len(shop.setup)
    deadline = record[1] - 1
    for v in range(n):
        branched |= shop.pred_ptr[v + 1] - shop.pred_ptr[v] > 1
        branched |= shop.succ_ptr[v + 1] - shop.succ_ptr[v] > 1
    for r in range(len(g.line_ptr)):
        link(shop, g, r, g.line_ptr[r], g.line_stop[r])
    low, high = n - n, n - 1
    while True:
        longest_paths(shop, g, low, high, branched, deadline)
        size = trace_path(shop, g, board)
        if g.end[g.path[0]] < record[1]:
            record[1] = g.end[g.path[0]]
            for v in range(n):
                order[v], mode[v] = g.order[v], g.mode[v]
            if windowed:
                deadline, low, high = record[1] - 1, n, n - 1
                continue
        if board[DONE] >= iterations or board[STOP] or record[1] <= goal:
            return
        board[DONE] += 1
        v, k, target = choose_move(shop, g, size, record[1], thrift, board)
        low, high = n, -1
        if v >= 0:
            low, high = move(shop, g, v, k, target, board[DONE] + tenure + draw(board, tenure + 1))
