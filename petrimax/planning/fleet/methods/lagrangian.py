"""A lower bound on total earliness, by Lagrangian relaxation.

The number of vehicles is enforced only at a finite set of times, the checkpoints, and there only
through prices. Any checkpoints and any prices give a true bound, whatever the times are.
The prices are found by the volume algorithm (Barahona and Anbil, 2000).
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from petrimax.core.search import Deadline
from petrimax.planning.fleet.methods.price_kernels import respond
from petrimax.planning.fleet.problem import Floats, Ints, Plan, Problem

_MOST_WORK = 5e9  # inner-loop steps for all rounds, which keeps a huge fleet to seconds
# The step grows slowly while the bound rises, and shrinks after a run of failures.
_FIRST_STEP, _GROW, _SHRINK, _LARGEST_STEP, _SMALLEST_STEP = 0.1, 1.1, 0.66, 2.0, 1e-5


@dataclass(frozen=True, eq=False)
class Prices:
    """Prices at the checkpoints, the requests' answers to them, and the bound that they prove."""

    checkpoints: Ints
    price: Floats  # [2, checkpoint, kind]: for that kind, and for it with all larger kinds
    paid: Floats  # [checkpoint, kind]: the prices of all earlier checkpoints
    cheapest: Floats  # [request, kind]: one trip, earliness and prices together
    spent: Floats  # [request]: its cheapest set of trips
    bound: float
    back: Floats  # [request]: when its trips return, averaged over the last prices

    def between(self, start: int, end: int) -> tuple[Ints, Floats]:
        """The checkpoints from `start` to `end` and their `price`, as a guess for `find_prices`."""
        within = (start <= self.checkpoints) & (self.checkpoints <= end)
        return self.checkpoints[within], self.price[:, within]


def proven_ticks(bound: float) -> int:
    """The least whole number of ticks that a bound in floating point proves."""
    return max(0, math.ceil(bound - 1e-5 - 1e-10 * abs(bound)))


def _checkpoints(problem: Problem, plan: Plan, most: int) -> Ints:
    """The times at which good plans have departures: due departures less some round trips."""
    round_trips = np.unique(problem.round_trip)
    found: Ints = np.union1d(problem.latest, plan.depart)
    frontier = np.unique(problem.latest)
    deepest = int((problem.latest[plan.request] - plan.depart).max() // round_trips[0]) + 1
    for _ in range(deepest):
        if len(found) >= most or len(frontier) * len(round_trips) > 100 * most:
            break
        frontier = np.setdiff1d(frontier[:, None] - round_trips, found)
        frontier = frontier[:: max(1, -(-len(frontier) // (most - len(found))))]
        found = np.union1d(found, frontier)
    return found[found >= int(problem.available.min())]


def find_prices(
    problem: Problem,
    plan: Plan,
    rounds: int,
    deadline: Deadline,
    guess: tuple[Ints, Floats] | None = None,
) -> Prices:
    """Raise the bound by the volume algorithm, a subgradient method with an averaged direction."""
    requests, kinds = len(problem.need), len(problem.kinds)
    # A few checkpoints for each request, but not so many prices that a round gets slow.
    checkpoints = _checkpoints(problem, plan, 100 + min(4 * requests, 200_000 // kinds))
    known, known_price = guess or (checkpoints[:0], np.zeros((2, 0, kinds)))
    checkpoints = np.union1d(checkpoints, known)
    on_time = np.searchsorted(
        checkpoints, np.column_stack([problem.latest, problem.latest + problem.round_trip])
    )
    # A request looks back about as far as its trips are early, and then searches its covers.
    passed = on_time[plan.request, 0] - np.searchsorted(checkpoints, plan.depart)
    covers = np.minimum(problem.fewest_loads**2 * 10, 10_000).sum()
    work = float(requests * kinds * (40 + 2 * passed.mean()) + covers)
    run, rounds = respond.whole(work), min(rounds, int(_MOST_WORK / work))
    count, scratch = problem.kind_count.astype(float), tuple(np.zeros((6, kinds), np.int64))

    def answer(price: Floats) -> tuple[Prices, Floats]:
        # Besides a price for each kind there is one for it and all larger kinds together. Without
        # those, requests only hop between kinds, and many kinds keep the bound at zero.
        total = price[0] + np.cumsum(price[1, :, ::-1], axis=1)[:, ::-1]
        paid, traffic = np.zeros((2, len(checkpoints) + 1, kinds))
        np.cumsum(total, axis=0, out=paid[1:])
        cheapest, (spent, back) = np.empty((requests, kinds)), np.empty((2, requests))
        run(
            problem.latest, problem.round_trip, problem.need, problem.kind_capacity,
            problem.kind_available, checkpoints, on_time, paid, cheapest, spent, traffic, back,
            scratch,
        )  # fmt: skip
        bound = float(spent.sum() - paid[-1] @ count)
        excess = np.cumsum(traffic[:-1], axis=0) - count
        found = Prices(checkpoints, price, paid, cheapest, spent, bound, back)
        return found, np.stack([excess, np.cumsum(excess, axis=1)])

    price = np.zeros((2, len(checkpoints), kinds))
    price[:, np.searchsorted(checkpoints, known)] = known_price
    best, direction = answer(price)
    back, enough = best.back.copy(), problem.cost(plan)
    step, failures, patience = _FIRST_STEP, 0, max(5, rounds // 60)
    for done in range(rounds):
        pull = direction * ((price > 0) | (direction > 0))
        norm = float(np.square(pull).sum())
        if (
            proven_ticks(best.bound) >= enough
            or step < _SMALLEST_STEP
            or norm < 1e-12
            or deadline.over
        ):
            break
        # The step aims at a value above the bound: the plan's cost, unless that is far off.
        aim = min(enough, 1.5 * best.bound + float(problem.round_trip.sum()) / 10 + 1)
        trial = np.maximum(price + step * (aim - best.bound) / norm * pull, 0.0)
        found, excess = answer(trial)
        # The averages weigh the newest answer less and less, but never stop following it.
        weight = max(0.003, min(0.1, 10 / (done + 1)))
        direction += weight * (excess - direction)
        back += weight * (found.back - back)
        if found.bound > best.bound:
            best, price, failures = found, trial, 0
            if (excess * pull).sum() >= 0:
                step = min(_LARGEST_STEP, step * _GROW)
        elif (failures := failures + 1) % patience == 0:
            step *= _SHRINK
    return replace(best, back=back)
