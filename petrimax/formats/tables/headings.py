"""Tell which key a heading stands for, by the key's own name or by the words of its trade."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from petrimax.core import values
from petrimax.core.schema import Column
from petrimax.formats.tables import units, words
from petrimax.formats.tables.sheet import Score, clean
from petrimax.formats.tables.units import Unit

PER_COLUMN = 1000
"""A header's score for each key that it names, which outweighs any number of other words."""
_PER_WORD = 600  # a word of the trade is weaker evidence, since a cell below may hold one too
_LONGEST = 200  # characters of a heading that count
_UNIT_WORDS = 6  # as many as "in USD per TEU and day" has
# "Due week" gives a week's number in the year, which is no count of weeks from the start.
_CALENDAR_PERIODS = ("week", "wk", "woche", "semaine", "month", "year", "cw", "kw")
_COUNTING = ((), ("of",), ("no", "of"), ("number", "of"), ("total",))  # as before "TEU"
_STOPWATCH = r"(?i)\[?[hms]{1,2}\]?(:[ms]{1,3}){1,2}"


class Meaning(NamedTuple):
    """A column that a heading may stand for. A lower ``rank`` is a closer match.

    It ``is_vague`` if the word only may mean the column, and ``is_sure`` if it is not vague and
    the column can be in the unit.
    """

    rank: int
    column: Column
    unit: Unit
    is_sure: bool
    is_vague: bool


def fold(heading: object) -> str:
    """A heading as a key: no letter case, and underscores for spaces and hyphens."""
    return re.sub(r"[\s_-]+", "_", str(clean(heading))[:_LONGEST].lstrip("# ").casefold())


def spellings(columns: Sequence[Column]) -> dict[str, Column]:
    """The columns, under the folded headings that are their own names."""
    return {fold(name): column for column in columns for name in (column.attribute, column.key)}


