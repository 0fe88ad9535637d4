"""A model's tables as pandas frames, and back."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

from petrimax.core.cells import Cells
from petrimax.core.errors import require
from petrimax.core.model import Model, rows_of, sections_of
from petrimax.core.schema import EXTRA, Section
from petrimax.formats.tables.draft import Rules
from petrimax.formats.tables.headings import fold, meanings
from petrimax.formats.tables.matching import OWN_PREFIX
from petrimax.formats.tables.model_tables import Source, read_tables
from petrimax.formats.tables.sheet import Score, Sheet


def read_frames(kind: type[Model], document: Mapping[str, Any]) -> dict[str, Any]:
    """The document with clean rows in place of each frame. A missing value is an empty cell."""
    sources = {
        section.key: Source(None, partial(_sheet, frame, section))
        for section in sections_of(kind)
        if hasattr(frame := document.get(section.key), "iloc")
    }
    return read_tables(kind, {**document, **sources}, "python")


def _sheet(frame: Any, section: Section, score: Score, rules: Rules) -> Sheet:
    keys = {fold(column.key) for column in section.columns}
    named = [str(name) for name in frame.index.names if name is not None and name not in frame]
    if any(fold(name) in keys or meanings(name, section.key, section.columns) for name in named):
        frame = frame.reset_index()
    cells = frame.astype(object).where(frame.notna(), "")
    columns = [Cells(cells.iloc[:, position].tolist()) for position in range(cells.shape[1])]
    header = list(map(str, frame.columns))
    return Sheet(header, columns, range(1, len(frame) + 1), title=section.key)


def model_frames(model: Model) -> dict[str, Any]:
    """The model's keys, with a frame for each table."""
    pandas = require("pandas", "pandas")
    document = model.to_tables()
    for section in sections_of(model):
        if rows := rows_of(document, section):
            used = set().union(*rows)
            columns = {
                column.key: [row.get(column.key, column.default) for row in rows]
                for column in section.columns
                if column.key in used or column.default == 0
            }
            own = [row.get(EXTRA, {}) for row in rows]
            for heading in dict.fromkeys(heading for cells in own for heading in cells):
                columns[OWN_PREFIX + heading] = [cells.get(heading) for cells in own]
            document[section.key] = pandas.DataFrame(columns)
    return document
