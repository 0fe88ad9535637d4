"""A graph whose nodes are (site, time), for shortest-path problems of one's own."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from petrimax.core import values
from petrimax.core.errors import InputError, NoAnswerError, quote, suggest
from petrimax.routing.methods.dag_paths import FIT, Ints
from petrimax.routing.network.arrays import Network

if TYPE_CHECKING:
    from networkx import MultiDiGraph
    from scipy.sparse import csr_array

Node = tuple[Hashable, float | Fraction]


@dataclass(frozen=True)
class ShortestPath:
    """A cheapest path, as `TimeExpandedGraph.shortest_path` returns it.

    Attributes
    ----------
    cost
        The cost of the path for one unit.
    nodes
        Each ``(site, time)`` on the path, from first to last.
    arcs
        The arcs of the path, as indices into the graph's ``arcs``.

    Examples
    --------
    >>> import petrimax as pm
    >>> graph = pm.TimeExpandedGraph()
    >>> graph.add_arc(("Santos", 1), ("Hamburg", 22), cost=80, capacity=10)
    >>> path = graph.shortest_path(("Santos", 1), "Hamburg")
    >>> path.cost, path.arrival, path.arcs
    (80.0, 22, (0,))
    """

    cost: float
    nodes: tuple[Node, ...]
    arcs: tuple[int, ...]

    @property
    def arrival(self) -> float | Fraction:
        """The time of the last node."""
        return self.nodes[-1][1]


class TimeExpandedGraph:
    """A graph in which each node is a site at a time, written ``(site, time)``.

    A site is any hashable value. Arcs never go back in time, and have a cost and a capacity.

    Raises
    ------
    InputError
        From its methods, if a node, a cost or a capacity is not valid.

    Examples
    --------
    >>> import petrimax as pm
    >>> graph = pm.TimeExpandedGraph()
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
        """Add a node. The nodes that an arc names are added with it.

        Parameters
        ----------
        node
            The pair ``(site, time)``.
        """
        self._number(_node(node))

    def add_arc(
        self, source: Node, target: Node, *, cost: float = 0, capacity: float | None = None
    ) -> None:
        """Add an arc.

        Parameters
        ----------
        source, target
            The nodes that it joins, each ``(site, time)``.
        cost
            The cost for one unit. It may be negative if the arc takes time.
        capacity
            The largest quantity that it holds. None is no limit.

        Raises
        ------
        InputError
            If the arc goes back in time, or takes no time and has a negative cost.
        """
        tail, head, price = _node(source), _node(target), values.number(cost, "cost")
        if head[1] < tail[1]:
            raise InputError(f"The arc from {tail} to {head} goes back in time. Swap its two ends.")
        if head[1] == tail[1] and price < 0:
            raise InputError(
                f"The arc from {tail} to {head} takes no time, so its cost must be 0 or more."
            )
        self._add(tail, head, price, _capacity(capacity))

    def add_waiting(
        self, site: Hashable, *, cost: float = 0, capacity: float | None = None
    ) -> None:
        """Let cargo wait at a site, by joining each of the site's nodes to the next.

        Parameters
        ----------
        site
            The site. Nodes that it gets later are joined too.
        cost
            The cost for one unit that waits for one unit of time.
        capacity
            The largest quantity that can wait. None is no limit.
        """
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
        self,
        source: Node,
        target: Hashable,
        *,
        due: values.Number | None = None,
        quantity: float = 0,
    ) -> ShortestPath:
        """Find the cheapest path from a node to a site, and the earliest of those that tie.

        One sweep in time order takes O(nodes + arcs). Circuits that take no time are swept until
        they settle.

        Parameters
        ----------
        source
            The ``(site, time)`` to start from. At a site with waiting, it can be any time.
        target
            The site to reach.
        due
            The latest time of arrival. None is no limit.
        quantity
            Arcs whose capacity is less than this are left out.

        Returns
        -------
        ShortestPath
            The path and its cost.

        Raises
        ------
        InputError
            If the graph does not have the source or the target.
        NoAnswerError
            If there is no such path.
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
        if entry is None or not np.isfinite(distance[ends]).any():
            by = "" if due is None else f" by {values.show(due)}"
            raise NoAnswerError(f"No path leads from {start} to {quote(target)}{by}.")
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

    def to_scipy(self, *, quantity: float = 0) -> csr_array:
        """Give the costs as a sparse array for ``scipy.sparse.csgraph``.

        Parameters
        ----------
        quantity
            Arcs whose capacity is less than this are left out.

        Returns
        -------
        scipy.sparse.csr_array
            The costs, indexed like `nodes`. Of parallel arcs it has the cheapest, and an arc
            that costs nothing is a stored zero.
        """
        from scipy.sparse import csr_array

        network, arcs = arcs_holding(self, quantity)
        count = len(network.site)
        arcs = arcs[np.argsort(network.cost[arcs], kind="stable")]
        arcs = arcs[
            np.unique(network.tail[arcs] * count + network.head[arcs], return_index=True)[1]
        ]
        starts = np.searchsorted(network.tail[arcs], np.arange(count + 1))
        # csgraph takes 32-bit indices.
        indices = network.head[arcs].astype(np.int32), starts.astype(np.int32)
        return csr_array((network.cost[arcs], *indices), shape=(count, count))

    def to_networkx(self, *, quantity: float = 0) -> MultiDiGraph:
        """Give the graph to networkx.

        Parameters
        ----------
        quantity
            Arcs whose capacity is less than this are left out.

        Returns
        -------
        networkx.MultiDiGraph
            Each edge has its cost as ``weight``, and a ``capacity`` unless it has no limit.
        """
        import networkx as nx

        need = values.number(quantity, "quantity", least=0) * FIT
        graph = nx.MultiDiGraph()
        graph.add_nodes_from(self.nodes)
        graph.add_edges_from(
            (tail, head, {"weight": cost} if room is None else {"weight": cost, "capacity": room})
            for tail, head, cost, room in self.arcs
            if room is None or room >= need
        )
        return graph

    def __repr__(self) -> str:
        built = self._build()
        return f"<TimeExpandedGraph (nodes: {len(built.nodes):,}, arcs: {len(built.arcs):,})>"


def arcs_holding(graph: TimeExpandedGraph, quantity: float) -> tuple[Network, Ints]:
    """A graph as arrays, and those of its arcs that have room for ``quantity``."""
    network, need = graph._build().network, values.number(quantity, "quantity", least=0) * FIT
    return network, np.flatnonzero(network.capacity >= need)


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
        times: dict[Hashable, list[float | Fraction]] = {site: [] for site in waiting}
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


def _time(time: float | Fraction) -> float | Fraction:
    """An int or a float where that spells the time, so that 0.1 and "1/10" are one node."""
    if not isinstance(time, Fraction):
        return time
    stored = values.stored(time)
    return time if isinstance(stored, str) else stored


def _node(node: object) -> Node:
    if not isinstance(node, tuple | list) or len(node) != 2 or not isinstance(node[0], Hashable):
        raise InputError(f"{quote(node)} is not a node. Write (site, time).")
    site, time = node
    return site, time if type(time) is int else _time(values.exact(time, "time"))


def _capacity(capacity: float | None) -> float:
    return (
        math.inf if capacity in (None, math.inf) else values.number(capacity, "capacity", least=0)
    )
