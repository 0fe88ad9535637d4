"""The design program on a chain's time-expanded network, which keeps every rule of the chain."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from petrimax.routing.methods.consolidation.loading import Fleet
from petrimax.routing.methods.consolidation.program import Design, Limit
from petrimax.routing.methods.consolidation.roads import vehicles_for
from petrimax.routing.methods.dag_paths import Floats, Ints
from petrimax.routing.problem import Plan

MOST_ARCS = 600_000  # of all orders together, to bound the memory
# An order ends in one of three ways, which stand where the others have an arc of the network.
ARRIVES, LEFT_OUT, OUTSIDE = -1, -2, -3


def useful_arcs(fleet: Fleet, plan: Plan, expired: Callable[[], bool]) -> list[Ints] | None:
    """Each order's arcs in ``plan`` or in any that is cheaper. None if they are too many."""
    problem, network = fleet.problem, fleet.problem.network
    room = problem.seen(network.cost, problem.room)[1]
    least = np.minimum(problem.cheapest[0], problem.outside) + problem.base
    optional = ~problem.must | bool(len(plan.stranded))
    least = np.where(optional, np.minimum(least, problem.penalty), least)
    budget = least - problem.base + (fleet.cost(plan) - least @ problem.quantity) / problem.quantity
    free = not (problem.room < problem.quantity.sum()).any()
    found, most = [], MOST_ARCS
    for k, path in enumerate(plan.paths):
        limit, goal, last = min(budget[k], problem.limit[k]), problem.goal[k], int(problem.last[k])
        if free:  # it can always go in vehicles of its own
            own = fleet.tolled(k, np.zeros(len(fleet.drives)))
            limit = min(limit, problem.single(k, own, problem.room, len(problem))[0])
        terms = network.cost, np.where(network.site[network.tail] == goal, 0.0, room)
        size = float(problem.quantity[k])
        before = network.costs_from(int(problem.source[k]), *terms, size, None, len(problem))[0]
        after = network.costs_to(int(goal), last, *terms, size, len(problem))
        through = before[network.tail] + network.cost + after[network.head]
        useful = np.isfinite(through) & (through <= limit + 1e-9 * (1 + abs(limit)))
        if path is not None:
            useful[path] = True
        found.append(np.flatnonzero(useful & np.isfinite(through) & (terms[1] >= size * 0.999999)))
        if (most := most - len(found[-1])) < 0 or expired():
            return None
    return found


class NetworkProgram:
    """A design in which each order has its ``useful`` arcs, and at most ``stranded`` are that.

    An order may also take a route ``OUTSIDE`` the network, at a cost that no such route beats. A
    solution is then no plan, but its bound holds for the whole chain.
    """

    def __init__(self, fleet: Fleet, useful: list[Ints], stranded: int) -> None:
        self.fleet = fleet
        problem, network = fleet.problem, fleet.problem.network
        width, quantity, every = len(network.site), problem.quantity, np.arange(len(problem))
        owner, arc = np.repeat(every, [len(arcs) for arcs in useful]), np.concatenate(useful)
        turn = np.argsort(fleet.slot[arc] < 0, kind="stable")
        owner, arc = owner[turn], arc[turn]
        tail, head = (owner * width + end[arc] for end in (network.tail, network.head))
        source = every * width + problem.source
        nodes = np.unique(np.concatenate((tail, head, source)))
        whose, node = np.divmod(nodes, width)
        ends = (network.site[node] == problem.goal[whose]) & (node <= problem.last[whose])
        optional = np.flatnonzero(~problem.must | bool(stranded))
        possible = ~problem.must | np.isfinite(problem.cheapest[0])
        beyond = np.flatnonzero(np.isfinite(problem.outside) & possible)
        counts = int(ends.sum()), len(optional), len(beyond)
        self.arc = np.append(arc, np.repeat((ARRIVES, LEFT_OUT, OUTSIDE), counts))
        owners = np.concatenate((owner, whose[ends], optional, beyond))
        costs = network.cost[arc], problem.base[whose[ends]], problem.penalty[optional]
        drives = fleet.slot[arc][fleet.slot[arc] >= 0]
        fill = quantity[owner[: len(drives)]] * fleet.share[drives]
        tails = np.concatenate((tail, nodes[ends], source[optional], source[beyond]))
        self.design = Design(
            tail=np.searchsorted(nodes, tails),
            head=np.append(np.searchsorted(nodes, head), np.full(sum(counts), len(nodes))),
            cost=np.concatenate((*costs, (problem.outside + problem.base)[beyond]))
            * quantity[owners],
            owner=owners,
            slot=drives,
            fill=fill,
            need=vehicles_for(fill),
            fixed=fleet.fixed,
            source=np.searchsorted(nodes, source),
            sink=len(nodes),
            nodes=len(nodes) + 1,
        )
        self.limit = self._limit(arc, quantity[owner], stranded)

    def _limit(self, arc: Ints, amount: Floats, stranded: int) -> Limit:
        """A row for each capacity that could be exceeded, and one that counts stranded orders."""
        problem, column = self.fleet.problem, np.arange(len(arc))
        if problem.cover is not None:
            covered = problem.cover.matrix[arc].tocoo()
            arc, column = np.append(arc, covered.col), np.append(column, covered.row)
        amount = amount[column]
        tight = (np.bincount(arc, amount, len(problem.room)) > problem.room)[arc]
        arcs, row = np.unique(arc[tight], return_inverse=True)
        lost = np.flatnonzero((self.arc == LEFT_OUT) & problem.must[self.design.owner])
        return Limit(
            np.append(row, np.full(len(lost), len(arcs))),
            np.append(column[tight], lost),
            np.append(amount[tight], np.ones(len(lost))),
            np.append(problem.room[arcs], stranded),
        )

    def around(self, plan: Plan, free: Ints) -> np.ndarray:
        """The arcs that keep all orders but the ``free`` ones as they are in a plan."""
        owner, width = self.design.owner, len(plan.room) + 1
        taken = [k * width + path for k, path in enumerate(plan.paths) if path is not None]
        kept = (self.arc >= 0) & np.isin(owner * width + self.arc, np.concatenate([[], *taken]))
        kept |= self.arc == np.where(plan.served, ARRIVES, LEFT_OUT)[owner]
        return np.asarray(kept | (np.isin(owner, free) & (self.arc != OUTSIDE)))

    def plan(self, flow: Floats) -> Plan:
        """The plan of a solution. The solver's word is not taken that it fits the capacities."""
        problem, plan = self.fleet.problem, Plan(self.fleet.problem)
        for k, own in enumerate(self.design.paths(flow)):
            arcs = self.arc[own]
            if arcs[-1] == ARRIVES:
                path = problem.whole(arcs[:-1])
                if not problem.too_small(k, path, plan.room):
                    plan.assign(k, path)
        self.fleet.insert(plan, np.flatnonzero(~plan.served).tolist())
        return plan
