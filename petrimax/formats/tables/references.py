"""Names by which one table points at the rows of another."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from petrimax.core import values
from petrimax.core.errors import InputError, quote
from petrimax.core.reading import Reading
from petrimax.core.schema import Column, Rows, is_blank
from petrimax.formats.tables import words
from petrimax.formats.tables.draft import Draft


def loose(name: str) -> str:
    """A name without what people vary by accident: letter case and spaces."""
    return "".join(unicodedata.normalize("NFKC", name).replace("->", "→").casefold().split())


def pointers(kind: str, drafts: Mapping[str, Draft], table: str) -> Iterator[tuple[Draft, str]]:
    """Each column that names rows of ``table``."""
    for key, targets in words.REFERENCES.get(kind, {}).items():
        for column, target in targets.items():
            if target == table and key in drafts and column in drafts[key].rows.columns:
                yield drafts[key], column


def names_in(draft: Draft, key: str) -> list[str]:
    """The different names in a column, or in the mappings that its cells hold."""
    found: dict[str, None] = {}
    column = draft.columns.get(key)
    for cell in draft.cells(key).values:
        if isinstance(cell, str) and cell and column and column.type in ("numbers", "durations"):
            try:
                cell = column.read(cell)
            except InputError:
                continue  # the model reports it, with its row
        names = cell if isinstance(cell, Mapping) else [cell]
        found |= {
            values.one_spelling(str(name).strip()): None for name in names if not is_blank(name)
        }
    return list(found)


def match_loosely(
    kind: str, drafts: Mapping[str, Draft], table: str, others: Sequence[str]
) -> None:
    """Take a name that differs only in case or spacing from one row's name as that name."""
    respell(pointers(kind, drafts, table), [*names_in(drafts[table], "name"), *others])


def respell(columns: Iterable[tuple[Draft, str]], names: Iterable[str]) -> None:
    """Give each name in some columns the spelling of the one among ``names`` that it is like."""
    declared = set(names)
    alike: dict[str, list[str]] = {}
    for name in declared:
        alike.setdefault(loose(name), []).append(name)
    for draft, key in columns if declared else ():
        strange = (
            n for n in names_in(draft, key) if declared.isdisjoint((n, n.replace("->", "→")))
        )
        better = {
            name: twins[0] for name in strange if len(twins := alike.get(loose(name), [])) == 1
        }
        if better and not draft.is_inline:
            _rename(draft, key, better)
            said = values.listing(
                [f"{quote(old)} as {quote(new)}" for old, new in better.items()], 4
            )
            draft.say(f"names that differ only in case or spacing are read as one: {said}.")


def _rename(draft: Draft, key: str, better: Mapping[str, str]) -> None:
    def renamed(cell: object) -> object:
        if isinstance(cell, Mapping):
            pairs = {renamed(name): value for name, value in cell.items()}
            return pairs if len(pairs) == len(cell) else cell
        return better.get(values.one_spelling(cell), cell) if isinstance(cell, str) else cell

    draft.change(key, renamed)


def implied(
    kind: str, drafts: Mapping[str, Draft], table: str, lifted: Sequence[Column]
) -> Draft | None:
    """A table that the model lacks, made of the names that its sheets use.

    The ``lifted`` columns of those sheets belong to the new table, and move to it.
    """
    users = list(pointers(kind, drafts, table))
    names = list(dict.fromkeys(name for draft, key in users for name in names_in(draft, key)))
    if not names or all(draft.is_inline for draft, _ in users):
        return None
    draft, key = next(user for user in users if not user[0].is_inline)
    columns: dict[str, Sequence[Any]] = {"name": names}
    owners = [values.one_spelling(str(cell)) for cell in draft.cells(key)]
    moved = [column for column in lifted if column.key in draft.rows.columns]
    for column in moved:
        found: dict[str, object] = {}
        for index, cell in enumerate(draft.rows.columns.pop(column.key)):
            if not is_blank(cell) and found.setdefault(owners[index], cell) != cell:
                message = f"An earlier row gives {quote(owners[index])} another value. Keep one."
                raise draft.rows.locate(InputError(message, key=column.key), index)
        columns[column.key] = [found.get(name) for name in names]
        del draft.columns[column.key]
    firsts = {name: index for index, name in reversed(list(enumerate(owners)))}
    source = draft.rows
    reading = Reading(f"the names in {draft.reading.source}")
    reading.columns = {draft.reading.heading(k): k for k in columns if k != "name"}
    reading.columns = {draft.reading.heading(key): "name", **reading.columns}
    reading.units = {h: u for h, u in draft.reading.units.items() if h in reading.columns}
    rows = Rows(
        columns,
        len(names),
        lambda i: source.where(firsts.get(names[i], 0)),
        source.file,
        reading=reading,
    )
    draft.say(f"the model has no '{table}', so they are the names used: {values.listing(names)}.")
    known = {column.key: column for column in (Column("name", "name", required=True), *moved)}
    return Draft(table, known, rows, reading, draft.rules)
