"""The greedy baseline: each order takes its cheapest next step, and looks no further.

It is the rule of Mates, Frazzon, Albrecht and Mayerle, "A graph approach for the integrated
scheduling of global supply chains" (WCTR 2013).
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from petrimax.routing.methods.dag_paths import FIT, Ints
from petrimax.routing.network.expansion import (
    BOARD,
    MAKE,
    SAIL,
    STAY,
    TRUCK,
    UNLOAD,
    WAIT,
    Expansion,
)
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
        ahead = network.costs_to(
            goal, problem.last[order], network.cost, plan.room, quantity, len(turn)
        )
        if np.isfinite(ahead[problem.source[order]]):
            usable = (plan.room >= quantity * FIT) & np.isfinite(ahead)[network.head]
            path = walker.walk(int(problem.source[order]), goal, usable)
            if network.cost[path].sum() < problem.limit[order]:
                plan.assign(order, path)
    return plan


class _Walker:
    def __init__(self, expansion: Expansion) -> None:
        network = self.network = expansion.problem.network
        self.first, self.head = network.first.tolist(), network.head.tolist()
        self.cost, self.kind = network.cost.tolist(), expansion.kind.tolist()
        self.site, self.sites = network.site.tolist(), len(expansion.chain.sites)
        fares = np.full(self.sites, np.inf)
        rides = np.isin(expansion.kind, (TRUCK, SAIL))
        np.minimum.at(fares, network.site[network.tail[rides]] % self.sites, network.cost[rides])
        self.least_fare = fares.tolist()

    def walk(self, node: int, goal: int, usable: np.ndarray) -> Ints:
        path: list[int] = []
        seen: set[int] = set()
        while self.site[node] != goal:
            seen.add(self.site[node] % self.sites)
            step = self._cheapest_step(node, goal, usable, seen) or self._way_out(
                node, goal, usable
            )
            path += step
            node = self.head[step[-1]]
        return self._straightened(path, usable)

    def _arcs(self, node: int, usable: np.ndarray) -> list[int]:
        return [arc for arc in range(self.first[node], self.first[node + 1]) if usable[arc]]

    def _cheapest_step(
        self, node: int | None, goal: int, usable: np.ndarray, seen: set[int]
    ) -> list[int] | None:
        best, least = None, np.inf
        waits: list[int] = []
        waited, machine_free = 0.0, False
        while node is not None and waited < least:
            if machine_free and waited + self.least_fare[self.site[node]] >= least:
                break
            arcs, node = self._arcs(node, usable), None
            passed_over = machine_free
            for arc in arcs:
                kind, there = self.kind[arc], self.head[arc]
                if kind == UNLOAD and self.site[there] == goal:
                    return [arc]
                if kind == WAIT:
                    node, wait = there, arc
                    continue
                step = [arc, *self._arcs(there, usable)] if kind in (BOARD, STAY) else [arc]
                lands = self.site[self.head[step[-1]]] % self.sites
                if (kind != UNLOAD and lands in seen) or (kind == MAKE and passed_over):
                    continue
                machine_free |= kind == MAKE
                cost = waited + sum(self.cost[part] for part in step)
                if cost < least:
                    best, least = waits + step, cost
            if node is not None:
                waits.append(wait)
                waited += self.cost[wait]
        return best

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
