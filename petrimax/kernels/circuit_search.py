"""Policy iteration for the circuit of greatest weight per transit, in whole numbers of any width.

An arc's weight is its time in ticks, and its transit is its number of tokens.

This is Howard's method (Cochet-Terrasson, Cohen, Gaubert, McGettrick and Quadrat, 1998), with two
changes that spare most of the work. A node may choose no arc and take the value 0, so values travel
only along paths that gain at the best ratio p/q found so far. And only nodes whose value rose are
looked at again. The search ends when

    value[head] >= value[tail] + q * weight - p * transit     on every arc,

which, summed round any circuit, proves that none beats p/q. It does end: values only rise while p/q
stands, they stay bounded unless the policy closes a better circuit, and circuits are finitely many.

The steps take their columns in tuples. The arcs out of node u are first[u] to first[u + 1].

    graph   = first, head, weight, transit
    policy  = value, parent, via, active       via[v] is the arc from parent[v] that set value[v]
    scratch = queue, mark, trail, order        the queue has room for twice the nodes
    notes                                      as in `circuit_notes`

No number passes 8 times the `capacity` of the values: the search reports OVERFLOW first.
"""

import math

import numpy as np

from petrimax.kernels import circuit_notes as cn
from petrimax.kernels.circuit_notes import Columns, consider
from petrimax.kernels.circuit_survey import survey
from petrimax.kernels.columns import Column, capacity, column, prefetch
from petrimax.kernels.scalars import entry, step

NO_NODE = 2**32 - 1
# One array holds these rows of n + 2 numbers, of which the queue takes two, and then the rivals.
FIRST, ORDER, LEVEL, CIRCUIT, PARENT, VIA, TRAIL, QUEUE, _, ROWS = range(10)
# A sweep reads memory in order, so it beats the queue while one node in this many is active.
_SWEEP_SHARE = 128
_IDLE_SHARE = 32  # a sweep counts as work on one node in this many, however few were active
BATCH = 256  # arcs, whose heads' values all stay in the nearest cache
_AHEAD = 12  # nodes, whose handling takes about as long as a fetch from main memory


@step
def _trace(
    graph: Columns, policy: Columns, scratch: Columns, notes: Columns, size: int
) -> tuple[int, int]:
    """List the queue's nodes and their ancestors in `trail`, parents first, and weigh the circuits.

    Returns the trail's length, and the most telling outcome of `consider`.
    """
    _, parent, via, _ = policy
    queue, mark, trail, _ = scratch
    length, outcome = 0, cn.NO_BETTER
    for i in range(size):
        u = queue[i]
        begin = length
        while u != NO_NODE and mark[u] == 0:
            mark[u] = 1
            trail[length] = u
            length += 1
            u = parent[u]
        if u != NO_NODE and mark[u] == 1:
            end = size  # the circuit's arcs go after the queue
            for j in range(length - 1, begin - 1, -1):
                queue[end] = via[trail[j]]
                end += 1
                if trail[j] == u:
                    break
            found = consider(graph, notes, queue, size, end)
            outcome = max(outcome, found)
        end = length - 1
        while begin <= end:
            one, other = trail[begin], trail[end]
            trail[begin], trail[end] = other, one
            mark[one] = mark[other] = 2
            begin += 1
            end -= 1
    for i in range(length):
        mark[trail[i]] = 0
    return length, outcome


@step
def _gather(active: Column, queue: Column, low: int, high: int) -> int:
    size = 0
    for u in range(low, high):
        queue[size] = u
        size += active[u]
    return size


@step
def _improve(
    graph: Columns, policy: Columns, scratch: Columns, notes: Columns, size: int, sweep: bool
) -> tuple[int, int]:
    """Let active nodes raise their successors, in place; return the new queue's size and the work.

    A sweep takes all nodes in order, and otherwise it takes the queue. The size is -1 if a value
    grew too large.
    """
    first, head, weight, transit = graph
    value, parent, via, active = policy
    queue, _, _, order = scratch
    best, tally, _, _, _ = notes
    low, high = tally[cn.LOW], tally[cn.HIGH]
    p, q, most, roof, limit = best[cn.P], best[cn.Q], best[cn.MOST], best[cn.ROOF], capacity(best)
    # A lone wave keeps the queue short, so follow it some way at each call.
    nodes, begin, end = queue, 0, max(size, _SWEEP_SHARE)
    if sweep:
        nodes, begin, end, size = order, low, high, high
    work = 0
    for i in range(begin, end):
        if i == size:
            break
        u = nodes[i]
        if not active[u]:
            continue
        active[u] = 0
        work += 1
        base = value[u]
        if limit and base > roof:
            return -1, work
        for a in range(first[u], first[u + 1]):
            offer = base + q * weight[a] - p * min(transit[a], most)
            v = head[a]
            if offer > value[v]:
                value[v], parent[v], via[v] = offer, u, a
                if not sweep:
                    queue[size] = v
                    size += 1 - active[v]
                active[v] = 1
    if sweep:
        return _gather(active, queue, low, high), work
    for i in range(work, size):
        queue[i - work] = queue[i]
    return size - work, work


