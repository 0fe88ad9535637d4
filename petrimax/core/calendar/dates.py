"""Read dates in the spellings that people and spreadsheets use."""

# dateutil 4.0's parser was tried in place of this module. It guesses where a wrong guess would
# change an answer: it reads 06.10.2013 as 10 June, 2013-10-06 as 10 June too if told that days
# come first, the ambiguous 01/02/2014 without a word, and the times "1/3" and "1h 30m" as dates
# of this year. It refuses the hour 24:00, and takes four times as long for each date.

from __future__ import annotations

import re
from collections.abc import Hashable
from datetime import date, datetime, time, timedelta, tzinfo
from functools import lru_cache

from petrimax.core.calendar.names import month_index, weekday_index, without_accents
from petrimax.core.calendar.zones import OFFSET, written_zone
from petrimax.core.errors import InputError, quote

# The long patterns are compiled at first use, since most models have no dates.
# 18:00, 18:00:30.5, 6:00 pm, 6pm, 18h30, 18h, 18.30, 1800 and 18 Uhr. A bare 18 is no hour.
_HOUR = (
    r"(?P<hour>\d{1,2}(?=[:.h]| ?[ap]\.?m| ?uhr| h)|\d\d(?=\d\d))"
    r"(?:(?:[:.]| ?h ?)?(?P<minute>\d\d)(?::?(?P<second>\d\d)(?:[.,](?P<part>\d{1,9}))?)?)?"
    r"(?: ?(?P<half>[ap])\.?m\.?| ?(?:h|hrs|uhr))?"
)
_ZONE = rf"(?: ?\(?(?P<zone>{OFFSET}|z|[a-z]{{2,5}}|[a-z]+/[a-z_/-]+)\)?)?"
_THEN_HOUR = rf"(?:(?:t|,? (?:(?:at|um|om|a|as|alle|a las|kl\.?|-) )?){_HOUR}{_ZONE})?"
_ORDINAL = r"(?:st|nd|rd|th|er)?"
_DATE = (
    r"(?:(?P<weekday>[a-z]{2,12})(?:-feira)?\.?,? (?:den |le )?)??"
    r"(?!mon|tue|wed|thu|fri|sat|sun)"
    rf"(?P<a>\d{{1,4}}|[a-z]{{3,12}}){_ORDINAL}(?P<mark>[-/. ]) ?(?:de |of )?"
    rf"(?P<b>\d{{1,2}}|[a-z]{{3,12}}){_ORDINAL}[-/., ]{{1,2}}(?:de )?(?P<c>\d{{1,4}}){_THEN_HOUR}"
)
# 20270401 and 01APR27. Eight digits are a date only in the years 1900 to 2199.
_COMPACT = (
    r"(?P<weekday>)(?P<mark>)(?=(?:19|20|21)\d\d(?:0[1-9]|1[0-2])[0-3]\d|\d\d?[a-z])"
    rf"(?P<a>\d{{4}}|\d\d?)(?P<b>\d\d|[a-z]{{3,4}})(?P<c>\d\d|(?<=[a-z])\d{{4}}){_THEN_HOUR}"
)
_WEEKDAY = rf"(?P<day>[a-z]{{2,12}})(?:-feira)?\.?(?:,? (?:at )?{_HOUR})?"
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ](?:[01]\d|2[0-3]):\d\d(?::\d\d)?)?", re.ASCII)
_NAMED_HOURS = {"noon": "12:00", "midnight": "24:00"}
_LONGEST = 100  # letters; no date is longer, and this keeps the patterns quick on any text
_REMEMBERED = 4096  # dates; a table repeats them, and is read twice if it implies the start


def _plain(text: str) -> str:
    return without_accents(text) if len(text) < _LONGEST else ""


def _match_date(text: str) -> re.Match[str] | None:
    text = _plain(text)
    if text.endswith(("noon", "midnight", "eod")):
        day, _, hour = text.rpartition(" ")
        text = f"{day} {_NAMED_HOURS.get(hour, '24:00' if hour == 'eod' else hour)}"
    if "年" in text:
        text = " ".join(re.sub("[年月]", "-", text).replace("日", " ").split())
    elif re.match(r"\d{4}-w\d\d-\d\b", text):  # a week and its day, as in ISO 8601
        text = date.fromisoformat(text[:10].upper()).isoformat() + text[10:]
    return re.fullmatch(_DATE, text) or re.fullmatch(_COMPACT, text)


