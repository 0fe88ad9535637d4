"""Charts of a line: its timetable, its first batches, and how its machines spend their time."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from petrimax.analysis.lines.flow import Layout
from petrimax.analysis.lines.history import MOST_STARTS, Stretch, history, in_shifts
from petrimax.analysis.lines.kernels import STATES
from petrimax.analysis.lines.output import LineOutput, seed_of
from petrimax.analysis.lines.result import LineAnalysis, batches_asked, line_of, run_of
from petrimax.analysis.lines.run import Run
from petrimax.core import values
from petrimax.core.calendar.clock import Clock
from petrimax.net.line import FlowLine, beyond_net
from petrimax.net.line_parts import Machine
from petrimax.render.charts import axes
from petrimax.render.charts.gantt import Bar, gantt
from petrimax.render.style import ACCENT, FAINT, INK, MUTED, drawable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_MACHINES = 60  # more would not fit a page
MOST_TRACKS = 6  # more machines side by side than this share one row
_TIMETABLE_BATCHES, _RUN_BATCHES = 6, 12  # enough to see the pattern, and few enough to number
_FAILURES_SHOWN = 15  # in a run of all machines together, on average
_BLOCKED, _DOWN, _CHANGEOVER = "#e69f00", "#b2182b", "#009e73"


def near_bottleneck(result: LineAnalysis, most: int) -> tuple[list[str], str]:
    """The machines to draw, in the line's order, and words for it if that is not all of them."""
    line, most = line_of(result), values.count(most, "most", least=1)
    if len(line.machines) <= most:
        return list(line.machines), ""
    neighbours: dict[str, list[str]] = {name: [] for name in line.machines}
    for link in line.links:
        if link.source in neighbours and link.target in neighbours:
            neighbours[link.source].append(link.target)
            neighbours[link.target].append(link.source)
    queue = list(result.bottleneck.machines)
    for name in queue:
        if len(queue) >= most:
            break
        queue += [other for other in dict.fromkeys(neighbours[name][:most]) if other not in queue]
    chosen = set(queue[:most])
    cut = f"{len(chosen)} of {len(line.machines):,} machines, around the bottleneck"
    return [name for name in line.machines if name in chosen], cut


def _lanes(machine: Machine) -> list[str]:
    """A lane for each of the machines side by side, as they take batches in turn."""
    if machine.count == 1 or machine.count > MOST_TRACKS:
        return [machine.name]
    return [f"{machine.name} ({track + 1})" for track in range(machine.count)]


def _left_out(line: FlowLine) -> str:
    parts = beyond_net(line)
    return f"\nwithout {values.listing(parts)}" if parts else ""


def _shown_batches(result: LineAnalysis, batches: int | None, usual: int) -> int:
    if batches is not None:
        return values.count(batches, "batches", least=1, most=10_000)
    return min(batches_asked(result) or usual, 100)


def timetable_gantt(
    result: LineAnalysis,
    ax: Axes | None = None,
    *,
    batches: int | None = None,
    most: int = MOST_MACHINES,
) -> Axes:
    """The first periods of the timetable, with a colour for each batch."""
    line, every = line_of(result), max(pace or 0.0 for pace in result.cycle_times.values())
    names, cut = near_bottleneck(result, most)
    bars = []
    for name in names if cut else result.timetable:
        slot = result.timetable[name]
        lanes = _lanes(line.machines[name]) if name in line.machines else [name]
        for k in range(_shown_batches(result, batches, _TIMETABLE_BATCHES)):
            start, end = slot.start + k * every, slot.end + k * every
            bars.append(Bar(lanes[k % len(lanes)], start, end, f"batch {k + 1}", str(k + 1)))
    title = f"Timetable: a batch every {line.clock.span(every)}" + f" ({cut})" * bool(cut)
    return gantt(bars, line.clock, ax, title=title + _left_out(line))


def _run_bars(run: Run, machine: Machine) -> Iterator[Bar]:
    lanes, name = _lanes(machine), machine.name
    times = zip(run.start(name), run.finish(name), run.released(name), strict=True)
    for k, (start, finish, released) in enumerate(times):
        yield Bar(lanes[k % len(lanes)], start, finish, "working", str(k + 1))
        if released > finish + run.noise:
            yield Bar(lanes[k % len(lanes)], finish, released, "blocked")


def run_gantt(
    result: LineAnalysis,
    ax: Axes | None = None,
    *,
    batches: int | None = None,
    most: int = MOST_MACHINES,
) -> Axes:
    """The first batches when the line runs flat out from empty. A gap is a starved machine."""
    line, size = line_of(result), _shown_batches(result, batches, _RUN_BATCHES)
    run = run_of(result, size)
    names, cut = near_bottleneck(result, most)
    bars = [bar for name in names for bar in _run_bars(run, line.machines[name])]
    styles = {"working": {"facecolor": ACCENT}, "blocked": {"facecolor": _BLOCKED, "hatch": "///"}}
    title = f"The first {values.plural(size, 'batch', 'batches')} from empty, as early as possible"
    title += f" ({cut})" * bool(cut) + _left_out(line)
    return gantt(bars, line.clock, ax, title=title, styles=styles)


