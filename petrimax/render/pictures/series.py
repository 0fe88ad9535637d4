"""Series in γ and δ as staircases of events against time."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from petrimax.analysis.transfer.result import Transfer
from petrimax.core import values
from petrimax.core.errors import InputError
from petrimax.maxplus.power_series.matrices import SeriesMatrix, named_entries
from petrimax.maxplus.power_series.series import Series, in_ticks
from petrimax.render.charts import axes
from petrimax.render.style import PALETTE, color, drawable

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_PERIODS = 3  # shown after the transient: enough to see that it repeats
_FEWEST_EVENTS = 8  # so that a period of one event still looks like stairs
_MOST_MARKED = 100  # corners, beyond which their dots would merge


def _stairs(ax: Axes, named: list[tuple[str, Series]], events: int | None) -> None:
    """Draw each series with a dot for each term, which is hollow in the transient."""
    named = [(name, series) for name, series in named if series][: len(PALETTE)]
    stairs, scale = in_ticks([series for _, series in named])
    if any(one.first == -math.inf for one in stairs):
        raise InputError("The series ⊤ has no staircase to draw. Take its causal part.")
    if events is None:
        ends = (one.start + _PERIODS * one.period[0] if one.terms else one.stop for one in stairs)
        events = int(max([*ends, *(one.first + _FEWEST_EVENTS for one in stairs)], default=0))
    last = values.count(events, "events", least=-(10**18), most=10**19)
    handles: list[Artist] = []
    for index, one in enumerate(stairs):
        corners = [(n, t / scale) for n, t in one.up_to(last)]
        top = min(last + 1, one.stop)
        heights, times = [n for n, _ in corners], [t for _, t in corners]
        line = [*times, *times[-1:]], [*heights, top] if times else []
        handles += ax.step(*line, where="pre", color=color(index))
        if len(corners) <= _MOST_MARKED:
            once = one.head if one.repeats else 0
            ax.plot(times[:once], heights[:once], "o", ms=4, color=color(index), mfc="white")
            ax.plot(times[once:], heights[once:], "o", ms=4, color=color(index))
        if times and one.stop <= last:
            ax.annotate("never", (times[-1], top), (6, 0), textcoords="offset points", va="center")
    ax.yaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)  # type: ignore[call-arg]
    ax.grid()
    if len(named) > 1:
        axes.legend(ax, handles, [drawable(name, 40) for name, _ in named])


def _pairs(matrix: SeriesMatrix) -> tuple[list[tuple[str, Series]], str]:
    """The entries by name, and what a title must say if not all can be drawn."""
    named = [(f"{column} → {row}", series) for row, column, series in named_entries(matrix)]
    return named, f" (the first {len(PALETTE)} of {len(named):,})" * (len(named) > len(PALETTE))


def staircase(
    thing: Series | SeriesMatrix, ax: Axes | None = None, *, events: int | None = None
) -> Axes:
    """Events against time, with a dot for each term."""
    ax = axes.new_axes(ax, 7, 4)
    named, cut = ([("", thing)], "") if isinstance(thing, Series) else _pairs(thing)
    _stairs(ax, named, events)
    title = drawable(repr(named[0][1]), 70) if len(named) == 1 else f"The entries' daters{cut}"
    ax.set(title=title, xlabel="time (the power of δ)", ylabel="event (the power of γ)")
    return ax


def impulse(result: Transfer, ax: Axes | None = None, *, events: int | None = None) -> Axes:
    """The outputs so far against the time since an input began to fire without limit."""
    ax = axes.new_axes(ax, 8, 4)
    named, cut = _pairs(result.H)
    _stairs(ax, named, events)
    title = f"Impulse response{cut}" + (f", {drawable(named[0][0])}" if len(named) == 1 else "")
    unit = f" ({result.clock.units})" if result.clock.unit else ""
    ax.set(title=title, xlabel=f"time since the input{unit}", ylabel="outputs so far")
    return ax


VIEWS = {
    Series: {"staircase": staircase},
    SeriesMatrix: {"staircase": staircase},
    Transfer: {"impulse": impulse},
}
