"""The priority rules FIFO, LIFO and ZIM, and the forward pass that DYN shares with them.

This is list scheduling: no resource stays idle while an operation is ready for it.
"""

from __future__ import annotations

import numpy as np

from petrimax.planning.shop.methods.kernels import forward
from petrimax.planning.shop.methods.kernels.arrays import Floats, Ints
from petrimax.planning.shop.methods.plan import Plan, timed
from petrimax.planning.shop.problem import Problem

RULES = ("fifo", "lifo", "zim")
DISPATCH_WORK = 60  # inner-loop steps for each mode, and more where the queues are long


def forward_pass(problem: Problem, rule: int, gains: forward.Gains) -> tuple[Ints, Ints]:
    """Dispatch the shop from time 0. Returns the order of the operations and their modes."""
    shop, n = problem.arrays, problem.size
    order, mode = np.zeros(n, np.int64), shop.mode_ptr[:-1].copy()
    matching = forward.blank_matching(len(shop.setup), n, len(shop.resource))
    run = forward.dispatch.whole(DISPATCH_WORK * len(shop.resource))
    placed = run(shop, forward.empty_floor(shop), matching, rule, gains, order, mode)
    if placed < n:
        rank = np.full(n, n)
        rank[order[:placed]] = np.arange(placed)
        order = np.array(problem.precedence.order(rank.tolist()))
    return order, mode


def by_rule(problem: Problem, name: str) -> Plan:
    """The schedule in which an idle resource always takes the ready operation that a rule prefers.

    FIFO prefers the one that has been ready longest, LIFO the one that became ready last, and ZIM
    the one with the most operations after it. Deliveries go last finished first under LIFO, and
    first finished first under the other two.
    """
    shop = problem.arrays
    nothing = np.zeros(len(shop.resource))
    rule = {"fifo": forward.FIFO, "lifo": forward.LIFO, "zim": forward.BY_GAIN}[name]
    gain = following(problem)[shop.operation] if name == "zim" else nothing
    order, mode = forward_pass(problem, rule, forward.Gains(gain, nothing, nothing, 1.0, nothing))
    plan = timed(problem, order, mode, np.zeros(len(shop.due)))
    if len(shop.intensity) == 0:
        return plan
    return timed(problem, order, mode, plan.times.finish * (1 if name == "lifo" else -1))


def following(problem: Problem) -> Floats:
    """How many operations follow each one, directly or through others."""
    precedence, n = problem.precedence, problem.size
    order = precedence.order(problem.arrays.job.tolist())
    position = np.argsort(order).tolist()
    # Bit i of a set stands for the operation i places later, which keeps the sets of a job short.
    sets, counts = [0] * n, np.zeros(n)
    for v in reversed(order):
        later = 0
        for w in precedence.followers[v] + precedence.any_followers[v]:
            if position[w] > position[v]:
                later |= (sets[w] | 1) << (position[w] - position[v])
                if len(precedence.after[w]) + len(precedence.after_any[w]) == 1:
                    sets[w] = 0
        sets[v], counts[v] = later, later.bit_count()
    return counts
