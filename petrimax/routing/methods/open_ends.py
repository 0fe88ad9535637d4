"""Prove a plan best although its network ends before the orders' time does.

The chain is relaxed: every capacity counts until the repeats end, and from wherever an order then
is, it goes on at the least cost that time and other orders could allow. That is a finite integer
program, and its optimum is a lower bound. The longer the network, the closer that bound is.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from petrimax.routing.methods.consolidation.effort import Effort
from petrimax.routing.methods.consolidation.loading import Fleet
from petrimax.routing.methods.consolidation.network_program import (
    NetworkProgram,
    choices_within,
    cost_limits,
)
from petrimax.routing.methods.dag_paths import FIT, Floats
from petrimax.routing.methods.outcome import Outcome
from petrimax.routing.network.expansion import Expansion
from petrimax.routing.network.omitted_routes import StaticNetwork, costs_past_the_cut
from petrimax.routing.problem import Plan

# A program that is larger than this, or takes longer, is better left for a search of another kind.
MOST_ARCS, SECONDS = 40_000, 3.0


def may_get_through(expansion: Expansion) -> bool:
    """Whether a required order that has no route in the network could last until its end."""
    problem, network = expansion.problem, expansion.problem.network
    barred = problem.must & np.isinf(problem.cheapest[0]) & np.isfinite(problem.outside)
    static, room = StaticNetwork(expansion.chain), problem.seen(network.cost, problem.room)[1]
    for k in np.flatnonzero(barred).tolist():
        size = float(problem.quantity[k])
        reached = network.costs_from(int(problem.source[k]), network.cost, room, size)[0]
        rest = costs_past_the_cut(expansion, k, static, size * FIT * expansion.capacitated)
        if len(problem.unpriced) or np.isfinite(reached + rest).any():
            return True
    return False


def _program(fleet: Fleet, plan: Plan, limits: Floats, effort: Effort) -> NetworkProgram | None:
    if effort.over or len(fleet.problem.unpriced):
        return None
    choices = choices_within(fleet, plan, limits, lambda: effort.deadline.over, MOST_ARCS)
    return None if choices is None else NetworkProgram(fleet, choices, len(plan.stranded))


def prove_most_served(
    outcome: Outcome, expansion: Expansion, plan: Plan, effort: Effort
) -> Outcome:
    """Show that no plan strands fewer orders. ``plan`` is any on the chain's ``expansion``."""
    if outcome.serves_most:
        return outcome
    limits = np.where(plan.problem.must, np.inf, -1.0)
    if (program := _program(Fleet(expansion), plan, limits, effort)) is None:
        return outcome
    fewest = program.fewest_stranded(*effort.step(SECONDS))
    return replace(outcome, serves_most=fewest > len(outcome.plan.stranded) - 1 + 1e-4)


def prove_cost(outcome: Outcome, effort: Effort) -> Outcome:
    """Raise the bound of a chain that has no shared vehicles."""
    if not outcome.serves_most or outcome.within(effort.limits.gap):
        return outcome
    fleet, plan = Fleet(outcome.expansion), outcome.plan
    if (program := _program(fleet, plan, cost_limits(fleet, plan), effort)) is None:
        return outcome
    every = np.ones(len(program.arc), dtype=bool)
    found = program.design.solve(every, *effort.step(SECONDS), limit=program.limit)
    if not math.isfinite(found.bound):
        return outcome
    return outcome.bounded_by(outcome.cost if program.proves(found, outcome.cost) else found.bound)
