"""The last step in reading a model's file: from its keys and clean tables to the model."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from petrimax.core.errors import InputError, quote, warn
from petrimax.core.model import Model, sections_of
from petrimax.core.reading import Reading
from petrimax.core.schema import Column, Rows, is_blank
from petrimax.core.versions import stated_version
from petrimax.formats import doubts


def build(kind: type[Model], document: Mapping[str, Any]) -> Model:
    """The model of a file, with warnings of what is likely not meant.

    A file that states no version may have been written when fewer headings were known. So a
    column that only has a known heading, such as "Zone" over "North", does not get it refused.
    """
    try:
        return doubts.review(kind.from_tables(document), document)
    except InputError as error:
        key = error.key or ""
        if stated_version(document) or not (table := _of_another_sort(kind, document, error)):
            raise
        rows: Rows = document[table]
        assert rows.reading is not None
        heading = rows.reading.heading(key)
        rows.reading.columns |= {h: None for h, k in rows.reading.columns.items() if k == key}
        kept = {other: cells for other, cells in rows.columns.items() if other != key}
        rest = replace(rows, columns=kept, extra={**rows.extra, heading: rows.columns[key]})
        try:
            model = build(kind, {**document, table: rest})
        except InputError:
            raise error from None
        warn(
            f"{rows.reading.source}: {quote(heading)} is kept as your own column after all, and is "
            f"not read as '{key}'. To have it read, correct its cells. {error.message}"
        )
        return model


def _was_read(reading: Reading, column: Column) -> bool:
    """Whether version 1 of the format would have taken the same heading for a column."""
    heading = reading.heading(column.key).casefold().replace(" ", "_")
    return column.since == 1 and heading in (column.key, column.attribute)


def _of_another_sort(
    kind: type[Model], document: Mapping[str, Any], error: InputError
) -> str | None:
    """The table in which ``error`` is about the very first cell of a column that can be spared."""
    from petrimax.formats.tables.words import USUAL  # only now, for a fast start

    for section in sections_of(kind):
        rows = document.get(section.key)
        column = next((c for c in section.columns if c.key == error.key), None)
        if not isinstance(rows, Rows) or not rows.reading or not rows.reading.source or not column:
            continue
        heading, below = rows.reading.heading(column.key), rows.columns.get(column.key, ())
        first = next((index for index, cell in enumerate(below) if not is_blank(cell)), None)
        if first is None or str(error.file) != rows.file:
            continue
        is_first = f"{error.where},".startswith(f"{rows.where(first)},")
        is_needed = column.required or column.key in USUAL.get(section.key, ())
        is_chosen = heading in document.get("columns", {}).get(section.key, ())
        is_chosen |= heading == column.key or _was_read(rows.reading, column)
        was_valid = all(
            _was_read(rows.reading, other) for other in section.columns if other.required
        )
        if is_first and was_valid and not is_needed and not is_chosen:
            return section.key
    return None
