"""A ranking as horizontal bars, the first on top."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from petrimax.render.charts.axes import BACKING, new_axes
from petrimax.render.style import ACCENT, drawable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_BARS = 15


def ranking(
    ax: Axes | None,
    title: str,
    names: Sequence[str],
    sizes: Sequence[float],
    labels: Sequence[str],
    *,
    of: int,
    color: str | Sequence[str] = ACCENT,
) -> Axes:
    """Bars with their ``labels``. The title says so if they are only the first ``of`` more."""
    ax = new_axes(ax, 9, 1.3 + 0.3 * max(len(names), 2))
    bars = ax.barh(range(len(names)), sizes, height=0.7, color=color)
    ax.bar_label(bars, labels, padding=4, bbox=BACKING)
    ax.set_yticks(range(len(names)), [drawable(name) for name in names])
    ax.tick_params(axis="y", length=0)
    ax.set_ylim(max(len(names), 2) - 0.4, -0.6)
    ax.margins(x=0.1 + 0.022 * max(map(len, labels), default=0))
    if not names:
        ax.set_axis_off()
    ax.set_title(title + (f" ({len(names)} of {of:,})" if of > len(names) else ""))
    return ax
