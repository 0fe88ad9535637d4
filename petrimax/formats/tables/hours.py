"""Moments that a sheet spreads over two columns: a date or a weekday, and its hour."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from datetime import date, datetime, timedelta

from petrimax.core.schema import Column
from petrimax.formats.tables import cells, headings
from petrimax.formats.tables.sheet import Sheet

_HOUR_WORDS = ("time", "hour", "uhrzeit", "zeit", "heure", "hora", "ora", "tijd")
_DAY_WORDS = ("day", "days", "weekday", "weekdays", "date", "tag", "wochentag", "datum", "jour")
_WEEKDAYS = r"(?i)(?:mon?|tue?|wed?|thu?|fri?|sat?|sun?|di|mi|do|so|daily|weekdays)\b|[a-z]+days?\b"


def hour_in(cell: object) -> str | None:
    """The hour in a cell beside a date, where 0800 and a spreadsheet's share of a day are too."""
    if isinstance(cell, float) and 0 <= cell < 1:
        return str(timedelta(minutes=round(cell * 24 * 60)))
    if re.fullmatch(r"(?:[01]?\d|2[0-3])\.?[0-5]\d", text := str(cell)) and text[2:]:
        return f"{text[:-2].rstrip('.')}:{text[-2:]}"
    return text if cells.look(cell) == "clock" else None


def _is_day(cell: object) -> bool:
    if isinstance(cell, datetime):
        return (cell.hour, cell.minute) == (0, 0)
    text = str(cell)[: cells.LONGEST]
    is_named = isinstance(cell, date) or cells.look(cell) == "date" or re.match(_WEEKDAYS, text)
    return bool(is_named) and ":" not in text


def _are_days(below: Sequence[object]) -> bool:
    some = cells.sample(below)
    return bool(some) and all(map(_is_day, some))


def _are_hours(below: Sequence[object]) -> bool:
    return {cells.look(cell) for cell in cells.sample(below)} == {"clock"}


def belong_together(days: Sequence[object], heading: str, hours: Sequence[object]) -> bool:
    """Whether the column after ``days`` holds their hours, by its heading and by the cells."""
    is_headed = not set(headings.heading_words(heading)[-1:]).isdisjoint(_HOUR_WORDS)
    return is_headed and _are_days(days) and _are_hours(hours)


def beside_days(sheet: Sheet, table: str, columns: Sequence[Column]) -> dict[int, int]:
    """For each column of hours that follows a column of days, the position of those days."""
    found: dict[int, int] = {}
    if all(column.type != "instant" for column in columns):
        return found
    for position, heading in enumerate(sheet.header[1:], 1):
        *about, last = headings.splits(heading)[-1][0] or ("",)
        moment = _keys(sheet.header[position - 1], table, columns) if last in _HOUR_WORDS else set()
        if not moment or not _are_days(sheet.columns[position - 1]):
            continue
        some = cells.sample(sheet.columns[position])
        if about and moment.isdisjoint(_keys(" ".join(about), table, columns)):
            continue  # such as "Transit time"
        if some and all(hour_in(c) if about else cells.look(c) == "clock" for c in some):
            found[position] = position - 1
    # Where "Time" is a key too, it is the duration unless another column gives that.
    if len(found) == 1 and any(column.key == "time" for column in columns):
        (position,) = found
        full = (p for p, below in enumerate(sheet.columns) if "" not in below)
        others = (sheet.header[p] for p in full if p not in (position, position - 1))
        is_timed = any({"time", "arrive"} & _keys(h, table, columns, any_type=True) for h in others)
        if headings.fold(sheet.header[position]) == "time" and not is_timed:
            return {}
    return found


def _keys(heading: str, table: str, columns: Sequence[Column], any_type: bool = False) -> set[str]:
    """The keys that a heading surely stands for; only those of moments, unless ``any_type``."""
    meant = (m.column for m in headings.meanings(heading, table, tuple(columns)) if m.is_sure)
    return {column.key for column in meant if any_type or column.type == "instant"}


def days_for(sheet: Sheet, position: int, free: Collection[int]) -> int | None:
    """The one free column, such as "Day", that gives the days for a column of bare hours."""
    some = cells.sample(sheet.columns[position])
    is_packed = bool(some) and all(re.fullmatch(r"\d{4}", str(c)) and hour_in(c) for c in some)
    if not is_packed and not _are_hours(sheet.columns[position]):
        return None
    named = (p for p in free if set(headings.heading_words(sheet.header[p])) & set(_DAY_WORDS))
    days = [p for p in named if _are_days(sheet.columns[p])]
    if len(days) != 1:
        return None
    # "Order date" is about something else, but weekdays can only be these.
    is_bare = len(headings.heading_words(sheet.header[days[0]])) == 1
    is_dated = cells.look(cells.sample(sheet.columns[days[0]])[0]) == "date"
    return days[0] if is_bare or not is_dated else None


def join(day: object, hour: object) -> object:
    """A day and its hour, from two cells."""
    if cells.is_empty(day) or cells.is_empty(hour) or isinstance(day, cells.Fault):
        return day
    return f"{day.date() if isinstance(day, datetime) else day} {hour_in(hour) or hour}"
