"""A good first circuit for `circuit_search`: the best that each node's steepest arc leads round.

A better circuit has an arc that is steeper than the best so far, so walks start only at such arcs.
"""

import math

from petrimax.kernels import circuit_notes as cn
from petrimax.kernels.circuit_notes import Columns, consider
from petrimax.kernels.scalars import step

_NO_TRANSIT = 1e-3  # added to a transit, so that an arc with none is steep and not infinite
# A walk that chooses as it goes waits for memory at each step. Once walks have met one in so many
# of the nodes passed, and a few more, choosing for all nodes in order is quicker.
_LAZY_SHARE, _FEW_SHARE = 4, 64


@step
def _choose(
    graph: Columns, notes: Columns, walks: Columns, levelled: bool, low: int, high: int
) -> None:
    """Point these nodes along their steepest arcs within a level, and consider their self-loops.

    A node with no such arc points at itself.
    """
    first, head, weight, transit = graph
    _, _, _, ratios, _ = notes
    ahead, choice, seen, _, level = walks
    for u in range(low, high):
        if seen[u]:
            continue
        chosen, steepest = -1, -math.inf
        for a in range(first[u], first[u + 1]):
            slope = weight[a] / (transit[a] + _NO_TRANSIT)
            if head[a] == u:
                if weight[a] > ratios[cn.BAR] * transit[a]:
                    choice[u] = a
                    consider(graph, notes, choice, u, u + 1)
            elif levelled:
                slope = slope if level[head[a]] == level[u] else -math.inf
            chosen = a if slope > steepest else chosen
            steepest = max(steepest, slope)
        ahead[u], choice[u] = (u, 0) if chosen < 0 else (head[chosen], chosen)


@step
def survey(graph: Columns, notes: Columns, walks: Columns, levelled: bool, climb: float) -> int:
    """Note the best circuit of steepest arcs in a block, and return its next status.

    `walks` are four columns to work in, and the levels. A walk that gains more than `climb` at the
    best ratio is CLIMBING.
    """
    first, head, weight, transit = graph
    best, tally, _, ratios, _ = notes
    ahead, choice, seen, path, level = walks
    low, high = tally[cn.LOW], tally[cn.HIGH]
    for u in range(low, high):
        seen[u] = 0
    ratios[cn.BEST_RATIO] = ratios[cn.BAR] = -math.inf
    tail, start, end, length, lazy = low, first[low], first[high], 0, True
    while length < high - low:
        bar = ratios[cn.BAR]
        if lazy:  # on to the next steep arc
            while start < end and not weight[start] > bar * transit[start]:
                start += 1
            if start == end:
                break
            while first[tail + 1] <= start:
                tail += 1
            start += 1
            if seen[tail] or (levelled and level[head[start - 1]] != level[tail]):
                continue
        else:  # on to the next node whose choice is steep
            while tail < high and (
                seen[tail] or not weight[choice[tail]] > bar * transit[choice[tail]]
            ):
                tail += 1
            if tail == high:
                break
        u, begin = tail, length
        while not seen[u]:
            if lazy:
                a = first[u]
                if a + 1 == first[u + 1] and head[a] != u:
                    ahead[u], choice[u] = head[a], a
                else:
                    _choose(graph, notes, walks, levelled, u, u + 1)
            path[length] = u
            length += 1
            seen[u] = length
            u = ahead[u]
        loop = seen[u] - 1 if seen[u] > begin and ahead[u] != u else length
        if loop < length:
            for i in range(loop, length):
                path[i] = choice[path[i]]
            if consider(graph, notes, path, loop, length) == cn.TOO_LARGE:
                return cn.OVERFLOW
        if lazy and climb < math.inf and ratios[cn.BEST_RATIO] > -math.inf:
            gain = 0.0
            for i in range(begin, loop - 1):
                gain += weight[choice[path[i]]] - ratios[cn.BEST_RATIO] * transit[choice[path[i]]]
            if gain > climb:
                return cn.CLIMBING
        if lazy and (tail - low) // _LAZY_SHARE + (high - low) // _FEW_SHARE < length < high - low:
            lazy = False
            _choose(graph, notes, walks, levelled, low, high)
    if best[cn.TRANSIT] == 0:  # any ratio will do that some circuit beats, and most beat 0
        best[cn.TRANSIT] = 1
    return cn.AFRESH
