"""Nets and lines whose times are random."""

from petrimax.analysis.chance.result import estimate

__all__ = ["estimate"]
