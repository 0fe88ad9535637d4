"""What to change in a net or a line so that it runs faster."""

from petrimax.analysis.tuning.result import Tuning, tune

__all__ = ["Tuning", "tune"]
