"""Lay a report's parts out as one HTML page, with its style and script inside."""

from __future__ import annotations

import base64
import hashlib
import json
from pathlib import Path

from petrimax import __version__
from petrimax.core import values
from petrimax.core.result import Table, cell_texts, is_numeric_column
from petrimax.render.report.contents import Part
from petrimax.render.style import drawable

FIRST_ROWS = 15
"""Rows written as HTML, for print and for readers that run no script."""

MOST_ROWS = 50_000
MOST_COLUMNS = 60

_HERE = Path(__file__).parent


def _table(name: str, table: Table) -> dict[str, object]:
    rows, columns = max(0, len(table.rows) - MOST_ROWS), max(0, len(table.columns) - MOST_COLUMNS)
    cut = [values.plural(n, noun) for n, noun in ((rows, "row"), (columns, "column")) if n]
    table = Table(
        table.columns[:MOST_COLUMNS], [row[:MOST_COLUMNS] for row in table.rows[:MOST_ROWS]]
    )
    texts = cell_texts(table)
    numeric = [is_numeric_column(table, column) for column in range(len(table.columns))]
    return {
        "heading": name.replace("_", " ").capitalize(),
        "columns": [
            (str(c).replace("_", " "), n) for c, n in zip(table.columns, numeric, strict=True)
        ],
        "first": texts[:FIRST_ROWS],
        "count": len(texts),
        "left_out": values.listing(cut),
        # With no "<" in it, no name can end the script element or open a comment in it.
        "data": json.dumps(texts, separators=(",", ":")).replace("<", "\\u003c"),
    }


def page_html(title: str, parts: list[Part]) -> str:
    """The whole file. Its content policy forbids any request and any script but its own."""
    import jinja2

    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    script = (_HERE / "page.js").read_text("utf-8")
    return environment.from_string((_HERE / "page.html").read_text("utf-8")).render(
        title=drawable(title, 200),
        parts=parts,
        tables=lambda part: [
            _table(name, table) for name, table in part.tables.items() if len(table.rows)
        ],
        style=(_HERE / "page.css").read_text("utf-8"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        version=__version__,
    )
