"""`route`: from a chain to a plan, by one of three methods."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from importlib import import_module

import numpy as np

from petrimax.core import values
from petrimax.core.errors import InputError, quote, suggest, warn
from petrimax.core.model import wrong_kind
from petrimax.core.search import Deadline, Progress
from petrimax.routing.beyond import bounded
from petrimax.routing.expansion import Expansion, expand
from petrimax.routing.model import Chain
from petrimax.routing.myopic import myopic
from petrimax.routing.network import Ints
from petrimax.routing.optimal import Search
from petrimax.routing.problem import Plan
from petrimax.routing.replan import Situation, carried_on
from petrimax.routing.result import RoutePlan
from petrimax.routing.sequential import repair, sequential

METHODS = ("myopic", "sequential", "optimal")
SEQUENCES = ("urgent", "file", "release", "largest", "valuable")
TIME_LIMIT = 10.0
REPAIR_SECONDS = 3.0


def route(
    chain: Chain,
    *,
    method: str = "optimal",
    sequence: str | Sequence[str] | None = None,
    repair: bool = True,
    uncapacitated: bool = False,
    time_limit: float | None = TIME_LIMIT,
    gap: float = 0.0,
    seed: int = 0,
    progress: Progress | None = None,
) -> RoutePlan:
    """Find where each order is made, where it waits, what carries it and what that costs.

    "sequential" gives the orders in turn their cheapest path in the capacity that is left (Mates,
    Frazzon, Albrecht and Mayerle, 2013), at one O(arcs) sweep each. ``sequence`` is "urgent",
    "file", "release", "largest", "valuable", or the names to take first. ``repair`` then moves
    orders aside for those left stranded. "myopic" takes the cheapest next step, in order of
    release. "optimal" starts from the sequential plan and routes all orders together, until the
    proven ``gap`` is reached, ``time_limit`` seconds have passed, or Ctrl-C.

    >>> chain = Chain(unit="day")
    >>> _ = chain.add_site("Santos", storage_cost=2), chain.add_site("Hamburg")
    >>> _ = chain.add_sailing("V1", "Santos", "Hamburg", depart=1, time=21, every=7, cost=50)
    >>> _ = chain.add_order("gears", "Santos", "Hamburg", release=3, due=40)
    >>> plan = route(chain)
    >>> plan.total_cost, plan.orders[0].arrival, plan.proven_optimal
    (60.0, 29.0, True)
    """
    if not isinstance(chain, Chain):
        raise wrong_kind(chain, "route", "a chain")
    router = Router(method, sequence, repair, uncapacitated, time_limit, gap, seed)
    return router.solve(Situation.fresh(chain), progress)


@dataclass(frozen=True)
class Router:
    """The options of `route`, which a re-plan inherits."""

    method: str = "optimal"
    sequence: str | Sequence[str] | None = None
    repair: bool = True
    uncapacitated: bool = False
    time_limit: float | None = TIME_LIMIT
    gap: float = 0.0
    seed: int = 0

    def solve(self, situation: Situation, progress: Progress | None) -> RoutePlan:
        method = values.choice(self.method, METHODS, "method")
        target, seed = values.number(self.gap, "gap", least=0), values.count(self.seed, "seed")
        if target >= 1:
            raise InputError("It is a fraction: write 0.01 for 1%.", key="gap")
        deadline = Deadline(self.time_limit, progress)
        expand_by = partial(
            expand,
            situation.chain,
            situation.demands,
            booked=situation.booked,
            prompt_trucks=method == "myopic",
        )
        capacitated = not self.uncapacitated
        expansion = bounded(expand_by(capacitated=capacitated))
        # Compiling and importing take a first run some seconds, and should not cost its answer.
        left = deadline.left
        deadline.report("preparing")
        expansion.problem.compile_kernels()
        if method == "optimal" and np.isfinite(expansion.problem.room).any():
            import_module("scipy.optimize")
        deadline = Deadline(left, progress)
        plan = self._first_plan(method, expansion, deadline)
        # Orders with distant due times may queue for longer than the repeats were written out.
        for stretch in (4, 16, 64):
            alone, limit = plan.problem.cheapest[0], plan.problem.limit
            if not (expansion.cut & ~plan.served & (alone < limit)).any():
                break
            try:
                expansion = bounded(expand_by(capacitated=capacitated, stretch=stretch))
            except InputError:
                break
            plan = self._first_plan(method, expansion, deadline)
        if situation.at is not None and method != "myopic":
            # Where it costs nothing, orders stay on the legs that they are booked on.
            kept = carried_on(situation, expansion)
            turn = _turn(expansion, self.sequence or "urgent")
            kept.fill(turn[~kept.served[turn]])
            if self.repair:
                repair(kept, _patient(deadline))
            plan = plan if plan.beats(kept) else kept
        search = Search(plan)
        if method == "optimal":
            try:
                search.run(deadline, target, seed)
            except KeyboardInterrupt:
                warn("Interrupted: this is the best plan so far.")
        return RoutePlan(self, method, situation, expansion, search)

    def _first_plan(self, method: str, expansion: Expansion, deadline: Deadline) -> Plan:
        def tick(fraction: float) -> None:
            deadline.report("routing the orders in turn", fraction * (method != "optimal"))

        if method == "myopic":
            return myopic(expansion, _turn(expansion, self.sequence or "release"), tick)
        problem = expansion.problem
        plan = sequential(problem, _turn(expansion, self.sequence or "urgent"), tick)
        if self.repair:
            repair(plan, _patient(deadline))
            if np.isfinite(problem.cheapest[0][plan.stranded]).any():
                turn = _turn(expansion, "urgent")
                second = sequential(
                    problem, turn[np.argsort(~problem.must[turn], stable=True)], tick
                )
                if len(second.stranded) < len(plan.stranded):
                    repair(plan := second, _patient(deadline))
        return plan


def _patient(deadline: Deadline) -> Callable[[], bool]:
    """Whether to give up a repair. A plan that serves everyone is worth a moment's overrun."""
    return lambda: deadline.over and deadline.elapsed > REPAIR_SECONDS


def _turn(expansion: Expansion, sequence: str | Sequence[str]) -> Ints:
    """The orders' indices in the sequence in which they choose."""
    problem, orders = expansion.problem, expansion.chain.orders
    release = np.array([float(order.release) for order in orders.values()])
    due = np.array([math.inf if o.due is None else float(o.due) for o in orders.values()])
    urgent = (-release, due)
    if not isinstance(sequence, str):
        rank = {name: k for k, name in reversed(list(enumerate(sequence)))}
        for name in rank:
            if name not in orders:
                message = f"There is no order {quote(name)}.{suggest(name, orders)}"
                raise InputError(message, key="sequence")
        return np.lexsort((*urgent, np.array([rank.get(name, math.inf) for name in orders])))
    match values.choice(sequence, SEQUENCES, "sequence"):
        case "file":
            return np.arange(len(orders))
        case "release":
            return np.lexsort((release,))
        case "largest":
            return np.lexsort((*urgent, -problem.quantity))
        case "valuable":
            return np.lexsort((*urgent, np.nan_to_num(problem.cheapest[0]) - problem.limit))
    return np.lexsort(urgent)
