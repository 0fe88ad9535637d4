"""Write tables as an XLSX workbook of values, never formulas."""

from __future__ import annotations

import io
import re
from collections.abc import Mapping
from datetime import date, datetime
from typing import Any

from petrimax.core import values
from petrimax.core.errors import InputError, quote
from petrimax.core.result import Table
from petrimax.formats.tables.sheet import is_formula
from petrimax.formats.tables.workbook import MOST_ROWS

MOST_TEXT = 32_767  # Excel's own limit on a cell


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
