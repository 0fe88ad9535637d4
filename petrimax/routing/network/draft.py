"""The nodes and arcs of a time-expanded network while it is being built."""

from __future__ import annotations

import math

WAIT, MAKE, TRUCK, SAIL, BOARD, STAY, UNLOAD, DELIVER = range(8)
"""The kinds of arc."""
ASHORE, ABOARD, NOWHERE, WITHIN, DELIVERED = range(5)
"""The kinds of node. A node's site in the network is its kind times the sites, plus its own."""


class Draft:
    """Each site has at most one node ashore for each time, and any number of other nodes."""

    def __init__(self, sites: int) -> None:
        self.count = sites
        self.nodes: list[dict[int, int]] = [{} for _ in range(sites)]
        self.node_time: list[int] = []
        self.node_site: list[int] = []
        self.arcs: list[tuple[int, int, float, float, int, int]] = []
        """Each one's tail, head, cost, room, kind and row."""

    def new_node(self, site: int, time: int, kind: int = ASHORE) -> int:
        self.node_time.append(time)
        self.node_site.append(site + kind * self.count)
        return len(self.node_time) - 1

    def node(self, site: int, time: int, events: list[set[int]] | None = None) -> int:
        """The node ashore, whose time is noted in ``events``."""
        if events is not None:
            events[site].add(time)
        node = self.nodes[site].get(time)
        if node is None:
            node = self.nodes[site][time] = self.new_node(site, time)
        return node

    def join(self, tail: int, head: int, cost: float, kind: int, row: int) -> None:
        """Add an arc with no limit."""
        self.arcs.append((tail, head, cost, math.inf, kind, row))
