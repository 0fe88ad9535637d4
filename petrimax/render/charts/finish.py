"""The last touches that every chart gets: fonts for its letters, and room for its words."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING

from petrimax.core.errors import unreported
from petrimax.render.style import font_families

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_AROUND_LEGEND = 0.9  # inches for the title above a legend and the axis below it
_LEAST_PLOT_WIDTH = 4.5  # inches that long names may not take from the data
_LATIN_END = "\u024f"  # matplotlib's own font has all letters up to here


def letters(chart: Axes | Figure) -> str:
    """The letters in a chart that the usual font may lack."""
    from matplotlib.text import Text

    found = {letter for text in chart.findobj(Text) for letter in text.get_text()}
    return "".join(sorted(letter for letter in found if letter > _LATIN_END))


def finish(ax: Axes, *, own_figure: bool) -> None:
    """Choose fonts, wrap the title and space the ticks. Only a figure of our own is resized."""
    from matplotlib.text import Text

    from petrimax.render.charts.labels import TickSpacer

    if rare := letters(ax):
        with unreported():  # whether a missing letter matters depends on the format
            more = font_families(rare)
        for text in ax.findobj(Text):
            text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *more])))
    TickSpacer(ax)
    if own_figure and (figure := ax.get_figure(root=True)) is not None:
        _make_room(ax, figure)


def _make_room(ax: Axes, figure: Figure) -> None:
    from matplotlib.text import Text

    def width_of(text: Text) -> float:
        return float(text.get_window_extent().width / figure.dpi)

    width, height = figure.get_size_inches()
    left = max(map(width_of, ax.get_yticklabels()), default=0) + 0.5
    right = 0.0
    if (legend := ax.get_legend()) is not None:
        right, tall = (side / figure.dpi for side in legend.get_window_extent().size)
        height = max(height, tall + _AROUND_LEGEND)
    width = max(width, left + _LEAST_PLOT_WIDTH + right)
    heading = ax.get_title("left")
    for title in (c for c in ax.get_children() if isinstance(c, Text) and c.get_text() == heading):
        columns = len(heading)
        while columns > 10 and width_of(title) > width - left - 0.2:
            columns = columns * 9 // 10
            title.set_text("\n".join(textwrap.fill(row, columns) for row in heading.split("\n")))
        height += 0.2 * title.get_text().count("\n")
    figure.set_size_inches(width, height)
