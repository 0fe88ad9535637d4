"""The cells of an XLSX workbook as a person sees them, read within limits."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time
from functools import lru_cache
from itertools import islice
from typing import Any, NamedTuple

from petrimax.core import values
from petrimax.core.errors import InputError, PetrimaxError, quote
from petrimax.formats.files import XLS_MARK
from petrimax.formats.tables import units
from petrimax.formats.tables.cells import Fault, Share, Shown
from petrimax.formats.tables.draft import Rules
from petrimax.formats.tables.headings import names_table
from petrimax.formats.tables.sheet import HEADER_WITHIN, Score, Sheet, clean, from_rows

# A workbook is compressed, so these limits keep a small file from filling the memory.
MOST_UNPACKED = 200_000_000
MOST_RATIO = 100
MOST_CELLS = 10_000_000
MOST_ROWS = 1_048_576  # Excel's own limit

Grid = dict[int, list[object]]
"""The rows that hold a value, by their numbers."""


class Merged(NamedTuple):
    """A range of merged cells, such as "D2:D3". Rows count from 1, and columns from 0."""

    text: str
    top: int
    bottom: int
    left: int
    right: int


@contextmanager
def _as_input_error() -> Iterator[None]:
    """openpyxl meets a damaged file with whatever exception the damage leads to."""
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that we skip
            yield
    except (PetrimaxError, MemoryError):
        raise
    except Exception as error:
        reason = f"{type(error.__cause__ or error).__name__}: {str(error.__cause__ or error)[:100]}"
        raise InputError(
            f"The file is not a readable workbook ({reason}). Save it again as .xlsx."
        ) from None


class Workbook:
    """An XLSX file's sheets. A formula gives the value that was last saved for it."""

    def __init__(self, data: bytes) -> None:
        import openpyxl
        from openpyxl.reader.excel import ExcelReader

        if data.startswith(XLS_MARK):
            raise InputError(
                "The file is an old .xls workbook, or has a password. Save it as plain .xlsx."
            )
        with _as_input_error(), zipfile.ZipFile(io.BytesIO(data)) as archive:
            # zipfile reads no more than a member declares, so the declared sizes can be trusted.
            unpacked = sum(member.file_size for member in archive.infolist())
            if unpacked > min(MOST_UNPACKED, max(10_000_000, MOST_RATIO * len(data))):
                raise InputError(
                    f"The workbook unpacks to {unpacked / 1e6:,.0f} MB. The limit is "
                    f"{MOST_RATIO} times its size, and {MOST_UNPACKED // 10**6} MB. "
                    "Save large tables as CSV."
                )
            parts = {n: archive.read(n) for n in archive.namelist() if n.endswith(".xml")}
            if any(b"<!DOCTYPE" in part for part in parts.values()):
                raise InputError(
                    "The workbook's XML declares entities, which no spreadsheet writes. "
                    "Save it again."
                )
            has_formulas = any(re.search(rb"<(\w{1,9}:)?f[ >]", part) for part in parts.values())
            reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=True)
            reader.read()
            self._values = reader.wb
            self._formulas: Any = has_formulas and openpyxl.load_workbook(
                io.BytesIO(data), read_only=True
            )
            sheets = self._values.worksheets
            self.titles = [sheet.title for sheet in sheets]
            self.hidden = {sheet.title for sheet in sheets if sheet.sheet_state != "visible"}
            # openpyxl's streaming reader gives neither merged cells nor hidden rows.
            paths = {sheet.name: link.target for sheet, link in reader.parser.find_sheets()}
            texts = {title: parts.get(paths.get(title, ""), b"") for title in self.titles}
            self._merged = {title: _merged_ranges(xml) for title, xml in texts.items()}
            self._hidden_rows = {title: _hidden_rows(xml) for title, xml in texts.items()}
        self._read: dict[str, Grid] = {}

    def is_empty(self, title: str) -> bool:
        """Whether a sheet has no value."""
        return all(clean(cell) == "" for row in self._grid(title).values() for cell in row)

    def _grid(self, title: str) -> Grid:
        if title not in self._read:
            with _as_input_error():
                grid = {line: list(map(_value, row)) for line, row in _rows(self._values[title])}
                if self._formulas:
                    self._mark_unworked(title, grid)
            filled = ((n, row) for n, row in grid.items() if any(c is not None for c in row))
            self._read[title] = {line: _trimmed(row) for line, row in filled}
        return self._read[title]

    def _mark_unworked(self, title: str, grid: Grid) -> None:
        both = zip(_rows(self._values[title]), _rows(self._formulas[title]), strict=True)
        for (line, saved), (_, written) in both:
            for position, (result, cell) in enumerate(zip(saved, written, strict=True)):
                if cell.data_type == "f" and result.value is None and result.data_type != "str":
                    formula = cell.value if isinstance(cell.value, str) else "=…"
                    grid[line][position] = Fault(formula, cell.coordinate)

    def sheet(self, title: str, score: Score, rules: Rules) -> Sheet:
        """The table on one sheet."""
        grid, merged = dict(self._grid(title)), self._merged[title]
        spread = _spread(grid, merged, score) if rules.corrects else []
        sheet = from_rows(list(grid.values()), list(grid), score)
        sheet.title = f"sheet '{title}'"
        below = sheet.lines[0] if sheet.lines else MOST_ROWS + 1
        tall = [m.text for m in (spread if rules.corrects else merged) if below <= m.top < m.bottom]
        if tall:
            rows = "each of their rows" if rules.corrects else "their first row only"
            cells = values.listing(tall, 4)
            sheet.remarks.append(f"the merged cells {cells} count for {rows}.{rules.kept}")
        if hidden := [str(line) for line in sheet.lines if line in self._hidden_rows[title]]:
            sheet.remarks.append(
                f"hidden rows are read too: {values.listing(hidden)}. Delete any that are void."
            )
        if title in self.hidden:
            sheet.remarks.append("this sheet is hidden, and is read all the same.")
        return sheet

    def best_sheet(self, title: str | None, score: Score, rules: Rules) -> Sheet:
        """The sheet called ``title``, or else the one whose header fits best."""
        named = [t for t in self.titles if title and t.strip().casefold() == title] or self.titles
        sheets = {name: self.sheet(name, score, rules) for name in named}
        merits = {name: score(sheet.header) for name, sheet in sheets.items()}
        best = max(merits.values(), default=0)
        # A sheet that can be seen wins over a hidden one, if it has half as many known columns.
        shown = {n: m for n, m in merits.items() if n not in self.hidden and 2 * m >= best > 0}
        passed = [quote(n) for n, merit in merits.items() if n in self.hidden and merit == best]
        if shown and rules.corrects:
            merits, best = shown, max(shown.values())
        fitting = [name for name, merit in merits.items() if merit == best]
        fitting = [name for name in fitting if title and names_table(name, title)] or fitting
        if best and len(fitting) > 1:
            names = values.listing([sheets[name].title for name in fitting])
            cure = f"Name the right one '{title}'." if title else "Keep one of them."
            raise InputError(f"Each of {names} could be the table. {cure}")
        sheet = sheets[fitting[0]] if fitting else Sheet([], [], [])
        if shown and passed and rules.corrects:
            sheet.remarks.append(f"it is read in place of the hidden {values.listing(passed)}.")
        elif shown and passed:
            sheet.remarks.append(f"the sheet {quote(next(iter(shown)))} fits too.{rules.kept}")
        return sheet


