"""Policy iteration for the circuit of greatest weight per transit, in whole numbers.

An arc's weight is its time in ticks, and its transit is its number of tokens.

This is Howard's method (Cochet-Terrasson, Cohen, Gaubert, McGettrick and Quadrat, 1998), with two
changes that spare most of the work. A node may choose no arc and take the value 0, so values travel
only along paths that gain at the best ratio p/q found so far. And only nodes whose value rose are
looked at again. The search ends when

    value[head] >= value[tail] + q * weight - p * transit     on every arc,

which, summed round any circuit, proves that none beats p/q. It does end: values only rise while p/q
stands, they stay bounded unless the policy closes a better circuit, and circuits are finitely many.

The arguments come in four tuples. The arcs out of node u are first[u] to first[u + 1].

    graph   = first, head, weight, transit, order
    policy  = value, parent, via, active       via[v] is the arc from parent[v] that set value[v]
    scratch = queue, mark, trail               the queue has room for twice the nodes
    rivals  = ratios, lengths, arcs            the best few short circuits met, SHORT arcs apart

No number passes 8 * `limit`: the search gives up first. A limit of 0 is for Python's own integers.
Indices are unsigned, which spares the compiled code a test for negative ones; `+ 0` signs one.
"""

import math

import numpy as np

from petrimax.kernels.scalars import entry, form, step

Arrays = tuple[np.ndarray, ...]

NO_NODE = 2**32 - 1
SOLVED, OVERFLOW, PAUSED = range(3)
# So many runner-up circuits, of at most so many arcs, are kept as starts for a search after a
# change. They are few and short so that noting them costs little.
RIVALS, SHORT = 8, 32
# What `search` reads and writes for each block, in this order.
WEIGHT, TRANSIT, LENGTH, DENOMINATOR, STATUS, FIELDS = range(6)
# A sweep reads memory in order, so it beats the queue while one node in this many is active.
_SWEEP_SHARE = 128
_IDLE_SHARE = 32  # a sweep counts as work on one node in this many, however few were active
_NO_TRANSIT = 1e-3  # added to a transit, so that an arc with none is steep and not infinite


@step
def _beats(weight: int, transit: int, best_weight: int, best_transit: int) -> bool:
    """Compare two ratios by their continued fractions, as their cross products could overflow."""
    if best_transit == 0:
        return True
    while transit != best_transit:
        whole, best_whole = weight // transit, best_weight // best_transit
        if whole != best_whole:
            return whole > best_whole
        rest, best_rest = weight - whole * transit, best_weight - whole * best_transit
        if rest == 0 or best_rest == 0:
            return rest > 0
        weight, transit, best_weight, best_transit = best_transit, best_rest, transit, rest
    return weight > best_weight


@step
def _note(rivals: Arrays, ratio: float, length: int, arc: int) -> int:
    """Make room for a circuit that beats the last rival; return where its arcs go, or -1 if known.

    One arc and the ratio tell circuits apart well enough, as rivals are only offered as a start.
    """
    ratios, lengths, arcs = rivals
    worst = 0
    for k in range(RIVALS):
        if ratios[k] == ratio:
            for j in range(lengths[k]):
                if arcs[k * SHORT + j] == arc:
                    return -1
        worst = k if ratios[k] < ratios[worst] else worst
    ratios[worst], lengths[worst] = ratio, length
    ratios[RIVALS] = ratio  # the ratio to beat
    for k in range(RIVALS):
        ratios[RIVALS] = min(ratios[RIVALS], ratios[k])
    return worst * SHORT


@step
def _best_loop(graph: Arrays, rivals: Arrays, low: int, high: int) -> tuple[int, int]:
    """Return the best self-loop (-1 if none) and the number of self-loops."""
    first, head, weight, transit, _ = graph
    best, best_weight, best_transit, count = -1, 0, 0, 0
    for u in range(low, high):
        for a in range(first[u], first[u + 1]):
            if head[a] == u:
                count += 1
                if len(rivals[2]) and weight[a] > rivals[0][RIVALS] * transit[a]:
                    at = _note(rivals, weight[a] / transit[a], 1, a + 0)
                    if at >= 0:
                        rivals[2][at] = a
                if _beats(weight[a], transit[a] + 0, best_weight, best_transit):
                    best, best_weight, best_transit = a + 0, weight[a], transit[a] + 0
    return best, count


@step
def _choose_greedily(graph: Arrays, policy: Arrays, low: int, high: int) -> None:
    """Point each node along its steepest arc, for a first circuit."""
    first, head, weight, transit, _ = graph
    _, parent, via, _ = policy
    for u in range(low, high):
        chosen, steepest = first[u], -math.inf
        for a in range(first[u], first[u + 1]):
            slope = weight[a] / (transit[a] + _NO_TRANSIT)
            chosen = a if slope > steepest else chosen
            steepest = slope if slope > steepest else steepest
        via[u] = chosen
        parent[u] = head[chosen] if steepest > -math.inf else NO_NODE


