"""Charts of a chain's routes."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import TYPE_CHECKING

from petrimax.core import values
from petrimax.core.amounts import money
from petrimax.render.charts import axes
from petrimax.render.pictures.chain_diagrams import flows, network
from petrimax.render.style import (
    CRITICAL,
    FAINT,
    PALETTE,
    color,
    drawable,
)
from petrimax.routing.answers.itinerary import Itinerary, Leg, cutoffs
from petrimax.routing.comparison import Comparison
from petrimax.routing.model import Chain, site_clock
from petrimax.routing.result import RoutePlan, chain_of, focus_of
from petrimax.routing.tradeoff import Tradeoff

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

# With more than these, lines and labels cover each other.
MOST_ORDERS, MOST_VESSEL_LABELS = 6, 60
MOST_GATE_TIME = "90 d"  # over a longer time, a night is thinner than a line
_ALONG = (0.5, 0.35, 0.65, 0.25, 0.75, 0.15, 0.85)  # where on its leg a vessel's name may stand


def _sample(plan: RoutePlan) -> list[str]:
    """All orders if they are few, or else some that end their journeys on different legs."""
    if len(plan.orders) <= MOST_ORDERS:
        return [order.name for order in plan.orders]
    firsts: dict[tuple[Leg, ...], str] = {}
    for order in plan.orders:
        firsts.setdefault(order.legs[-1:], order.name)
    return list(firsts.values())[:MOST_ORDERS]


def _is_near(due: Fraction | None, begin: float, end: float) -> bool:
    """Whether to mark a due time. A distant one would squeeze the journey into a corner."""
    return due is not None and due - end <= (end - begin) / 2


def _in_route_order(routes: Sequence[Sequence[str]]) -> list[str]:
    """The sites, each after all from which it is reached, so that every route runs downhill.

    Where routes run against each other, the site that is met first goes first.
    """
    before: dict[str, set[str]] = {site: set() for route in routes for site in route}
    for route in routes:
        stops = list(dict.fromkeys(route))
        for source, target in pairwise(stops):
            before[target].add(source)
    placed: dict[str, None] = {}
    while before:
        free = (site for site, sources in before.items() if sources <= placed.keys())
        site = next(free, next(iter(before)))
        placed[site] = None
        del before[site]
    return list(placed)


def _cost_axis(chain: Chain) -> str:
    return f"cost ({drawable(chain.currency, 12)})" if chain.currency else "cost"


def _closed_gates(
    ax: Axes, chain: Chain, lanes: Sequence[str], begin: float, end: float
) -> list[Artist]:
    """Shade each site's lane while its gate is closed, unless that is too often to be seen."""
    shades: list[Artist] = []
    for lane, name in enumerate(lanes):
        hours = chain.sites[name].open
        if hours is not None and end - begin <= chain.clock.duration(MOST_GATE_TIME):
            windows = hours.windows(site_clock(chain, name), Fraction(begin), Fraction(end))
            edges = [begin, *(float(time) for window in windows for time in window), end]
            closed = [(a, b - a) for a, b in zip(edges[::2], edges[1::2], strict=True) if a < b]
            shades.append(ax.broken_barh(closed, (lane - 0.2, 0.4), color=FAINT, alpha=0.45, lw=0))
    return shades


