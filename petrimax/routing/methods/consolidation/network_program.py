"""The design program on a chain's time-expanded network, which keeps every rule of the chain."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from petrimax.core.lp import Solution
from petrimax.routing.methods.consolidation.loading import Fleet
from petrimax.routing.methods.consolidation.program import Design, Limit
from petrimax.routing.methods.consolidation.roads import vehicles_for
from petrimax.routing.methods.dag_paths import FIT, Floats, Ints
from petrimax.routing.network.omitted_routes import StaticNetwork, costs_past_the_cut
from petrimax.routing.problem import Plan

MOST_ARCS = 600_000  # of all orders together, to bound the memory
# An order ends in one of three ways, which stand where the others have an arc of the network.
ARRIVES, LEFT_OUT, OUTSIDE = -1, -2, -3


class Choices(NamedTuple):
    """An order's ``arcs``, and the ``exits`` where it may leave the network, with ``costs``."""

    arcs: Ints
    exits: Ints
    costs: Floats


def cost_limits(fleet: Fleet, plan: Plan) -> Floats:
    """The most that each order's path can cost in a plan that is no dearer than this one."""
    problem = fleet.problem
    least = np.minimum(problem.cheapest[0], problem.outside) + problem.base
    optional = ~problem.must | bool(len(plan.stranded))
    least = np.where(optional, np.minimum(least, problem.penalty), least)
    budget = least - problem.base + (fleet.cost(plan) - least @ problem.quantity) / problem.quantity
    return np.asarray(np.minimum(budget, problem.limit))


def choices_within(
    fleet: Fleet, plan: Plan, limits: Floats, expired: Callable[[], bool], most: int = MOST_ARCS
) -> list[Choices] | None:
    """What each order does in ``plan`` or on any path within its limit. None if it is too much."""
    problem, network = fleet.problem, fleet.problem.network
    room = problem.seen(network.cost, problem.room)[1]
    free = not (problem.room < problem.quantity.sum()).any()
    static, found = StaticNetwork(fleet.expansion.chain), []
    for k, path in enumerate(plan.paths):
        limit, goal, last = limits[k], int(problem.goal[k]), int(problem.last[k])
        if free:  # it can always go in vehicles of its own
            own = fleet.tolled(k, np.zeros(len(fleet.drives)))
            limit = min(limit, problem.single(k, own, problem.room, len(problem))[0])
        limit += 1e-9 * (1 + abs(limit))
        size, rest = float(problem.quantity[k]), np.full(len(network.site), np.inf)
        if np.isfinite(problem.outside[k]) and problem.outside[k] <= limit:
            if not (problem.must[k] and np.isinf(problem.cheapest[0][k])):
                fits = size * FIT * fleet.expansion.capacitated
                rest = costs_past_the_cut(fleet.expansion, k, static, fits)
        terms = network.cost, np.where(network.site[network.tail] == goal, 0.0, room), size
        before = network.costs_from(int(problem.source[k]), *terms, None, len(problem))[0]
        after = network.costs_to(goal, last, *terms, len(problem), rest)
        through = before[network.tail] + network.cost + after[network.head]
        useful = through <= limit
        if path is not None:
            useful[path] = True
        arcs = np.flatnonzero(useful & np.isfinite(through) & (terms[1] >= size * 0.999999))
        exits = np.flatnonzero(np.isfinite(before + rest) & (before + rest <= limit))
        found.append(Choices(arcs, exits, rest[exits]))
        if (most := most - len(arcs) - len(exits)) < 0 or expired():
            return None
    return found


