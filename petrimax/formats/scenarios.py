"""A table of scenarios: a column for each value that varies, and a row for each scenario."""

from __future__ import annotations

from pathlib import Path

from petrimax.core import values
from petrimax.core.errors import quote, warn
from petrimax.formats.tables.headings import fold, timed_heading
from petrimax.formats.tables.reader import read_table

_LABELS = ("scenario", "case", "label", "id", "no.", "description", "note", "comment", "remark")


def read_scenarios(path: Path) -> list[dict[str, object]]:
    """Each row's cells by heading. A time takes the unit of a heading such as "oven.time (min)"."""
    rows = read_table(path, (), others="number")
    if labels := [h for h in rows.columns if fold(h).removesuffix("s") in _LABELS]:
        warn(f"{path}: these columns are not used: {values.listing(list(map(quote, labels)))}.")
    columns = {h: timed_heading(h) for h in rows.columns if h not in labels}
    return [
        {
            name: f"{row[heading]} {unit}" if unit and values.is_numeric(cell) else cell
            for heading, (name, unit) in columns.items()
            if (cell := row[heading]) != ""
        }
        for row in rows
    ]
