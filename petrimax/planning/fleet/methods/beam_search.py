"""Beam search: plan from the last request back, and keep only the most promising partial plans.

A partial plan is judged by its earliness, less what its vehicles' free time is worth at the prices
of the Lagrangian relaxation.
"""

from __future__ import annotations

import numpy as np

from petrimax.core.search import Deadline
from petrimax.planning.fleet.methods.covers import minimal_covers
from petrimax.planning.fleet.methods.lagrangian import Prices
from petrimax.planning.fleet.methods.price_kernels import fitting, send
from petrimax.planning.fleet.problem import ALWAYS, Floats, Ints, Plan, Problem, timed

_COVERS = 150  # tried for a request; the work of a level grows with their number
_NUDGE = 0.04  # where prices are zero, this small one still spares the large vehicles


def _covers(problem: Problem, price: Floats, request: int, spent: float, plan: Plan) -> Ints:
    """Rows of trips by kind: the cheapest ways to carry a request, and the way of `plan`."""
    capacity, room = problem.kind_capacity.tolist(), 2.0 * problem.round_trip[request]
    need = problem.need[request]
    for shrink in (1, 4, 16, 64):  # a smaller budget, while there are too many covers to list
        found = minimal_covers(need, capacity, price.tolist(), spent + room / shrink, 10 * _COVERS)
        if found is not None:
            break
    cheapest = sorted(found or [], key=lambda cover: cover[0])[:_COVERS]
    rows = np.zeros((len(cheapest) + 1, len(capacity)), np.int64)
    for row, (_, loads) in enumerate(cheapest):
        rows[row, list(loads)] = list(loads.values())
    np.add.at(rows[-1], problem.kind_of[plan.vehicle[plan.request == request]], 1)
    return rows


def beam_search(
    problem: Problem, plan: Plan, prices: Prices, width: int, deadline: Deadline
) -> Plan | None:
    """The best plan that a beam of `width` partial plans finds, or None if the time runs out."""
    kinds, checkpoints = len(problem.kinds), prices.checkpoints
    starts = np.append(0, np.cumsum(problem.kind_count))
    kind = np.repeat(np.arange(kinds), problem.kind_count)
    nudge = _NUDGE * problem.kind_capacity / problem.capacity.max()
    paid = prices.paid + np.append(checkpoints, checkpoints[-1] + 1)[:, None] * nudge
    order = np.argsort(-prices.back, kind="stable")
    last_return = np.maximum.accumulate((problem.latest + problem.round_trip)[order][::-1])[::-1]
    run = send.expect(10 * width * len(order) * len(kind)).run
    # Irrational weights, so that different partial plans hardly ever hash to the same number.
    salt = np.sqrt(np.arange(kinds) + np.pi)[kind] * 1e8

    free, worth, cost = np.full((1, len(kind)), last_return[0]), paid[-1:, kind], np.zeros(1)
    history = []
    for level, request in enumerate(order.tolist()):
        if deadline.over:
            return None
        following = min(level + 1, len(order) - 1)
        ceiling = paid[np.searchsorted(checkpoints, prices.back[order[following]])]
        latest, round_trip = int(problem.latest[request]), int(problem.round_trip[request])
        punctual = int(np.searchsorted(checkpoints, latest))
        given = (
            latest,
            round_trip,
            starts,
            problem.kind_available,
            checkpoints,
            punctual,
            paid,
            ceiling,
        )
        price = prices.cheapest[request] + nudge * round_trip
        covers = _covers(problem, price, request, prices.spent[request] + _NUDGE * round_trip, plan)
        most = covers.max(axis=0)
        loss = np.zeros((len(cost), kinds, most.max()))
        run(*given, np.tile(most, (len(cost), 1)), free.copy(), worth.copy(), cost.copy(), loss)
        takes = covers[:, :, None] == np.arange(1, most.max() + 1)
        score = loss.reshape(len(cost), -1) @ takes.reshape(len(covers), -1).T.astype(float)
        score = (score + (cost - np.minimum(worth, ceiling[kind]).sum(axis=1))[:, None]).ravel()

        best = np.argpartition(score, min(2 * width, len(score) - 1))[: 2 * width]
        parent, cover = np.divmod(best[np.argsort(score[best], kind="stable")], len(covers))
        free, worth, cost = (np.ascontiguousarray(column[parent]) for column in (free, worth, cost))
        run(*given, covers[cover], free, worth, cost, np.zeros((len(cost), *loss.shape[1:])))
        # Plans that leave the same times free are one plan from here on.
        state = np.rint(np.sqrt(np.maximum(last_return[following] - free, 0)) @ salt)
        kept = np.sort(np.unique(state, return_index=True)[1])[:width]
        free, worth, cost = free[kept], worth[kept], cost[kept]
        history.append((covers, parent[kept].astype(np.int32), cover[kept].astype(np.int16)))

    winner, chosen = int(cost.argmin()), []
    for covers, parent, cover in reversed(history):
        chosen.append(covers[cover[winner]])
        winner = parent[winner]
    return _replay(problem, order, chosen[::-1], starts)


def _replay(problem: Problem, order: Ints, loads: list[Ints], starts: Ints) -> Plan:
    vehicles = [vehicle for kind in problem.kinds for vehicle in kind]
    free = np.full(len(vehicles), -ALWAYS)
    routes: list[list[int]] = [[] for _ in vehicles]
    for request, trips in zip(order.tolist(), loads, strict=True):
        back = problem.latest[request] + problem.round_trip[request]
        for kind in np.repeat(np.arange(len(trips)), trips):
            column = fitting(free, starts[kind], starts[kind + 1], back)
            free[column] = min(back, free[column]) - problem.round_trip[request]
            routes[vehicles[column]].append(request)
    return timed(problem, [route[::-1] for route in routes])
