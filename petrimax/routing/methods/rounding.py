"""Rounding: from a flow that splits orders to a plan of whole orders, by a greedy rule."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from petrimax.routing.methods.arc_flow import Share
from petrimax.routing.methods.dag_paths import Floats
from petrimax.routing.problem import Plan, Problem

COVERED = 0.99  # a share may fall just short of an order, through the tolerances of the solver


def follow(plan: Plan, shares: list[Share]) -> None:
    """Put on each path the unserved orders that its share covers, the largest first."""
    quantity = plan.problem.quantity
    waiting: dict[int, list[int]] = {}
    for orders, path, amount in sorted(shares, key=lambda share: -share[2]):
        key = int(orders[0])
        if key not in waiting:
            waiting[key] = orders[np.argsort(-quantity[orders], kind="stable")].tolist()
        left = []
        for order in waiting[key]:
            if quantity[order] * COVERED <= amount and not plan.problem.too_small(
                order, path, plan.room
            ):
                plan.assign(order, path)
                amount -= quantity[order]
            else:
                left.append(order)
        waiting[key] = left


def rounded(problem: Problem, shares: list[Share], prices: Floats, gain: Floats) -> Plan:
    """Follow the shares, then fit in the rest by falling ``gain``, first at the shadow prices."""
    plan = Plan(problem)
    follow(plan, shares)
    turn = np.lexsort((-problem.source, problem.last, -np.where(problem.must, np.inf, gain)))
    plan.fill(turn[~plan.served[turn]], prices)
    plan.fill(turn[~plan.served[turn]])
    return plan


def polish(plan: Plan, expired: Callable[[], bool]) -> None:
    """Move single orders to cheaper paths that have room, and fit in those that then can."""
    problem, alone = plan.problem, plan.problem.cheapest[0]
    dear = plan.served & ((plan.value > alone + 1e-9) | (plan.value >= problem.limit))
    for order in np.flatnonzero(dear).tolist():
        if expired():
            break
        plan.assign(order, None)
        plan.fill(np.array([order]))
    plan.fill(np.flatnonzero(~plan.served))
