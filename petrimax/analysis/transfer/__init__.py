"""The transfer function of a net or a line, as series in γ and δ."""

from petrimax.analysis.transfer.solve import transfer

__all__ = ["transfer"]
