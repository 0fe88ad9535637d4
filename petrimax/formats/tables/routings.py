"""A shop's operations as a routing sheet lists them: a row has a machine and a time.

The model wants each operation once, with all the machines that can do it under ``on``. A sheet may
instead have a row for each machine, or a column for each, and the jobs' own columns too.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

from petrimax.core.errors import InputError, quote
from petrimax.core.schema import Column, Section, is_blank
from petrimax.formats.tables import cells
from petrimax.formats.tables.draft import Draft
from petrimax.formats.tables.headings import fold, meanings, spellings
from petrimax.formats.tables.sheet import Sheet

RESOURCE = Column("resource", "name", required=True, argument="on")
TIME = Column("time", "duration", required=True)
STEP, PER_PIECE = "step", "per_piece"
_FURTHER_TIMES = ("setup", PER_PIECE)  # which, like the time, may differ from machine to machine
_BY_MACHINE = "on "  # what starts the key of a column that holds one machine's times


def has_routing(section: Section) -> bool:
    """Whether a table's rows give their times by machine, under ``on``."""
    return any(column.key == "on" and column.type == "durations" for column in section.columns)


def further_columns(section: Section) -> list[Column]:
    """The columns that a routing sheet may have, besides those of the model's table."""
    keys = {column.key for column in section.columns}
    return [column for column in (RESOURCE, TIME) if column.key not in keys]


def columns_of(
    section: Section, sheet: Sheet, machines: Collection[str], chosen: Collection[str]
) -> Sequence[Column]:
    """The columns to look for on a sheet of operations, by its layout."""
    on = next(column for column in section.columns if column.key == "on")
    for heading, below in zip(sheet.header, sheet.columns, strict=True):
        if fold(heading) == "on" and cells.fits(below, on):
            return section.columns
    if "on" in chosen:
        return section.columns
    others = [column for column in section.columns if column is not on]
    known = spellings(others)
    wide = [name for name in machines if fold(name) in map(fold, sheet.header)]
    if wide and not any(
        meanings(h, section.key, (RESOURCE,)) for h in sheet.header if h not in wide
    ):
        times = (
            Column(_BY_MACHINE + n, "duration", argument=n) for n in wide if fold(n) not in known
        )
        return (*others, *times)
    rest = (replace(c, required=False) if c.key == "name" else c for c in others)
    pieces = tuple(column for column in others if column.key == PER_PIECE)
    found = (meaning for h in sheet.header for meaning in meanings(h, section.key, pieces))
    by_piece = PER_PIECE in chosen or any(meaning.is_sure for meaning in found)
    return (*rest, RESOURCE, replace(TIME, required=not by_piece))


def fill_down(draft: Draft, key: str) -> None:
    """Give a row with no name under ``key`` that of the row above, as an outline shows it."""
    names = list(draft.cells(key))
    gaps = [index for index, name in enumerate(names) if name in ("", '"', "〃")]
    if not gaps or gaps[0] == 0:
        return
    for index in gaps:
        names[index] = names[index - 1]
    draft.rows.columns[key] = names
    draft.say(f"an empty cell under {draft.heading(key)} is read as the one above it.", gaps[0])


def gather(draft: Draft) -> None:
    """Bring the machines and times of each operation together under ``on``."""
    wide = [key for key in draft.columns if key.startswith(_BY_MACHINE)]
    if not wide and RESOURCE.key not in draft.columns:
        return
    _move_time_per_piece(draft)
    rows = list(draft.rows)
    is_numbered = _name_operations(draft, rows)
    firsts: dict[tuple[str, str], dict[str, Any]] = {}
    repeats = set()
    further = [key for key in _FURTHER_TIMES if key in draft.columns]
    own: dict[tuple[str, str, str], dict[str, Any]] = {}
    for index, row in enumerate(rows):
        first = firsts.setdefault((row["job"], row["name"]), row)
        on = first.setdefault("on", {})
        for machine, time in _times(draft, row, wide, index):
            if machine in on:
                message = f"Job {quote(row['job'])} already has an operation {quote(row['name'])}"
                error = InputError(f"{message} on {quote(machine)}. Rename one.", key="name")
                raise draft.rows.locate(error, index)
            on[machine] = time
            for key in further:
                own.setdefault((row["job"], row["name"], key), {})[machine] = row[key] or 0
        if first is not row:
            repeats.add(index)
            first |= {key: cell for key, cell in row.items() if is_blank(first[key])}
    if repeats:
        draft.say(
            "an operation that has several rows may run on any one of their machines.", min(repeats)
        )
    for (job, name, key), times in own.items():
        if len(set(map(str, times.values()))) > 1:
            firsts[job, name][key] = times
    used = [RESOURCE.key, TIME.key, *wide]
    if is_numbered and not draft.columns.keys() & {"after", "after_any", STEP}:
        if _put_in_sequence(list(firsts.values())):
            order = "their numbers" if "name" in draft.columns else "their rows"
            draft.say(f"no column says 'after', so each job's operations follow {order} in order.")
    keys = dict.fromkeys(key for row in rows for key in row if key not in used)
    draft.rows.columns.clear()
    draft.rows.columns.update({key: [row.get(key) for row in rows] for key in keys})
    draft.columns = {k: c for k, c in draft.columns.items() if k not in used}
    draft.columns["on"] = Column("on", "durations", required=True)
    draft.reading.columns |= {h: "on" for h, key in draft.reading.columns.items() if key in used}
    draft.drop(repeats)


