"""The plan of a greedy method, in the sequence that the user chose. "optimal" starts from it."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from petrimax.core import values
from petrimax.core.search import Deadline
from petrimax.routing.methods.dag_paths import Ints
from petrimax.routing.methods.myopic import myopic
from petrimax.routing.methods.sequential import repair, sequential
from petrimax.routing.model import check_orders
from petrimax.routing.network.expansion import Expansion
from petrimax.routing.options import Options
from petrimax.routing.problem import Plan
from petrimax.routing.replanning.situation import Situation, carried_on


def first_plan(options: Options, expansion: Expansion, repair_time: Deadline) -> Plan:
    """Route the orders in turn, and then find room for those that are stranded."""

    def report(fraction: float) -> None:
        repair_time.report("routing the orders in turn", fraction * (options.method != "optimal"))

    if options.method == "myopic":
        return myopic(expansion, turn_of(expansion, options.sequence or "release"), report)
    problem = expansion.problem
    plan = sequential(problem, turn_of(expansion, options.sequence or "urgent"), report)
    if options.repair:
        repair(plan, lambda: repair_time.over)
        if np.isfinite(problem.cheapest[0][plan.stranded]).any():
            turn = turn_of(expansion, "urgent")
            second = sequential(problem, turn[np.argsort(~problem.must[turn], stable=True)], report)
            if len(second.stranded) < len(plan.stranded):
                repair(plan := second, lambda: repair_time.over)
    return plan


def turn_of(expansion: Expansion, sequence: str | Sequence[str]) -> Ints:
    """The orders' indices in the sequence in which they choose."""
    problem, orders = expansion.problem, expansion.chain.orders
    release = np.array([float(order.release) for order in orders.values()])
    due = np.array([math.inf if o.due is None else float(o.due) for o in orders.values()])
    urgent = (-release, due)
    if not isinstance(sequence, str):
        rank = {name: k for k, name in reversed(list(enumerate(sequence)))}
        check_orders(expansion.chain, rank, "sequence")
        return np.lexsort((*urgent, np.array([rank.get(name, math.inf) for name in orders])))
    keys: dict[str, tuple[np.ndarray, ...]] = {
        "urgent": urgent,
        "file": (np.arange(len(orders)),),
        "release": (release,),
        "largest": (*urgent, -problem.quantity),
        "valuable": (*urgent, np.nan_to_num(problem.cheapest[0]) - problem.limit),
    }
    return np.lexsort(keys[values.choice(sequence, list(keys), "sequence")])


def kept_plan(
    state: Situation, options: Options, expansion: Expansion, repair_time: Deadline
) -> Plan:
    """The plan in which orders stay on the legs of an earlier one, and the rest are fitted in."""
    kept = carried_on(state, expansion)
    turn = turn_of(expansion, options.sequence or "urgent")
    kept.fill(turn[~kept.served[turn]])
    if options.repair:
        repair(kept, lambda: repair_time.over)
    return kept
