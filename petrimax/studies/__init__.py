"""Studies that run any model many times."""

from petrimax.studies.sweeps import sweep

__all__ = ["sweep"]
