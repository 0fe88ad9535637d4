"""Order a shop that repeats, by cutting its jobs into stages that the shop's own search orders.

This is decomposed software pipelining. If stage s of a round runs s cycles after the round starts,
then no stage waits for another within a cycle, and one cycle is a plain shop whose makespan is a
cycle time. With one stage that is the whole problem. With more, the search on the critical circuit
goes on from there, and other cuts are tried. Where operations have a choice of resource, an integer
program (HiGHS) balances the loads, which also bounds the cycle time.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from importlib.util import find_spec

import numpy as np

from petrimax.core.lp import BRIEF_SECONDS, Solution, minimize
from petrimax.core.search import BestSoFar
from petrimax.planning import shop as plain
from petrimax.planning.cyclic.from_shop import RepeatingShop, Routing
from petrimax.planning.cyclic.methods.cuts import Cuts, in_order
from petrimax.planning.cyclic.methods.effort import Effort
from petrimax.planning.cyclic.methods.plan import Deadlock, Plan, attempt
from petrimax.planning.cyclic.methods.stages import new_best, search
from petrimax.planning.cyclic.problem import Problem
from petrimax.planning.shop.result import ShopSchedule

FEW_ROUTINGS = 256  # are each searched, for a proof
PROVABLE = 50  # operations, up to which the branching is likely to end, and so gets the time
FOR_CP_SAT = 100  # operations, up to which CP-SAT often proves a makespan within seconds
# The share of what is left for one run of the shop's search, and the rounds of the cyclic search
# that follow it, or one on balanced resources. Chosen by trial on the public shops.
SHARE, ROUNDS, BALANCED_ROUNDS = 0.4, 3, 9
TRIES = 6  # runs with no gain, after which a search with no limit gives up
BALANCE_NODES = 2000  # for HiGHS, which settles the usual shops in far fewer
# A resource within this share of the greatest load is hard to order, so a tick of that work costs
# as much as this many others.
NEARLY_FULL, FULL_COST = 0.02, 10
ROUNDING = 1e-6  # the relative error that is allowed for in a bound that comes as a float


class Pipelining:
    """Fills ``best`` for a shop."""

    def __init__(self, shop: RepeatingShop, best: BestSoFar[Plan], effort: Effort) -> None:
        self.shop, self.best, self.effort = shop, best, effort
        self.notes: tuple[str, ...] = ()
        self._problems: dict[Routing, Problem] = {}
        self._latest: Plan | None = None
        self._random = np.random.default_rng(effort.limits.seed)

    def run(self) -> None:
        """Search until the best plan is settled, or the effort is spent."""
        shop = self.shop
        first = plain.schedule(shop.one_round(setups=False), method="fifo")
        routing = self._take(first, [0] * shop.size)
        self._prove_makespan(first)
        routings = shop.count_routings()
        is_provable = shop.size <= PROVABLE and routings <= FEW_ROUTINGS
        self._polish(routing, 0)
        if is_provable:
            self._search_each_routing()
        elif shop.wip == 1 and not shop.with_setups:
            self._least_makespan()
        else:
            self._try_cuts(routing, self._balance() if routings > 1 else None)

    def _least_makespan(self) -> None:
        """Run the shop's tabu search, and then CP-SAT if that is installed and may give a proof."""
        shop, effort = self.shop, self.effort
        is_timed = effort.limits.iterations is None
        is_small = shop.size <= FOR_CP_SAT and max(max(t.values()) for t in shop.ticks) < 2**30
        proves = is_timed and is_small and find_spec("ortools") is not None
        for method, share in [("dyn", SHARE), ("exact", 1)] if proves else [("dyn", 1)]:
            if not self.best.settled and not effort.over:
                result = self._order(shop.one_round(), share, 0, method)
                self._prove_makespan(result)
                self._take(result, [0] * shop.size)

    def _try_cuts(self, routing: Routing, balanced: list[int] | None) -> None:
        """Order one cut after another, on the ``balanced`` resources and on any by turns."""
        shop, best, turn, gained_at = self.shop, self.best, 0, 0
        while not best.settled and not self.effort.over and turn - gained_at <= TRIES:
            before, resources = best.value, None if turn % 2 else balanced
            stages = self._stages(routing, resources, turn)
            after = [
                [u for u in earlier if stages[u] == stages[v]]
                for v, earlier in enumerate(routing.after)
            ]
            waits = None if shop.wip == 1 else after  # with one stage, OR stays a choice
            result = self._order(shop.one_round(resources, waits), SHARE, turn)
            found = self._take(result, stages, None if waits is None else routing.after)
            self._polish(found, BALANCED_ROUNDS if resources else ROUNDS + turn // 2)
            gained_at, turn = turn if best.value < before else gained_at, turn + 1

    def _order(
        self, one_cycle: plain.Shop, share: float, turn: int, method: str = "dyn"
    ) -> ShopSchedule:
        """Run the shop's own search with a share of the effort that is left."""
        effort, limits = self.effort, self.effort.limits
        moves = (
            None if limits.iterations is None else math.ceil((effort.most - effort.steps) * share)
        )
        seconds = effort.deadline.left * share
        if self.shop.wip > 1 and limits.iterations is None:
            seconds = min(seconds, BRIEF_SECONDS * (turn + 1))
        result = plain.schedule(
            one_cycle,
            method=method,
            time_limit=seconds,
            iterations=moves,
            seed=limits.seed + turn,
            gap=limits.gap,
            progress=lambda _, text: effort.report(text),
        )
        effort.steps += max(1, result.stages[-1].iterations)
        self.notes += result.notes if method == "dyn" else ()
        return result

    def _take(
        self,
        result: ShopSchedule,
        stages: Sequence[int],
        after: tuple[tuple[int, ...], ...] | None = None,
    ) -> Routing:
        """Offer the plan in which each resource repeats its order in ``result``."""
        slots, precedence = result.operations, self.shop.layout.precedence
        if after is None:
            rank = np.argsort(precedence.order([(o.start + o.end) / 2 for o in slots]))
            after = tuple(
                (*every, *sorted(some, key=lambda u: (slots[u].end, rank[u]))[:1])
                for every, some in zip(precedence.after, precedence.after_any, strict=True)
            )
        routing = Routing(tuple(int(slot.resource) for slot in slots), after)
        problem = self._problem(routing)
        rank = np.argsort(in_order(after))  # settles the order of operations that take no time
        links = []
        for resource in problem.free:
            members = problem.members[resource]
            order = sorted(members, key=lambda v: (slots[v].start, slots[v].end, rank[v]))
            links += problem.links((v, stages[v]) for v in order)
        self._latest = attempt(problem, links)
        self.best.offer(self._latest)
        if result.interrupted:
            raise KeyboardInterrupt
        return routing

    def _problem(self, routing: Routing) -> Problem:
        if routing not in self._problems:
            self._problems[routing] = self.shop.problem(routing)
        return self._problems[routing]

    def _polish(self, routing: Routing, rounds: int) -> None:
        """Search on from the latest plan, whose bound holds for all only if no routing differs."""
        own = new_best(self.effort.limits.gap)
        own.offer(self._latest)
        own.prove(self.best.bound)
        try:
            search(self._problem(routing), own, self.effort, rounds)
        finally:
            self.best.offer(own.solution if own.found else None)
            if self.shop.count_routings() == 1:
                self.best.prove(own.bound)

    def _search_each_routing(self) -> None:
        best, bounds, routings = self.best, [], list(self.shop.routings())
        for routing in routings:
            if best.settled:
                return
            self.effort.check()
            own = new_best(self.effort.limits.gap)
            own.offer(best.solution)
            own.prove(best.bound)
            try:
                search(self._problem(routing), own, self.effort)
            except Deadlock:  # these OR predecessors wait for each other
                own.prove(math.inf)
            finally:
                best.offer(own.solution)
                bounds.append(own.bound)
                if len(bounds) == len(routings):
                    best.prove(min(bounds))

    def _prove_makespan(self, result: ShopSchedule) -> None:
        """One round alone is a schedule of the plain shop, and has ``wip`` cycles to end in."""
        if (bound := result.lower_bound) is not None:
            exact = result.proven_optimal and bound < 2**40
            ticks = round(bound) if exact else math.ceil(bound * (1 - ROUNDING))
            self.best.prove(self.shop.grid.time(Fraction(ticks, self.shop.wip)))

    def _balance(self) -> list[int] | None:
        """The resources that make the greatest load least, if they are found in time."""
        from scipy.sparse import coo_array  # slow to import

        shop, effort = self.shop, self.effort
        modes = [(v, r, time) for v, times in enumerate(shop.ticks) for r, time in times.items()]
        if (
            shop.wip == 1
            or self.best.settled
            or effort.over
            or max(time for *_, time in modes) > 1 / ROUNDING
        ):
            return None
        operation, resource, time = np.array(modes).T
        size, machines, columns = len(modes), len(shop.on), np.arange(len(modes))
        # The columns are the modes, a load that all resources may have, and each one's excess.
        loads = shop.size + np.arange(machines)
        rows = np.concatenate((operation, shop.size + resource, loads, loads))
        entries = np.concatenate((np.ones(size), time, -np.ones(2 * machines)))
        excess = size + 1 + np.arange(machines)
        places = rows, np.concatenate((columns, columns, np.full(machines, size), excess))

        def least(cost: list[int], load: float, most_excess: int) -> Solution:
            return minimize(
                cost,
                coo_array((entries, places)),
                low=[1] * shop.size + [-math.inf] * machines,
                high=[1] * shop.size + [-shop.least_setups(r) for r in range(machines)],
                most=[1] * size + [load] + [most_excess] * machines,
                integral=True,
                seconds=effort.deadline.left * SHARE / 4,
                nodes=BALANCE_NODES,
            )

        found = least([0] * size + [1] + [0] * machines, math.inf, 0)
        if math.isfinite(found.bound):
            self.best.prove(shop.grid.time(math.ceil(found.bound * (1 - ROUNDING))))
        if found.x is None:
            return None
        # Of the choices with that load, take one with little work and few resources that are full.
        load = round(found.x[size])
        room = math.ceil(load * NEARLY_FULL)
        lightest = least([*time, 0] + [FULL_COST] * machines, load - room, room).x
        chosen = (found.x if lightest is None else lightest)[:size] > 0.5
        return [int(r) for r in resource[chosen]]

    def _stages(self, routing: Routing, resources: list[int] | None, turn: int) -> list[int]:
        """Cuts at random places, which are then fitted to the ``resources`` if those are chosen."""
        goal = math.ceil(Fraction(self.best.bound) * self.shop.grid.scale)
        cuts = Cuts(
            self.shop, routing._replace(resource=tuple(resources or routing.resource)), goal
        )
        stages = cuts.even(turn, self._random)
        return cuts.improved(stages, self._random) if resources else stages
