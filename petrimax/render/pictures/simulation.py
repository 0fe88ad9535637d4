"""Charts of a simulation."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from petrimax.analysis.simulation import Simulation, firing_times
from petrimax.analysis.structure.play_result import PetriSimulation, played
from petrimax.core.calendar.clock import Clock
from petrimax.net.graph import transition_index
from petrimax.net.petri import known_name
from petrimax.render.charts import axes
from petrimax.render.charts.gantt import Bar, gantt
from petrimax.render.style import PALETTE, color, drawable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_LANES = 60  # more rows would not fit a page
MOST_FIRINGS = 300  # more bars in a row would be too thin to see
MOST_TRACKS = 4  # rows for the overlapping firings of one transition


class _Series(NamedTuple):
    """When a transition fires, and how long it is until the last token that it makes is ready."""

    name: str
    times: np.ndarray
    lasts: float


def _chosen(
    run: Simulation | PetriSimulation, transitions: Sequence[str] | None, most: int
) -> tuple[list[_Series], Clock, str]:
    """The transitions to draw, the clock, and words for the title if that leaves some out."""
    if isinstance(run, PetriSimulation):
        petri, series = played(run).net, []
        for given in list(petri.transitions)[:most] if transitions is None else transitions:
            name = known_name(given, petri.transitions, "transition")
            held = max((petri.places[place].time for place in petri.after(name)), default=0)
            took = float(petri.transitions[name].time + held)
            series.append(_Series(name, np.array(run.firings[name]), took))
        size, clock = len(petri.transitions), petri.clock
    else:
        net, times, _ = firing_times(run)
        size, clock = len(net.transitions), net.clock
        lasts = np.zeros(size)
        np.maximum.at(lasts, net.source, net.time)
        chosen = [transition_index(net, name) for name in transitions or ()]
        series = [
            _Series(net.transitions[index], times[:, index], lasts[index])
            for index in (range(min(size, most)) if transitions is None else chosen)
        ]
    cut = transitions is None and size > most
    return series, clock, f", first {most} of {size:,} transitions" * cut


def firing_gantt(
    run: Simulation | PetriSimulation,
    ax: Axes | None = None,
    *,
    transitions: Sequence[str] | None = None,
) -> Axes:
    """A bar from each firing until the last token that it makes is ready."""
    series, clock, cut = _chosen(run, transitions, MOST_LANES)
    of_line = isinstance(run, Simulation) and firing_times(run)[2]
    if transitions is None and not of_line:  # the work then runs down the page
        series.sort(key=lambda one: one.times[0] if len(one.times) else np.inf)
    bars, lanes = [], []
    for name, times, lasts in series:
        # Firings that overlap get tracks of their own, so that none hides another.
        # An input that makes all its firings at once needs only one.
        free = [-np.inf]
        tracks = 1 if len(times) > MOST_TRACKS and times[0] == times[-1] else MOST_TRACKS
        for k, start in enumerate(times[:MOST_FIRINGS].tolist()):
            if min(free) > start + 1e-9 * abs(start) and len(free) < tracks:
                free.append(-np.inf)
            track = free.index(min(free))
            free[track] = start + lasts
            group = f"{'batch' if of_line else 'firing'} {k + 1}"
            bars.append(Bar(name + "\u200b" * track, start, free[track], group, str(k + 1)))
        lanes += [name + "\u200b" * track for track in range(len(free))]
    if (firings := max((len(one.times) for one in series), default=0)) > MOST_FIRINGS:
        cut += f", first {MOST_FIRINGS} of {firings:,} firings"
    what = (
        "Each batch, until it reaches the next machine"
        if of_line
        else "Each firing, until its tokens are ready"
    )
    return gantt(bars, clock, ax, lanes=lanes, title=what + cut)


def firing_counts(
    run: Simulation | PetriSimulation,
    ax: Axes | None = None,
    *,
    transitions: Sequence[str] | None = None,
) -> Axes:
    """How often each transition has fired by each time. The slope is its throughput."""
    series, clock, cut = _chosen(run, transitions, len(PALETTE))
    ax = axes.new_axes(ax)
    lines = []
    for index, (_, times, _) in enumerate(series):
        steps = np.sort([*times[:1], *times])  # the first time twice, so that it rises from 0
        lines += ax.step(steps, np.arange(len(steps)), where="post", color=color(index))
    ax.locator_params(axis="y", integer=True)
    ax.set(title=f"Firings so far{cut}", ylabel="firings")
    ax.grid()
    axes.time_axis(ax, clock)
    axes.legend(ax, lines, [drawable(one.name, 30) for one in series])
    return ax


CHARTS = {"gantt": firing_gantt, "counts": firing_counts}
VIEWS = {Simulation: CHARTS}
