"""Fixed-charge network design as an integer program: a path for each order, and whole vehicles.

Besides holding their load, the vehicles of a slot must be enough for each of its orders alone.
Those rows add nothing for whole numbers, but they make the linear relaxation strong.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from petrimax.core.lp import Solution, minimize
from petrimax.routing.methods.dag_paths import Floats, Ints


class Limit(NamedTuple):
    """Rows ``row`` in which each of ``arc`` takes ``amount``, and the ``room`` in each row.

    The last ``soft`` rows may be exceeded, at a cost of the excess.
    """

    row: Ints
    arc: Ints
    amount: Floats
    room: Floats
    soft: int


class Design(NamedTuple):
    """Each order has arcs and nodes of its own, from its ``source`` to the common ``sink``.

    The first arcs are drives. Each is in a ``slot``, whose vehicles cost ``fixed`` each. It takes
    up ``fill`` vehicles there, and would ``need`` a whole number if it were alone.
    """

    tail: Ints
    head: Ints
    cost: Floats
    owner: Ints
    slot: Ints
    fill: Floats
    need: Floats
    fixed: Floats
    source: Ints
    sink: int
    nodes: int

    def paths(self, flow: Floats) -> list[Ints]:
        """Each order's arcs in a whole flow."""
        out: dict[int, list[int]] = {}
        for arc in np.flatnonzero(flow > 0.5).tolist():
            out.setdefault(int(self.tail[arc]), []).append(arc)
        found = []
        for node in self.source.tolist():
            path = []
            while node != self.sink:
                path.append(out[node].pop())
                node = int(self.head[path[-1]])
            found.append(np.array(path, dtype=np.int64))
        return found

    def solve(
        self,
        allowed: np.ndarray,
        seconds: float,
        nodes: int | None,
        gap: float = 0.0,
        limit: Limit | None = None,
    ) -> Solution:
        """The best plan on the ``allowed`` arcs. Its ``x`` is the flow on every arc."""
        from scipy.sparse import coo_array, vstack

        arcs = np.flatnonzero(allowed)
        drives = arcs[arcs < len(self.slot)]
        drives = drives[self.fixed[self.slot[drives]] > 0]
        # A slot that only one drive can use needs no variable: that drive pays for it.
        lone = np.bincount(self.slot[drives], minlength=len(self.fixed))[self.slot[drives]] == 1
        cost = self.cost.copy()
        cost[drives[lone]] += (self.need * self.fixed[self.slot])[drives[lone]]
        drives = drives[~lone]
        slots, slot = np.unique(self.slot[drives], return_inverse=True)
        column, whole = np.cumsum(allowed) - 1, len(arcs) + len(slots)
        excess = np.arange(0 if limit is None else limit.soft)
        width = whole + len(excess)

        def rows(count: int, *parts: tuple[Ints, Ints, Floats | float]) -> coo_array:
            row, col = (np.concatenate([part[i] for part in parts]) for i in (0, 1))
            entries = np.concatenate([np.broadcast_to(part[2], len(part[0])) for part in parts])
            return coo_array((entries, (row, col)), shape=(count, width))

        inner = arcs[self.head[arcs] != self.sink]
        moves = (self.tail[arcs], column[arcs], 1.0), (self.head[inner], column[inner], -1.0)
        supply = np.bincount(self.source, minlength=self.nodes).astype(float)
        each, every = np.arange(len(drives)), np.arange(len(slots))
        enough = (each, column[drives], self.need[drives]), (each, len(arcs) + slot, -1.0)
        hold = (slot, column[drives], self.fill[drives]), (every, len(arcs) + every, -1.0)
        blocks = [rows(self.nodes, *moves), rows(len(each), *enough), rows(len(every), *hold)]
        high = np.append(supply, np.zeros(len(each) + len(every)))
        if limit is not None:
            on = allowed[limit.arc]
            taken = limit.row[on], column[limit.arc[on]], limit.amount[on]
            exceeded = len(limit.room) - limit.soft + excess, whole + excess, -1.0
            blocks.append(rows(len(limit.room), taken, exceeded))
            high = np.append(high, limit.room)
        low = np.append(supply, np.full(len(high) - len(supply), -np.inf))
        most = np.ceil(np.bincount(slot, self.fill[drives], len(slots))).clip(1)
        found = minimize(
            np.concatenate((cost[arcs], self.fixed[slots], np.ones(len(excess)))),
            vstack(blocks), low, high,
            most=np.concatenate((np.ones(len(arcs)), most, np.full(len(excess), np.inf))),
            integral=np.arange(width) < whole, seconds=seconds, gap=gap, nodes=nodes,
        )  # fmt: skip
        if found.x is None:
            return found
        flow = np.zeros(len(allowed))
        flow[arcs] = found.x[: len(arcs)].round()
        return found._replace(x=flow)
