"""The one reader of tables: it finds the header, matches the columns and evens out the cells."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from petrimax.core import values
from petrimax.core.calendar.clock import Clock
from petrimax.core.cells import Cells
from petrimax.core.errors import InputError, quote, warn
from petrimax.core.reading import Reading
from petrimax.core.schema import Column, ColumnType, Rows
from petrimax.formats import files
from petrimax.formats.tables import asides, cells, hours, references, spelling, summary_rows, units
from petrimax.formats.tables.draft import Draft, Rules
from petrimax.formats.tables.headings import PER_COLUMN, fold, header_score
from petrimax.formats.tables.matching import OWN_PREFIX, Admits, Matching
from petrimax.formats.tables.sheet import Score, Sheet, clean, from_text

__all__ = ["PER_COLUMN", "fold", "header_score", "open_sheet", "read_table", "to_draft", "to_rows"]


def read_table(
    path: Path,
    columns: Sequence[Column],
    *,
    sheet: str | None = None,
    others: ColumnType | None = None,
    clock: Clock | None = None,
    names: Iterable[str] = (),
) -> Rows:
    """The rows of a CSV or XLSX file that is no part of a model, under the keys of ``columns``.

    In a workbook, ``sheet`` is preferred to the first one. Other columns are left out with a
    warning or, given their type in ``others``, kept under their headings. Cells are text, or
    numbers and dates from a workbook; an empty one is "". The ``clock`` tells which numbers are
    dates. A name that differs from one of ``names`` only in case or spacing is read as that.
    """
    score = header_score(columns, others is not None, table=None if others else sheet or "")
    with files.located(path):
        found = open_sheet(path, sheet, score, Rules())
        return to_rows(
            found, columns, str(path), others, table=sheet or "", clock=clock, names=names
        )


def open_sheet(path: Path, title: str | None, score: Score, rules: Rules) -> Sheet:
    """The cells of a CSV file, or of the sheet of a workbook that has this title or fits best."""
    with files.located(path):
        data = files.read_bytes(path)
        if data.startswith((files.XLSX_MARK, files.XLS_MARK)):
            from petrimax.formats.tables.workbook import Workbook  # only now, for a fast start

            return Workbook(data).best_sheet(title, score, rules)
        text = files.decode(data, path)
        del data
        return from_text(text, score)


def to_rows(
    sheet: Sheet,
    columns: Sequence[Column],
    file: str | None,
    others: ColumnType | None = None,
    *,
    table: str = "",
    clock: Clock | None = None,
    names: Iterable[str] = (),
) -> Rows:
    """The rows of a sheet that is no part of a model, under the keys of ``columns``."""
    draft = to_draft(sheet, table, columns, file, Rules(), others=others)
    summary_rows.drop(draft)
    refuse_faults(draft)
    if others is None:
        asides.take_units(draft, None)
        spelling.even_tables([draft])
    else:  # only the caller knows what its own columns count, so their cells keep their units
        spelling.even_marks([draft], clock and clock.start, clock.unit if clock else None)
    references.respell(((draft, key) for key in draft.keys("name")), names)
    if unused := list(map(quote, draft.unknown)):
        draft.say(f"these columns are not used: {values.listing(unused)}.")
    return draft.rows


def to_draft(
    sheet: Sheet,
    table: str,
    columns: Sequence[Column],
    file: str | None,
    rules: Rules,
    *,
    others: ColumnType | None = None,
    admits: Admits = lambda column, cells: True,
) -> Draft:
    """Drop a sheet's empty rows, and give its columns their keys."""
    source = ", ".join(filter(None, (file, sheet.title))) if file else f"The frame '{table}'"
    reading = Reading(source, separator=sheet.separator, skipped=dict(sheet.skipped))
    texts = list(map(cells.joined, sheet.columns))
    sheet.columns = list(map(_cleaned, sheet.columns, texts))
    _drop_empty_rows(sheet, reading)
    if others is None and rules.corrects:
        _lift_units(sheet, reading)
    for remark in sheet.remarks:
        warn(f"{source}: {remark}")
    matching = Matching(sheet, table, columns, rules, source, admits)
    with files.located(file):
        matching.settle(others)

    rows = Rows(
        {}, len(sheet.lines), replace(sheet, columns=[], grid=()).where, file, reading=reading
    )
    keys = {position: key for key, position in matching.clocks.items()} | matching.joined
    sound = set()
    for column, position in matching.taken.items():
        keys[position], below = column.key, sheet.columns[position]
        if texts[position] is None and column.type in ("name", "names"):
            below = below.map(cells.as_name)
        elif sheet.separator and "#" in (texts[position] or ""):
            below = below.map(lambda cell: cells.Fault(cell, "") if cell in cells.ERRORS else cell)
        elif texts[position] is not None:
            sound.add(column.key)
        rows.columns[column.key] = below
    for key, position in matching.clocks.items():
        rows.columns[key] = Cells(list(map(hours.join, rows.columns[key], sheet.columns[position])))
    for position, heading in enumerate(sheet.header):
        if position in keys:
            reading.columns[heading] = keys[position]
        elif position in matching.own:
            name = re.sub(f"(?i)^{OWN_PREFIX}", "", heading) or f"column {position + 1}"
            name += f" ({position + 1})" * (name in rows.extra)
            rows.extra[name] = sheet.columns[position]
            reading.columns[name if heading in reading.columns else heading or name] = None
        elif heading:
            reading.columns.setdefault(heading, None)
    reading.units = {reading.heading(key): u.text for key, u in matching.units.items() if u.text}
    found = {column.key: column for column in matching.taken}
    unasked = [n for n, p in zip(rows.extra, matching.own, strict=True) if p in matching.unknown]
    draft = Draft(table, found, rows, reading, rules, matching.units, sheet.lines, unasked, sound)
    draft.captions = sheet.captions
    return draft


