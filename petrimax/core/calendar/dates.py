"""Read dates in the spellings that people and spreadsheets use."""

# dateutil 4.0's parser was tried in place of this module. It guesses where a wrong guess would
# change an answer: it reads 06.10.2013 as 10 June, 2013-10-06 as 10 June too if told that days
# come first, the ambiguous 01/02/2014 without a word, and the times "1/3" and "1h 30m" as dates
# of this year. It refuses the hour 24:00, and takes four times as long for each date.

from __future__ import annotations

import re
from collections.abc import Iterable
from datetime import date, datetime, timedelta, timezone

from petrimax.core.errors import InputError, quote

_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")

_HOUR = (
    r"(?P<hour>\d{1,2})(?::(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<part>\d{1,9}))?)?"
    r"|(?=\s?[ap]))\s?(?P<half>[ap]\.?m\.?)?"
)
_ZONE = r"\s?(?P<zone>z|utc|gmt|[+-]\d\d(?::?\d\d)?)?"
_DATE = (
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
    r"(?P<a>\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?(?P<mark>[-/. ]) ?"
    r"(?P<b>\d{1,2}|[a-z]{3,9})(?:st|nd|rd|th)?[-/., ]{1,2}(?P<c>\d{1,4})"
    rf"(?:(?:t|,? |, at | at ){_HOUR}{_ZONE})?"
)
_WEEKDAY = rf"(?P<day>[a-z]{{3,9}})\.?(?:,? {_HOUR})?"


def _match(pattern: str, text: str) -> re.Match[str] | None:
    return re.fullmatch(pattern, " ".join(text.lower().split())) if len(text) < 80 else None


def _position(word: str, names: tuple[str, ...]) -> int | None:
    """The index of the name that ``word`` spells or abbreviates."""
    return next((i for i, name in enumerate(names) if name.startswith(word)), None)


def _time_of_day(match: re.Match[str]) -> timedelta:
    hour, minute, second = (int(match[part] or 0) for part in ("hour", "minute", "second"))
    if match["half"]:
        if not 1 <= hour <= 12:
            raise ValueError("the hour must be 1 to 12 before am or pm")
        hour = hour % 12 + (12 if match["half"][0] == "p" else 0)
    if minute > 59 or second > 59 or (hour, minute, second) > (24, 0, 0):
        raise ValueError("there is no such time of day")
    return timedelta(hours=hour, minutes=minute, seconds=second + float(f"0.{match['part'] or 0}"))


def _zone(text: str | None) -> timezone | None:
    if not text:
        return None
    digits = text[1:].replace(":", "") if text[0] in "+-" else "0"
    offset = timedelta(hours=int(digits[:2]), minutes=int(digits[2:] or 0))
    return timezone(-offset if text[0] == "-" else offset)


def day_comes_first(texts: Iterable[str]) -> bool | None:
    """Whether dates like 20/09/2013 among ``texts`` put the day first; None if they do not say."""
    verdicts = set()
    for text in texts:
        match = _match(_DATE, text)
        if match and len(match["a"]) <= 2 and match["b"].isdigit():
            if int(match["a"]) > 12:
                verdicts.add(True)
            if int(match["b"]) > 12:
                verdicts.add(False)
    return verdicts.pop() if len(verdicts) == 1 else None


def _year_month_day(match: re.Match[str], day_first: bool | None) -> tuple[int, int, int] | None:
    a, b, c = match["a"], match["b"], match["c"]
    if a.isdigit() and len(a) == 4:
        year, month, day = a, b, c
    elif not a.isdigit():
        month, day, year = a, b, c
    elif not b.isdigit() or int(a) > 12 or int(a) == int(b):
        day, month, year = a, b, c
    elif int(b) > 12:
        month, day, year = a, b, c
    elif day_first is None and match["mark"] != ".":
        raise ValueError("the day and the month could be either way round")
    else:
        day, month, year = (b, a, c) if day_first is False else (a, b, c)
    index = int(month) - 1 if month.isdigit() else _position(month, _MONTHS)
    if index is None or not day.isdigit() or len(year) not in (2, 4):
        return None
    # Two-digit years follow the POSIX rule: 69 to 99 are in the 1900s.
    century = 0 if len(year) == 4 else 1900 if int(year) >= 69 else 2000
    return century + int(year), index + 1, int(day)


def parse_date(value: object, day_first: bool | None = None) -> datetime | None:
    """The moment that ``value`` names, or None if it does not look like a date.

    >>> parse_date("20 Sep 2013 2:30 pm")
    datetime.datetime(2013, 9, 20, 14, 30)
    """
    if getattr(getattr(value, "dtype", None), "kind", "") == "M":
        value = str(value)  # numpy's datetime64
    if isinstance(value, datetime):
        return datetime.combine(value.date(), value.timetz())
    if isinstance(value, date):
        return datetime(value.year, value.month, value.day)
    if not isinstance(value, str) or not (match := _match(_DATE, value)):
        return None
    try:
        parts = _year_month_day(match, day_first)
        return parts and datetime(*parts, tzinfo=_zone(match["zone"])) + _time_of_day(match)
    except (ValueError, OverflowError) as error:
        raise InputError(
            f"The date {quote(value)} cannot be read: {error}. Write it year first, as 2013-09-20."
        ) from None


def parse_weekday(value: object) -> timedelta | None:
    """The time since Monday 00:00 that text such as "Tue 08:00" names, or None."""
    if not isinstance(value, str) or not (match := _match(_WEEKDAY, value)):
        return None
    day = _position(match["day"], _WEEKDAYS)
    try:
        return None if day is None else timedelta(days=day) + _time_of_day(match)
    except ValueError as error:
        raise InputError(f"{quote(value)} cannot be read: {error}. Write 'Tue 08:00'.") from None
