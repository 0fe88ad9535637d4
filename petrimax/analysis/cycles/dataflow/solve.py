"""Choose between the whole expansion of a weighted net and the search of its parts."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from petrimax.analysis.cycles.dataflow import period
from petrimax.analysis.cycles.dataflow.by_parts import _AnalysisByParts
from petrimax.analysis.cycles.dataflow.channels import strong_parts
from petrimax.analysis.cycles.dataflow.result import DataflowAnalysis
from petrimax.analysis.cycles.result import Analysis
from petrimax.core.search import Limits, Progress, UsualLimit
from petrimax.net import dataflow
from petrimax.net.dataflow import expansion_size, repetition_vector
from petrimax.net.graph import EventGraph

SECONDS = UsualLimit(120)
"""For a net too large to expand: enough for a few iterations of a billion firings and places."""


def _is_worth_splitting(net: EventGraph, size: int) -> bool:
    """Whether an expansion of this size takes longer than setting up a search of each part."""
    if size <= period.SMALL:
        return False
    parts = strong_parts(net, np.arange(len(net.places)))
    searched = sum(len(places) > 1 or net.tokens[places[0]] > 1 for places in parts)
    return bool(size > min(searched * period.SMALL // 2, dataflow.MOST_EXPANDED))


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
        if _is_worth_splitting(net, sum(expansion_size(net, repetitions))):
            return _AnalysisByParts(net, solve, repetitions, limits)
    return DataflowAnalysis(net, solve)
