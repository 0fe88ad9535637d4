"""What every kind of model shares: a clock, and a way to and from plain tables."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime
from fractions import Fraction
from itertools import islice
from os import PathLike
from typing import TYPE_CHECKING, Any, ClassVar, NewType, Self, cast

from petrimax import kinds
from petrimax.core import values
from petrimax.core.calendar import instants
from petrimax.core.calendar.clock import Clock, Duration
from petrimax.core.calendar.reading import file_of_version
from petrimax.core.errors import InputError, quote, suggest
from petrimax.core.offers import LEVERS, Offer
from petrimax.core.origins import recording
from petrimax.core.reading import Reading
from petrimax.core.schema import (
    EXTRA,
    FORMAT_VERSION,
    Column,
    Rows,
    Section,
    arguments,
    is_blank,
    own_cell,
)
from petrimax.core.versions import NewKeys, stated_version

if TYPE_CHECKING:
    from petrimax.core.result import Cell

COMMON_KEYS = ("kind", "version", "name", "unit", "start", "timezone", "notes", "columns")


class Model:
    """What every kind of model has: a name, a unit of time, and a way to and from plain tables.

    Attributes
    ----------
    kind
        The kind of model, as its file names it: "net", "line", "chain" and so on.
    name
        The model's name, which reports and pictures show.
    clock
        The `Clock` that turns the model's durations and dates into numbers.
    notes
        What a reader of the results should know about how the model was read.
    levers
        Each `Offer` of a change that `tune` may buy.
    warnings
        What was assumed or left out while the model's file was loaded.

    Examples
    --------
    >>> import petrimax as pm
    >>> net = pm.example("tanker_loop")
    >>> net.kind, net.unit, len(pm.EventGraph.from_tables(net.to_tables()).places)
    ('net', 'day', 4)
    """

    kind: ClassVar[str]
    # A kind declares its keys here. Settings are keywords of the constructor and attributes of the
    # model. Sections are tables, loaded in order, each row by one call of the section's builder.
    _SETTINGS: ClassVar[tuple[Column, ...]] = ()
    _SECTIONS: ClassVar[tuple[Section, ...]] = ()
    levers: tuple[Offer, ...] = ()

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if LEVERS not in cls._SECTIONS:
            cls._SECTIONS = (*cls._SECTIONS, LEVERS)

    def __init__(
        self,
        *,
        unit: str | None = None,
        start: date | str | None = None,
        name: str | None = None,
        timezone: str | None = None,
    ) -> None:
        self.name = None if name is None else values.name(name, "name")
        self.clock = Clock(unit, start, timezone)
        self.notes: list[str] = []
        self._extra: dict[str, dict[int, dict[str, Cell]]] = {}
        # Held by column until `extra` is asked for, since a dict for each row is slow to make.
        self._own_columns: dict[str, dict[str, Sequence[object]]] = {}
        self._readings: dict[str, Reading] = {}
        self.warnings: list[str] = []
        self._counts_from_monday = False

    @property
    def unit(self) -> str | None:
        """The unit of every time in the model and in its results."""
        return self.clock.unit

    @property
    def start(self) -> datetime | None:
        """The date of time 0, if the model has a calendar."""
        return self.clock.start

    @property
    def timezone(self) -> str | None:
        """The zone in which dates are read and shown, such as "Europe/Berlin", if there is one."""
        return self.clock.timezone

    @property
    def extra(self) -> dict[str, dict[int, dict[str, Cell]]]:
        """The cells of your own columns, such as a booking number. They change no answer.

        For each table and each row's position from 0, it gives the value under each heading.
        """
        for key, columns in self._own_columns.items():
            for position, row in enumerate(zip(*columns.values(), strict=True)):
                pairs = zip(columns, row, strict=True)
                if cells := {h: own_cell(cell) for h, cell in pairs if not is_blank(cell)}:
                    self._extra.setdefault(key, {})[position] = {**cells}
        self._own_columns = {}
        return self._extra

    @extra.setter
    def extra(self, cells: dict[str, dict[int, dict[str, Cell]]]) -> None:
        self._extra, self._own_columns = cells, {}

    def add_lever(
        self, what: str, *, step: Duration | None = None, cost: float = 1, most: int = 1
    ) -> None:
        """Offer `tune` a change at a price. Once there is one, `tune` tries only those offered.

        Parameters
        ----------
        what
            A value of the model, named as in a sweep, such as "barge.capacity". It may also be
            the ``what`` of any option of `tune`, such as "lathe.another".
        step
            The amount that one purchase adds. By default it is the step that `tune` would try.
        cost
            The cost of one step.
        most
            The most steps that can be bought.

        Raises
        ------
        InputError
            If an amount is not valid, or the step is 0.
        """
        size = None if step is None else self.clock.duration(step, "step")
        if size == 0:
            raise InputError("A step of 0 changes nothing. Give another.", key="step")
        price, steps = values.number(cost, "cost", least=0), values.count(most, "most")
        self.levers = (*self.levers, Offer(values.name(what, "what"), size, price, steps))

    def _meet(self, value: object) -> None:
        """Let the first date start a calendar, if there is none."""
        seen = instants.after_seeing(self.clock, value, self._counts_from_monday)
        self.clock, self._counts_from_monday = seen

    def _instant(self, value: object, key: str | None = None) -> Fraction:
        """Like ``clock.instant``, but the first date starts a calendar if there is none."""
        self._meet(value)
        return self.clock.instant(value, key)

    def validate(self) -> None:
        """Check that the parts of the model fit together. Loading and solving do this for you.

        Raises
        ------
        InputError
            If they do not, as when a row names something that does not exist.
        """

    def _add_rows(self, section: Section, rows: Rows) -> None:
        build = getattr(self, section.builder)
        for index, row in enumerate(rows):
            try:
                build(**arguments(row, section.columns))
            except InputError as error:
                raise rows.locate(error, index) from None

    def _records(self, section: Section) -> Iterable[Any]:
        records = getattr(self, section.key)
        return records.values() if isinstance(records, Mapping) else records

    def _written(self, record: object, columns: Iterable[Column]) -> dict[str, object]:
        row = {}
        for column in columns:
            value = getattr(record, column.attribute)
            empty = isinstance(value, list | tuple | Mapping) and not value
            # No windows at all is not the same as no limit, so that list is kept.
            if empty and column.type != "windows":
                continue
            if value is not None and (column.required or value != column.default):
                row[column.key] = column.write(value, self.clock)
        return row

    def to_tables(self) -> dict[str, object]:
        """Give the model as plain data.

        Returns
        -------
        dict
            The keys of the model's file. Each table is a list with a dict for each row.
        """
        head = {
            "name": self.name,
            "unit": self.unit,
            **instants.stored_calendar(self.clock),
            "notes": list(self.notes),
        }
        document: dict[str, object] = {"kind": self.kind, "version": FORMAT_VERSION}
        document |= {key: value for key, value in head.items() if value}
        document |= self._written(self, self._SETTINGS)
        for section in self._SECTIONS:
            if rows := [
                self._written(record, section.columns) for record in self._records(section)
            ]:
                document[section.key] = rows
                for position, cells in self.extra.get(section.key, {}).items():
                    kept = {h: own_cell(cell) for h, cell in cells.items() if not is_blank(cell)}
                    if kept and position < len(rows):
                        rows[position][EXTRA] = kept
        return document

    @classmethod
    def from_tables(cls, document: Mapping[str, object]) -> Self:
        """Build a model from plain data.

        Parameters
        ----------
        document
            The keys of a model's file, as `to_tables` gives them. A table may be a pandas frame.

        Returns
        -------
        Model
            A checked model of this class.

        Raises
        ------
        InputError
            If a key is unknown or a value is wrong. The message names the table and the row.
        """
        cls._check_keys(document)
        with file_of_version(stated_version(document)), recording() as record:
            if any(hasattr(table, "iloc") for table in document.values()):
                document = kinds.frames().read_frames(cls, document)
            model = cls._built(document)
        model.warnings += record.warnings
        return model

    @classmethod
    def _built(cls, document: Mapping[str, object]) -> Self:
        new = NewKeys(document)
        document = new.of_document(document, cls._SETTINGS, cls._SECTIONS)
        head: Mapping[str, Any] = document  # the constructor checks these values
        tables = {
            section: new.of_table(section, _rows(section, document[section.key]))
            for section in cls._SECTIONS
            if section.key in document
        }
        new.report()
        model = cls(
            unit=head.get("unit"),
            name=head.get("name"),
            **instants.calendar_arguments(document, cls._instants(document, tables)),
            **arguments(document, cls._SETTINGS),
        )
        notes = Column("notes", "names").read(document.get("notes", []))
        model.notes += [values.name(note, "notes") for note in notes]
        for section, rows in tables.items():
            model._add_rows(section, rows)
            model._readings[section.key] = rows.reading or Reading(
                columns={key: key for key in rows.columns} | dict.fromkeys(rows.extra)
            )
            if rows.extra:
                model._own_columns[section.key] = rows.extra
        try:
            model.validate()
        except InputError as error:
            for section, rows in tables.items():
                if error.entry and error.entry[0] == section.key and error.entry[1] < rows.count:
                    rows.locate(error, error.entry[1])
            raise
        return model

    def to_pandas(self) -> dict[str, object]:
        """Give the model as pandas frames. This needs the ``pandas`` extra.

        Returns
        -------
        dict
            What `to_tables` gives, with each table as a frame.
        """
        return kinds.frames().model_frames(self)

    @classmethod
    def _check_keys(cls, document: Mapping[str, object]) -> None:
        version = values.count(document.get("version", 1), "version", least=1)
        if version > FORMAT_VERSION:
            raise InputError(
                f"The file has version {version}, and this petrimax reads up to "
                f"{FORMAT_VERSION}. Upgrade petrimax.",
                key="version",
            )
        if str(document.get("kind", cls.kind)).strip().casefold() != cls.kind:
            given, wanted = kinds.noun(str(document["kind"])), kinds.noun(cls.kind)
            raise InputError(f"This is a {given}, not a {wanted}.", key="kind")
        known = [*COMMON_KEYS, *(c.key for c in cls._SETTINGS), *(s.key for s in cls._SECTIONS)]
        for key in document:
            if key not in known:
                raise InputError(
                    f"Unknown key {quote(key)} in a {kinds.noun(cls.kind)}.{suggest(key, known)}"
                )

    @classmethod
    def _instants(
        cls, document: Mapping[str, object], tables: dict[Section, Rows]
    ) -> Iterator[object]:
        for column in cls._SETTINGS:
            if column.type == "instant":
                yield document.get(column.key)
        for section, rows in tables.items():
            for column in section.columns:
                if column.type == "instant":
                    yield from rows.columns.get(column.key, ())

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__)
        twin.warnings = list(self.warnings)
        twin._extra = {
            key: {position: dict(cells) for position, cells in table.items()}
            for key, table in self._extra.items()
        }
        return twin

    def __repr__(self) -> str:
        sizes = [(s.key, len(getattr(self, s.key, ()))) for s in self._SECTIONS]
        parts = ", ".join(f"{key}: {size:,}" for key, size in sizes if size) or "empty"
        return f"<{type(self).__name__}{f' {self.name!r}' if self.name else ''} ({parts})>"

    def _repr_html_(self) -> str:
        return kinds.notebook().display(self)


LoadedModel = NewType("LoadedModel", Model)
"""To a type checker, a model whose kind only its file tells. Every verb takes one."""


def settings_of(model: Model | type[Model]) -> tuple[Column, ...]:
    """The top-level keys of a kind of model, besides those that all kinds have."""
    return model._SETTINGS


def sections_of(model: Model | type[Model]) -> tuple[Section, ...]:
    """The tables of a kind of model, in the order in which they are loaded."""
    return model._SECTIONS


def readings_of(model: Model) -> Mapping[str, Reading]:
    """How each table that the model was built from was understood."""
    return model._readings


def first_rows(model: Model, section: Section, most: int) -> tuple[list[dict[str, object]], int]:
    """The first rows of a table as a file would hold them, and the number of all its rows."""
    rows = [model._written(r, section.columns) for r in islice(model._records(section), most)]
    return rows, len(getattr(model, section.key))


def read_instant(model: Model, value: object, key: str | None = None) -> Fraction:
    """An instant on the model's clock. The first date starts a calendar if there is none."""
    return model._instant(value, key)


def rows_of(document: Mapping[str, object], section: Section) -> list[dict[str, Any]]:
    """The rows of one table in what `Model.to_tables` gave, or none if it has no such table."""
    return cast(list[dict[str, Any]], document.get(section.key, []))


def check_keys(kind: type[Model], document: Mapping[str, object]) -> None:
    """Refuse a document of a later version or another kind, or one with an unknown key."""
    kind._check_keys(document)


def wrong_kind(model: object, job: str, wanted: str) -> InputError:
    """The error for a model given to a job that is not its own, naming the job that is."""
    if not isinstance(model, Model):
        cure = " Read a file with petrimax.load first." if isinstance(model, str | PathLike) else ""
        return InputError(f"{job} takes {wanted}, not a {type(model).__name__}.{cure}")
    given, right = kinds.noun(model.kind), kinds.KINDS[model.kind].usual_job
    return InputError(
        f"{job} takes {wanted}, and this is a {given}. Use 'petrimax {right}' for it."
    )


def _rows(section: Section, table: object) -> Rows:
    return table if isinstance(table, Rows) else Rows.inline(section, table)
