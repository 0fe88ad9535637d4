"""The greedy baseline: each order takes its cheapest next step, and looks no further.

It is the rule of Mates, Frazzon, Albrecht and Mayerle, "A graph approach for the integrated
scheduling of global supply chains" (WCTR 2013).
"""

from __future__ import annotations

import heapq
from collections.abc import Callable

import numpy as np

from petrimax.routing.methods.dag_paths import FIT, Ints
from petrimax.routing.network.draft import BOARD, DELIVER, MAKE, SAIL, STAY, TRUCK, UNLOAD, WAIT
from petrimax.routing.network.expansion import Expansion
from petrimax.routing.problem import Plan


def myopic(expansion: Expansion, turn: Ints, report: Callable[[float], None]) -> Plan:
    """The rule of the simulation in Mates, Frazzon, Albrecht and Mayerle (2013), section 4.

    A step costs the wait for it plus its fare, and only steps that can still be on time count.
    An order waits for a machine only while all are taken, and goes back to no site it has seen.
    """
    problem, network = expansion.problem, expansion.problem.network
    plan = Plan(problem)
    walker = _Walker(expansion)
    for done, order in enumerate(turn.tolist()):
        report(done / len(turn))
        goal, quantity = int(problem.goal[order]), problem.quantity[order]
        room = problem.seen(network.cost, plan.room)[1]
        ahead = network.costs_to(goal, problem.last[order], network.cost, room, quantity, len(turn))
        if np.isfinite(ahead[problem.source[order]]):
            usable = (room >= quantity * FIT) & np.isfinite(ahead)[network.head]
            path = walker.walk(
                int(problem.source[order]), int(expansion.goals[order]), goal, usable
            )
            if network.cost[path].sum() < problem.limit[order]:
                plan.assign(order, problem.whole(path))
    return plan


class _Walker:
    def __init__(self, expansion: Expansion) -> None:
        network = self.network = expansion.problem.network
        self.first, self.head = network.first.tolist(), network.head.tolist()
        self.cost, self.kind = network.cost.tolist(), expansion.kind.tolist()
        self.site, self.sites = network.site.tolist(), len(expansion.chain.sites)
        self.instant = network.instant_end.tolist()
        fares = np.full(self.sites, np.inf)
        rides = np.isin(expansion.kind, (TRUCK, SAIL))
        np.minimum.at(fares, network.site[network.tail[rides]] % self.sites, network.cost[rides])
        self.least_fare = fares.tolist()

    def walk(self, node: int, goal: int, sink: int, usable: np.ndarray) -> Ints:
        """A path to the site ``goal``, and from there to ``sink`` if lateness has a price."""
        path: list[int] = []
        seen: set[int] = set()
        while self.site[node] != goal:
            seen.add(self.site[node] % self.sites)
            step = self._cheapest_step(node, goal, usable, seen) or self._way_out(
                node, goal, usable
            )
            path += step
            node = self.head[step[-1]]
        if sink != goal:
            path += self._way_out(node, sink, usable)
        return self._straightened(path, usable)

    def _arcs(self, node: int, usable: np.ndarray) -> list[int]:
        return [arc for arc in range(self.first[node], self.first[node + 1]) if usable[arc]]

    def _cheapest_step(
        self, start: int, goal: int, usable: np.ndarray, seen: set[int]
    ) -> list[int] | None:
        best: tuple[int, list[int]] | None = None
        least, machine_free = np.inf, -1
        # What it costs to wait until each node, and the last arc of that wait.
        todo, waits = [start], {start: (0.0, -1)}
        while todo:
            node = heapq.heappop(todo)
            waited, passed_over = waits[node][0], 0 <= machine_free < self.instant[node]
            if waited + passed_over * self.least_fare[self.site[node] % self.sites] >= least:
                continue
            for arc in self._arcs(node, usable):
                kind, there = self.kind[arc], self.head[arc]
                if kind == UNLOAD and self.site[there] == goal:
                    return [arc]
                if kind == WAIT:
                    if there not in waits:
                        heapq.heappush(todo, there)
                    waits[there] = min(
                        (waited + self.cost[arc], arc), waits.get(there, (np.inf, 0))
                    )
                    continue
                step = [arc, *self._arcs(there, usable)] if kind in (BOARD, STAY) else [arc]
                lands = self.site[self.head[step[-1]]] % self.sites
                if (
                    kind == DELIVER
                    or (kind != UNLOAD and lands in seen)
                    or (kind == MAKE and passed_over)
                ):
                    continue
                if kind == MAKE:
                    machine_free = self.instant[node]
                cost = waited + sum(self.cost[part] for part in step)
                if cost < least:
                    best, least = (node, step), cost
        if best is None:
            return None
        node, back = best[0], []
        while node != start:
            back.append(waits[node][1])
            node = int(self.network.tail[back[-1]])
        return back[::-1] + best[1]

    def _way_out(self, node: int, goal: int, usable: np.ndarray) -> list[int]:
        """Out of a dead end by the cheapest way, which may pass a site again."""
        network = self.network
        distance, via = network.costs_from(node, network.cost, np.where(usable, np.inf, 0.0), 1.0)
        at = int(np.argmin(np.where(network.site == goal, distance, np.inf)))
        return list(network.path_to(at, node, via).tolist())

    def _straightened(self, path: list[int], usable: np.ndarray) -> Ints:
        """Without circuits of no time, and staying aboard where it got back on the same vessel."""
        tails = self.network.tail[path].tolist()
        leaving = dict(zip(tails, path, strict=True))
        place = {node: k for k, node in enumerate(tails)}
        straight: list[int] = []
        node = tails[0] if path else -1
        while node in leaving and (not straight or straight[-1] != path[-1]):
            stays = [
                arc
                for arc in self._arcs(node, usable)
                if self.kind[arc] == STAY and place.get(self.head[arc], -1) > place[node]
            ]
            straight.append(stays[0] if stays else leaving[node])
            node = self.head[straight[-1]]
        return np.array(straight, dtype=np.int64)
