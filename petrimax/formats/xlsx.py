"""A model or a result as a workbook: a sheet for each table, and "model" for the other keys."""

from __future__ import annotations

from pathlib import Path

from petrimax.core import values
from petrimax.core.errors import InputError, nearest, quote, warn
from petrimax.core.model import Model, rows_of, sections_of, settings_of
from petrimax.core.result import Result, Table
from petrimax.core.schema import Column, pack
from petrimax.formats import files
from petrimax.formats.csv import section_table
from petrimax.formats.registry import model_class
from petrimax.formats.tables.reader import LIKELY_MISSPELT, fold, header_score, read_table, to_rows
from petrimax.formats.tables.spelling import as_name
from petrimax.formats.tables.workbook import Workbook, workbook_bytes
from petrimax.kinds import KINDS
from petrimax.net.graph import PLACES, EventGraph

_HEAD = (Column("key", "name", required=True), Column("value", "flag", required=True))


def _settings(book: Workbook, title: str, path: Path) -> dict[str, list[object]]:
    """The values of each key on the "model" sheet. A list has a row for each item."""
    found: dict[str, list[object]] = {}
    for row in to_rows(book.sheet(title, header_score(_HEAD)), _HEAD, str(path)):
        if row["value"] != "":
            found.setdefault(fold(row["key"]), []).append(row["value"])
    return found


def _kind_by_sheets(titles: set[str]) -> str | None:
    """The kind of model that has the most tables among these sheets."""
    sheets = {kind: {section.key for section in sections_of(model_class(kind))} for kind in KINDS}
    best = max(KINDS, key=lambda kind: len(sheets[kind] & titles))
    return best if sheets[best] & titles else None


def _head(kind: type[Model], settings: dict[str, list[object]]) -> dict[str, object]:
    """The keys of a model besides its tables, from the rows of the "model" sheet."""
    lists = {"notes", *(column.key for column in settings_of(kind) if column.type == "names")}
    document: dict[str, object] = {}
    for key, given in settings.items():
        if key not in lists and len(given) > 1:
            raise InputError("This key has several rows. Keep one.", where="sheet 'model'", key=key)
        document[key] = list(map(as_name, given)) if key in lists else given[0]
    return document


def read(path: Path) -> Model:
    """The model in a workbook. With no "model" sheet, the sheets' names tell the kind."""
    book = Workbook(files.read_bytes(path))
    titles = {fold(title): title for title in book.titles}
    settings = _settings(book, titles.pop("model"), path) if "model" in titles else {}
    name = settings["kind"][0] if "kind" in settings else _kind_by_sheets(set(titles))
    if name is None:
        places = read_table(path, PLACES.columns, sheet="places")
        return EventGraph.from_tables({**_head(EventGraph, settings), "places": places})
    kind = model_class(name)
    document = _head(kind, settings)
    for section in sections_of(kind):
        if section.key in titles:
            sheet = book.sheet(titles.pop(section.key), header_score(section.columns))
            if sheet.header:
                document[section.key] = to_rows(sheet, section.columns, str(path))
    absent = [section.key for section in sections_of(kind) if section.key not in document]
    unused = [title for title in titles.values() if book.sheet(title, len).header]
    for title in unused:
        if match := nearest(title, absent, LIKELY_MISSPELT):
            raise InputError(f"Unknown sheet {quote(title)}. Did you mean '{match}'?")
    if unused:
        warn(f"{path}: these sheets are not used: {values.listing(list(map(quote, unused)))}.")
    return kind.from_tables(document)


def write(thing: object) -> bytes:
    """A result's tables, or a whole model."""
    if isinstance(thing, Result):
        return workbook_bytes(thing.tables(), exact=False)
    if not isinstance(thing, Model):
        raise InputError(f"A workbook holds a model or a result, not a {type(thing).__name__}.")
    document = thing.to_tables()
    tables = {
        s.key: section_table(s, rows_of(document, s))
        for s in sections_of(thing)
        if s.key in document
    }
    types = {column.key: column.type for column in settings_of(thing)}
    head = []
    for key, value in document.items():
        kind = types.get(key, "names")
        if key not in tables:
            items = value if isinstance(value, list) and kind == "names" else [pack(value, kind)]
            head += [(key, item) for item in items]
    return workbook_bytes({"model": Table(("key", "value"), head), **tables}, exact=True)
