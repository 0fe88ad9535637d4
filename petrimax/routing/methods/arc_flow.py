"""The multicommodity flow program, with one commodity for each destination, due time and size.

Flow is counted in orders. By flow decomposition an integer flow falls apart into paths of whole
orders, so the integer program is exact.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from petrimax.core import lp
from petrimax.routing.methods.dag_paths import FIT, Floats, Ints
from petrimax.routing.problem import Problem, alike

NO_FLOW = 1e-6  # less than this is within the tolerances of HiGHS

# Orders that are alike, a path, and the quantity of them on it.
Share = tuple[Ints, Ints, float]


@dataclass
class _Commodity:
    size: float
    goal: int
    arcs: Ints
    groups: list[Ints]


class ArcFlow:
    """Minimises the path costs of the served orders, less the ``reward`` for each served unit."""

    def __init__(self, problem: Problem, commodities: list[_Commodity]) -> None:
        from scipy.sparse import coo_array, vstack

        self.problem, self.commodities = problem, commodities
        network = problem.network
        rows: list[Ints] = [np.zeros(0, dtype=np.int64)]
        columns, signs = list(rows), [np.zeros(0)]
        arcs, orders, sizes, uppers = list(rows), list(rows), list(signs), list(signs)
        width = 0
        for k, commodity in enumerate(commodities):
            own, shift = commodity.arcs, k * len(network.site)
            leaders = np.array([group[0] for group in commodity.groups])
            counts = np.array([len(group) for group in commodity.groups])
            counts = counts * (problem.quantity[leaders] / commodity.size)
            ends = np.concatenate((network.head[own], problem.source[leaders]))
            inner = np.flatnonzero(network.site[ends] != commodity.goal)
            rows += [shift + network.tail[own], shift + ends[inner]]
            columns += [width + np.arange(len(own)), width + inner]
            signs += [np.ones(len(own)), -np.ones(len(inner))]
            arcs += [own, np.full(len(leaders), -1)]
            orders += [np.full(len(own), -1), leaders]
            sizes.append(np.full(len(ends), commodity.size))
            uppers += [np.full(len(own), counts.sum()), counts]
            width += len(ends)
        # A column is the flow on an arc, or the number served of a group of orders.
        self.arc, self.order = np.concatenate(arcs), np.concatenate(orders)
        self.size, self.upper = np.concatenate(sizes), np.concatenate(uppers)
        nodes, row = np.unique(np.concatenate(rows), return_inverse=True)
        entries = (np.concatenate(signs), (row, np.concatenate(columns)))
        flows = np.flatnonzero(self.arc >= 0)
        loads = coo_array(
            (self.size[flows], (self.arc[flows], flows)), shape=(len(problem.room), width)
        ).tocsr()
        if problem.cover is not None:
            loads = (loads + problem.cover.matrix.T @ loads).tocsr()
        self.limits = np.flatnonzero(loads @ self.upper * FIT > problem.room)
        self.equalities = len(nodes)
        self.matrix = vstack((coo_array(entries, shape=(len(nodes), width)), loads[self.limits]))

    @classmethod
    def within(
        cls,
        problem: Problem,
        cost: Floats,
        budget: Floats,
        most: int,
        expired: Callable[[], bool],
        split: bool = False,
    ) -> ArcFlow | None:
        """The model of all paths within each order's ``budget`` under ``cost``.

        If orders may be ``split``, sizes that fit the same arcs make one commodity.
        None if it has more than ``most`` variables, or time runs out.
        """
        network, (cost, open_room) = problem.network, problem.seen(cost, problem.room)
        commodities = []
        terms = problem.quantity, problem.must, problem.base, problem.penalty, problem.source
        kinds = alike(problem.need if split else problem.quantity, problem.last, problem.goal)
        for orders in kinds:
            goal, last = int(problem.goal[orders[0]]), int(problem.last[orders[0]])
            size = float(problem.quantity[orders].max())
            room = np.where(network.site[network.tail] == goal, 0.0, open_room)
            seeds = np.full(len(network.site), np.inf)
            np.minimum.at(seeds, problem.source[orders], -budget[orders])
            before = network.costs_from(seeds, cost, room, size, last, len(kinds))[0]
            after = network.costs_to(goal, last, cost, room, size, len(kinds))
            through = before[network.tail] + cost + after[network.head]
            slack = 1e-7 + 1e-9 * np.abs(budget[orders]).max()
            arcs = np.flatnonzero((through <= slack) & (room >= size * FIT))
            groups = alike(*(key[orders] for key in terms))
            commodities.append(_Commodity(size, goal, arcs, [orders[group] for group in groups]))
            most -= len(arcs) + len(groups)
            if most < 0 or expired():
                return None
        return cls(problem, commodities)

    def solve(
        self,
        cost: Floats,
        reward: Floats,
        seconds: float,
        *,
        integral: bool,
        nodes: int | None = None,
        spare: float = 0.0,
        most_stranded: int | None = None,
    ) -> lp.Solution:
        """Solve with ``spare`` added to each capacity, and a cap on the orders left stranded."""
        from scipy.sparse import csr_array, vstack

        objective = self.size * np.where(self.arc >= 0, np.append(cost, 0)[self.arc], 0.0)
        served = self.order >= 0
        objective[served] = -self.size[served] * reward[self.order[served]]
        matrix = self.matrix
        right = np.append(np.zeros(self.equalities), self.problem.room[self.limits] + spare)
        if most_stranded is not None:
            must = served & self.problem.must[self.order]
            matrix = vstack((matrix, csr_array(-must[None, :].astype(float))))
            right = np.append(right, most_stranded - self.problem.must.sum())
        left = np.where(np.arange(len(right)) < self.equalities, 0.0, -np.inf)
        return lp.minimize(
            objective,
            matrix,
            left,
            right,
            most=self.upper,
            integral=integral,
            seconds=seconds,
            nodes=nodes,
        )

    def prices(self, found: lp.Solution) -> Floats:
        """What a solved linear program would pay for a unit more of each arc's capacity."""
        assert found.prices is not None
        prices = np.zeros(len(self.problem.room))
        prices[self.limits] = np.maximum(0.0, -found.prices[self.equalities :])
        return prices

    def shares(self, x: Floats, orders: Ints | None = None) -> list[Share]:
        """Take a solution apart into paths. ``orders`` numbers the orders of a larger problem."""
        shares: list[Share] = []
        at = 0
        network = self.problem.network
        for commodity in self.commodities:
            flow = x[at : at + len(commodity.arcs)]
            at += len(flow)
            leaving: dict[int, dict[int, float]] = {}
            used = flow > NO_FLOW
            for arc, amount in zip(commodity.arcs[used].tolist(), flow[used].tolist(), strict=True):
                leaving.setdefault(int(network.tail[arc]), {})[arc] = amount
            for group in commodity.groups:
                left = float(x[at])
                at += 1
                alike_orders = group if orders is None else orders[group]
                while left > NO_FLOW and (taken := self._take_path(leaving, group[0], left)):
                    shares.append(
                        (alike_orders, self.problem.whole(taken[0]), taken[1] * commodity.size)
                    )
                    left -= taken[1]
        return shares

    def _take_path(
        self, leaving: dict[int, dict[int, float]], order: int, most: float
    ) -> tuple[Ints, float] | None:
        network = self.problem.network

        def remove(arcs: list[int], most: float) -> float:
            flows = [leaving[int(network.tail[arc])] for arc in arcs]
            amount = min([most] + [flow[arc] for flow, arc in zip(flows, arcs, strict=True)])
            for flow, arc in zip(flows, arcs, strict=True):
                flow[arc] -= amount
                if flow[arc] <= NO_FLOW:
                    del flow[arc]
            return amount

        node = int(self.problem.source[order])
        path: list[int] = []
        reached = {node: 0}
        while network.site[node] != self.problem.goal[order]:
            if not leaving.get(node):
                return None
            path.append(max(leaving[node], key=leaving[node].__getitem__))
            node = int(network.head[path[-1]])
            if node in reached:
                # Flow round a circuit of no time and no cost carries nothing anywhere.
                remove(path[reached[node] :], np.inf)
                del path[reached[node] :]
                reached = {at: step for at, step in reached.items() if step <= len(path)}
            reached[node] = len(path)
        return np.array(path, dtype=np.int64), remove(path, most)
