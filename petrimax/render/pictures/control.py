"""Pictures of controllers: the controlled net, what it gains, and a run in closed loop."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from petrimax.planning.control.predictive_result import PredictiveControl
from petrimax.planning.control.result import Controller, passages
from petrimax.render.charts import axes
from petrimax.render.diagram.base import Diagram
from petrimax.render.pictures.net import net_diagram
from petrimax.render.style import ACCENT, CRITICAL, INK, MUTED, PALETTE, color, drawable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMED = 8  # disturbances, beyond which their labels would overlap


def controlled(result: Controller) -> Diagram:
    """The net with its controller."""
    return net_diagram(result.net)


def gain(result: Controller, ax: Axes | None = None) -> Axes:
    """Each batch from its release to its output, without the controller and with it."""
    ax = axes.new_axes(ax)
    before, after = passages(result)
    name = max(after, key=lambda name: after[name].mean_stay)
    batches = range(1, result.batches + 1)
    thick = min(6, 120 / result.batches)  # points, so that the bars fill half of the height
    for label, run, shade in (("without", before, "#c9d1d9"), ("with", after, ACCENT)):
        ax.hlines(batches, *run[name], color=shade, lw=thick, label=f"{label} the controller")
    ax.set(title=f"Each batch of {drawable(name, 30)}, from release to output", ylabel="batch")
    ax.yaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)  # type: ignore[call-arg]
    ax.grid(axis="x")
    axes.time_axis(ax, result.clock)
    axes.legend(ax)
    return ax


def closed_loop(result: PredictiveControl, ax: Axes | None = None) -> Axes:
    """The inputs and outputs of each firing, against its due time."""
    ax = axes.new_axes(ax)
    most = len(PALETTE) // 2
    shown = list(result.outputs)[:most]
    # Inputs have no due time of their own, so they are drawn against the first output's.
    lines: list[tuple[str, Sequence[float | None], Sequence[float | None], str, str]] = [
        *((name, result.outputs[name], result.due[name], "o", "-") for name in shown),
        *(
            (n, result.inputs[n], result.due[shown[0]], ">", ":")
            for n in list(result.inputs)[:most]
        ),
    ]
    handles, labels = [], []
    for index, (name, times, dues, marker, style) in enumerate(lines):
        pairs = enumerate(zip(times, dues, strict=False), 1)
        points = [(k, t - due) for k, (t, due) in pairs if t is not None and due is not None]
        if points:
            firings, offsets = zip(*points, strict=True)
            handles += ax.plot(firings, offsets, color=color(index), marker=marker, ms=4, ls=style)
            labels.append(drawable(name, 30))
    ax.axhline(0, color=INK, lw=0.8)
    ax.axhspan(0, max(0, ax.get_ylim()[1]), color=CRITICAL, alpha=0.06, lw=0)
    struck = [(k, n, d) for n, delays in result.disturbances.items() for k, d in delays.items()]
    if struck:
        low, high = ax.get_ylim()
        ax.set_ylim(low - 0.15 * (high - low), high)
    for number, (k, name, delay) in enumerate(sorted(struck)):
        ax.axvline(k, color=MUTED, lw=0.8, ls="--")
        if len(struck) <= _MOST_NAMED:
            text = f"{drawable(name, 20)} +{result.clock.span(delay)}"
            # Below the data, and on three levels in turn, so that neighbours stay apart.
            level = 0.015 + 0.045 * (number % 3)
            ax.text(k, level, f" {text}", transform=ax.get_xaxis_transform(), size=8)
    unit = f" ({result.clock.units})" if result.clock.unit else ""
    cut = f" (the first {most} of each)" * (max(len(result.inputs), len(result.outputs)) > most)
    ax.set(
        title=f"Inputs and outputs in closed loop{cut}. Above the line is late.",
        xlabel="firing",
        ylabel=f"time after the due time{unit}",
    )
    ax.xaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)  # type: ignore[call-arg]
    ax.grid(axis="y")
    axes.legend(ax, handles, labels)
    return ax


VIEWS = {
    Controller: {"net": controlled, "gain": gain},
    PredictiveControl: {"run": closed_loop},
}