def _cleaned(column: Cells, text: str | None) -> Cells:
    if text is None or any(mark in text for mark in "'\u200b\ufeff"):
        return column.map(clean)
    return column if text.split(None, 1) == [text] else column.map(str.strip)


def _keep(sheet: Sheet, kept: Sequence[int]) -> None:
    sheet.columns = [Cells([column[i] for i in kept]) for column in sheet.columns]
    sheet.lines = [sheet.lines[i] for i in kept]


def _drop_empty_rows(sheet: Sheet, reading: Reading) -> None:
    """Drop rows with no cell, and copies of the header where files were joined."""
    if not sheet.columns:
        return
    first, heading = sheet.columns[0], sheet.header[0]
    is_ruled = bool(sheet.lines) and _is_rule([column[0] for column in sheet.columns])
    if "" not in first and heading not in first and not is_ruled:
        return
    kept, empty = [], [""] * len(sheet.header)
    for index, cell in enumerate(first):
        row = [column[index] for column in sheet.columns] if cell in ("", heading) else None
        if is_ruled and not index:
            reading.skipped[sheet.lines[0]] = "only dashes"
        elif row == sheet.header:
            reading.skipped[sheet.lines[index]] = "the header again"
        elif row != empty:
            kept.append(index)
    if len(kept) < len(first):
        _keep(sheet, kept)


def _is_rule(row: Sequence[object]) -> bool:
    """Whether a row underlines the header, or says with dashes that no column has a unit."""
    filled = [str(cell) for cell in row if cell != ""]
    is_dashed = bool(filled) and not "".join(filled).strip("-:=")
    return is_dashed and (len(filled) < len(row) or min(map(len, filled)) > 2)


def _lift_units(sheet: Sheet, reading: Reading) -> None:
    """Join a row of units, directly below the header, to the headings."""
    row = [column[0] for column in sheet.columns] if len(sheet.lines) > 1 else []
    texts = [cell.strip("()[]") for cell in row if isinstance(cell, str)]
    stated = {position: text for position, text in enumerate(texts) if text not in ("", "-")}
    if len(texts) < len(row) or len(stated) == len(row):
        return
    for position, text in stated.items():
        unit = units.parse(text[: cells.LONGEST])
        below = sheet.columns[position][1] or 0
        if not unit.is_known or unit == units.Unit(text) or cells.look(below) == "text":
            return
    if stated:
        for position, text in stated.items():
            sheet.header[position] += f" ({text})"
        reading.skipped[sheet.lines[0]] = "the units"
        _keep(sheet, range(1, len(sheet.lines)))


def refuse_faults(draft: Draft) -> None:
    """Stop at a cell that holds an error or an unworked formula, in a column that is read."""
    for key in [key for key in draft.columns if key not in draft.sound]:
        fault = next((c for c in draft.cells(key).values if isinstance(c, cells.Fault)), None)
        if fault is None:
            continue
        if fault.text.startswith("="):
            message = "Its formula has no saved value. Open the file in a spreadsheet program, "
            message += "and save it."
        else:
            message = f"It holds the error {fault.text}. Correct the formula that gave it."
        index = list(draft.cells(key)).index(fault)
        if key == "name" and not fault.text.startswith("=") and not draft.rules.is_strict:
            draft.say(f"the error {fault.text} is taken as this row's name.", index)
            draft.change(key, lambda cell: str(cell) if isinstance(cell, cells.Fault) else cell)
            continue
        if not fault.coordinate:
            raise draft.rows.locate(InputError(message, key=key), index)
        where = f"{draft.rows.where(index).rpartition(', row ')[0]}, cell {fault.coordinate}"
        raise InputError(message, file=draft.rows.file, where=where)
