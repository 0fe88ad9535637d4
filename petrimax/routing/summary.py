"""The parts of a plan's summary, in a planner's words."""

from __future__ import annotations

from collections.abc import Sequence

from petrimax.core import values
from petrimax.core.amounts import money
from petrimax.core.result import Table
from petrimax.core.search import Quality
from petrimax.routing.answers.itinerary import Itinerary, Unserved, leg_table
from petrimax.routing.answers.loads import Load, load_table
from petrimax.routing.model import Chain, site_clock
from petrimax.routing.replanning.situation import Situation

# A summary should fit on one screen, and the tables hold the rest.
MOST_ROWS, MOST_NAMES, MOST_ITINERARIES, MOST_LEGS = 8, 5, 3, 40


def verdict(served: int, total: int, cost: str, capacitated: bool) -> str:
    if not total:
        return "The chain has no orders. Add some to get their routes."
    count = f"{served:,} of {total:,} order{'s' * (total > 1)}"
    if served == total:
        count = f"All {total:,} orders" if total > 1 else "The order is"
    return f"{count} served for {cost}{'' if capacitated else ', with no capacity limits'}."


def optimality(
    quality: Quality, method: str, ok: bool, serves_most: bool, complete: bool, currency: str | None
) -> str:
    """What is proven about a plan, and how to get a better one."""
    sentence = quality.sentence("cost", lambda cost: money(cost, currency))
    if quality.proven and serves_most:
        return sentence if ok else f"{sentence} No plan serves more of the required orders."
    advice = "The method 'optimal' may do better." if method != "optimal" else ""
    if not advice and not complete:
        advice = "The bound allows for distant departures or truck times that were not searched."
    if not serves_most:
        return f"A plan that serves more orders may exist. {advice or 'Allow a longer search.'}"
    return f"{sentence} {advice}".strip()


def replanned(state: Situation, moved: Sequence[str]) -> list[str]:
    if state.at is None:
        return []
    when, count = state.chain.clock.when, values.plural(len(moved), "order")
    names = f": {values.listing(moved, MOST_NAMES)}" if moved else ""
    lines = [f"Re-planned from {when(state.at)}, with new legs or times for {count}{names}."]
    for change in sorted(state.changes, key=lambda change: change.depart)[:MOST_ROWS]:
        here, there = (site_clock(state.chain, end).when for end in (change.source, change.target))
        fate = "is cancelled" if change.times is None else f"now arrives {there(change.times[1])}"
        lines.append(f"  {change.vessel} from {change.source} at {here(change.depart)} {fate}.")
    return lines


def punctuality(chain: Chain, orders: Sequence[Itinerary]) -> list[str]:
    """Which orders are late, and the connection with the least time to spare."""
    span, lines = chain.clock.span, []
    if late := sorted((order for order in orders if order.late), key=lambda order: -order.late):
        names = values.listing([f"{o.name} by {span(o.late)}" for o in late], MOST_NAMES)
        lines.append(f"Late at a price: {names}.")
    connections = [
        (spare, order.name, leg)
        for order in orders
        for leg, spare in zip(order.legs, order.spare, strict=True)
        if spare is not None and leg.mode == "vessel"
    ]
    if connections:
        spare, name, leg = min(connections, key=lambda connection: connection[0])
        cure = " Ask for more with --min-connection." * (not spare)
        lines.append(
            f"Tightest connection to a sailing: {name} has {span(spare) if spare else 'no time'} "
            f"to spare for {leg.by} at {leg.source}.{cure}"
        )
    return lines


def unserved(chain: Chain, orders: Sequence[Unserved]) -> list[str]:
    lines = []
    for required, head in ((True, "Required but not served"), (False, "Left out at a penalty")):
        if left := [o for o in orders if (chain.orders[o.name].penalty is None) == required]:
            more = len(left) - MOST_NAMES
            lines += ["", f"{head}: {values.plural(len(left), 'order')}."]
            lines += [f"  {order.name}: {order.reason}" for order in left[:MOST_NAMES]]
            lines += [f"  … and {more:,} more, in the table 'unserved'."] * (more > 0)
    return lines


def bottlenecks(chain: Chain, binding: Sequence[Load]) -> list[str]:
    if not binding:
        return []
    count = values.plural(len(binding), "capacity binds", "capacities bind")
    head = f"{count}, by being full or by keeping an order off its cheapest route."
    table = load_table(chain, binding)
    if binding[0].worth is None:
        table = Table(table.columns[:-1], [row[:-1] for row in table.rows])
    else:
        head += (
            "\n'worth' is an estimate: what one more unit of capacity would save if orders could "
            "be split. 'petrimax tune' finds real savings."
        )
    return ["", head, table.text(MOST_NAMES)]


def itineraries(chain: Chain, journeys: Sequence[Itinerary | Unserved]) -> list[str]:
    lines = []
    for journey in journeys:
        if isinstance(journey, Itinerary):
            cost = money(journey.cost, chain.currency)
            clock = site_clock(chain, chain.orders[journey.name].target)
            late = f", {clock.span(journey.late)} late," * bool(journey.late)
            fate = f"arrives at {clock.when(journey.arrival)}{late} for {cost}."
        else:
            fate = f"is not served. {journey.reason}"
        table = leg_table(chain, [journey])
        legs = Table(table.columns[2:], [row[2:] for row in table.rows]).text(MOST_LEGS)
        lines += ["", f"{journey.name} {fate}", *[legs] * bool(journey.legs)]
    return lines
