"""Advice for every kind of model: change its tables, solve it again, and keep what helps."""

from petrimax.studies.tuning.solve import tune

__all__ = ["tune"]
