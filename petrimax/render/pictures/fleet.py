"""A fleet as a diagram of its voyages, and its schedule as a Gantt chart by vehicle."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING

from petrimax.core import values
from petrimax.planning.fleet.model import Fleet, customer_of
from petrimax.planning.fleet.result import FleetSchedule
from petrimax.render.charts import axes
from petrimax.render.charts.gantt import Bar, gantt
from petrimax.render.diagram.graph import DotDiagram
from petrimax.render.style import ACCENT, ACCENT_FILL, FAINT, INK, drawable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_VEHICLES, MOST_CUSTOMERS = 10, 30  # more would not be legible in one diagram


def voyages(fleet: Fleet) -> DotDiagram:
    """The supplier with its vehicles, and the way to each customer and back."""
    served = Counter(customer_of(fleet, request) for request in fleet.requests)
    customers = list(dict.fromkeys([*served, *fleet.customers.values()]))
    caption = (
        f"{values.plural(len(fleet.vehicles), 'vehicle')} for "
        f"{values.plural(len(fleet.requests), 'request')}. A dashed arrow is a voyage back."
    )
    if len(customers) > MOST_CUSTOMERS:
        caption += f" Only {MOST_CUSTOMERS} of the {len(customers):,} customers are shown."
    diagram = DotDiagram(caption, ranksep=1.2)
    listed = [
        drawable(v.name, 30) + (f": carries {values.show(v.capacity)}" if v.capacity else "")
        for v in fleet.vehicles.values()
    ]
    if len(listed) > MOST_VEHICLES:
        listed[MOST_VEHICLES - 1 :] = [f"and {len(listed) - MOST_VEHICLES + 1:,} more"]
    look = {"shape": "box", "style": "filled,rounded", "color": ACCENT, "fillcolor": ACCENT_FILL}
    diagram.node("supplier", "\n".join(["supplier", "", *listed]), **look)
    for customer in customers[:MOST_CUSTOMERS]:
        name = drawable(customer.name or "customer", 30)
        label = f"{name}\n{values.plural(served[customer], 'request')}"
        diagram.node(customer, label, shape="box", style="rounded")
        diagram.edge("supplier", customer, fleet.clock.span(customer.outbound), color=INK)
        diagram.edge(customer, "supplier", fleet.clock.span(customer.return_), style="dashed")
    return diagram


def trips_gantt(result: FleetSchedule, ax: Axes | None = None) -> Axes:
    """Voyages by vehicle, labelled by request. A line runs from an early arrival to its due."""
    bars = []
    for trip in result.trips:
        laden = "laden, early" if trip.early else "laden, on time"
        bars.append(Bar(trip.vehicle, trip.depart, trip.arrive, laden, str(trip.request)))
        if trip.back > trip.arrive:
            bars.append(Bar(trip.vehicle, trip.arrive, trip.back, "returning"))
    styles: dict[str, dict[str, object]] = {
        "laden, on time": {"facecolor": ACCENT, "edgecolor": ACCENT},
        "laden, early": {"facecolor": "#e69f00", "edgecolor": "#e69f00"},
        "returning": {"facecolor": FAINT},
    }
    trips, early = values.plural(len(result.trips), "trip"), result.clock.span(result.total_early)
    title = f"{trips}, {early} early in all"
    ax = gantt(bars, result.clock, ax, lanes=result.vehicles, title=title, styles=styles)
    lane = {name: y for y, name in enumerate(result.vehicles)}
    if waits := [(lane[t.vehicle] + 0.45, t.arrive, t.due) for t in result.trips if t.early]:
        y, arrive, due = zip(*waits, strict=True)
        ax.hlines(y, arrive, due, color=INK, lw=1)
        axes.add_to_legend(ax, ax.plot(due, y, "|", color=INK, ms=5, label="due"))
    return ax


VIEWS = {Fleet: {"voyages": voyages}, FleetSchedule: {"gantt": trips_gantt}}
