"""Read all the tables of a model together, since each tells something about the others' cells."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from petrimax.core import values
from petrimax.core.calendar.clock import Clock
from petrimax.core.errors import InputError, quote, suggest, warn
from petrimax.core.model import Model, sections_of, settings_of
from petrimax.core.reading import Reading
from petrimax.core.schema import EXTRA, Column, Rows, Section
from petrimax.core.versions import reads, stated_version
from petrimax.formats.tables import (
    asides,
    blanks,
    cells,
    conversion,
    layouts,
    lists,
    references,
    routings,
    spelling,
    summary_rows,
    units,
    words,
)
from petrimax.formats.tables.draft import Draft, Home, Rules
from petrimax.formats.tables.headings import fold, header_score
from petrimax.formats.tables.reader import refuse_faults, to_draft
from petrimax.formats.tables.sheet import Score, Sheet
from petrimax.kinds import noun

_EXAMPLE = 'columns = { orders = { "Ship by" = "due" } }'
_IMPLIED = {"chain": ("sites",), "shop": ("resources", "jobs", "customers")}
"""Tables whose rows need only a name, so that a model with sheets may leave them out."""
_OUTLINED = {"operations": "job", "sailings": "vessel"}
"""Columns that a sheet may fill only in the first row of each group."""


@dataclass(frozen=True)
class Source:
    """Where a table's cells are: a file's name, and a way to open the sheet that scores best."""

    file: str | None
    open: Callable[[Score, Rules], Sheet]


def read_tables(
    kind: type[Model], document: Mapping[str, Any], home: Home | None
) -> dict[str, Any]:
    """The document with clean rows in place of each `Source`, ready for ``from_tables``."""
    version = stated_version(document)
    chosen = _chosen(kind, document) if reads(version, 2) else {}
    reader = _Reader(kind, dict(document), Rules(version, home, chosen))
    for section in sections_of(kind):
        if section.key in document and reads(version, section.since):
            reader.add(section, document[section.key])
    reader.even_out()
    return reader.document | {key: draft.rows for key, draft in reader.drafts.items()}


def _chosen(kind: type[Model], document: Mapping[str, Any]) -> dict[str, dict[str, str]]:
    """The model's ``columns``, checked."""
    given, sections = document.get("columns", {}), {s.key: s for s in sections_of(kind)}
    if not isinstance(given, Mapping) or not all(isinstance(v, Mapping) for v in given.values()):
        raise InputError(f"It must give each table's headings, as in {_EXAMPLE}.", key="columns")
    chosen: dict[str, dict[str, str]] = {}
    for table, keys in given.items():
        if table not in sections:
            message = f"A {noun(kind.kind)} has no table {quote(table)}.{suggest(table, sections)}"
            raise InputError(message, key="columns")
        known = [column.key for column in _all_columns(kind, sections[table], document)]
        for heading, key in keys.items():
            if fold(key) not in (*known, EXTRA):
                swapped = f" The heading comes first, as in {_EXAMPLE}." * (fold(heading) in known)
                hint = swapped or suggest(key, [*known, EXTRA])
                raise InputError(f"The {table} have no key {quote(key)}.{hint}", key="columns")
        chosen[table] = {str(heading): fold(key) for heading, key in keys.items()}
    return chosen


def _lifted(kind: type[Model], section: Section, document: Mapping[str, Any]) -> list[Column]:
    """The jobs' columns, which a sheet of operations may hold if the jobs have no table."""
    if not routings.has_routing(section) or "jobs" in document:
        return []
    own = {column.key for column in section.columns}
    return [c for s in sections_of(kind) if s.key == "jobs" for c in s.columns if c.key not in own]


def _all_columns(kind: type[Model], section: Section, document: Mapping[str, Any]) -> list[Column]:
    routing = routings.further_columns(section) if routings.has_routing(section) else ()
    return [*section.columns, *routing, *_lifted(kind, section, document)]