@step
def _sweep_far(
    graph: Columns, policy: Columns, scratch: Columns, notes: Columns
) -> tuple[int, int]:
    """A sweep of `_improve` in batches of arcs, so that the waits for their heads' values overlap.

    No value is below 0, so only an arc that offers more than that joins a batch.
    """
    first, head, weight, transit = graph
    value, parent, via, active = policy
    arcs, _, tails, order = scratch
    best, tally, _, _, _ = notes
    low, high = tally[cn.LOW], tally[cn.HIGH]
    p, q, most, roof, limit = best[cn.P], best[cn.Q], best[cn.MOST], best[cn.ROOF], capacity(best)
    count, work = 0, 0
    for i in range(low, high):
        u = order[i]
        if active[u]:
            active[u], base, work = 0, value[u], work + 1
            if limit and base > roof:
                return -1, work
            for a in range(first[u], first[u + 1]):
                arcs[count], tails[count] = a, u
                count += base + q * weight[a] > p * min(transit[a], most)
        if count < BATCH and i + 1 < high:
            continue
        for k in range(count):
            prefetch(value, head[arcs[k]])
        for k in range(count):
            a, u = arcs[k], tails[k]
            base, v = value[u], head[a]
            if limit and base > roof:
                return -1, work
            offer = base + q * weight[a] - p * min(transit[a], most)
            if offer > value[v]:
                value[v], parent[v], via[v], active[v] = offer, u, a, 1
        count = 0
    return _gather(active, arcs, low, high), work


@step
def _evaluate(
    graph: Columns,
    policy: Columns,
    scratch: Columns,
    best: Column,
    traced: int,
    size: int,
    far: bool,
) -> int:
    """Carry values down the trail; return the queue's size, or -1 if a value grew too large."""
    _, _, weight, transit = graph
    value, parent, via, active = policy
    queue, _, trail, _ = scratch
    p, q, most, roof, limit = best[cn.P], best[cn.Q], best[cn.MOST], best[cn.ROOF], capacity(best)
    for i in range(traced):
        if far and i + _AHEAD < traced and parent[trail[i + _AHEAD]] != NO_NODE:
            a = via[trail[i + _AHEAD]]
            prefetch(weight, a)
            prefetch(transit, a)
        v = trail[i]
        if parent[v] != NO_NODE:
            base, a = value[parent[v]], via[v]
            if limit and base > roof:
                return -1
            offer = base + q * weight[a] - p * min(transit[a], most)
            if offer > value[v]:
                value[v] = offer
                queue[size] = v
                size += 1 - active[v]
                active[v] = 1
    return size


