"""Orders on a network, and a plan for them: what every router takes and gives."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from petrimax.core.compilation import Kernel
from petrimax.routing.methods.dag_paths import FIT, Floats, Ints, paths_apart, paths_in_turn
from petrimax.routing.network.arrays import Network
from petrimax.routing.network.cover import Cover

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Path = Ints | None
_NO_ARCS = np.zeros(0, dtype=np.int64)
_PER_ORDER = ("source", "goal", "last", "quantity", "base", "penalty", "must", "outside")


@dataclass(frozen=True, eq=False)
class Problem:
    """Each order goes from node ``source`` to a node of site ``goal`` no later than ``last``.

    Costs are per unit. ``base`` is paid on top of the path, and ``penalty`` in its place, which
    is no choice for an order that ``must`` be served. Where the network may lack some of an
    order's real routes, ``outside`` is a cost that none of those can beat, and ``unpriced`` lists
    the arcs whose limits a lower bound must ignore. With a ``cover``, paths end in further arcs
    that stand for the room which they take in stores.
    """

    network: Network
    room: Floats
    source: Ints
    goal: Ints
    last: Ints
    quantity: Floats
    base: Floats
    penalty: Floats
    must: np.ndarray
    outside: Floats
    unpriced: Ints
    cover: Cover | None = None

    def __len__(self) -> int:
        return len(self.source)

    @cached_property
    def limit(self) -> Floats:
        """The path cost from which an order is better left out. A tie serves it."""
        return np.where(self.must, np.inf, self.penalty * (1 + 1e-12) + 1e-9 - self.base)

    @property
    def complete(self) -> bool:
        """Whether the network holds a best plan of the real problem."""
        return not len(self.unpriced) and bool(np.isinf(self.outside).all())

    @property
    def complete_for_required(self) -> bool:
        """Whether the network holds every route of the required orders that have any."""
        required = self.must & np.isfinite(self.cheapest[0])
        return not len(self.unpriced) and bool(np.isinf(self.outside[required]).all())

    def part(self, orders: Ints, room: Floats) -> Problem:
        return replace(self, room=room, **{key: getattr(self, key)[orders] for key in _PER_ORDER})

    @cached_property
    def need(self) -> Floats:
        """Each quantity raised to the next capacity: orders of equal need fit the same arcs."""
        sizes = np.unique(np.append(self.room, np.inf))
        return sizes[np.searchsorted(sizes, self.quantity * FIT)]

    @cached_property
    def cheapest(self) -> tuple[Floats, list[Path]]:
        """Each order's cost and path if it were the only order."""
        return self.alone(self.network.cost)

    @cached_property
    def _no_limit(self) -> Floats:
        return np.full(len(self), np.inf)

    def seen(self, cost: Floats, room: Floats) -> tuple[Floats, Floats]:
        """The costs and the room that a search for paths has to go by."""
        return (cost, room) if self.cover is None else self.cover.seen(cost, room)

    def whole(self, path: Ints) -> Ints:
        """All the arcs whose room a path takes."""
        return path if self.cover is None else self.cover.whole(path)

    def too_small(self, order: int, path: Path, room: Floats) -> list[int]:
        """The arcs of a path that lack the room for an order."""
        arcs = _NO_ARCS if path is None else path
        return list(arcs[room[arcs] < self.quantity[order] * FIT].tolist())

    def expect_sweeps(self) -> None:
        """Have the path kernels compiled or loaded, if this problem is large enough for that."""
        for kernel in (paths_apart, paths_in_turn):
            kernel.expect(len(self) * len(self.room))
        Plan(self.part(_NO_ARCS, self.room)).fill(_NO_ARCS)

    def in_turn(
        self, turn: Ints, cost: Floats, room: Floats, limit: Floats, hints: Sequence[Path]
    ) -> tuple[Floats, list[Path]]:
        """Give orders their cheapest paths below ``limit``, and take those out of ``room``."""
        network, (offset, arcs) = self.network, joined(hints)
        terms = [part[turn] for part in (self.source, self.goal, self.last, self.quantity, limit)]

        def arguments(begin: int, end: int) -> tuple[Ints | Floats, ...]:
            own = (part[begin:end] for part in terms)
            return *network.arrays, network.tail, cost, room, *own, offset[begin : end + 1], arcs

        return _find(paths_in_turn, range(len(turn) + 1), len(cost), arguments)

    def single(self, order: int, cost: Floats, room: Floats, calls: int) -> tuple[float, Path]:
        """One order's cheapest path under other costs and in other room."""
        cost, room = self.seen(cost, room)
        paths_in_turn.expect((calls - 1) * len(cost))
        value, paths = self.in_turn(np.array([order]), cost, room.copy(), self._no_limit, [None])
        return float(value[0]), None if paths[0] is None else self.whole(paths[0])

    def alone(self, cost: Floats, calls: int = 1) -> tuple[Floats, list[Path]]:
        """Each order's cheapest path under ``cost``, as if it were the only order."""
        network, (cost, room) = self.network, self.seen(cost, self.room)
        turn = np.lexsort((-self.last, self.need, self.source))
        nodes = np.argsort(network.site, kind="stable")
        sites = np.arange(self.goal.max(initial=0) + 2)
        firsts = np.searchsorted(network.site[nodes], sites)
        terms = [part[turn] for part in (self.source, self.goal, self.last, self.need)]
        differs = (terms[0][1:] != terms[0][:-1]) | (terms[3][1:] != terms[3][:-1])
        sweeps = [0, *(np.flatnonzero(differs) + 1).tolist(), len(self)]

        def arguments(begin: int, end: int) -> tuple[Ints | Floats, ...]:
            own = (part[begin:end] for part in terms)
            return *network.arrays, network.tail, cost, room, *own, firsts, nodes

        paths_apart.expect(calls * (len(sweeps) - 1) * len(cost))
        value, paths = _find(paths_apart, sweeps, len(cost), arguments)
        back = np.argsort(turn)
        paths = [None if path is None else self.whole(path) for path in paths]
        return value[back], [paths[k] for k in back.tolist()]


