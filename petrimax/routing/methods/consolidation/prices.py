"""A lower bound on a design, from sharing out the price of each vehicle among the orders.

However a slot's price is shared out, the orders' cheapest paths at those tolls add up to a bound:
this is Lagrangian relaxation. The best tolls are the duals of the linear relaxation, which is too
large for the simplex method. They are approached by the primal-dual method of Chambolle and Pock,
with diagonal steps and Halpern's anchor, and the bound is true wherever that is stopped.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from petrimax.core.compilation import kernel
from petrimax.core.search import Deadline
from petrimax.routing.methods.consolidation.program import Design
from petrimax.routing.methods.dag_paths import Floats, Ints

# Flows lie between 0 and 1, and duals are of the size of a vehicle's price. The steps of the two
# are balanced by this share of the mean price, which did best on the public instances.
BALANCE = 0.5
WORK_FOR_AN_ARC = 4  # in a step, counted in the inner-loop steps by which kernels are sliced


class Point(NamedTuple):
    """The variables of the linear program and of its dual."""

    flow: Floats
    vehicles: Floats
    potential: Floats
    """For each node, the cost from there to the sink."""
    toll: Floats
    """For each drive, its price for each vehicle that it needs."""
    rent: Floats
    """For each slot, the price of a vehicle's worth of room."""


@kernel(error_model="numpy")
def descend(
    design: Design, now: Point, anchor: Point, weight: float, begin: int, end: int, steps: int
) -> None:
    """Take a run of ``steps`` from its step ``begin`` to ``end``.

    They are reflected primal-dual steps, each drawn back towards ``anchor``, and one plain step.
    """
    tail, head, cost, _, slot, fill, need, fixed, source, sink, nodes = design
    flow, vehicles, potential, toll, rent = now
    flow_0, vehicles_0, potential_0, toll_0, rent_0 = anchor
    degree, users, size = np.zeros(nodes), np.ones(len(fixed)), np.ones(len(fixed))
    excess, paid = np.zeros(nodes), np.zeros(len(fixed))
    load, ahead = np.zeros(len(fixed)), np.zeros(len(fixed))
    for arc in range(len(tail)):
        degree[tail[arc]] += 1
        degree[head[arc]] += 1
    for arc in range(len(slot)):
        users[slot[arc]] += 1
        size[slot[arc]] += fill[arc]
        paid[slot[arc]] += toll[arc]
    for step in range(begin, end):
        back = 1 / (step + 2) if step < steps - 1 else 0.0
        mirror = 1 - back if step < steps - 1 else 0.5
        for s in range(len(fixed)):
            new = max(0.0, vehicles[s] - (fixed[s] - paid[s] - rent[s]) / (weight * users[s]))
            ahead[s] = 2 * new - vehicles[s]
            vehicles[s] += 2 * mirror * (new - vehicles[s]) + back * (vehicles_0[s] - vehicles[s])
            load[s] = paid[s] = 0.0
        for arc in range(len(tail)):
            old, reduced = flow[arc], cost[arc] - potential[tail[arc]] + potential[head[arc]]
            if arc < len(slot):
                s, price = slot[arc], toll[arc]
                reduced += need[arc] * price + fill[arc] * rent[s]
                new = max(0.0, old - reduced / (weight * (2 + need[arc] + fill[arc])))
                load[s] += fill[arc] * (2 * new - old)
                short = need[arc] * (2 * new - old) - ahead[s]
                change = max(-price, weight * short / (1 + need[arc]))
                toll[arc] += 2 * mirror * change + back * (toll_0[arc] - price)
                paid[s] += toll[arc]
            else:
                new = max(0.0, old - reduced / (2 * weight))
            excess[tail[arc]] -= 2 * new - old
            excess[head[arc]] += 2 * new - old
            flow[arc] += 2 * mirror * (new - old) + back * (flow_0[arc] - old)
        for node in source:
            excess[node] += 1
        for node in range(nodes):
            change = weight * excess[node] / max(1.0, degree[node])
            potential[node] += 2 * mirror * change + back * (potential_0[node] - potential[node])
            excess[node] = 0.0
        potential[sink] = 0.0
        for s in range(len(fixed)):
            change = max(-rent[s], weight * (load[s] - ahead[s]) / size[s])
            rent[s] += 2 * mirror * change + back * (rent_0[s] - rent[s])


