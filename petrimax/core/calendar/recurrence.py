"""Things that repeat: "daily", "Mon, Wed, Fri 22:00", and whole days that keep their local time."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from itertools import count, takewhile
from typing import NamedTuple

from petrimax.core import values
from petrimax.core.calendar.clock import Clock
from petrimax.core.calendar.dates import parse_time_of_day
from petrimax.core.calendar.durations import DAY, WEEK, seconds_in, spelled_duration
from petrimax.core.calendar.names import without_accents
from petrimax.core.calendar.wall import reading_of
from petrimax.core.calendar.weekly import DAILY, EVERY_DAY, WEEKLY, names_several_days, read_rules
from petrimax.core.errors import InputError, quote

MOST_SERIES = 2_100  # a departure every five minutes of the week, or monthly for 175 years
SMALLEST_CHANGE = 900  # seconds; clocks are put forward or back by multiples of this

_PERIODS = {
    **dict.fromkeys(DAILY, "1 d"),
    **dict.fromkeys(WEEKLY, "7 d"),
    **dict.fromkeys(("hourly", "hour"), "1 h"),
    **dict.fromkeys(("fortnightly", "fortnight", "other week"), "14 d"),
    "other day": "2 d",
}
_MONTHLY = ("monthly", "month", "monatlich", "mensuel", "mensual", "mensile", "maandelijks")
_EXAMPLE = "Write it like 'Mon, Wed, Fri 22:00' or 'daily 18:00'."


@dataclass(frozen=True)
class Recurrence:
    """The moments at which a zone's clocks show ``phase``, modulo ``period``, both in seconds.

    They are a whole number of days apart by the clock, so an hour more or less across a change.
    """

    clock: Clock
    phase: Fraction
    period: int

    def next_from(self, time: Fraction) -> Fraction:
        """The first moment from ``time`` on."""
        wall = self.clock._wall
        return wall.time(wall.next_reading(time, self.phase, self.period))

    def step(self, time: Fraction, steps: int) -> Fraction:
        """The moment so many after, or before, the first one from ``time`` on."""
        wall = self.clock._wall
        return wall.time(wall.next_reading(time, self.phase, self.period) + steps * self.period)

    @property
    def smallest_change(self) -> Fraction:
        """A time of which every change of the clocks is a multiple."""
        return SMALLEST_CHANGE / self.clock._wall.unit_seconds


class Series(NamedTuple):
    """Moments from ``first`` on, ``every`` apart or only one, and none after ``last``.

    With ``local``, that gives the exact moments, and ``every`` is only their usual distance.
    """

    first: Fraction
    every: Fraction | None = None
    last: Fraction | None = None
    local: Recurrence | None = None


class Repeats(NamedTuple):
    """The series that a departure and its ``every`` stand for, in order of their first moments.

    ``by_clock`` says that the departure was surely a time on the clock, and no duration.
    """

    series: list[Series]
    by_clock: bool = False
    monthly: bool = False


def local_recurrence(clock: Clock, first: Fraction, every: Fraction | None) -> Recurrence | None:
    """How whole days repeat from ``first``; None where evenly spaced times are right."""
    if every is None or clock.start is None or not clock._wall.changes:
        return None
    period = every * clock._wall.unit_seconds
    return None if period % DAY else Recurrence(clock, clock._wall.reading(first), int(period))


def read_repeats(clock: Clock, first: object, every: object, key: str) -> Repeats:
    """Read a first moment, named ``key``, and its ``every``. Either may name several weekdays."""
    word = without_accents(every[:80]).removeprefix("every ") if isinstance(every, str) else ""
    if word in _MONTHLY:
        return Repeats([Series(clock.instant(first, key))], monthly=True)
    period, days = _read_every(clock, every, word)
    if isinstance(first, str) and names_several_days(first):
        return _several(clock, first, period, days, key)
    hour = None if period is None or values.is_numeric(first) else parse_time_of_day(first)
    if hour is not None and period and not period * _seconds(clock, key) % DAY:
        if days:
            return _weekly(clock, {day * DAY + seconds_in(hour) for day in days}, period, WEEK)
        daily = _weekly(clock, {seconds_in(hour)}, period, DAY)
        time = clock._settled(first, daily.series[0].first, doubtful=False)
        return daily if time == daily.series[0].first else Repeats([Series(time, period)])
    try:
        time = clock.instant(first, key)
    except InputError:
        if isinstance(first, str) and _lists_moments(first):
            return _several(clock, first, period, days, key)
        raise
    if days:
        since_midnight = clock._wall.reading(time) % DAY
        return _weekly(clock, {day * DAY + since_midnight for day in days}, period, WEEK, time)
    return Repeats([Series(time, period, None, local_recurrence(clock, time, period))])


def ended(clock: Clock, repeats: Repeats, last: Fraction | None) -> list[Series]:
    """The series with no moment after ``last``. Months differ, so each is a series of one."""
    if repeats.monthly:
        return _months(clock, repeats.series[0].first, last)
    if last is None:
        return repeats.series
    if repeats.series[0].every is None:
        raise InputError("Only a sailing that repeats can end. Add 'every'.", key="until")
    kept = [one for one in repeats.series if one.first <= last]
    return [one if one.last is not None else one._replace(last=last) for one in kept]


def _seconds(clock: Clock, key: str) -> Fraction:
    try:
        return clock._length("A weekday or a time of day")
    except InputError as error:
        raise InputError(error.message, key=key) from None


def _read_every(clock: Clock, every: object, word: str) -> tuple[Fraction | None, list[int]]:
    """The period, and the weekdays if ``every`` lists them."""
    if every is None:
        return None, []
    if not word or values.is_numeric(word):
        return clock.duration(word or every, "every", positive=True), []
    if word not in _PERIODS and word[0].isalpha() and spelled_duration(word, "second") is None:
        try:
            rules = read_rules(word)
        except ValueError:
            rules = []
        if rules and not any(rule.hours for rule in rules):
            return WEEK / _seconds(clock, "every"), [day for rule in rules for day in rule.days]
    elif "/" not in word and " per " not in word:
        return clock.duration(_PERIODS.get(word, word), "every", positive=True), []
    raise InputError(
        f"{quote(every)} does not say when it repeats. Write a duration such as '14 d', "
        "daily, weekly, monthly, or the days, as in 'Mon, Thu'.",
        key="every",
    )


def _lists_moments(text: str) -> bool:
    try:
        return sum(len(rule.hours) * (len(rule.days) + 1) for rule in read_rules(text[:2000])) > 1
    except ValueError:
        return False


def _several(
    clock: Clock, text: str, period: Fraction | None, days: list[int], key: str
) -> Repeats:
    try:
        rules = read_rules(text)
        if not rules or any(end is not None for rule in rules for _, end in rule.hours):
            raise ValueError("it needs times of day, and no ranges of them")
    except ValueError as error:
        raise InputError(f"{quote(text)} cannot be read: {error}. {_EXAMPLE}", key=key) from None
    phases = {
        day * DAY + hour
        for rule in rules
        for day in rule.days or days or EVERY_DAY
        for hour, _ in rule.hours or [(Fraction(0), None)]
    }
    if len(phases) > MOST_SERIES:
        message = f"It lists over {MOST_SERIES:,} times in a week. Give one, and use 'every'."
        raise InputError(message, key=key)
    unit, named = _seconds(clock, key), {day for rule in rules for day in rule.days}
    if not named and not days:
        if period is None and "week" in text.lower():
            raise InputError(f"{quote(text)} names no day. {_EXAMPLE}", key=key)
        period = DAY / unit if period is None and names_several_days(text) else period
        return _weekly(clock, {phase % DAY for phase in phases}, period, DAY)
    seconds = DAY if period is None else period * unit
    if (seconds != DAY and seconds % WEEK) or (days and named and named != set(days)):
        raise InputError(
            f"{quote(text)} names days of the week, and 'every' does not fit them. Leave it out.",
            key="every",
        )
    hours = {phase % DAY for phase in phases}
    if seconds == DAY and len(phases) == 7 * len(hours):
        return _weekly(clock, hours, DAY / unit, DAY)
    return _weekly(clock, phases, max(seconds, WEEK) / unit, WEEK)


def _weekly(
    clock: Clock,
    phases: set[Fraction],
    every: Fraction | None,
    cycle: int,
    begin: Fraction = Fraction(0),
) -> Repeats:
    """A series for each time within a ``cycle`` of a day or a week, from ``begin`` on."""
    wall, series = clock._wall, []
    for reading in sorted({wall.next_reading(begin, phase, cycle) for phase in phases}):
        first = wall.time(reading)
        if every is not None and wall.reading(first) != reading:
            # The clocks skip this hour on the first day. The later days must not inherit that.
            series.append(Series(first, every, first))
            first = wall.time(reading + every * wall.unit_seconds)
        series.append(Series(first, every, None, local_recurrence(clock, first, every)))
    return Repeats(sorted(series, key=lambda one: one.first), by_clock=True)


def _months(clock: Clock, first: Fraction, last: Fraction | None) -> list[Series]:
    from dateutil.relativedelta import relativedelta  # only now, for a fast start

    begin, end = clock.date(first), clock.date(last)
    if begin is None or end is None or last is None or end.year == 9999:
        raise InputError(
            "Months differ in length, so a monthly repeat needs dates and an end. "
            "Give the model a start, and this row an 'until'.",
            key="every",
        )
    if (end.year - begin.year) * 12 > MOST_SERIES:
        raise InputError(f"It is over {MOST_SERIES:,} months away. Correct it.", key="until")
    times = (clock._wall.time(reading_of(begin + relativedelta(months=k))) for k in count(1))
    return [Series(time) for time in (first, *takewhile(last.__ge__, times))]
