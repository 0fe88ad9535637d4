"""Charts of just-in-time inputs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from petrimax.planning.just_in_time.result import JustInTime, deliveries, releases
from petrimax.render.charts import axes
from petrimax.render.charts.gantt import Bar, gantt
from petrimax.render.style import ACCENT, CRITICAL, INK, MUTED, PALETTE, color, drawable

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

MOST_LANES = 60  # more would not be legible in one chart


def counts(result: JustInTime, ax: Axes | None = None) -> Axes:
    """Inputs, outputs and due times by firing. A gap to a due time is earliness or lateness."""
    ax = axes.new_axes(ax)
    handles: list[Artist] = []
    labels: list[str] = []

    def add(label: str, times: Sequence[float | None], **look: Any) -> None:
        if points := [(time, k) for k, time in enumerate(times, 1) if time is not None]:
            handles.extend(
                ax.plot(*zip(*points, strict=True), rasterized=len(times) > 2000, **look)
            )
            labels.append(drawable(label, 30))

    most = len(PALETTE) // 2
    inputs, outputs = list(result.inputs.items())[:most], list(result.outputs.items())[:most]
    for index, (name, times) in enumerate(inputs):
        add(name, times, color=color(index), marker=">", ms=5, ls=":", lw=1)
    for index, (name, actual) in enumerate(outputs, len(inputs)):
        add(name, actual, color=color(index), marker="o", ms=4, lw=1)
        add(
            f"{name}, due",
            result.due[name],
            color=color(index),
            marker="s",
            ms=8,
            mfc="none",
            ls="",
        )
    if result.missed:
        late = [(miss.firing, miss.due, miss.due + miss.late) for miss in result.missed]
        handles.append(ax.hlines(*zip(*late, strict=True), color=CRITICAL, lw=2.5, zorder=1))
        labels.append("cannot be met")
    cut = max(len(result.inputs), len(result.outputs)) > most
    title = "Inputs, outputs and due times" + f" (the first {most} of each)" * cut
    ax.set(title=title, ylabel="firing number")
    ax.yaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)  # type: ignore[call-arg]
    ax.grid()
    axes.time_axis(ax, result.clock)
    axes.legend(ax, handles, labels)
    return ax


def timeline(result: JustInTime, ax: Axes | None = None) -> Axes:
    """A lane of ticks for each input, and for each output a bar from its time to its due time."""
    bars = [
        Bar(name, time, time, "past input" if past else "input")
        for name, _, time, past in releases(result)
    ]
    for name, _, due, time, deviation in deliveries(result):
        if deviation:
            bars.append(
                Bar(name, min(time, due), max(time, due), "late" if deviation > 0 else "early")
            )
        bars.append(Bar(name, due, due, "due"))
    lanes = list(dict.fromkeys([*result.inputs, *result.outputs]))
    title = "Inputs and due times"
    title += f" (the first {MOST_LANES} of {len(lanes):,})" * (len(lanes) > MOST_LANES)
    shown = set(lanes[:MOST_LANES])
    styles: dict[str, dict[str, object]] = {
        "input": {"edgecolor": ACCENT},
        "past input": {"edgecolor": MUTED},
        "due": {"edgecolor": INK},
        "early": {"facecolor": color(1), "alpha": 0.5},
        "late": {"facecolor": CRITICAL, "alpha": 0.5, "hatch": "///"},
    }
    bars = [bar for bar in bars if bar.lane in shown]
    return gantt(bars, result.clock, ax, lanes=lanes[:MOST_LANES], title=title, styles=styles)


VIEWS = {JustInTime: {"counts": counts, "gantt": timeline}}
