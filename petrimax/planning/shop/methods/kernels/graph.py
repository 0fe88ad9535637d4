"""The event graph of a schedule, with its longest paths kept up to date from move to move."""

from __future__ import annotations

from math import inf
from typing import NamedTuple

import numpy as np

from petrimax.planning.shop.methods.kernels.arrays import Floats, Ints, ShopArrays, inner
from petrimax.planning.shop.methods.kernels.windows import (
    changeover,
    first_free,
    fit,
    latest_paused_start,
)

REACH = 24  # the most operations that one move jumps, which bounds the time to judge it
PAIRS = 1 << 16  # the size of the hash table of forbidden orders; a clash only forbids one more


class Graph(NamedTuple):
    """The event graph of a schedule. Index n is a dummy: no operation, with head and tail 0."""

    order: Ints  # topological
    position: Ints
    mode: Ints
    time: Floats
    ready: Floats
    before: Ints  # on its resource
    after: Ints
    gap: Floats  # the setup before it
    first_pred: Ints
    first_succ: Ints
    end: Floats  # the longest path to its end
    tail: Floats  # the longest path from its start
    job_head: Floats  # the longest paths in and out that begin with no arc of its resource
    job_tail: Floats
    line_ptr: Ints  # each resource's operations, in order
    line_stop: Ints
    line: Ints
    slot: Ints  # its index in `line`
    path: Ints
    marked: Ints
    held: Ints
    pair_tabu: Ints
    mode_tabu: Ints


def build_graph(shop: ShopArrays, order: Ints, mode: Ints) -> Graph:
    """The graph of a schedule, but for the arcs and paths that `search_blocks` fills in."""
    n, resources = len(order), len(shop.setup)
    room = np.bincount(shop.resource, minlength=resources)
    line_ptr = np.cumsum(room) - room
    used = np.bincount(shop.resource[mode], minlength=resources)
    lined = order[np.argsort(shop.resource[mode[order]], kind="stable")]
    slot, line = np.zeros(n, np.int64), np.zeros(len(shop.resource), np.int64)
    slot[lined] = np.arange(n) + np.repeat(line_ptr - (np.cumsum(used) - used), used)
    line[slot] = np.arange(n)

    def firsts(ptr: Ints, items: Ints) -> Ints:
        return np.where(np.diff(ptr) > 0, np.append(items, n)[ptr[:-1]], n)

    return Graph(
        order=order.copy(),
        position=np.argsort(order),
        mode=mode.copy(),
        time=np.append(shop.duration[mode], 0.0),
        ready=shop.ready[mode],
        before=np.full(n + 1, n),
        after=np.full(n + 1, n),
        gap=np.zeros(n + 1),
        first_pred=firsts(shop.pred_ptr, shop.pred),
        first_succ=firsts(shop.succ_ptr, shop.succ),
        end=np.zeros(n + 1),
        tail=np.zeros(n + 1),
        job_head=np.zeros(n),
        job_tail=np.zeros(n),
        line_ptr=line_ptr,
        line_stop=line_ptr + used,
        line=line,
        slot=slot,
        path=np.zeros(n, np.int64),
        marked=np.zeros(n + 1, np.int64),
        held=np.zeros(n, np.int64),
        pair_tabu=np.zeros(PAIRS, np.int64),
        mode_tabu=np.zeros(len(shop.resource), np.int64),
    )


@inner
def pair(a: int, b: int) -> int:
    """Where the table notes that `a` may not come before `b`."""
    return (a * 40503 + b) & (PAIRS - 1)


@inner
def lost(shop: ShopArrays, r: int, a: int, b: int) -> float:
    """The setup of resource `r` between `a` and `b`, either of which may be the dummy."""
    if shop.setup[r] == 0 or b == len(shop.job):
        return 0.0
    if a == len(shop.job):
        return first_free(shop, r, shop.job[b])
    return changeover(shop, r, shop.job[a], shop.job[b])


@inner
def link(shop: ShopArrays, g: Graph, r: int, first: int, last: int) -> None:
    """Set the resource arcs of the operations in slots `first` to `last` of resource `r`."""
    n = len(g.order)
    for i in range(max(first, g.line_ptr[r]), min(last + 1, g.line_stop[r])):
        v = g.line[i]
        g.slot[v] = i
        g.before[v] = g.line[i - 1] if i > g.line_ptr[r] else n
        g.after[v] = g.line[i + 1] if i + 1 < g.line_stop[r] else n
        g.gap[v] = lost(shop, r, g.before[v], v)


@inner
def ending(shop: ShopArrays, r: int, at: float, time: float) -> float:
    """The earliest end of work from `at` on that the windows of resource `r` allow."""
    if shop.window_ptr[r + 1] - shop.window_ptr[r] == 1:
        return at + time
    return fit(shop, r, at, time)[1]


@inner
def latest_start(shop: ShopArrays, r: int, end: float, time: float) -> float:
    """The latest start that ends by `end`, were resource `r` open since long before time 0."""
    if shop.pausable[r] and time > 0:
        return latest_paused_start(shop, r, end, time)
    first = shop.window_ptr[r]
    window, high = first, shop.window_ptr[r + 1]
    while high - window > 1:
        middle = (window + high) // 2
        if shop.opens[middle] <= end - time:
            window = middle
        else:
            high = middle
    while window > first and shop.closes[window] - time < shop.opens[window]:
        window -= 1
    return min(end, shop.closes[window]) - time


