"""Longest paths in a graph, or the circuit of positive weight that rules them out."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from petrimax.core.compilation import kernel

Column = list[int] | np.ndarray
"""Plain Python is fastest on lists, and compiled code on arrays."""


@kernel
def relax(
    first: Column,
    head: Column,
    weight: Column,
    label: Column,
    parent: Column,
    work: Sequence[Column],
) -> int:
    """Bellman-Ford with Tarjan's subtree disassembly. Gives an arc that closes a circuit, or -1.

    The tree of longest paths is a list in preorder, under a root numbered after the nodes. When a
    node improves, all below it are out of date and leave the tree, and meeting the arc's own tail
    among them shows a circuit.
    """
    after, before, depth, queue, queued = work
    size = len(label)
    for node in range(size + 1):
        after[node], before[node] = (node + 1) % (size + 1), (node + size) % (size + 1)
        depth[node], queue[node], queued[node] = 1, node, 1
    depth[size] = 0
    front, waiting = 0, size
    while waiting:
        tail = queue[front]
        front, waiting, queued[tail] = (front + 1) % size, waiting - 1, 0
        if depth[tail] < 0:
            continue
        for arc in range(first[tail], first[tail + 1]):
            node, length = head[arc], label[tail] + weight[arc]
            if length <= label[node]:
                continue
            if node == tail:
                return arc
            if depth[node] > 0:
                below = after[node]
                while depth[below] > depth[node]:
                    if below == tail:
                        return arc
                    depth[below], below = -1, after[below]
                after[before[node]], before[below] = below, before[node]
            label[node], parent[node], depth[node] = length, arc, depth[tail] + 1
            after[node], before[node] = after[tail], tail
            before[after[tail]] = node
            after[tail] = node
            if not queued[node]:
                queue[(front + waiting) % size] = node
                queued[node], waiting = 1, waiting + 1
    return -1


def longest_paths(
    size: int, tail: np.ndarray, head: np.ndarray, weight: np.ndarray
) -> tuple[list[int], list[int] | None]:
    """The least labels from 0 up with ``label[head] ≥ label[tail] + weight``, or a circuit's arcs.

    Arcs are sorted by tail. Weights are 64-bit integers whose sum along any path fits one, or
    Python's integers. At worst O(nm), and in practice a few passes.

    >>> longest_paths(2, np.array([0, 1]), np.array([1, 0]), np.array([3, -3]))
    ([0, 3], None)
    >>> longest_paths(2, np.array([0, 1]), np.array([1, 0]), np.array([3, -2]))[1]
    [0, 1]
    """
    first = np.searchsorted(tail, np.arange(size + 1))
    # A typical search looks at each arc about ten times.
    run = relax.python if weight.dtype == object else relax.pick(10 * len(head))
    label: Column
    parent: Column
    if run is relax.python:
        label, parent = [0] * size, [-1] * size
        lists = [[0] * (size + 1) for _ in range(5)]
        arc = run(first.tolist(), head.tolist(), weight.tolist(), label, parent, lists)
    else:
        label, parent = np.zeros(size, np.int64), np.full(size, -1, np.int64)
        arrays = tuple(np.zeros((5, size + 1), np.int64))
        arc = run(first, head.astype(np.int64), weight, label, parent, arrays)
        label = label.tolist()
    if arc < 0:
        return label, None
    circuit = [int(arc)]
    while tail[circuit[-1]] != head[arc]:
        circuit.append(int(parent[tail[circuit[-1]]]))
    return label, circuit[::-1]
