"""The period of a net with weighted arcs or phases."""

from petrimax.analysis.cycles.dataflow.result import DataflowAnalysis

__all__ = ["DataflowAnalysis"]
