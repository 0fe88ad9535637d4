"""The analysis of a flow line, in terms of machines and buffers."""

from __future__ import annotations

from petrimax.analysis.analyze import Analysis
from petrimax.net.line import FlowLine


def analyze_line(line: FlowLine) -> Analysis:
    """Find a line's cycle time."""
    return Analysis(line.to_net())
