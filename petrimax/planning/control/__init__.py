"""Controllers for a net or a line: by residuation of its transfer function, or predictive."""

from petrimax.planning.control.solve import control

__all__ = ["control"]
