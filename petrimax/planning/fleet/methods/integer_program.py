"""The fleet as a mixed-integer program over checkpoints.

No more trips of a kind may span a checkpoint than there are such vehicles. Among the trips that
span the same checkpoints only the latest matters, so a request has finitely many to choose from.
The program is a relaxation of the time-indexed formulation; it is exact once its answer needs
no more vehicles than there are between the checkpoints either.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from petrimax.planning.fleet.methods.covers import minimal_covers, tightest
from petrimax.planning.fleet.methods.lagrangian import Prices
from petrimax.planning.fleet.problem import Floats, Ints, Problem

if TYPE_CHECKING:
    from scipy.sparse import sparray

_MOST_COVERS = 300  # beyond this, one knapsack row stands for a request's covers


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise cost·x over low ≤ matrix·x ≤ high and 0 ≤ x ≤ most.

    The first columns count candidate trips, and the last the vehicles away, by kind and checkpoint.
    """

    cost: Floats
    matrix: sparray
    low: Floats
    high: Floats
    most: Floats
    integral: Ints
    trips: Ints  # rows of (request, kind, departure)

    def costing_at_most(self, most: float, unit: float) -> Program:
        """With a row that keeps the cost to `most` units, which lets a solver give up sooner."""
        from scipy.sparse import csc_array, vstack

        matrix = vstack([self.matrix, csc_array(self.cost[None] / unit)])
        return replace(
            self, matrix=matrix, low=np.append(self.low, 0), high=np.append(self.high, most)
        )

    def chosen(self, x: Floats) -> list[tuple[int, int, int]]:
        """The trips that a solution makes."""
        counts = np.rint(x[: len(self.trips)]).astype(np.int64)
        return [(r, k, t) for r, k, t in np.repeat(self.trips, counts, axis=0).tolist()]


class _Builder:
    def __init__(self) -> None:
        self.most: list[float] = []
        self.low: list[float] = []
        self.high: list[float] = []
        self.entries: list[tuple[int, int, float]] = []

    def row(self, low: float, high: float) -> int:
        self.low.append(low)
        self.high.append(high)
        return len(self.low) - 1

    def column(self, most: float, entries: list[tuple[int, float]]) -> None:
        self.entries += [(row, len(self.most), value) for row, value in entries]
        self.most.append(most)


