"""Change the cells of a table that a model keeps in a CSV or XLSX file, and leave the rest."""

from __future__ import annotations

import codecs
import csv
import io
from collections.abc import Sequence
from typing import NamedTuple

from petrimax.core.errors import InputError
from petrimax.core.reading import Reading
from petrimax.core.schema import EXTRA, Section, pack
from petrimax.editor.changes import Changes
from petrimax.formats import files
from petrimax.formats.tables.sheet import clean, is_formula


class _Edits(NamedTuple):
    """The new cells by row and column, and the rows that go. Both count from 0."""

    cells: dict[int, dict[int, object]]
    removed: list[int]


def _header(grid: Sequence[Sequence[object]], reading: Reading) -> int | None:
    wanted = {heading for heading, key in reading.columns.items() if key}
    found = (i for i, row in enumerate(grid) if wanted <= {str(clean(cell)) for cell in row})
    return next(found, None)


def _edits(
    grid: Sequence[Sequence[object]],
    lines: Sequence[int],
    section: Section,
    reading: Reading,
    found: Changes,
    unit: str | None,
) -> _Edits:
    if (top := _header(grid, reading)) is None:
        raise InputError("Its headings were not found again.")
    body = [
        index
        for index in range(top + 1, len(grid))
        if lines[index] not in reading.skipped and any(clean(cell) != "" for cell in grid[index])
    ]
    if max([*found.changed, *found.removed], default=-1) >= len(body):
        raise InputError("Its rows were not found again.")
    headings = [str(clean(cell)) for cell in grid[top]]
    position = {reading.columns.get(heading): at for at, heading in enumerate(headings)}
    columns, width = {column.key: column for column in section.columns}, max(map(len, grid))
    rows = {body[index]: cells for index, cells in found.changed.items()}
    rows |= dict(enumerate(found.added, len(grid)))
    edits = _Edits({}, [body[index] for index in found.removed])
    for index, cells in rows.items():
        for key, value in cells.items():
            if key == EXTRA or (value is None and key not in position):
                continue
            if key not in position:
                position[key], width = width, width + 1
                edits.cells.setdefault(top, {})[position[key]] = key
            cell = pack(columns[key].default if value is None else value, columns[key].type)
            if isinstance(cell, int | float) and unit and reading.heading(key) in reading.units:
                cell = f"{cell} {unit}"  # the heading's unit may not be the model's
            edits.cells.setdefault(index, {})[position[key]] = cell
    return edits


def patched(
    data: bytes, section: Section, reading: Reading, found: Changes, unit: str | None
) -> bytes:
    """The file's bytes with the changes made. ``reading`` says how it was understood."""
    if data.startswith(files.XLSX_MARK):
        return _workbook(data, section, reading, found, unit)
    text, separator = files.decode(data).removesuffix("\n"), reading.separator or ","
    raw = [f"{line}\n" for line in text.split("\n")]
    reader = csv.reader(raw, delimiter=separator, skipinitialspace=True)
    grid, written, lines, start = [], [], [], 0
    for row in reader:
        grid.append(row)
        written.append("".join(raw[start : reader.line_num]))
        lines.append(start + 1)
        start = reader.line_num
    edits = _edits(grid, lines, section, reading, found, unit)
    width = max([*map(len, grid), *(max(cells) + 1 for cells in edits.cells.values())])
    for index, cells in sorted(edits.cells.items()):
        row = grid[index] if index < len(grid) else []
        row += [""] * (width - len(row))
        for column, cell in cells.items():
            row[column] = _text(cell, reading)
        stream = io.StringIO()
        csv.writer(stream, delimiter=separator, lineterminator="\n").writerow(row)
        written[index : index + 1] = [stream.getvalue()]
    gone = set(edits.removed)
    return like(data, "".join(line for index, line in enumerate(written) if index not in gone))


def _text(cell: object, reading: Reading) -> str:
    if isinstance(cell, int | float):
        return str(cell).replace(".", reading.decimal_mark or ".")
    text = "" if cell is None else str(cell)
    return f"'{text}" if is_formula(text) else text


def like(old: bytes, text: str) -> bytes:
    """Text in UTF-8, with the line ends of the file that it replaces, and a mark if it had one."""
    if b"\r\n" in old.replace(b"\0", b""):
        text = text.replace("\n", "\r\n")
    marks = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
    return text.encode("utf-8-sig" if old.startswith(marks) else "utf-8", "backslashreplace")


def _workbook(
    data: bytes, section: Section, reading: Reading, found: Changes, unit: str | None
) -> bytes:
    import openpyxl  # only now, for a fast start

    book = openpyxl.load_workbook(io.BytesIO(data))
    named = [s for s in book.worksheets if (reading.source or "").endswith(repr(s.title))]
    sheet = (named or book.worksheets)[0]
    grid = list(sheet.iter_rows(values_only=True))
    edits = _edits(grid, range(1, len(grid) + 1), section, reading, found, unit)
    for index, cells in edits.cells.items():
        for column, value in cells.items():
            cell = sheet.cell(index + 1, column + 1)
            cell.value = value
            if isinstance(value, str):
                cell.data_type = "s"  # never a formula
    for index in sorted(edits.removed, reverse=True):
        sheet.delete_rows(index + 1)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()
