"""Charts of what `estimate` found."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from petrimax.analysis.chance.result import Estimate
from petrimax.core.calendar.clock import Clock
from petrimax.render.charts.axes import legend, new_axes
from petrimax.render.charts.bars import MOST_BARS, ranking
from petrimax.render.style import ACCENT, CRITICAL, drawable

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def criticality(result: Estimate, ax: Axes | None = None) -> Axes:
    """How often each place is on the circuit that sets the pace."""
    critical = [item for item in result.criticality.items() if item[1]]
    shown = dict(critical[:MOST_BARS])
    ax = ranking(
        ax,
        "How often each place is critical" if shown else "No place is ever critical",
        list(shown),
        [100 * share for share in shown.values()],
        [f"{share:.1%}" for share in shown.values()],
        of=len(critical),
        color=CRITICAL,
    )
    ax.set_xlabel("share of the firings (%)")
    return ax


def lateness(result: Estimate, ax: Axes | None = None) -> Axes:
    """The quantiles of lateness, for the transitions that are latest on average."""
    from matplotlib.colors import to_rgb

    table, clock = result.tables()["lateness"], Clock(result.unit)
    rows, quantiles = table.rows[:MOST_BARS], list(enumerate(table.columns))[3:]
    ax = new_axes(ax, 9, 1.5 + 0.3 * max(len(rows), 3))
    for step, (column, name) in enumerate(quantiles):
        white = 0.85 * step / max(1, len(quantiles) - 1)
        shade = [part + (1 - part) * white for part in to_rgb(ACCENT)]
        sizes = np.array([row[column] for row in rows], float)
        share = f"{name.removeprefix('p')}% of firings"
        ax.barh(range(len(rows)), sizes, 0.7, color=shade, label=share, zorder=2 - white)
    ax.set_yticks(range(len(rows)), [drawable(row[0]) for row in rows])
    ax.invert_yaxis()
    legend(ax)
    ax.set_xlabel(f"late by at most ({clock.units})")
    part = f" ({len(rows)} of {len(table.rows):,})" if len(table.rows) > len(rows) else ""
    ax.set_title(f"Lateness with a period of {clock.span(result.period)}{part}")
    return ax


VIEWS = {Estimate: {"criticality": criticality, "lateness": lateness}}