def _time_of_day(match: re.Match[str]) -> timedelta:
    hour, minute, second = (int(match[part] or 0) for part in ("hour", "minute", "second"))
    if match["half"]:
        if not 1 <= hour <= 12:
            raise ValueError("the hour must be 1 to 12 before am or pm")
        hour = hour % 12 + (12 if match["half"] == "p" else 0)
    if minute > 59 or second > 59 or (hour, minute, second) > (24, 0, 0):
        raise ValueError("there is no such time of day")
    return timedelta(hours=hour, minutes=minute, seconds=second + float(f"0.{match['part'] or 0}"))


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
    index = int(month) - 1 if month.isdigit() else month_index(month)
    if index is None or not day.isdigit() or len(year) not in (2, 4):
        return None
    # Two-digit years follow the POSIX rule: 69 to 99 are in the 1900s.
    century = 0 if len(year) == 4 else 1900 if int(year) >= 69 else 2000
    return century + int(year), index + 1, int(day)


def _is_weekday(word: str) -> bool:
    return weekday_index(word[:3]) is not None or weekday_index(word) is not None


def parse_date(
    value: object, day_first: bool | None = None, zone: tzinfo | None = None
) -> datetime | None:
    """The moment that ``value`` names, or None if it does not look like a date.

    ``zone`` is the model's own, which tells what an abbreviation such as CST stands for. The
    text "20130920" is a date here, so a caller that takes numbers too looks for those first.

    >>> parse_date("20 Sep 2013 2:30 pm")
    datetime.datetime(2013, 9, 20, 14, 30)
    """
    if not isinstance(value, str):
        if isinstance(value, datetime):
            return datetime.combine(value.date(), value.timetz())
        if isinstance(value, date):
            return datetime(value.year, value.month, value.day)
        if getattr(getattr(value, "dtype", None), "kind", "") != "M":
            return None
        value = str(value)  # numpy's datetime64
    zone = zone if isinstance(zone, Hashable) else None  # the zones of dateutil are not
    return _read_date(value, day_first, zone) if len(value) < _LONGEST else None


@lru_cache(_REMEMBERED)
def _read_date(value: str, day_first: bool | None, zone: tzinfo | None) -> datetime | None:
    cure = "Write it year first, as 2013-09-20."
    try:
        if _ISO.fullmatch(value):
            return datetime.fromisoformat(value)
        match = _match_date(value)
        if not match or (match["weekday"] and not _is_weekday(match["weekday"])):
            return None
        if not (parts := _year_month_day(match, day_first)):
            return None
        moment = datetime(*parts) + _time_of_day(match)
        if not match["zone"]:
            return moment
        cure = "Write its offset from UTC, as in 2013-09-20 08:00+02:00."
        return moment.replace(tzinfo=written_zone(match["zone"], moment, zone))
    except (ValueError, OverflowError) as error:
        raise InputError(f"The date {quote(value)} cannot be read: {error}. {cure}") from None


def parse_weekday(value: object) -> timedelta | None:
    """The time since Monday 00:00 that text such as "Tue 08:00" names, or None."""
    if not isinstance(value, str) or not (match := re.fullmatch(_WEEKDAY, _plain(value))):
        return None
    day = weekday_index(match["day"])
    try:
        return None if day is None else timedelta(days=day) + _time_of_day(match)
    except ValueError as error:
        raise InputError(f"{quote(value)} cannot be read: {error}. Write 'Tue 08:00'.") from None


def parse_time_of_day(value: object, *, surely: bool = False) -> timedelta | None:
    """The time since midnight that "18:00", "6 PM", "18h30" or a ``time`` names, or None.

    "18h", "18.30" and "1800" could be a duration or a number, and count only with ``surely``.
    """
    if isinstance(value, time):
        value = value.replace(tzinfo=None).isoformat()
    if not isinstance(value, str):
        return None
    text = _plain(value)
    match = re.fullmatch(_HOUR, _NAMED_HOURS.get(text, text))
    if not match or not (surely or re.search(r":|[mrn]\.?$|\dh\d|^midnight", text)):
        return None
    try:
        return _time_of_day(match)
    except ValueError:
        return None
