"""A graph whose nodes are (site, time), for shortest-path problems of one's own."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from petrimax.core import values
from petrimax.core.errors import InputError, NoAnswerError, quote, suggest
from petrimax.routing.methods.dag_paths import FIT
from petrimax.routing.network import Ints, Network

Node = tuple[Hashable, Any]


@dataclass(frozen=True)
class ShortestPath:
    """A path's cost for one unit, its nodes, and its arcs as indices into the graph's ``arcs``."""

    cost: float
    nodes: tuple[Node, ...]
    arcs: tuple[int, ...]

    @property
    def arrival(self) -> float:
        return self.nodes[-1][1]


class TimeExpandedGraph:
    """Nodes are ``(site, time)``. Arcs never go back in time, and have a cost and a capacity.

    >>> graph = TimeExpandedGraph()
    >>> graph.add_arc(("Santos", 1), ("Hamburg", 22), cost=80, capacity=10)
    >>> graph.add_arc(("Santos", 4), ("Hamburg", 25), cost=50, capacity=10)
    >>> graph.add_waiting("Santos", cost=2)
    >>> graph.shortest_path(("Santos", 0), "Hamburg").cost
    58.0
    >>> graph.shortest_path(("Santos", 0), "Hamburg", due=24).nodes
    (('Santos', 0), ('Santos', 1), ('Hamburg', 22))
    """

    def __init__(self) -> None:
        self._index: dict[Node, int] = {}
        self._arcs: list[tuple[int, int, float, float]] = []
        self._waiting: dict[Hashable, tuple[float, float]] = {}
        self._built: _Built | None = None

    def add_node(self, node: Node) -> None:
        """Add a node. Those that arcs name are added with them."""
        self._number(_node(node))

    def add_arc(
        self, source: Node, target: Node, *, cost: float = 0, capacity: float | None = None
    ) -> None:
        """Add an arc. Its cost may be negative if it takes time."""
        tail, head, price = _node(source), _node(target), values.number(cost, "cost")
        if head[1] < tail[1]:
            raise InputError(f"The arc from {tail} to {head} goes back in time. Turn it round.")
        if head[1] == tail[1] and price < 0:
            raise InputError(
                f"The arc from {tail} to {head} takes no time, so its cost must be 0 or more."
            )
        self._add(tail, head, price, _capacity(capacity))

    def add_waiting(
        self, site: Hashable, *, cost: float = 0, capacity: float | None = None
    ) -> None:
        """Join each of a site's nodes, now or later, to the next. ``cost`` is per unit of time."""
        self._waiting[site] = (values.number(cost, "cost"), _capacity(capacity))
        self._built = None

    def _number(self, node: Node) -> int:
        if node not in self._index:
            self._index[node] = len(self._index)
            self._built = None
        return self._index[node]

    def _add(self, tail: Node, head: Node, cost: float, capacity: float) -> None:
        ends = [self._number((site, _time(time))) for site, time in (tail, head)]
        self._arcs.append((ends[0], ends[1], cost, capacity))
        self._built = None

    def _build(self) -> _Built:
        if self._built is None:
            self._built = _Built(self._index, self._arcs, self._waiting)
        return self._built

    @property
    def nodes(self) -> list[Node]:
        """The nodes in time order, which is how `to_scipy` and DIMACS files number them."""
        return list(self._build().nodes)

    @property
    def arcs(self) -> list[tuple[Node, Node, float, float | None]]:
        """Each arc's source, target, cost and capacity: those added, then those for waiting."""
        given = list(self._index)
        return [
            (given[u], given[v], cost, None if math.isinf(room) else room)
            for u, v, cost, room in self._build().arcs
        ]

    def shortest_path(
        self, source: Node, target: Hashable, *, due: float | None = None, quantity: float = 0
    ) -> ShortestPath:
        """The cheapest path from a node to the site ``target``, on arcs that hold ``quantity``.

        Of equally cheap paths it is the earliest. One sweep in time order takes O(nodes + arcs);
        circuits of no time are swept until they settle. Raises `NoAnswerError` with no path.
        """
        built, start = self._build(), _node(source)
        if target not in built.sites:
            known = suggest(target, map(str, built.sites))
            raise InputError(f"There is no site {quote(target)}.{known}", key="target")
        network, need = built.network, values.number(quantity, "quantity", least=0)
        entry, lead = self._entry(start, need)
        last = network.last_by(math.inf if due is None else _time(values.exact(due, "due")))
        seeds = np.full(len(built.nodes), np.inf)
        if entry is not None:
            seeds[entry] = lead
        distance, via = network.costs_from(seeds, network.cost, network.capacity, need, last)
        ends = np.flatnonzero(network.site[: last + 1] == built.sites[target])
        if not np.isfinite(distance[ends]).any():
            by = "" if due is None else f" by {values.show(due)}"
            raise NoAnswerError(f"No path leads from {start} to {quote(target)}{by}.")
        assert entry is not None
        end = int(ends[np.argmin(distance[ends])])
        arcs = network.path_to(end, entry, via)
        nodes = [start] * (start not in self._index)
        nodes += [built.nodes[node] for node in (entry, *network.head[arcs].tolist())]
        return ShortestPath(float(distance[end]), tuple(nodes), tuple(built.given[arcs].tolist()))

    def _entry(self, start: Node, need: float) -> tuple[int | None, float]:
        """The first node of a path from ``start``, and the cost of waiting for it."""
        built, (site, time) = self._build(), start
        if start in self._index:
            return int(built.number[self._index[start]]), 0.0
        if site not in self._waiting:
            raise InputError(
                f"There is no node {start}. Add it, or let its site wait with add_waiting.",
                key="source",
            )
        cost, room = self._waiting[site]
        later = np.flatnonzero(built.network.site == built.sites.get(site, -1))
        later = later[later > built.network.last_by(time)]
        if not len(later) or room < need * FIT:
            return None, 0.0
        return int(later[0]), cost * float(built.nodes[later[0]][1] - time)

    def _holding(self, quantity: float) -> Ints:
        need = values.number(quantity, "quantity", least=0) * FIT
        return np.flatnonzero(self._build().network.capacity >= need)

    def _cheapest_arcs(self, quantity: float) -> Ints:
        """Of the arcs that hold ``quantity``, the cheapest between each pair of nodes."""
        network = self._build().network
        arcs = self._holding(quantity)
        arcs = arcs[np.argsort(network.cost[arcs], kind="stable")]
        pairs = network.tail[arcs] * len(network.site) + network.head[arcs]
        return arcs[np.unique(pairs, return_index=True)[1]]

    def to_scipy(self, *, quantity: float = 0) -> Any:
        """The costs as a sparse array for ``scipy.sparse.csgraph``, indexed like `nodes`.

        Arcs too small for ``quantity`` are left out, and of parallel arcs the cheapest is kept.
        A free arc is a stored zero.
        """
        from scipy.sparse import csr_array

        network, arcs = self._build().network, self._cheapest_arcs(quantity)
        count = len(network.site)
        starts = np.searchsorted(network.tail[arcs], np.arange(count + 1))
        # csgraph takes 32-bit indices.
        indices = network.head[arcs].astype(np.int32), starts.astype(np.int32)
        return csr_array((network.cost[arcs], *indices), shape=(count, count))

    def to_networkx(self, *, quantity: float = 0) -> Any:
        """A ``MultiDiGraph`` of the arcs that hold ``quantity``, with ``weight`` and ``capacity``.

        As networkx has it, an unlimited arc has no ``capacity``.
        """
        import networkx as nx

        need = values.number(quantity, "quantity", least=0) * FIT
        graph = nx.MultiDiGraph()
        graph.add_nodes_from(self.nodes)
        for tail, head, cost, room in self.arcs:
            if room is None:
                graph.add_edge(tail, head, weight=cost)
            elif room >= need:
                graph.add_edge(tail, head, weight=cost, capacity=room)
        return graph

    def __repr__(self) -> str:
        built = self._build()
        return f"<TimeExpandedGraph (nodes: {len(built.nodes):,}, arcs: {len(built.arcs):,})>"


