"""Pictures of a shop: its precedence, a Gantt chart, the flows, and the methods compared."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from petrimax.core.errors import InputError
from petrimax.core.values import listing, plural, show
from petrimax.planning.shop.comparison import ShopComparison
from petrimax.planning.shop.layout import Layout, duration
from petrimax.planning.shop.model import Shop, precedence_of
from petrimax.planning.shop.records import Delivery, Scheduled
from petrimax.planning.shop.result import ShopSchedule, fixed_order
from petrimax.planning.shop.summary import TITLES, verdict
from petrimax.render.charts import axes
from petrimax.render.charts.bars import ranking
from petrimax.render.charts.gantt import Bar, gantt
from petrimax.render.diagram.drawn import NetDiagram
from petrimax.render.diagram.sketch import Arc, Sketch, box
from petrimax.render.style import (
    ACCENT,
    CRITICAL,
    INK,
    MUTED,
    PALETTE,
    color,
    drawable,
    tint,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Beyond these numbers of operations, customers and deliveries, a picture cannot be read.
MOST_DRAWN, MOST_CUSTOMERS, MOST_BANDS = 400, 12, 200

# Jobs' names have no outer spaces, so these groups cannot be taken for one.
CLOSED, OUTAGE, SETUP = "closed ", "outage ", "setup "
STYLES: dict[str, dict[str, Any]] = {
    CLOSED: {"facecolor": "#f0f2f5", "edgecolor": "#cbd2d9", "hatch": "////", "linewidth": 0},
    OUTAGE: {"facecolor": "white", "edgecolor": CRITICAL, "hatch": "xxx", "linewidth": 0.8},
    SETUP: {"facecolor": "#bcc3cb"},
}


def precedence(shop: Shop) -> NetDiagram:
    """Each job's operations in their order, and where its volume goes."""
    operations, links = list(shop.operations.values()), precedence_of(shop)
    sketch, drawn, span = Sketch(), operations[:MOST_DRAWN], shop.clock.span
    fills = {name: tint(color(index)) for index, name in enumerate(shop.jobs)}
    for v, operation in enumerate(drawn):
        job = shop.jobs[operation.job]
        choices = [
            f"{drawable(r, 30)}: {span(duration(operation, shop.resources[r], job))}"
            for r in operation.on
        ]
        lines = [drawable(operation.name), *choices[:3], *["…"] * (len(choices) > 3)]
        sketch.add(box(operation.name, "\n".join(lines), fill=fills[job.name]))
        for dashed, sources in ((False, links.after[v]), (True, links.after_any[v])):
            sketch.arcs += [Arc(u, v, dashed=dashed) for u in sources if u < len(drawn)]
    shown = shop.jobs if len(operations) <= MOST_DRAWN >= len(shop.jobs) else {o.job for o in drawn}
    ends, customers = dict[str, int](), dict[str, int]()
    for job in (job for job in shop.jobs.values() if job.name in shown):
        due = "" if job.due is None else f"\ndue {shop.clock.when(job.due)}"
        ends[job.name] = sketch.add(box(job.name, f"job {drawable(job.name)}{due}"))
        if (name := job.customer) is not None:
            if name not in customers:
                customers[name] = sketch.add(box(name, drawable(name), "port"))
            volume = show(job.volume) if job.volume else ""
            sketch.arcs.append(Arc(ends[job.name], customers[name], volume))
    for v, operation in enumerate(drawn):
        if all(operations[w].job != operation.job for w in links.followers[v]):
            sketch.arcs.append(Arc(v, ends[operation.job]))
    size = f"{plural(len(shop.jobs), 'job')} of {plural(len(operations), 'operation')} in all."
    size += f" Only the first {MOST_DRAWN} operations are drawn." * (len(drawn) < len(operations))
    key = "An operation lists the resources that can do it, each with its time."
    key += " One with dashed arrows waits for any one of them." * any(links.after_any)
    return NetDiagram([sketch], [size, key])


