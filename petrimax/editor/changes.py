"""Which rows of a table were changed, removed or added, so that a save touches only those."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

from petrimax.editor.drawing import Row

_NAMING = ("name", "from", "to", "transition", "resource")


class Changes(NamedTuple):
    """``changed`` has the new cells of old rows by position, with None for a cell that goes."""

    changed: dict[int, Row]
    removed: list[int]
    added: list[Row]


def _likenesses() -> Iterator[Callable[[int, Row], object]]:
    """Ways to recognise a row, the surest first. Each gives a key, or None if it cannot tell."""

    def rest(row: Row, *without: str) -> str:
        return repr(sorted((key, str(v)) for key, v in row.items() if key not in without))

    yield lambda _, row: rest(row)
    yield lambda _, row: row.get("name") or row.get("transition")
    yield lambda _, row: (row["from"], row["to"], row.get("resource")) if "to" in row else None
    # Then rows that were renamed, or whose transitions were.
    yield lambda index, row: (index, rest(row, *_NAMING))
    for naming in _NAMING:
        yield lambda _, row, naming=naming: rest(row, naming) if naming in row else None  # type: ignore[misc]


def changes(old: list[Row], new: list[Row]) -> Changes:
    """The fewest changes that were found to turn the old rows into the new."""
    before, after, changed = dict(enumerate(old)), dict(enumerate(new)), {}
    for likeness in _likenesses():
        waiting = defaultdict[object, deque[int]](deque)
        for index, row in before.items():
            waiting[likeness(index, row)].append(index)
        for index, row in list(after.items()):
            if (key := likeness(index, row)) is not None and waiting[key]:
                was = before.pop(position := waiting[key].popleft())
                del after[index]
                if cells := {k: row.get(k) for k in row | was if row.get(k) != was.get(k)}:
                    changed[position] = cells
    return Changes(changed, list(before), list(after.values()))