class _Built:
    """A graph as arrays, with its waiting arcs written out."""

    def __init__(
        self,
        index: dict[Node, int],
        arcs: list[tuple[int, int, float, float]],
        waiting: dict[Hashable, tuple[float, float]],
    ) -> None:
        given = list(index)
        self.sites = {site: k for k, site in enumerate(dict.fromkeys(site for site, _ in given))}
        times: dict[Hashable, list[Any]] = {site: [] for site in waiting}
        for site, time in given:
            if site in times:
                times[site].append(time)
        self.arcs = arcs + [
            (index[site, begin], index[site, end], cost * float(end - begin), room)
            for site, (cost, room) in waiting.items()
            for begin, end in pairwise(sorted(times[site]))
        ]
        columns = zip(*self.arcs, strict=True) if self.arcs else [()] * 4
        self.network, self.number, self.given = Network.build(
            [time for _, time in given], [self.sites[site] for site, _ in given], *columns
        )
        self.nodes = [given[k] for k in np.argsort(self.number).tolist()]


def _time(time: Any) -> Any:
    """An int or a float where that spells the time, so that 0.1 and "1/10" are one node."""
    if not isinstance(time, Fraction):
        return time
    stored = values.stored(time)
    return time if isinstance(stored, str) else stored


def _node(node: Any) -> Node:
    if not isinstance(node, tuple | list) or len(node) != 2 or not isinstance(node[0], Hashable):
        raise InputError(f"{quote(node)} is not a node. Write (site, time).")
    site, time = node
    return site, time if type(time) is int else _time(values.exact(time, "time"))


def _capacity(capacity: float | None) -> float:
    if capacity is None or capacity == math.inf:
        return math.inf
    return values.number(capacity, "capacity", least=0)
