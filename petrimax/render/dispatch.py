"""A shop's dispatch list: each machine's work in its order, as a page to print."""

from __future__ import annotations

from collections.abc import Container
from html import escape
from os import PathLike
from pathlib import Path

from petrimax.core.errors import InputError
from petrimax.core.result import Table, cell_texts
from petrimax.core.values import plural, show
from petrimax.formats import files
from petrimax.planning.shop.result import ShopSchedule, fixed_order

HEADINGS = {"number": "No.", "name": "Operation", "changeover": "Setup before"}
STYLE = """
@page { size: landscape; margin: 14mm }
body { font: 9pt/1.3 system-ui, sans-serif; color: #000; background: #fff }
section + section { break-before: page }
@media screen { section { margin-bottom: 2em } }
h1 { font-size: 18pt; margin: 0 }
table { border-collapse: collapse; width: 100% }
tr { break-inside: avoid }
th, td { border: 1px solid #777; padding: 5pt 3pt; text-align: left }
thead td { border: 0; padding: 0 }
.whole { white-space: nowrap }
th { background: #eee }
"""


def check_suffix(path: Path) -> None:
    """Refuse a file that a browser would not open as a page."""
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(
            "A dispatch list is a page to print from a browser, so name an .html file. "
            "For a spreadsheet, use --table dispatch -o dispatch.csv.",
            file=path,
        )


def dispatch_list(result: ShopSchedule, path: str | PathLike[str] | None = None) -> str:
    """The page, with a sheet for each machine that has work. It is written to any ``path``."""
    shop, table = fixed_order(result).layout.shop, result.table("dispatch")
    jobs = shop.jobs.values()
    is_idle = {
        "machine": True,  # it heads the sheet
        "quantity": all(job.quantity == 1 for job in jobs),
        "family": not any(job.family for job in jobs),
        "changeover": not any(o.changeover for o in result.operations),
        "due": all(job.due is None for job in jobs),
    }
    kept = [c for c, name in enumerate(table.columns) if not is_idle.get(name)]
    names = [table.columns[c] for c in kept]
    texts = cell_texts(Table(names, [[row[c] for c in kept] for row in table.rows]))
    lengths = [c for c, name in enumerate(names) if name in ("changeover", "work")]
    sheets: dict[str, list[str]] = {}
    for row, cells in zip(table.rows, texts, strict=True):
        for c in lengths:
            time = float(str(row[kept[c]]))
            cells[c] = _length(time, shop.unit) if time else ""
        sheets.setdefault(str(row[0]), []).append(_row("td", [*cells, "☐"], lengths))
    head = _row("th", [*(HEADINGS.get(n, n[:1].upper() + n[1:]) for n in names), "Done"])
    title = "Dispatch list" + (f" for {shop.name}" if shop.name else "")
    note = ""
    if result.unscheduled:
        note = f" The schedule has no place for {plural(len(result.unscheduled), 'operation')}."
    sections = "".join(
        # The title is in the table's head, which every sheet of a long list repeats.
        f'<section><table><thead><tr><td colspan="{len(names) + 1}"><h1>{escape(machine)}</h1>\n'
        f"<p>{escape(title)}: {plural(len(rows), 'operation')}, in this order.{note}</p>\n"
        f"</td></tr>{head}</thead><tbody>\n{''.join(rows)}</tbody></table></section>\n"
        for machine, rows in sheets.items()
    )
    page = (
        f'<!doctype html>\n<html lang="en"><head><meta charset="utf-8"><title>{escape(title)}'
        f"</title><style>{STYLE}</style></head><body>\n{sections}</body></html>\n"
    )
    if path is not None:
        check_suffix(Path(path))
        files.protect(Path(path), result)
        files.write(Path(path), page.encode())
    return page


def _length(time: float, unit: str | None) -> str:
    """A length of time as the shop floor reads it, with hours in whole minutes."""
    if unit == "hour" and (minutes := round(60 * time)):
        return f"{minutes // 60} h {minutes % 60:02} min" if minutes >= 60 else f"{minutes} min"
    return show(time) + (f" {unit}{'s' * (time != 1)}" if unit else "")


def _row(tag: str, cells: list[str], unbroken: Container[int] = ()) -> str:
    marks = [' class="whole"' * (c in unbroken) for c in range(len(cells))]
    parts = (
        f"<{tag}{mark}>{escape(cell)}</{tag}>" for mark, cell in zip(marks, cells, strict=True)
    )
    return f"<tr>{''.join(parts)}</tr>\n"