def _find(
    kernel: Kernel[..., Ints],
    sweeps: Sequence[int],
    arcs: int,
    arguments: Callable[[int, int], tuple[Ints | Floats, ...]],
) -> tuple[Floats, list[Path]]:
    """Run a path kernel in slices, and give each order its cost and its path.

    The orders between two entries of ``sweeps`` take at most one sweep over the ``arcs``.
    """
    value, done = np.empty(sweeps[-1]), 0
    paths: list[Path] = []
    while True:
        after = min(done + kernel.slice(arcs), len(sweeps) - 1)
        begin, end = sweeps[done], sweeps[after]
        offset = np.empty(end - begin + 1, dtype=np.int64)
        used = kernel.run(*arguments(begin, end), value[begin:end], offset)
        spans = zip(pairwise(offset.tolist()), np.isfinite(value[begin:end]).tolist(), strict=True)
        paths += [used[first:last] if found else None for (first, last), found in spans]
        if (done := after) == len(sweeps) - 1:
            return value, paths


def incidence(paths: Sequence[Path], arcs: int) -> csr_array:
    """A sparse array with a row for each path and a 1 for each arc on it."""
    from scipy.sparse import csr_array

    starts, used = joined(paths)
    return csr_array((np.ones(len(used)), used, starts), shape=(len(paths), arcs))


def joined(paths: Sequence[Path]) -> tuple[Ints, Ints]:
    """The paths' offsets, and all their arcs in one array."""
    starts = np.cumsum([0] + [0 if path is None else len(path) for path in paths])
    return starts, np.concatenate([_NO_ARCS, *(path for path in paths if path is not None)])


class Plan:
    """A path or None for each order, with the room that is left on each arc."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.paths: list[Path] = [None] * len(problem)
        self.value = np.full(len(problem), np.inf)
        self.room = problem.room.copy()

    def copy(self) -> Plan:
        twin = Plan(self.problem)
        twin.paths, twin.value, twin.room = list(self.paths), self.value.copy(), self.room.copy()
        return twin

    def assign(self, order: int, path: Path) -> Path:
        """Put an order on a path, or on none. Returns the path that it was on."""
        old, quantity = self.paths[order], self.problem.quantity[order]
        if old is not None:
            self.room[old] += quantity
        self.paths[order], self.value[order] = path, np.inf
        if path is not None:
            self.room[path] -= quantity
            self.value[order] = self.problem.network.cost[path].sum()
        return old

    def fill(self, turn: Ints, prices: Floats | None = None) -> None:
        """Give unserved orders, in turn, their cheapest path in the room that is left."""
        problem, network = self.problem, self.problem.network
        alone, ideal = problem.cheapest
        turn = turn[alone[turn] < problem.limit[turn]]
        cost = network.cost if prices is None else network.cost + prices
        if problem.cover is not None:  # each order changes the room on arcs that it does not use
            for order in turn.tolist():
                price, path = alone[order], ideal[order]
                if prices is not None or problem.too_small(order, path, self.room):
                    price, path = problem.single(order, cost, self.room, len(turn))
                self.assign(order, path if price < problem.limit[order] else None)
            return
        hints = [ideal[k] if prices is None else None for k in turn.tolist()]
        value, paths = problem.in_turn(turn, cost, self.room, problem.limit, hints)
        for order, path in zip(turn.tolist(), paths, strict=True):
            self.paths[order] = path
        offset, arcs = joined(paths)
        owner = np.repeat(np.arange(len(turn)), np.diff(offset))
        plain = np.bincount(owner, network.cost[arcs], len(turn))
        self.value[turn] = np.where(np.isfinite(value), plain, np.inf)

    @property
    def served(self) -> np.ndarray:
        return self.value < np.inf

    @property
    def stranded(self) -> Ints:
        """The orders that must be served and are not."""
        return np.flatnonzero(self.problem.must & ~self.served)

    @property
    def cost(self) -> float:
        problem = self.problem
        each = np.where(self.served, self.value + problem.base, problem.penalty)
        return float(problem.quantity @ each)

    def beats(self, other: Plan) -> bool:
        """Fewer stranded orders come before any saving."""
        mine, theirs = len(self.stranded), len(other.stranded)
        return mine < theirs or (mine == theirs and self.cost < other.cost * (1 - 1e-12))


def alike(*keys: np.ndarray) -> list[Ints]:
    """The indices that agree in every key, group by group."""
    if not len(keys[0]):
        return []
    turn = np.lexsort(keys)
    changes = np.any([key[turn][1:] != key[turn][:-1] for key in keys], axis=0)
    return np.split(turn, np.flatnonzero(changes) + 1)