@dataclass
class _Reader:
    kind: type[Model]
    document: dict[str, Any]
    rules: Rules
    drafts: dict[str, Draft] = field(default_factory=dict)

    def add(self, section: Section, table: object) -> None:
        """Match the headings of one table."""
        key, rules = section.key, self.rules
        chosen = rules.columns.get(key, {})
        if not isinstance(table, Source):
            rows = table if isinstance(table, Rows) else Rows.inline(section, table)
            known = {c.key: c for c in section.columns if c.key in rows.columns}
            self.drafts[key] = Draft(key, known, rows, Reading(), rules)
            if chosen:
                warn(f"'columns' is not used for the {key}, whose rows are in the model itself.")
            return
        columns: Sequence[Column] = section.columns
        if rules.corrects:
            columns = _all_columns(self.kind, section, self.document)
        score = header_score(columns, table=key if rules.corrects else None, chosen=list(chosen))
        sheet = table.open(score, rules)
        if rules.corrects:
            sheet = layouts.rearranged(sheet, key, columns, chosen)
        if rules.corrects and routings.has_routing(section):
            own = routings.columns_of(section, sheet, self._names("resources"), chosen.values())
            columns = [*own, *_lifted(self.kind, section, self.document)]
        admits = partial(self._admits, key)
        self.drafts[key] = to_draft(sheet, key, columns, table.file, rules, admits=admits)

    def _names(self, table: str) -> list[str]:
        return references.names_in(self.drafts[table], "name") if table in self.drafts else []

    def _listed(self, key: str) -> list[str]:
        """The names that one of the model's own keys lists."""
        given = self.document.get(key)
        return [str(name) for name in given] if isinstance(given, list | tuple) else []

    def _admits(self, table: str, column: Column, below: Sequence[object]) -> bool:
        """Whether a column may be taken by a word of the trade without making the model wrong."""
        if column.key in ("uses", "holds"):
            return "resources" in self.document
        if column.required or column.type != "name":
            return True
        names = [str(cells.as_name(cell)) for cell in below if cell != ""]
        if column.key == "name":
            return table == "operations" or len(set(names)) == len(names)
        target = words.REFERENCES.get(self.kind.kind, {}).get(table, {}).get(column.key)
        known = set(map(references.loose, self._names(target or "")))
        return target is None or not known.isdisjoint(map(references.loose, names))

    def _is_named(self, table: str, name: str) -> bool:
        """Whether another table uses a name."""
        drafts = self.drafts.values()
        types = ("name", "numbers", "durations")
        users = ((d, k) for d in drafts for k in d.keys(*types) if d.key != table and k != "name")
        return any(name in references.names_in(draft, key) for draft, key in users)

    def even_out(self) -> None:
        """Give every cell its meaning, and say what was assumed."""
        sheets = [draft for draft in self.drafts.values() if not draft.is_inline]
        for draft in sheets:
            summary_rows.drop(draft, partial(self._is_named, draft.key))
            self._keep_customers_aside(draft)
            refuse_faults(draft)
            asides.repeat_dittos(draft)
            asides.take_units(draft, self.document.get("unit"))
            if _OUTLINED.get(draft.key) in draft.columns:
                routings.fill_down(draft, _OUTLINED[draft.key])
        unit, measure = self._unit(sheets), self._measure(sheets)
        start = self.document.get("start")
        if currency := spelling.even_tables(list(self.drafts.values()), unit, start, measure):
            self._keep_currency(currency)
        for draft in sheets:
            if draft.key == "operations":
                routings.gather(draft)
            for key in draft.keys("names"):
                declared = references.names_in(draft, "name") if key.startswith("after") else []
                lists.split_at_commas(
                    draft, key, {*declared, *self._listed(key), *self._names("resources")}
                )
        self._join_tables()
        for draft in sheets:
            blanks.review(draft)
            asides.review(draft, unit)
            if draft.unknown:
                names = values.listing(list(map(quote, draft.unknown)), 20)
                draft.say(f"these columns are kept as your own, and not used: {names}.")

    def _unit(self, sheets: Sequence[Draft]) -> str | None:
        """The model's unit. If it states none, it takes the one that its headings state."""
        if "unit" not in self.document and (unit := conversion.stated_time_unit(sheets)):
            self.document["unit"] = unit
            timed = (d.units.get(k) for d in self.drafts.values() for k in d.keys("duration"))
            if not all(stated and stated.text for stated in timed):
                warn(f"The model has no unit, so all its times are in {unit}s, as a heading says.")
        return Clock(self.document.get("unit")).unit

    def _keep_currency(self, found: str) -> None:
        """A model that states no currency takes the one that its tables name."""
        version = stated_version(self.document)
        if any(c.key == "currency" and reads(version, c.since) for c in settings_of(self.kind)):
            shown = found.upper() if len(found) == 3 else found
            stated = str(self.document.setdefault("currency", shown))
            if (known := units.parse(stated).currency) and not units.may_be_one_currency(
                known, found
            ):
                warn(
                    f"The model's currency is {stated}, but its tables are in {shown}. "
                    "Nothing is converted, so correct one of them."
                )

    def _measure(self, sheets: Sequence[Draft]) -> str:
        """A plant's measure. If it states none, it takes a heading's that is not a mass."""
        usual = next((str(c.default) for c in settings_of(self.kind) if c.key == "measure"), "")
        for draft in sheets if usual and "measure" not in self.document else ():
            stated = draft.units.get("batch", units.Unit())
            if stated.measure and units.ratio(stated.measure, usual) is None:
                self.document["measure"] = stated.measure
        return str(self.document.get("measure") or usual)

    def _keep_customers_aside(self, draft: Draft) -> None:
        """A fleet with one voyage for all has no use for the customers on a sheet of requests."""
        is_idle = "outbound" in self.document and "customers" not in self.document
        if is_idle and "customer" in draft.columns and draft.texts("customer"):
            heading = draft.reading.heading("customer")
            draft.rows.extra[heading] = draft.rows.columns.pop("customer")
            draft.reading.columns[heading] = None
            draft.unknown.append(heading)
            del draft.columns["customer"]

    def _join_tables(self) -> None:
        """Make the tables that the sheets imply, and match the names that point at others."""
        name, sections = self.kind.kind, {s.key: s for s in sections_of(self.kind)}
        for table in _IMPLIED.get(name, ()) if self.rules.corrects else ():
            if table not in self.document:
                is_jobs = table == "jobs"
                lifted = (
                    _lifted(self.kind, sections["operations"], self.document) if is_jobs else []
                )
                if draft := references.implied(name, self.drafts, table, lifted):
                    self.drafts[table] = draft
        targets = {
            t for columns in words.REFERENCES.get(name, {}).values() for t in columns.values()
        }
        ports = [*self._listed("inputs"), *self._listed("outputs")]
        for table in sorted(targets & self.drafts.keys()):
            references.match_loosely(name, self.drafts, table, ports)
        if name == "petri" and "arcs" in self.drafts:
            nodes = [*self._names("places"), *self._names("transitions")]
            references.respell(((self.drafts["arcs"], key) for key in ("from", "to")), nodes)
