"""Show how a model's file was understood, before any answer rests on it."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from os import PathLike
from typing import Any

from petrimax.core import values
from petrimax.core.model import Model, first_rows, readings_of, sections_of, wrong_kind
from petrimax.core.origins import Record, stamp
from petrimax.core.reading import Reading
from petrimax.core.result import Cell, Result, Table
from petrimax.core.schema import Column, Section, own_cell, pack
from petrimax.formats.io import load
from petrimax.formats.tables import words
from petrimax.formats.tables.blanks import default_text
from petrimax.kinds import noun

_FIRST_ROWS = 5
_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_MARKS = {".": "point", ",": "comma"}


@dataclass(frozen=True)
class _Part:
    """One table as it was understood, with its first rows in the model's own units."""

    section: Section
    reading: Reading
    count: int
    first: Table

    @property
    def defaults(self) -> dict[str, str]:
        """What each column that the table lacks is taken to be."""
        given = set(self.reading.columns.values())
        given |= {"after"}.intersection(self.first.columns)  # a routing sheet implies it
        given |= {key for pair in words.EITHER if given.intersection(pair) for key in pair}
        return {c.key: default_text(c) for c in self.section.columns if c.key not in given}

    def headings(self) -> Table:
        """A row for each heading: its key, its unit, and what its empty cells stand for."""
        columns = {column.key: column for column in self.section.columns}
        rows = []
        for heading, key in self.reading.columns.items():
            count = self.reading.blanks.get(heading)
            blanks = (
                f"{count:,}, read as {default_text(columns[key])}"
                if count and key in columns
                else None
            )
            rows.append((heading, key or "(your own)", self.reading.units.get(heading), blanks))
        return Table(("heading", "key", "unit", "blank cells"), rows)

    def text(self) -> str:
        reading = self.reading
        source = f", from {reading.source}" if reading.source else ""
        lines = []
        if reading.separator:
            lines.append(f"Cells are parted by {_SEPARATORS[reading.separator]}.")
        if reading.decimal_mark:
            lines.append(f"The decimal mark is a {_MARKS[reading.decimal_mark]}.")
        if reading.date_order:
            lines.append(f"Dates have the {reading.date_order}.")
        lines = [" ".join(lines)] if lines else []
        if skipped := [f"{line} ({why})" for line, why in sorted(reading.skipped.items())]:
            lines.append(f"Rows skipped: {values.listing(skipped)}.")
        if defaults := [f"{key} ({text})" for key, text in self.defaults.items()]:
            lines.append(f"Not given, so at their defaults: {values.listing(defaults, 20)}.")
        if reading.source:
            lines += ["", self.headings().text()]
        if self.first.rows:
            lines += ["", self.first.text()]
        if self.count > len(self.first.rows):
            lines.append(f"… and {values.plural(self.count - len(self.first.rows), 'more row')}")
        body = ("  " + line if line else "" for line in "\n".join(lines).split("\n"))
        return "\n".join([f"{self.section.key}: {values.plural(self.count, 'row')}{source}", *body])

    def data(self) -> dict[str, values.Json]:
        reading = self.reading
        return {
            "rows": self.count,
            "columns": dict(reading.columns),
            "source": reading.source,
            "units": dict(reading.units),
            "separator": reading.separator,
            "decimal_mark": reading.decimal_mark,
            "date_order": reading.date_order,
            "defaults": self.defaults,
            "blanks": dict(reading.blanks),
            "skipped": [{"row": n, "reason": why} for n, why in sorted(reading.skipped.items())],
            "first_rows": [
                dict(zip(self.first.columns, map(_json, row), strict=True))
                for row in self.first.rows
            ],
        }


def _json(cell: Any) -> values.Json:
    return cell.isoformat() if isinstance(cell, date) else cell


def _part(model: Model, section: Section) -> _Part:
    rows, count = first_rows(model, section, _FIRST_ROWS)
    known = readings_of(model).get(section.key)
    used = {*(known.columns.values() if known else ()), *(key for row in rows for key in row)}
    # A sailing is held with its time, however it was given.
    columns = [c for c in section.columns if c.key in used and c.key != "arrive"]
    reading = known or Reading(columns={column.key: column.key for column in columns})
    cells = [
        [_cell(row.get(column.key, column.default), column) for column in columns] for row in rows
    ]
    return _Part(section, reading, count, Table([column.key for column in columns], cells))


def _cell(value: object, column: Column) -> Cell:
    return None if value is None else own_cell(pack(value, column.type))


class Check(Result):
    """How a model's tables were understood, as `check` gives it.

    Attributes
    ----------
    model
        The model that was read.
    columns
        For each table, the key that each heading was taken for, or None for one of your own.
    warnings
        What was assumed or left out in reading the model.

    Examples
    --------
    >>> import petrimax as pm
    >>> pm.check(pm.example("tanker_loop")).columns["places"]["tokens"]
    'tokens'
    """

    def __init__(self, model: Model) -> None:
        parts = (_part(model, section) for section in sections_of(model))
        self._tables = {p.section.key: p for p in parts if p.count or p.reading.source}
        self.model = model
        self.columns = {key: dict(part.reading.columns) for key, part in self._tables.items()}
        self.warnings = list(model.warnings)

    def summary(self) -> str:
        """Say what the model holds, and how each of its tables was read."""
        model, clock = self.model, self.model.clock
        sizes = [
            values.plural(p.count, key.removesuffix("s"), key) for key, p in self._tables.items()
        ]
        verdict = f"A {noun(model.kind)} with {values.listing(sizes, 20) or 'no tables'}."
        verdict += f" Times are in {clock.units}" if clock.unit else " Times have no unit"
        verdict += f", from {clock.when(0)}." if clock.start else "."
        if not self.warnings:
            verdict += " It was read with no warning."
        return "\n\n".join([verdict, *(part.text() for part in self._tables.values())])

    def to_dict(self) -> dict[str, values.Json]:
        """Give the model's kind, unit and start, and under "tables" how each table was read."""
        model = self.model
        return {
            "kind": model.kind,
            "unit": model.unit,
            "start": _json(model.start),
            "timezone": model.timezone,
            "tables": {key: part.data() for key, part in self._tables.items()},
            "warnings": self.warnings,
        }

    def tables(self) -> dict[str, Table]:
        """Give "columns", with a row for each heading, and then each table's first rows."""
        rows = [(key, *row) for key, part in self._tables.items() for row in part.headings().rows]
        headings = Table(("table", "heading", "key", "unit", "blank cells"), rows)
        return {"columns": headings, **{key: part.first for key, part in self._tables.items()}}


def check(model: Model | str | PathLike[str]) -> Check:
    """Show how a model's tables were understood, without solving it.

    For each table it gives the heading that was taken for each key, the units, the order of day and
    month, the defaults, the rows that were skipped, and the first rows.

    Parameters
    ----------
    model
        A model's file, or a model that `load` gave.

    Returns
    -------
    Check
        What was read, with every warning.

    Raises
    ------
    InputError
        If the file cannot be read. The message names the row and the cure.

    Examples
    --------
    >>> import petrimax as pm
    >>> pm.check(pm.example("tanker_loop")).to_dict()["tables"]["places"]["rows"]
    4
    """
    if isinstance(model, str | PathLike):
        model = load(model)
    if not isinstance(model, Model):
        raise wrong_kind(model, "check", "a model or its file")
    result = Check(model)
    stamp(result, model, Record())
    return result
