"""Turn units, durations and dates into exact numbers, and numbers back into words and dates."""

from __future__ import annotations

import math
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, tzinfo
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import SupportsFloat, TypeAlias

from petrimax.core import amounts, values
from petrimax.core.calendar import durations, reading, zones
from petrimax.core.calendar.dates import parse_date, parse_time_of_day, parse_weekday
from petrimax.core.calendar.durations import DAY, WEEK, seconds_in
from petrimax.core.calendar.wall import WallClock
from petrimax.core.errors import InputError, quote

Duration: TypeAlias = float | Fraction | str | timedelta
"""A length of time: a number of the model's units, or text such as "90 min"."""
Instant: TypeAlias = Duration | date
"""A point in time: a duration from time 0, a date, or text such as "Tue 08:00"."""


@dataclass(frozen=True, init=False)
class Clock:
    """A model's unit of time, and the date of time 0 if it has a calendar.

    Every time in a model and in its results is a number of units from time 0. The clock turns
    durations and dates into such numbers, and back. Each model has one, as ``model.clock``.

    Parameters
    ----------
    unit
        One of "nanosecond", "microsecond", "millisecond", "second", "minute", "hour", "day" and
        "week". The units "cycle", "tick", "step", "shift", "month", "year" and "time unit" have
        no fixed length, so they are only labels, and nothing converts to them.
    start
        The date of time 0, or None for no calendar.
    timezone
        The zone in which dates are read and shown, such as "Europe/Berlin" or "UTC+8". Elapsed
        time is then right across daylight saving. By default it is the zone of ``start``. With
        no zone at all, every day has 24 hours.

    Raises
    ------
    InputError
        If the unit or the zone is unknown, ``start`` is not a date, or there is a ``start`` and
        the unit has no fixed length.

    Examples
    --------
    >>> import petrimax as pm
    >>> clock = pm.EventGraph(unit="hour", start="2013-07-15").clock
    >>> clock.duration("21 d"), clock.instant("Tue 08:00"), clock.when(32)
    (Fraction(504, 1), Fraction(32, 1), '2013-07-16 08:00')
    """

    unit: str | None
    start: datetime | None
    timezone: str | None = None

    def __init__(
        self,
        unit: str | None = None,
        start: date | str | None = None,
        timezone: str | tzinfo | None = None,
    ) -> None:
        object.__setattr__(self, "unit", None if unit is None else durations.unit_name(unit))
        if timezone is None:
            timezone = zones.zone_name(getattr(start, "tzinfo", None))
        zone = None if timezone is None else zones.find_zone(timezone)
        if zone is not None:
            name = zones.zone_name(zone) or zones.zone_label(datetime.now(zone))
            object.__setattr__(self, "timezone", name)
        object.__setattr__(self, "start", None if start is None else _start(start, zone))
        if start is not None:
            self._length("A date")

    def _length(self, what: str) -> Fraction:
        """Seconds in one unit."""
        return durations.unit_seconds(self.unit, what)

    @cached_property
    def _zone(self) -> tzinfo | None:
        if self.start is not None:
            return self.start.tzinfo
        return None if self.timezone is None else zones.find_zone(self.timezone)

    @cached_property
    def _wall(self) -> WallClock:
        return WallClock(self.start, self._length("A weekday or a time of day"))

    def in_zone(self, timezone: str | tzinfo) -> Clock:
        """Give a clock with the same unit and time 0 that reads and shows another zone's time.

        Parameters
        ----------
        timezone
            The other zone, such as "Asia/Shanghai".

        Returns
        -------
        Clock
            A clock whose numbers mean the same moments as this one's.

        Raises
        ------
        InputError
            If the zone is unknown, or this clock has no start or no zone.

        Examples
        --------
        >>> import petrimax as pm
        >>> berlin = pm.Clock("hour", "2027-03-01", "Europe/Berlin")
        >>> berlin.when(12), berlin.in_zone("Asia/Tokyo").when(12)
        ('2027-03-01 12:00 CET', '2027-03-01 20:00 JST')
        """
        if self.start is None or self.start.tzinfo is None:
            raise InputError(
                f"Local time in {timezone} needs to know the moment of time 0. "
                "Give the model a start and a timezone.",
                key="timezone",
            )
        return Clock(self.unit, self.start, timezone)

    def duration(
        self,
        value: object,
        key: str | None = None,
        *,
        least: float | None = None,
        positive: bool = False,
    ) -> Fraction:
        """Convert a length of time to the unit of this clock.

        Parameters
        ----------
        value
            A number of units, a timedelta, or text such as "21 d", "1 h 30 min" or "01:30".
            A rate such as "480/min" is the time for one.
        key
            The name of the setting that ``value`` is for, which an error then mentions.
        least
            The smallest number of units to accept.
        positive
            Whether to accept only more than 0.

        Returns
        -------
        Fraction
            The exact number of units.

        Raises
        ------
        InputError
            If ``value`` is not a duration, cannot be converted to the unit, or is too small.
        """
        amount = value
        try:
            if not values.is_numeric(value):
                amount = durations.spelled_duration(value, self.unit)
            if amount is None:
                amount = durations.time_for_one(value, self.unit)
        except InputError as error:
            raise InputError(error.message, key=key) from None
        if amount is None:
            raise InputError(
                f"{quote(value)} is not a time. Write a number, or a duration such as "
                "'90 min', '2.5 h' or '21 d'.",
                key=key,
            )
        return values.exact(amount, key, least=least, positive=positive)

    def instant(self, value: object, key: str | None = None) -> Fraction:
        """Convert a point in time to a number of units from time 0.

        Parameters
        ----------
        value
            A number of units, a duration, a date, a weekday and hour such as "Tue 08:00", or a
            time of day. The last two mean the first such moment from ``start`` on. With no
            ``start``, time 0 is Monday 00:00.
        key
            The name of the setting that ``value`` is for, which an error then mentions.

        Returns
        -------
        Fraction
            The exact number of units, which is negative before ``start``.

        Raises
        ------
        InputError
            If ``value`` is none of those, or is a date and the clock has no ``start``.
        """
        if values.is_numeric(value):
            return values.exact(value, key)
        try:
            if moment := parse_date(value, zone=self._zone):
                return _in_units(
                    self._since_start(moment), *self._length("A date").as_integer_ratio()
                )
            if (hour := parse_time_of_day(value)) is not None:
                return self._time_of_day(value, seconds_in(hour))
            if (weekday := parse_weekday(value)) is not None:
                wall = self._wall
                return wall.time(wall.next_reading(Fraction(0), seconds_in(weekday), WEEK))
            if (amount := durations.spelled_duration(value, self.unit)) is not None:
                return amount
        except InputError as error:
            raise InputError(error.message, key=key) from None
        raise InputError(
            f"{quote(value)} is not a time. Write a number, a duration ('21 d'), "
            "a date (2013-09-20 08:00), a weekday and hour ('Tue 08:00') or a time of day.",
            key=key,
        )

    def _time_of_day(self, value: object, hour: Fraction) -> Fraction:
        """The first time that the clock shows ``hour``, unless ``value`` counts from the start."""
        wall = self._wall
        passed = hour < wall.origin % DAY
        time = wall.time(wall.origin // DAY * DAY + hour + passed * DAY)
        return self._settled(value, time, doubtful=passed or reading.current().counts_hours)

    def _settled(self, value: object, time: Fraction, *, doubtful: bool) -> Fraction:
        """Choose between ``time``, which is ``value`` as a time of day, and hours from the start.

        Files of version 1 count "18:00" from the start. An unmarked file does so only where that
        may have been meant, which the caller says with ``doubtful``.
        """
        version = reading.current().version
        counted = durations.spelled_duration(value, self.unit)
        if counted is None or counted == time or self.timezone or (version or 0) > 1:
            return time
        if version == 1 or doubtful:
            other = "put version = 2 in the file" if reading.current().is_file else "add am or pm"
            reading.warn_once(
                "hours from the start",
                f"{quote(value)} was read as hours and minutes after the start, which is "
                f"{self.when(counted)}, and so were others like it. If it is a time of day, "
                f"write its date too, or {other}.",
            )
            return counted
        reading.warn_once(
            "time of day",
            f"{quote(value)} was read as a time of day, {self.when(time)}, and so were others "
            "like it. For a time counted from the start, write a duration such as '90 min'.",
        )
        return time

    def _since_start(self, moment: datetime) -> timedelta:
        if self.start is None:
            self._length("A date")
            raise InputError(
                f"{moment} is a date, but the model has no calendar. "
                "Give the model a start, the date of time 0."
            )
        start = self.start
        if start.tzinfo is None:
            if moment.utcoffset():
                raise InputError(
                    f"{moment} has a time zone, but the model's start has none. Give the model "
                    'one, as in timezone = "Europe/Berlin", or leave the zone out of the date.'
                )
            if moment.tzinfo is not None:
                reading.warn_once(
                    "no zone",
                    f"{date_text(moment, whole_days=False)} names its time zone, but the model "
                    "has none, so all its times are taken to be in UTC. If the others are local "
                    'times, say where, as in timezone = "Europe/Berlin".',
                )
            return moment.replace(tzinfo=None) - start
        if moment.tzinfo is None:
            moment = _localized(moment, start.tzinfo)
        elif zones.is_winter_time_in_summer(moment):
            reading.warn_once(
                "winter time",
                f"{moment:%Y-%m-%d %H:%M %Z} was read as {zones.zone_label(moment)}, which is "
                "winter time, on a date when most clocks there show summer time. If you mean "
                "the time on those clocks, write its offset, which is one hour more.",
            )
        # Python subtracts two dates of one zone by the wall clock, so the offsets are taken here.
        gained = (moment.utcoffset() or timedelta()) - (start.utcoffset() or timedelta())
        return moment.replace(tzinfo=None) - start.replace(tzinfo=None) - gained

    def date(self, time: SupportsFloat | None) -> datetime | None:
        """Find the date at a time.

        Parameters
        ----------
        time
            A number of units from time 0.

        Returns
        -------
        datetime or None
            The date, to the millisecond. None if there is no calendar, if the time is missing
            or infinite, or if the date is outside the years 1 to 9999.
        """
        if self.start is None or time is None or not math.isfinite(time):
            return None
        try:
            seconds = float(time) * float(self._length("A date"))
            # Milliseconds absorb a float's rounding, which would show as 07:59:59.999998.
            elapsed = timedelta(milliseconds=round(seconds * 1000))
            if not self._wall.changes:
                return self.start + elapsed
            return (self.start.astimezone(UTC) + elapsed).astimezone(self.start.tzinfo)
        except OverflowError:
            return None

    def stamp(self, key: str, time: SupportsFloat | None) -> dict[str, values.Json]:
        """Write a time for JSON.

        Parameters
        ----------
        key
            The name of the time, such as "due".
        time
            A number of units from time 0.

        Returns
        -------
        dict
            The number under ``key``. With a calendar, also the date in ISO 8601 form, under
            ``key`` with "_date" added.
        """
        if self.start is None:
            return {key: values.plain(time)}
        moment = self.date(time)
        return {key: values.plain(time), f"{key}_date": moment.isoformat() if moment else None}

    def cell(self, time: SupportsFloat | None) -> datetime | float | None:
        """Write a time for a cell of a table.

        Parameters
        ----------
        time
            A number of units from time 0.

        Returns
        -------
        datetime, float or None
            The date if there is a calendar, or else the number. None if the time is missing
            or infinite.
        """
        return self.date(time) or values.plain(time)

    def when(self, time: SupportsFloat | None) -> str:
        """Write a time for people to read.

        Parameters
        ----------
        time
            A number of units from time 0.

        Returns
        -------
        str
            The date if there is a calendar, with its zone if it has one, or else the number.
        """
        moment = self.date(time)
        if moment is None:
            return values.show(time)
        return date_text(moment, whole_days=self.unit in ("day", "week"))

    def span(self, amount: SupportsFloat | None) -> str:
        """Write a length of time for people to read.

        Parameters
        ----------
        amount
            A number of units.

        Returns
        -------
        str
            The number with its unit, such as "3.5 days". Where decimals would run on, it is in a
            smaller unit or a fraction: "4 hours", "7/3 days" or "8 hours 20 minutes".
        """
        return amounts.duration(amount, self.unit)

    @property
    def units(self) -> str:
        """The unit in the plural, for an axis or a heading."""
        return "time units" if self.unit is None else self.unit.removesuffix("s") + "s"


def _start(start: object, zone: tzinfo | None) -> datetime:
    try:
        moment = parse_date(str(start) if type(start) is int else start, zone=zone)
        if moment is not None and zone is not None:
            moment = moment if moment.tzinfo else _localized(moment, zone)
            moment = moment.astimezone(UTC).astimezone(zone)
    except OverflowError:
        moment = None
    if moment is None:
        raise InputError(
            f"{quote(start)} is not a date. Write one such as 2013-09-20.", key="start"
        )
    return moment


def _localized(moment: datetime, zone: tzinfo) -> datetime:
    """A local time in its zone, with a warning if the clocks skip it or show it twice."""
    first, second = moment.replace(tzinfo=zone, fold=0), moment.replace(tzinfo=zone, fold=1)
    before, after = first.utcoffset() or timedelta(), second.utcoffset() or timedelta()
    if before != after and not moment.fold:
        what = "skip" if before < after else "twice show"
        reading.warn_once(
            f"{what} {moment.date()}",
            f"The clocks in {zone} {what} {date_text(moment, whole_days=False)}. It was read as "
            f"{first.isoformat(' ', 'minutes')}. Write its offset from UTC to choose.",
        )
    return second if moment.fold else first


def date_text(moment: datetime, *, whole_days: bool = True) -> str:
    """A date to the second, without the parts that are zero. An hour has its zone, if any."""
    label = zones.zone_label(moment)
    if moment.microsecond >= 500_000 and moment.year < 9999:
        moment += timedelta(seconds=1)
    text = moment.replace(tzinfo=None).isoformat(" ", "seconds").removesuffix(":00")
    if whole_days and text.endswith(" 00:00"):
        return text.removesuffix(" 00:00")
    return f"{text} {label}" if label else text


@lru_cache(maxsize=1024)  # a column repeats its dates, and fractions are slow to divide
def _in_units(elapsed: timedelta, seconds: int, units: int) -> Fraction:
    """A length of time on a clock where so many ``seconds`` make so many ``units``."""
    return seconds_in(elapsed) * units / seconds
