"""Judge whether a column that nobody gave a key could be one that its table lacks."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from enum import IntEnum
from itertools import pairwise, takewhile

from petrimax.core.errors import nearest
from petrimax.core.schema import Column
from petrimax.formats.tables import cells, headings, words
from petrimax.formats.tables.cells import Look
from petrimax.formats.tables.moments import as_date

_NEARLY = 0.85  # the likeness, from 0 to 1, of a heading to a word of the trade with a slip in it


class Doubt(IntEnum):
    """How much speaks for a column being a missing one. Only `LIKELY` stops an unmarked file."""

    NONE = 0
    BY_CELLS = 1
    BY_WORD = 2
    LIKELY = 3


def doubt(
    heading: str, looks: Collection[Look], table: str, column: Column, present: Sequence[Column]
) -> Doubt:
    """The doubt about one heading and one ``column``, in a table that has those ``present``."""
    name, unit = headings.splits(heading)[0]
    found = _evidence(heading, set(looks), table, column, present)
    if column.type in ("number", "count") and unit.is_known:
        if unit.currency and not unit.time and column.key not in words.MONEY:
            return Doubt.NONE
        if unit.time and not unit.currency and not headings.is_per_time(table, column.key):
            return min(found, Doubt.BY_CELLS)  # as "Free days" is no fee
    if column.type == "duration" and unit.measure and not (unit.time or unit.per_time):
        return Doubt.NONE
    # Version 1 had no use for a later key, so its answer was right without one.
    if column.since > 1 or not set(name).isdisjoint(words.listed(words.ASIDE)):
        return min(found, Doubt.BY_WORD)
    return found


def may_be_other(heading: str, below: Sequence[object], table: str, header: Sequence[str]) -> bool:
    """Whether a word of the trade has a second meaning, which the cells below it would suit."""
    word, some = headings.fold(heading), cells.sample(below)
    if word.endswith("_day"):  # then it is the day of that month
        return f"{word[:-3]}month" in map(headings.fold, header)
    shape = words.SECOND_MEANINGS.get(f"{table}.{word}") or words.SECOND_MEANINGS.get(word)
    return shape is not None and all(re.fullmatch(shape, str(c)) and not as_date(c) for c in some)


def _evidence(
    heading: str, looks: set[Look], table: str, column: Column, present: Sequence[Column]
) -> Doubt:
    for meaning in headings.meanings(heading, table, (column,)):
        return Doubt.BY_WORD if meaning.is_vague else Doubt.LIKELY
    name, unit = headings.splits(heading)[0]
    name = tuple(takewhile(lambda word: word not in ("per", "/"), name))
    phrases = {*name, *map(" ".join, pairwise(name))}
    if column.type in ("name", "names", "flag") or phrases & set(words.listed(words.OWN)):
        return Doubt.NONE
    if any(c.key in name or headings.meanings(heading, table, (c,)) for c in present):
        return Doubt.NONE  # it is about something that the table has
    sure = _sure_words(table, column)
    if {p.replace(" ", "") for p in phrases} & set(sure) or nearest("".join(name), sure, _NEARLY):
        # The last word says what a column is, so "Machine age" is hardly a count of machines.
        name = tuple(word for word in name if not word.isdigit())
        if _ends_in(name, table, column):
            return Doubt.LIKELY
        is_another = any(_ends_in(name, table, other) for other in present)
        return (
            Doubt.LIKELY if (unit.text or looks != {"number"}) and not is_another else Doubt.BY_WORD
        )
    if column.key not in words.USUAL.get(table, ()):
        return Doubt.NONE
    if column.type == "instant":
        is_deadline = column.key != "release" and phrases & set(words.listed(words.OF_DEADLINES))
        return Doubt.NONE if looks != {"date"} else Doubt.LIKELY if is_deadline else Doubt.BY_CELLS
    if "money" in looks or (unit.currency and not unit.time):
        return Doubt.LIKELY if column.key in words.MONEY else Doubt.NONE
    if "duration" in looks or unit.time:
        return Doubt.LIKELY if column.type == "duration" else Doubt.NONE
    return Doubt.BY_CELLS if looks == {"number"} else Doubt.NONE


def _sure_words(table: str, column: Column) -> list[str]:
    known = headings.vocabulary(table, column).items()
    return [word for word, (_, is_sure) in known if is_sure and len(word) > 2]


def _ends_in(name: Sequence[str], table: str, column: Column) -> bool:
    """Whether a name ends in one of a column's headings, or is nearly one of them."""
    known = _sure_words(table, column)
    tails = (stem for cut in range(len(name)) for stem in headings.stems(name[cut:], column))
    return any(tail in known for tail in tails) or bool(nearest("".join(name), known, _NEARLY))
