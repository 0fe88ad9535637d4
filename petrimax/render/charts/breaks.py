"""A time axis that skips long idle stretches, so that short bars far apart can be read."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from petrimax.core.calendar.clock import Clock
from petrimax.render.style import FAINT, MUTED

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Span = tuple[float, float]

# These are shares of the whole time.
_THIN = 1 / 150  # a bar this short has no room for a label
_LONG_GAP = 1 / 50
_MOST_BUSY = 1 / 4  # if more is busy, skipping the rest gains too little

_MOST_BREAKS = 12  # more would leave each stretch as narrow as before
_BREAK_WIDTH = 0.04  # of the busy time, which is room for one upright line of text


def idle_stretches(spans: Sequence[Span]) -> list[Span]:
    """The stretches to skip. There are none unless the bars would be too thin to read."""
    lengths = [end - start for start, end in spans if end > start]
    if not lengths:
        return []
    starts, ends = np.array(sorted(spans)).T
    ends = np.maximum.accumulate(ends)
    whole = ends[-1] - starts[0]
    gaps = [
        (float(ends[k]), float(starts[k + 1]))
        for k in np.flatnonzero(starts[1:] - ends[:-1] > _LONG_GAP * whole)
    ]
    busy = whole - sum(end - start for start, end in gaps)
    helps = np.median(lengths) < _THIN * whole and 0 < busy < _MOST_BUSY * whole
    return gaps if helps and len(gaps) <= _MOST_BREAKS else []


def _stretched(knots: np.ndarray, images: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Linear between the knots, and with slope 1 beyond them."""
    return np.asarray(np.interp(x, knots, images) + x - np.clip(x, knots[0], knots[-1]))


def skip(ax: Axes, clock: Clock, gaps: Sequence[Span], whole: Span) -> None:
    """Shrink each gap to a band that says how long it is. The x values stay the model's times."""
    from petrimax.render.charts.labels import Form, Labels

    knots = np.array([whole[0], *np.ravel(gaps), whole[1]])
    steps = np.diff(knots)
    busy = steps[::2].sum()
    steps[1::2] = _BREAK_WIDTH * busy
    images = np.concatenate([[0], steps.cumsum()])
    forward, back = partial(_stretched, knots, images), partial(_stretched, images, knots)
    ax.set_xscale("function", functions=(forward, back))
    ax.set_xlim(whole[0] - 0.015 * busy, whole[1] + 0.015 * busy)
    ticks = [*knots[::2], whole[1]]
    ax.set_xticks(ticks, [clock.when(tick).replace(" ", "\n", 1) for tick in ticks])
    axis = "time" if clock.unit is None or clock.start else f"time ({clock.units})"
    ax.set_xlabel(f"{axis}; a grey band stands for a long stretch with no bars")
    labels, middle = Labels(ax), float(np.mean(ax.get_ylim()))
    for start, end in gaps:
        ax.axvspan(start, end, color=FAINT, lw=0, zorder=0.6)
        form = Form(clock.span(end - start), ((start + end) / 2, middle), upright=True)
        labels.add([form], size=7.5, color=MUTED)
