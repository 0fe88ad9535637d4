"""Name any value in a model's tables, and make a copy of the tables with other values."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from petrimax.core import values
from petrimax.core.calendar.clock import Clock
from petrimax.core.errors import InputError, quote, suggest
from petrimax.core.model import Model, sections_of, settings_of
from petrimax.core.patterns import matching
from petrimax.core.schema import Column, Section
from petrimax.net.graph import EventGraph, store

_MAPPINGS = ("numbers", "durations")


@dataclass(frozen=True)
class Parameter:
    """A column in some rows of a table, or a setting of the model if there is no ``table``.

    ``entry`` picks one name in a value such as ``weights = { late = 2 }``.
    """

    name: str
    column: Column
    table: str | None = None
    rows: tuple[int, ...] = (0,)
    entry: str | None = None

    def assign(self, document: dict[str, Any], given: Sequence[object], clock: Clock) -> None:
        """Give each of the rows its value. Rows are replaced, so ``document`` may be shallow."""
        holders = [document]
        if self.table is not None:
            table = document[self.table] = list(document[self.table])
            for row in self.rows:
                table[row] = dict(table[row])
            holders = [table[row] for row in self.rows]
        key = self.column.key
        for holder, value in zip(holders, given, strict=True):
            slot, default = key, self.column.default
            if self.entry is not None:
                holder[key] = holder = dict(holder.get(key, {}))
                slot, default = self.entry, None
            if value is None:
                holder.pop(slot, None)
            elif (share := percentage(value)) is not None:
                holder[slot] = self._scaled(holder.get(slot, default), share, clock)
            else:
                holder[slot] = value

    def _scaled(self, old: object, share: Fraction, clock: Clock) -> float | str | None:
        if old is None:  # a share of no limit is no limit
            return None
        if self.column.type == "instant":
            old = clock.instant(old)
        if not values.is_numeric(old):
            raise InputError(
                f"{quote(old)} is not a number, so a percentage cannot scale it.", key=self.name
            )
        new = values.exact(old) * share
        return round(new) if self.column.type == "count" else values.stored(new)


def percentage(value: object) -> Fraction | None:
    """The share that text such as "110%" spells, or None."""
    if isinstance(value, str) and value.endswith("%") and values.is_numeric(value[:-1]):
        return values.exact(value[:-1]) / 100
    return None


def find_parameter(name: str, model: Model, document: dict[str, Any]) -> Parameter | None:
    """The value that SETTING, ROW.KEY or TABLE.ROW.KEY names; None for any other single word."""
    for column in settings_of(model):
        if name == column.key:
            return Parameter(name, column)
        if column.type in _MAPPINGS and name.startswith(f"{column.key}."):
            return Parameter(name, column, entry=name.removeprefix(f"{column.key}."))
    if "." not in name:
        return None
    found = [
        parameter
        for section in sections_of(model)
        if (parameter := _in_section(name, section, row_names(model, section, document)))
    ]
    if len(found) > 1:
        cures = " or ".join(quote(f"{parameter.table}.{name}") for parameter in found)
        raise InputError(f"{quote(name)} fits more than one table. Write {cures}.")
    if not found:
        raise InputError(_not_found(name, model, document))
    return found[0]


def row_names(model: Model, section: Section, document: dict[str, Any]) -> list[str]:
    """The name by which a parameter knows each row of a table."""
    if isinstance(model, EventGraph) and section.key == "places":
        return store(model).names()
    return [
        str(row.get("name") or row.get("transition") or row.get("vessel") or "")
        or (f"{row['from']} → {row['to']}" if "from" in row and "to" in row else str(number))
        for number, row in enumerate(document.get(section.key, ()), 1)
    ]


def _in_section(name: str, section: Section, labels: list[str]) -> Parameter | None:
    for column in section.columns:
        row, dot, entry = f"{name}.".rpartition(f".{column.key}.")
        if not dot or (entry and column.type not in _MAPPINGS):
            continue
        rows = matching(row, labels)
        if not rows and row.startswith(f"{section.key}."):
            row = row.removeprefix(f"{section.key}.")
            numbered = row.isdecimal() and len(row) < 10 and 1 <= int(row) <= len(labels)
            rows = matching(row, labels) or ([int(row) - 1] if numbered else [])
        if rows:
            return Parameter(name, column, section.key, tuple(rows), entry[:-1] or None)
    return None


def _not_found(name: str, model: Model, document: dict[str, Any]) -> str:
    row, _, key = name.rpartition(".")
    sections = [section for section in sections_of(model) if row.startswith(f"{section.key}.")]
    if sections:
        row = row.removeprefix(f"{sections[0].key}.")
    everyone: list[str] = []
    for section in sections or sections_of(model):
        labels = row_names(model, section, document)
        if matching(row, labels):
            keys = [column.key for column in section.columns]
            return f"In {quote(name)}: {section.key} have no key {quote(key)}.{suggest(key, keys)}"
        everyone += labels
    return f"In {quote(name)}: no row is named {quote(row)}.{suggest(row, everyone)}"