@step
def _trace(
    graph: Arrays,
    policy: Arrays,
    scratch: Arrays,
    rivals: Arrays,
    size: int,
    best_weight: int,
    best_transit: int,
    limit: int,
) -> tuple[int, int, int, int]:
    """List the queue's nodes and their ancestors in `trail`, parents first, and weigh the circuits.

    Returns the trail's length, a node of a better circuit (-1 if none), and the best weight and
    transit. The transit is -1 if a sum grew too large.
    """
    _, _, weight, transit, _ = graph
    _, parent, via, _ = policy
    queue, mark, trail = scratch
    length, root = 0, -1
    for i in range(size):
        u = queue[i]
        begin = length
        while u != NO_NODE and mark[u] == 0:
            mark[u] = 1
            trail[length] = u
            length += 1
            u = parent[u]
        if u != NO_NODE and mark[u] == 1:
            total_weight, total_transit, count = 0, 0, 0
            for j in range(length - 1, begin - 1, -1):
                count += 1
                total_weight += weight[via[trail[j]]]
                total_transit += transit[via[trail[j]]]
                if limit and (abs(total_weight) > limit or total_transit > limit):
                    return length, -1, 0, -1
                if trail[j] == u:
                    break
            if len(rivals[2]) and total_weight > rivals[0][RIVALS] * total_transit:
                ratio = total_weight / total_transit
                at = _note(rivals, ratio, count, via[u] + 0) if count <= SHORT else -1
                for j in range(count if at >= 0 else 0):
                    rivals[2][at + j] = via[trail[length - 1 - j]]
            if _beats(total_weight, total_transit, best_weight, best_transit):
                root, best_weight, best_transit = u + 0, total_weight, total_transit
        end = length - 1
        while begin <= end:
            near, far = trail[begin], trail[end]
            trail[begin], trail[end] = far, near
            mark[near] = mark[far] = 2
            begin += 1
            end -= 1
    for i in range(length):
        mark[trail[i]] = 0
    return length, root, best_weight, best_transit


@step
def _record(policy: Arrays, root: int, circuit: np.ndarray, low: int) -> int:
    """Write the arcs of the policy's circuit through `root`; return their number."""
    _, parent, via, _ = policy
    length, u = 0, root
    while length == 0 or u != root:
        circuit[low + length] = via[u]
        length += 1
        u = parent[u]
    return length


@step
def _gather(active: np.ndarray, queue: np.ndarray, low: int, high: int) -> int:
    size = 0
    for u in range(low, high):
        queue[size] = u
        size += active[u]
    return size


@step
def _improve(
    graph: Arrays,
    policy: Arrays,
    scratch: Arrays,
    low: int,
    high: int,
    size: int,
    sweep: bool,
    slope: tuple[int, int, int, int],
) -> tuple[int, int]:
    """Let active nodes raise their successors, in place; return the new queue's size and the work.

    A sweep takes all nodes in order, and otherwise it takes the queue. The size is -1 if a value
    grew too large.
    """
    first, head, weight, transit, order = graph
    value, parent, via, active = policy
    queue = scratch[0]
    p, q, most, limit = slope
    work = 0
    # A lone wave keeps the queue short, so follow it some way at each call.
    for i in range(high - low if sweep else max(size, _SWEEP_SHARE)):
        if i == size and not sweep:
            break
        u = order[low + i] if sweep else queue[i]
        if not active[u]:
            continue
        active[u] = 0
        work += 1
        base = value[u]
        if limit and base > limit:
            return -1, work
        for a in range(first[u], first[u + 1]):
            offer = base + q * weight[a] - p * min(transit[a], most)
            if offer > value[head[a]]:
                v = head[a]
                value[v], parent[v], via[v] = offer, u, a
                queue[size] = v
                size += 0 if sweep else 1 - active[v]
                active[v] = 1
    if sweep:
        return _gather(active, queue, low, high), work
    for i in range(work, size):
        queue[i - work] = queue[i]
    return size - work, work


@step
def _evaluate(
    graph: Arrays,
    policy: Arrays,
    scratch: Arrays,
    traced: int,
    size: int,
    slope: tuple[int, int, int, int],
) -> int:
    """Carry values down the trail; return the queue's size, or -1 if a value grew too large."""
    _, _, weight, transit, _ = graph
    value, parent, via, active = policy
    queue, _, trail = scratch
    p, q, most, limit = slope
    for i in range(traced):
        v = trail[i]
        if parent[v] != NO_NODE:
            base = value[parent[v]]
            if limit and base > limit:
                return -1
            offer = base + q * weight[via[v]] - p * min(transit[via[v]], most)
            if offer > value[v]:
                value[v] = offer
                queue[size] = v
                size += 1 - active[v]
                active[v] = 1
    return size


@step
def _rescale(value: np.ndarray, low: int, high: int, old: int, new: int, limit: int) -> bool:
    """Change the values' denominator, if they fit. Rounding down leaves satisfied arcs so."""
    if old != new:
        largest = limit // new
        for u in range(low, high):
            if limit and value[u] > largest:
                return False
            value[u] = value[u] * new // old if old > 1 else value[u] * new
    return True


