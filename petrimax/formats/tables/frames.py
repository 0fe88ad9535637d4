"""A model's tables as pandas frames, and back."""

from __future__ import annotations

from typing import Any

from petrimax.core.errors import require
from petrimax.core.model import Model, rows_of, sections_of
from petrimax.core.schema import Cells, Rows, Section
from petrimax.formats.tables.reader import fold, to_rows
from petrimax.formats.tables.sheet import Sheet


def frame_rows(frame: Any, section: Section) -> Rows:
    """A frame as one of a model's tables. A missing value is an empty cell."""
    keys = {fold(column.key) for column in section.columns}
    if any(fold(name) in keys for name in frame.index.names if name is not None):
        frame = frame.reset_index()
    cells = frame.astype(object).where(frame.notna(), "")
    columns = [Cells(cells.iloc[:, position].tolist()) for position in range(cells.shape[1])]
    sheet = Sheet(
        list(map(str, frame.columns)), columns, range(1, len(frame) + 1), title=section.key
    )
    return to_rows(sheet, section.columns, None)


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
            document[section.key] = pandas.DataFrame(columns)
    return document
