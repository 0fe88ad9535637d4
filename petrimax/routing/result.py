"""The result of routing: a plan with its routes, costs and loads."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, Unpack, cast

from petrimax.core import values
from petrimax.core.amounts import money
from petrimax.core.calendar.clock import Duration, Instant
from petrimax.core.model import wrong_kind
from petrimax.core.origins import traced
from petrimax.core.passthrough import Link
from petrimax.core.result import Result, Table
from petrimax.core.search import Progress, Quality, SearchOptions
from petrimax.routing import summary
from petrimax.routing.answers.dispatches import (
    Dispatch,
    charged,
    dispatch_lines,
    dispatch_table,
    dispatches_of,
    has_vehicles,
)
from petrimax.routing.answers.efficient_routes import efficient_routes
from petrimax.routing.answers.itinerary import (
    COST_KINDS,
    Itinerary,
    Reader,
    Unserved,
    carriers,
    itinerary,
    leg_table,
    tidy,
    totals,
    unit_costs,
)
from petrimax.routing.answers.links import leg_links
from petrimax.routing.answers.loads import Load, bottlenecks, leg_loads, load_table
from petrimax.routing.answers.reasons import explain
from petrimax.routing.methods.outcome import Outcome
from petrimax.routing.model import Chain, check_orders, site_clock
from petrimax.routing.options import Options
from petrimax.routing.replanning.disruption import Delays, Departure
from petrimax.routing.replanning.situation import Situation, change_json, situation
from petrimax.routing.tradeoff import Tradeoff


class RoutePlan(Result):
    """The routes of a chain's orders, as `route` returns them.

    Attributes
    ----------
    method
        The method that made the plan.
    unit
        The unit of every time in the plan.
    total_cost
        The cost of all orders, with the penalties of those that are left out.
    lower_bound
        No plan that serves as many required orders costs less than this.
    gap
        The largest share of ``total_cost`` that a better plan could save.
    proven_optimal
        Whether it is proven that no plan serves more required orders, or as many for less.

    Examples
    --------
    >>> import petrimax as pm
    >>> chain = pm.example("feeder_hub")
    >>> plan = pm.route(chain)
    >>> plan.total_cost, len(plan.orders), plan.unserved[0].name
    (34774.0, 4, 'spares')
    """

    def __init__(
        self,
        solve: Callable[[Situation, Options, Progress | None], RoutePlan],
        options: Options,
        state: Situation,
        outcome: Outcome,
    ) -> None:
        self._solve, self._options = solve, options
        self._state, self._expansion = state, outcome.expansion
        self._chain, self._plan = state.chain, outcome.plan
        self._orders = list(state.chain.orders.values())
        self._focus: tuple[str, ...] = ()
        self._worth, self._serves_most = outcome.worth, outcome.serves_most
        self._complete = outcome.complete
        self.method = options.method
        self.unit = state.chain.unit
        self._counts_vehicles = any(map(has_vehicles, state.chain.trucks))
        self.total_cost = tidy(outcome.cost)
        self.lower_bound = min(self.total_cost, tidy(outcome.bound))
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
    def dispatches(self) -> tuple[Dispatch, ...]:
        """What leaves together on each road whose trucks have a capacity or a fixed cost."""
        if not self._counts_vehicles:
            return ()
        legs = {name: self._state.past.get(name, ()) for name in self._chain.orders}
        legs |= {order.name: order.legs for order in self._served}
        return dispatches_of(self._chain, legs, self._expansion.capacitated)

    @cached_property
    def orders(self) -> tuple[Itinerary, ...]:
        """The orders that are served, as the chain lists them."""
        return charged(self._served, self.dispatches)

    @cached_property
    def _served(self) -> tuple[Itinerary, ...]:
        past, legs = self._state.past, self._reader.legs
        return tuple(
            itinerary(self._chain, order, legs(k, path, past.get(order.name, ())))
            for k, (order, path) in enumerate(zip(self._orders, self._plan.paths, strict=True))
            if path is not None
        )

    @cached_property
    def unserved(self) -> tuple[Unserved, ...]:
        """The orders that are left out, each with its reason."""
        found = []
        for k, (cause, reason) in sorted(explain(self._reader, self._plan).items()):
            order = self._orders[k]
            cost, parts = totals(order, self._lost(k))
            legs = self._state.past.get(order.name, ())
            found.append(Unserved(order.name, order.quantity, cause, reason, cost, legs, parts))
        return charged(found, self.dispatches)

    @cached_property
    def _journeys(self) -> dict[str, Itinerary | Unserved]:
        journeys: tuple[Itinerary | Unserved, ...] = (*self.orders, *self.unserved)
        named = {journey.name: journey for journey in journeys}
        return {name: named[name] for name in self._chain.orders}

    def order(self, name: str) -> Itinerary | Unserved:
        """Say what becomes of one order.

        Parameters
        ----------
        name
            The name of the order.

        Returns
        -------
        Itinerary or Unserved
            Its route, or the reason why it has none.

        Raises
        ------
        InputError
            If the chain has no such order.
        """
        check_orders(self._chain, [name])
        return self._journeys[name]

    @cached_property
    def costs(self) -> dict[str, float]:
        """The cost by kind: making, storage, handling, transport, vehicles, lateness, penalty."""
        journeys = self._journeys.values()
        return {kind: tidy(math.fsum(j.costs[kind] for j in journeys)) for kind in COST_KINDS}

    @cached_property
    def loads(self) -> tuple[Load, ...]:
        """The load on each shift, drive and sailing in use."""
        priced = None if self._worth is None else self.bottlenecks
        return leg_loads(self._chain, list(self._journeys.values()), priced)

    @cached_property
    def bottlenecks(self) -> tuple[Load, ...]:
        """The capacities that are full or keep an order off its cheapest route, by worth."""
        return bottlenecks(self._reader, self._plan, self._worth)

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

    @traced
    def tradeoff(self, order: str) -> Tradeoff:
        """Find what one order costs for each time of arrival, even past its due time.

        Parameters
        ----------
        order
            The name of the order. The other orders keep their routes and their room. It
            may join their trucks, and pays only for the vehicles that it adds.

        Returns
        -------
        Tradeoff
            Each route that is cheaper than all that arrive earlier.

        Raises
        ------
        InputError
            If the chain has no such order.
        """
        check_orders(self._chain, [order])
        options = efficient_routes(
            self._chain,
            self._chain.orders[order],
            self._state.demands[list(self._chain.orders).index(order)],
            self._state.past.get(order, ()),
            {name: journey.legs for name, journey in self._journeys.items() if name != order},
            self._expansion.capacitated,
        )
        return Tradeoff(self._chain, self._chain.orders[order], options)

    @traced
    def replan(
        self,
        at: Instant,
        *,
        cancel: Iterable[Departure] = (),
        delay: Delays | None = None,
        chain: Chain | None = None,
        method: str | None = None,
        min_connection: Duration | None = None,
        time_limit: float | None = None,
        iterations: int | None = None,
        gap: float | None = None,
        seed: int | None = None,
        progress: Progress | None = None,
    ) -> RoutePlan:
        """Plan again from a later time, keeping every leg that has begun before then.

        An option that is left out, or None, stays as it was for this plan.

        Parameters
        ----------
        at
            The time from which to plan again.
        cancel
            The sailings that are cancelled. Each is ``(vessel, departure)``, or a vessel's name
            alone for its next sailing.
        delay
            How late each sailing is. The keys are as in ``cancel``.
        chain
            An edited chain to go on with, such as one with new orders.
        method, min_connection, gap, seed, progress
            As in `route`. ``progress`` is not kept from this plan.
        time_limit
            As in `route`, except that None keeps the earlier limit. ``math.inf`` is no limit.
        iterations
            As in `route`. Given without a ``time_limit``, it lifts the earlier one.

        Returns
        -------
        RoutePlan
            The new plan. Its routes and costs include the legs that were kept.

        Raises
        ------
        InputError
            If a sailing is unknown or is already past, or an option is not valid.
        """
        if chain is not None and not isinstance(chain, Chain):
            raise wrong_kind(chain, "replan", "a chain")
        old = self._options
        options = replace(
            old,
            method=method or old.method,
            time_limit=old.time_limit if time_limit is None and iterations is None else time_limit,
            iterations=old.iterations if iterations is None else iterations,
            min_connection=old.min_connection if min_connection is None else min_connection,
            gap=old.gap if gap is None else gap,
            seed=old.seed if seed is None else seed,
        )
        state = situation(chain or self._state.original, self._routes(), at, cancel, delay or {})
        return self._solve(state, options, progress)

    def summary(self) -> str:
        if not self._orders:
            return verdict(self)
        chain, quality = self._chain, Quality(self.total_cost, self.lower_bound)
        proof = summary.optimality(
            quality,
            self.method,
            self.ok,
            self._serves_most,
            self._complete,
            chain.currency,
        )
        lines = [f"{verdict(self)} {proof}", *summary.replanned(self._state, self._moved)]
        if parts := [
            f"{kind} {money(cost, chain.currency)}" for kind, cost in self.costs.items() if cost
        ]:
            lines.append(f"Costs: {', '.join(parts)}.")
        shown = [o for o in self.orders if not self._focus or o.name in self._focus]
        lines += summary.punctuality(chain, shown)
        if self._focus:
            return "\n".join(lines + summary.itineraries(chain, [*map(self.order, self._focus)]))
        lines += dispatch_lines(self.dispatches)
        lines += summary.unserved(chain, self.unserved)
        if len(self.orders) <= summary.MOST_ITINERARIES:
            lines += summary.itineraries(chain, self.orders)
        else:
            lines += ["", self.table("orders").text(summary.MOST_ROWS)]
        return "\n".join(lines + summary.bottlenecks(chain, self.bottlenecks))

    def _links(self, table: str) -> Iterable[Link]:
        has_legs = table in ("itineraries", "loads", "bottlenecks")
        return leg_links(self._chain.clock) if has_legs else ()

    def _routes(self) -> dict[str, values.Json]:
        state, clock = self._state, self._chain.clock
        legs: dict[int, dict[str, values.Json]] = {}
        routes: dict[str, values.Json] = {
            "unit": self.unit,
            "orders": [order._json(self._chain, legs) for order in self.orders],
            "unserved": [order._json(self._chain) for order in self.unserved],
            "dispatches": [dispatch._json(self._chain) for dispatch in self.dispatches],
        }
        if state.at is not None:
            routes |= clock.stamp("replanned_at", state.at)
            routes["changes"] = [change_json(self._chain, change) for change in state.changes]
            routes["rerouted"] = self._moved
        return routes

    def to_dict(self) -> dict[str, values.Json]:
        return {
            "method": self.method,
            "uncapacitated": not self._expansion.capacitated,
            "min_connection": values.plain(
                self._chain.clock.duration(self._options.min_connection)
            ),
            "total_cost": values.plain(self.total_cost),
            "lower_bound": values.plain(self.lower_bound),
            "gap": self.gap,
            "proven_optimal": self.proven_optimal,
            "costs": {kind: values.plain(cost) for kind, cost in self.costs.items()},
            **self._routes(),
            "loads": [load._json(self._chain) for load in self.loads],
            "bottlenecks": [load._json(self._chain) for load in self.bottlenecks],
        }

    def tables(self) -> dict[str, Table]:
        chain, plain = self._chain, values.plain
        may_be_late = any(order.late_cost is not None for order in self._orders)
        orders = [
            (
                *(o.name, chain.orders[o.name].source, chain.orders[o.name].target),
                *(plain(o.quantity), cell(o.arrival), cell(chain.orders[o.name].due)),
                *(plain(round(o.cost, 2) if o.costs["vehicles"] else o.cost), carriers(o.legs)),
                *[plain(o.late)] * may_be_late,
            )
            for o in self.orders
            for cell in [site_clock(chain, chain.orders[o.name].target).cell]
        ]
        unserved = [(o.name, plain(o.quantity), plain(o.cost), o.reason) for o in self.unserved]
        heads = ("order", "from", "to", "quantity", "arrival", "due", "cost", "by")
        return {
            "itineraries": leg_table(chain, list(self._journeys.values())),
            "orders": Table(heads + ("late",) * may_be_late, orders),
            "unserved": Table(("order", "quantity", "cost", "reason"), unserved),
            "costs": Table(("kind", "cost"), [(k, plain(c)) for k, c in self.costs.items()]),
            "loads": load_table(chain, self.loads),
            "bottlenecks": load_table(chain, self.bottlenecks),
        } | (
            {"dispatches": dispatch_table(chain, self.dispatches)} if self._counts_vehicles else {}
        )


def verdict(plan: RoutePlan) -> str:
    """The first sentence of a plan's summary."""
    cost = money(plan.total_cost, plan._chain.currency)
    return summary.verdict(len(plan.orders), len(plan._orders), cost, plan._expansion.capacitated)


def route_again(plan: RoutePlan, chain: Chain, **search: Unpack[SearchOptions]) -> RoutePlan:
    """Route a changed chain from its beginning, with a plan of the unchanged one to start from.

    The plan's options hold unless ``search`` gives others. Nothing is kept as past, but each order
    begins on its earlier legs if the chain still has them, with room.
    """
    given = {key: value for key, value in search.items() if key != "progress"}
    options = replace(plan._options, **cast("dict[str, Any]", given))
    state = Situation.starting_from(chain, {order.name: order.legs for order in plan._served})
    return plan._solve(state, options, search.get("progress"))


def chain_of(result: RoutePlan | Tradeoff) -> Chain:
    """The chain that a result is about, with the changes of any re-plan."""
    return result._chain


def focus_on(plan: RoutePlan, orders: Sequence[str]) -> None:
    """Make a plan's summary and its time-space chart show only these orders."""
    plan._focus = tuple(orders)


def focus_of(plan: RoutePlan) -> tuple[str, ...]:
    """The orders that `focus_on` chose."""
    return plan._focus
