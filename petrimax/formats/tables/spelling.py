"""Even out how tables spell their numbers, judging by a column, then its table, then the others."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from petrimax.core.errors import quote
from petrimax.core.reading import Reading
from petrimax.core.schema import Column, Rows
from petrimax.formats.tables import cells, conversion, lists, moments, words
from petrimax.formats.tables.draft import Draft

_NUMERIC = ("number", "count", "duration", "instant")
_MARKS = ".,"
_OF_ANY_COUNTRY = ("\t", "|")  # separators that say nothing about the decimal mark

_FULL_WIDTH = {code + 0xFEE0: code for code in b"0123456789.,:/-"}

Readings = dict[str, tuple[str | None, str | None]]
"""For each text in a column, what it is if the decimal mark is a point, and if it is a comma."""


def even_out(rows: Rows, columns: Sequence[Column], separator: str | None) -> None:
    """Give the numbers of one table a decimal point and no thousands marks."""
    reading = Reading("", separator=separator)
    _even_numbers([Draft("", {column.key: column for column in columns}, rows, reading)])


def even_marks(drafts: Sequence[Draft], start: object, unit: str | None) -> None:
    """Even out decimal marks and the order of day and month, and leave all else as it is."""
    _even_numbers(drafts)
    moments.even_dates(drafts, start, unit)


def even_tables(
    drafts: Sequence[Draft], unit: str | None = None, start: object = None, measure: str = ""
) -> str | None:
    """Turn all of a model's cells into clean text in its own units. Returns their currency."""
    sheets = [draft for draft in drafts if not draft.is_inline]
    for draft in sheets:
        for key in draft.keys(*_NUMERIC):
            _tidy(draft, key)
        for key in draft.keys("windows"):
            draft.swap(key, {text: None for text in draft.texts(key) if cells.is_empty(text)})
    _even_numbers(sheets)
    for draft in sheets:
        for key in draft.keys("number", "duration"):
            texts = [] if _is_plain(draft, key) else draft.texts(key)
            draft.swap(key, {t: plain for t in texts if (plain := cells.unmixed(t)) != t})
        lists.unpack_pairs(draft)
        moments.read_stopwatches(draft, unit)
    currency = conversion.convert(sheets, unit, measure)
    moments.even_dates(drafts, start, unit)
    return currency


def _is_plain(draft: Draft, key: str) -> bool:
    """Whether a column has only digits, and points that can only be decimal points."""
    text = cells.joined(draft.cells(key))
    harmless = b"0123456789-" + b"." * (draft.reading.separator != ";")
    return text is not None and not text.encode(errors="replace").translate(None, harmless)


def _tidy(draft: Draft, key: str) -> None:
    """Empty the cells that say "no value", and put any currency after its number."""
    if _is_plain(draft, key) and "-" not in (cells.joined(draft.cells(key)) or ""):
        return
    draft.swap(key, {t: plain for t in draft.texts(key) if (plain := _bare(t)) != t})
    column, texts = draft.columns[key], draft.texts(key)
    if column.type in ("number", "count"):
        draft.swap(key, {t: price for t in texts if (price := cells.currency_last(t)) != t})
    # "No limit" is no way to leave out a cost or a quantity, so the model gets to refuse it.
    endless = ("no limit", "unlimited", "∞", "inf", "nan") if column.default is not None else ()
    empty = [text for text in texts if cells.is_empty(text) and text.casefold() not in endless]
    if empty and not column.required:
        draft.swap(key, dict.fromkeys(empty, None if column.default is None else ""))


def _bare(text: str) -> str:
    """A cell without full-width digits, or the ="…" by which an export keeps it as text."""
    if text.startswith('="') and text.endswith('"'):
        text = text[2:-1]
    return text if text.isascii() else text.translate(_FULL_WIDTH)


def _has_marks(draft: Draft, key: str) -> bool:
    # Where commas part the cells, a point is a decimal point unless some cell has a comma too.
    marks = ",−" + cells.SPACES + ("." if draft.reading.separator == ";" else "")
    text = cells.joined(draft.cells(key))
    return text is None or any(mark in text for mark in marks)


def _readings(draft: Draft) -> dict[str, Readings]:
    return {
        key: {
            text: (cells.reading(text, "."), cells.reading(text, ",")) for text in draft.texts(key)
        }
        for key in draft.keys(*_NUMERIC)
    }


