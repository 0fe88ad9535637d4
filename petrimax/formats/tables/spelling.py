"""Even out how a table spells its numbers and dates, judging by the table as a whole."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from datetime import date, time, timedelta

from petrimax.core import values
from petrimax.core.calendar import dates
from petrimax.core.errors import InputError, quote, warn
from petrimax.core.schema import Cells, Column, Rows

_NUMERIC = ("number", "count", "duration", "instant")
_SPACES = "'’ \xa0\u202f\u2009"
_UNIT = r"(?P<unit> ?[^\W\d]+)?"
_SIGN = r"(?P<sign>[+\-−]?)"
# By decimal mark: digits, in threes or not, and then the decimals.
_STYLES = {
    mark: re.compile(
        rf"{_SIGN}(?P<whole>[1-9]\d{{0,2}}(?:[{group}{_SPACES}]\d{{3}})+|\d*)"
        rf"(?:[{mark}](?P<part>\d+))?(?P<power>[eE][+-]?\d+)?{_UNIT}"
    )
    for mark, group in ((".", ","), (",", "."))
}


def _reading(text: str, mark: str) -> str | None:
    """``text`` with a decimal point and no grouping, if ``mark`` can be its decimal mark."""
    match = _STYLES[mark].fullmatch(text) if len(text) < 80 else None
    if not match or not (match["whole"] or match["part"]):
        return None
    whole = re.sub(r"\D", "", match["whole"])
    part = f".{match['part']}" if match["part"] else ""
    return (
        match["sign"].replace("−", "-")
        + whole
        + part
        + (match["power"] or "")
        + (match["unit"] or "")
    )


def _texts(cells: Sequence[object]) -> set[str]:
    return {cell for cell in Cells.of(cells).values if isinstance(cell, str)}


def has_marks(cells: Sequence[object], marks: str) -> bool:
    """Whether any cell holds one of these characters, or is no text."""
    try:
        text = "".join(Cells.of(cells).values)
    except TypeError:
        return True
    return any(mark in text for mark in marks)


def _replace(rows: Rows, key: str, better: Mapping[str, object]) -> None:
    cells = Cells.of(rows.columns[key])
    rows.columns[key] = cells.map(lambda c: better.get(c, c) if isinstance(c, str) else c)


def _even_numbers(rows: Rows, keys: list[str], separator: str | None) -> None:
    """Read a number such as "1,250" as its column, or else the whole table, writes others."""
    # Where commas part the cells, a point is a decimal point unless some cell has a comma too.
    marks = ",−" + _SPACES + ("." if separator == ";" else "")
    if not any(has_marks(rows.columns[key], marks) for key in keys):
        return
    readings = {
        key: {
            text: (_reading(text, "."), _reading(text, ",")) for text in _texts(rows.columns[key])
        }
        for key in keys
    }

    def evidence(keys: list[str]) -> set[int]:
        """The decimal marks, 0 for a point and 1 for a comma, that some cell must have."""
        pairs = (pair for key in keys for pair in readings[key].values())
        return {int(point is None) for point, comma in pairs if (point is None) != (comma is None)}

    for key in keys:
        styles = evidence([key]) or evidence(keys)
        better = {}
        for text, pair in readings[key].items():
            options = set(pair) - {None}
            if len(options) == 1:
                better[text] = options.pop()
            elif options and len(styles) == 1:
                better[text] = pair[min(styles)]
            elif options and ("," in text or separator == ";"):
                error = InputError(
                    f"{quote(text)} could mean {pair[0]} or {pair[1]}. Write it without a "
                    "thousands mark, or with one more decimal.",
                    key=key,
                )
                raise rows.locate(error, rows.columns[key].index(text))
        _replace(rows, key, better)


def _warn_of_serial_dates(rows: Rows, key: str) -> None:
    """A spreadsheet's date that lost its format is a count of days since 1900."""
    cells = [cell for cell in Cells.of(rows.columns[key]).values if cell != ""]
    if cells and all(
        re.fullmatch(r"(3[6-9]|4\d|5[0-4])\d{3}(\.\d*)?", str(cell)) for cell in cells
    ):
        warn(
            f"{rows.file or 'A frame'}: the column '{key}' was read as plain numbers, such as "
            f"{cells[0]}. If those are a spreadsheet's dates, format them as dates and save again."
        )


def _even_dates(rows: Rows, keys: list[str]) -> None:
    for key in keys:
        _warn_of_serial_dates(rows, key)
    texts = {
        key: [t for t in _texts(rows.columns[key]) if not values.is_numeric(t)] for key in keys
    }
    day_first = dates.day_comes_first(text for key in keys for text in texts[key])
    if day_first is None:
        return
    for key in keys:
        better = {}
        for text in texts[key]:
            try:
                better[text] = dates.parse_date(text, day_first) or text
            except InputError:
                continue  # the model's clock reports it, with its row
        _replace(rows, key, better)


def as_name(cell: object) -> object:
    """A name that a workbook or a frame holds as a number or a date, as text."""
    if isinstance(cell, float):
        return str(values.plain(cell))
    return str(cell) if isinstance(cell, int | date | time | timedelta) else cell


def even_out(rows: Rows, columns: Sequence[Column], separator: str | None) -> None:
    """Give numbers a decimal point, and dates the order of day and month that the table shows."""
    _even_numbers(rows, [column.key for column in columns if column.type in _NUMERIC], separator)
    _even_dates(rows, [column.key for column in columns if column.type == "instant"])
    for column in columns:
        if separator is None and column.type in ("name", "names"):
            rows.columns[column.key] = Cells.of(rows.columns[column.key]).map(as_name)
