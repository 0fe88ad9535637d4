"""Point out an empty cell in a column that is otherwise filled, since it may be an oversight."""

from __future__ import annotations

from petrimax.core import values
from petrimax.core.schema import Column
from petrimax.formats.tables.draft import Draft

LIMITS = ("due", "release", "available", "capacity", "storage_capacity", "buffer")
"""Columns in which an empty cell lifts a limit. A dash says that this is meant."""
_SPARSE = 3  # a column of counts is often left empty for 0, so it needs this many filled for each
_SHOWN = 5


def review(draft: Draft) -> None:
    """Count each column's empty cells, and warn where they are the exception."""
    for key in draft.keys("number", "count", "duration", "instant"):
        column, below = draft.columns[key], draft.cells(key)
        if column.required or ("" not in below and None not in below):
            continue
        gaps = [index for index, cell in enumerate(below) if cell == ""]
        empty = len(gaps) + sum(cell is None for cell in below)
        draft.reading.blanks[draft.reading.heading(key)] = empty
        if key == "buffer" and gaps[:1] == [0]:
            del gaps[0]  # nothing comes before a line's first machine
        needed = len(gaps) * (_SPARSE if column.type == "count" else 1)
        if key == "cost":  # what is free gets chosen, so one price makes every gap suspect
            needed = 1
        # A frame has no other way than a gap to say that there is no limit.
        matters = column.default is not None or (key in LIMITS and draft.rows.file is not None)
        if gaps and matters and len(below) - empty >= needed:
            rows = values.listing([str(draft.lines[index]) for index in gaps], _SHOWN)
            meant = "a dash" if column.default is None else values.show(column.default)
            draft.say(
                f"the column {draft.heading(key)} is blank in {'rows' if gaps[1:] else 'row'} "
                f"{rows}, which is read as {default_text(column)}. If that is meant, write {meant} "
                "there."
            )


def default_text(column: Column) -> str:
    """What an empty cell stands for, in words."""
    if column.default is None:
        return "no limit" if column.key in LIMITS else "none"
    if isinstance(column.default, bool):
        return str(column.default).lower()
    return values.show(column.default) if values.is_numeric(column.default) else str(column.default)
