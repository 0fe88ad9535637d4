"""Dates that only the model's other dates explain, and dates that are likely a slip."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from fractions import Fraction

from petrimax.core import values
from petrimax.core.calendar.dates import parse_date
from petrimax.core.calendar.names import weekday_index
from petrimax.core.errors import InputError, quote
from petrimax.formats.tables import cells
from petrimax.formats.tables.draft import Draft

NEAR = timedelta(days=2 * 366)
"""No plan reaches further from the model's other dates."""
_FAR = timedelta(days=10 * 365)  # a date this far from the others has a slip in its year
_BEFORE = timedelta(days=92)  # a date with no year may be overdue by a quarter, and else is to come
_NO_DATE = r"0+[-./]0+[-./]0+(?: [0:]+)?|1900-01-00|0?0[./]0?1[./]1900|0?1/0?0/1900"
_IN_FIGURES = r"(\d\d?)([/.])(\d\d?)(\.?)"
_IN_WORDS = r"\d\d?(?:st|nd|rd|th|\.)?[- ]?[^\W\d]{3,9}\.?|[^\W\d]{3,9}\.? \d\d?(?:st|nd|rd|th)?"
_HOUR = r"(?:[01]\d|2[0-3])\.?[0-5][05]"
_WEEKDAY = r"(?i)^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? "
_LAYOUTS = {6: ("%y%m%d", "%d%m%y", "%m%d%y"), 8: ("%d%m%Y", "%m%d%Y")}
_COARSE = ("hour", "day", "week")  # in these, a number of six digits is over ten years


def dates_among(found: Iterable[object]) -> list[datetime]:
    """The dates among some cells."""
    moments = []
    for cell in found:
        with suppress(InputError):
            if not values.is_numeric(cell) and (moment := parse_date(cell)):
                moments.append(moment.replace(tzinfo=None))
    return moments


def read_hours(draft: Draft, unit: str | None) -> None:
    """Read columns of cells like 0800 or 14.30 as times of day, if one has a zero in front."""
    filled = {
        key: [str(cell) for cell in draft.cells(key).values if not cells.is_empty(cell)]
        for key in draft.keys("instant")
    }
    hourly = [key for key, texts in filled.items() if all(re.fullmatch(_HOUR, t) for t in texts)]
    # A count that is padded with zeros is small, so the first hours of the day prove nothing.
    proofs = ((key, text) for key in hourly for text in filled[key] if "04" <= text < "1")
    if not (proof := next(proofs, None)):
        return
    key, example = proof
    cell, hour = f"{quote(example)} under {draft.heading(key)}", f"{example[:2]}:{example[-2:]}"
    if unit not in _COARSE or not draft.rules.corrects:
        draft.say(f"{cell} is read as a number. If it is a time of day, write {hour}.")
        return
    for key in hourly:
        draft.change(key, lambda c: c if cells.is_empty(c) else f"{str(c)[:2]}:{str(c)[-2:]}")
    draft.say(f"{cell} is read as {hour}, and the cells like it as times of day too.")


def complete(
    draft: Draft,
    key: str,
    first: Callable[[], datetime | None],
    orders: set[bool],
    unit: str | None,
) -> None:
    """Read dates with no year or no marks, by the model's ``first`` date and order of the day."""
    texts = list(dict.fromkeys(str(c) for c in draft.cells(key).values if not cells.is_empty(c)))
    short = [text for text in texts if len(text) < 20]
    if not draft.columns[key].required:
        draft.swap(key, dict.fromkeys(filter(re.compile(_NO_DATE).fullmatch, short)))
    is_headed = bool(re.search(r"(?i)dat[eu]|\bet[ad]\b", draft.reading.heading(key)))
    numbers = [text for text in texts if text[-1].isdigit() and values.is_numeric(text)]
    figures = list(filter(None, map(re.compile(_IN_FIGURES).fullmatch, short)))
    worded = [text for text in short if re.fullmatch(_IN_WORDS, re.sub(_WEEKDAY, "", text))]
    is_packed = bool(numbers) and all(text.isdigit() and len(text) > 5 for text in numbers)
    if not (figures or worded or is_packed) or not (start := first()):
        return
    _swap(draft, key, {text: day for text in worded if (day := _in_year(text, start))}, True)
    if figures and {match[0] for match in figures}.issuperset(numbers):
        _read_figures(draft, key, figures, start, orders, is_headed)
    if is_packed and (is_headed or unit in _COARSE):
        _read_packed(draft, key, numbers, start)


def _swap(draft: Draft, key: str, days: dict[str, str], is_plain: bool) -> None:
    """Take cells as these dates if that is plainly meant, and else only warn."""
    if not days:
        return
    example, day = next(iter(days.items()))
    cell = f"{quote(example)} under {draft.heading(key)}"
    if is_plain and (draft.rules.corrects or not values.is_numeric(example)):
        draft.change(key, lambda cell: days.get(str(cell), cell))
        draft.say(f"{cell} is read as {day}, and the cells like it as dates too.")
    else:
        advice = f"If it is a date, write it in full, as {day}."
        draft.say(f"{cell} is read as a number. {advice}" + draft.rules.kept * is_plain)


