"""The Gantt chart that every kind of schedule uses."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from petrimax.core.calendar.clock import Clock
from petrimax.render.charts import axes, breaks
from petrimax.render.style import INK, PALETTE, color, drawable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_LABELS = 1_000  # each is measured whenever the chart is drawn
MOST_VECTOR_BARS = 3_000  # more are drawn as pixels, which keeps an SVG file small
_MOST_LABELLED_LANES = 60  # with more, a bar is lower than a letter
_HALF = 0.36  # of a bar's height, where lanes are 1 apart
_THIN = 1 / 250  # of the whole time; a white edge would hide so short a bar
_LETTER = 0.065  # inches, for a narrow letter of a label


class Bar(NamedTuple):
    """A stretch of time in a lane. Bars of one ``group`` share a colour and a legend entry.

    A bar with no length is drawn as a tick. ``brief`` stands in for a label that does not fit.
    """

    lane: str
    start: float
    end: float
    group: str = ""
    label: str = ""
    brief: str = ""


def gantt(
    bars: Iterable[Bar],
    clock: Clock,
    ax: Axes | None = None,
    *,
    lanes: Sequence[str] | None = None,
    title: str = "",
    styles: Mapping[str, Mapping[str, Any]] | None = None,
    behind: Collection[str] = (),
) -> Axes:
    """Draw bars by lane, the first on top. Lanes' y values are 0, 1, 2 and so on.

    ``styles`` gives a group its own look, such as ``{"facecolor": "white", "hatch": "///"}``.
    The groups in ``behind`` fill their lane behind the others, and hatching never covers a plain
    bar. Labels are drawn where they fit, and a legend if the groups are few.
    """
    from matplotlib.collections import PolyCollection

    bars, styles = list(bars), styles or {}
    rows = {
        lane: y for y, lane in enumerate(dict.fromkeys([*(lanes or ()), *(b.lane for b in bars)]))
    }
    times = [(float(bar.start), float(bar.end)) for bar in bars]
    whole = min((a for a, _ in times), default=0), max((b for _, b in times), default=0)
    gaps = breaks.idle_stretches(times)
    shown_time = whole[1] - whole[0] - sum(b - a for a, b in gaps)
    ax = axes.new_axes(ax, _width(bars, shown_time), min(14, max(2.2, 1.2 + 0.34 * len(rows))))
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
        half = 0.5 if group in behind else _HALF
        look.setdefault("zorder", 0.7 if group in behind else 0.9 if "hatch" in look else 1)
        boxes = [
            [(a, y - half), (b, y - half), (b, y + half), (a, y + half)]
            for a, b, y in spans
            if a != b
        ]
        thin = [b - a < _THIN * shown_time for a, b, _ in spans if a != b]
        if any(thin) and look["edgecolor"] == "white" and "hatch" not in look:
            look["edgecolor"] = [look["facecolor"] if is_thin else "white" for is_thin in thin]
            look["linewidth"] = [(0.3 if many else 1) if t else look["linewidth"] for t in thin]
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
    ax.set_title(drawable(title, 200))
    if gaps:
        breaks.skip(ax, clock, gaps, whole)
    else:
        axes.time_axis(ax, clock)
    named = [g for g in handles if g and (g in styles or len(plain) <= len(PALETTE))]
    axes.legend(ax, [handles[group] for group in named], [drawable(group, 30) for group in named])
    if len(rows) <= _MOST_LABELLED_LANES:
        _label(ax, bars, rows, fills, shown_time)
    return ax


def _width(bars: Sequence[Bar], shown_time: float) -> float:
    """Inches for the figure: wider, up to a screen, if most bars could then hold three letters."""
    lengths = sorted(
        float(bar.end - bar.start) for bar in bars if bar.label and bar.end > bar.start
    )
    if not lengths:
        return 10
    needed = 2 + 3 * _LETTER * shown_time / lengths[len(lengths) // 2]
    return min(16, max(10, needed)) if needed < 32 else 10


def _wordings(bar: Bar) -> list[str]:
    """The label, and then ever shorter stand-ins, down to the number in a name or its start."""
    brief = bar.brief or bar.label
    numbers = re.findall(r"\d+", brief)
    short = numbers if len(numbers) == 1 else [drawable(brief, most) for most in (12, 8, 5)]
    return list(dict.fromkeys([drawable(bar.label), drawable(brief), *short]))


def _label(
    ax: Axes, bars: list[Bar], rows: dict[str, int], fills: dict[str, Any], shown_time: float
) -> None:
    from matplotlib.colors import to_rgba
    from matplotlib.transforms import Bbox

    from petrimax.render.charts.labels import Form, Labels

    # A label that is far too long for its bar is not worth measuring.
    letters_per_unit = ax.figure.bbox.width / ax.figure.dpi / _LETTER / (shown_time or 1)
    labels, count = Labels(ax), 0
    for bar in sorted((bar for bar in bars if bar.label), key=lambda bar: bar.start - bar.end):
        start, end, y = float(bar.start), float(bar.end), rows[bar.lane]
        room, middle = (end - start) * letters_per_unit, ((start + end) / 2, y)
        if room < 1 or count == MOST_LABELS:
            break
        wordings = _wordings(bar)
        forms = [Form(text, middle) for text in wordings if len(text) <= 1.3 * room]
        forms += [Form(t, middle, upright=True) for t in wordings if len(t) <= 4 and room > 1.5]
        if not forms:
            continue
        red, green, blue, opacity = to_rgba(fills[bar.group])
        dark = opacity > 0.5 and 0.3 * red + 0.59 * green + 0.11 * blue < 0.55
        box = Bbox([(start, y - 0.5), (end, y + 0.5)])
        labels.add(forms, box, size=7.5, color="white" if dark else INK)
        count += 1
