"""Charts of how delays spread, and of where they do most harm."""

from __future__ import annotations

from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from petrimax.analysis.delays.result import Delays, spread_of
from petrimax.core.calendar.clock import Clock
from petrimax.render.charts.axes import BACKING, legend, new_axes, time_axis
from petrimax.render.charts.bars import MOST_BARS, ranking
from petrimax.render.style import CRITICAL, INK, MUTED, drawable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ROWS = 30  # with more late events, their names could not be read
_MOST_VECTOR_POINTS = 3000  # more are drawn as pixels, which keeps an SVG file small


def spread(result: Delays, ax: Axes | None = None) -> Axes:
    """The late firings over time; with no delay given, the `harm` or what breaks the timetable."""
    from petrimax.render.charts.labels import Form, Labels

    if not result.feasible or not result.hit:
        return harm(result, ax)
    net, late = spread_of(result)
    planned, many = late.planned, len(late.planned) > _MOST_VECTOR_POINTS
    if len(result.hit) <= _MOST_ROWS:
        order = list(dict.fromkeys(late.transition[np.argsort(planned, kind="stable")].tolist()))
        row = np.zeros(len(net.transitions), int)
        row[order] = range(len(order))
        ax = new_axes(ax, 9, 1.5 + 0.3 * max(len(order), 3))
        rows, labels = row[late.transition], Labels(ax)
        ax.hlines(rows, planned, planned + late.delay, CRITICAL, linewidth=5, rasterized=many)
        ax.plot(planned, rows, "|", color=INK, markersize=10, rasterized=many)
        for x, y, size in zip(planned, rows, late.delay, strict=True) if len(rows) <= 40 else ():
            text = f"+{net.clock.span(size)}"
            forms = [Form(text, (x + size, y), (1, 0)), Form(text, (x, y), (-1, 0))]
            labels.add(forms, size=8, bbox=BACKING)
        ax.set_yticks(range(len(order)), [drawable(n) for n in net.transitions.take(order)])
        ax.set_ylim(len(order) - 0.4, -0.6)
        ax.set_title("Each late firing, from when it was planned to when it happens")
    else:
        ax = new_axes(ax)
        ax.plot(planned, late.delay, ".", color=CRITICAL, alpha=0.4, mew=0, rasterized=many)
        ax.set_ylim(bottom=0)
        ax.set_ylabel(f"delay ({net.clock.units})")
        ax.set_title(
            f"{len(planned):,} late firings of {len(result.hit):,} events, by planned time"
        )
    if result.settled_at is not None:
        ax.axvline(result.settled_at, color=MUTED, linestyle=":", linewidth=1, label="settled")
        legend(ax)
    ax.margins(x=0.12)
    ax.grid(axis="y")
    time_axis(ax, net.clock)
    return ax


def harm(result: Delays, ax: Axes | None = None) -> Axes:
    """The events whose delay causes the most delay, or the places that break the timetable."""
    clock = Clock(result.unit)
    if result.feasible:
        ranked, label = result.harm, f"total delay caused ({clock.units})"
        title = f"Where a delay of {clock.span(result.probe)} does most harm"
    else:
        ranked, label = (
            result.violations,
            f"time too short (below 0) or too long (above 0) ({clock.units})",
        )
        title = "Places that the timetable gives too little or too much time"
    shown = dict(islice(ranked.items(), MOST_BARS))
    sizes = list(shown.values())
    ax = ranking(ax, title, list(shown), sizes, list(map(clock.span, sizes)), of=len(ranked))
    ax.set_xlabel(label)
    return ax


VIEWS = {Delays: {"spread": spread, "harm": harm}}
