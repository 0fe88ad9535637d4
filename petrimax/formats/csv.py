"""CSV files: a net as its table of places, or one table of a result."""

from __future__ import annotations

import csv
import io
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

from petrimax.core import values
from petrimax.core.errors import InputError, warn
from petrimax.core.model import Model, rows_of
from petrimax.core.result import Result, Table
from petrimax.core.schema import EXTRA, Section, pack
from petrimax.formats.building import build
from petrimax.formats.tables.blanks import LIMITS
from petrimax.formats.tables.matching import OWN_PREFIX
from petrimax.formats.tables.model_tables import Source, read_tables
from petrimax.formats.tables.reader import open_sheet
from petrimax.formats.tables.sheet import is_formula
from petrimax.net.graph import PLACES, EventGraph, as_net


def read(path: Path) -> Model:
    """The net whose places a table lists."""
    source = Source(str(path), partial(open_sheet, path, PLACES.key))
    return build(EventGraph, read_tables(EventGraph, {PLACES.key: source}, None))


def section_table(section: Section, rows: list[dict[str, Any]]) -> Table:
    """A model's table with one value in each cell, and only the columns that it uses."""
    used = set().union(*rows)
    if section is PLACES:
        used |= {"time", "tokens"}
    columns = [column for column in section.columns if column.key in used or column.required]
    # A dash says that a limit is lifted on purpose, where an empty cell may be an oversight.
    gaps = {c.key: "-" if c.key in LIMITS and c.type != "windows" else None for c in columns}
    gaps |= {c.key: c.default for c in columns if c.default is not None}
    own = list(dict.fromkeys(heading for row in rows for heading in row.get(EXTRA, ())))
    cells = [
        [pack(row.get(c.key, gaps[c.key]), c.type) for c in columns]
        + [row.get(EXTRA, {}).get(heading) for heading in own]
        for row in rows
    ]
    return Table([*(c.key for c in columns), *(OWN_PREFIX + heading for heading in own)], cells)


def _cell(value: object) -> object:
    if isinstance(value, str):
        # A spreadsheet would run the text as a formula. A plain negative number is harmless.
        harmless = value[:1] == "-" and values.is_numeric(value)
        return "'" + value if is_formula(value) and not harmless else value
    if isinstance(value, datetime):
        return value.isoformat(" ")
    if isinstance(value, bool):
        return str(value).lower()
    return values.plain(value) if values.is_numeric(value) else value


def table_text(table: Table, separator: str = ",") -> str:
    """A table as delimited text that no spreadsheet takes for formulas."""
    stream = io.StringIO()
    writer = csv.writer(stream, delimiter=separator, lineterminator="\r\n")
    writer.writerow(map(_cell, table.columns))
    writer.writerows(map(_cell, row) for row in table.rows)
    return stream.getvalue()


def write(thing: object, *, table: str | None = None, separator: str = ",") -> str:
    """One table of a result, or the places of a net."""
    if isinstance(thing, Result):
        return table_text(thing.table(table), separator)
    if not isinstance(thing, Model) or thing.kind not in ("net", "line"):
        raise InputError(
            "A CSV file holds one table, and this model has several. Save it as .toml or .xlsx."
        )
    net = as_net(thing, "CSV", shared=True)
    document = net.to_tables()
    places = section_table(PLACES, rows_of(document, PLACES))
    declared = document.pop("transitions", None)
    if declared and len({*net.source.tolist(), *net.target.tolist()}) < len(net.transitions):
        document["transitions with no place"] = True
    if lost := [key for key in document if key not in ("kind", "version", "places")]:
        warn(f"A CSV file holds only places. Left out: {values.listing(lost)}. TOML keeps them.")
    return table_text(places, separator)
