"""Turn units, durations and dates into exact numbers, and numbers back into words and dates."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from typing import SupportsFloat, TypeAlias

from petrimax.core import values
from petrimax.core.calendar.dates import parse_date, parse_weekday
from petrimax.core.errors import InputError, quote

Duration: TypeAlias = float | Fraction | str | timedelta
"""A length of time: a number of the model's units, or text such as "90 min"."""
Instant: TypeAlias = Duration | date
"""A point in time: a duration from time 0, a date, or text such as "Tue 08:00"."""

_UNITS: dict[str, tuple[Fraction, tuple[str, ...]]] = {
    "nanosecond": (Fraction(1, 10**9), ("ns",)),
    "microsecond": (Fraction(1, 10**6), ("us", "µs", "μs")),
    "millisecond": (Fraction(1, 1000), ("ms",)),
    "second": (Fraction(1), ("s", "sec", "secs")),
    "minute": (Fraction(60), ("m", "min", "mins")),
    "hour": (Fraction(3600), ("h", "hr", "hrs")),
    "day": (Fraction(86400), ("d",)),
    "week": (Fraction(604800), ("w", "wk", "wks")),
}
# Units of no fixed length, to which nothing converts.
_LABELS = ("cycle", "tick", "step", "shift", "month", "year", "time unit")
_SPELLINGS = {
    word: unit for unit, (_, short) in _UNITS.items() for word in (unit, unit + "s", *short)
}
_PART = r"([0-9]{1,30}(?:\.[0-9]{0,30})?|\.[0-9]{1,30}) ?([^\W\d]{1,20}),? ?"
_STOPWATCH = r"([0-9]{1,9}):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]{1,9})?))?"


def _seconds(span: timedelta) -> Fraction:
    return Fraction(span // timedelta(microseconds=1), 10**6)


def _unit_name(unit: object) -> str:
    word = values.name(unit, "unit")
    if word.casefold() in _SPELLINGS:
        return _SPELLINGS[word.casefold()]
    return values.choice(word.casefold().removesuffix("s"), (*_UNITS, *_LABELS), "unit")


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
        The date of time 0, or None for no calendar. A day always has 24 hours.

    Raises
    ------
    InputError
        If the unit is unknown, ``start`` is not a date, or there is a ``start`` and the unit has
        no fixed length.

    Examples
    --------
    >>> import petrimax as pm
    >>> clock = pm.EventGraph(unit="hour", start="2013-07-15").clock
    >>> clock.duration("21 d"), clock.instant("Tue 08:00"), clock.when(32)
    (Fraction(504, 1), Fraction(32, 1), '2013-07-16 08:00')
    """

    unit: str | None
    start: datetime | None

    def __init__(self, unit: str | None = None, start: date | str | None = None) -> None:
        object.__setattr__(self, "unit", None if unit is None else _unit_name(unit))
        object.__setattr__(self, "start", parse_date(start))
        if start is not None:
            if self.start is None:
                raise InputError(
                    f"{quote(start)} is not a date. Write one such as 2013-09-20.", key="start"
                )
            self._length("A date")

    def _length(self, what: str) -> Fraction:
        """Seconds in one unit."""
        if self.unit not in _UNITS:
            raise InputError(
                f"{what} needs the model's unit to be second, minute, hour, day or week. "
                'Set one, as in unit = "hour".'
            )
        return _UNITS[self.unit][0]

    def _spelled(self, value: object) -> Fraction | None:
        """The units in a timedelta, "1 h 30 min" or "01:30"; None for anything else."""
        if isinstance(value, time):
            value = value.replace(tzinfo=None).isoformat()
        if isinstance(value, timedelta):
            return _seconds(value) / self._length(quote(value))
        if not isinstance(value, str) or len(value) > 80:
            return None
        text = " ".join(value.casefold().replace("−", "-").split())
        sign, text = (-1, text[1:]) if text.startswith("-") else (1, text)
        if match := re.fullmatch(_STOPWATCH, text):
            seconds = int(match[1]) * 3600 + int(match[2]) * 60 + Fraction(match[3] or 0)
            return sign * seconds / self._length(quote(value))
        if not re.fullmatch(f"(?:{_PART})+", text):
            return None
        total = Fraction(0)
        for amount, word in re.findall(_PART, text):
            if self.unit and word.removesuffix("s") == self.unit.casefold().removesuffix("s"):
                total += Fraction(amount)
            elif word in _SPELLINGS:
                total += Fraction(amount) * _UNITS[_SPELLINGS[word]][0] / self._length(quote(value))
            else:
                return None
        return sign * total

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
        try:
            amount = value if values.is_numeric(value) else self._spelled(value)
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
            A number of units, a duration, a date, or a weekday and hour such as "Tue 08:00".
            A weekday means the first one from ``start`` on. With no ``start``, time 0 is
            Monday 00:00.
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
            if moment := parse_date(value):
                return _seconds(self._since_start(moment)) / self._length("A date")
            if (weekday := parse_weekday(value)) is not None:
                start = (self.start or datetime.min).replace(tzinfo=None)  # .min is a Monday
                ahead = (weekday - (start - datetime.min)) % timedelta(weeks=1)
                return _seconds(ahead) / self._length("A weekday")
            if (amount := self._spelled(value)) is not None:
                return amount
        except InputError as error:
            raise InputError(error.message, key=key) from None
        raise InputError(
            f"{quote(value)} is not a time. Write a number, a duration ('21 d'), "
            "a date (2013-09-20 08:00) or a weekday and hour ('Tue 08:00').",
            key=key,
        )

    def _since_start(self, moment: datetime) -> timedelta:
        if self.start is None:
            self._length("A date")
            raise InputError(
                f"{moment} is a date, but the model has no calendar. "
                "Give the model a start, the date of time 0."
            )
        if self.start.tzinfo is None and moment.utcoffset():
            raise InputError(
                f"{moment} has a time zone, but the model's start has none. "
                "Give both a zone, or neither."
            )
        if self.start.tzinfo is None or moment.tzinfo is None:
            return moment.replace(tzinfo=None) - self.start.replace(tzinfo=None)
        return moment - self.start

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
            return self.start + timedelta(milliseconds=round(seconds * 1000))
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
            The date if there is a calendar, or else the number.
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
            The number with its unit, such as "3.5 days".
        """
        if self.unit is None:
            return values.show(amount)
        return values.plural(amount, self.unit, self.units)

    @property
    def units(self) -> str:
        """The unit in the plural, for an axis or a heading."""
        return "time units" if self.unit is None else self.unit.removesuffix("s") + "s"


def date_text(moment: datetime, *, whole_days: bool = True) -> str:
    """A date to the second, without the parts that are zero."""
    if moment.microsecond >= 500_000 and moment.year < 9999:
        moment += timedelta(seconds=1)
    text = moment.replace(tzinfo=None).isoformat(" ", "seconds").removesuffix(":00")
    return text.removesuffix(" 00:00") if whole_days else text