def _value(cell: Any) -> object:
    """A cell's value, with what its format adds: a date has no hour, and a share is one."""
    value = cell.value
    if cell.data_type == "e":
        return Fault(str(value), cell.coordinate)
    if isinstance(value, datetime):
        is_day = value.time() == time() and value.year > 1900
        return value.date() if is_day and "h" not in cell.number_format.lower() else value
    if type(value) not in (int, float) or (format := cell.number_format) == "General":
        return value
    if abs(value) <= 1 and "%" in format:
        return Share(value)
    if (label := _label(format)) and abs(value) < 2**53:
        value = Shown(value)
        value.label = label
    return value


@lru_cache
def _label(format: str) -> str:
    """The unit or currency that a number format shows, such as the kg of '0.0 "kg"'."""
    format = format.partition(";")[0]
    if re.search(r"[0#],+(?![0#,])", format):  # it shows thousands, so the unit is not the value's
        return ""
    label = "".join(map("".join, re.findall(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)|([€£$])', format)))
    unit = units.parse(label := label.strip())
    return label if unit.is_known and (unit.time or unit.measure or unit.currency) else ""


def _trimmed(row: list[object]) -> list[object]:
    return row[: max(i for i, cell in enumerate(row) if cell is not None) + 1]


def _rows(sheet: Any) -> Iterator[tuple[int, Any]]:
    sheet.reset_dimensions()  # the declared size is often wrong, and would be filled with blanks
    cells = 0
    for line, row in enumerate(sheet.iter_rows(), 1):
        cells += len(row)
        if cells > MOST_CELLS or line > MOST_ROWS:
            raise InputError(
                f"The sheet '{sheet.title}' spans over {MOST_CELLS:,} cells or {MOST_ROWS:,} rows. "
                "Delete what is empty, or save it as CSV."
            )
        if row:
            yield line, row


def _merged_ranges(xml: bytes) -> list[Merged]:
    from openpyxl.utils import column_index_from_string as column

    tag = rb"""mergeCell ref=["'](([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7}))["']"""
    found = ([part.decode() for part in match] for match in re.findall(tag, xml))
    return [
        Merged(t, int(top), int(end), column(a) - 1, column(b) - 1) for t, a, top, b, end in found
    ]


def _hidden_rows(xml: bytes) -> set[int]:
    if b"hidden=" not in xml:
        return set()
    tags = re.findall(rb"""row [^<>]{0,400}?hidden=["'](?:1|true)[^<>]{0,400}""", xml)
    return {int(line[1]) for tag in tags if (line := re.search(rb""" r=["'](\d{1,7})""", tag))}


def _at(grid: Grid, line: int, position: int) -> object:
    row = grid.get(line, [])
    return row[position] if position < len(row) else None


def _put(grid: Grid, line: int, position: int, value: object) -> None:
    row = grid[line] = grid[line] + [None] * (position + 1 - len(grid[line]))
    row[position] = value


def _spread(grid: Grid, merged: list[Merged], score: Score) -> list[Merged]:
    """Give a cell that is merged down a column to each of its rows. Gives the ranges so filled."""
    lines, tall, work = list(grid), [m for m in merged if m.top < m.bottom], 0
    spread = []
    for cells in tall:
        value = _at(grid, cells.top, cells.left)
        covered = lines[bisect_right(lines, cells.top) : bisect_right(lines, cells.bottom)]
        work += sum(max(cells.left, len(grid[line])) + 1 for line in covered)
        if work > 10 * MOST_CELLS:
            raise InputError("The sheet has too many merged cells. Unmerge them, or save as CSV.")
        if value is not None and covered:
            for line in covered:
                _put(grid, line, cells.left, value)
            spread.append(cells)
    if spread and (first := min(spread, key=lambda cells: cells.top)).bottom == first.top + 1:
        _join_header(grid, first.top, merged, score)
    return spread


def _join_header(grid: Grid, top: int, merged: list[Merged], score: Score) -> None:
    """Make one row of a header of two, where "Departure" stands over "Date" and "Time"."""
    lower = list(grid[top + 1])
    texts = all(isinstance(cell, str | None) for cell in (*grid[top], *lower))
    if not texts or score(grid[top]) < max(map(score, islice(grid.values(), HEADER_WITHIN))) / 2:
        return
    groups = {m.left: m.right for m in merged if m.top == m.bottom == top}
    for left, above in enumerate(grid[top]):
        for position in range(left, min(groups.get(left, left) + 1, len(lower)) if above else 0):
            cell = lower[position]
            if cell != above and (not score([cell]) or score([f"{above} {cell}"])):
                _put(grid, top + 1, position, f"{above} {cell or ''}".strip())
    if score(grid[top + 1]) >= score(grid[top]):
        del grid[top]
    else:
        grid[top + 1] = lower
