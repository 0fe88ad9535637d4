"""The chart of a sweep."""

from __future__ import annotations

from collections import defaultdict
from typing import TYPE_CHECKING

import numpy as np

from petrimax.core import values
from petrimax.core.calendar.clock import Clock
from petrimax.core.errors import InputError, quote, suggest
from petrimax.render.charts.axes import legend, new_axes
from petrimax.render.style import PALETTE, drawable
from petrimax.studies.jobs import Figure
from petrimax.studies.result import Sweep, columns_of, groups

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LETTERS_ACROSS = 80  # with more, the names under the axis stand upright


def curves(
    result: Sweep, ax: Axes | None = None, *, x: str | None = None, y: str | None = None
) -> Axes:
    """The figure ``y`` against the parameter ``x``, with a curve for each value of the others.

    Over seeds, a curve is the mean and its band runs from 5% to 95%. With nothing on a grid, it is
    a scatter against a drawn value, or else a histogram.
    """
    measures, varied, drawn, _ = columns_of(result)
    for key, name, known in (("x", x, result.parameters), ("y", y, measures)):
        if name is not None and name not in known:
            raise InputError(f"There is no column {quote(name)}.{suggest(name, known)}", key=key)
    ax = new_axes(ax)
    if not measures:
        ax.set_title("No scenario gave a number")
        return ax
    y = y or measures[0]
    by_size = sorted(varied, key=lambda name: -len(groups(result, [name], y)))
    x = x or next(iter(by_size or drawn[: len(drawn) == 1]), None)
    words = drawable(y.replace("_", " "))
    ax.set_title(f"The {words} over {values.plural(len(result.scenarios), 'scenario')}")
    ax.grid(axis="y")
    ax.set_axisbelow(True)
    if y.endswith(("cycle_time", "makespan", "period", "margin", "early")) and result.unit:
        words += f" ({drawable(Clock(result.unit).units)})"
    if x is None:
        _draw_histogram(ax, groups(result, [], y)[()])
        ax.set(xlabel=words, ylabel="scenarios")
    else:
        _draw_curves(ax, result, x, y, scatter=x in drawn)
        ax.set(xlabel=drawable(x), ylabel=words)
    return ax


def _draw_histogram(ax: Axes, found: list[float]) -> None:
    from matplotlib.ticker import MaxNLocator

    if np.allclose(found, found[0], rtol=1e-12, atol=0):  # a bin would suggest a spread
        ax.bar([values.show(found[0])], [len(found)], 0.2, color=PALETTE[0])
        ax.set_xlim(-1, 1)
    else:
        ax.hist(found, bins="sturges", color=PALETTE[0], edgecolor="white")
    ax.yaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))


def _text(value: Figure) -> str:
    numeric = values.is_numeric(value) and not isinstance(value, str)
    return drawable(values.show(value) if numeric or value is None else value, 24)


def _number(value: Figure) -> float | None:
    number = value.removesuffix("%") if isinstance(value, str) else value
    return values.number(number) if values.is_numeric(number) else None


def _draw_curves(ax: Axes, result: Sweep, x: str, y: str, scatter: bool) -> None:
    from matplotlib.ticker import MaxNLocator

    others = [name for name in columns_of(result).varied if name != x]
    series: dict[tuple[Figure, ...], dict[Figure, list[float]]] = defaultdict(dict)
    for (value, *rest), found in groups(result, [x, *others], y).items():
        series[tuple(rest)][value] = found
    levels = list(dict.fromkeys(value for points in series.values() for value in points))
    position = {value: at for value in levels if (at := _number(value)) is not None}
    if len(position) < len(levels):
        position = dict(zip(levels, range(len(levels)), strict=True))
        ticks = levels[:: -(-len(levels) // 20)]
        ax.set_xticks([position[value] for value in ticks], list(map(_text, ticks)))
        if sum(len(_text(value)) + 2 for value in ticks) > _LETTERS_ACROSS:
            ax.tick_params(axis="x", labelrotation=90)
    elif all(isinstance(value, str) and value.endswith("%") for value in levels):
        ax.xaxis.set_major_formatter("{x:g}%")
    elif all(isinstance(value, int) for value in levels):
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    handles, labels = [], []
    for (combination, points), color in zip(series.items(), PALETTE, strict=False):
        order = sorted(points, key=position.__getitem__)
        if scatter:
            dots = [(position[value], found) for value in order for found in points[value]]
        else:
            dots = [(position[value], float(np.mean(points[value]))) for value in order]
        across, up = zip(*dots, strict=True)
        style = "." if scatter else "o-" if len(order) <= 50 else "-"
        handles += ax.plot(across, up, style, color=color, rasterized=len(dots) > 3000)
        labels.append(", ".join(map(_text, combination)))
        if columns_of(result).repeated and not scatter:
            low, high = np.transpose([np.quantile(points[value], (0.05, 0.95)) for value in order])
            ax.fill_between(across, low, high, color=color, alpha=0.15, linewidth=0)
    legend(ax, handles if others else [], labels)
    if (box := ax.get_legend()) and others:
        part = f"\n(the first {len(handles)} of {len(series):,})" * (len(series) > len(handles))
        box.set_title(drawable(", ".join(others), 40) + part)


VIEWS = {Sweep: {"curves": curves}}
