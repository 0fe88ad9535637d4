"""The Gantt chart that every kind of schedule uses."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from petrimax.core.calendar.clock import Clock
from petrimax.render.charts import axes
from petrimax.render.style import INK, PALETTE, color, drawable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_LABELS = 400
MOST_VECTOR_BARS = 3_000


class Bar(NamedTuple):
    """A stretch of time in a lane. Bars of one ``group`` share a colour and a legend entry.

    A bar with no length is drawn as a tick.
    """

    lane: str
    start: float
    end: float
    group: str = ""
    label: str = ""


def gantt(
    bars: Iterable[Bar],
    clock: Clock,
    ax: Axes | None = None,
    *,
    lanes: Sequence[str] | None = None,
    title: str = "",
    styles: Mapping[str, Mapping[str, Any]] | None = None,
) -> Axes:
    """Draw bars by lane, the first on top. Lanes' y values are 0, 1, 2 and so on.

    ``styles`` gives a group its own look, such as ``{"facecolor": "white", "hatch": "///"}``.
    Labels are drawn where they fit, and a legend if the groups are few.
    """
    from matplotlib.collections import PolyCollection

    bars, styles = list(bars), styles or {}
    rows = {
        lane: y for y, lane in enumerate(dict.fromkeys([*(lanes or ()), *(b.lane for b in bars)]))
    }
    ax = axes.new_axes(ax, 10, min(14, max(2.2, 1.2 + 0.34 * len(rows))))
    groups: dict[str, list[Bar]] = defaultdict(list)
    for bar in bars:
        groups[bar.group].append(bar)
    plain = {group: index for index, group in enumerate(g for g in groups if g not in styles)}
    many = len(bars) > MOST_VECTOR_BARS
    handles: dict[str, Any] = {}
    fills = {}
    for group, members in groups.items():
        look: dict[str, Any] = {
            "facecolor": color(plain.get(group, 0)),
            "edgecolor": "white",
            "linewidth": 0 if many else 0.5,
        }
        look |= styles.get(group, {})
        fills[group] = look["facecolor"]
        spans = [(float(bar.start), float(bar.end), rows[bar.lane]) for bar in members]
        boxes = [
            [(a, y - 0.36), (b, y - 0.36), (b, y + 0.36), (a, y + 0.36)]
            for a, b, y in spans
            if a != b
        ]
        if ticks := [(a, y) for a, b, y in spans if a == b]:
            ink = styles.get(group, {}).get("edgecolor", look["facecolor"])
            x, y = zip(*ticks, strict=True)
            (handles[group],) = ax.plot(
                x, y, "|", color=ink, ms=13, mew=2, rasterized=many, zorder=3
            )
        if boxes:
            handles[group] = ax.add_collection(PolyCollection(boxes, rasterized=many, **look))
    ax.autoscale_view()
    ax.margins(x=0.015)
    ax.set_ylim(max(len(rows), 1) - 0.4, -0.6)
    shown = list(rows.items())[:: 1 + len(rows) // 70]
    ax.set_yticks([y for _, y in shown], [drawable(lane, 40) for lane, _ in shown])
    ax.tick_params(axis="y", length=0)
    ax.grid(axis="x")
    ax.set_title(drawable(title, 130))
    axes.time_axis(ax, clock)
    named = [g for g in handles if g and (g in styles or len(plain) <= len(PALETTE))]
    axes.legend(ax, [handles[group] for group in named], [drawable(group, 30) for group in named])
    if len(rows) <= 60:
        _label(ax, bars, rows, fills)
    return ax


def _label(ax: Axes, bars: list[Bar], rows: dict[str, int], fills: dict[str, Any]) -> None:
    from matplotlib.colors import to_rgba

    low, high = ax.get_xlim()
    letters_per_unit = ax.bbox.width / ax.figure.dpi * 15 / (high - low)
    fitting = [bar for bar in bars if 0 < len(bar.label) < (bar.end - bar.start) * letters_per_unit]
    for bar in fitting if len(fitting) <= MOST_LABELS else ():
        red, green, blue, opacity = to_rgba(fills[bar.group])
        dark = opacity > 0.5 and 0.3 * red + 0.59 * green + 0.11 * blue < 0.55
        middle, ink = float(bar.start + bar.end) / 2, "white" if dark else INK
        text = drawable(bar.label)
        ax.text(
            middle,
            rows[bar.lane],
            text,
            ha="center",
            va="center",
            size=7.5,
            color=ink,
            clip_on=True,
        )