def schedule_chart(result: ShopSchedule, ax: Axes | None = None) -> Axes:
    """Operations by resource, coloured by job, with the critical path underlined."""
    layout = fixed_order(result).layout
    clock, row = layout.shop.clock, layout.resource_index
    bars = [
        Bar(o.machine, start, end, o.job, _operation_label(o.job, o.name), o.job)
        for o in sorted(result.operations, key=lambda o: layout.job_index[o.job])
        for start, end in _stretches(layout, o)
    ]
    bars += _lost_time(result)
    ax = gantt(
        bars, clock, ax, lanes=list(row), title=_title(result), styles=STYLES, behind=[CLOSED]
    )
    marks: list[Any] = []
    if path := result.critical_path:
        spans = zip(*((row[o.machine] + 0.42, o.start, o.end) for o in path), strict=True)
        marks.append(ax.hlines(*spans, color=CRITICAL, lw=2, label="critical path"))
    if old := [m for m in result.moved if m.old_resource in row][:MOST_DRAWN]:
        spans = zip(
            *((row[str(m.old_resource)] - 0.44, m.old_start, m.old_end) for m in old), strict=True
        )
        marks.append(ax.hlines(*spans, color=INK, lw=1.5, ls=":", label="was planned here"))
    if result.replanned_at is not None:
        marks.append(ax.axvline(result.replanned_at, color=INK, lw=1, label="planned again"))
    if (horizon := layout.shop.horizon) is not None and horizon <= result.makespan:
        marks.append(ax.axvline(float(horizon), color=INK, lw=1, ls="--", label="horizon"))
    axes.add_to_legend(ax, marks)
    return ax


def _title(result: ShopSchedule) -> str:
    """The summary's verdict, with only the latest of several late jobs."""
    clock, left_out = fixed_order(result).layout.shop.clock, len(result.unscheduled)
    late = [delivery for delivery in result.deliveries if delivery.late > 0]
    if left_out or len(late) < 2:
        return verdict(clock, result.makespan, result.deliveries, left_out)
    worst, jobs = max(late, key=lambda d: d.late), plural(len(result.deliveries), "job")
    return (
        f"{verdict(clock, result.makespan, (), 0)} {len(late):,} of {jobs} are late, "
        f"{drawable(worst.job, 24)} the most: by {clock.span(worst.late)}."
    )


def _stretches(layout: Layout, operation: Scheduled) -> list[tuple[float, float]]:
    """The times in which an operation is worked on, between its pauses."""
    r, start, end = layout.resource_index[operation.machine], operation.start, operation.end
    if not layout.resources[r].pausable or start == end:
        return [(start, end)]
    open_hours = layout.stretches(r, Fraction(start), Fraction(end))
    return [(float(a), float(b)) for a, b in open_hours if b]


def _operation_label(job: str, name: str) -> str:
    """Colours repeat, so a label always tells the job."""
    return job if name.isdigit() else name if job in name else f"{job}: {name}"


def _lost_time(result: ShopSchedule) -> Iterator[Bar]:
    """Closed hours, outages and setups up to the makespan."""
    order, last = fixed_order(result), result.makespan
    for resource, windows in zip(order.layout.resources, order.layout.windows, strict=True):
        closes = [0.0, *(last if end is None else float(end) for _, end in windows)]
        for start, end in zip(closes, [*(float(start) for start, _ in windows), last], strict=True):
            if start < min(end, last):
                yield Bar(resource.name, start, min(end, last), CLOSED)
    for v, setup in order.setups.items():
        if setup:
            r, begins, _ = order.slots[v]
            yield Bar(order.layout.resources[r].name, float(begins - setup), float(begins), SETUP)
    for r, resource in enumerate(order.layout.resources):
        for _, since, until in order.layout.outages_of(r):
            if since < last:
                back = last if until is None else min(last, float(until))
                yield Bar(resource.name, float(since), back, OUTAGE)


