"""The arcs that charge an order for arriving after its due time.

Such an order's path goes on from its arrival to a node of its own due time and price. All these
nodes lie at the network's last instant. The orders of one destination share a free line toward
later due times, and those of one price a line toward earlier ones, which charges the difference.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from petrimax.routing.network.draft import DELIVER, DELIVERED, WAIT, WITHIN, Draft


class Promise(NamedTuple):
    """A destination, a due time in ticks, and the cost of each tick after it."""

    site: int
    due: int
    rate: float


def add_lateness(
    draft: Draft, promises: Iterable[Promise], starts: Iterable[int | None]
) -> dict[Promise, int]:
    """Returns the site in the network at which each promise's orders end."""
    by_site: defaultdict[int, list[Promise]] = defaultdict(list)
    for promise in sorted(set(promises)):
        by_site[promise.site].append(promise)
    if not by_site:
        return {}
    end = max(draft.node_time, default=0)
    reached = {arc[1] for arc in draft.arcs if arc[4] != WAIT} | set(starts)
    goals: dict[Promise, int] = {}
    for site, own in by_site.items():
        arrivals = {time: node for time, node in draft.nodes[site].items() if node in reached}
        early = _line(draft, site, end, arrivals, {p.due for p in own}, None)
        dues: defaultdict[float, set[int]] = defaultdict(set)
        for promise in own:
            dues[promise.rate].add(promise.due)
        late = {rate: _line(draft, site, end, arrivals, dues[rate], rate) for rate in dues}
        for promise in own:
            sink = draft.new_node(len(goals), end, DELIVERED)
            goals[promise] = draft.node_site[sink]
            for line in (early, late[promise.rate]):
                draft.join(line[promise.due], sink, 0.0, DELIVER, site)
    return goals


def _line(
    draft: Draft, site: int, end: int, arrivals: dict[int, int], dues: set[int], rate: float | None
) -> dict[int, int]:
    """A node for each due time. Later arrivals reach it at ``rate``; with None, earlier ones."""
    times = sorted(dues)
    nodes = {due: draft.new_node(site, end, WITHIN) for due in times}
    for first, second in pairwise(times):
        if rate is None:
            draft.join(nodes[first], nodes[second], 0.0, DELIVER, site)
        else:
            draft.join(nodes[second], nodes[first], rate * (second - first), DELIVER, site)
    for time, node in arrivals.items():
        at = bisect_left(times, time)
        if rate is None and at < len(times):
            draft.join(node, nodes[times[at]], 0.0, DELIVER, site)
        elif rate is not None and at:
            draft.join(node, nodes[times[at - 1]], rate * (time - times[at - 1]), DELIVER, site)
    return nodes
