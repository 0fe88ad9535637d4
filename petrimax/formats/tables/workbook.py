"""The cells of an XLSX workbook, read within limits and written as values, never formulas."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date, datetime
from typing import Any

from petrimax.core import values
from petrimax.core.errors import InputError, PetrimaxError, quote
from petrimax.core.result import Table
from petrimax.formats.files import XLS_MARK
from petrimax.formats.tables.sheet import Score, Sheet, from_rows, is_formula

# A workbook is compressed, so these limits keep a small file from filling the memory.
MOST_UNPACKED = 200_000_000
MOST_RATIO = 100
MOST_CELLS = 10_000_000
# Excel's own limits on a sheet and on a cell.
MOST_ROWS = 1_048_576
MOST_TEXT = 32_767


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
            parts = [archive.read(name) for name in archive.namelist() if name.endswith(".xml")]
            if any(b"<!DOCTYPE" in part for part in parts):
                raise InputError(
                    "The workbook's XML declares entities, which no spreadsheet writes. "
                    "Save it again."
                )
            has_formulas = any(re.search(rb"<(\w{1,9}:)?f[ >]", part) for part in parts)
            self._values = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            self._formulas: Any = has_formulas and openpyxl.load_workbook(
                io.BytesIO(data), read_only=True
            )
            self.titles = [sheet.title for sheet in self._values.worksheets]

    def sheet(self, title: str, score: Score) -> Sheet:
        """The table on one sheet."""
        with _as_input_error():
            rows = {
                line: tuple(cell.value for cell in row) for line, row in _rows(self._values[title])
            }
            if self._formulas:
                self._check_formulas(title)
        filled = {line: row for line, row in rows.items() if any(cell is not None for cell in row)}
        sheet = from_rows(list(map(_trimmed, filled.values())), list(filled), score)
        sheet.title = f"sheet '{title}'"
        return sheet

    def _check_formulas(self, title: str) -> None:
        both = zip(_rows(self._values[title]), _rows(self._formulas[title]), strict=True)
        for (_, saved), (_, written) in both:
            for result, cell in zip(saved, written, strict=True):
                if cell.data_type == "f" and result.value is None and result.data_type != "str":
                    raise InputError(
                        "Its formula has no saved value. Open the file in a spreadsheet program, "
                        "and save it.",
                        where=f"sheet '{title}', cell {cell.coordinate}",
                    )


def _trimmed(row: tuple[object, ...]) -> tuple[object, ...]:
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


def read_sheet(data: bytes, title: str | None, score: Score) -> Sheet:
    """The sheet called ``title``, or else the one whose header fits best."""
    book = Workbook(data)
    named = [t for t in book.titles if title and t.strip().casefold() == title] or book.titles
    sheets = [book.sheet(name, score) for name in named]
    best = max((score(sheet.header) for sheet in sheets), default=0)
    fitting = [sheet for sheet in sheets if score(sheet.header) == best]
    if best and len(fitting) > 1:
        names = values.listing([sheet.title for sheet in fitting])
        cure = f"Name the right one '{title}'." if title else "Keep one of them."
        raise InputError(f"Each of {names} could be the table. {cure}")
    return fitting[0] if fitting else Sheet([], [], [])


def _value(value: object, exact: bool) -> Any:
    """A value for a cell. With ``exact``, a number of over 15 digits is text, to keep them."""
    if isinstance(value, date):
        zoned = isinstance(value, datetime) and value.tzinfo is not None
        return value.isoformat() if zoned or value.year <= 1900 else value
    if value is None or isinstance(value, bool):
        return value
    if not isinstance(value, str) and values.is_numeric(value):
        number = values.plain(value)
        kept = number is None or (abs(number) < 1e15 and float(f"{number:.15g}") == number)
        return number if kept or not exact else repr(number)
    text = str(value)
    if len(text) > MOST_TEXT or re.search(
        "[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", text
    ):
        raise InputError(
            f"A workbook cannot hold the text {quote(text)}. Change it, or use CSV or TOML."
        )
    return "'" + text if text[:1] == "'" and is_formula(text) else text


def workbook_bytes(tables: Mapping[str, Table], *, exact: bool) -> bytes:
    """A workbook with a sheet for each table."""
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    sheets = {}
    for title, table in tables.items():
        if len(table.rows) >= MOST_ROWS:
            raise InputError(f"The table '{title}' has more rows than a sheet holds. Use CSV.")
        sheets[title] = [
            [_value(cell, exact) for cell in row] for row in (table.columns, *table.rows)
        ]
    book = openpyxl.Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(re.sub(r"[\[\]:*?/\\]", " ", title)[:31])
        sheet.freeze_panes = "A2"
        for position, cells in enumerate(zip(*rows[:200], strict=True), 1):
            width = min(50, max(len(str(cell)) for cell in cells) + 2)
            sheet.column_dimensions[get_column_letter(position)].width = width
        for line, row in enumerate(rows):
            for position, value in enumerate(row):
                if isinstance(value, str):
                    row[position] = WriteOnlyCell(sheet, value)
                    row[position].data_type = "s"  # openpyxl takes "=…" for a formula
                    if line == 0:
                        row[position].font = Font(bold=True)
            sheet.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()
