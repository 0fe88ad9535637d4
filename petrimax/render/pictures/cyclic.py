"""A repeating schedule as a Gantt chart over a few cycles, or as the net with its order fixed."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from petrimax.core import values
from petrimax.core.calendar.clock import Clock
from petrimax.net.graph import store
from petrimax.planning.cyclic.line_result import LineSequence
from petrimax.planning.cyclic.result import CyclicSchedule, model_net, stints
from petrimax.render.charts.axes import mark_repeats
from petrimax.render.charts.gantt import Bar, gantt
from petrimax.render.pictures.line_charts import MOST_MACHINES, sequence_gantt
from petrimax.render.pictures.net import net_diagram
from petrimax.render.style import FAINT, MUTED, color

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from petrimax.render.diagram.base import Diagram

MOST_CYCLES, USUAL_CYCLES = 100, 6  # that may be asked for, and that are shown unasked
SETUP, WAITING = "setup", "done, but still holding"
STYLES = {
    SETUP: {"facecolor": "white", "edgecolor": MUTED, "hatch": "////"},
    WAITING: {"facecolor": FAINT, "edgecolor": MUTED},
}


def cyclic_gantt(
    result: CyclicSchedule, ax: Axes | None = None, *, cycles: int | None = None
) -> Axes:
    """A lane for each unit of each resource, with a colour for each round.

    By default there are enough ``cycles`` to follow one round from its start to its end.
    """
    net, period = model_net(result), result.cycle_time_exact
    if cycles is None:
        last = max([*result.schedule.values(), *(use.end for use in result.uses)])
        cycles = min(USUAL_CYCLES, max(2, math.ceil(last / period)))
    until = float(period * values.count(cycles, "cycles", least=1, most=MOST_CYCLES))
    positions = {name: place for place, name in enumerate(store(net).names())}
    rank = {name: index for index, name in enumerate(net.resources)}
    lanes: dict[tuple[int, int], str] = {}
    bars, rounds = [], {}
    for stint in sorted(stints(result, period * cycles), key=lambda stint: stint.firing):
        use = result.uses[stint.use]
        several = net.resources[use.resource].units > 1
        lane = f"{use.resource} {stint.unit + 1}" if several else use.resource
        lanes[rank[use.resource], stint.unit] = lane
        done = stint.start + store(net).exact_time(positions[use.place])
        group = _round(stint.firing)
        rounds[group] = {"facecolor": color(stint.firing)}
        label = "" if use.place == lane else use.place
        bars.append(Bar(lane, float(stint.start), float(done), group, label))
        if stint.end > done:
            bars.append(Bar(lane, float(done), float(stint.end), WAITING))
        if stint.setup:
            bars.append(Bar(lane, float(stint.end), float(stint.end + stint.setup), SETUP))
    if not bars:  # with no resources, the firings are all there is to show
        for name, start in result.schedule.items():
            times = (start % period + k * float(period) for k in range(cycles))
            bars += [Bar(name, time, time) for time in times]
    shown = [
        bar._replace(start=max(bar.start, 0), end=min(bar.end, until))
        for bar in bars
        if (bar.end > 0 or bar.start == 0) and bar.start < until
    ]
    shown.sort(key=lambda bar: bar.group in STYLES)
    if len(rounds) > 2 * USUAL_CYCLES:  # too many for a legend
        shown = [
            bar._replace(group=f"_{bar.group}") if bar.group in rounds else bar for bar in shown
        ]
        rounds = {f"_{group}": look for group, look in rounds.items()}
    title = f"{net.name + ': c' if net.name else 'C'}ycle time {net.clock.span(period)}"
    ax = gantt(
        shown,
        Clock(net.unit),
        ax,
        lanes=[lanes[key] for key in sorted(lanes)],
        title=title + ", proven optimal" * result.proven_optimal,
        styles=STYLES | rounds,
    )
    mark_repeats(ax, (k * float(period) for k in range(cycles + 1)), "a cycle begins")
    return ax


def _round(firing: int) -> str:
    return "round k" + (f" {'+' if firing > 0 else '−'} {abs(firing)}" if firing else "")


def fixed_diagram(result: CyclicSchedule) -> Diagram:
    """The net with the order fixed, and its critical circuit."""
    return net_diagram(result.event_graph())


def lots_gantt(result: LineSequence, ax: Axes | None = None, *, batches: int | None = None) -> Axes:
    """The lots and changeovers of a line's best sequence."""
    names = list(result.line.machines)
    cut = f"the first {MOST_MACHINES} of {len(names):,} machines" * (len(names) > MOST_MACHINES)
    return sequence_gantt(result.line, names[:MOST_MACHINES], ax, batches, cut)


VIEWS = {
    CyclicSchedule: {"gantt": cyclic_gantt, "net": fixed_diagram},
    LineSequence: {"gantt": lots_gantt},
}
