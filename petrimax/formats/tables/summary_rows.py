"""Rows that are about a table and not of it: totals, subtotals, footnotes and titles."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from fractions import Fraction

from petrimax.core.calendar.durations import unit_seconds
from petrimax.core.cells import Cells
from petrimax.core.errors import quote
from petrimax.formats.tables import cells, units, words
from petrimax.formats.tables.draft import Draft

_STEMS = ("tota", "sum", "somme", "gesamt", "average")  # one of these is in every total's label
_SEARCHED = 20_000  # rows; a longer table comes from a program, which sums up only at the end
_LAST = 5
_NOTE_WORDS = "notes?|sources?|remarks?|printed|generated|exported|updated|quelle|week"
_FOOTNOTE = (
    rf"(?i)[*#=_-]|({_NOTE_WORDS}|page \d+|seite \d+|end of|all times)\b|\(?\d+ (rows|records)"
)
_TITLE = r".*:|[^a-z]*[A-Z]{5}[^a-z]*"  # fewer capitals may be a name, such as CNC
_OF_A_LINE = ("max", "maximum", "min", "minimum", "bottleneck", "lead time", "throughput time")
_ROUNDING = Fraction(1, 1000)  # a shown total may differ by this share from the sum of shown cells

Summary = Callable[[list[Fraction]], Fraction | int]


def drop(draft: Draft, is_named: Callable[[str], bool] = lambda name: False) -> None:
    """Leave out totals and footnotes, and say so. ``is_named`` tells a name that others use."""
    count = draft.rows.count
    if count < 2:
        return
    totals, dropped, begin = set(words.listed(words.TOTALS)), dict[int, str](), 0
    columns = {**draft.rows.extra, **draft.rows.columns}
    lone: dict[int, tuple[str, str]] = {}
    for index in _suspects(draft):
        row = {key: below[index] for key, below in columns.items() if below[index] != ""}
        texts = [cell for cell in row.values() if isinstance(cell, str) and len(cell) < 200]
        label = next((text for text in texts if _is_label(text, totals)), None)
        if draft.key == "machines" and str(row.get("name")).casefold() in _OF_A_LINE:
            label = str(row["name"])
        is_whole = all(key in row for key, column in draft.columns.items() if column.required)
        is_whole &= not _speeds(draft) or any(key in row for key in _speeds(draft))
        if label is None and is_whole:
            continue
        is_aside = label is None and row.keys().isdisjoint(draft.columns)
        if (
            not is_whole
            and texts
            and (is_aside or (len(row) == 1 and re.match(_FOOTNOTE, texts[0])))
        ):
            dropped[index] = "a note"
            draft.captions += texts
        elif _is_total(draft, row, label, is_whole, is_named, (index, begin, dropped)):
            dropped[index], begin = "a total", index + 1
        elif not is_whole and len(row) == 1 and texts and index + 1 < count:
            lone[index] = next(iter(row)), texts[0]
    dropped |= dict.fromkeys(_titles(draft, lone, is_named), "the title of a section")
    for reason in dict.fromkeys(dropped.values()):
        first, *more = (index for index, why in dropped.items() if why == reason)
        others = f", as {'are' if more[1:] else 'is'} {len(more)} more like it" if more else ""
        draft.say(f"this row is {reason}, so it is left out{others}.", first)
    draft.reading.skipped |= {draft.lines[index]: why for index, why in dropped.items()}
    draft.drop(dropped)


def _titles(
    draft: Draft, lone: dict[int, tuple[str, str]], is_named: Callable[[str], bool]
) -> list[int]:
    """The rows that head a section, among those with only one text, given by its key.

    A title that the row below lacks in that column, such as a job's name, moves down to it.
    """
    # One such row alone may be an entry that was never finished.
    are_sections = 0 in lone and len(lone) > 1
    titles, moved = [], dict[str, dict[int, str]]()
    for index, (key, text) in lone.items():
        if index + 1 in lone:
            continue
        below = draft.cells(key)
        is_styled = re.fullmatch(_TITLE, text) and not re.fullmatch(_TITLE, str(below[index + 1]))
        if below[index + 1] == "" and key in ("job", "vessel"):
            moved.setdefault(key, {})[index + 1] = text
        elif is_named(text) or not (are_sections or is_styled):
            continue
        titles.append(index)
    for key, texts in moved.items():
        draft.rows.columns[key] = Cells([texts.get(i, c) for i, c in enumerate(draft.cells(key))])
    return titles


def _speeds(draft: Draft) -> list[str]:
    """The columns of which a machine needs one, though neither is required."""
    return [key for key in ("time", "rate") if draft.key == "machines" and key in draft.columns]


def _has_stem(text: str) -> bool:
    lower = text.lower()
    return any(stem in lower for stem in _STEMS)


def _suspects(draft: Draft) -> Sequence[int]:
    """The rows that may be totals or notes: those with such a word, or with a gap."""
    count = draft.rows.count
    if count > _SEARCHED:
        return range(count - _LAST, count)
    found: set[int] = set()
    for key, below in (*draft.rows.extra.items(), *draft.rows.columns.items()):
        text = cells.joined(below)
        if text is None or _has_stem(text):
            found.update(i for i, c in enumerate(below) if isinstance(c, str) and _has_stem(c))
        is_needed = key in draft.columns and (draft.columns[key].required or key in _speeds(draft))
        if is_needed and "" in below:
            found.update(i for i, cell in enumerate(below) if cell == "")
    if draft.key == "machines":
        names = enumerate(draft.cells("name"))
        found.update(i for i, name in names if str(name).casefold() in _OF_A_LINE)
    return sorted(found)


def _is_label(text: str, totals: set[str]) -> bool:
    return _has_stem(text) and not totals.isdisjoint(units.tokens(text))


def _is_total(
    draft: Draft,
    row: dict[str, object],
    label: str | None,
    is_whole: bool,
    is_named: Callable[[str], bool],
    place: tuple[int, int, dict[int, str]],
) -> bool:
    """Whether a row is a total. ``place`` has its index, its group's first, and those left out."""
    index, begin, dropped = place
    names = [row[key] for key in draft.keys("name", "names", "durations") if key in row]
    if label is None and len(names) == 1 and index > 1:  # a label in any words, such as "Σ"
        names = names * (sum(k not in row for k, c in draft.columns.items() if c.required) < 2)
    if any(name != label for name in names) or (label and is_whole and is_named(label)):
        return False
    if label is None:
        return index == draft.rows.count - 1 and _sums_up(draft, row, [range(index)], dropped)
    # The model would refuse a row with a gap, or with a word in place of a number.
    if not is_whole or any(
        row.get(key) == label for key in draft.keys("instant", "duration", "number")
    ):
        return True
    if not names or len(names) > 1:
        return False
    is_bare = {*units.tokens(label)} <= {
        *words.listed(words.TOTALS),
        "grand",
        "sub",
        "time",
        "line",
    }
    has_numbers = bool(draft.keys("number", "count", "duration"))
    groups = [range(begin, index), range(index)] if index else [range(1, draft.rows.count)]
    is_enough = (is_bare and (index or draft.rows.count > 2)) or (
        index > 1 and (index - begin > 1 or label.casefold() in _OF_A_LINE)
    )
    is_sum = bool(is_enough) and _sums_up(draft, row, groups, dropped, _summary(label))
    if is_sum and draft.rules.corrects:
        return True
    if is_sum or (is_bare and has_numbers):
        draft.say(
            f"{quote(label)} is read as one of the {draft.key or 'rows'}. If this row sums up the "
            "others, delete it." + draft.rules.kept * is_sum,
            index,
        )
    return False