def heading_words(heading: str) -> list[str]:
    """The words of a heading, as of "DueDate" or "due_date"."""
    return units.tokens(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", heading.replace("º", "o")))


@lru_cache(maxsize=4096)
def splits(heading: str) -> tuple[tuple[tuple[str, ...], Unit], ...]:
    """Each way to part a heading into a name and a unit, with the longest unit first."""
    heading = heading[:_LONGEST]
    inside = " ".join(re.findall(r"[(\[]([^()\[\]]*)", heading)).strip()
    outside = heading_words(re.sub(r"[(\[][^()\[\]]*[)\]]?", " ", heading))
    found = []
    for cut in range(max(0, len(outside) - _UNIT_WORDS), len(outside)):
        tail = " ".join(outside[cut:])
        unit = units.parse(tail)
        if unit.is_known and unit != Unit(tail):
            found.append((tuple(outside[:cut]), units.parse(f"{tail} {inside}".strip())))
    return (*found, (tuple(outside), units.parse(inside)))


def timed_heading(heading: str) -> tuple[str, str | None]:
    """A heading without the unit of time in brackets at its end, and that unit if it has one."""
    if match := re.fullmatch(r"(.{1,200}?) ?[(\[](\w+)[)\]]", heading):
        unit = units.parse(match[2])
        if unit.time and unit.is_known:
            return match[1], unit.time
    return heading, None


def is_stopwatch(unit: Unit) -> bool:
    """Whether a unit is a pattern such as "mm:ss"."""
    return re.fullmatch(_STOPWATCH, unit.text) is not None


def _squeezed(text: str) -> str:
    return "".join(word for word in heading_words(text) if word != "/")


@lru_cache(maxsize=256)
def vocabulary(table: str, column: Column) -> dict[str, tuple[int, bool]]:
    """A column's headings without their spaces, each with its rank and whether it is sure."""
    lines = (words.COLUMNS.get(f"{table}.{column.key}", ""), words.COLUMNS.get(column.key, ""))
    found: dict[str, tuple[int, bool]] = {}
    for word in (column.key, *(word for line in lines for word in words.listed(line))):
        found.setdefault(
            word.rstrip("?").replace(" ", "").replace("_", ""), (len(found), "?" not in word)
        )
    return found


def stems(name: Sequence[str], column: Column) -> Iterator[str]:
    """A name, and then the same without a word before or after it that adds nothing."""
    name = [word for word in name if word != "/"]
    before, after = (
        words.listed(w) for w in (words.QUALIFIERS, words.ENDINGS.get(column.type, ""))
    )
    starts = [n for n in range(min(3, len(name))) if not n or " ".join(name[:n]) in before]
    ends = [n for n in range(min(3, len(name))) if not n or " ".join(name[-n:]) in after]
    for start in starts:
        for end in ends:
            yield "".join(name[start : len(name) - end])


def suits(table: str, column: Column, unit: Unit) -> bool:
    """Whether a column can be in this unit, or the words in brackets can be passed over."""
    key = column.key
    if column.type in ("duration", "durations"):
        is_rate = key == "time" and table == "machines" and unit.per_time and not unit.time
        is_time = unit.time and unit.is_known and not unit.per_time
        return bool(not unit.text or is_time or is_rate or is_stopwatch(unit))
    if column.type == "instant":
        if unit.text in _CALENDAR_PERIODS or unit.text.casefold() in ("cw", "kw"):
            return False
        return not (unit.currency or unit.measure or unit.percent) or not unit.is_known
    if column.type not in ("number", "count", "counts", "numbers"):
        return not (unit.time or unit.currency or unit.measure) or not unit.is_known
    if unit.per_other and (key, unit.per_other) not in _IMPLIED_PER:
        return False
    if unit.per_time and not is_per_time(table, key):
        return (key, unit.per_time) in _IMPLIED_PER
    if key in words.MONEY:
        return bool(unit.currency or not (unit.time or unit.measure or unit.percent))
    return not (unit.time or unit.currency or (unit.percent and key in words.AMOUNTS))


# Columns that are counted for each of these anyway.
_IMPLIED_PER = {
    *(("capacity", each) for each in ("shift", "sailing", "voyage", "trip", "truck", "vehicle")),
    *(("fixed_cost", each) for each in ("trip", "truck", "vehicle")),
    *(("batch", "run"), ("batch", "batch"), ("penalty", "order"), ("cost", "token")),
}


def is_per_time(table: str, key: str) -> bool:
    """Whether a column counts something for each unit of time."""
    return key in words.PER_TIME or f"{table}.{key}" in words.PER_TIME


def _named_by(unit: Unit, column: Column) -> bool:
    """Whether a heading that is only a unit, such as "Hours" or "TEU", stands for ``column``."""
    if unit.per_time and not unit.currency:
        return column.key in ("rate", "time")
    if unit.time:
        return column.key == "time" and unit.text not in ("day", "week", "hour", "m", "d", "w")
    if unit.currency:
        return column.key == "cost"
    is_amount = unit.measure and not unit.per_measure and unit.text != "unit"
    return bool(is_amount) and column.key in ("quantity", "capacity")


@lru_cache(maxsize=4096)
def meanings(heading: str, table: str, columns: tuple[Column, ...]) -> tuple[Meaning, ...]:
    """The columns that a heading may stand for, with the closest first."""
    found = []
    has_rate = table == "machines" and any(column.key == "rate" for column in columns)
    for column in columns:
        for name, unit in splits(heading):
            known = vocabulary(table, column)
            speed = column.key == "time" and unit.per_time and not unit.time
            if speed and has_rate and "time" not in name:
                continue
            if speed:  # a machine's speed gives its time
                known = known | vocabulary(table, Column("rate", "number"))
            bare = enumerate(stems(name, column))
            hit = next(((cut, *known[stem]) for cut, stem in bare if stem in known), None)
            if (name in _COUNTING if unit.measure else not name) and _named_by(unit, column):
                hit = (0, len(known), True)
            if hit:
                rank = 2 * hit[1] + bool(hit[0]) + 1000 * bool(speed)
                is_vague = not hit[2] and not (column.key == "rate" and unit.per_time)
                is_sure = not is_vague and suits(table, column, unit)
                found.append(Meaning(rank, column, unit, is_sure, is_vague))
                if is_sure:
                    break
    return tuple(sorted(found, key=lambda meaning: (not meaning.is_sure, meaning.rank)))


def stated_unit(heading: str, table: str, column: Column) -> Unit:
    """The unit in a heading whose key is settled."""
    *bare, (_, bracketed) = splits(heading)
    return next(
        (
            unit
            for name, unit in bare
            if name and (suits(table, column, unit) or unit.text in _CALENDAR_PERIODS)
        ),
        bracketed,
    )


def header_score(
    columns: Sequence[Column],
    others: bool = False,
    *,
    table: str | None = None,
    chosen: Sequence[str] = (),
) -> Score:
    """Score a row by the ``columns`` that it names; with ``others``, any text counts a little.

    With the ``table``'s key the words of its trade count too, as do the ``chosen`` headings.
    """
    keys, known = spellings(columns).keys() | map(fold, chosen), tuple(columns)

    def score(row: Sequence[object]) -> int:
        cells = {fold(cell): cell for cell in row[:200] if not values.is_numeric(cell)}
        cells.pop("", None)
        total = PER_COLUMN * len(cells.keys() & keys) + (len(cells) if others else 0)
        if table is None:
            return total
        texts = (cell for word, cell in cells.items() if word not in keys and isinstance(cell, str))
        named = {found[0].column for text in texts if (found := sure_meanings(text, table, known))}
        return total + _PER_WORD * len(named)

    return score


def sure_meanings(text: str, table: str, columns: tuple[Column, ...]) -> list[Meaning]:
    """As `meanings`, but quick for the cells below a header, which are most of those scored."""
    if len(text) > _LONGEST or re.match(r"[^(\[]*\d\d", text):
        return []
    parts, known = [word for word in heading_words(text) if word != "/"][:8], _all_words(table)
    spans = ("".join(parts[a:b]) for a in range(3) for b in range(a + 1, len(parts) + 1))
    keys = {column.key.replace("_", "") for column in columns}
    if not any(span in known or span in keys for span in spans):
        if not parts or not units.parse(parts[0]).is_known:
            return []
    return [meaning for meaning in meanings(text, table, columns) if meaning.is_sure]


@lru_cache
def _all_words(table: str) -> frozenset[str]:
    lines = (line for key, line in words.COLUMNS.items() if key.rpartition(".")[0] in ("", table))
    return frozenset(", ".join(lines).replace("?", "").replace(" ", "").split(","))


def names_table(title: str, table: str) -> bool:
    """Whether a sheet's title is another word for a table."""
    others = (table, *words.listed(words.TABLES.get(table, "")))
    return _squeezed(title).removesuffix("s") in {_squeezed(w).removesuffix("s") for w in others}
