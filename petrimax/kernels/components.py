"""Strongly connected components, topological order and circuits of a graph given as arrays."""

import numpy as np

from petrimax.kernels.scalars import entry, form, frozen, step, worth_compiling


@step
def sort_by_source(source: np.ndarray, first: np.ndarray, arcs: np.ndarray) -> None:
    """Counting sort: the arcs out of u become arcs[first[u] : first[u + 1]].

    `first` is zeroed and has two more entries than there are nodes.
    """
    for a in range(len(source)):
        first[source[a] + 2] += 1
    total = 0
    for u in range(len(first)):
        total += first[u]
        first[u] = total
    for a in range(len(source)):
        slot = first[source[a] + 1]
        first[source[a] + 1] = slot + 1
        arcs[slot] = a


@entry
def peel(
    first: np.ndarray, head: np.ndarray, transit: np.ndarray, degree: np.ndarray, order: np.ndarray
) -> int:
    """Order nodes along the arcs of no transit, keeping their own order where those allow.

    Returns how many were ordered. The rest lie on or after a circuit, and keep a `degree` above 0.
    """
    for a in range(len(head)):
        degree[head[a]] += transit[a] == 0
    count, done = 0, 0
    for node in range(len(order)):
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
    source: np.ndarray, target: np.ndarray, first: np.ndarray, head: np.ndarray
) -> None:
    sort_by_source(source, first, head)
    for a in range(len(head)):
        head[a] = target[head[a]]


@entry
def tarjan(first: np.ndarray, head: np.ndarray, work: np.ndarray, label: np.ndarray) -> int:
    """Label the components, rising along arcs, and count them. `work` is five zeros a node."""
    n = len(label)
    number, low, cursor = work[:n], work[n : 2 * n], work[2 * n : 3 * n]
    path, stack = work[3 * n : 4 * n], work[4 * n :]
    closed = n + 1  # the number of a node whose component is known, above all others
    seen, count, height = 0, 0, 0
    for root in range(n):
        if number[root]:
            continue
        path[0], depth = root, 1
        while depth:
            u = path[depth - 1]
            if number[u] == 0:
                seen += 1
                number[u] = low[u] = seen
                cursor[u] = first[u]
                stack[height] = u
                height += 1
            for a in range(cursor[u], first[u + 1]):
                v = head[a]
                if number[v] == 0:
                    cursor[u] = a + 1
                    path[depth] = v
                    depth += 1
                    break
                low[u] = min(low[u], number[v])
            else:
                depth -= 1
                if low[u] < number[u]:
                    low[path[depth - 1]] = min(low[path[depth - 1]], low[u])
                    continue
                while number[u] != closed:
                    height -= 1
                    number[stack[height]] = closed
                    label[stack[height]] = count
                count += 1
    for u in range(n):
        label[u] = count - 1 - label[u]
    return count


def indices(array: np.ndarray) -> np.ndarray:
    """Node numbers as the kernels take them, with no copy of an int32 array."""
    return frozen(np.ascontiguousarray(array, np.int32).view(np.uint32))


def strong_components(n: int, source: np.ndarray, target: np.ndarray) -> tuple[int, np.ndarray]:
    """Return the number of strongly connected components and each node's, rising along arcs.

    Tarjan's method without recursion, in O(n + m).

    >>> strong_components(3, np.array([2, 0, 1]), np.array([0, 1, 0]))
    (2, array([1, 1, 0], dtype=int32))
    """
    first, head = np.zeros(n + 2, np.uint32), np.empty(len(source), np.uint32)
    compiled = worth_compiling(tarjan, 2 * len(source) + 4 * n)
    form(_successors, compiled)(indices(source), indices(target), first, head)
    label = np.empty(n, np.int32)
    return form(tarjan, compiled)(first, head, np.zeros(5 * n, np.uint32), label), label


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
def _carry(source: np.ndarray, target: np.ndarray, rank: np.ndarray) -> None:
    for a in range(len(source)):
        rank[target[a]] = max(rank[target[a]], rank[source[a]])


def highest_upstream(rank: np.ndarray, source: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Give each node the highest rank that reaches it, where no arc leads to a lower number."""
    between = np.flatnonzero(source != target)
    between = between[np.argsort(source[between])]
    rank = rank.astype(np.int64)
    form(_carry, worth_compiling(_carry, len(between)))(
        indices(source[between]), indices(target[between]), rank
    )
    return rank