class NetworkProgram:
    """A design in which each order has its ``choices``, and at most ``stranded`` are that.

    An order may go on ``OUTSIDE`` the network from where it is when the repeats end, at a cost that
    no such route beats. A solution is then no plan, but its bound holds for the whole chain.
    """

    def __init__(self, fleet: Fleet, choices: list[Choices], stranded: int) -> None:
        self.fleet = fleet
        problem, network = fleet.problem, fleet.problem.network
        width, quantity, every = len(network.site), problem.quantity, np.arange(len(problem))
        owner = np.repeat(every, [len(own.arcs) for own in choices])
        beyond = np.repeat(every, [len(own.exits) for own in choices])
        arc, exits, rest = (np.concatenate(parts) for parts in zip(*choices, strict=True))
        exits = beyond * width + exits
        turn = np.argsort(fleet.slot[arc] < 0, kind="stable")
        owner, arc = owner[turn], arc[turn]
        tail, head = (owner * width + end[arc] for end in (network.tail, network.head))
        source = every * width + problem.source
        nodes = np.unique(np.concatenate((tail, head, source, exits)))
        whose, node = np.divmod(nodes, width)
        ends = (network.site[node] == problem.goal[whose]) & (node <= problem.last[whose])
        optional = np.flatnonzero(~problem.must | bool(stranded))
        counts = int(ends.sum()), len(optional), len(beyond)
        self.arc = np.append(arc, np.repeat((ARRIVES, LEFT_OUT, OUTSIDE), counts))
        owners = np.concatenate((owner, whose[ends], optional, beyond))
        costs = network.cost[arc], problem.base[whose[ends]], problem.penalty[optional]
        drives = fleet.slot[arc][fleet.slot[arc] >= 0]
        fill = quantity[owner[: len(drives)]] * fleet.share[drives]
        tails = np.concatenate((tail, nodes[ends], source[optional], exits))
        self.design = Design(
            tail=np.searchsorted(nodes, tails),
            head=np.append(np.searchsorted(nodes, head), np.full(sum(counts), len(nodes))),
            cost=np.concatenate((*costs, rest + problem.base[beyond])) * quantity[owners],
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
        """A row for each capacity that could be exceeded, and one that counts stranded orders.

        Soft rows raise the cost of each order that leaves the network to its ``outside`` cost.
        """
        problem, column = self.fleet.problem, np.arange(len(arc))
        if problem.cover is not None:
            covered = problem.cover.matrix[arc].tocoo()
            arc, column = np.append(arc, covered.col), np.append(column, covered.row)
        amount = amount[column]
        tight = (np.bincount(arc, amount, len(problem.room)) > problem.room)[arc]
        arcs, row = np.unique(arc[tight], return_inverse=True)
        owner, leaves = self.design.owner, self.arc == OUTSIDE
        lost, open_ended = np.flatnonzero(self._strands), np.unique(owner[leaves])
        own = np.flatnonzero(np.isin(owner, open_ended))
        floor = (problem.outside + problem.base) * problem.quantity
        short = np.where(leaves, floor[owner], 0.0) - self.design.cost
        soft = len(arcs) + 1 + np.searchsorted(open_ended, owner[own])
        return Limit(
            np.concatenate((row, np.full(len(lost), len(arcs)), soft)),
            np.concatenate((column[tight], lost, own)),
            np.concatenate((amount[tight], np.ones(len(lost)), short[own])),
            np.concatenate((problem.room[arcs], [stranded], np.zeros(len(open_ended)))),
            len(open_ended),
        )

    @property
    def _strands(self) -> np.ndarray:
        return np.asarray((self.arc == LEFT_OUT) & self.fleet.problem.must[self.design.owner])

    def fewest_stranded(self, seconds: float, nodes: int | None) -> float:
        """A lower bound on the number of stranded orders, whatever the others cost."""
        design = self.design._replace(cost=1.0 * self._strands, fixed=0 * self.design.fixed)
        room = self.limit.room.copy()
        room[len(room) - self.limit.soft :] = np.inf
        every = np.ones(len(self.arc), dtype=bool)
        found = design.solve(every, seconds, nodes, limit=self.limit._replace(room=room))
        return 0.0 if found.infeasible else found.bound

    @staticmethod
    def proves(found: Solution, cost: float) -> bool:
        """Whether a solved program's bound is this cost, but for the solver's tolerances."""
        return found.optimal and cost - found.bound <= 1e-7 * cost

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