def _move_time_per_piece(draft: Draft) -> None:
    """Take a time whose unit is for one piece, as in "Run time (min/pc)", as just that."""
    unit = draft.units.get(TIME.key)
    if unit is None or unit.per_measure != "piece":
        return
    if PER_PIECE in draft.columns:
        one, other = draft.heading(TIME.key), draft.heading(PER_PIECE)
        message = f"Both {one} and {other} give the time for each piece. Remove one."
        raise InputError(message, file=draft.rows.file)
    draft.reading.columns[draft.reading.heading(TIME.key)] = PER_PIECE
    draft.rows.columns[PER_PIECE] = draft.rows.columns.pop(TIME.key)
    draft.columns[PER_PIECE] = replace(draft.columns.pop(TIME.key), key=PER_PIECE)


def _times(draft: Draft, row: dict[str, Any], wide: list[str], index: int) -> list[tuple[str, Any]]:
    if wide:
        return [(key.removeprefix(_BY_MACHINE), row[key]) for key in wide if not is_blank(row[key])]
    timed_by = [key for key in (TIME.key, PER_PIECE) if key in row]
    needed = [[RESOURCE.key], timed_by or [TIME.key]]
    needed += [[STEP]] * (STEP in row and "after" not in row)
    for keys in needed:
        if all(is_blank(row.get(key)) for key in keys):
            raise draft.rows.locate(InputError("It is empty. Give it a value.", key=keys[0]), index)
    names = re.split(r"[;|]", str(row[RESOURCE.key]))
    return [(name.strip(), row.get(TIME.key) or 0) for name in names if name.strip()]


def _name_operations(draft: Draft, rows: list[dict[str, Any]]) -> bool:
    """Name by its step or its place each operation that has no name. True if all are numbers."""
    counts: dict[str, int] = {}
    steps: dict[tuple[str, str], set[str]] = {}
    for row in rows:
        row["job"] = str(row["job"])
        counts[row["job"]] = counts.get(row["job"], 0) + 1
        if "name" not in draft.columns:
            row["name"] = cells.as_name(
                counts[row["job"]] if is_blank(row.get(STEP)) else row[STEP]
            )
        row["name"] = str(row["name"])
        if not is_blank(row.get(STEP)):
            steps.setdefault((row["job"], row["name"]), set()).add(str(row[STEP]))
    for row in rows:  # an ERP repeats a description such as "Inspect" at several steps
        if len(steps.get((row["job"], row["name"]), ())) > 1:
            row["name"] += f" ({cells.as_name(row[STEP])})"
    return all(number_in(row["name"]) is not None for row in rows)


def number_in(name: str) -> int | None:
    """The number of an operation named "10", "0020" or "Op 30"."""
    match = re.fullmatch(r"(?i)(?:op|step|o)?[ .\-_]?([0-9]{1,9})", name)
    return int(match[1]) if match else None


def _put_in_sequence(rows: list[dict[str, Any]]) -> bool:
    """Let each operation wait for those with its job's next lower number. False if none waits."""
    from petrimax.planning.shop.routing import earlier_steps  # other kinds need not load a shop

    earlier = earlier_steps((row["job"], row["name"], number_in(row["name"])) for row in rows)
    for row in rows:
        if (row["job"], row["name"]) in earlier:
            row["after"] = earlier[row["job"], row["name"]]
    return bool(earlier)
