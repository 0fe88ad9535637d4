"""Whether a timetable can be kept, and how a delay spreads through it."""

from petrimax.analysis.delays.solve import delay

__all__ = ["delay"]