def follow(graph: Arrays, policy: Arrays, scratch: Arrays, rivals: Arrays, p: int, q: int) -> None:
    """Carry values down the whole policy at the ratio p/q, in Python's integers."""
    n, most = len(policy[0]), int(graph[3].max())
    scratch[0][:n], policy[3][:] = np.arange(n), 1
    traced = form(_trace, False)(graph, policy, scratch, rivals, n, p, q, 0)[0]
    form(_evaluate, False)(graph, policy, scratch, traced, 0, (p, q, most, 0))


@entry
def search(
    graph: Arrays,
    policy: Arrays,
    scratch: Arrays,
    rivals: Arrays,
    circuit: np.ndarray,
    bounds: np.ndarray,
    level: np.ndarray,
    levels: int,
    found: np.ndarray,
    heaviest: int,
    longest: int,
    limit: int,
    rounded: bool,
    effort: int,
    height: int,
    patience: int,
) -> None:
    """Find the best circuit in each block of nodes, bounds[b] to bounds[b + 1].

    No arc joins two blocks, and every circuit has some transit. `found` has FIELDS numbers a block:
    a ratio to start from (a transit of 0 for none) and the denominator of `value` (0 to start
    afresh). The answer replaces them. Its arcs start at circuit[bounds[b]], forwards or backwards;
    a length of 0 means that no circuit beats the start, or 0 if none was given.

    `heaviest` and `longest` bound the size of weights and transits. With `rounded`, p/q is the
    ratio rounded up to a whole number, so the answer may fall short by less than 1. `level` is
    empty, or is below `levels` and rises along the arcs between components: values start higher
    with it, which keeps them from flowing out of one component through all the later ones.

    After looking at about `effort` nodes the search pauses, and another call goes on from there.
    With a `height` above 0, a value beyond that many of the heaviest weight counts as overflow.
    Until a better circuit is found, a look for one waits for `patience` times the usual work.
    """
    value, parent, _, active = policy
    queue = scratch[0]
    for block in range(len(bounds) - 1):
        low, high, at = bounds[block], bounds[block + 1], block * FIELDS
        weight, transit, q = found[at + WEIGHT], found[at + TRANSIT], found[at + DENOMINATOR]
        length = found[at + LENGTH]
        if transit == 0:
            loop, loops = _best_loop(graph, rivals, low, high)
            if loops:
                circuit[low], length = loop, 1
                weight, transit = graph[2][loop], graph[3][loop] + 0
            if 4 * loops < high - low:  # the best of many self-loops is a good enough start
                _choose_greedily(graph, policy, low, high)
                for u in range(low, high):
                    queue[u - low] = u
                _, root, weight, transit = _trace(
                    graph, policy, scratch, rivals, high - low, weight, transit, limit
                )
                if root >= 0:
                    length = _record(policy, root, circuit, low)
            if transit == 0:  # any ratio will do that some circuit beats, and most beat 0
                transit = 1
        size = _gather(active, queue, low, high) if q else high - low
        afresh, traced = q == 0, 0
        while transit > 0:  # once for each better circuit
            old, common = q, math.gcd(weight, transit)
            p, q = (-(-weight // transit), 1) if rounded else (weight // common, transit // common)
            if limit and (heaviest > limit // q or -p > limit // longest):
                size = -1
                break
            # An arc with more transit than `most` raises nothing, however much more it has.
            most = 4 * limit // p if limit and p > 0 else longest
            low_roof = height > 0 and q * heaviest < limit // height
            slope = p, q, most, height * max(q * heaviest, 1) if low_roof else limit
            if afresh or not _rescale(value, low, high, old, q, limit):
                for u in range(low, high):
                    value[u], active[u] = 0, 1
                # Each level starts many arcs above the last, and the top one at most at limit / 2.
                rise = 16 * (min(q * heaviest, limit // (32 * levels)) if limit else q * heaviest)
                for u in range(len(level)):
                    value[u] = level[u] * rise
                if traced == 0:
                    for u in range(low, high):
                        parent[u] = NO_NODE
                size = high - low
            root, budget = -1, max(traced, size)
            while root < 0 and size > 0:
                size = _evaluate(graph, policy, scratch, traced, size, slope)
                if effort <= 0:
                    break
                # Tracing waits for at least as much other work as it took, so it never dominates.
                while size > 0 and budget > 0:
                    sweep = _SWEEP_SHARE * size > high - low
                    size, work = _improve(graph, policy, scratch, low, high, size, sweep, slope)
                    budget -= max(work, (high - low) // _IDLE_SHARE if sweep else 0)
                    effort -= work
                if size > 0:
                    traced, root, weight, transit = _trace(
                        graph, policy, scratch, rivals, size, weight, transit, limit
                    )
                    budget, size = patience * traced, -1 if transit < 0 else size
            if root < 0:
                break
            length = _record(policy, root, circuit, low)
            # Values reached under a poor ratio mislead, and so many are active that little is lost.
            afresh, patience = 4 * size > high - low, 1
        found[at + WEIGHT], found[at + TRANSIT], found[at + LENGTH] = weight, transit, length
        found[at + DENOMINATOR] = q
        found[at + STATUS] = OVERFLOW if min(size, transit) < 0 else PAUSED if size else SOLVED
