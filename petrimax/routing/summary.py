"""A plan of routes in a planner's words."""

from __future__ import annotations

from typing import TYPE_CHECKING

from petrimax.core import values
from petrimax.core.result import Table
from petrimax.routing.itinerary import Itinerary, leg_table
from petrimax.routing.loads import load_table

if TYPE_CHECKING:
    from petrimax.routing.result import RoutePlan

MOST_ROWS = 8


def money(amount: float) -> str:
    """To the cent, with thousands marked."""
    return f"{amount:,.2f}".removesuffix(".00") if amount >= 1 else values.show(amount)


def percent(fraction: float) -> str:
    return f"{100 * fraction:.2g}%" if 1e-6 <= fraction < 0.1 else f"{fraction:.0%}"


def verdict(plan: RoutePlan) -> str:
    total, served = len(plan._orders), len(plan.orders)
    if not total:
        return "The chain has no orders. Add some to get their routes."
    count = f"{served:,} of {total:,} order{'s' * (total > 1)}"
    if served == total:
        count = f"All {total:,} orders" if total > 1 else "The order"
    limits = "" if plan._expansion.capacitated else ", with no capacity limits"
    return f"{count} served for {money(plan.total_cost)}{limits}."


def _quality(plan: RoutePlan) -> str:
    if plan.proven_optimal:
        return "Proven optimal." if plan.ok else "Proven optimal: no plan serves more."
    advice = "The method 'optimal' may do better." if plan.method != "optimal" else ""
    if not advice and not plan._plan.problem.complete:
        advice = "The bound allows for distant repeats or truck times that were not searched."
    if not plan._serves_most:
        return f"A plan that serves more orders may exist. {advice or 'Allow more time.'}"
    above = f"at most {percent(max(plan.gap, 1e-6))} more than the optimum"
    return f"That is {above}, which costs at least {money(plan.lower_bound)}. {advice}".strip()


def _replanned(plan: RoutePlan) -> list[str]:
    state, when = plan._state, plan._chain.clock.when
    if state.at is None:
        return []
    moved = values.plural(len(plan._moved), "order")
    names = f": {values.listing(plan._moved, 5)}" if plan._moved else ""
    lines = [f"Re-planned from {when(state.at)}, with new legs or times for {moved}{names}."]
    for change in sorted(state.changes, key=lambda change: change.depart)[:MOST_ROWS]:
        fate = "is cancelled" if change.times is None else f"now arrives {when(change.times[1])}"
        lines.append(f"  {change.vessel} from {change.source} at {when(change.depart)} {fate}.")
    return lines


def _unserved(plan: RoutePlan) -> list[str]:
    lines = []
    for required, head in ((True, "Required but not served"), (False, "Left out at a penalty")):
        orders = plan._chain.orders
        left = [o for o in plan.unserved if (orders[o.name].penalty is None) == required]
        if left:
            lines += ["", f"{head}: {values.plural(len(left), 'order')}."]
            lines += [f"  {order.name}: {order.reason}" for order in left[:5]]
            lines += [f"  … and {len(left) - 5:,} more, in the table 'unserved'."] * (len(left) > 5)
    return lines


def _bottlenecks(plan: RoutePlan) -> list[str]:
    if not (binding := plan.bottlenecks):
        return []
    count = values.plural(len(binding), "capacity binds", "capacities bind")
    table = load_table(plan._chain.clock, binding)
    if plan._worth is None:
        table = Table(table.columns[:-1], [row[:-1] for row in table.rows])
        return ["", f"{count}:", table.text(5)]
    return [
        "",
        f"{count}. 'worth' is the saving per extra unit, were orders divisible:",
        table.text(5),
    ]


def _itinerary(plan: RoutePlan, name: str) -> list[str]:
    journey, chain = plan.order(name), plan._chain
    if isinstance(journey, Itinerary):
        head = f"{name} arrives at {chain.clock.when(journey.arrival)} for {money(journey.cost)}."
    else:
        head = f"{name} is not served. {journey.reason}"
    table = leg_table(chain, [journey])
    legs = Table(table.columns[2:], [row[2:] for row in table.rows]).text(40)
    return ["", head, legs] if journey.legs else ["", head]


def summary(plan: RoutePlan) -> str:
    if not plan._orders:
        return verdict(plan)
    lines = [f"{verdict(plan)} {_quality(plan)}", *_replanned(plan)]
    if parts := [f"{kind} {money(cost)}" for kind, cost in plan.costs.items() if cost]:
        lines.append(f"Costs: {', '.join(parts)}.")
    if plan._focus:
        return "\n".join(lines + [line for name in plan._focus for line in _itinerary(plan, name)])
    lines += _unserved(plan)
    if len(plan.orders) <= 3:
        lines += [line for order in plan.orders for line in _itinerary(plan, order.name)]
    else:
        lines += ["", plan.table("orders").text(MOST_ROWS)]
    return "\n".join(lines + _bottlenecks(plan))
