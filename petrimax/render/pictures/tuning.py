"""Charts of what `tune` found."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import TYPE_CHECKING

from petrimax.analysis.tuning.result import Tuning, additions
from petrimax.core import values
from petrimax.core.calendar.clock import Clock
from petrimax.render.charts.axes import legend, new_axes
from petrimax.render.charts.bars import MOST_BARS, ranking
from petrimax.render.style import ACCENT, CRITICAL, color
from petrimax.studies.tuning.result import Improvements, shown

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LARGEST_DENOMINATOR = 20  # of a fraction that is still read at a glance


def trade_off(result: Tuning, ax: Axes | None = None) -> Axes:
    """The cycle time that each number of added tokens, or each cost, can buy."""
    from matplotlib.ticker import MaxNLocator

    from petrimax.render.charts.labels import Form, Labels

    ax, clock = new_axes(ax, 8, 4), Clock(result.unit)
    rows = result.trade_off.rows
    priced = any(tokens != cost for tokens, cost, *_ in rows)
    costs, paces = ([values.number(row[column]) for row in rows] for column in (1, 2))
    ax.step(costs, paces, where="post", color=ACCENT, linewidth=1)
    for proven, label in ((True, "proven cheapest"), (False, "best found")):
        if points := [row[1:3] for row in rows if row[3] == proven]:
            fill = ACCENT if proven else "white"
            ax.plot(*zip(*points, strict=True), "o", color=ACCENT, mfc=fill, label=label)
    labels = Labels(ax)
    for point in zip(costs, paces, strict=True):
        # A falling staircase leaves its upper right and its lower left free.
        labels.add([Form(_short(point[1]), point, side) for side in ((1, 1), (-1, -1))], size=8)
    if result.target is not None:
        label = f"target {clock.span(result.target)}"
        ax.axhline(result.target, color=CRITICAL, linestyle="--", linewidth=1, label=label)
    if len(ax.get_legend_handles_labels()[0]) > 1:
        legend(ax)
    if not priced:
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.margins(x=0.08, y=0.12)
    ax.grid(axis="y")
    ax.set_xlabel(f"{'cost of the ' * priced}added {additions(result)}")
    ax.set_ylabel(f"cycle time ({Clock(result.unit).units})")
    ax.set_title("What each addition buys" if rows else "Nothing limits the pace")
    return ax


def _short(number: float) -> str:
    """A number of the axis: a fraction such as 7/3 if only that is short and exact."""
    decimal, fraction = f"{number:.6g}", Fraction(number).limit_denominator(_LARGEST_DENOMINATOR)
    is_rounded = not math.isclose(float(decimal), number, rel_tol=1e-12)
    return (
        str(fraction) if is_rounded and math.isclose(fraction, number, rel_tol=1e-12) else decimal
    )


def options(result: Tuning, ax: Axes | None = None) -> Axes:
    """The cycle time after each single change, beside the present one."""
    now, best = result.cycle_time, result.options[:MOST_BARS]
    title = "Cycle time after each single change" if best else "No single change helps"
    span = Clock(result.unit).span
    paces = [option.cycle_time for option in best]
    ax = ranking(
        ax,
        title,
        [option.change for option in best],
        paces,
        list(map(span, paces)),
        of=len(result.options),
        color=[color(option.kind == "time") for option in best],
    )
    if now is not None and best:
        ax.axvline(now, color=CRITICAL, linestyle="--", linewidth=1, label=f"now {span(now)}")
        for is_time in sorted({option.kind == "time" for option in best}):
            ax.fill([], [], color=color(is_time), label="shortens" if is_time else "adds")
        legend(ax)
    ax.set_xlabel(f"cycle time ({Clock(result.unit).units})")
    return ax


def gains(result: Improvements, ax: Axes | None = None) -> Axes:
    """What each option gains. A gain that is not certain is marked."""
    best = result.options[:MOST_BARS]
    ax = ranking(
        ax,
        "What each change gains" if best else "No change that was tried helps",
        [option.change for option in best],
        [option.gain or 0 for option in best],
        [
            "gives a plan"
            if o.gain is None
            else shown(result, o.gain) + " (not certain)" * (not o.certain)
            for o in best
        ],
        of=len(result.options),
        color=[color(not option.certain) for option in best],
    )
    ax.set_xlabel(f"gain in the {result.measure}")
    return ax


VIEWS = {Tuning: {"trade-off": trade_off, "options": options}, Improvements: {"options": gains}}
