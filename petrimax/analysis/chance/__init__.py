"""Nets and lines whose times are random."""

from petrimax.analysis.chance.solve import estimate

__all__ = ["estimate"]
