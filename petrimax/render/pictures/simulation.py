"""Charts of a simulation."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from petrimax.analysis.simulation import Simulation, firing_times
from petrimax.net.graph import EventGraph, transition_index
from petrimax.render.charts import axes
from petrimax.render.charts.gantt import Bar, gantt
from petrimax.render.style import PALETTE, color, drawable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_LANES = 60  # more rows would not fit a page
MOST_FIRINGS = 300  # more bars in a row would be too thin to see
MOST_TRACKS = 4  # rows for the overlapping firings of one transition


def _chosen(net: EventGraph, transitions: Sequence[str] | None, most: int) -> tuple[list[int], str]:
    """The transitions to draw, and words for the title if that leaves some out."""
    if transitions is not None:
        return [transition_index(net, name) for name in transitions], ""
    size = len(net.transitions)
    return list(range(min(size, most))), f", first {most} of {size:,} transitions" * (size > most)


def firing_gantt(
    run: Simulation, ax: Axes | None = None, *, transitions: Sequence[str] | None = None
) -> Axes:
    """A bar from each firing until the last token that it makes is ready."""
    net, times, of_line = firing_times(run)
    chosen, cut = _chosen(net, transitions, MOST_LANES)
    lasts = np.zeros(len(net.transitions))
    np.maximum.at(lasts, net.source, net.time)
    bars, lanes = [], []
    for index in chosen:
        # Firings that overlap get tracks of their own, so that none hides another.
        name, free = net.transitions[index], [-np.inf]
        for k, start in enumerate(times[:MOST_FIRINGS, index].tolist()):
            if min(free) > start + 1e-9 * abs(start) and len(free) < MOST_TRACKS:
                free.append(-np.inf)
            track = free.index(min(free))
            free[track] = start + lasts[index]
            bars.append(Bar(name + "\u200b" * track, start, free[track], f"#{k + 1}", str(k + 1)))
        lanes += [name + "\u200b" * track for track in range(len(free))]
    if len(times) > MOST_FIRINGS:
        cut += f", first {MOST_FIRINGS} of {len(times):,} firings"
    what = (
        "Each batch, until it reaches the next machine"
        if of_line
        else "Each firing, until its tokens are ready"
    )
    return gantt(bars, net.clock, ax, lanes=lanes, title=what + cut)


def firing_counts(
    run: Simulation, ax: Axes | None = None, *, transitions: Sequence[str] | None = None
) -> Axes:
    """How often each transition has fired by each time. The slope is its throughput."""
    net, times, _ = firing_times(run)
    chosen, cut = _chosen(net, transitions, len(PALETTE))
    ax = axes.new_axes(ax)
    counts = np.arange(1, len(times) + 1)
    lines = [
        ax.step(np.sort(times[:, index]), counts, where="post", color=color(series))[0]
        for series, index in enumerate(chosen)
    ]
    ax.set(title=f"Firings so far{cut}", ylabel="firings")
    ax.grid()
    axes.time_axis(ax, net.clock)
    axes.legend(ax, lines, [drawable(net.transitions[index], 30) for index in chosen])
    return ax


VIEWS = {Simulation: {"gantt": firing_gantt, "counts": firing_counts}}
