"""Strongly connected components, topological order and circuits of a graph given as arrays."""

import numpy as np

from petrimax.kernels.columns import Column, column
from petrimax.kernels.scalars import entry, frozen, steady, step

_LAST_LABEL = 2**31 - 1


@step
def sort_by_source(
    source: Column, m: int, first: Column, arcs: Column, low: int, high: int
) -> tuple[int, int, bool]:
    """Counting sort: the arcs out of u, from `low` up to `high`, go in order to arcs[first[u]:].

    Returns where those begin and end, and whether all arcs were in order already. Nothing else is
    written, so threads can share the nodes out.
    """
    begin, end, falls = 0, 0, 0
    for a in range(m):
        begin += source[a] < low
        end += source[a] < high
    for a in range(1, m):
        falls |= source[a] - source[a - 1]
    for u in range(low, high):
        first[u] = 0 if falls < 0 else end
    if falls >= 0:  # many files list the arcs in this order already
        for a in range(begin, end):
            arcs[a] = a
        for a in range(end - 1, begin - 1, -1):
            first[source[a]] = a
        slot = end
        for u in range(high - 1, low - 1, -1):
            slot = min(slot, first[u])
            first[u] = slot
        return begin, end, True
    for a in range(m):
        if low <= source[a] < high:
            first[source[a]] += 1
    slot = begin
    for u in range(low, high):
        slot += first[u]
        first[u] = slot
    for a in range(m - 1, -1, -1):
        if low <= source[a] < high:
            slot = first[source[a]] - 1
            first[source[a]], arcs[slot] = slot, a
    return begin, end, False


@entry
def peel(
    firsts: np.ndarray,
    heads: np.ndarray,
    transits: np.ndarray,
    degrees: np.ndarray,
    orders: np.ndarray,
) -> int:
    """Order nodes along the arcs of no transit, keeping their own order where those allow.

    Returns how many were ordered. The rest lie on or after a circuit, and keep a `degree` above 0.
    """
    first, head, transit = column(firsts, 0), column(heads, 0), column(transits, 0)
    degree, order = column(degrees, 0), column(orders, 0)
    for a in range(len(heads)):
        degree[head[a]] += transit[a] == 0
    count, done = 0, 0
    for node in range(len(orders)):
        if degree[node] == 0:
            order[count] = node
            count += 1
        while done < count:
            u = order[done]
            done += 1
            for a in range(first[u], first[u + 1]):
                if transit[a] == 0:
                    v = head[a]
                    degree[v] -= 1
                    if degree[v] == 0 and v < node:
                        order[count] = v
                        count += 1
    return count


@entry
def _successors(
    sources: np.ndarray, targets: np.ndarray, firsts: np.ndarray, heads: np.ndarray
) -> None:
    target, head = column(targets, 0), column(heads, 0)
    sort_by_source(column(sources, 0), len(heads), column(firsts, 0), head, 0, len(firsts) - 1)
    for a in range(len(heads)):
        head[a] = target[head[a]]


@entry
def tarjan(firsts: np.ndarray, heads: np.ndarray, work: np.ndarray, labels: np.ndarray) -> int:
    """Label the components, rising along arcs, and count them. `work` holds four numbers a node."""
    n = len(labels)
    first, head, label = column(firsts, 0), column(heads, 0), column(labels, 0)
    stack, path = column(work, 0), column(work, n)  # the path has a node, its next arc and its low
    # A label is 0, then the node's number in the walk, and then its component's, counted down.
    for u in range(n):
        label[u] = 0
    seen, closed, height, depth = 0, _LAST_LABEL, 0, 0
    for root in range(n):
        if label[root]:
            continue
        seen += 1
        u, a, low, label[root] = root, first[root], seen, seen
        while True:
            if a < first[u + 1]:
                v, number = head[a], label[head[a]]
                a += 1
                if number:
                    low = min(low, number)
                else:
                    path[depth], path[depth + 1], path[depth + 2] = u, a, low
                    depth, seen = depth + 3, seen + 1
                    u, a, low, label[v] = v, first[v], seen, seen
                continue
            if low < label[u]:
                stack[height] = u
                height += 1
            else:
                while height and label[stack[height - 1]] > low:
                    height -= 1
                    label[stack[height]] = closed
                label[u] = closed
                closed -= 1
            if depth == 0:
                break
            depth -= 3
            u, a = path[depth], path[depth + 1]
            low = path[depth + 2] if path[depth + 2] < low else low
    for u in range(n):
        label[u] -= closed + 1
    return _LAST_LABEL - closed


def indices(array: np.ndarray) -> np.ndarray:
    """Node numbers as the kernels take them, with no copy of an int32 array."""
    return frozen(np.ascontiguousarray(array, np.int32))


def strong_components(n: int, source: np.ndarray, target: np.ndarray) -> tuple[int, np.ndarray]:
    """Return the number of strongly connected components and each node's, rising along arcs.

    Tarjan's method without recursion, in O(n + m).

    >>> strong_components(3, np.array([2, 0, 1]), np.array([0, 1, 0]))
    (2, array([1, 1, 0], dtype=int32))
    """
    first, head = np.full(n + 1, len(source), np.uint32), np.empty(len(source), np.uint32)
    steady(_successors, 2 * len(source) + n)(indices(source), indices(target), first, head)
    label, work = np.empty(n, np.int32), np.empty(4 * n, np.uint32)
    return tarjan.whole(len(source) + 3 * n)(first, head, work, label), label


def find_circuit(n: int, source: np.ndarray, target: np.ndarray) -> np.ndarray | None:
    """Return the arcs of some circuit in order, or None if there is none. O(n + m)."""
    _, label = strong_components(n, source, target)
    inner = np.flatnonzero(label[source] == label[target])
    if len(inner) == 0:
        return None
    leaving = np.empty(n, np.int64)
    leaving[source[inner[::-1]]] = inner[::-1]
    ahead, arc_of = indices(target).data, leaving.data
    walked: dict[int, int] = {}
    u = int(source[inner[0]])
    while u not in walked:
        walked[u] = arc_of[u]
        u = ahead[arc_of[u]]
    arcs = list(walked.values())
    return np.array(arcs[arcs.index(walked[u]) :])


@entry
def _carry(sources: np.ndarray, targets: np.ndarray, ranks: np.ndarray) -> None:
    source, target, rank = column(sources, 0), column(targets, 0), column(ranks, 0)
    for a in range(len(sources)):
        rank[target[a]] = max(rank[target[a]], rank[source[a]])


def highest_upstream(rank: np.ndarray, source: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Give each node the highest rank that reaches it, where no arc leads to a lower number."""
    between = np.flatnonzero(source != target)
    between = between[np.argsort(source[between])]
    rank = rank.astype(np.int64)
    steady(_carry, len(between))(indices(source[between]), indices(target[between]), rank)
    return rank
