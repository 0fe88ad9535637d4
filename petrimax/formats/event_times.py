"""Tables of times for a net's transitions, such as when inputs come or outputs are due."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

from petrimax.core import values
from petrimax.core.calendar.clock import Clock
from petrimax.core.errors import InputError, nearest, quote, suggest, warn
from petrimax.core.schema import Column, ColumnType, Rows
from petrimax.formats.tables import cells, hours, words
from petrimax.formats.tables.headings import heading_words, meanings, timed_heading
from petrimax.formats.tables.matching import LIKELY_MISSPELT
from petrimax.formats.tables.reader import fold, read_table

_NAME_HEADINGS = ("transition", "input", "output", "machine", "name")
_TIME_HEADINGS = ("time", "due", "at", "date", "release", "arrive")
_COUNT_HEADINGS = ("firing", "k", "batch")


def read_event_times(
    path: Path,
    names: Sequence[str],
    clock: Clock | None = None,
    *,
    numbered: bool = False,
    default: str | None = None,
) -> dict[str, Any]:
    """Each named transition's times by firing, with None where the table has a gap.

    The table has a column for each transition, or a row for each time under ``transition`` and
    ``time``. A ``firing`` column numbers the rows from 1; without one they count in order.
    With ``clock`` the times are numbers, and a bad one is reported with its row. With
    ``numbered``, a table with a ``firing`` column gives ``{firing: time}`` for each transition.
    A lone column of times belongs to ``default``, or to the only name there is.
    """
    taken = {fold(name) for name in names}
    kinds: dict[ColumnType, tuple[str, ...]] = {
        "name": _NAME_HEADINGS,
        "instant": _TIME_HEADINGS,
        "count": _COUNT_HEADINGS,
    }
    columns = [Column(h, kind) for kind, group in kinds.items() for h in group if h not in taken]
    rows = read_table(path, columns, others="instant", clock=clock)
    _join_hours(rows, taken)
    _read_headings(rows, names, columns)
    who, when, firing = (
        next((h for h in group if h in rows.columns and h not in taken), None)
        for group in kinds.values()
    )
    if who and not when:
        raise InputError(
            f"There is a column '{who}' but none for the times. Add a column 'time'.", file=path
        )
    default = names[0] if len(names) == 1 else default
    if when and not who and default is None:
        raise InputError(
            "Say whose times these are: add a column 'transition' with the names.", file=path
        )
    headings = [heading for heading in rows.columns if heading not in (who, firing)]
    used = [when] if who and when else [h for h in headings if not _is_own(rows, h, names, when)]
    found: dict[str, dict[int, Any]] = {}
    for index, row in enumerate(rows):
        try:
            for heading in used:
                name = _known(row[who] if who else default if heading == when else heading, names)
                times = found.setdefault(name, {})
                k = (
                    values.count(row[firing], firing, least=1, most=10**7)
                    if firing
                    else len(times) + 1
                )
                if k in times:
                    raise InputError(f"Firing {k} of {quote(name)} is listed twice. Keep one row.")
                cell = row[heading]
                is_gap = cell in ("", "-", "–")
                times[k] = None if is_gap else clock.instant(cell, heading) if clock else cell
        except InputError as error:
            raise rows.locate(error, index) from None
    if unused := [heading for heading in headings if heading not in used]:
        warn(f"{path}: these columns are not used: {values.listing(unused)}.")
    last = {
        name: max((k for k, t in ts.items() if t is not None), default=0)
        for name, ts in found.items()
    }
    if not any(last.values()):
        raise InputError(
            "The table holds no times. Give each transition a column, headed by its name.",
            file=path,
        )
    if numbered and firing:
        return {n: {k: t for k, t in found[n].items() if t is not None} for n in last if last[n]}
    return {name: [found[name].get(k + 1) for k in range(end)] for name, end in last.items() if end}


def _read_headings(rows: Rows, names: Sequence[str], columns: Sequence[Column]) -> None:
    """Read a heading that is no transition's name, such as "Due date" or "pack (min)"."""
    taken = {fold(name) for name in names} | {column.key for column in columns}
    for heading in [heading for heading in rows.columns if fold(heading) not in taken]:
        key, unit = timed_heading(heading)
        if fold(key) not in taken:
            sure = (m for m in meanings(heading, "", tuple(columns)) if m.is_sure)
            plain = (m for m in sure if not m.unit.text or (m.unit.time and m.unit.is_known))
            key, unit = next(((m.column.key, m.unit.time) for m in plain), ("", None))
        if not key and rows.count and set(rows.columns[heading]) <= set(names):
            key = "name"
        key = fold(key) if fold(key) in _TIME_HEADINGS else key
        if key and key not in rows.columns:
            rows.columns[key] = [
                f"{cell} {unit}" if unit and values.is_numeric(cell) else cell
                for cell in rows.columns.pop(heading)
            ]


def _join_hours(rows: Rows, taken: set[str]) -> None:
    """Make one column of a date and the hour beside it, unless either is a transition's."""
    for day, hour in pairwise(list(rows.columns)):
        if day in rows.columns and taken.isdisjoint((fold(day), fold(hour))):
            if hours.belong_together(rows.columns[day], hour, rows.columns[hour]):
                rows.columns[day] = list(map(hours.join, rows.columns[day], rows.columns.pop(hour)))


def _is_own(rows: Rows, heading: str, names: Sequence[str], when: str | None) -> bool:
    """Whether a column, such as a customer's name or a row's number, holds nobody's times."""
    if heading == when or nearest(heading, names, LIKELY_MISSPELT):
        return False
    if fold(heading) in map(fold, names):
        return False
    parts = heading_words(heading)
    is_record = not parts or not set(parts).isdisjoint((*words.listed(words.OWN), "order"))
    return is_record or not cells.fits(rows.columns[heading], Column(heading, "instant"))


def _known(word: Any, names: Sequence[str]) -> str:
    if word in names:
        return str(word)
    alike = [name for name in names if fold(name) == fold(word)]
    if len(alike) != 1:
        raise InputError(
            f"{quote(word)} is not a transition that can be given times here.{suggest(word, names)}"
        )
    return alike[0]
