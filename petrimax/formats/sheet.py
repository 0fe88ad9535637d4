"""A table's cells before any has a meaning, and the splitting of delimited text into them."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import islice, repeat
from typing import Any

from petrimax.errors import InputError

MOST_COLUMNS = 2_000
HEADER_WITHIN = 50
"""The header is among this many first rows that are not empty."""

SEPARATORS = ",;\t|"
Score = Callable[[Sequence[Any]], int]
"""How much a row looks like the header that is wanted; 0 for not at all."""


@dataclass
class Sheet:
    """A header and the columns below it. ``lines`` has each row's number in its file."""

    header: list[str]
    columns: list[list[Any]]
    lines: Sequence[int]
    separator: str | None = None
    title: str | None = None
    tidy: bool = False
    """Every cell is text without outer spaces or a leading apostrophe."""

    def where(self, index: int) -> str:
        return (f"sheet '{self.title}', " if self.title else "") + f"row {self.lines[index]}"


def clean(cell: Any) -> Any:
    """A cell without outer spaces, or the apostrophe that keeps it from being a formula."""
    if not isinstance(cell, str):
        return "" if cell is None else cell
    cell = cell.strip().strip("\u200b\ufeff")
    return cell[1:] if cell[:1] == "'" and is_formula(cell) else cell


def is_formula(text: str) -> bool:
    """Whether a spreadsheet would run ``text``, but for any apostrophes before it."""
    return text.lstrip("'")[:1] in ("=", "+", "-", "@")


def from_rows(rows: Sequence[Sequence[Any]], lines: Sequence[int], score: Score) -> Sheet:
    """The sheet under the row that scores best as a header."""
    filled = (i for i, row in enumerate(rows) if any(clean(cell) != "" for cell in row))
    top = max(islice(filled, HEADER_WITHIN), key=lambda i: score(rows[i]), default=None)
    if top is None:
        return Sheet([], [], [])
    width = max(map(len, rows[top:]))
    body = rows[top + 1 :]
    if width > MOST_COLUMNS or width * len(body) > 20 * sum(map(len, body)) + 1_000_000:
        widest = max(range(top, len(rows)), key=lambda i: len(rows[i]))
        raise InputError(
            f"It has {width:,} cells, far more than a table needs. Check its separators.",
            where=f"row {lines[widest]}",
        )
    header = [str(clean(cell)) for cell in rows[top]] + [""] * (width - len(rows[top]))
    columns = [[row[j] if j < len(row) else "" for row in body] for j in range(width)]
    return Sheet(header, columns, lines[top + 1 :])


def _rows(text: str, separator: str, most: int | None = None) -> tuple[list[Any], list[int]]:
    """Rows and their first lines. With ``most``, a sample, in which faults are no error."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows: list[Any] = []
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


def _split_plainly(text: str, separator: str, score: Score) -> Sheet | None:
    """The sheet of text that has its header first, no quotes, and rows of one length."""
    if '"' in text:
        return None
    lines = text.rstrip("\n").split("\n")
    width = lines[0].count(separator) + 1
    if width > MOST_COLUMNS or set(map(str.count, lines, repeat(separator))) != {width - 1}:
        return None
    scores = [score(line.split(separator)) for line in lines[:HEADER_WITHIN]]
    if not scores[0] or scores[0] < max(scores):
        return None
    size, flat = len(lines), separator.join(lines)
    del lines
    odd = (
        separator + " ",
        " " + separator,
        "'",
        "\xa0",
        "\u200b",
        "\ufeff",
        "\t" * (separator != "\t"),
    )
    tidy = not flat.endswith(" ") and not any(
        mark[-1] in flat and mark in flat for mark in odd if mark
    )
    cells = flat.split(separator)
    columns = [cells[width + j :: width] for j in range(width)]
    return Sheet([clean(cell) for cell in cells[:width]], columns, range(2, size + 1), tidy=tidy)


def from_text(text: str, score: Score) -> Sheet:
    """The sheet in delimited text, split at the separator that gives the best header."""
    if declared := re.match(r'"?sep=(.)"?[^\S\n]*\n', text[:40], re.IGNORECASE):
        text = "\n" + text[declared.end() :]
    sample = text[:50_000].strip() or text.lstrip()[:50_000]

    def merit(separator: str) -> tuple[int, int]:
        rows = _rows(sample, separator, 2 * HEADER_WITHIN)[0]
        return max(((score(row), len(row)) for row in rows), default=(0, 0))

    separator = (
        declared[1] if declared and declared[1] in SEPARATORS else max(SEPARATORS, key=merit)
    )
    sheet = _split_plainly(text, separator, score) or from_rows(*_rows(text, separator), score)
    sheet.separator = separator
    return sheet
