"""For each arc of a graph, the length of the shortest way back from its head to its tail.

Nodes are eliminated one by one, those with the fewest neighbours first, and each leaves shortcuts
between its neighbours. A second pass in reverse order makes every arc and shortcut exact. This is
partial path consistency on a chordal graph. It takes the sum of the squares of the nodes' numbers
of neighbours, which in a railway or a factory is far less than a search from every node.
"""

from __future__ import annotations

from typing import TypeAlias

import numpy as np

MOST_NODES = 3_000  # the distances are a square matrix, of 72 MB at this size
_MOST_STEPS = 10_000_000  # under a second; a national railway takes a quarter as many

Order: TypeAlias = list[tuple[int, np.ndarray]]
"""Each node in its turn, with the neighbours that it has by then."""


def elimination_order(n: int, tail: np.ndarray, head: np.ndarray) -> Order | None:
    """An order for `ways_back`, or None if the graph is too large or tangled for it to be quick."""
    if n > MOST_NODES:
        return None
    joined = np.eye(n, dtype=bool)
    joined[tail, head] = joined[head, tail] = True
    degree, order, steps = joined.sum(axis=1), [], 0
    for _ in range(n):
        node = int(degree.argmin())
        joined[node, node] = False
        near = np.flatnonzero(joined[node])
        if (steps := steps + len(near) ** 2) > _MOST_STEPS:
            return None
        among = np.ix_(near, near)
        degree[near] += len(near) - joined[among].sum(axis=1) - 1
        joined[among], joined[near, node], degree[node] = True, False, n + 1
        order.append((node, near))
    return order


def ways_back(order: Order, tail: np.ndarray, head: np.ndarray, length: np.ndarray) -> np.ndarray:
    """The distance from each arc's head to its tail. No length may be negative."""
    distance = np.full((len(order), len(order)), np.inf)
    np.fill_diagonal(distance, 0)
    np.minimum.at(distance, (tail, head), length)
    for node, near in order:
        among = np.ix_(near, near)
        through = distance[near, node][:, None] + distance[node, near]
        distance[among] = np.minimum(distance[among], through)
    for node, near in reversed(order):
        if len(near):
            exact = distance[np.ix_(near, near)]
            distance[node, near] = (distance[node, near][:, None] + exact).min(axis=0)
            distance[near, node] = (exact + distance[near, node]).min(axis=1)
    return np.asarray(distance[head, tail])
