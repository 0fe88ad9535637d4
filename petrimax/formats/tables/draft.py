"""A table on its way from cells to a model's rows, and the rules under which it is read."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from petrimax.core.cells import Cells
from petrimax.core.errors import InputError, quote, warn
from petrimax.core.reading import Reading
from petrimax.core.schema import Column, Rows
from petrimax.core.versions import MOVE_ON, reads
from petrimax.formats.tables.units import Unit

Home = Literal["toml", "workbook", "python"]


@dataclass(frozen=True)
class Rules:
    """What a model says about the reading of its tables.

    ``home`` is where the model's own keys stand, or None for a table that has no model's file.
    ``columns`` gives, for each table, the key that the model chose for a heading.
    """

    version: int | None = None
    home: Home | None = None
    columns: Mapping[str, Mapping[str, str]] = field(default_factory=dict)

    @property
    def corrects(self) -> bool:
        """Whether a reading of version 1 may be replaced where it was plainly not meant."""
        return reads(self.version, 2)

    @property
    def is_strict(self) -> bool:
        """Whether the file was written for these rules, so that any doubt may stop the reader."""
        return self.version is not None and self.corrects

    @property
    def kept(self) -> str:
        """The end of a warning about a reading that stays only because of the file's version."""
        return "" if self.corrects else f" To have this corrected, {MOVE_ON}."


@dataclass(eq=False)
class Draft:
    """One table with its headings matched to ``columns``, whose cells are being evened out.

    ``lines`` has each row's number in its file. A table that is written in the model's own file
    has none. ``unknown`` lists the user's own columns that are not marked as such, and ``sound``
    the keys whose cells are known to hold no spreadsheet's error. ``captions`` has the texts
    above and below the table.
    """

    key: str
    columns: dict[str, Column]
    rows: Rows
    reading: Reading
    rules: Rules = Rules()
    units: dict[str, Unit] = field(default_factory=dict)
    lines: Any = None
    unknown: list[str] = field(default_factory=list)
    sound: set[str] = field(default_factory=set)
    captions: list[str] = field(default_factory=list)

    @property
    def is_inline(self) -> bool:
        return self.reading.source is None

    def keys(self, *types: str) -> list[str]:
        """The keys of the table's columns that have one of these types."""
        return [k for k, c in self.columns.items() if c.type in types and k in self.rows.columns]

    def cells(self, key: str) -> Cells:
        return Cells.of(self.rows.columns.get(key, ()))

    def texts(self, key: str) -> list[str]:
        """The different texts in a column, in the order in which they come."""
        return list(dict.fromkeys(c for c in self.cells(key).values if isinstance(c, str) and c))

    def change(self, key: str, function: Callable[[Any], object]) -> None:
        self.rows.columns[key] = self.cells(key).map(function)

    def swap(self, key: str, better: Mapping[str, object]) -> None:
        """Replace some of a column's texts."""
        if better:
            self.change(key, lambda cell: better.get(cell, cell) if isinstance(cell, str) else cell)

    def heading(self, key: str) -> str:
        """A column as a message names it."""
        return quote(self.reading.heading(key))

    def say(self, message: str, index: int | None = None) -> None:
        """Warn about the table, or about one of its rows."""
        row = "" if index is None or self.lines is None else f", row {self.lines[index]}"
        warn(f"{self.reading.source or self.key}{row}: {message}")

    def refusal(self, key: str, cell: object, message: str) -> InputError:
        """The error for the first row that has ``cell`` in a column."""
        index = next((i for i, other in enumerate(self.cells(key)) if other == cell), 0)
        return self.rows.locate(InputError(message, key=key), index)

    def drop(self, indices: Collection[int]) -> None:
        """Leave some rows out."""
        if not indices:
            return
        kept, rows = [i for i in range(self.rows.count) if i not in indices], self.rows
        columns, extra = (
            {key: Cells([cells[i] for i in kept]) for key, cells in part.items()}
            for part in (rows.columns, rows.extra)
        )
        self.lines = [self.lines[i] for i in kept]
        self.rows = replace(
            rows,
            columns={**columns},
            extra={**extra},
            count=len(kept),
            where=lambda index: rows.where(kept[index]),
        )
