"""How a kind of model declares its keys and tables, and how their values go to and from files."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cached_property
from typing import Any, Literal

from petrimax.core import values
from petrimax.core.calendar.clock import Clock
from petrimax.core.calendar.instants import stored_instant
from petrimax.core.errors import InputError, quote, suggest
from petrimax.core.reading import Reading

FORMAT_VERSION = 2
MOST_COLUMNS = 2_000
EXTRA = "extra"
"""The key under which a row keeps the cells of the user's own columns."""

ColumnType = Literal[
    "name",
    "number",
    "count",
    "flag",
    "duration",
    "instant",
    "names",  # a list of names
    "counts",  # a whole number, or a list of them
    "numbers",  # {name: number}
    "durations",  # {name: duration}
    "windows",  # [[instant, instant], ...], or working time such as "Mon-Fri 07:00-15:00"
]


@dataclass(frozen=True)
class Column:
    """One key of a model file, or one column of its tables.

    ``argument`` is its name in Python, where that differs: the builder's keyword and the
    record's attribute. A value equal to ``default`` is left out of saved files. ``since`` is the
    first version of the file format that has the key.
    """

    key: str
    type: ColumnType
    required: bool = False
    default: Any = None
    argument: str = ""
    since: int = 1

    @cached_property
    def attribute(self) -> str:
        return self.argument or {"from": "source", "to": "target"}.get(self.key, self.key)

    def read(self, value: Any) -> Any:
        """A file's value as a builder takes it: lists and mappings in a cell are unpacked."""
        if self.type == "flag":
            return values.flag(value, self.key)
        if self.type not in _SHAPES:
            return value
        if self.type == "windows" and (text := _working_time(value)):
            return text
        shape, example = _SHAPES[self.type]
        if isinstance(value, str):
            value = _unpack(value, self.type)
        elif self.type in ("names", "counts") and isinstance(value, int):
            value = [value]
        if not isinstance(value, shape) or (self.type == "windows" and not _are_pairs(value)):
            raise InputError(f"{quote(value)} has the wrong shape. Write {example}.", key=self.key)
        return value

    def write(self, value: Any, clock: Clock) -> Any:
        """A model's value as a file holds it, without loss."""
        match self.type:
            case "number" | "duration":
                return _amount(value)
            case "instant":
                return _instant(value, clock)
            case "names":
                return list(value)
            case "counts":
                return value if isinstance(value, int) else list(value)
            case "numbers" | "durations":
                return {name: _amount(amount) for name, amount in dict(value).items()}
            case "windows" if hasattr(value, "text"):  # working time
                return value.text
            case "windows":
                return [[_instant(end, clock) for end in window] for window in value]
        return value


_SHAPES: dict[str, tuple[Any, str]] = {
    "names": (list | tuple, 'a list of names, such as ["A", "B"] or, in a cell, A; B'),
    "counts": (list | tuple, "a whole number, or a list such as [1, 2] or, in a cell, 1; 2"),
    "numbers": (Mapping, "names with numbers, such as { A = 1 } or, in a cell, A=1; B=2"),
    "durations": (Mapping, "names with times, such as { A = 1 } or, in a cell, A=1; B=2"),
    "windows": (list | tuple, "pairs, such as [[0, 16], [20, 48]] or, in a cell, 0..16; 20..48"),
}


def _working_time(value: object) -> str | None:
    from petrimax.core.calendar.working_time import working_time_text  # only now, for a fast start

    return working_time_text(value)


def _are_pairs(items: Sequence[Any]) -> bool:
    return all(isinstance(item, list | tuple) and len(item) == 2 for item in items)


def _unpack(text: str, kind: str) -> Any:
    if text.lstrip()[:1] in ("[", "{"):
        try:
            return json.loads(text)
        except (ValueError, RecursionError):
            pass
    items = [item.strip() for item in re.split(r"[;|]", text) if item.strip()]
    if kind == "windows":
        return [[end.strip() for end in item.split("..")] for item in items]
    if kind in ("numbers", "durations"):
        pairs = [[part.strip() for part in item.rsplit("=", 1)] for item in items]
        return dict(pairs) if _are_pairs(pairs) and len(dict(pairs)) == len(pairs) else text
    return items


def pack(value: Any, kind: str) -> Any:
    """A list or mapping as the text of one cell, which `Column.read` unpacks again."""
    if isinstance(value, Mapping):
        parts: Any = {name: str(amount) for name, amount in value.items()}
        text = "; ".join(f"{name}={amount}" for name, amount in parts.items())
    elif isinstance(value, list):
        windows = kind == "windows"
        parts = [list(map(str, item)) if windows else str(item) for item in value]
        text = "; ".join("..".join(item) if windows else item for item in parts)
    else:
        return value
    return text if text and _unpack(text, kind) == parts else json.dumps(parts, ensure_ascii=False)


