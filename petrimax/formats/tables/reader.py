"""The one reader of tables: it finds the header, matches the columns and evens out the cells."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from petrimax.core import values
from petrimax.core.errors import InputError, nearest, quote, warn
from petrimax.core.schema import Cells, Column, ColumnType, Rows
from petrimax.formats import files
from petrimax.formats.tables import spelling
from petrimax.formats.tables.sheet import Score, Sheet, clean, from_text

PER_COLUMN = 1000
"""A header's score for each known column, which outweighs any number of other words."""
LIKELY_MISSPELT = 0.78
"""The likeness, from 0 to 1, that takes "tokns" for "tokens" but not "time" for "max_time"."""


def fold(heading: object) -> str:
    """A heading as a key: no letter case, and underscores for spaces and hyphens."""
    return re.sub(r"[\s_-]+", "_", str(clean(heading))[:200].lstrip("# ").casefold())


def _spellings(columns: Sequence[Column]) -> dict[str, Column]:
    return {fold(name): column for column in columns for name in (column.attribute, column.key)}


def header_score(columns: Sequence[Column], others: bool = False) -> Score:
    """Score a row by the ``columns`` that it names; with ``others``, any text counts a little."""
    keys = _spellings(columns)

    def score(row: Sequence[object]) -> int:
        words = {fold(cell) for cell in row[:200] if not values.is_numeric(cell)} - {""}
        return PER_COLUMN * len(words & keys.keys()) + (len(words) if others else 0)

    return score


def read_table(
    path: Path,
    columns: Sequence[Column],
    *,
    sheet: str | None = None,
    others: ColumnType | None = None,
) -> Rows:
    """The rows of a CSV or XLSX file, under the keys of ``columns``.

    In a workbook, ``sheet`` is preferred to the first one. Other columns are left out with a
    warning or, given their type in ``others``, kept under their headings. Cells are text, or
    numbers and dates from a workbook; an empty one is "".
    """
    score = header_score(columns, others is not None)
    with files.located(path):
        data = files.read_bytes(path)
        if data.startswith((files.XLSX_MARK, files.XLS_MARK)):
            from petrimax.formats.tables.workbook import read_sheet  # only now, for a fast start

            cells = read_sheet(data, sheet, score)
        else:
            text = files.decode(data, path)
            del data
            cells = from_text(text, score)
        return to_rows(cells, columns, str(path), others)


def to_rows(
    sheet: Sheet, columns: Sequence[Column], file: str | None, others: ColumnType | None = None
) -> Rows:
    """Give a sheet's columns their keys, drop its empty rows, and even out its spelling."""
    sheet.columns = [
        cells.map(clean if spelling.has_marks(cells, "'\u200b\ufeff") else str.strip)
        for cells in sheet.columns
    ]
    _drop_empty_rows(sheet)
    matched = _match(sheet, columns, file, others)
    cells: dict[str, Sequence[object]] = {
        column.key: sheet.columns[position] for column, position in matched.items()
    }
    rows = Rows(cells, len(sheet.lines), sheet.where, file)
    spelling.even_out(rows, list(matched), sheet.separator)
    return rows


def _drop_empty_rows(sheet: Sheet) -> None:
    """Drop rows with no cell, and copies of the header where files were joined."""
    if not sheet.columns:
        return
    first, heading = sheet.columns[0], sheet.header[0]
    if "" not in first and heading not in first:
        return
    void = ([""] * len(sheet.header), sheet.header)
    kept = [
        i
        for i, cell in enumerate(first)
        if cell not in ("", heading) or [cells[i] for cells in sheet.columns] not in void
    ]
    if len(kept) < len(first):
        sheet.columns = [Cells([cells[i] for i in kept]) for cells in sheet.columns]
        sheet.lines = [sheet.lines[i] for i in kept]


def _match(
    sheet: Sheet, columns: Sequence[Column], file: str | None, others: ColumnType | None
) -> dict[Column, int]:
    """Each column that the sheet has, with its position."""
    known = _spellings(columns)
    matched: dict[Column, int] = {}
    extra = []
    last = max((i for i, heading in enumerate(sheet.header) if heading), default=-1)
    for position, heading in enumerate(sheet.header):
        column = known.get(fold(heading)) or (
            Column(heading, others) if others and heading else None
        )
        if column in matched:
            raise InputError(f"Two columns are headed {quote(heading)}. Remove or rename one.")
        if column is not None:
            matched[column] = position
        elif any(cell != "" for cell in sheet.columns[position].values):
            extra.append(position)

    absent = [column for column in columns if column not in matched]
    place = f" of {sheet.title}" if sheet.title else ""
    for position in extra:
        heading = sheet.header[position]
        # Leaving out a misspelt column would give a wrong answer, not only a poorer one.
        bare = fold(re.sub(r"\s*[(\[].*", "", heading))
        if match := nearest(bare, [column.key for column in absent], LIKELY_MISSPELT):
            raise InputError(f"Unknown column {quote(heading)}{place}. Did you mean '{match}'?")
    if missing := [column.key for column in absent if column.required]:
        found = values.listing([quote(heading) for heading in sheet.header if heading]) or "nothing"
        raise InputError(
            f"The header{place} needs {values.listing([quote(key) for key in missing])}, but has "
            f"{found}. The columns are: {', '.join(column.key for column in columns)}."
        )
    if extra and extra[-1] > last:
        stray = sheet.columns[min(position for position in extra if position > last)]
        raise InputError(
            "This row has more cells than the header has names. Put quotes around a cell that "
            "holds the separator, or give the column a heading.",
            where=sheet.where(next(i for i, cell in enumerate(stray) if cell != "")),
        )
    if extra:
        names = [quote(sheet.header[p]) if sheet.header[p] else f"number {p + 1}" for p in extra]
        warn(f"{file or 'A frame'}: these columns{place} are not used: {values.listing(names)}.")
    return matched
