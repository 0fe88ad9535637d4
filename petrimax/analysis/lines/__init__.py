"""A flow line analysed in terms of its machines and buffers."""

from petrimax.analysis.lines.solve import analyze

__all__ = ["analyze"]
