"""Simulated annealing with ruin-and-recreate moves (Schrimpf and others, 2000).

A step removes the trips of a few requests near an early trip, or swaps stretches of two vehicles'
routes, and then puts each request back where it costs least. Besides its earliness, a trip pays a
toll for the vehicle's time, at the prices of the Lagrangian relaxation. Of the many plans that are
equally early, the search then prefers those that waste least where vehicles are scarce.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from petrimax.core.search import Deadline
from petrimax.planning.fleet.methods.annealing_kernels import DRAWS, Tolls, anneal
from petrimax.planning.fleet.methods.lagrangian import Prices
from petrimax.planning.fleet.problem import ALWAYS, Plan, Problem, timed

_SLICE = 4 * 10**6  # inner-loop steps at one temperature: a few milliseconds
_COLD = 0.02  # the last temperature, in round trips: hardly any worse plan is then accepted
# A trip's toll is its price, and this share of its round trip if it takes the largest vehicle. The
# share spares large vehicles where the prices are zero.
_NUDGE = 0.2
_NOISE = 0.1  # in round trips: the most that chance adds to a trip's cost, to vary the choice


def step_work(problem: Problem, loads: int) -> int:
    """The inner-loop steps in one step of annealing: each trip put back walks along a route."""
    # Only the order of size matters: it decides how many steps to take.
    vehicles, each = len(problem.capacity), int(problem.fewest_loads.mean() + 0.5)
    return 300 + loads + 8 * each * (loads // vehicles + vehicles)


def _tolls(problem: Problem, prices: Prices) -> Tolls:
    """A trip's toll by request and vehicle, from the largest down, and each request's least."""
    nudge = _NUDGE * problem.round_trip / problem.capacity.max()
    # A kind that is not available in time has no price. Leaving too soon is charged anyway.
    price = np.where(np.isfinite(prices.cheapest), prices.cheapest, prices.spent[:, None])
    toll = price + nudge[:, None] * problem.kind_capacity
    least = prices.spent + nudge * problem.need
    return np.ascontiguousarray(toll[:, np.sort(problem.kind_of)]), least


def plans(
    problem: Problem,
    plan: Plan,
    prices: Prices,
    steps: int,
    heat: float,
    rng: np.random.Generator,
    deadline: Deadline,
    window: tuple[int, int] = (ALWAYS, -ALWAYS),
) -> Iterator[Plan]:
    """Yield ever better plans, while annealing cools from `heat` round trips.

    Only the trips that leave within the `window` of time are changed.
    """
    vehicles, order = len(problem.capacity), np.argsort(problem.kind_of, kind="stable")
    before, after = plan.depart < window[0], plan.depart >= window[1]
    fixed = before | after
    available, until = problem.available.copy(), np.full(vehicles, -ALWAYS)
    back = plan.depart + problem.round_trip[plan.request]
    np.maximum.at(available, plan.vehicle[before], back[before])
    np.minimum.at(until, plan.vehicle[after], plan.depart[after])
    need = -problem.surplus(plan.only(fixed))
    limits = problem.capacity[order], available[order], until[order]
    given = problem.latest, problem.round_trip, need, *limits

    heads, routes, tails = (plan.only(part).routes(vehicles) for part in (before, ~fixed, after))
    length = np.array([len(routes[vehicle]) for vehicle in order], np.int64)
    route = np.zeros((vehicles, 2 * length.max() + 8), np.int64)
    for row, vehicle in enumerate(order):
        route[row, : length[row]] = routes[vehicle]
    state = route, np.zeros_like(route), length, np.zeros_like(length)
    record = best, best_length, cost = route.copy(), length.copy(), np.full(1, np.inf)
    cost_of, paid, price, noisy = np.zeros((4, vehicles))
    out, queue = np.zeros((2, len(need)), np.int64)
    slot = np.zeros_like(length)
    scratch = route.copy(), length.copy(), cost_of, paid, price, noisy, slot, out, queue

    tolls, work = _tolls(problem, prices), step_work(problem, int(length.sum()))
    unit = float(problem.round_trip.mean())
    size = max(1, min(_SLICE // work, steps // 10))
    for done in range(0, steps, size):
        if deadline.over:
            return
        temperature = unit * heat * (_COLD / heat) ** max(done / steps, deadline.used)
        draws, to_beat = rng.random((size, DRAWS)), cost[0]
        while len(draws) and not deadline.over:  # in shorter slices, while it runs uncompiled
            part, draws = np.split(draws, [anneal.slice(work)])
            anneal.run(given, tolls, state, record, scratch, part, temperature, _NOISE * unit)
        if cost[0] < to_beat:
            for row, vehicle in enumerate(order):
                middle = best[row, : best_length[row]].tolist()
                routes[vehicle] = heads[vehicle] + middle + tails[vehicle]
            yield timed(problem, routes)