def _evidence(columns: Iterable[Readings]) -> set[int]:
    """The decimal marks, 0 for a point and 1 for a comma, that some cell must have."""
    pairs = (pair for readings in columns for pair in readings.values())
    return {int(point is None) for point, comma in pairs if (point is None) != (comma is None)}


def _even_numbers(drafts: Sequence[Draft]) -> None:
    """Read a number such as "1,250" as its column, its table or the other tables write theirs."""
    marked = [d for d in drafts if any(_has_marks(d, key) for key in d.keys(*_NUMERIC))]
    if tabbed := [d for d in drafts if d.reading.separator in _OF_ANY_COUNTRY]:
        _settle_points(tabbed, any(draft in marked for draft in tabbed))
    found = {draft: _readings(draft) for draft in marked}
    for draft in marked:
        table, separator = found[draft], draft.reading.separator
        for key, readings in table.items():
            styles = _evidence([readings]) or _evidence(table.values())
            better, open_ = {}, []
            for text, pair in readings.items():
                options = set(pair) - {None}
                if len(options) == 1:
                    better[text] = options.pop()
                elif options and len(styles) == 1:
                    better[text] = pair[min(styles)]
                elif options and ("," in text or separator == ";"):
                    open_.append(text)
            if open_ and not styles:
                # Files with another separator come from elsewhere, and may spell otherwise.
                alike = (d for d in drafts if d.reading.separator == separator)
                tables = (found.get(d) or _readings(d) for d in alike)
                styles = _by_shape(draft, key, open_) or _evidence(
                    column for other in tables for column in other.values()
                )
            for text in open_:
                if len(styles) != 1:
                    raise draft.refusal(
                        key,
                        text,
                        f"{quote(text)} could mean {readings[text][0]} or {readings[text][1]}. "
                        "Write it without a thousands mark, or with one more decimal.",
                    )
                better[text] = readings[text][min(styles)]
            if len(styles) == 1:
                draft.reading.decimal_mark = _MARKS[min(styles)]
            draft.swap(key, {text: even for text, even in better.items() if even != text})


def _settle_points(drafts: Sequence[Draft], has_marks: bool) -> None:
    """Between tabs or bars, "1.250" has a decimal point unless other tables have decimal commas."""
    for draft in drafts:
        for key in draft.keys(*_NUMERIC):
            # A spreadsheet drops a decimal's last zero, so only that makes a number suspect.
            has_point = "." in (cells.joined(draft.cells(key)) or "")
            text = "\n".join(draft.cells(key).values) if has_point else ""
            if not re.search(r"\.\d{3}(?!\d)" if has_marks else r"\.\d\d0(?!\d)", text):
                continue
            table = _readings(draft)
            open_ = [t for t, (a, b) in table[key].items() if "." in t and a and b and a != b]
            if not open_ or _evidence(table.values()):
                continue
            styles = _evidence(column for other in drafts for column in _readings(other).values())
            cell = f"{quote(open_[0])} under {draft.heading(key)}"
            point, comma = table[key][open_[0]]
            if styles == {1} and draft.rules.corrects:
                draft.swap(key, {text: table[key][text][1] for text in open_})
                draft.say(f"{cell} is read as {comma}, since other tables have decimal commas.")
            elif styles != {0}:
                draft.say(f"{cell} is read as {point}. If the point marks thousands, remove it.")


def _by_shape(draft: Draft, key: str, texts: list[str]) -> set[int]:
    """The decimal mark, if the mark in these numbers of three last digits can only be a grouping.

    A sheet writes "1,250" for one and a quarter only if it gives every number three decimals.
    """
    marks = {"," if "," in text else "." for text in texts}
    column, usual = draft.columns[key], "." if draft.reading.separator == ";" else ","
    if len(marks) > 1 or not (draft.key or key in words.MONEY):
        return set()
    has_whole = any(re.fullmatch(r"[1-9]\d*(\s\D+)?", text) for text in draft.texts(key))
    ends = [re.sub(r"\D+$", "", text) for text in texts]
    is_price = key in draft.units and draft.units[key].currency is not None
    is_grouped = (
        (has_whole and any(end.endswith("0") for end in ends))
        or (marks == {usual} and column.type == "count")
        or (marks == {usual} and key in words.AMOUNTS and all(e.endswith("00") for e in ends))
        or (marks == {usual} and key in words.MONEY and all(e.endswith("000") for e in ends))
        or (marks == {usual} and is_price and all(end.endswith("0") for end in ends))
        or (marks == {usual} and all(cells.look(text) == "money" for text in texts))
    )
    return {int(marks == {"."})} if is_grouped else set()
