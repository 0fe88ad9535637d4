"""DYN: successive approximations on the maximum principle, after Krylov and Chernousko."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count

import numpy as np

from petrimax.kernels.shop.dispatch import HAMILTONIAN
from petrimax.planning.shop.conjugates import conjugates
from petrimax.planning.shop.plan import Plan, timed
from petrimax.planning.shop.problem import Problem
from petrimax.planning.shop.rules import forward_pass

DAMPING = 0.25  # the part of the conjugate variables that one round replaces
BLURS = (2.0, 1.0)  # in mean durations; the rounds go through them in turn
ROUNDS_PER_BLUR = 20


def default_rounds(problem: Problem) -> int:
    """Enough rounds to settle, and fewer where each is slow."""
    return max(10, min(120, 3 * problem.size, 300_000 // len(problem.arrays.resource)))


def rounds(problem: Problem, start: Plan) -> Iterator[Plan]:
    """The schedule of each round, without end. They need not improve: the caller keeps the record.

    A round integrates the conjugate system back along the last schedule, mixes the result into the
    variables so far, and runs the shop forward, maximising the Hamiltonian at every event.
    """
    shop = problem.arrays
    shortest = np.minimum.reduceat(shop.duration, shop.mode_ptr[:-1])
    typical = float(shortest.mean()) or 1.0
    # A tick on a slower resource is less than a tick of progress.
    speed = (shortest[shop.operation] + typical * 1e-9) / (shop.duration + typical * 1e-9)
    plan = timed(problem, start.order, start.mode, start.priority, flows=True)
    state: list[np.ndarray] = []
    for done in count():
        blur = typical * BLURS[done // ROUNDS_PER_BLUR % len(BLURS)]
        found = conjugates(problem, plan, blur)
        used = shop.resource[plan.mode]
        rent = np.bincount(used, found.price, len(shop.setup))
        rent = rent / np.maximum(1, np.bincount(used, minlength=len(shop.setup)))
        fresh = [np.maximum(found.operation, 0), found.resource, rent, found.urgency]
        state = [
            old + DAMPING * (new - old) for old, new in zip(state or fresh, fresh, strict=True)
        ]
        operation, employment, rent, urgency = state
        gain = operation[shop.operation] * speed + np.maximum(employment, 0)[shop.resource]
        gain *= 2.0**40 / max(gain.max(), 1e-200)
        toll = shop.duration * rent[shop.resource] / max(rent.mean(), 1e-200)
        order, mode = forward_pass(problem, HAMILTONIAN, gain, toll)
        plan = timed(problem, order, mode, urgency, flows=True)
        yield plan