def build(
    problem: Problem, checkpoints: Ints, prices: Prices, ceiling: float, most_columns: float
) -> Program | None:
    """The program of all plans that cost at most `ceiling`, or None if it is too large.

    The prices show which trips cannot be in such a plan, and those are left out. This is
    reduced-cost fixing.
    """
    from scipy.sparse import coo_array  # slow to load, and many fleets need no program

    slack = ceiling - prices.bound + 1e-5 + 1e-10 * abs(ceiling)
    capacity = problem.kind_capacity.tolist()
    rest = _Builder()  # the rows and columns that say what each request needs
    trips, trip_rows = [], []
    for r, need in enumerate(problem.need.tolist()):
        cheapest, spent = prices.cheapest[r], prices.spent[r]
        covers = minimal_covers(need, capacity, cheapest.tolist(), spent + slack, _MOST_COVERS)
        if covers is None:
            extra = {k: max(0.0, c - spent) for k, c in enumerate(cheapest) if c < math.inf}
        else:
            extra = {
                k: c - spent for c, loads in sorted(covers, key=lambda c: -c[0]) for k in loads
            }
        rows = {kind: rest.row(0, 0) for kind in extra}
        if covers is None:
            enough = rest.row(need, math.inf)
            for kind, row in rows.items():
                most = math.ceil(need / capacity[kind])
                rest.column(most, [(row, -1), (enough, min(capacity[kind], need))])
        else:
            one = rest.row(1, 1)
            listed, kinds = [loads for _, loads in covers], sorted(rows)
            # With many kinds it takes fewer columns to let a larger vehicle stand in for a smaller.
            if len(tight := tightest(listed, kinds)) + len(kinds) < len(listed):
                listed, most = tight, math.ceil(need / capacity[kinds[-1]])
                for larger, smaller in pairwise(kinds):
                    rest.column(most, [(rows[larger], -1), (rows[smaller], 1)])
            for loads in listed:
                rest.column(1, [(one, 1), *((rows[kind], -n) for kind, n in loads.items())])
        latest, round_trip = problem.latest[r], problem.round_trip[r]
        near = np.searchsorted(
            checkpoints, [latest + round_trip - spent - slack, latest + round_trip]
        )
        depart = np.append(checkpoints[near[0] : near[1]] - round_trip, latest)
        first, end = np.searchsorted(prices.checkpoints, [depart, depart + round_trip])
        price = (latest - depart)[:, None] + prices.paid[end] - prices.paid[first]
        for kind, row in rows.items():
            hopeful = price[:, kind] - cheapest[kind] + extra[kind] <= slack
            times = depart[hopeful & (depart >= problem.kind_available[kind])].tolist()
            trips += [(r, kind, time) for time in times]
            trip_rows += [row] * len(times)
        if len(trips) + len(rest.most) > most_columns:
            return None

    # One row and one column for each kind and checkpoint keep count of the vehicles away.
    table = np.array(trips, dtype=np.int64).reshape(-1, 3)
    request, kind_of, depart = table.T
    size, cells = len(checkpoints), len(checkpoints) * len(capacity)
    first, end = np.searchsorted(checkpoints, [depart, depart + problem.round_trip[request]])
    base, trip = len(rest.low) + kind_of * size, np.arange(len(table))
    leaves, returns = first < end, (first < end) & (end < size)
    cell = np.arange(cells)
    follows = cell[cell % size > 0]
    counter = len(table) + len(rest.most)
    others = np.array(rest.entries).reshape(-1, 3)
    parts: list[tuple[ArrayLike, ...]] = [
        (np.array(trip_rows), trip, 1.0),
        ((base + first)[leaves], trip[leaves], 1.0),
        ((base + end)[returns], trip[returns], -1.0),
        (others[:, 0], others[:, 1] + len(table), others[:, 2]),
        (len(rest.low) + cell, counter + cell, -1.0),
        (len(rest.low) + follows, counter + follows - 1, 1.0),
    ]
    row_of, column_of, values = (
        np.concatenate(side) for side in zip(*(np.broadcast_arrays(*p) for p in parts), strict=True)
    )
    matrix = coo_array(
        (values, (row_of.astype(np.int32), column_of.astype(np.int32))),
        shape=(len(rest.low) + cells, counter + cells),
    )
    enough_trips = np.ceil(problem.need[request] / problem.kind_capacity[kind_of])
    return Program(
        cost=np.concatenate([problem.latest[request] - depart, np.zeros(len(rest.most) + cells)]),
        matrix=matrix.tocsc(),
        low=np.concatenate([rest.low, np.zeros(cells)]),
        high=np.concatenate([rest.high, np.zeros(cells)]),
        most=np.concatenate([enough_trips, rest.most, np.repeat(problem.kind_count, size)]),
        integral=(np.arange(counter + cells) < counter).astype(np.int64),
        trips=table,
    )


def overbooked(problem: Problem, trips: list[tuple[int, int, int]]) -> Ints:
    """The departure times at which more vehicles of a kind are away than there are."""
    request, kind_of, depart = np.array(trips, dtype=np.int64).reshape(-1, 3).T
    times = []
    for kind, count in enumerate(problem.kind_count):
        leave = np.sort(depart[kind_of == kind])
        back = np.sort((depart + problem.round_trip[request])[kind_of == kind])
        away = np.searchsorted(leave, leave, "right") - np.searchsorted(back, leave, "right")
        times.append(leave[away > count])
    return np.unique(np.concatenate(times))
