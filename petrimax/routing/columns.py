"""The linear relaxation by column generation: a program over paths, priced by sweeps."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from petrimax import highs
from petrimax.routing.arcflow import Share, alike
from petrimax.routing.network import Floats, Ints
from petrimax.routing.problem import Path, Plan, incidence
from petrimax.search import Deadline


def generate_columns(
    start: Plan, reward: Floats, spare: float, deadline: Deadline
) -> Iterator[tuple[Floats, list[Share], bool]]:
    """Yield each round's arc prices and flow, and whether that flow is optimal.

    Orders that differ in quantity alone share their paths. ``spare`` is added to each capacity.
    """
    from scipy.sparse import csr_array, vstack

    problem = start.problem
    cost, room = problem.network.cost, problem.room
    groups = alike(reward, problem.need, problem.last, problem.goal, problem.source)
    first = np.array([group[0] for group in groups], dtype=np.int64)
    leaders, reward = problem.part(first, room), reward[first]
    demand = np.array([problem.quantity[group].sum() for group in groups])
    known: dict[tuple[int, bytes], Ints] = {}

    def add(group: int, path: Path) -> None:
        if path is not None:
            known.setdefault((group, path.tobytes()), path)

    for group, path in enumerate(leaders.alone(cost, 10)[1]):
        add(group, path)
        for order in groups[group].tolist():
            add(group, start.paths[order])
    while True:
        owner = np.array([key[0] for key in known], dtype=np.int64)
        paths = list(known.values())
        uses = incidence(paths, len(room))
        entries = (np.ones(len(paths)), (owner, np.arange(len(paths))))
        owners = csr_array(entries, shape=(len(groups), len(paths)))
        # Only the arcs that these paths could overfill need a row.
        limits = np.flatnonzero(demand @ (owners @ uses).sign() > room)
        found = highs.minimize(
            uses @ cost - reward[owner],
            vstack((owners, uses.T.tocsr()[limits])),
            high=np.append(demand, room[limits] + spare),
            seconds=deadline.left,
        )
        if found.x is None or found.prices is None:
            return
        prices = np.zeros(len(room))
        prices[limits] = np.maximum(0.0, -found.prices[len(groups) :])
        value, cheapest = leaders.alone(cost + prices, 10)
        worth = reward + found.prices[: len(groups)]
        for group in np.flatnonzero(value < worth - 1e-7 * (1 + np.abs(worth))).tolist():
            add(group, cheapest[group])
        used = np.flatnonzero(found.x > 1e-7).tolist()
        optimal = len(known) == len(paths)
        yield prices, [(groups[owner[k]], paths[k], float(found.x[k])) for k in used], optimal
        if optimal:
            return
