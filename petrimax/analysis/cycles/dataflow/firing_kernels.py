"""The kernels of `token_game`: fire a stretch of an iteration, and trace the waits back.

All firings of a stretch lie in one array, a block for each transition. The arcs into transition t
are first[t] to first[t + 1]. A list of phases is a ring: ``after[i]`` is the position after i.
Indices are unsigned, which spares the compiled code a test for negative ones; `+ 0` signs one.
"""

import numpy as np

from petrimax.core.compilation import kernel

Arrays = tuple[np.ndarray, ...]

NONE = -1
_NEVER = -(2**62)  # earlier than any firing


@kernel(views=True, _nrt=False)
def fire(graph: Arrays, lists: Arrays, cursors: Arrays, firings: Arrays, work: Arrays) -> None:
    """Fire each transition as early as it can, until it reaches its `stop` or lacks a token.

    For each arc, the cursors hold the tokens that will be left of the `supplier` that its target's
    next firing waits for, that supplier, and the positions in the three lists of phases.
    A firing gets its time, and the `parent` that it waited for last, `via` an arc. `lacking` ends
    with the arc on which each transition is stuck, or NONE.
    """
    first, source = graph
    made, made_after, used, used_after, ticks, ticks_after, slower, slower_at = lists
    spare, supplier, made_at, used_at, ticks_at = cursors
    end, stop, time, parent, via = firings
    lacking, sleeper, next_sleeper, queue, resume = work
    n, size = len(end), len(time)
    for t in range(n):
        queue[t], sleeper[t], resume[t] = t, NONE, first[t]
    front, queued = 0, n
    while queued:
        t = queue[front]
        front, queued = front + 1 if front + 1 < n else 0, queued - 1
        low, high, begun, stuck = first[t], first[t + 1], end[t], NONE
        unchecked = resume[t]
        for firing in range(begun, stop[t]):
            for a in range(unchecked, high):
                if supplier[a] >= end[source[a]]:
                    stuck = a + 0
                    break
            if stuck != NONE:
                break
            latest, cause, arc, unchecked = _NEVER, 0, 0, low
            for a in range(low, high):
                s, at = supplier[a], ticks_at[a]
                ready, made_by = time[s] + ticks[at], s + 0
                if slower[at]:  # a short phase's tokens queue behind a longer one's
                    earlier, then = s + 0, at
                    while slower[then]:
                        earlier, then = earlier - slower[then], slower_at[then]
                        if time[earlier] + ticks[then] > ready:
                            ready, made_by = time[earlier] + ticks[then], earlier
                if ready > latest:
                    latest, cause, arc = ready, made_by, a + 0
                phase = used_at[a] = used_after[used_at[a]]
                left = spare[a] - used[phase]
                if left < 0:
                    phase, later = made_at[a], s + 0
                    while left < 0 and later < size:
                        phase, at, later = made_after[phase], ticks_after[at], later + 1
                        left += made[phase]
                    supplier[a], made_at[a], ticks_at[a] = later, phase, at
                spare[a] = left
            time[firing], parent[firing], via[firing], end[t] = latest, cause, arc, firing + 1
        while end[t] > begun and sleeper[t] != NONE:
            back = front + queued
            queue[back if back < n else back - n] = sleeper[t]
            sleeper[t], queued = next_sleeper[sleeper[t]], queued + 1
        lacking[t] = stuck
        if stuck != NONE:  # sleep until the source fires again, and then go on from this arc
            resume[t] = stuck
            next_sleeper[t], sleeper[source[stuck]] = sleeper[source[stuck]], t


@kernel(views=True, _nrt=False)
def ancestors(parent: np.ndarray, starts: np.ndarray, rank: np.ndarray, found: np.ndarray) -> int:
    """List some nodes and all their ancestors in `found`, and count them.

    A parent below 0 is none. `rank` begins at NONE, and gets each node's position in the list.
    """
    count = 0
    for node in starts:
        while node >= 0 and rank[node] == NONE:
            rank[node], found[count] = count, node
            node, count = parent[node], count + 1
    return count
