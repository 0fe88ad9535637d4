"""DYN: successive approximations on Pontryagin's maximum principle.

The schedule is the control of a dynamic system whose state is the work done. The method is Krylov
and Chernousko's, as applied in Ivanov and Sokolov's optimal control model of a supply chain
(International Conference on Harbor, Maritime and Multimodal Logistics M&S, 2014).
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count

import numpy as np

from petrimax.planning.shop.methods.conjugates import conjugates
from petrimax.planning.shop.methods.kernels.arrays import LATE_VOLUME, LATENESS, Floats
from petrimax.planning.shop.methods.kernels.forward import HAMILTONIAN, Gains
from petrimax.planning.shop.methods.plan import Plan, timed
from petrimax.planning.shop.methods.rules import forward_pass
from petrimax.planning.shop.problem import Problem

# The next three were chosen by trial on the 19 public instances of benchmarks/shops.py.
DAMPING = 0.25  # the part of the conjugate variables that one round replaces
BLURS = (2.0, 1.0)  # how near to binding a constraint counts as active, in mean durations
ROUNDS_PER_BLUR = 20
# No one value suits every shop with due times, so the rounds go through several: of how far ahead
# a due time is felt, in mean durations, and of the weight of the conjugate variables beside it.
WIDTHS = (10.0, 3.0, 30.0, 1.0, 100.0)
TRUSTS = (0.001, 0.03, 0.3, 3.0)
LEAD = 1.5  # the time allowed for each unit of a job's remaining work, waiting included
# A round takes time in proportion to the modes, so their product with the rounds is capped.
FEWEST_ROUNDS, MOST_ROUNDS, ROUNDS_PER_OPERATION, MOST_WORK = 20, 120, 3, 1_000_000


def usual_rounds(problem: Problem) -> int:
    """Enough rounds to settle, and fewer where each is slow."""
    affordable = MOST_WORK // len(problem.arrays.resource)
    return max(FEWEST_ROUNDS, min(MOST_ROUNDS, ROUNDS_PER_OPERATION * problem.size, affordable))


def rounds(problem: Problem, start: Plan) -> Iterator[Plan]:
    """The schedule of each round, without end. They need not improve: the caller keeps the best.

    A round integrates the conjugate system back along the last schedule, mixes the result into the
    variables so far, and runs the shop forward, maximising the Hamiltonian at every event.
    """
    shop = problem.arrays
    shortest = np.minimum.reduceat(shop.duration, shop.mode_ptr[:-1])
    typical = float(shortest.mean()) or 1.0
    # A tick on a slower resource is less than a tick of progress.
    speed = (shortest[shop.operation] + typical * 1e-9) / (shop.duration + typical * 1e-9)
    plan = timed(problem, start.order, start.mode, start.priority, flows=True)
    due_pull, latest = _due_time_pull(problem, shortest, typical)
    state: list[Floats] = []
    for done in count():
        blur = typical * BLURS[done // ROUNDS_PER_BLUR % len(BLURS)]
        found = conjugates(problem, plan, blur)
        used = shop.resource[plan.mode]
        visits = np.maximum(1, np.bincount(used, minlength=len(shop.setup)))
        rent = np.bincount(used, found.price, len(shop.setup)) / visits
        fresh = [np.maximum(found.operation, 0), found.resource, rent, found.urgency]
        state = [
            old + DAMPING * (new - old) for old, new in zip(state or fresh, fresh, strict=True)
        ]
        operation, employment, rent, urgency = state
        gain = operation[shop.operation] * speed + np.maximum(employment, 0)[shop.resource]
        gain /= max(gain.mean(), 1e-200)
        pull = due_pull * speed
        if pull.any():
            gain *= TRUSTS[done // len(WIDTHS) % len(TRUSTS)]
        # Gains as large whole numbers keep the sums of the assignment problem exact.
        to_whole = 2.0**44 / max(gain.max() + pull.max(), 1e-200)
        width = typical * WIDTHS[done % len(WIDTHS)]
        toll = shop.duration * rent[shop.resource] / max(rent.mean(), 1e-200)
        gains = Gains(gain * to_whole, pull * to_whole, latest, width, toll)
        order, mode = forward_pass(problem, HAMILTONIAN, gains)
        plan = timed(problem, order, mode, urgency, flows=True)
        yield plan


def _due_time_pull(problem: Problem, shortest: Floats, typical: float) -> tuple[Floats, Floats]:
    """The paper's known function of time, for each mode: its peak, and when it reaches that."""
    shop, precedence = problem.arrays, problem.precedence
    weights, rate = shop.weights, np.where(np.isfinite(shop.rate), shop.rate, 0.0)
    cost = shop.penalty * (weights[LATENESS] + weights[LATE_VOLUME] * rate)
    cost *= np.isfinite(shop.due)
    tail = shortest.tolist()
    deadline = np.where(cost > 0, shop.due - shop.volume / shop.rate, np.inf)[shop.job].tolist()
    latest, worth = [0.0] * problem.size, cost[shop.job].tolist()
    for v in reversed(precedence.order(range(problem.size))):
        after = precedence.followers[v]
        latest[v] = min([deadline[v], *(latest[w] for w in after)]) - LEAD * tail[v]
        tail[v] += max((tail[w] for w in after), default=0.0)
        worth[v] = max([worth[v], *(worth[w] for w in after)])
    # Short work first: by the geometric mean of the operation and all that remains with it.
    pull = np.array(worth) / (np.sqrt(np.array(tail) * shortest) + typical / 10)
    pull /= max(pull.mean(), 1e-200)
    return pull[shop.operation], np.array(latest)[shop.operation]
