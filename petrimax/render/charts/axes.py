"""Matplotlib for every chart: one look, time axes with dates, and text that stays text."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from petrimax.core.amounts import in_smaller_unit
from petrimax.core.calendar.clock import Clock
from petrimax.core.calendar.zones import zone_label
from petrimax.render.charts.finish import finish, letters
from petrimax.render.style import FAINT, INK, PALETTE, font_families

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_detached = ContextVar("detached", default=False)
_begun: ContextVar[dict[Axes, bool]] = ContextVar("begun")
"""The axes that the present `style` will finish, and whether each has a figure of our own."""

BACKING = {"facecolor": "white", "edgecolor": "none", "pad": 1}
"""The ``bbox`` of a label, which keeps a line of the chart from running through it."""

_STYLE: Any = {
    "text.parse_math": False,  # a name with two dollar signs is no formula
    "text.usetex": False,
    "text.hinting": "no_hinting",  # so that text is as wide in every format
    "pdf.fonttype": 42,  # TrueType, as publishers ask, and not the default Type 3
    "svg.fonttype": "none",
    "svg.hashsalt": "petrimax",
    "font.size": 9,
    "text.color": INK,
    "axes.titlesize": 11,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # or else each drawing measures every tick to place the title
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-9, 15),  # a factor such as 1e6 in a corner is easily missed
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,  # our own figures ask for it
    "axes.prop_cycle": f"cycler(color={list(PALETTE)})",
    "grid.color": FAINT,
    "legend.frameon": False,
}


@contextmanager
def style(*, detached: bool = False) -> Iterator[None]:
    """The look of our charts, which are finished when it ends.

    With ``detached``, new figures stay out of pyplot's windows.
    """
    import matplotlib

    begun: dict[Axes, bool] = {}
    tokens = _detached.set(detached), _begun.set(begun)
    try:
        with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
            # One warning of ours names all the missing letters, where they matter.
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
            yield
            for ax, own_figure in begun.items():
                finish(ax, own_figure=own_figure)
                if not detached:
                    _warn_of_missing_letters(ax)
    finally:
        _detached.reset(tokens[0])
        _begun.reset(tokens[1])


def _warn_of_missing_letters(chart: Axes | Figure) -> None:
    if rare := letters(chart):
        font_families(rare)


def new_axes(ax: Axes | None, width: float = 9, height: float = 4) -> Axes:
    """``ax``, or the axes of a new figure of this size in inches."""
    own_figure = ax is None
    if ax is None:
        ax = _new_figure(width, height).add_subplot()
    _begun.get({}).setdefault(ax, own_figure)
    return ax


def _new_figure(width: float, height: float) -> Figure:
    if _detached.get():
        from matplotlib.backends.backend_agg import FigureCanvasAgg
        from matplotlib.figure import Figure

        # This canvas keeps its renderer, so that measuring many texts is quick.
        return FigureCanvasAgg(Figure((width, height), layout="constrained")).figure
    from matplotlib import pyplot

    return pyplot.figure(figsize=(width, height), layout="constrained")


def time_axis(ax: Axes, clock: Clock) -> None:
    """Label the x axis, whose values are the model's numbers, with its unit or with dates.

    Call it once the data is drawn: the ticks fall on round dates within the current limits.
    """
    low, high = ax.get_xlim()
    first, last = clock.date(low), clock.date(high)
    if first is None or last is None or (last - first).total_seconds() < 5:
        _number_axis(ax, clock)
        return
    from matplotlib import dates

    zone = first.tzinfo or UTC
    locator = dates.AutoDateLocator(zone, minticks=4, maxticks=10)
    formatter = dates.ConciseDateFormatter(locator, zone)
    ends = [moment.replace(tzinfo=zone) for moment in (first, last)]
    left, right = dates.date2num(ends)
    with warnings.catch_warnings(action="ignore"):
        days = [day for day in locator.tick_values(*ends) if left <= day <= right]
    ticks = [low + (day - left) / (right - left) * (high - low) for day in days]
    ax.set_xticks(ticks, formatter.format_ticks(days))
    # matplotlib's own label names only the last tick's month or day.
    begun, ended = first.date(), last.date()
    label = str(begun) if begun == ended else f"{begun} to {ended}"
    place = clock.timezone or zone_label(first)
    ax.set_xlabel(f"{label} ({place})" if place else label)


def _number_axis(ax: Axes, clock: Clock) -> None:
    """Number the axis in the model's unit, or in a smaller one if all fits in half of that."""
    from matplotlib.ticker import MaxNLocator

    low, high = ax.get_xlim()
    reach = Fraction(2 * max(abs(low), abs(high)))
    counted, unit = in_smaller_unit(reach, clock.unit)
    if unit != clock.unit:
        scale = float(counted / reach)
        ticks = MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(low * scale, high * scale)
        shown = [float(tick) for tick in ticks if low <= tick / scale <= high]
        ax.set_xticks([tick / scale for tick in shown], [f"{tick:g}" for tick in shown])
    ax.set_xlabel("time" if unit is None else f"time ({Clock(unit).units})")


def legend(ax: Axes, handles: Any = None, labels: Any = None) -> None:
    """A legend beside the axes, where it hides no data."""
    if handles is None:
        handles, labels = ax.get_legend_handles_labels()
    if handles:
        ax.legend(handles, labels, loc="upper left", bbox_to_anchor=(1.01, 1), borderaxespad=0)


def add_to_legend(ax: Axes, marks: Sequence[Artist]) -> None:
    """Give each of ``marks`` an entry under its label, after those that the legend has."""
    key = ax.get_legend()
    handles = [*(key.legend_handles if key else []), *marks]
    labels = [text.get_text() for text in key.get_texts()] if key else []
    legend(ax, handles, [*labels, *(mark.get_label() for mark in marks)])


def mark_repeats(ax: Axes, times: Iterable[float], label: str) -> None:
    """A dashed line at each of these times, behind the bars and their labels, and in the legend."""
    lines = [ax.axvline(t, color=INK, lw=0.8, ls="--", zorder=0.8, label=label) for t in times]
    add_to_legend(ax, lines[:1])


def show_image(png: bytes, ax: Axes | None) -> Axes:
    """Put a rendered diagram on axes."""
    from matplotlib.image import imread

    pixels = imread(io.BytesIO(png))
    ax = new_axes(ax, 9, min(12, max(2, 9 * pixels.shape[0] / pixels.shape[1])))
    ax.imshow(pixels)
    ax.set_axis_off()
    return ax


def figure_bytes(figure: Figure, format: str) -> bytes:
    """A figure as SVG, PNG or PDF, the same bytes each time."""
    stream = io.BytesIO()
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(format)
    if format != "svg":  # there the reader's own fonts draw the text
        _warn_of_missing_letters(figure)
    layout = figure.get_layout_engine()
    with style():
        try:
            if layout is not None:  # left to savefig, the layout costs a whole extra drawing
                layout.execute(figure)
                figure.set_layout_engine(None)
            figure.savefig(stream, format=format, dpi=130, metadata=undated)
        finally:
            figure.set_layout_engine(layout)
    return stream.getvalue()
