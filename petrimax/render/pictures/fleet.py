"""A fleet as a diagram of its voyages, and its schedule as a Gantt chart by vehicle."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING

from petrimax.core import values
from petrimax.planning.fleet.model import Fleet, customer_of
from petrimax.planning.fleet.result import FleetSchedule
from petrimax.render.charts import axes
from petrimax.render.charts.gantt import Bar, gantt
from petrimax.render.diagram.drawn import NetDiagram
from petrimax.render.diagram.sketch import Arc, Sketch, box
from petrimax.render.style import ACCENT, FAINT, INK, drawable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_VEHICLES, MOST_CUSTOMERS = 10, 30  # more would not be legible in one diagram
_MOST_ROUND_TRIPS = 3  # with more customers, the arrows back crowd the supplier


def voyages(fleet: Fleet) -> NetDiagram:
    """The supplier with its vehicles, and the way to each customer and back."""
    served = Counter(customer_of(fleet, request) for request in fleet.requests)
    customers = list(dict.fromkeys([*served, *fleet.customers.values()]))
    size = (
        f"{values.plural(len(fleet.vehicles), 'vehicle')} for "
        f"{values.plural(len(fleet.requests), 'request')}."
    )
    if len(customers) > MOST_CUSTOMERS:
        size += f" Only {MOST_CUSTOMERS} of the {len(customers):,} customers are shown."
    both_ways = len(customers) <= _MOST_ROUND_TRIPS
    listed = [
        drawable(v.name, 30) + (f": carries {values.show(v.capacity)}" if v.capacity else "")
        for v in fleet.vehicles.values()
    ]
    if len(listed) > MOST_VEHICLES:
        listed[MOST_VEHICLES - 1 :] = [f"and {len(listed) - MOST_VEHICLES + 1:,} more"]
    sketch, span = (
        Sketch([box("supplier", "\n".join(["supplier", *listed]), "port")]),
        fleet.clock.span,
    )
    for customer in customers[:MOST_CUSTOMERS]:
        name, requests = customer.name or "customer", values.plural(served[customer], "request")
        at = sketch.add(box(name, f"{drawable(name, 30)}\n{requests}"))
        out, back = span(customer.outbound), span(customer.return_)
        if both_ways:
            sketch.arcs += [Arc(0, at, out), Arc(at, 0, back, dashed=True, returns=True)]
        else:
            sketch.arcs.append(Arc(0, at, f"{out} out, {back} back"))
    return NetDiagram([sketch], [size, *["A dashed arrow is a voyage back."] * both_ways])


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
