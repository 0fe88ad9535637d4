"""Choose the method that finds a net's cycle time."""

from __future__ import annotations

from petrimax.analysis.cycles.result import Analysis
from petrimax.core.model import Model
from petrimax.net.graph import as_net


def analyze(model: Model) -> Analysis:
    """Find the cycle time of a net, and the circuit that limits it."""
    net = as_net(model, "analyze")
    if net.is_weighted:
        from petrimax.analysis.cycles.dataflow import analyze_dataflow

        return analyze_dataflow(net)
    if net.has_windows:
        from petrimax.analysis.cycles.windows import analyze_windows

        return analyze_windows(net)
    return Analysis(net)
