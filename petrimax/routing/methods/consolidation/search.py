"""The search for a chain with shared vehicles, which chooses among the methods.

1. The usual router plans as if every vehicle were full. That gives a first plan and a bound.
2. Local search and dynamic discretization discovery solve the chain as roads alone. For a chain
   that has nothing else, this is the whole answer.
3. Otherwise the departures that sharing calls for join the time-expanded network, and local search
   and integer programs run there. If it holds them all, its bound is the chain's.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from graphlib import CycleError, TopologicalSorter

import numpy as np

from petrimax.core.search import Deadline, Limits, Quality, gap_text
from petrimax.routing.answers.dispatches import dispatches_of, share_of
from petrimax.routing.methods.consolidation.annealing import Annealing
from petrimax.routing.methods.consolidation.departures import Departures
from petrimax.routing.methods.consolidation.discovery import Discovery
from petrimax.routing.methods.consolidation.effort import Effort
from petrimax.routing.methods.consolidation.loading import Fleet
from petrimax.routing.methods.consolidation.network_program import (
    NetworkProgram,
    choices_within,
    cost_limits,
)
from petrimax.routing.methods.consolidation.prices import Prices
from petrimax.routing.methods.consolidation.relaxation import Ride, is_plain, relax
from petrimax.routing.methods.optimal import POLISH_SECONDS, FlowSearch
from petrimax.routing.methods.outcome import Outcome
from petrimax.routing.model import Chain
from petrimax.routing.network.draft import TRUCK
from petrimax.routing.network.expansion import Expansion
from petrimax.routing.network.omitted_routes import bounded
from petrimax.routing.network.trucking import Expired
from petrimax.routing.problem import Plan
from petrimax.routing.replanning.situation import Situation

# Shares of the effort that is left: for the first plan, for roads that are only a relaxation, and
# for the network near the first plan where a larger one follows.
FIRST_SHARE, ROADS_SHARE, NEAR_SHARE = 0.25, 0.3, 0.6
NEAR_SAVING = 1.5  # the near network is searched first if the whole has this many times its drives
# Each added trip slows every path search, and with more than this no proof is in reach anyway.
MOST_TRIPS = 12_000
# HiGHS gets a small program whole, and a large one only once prices have thinned it to this size.
SMALL_PROGRAM, LARGE_PROGRAM = 4_000, 60_000
# The first round's tries for each order, its programs for a few orders, and how many those free.
TRIES, PARTS, FREED = 8, 4, 6
EASY_ORDERS = 10  # so few are solved by one program sooner than a round of tries would end
PRICE_RUNS, PRICE_STEPS = 6, 200  # where the bound levelled off on the public instances
IDLE_ROUNDS = 3  # a search that can prove nothing ends after so many rounds without a saving

Routes = list[list[Ride] | None]


def as_if_full(chain: Chain, capacitated: bool) -> Chain:
    """The chain in which each unit pays for just its part of a vehicle. No plan is dearer there."""
    twin = chain._copy()
    twin.trucks[:] = [
        replace(truck, cost=truck.cost + truck.fixed_cost * share_of(truck, capacitated))
        for truck in chain.trucks
    ]
    return twin


class SharedSearch:
    """The best plan and bound so far, from a ``plan`` on the ``expansion`` of `as_if_full`."""

    def __init__(
        self,
        state: Situation,
        expansion: Expansion,
        plan: Plan,
        expand: Callable[..., Expansion],
        limits: Limits,
        deadline: Deadline,
    ) -> None:
        self._expand, self._effort = expand, Effort(limits, deadline)
        self._building = deadline.elapsed  # about what any further network will take
        # It tells no progress, since its costs are not those of a real plan.
        self._first = FlowSearch(plan, limits, Deadline(FIRST_SHARE * deadline.left))
        self.impossible = self._first.impossible
        chain, capacitated = state.chain, expansion.capacitated
        self._sunk = sum(d.cost for d in dispatches_of(chain, state.past, capacitated))
        self._chain, self._earlier = chain, state.rides
        self._fleet = self._base = self._at_fares(expansion)
        self.plan = self._repriced(plan)
        self._cost = self._fleet.cost(self.plan)
        # A bound holds for the plans that strand no more orders than its key.
        self._bounds: dict[int, float] = {}
        self._random = np.random.default_rng(limits.seed)

    @property
    def finished(self) -> bool:
        """Whether it is settled how many orders the network can serve."""
        return len(self.plan.stranded) <= self._first.fewest_stranded

    def outcome(self) -> Outcome:
        """With the vehicles that left before a re-plan. Whole vehicles leave no shadow prices."""
        first = self._first
        self._prove(first.lower_bound, len(first.plan.stranded))
        serves_most = first.none_strands_fewer(len(self.plan.stranded))
        costs = self.cost, self._sunk + self._bound
        return Outcome(
            self._fleet.expansion, self.plan, *costs, serves_most, first.problem.complete
        )

    @property
    def _bound(self) -> float:
        stranded = len(self.plan.stranded)
        bound = max([0.0, *(b for most, b in self._bounds.items() if most >= stranded)])
        return self._cost if bound >= self._cost * (1 - 1e-9) else bound

    @property
    def cost(self) -> float:
        return self._sunk + self._cost

    def _at_fares(self, expansion: Expansion) -> Fleet:
        """A network of `as_if_full` at the chain's own fares.

        Built at those fares, it would be full of loops that only seem cheaper than storage.
        """
        chain, network = self._chain, expansion.problem.network
        fares = np.array([t.cost + chain.sites[t.target].handling_cost for t in chain.trucks])
        cost, drives = network.cost.copy(), expansion.kind == TRUCK
        cost[drives] = fares[expansion.row[drives]]
        problem = replace(expansion.problem, network=replace(network, cost=cost))
        return Fleet(replace(expansion, chain=chain, problem=problem))

    def _repriced(self, plan: Plan) -> Plan:
        twin = Plan(self._base.problem)
        for k, path in enumerate(plan.paths):
            twin.assign(k, path)
        return twin

    def _offer(self, fleet: Fleet, plan: Plan, ties: bool = False) -> None:
        """Keep a plan if it is better, or with ``ties`` if it is as good."""
        rank = fleet.rank(plan)
        if rank < (len(self.plan.stranded), self._cost * (1 + (1e-12 if ties else -1e-12))):
            self._fleet, self.plan, self._cost = fleet, plan, rank[1]

    def _prove(self, bound: float, stranded: int) -> None:
        self._bounds[stranded] = max(bound, self._bounds.get(stranded, 0.0))

    def _report(self, cost: float, bound: float) -> None:
        quality = Quality(self._sunk + cost, self._sunk + bound)
        self._effort.deadline.report(f"cost {quality.value:,.0f}, gap {gap_text(quality.gap)}")

    def _done(self, effort: Effort) -> bool:
        self._report(self._cost, self._bound)
        return effort.over or effort.enough(self.cost, self._sunk + self._bound)

    def run(self) -> None:
        """Search until the gap is small enough, or the time or the steps run out."""
        self._report(self._cost, self._bound)
        if self._earlier:
            self._take_up(self._earlier_routes(), ties=True)
        booked = self.plan
        with self._effort.deadline.stoppable():
            self._search()
        if not (self._earlier and self.plan is booked):
            grace = self._effort.deadline.at_least(POLISH_SECONDS)
            self.plan = self._fleet.hastened(self.plan, lambda: grace.over)

    def _search(self) -> None:
        effort, chain = self._effort, self._chain
        self._first.run()
        self._offer(self._base, self._repriced(self._first.plan))
        self._prove(self._first.lower_bound, len(self._first.plan.stranded))
        if self._done(effort):
            return
        plain = is_plain(self._base.expansion)
        timed = chain.sailings or any(machine.time for machine in chain.machines.values())
        share = (
            max(0.5, 1 - self._building / (1e-9 + effort.deadline.left)) if plain else ROADS_SHARE
        )
        hints = None if timed else self._on_roads(effort.part(share))
        if hints is not None:
            self._take_up(hints)
            if plain or self._done(effort):
                return
        self._on_networks(effort, roads_to_come=bool(timed))

    def _on_roads(self, effort: Effort) -> Routes | None:
        """Prove what the roads alone prove, and give their best routes."""
        if (roads := relax(self._base.expansion, self.impossible)) is None:
            return None
        search = Annealing(roads.roads, roads.cargo, effort.limits.seed)
        with effort.deadline.stoppable():
            search.start(effort.deadline)
        if math.isinf(search.cost):
            return None
        found, plain = Discovery(search, roads.span, roads.constant), is_plain(self._base.expansion)
        with effort.deadline.stoppable():
            found.run(
                effort,
                lambda: self._report(
                    found.cost if plain else self._cost, max(found.bound, self._bound)
                ),
            )
        self._prove(found.bound, int(self.impossible.sum()))
        routes: Routes = [None if lost else [] for lost in self.impossible.tolist()]
        for k, legs in zip(roads.orders.tolist(), search.timed(), strict=True):
            routes[k] = [(*roads.labels[road], roads.begin + time) for road, time in legs] or None
        return routes

    def _earlier_routes(self) -> Routes:
        """The departures of the plan to start from, less those that no network could have."""
        scale = self._base.expansion.scale
        return [
            [(kind, row, int(t * scale)) for kind, row, t in rides if not t * scale % 1] or None
            for rides in (self._earlier.get(name, ()) for name in self._chain.orders)
        ]

    def _take_up(self, routes: Routes, ties: bool = False) -> None:
        """Offer the plan that takes these departures, even if the time is up."""
        departures = Departures(self._base.expansion, _all(routes), (), 0)
        fleet = self._network(departures, lambda: self._effort.deadline.over)
        self._offer(fleet, fleet.follow(routes), ties)

    def _network(self, departures: Departures, expired: Expired) -> Fleet:
        return self._at_fares(self._expand(more_trips=departures, expired=expired))

    def _ends(self) -> list[list[int]]:
        """When each order must have arrived: near the best plan, and in all of time if later."""
        base = self._base.expansion
        scale, deadlines = base.scale, [demand.deadline for demand in base.demands]
        starts = [int(demand.start * scale) for demand in base.demands]
        drives = sum(
            int((truck.time + base.chain.sites[truck.target].handling_time) * scale)
            for truck in base.chain.trucks
        )
        dues = [int(demand.due * scale) for demand in base.demands if demand.due is not None]
        last = max([*starts, *(ride[2] for ride in _all(self._fleet.rides(self.plan)))])
        near = max([*dues, 2 * last - min(starts)]) + drives
        # After the last event, some order is always on a road, and takes none twice.
        far = max(near, int(base.problem.network.time[-1])) + len(starts) * drives
        nearby, whole = (
            [horizon if due is None else int(due * scale) for due in deadlines]
            for horizon in (near, far)
        )
        whole = [
            int(cut) if cut < math.inf else end
            for cut, end in zip(base.whole_until, whole, strict=True)
        ]
        return [nearby, whole] if nearby != whole else [whole]

    def _with_ties(self, ends: list[int], final: bool) -> tuple[Fleet, bool]:
        """The network for these ends, and whether its bound holds for the chain."""
        base, check = self._base.expansion, self._effort.deadline.check
        departures = Departures(base, _all(self._fleet.rides(self.plan)), ends, MOST_TRIPS)
        fleet = self._network(departures, check)
        pairs = zip(base.demands, base.cut.tolist(), strict=True)
        endless = any(demand.deadline is None and not cut for demand, cut in pairs)
        enough = final and not (endless and _loops_pay(base.chain))
        whole = departures.whole and (enough or not departures.stopped)
        if whole and fleet.expansion.cut.any():
            fleet = Fleet(bounded(fleet.expansion, check))
        return fleet, whole

    def _on_networks(self, effort: Effort, roads_to_come: bool) -> None:
        """Search near the best plan, and then, if orders may arrive later, in all of time."""
        *first, last = self._ends()
        routes, final = self._fleet.rides(self.plan), not first
        fleet, whole = self._with_ties(first[0] if first else last, final)
        if not (final or whole):
            near, (fleet, whole) = fleet, self._with_ties(last, True)
            if not whole or len(fleet.drives) > NEAR_SAVING * len(near.drives):
                self._on_network(near, near.follow(routes), effort.part(NEAR_SHARE), False)
                if self._done(effort):
                    return
                if self._fleet is near and not whole:  # it may lack the better plan's departures
                    fleet, whole = self._with_ties(last, True)
        if roads_to_come and not (whole and np.isinf(fleet.problem.outside).all()):
            self._on_roads(effort.part(ROADS_SHARE))
        self._on_network(fleet, fleet.follow(self._fleet.rides(self.plan)), effort, whole)

    def _on_network(self, fleet: Fleet, plan: Plan, effort: Effort, whole: bool) -> None:
        """Alternate local search with integer programs, for longer each time."""
        count, idle = len(plan.paths), 0
        self._offer(fleet, plan)
        for length in (2**power for power in itertools.count()):
            if self._done(effort) or idle >= IDLE_ROUNDS:
                return
            effort.step()
            before, stage = fleet.rank(plan), effort.deadline.share(0.4)
            is_easy = whole and length == 1 and count <= EASY_ORDERS
            tries = count if is_easy else TRIES * count * length
            plan = fleet.improve(plan, tries, self._random, partial(getattr, stage, "over"))
            self._offer(fleet, plan)
            limits = cost_limits(fleet, plan)
            useful = choices_within(fleet, plan, limits, lambda: effort.deadline.over)
            if useful is not None and not self._done(effort):
                program = NetworkProgram(fleet, useful, len(plan.stranded))
                plan, solved = self._by_programs(program, plan, effort, length, whole)
                if solved:
                    return
            hopeless = not whole or useful is None
            idle = idle + 1 if hopeless and fleet.rank(plan) >= before else 0

    def _by_programs(
        self, program: NetworkProgram, plan: Plan, effort: Effort, length: int, whole: bool
    ) -> tuple[Plan, bool]:
        """A plan that is no worse, and whether the network has nothing more to give."""
        fleet, design, stranded = program.fleet, program.design, len(plan.stranded)
        allowed = np.ones(len(design.cost), dtype=bool)
        if len(allowed) > SMALL_PROGRAM:
            prices, stage = Prices(design, self._effort.deadline), effort.deadline.share(0.3)
            for _ in range(PRICE_RUNS * length):
                prices.improve(PRICE_STEPS, stage)
            allowed = prices.within(fleet.cost(plan))
            self._prove(min(prices.bound, fleet.cost(plan)) * whole, stranded)
        tries = [None] * int(allowed.sum() <= LARGE_PROGRAM) + [FREED] * (PARTS * length)
        for freed in tries:
            if self._done(effort):
                break
            arcs = allowed
            if freed is not None:
                arcs = program.around(plan, fleet.related(plan, freed, self._random))
            seconds, nodes = effort.step(2.0 * length if freed is None else 0.5)
            cost, found = fleet.cost(plan), design.solve(arcs, seconds, nodes, limit=program.limit)
            if found.x is not None:
                plan = min(plan, program.plan(found.x), key=fleet.rank)
                self._offer(fleet, plan)
            if freed is None and not found.infeasible:
                close = program.proves(found, fleet.cost(plan))
                self._prove(
                    whole * (fleet.cost(plan) if close else min(found.bound, cost)), stranded
                )
                # With routes outside the network, the solution may not have been a plan.
                if close or (found.optimal and (fleet.expansion.brief or length >= 2**IDLE_ROUNDS)):
                    return plan, True
        return plan, False


def _all(routes: Sequence[list[Ride] | None]) -> Iterable[Ride]:
    return (ride for rides in routes for ride in rides or ())


def _loops_pay(chain: Chain) -> bool:
    """Whether driving in a circle could ever be better than waiting."""
    roads: TopologicalSorter[str] = TopologicalSorter()
    for truck in chain.trucks:
        roads.add(truck.target, truck.source)
    for machine in chain.machines.values():
        if not machine.time:
            roads.add(machine.target, machine.source)
    with suppress(CycleError):
        roads.prepare()
        return False
    if any(site.storage_capacity is not None for site in chain.sites.values()):
        return True
    rate = max(site.storage_cost for site in chain.sites.values())
    return (rate > 0 and any(site.free_time for site in chain.sites.values())) or any(
        truck.cost + chain.sites[truck.target].handling_cost
        < rate * (truck.time + chain.sites[truck.target].handling_time)
        for truck in chain.trucks
    )
