"""A model's instants together: the start that they imply, their order, and how files hold them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from typing import Any

from petrimax.core import values
from petrimax.core.calendar import reading
from petrimax.core.calendar.clock import Clock
from petrimax.core.calendar.dates import parse_date, parse_time_of_day, parse_weekday
from petrimax.core.calendar.durations import DAY, WEEK, seconds_in, spelled_duration
from petrimax.core.calendar.weekly import names_several_days
from petrimax.core.errors import InputError, quote

_DAYS_LATER = re.compile(r"(.+?) ?\(?\+ ?([0-9]{1,2})(?: ?d| days?)?\)?")  # as in "06:00 +1"


def calendar_arguments(document: Mapping[str, Any], instants: Iterable[object]) -> dict[str, Any]:
    """The ``start`` and ``timezone`` of a model's constructor, from its file and its instants."""
    start, name = document.get("start"), document.get("timezone") or None
    if start is None:
        start = _implied_start(instants, Clock(timezone=name))
    elif name is None and reading.current().version is None:
        with suppress(InputError):  # the clock reports it
            if (moment := parse_date(start)) and moment.time() != time():
                reading.current().counts_hours = _counts_hours(instants, moment)
    return {"start": start} if name is None else {"start": start, "timezone": name}


def _counts_hours(instants: Iterable[object], start: datetime) -> bool:
    """Whether some instant like "00:30" or "36:00" is no time of day on the day of the start."""
    first = seconds_in(start - _midnight(start))
    for value in instants:
        if isinstance(value, time) or (isinstance(value, str) and ":" in value[:4]):
            seconds = spelled_duration(value, "second")
            if seconds is not None and not first <= seconds <= DAY:
                return True
    return False


def _names_weekdays(value: object) -> bool:
    if not isinstance(value, str) or not value[:1].isalpha():
        return False
    return (
        names_several_days(value)
        or parse_weekday(re.split("[,;] ?(?=[^0-9])", value)[0]) is not None
    )


def _midnight(moment: datetime, monday: bool = False) -> datetime:
    day = moment.replace(hour=0, minute=0, second=0, microsecond=0, fold=0)
    return day - timedelta(days=day.weekday() if monday else 0)


def local_date(value: object, clock: Clock) -> datetime | None:
    """The date that a value names, in the zone of a clock if it has one. None for a number."""
    zone = clock._zone
    moment = None if values.is_numeric(value) else parse_date(value, zone=zone)
    if moment is None or zone is None or moment.tzinfo is None:
        return moment
    try:
        return moment.astimezone(zone)
    except OverflowError:
        raise InputError(f"{quote(value)} is outside the years 1 to 9999. Correct it.") from None


def _implied_start(instants: Iterable[object], clock: Clock) -> datetime | None:
    """Midnight before the earliest date, for a model that has dates but no ``start``."""
    moments, counted, weekdays = [], None, False
    for value in instants:
        with suppress(InputError):  # the builder reports it, with its row
            if values.is_numeric(value):
                counted = value
            elif moment := local_date(value, clock):
                moments.append(moment)
            else:
                weekdays = weekdays or _names_weekdays(value)
    if not moments:
        return None
    if counted is not None:
        raise InputError(
            f"Some times are dates and some are numbers, such as {quote(counted)}. "
            "Add a start, the date of time 0, or write them all the same way."
        )
    return _midnight(min(moments, key=lambda moment: moment.replace(tzinfo=None)), weekdays)


def after_seeing(clock: Clock, value: object, from_monday: bool) -> tuple[Clock, bool]:
    """A model's clock once it has met ``value``, and whether its time 0 has to be a Monday.

    The first date starts a calendar if there is none: at the midnight before, or on the Monday
    before if weekdays have been counted from time 0.
    """
    if clock.start is None and not values.is_numeric(value):
        with suppress(InputError):  # the clock reports it next, with its key
            if moment := local_date(value, clock):
                clock = Clock(clock.unit, _midnight(moment, from_monday), clock.timezone)
            else:
                from_monday = from_monday or _names_weekdays(value)
    return clock, from_monday


