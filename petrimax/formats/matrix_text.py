"""A square max-plus matrix in delimited text, with or without labels."""

from __future__ import annotations

import csv
import re
from _csv import Reader
from collections.abc import Iterable

import numpy as np

from petrimax.core import values
from petrimax.core.errors import InputError, quote, warn
from petrimax.core.schema import Column, Rows
from petrimax.formats.matrix_brackets import plain_rows
from petrimax.formats.tables import spelling
from petrimax.formats.tables.sheet import clean
from petrimax.maxplus.entries import EPS, EPSILON_WORDS, UNIT_WORD
from petrimax.maxplus.matrix import Matrix
from petrimax.maxplus.realization import MOST_STATES
from petrimax.maxplus.systems import CORNER

_SEPARATORS = ";\t|, "
_EPSILON = EPSILON_WORDS | {"."}
_NUMBER_LIKE = re.compile(r"[+\-−]?(?:[\d.,'’ ]*\d\.?(?:[eE][+-]?\d+|/\d+)?|inf|nan)", re.I)
_SPARE = 50  # rows and columns beside the matrix: a title, labels, empty cells


def _is_entry(cell: str) -> bool:
    if cell == UNIT_WORD or cell.casefold() in _EPSILON:
        return True
    return len(cell) < 200 and bool(_NUMBER_LIKE.fullmatch(cell))


def _unbracketed(text: str) -> str:
    """The plain rows of a matrix in brackets. Other text stays, as its labels may have brackets."""
    rows = plain_rows(text)
    first = (rows or "")[:20_000].split("\n")[0].split(",")
    return rows if rows and _is_entry(first[0]) else text