def time_space(
    plan: RoutePlan, ax: Axes | None = None, *, orders: Sequence[str] | None = None
) -> Axes:
    """Where each chosen order is over time: level while it waits, sloped while it moves."""
    from petrimax.render.charts.labels import Form, Labels

    chain = chain_of(plan)
    names = [orders] if isinstance(orders, str) else list(orders or focus_of(plan) or _sample(plan))
    journeys = [plan.order(name) for name in names]
    lanes = _in_route_order(
        [[chain.orders[j.name].source, *(leg.target for leg in j.legs)] for j in journeys]
    )
    ax = axes.new_axes(ax, 9, min(14, max(3, 1.2 + 0.42 * len(lanes))))
    lines, labels, vessels = [], [], Labels(ax)
    named: set[tuple[str, float]] = set()
    closes = False
    for series, journey in enumerate(journeys):
        order = chain.orders[journey.name]
        # Orders at the same site are set a little apart, so that none hides another.
        shift = 0.3 * (series - (len(journeys) - 1) / 2) / len(journeys)
        level = {site: k + shift for k, site in enumerate(lanes)}
        points = [(float(order.release), level[order.source])]
        for leg in journey.legs:
            out, back = (leg.depart, level[leg.source]), (leg.arrive, level[leg.target])
            points += [out, back, (leg.arrive if leg.ready is None else leg.ready, back[1])]
            if (
                leg.mode == "vessel"
                and (leg.by, leg.depart) not in named
                and len(named) < MOST_VESSEL_LABELS
            ):
                named.add((leg.by, leg.depart))
                spots = [
                    (out[0] + t * (back[0] - out[0]), out[1] + t * (back[1] - out[1]))
                    for t in _ALONG
                ]
                forms = [Form(drawable(leg.by, most), at) for most in (28, 12) for at in spots]
                vessels.add(
                    forms, color=color(series), size=8, bbox={"fc": "w", "lw": 0, "pad": 0.5}
                )
        lines += ax.plot(*zip(*points, strict=True), ".-", color=color(series), markersize=4)
        for time, site in cutoffs(chain, journey.legs):
            closes = True
            ax.plot(time, level[site], "v", color=color(series), markerfacecolor="w", ms=6)
        if order.target in level and _is_near(order.due, points[0][0], points[-1][0]):
            ax.plot(float(order.due or 0), level[order.target], "|", color=color(series), ms=12)
        fate = (
            money(journey.cost, chain.currency) if isinstance(journey, Itinerary) else "not served"
        )
        if isinstance(journey, Itinerary) and journey.late:
            fate += f", {chain.clock.span(journey.late)} late"
        if (
            isinstance(journey, Itinerary)
            and (local := site_clock(chain, order.target)) is not chain.clock
        ):
            fate += f"\narrives {local.when(journey.arrival)}"
        labels.append(f"{drawable(journey.name, 24)}: {fate}")
    ax.set_yticks(range(len(lanes)), [drawable(site, 30) for site in lanes])
    ax.set_ylim(max(1, len(lanes)) - 0.5, -0.5)
    count = f"{len(journeys):,} of {values.plural(len(chain.orders), 'order')}"
    ax.set_title(
        f"The routes of {count}. A tick marks the due time" + ", and a triangle a cut-off" * closes
    )
    ax.grid(axis="y")
    axes.time_axis(ax, chain.clock)
    span = ax.dataLim.intervalx.tolist()
    gates = _closed_gates(ax, chain, lanes, *span)[:1] if journeys else []
    names = [*labels[: len(PALETTE)], *["gate closed"] * len(gates)]
    axes.legend(ax, [*lines[: len(PALETTE)], *gates], names)
    return ax


def cost_against_arrival(tradeoff: Tradeoff, ax: Axes | None = None) -> Axes:
    """The least that an order costs if it may arrive as late as each time."""
    ax = axes.new_axes(ax, 7, 3.5)
    options = tradeoff.options
    ax.step([o.arrival for o in options], [o.cost for o in options], "o-", where="post")
    order = chain_of(tradeoff).orders[tradeoff.order]
    if options and _is_near(order.due, float(order.release), options[-1].arrival):
        line = ax.axvline(float(order.due or 0), color=CRITICAL, linestyle="--")
        axes.legend(ax, [line], ["due"])
    ax.set(
        title=f"{drawable(tradeoff.order)}: cost against arrival",
        ylabel=_cost_axis(chain_of(tradeoff)),
    )
    ax.yaxis.set_major_formatter(lambda cost, _: money(cost))
    ax.grid()
    axes.time_axis(ax, site_clock(chain_of(tradeoff), order.target))
    return ax


def costs_by_method(comparison: Comparison, ax: Axes | None = None) -> Axes:
    """Each method's cost, by kind."""
    ax = axes.new_axes(ax, 8, 2.6)
    plans = list(comparison.results.values())
    names = [
        plan.method + f"\n({len(plan.unserved):,} not served)" * (not plan.ok) for plan in plans
    ]
    chain = chain_of(plans[0])
    left = [0.0] * len(plans)
    for series, kind in enumerate(plans[0].costs):
        if any(widths := [plan.costs[kind] for plan in plans]):
            ax.barh(range(len(plans)), widths, left=left, color=color(series), label=kind)
            left = [a + b for a, b in zip(left, widths, strict=True)]
    for row, plan in enumerate(plans):
        ax.text(plan.total_cost, row, f" {money(plan.total_cost, chain.currency)}", va="center")
    ax.set_yticks(range(len(plans)), names)
    ax.set(title="Total cost by method", xlabel=_cost_axis(chain), xlim=(0, 1.3 * max(left) or 1))
    ax.xaxis.set_major_formatter(lambda cost, _: money(cost))
    ax.locator_params(axis="x", nbins=5)
    ax.invert_yaxis()
    axes.legend(ax)
    return ax


VIEWS = {
    Chain: {"network": network},
    RoutePlan: {"flows": flows, "time-space": time_space},
    Tradeoff: {"trade-off": cost_against_arrival},
    Comparison: {"costs": costs_by_method},
}