def flow_chart(result: ShopSchedule, ax: Axes | None = None) -> Axes:
    """Each customer's channel over time, with its deliveries stacked up to its intensity."""
    by_customer: dict[str | None, list[Delivery]] = defaultdict(list)
    for delivery in result.deliveries:
        if delivery.flows:
            by_customer[delivery.customer].append(delivery)
    if not by_customer:
        raise InputError(
            "Nothing flows in this shop. Give a job a volume, and a rate or a customer."
        )
    shown, shop = list(by_customer.items())[:MOST_CUSTOMERS], fixed_order(result).layout.shop
    ax = axes.new_axes(ax, 9, 1.2 + 1.3 * len(shown))
    labels: list[str] = []
    handles: dict[str, Any] = {}
    for lane, (name, deliveries) in enumerate(shown):
        limit = None if name is None else shop.customers[name].intensity
        top = _stack(ax, result, deliveries, -lane, float(limit or 0), handles)
        labels.append(
            f"{drawable(name or 'no customer', 30)}\n{'up to' if limit else 'peak'} {show(top)}"
        )
        ax.axhline(-lane, color=MUTED, lw=0.8)
        if limit:
            handles["intensity "] = ax.axhline(0.8 - lane, color=MUTED, lw=0.8, ls="--")
    ax.set_yticks([0.4 - lane for lane in range(len(shown))], labels)
    ax.tick_params(axis="y", length=0)
    ax.set_ylim(0.95 - len(shown), 1)
    ax.grid(axis="x")
    hidden = [str(name) for name in list(by_customer)[MOST_CUSTOMERS:]]
    title = f"Volume delivered per {result.unit or 'unit of time'}"
    ax.set_title(drawable(title + (f" (not shown: {listing(hidden, 3)})" if hidden else ""), 130))
    axes.time_axis(ax, shop.clock)
    names = sorted(handles, key=lambda name: name.endswith(" "))
    names = [name for name in names if name.endswith(" ") or len(shop.jobs) <= len(PALETTE)]
    axes.legend(ax, [handles[name] for name in names], [drawable(name, 30) for name in names])
    return ax


def _stack(
    ax: Axes,
    result: ShopSchedule,
    deliveries: list[Delivery],
    base: float,
    limit: float,
    handles: dict[str, Any],
) -> float:
    """Draw one channel from height ``base``. Returns the flow that its full height stands for."""
    edges = np.unique([end for d in deliveries for piece in d.flows for end in piece[:2]])
    total, bands = np.zeros(len(edges)), []
    for delivery in deliveries:
        first, last = edges.searchsorted([delivery.flows[0].start, delivery.flows[-1].end])
        span, below = slice(first, last + 1), total[first : last + 1].copy()
        for start, end, rate in delivery.flows:
            total[edges.searchsorted(start) : edges.searchsorted(end)] += rate
        if len(deliveries) <= MOST_BANDS:
            bands.append((delivery, span, below, total[span].copy()))
    top = limit or float(total.max())
    height = 0.8 / top
    if not bands:
        ax.fill_between(edges, base, base + height * total, step="post", color=ACCENT, lw=0)
    for delivery, span, below, above in bands:
        fill = color(fixed_order(result).layout.job_index[delivery.job])
        handles[delivery.job] = ax.fill_between(
            edges[span], base + height * below, base + height * above, step="post", color=fill, lw=0
        )
        if delivery.due is not None:
            ax.plot(delivery.due, base + 0.87, "v", color=fill)
            (handles["due "],) = ax.plot([], [], "v", color=MUTED)
    return top


def quality_chart(comparison: ShopComparison, ax: Axes | None = None) -> Axes:
    """The best objective as a share of each method's, as the shop takes on more jobs."""
    from matplotlib.ticker import MaxNLocator, PercentFormatter  # diagrams need no matplotlib

    title = "Relative quality of each method (100% is the best found)"
    measure = "best objective ÷ this method's objective"
    if len({point.jobs for point in comparison.curve}) == 1:  # one point makes no curve
        shares = {TITLES[point.method]: point.quality for point in comparison.curve}
        labels = [f"{share:.1%}" for share in shares.values()]
        ax = ranking(ax, title, list(shares), list(shares.values()), labels, of=len(shares))
        ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        ax.set(xlabel=measure, xlim=(0, 1.12))
        return ax
    ax = axes.new_axes(ax, 8, 4)
    for index, (method, marker) in enumerate(zip(comparison.results, "osD^v*", strict=False)):
        points = [(p.jobs, p.quality) for p in comparison.curve if p.method == method]
        look: dict[str, Any] = {"color": color(index), "label": TITLES[method], "mfc": "none"}
        ax.plot(*zip(*points, strict=True), marker=marker, ms=12 if marker == "*" else 6, **look)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.set(xlabel="number of jobs", ylabel=measure, title=title)
    ax.grid(axis="y")
    axes.legend(ax)
    return ax


def best_schedule(comparison: ShopComparison, ax: Axes | None = None) -> Axes:
    """The Gantt chart of the best method."""
    return schedule_chart(comparison.best, ax)


VIEWS: dict[type, dict[str, Any]] = {
    Shop: {"precedence": precedence},
    ShopSchedule: {"gantt": schedule_chart, "flows": flow_chart},
    ShopComparison: {"quality": quality_chart, "gantt": best_schedule},
}
