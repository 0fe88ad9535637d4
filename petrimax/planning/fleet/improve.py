"""Good plans for large fleets: a beam search led by prices, and annealing."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from petrimax.core.search import Deadline
from petrimax.kernels.scalars import form, worth_compiling
from petrimax.planning.fleet.bound import Prices
from petrimax.planning.fleet.covers import minimal_covers
from petrimax.planning.fleet.methods import annealing_kernels as fleet_search
from petrimax.planning.fleet.methods.price_kernels import fitting, send
from petrimax.planning.fleet.problem import ALWAYS, Floats, Ints, Plan, Problem, timed

_COVERS = 150  # that the beam tries for a request
_SLICE = 4 * 10**6  # work between looks at the clock


def _covers(problem: Problem, price: Floats, request: int, spent: float, plan: Plan) -> Ints:
    """Rows of trips by kind: the cheapest ways to carry a request, and the way of `plan`."""
    capacity, room = problem.kind_capacity.tolist(), 2.0 * problem.lap[request]
    found = None
    for _ in range(4):
        if found is None:
            need = problem.need[request]
            found = minimal_covers(need, capacity, price.tolist(), spent + room, 10 * _COVERS)
            room /= 4
    cheapest = sorted(found or [], key=lambda cover: cover[0])[:_COVERS]
    rows = np.zeros((len(cheapest) + 1, len(capacity)), np.int64)
    for row, (_, loads) in enumerate(cheapest):
        rows[row, list(loads)] = list(loads.values())
    np.add.at(rows[-1], problem.kind_of[plan.vehicle[plan.request == request]], 1)
    return rows


def beam(
    problem: Problem, plan: Plan, prices: Prices, width: int, deadline: Deadline
) -> Plan | None:
    """Plan from the last request back, keeping the `width` best partial plans. None if too slow.

    A partial plan is judged by its earliness, less what its vehicles' free time is worth.
    """
    kinds, checkpoints = len(problem.kinds), prices.checkpoints
    starts = np.append(0, np.cumsum(problem.kind_count))
    kind = np.repeat(np.arange(kinds), problem.kind_count)
    # Where prices are zero, a small one still tells the beam to spare the large vehicles.
    nudge = 0.04 * problem.kind_capacity / problem.capacity.max()
    paid = prices.paid + np.append(checkpoints, checkpoints[-1] + 1)[:, None] * nudge
    order = np.argsort(-prices.back, kind="stable")
    last_return = np.maximum.accumulate((problem.latest + problem.lap)[order][::-1])[::-1]
    run = send.pick(10 * width * len(order) * len(kind))
    salt = np.sqrt(np.arange(kinds) + np.pi)[kind] * 1e8

    free, worth, cost = np.full((1, len(kind)), last_return[0]), paid[-1:, kind], np.zeros(1)
    history = []
    for level, request in enumerate(order.tolist()):
        if deadline.over:
            return None
        following = min(level + 1, len(order) - 1)
        ceiling = paid[np.searchsorted(checkpoints, prices.back[order[following]])]
        latest, lap = int(problem.latest[request]), int(problem.lap[request])
        punctual = int(np.searchsorted(checkpoints, latest))
        given = (latest, lap, starts, problem.kind_available, checkpoints, punctual, paid, ceiling)
        price = prices.cheapest[request] + nudge * lap
        covers = _covers(problem, price, request, prices.spent[request] + 0.04 * lap, plan)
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
        back = problem.latest[request] + problem.lap[request]
        for kind in np.repeat(np.arange(len(trips)), trips):
            column = fitting(free, starts[kind], starts[kind + 1], back)
            free[column] = min(back, free[column]) - problem.lap[request]
            routes[vehicles[column]].append(request)
    return timed(problem, [route[::-1] for route in routes])


def step_work(problem: Problem, plan: Plan) -> int:
    """The inner-loop steps in one step of annealing: each trip put back walks along a route."""
    loads = len(plan.request)
    return (
        300
        + loads
        + 8 * loads // len(problem.need) * (loads // len(problem.capacity) + len(problem.capacity))
    )


def anneal(
    problem: Problem,
    plan: Plan,
    steps: int,
    heat: float,
    rng: np.random.Generator,
    deadline: Deadline,
) -> Iterator[Plan]:
    """Yield the plans that annealing passes, as it cools from `heat` round trips."""
    routes = plan.routes(len(problem.capacity))
    length = np.array([len(route) for route in routes], np.int64)
    route = np.zeros((len(routes), 2 * length.max() + 8), np.int64)
    for vehicle, requests in enumerate(routes):
        route[vehicle, : len(requests)] = requests
    given = problem.latest, problem.lap, problem.need, problem.capacity, problem.available
    state = route, np.zeros_like(route), length, np.zeros_like(length)
    by_vehicle = *np.zeros((2, len(length))), np.zeros_like(length)
    scratch = route.copy(), length.copy(), *by_vehicle, *np.zeros((2, len(problem.need)), np.int64)
    work = step_work(problem, plan)
    run = form(fleet_search.anneal, worth_compiling(fleet_search.anneal, steps * work))
    hot, cold = heat * problem.lap.mean(), 0.012 * problem.lap.mean()
    size = max(1, min(_SLICE // work, steps // 10))
    for done in range(0, steps, size):
        if deadline.over:
            return
        temperature = hot * (cold / hot) ** max(done / steps, deadline.used)
        run(given, state, scratch, rng.random((size, fleet_search.DRAWS)), float(temperature))
        yield timed(problem, [row[:used].tolist() for row, used in zip(route, length, strict=True)])
