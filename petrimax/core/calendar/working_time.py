"""Working time: weekly shifts with their holidays, and the way between work and elapsed time."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction
from itertools import takewhile

from petrimax.core import values
from petrimax.core.calendar.clock import Clock
from petrimax.core.calendar.dates import parse_date
from petrimax.core.calendar.durations import DAY, WEEK
from petrimax.core.calendar.weekly import EVERY_DAY, Rule, names_several_days, read_rules
from petrimax.core.errors import InputError, quote

Span = tuple[Fraction, Fraction]
Day = int
"""A date, as the days since Monday 1 January of the year 1."""

LONGEST_TEXT = 20_000
MOST_DAYS = 40_000  # over a century; a question that needs more has a wrong unit or date in it

_EXCEPT = re.compile(r"\b(?:except(?: on)?|holidays?|closed(?: on)?|not on)\b:?", re.IGNORECASE)
_DATED = re.compile(r"\s*(\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4})\s(.*)")
_ROUND_THE_CLOCK = {"24/7": "Mon-Sun", "24/6": "Mon-Sat", "24/5": "Mon-Fri", "always": "Mon-Sun"}
_LEAP_YEAR = 2000


@dataclass(frozen=True, init=False)
class WorkingTime:
    """The hours in which something works: shifts that repeat every week, and holidays.

    The hours are those on the wall clock, so they keep their place when daylight saving begins.
    Each method takes the `Clock` that says where and from when, and counts in its unit.

    Parameters
    ----------
    text
        Days and hours, such as "Mon-Fri 06:00-14:00, 14:00-22:00; Sat 06:00-12:00". Hours with
        no days hold every day, and days with no hours are worked whole. A shift such as
        "22:00-06:00" runs into the next day. A part such as "2027-03-06 07:00-12:00" adds a shift
        on one date. Holidays follow the word "except", as in "except 25 Dec,
        2027-08-02..2027-08-13". No weekly shift begins on a holiday.
    key
        The name of the setting that ``text`` is for, which an error then mentions.

    Attributes
    ----------
    text
        The working time as it was typed, which is how a file saves it.

    Raises
    ------
    InputError
        If the text cannot be read.

    Examples
    --------
    >>> import petrimax as pm
    >>> clock = pm.Clock("hour", "2027-03-05")  # a Friday
    >>> hours = pm.WorkingTime("Mon-Fri 07:00-15:00")
    >>> clock.when(hours.finish(clock, 0, 12)), int(hours.worked(clock, 0, 168))
    ('2027-03-08 11:00', 40)
    """

    text: str
    # Shifts are in seconds since the midnight before they begin.
    _weekly: tuple[list[Span], ...] = field(repr=False, compare=False)
    _dated: dict[Day, list[Span]] = field(repr=False, compare=False)
    _holidays: set[Day] = field(repr=False, compare=False)
    _yearly: set[tuple[int, int]] = field(repr=False, compare=False)

    def __init__(self, text: str, key: str | None = None) -> None:
        vars(self).update(text=values.name(text, key), _dated={}, _holidays=set(), _yearly=set())
        vars(self).update(_weekly=tuple([] for _ in EVERY_DAY))
        try:
            if len(self.text) > LONGEST_TEXT:
                raise ValueError(f"it is longer than {LONGEST_TEXT:,} letters")
            self._read()
        except InputError as error:
            raise InputError(error.message, key=key) from None
        except ValueError as error:
            raise InputError(
                f"The working time {quote(text)} cannot be read: {error}. "
                "Write it like 'Mon-Fri 07:00-15:00; Sat 07:00-12:00; except 2027-12-24'.",
                key=key,
            ) from None

    def _read(self) -> None:
        weekly, closed, excepting = [], set(), False
        for part in re.split(r"[;|\n]", self.text):
            shifts, *exceptions = _EXCEPT.split(part)
            if (dated := _DATED.fullmatch(shifts)) and ":" in dated[2]:
                for rule in read_rules(dated[2]):
                    self._dated.setdefault(_day(dated[1]), []).extend(_shifts(rule))
            elif excepting and shifts.strip() and _holiday_list(shifts) is not None:
                exceptions.append(shifts)
            else:
                weekly.append(_ROUND_THE_CLOCK.get(shifts.strip(" ,").lower(), shifts))
            for text in exceptions:
                excepting = True
                closed |= self._add_holidays(text)
        for rule in read_rules(";".join(weekly)):
            for day in set(rule.days or EVERY_DAY) - closed:
                self._weekly[day].extend(_shifts(rule))
        if not self._dated and not any(self._weekly):
            raise ValueError("it names no hours of work")

    def _add_holidays(self, text: str) -> set[int]:
        """Returns the weekdays that it names, as "daily 06:00-22:00 except Sun" does."""
        if (ranges := _holiday_list(text)) is None:
            rules = [] if re.search(r"\d", text) else read_rules(text)
            if not rules:
                raise ValueError(f"{quote(text.strip())} is not a list of dates")
            return {day for rule in rules for day in rule.days}
        for first, last, yearly in ranges:
            if yearly:
                days = (_day_of_leap_year(first + k) for k in range((last - first) % 366 + 1))
                self._yearly.update((day.month, day.day) for day in days)
            elif not 0 <= last - first <= MOST_DAYS - len(self._holidays):
                raise ValueError("its holidays end before they begin, or last over a century")
            else:
                self._holidays.update(range(first, last + 1))
        return set()

    def check(self, clock: Clock, key: str | None = None) -> None:
        """Check that a clock can place these hours.

        Parameters
        ----------
        clock
            The model's clock.
        key
            The name of the setting, which an error then mentions.

        Raises
        ------
        InputError
            If its unit has no fixed length, or it has no start and the hours name dates.
        """
        try:
            clock._length("Working time")
        except InputError as error:
            raise InputError(error.message, key=key) from None
        if clock.start is None and (self._dated or self._holidays or self._yearly):
            raise InputError(
                f"{quote(self.text)} names dates, but the model has no calendar. "
                "Give the model a start, the date of time 0.",
                key=key,
            )

    def _on(self, day: Day) -> list[Span]:
        closed = day in self._holidays
        if self._yearly and 0 <= day < date.max.toordinal():
            moment = date.fromordinal(day + 1)
            closed |= (moment.month, moment.day) in self._yearly
        return sorted({*([] if closed else self._weekly[day % 7]), *self._dated.get(day, ())})

    def _shifts_from(self, clock: Clock, begin: Fraction, end: Fraction | None) -> Iterator[Span]:
        """Whole shifts that end after ``begin``, in order, through the day of ``end``."""
        self.check(clock)
        wall = clock._wall
        first = wall.reading(begin) // DAY - 1
        last = first + MOST_DAYS + 1 if end is None else wall.reading(end) // DAY
        if not any(self._weekly):
            last = min(last, max(self._dated))
        if end is None or last - first <= MOST_DAYS:
            for day in range(first, last + 1):
                for opens, closes in self._on(day):
                    span = wall.time(day * DAY + opens), wall.time(day * DAY + closes)
                    if span[1] > max(begin, span[0]):
                        yield span
        if last - first > MOST_DAYS:
            raise InputError(
                f"The working time {quote(self.text)} is needed for over {MOST_DAYS:,} days. "
                "Check the model's unit and dates."
            )

    def _work_from(self, clock: Clock, begin: Fraction, end: Fraction | None) -> Iterator[Span]:
        """The shifts from ``begin`` on, without the parts that an earlier one covers."""
        for opens, closes in self._shifts_from(clock, begin, end):
            if closes > begin:
                yield max(opens, begin), closes
                begin = closes

    def shifts(self, clock: Clock, begin: values.Number, end: values.Number) -> list[Span]:
        """List the shifts that lie wholly or partly between two times.

        Parameters
        ----------
        clock
            The clock whose unit, start and zone count.
        begin, end
            The two times.

        Returns
        -------
        list of (Fraction, Fraction)
            The start and end of each whole shift, in order.
        """
        last = values.exact(end)
        shifts = self._shifts_from(clock, values.exact(begin), last)
        return list(takewhile(lambda shift: shift[0] < last, shifts))

    def windows(self, clock: Clock, begin: values.Number, end: values.Number) -> list[Span]:
        """List the stretches of unbroken work between two times.

        Parameters
        ----------
        clock
            The clock whose unit, start and zone count.
        begin, end
            The two times, at which the first and the last window are cut.

        Returns
        -------
        list of (Fraction, Fraction)
            The windows in order. Shifts that touch or overlap make one window.
        """
        first, last = values.exact(begin), values.exact(end)
        cut = ((a, min(b, last)) for a, b in self._work_from(clock, first, last))
        return _joined(span for span in cut if span[0] < span[1])

    def worked(self, clock: Clock, begin: values.Number, end: values.Number) -> Fraction:
        """Add up the working time between two times.

        Parameters
        ----------
        clock
            The clock whose unit, start and zone count.
        begin, end
            The two times.

        Returns
        -------
        Fraction
            The working time, in the clock's unit.
        """
        return sum((b - a for a, b in self.windows(clock, begin, end)), Fraction(0))

    def finish(self, clock: Clock, begin: values.Number, work: values.Number) -> Fraction | None:
        """Find when some work is done, if it pauses outside the working time.

        Parameters
        ----------
        clock
            The clock whose unit, start and zone count.
        begin
            The time from which the work can be done.
        work
            The working time that it needs. With 0, the answer is the first moment from ``begin``
            on at which work is going on.

        Returns
        -------
        Fraction or None
            The time, or None if the shifts end for good before that.
        """
        left = values.exact(work, "work", least=0)
        for opens, closes in self._work_from(clock, values.exact(begin), None):
            if left <= closes - opens:
                return opens + left
            left -= closes - opens
        return None


def usual_week(hours: WorkingTime, clock: Clock) -> list[Fraction]:
    """The length of each window in a week with no holiday and no change of the clocks."""
    shifts = sorted(
        (day * DAY + opens, day * DAY + closes)
        for day in range(14)
        for opens, closes in hours._weekly[day % 7]
    )
    windows, unit = _joined(shifts), clock._length("Working time")
    # A window that runs into Monday belongs to the week in which it opens.
    own = [(a, b) for a, b in windows if 0 < a <= WEEK] or windows[:1]
    return [min(closes - opens, Fraction(WEEK)) / unit for opens, closes in own]


def irregular_days(hours: WorkingTime) -> int:
    """How many dates are holidays. One that comes every year counts once."""
    return len(hours._holidays) + len(hours._yearly)


def last_dated_shift(hours: WorkingTime, clock: Clock) -> Fraction:
    """A time by which all shifts on single dates are over; 0 if there are none."""
    return clock._wall.time((max(hours._dated) + 2) * DAY) if hours._dated else Fraction(0)


def working_time_text(value: object) -> str | None:
    """The text of a value that spells working time, and not pairs of instants; else None."""
    if isinstance(value, WorkingTime):
        return value.text
    if isinstance(value, list | tuple) and value and all(isinstance(v, str) for v in value):
        value = "; ".join(value)
    if not isinstance(value, str) or value.lstrip()[:1] in ("[", "{"):
        return None
    for part in re.split(r"[;|]", value):
        if ".." not in part and re.search(r"[^\W\d]|\d:\d|24/[567]", part):
            return value
        if _EXCEPT.search(part) or names_several_days(part.split("..")[0]):
            return value
    return None


def _joined(spans: Iterable[Span]) -> list[Span]:
    windows: list[Span] = []
    for opens, closes in spans:
        if windows and opens <= windows[-1][1]:
            windows[-1] = (windows[-1][0], max(closes, windows[-1][1]))
        else:
            windows.append((opens, closes))
    return windows


def _shifts(rule: Rule) -> list[Span]:
    shifts = []
    for opens, closes in rule.hours or [(Fraction(0), Fraction(DAY))]:
        if closes is None:
            raise ValueError("a shift needs a start and an end")
        opens %= DAY
        shifts.append((opens, closes if closes > opens else closes + DAY))
    return shifts


def _day(text: str) -> Day:
    if (moment := parse_date(text)) is None:
        raise ValueError(f"{quote(text)} is not a date")
    return moment.toordinal() - 1


def _day_of_leap_year(day: Day) -> date:
    new_year = date(_LEAP_YEAR, 1, 1).toordinal()
    return date.fromordinal(new_year + (day + 1 - new_year) % 366)


def _holiday_list(text: str) -> list[tuple[Day, Day, bool]] | None:
    """Each range's first and last day, and whether it has no year. None if one is no date."""
    found = []
    # The comma of "Dec 24, 2027" separates no dates.
    for item in filter(str.strip, re.split(r",(?! ?\d{4}\s*(?:$|,|\.\.|to ))| and ", text)):
        ends = [end.strip() for end in re.split(r"\.\.(?!\.)| to | [-–] ", item)]
        moments = [parse_date(end) for end in ends]
        if yearly := not any(moments):
            moments = [parse_date(f"{end} {_LEAP_YEAR}") for end in ends]
        days = [moment.toordinal() - 1 for moment in moments if moment and ":" not in item]
        if len(days) != len(ends) or len(days) > 2:
            return None
        found.append((days[0], days[-1], yearly))
    return found or None
