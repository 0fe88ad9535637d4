"""Settle what a column of times means: the order of day and month, lost formats, and "1:30"."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from functools import cache

from petrimax.core import values
from petrimax.core.errors import quote
from petrimax.formats.tables import cells, headings, odd_dates
from petrimax.formats.tables.draft import Draft
from petrimax.formats.tables.odd_dates import NEAR, dates_among
from petrimax.formats.tables.units import Unit

_DAY_AND_MONTH = r"(?<![\d:/-])(?<!\d\.)(\d{1,2})([-/. ]) ?(\d{1,2})\2 ?(\d{4}|\d\d)(?![\d:])"
_ORDERS = {True: "day first", False: "month first"}
_SPREADSHEET_ZERO = datetime(1899, 12, 30)
_SERIALS = (36_000, 55_000)  # the years 1998 to 2050, as a spreadsheet counts days
_UNLIKE = 10  # a time that is this many times all the others is likely misread


def even_dates(drafts: Sequence[Draft], start: object, unit: str | None = None) -> None:
    """Write each date year first, and turn numbers that are plainly dates into dates."""
    orders = [_orders(_date_texts(draft)) for draft in drafts]
    shown = set().union(*orders, _orders([start] if isinstance(start, str) else []))
    sheets = [(d, key) for d in drafts if not d.is_inline for key in d.keys("instant")]
    for draft, key in sheets:
        odd_dates.warn_of_swaps(draft, key)
    for draft, own in zip(drafts, orders, strict=True):
        if not draft.is_inline:
            odd_dates.read_hours(draft, unit)
        for key in draft.keys("instant", "windows"):
            _put_year_first(draft, key, own, shown)
    every = [cell for d in drafts for key in d.keys("instant") for cell in d.cells(key).values]

    @cache
    def first() -> datetime | None:
        return min(dates_among([start]) or dates_among(every), default=None)

    if any(map(as_date, {cell for draft, key in sheets for cell in draft.cells(key).values})):
        known = dates_among([start, *every])
        counted = any(_is_count(cell) for cell in every)
        for draft, key in sheets:
            _read_numbers_as_dates(draft, key, known, unit, counted)
    for draft, key in sheets:
        odd_dates.complete(draft, key, first, shown, unit)
        odd_dates.review(draft, key, first)
        _add_zone(draft, key)


def _date_texts(draft: Draft) -> list[str]:
    return [text for key in draft.keys("instant", "windows") for text in draft.texts(key)]


def _orders(texts: Iterable[str]) -> set[bool]:
    """What dates such as 20/09/2013 show: True for the day first, and False for the month."""
    found = set()
    for text in texts:
        for first, _, second, _ in re.findall(_DAY_AND_MONTH, text):
            if (int(first) > 12) != (int(second) > 12):
                found.add(int(first) > 12)
    return found


def _put_year_first(draft: Draft, key: str, own: set[bool], shown: set[bool]) -> None:
    pattern = draft.units.get(key, Unit()).text.casefold()
    stated = re.match(r"(d|t|j|m)\1?[-/. ](?!\1)[dtjm]", pattern)
    order = {stated[1] != "m"} if stated else own or shown
    borrowed = []

    def turned(match: re.Match[str]) -> str:
        first, second, year = int(match[1]), int(match[3]), match[4]
        is_open = first != second and max(first, second) <= 12
        if not is_open or (match[2] == "." and (draft.is_inline or not (own or stated))):
            day_first = second <= 12  # and a date with dots has the day first
        elif len(order) == 1:
            day_first = True in order
            borrowed.extend([] if own or stated else [match[0]])
        else:
            return match[0]
        # Two-digit years follow the POSIX rule: 69 to 99 are in the 1900s.
        century = 0 if len(year) == 4 else 1900 if int(year) >= 69 else 2000
        day, month = (first, second) if day_first else (second, first)
        try:
            moment = date(century + int(year), month, day)
        except ValueError:
            return match[0]  # the model's clock reports it, with its row
        if first != second:
            draft.reading.date_order = _ORDERS[day_first]
        return moment.isoformat()

    better = {text: re.sub(_DAY_AND_MONTH, turned, text) for text in draft.texts(key)}
    draft.swap(key, {text: even for text, even in better.items() if even != text})
    if borrowed:
        draft.say(
            f"dates such as {borrowed[0]} under {draft.heading(key)} are read with the "
            f"{_ORDERS[True in order]}, as the model's other dates are."
        )


def as_date(cell: object) -> datetime | None:
    """The date that a number would be: 20270401, or a spreadsheet's count of days."""
    if not values.is_numeric(cell) or not (found := cells.with_unit(cell)):
        return None
    number = found[0]
    if _SERIALS[0] <= number < _SERIALS[1]:
        return _SPREADSHEET_ZERO + timedelta(minutes=round(number * 24 * 60))
    if match := re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:(\d\d)(\d\d)(\d\d)?)?", str(number)):
        year, month, day, hour, minute, second = (int(part or 0) for part in match.groups())
        with suppress(ValueError):
            return datetime(year, month, day, hour, minute, second)
    return None


def _is_count(cell: object) -> bool:
    """Whether a cell is a number of units, other than 0, that cannot be a date."""
    found = cells.with_unit(cell) if values.is_numeric(cell) else None
    return bool(found and found[0]) and not as_date(cell)


