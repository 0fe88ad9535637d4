"""The working time in a line's usual shift, day and week."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from fractions import Fraction

from petrimax.core import values
from petrimax.core.calendar.working_time import usual_week
from petrimax.core.errors import InputError, NoAnswerError
from petrimax.net.line import FlowLine

_DAYS_SEEN = 182  # half a year, in which holidays and changes of the clocks are the exception


def working_times(line: FlowLine) -> dict[str, Fraction]:
    """The most common shift and working day, and a week with no holiday.

    A line with no shifts works round the clock. One whose unit has no length has no periods.
    """
    clock, hours = line.clock, line.shifts
    try:
        day = clock.duration("1 d")
    except InputError:
        return {}
    if hours is None:
        return {"day": day, "week": 7 * day}
    shifts = hours.shifts(clock, 0, _DAYS_SEEN * day)
    worked: dict[object, Fraction] = {}
    covered = shifts[0][0] if shifts else Fraction(0)
    for opens, closes in shifts:
        moment = clock.date(opens)
        key = moment.date() if moment else opens // day
        worked[key] = worked.get(key, 0) + max(Fraction(0), closes - max(opens, covered))
        covered = max(covered, closes)
    week = sum(usual_week(hours, clock), Fraction(0)) or hours.worked(clock, 0, 7 * day)
    lengths = (closes - opens for opens, closes in shifts)
    return {"shift": _usual(lengths), "day": _usual(worked.values()), "week": week}


def elapsed(line: FlowLine, work: float) -> float:
    """The time at which so much working time has passed."""
    # Without the rounding of a long sum, work that just fills a shift ends in that shift.
    time = values.exact(float(f"{work:.10g}"))
    if line.shifts is None:
        return float(time)
    if (end := line.shifts.finish(line.clock, 0, time)) is None:
        raise NoAnswerError("The shifts end before this quantity is done. Add more shifts.")
    return float(end)


def _usual(lengths: Iterable[Fraction]) -> Fraction:
    counts = Counter(lengths)
    return max(counts, key=counts.__getitem__, default=Fraction(0))
