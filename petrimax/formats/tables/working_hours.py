"""Working time that a sheet spreads over columns: a start and an end, or one for each weekday."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from petrimax.core.calendar.names import weekday_index
from petrimax.core.errors import InputError
from petrimax.core.schema import Column
from petrimax.formats.tables import cells, headings, hours, words
from petrimax.formats.tables.sheet import Sheet

_STARTS = "start, starts, begin, begins, from, open, opens, opening, von, beginn, debut, inicio"
_ENDS = "end, ends, finish, to, until, till, close, closes, closing, bis, ende, fin"
# A pair with any other word, such as "Break start", is about something else.
_OF_WORK = (
    "shift, work, working, available, availability, gate, operating, hours, hour, time, at, day, "
    "early, late, night, first, second, third, schicht, arbeits, poste, turno"
)
_DAYS = "days, workingdays, workdays, weekdays, shiftdays, opendays, arbeitstage, tage, jours"
_CLOSED = ("off", "closed", "0", "x")


class Spread(NamedTuple):
    """The ``cells`` of one ``column``, made of those at some ``positions`` of a sheet."""

    column: Column
    positions: list[int]
    cells: list[object]
    remark: str = ""
    fault: InputError | None = None
    """Why the cells cannot be read, which matters only if they are to be."""


def find(sheet: Sheet, columns: Sequence[Column], free: Collection[int]) -> Spread | None:
    """The working time or the windows that some of the ``free`` columns give together."""
    windows = {column.key: column for column in columns if column.type == "windows"}
    weekly = windows.get("shifts") or windows.get("open")
    named = {p: _words(sheet.header[p]) for p in free if cells.sample(sheet.columns[p])}
    if weekly is None:
        return None
    if not (pairs := _pairs(named)):
        return _by_weekday(sheet, weekly, named)
    positions = [position for pair in pairs for position in pair]
    some = [cell for position in positions for cell in cells.sample(sheet.columns[position])]
    days = next((p for p, parts in named.items() if "".join(parts) in words.listed(_DAYS)), None)
    is_window = any(part.startswith("availab") for p in positions for part in named[p])
    is_clock = "clock" in map(cells.look, some)
    if all(map(_hour, some)) and (is_clock or not is_window):
        if days is not None and "number" in map(cells.look, cells.sample(sheet.columns[days])):
            days = None  # it counts the days, and does not say which they are
        shifts = _spans(sheet, pairs, "-", ", ")
        if days is None:
            remark = " The hours hold on all seven days. Add a column 'Days' for any others."
            return Spread(weekly, positions, [*shifts], remark)
        on = zip(sheet.columns[days], shifts, strict=True)
        texts = [span if cells.is_empty(day) else f"{day} {span}".strip() for day, span in on]
        return Spread(weekly, [*positions, days], [*texts])
    if is_window and "available" in windows and "text" not in map(cells.look, some):
        return Spread(windows["available"], positions, [*_spans(sheet, pairs, "..", "; ")])
    return None


def _words(heading: str) -> list[str]:
    """A heading's words, with "Schichtbeginn" as two."""
    parted = re.sub(r"(?i)^(schicht|arbeits)(?=beginn|ende)", r"\1 ", heading)
    return [*headings.splits(parted)[-1][0]]


def _pairs(named: dict[int, list[str]]) -> list[tuple[int, int]]:
    """The positions of each start and of its end, whose headings differ only in that word."""
    starts, ends = dict[str, int](), dict[str, int]()
    for position, parts in named.items():
        if parts[1:] and parts[0] == "open":  # as in "Open until"
            parts = parts[1:]
        for found, marks in ((starts, _STARTS), (ends, _ENDS)):
            rest = [part for part in parts if part not in words.listed(marks)]
            is_work = all(part.isdigit() or part in words.listed(_OF_WORK) for part in rest)
            if len(rest) == len(parts) - 1 and is_work:
                found.setdefault(" ".join(rest), position)
    return [(start, ends[rest]) for rest, start in starts.items() if rest in ends]


def _hour(cell: object) -> str | None:
    """A time of day, which may also be written as 7, 7.30 or 0730."""
    text = str(cells.as_name(cell)) if not isinstance(cell, float) or cell >= 1 else ""
    if re.fullmatch(r"[01]?\d|2[0-4]", text):
        return f"{text}:00"
    if re.search(r"\.(25|50)$", text):
        return None  # these may be hundredths of an hour
    return "24:00" if text == "1 day, 0:00:00" else hours.hour_in(cell)


def _spans(sheet: Sheet, pairs: list[tuple[int, int]], link: str, joint: str) -> list[str]:
    """Each row's spans as text. One that lacks an end stays so, and the model refuses it."""
    spell = _hour if link == "-" else str
    rows = []
    for row in range(len(sheet.lines)):
        spans = ([sheet.columns[position][row] for position in pair] for pair in pairs)
        texts = (["" if cells.is_empty(c) else spell(c) or str(c) for c in span] for span in spans)
        rows.append(joint.join(link.join(span) for span in texts if any(span)))
    return rows


def _by_weekday(sheet: Sheet, column: Column, named: dict[int, list[str]]) -> Spread | None:
    """The working time in columns such as "Mon" and "Tue", with cells such as 07:00-15:00."""
    days = [
        p for p, parts in named.items() if len(parts) == 1 and weekday_index(parts[0]) is not None
    ]

    def is_open(cell: object) -> bool:
        return not cells.is_empty(cell) and str(cell).casefold() not in _CLOSED

    spans = [cell for p in days for cell in filter(is_open, cells.sample(sheet.columns[p]))]
    if len(days) < 2 or not spans or not cells.fits(spans, column):
        return None
    texts: list[object] = []
    for index, row in enumerate(zip(*(sheet.columns[p] for p in days), strict=True)):
        worked = [f"{named[p][0]} {c}" for p, c in zip(days, row, strict=True) if is_open(c)]
        if not worked and set(row) != {""}:
            message = "It has no hours on any day. Give it some, or delete the row."
            return Spread(column, days, [], fault=InputError(message, where=sheet.where(index)))
        texts.append("; ".join(worked))
    return Spread(column, days, texts)
