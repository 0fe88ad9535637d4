"""Choose between the whole expansion of a weighted net and the search of its parts."""

from __future__ import annotations

from collections.abc import Callable

from petrimax.analysis.cycles.dataflow import period
from petrimax.analysis.cycles.dataflow.by_parts import AnalysisByParts
from petrimax.analysis.cycles.dataflow.result import DataflowAnalysis
from petrimax.analysis.cycles.result import Analysis
from petrimax.core.search import Limits, Progress, UsualLimit
from petrimax.net.dataflow import expansion_size, repetition_vector
from petrimax.net.graph import EventGraph

SECONDS = UsualLimit(120)
"""For a net too large to expand: enough for a few iterations of a billion firings and places."""


def analyze_weighted(
    net: EventGraph,
    solve: Callable[[EventGraph], Analysis],
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> DataflowAnalysis:
    """Analyse a net with weights. ``solve`` analyses a net that has none."""
    limits = Limits.of(SECONDS if time_limit is None else time_limit, progress=progress)
    if not net.has_windows:
        repetitions = repetition_vector(net)
        if sum(expansion_size(net, repetitions)) > period.SMALL:
            return AnalysisByParts(net, solve, repetitions, limits)
    return DataflowAnalysis(net, solve)
