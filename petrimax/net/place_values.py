"""Read and check what a user gives for one place: its time, its longest stay and its weights."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from petrimax.core import distributions, values
from petrimax.core.calendar.clock import Clock
from petrimax.core.errors import InputError
from petrimax.net.places import Weight


def float_or_exact(number: object, key: str) -> Fraction | float:
    """A checked time. A float stays one, so that a computed 1/3 is not taken for a decimal."""
    exact = values.exact(number, key)
    if abs(exact) >= 2**53:
        return exact
    if isinstance(number, str) and "/" not in number and repr(float(exact)) == number:
        return float(exact)
    return float(exact) if isinstance(number, float | np.floating) else exact


def holding_time(time: object, clock: Clock) -> tuple[Fraction | float, dict[str, object]]:
    """A place's time, and how it varies: at random about that mean, or by phase up to it."""
    if values.is_numeric(time):
        return float_or_exact(time, "time"), {}
    if isinstance(time, str) and ";" in time and "(" not in time:
        time = time.split(";")
    if isinstance(time, list | tuple) and time:
        phases = tuple(clock.duration(phase, "time") for phase in time)
        return max(phases), {"phase_times": phases} if len(phases) > 1 else {}
    if (random := distributions.parse(time, clock)) is not None:
        return random.mean, {"random": random}
    return clock.duration(time, "time"), {}


def longest_stay(max_time: object, time: Fraction | float, clock: Clock) -> Fraction | None:
    """A place's ``max_time``, which is no less than its ``time``; None for no limit."""
    if max_time is None or str(max_time).strip().casefold() in ("inf", "infinity"):
        return None
    longest = clock.duration(max_time, "max_time")
    if longest < values.exact(time):
        raise InputError(
            f"It is {values.show(longest)}, less than the place's time of "
            f"{values.show(time)}. Raise it, or leave it out.",
            key="max_time",
        )
    return longest


def weight(value: object, key: str) -> Weight | None:
    """An arc's weight or weights by phase; None for the plain weight of 1."""
    listed = value if isinstance(value, list | tuple | np.ndarray) else [value]
    phases = tuple(values.count(phase, key) for phase in listed)
    if not any(phases):
        raise InputError("An arc must move at least one token. Give a weight above 0.", key=key)
    return None if phases == (1,) else phases[0] if len(phases) == 1 else phases