def _in_year(text: str, start: datetime) -> str | None:
    """The date that a day and a month name, in the year around ``start``."""
    text = re.sub(r"(?<=\d)(?=[^\W\d]{3})(?!st|nd|rd|th)", " ", text)
    years = dates_among(f"{text} {start.year + step}" for step in (-1, 0, 1))
    day = next((day for day in years if start - day <= _BEFORE), None)
    named = re.match(_WEEKDAY, text)
    if day is None or (named and day.weekday() != weekday_index(named[0][:3].lower())):
        return None
    return day.date().isoformat()


def _read_figures(
    draft: Draft,
    key: str,
    figures: Sequence[re.Match[str]],
    start: datetime,
    orders: set[bool],
    is_headed: bool,
) -> None:
    """Read 15/3 and 15.03, which may also be a fraction and a decimal."""
    pairs = [(int(match[1]), int(match[3])) for match in figures]
    own = {a > 12 for a, b in pairs if max(a, b) > 12}
    dotted = [match for match in figures if match[2] == "."]
    order = {True} if dotted else own or orders
    if len(own) > 1 or any(len(match[3]) < 2 and not match[4] for match in dotted):
        return
    days = {}
    for match, (a, b) in zip(figures, pairs, strict=True):
        day, month = (b, a) if order == {False} else (a, b)
        if not 1 <= month <= 12 or not (
            found := _in_year(f"{day} {date(2000, month, 1):%b}", start)
        ):
            return
        days[match[0]] = found
    # Nobody writes a fraction as 15/3 or 07/03, nor a decimal as 15.03. with two points.
    is_odd = any(m[4] or (m[2] == "/" and str(Fraction(m[0])) != m[0]) for m in figures)
    if (is_odd or is_headed) and len(order) != 1 and draft.rules.corrects:
        message = f"In {quote(figures[0][0])} the day and the month could be either way round."
        raise draft.refusal(key, figures[0][0], f"{message} Write it year first, as 2013-09-20.")
    if is_odd or is_headed or not draft.rules.is_strict:
        _swap(draft, key, days, is_odd or is_headed)


def _read_packed(draft: Draft, key: str, numbers: Sequence[str], start: datetime) -> None:
    """Read 270315, 15032027 or Unix time, if just one layout puts them all near ``start``."""
    size, readings = max(map(len, numbers)), []
    for layout in _LAYOUTS.get(size + size % 2, ("unix",) * (size == 10)):
        with suppress(ValueError):
            days = [_unpacked(text.zfill(size + size % 2), layout) for text in numbers]
            if all(abs(day - start) <= NEAR for day in days):
                readings.append([f"{d}Z" if size == 10 else d.date().isoformat() for d in days])
    if readings:
        is_plain = all(reading == readings[0] for reading in readings)
        _swap(draft, key, dict(zip(numbers, readings[0], strict=True)), is_plain)


def _unpacked(text: str, layout: str) -> datetime:
    if layout == "unix":
        return datetime(1970, 1, 1) + timedelta(seconds=int(text))
    return datetime.strptime(text, layout)


def warn_of_swaps(draft: Draft, key: str) -> None:
    """Warn where a spreadsheet made dates only of the cells that it could read its own way."""
    column = draft.cells(key).values
    days = [] if key in draft.sound else [cell for cell in column if isinstance(cell, date)]
    if not days or any(day.day > 12 for day in days):
        return
    found = (re.match(r"(\d\d?)[-/.](\d\d?)[-/.]\d\d", text) for text in draft.texts(key))
    left = [match for match in found if match]
    example = next((day for day in days if day.day != day.month), None)
    if example and left and all(max(int(match[1]), int(match[2])) > 12 for match in left):
        draft.say(
            f"under {draft.heading(key)}, only dates past the 12th are text. The spreadsheet may "
            f"have swapped day and month in the others, so check that {example.day} "
            f"{example:%B %Y} is meant."
        )


def review(draft: Draft, key: str, first: Callable[[], datetime | None]) -> None:
    """Warn of a zero among dates, of a year far from the others, and of a wrong weekday."""
    column = list(dict.fromkeys(draft.cells(key).values))
    years = {str(cell)[:4]: cell for cell in column if re.match(r"\d{4}-", str(cell))}
    zero = next((cell for cell in column if cell in ("0", 0, time())), None)
    if years and zero is not None and key in ("due", "arrive", "until"):
        draft.say(
            f"{quote(str(zero))} under {draft.heading(key)} stands among dates, and is read as the "
            "start. If it means that there is no date, write a dash.",
            list(draft.cells(key)).index(zero),
        )
    years.pop("9999", None)  # programs write this for "never"
    start = first() if len(years) > 1 else None
    for day in dates_among(years.values()) if start else ():
        if start and abs(day - start) > _FAR:
            draft.say(f"{day.date()} under {draft.heading(key)} is years from the other dates.")
            break
    for text in filter(re.compile(r"[A-Za-z]{3}").match, draft.texts(key)):
        named = re.match(r"(?i)mon|tue|wed|thu|fri|sat|sun", text)
        for day in dates_among([text]) if named else ():
            if named and weekday_index(named[0].lower()) != day.weekday():
                draft.say(
                    f"{quote(text)} under {draft.heading(key)} is a {day:%A}. The date is read, "
                    "and not its weekday, so check which is meant."
                )
                return