@kernel(views=True)
def spread(tail: Ints, head: Ints, cost: Floats, distance: Floats) -> bool:
    """A pass of Bellman and Ford's method, forwards and then back. False if nothing moved."""
    moved = False
    for step in range(2 * len(tail)):
        arc = min(step, 2 * len(tail) - 1 - step)
        if distance[tail[arc]] + cost[arc] < distance[head[arc]]:
            distance[head[arc]], moved = distance[tail[arc]] + cost[arc], True
    return moved


class Prices:
    """The tolls of a design, and the best bound they gave.

    Work that is slow only because it is not yet compiled is given up at the ``deadline``.
    """

    def __init__(self, design: Design, deadline: Deadline) -> None:
        self.design, self._deadline = design, deadline
        self.bound, self._cost = -np.inf, design.cost
        flow, vehicles = np.zeros(len(design.cost)), np.zeros(len(design.fixed))
        toll, rent = np.zeros(len(design.slot)), np.zeros(len(design.fixed))
        self.point = Point(flow, vehicles, np.zeros(design.nodes), toll, rent)
        onward = self._judge()
        self.point.potential[:] = np.minimum(onward, onward[np.isfinite(onward)].max())
        self._weight = BALANCE * float(design.fixed.sum()) / max(1, len(rent)) or 1.0

    def improve(self, steps: int, stage: Deadline) -> None:
        """Take a run of steps, or what there is time for."""
        if stage.over:
            return
        anchor = Point(*(part.copy() for part in self.point))
        work, done = WORK_FOR_AN_ARC * len(self.design.cost), 0
        descend.expect(steps * work)
        while done < steps and not stage.over:
            begin, done = done, min(steps, done + descend.slice(work))
            descend.run(self.design, self.point, anchor, self._weight, begin, done, steps)
        self._judge()

    def _distances(self, cost: Floats, *, onward: bool) -> Floats:
        design = self.design
        distance = np.full(design.nodes, np.inf)
        distance[design.sink if onward else design.source] = 0.0
        ends = (design.head, design.tail) if onward else (design.tail, design.head)
        while spread.expect(len(cost)).run(*ends, cost, distance):
            if not spread.is_compiled:
                self._deadline.check()
        return distance

    def _judge(self) -> Floats:
        """Scale each slot's tolls to its price, take their bound, and give the costs onward."""
        design, slot = self.design, self.design.slot
        toll, rent = self.point.toll.clip(0), self.point.rent.clip(0)
        asked = np.bincount(slot, toll, len(rent)) + rent
        # What is left of a price goes to all alike, which can only raise the bound.
        left = (design.fixed - asked).clip(0) / np.bincount(slot, minlength=len(rent)).clip(1)
        scale = np.divide(design.fixed, asked, out=np.ones(len(rent)), where=asked > design.fixed)
        cost = design.cost.copy()
        cost[: len(slot)] += scale[slot] * (design.need * toll + design.fill * rent[slot])
        cost[: len(slot)] += design.need * left[slot]
        onward = self._distances(cost, onward=True)
        if (bound := float(onward[design.source].sum())) > self.bound:
            self.bound, self._cost = bound, cost
        return onward

    def within(self, most: float) -> np.ndarray:
        """Which arcs a plan can use if it is to cost no more than ``most``."""
        design, cost = self.design, self._cost
        before, after = (self._distances(cost, onward=way) for way in (False, True))
        detour = before[design.tail] + cost + after[design.head]
        detour -= after[design.source][design.owner]
        return np.asarray(self.bound + detour <= most * (1 + 1e-9) + 1e-9)
