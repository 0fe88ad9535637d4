"""Batch plants: from a recipe to its modes, its shortest campaign and its best repeating one."""

from petrimax.planning.plant.model import Plant
from petrimax.planning.plant.solve import schedule

__all__ = ["Plant", "schedule"]
