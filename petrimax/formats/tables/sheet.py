"""A table's cells before any has a meaning, and the splitting of delimited text into them."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

from petrimax.core.cells import Cells
from petrimax.core.errors import InputError
from petrimax.core.schema import MOST_COLUMNS

HEADER_WITHIN = 50
"""The header is among this many first rows that are not empty."""

QUICK_FROM = 100_000
"""Text of this length is worth splitting with numpy."""

_SAMPLE = 50_000  # characters in which to look for the separator and the header

SEPARATORS = ",;\t|"
Score = Callable[[Sequence[object]], int]
"""How much a row looks like the header that is wanted; 0 for not at all."""


@dataclass
class Sheet:
    """A header and the columns below it. ``lines`` has each row's number in its file."""

    header: list[str]
    columns: list[Cells]
    lines: Sequence[int]
    separator: str | None = None
    title: str = ""
    """What names this table among others, such as "sheet 'places'"."""
    skipped: dict[int, str] = field(default_factory=dict)
    """Why rows that are not empty were left out, by their numbers."""
    remarks: list[str] = field(default_factory=list)
    """What to warn of, if this sheet comes to be used."""
    captions: list[str] = field(default_factory=list)
    """The texts above the header."""
    grid: Sequence[Sequence[object]] = ()
    """All the rows, if they are so few that the headings may run down the first column."""

    def where(self, index: int) -> str:
        return (f"{self.title}, " if self.title else "") + f"row {self.lines[index]}"


def clean(cell: Any) -> Any:
    """A cell without outer spaces, or the apostrophe that keeps it from being a formula."""
    if not isinstance(cell, str):
        return "" if cell is None else cell
    cell = cell.strip().strip("\u200b\ufeff")
    return cell[1:] if cell[:1] == "'" and is_formula(cell) else cell


def is_formula(text: str) -> bool:
    """Whether a spreadsheet would run ``text``, but for any apostrophes before it."""
    return text.lstrip("'")[:1] in ("=", "+", "-", "@")


def from_rows(rows: Sequence[Sequence[object]], lines: Sequence[int], score: Score) -> Sheet:
    """The sheet under the row that scores best as a header."""
    filled = (i for i, row in enumerate(rows) if any(clean(cell) != "" for cell in row))
    top = max(islice(filled, HEADER_WITHIN), key=lambda i: score(rows[i]), default=None)
    if top is None:
        return Sheet([], [], [])
    width = max(map(len, rows[top:]))
    body = rows[top + 1 :]
    # Short rows are filled up, so one very long row would multiply the size of the table.
    if width > MOST_COLUMNS or width * len(body) > 20 * sum(map(len, body)) + 1_000_000:
        widest = max(range(top, len(rows)), key=lambda i: len(rows[i]))
        raise InputError(
            f"This row has {width:,} cells, far more than a table needs. Check its separators.",
            where=f"row {lines[widest]}",
        )
    header = [str(clean(cell)) for cell in rows[top]] + [""] * (width - len(rows[top]))
    columns = [Cells([row[j] if j < len(row) else "" for row in body]) for j in range(width)]
    above = {lines[i]: "above the header" for i in range(top) if any(map(clean, rows[i]))}
    captions = [cell for row in rows[:top] for cell in row if isinstance(cell, str) and cell]
    grid = rows if len(rows) <= HEADER_WITHIN else ()
    return Sheet(header, columns, lines[top + 1 :], skipped=above, captions=captions, grid=grid)


def _rows(
    text: str, separator: str, most: int | None = None
) -> tuple[list[tuple[str, ...]], list[int]]:
    """Rows and their first lines. With ``most``, a sample, in which faults are no error."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows: list[tuple[str, ...]] = []
    lines, line = [], 1
    try:
        for row in reader:
            if row:
                rows.append(tuple(row))  # the collector stops tracking tuples of text
                lines.append(line)
            line = reader.line_num + 1
            if len(rows) == most:
                break
    except csv.Error:
        if most is None:
            raise InputError(
                "A cell is over 128 kB long. Look for an unclosed quote.", where=f"row {line}"
            ) from None
    if most is None and rows and "\n" in rows[-1][-1] and not text.rstrip().endswith('"'):
        raise InputError("A quote opens here and never closes. Close it.", where=f"row {lines[-1]}")
    return rows, lines


def _split_quickly(text: str, separator: str, score: Score) -> Sheet | None:
    """The sheet of a long text whose rows below the header are all alike in shape."""
    if len(text) < QUICK_FROM:
        return None
    sample = text[: text.find("\n", _SAMPLE) + 1 or None]
    rows, lines = _rows(sample, separator, 2 * HEADER_WITHIN)
    head = from_rows(rows, lines, score)
    if not head.lines:
        return None
    from petrimax.formats.tables.splitter import split_columns  # only now, for a fast start

    first = head.lines[0]
    begin = len(sample) - len(sample.split("\n", first - 1)[-1])
    columns = split_columns(text, begin, separator, len(head.header))
    if columns is None:
        return None
    return replace(head, columns=columns, lines=range(first, first + len(columns[0])), grid=())


def from_text(text: str, score: Score) -> Sheet:
    """The sheet in delimited text, split at the separator that gives the best header."""
    if text.startswith("```"):  # as copied from a chat; the lines keep their numbers
        text = re.sub(r"(?m)^```\w*$", "", text)
    if declared := re.match(r'"?sep=(.)"?[^\S\n]*\n', text[:40], re.IGNORECASE):
        text = "\n" + text[declared.end() :]
    sample = text[:_SAMPLE].strip() or text.lstrip()[:_SAMPLE]

    def merit(separator: str) -> tuple[int, int]:
        rows = _rows(sample, separator, 2 * HEADER_WITHIN)[0]
        return max(((score(row), len(row)) for row in rows), default=(0, 0))

    present = [mark for mark in SEPARATORS if mark in sample or mark == ","]
    if declared and declared[1] in SEPARATORS:
        present = [declared[1]]
    separator = max(present, key=merit) if present[1:] else present[0]
    sheet = _split_quickly(text, separator, score) or from_rows(*_rows(text, separator), score)
    sheet.separator = separator
    return sheet
