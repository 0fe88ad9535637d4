"""Choose the method that finds a net's cycle time."""

from petrimax.analysis.cycles.binding_windows import EveryTokenAnalysis
from petrimax.analysis.cycles.dataflow import DataflowAnalysis
from petrimax.analysis.cycles.result import Analysis
from petrimax.analysis.cycles.windows import WindowAnalysis
from petrimax.core.model import Model
from petrimax.net.graph import as_net


def analyze(model: Model) -> Analysis:
    """Find the cycle time of a net, and the circuit that limits it."""
    net = as_net(model, "analyze")
    if net.is_weighted:
        return DataflowAnalysis(net, analyze)
    if not net.has_windows:
        return Analysis(net)
    return WindowAnalysis(net) if net.windows == "last token" else EveryTokenAnalysis(net)