@inner
def longest_paths(
    shop: ShopArrays, g: Graph, low: int, high: int, branched: bool, deadline: float
) -> None:
    """Update the heads from position `low` on, and the tails from position `high` back.

    With windows, a tail is counted back from `deadline`, as the waits in it depend on the time.
    """
    end, tail, windowed = g.end, g.tail, deadline < inf
    for position in range(low, len(g.order)):
        v = g.order[position]
        head = max(g.ready[v], end[g.first_pred[v]])
        if branched:
            for i in range(shop.pred_ptr[v] + 1, shop.pred_ptr[v + 1]):
                head = max(head, end[shop.pred[i]])
        g.job_head[v] = head
        head = max(head, end[g.before[v]] + g.gap[v])
        if len(shop.opens) > len(shop.setup):
            end[v] = ending(shop, shop.resource[g.mode[v]], head, g.time[v])
        else:
            end[v] = head + g.time[v]
    for position in range(high, -1, -1):
        v = g.order[position]
        rest = tail[g.first_succ[v]]
        if branched:
            for i in range(shop.succ_ptr[v] + 1, shop.succ_ptr[v + 1]):
                rest = max(rest, tail[shop.succ[i]])
        g.job_tail[v] = rest
        rest = max(rest, tail[g.after[v]] + g.gap[g.after[v]])
        tail[v] = rest + g.time[v]
        if windowed:
            start = latest_start(shop, shop.resource[g.mode[v]], deadline - rest, g.time[v])
            tail[v] = max(tail[v], deadline - start)


@inner
def may_follow(shop: ShopArrays, g: Graph, v: int, a: int) -> bool:
    """Whether `v` can go right after `a`: surely no path leads from a successor of `v` to `a`."""
    for i in range(shop.succ_ptr[v], shop.succ_ptr[v + 1]):
        s = shop.succ[i]
        if s == a or (
            g.position[s] < g.position[a]
            and g.tail[s] >= g.tail[a] + g.time[s]
            and g.end[s] + g.time[a] <= g.end[a]
        ):
            return False
    return True


@inner
def may_precede(shop: ShopArrays, g: Graph, v: int, b: int) -> bool:
    """Whether `v` can go right before `b`: surely no path leads from `b` to its predecessors."""
    for i in range(shop.pred_ptr[v], shop.pred_ptr[v + 1]):
        p = shop.pred[i]
        if p == b or (
            g.position[b] < g.position[p]
            and g.tail[b] >= g.tail[p] + g.time[b]
            and g.end[b] + g.time[p] <= g.end[p]
        ):
            return False
    return True


@inner
def reorder(shop: ShopArrays, g: Graph, v: int, past: int, step: int) -> None:
    """Mend the topological order: take `v`, and all that hangs on it, just beyond `past`."""
    ptr, arcs = (shop.pred_ptr, shop.pred) if step > 0 else (shop.succ_ptr, shop.succ)
    neighbour = g.before if step > 0 else g.after
    write, held = g.position[v], 0
    for position in range(write, g.position[past] + step, step):
        w = g.order[position]
        hangs = w == v or g.marked[neighbour[w]] > 0
        for i in range(ptr[w], ptr[w + 1]):
            hangs |= g.marked[arcs[i]] > 0
        if hangs:
            g.marked[w], g.held[held] = 1, w
            held += 1
        else:
            g.order[write], g.position[w] = w, write
            write += step
    for i in range(held):
        w = g.held[i]
        g.order[write], g.position[w], g.marked[w] = w, write, 0
        write += step


@inner
def move(shop: ShopArrays, g: Graph, v: int, k: int, target: int, until: int) -> tuple[int, int]:
    """Put `v` in mode `k` and slot `target`, and forbid the way back up to iteration `until`.

    Returns the positions from which heads and tails are out of date.
    """
    n, source = len(g.order), g.slot[v]
    old, r = shop.resource[g.mode[v]], shop.resource[k]
    if r == old:
        step = 1 if source < target else -1
        for i in range(source, target, step):
            w = g.line[i] = g.line[i + step]
            g.pair_tabu[pair(v, w) if step > 0 else pair(w, v)] = until
        g.line[target] = v
        link(shop, g, r, min(source, target) - 1, max(source, target) + 1)
    else:
        g.mode_tabu[g.mode[v]] = until
        g.mode[v], g.time[v], g.ready[v] = k, shop.duration[k], shop.ready[k]
        g.line_stop[old] -= 1
        for i in range(source, g.line_stop[old]):
            g.line[i] = g.line[i + 1]
        for i in range(g.line_stop[r], target, -1):
            g.line[i] = g.line[i - 1]
        g.line[target] = v
        g.line_stop[r] += 1
        link(shop, g, old, source - 1, g.line_stop[old])
        link(shop, g, r, target - 1, g.line_stop[r])
    low = high = g.position[v]
    a, b = g.before[v], g.after[v]
    if a < n and g.position[a] > high:
        high = g.position[a]
        reorder(shop, g, v, a, 1 if high > low else -1)
    elif b < n and g.position[b] < low:
        low = g.position[b]
        reorder(shop, g, v, b, -1 if high > low else 1)
    return low, high