def instant_from(
    clock: Clock, begin: Fraction, value: object, key: str | None = None, *, by_clock: bool = False
) -> Fraction:
    """An instant that follows ``begin``: a weekday or a time of day is the next such moment.

    "06:00 +1" is on the day after that of ``begin``. With ``by_clock``, ``begin`` was given as a
    time on the clock, so that "06:00" cannot be meant as hours from the start.
    """
    is_dated = isinstance(value, str) and value[4:8:3] == "--"  # as in 2027-04-01
    if is_dated or not isinstance(value, str | time) or values.is_numeric(value):
        return clock.instant(value, key)
    later = _DAYS_LATER.fullmatch(value) if isinstance(value, str) and len(value) < 40 else None
    if (hour := parse_time_of_day(later[1] if later else value)) is None:
        moment = clock.instant(value, key)
        if moment < begin and (weekday := parse_weekday(value)) is not None:
            return clock._wall.time(clock._wall.next_reading(begin, seconds_in(weekday), WEEK))
        return moment
    wall = clock._wall
    if later:
        return wall.time((wall.reading(begin) // DAY + int(later[2])) * DAY + seconds_in(hour))
    counted = spelled_duration(value, clock.unit)
    if counted is not None and counted >= begin and not by_clock:
        if (moment := clock.instant(value, key)) >= begin:
            return moment
    moment = wall.time(wall.next_reading(begin, seconds_in(hour), DAY))
    if counted is None or counted < begin:
        return moment
    return clock._settled(value, moment, doubtful=False)


def passage_by_clock(
    clock: Clock, departures: list[Fraction], end: Fraction, arrive: object
) -> Fraction:
    """How long repeating departures take, the first of which arrives at ``end``.

    If ``arrive`` is a weekday or a time of day, that is the time which they usually take, even
    if the clocks change during the first of them.
    """
    later = _DAYS_LATER.fullmatch(arrive) if isinstance(arrive, str) and len(arrive) < 40 else None
    begin = departures[0]
    hourly = parse_time_of_day(later[1] if later else arrive) is not None
    if len(departures) > 1:
        if not hourly or len({clock._wall.reading(time) % DAY for time in departures}) > 1:
            raise InputError(
                f"{quote(arrive)} cannot be the arrival of several departures. "
                "Give the 'time' that each takes instead.",
                key="arrive",
            )
    if not hourly and parse_weekday(arrive) is None:
        return end - begin
    wall = clock._wall
    return max(wall.reading(end) - wall.reading(begin), Fraction(0)) / wall.unit_seconds


def windows_count_hours(windows: Iterable[Sequence[object]]) -> bool:
    """Whether windows like "00:00..08:00" or "16:00..32:00" may count hours from the start."""
    for opens, closes in windows:
        if parse_time_of_day(opens) == timedelta():
            return True
        if isinstance(closes, str) and ":" in closes[:4]:
            if (spelled_duration(closes, "second") or 0) > DAY:
                return True
    return False


def window_of_day(
    clock: Clock, opens: object, closes: object, *, doubtful: bool = False
) -> tuple[Fraction, Fraction] | None:
    """The first window between two times of day that is not over at time 0; None for others.

    ``doubtful`` says that they may be meant as hours from the start.
    """
    first, last = parse_time_of_day(opens), parse_time_of_day(closes)
    if first is None or first == last:
        return None
    if last is None and windows_count_hours([(None, closes)]):
        last = timedelta(seconds=float(spelled_duration(closes, "second") or 0))
    if last is None:
        return None
    wall, begin, end = clock._wall, seconds_in(first), seconds_in(last)
    day = wall.origin // DAY * DAY
    overnight = end < begin
    if not overnight and day + end <= wall.origin:
        day += DAY
    window = wall.time(day + begin), wall.time(day + end + overnight * DAY)
    if overnight or any(spelled_duration(end, clock.unit) is None for end in (opens, closes)):
        return window
    doubtful |= reading.current().counts_hours
    return (
        clock._settled(opens, window[0], doubtful=doubtful),
        clock._settled(closes, window[1], doubtful=doubtful),
    )


def stored_calendar(clock: Clock) -> dict[str, object]:
    """The ``start`` and ``timezone`` as a file holds them. Either may be None."""
    return {"start": clock.start and _stored_date(clock.start, clock), "timezone": clock.timezone}


def _stored_date(moment: datetime, clock: Clock) -> datetime:
    """A date in local time if the file names the zone and the clocks show that time only once."""
    if moment.tzinfo is None:
        return moment
    if clock.timezone and moment.replace(fold=1 - moment.fold).utcoffset() == moment.utcoffset():
        return moment.replace(tzinfo=None, fold=0)
    return datetime.fromisoformat(moment.isoformat())


def stored_instant(value: Any, clock: Clock) -> date | None:
    """The date that a file can hold for a time without loss, or None if it needs the number."""
    moment = clock.date(value)
    if moment is None or moment.microsecond or clock.instant(moment) != values.exact(value):
        return None
    moment = _stored_date(moment, clock)
    return moment.date() if moment.timetz() == time() else moment
