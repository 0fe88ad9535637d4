"""Sheets that do not have one row for each entry: turned ones, matrices and a vessel's calls.

Each is rearranged only if it cannot be read as it stands.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import dropwhile, pairwise, zip_longest

from petrimax.core.cells import Cells
from petrimax.core.schema import Column
from petrimax.formats.tables import cells, headings, hours
from petrimax.formats.tables.headings import fold
from petrimax.formats.tables.sheet import Sheet, clean

_PAIRED = ("changeovers", "setups")  # a matrix of any other table might hold costs or distances
_NO_CHANGE = ("0", "x", "X")


def rearranged(
    sheet: Sheet, table: str, columns: Sequence[Column], chosen: Mapping[str, str]
) -> Sheet:
    """The sheet with a row for each entry. ``chosen`` has the model's keys for headings."""
    named = {heading: column.key for heading, column in headings.spellings(columns).items()}
    named |= {fold(heading): key for heading, key in chosen.items()}

    def keys_of(header: Sequence[str]) -> list[str | None]:
        return [named.get(fold(h)) or _sure_key(h, table, columns) for h in header]

    def lacks(keys: Sequence[str | None]) -> int:
        is_untimed = table == "machines" and {"time", "rate"}.isdisjoint(keys)
        return sum(column.required and column.key not in keys for column in columns) + is_untimed

    keys = keys_of(sheet.header)
    is_known = len(set(keys) - {None}) > 1
    if is_known and not lacks(keys):
        return sheet
    if table in _PAIRED and "time" not in keys and (pairs := _from_matrix(sheet)):
        return pairs
    if table == "sailings" and {"from", "to"}.isdisjoint(keys) and (legs := _legs(sheet, keys)):
        return legs
    if not (turned := _turned(sheet)):
        return sheet
    down = keys_of(turned.header)
    # Names in the first column may happen to be headings too, but then the cells do not fit.
    is_plain = not is_known and all(down) and len(set(down)) > 1 and len(turned.lines) > 1
    is_plain = is_plain and all(_has_numbers(below) for below in turned.columns[1:])
    return turned if lacks(down) < lacks(keys) or (is_plain and not lacks(down)) else sheet


def _sure_key(heading: str, table: str, columns: Sequence[Column]) -> str | None:
    sure = headings.sure_meanings(heading, table, tuple(columns))
    return sure[0].column.key if sure else None


def _has_numbers(below: Cells) -> bool:
    return "text" not in map(cells.look, cells.sample(below))


def _with_rows(
    sheet: Sheet, header: list[str], rows: Mapping[int, list[list[object]]], remark: str
) -> Sheet:
    """The sheet with other rows, which are given under the line that they come from."""
    flat = [row for group in rows.values() for row in group]
    return replace(
        sheet,
        header=header,
        columns=[Cells([row[position] for row in flat]) for position in range(len(header))],
        lines=[line for line, group in rows.items() for _ in group],
        remarks=[*sheet.remarks, remark],
    )


def _turned(sheet: Sheet) -> Sheet | None:
    """A short sheet with its first column as the header, and each other column as a row."""
    rows = ([clean(cell) for cell in row] for row in sheet.grid)
    below_title = dropwhile(lambda row: sum(cell != "" for cell in row) < 2, rows)
    columns = enumerate(zip_longest(*below_title, fillvalue=""), 1)
    filled = [(number, list(column)) for number, column in columns if set(column) != {""}]
    if len(filled) < 2:
        return None
    (_, header), *entries = filled
    return _with_rows(
        replace(sheet, skipped={}),
        list(map(str, header)),
        {number: [entry] for number, entry in entries},
        "the headings run down the first column, so each other column is read as a row.",
    )


def _from_matrix(sheet: Sheet) -> Sheet | None:
    """The pairs in a matrix of times, with one set of names down its side and along its top."""
    for side, corner in enumerate(sheet.header[:2]):
        tops = sheet.header[side + 1 :]
        names = {fold(cells.as_name(cell)) for cell in sheet.columns[side]}
        if len(tops) < 2 or not all(fold(top) in names for top in tops if top):
            continue
        rows = {}
        for line, row in zip(sheet.lines, zip(*sheet.columns, strict=True), strict=True):
            start = [clean(cell) for cell in row[: side + 1]]
            times = zip(tops, map(clean, row[side + 1 :]), strict=True)
            rows[line] = [
                [*start, top, time]
                for top, time in times
                if not cells.is_empty(time)
                and not (fold(top) == fold(start[-1]) and str(time) in _NO_CHANGE)
            ]
        ends = ["from", "to"][:: -1 if headings.heading_words(corner)[:1] == ["to"] else 1]
        unit = headings.splits(corner)[0][1]
        time = f"time ({unit.text})" if unit.time else "time"
        remark = f"it is read as a matrix, with '{ends[0]}' down the side and '{ends[1]}' on top."
        return _with_rows(sheet, [*sheet.header[:side], *ends, time], rows, remark)
    return None


def _legs(sheet: Sheet, keys: list[str | None]) -> Sheet | None:
    """The legs between the calls of each vessel, from a sheet with a row for each call."""
    site = (Column("name", "name"),)
    ports = [p for p, h in enumerate(sheet.header) if not keys[p] and _sure_key(h, "sites", site)]
    if not ports or not {"vessel", "arrive", "depart"} <= set(keys):
        return None
    port, vessel, arrival = ports[0], keys.index("vessel"), keys.index("arrive")
    at_next_call = [position for position, key in enumerate(keys) if key == "arrive"]
    if sheet.header[arrival + 1 :] and hours.belong_together(
        sheet.columns[arrival], sheet.header[arrival + 1], sheet.columns[arrival + 1]
    ):
        at_next_call.append(arrival + 1)
    calls: dict[object, list[tuple[int, list[object]]]] = {}
    name: object = ""
    for line, raw in zip(sheet.lines, zip(*sheet.columns, strict=True), strict=True):
        row = list(map(clean, raw))
        name = row[vessel] = row[vessel] or name
        if any(row[position] != "" for position in (port, arrival)):
            calls.setdefault(name, []).append((line, row))
    rows = {}
    for (line, leg), (_, call) in (pair for group in calls.values() for pair in pairwise(group)):
        rows[line] = [
            [*(call[p] if p in at_next_call else c for p, c in enumerate(leg)), call[port]]
        ]
    header = [*sheet.header[:port], "from", *sheet.header[port + 1 :], "to"]
    remark = "each row is read as a call at a port, from which the vessel sails to its next call."
    return _with_rows(sheet, header, rows, remark) if rows else None