def _read_numbers_as_dates(
    draft: Draft, key: str, known: list[datetime], unit: str | None, counted: bool
) -> None:
    """Correct numbers that lie among the model's dates, and warn where they may be as meant."""
    column = draft.cells(key).values
    dates = {str(cell): moment for cell in column if (moment := as_date(cell))}
    has_dates = bool(dates and dates_among(column))
    if not dates or (any(map(_is_count, column)) and not has_dates):
        return
    example, moment = next(iter(dates.items()))
    is_compact = all(Fraction(text) >= _SERIALS[1] for text in dates)
    is_headed = "date" in draft.reading.heading(key).casefold()
    # 46,478 hours are five years, but so many seconds or minutes are an ordinary time.
    is_coarse = unit in ("hour", "day", "week")
    if known:
        first, last = min(known), max(known)
        is_near = all(first - day <= NEAR and day - last <= NEAR for day in dates.values())
        is_plain = is_near and (is_coarse or is_compact or is_headed or has_dates)
    else:
        is_plain = unit is not None and not counted and (is_headed or (is_compact and is_coarse))
    heading = draft.heading(key)
    if is_plain and draft.rules.corrects:
        _replace(draft, key, {text: _iso(moment) for text, moment in dates.items()})
        draft.say(f"numbers under {heading} are read as dates: {example} is {_iso(moment)}.")
    elif known or is_coarse or not is_compact:
        draft.say(
            f"the column {heading} was read as plain numbers, such as {example}. If those are "
            "a spreadsheet's dates, format them as dates and save again."
            + draft.rules.kept
            * is_plain
        )


def _iso(moment: datetime) -> str:
    return moment.isoformat(" ").removesuffix(":00").removesuffix(" 00:00")


def _add_zone(draft: Draft, key: str) -> None:
    """Give the zone in a heading such as "ETD (UTC)" to each date below it that has an hour."""
    zone = draft.units.get(key, Unit()).text
    if not re.fullmatch(r"(?:UTC|GMT)(?: ?[+-][\d:]{1,5})?|[A-Z]{2,3}T|Z", zone):
        return

    def zoned(cell: object) -> object:
        is_bare = isinstance(cell, str | datetime) and re.fullmatch(r".*\s[\d:]+:\d\d", str(cell))
        return f"{cell} {zone}" if is_bare else cell

    draft.change(key, zoned)


def read_stopwatches(draft: Draft, unit: str | None) -> None:
    """Read a duration such as "1:30" as minutes and seconds where hours are plainly not meant."""
    for key in draft.keys("duration"):
        text = cells.joined(draft.cells(key))
        if text is None:
            draft.change(key, _as_span)
        elif ":" not in text:
            continue
        watches = {str(cell): s for cell in draft.cells(key).values if (s := _seconds(cell))}
        if watches and _means_minutes(draft, key, watches, unit):
            _replace(draft, key, {text: f"{seconds} s" for text, seconds in watches.items()})


def _replace(draft: Draft, key: str, better: dict[str, str]) -> None:
    """Replace cells of any type, by their text."""
    draft.change(key, lambda cell: better.get(str(cell), cell))


def _as_span(cell: object) -> object:
    """A workbook shows 36 hours under the format h:mm as a date in the first days of 1900."""
    if isinstance(cell, datetime) and cell < datetime(1900, 3, 1, tzinfo=cell.tzinfo):
        return cell.replace(tzinfo=None) - _SPREADSHEET_ZERO - timedelta(days=1)
    return cell


def _seconds(cell: object) -> str | None:
    """The seconds in a cell such as "1:30", if its two parts are minutes and seconds."""
    if isinstance(cell, time) and cell.hour and not cell.second:
        cell = f"{cell.hour}:{cell.minute:02}"
    match = isinstance(cell, str) and re.fullmatch(r"(\d{1,4}):([0-5]\d)(\.\d{1,6})?", cell)
    return f"{int(match[1]) * 60 + int(match[2])}{match[3] or ''}" if match else None


def _means_minutes(draft: Draft, key: str, watches: dict[str, str], unit: str | None) -> bool:
    stated = draft.units.get(key, Unit())
    if headings.is_stopwatch(stated):
        return stated.text.casefold().startswith("m")
    if stated.time:
        return stated.time in ("second", "minute")
    example, seconds = max(watches.items(), key=lambda item: float(item[1]))
    if unit not in ("second", "minute") or not float(seconds):
        return False
    numbers = [f[0] for c in draft.cells(key).values if (f := cells.with_unit(c)) and not f[1].text]
    largest = max(numbers, default=0) * (60 if unit == "minute" else 1)
    least = min(float(other) for other in watches.values() if float(other))
    is_unlike = bool(largest) and least * 60 > _UNLIKE * largest
    is_plain = is_unlike and unit == "second"
    cell = f"{quote(example)} under {draft.heading(key)}"
    if is_plain and draft.rules.corrects:
        draft.say(f"{cell} is read as minutes and seconds, {seconds} s, like the times beside it.")
        return True
    is_cycle = "cycle" in draft.reading.heading(key).casefold()
    if is_unlike or (not numbers and (unit == "second" or is_cycle)):
        draft.say(
            f"{cell} is read as hours and minutes. If it is minutes and seconds, write "
            f"'{seconds} s'." + draft.rules.kept * is_plain
        )
    return False
