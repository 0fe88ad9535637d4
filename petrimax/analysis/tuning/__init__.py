"""What to change in a net or a line so that it runs faster."""

from petrimax.analysis.tuning.result import Tuning
from petrimax.analysis.tuning.solve import tune

__all__ = ["Tuning", "tune"]
