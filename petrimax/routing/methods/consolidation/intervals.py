"""A coarse time-expanded graph whose best plan costs no more than any real one.

Each road's time is cut into slots. All that leaves in one slot shares vehicles, and arrives as if
it had left when the slot begins. So every real plan has a counterpart here that is no dearer. These
are the intervals of Marshall, Boland, Savelsbergh and Hewitt (2020), kept for each road apart.
"""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from petrimax.routing.methods.consolidation.annealing import Route
from petrimax.routing.methods.consolidation.program import Design
from petrimax.routing.methods.consolidation.roads import Cargo, Roads, vehicles_for
from petrimax.routing.methods.dag_paths import Floats, Ints

USED = 0.02  # a smaller flow is the noise of a linear program that was not solved to the end
DELAY_PASSES = 6  # how far a delay is followed from order to order; further seldom adds a cut


class Windows(NamedTuple):
    """Each pair of an order and a road that it may take, with its first and last departure."""

    order: Ints
    road: Ints
    early: Ints
    late: Ints


def windows(roads: Roads, cargo: Cargo, alone: Floats) -> Windows:
    """No best plan sends an order in a circle, or at fares above its whole cost ``alone``."""
    early, late = cargo.earliest[:, roads.source], cargo.latest[:, roads.target] - roads.time
    fare = cargo.fare_from[:, roads.source] + cargo.fare_to[:, roads.target]
    fare += np.outer(cargo.quantity, roads.cost)
    useful = (early <= late) & (fare <= alone[:, None] * (1 + 1e-9))
    useful &= (roads.source != cargo.goal[:, None]) & (roads.target != cargo.origin[:, None])
    order, road = np.nonzero(useful)
    return Windows(order, road, early[useful], late[useful])


class Intervals:
    """The graph for slots that begin at ``cuts``, each of which is ``road * span + time``.

    The first arcs of its ``design`` are the drives: one for each slot in each of the windows.
    """

    def __init__(self, roads: Roads, cargo: Cargo, pairs: Windows, cuts: Ints, span: int) -> None:
        self.roads, self.cargo, self.cuts, self.span = roads, cargo, cuts, span
        low, high = slot_ranges(pairs, cuts, span)
        counts = high - low
        pair = np.repeat(np.arange(len(low)), counts)
        slot = np.arange(len(pair)) - np.repeat(np.cumsum(counts) - high, counts)
        order, road, sites = pairs.order[pair], pairs.road[pair], len(roads.first) - 1
        leave = np.maximum(cuts[slot] - road * span, pairs.early[pair])
        ends = np.append(cuts[1:], len(roads.time) * span)
        last = np.minimum(ends[slot] - 1 - road * span, pairs.late[pair])
        # An order's ways out of a site stand in line by their last departure. It joins the line
        # at the first that it can catch, and there is a node wherever it may join.
        here, there = (order * sites + end[road] for end in (roads.source, roads.target))
        line = np.append(np.sort(here * span + last), np.iinfo(np.int64).max)
        home = np.arange(len(cargo.origin)) * sites + cargo.origin
        stop, ready = np.append(there, home), np.append(leave + roads.time[road], cargo.release)
        joins = line[np.searchsorted(line, stop * span + ready)]
        caught = joins // span == stop
        nodes = np.unique(joins[caught])
        sink, nowhere = len(nodes), len(nodes) + 1
        entry = np.where(caught, np.searchsorted(nodes, joins), nowhere)
        head = np.where(roads.target[road] == cargo.goal[order], sink, entry[: len(pair)])
        tail = np.searchsorted(nodes, here * span + last, side="right") - 1
        kept = np.flatnonzero((np.append(nodes, -1)[tail] // span == here) & (head != nowhere))
        self.order, self.road = order[kept], road[kept]
        self.slot, self.leave, self.last = slot[kept], leave[kept], last[kept]
        waits = np.flatnonzero(nodes[1:] // span == nodes[:-1] // span)
        # An order with no way out of its origin starts at a node of its own, to be left out.
        source = entry[len(pair) :]
        stuck = source == nowhere
        source[stuck] = sink + 1 + np.arange(stuck.sum())
        optional = np.flatnonzero(np.isfinite(cargo.forfeit))
        quantity = cargo.quantity[self.order]
        fill = quantity * roads.share[self.road]
        self.design = Design(
            tail=np.concatenate((tail[kept], waits, source[optional])),
            head=np.concatenate((head[kept], waits + 1, np.full(len(optional), sink))),
            cost=np.concatenate(
                (quantity * roads.cost[self.road], np.zeros(len(waits)), cargo.forfeit[optional])
            ),
            owner=np.concatenate((self.order, nodes[waits] // span // sites, optional)),
            slot=self.slot,
            fill=fill,
            need=vehicles_for(fill),
            fixed=roads.fixed[cuts // span],
            source=source,
            sink=sink,
            nodes=sink + 1 + int(stuck.sum()),
        )

    def flaws(self, flow: Floats) -> Ints:
        """Cuts where a flow leaves before it has arrived, those with most flow first.

        If there are none, everything can leave when its slot begins, and the flow is a real one.
        """
        used = np.flatnonzero(flow[: len(self.slot)] > USED)
        columns = (self.order, self.road, self.leave, self.last, flow)
        drives = list(zip(*(column[used].tolist() for column in columns), strict=True))
        source, target, time = (part.tolist() for part in self.roads[1:4])
        arrivals: defaultdict[tuple[int, int], list[tuple[int, float]]] = defaultdict(list)
        for k, road, leave, _, amount in drives:
            arrivals[k, target[road]].append((leave + time[road], amount))
        weight: defaultdict[int, float] = defaultdict(float)
        for k, road, leave, last, amount in drives:
            weight[road * self.span + leave] += amount
            for arrive, brought in arrivals.get((k, source[road]), ()):
                if leave < arrive <= last:
                    weight[road * self.span + arrive] += min(amount, brought)
        ranked = np.array(sorted(weight, key=lambda cut: -weight[cut]), dtype=np.int64)
        return ranked[~np.isin(ranked, self.cuts)]

    def routes(self, flow: Floats) -> list[Route]:
        """Each order's roads and slots in a whole flow, without any circles."""
        found: list[Route] = []
        for k, path in enumerate(self.design.paths(flow)):
            sites, legs = [int(self.cargo.origin[k])], []
            for arc in path[path < len(self.slot)].tolist():
                legs.append((int(self.road[arc]), int(self.slot[arc])))
                sites.append(int(self.roads.target[self.road[arc]]))
                back = sites.index(sites[-1])
                del sites[back + 1 :], legs[back:]
            found.append(legs)
        return found

    def delays(self, routes: list[Route]) -> Ints:
        """Cuts at the times to which orders that wait for each other delay their slots."""
        leaves: dict[int, int] = {}
        cuts, time = set(), self.roads.time.tolist()
        for _ in range(DELAY_PASSES):
            for now, route in zip(self.cargo.release.tolist(), routes, strict=True):
                for road, slot in route:
                    leaves[slot] = min(max(now, leaves.get(slot, 0)), self.span - 1)
                    cuts.add(road * self.span + leaves[slot])
                    now = leaves[slot] + time[road]
        return np.array(sorted(cuts), dtype=np.int64)


def slot_ranges(pairs: Windows, cuts: Ints, span: int) -> tuple[Ints, Ints]:
    """The first slot in each window, and the one after its last."""
    low = np.searchsorted(cuts, pairs.road * span + pairs.early, side="right") - 1
    return low, np.searchsorted(cuts, pairs.road * span + pairs.late, side="right")
