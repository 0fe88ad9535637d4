"""What `estimate` found, in plain words."""

from __future__ import annotations

import math
from fractions import Fraction

from petrimax.core import amounts, values
from petrimax.core.calendar.clock import Clock
from petrimax.core.result import Table

_SHOWN = 8  # rows of each table, so that the verdict stays on the screen


def about(clock: Clock, time: float, interval: tuple[float, float], level: float) -> str:
    """An estimated time, with its interval at a confidence ``level``."""
    size, unit = amounts.in_smaller_unit(Fraction(time or 1), clock.unit)
    middle, low, high = (t * float(size) / (time or 1) for t in (time, *interval))
    # Digits beyond the interval's second say nothing.
    digits = 1 - math.floor(math.log10(high - low)) if high > low else 12
    middle, low, high = (round(t, digits) for t in (middle, low, high))
    amount = values.show(middle) if unit is None else values.plural(middle, unit, Clock(unit).units)
    return (
        f"about {amount}: between {values.show(low)} and "
        f"{values.show(high)} with {100 * level:g}% confidence"
    )


def verdict(
    clock: Clock, cycle_time: float, interval: tuple[float, float], level: float, at_means: float
) -> str:
    """The cycle time with its interval at a confidence ``level``, and what chance adds to it."""
    is_slower = 0 < at_means < interval[0]
    slower = f", so chance adds {cycle_time / at_means - 1:.1%}" if is_slower else ""
    return (
        f"Cycle time {about(clock, cycle_time, interval, level)}.\n"
        f"At the mean times it is {clock.span(at_means)}{slower}."
    )


def critical(shares: dict[str, float]) -> str:
    """The places that are most often critical, if any is."""
    rows = [(place, f"{share:6.1%}") for place, share in shares.items() if share]
    title = "How often each place is on the circuit that sets the pace:"
    return f"{title}\n{Table(('place', 'critical'), rows).text(_SHOWN)}" if rows else ""


def lateness(period: str, is_default: bool, table: Table) -> str:
    """The transitions that are latest, to three digits."""
    rows = [
        (name, f"{on_time:7.1%}", *(float(f"{number:.3g}") for number in numbers))
        for name, on_time, *numbers in table.rows
    ]
    why = " (a tenth more than the cycle time, as no period was given)" if is_default else ""
    title = f"Lateness against a timetable that repeats every {period}{why}:"
    return f"{title}\n{Table(table.columns, rows).text(_SHOWN)}"


def too_fast(period: float, interval: tuple[float, float] | None) -> str:
    """A warning if the period may be shorter than the cycle time."""
    if interval is None or interval[1] <= period:
        return ""
    return (
        f"The net {'cannot' if interval[0] > period else 'may not'} keep this period. Lateness "
        "then grows without bound, and these figures hold only for runs of this length."
    )
