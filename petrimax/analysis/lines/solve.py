"""Choose the analysis that a line needs: that of its net, or one that follows its batches."""

from __future__ import annotations

from petrimax.analysis.lines.output import LineOutput
from petrimax.analysis.lines.result import LineAnalysis
from petrimax.core import values
from petrimax.net.line import FlowLine, beyond_net


def analyze(line: FlowLine, *, batches: int | None = None, seed: int = 0) -> LineAnalysis:
    """Find a line's cycle time and bottleneck, and how its machines and buffers fare.

    Parameters
    ----------
    line
        The line. Raw material is always at hand.
    batches
        The length of a run from empty, whose end is then given.
    seed
        The seed of the failures and random times, where those are simulated.

    Returns
    -------
    LineAnalysis
        Its figures are worked out when first read. A line with failures, products or shifts gives
        a `LineOutput`.
    """
    size = None if batches is None else values.count(batches, "batches", least=1)
    seed = values.count(seed, "seed")
    return LineOutput(line, size, seed) if beyond_net(line) else LineAnalysis(line, size)