def _summary(label: str) -> Summary:
    """What a row with this label gives of the numbers in the others."""
    word = label.casefold()
    if "average" in word:
        return lambda parts: Fraction(sum(parts), len(parts))
    return max if word[:3] in ("max", "bot") else min if word[:3] == "min" else sum


def _sums_up(
    draft: Draft,
    row: dict[str, object],
    groups: Sequence[range],
    dropped: dict[int, str],
    summary: Summary = sum,
) -> bool:
    """Whether one of a row's numbers is the sum of those in one of the groups above it."""
    for key in draft.keys("number", "count", "duration"):
        cell, below = row.get(key), draft.cells(key)
        if isinstance(cell, cells.Fault) and re.match(r"=(SUM|SUBTOTAL)\(", cell.text):
            return True
        for mark in ".,":
            total = _number(cell, mark)
            for group in groups if total else ():
                parts = [_number(below[i], mark) for i in group if i not in dropped]
                if parts and abs(summary(parts) - total) <= _ROUNDING * abs(total):
                    return True
    return False


def _number(cell: object, mark: str) -> Fraction:
    """The number in a cell, or the seconds in a time such as 1:30 or 2 min; else 0."""
    if match := re.fullmatch(r"(\d{1,6}):(\d\d)(?::(\d\d))?", str(cell)):
        return Fraction(int(match[1]) * 3600 + int(match[2]) * 60 + int(match[3] or 0))
    text = cells.reading(cells.currency_last(cell), mark) if isinstance(cell, str) else cell
    found = cells.with_unit(text)
    if found and found[1].time in units.FIXED_TIMES:
        return found[0] * unit_seconds(found[1].time, "")
    return found[0] if found else Fraction(0)
