"""A time-expanded graph as arrays, with its nodes numbered in time order."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from petrimax.core.search import Amount
from petrimax.routing.methods.dag_paths import Floats, Ints, append_path, sweep


@dataclass(frozen=True, eq=False)
class Network:
    """Arcs sorted by tail. Times stay Python numbers, so they are exact and cannot overflow."""

    time: list[Amount]
    site: Ints
    instant_end: Ints
    tail: Ints
    head: Ints
    cost: Floats
    capacity: Floats

    @classmethod
    def build(
        cls,
        time: Sequence[Amount],
        site: Sequence[int],
        tail: Sequence[int],
        head: Sequence[int],
        cost: Sequence[float],
        capacity: Sequence[float],
    ) -> tuple[Network, Ints, Ints]:
        """The network, each given node's number in it, and the given index of each of its arcs."""
        rank = {t: i for i, t in enumerate(sorted(set(time)))}
        instant = np.array([rank[t] for t in time], dtype=np.int64)
        tails, heads = np.array(tail, dtype=np.int64), np.array(head, dtype=np.int64)
        nodes = np.lexsort((_depth(instant, tails, heads), instant))
        number = np.empty(len(nodes), dtype=np.int64)
        number[nodes] = np.arange(len(nodes))
        arcs = np.argsort(number[tails], kind="stable")
        network = cls(
            time=[time[i] for i in nodes.tolist()],
            site=np.array(site, dtype=np.int64)[nodes],
            instant_end=np.searchsorted(instant[nodes], instant[nodes], side="right") - 1,
            tail=number[tails[arcs]],
            head=number[heads[arcs]],
            cost=np.array(cost, dtype=float)[arcs],
            capacity=np.array(capacity, dtype=float)[arcs],
        )
        return network, number, arcs

    @cached_property
    def first(self) -> Ints:
        return np.searchsorted(self.tail, np.arange(len(self.site) + 1))

    @cached_property
    def arrays(self) -> tuple[Ints, Ints, Ints, Ints]:
        """The leading arguments of every path kernel."""
        return self.first, self.head, self.instant_end, self.site

    @cached_property
    def _mirror(self) -> tuple[tuple[Ints, Ints, Ints, Ints], Ints]:
        """The kernel arguments with time running backwards, and the arcs in that order."""
        top = len(self.site) - 1
        arcs = np.argsort(top - self.head, kind="stable")
        first = np.searchsorted(top - self.head[arcs], np.arange(top + 2))
        ends = top - np.searchsorted(self.instant_end, self.instant_end)[::-1]
        return (first, top - self.tail[arcs], ends, self.site[::-1].copy()), arcs

    def last_by(self, time: Amount) -> int:
        """The last node no later than ``time``, or -1."""
        return bisect_right(self.time, time) - 1

    def last_arrivals(self, goal: Ints, last: Ints) -> Ints:
        """Each ``last`` node moved back to the last instant with a node of its site ``goal``.

        Due times with no arrival between them then become one, and their orders one commodity.
        """
        count = len(self.site)
        keys = np.append(-1, np.sort(self.site * count + np.arange(count)))
        node = keys[np.searchsorted(keys, goal * count + last, side="right") - 1] - goal * count
        return np.where(node >= 0, self.instant_end[np.maximum(node, 0)], -1)

    def path_to(self, node: int, source: int, via: Ints) -> Ints:
        """The arcs from ``source`` to ``node``, given the arc by which each node is reached."""
        arcs, used = append_path(self.tail, via, source, node, via[:0], 0)
        return arcs[:used]

    def costs_from(
        self,
        start: int | Floats,
        cost: Floats,
        room: Floats,
        quantity: float = 0.0,
        last: int | None = None,
        calls: int = 1,
    ) -> tuple[Floats, Ints]:
        """The cost of each node up to ``last``, and the arc by which it is reached.

        ``start`` is a node, or a first cost for each node. ``calls`` is how many such are to come.
        """
        nodes = len(self.site)
        seeds = (
            np.array(start) if np.ndim(start) else np.where(np.arange(nodes) == start, 0.0, np.inf)
        )
        last = nodes - 1 if last is None else last
        return _sweep(self.arrays, seeds, cost, room, quantity, last, calls)

    def costs_to(
        self,
        goal: int,
        last: int,
        cost: Floats,
        room: Floats,
        quantity: float,
        calls: int = 1,
        ways_out: Floats | None = None,
    ) -> Floats:
        """The cost from each node to site ``goal``, reached no later than node ``last``.

        A path may also end at any node, for its entry in ``ways_out``.
        """
        arrays, arcs = self._mirror
        seeds = np.where(self.site == goal, 0.0, np.inf)
        seeds[last + 1 :] = np.inf
        if ways_out is not None:
            seeds = np.minimum(seeds, ways_out)
        top = len(seeds) - 1
        found = _sweep(arrays, seeds[::-1].copy(), cost[arcs], room[arcs], quantity, top, calls)
        return found[0][::-1]


def _sweep(
    arrays: tuple[Ints, Ints, Ints, Ints],
    distance: Floats,
    cost: Floats,
    room: Floats,
    quantity: float,
    last: int,
    calls: int,
) -> tuple[Floats, Ints]:
    via = np.full(len(distance), -1, dtype=np.int64)
    start = int(np.argmax(distance < np.inf)) if len(distance) else 0
    sweep.expect((calls - 1) * len(cost)).run(
        *arrays, cost, room, float(quantity), start, int(last), -1, np.inf, distance, via
    )
    return distance, via


def _depth(instant: Ints, tail: Ints, head: Ints) -> Ints:
    """An order within each instant in which arcs lead forward, unless they lie on a circuit."""
    level = instant[tail] == instant[head]
    after: dict[int, list[int]] = {}
    for u, v in zip(tail[level].tolist(), head[level].tolist(), strict=True):
        after.setdefault(u, []).append(v)
    finished: list[int] = []
    seen: set[int] = set()
    for root, successors in after.items():
        if root in seen:
            continue
        seen.add(root)
        stack = [(root, iter(successors))]
        while stack:
            for node in stack[-1][1]:
                if node not in seen:
                    seen.add(node)
                    stack.append((node, iter(after.get(node, ()))))
                    break
            else:
                finished.append(stack.pop()[0])
    depth = np.zeros(len(instant), dtype=np.int64)
    depth[finished] = -np.arange(len(finished))
    return depth
