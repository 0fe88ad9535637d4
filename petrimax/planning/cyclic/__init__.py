"""Repeating schedules for nets and shops whose steps share resources."""

from petrimax.planning.cyclic.solve import schedule, schedule_shop

__all__ = ["schedule", "schedule_shop"]
