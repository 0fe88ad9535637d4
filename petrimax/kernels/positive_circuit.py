"""Longest paths in a graph, or the circuit of positive weight that rules them out."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from petrimax.core.compilation import kernel
from petrimax.kernels.columns import Column, column
from petrimax.kernels.ratio_proof import largest
from petrimax.kernels.scalars import entry, for_each_width, frozen, steady, step
from petrimax.kernels.widths import NARROW, integers, packed, width_for

_NO_PAUSE = 2**62
_ARC_STEPS = 2  # of work for each arc that the search looks at


@step
def _plant(size: int, work: Sequence[Column]) -> None:
    """Hang every node below the root, and queue it."""
    after, before, depth, queue, queued = work
    for node in range(size + 1):
        after[node], before[node] = (node + 1) % (size + 1), (node + size) % (size + 1)
        depth[node], queue[node], queued[node] = 1, node, 1
    depth[size] = 0


@step
def _grow(
    graph: tuple[Column, Column, Column],
    label: Column,
    parent: Column,
    work: Sequence[Column],
    state: tuple[int, int, int, int],
) -> tuple[int, int, int]:
    """Bellman-Ford with Tarjan's subtree disassembly, for about `effort` arcs.

    The tree of longest paths is a list in preorder, under a root numbered after the nodes. When a
    node improves, all below it are out of date and leave the tree, and meeting the arc's own tail
    among them shows a circuit. Returns the arc that closes one or -1, and the queue's state.
    """
    first, head, weight = graph
    after, before, depth, queue, queued = work
    size, front, waiting, effort = state
    while waiting and effort > 0:
        tail = queue[front]
        front, waiting, queued[tail] = (front + 1) % size, waiting - 1, 0
        if depth[tail] < 0:
            continue
        effort -= 1 + first[tail + 1] - first[tail]
        for arc in range(first[tail], first[tail + 1]):
            node, length = head[arc], label[tail] + weight[arc]
            if length <= label[node]:
                continue
            if node == tail:
                return arc, front, 0
            if depth[node] > 0:
                below = after[node]
                while depth[below] > depth[node]:
                    if below == tail:
                        return arc, front, 0
                    depth[below], below = -1, after[below]
                after[before[node]], before[below] = below, before[node]
            label[node], parent[node], depth[node] = length, arc, depth[tail] + 1
            after[node], before[node] = after[tail], tail
            before[after[tail]] = node
            after[tail] = node
            if not queued[node]:
                queue[(front + waiting) % size] = node
                queued[node], waiting = 1, waiting + 1
    return -1, front, waiting


@kernel
def relax(
    first: Column,
    head: Column,
    weight: Column,
    label: Column,
    parent: Column,
    work: Sequence[Column],
) -> int:
    """The whole of `_grow`, for other kernels. Gives an arc that closes a circuit, or -1."""
    size = len(label)
    _plant(size, work)
    return _grow((first, head, weight), label, parent, work, (size, 0, size, _NO_PAUSE))[0]


@entry
def _relax_some(
    firsts: np.ndarray,
    heads: np.ndarray,
    weights: np.ndarray,
    labels: np.ndarray,
    rows: np.ndarray,
    front: int,
    waiting: int,
    effort: int,
) -> tuple[int, int, int]:
    """A slice of `_grow`, of which the first has a `front` of -1. The first row is the parents."""
    size = len(labels)
    row = size + 1
    after, before, depth = column(rows, row), column(rows, 2 * row), column(rows, 3 * row)
    work = after, before, depth, column(rows, 4 * row), column(rows, 5 * row)
    if front < 0:
        _plant(size, work)
        front = 0
    graph = column(firsts, 0), column(heads, 0), column(weights, 0)
    return _grow(graph, column(labels, 0), column(rows, 0), work, (size, front, waiting, effort))


_RELAXERS = for_each_width(_relax_some)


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
    width = NARROW
    if weight.dtype == object:
        width = width_for(largest(weight) * (size + 1))
        weight = packed(weight, width)
    labels, parent = (
        np.zeros_like(weight, shape=(size, *weight.shape[1:])),
        np.empty(6 * (size + 1), np.int64),
    )
    arrays = (
        first.astype(np.int64),
        head.astype(np.int64),
        frozen(np.ascontiguousarray(weight)),
        labels,
        parent,
    )
    search, work = _RELAXERS[width], _ARC_STEPS * (size + len(head))
    arc, front, waiting = -1, -1, size
    while waiting:
        effort = search.slice(_ARC_STEPS)
        (arc, front, waiting), work = steady(search, work)(*arrays, front, waiting, effort), 0
    label = integers(labels).tolist()
    if arc < 0:
        return label, None
    circuit = [int(arc)]
    while tail[circuit[-1]] != head[arc]:
        circuit.append(int(parent[tail[circuit[-1]]]))
    return label, circuit[::-1]
