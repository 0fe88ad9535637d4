"""The depth-first search of `branching`, on arrays of whole numbers.

``state`` holds the longest path between each two of the n transitions, and then the greatest height
that each arc of choice may have. Arcs e and ``e ^ 1`` are twins: their heights add up to 1, so a
limit on one is also a least height for the other. One cycle counts as ``cycle`` in a path.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from petrimax.planning.shop.methods.kernels.arrays import entry, inner

PAUSED, FULL, LEAF, EXHAUSTED = range(4)
# The entries of a search's board. FAILED says that the next step is to go back.
TOP, LEVEL, NODES, FAILED, STARTED, GUIDED = range(6)
_FAR = 1 << 60


class Tree(NamedTuple):
    """The arrays of one search."""

    n: int
    cycle: int
    pairs: int  # the arcs before this one belong to resources with one unit
    tail: np.ndarray
    head: np.ndarray
    weight: np.ndarray
    pools: np.ndarray  # a row of first arc, members and units for each other resource
    guide: np.ndarray  # each arc's height in the best plan
    blame: np.ndarray  # how often each pair of twins has led to a dead end
    state: np.ndarray
    saved: np.ndarray  # the level at which each entry of `state` last went onto the trail
    trail: np.ndarray  # rows of an entry and its old value, or of ~arc and a height for a decision
    board: np.ndarray
    scratch: np.ndarray  # seven rows, each longer than n and than any pool
    following: np.ndarray  # for each member of each pool, its successor


@inner
def _write(
    state: np.ndarray, saved: np.ndarray, trail: np.ndarray, board: np.ndarray, at: int, value: int
) -> None:
    if saved[at] != board[LEVEL]:
        saved[at] = board[LEVEL]
        trail[board[TOP], 0], trail[board[TOP], 1] = at, state[at]
        board[TOP] += 1
    state[at] = value


@inner
def _limit(tree: Tree, arc: int, height: int) -> bool:
    """Give an arc at most this height, and lengthen the paths through it. False at a dead end."""
    n, state, saved, trail, board = tree.n, tree.state, tree.saved, tree.trail, tree.board
    tail, head, weight = tree.tail[arc], tree.head[arc], tree.weight[arc] - height * tree.cycle
    if height + state[n * n + (arc ^ 1)] < 1 or weight + state[head * n + tail] > 0:
        tree.blame[arc >> 1] += 1
        return False
    _write(state, saved, trail, board, n * n + arc, height)
    if weight <= state[tail * n + head]:
        return True
    ends, count = tree.scratch[0], 0
    for end in range(n):
        if weight + state[head * n + end] > state[tail * n + end]:
            ends[count] = end
            count += 1
    for start in range(n):
        through = state[start * n + tail] + weight
        if through > state[start * n + head]:
            for k in range(count):
                length = through + state[head * n + ends[k]]
                if length > state[start * n + ends[k]]:
                    _write(state, saved, trail, board, start * n + ends[k], length)
    return True


@inner
def _propagate(tree: Tree) -> bool:
    """Rule out every height that would close a positive circuit. False at a dead end."""
    n, state, cycle = tree.n, tree.state, tree.cycle
    tail, head, weight = tree.tail, tree.head, tree.weight
    changed = True
    while changed:
        changed = False
        for arc in range(len(tail)):
            least = 1 - state[n * n + (arc ^ 1)]
            if least < state[n * n + arc]:
                circuit = weight[arc] + state[head[arc] * n + tail[arc]]
                if circuit > least * cycle:
                    if not _limit(tree, arc ^ 1, 1 + -circuit // cycle):
                        return False
                    changed = True
    return True


@inner
def _assign(tree: Tree, pool: int, greatest: bool) -> int:
    """The fewest units that a pool needs with its least, or ``greatest``, heights.

    This is the Hungarian method with shortest augmenting paths. ``scratch[1][j + 1] - 1`` is then
    the member that member j follows.
    """
    first, size = tree.n * tree.n + tree.pools[pool, 0], tree.pools[pool, 1]
    work, state = tree.scratch, tree.state
    owner, row_price, price, reach, way, seen = work[1], work[2], work[3], work[4], work[5], work[6]
    for j in range(size + 1):
        owner[j] = row_price[j] = price[j] = 0
    for row in range(1, size + 1):
        owner[0], column = row, 0
        for j in range(size + 1):
            reach[j], seen[j] = _FAR, 0
        while owner[column]:
            seen[column], i, step, nearest = 1, owner[column], _FAR, 0
            for j in range(1, size + 1):
                if not seen[j]:
                    at = first + 2 * ((i - 1) * size + j - 1)
                    cost = (state[at] if greatest else 1 - state[at + 1]) - row_price[i] - price[j]
                    if cost < reach[j]:
                        reach[j], way[j] = cost, column
                    if reach[j] < step:
                        step, nearest = reach[j], j
            for j in range(size + 1):
                if seen[j]:
                    row_price[owner[j]] += step
                    price[j] -= step
                else:
                    reach[j] -= step
            column = nearest
        while column:
            owner[column], column = owner[way[column]], way[column]
    return int(-price[0])


@inner
def _open_arc_of_pools(tree: Tree, wanted: bool) -> int:
    """-2 if a pool lacks units. Else, if ``wanted``, an arc to lower, or -1 when all are served."""
    n, state, owner, chosen, done = tree.n, tree.state, tree.scratch[1], -1, 0
    for pool in range(len(tree.pools)):
        first, size, units = tree.pools[pool, 0], tree.pools[pool, 1], tree.pools[pool, 2]
        if wanted and _assign(tree, pool, True) <= units:
            for j in range(size):
                tree.following[done + owner[j + 1] - 1] = j
        elif _assign(tree, pool, False) > units:
            return -2
        elif wanted:
            for j in range(size):
                arc = first + 2 * ((owner[j + 1] - 1) * size + j)
                if state[n * n + arc] + state[n * n + arc + 1] > 1 and (
                    chosen < 0 or tree.blame[arc >> 1] > tree.blame[chosen >> 1]
                ):
                    chosen = arc
        done += size
    return chosen


@inner
def _decide(tree: Tree) -> tuple[int, int]:
    """The next arc to limit, and its height. The arc is -1 at a leaf, and -2 at a dead end."""
    n, state, cycle = tree.n, tree.state, tree.cycle
    tail, head, weight = tree.tail, tree.head, tree.weight
    chosen, tightest = -1, np.inf
    for arc in range(0, tree.pairs, 2):
        most, twin = state[n * n + arc], arc + 1
        if most + state[n * n + twin] > 1:
            room = (
                (1 - state[n * n + twin]) * cycle - weight[arc] - state[head[arc] * n + tail[arc]]
            )
            other = (1 - most) * cycle - weight[twin] - state[head[twin] * n + tail[twin]]
            between = (most + state[n * n + twin] - 2) * cycle
            tightness = (room + other + between + cycle // 16) / tree.blame[arc >> 1]
            if tightness < tightest:
                chosen, tightest = arc if room >= other else twin, tightness
    of_pool = _open_arc_of_pools(tree, chosen < 0)
    if of_pool == -2:
        return -2, 0
    if chosen < 0:
        return of_pool, 0 if of_pool < 0 else 1 - state[n * n + of_pool + 1]
    least, most = 1 - state[n * n + (chosen ^ 1)], state[n * n + chosen]
    if not tree.board[GUIDED]:
        return chosen, (least + most - 1) // 2
    if tree.guide[chosen] >= most:
        return chosen ^ 1, 1 - most
    return chosen, max(least, tree.guide[chosen])


@entry
def descend(tree: Tree, nodes: int) -> int:
    """Go on with the search until it has seen so many nodes, and say why it stopped."""
    state, trail, board = tree.state, tree.trail, tree.board
    while board[NODES] < nodes:
        if board[TOP] + len(state) >= len(trail):
            return FULL
        board[NODES] += 1
        board[LEVEL] += 1
        if not board[STARTED]:
            board[STARTED] = 1
            board[FAILED] = not _propagate(tree)
            continue
        if board[FAILED]:
            top = board[TOP] - 1
            while top >= 0 and trail[top, 0] >= 0:
                state[trail[top, 0]] = trail[top, 1]
                top -= 1
            if top < 0:
                return EXHAUSTED
            board[TOP] = top
            arc, height = ~trail[top, 0] ^ 1, -trail[top, 1]
        else:
            arc, height = _decide(tree)
            if arc < 0:
                board[FAILED] = 1
                if arc == -1:
                    return LEAF
                continue
            trail[board[TOP], 0], trail[board[TOP], 1] = ~arc, height
            board[TOP] += 1
        board[FAILED] = not (_limit(tree, arc, height) and _propagate(tree))
        tree.blame[arc >> 1] += board[FAILED]
    return PAUSED
