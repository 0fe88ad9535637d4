"""Simulated annealing with ruin-and-recreate moves (Schrimpf and others, 2000).

A step removes the trips of a few requests near an early trip, or swaps stretches of two vehicles'
routes, and then puts each request back where it costs least.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from petrimax.core.search import Deadline
from petrimax.planning.fleet.methods.annealing_kernels import DRAWS, anneal
from petrimax.planning.fleet.problem import Plan, Problem, timed

_SLICE = 4 * 10**6  # inner-loop steps at one temperature: a few milliseconds
_COLD = 0.012  # the last temperature, in round trips: hardly any worse plan is then accepted


def step_work(problem: Problem, plan: Plan) -> int:
    """The inner-loop steps in one step of annealing: each trip put back walks along a route."""
    loads = len(plan.request)
    # Only the order of size matters: it decides how many steps to take.
    return (
        300
        + loads
        + 8 * loads // len(problem.need) * (loads // len(problem.capacity) + len(problem.capacity))
    )


def plans(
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
    given = problem.latest, problem.round_trip, problem.need, problem.capacity, problem.available
    state = route, np.zeros_like(route), length, np.zeros_like(length)
    cost, price = np.zeros((2, len(length)))
    out, queue = np.zeros((2, len(problem.need)), np.int64)
    scratch = route.copy(), length.copy(), cost, price, np.zeros_like(length), out, queue
    work = step_work(problem, plan)
    hot, cold = heat * problem.round_trip.mean(), _COLD * problem.round_trip.mean()
    size = max(1, min(_SLICE // work, steps // 10))
    for done in range(0, steps, size):
        if deadline.over:
            return
        temperature = hot * (cold / hot) ** max(done / steps, deadline.used)
        draws = rng.random((size, DRAWS))
        while len(draws) and not deadline.over:  # in shorter slices, while it runs uncompiled
            part, draws = np.split(draws, [anneal.slice(work)])
            anneal.run(given, state, scratch, part, float(temperature))
        yield timed(problem, [row[:used].tolist() for row, used in zip(route, length, strict=True)])