def _split(lines: Iterable[str], separator: str) -> Reader:
    if separator == " ":
        lines = (line.strip() for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _separator(lines: list[str]) -> str:
    """The separator that finds the most entries in the last rows."""
    sample = [line[:20_000] for line in lines if line.strip()][-3:]

    def entries(separator: str) -> int:
        rows = (row for line in sample for row in _split([line], separator) if len(row) > 1)
        try:
            return sum(_is_entry(clean(cell)) for row in rows for cell in row)
        except csv.Error:
            return 0

    return max(_SEPARATORS, key=entries)


def is_matrix(text: str) -> bool:
    """Whether delimited text, or its first part, looks like a matrix and not like a table."""
    text = _unbracketed(text[:1_000_000])
    lines = [line for line in text.split("\n", _SPARE)[:_SPARE] if line.strip()]
    if not lines:
        return False
    separator = _separator(lines)
    try:
        rows = [[clean(cell) for cell in row] for row in _split(lines, separator)]
    except csv.Error:
        return False
    if any(row[0] == CORNER for row in rows):
        return True
    if any({"from", "to"} <= {cell.casefold() for cell in row} for row in rows[:5]):
        return False
    body = rows[-1:] if len(rows) < 3 else rows[2:-1] or rows[-1:]
    return all(all(map(_is_entry, row[1:] or row)) for row in body)


def _rows(text: str) -> tuple[list[list[str]], list[int], str]:
    """The rows that have cells, their line numbers, and the separator."""
    if text.count("\n") > 4 * MOST_STATES:
        raise _too_large(text.count("\n"), "lines")
    lines = text.split("\n")
    separator = _separator(lines)
    most = (MOST_STATES + _SPARE) * (40 if separator == " " else 2)
    if (widest := max(line.count(separator) for line in lines)) > most:
        raise _too_large(widest + 1, "columns")
    rows, numbers = [], []
    shared: dict[str, str] = {}  # most cells repeat, and would each be an object
    reader = _split((line + "\n" for line in lines), separator)
    try:
        for row in reader:
            if len(row) > MOST_STATES + _SPARE:
                raise _too_large(len(row), "columns")
            if len(row) > 1 or (row and lines[reader.line_num - 1].strip()):
                shared.update({cell: clean(cell) for cell in set(row).difference(shared)})
                rows.append(list(map(shared.__getitem__, row)))
                numbers.append(reader.line_num)
            if len(rows) > MOST_STATES + _SPARE:
                raise _too_large(len(lines), "lines")
    except csv.Error:
        raise InputError("A cell is over 128 kB long. Look for an unclosed quote.") from None
    return rows, numbers, separator


def _too_large(count: int, what: str) -> InputError:
    return InputError(
        f"It has {count:,} {what}, and a matrix may have {MOST_STATES:,}. "
        "List so large a net as places: from, to, time, tokens."
    )


def _has_numbered_labels(rows: list[list[str]]) -> bool:
    """Whether a table with an empty corner counts 0, 1, … or 1, 2, … along both of its edges."""
    edge = rows[0][1:]
    counts = any(edge == [str(first + i) for i in range(len(edge))] for first in (0, 1))
    if rows[0][0] or len(edge) < 2 or not counts or edge != [row[0] for row in rows[1:]]:
        return False
    warn(
        "The first row and column count up from an empty corner, so they were read as labels. "
        "If they are entries, write eps in the corner."
    )
    return True


def parse(text: str) -> Matrix:
    """The matrix in a file's text. A blank, -inf, eps or ε is ε, and e is 0."""
    rows, lines, separator = _rows(_unbracketed(text))
    if not rows:
        raise InputError("It is empty. Give the rows of a square matrix.")
    width = max(map(len, rows[-2:]))
    while len(rows) > 1 and _is_title(rows[0], len(rows), width):
        del rows[0], lines[0]
    if len(rows) == width > len(rows[0]) == width - 1 and not all(map(_is_entry, rows[0])):
        rows[0] = ["", *rows[0]]  # R, and our own printing, leave the corner out
    width = len(rows[0])
    for row, line in zip(rows, lines, strict=True):
        if len(row) != width:
            raise InputError(
                f"It has {values.plural(len(row), 'cell')}, and row {lines[0]} has {width}. "
                "Give all rows the same length, with eps for ε.",
                where=f"row {line}",
            )
    header, side = _labels(rows)
    top, left = int(header), int(side)
    # Spreadsheets save cells that were once used as empty rows and columns.
    while len(rows) - top > width - left and not any(rows[-1]):
        rows.pop()
    while width - left > len(rows) - top and not any(row[width - 1] for row in rows):
        width -= 1
    while header and width > left and not any(row[width - 1] for row in [rows[0], *rows]):
        width -= 1
        if not any(rows[-1]):
            rows.pop()
    size = len(rows) - top
    if size != width - left:
        raise InputError(f"The matrix is {size} × {width - left}. It must be square.")
    if size > MOST_STATES:
        raise _too_large(size, "rows")
    body = [row[left:width] for row in rows[top:]]
    entries = _numbers(body, lines[top:], left, separator)
    down = [row[0] for row in rows[top:]] if side else None
    across = rows[0][left:width] if header else None
    if down and across and down != across:
        if sorted(down) != sorted(across):
            odd = next(n for n in [*across, *down] if down.count(n) != across.count(n))
            raise InputError(f"{quote(odd)} must label one row and one column. Check its spelling.")
        position = {name: index for index, name in enumerate(across)}
        entries = entries[:, [position[name] for name in down]]
    return Matrix(entries, rows=down or across)


def _is_title(row: list[str], count: int, width: int) -> bool:
    if len(row) != width and (row[0].startswith("#") or row[0].casefold().startswith("sep=")):
        return True
    spare = count >= width or len(row) < width - 1
    named = not _is_entry(row[0]) and not any(row[1:]) and row[0] != CORNER
    return (named and spare) or (not any(row) and count > width)


def _labels(rows: list[list[str]]) -> tuple[bool, bool]:
    """Whether the first row holds labels, and whether the first column does."""
    if rows[0][0] == CORNER or _has_numbered_labels(rows):
        return True, True

    def mostly_text(cells: list[str]) -> bool:
        filled = [cell for cell in cells if cell]
        names = sum(not _is_entry(cell) for cell in filled)
        # Among names, or alone after a corner that is no number, e is a name too.
        if filled.count(UNIT_WORD) == 1 and (names or (len(cells) == 1 and open_corner)):
            names += 1
        return 2 * names > len(filled)

    across, down = rows[0][1:], [row[0] for row in rows[1:]]
    lone_label = rows[0][0] == UNIT_WORD and len(rows) + len(rows[0]) == 3
    named_corner = lone_label or not _is_entry(rows[0][0])
    open_corner = named_corner or not rows[0][0]
    header, side = mostly_text(across), mostly_text(down)
    if abs(len(rows) - len(rows[0])) == 1 and header and side and UNIT_WORD in (*across, *down):
        return len(rows) > len(rows[0]), len(rows) < len(rows[0])
    if len(rows) == len(rows[0]):  # so there are both labels or neither
        both = (header and side) or (across == down and (named_corner or header) and any(across))
        if both or not named_corner:
            return both, both
    elif len(rows) == len(rows[0]) + 1 and rows[0] == list(map(str, range(len(rows[0])))):
        return True, False  # pandas numbers the columns
    return header or (named_corner and not across), side or (named_corner and not down)


def _numbers(body: list[list[str]], lines: list[int], left: int, separator: str) -> np.ndarray:
    texts = list({cell: None for row in body for cell in row})

    def where(index: int) -> str:
        row = next(i for i, cells in enumerate(body) if texts[index] in cells)
        return f"row {lines[row]}, column {body[row].index(texts[index]) + left + 1}"

    cells = Rows({"entry": list(texts)}, len(texts), where)
    spelling.even_out(cells, [Column("entry", "number")], separator)
    numbers = {}
    for index, (text, even) in enumerate(zip(texts, cells.columns["entry"], strict=True)):
        if text.casefold() in _EPSILON:
            numbers[text] = EPS
        elif text == UNIT_WORD:
            numbers[text] = 0.0
        elif values.is_numeric(even) and abs(number := _float(even)) <= values.LARGEST:
            numbers[text] = number
        else:
            raise InputError(
                f"{quote(text)} is not a valid entry. Write a number up to 1e100, or eps for ε.",
                where=where(index),
            )
    if UNIT_WORD in numbers and EPS not in numbers.values():
        warn("The entry e was read as 0, as textbooks write it. If it means no arc, write eps.")
    rows = [np.fromiter(map(numbers.__getitem__, row), np.float64, len(row)) for row in body]
    return np.array(rows).reshape(len(body), len(body))


def _float(text: str) -> float:
    top, _, bottom = text.replace("−", "-").partition("/")
    return float(top) / float(bottom or 1)
