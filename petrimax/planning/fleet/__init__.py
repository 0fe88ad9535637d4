"""Fleets: which vehicle leaves when, so that no load is late and few are early."""

from petrimax.planning.fleet.model import Fleet
from petrimax.planning.fleet.solve import schedule

__all__ = ["Fleet", "schedule"]
