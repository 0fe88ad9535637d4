"""A model or a result as a workbook: a sheet for each table, and "model" for the other keys."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

from petrimax.core import values
from petrimax.core.errors import InputError, nearest, quote, warn
from petrimax.core.model import Model, check_keys, rows_of, sections_of, settings_of
from petrimax.core.result import Result, Table
from petrimax.core.schema import Column, Section, pack
from petrimax.core.versions import MOVE_ON, stated_version
from petrimax.formats import files
from petrimax.formats.building import build
from petrimax.formats.csv import section_table
from petrimax.formats.registry import model_class
from petrimax.formats.tables.cells import as_name
from petrimax.formats.tables.draft import Rules
from petrimax.formats.tables.headings import PER_COLUMN, fold, header_score, names_table
from petrimax.formats.tables.matching import LIKELY_MISSPELT
from petrimax.formats.tables.model_tables import Source, read_tables
from petrimax.formats.tables.moments import as_date
from petrimax.formats.tables.reader import to_rows
from petrimax.formats.tables.workbook import Workbook
from petrimax.formats.tables.workbook_writer import workbook_bytes
from petrimax.kinds import KINDS
from petrimax.net.graph import PLACES, EventGraph

_HEAD = (Column("key", "name", required=True), Column("value", "flag", required=True))


def _settings(book: Workbook, title: str, path: Path) -> dict[str, list[object]]:
    """The values of each key on the "model" sheet. A list has a row for each item."""
    found: dict[str, list[object]] = {}
    for row in to_rows(book.sheet(title, header_score(_HEAD), Rules()), _HEAD, str(path)):
        if row["value"] != "":
            found.setdefault(fold(row["key"]), []).append(row["value"])
    return found


def _kind_by_sheets(titles: set[str]) -> str | None:
    """The kind of model that has the most tables among these sheets."""
    tables = {kind: sections_of(model_class(kind)) for kind in KINDS}
    # Only the first version's tables count, so that a workbook never changes its kind.
    sheets = {kind: {s.key for s in found if s.since == 1} for kind, found in tables.items()}
    if "arcs" not in titles:  # places without arcs are those of an event graph
        del sheets["petri"]
    best = max(sheets, key=lambda kind: len(sheets[kind] & titles))
    return best if sheets[best] & titles else None


def _head(kind: type[Model], settings: dict[str, list[object]]) -> dict[str, Any]:
    """The keys of a model besides its tables, from the rows of the "model" sheet."""
    lists = {"notes", *(column.key for column in settings_of(kind) if column.type == "names")}
    document: dict[str, Any] = {}
    for key, given in settings.items():
        if key.startswith("columns."):
            pairs = Column(key, "numbers").read("; ".join(map(str, given)))
            document.setdefault("columns", {})[key.removeprefix("columns.")] = pairs
        elif key == "columns":
            message = "Name the table in the key, as columns.orders with the value Ship by=due."
            raise InputError(message, where="sheet 'model'", key=key)
        elif key == "start" and not given[1:] and (moment := as_date(given[0])):
            document[key] = moment
            warn(f"The start {given[0]} is read as a spreadsheet's number for {moment}.")
        elif key not in lists and len(given) > 1:
            raise InputError("This key has several rows. Keep one.", where="sheet 'model'", key=key)
        else:
            document[key] = list(map(as_name, given)) if key in lists else given[0]
    return document


def _is_table(book: Workbook, title: str, section: Section, rules: Rules) -> bool:
    """Whether a sheet has another of the table's names, and headings to match."""
    if title in book.hidden or not names_table(title, section.key):
        return False
    score = header_score(section.columns, table=section.key)
    required = sum(column.required for column in section.columns)
    return 2 * score(book.sheet(title, score, rules).header) >= PER_COLUMN * max(required, 1)


def _titles(book: Workbook, kind: type[Model], rules: Rules, path: Path) -> dict[str, str]:
    """The title of the sheet that holds each table. Other sheets are warned of."""
    filled = [t for t in book.titles if fold(t) != "model" and not book.is_empty(t)]
    keys = [section.key for section in sections_of(kind)]
    found = {fold(title): title for title in filled if fold(title) in keys}
    for section in sections_of(kind):
        spare = (t for t in filled if t not in found.values() and section.key not in found)
        if rules.corrects and (
            title := next((t for t in spare if _is_table(book, t, section, rules)), "")
        ):
            found[section.key] = title
            if not rules.is_strict:
                warn(f"{path}: the sheet {quote(title)} is read as the {section.key}.")
    unused = [title for title in filled if title not in found.values()]
    absent = [
        s.key for s in sections_of(kind) if s.key not in found and (s.since == 1 or rules.is_strict)
    ]
    for title in unused:
        if title not in book.hidden and (match := nearest(title, absent, LIKELY_MISSPELT)):
            raise InputError(f"Unknown sheet {quote(title)}. Did you mean '{match}'?")
    if unused:
        warn(f"{path}: these sheets are not used: {values.listing(list(map(quote, unused)))}.")
    newer = [found[s.key] for s in sections_of(kind) if s.key in found and s.since > 1]
    if newer and rules.version is None:
        names = values.listing(list(map(quote, newer)))
        warn(f"{path}: these sheets are read: {names}. To read them without this note, {MOVE_ON}.")
    return found


def read(path: Path) -> Model:
    """The model in a workbook. With no "model" sheet, the sheets' names tell the kind."""
    book = Workbook(files.read_bytes(path))
    titles = {fold(title): title for title in book.titles}
    settings = _settings(book, titles.pop("model"), path) if "model" in titles else {}
    name = settings["kind"][0] if "kind" in settings else _kind_by_sheets(set(titles))
    kind = EventGraph if name is None else model_class(name)
    document = _head(kind, settings)
    check_keys(kind, document)
    if name is None:
        document[PLACES.key] = Source(str(path), partial(book.best_sheet, PLACES.key))
    else:
        for key, title in _titles(book, kind, Rules(stated_version(document)), path).items():
            document[key] = Source(str(path), partial(book.sheet, title))
    return build(kind, read_tables(kind, document, "workbook" if settings else None))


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