def _amount(value: Any) -> Any:
    if isinstance(value, tuple):
        return list(map(_amount, value))
    # A random time is saved in its short form.
    return values.stored(value) if values.is_numeric(value) else getattr(value, "text", value)


def _instant(value: Any, clock: Clock) -> Any:
    return stored_instant(value, clock) or _amount(value)


@dataclass(frozen=True)
class Section:
    """One table of a model: its key, the builder method that takes a row, and its columns.

    The model's attribute named ``key`` holds the rows as records, for saving.
    """

    key: str
    builder: str
    columns: tuple[Column, ...]
    since: int = 1


def is_blank(value: Any) -> bool:
    return value is None or (isinstance(value, str) and not value)


def arguments(row: Mapping[str, Any], columns: Sequence[Column]) -> dict[str, Any]:
    """The keywords for a builder, from a row whose keys are known to be columns."""
    found = {}
    for column in columns:
        if not is_blank(value := row.get(column.key)):
            found[column.attribute] = column.read(value)
        elif column.required:
            raise InputError(f"'{column.key}' is missing. Give it a value.")
    return found


@dataclass(frozen=True)
class Rows:
    """A table held by column, which remembers where each row came from.

    ``extra`` holds the user's own columns, by heading. A table from a sheet has a ``reading``.
    """

    columns: dict[str, Sequence[Any]]
    count: int
    where: Callable[[int], str]
    file: str | None = None
    extra: dict[str, Sequence[Any]] = field(default_factory=dict)
    reading: Reading | None = None

    def __iter__(self) -> Iterator[dict[str, Any]]:
        rows = zip(*self.columns.values(), strict=True) if self.columns else [()] * self.count
        return (dict(zip(self.columns, row, strict=True)) for row in rows)

    def locate(self, error: InputError, index: int) -> InputError:
        """``error``, with the file and row of entry ``index``."""
        where = self.where(index)
        heading = self.reading.heading(error.key) if self.reading and error.key else ""
        if heading.casefold() not in ("", error.key):
            where += f", column {quote(heading)}"
        return error.locate(self.file, where)

    @classmethod
    def inline(cls, section: Section, entries: Any) -> Rows:
        """The rows of a list of dicts, whose keys must all be columns of ``section``."""
        if not isinstance(entries, list | tuple):
            raise InputError(
                "It must be a list of entries in braces, or the name of a CSV or XLSX file.",
                key=section.key,
            )
        keys = [column.key for column in section.columns]

        def where(index: int) -> str:
            entry = entries[index]
            name = entry.get("name") if isinstance(entry, Mapping) else None
            return f"{section.key} row {index + 1}" + (f" ({quote(name)})" if name else "")

        for index, entry in enumerate(entries):
            if not isinstance(entry, Mapping):
                message = f"{quote(entry)} is not an entry. Write {{ {keys[0]} = … }}."
                raise InputError(message, where=where(index))
            for key in entry:
                if key not in keys and key != EXTRA:
                    message = f"Unknown key {quote(key)}.{suggest(key, keys)}"
                    raise InputError(message, where=where(index))
            if not isinstance(entry.get(EXTRA, {}), Mapping):
                message = 'It must be names with values, such as { customer = "Acme" }.'
                raise InputError(message, where=where(index), key=EXTRA)
        used = [key for key in keys if any(key in entry for entry in entries)]
        columns: dict[str, Sequence[Any]] = {k: [entry.get(k) for entry in entries] for k in used}
        own = [entry.get(EXTRA, {}) for entry in entries]
        headings = dict.fromkeys(heading for cells in own for heading in cells)
        if len(headings) > MOST_COLUMNS:
            message = f"Its rows have over {MOST_COLUMNS:,} different names under 'extra'."
            raise InputError(message + " Use the same few in every row.", key=section.key)
        extra: dict[str, Sequence[Any]] = {str(h): [c.get(h) for c in own] for h in headings}
        return cls(columns, len(entries), where, extra=extra)


def own_cell(value: Any) -> str | float | bool | datetime:
    """A cell of one of the user's own columns, as a value that every format can hold."""
    if isinstance(value, str | bool | datetime):
        return value
    if isinstance(value, date):
        return datetime(value.year, value.month, value.day)
    if values.is_numeric(value):
        number = values.plain(value) if value == value and abs(value) < 2**63 else None
        return str(value) if number is None else number
    return str(value)
