"""Carry the user's own columns, such as a booking number, from a model's tables to a result's.

A column headed "order" names rows of the model's table "orders", and so on for every kind. Where
a result's table names its rows in another way, the result says how with a `Link`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

Row = Sequence[Any]
Extra = Mapping[str, object]


class Link(NamedTuple):
    """How the rows of a result's table name those of the model's table ``section``."""

    section: str
    by: Mapping[str, str]
    """For headings of the result's table, the attribute of the model's row that has their value."""
    fit: Callable[[Any, Mapping[str, Any]], int] | None = None
    """How well a model's row fits the result's cells by heading. The best count, and 0 never."""


def with_other_columns(
    model: Any, columns: Sequence[str], rows: Sequence[Row], links: Iterable[Link]
) -> tuple[Sequence[str], Sequence[Row]]:
    """A table with the other columns of the model's rows that it names, after its own."""
    chosen = {link.section: link for link in (*_by_heading(model, columns), *links)}
    if "name" in columns and all("name" not in link.by for link in chosen.values()):
        chosen = _by_names(model, {row[columns.index("name")] for row in rows}) | chosen
    headings, added = list(columns), []
    for link in chosen.values():
        if not (extra := model.extra.get(link.section)) or not set(link.by) <= set(columns):
            continue
        found = list(_extras(getattr(model, link.section), extra, link, columns, rows))
        used = set().union(*found)
        for heading in dict.fromkeys(h for own in extra.values() for h in own if h in used):
            label = heading
            while label.casefold() in map(str.casefold, headings):
                label = f"{link.section.removesuffix('s')} {label}"
            headings.append(label)
            added.append([own.get(heading) for own in found])
    if not added:
        return columns, rows
    return tuple(headings), [(*row, *more) for row, *more in zip(rows, *added, strict=True)]


def _by_heading(model: Any, columns: Sequence[str]) -> Iterator[Link]:
    """The links that need no declaring, in the order of the table's columns."""
    sections = {s.key: s for s in model._SECTIONS if s.key in model.extra}
    for heading in columns:
        if f"{heading}s" in sections:
            yield Link(f"{heading}s", {heading: "name"})
        for key, section in sections.items():  # as a timetable has one row for each transition
            is_keyed = section.columns[0].key == heading != "name"
            if is_keyed and isinstance(getattr(model, key), Mapping):
                yield Link(key, {heading: "name"})


def _by_names(model: Any, names: set[object]) -> dict[str, Link]:
    """The link for a column headed "name", if just one table has most of its names."""
    tables = {key: getattr(model, key, None) for key in model.extra}
    fitting = [
        key
        for key, records in tables.items()
        if isinstance(records, Mapping) and 2 * len(names & records.keys()) > len(names)
    ]
    return {key: Link(key, {"name": "name"}) for key in fitting if len(fitting) == 1}


def _extras(
    records: Any,
    extra: Mapping[int, Extra],
    link: Link,
    columns: Sequence[str],
    rows: Sequence[Row],
) -> Iterator[Extra]:
    """For each row, the cells on which all the model's rows that it may mean agree."""
    # A row with no name goes by its number, from 1.
    named = records.items() if isinstance(records, Mapping) else enumerate(records, 1)
    known: dict[tuple[object, ...], list[tuple[object, Extra]]] = {}
    for position, (name, record) in enumerate(named):
        own = {"name": getattr(record, "name", None) or name}
        key = tuple(
            own.get(attribute) or getattr(record, attribute) for attribute in link.by.values()
        )
        known.setdefault(key, []).append((record, extra.get(position, {})))
    places = [columns.index(heading) for heading in link.by]
    for row in rows:
        meant = known.get(tuple(row[place] for place in places), [])
        if meant and link.fit is not None:
            cells = dict(zip(columns, row, strict=True))
            fits = [link.fit(record, cells) for record, _ in meant]
            best = max(1, *fits)
            meant = [pair for pair, fit in zip(meant, fits, strict=True) if fit == best]
        first, *others = [own for _, own in meant] or [{}]
        yield {h: cell for h, cell in first.items() if all(o.get(h) == cell for o in others)}
