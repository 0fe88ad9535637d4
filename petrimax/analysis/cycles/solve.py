"""Choose the method that finds a net's cycle time."""

from petrimax.analysis.cycles.result import Analysis
from petrimax.core.model import Model
from petrimax.core.search import Progress
from petrimax.net.graph import as_net


def analyze(
    model: Model, *, time_limit: float | None = None, progress: Progress | None = None
) -> Analysis:
    """Find the cycle time of a net, and the circuit that limits it.

    Parameters
    ----------
    model
        The net.
    time_limit
        For a weighted net too large to expand, the seconds after which bounds on the cycle time are
        given instead of it. The default is 120. Every other net is answered in full.
    progress
        A function that is told how far the search of a large weighted net has come.
    """
    net = as_net(model, "analyze")
    # The other methods are imported only when they are needed, for a fast start.
    if net.is_weighted:
        from petrimax.analysis.cycles.dataflow.solve import analyze_weighted

        return analyze_weighted(net, analyze, time_limit, progress)
    if not net.has_windows:
        return Analysis(net)
    from petrimax.analysis.cycles.binding_windows import EveryTokenAnalysis
    from petrimax.analysis.cycles.windows import WindowAnalysis

    return WindowAnalysis(net) if net.windows == "last token" else EveryTokenAnalysis(net)
