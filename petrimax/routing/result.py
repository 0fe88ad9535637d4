"""A plan for a chain's orders, and the questions that a planner asks of it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from petrimax.core import values
from petrimax.core.calendar.clock import Duration, Instant
from petrimax.core.errors import InputError, quote, suggest
from petrimax.core.model import wrong_kind
from petrimax.core.result import Result, Table
from petrimax.core.search import Progress, Quality
from petrimax.routing import loads
from petrimax.routing import summary as wording
from petrimax.routing.expansion import Expansion
from petrimax.routing.itinerary import (
    COST_KINDS,
    Itinerary,
    Reader,
    Unserved,
    itinerary,
    leg_table,
    tidy,
    totals,
    unit_costs,
)
from petrimax.routing.loads import Load
from petrimax.routing.model import Chain
from petrimax.routing.optimal import Search
from petrimax.routing.reasons import explain
from petrimax.routing.replan import Situation, change_json, situation
from petrimax.routing.tradeoff import Tradeoff, route_text, tradeoff

if TYPE_CHECKING:
    from petrimax.routing.solve import Router


class RoutePlan(Result):
    """What `route` returns. ``total_cost`` includes the penalties.

    No plan that leaves as few required orders out costs less than ``lower_bound``.
    """

    def __init__(
        self, router: Router, method: str, state: Situation, expansion: Expansion, search: Search
    ) -> None:
        self._router, self._state, self._expansion = router, state, expansion
        self._chain, self._plan = state.chain, search.plan
        self._orders = list(state.chain.orders.values())
        self._focus: tuple[str, ...] = ()
        # With orders stranded, a price says only how high their penalty was set.
        priced = len(search.plan.stranded) == search.impossible.sum()
        self._worth = search.worth if priced else None
        self._serves_most = search.serves_most and (priced or search.problem.complete)
        self.method = method
        self.unit = state.chain.unit
        self.total_cost = tidy(self._plan.cost)
        self.lower_bound = min(self.total_cost, tidy(search.lower_bound))
        self.gap = Quality(self.total_cost, self.lower_bound).gap
        self.proven_optimal = self._serves_most and not self.gap

    @cached_property
    def _reader(self) -> Reader:
        return Reader(self._expansion)

    def _lost(self, k: int) -> dict[str, float]:
        """An unserved order's costs for one unit: its penalty, and the way it has come."""
        order = self._orders[k]
        legs = self._state.past.get(order.name, ())
        costs = unit_costs(self._chain, order, legs)
        if legs and legs[-1].ready is None:
            costs["handling"] += self._chain.sites[legs[-1].target].handling_cost
        return costs | {"penalty": order.penalty or 0.0}

    @cached_property
    def orders(self) -> tuple[Itinerary, ...]:
        """The served orders, in the chain's order."""
        past, legs = self._state.past, self._reader.legs
        return tuple(
            itinerary(self._chain, order, legs(k, path, past.get(order.name, ())))
            for k, (order, path) in enumerate(zip(self._orders, self._plan.paths, strict=True))
            if path is not None
        )

    @cached_property
    def unserved(self) -> tuple[Unserved, ...]:
        """The other orders, each with its reason."""
        found = []
        for k, (cause, reason) in sorted(explain(self._reader, self._plan).items()):
            order = self._orders[k]
            cost, parts = totals(order, self._lost(k))
            legs = self._state.past.get(order.name, ())
            found.append(Unserved(order.name, order.quantity, cause, reason, cost, legs, parts))
        return tuple(found)

    @cached_property
    def _journeys(self) -> dict[str, Itinerary | Unserved]:
        journeys: tuple[Itinerary | Unserved, ...] = (*self.orders, *self.unserved)
        named = {journey.name: journey for journey in journeys}
        return {name: named[name] for name in self._chain.orders}

    def order(self, name: str) -> Itinerary | Unserved:
        """What becomes of one order."""
        if name not in self._chain.orders:
            raise InputError(f"There is no order {quote(name)}.{suggest(name, self._chain.orders)}")
        return self._journeys[name]

    @cached_property
    def costs(self) -> dict[str, float]:
        """The total cost by kind: making, storage, handling, transport and penalty."""
        journeys = self._journeys.values()
        return {kind: tidy(math.fsum(j.costs[kind] for j in journeys)) for kind in COST_KINDS}

    @cached_property
    def loads(self) -> tuple[Load, ...]:
        """The load on each shift, drive and sailing in use."""
        priced = None if self._worth is None else self.bottlenecks
        return loads.leg_loads(self._chain, list(self._journeys.values()), priced)

    @cached_property
    def bottlenecks(self) -> tuple[Load, ...]:
        """The capacities that bind, those worth most first."""
        return loads.bottlenecks(self._reader, self._plan, self._worth)

    @property
    def ok(self) -> bool:
        """Whether every order that has no penalty is served."""
        return not len(self._plan.stranded)

    @cached_property
    def _moved(self) -> list[str]:
        """The orders to which a re-plan gave other legs."""
        return [
            name
            for name, journey in self._journeys.items()
            if self._state.earlier.get(name, [])
            != [(leg.by, leg.target, leg.depart) for leg in journey.legs]
        ]

    def tradeoff(self, order: str) -> Tradeoff:
        """One order's cost against its arrival, due or not, in the room that the others leave."""
        self.order(order)
        others = [journey for name, journey in self._journeys.items() if name != order]
        return tradeoff(
            self._chain,
            self._chain.orders[order],
            self._state.demands[list(self._chain.orders).index(order)],
            self._state.past.get(order, ()),
            others if self._expansion.capacitated else None,
        )

    def replan(
        self,
        at: Instant,
        *,
        cancel: Iterable[str | tuple[str, Instant]] = (),
        delay: Mapping[Any, Duration] | None = None,
        chain: Chain | None = None,
        method: str | None = None,
        time_limit: float | None = None,
        progress: Progress | None = None,
    ) -> RoutePlan:
        """Plan again from time ``at``, keeping every leg that left before then.

        A sailing to ``cancel`` or ``delay`` is ``(vessel, departure)``, or a vessel alone for its
        next one. ``chain`` is an edited chain to go on with, such as one with new orders. Options
        that are not given stay as they were.
        """
        if chain is not None and not isinstance(chain, Chain):
            raise wrong_kind(chain, "replan", "a chain")
        router = replace(self._router, method=method or self.method)
        if time_limit is not None:
            router = replace(router, time_limit=time_limit)
        base = chain or self._state.original
        return router.solve(situation(base, self._routes(), at, cancel, delay or {}), progress)

    def summary(self) -> str:
        return wording.summary(self)

    def _routes(self) -> dict[str, Any]:
        state, clock = self._state, self._chain.clock
        routes: dict[str, Any] = {
            "unit": self.unit,
            "orders": [order._json(clock) for order in self.orders],
            "unserved": [order._json(clock) for order in self.unserved],
        }
        if state.at is not None:
            routes |= clock.stamp("replanned_at", state.at)
            routes["changes"] = [change_json(self._chain, change) for change in state.changes]
            routes["rerouted"] = self._moved
        return routes

    def to_dict(self) -> dict[str, Any]:
        clock = self._chain.clock
        return {
            "method": self.method,
            "uncapacitated": not self._expansion.capacitated,
            "total_cost": values.plain(self.total_cost),
            "lower_bound": values.plain(self.lower_bound),
            "gap": self.gap,
            "proven_optimal": self.proven_optimal,
            "costs": {kind: values.plain(cost) for kind, cost in self.costs.items()},
            **self._routes(),
            "loads": [load._json(clock) for load in self.loads],
            "bottlenecks": [load._json(clock) for load in self.bottlenecks],
        }

    def tables(self) -> dict[str, Table]:
        chain, cell, plain = self._chain, self._chain.clock.cell, values.plain
        orders = [
            (
                *(o.name, chain.orders[o.name].source, chain.orders[o.name].target),
                *(plain(o.quantity), cell(o.arrival), cell(chain.orders[o.name].due)),
                *(plain(o.cost), route_text(o.legs)),
            )
            for o in self.orders
        ]
        unserved = [(o.name, plain(o.quantity), plain(o.cost), o.reason) for o in self.unserved]
        heads = ("order", "from", "to", "quantity", "arrival", "due", "cost", "by")
        return {
            "itineraries": leg_table(chain, list(self._journeys.values())),
            "orders": Table(heads, orders),
            "unserved": Table(("order", "quantity", "cost", "reason"), unserved),
            "costs": Table(("kind", "cost"), [(k, plain(c)) for k, c in self.costs.items()]),
            "loads": loads.load_table(chain.clock, self.loads),
            "bottlenecks": loads.load_table(chain.clock, self.bottlenecks),
        }
