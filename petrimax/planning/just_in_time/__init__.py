"""Just-in-time control: the latest inputs with which a net or a line meets its due times."""

from petrimax.planning.just_in_time.solve import schedule

__all__ = ["schedule"]