def _stretches_gantt(
    line: FlowLine,
    stretches: list[Stretch],
    names: list[str],
    clock: Clock,
    ax: Axes | None,
    title: str,
) -> Axes:
    """A colour for each product, with repairs and changeovers hatched."""
    lanes = {name: _lanes(line.machines[name]) for name in names}
    # A space keeps a product that is named like a state apart from it.
    groups = {product: f"{product} " for product in line.products}
    is_broken = any(stretch.state == "down" for stretch in stretches)  # repairs would cross labels
    bars = [
        Bar(
            lanes[machine][track], start, end, groups.get(product, state), product * (not is_broken)
        )
        if state == "working"
        else Bar(lanes[machine][track], start, end, state)
        for machine, track, state, product, start, end in stretches
        if machine in lanes
    ]
    rank = {group: i for i, group in enumerate([*groups.values(), *STATES])}
    bars.sort(key=lambda bar: rank[bar.group])  # a product keeps its colour in any sequence
    styles: dict[str, dict[str, object]] = {
        "working": {"facecolor": ACCENT},
        "changeover": {"facecolor": "white", "edgecolor": MUTED, "hatch": "////"},
        "down": {"facecolor": INK, "edgecolor": INK, "zorder": 2},
    }
    order = [lane for name in names for lane in lanes[name]]
    return gantt(bars, clock, ax, lanes=order, title=title, styles=styles)


def _recorded(layout: Layout, batches: int | None, usual: int) -> int:
    most = max(1, MOST_STARTS // len(layout.names))
    return (
        min(usual, most)
        if batches is None
        else values.count(batches, "batches", least=1, most=most)
    )


def sequence_gantt(
    line: FlowLine, names: list[str], ax: Axes | None, batches: int | None, cut: str = ""
) -> Axes:
    """A round of the sequence and the lot that begins the next, in working time."""
    layout = Layout(line)
    size = _recorded(layout, batches, layout.size + layout.lots[0].lot)
    title = "The sequence from empty, in working time" + " and without failures" * bool(
        layout.failing
    )
    title += f" ({cut})" * bool(cut)
    stretches = history(layout, size, None, MOST_TRACKS)
    return _stretches_gantt(line, stretches, names, Clock(line.unit), ax, title)


def plan_gantt(
    result: LineOutput,
    ax: Axes | None = None,
    *,
    batches: int | None = None,
    most: int = MOST_MACHINES,
) -> Axes:
    """The lots and changeovers of a round, or the timetable of a line with no sequence."""
    if not line_of(result).sequence:
        return timetable_gantt(result, ax, batches=batches or _TIMETABLE_BATCHES, most=most)
    names, cut = near_bottleneck(result, most)
    return sequence_gantt(line_of(result), names, ax, batches, cut)


def factory_gantt(
    result: LineOutput,
    ax: Axes | None = None,
    *,
    batches: int | None = None,
    most: int = MOST_MACHINES,
) -> Axes:
    """One run from empty, with its lots, changeovers, failures and shifts. A gap is a wait.

    By default it has the quantity that was asked for, or enough batches to show each of those.
    """
    line = line_of(result)
    layout, (names, cut) = Layout(line), near_bottleneck(result, most)
    usual = [_RUN_BATCHES, layout.size, result.output.get("day", 0) if line.shifts else 0]
    if failures := sum(layout.work[j] / (layout.machines[j].mtbf or 1) for j in layout.failing):
        usual.append(_FAILURES_SHOWN * layout.size / failures)
    size = _recorded(layout, batches, batches_asked(result) or math.ceil(max(usual)))
    seed = (seed_of(result), 1) if layout.is_random else None
    title = (
        f"{'One' if seed else 'The'} run of {values.plural(size, 'batch', 'batches')} from empty"
    )
    title += f" ({cut})" * bool(cut) + ". In a gap, the machine waits."
    stretches = in_shifts(line, history(layout, size, seed, MOST_TRACKS))
    return _stretches_gantt(line, stretches, names, line.clock, ax, title)


def load_chart(result: LineAnalysis, ax: Axes | None = None, *, most: int = MOST_MACHINES) -> Axes:
    """The share of its time that each machine works, is down, changes over and waits."""
    names, cut = near_bottleneck(result, most)
    ax = axes.new_axes(ax, 8, max(2.2, 1.2 + 0.26 * len(names)))
    rows, left = range(len(names)), np.zeros(len(names))
    for state, colour, hatch in (
        ("working", ACCENT, None),
        ("down", _DOWN, "xx"),
        ("changeover", _CHANGEOVER, ".."),
        ("blocked", _BLOCKED, "///"),
        ("starved", FAINT, None),
    ):
        share = np.array([100 * result.machines[name].all_shares[state] for name in names])
        if share.any() or state not in ("down", "changeover"):
            edge = "white" if hatch else None
            ax.barh(rows, share, left=left, color=colour, hatch=hatch, ec=edge, label=state)
            left = left + share
    ax.set_yticks(rows, [drawable(name, 40) for name in names])
    for label, name in zip(ax.get_yticklabels(), names, strict=True):
        label.set_fontweight("bold" if name in result.bottleneck.machines else "normal")
    is_long = result.batches is None or beyond_net(line_of(result))
    when = "in the long run" if is_long else f"over {result.batches:,} batches"
    title = f"How the machines spend their time {when}" + f"\n{cut}" * bool(cut)
    ax.set(xlim=(0, 100), ylim=(len(names) - 0.4, -0.6), xlabel="% of the time", title=title)
    axes.legend(ax)
    return ax