@step
def _set_ratio(best: Column, heaviest: int, longest: int, rounded: int, height: int) -> bool:
    """Derive p/q and the two limits from the best circuit; False if those would overflow."""
    weight, transit, limit = best[cn.WEIGHT], best[cn.TRANSIT], capacity(best)
    if rounded:
        p, q = -(-weight // transit), 0 * limit + 1
    else:
        common, rest = transit, abs(weight)
        while rest:
            common, rest = rest, common - common // rest * rest
        p, q = weight // common, transit // common
    best[cn.P], best[cn.Q], best[cn.MOST], best[cn.ROOF] = p, q, longest, limit
    if limit:
        if heaviest > limit // q or -p > limit // longest:
            return False
        if p > 0:  # an arc with more transit than this raises nothing, however much more it has
            best[cn.MOST] = 4 * limit // p
        if height and q * heaviest < limit // height:
            best[cn.ROOF] = height * q * heaviest
    return True


@step
def _rescale(value: Column, low: int, high: int, old: int, new: int) -> bool:
    """Change the values' denominator, if they fit. Rounding down leaves satisfied arcs so."""
    if old != new:
        limit = capacity(value)
        largest = limit // new
        for u in range(low, high):
            if limit and value[u] > largest:
                return False
            if value[u]:
                value[u] = value[u] * new // old if old > 1 else value[u] * new
    return True


@entry
def search(
    rows: np.ndarray,
    heads: np.ndarray,
    weights: np.ndarray,
    transits: np.ndarray,
    flags: np.ndarray,
    values: np.ndarray,
    bests: np.ndarray,
    tallies: np.ndarray,
    ratios: np.ndarray,
    terms: tuple[int, int, int, int, int, int],
    progress: tuple[int, int, int, int, int],
    effort: int,
) -> tuple[int, int, int, int, int]:
    """Find the best circuit in each block of nodes. No arc joins two, and circuits have transit.

    `bests` and `tallies` have the fields of `circuit_notes` for each block, with a ratio to start
    from or a TRANSIT of 0. A LENGTH of 0 at the end means that no circuit beats that ratio, or 0 if
    none was given. `flags` are 2n zeros at first. The `terms` are:

    heaviest, longest
        Bounds on the size of weights and of transits.
    levels
        If above 1, the row LEVEL is below it and rises along the arcs between components. Values
        start higher with it, which keeps them from flowing through all the later components.
    rounded
        Whether p/q is the ratio rounded up to a whole number, which may miss by less than 1.
    height
        If above 0, a value beyond that many of the heaviest weight counts as CLIMBING.
    far
        Whether arcs lead all over a large memory, so that it pays to fetch ahead. No node may then
        have more than n - BATCH arcs.

    After about `effort` nodes the search returns its `progress`, from which another call goes on
    exactly as this one would have. That starts as (0, 0, 0, 0, patience), and its first number
    counts the blocks that are done. Until a better circuit is found, a look for one waits for
    `patience` times the usual work.
    """
    heaviest, longest, levels, rounded, height, is_far = terms
    block, size, traced, budget, patience = progress
    n, far = len(values), is_far > 0
    row = n + 2
    graph = column(rows, FIRST), column(heads, 0), column(weights, 0), column(transits, 0)
    value, parent, active = column(values, 0), column(rows, PARENT * row), column(flags, 0)
    queue, trail = column(rows, QUEUE * row), column(rows, TRAIL * row)
    via = column(rows, VIA * row)
    policy = value, parent, via, active
    scratch = queue, column(flags, n), trail, column(rows, ORDER * row)
    level, limit = column(rows, LEVEL * row), capacity(value)
    while block * cn.TALLY_FIELDS < len(tallies) and effort > 0:
        best, tally = (
            column(bests, block * cn.BEST_FIELDS),
            column(tallies, block * cn.TALLY_FIELDS),
        )
        low, high, status = tally[cn.LOW], tally[cn.HIGH], tally[cn.STATUS]
        circuit = column(rows, CIRCUIT * row + low)
        notes = best, tally, circuit, column(ratios, 0), column(rows, ROWS * row)
        if status == cn.SURVEY:
            walks = parent, via, queue, trail, level
            climb = float(height) * heaviest if height else math.inf
            status = survey(graph, notes, walks, levels > 1, climb)
            effort -= high - low
        while status < cn.SOLVED and effort > 0:
            if status != cn.GOING:
                old = best[cn.Q]
                if not _set_ratio(best, heaviest, longest, rounded, height):
                    status = cn.OVERFLOW
                    break
                if status <= cn.WARM:
                    traced = 0
                if status == cn.AFRESH:
                    for u in range(low, high):
                        parent[u] = NO_NODE
                is_kept = status == cn.WARM or status == cn.RESCALE
                if not (is_kept and _rescale(value, low, high, old, best[cn.Q])):
                    # Each level starts many arcs above the last, and the top one below limit / 2.
                    rise = best[cn.Q] * heaviest
                    rise = min(rise, limit // (32 * levels)) if limit else rise
                    for u in range(low, high):
                        value[u], active[u] = 16 * rise * (level[u] if levels > 1 else 0), 1
                    size = high - low
                if status == cn.WARM or status == cn.FOLLOW:
                    size = _gather(active, queue, low, high)
                budget = 0 if status == cn.FOLLOW else max(traced, size)
                status = cn.GOING
            size, traced = _evaluate(graph, policy, scratch, best, traced, size, far), 0
            # Tracing waits for at least as much other work as it took, so it never dominates. A
            # few waves may also go once round the best circuit, as they must to settle there.
            while size > 0 and effort > 0:
                sweep = _SWEEP_SHARE * size > high - low
                if budget <= (0 if sweep else -tally[cn.LENGTH]):
                    break
                if sweep and far:
                    size, work = _sweep_far(graph, policy, scratch, notes)
                else:
                    size, work = _improve(graph, policy, scratch, notes, size, sweep)
                work = max(work, (high - low) // _IDLE_SHARE if sweep else 0)
                budget, effort = budget - work, effort - work
            if size <= 0:
                status = cn.SOLVED if size == 0 else cn.CLIMBING if height else cn.OVERFLOW
            elif effort > 0:
                traced, outcome = _trace(graph, policy, scratch, notes, size)
                budget, effort = patience * traced, effort - traced
                if outcome == cn.BETTER:
                    # Values from a poor ratio mislead, and if many are active, little is lost.
                    status, patience = cn.RESET if 4 * size > high - low else cn.RESCALE, 1
                elif outcome == cn.TOO_LARGE:
                    status = cn.OVERFLOW
        tally[cn.STATUS] = status
        block += status >= cn.SOLVED
    return block, size, traced, budget, patience
