"""What every result shares: a summary, JSON, tables and pictures.

A subclass writes `summary`, `to_dict` and `tables` for its own answer. `Result` then adds to each
what the result's origin holds: the warnings, and the other columns of the user's tables.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import datetime, time
from fractions import Fraction
from functools import wraps
from typing import TYPE_CHECKING, Any, TypeAlias

from petrimax import kinds
from petrimax.core import values
from petrimax.core.calendar.clock import date_text
from petrimax.core.console import printable
from petrimax.core.errors import InputError, quote, require, suggest
from petrimax.core.origins import origin_of, recording, stamp
from petrimax.core.passthrough import Link, with_other_columns

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

Cell: TypeAlias = str | float | Fraction | bool | datetime | None
"""A value in a table."""

CalendarEvent = tuple[str, float, float, str, str]
"""A key that outlasts a new plan, then the start, the end, the title and the text."""


@dataclass(frozen=True, repr=False)
class Table:
    """Rows under named columns, as a result gives its details.

    Attributes
    ----------
    columns
        The heading of each column.
    rows
        The rows. A cell is text, a number, a bool, a datetime or None.

    Examples
    --------
    >>> print(Table(("place", "slack"), [("laden voyage", 0), ("at supplier", 1.5)]))
    place         slack
    laden voyage      0
    at supplier     1.5
    """

    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]

    def text(self, most: int | None = None) -> str:
        """Lay the table out in aligned columns.

        Parameters
        ----------
        most
            The most rows to show. A last line counts those that are left out.

        Returns
        -------
        str
            A line for the headings, and one for each row.
        """
        lines = [list(self.columns), *cell_texts(self, most)]
        for column in range(len(self.columns)):
            width = max(len(line[column]) for line in lines)
            align = str.rjust if is_numeric_column(self, column) else str.ljust
            for line in lines:
                line[column] = align(line[column], width)
        left = len(self.rows) - len(lines) + 1
        more = [f"… and {values.plural(left, 'more row')}"] if left else []
        return "\n".join([*("  ".join(line).rstrip() for line in lines), *more])

    def __repr__(self) -> str:
        return printable(self.text(60))


def cell_texts(table: Table, most: int | None = None) -> list[list[str]]:
    """The first rows as people read them."""
    rows = table.rows[:most]
    moments = (cell for row in rows for cell in row if isinstance(cell, datetime))
    whole_days = all(moment.time() == time() for moment in moments)
    return [[_cell_text(cell, whole_days) for cell in row] for row in rows]


def is_numeric_column(table: Table, column: int) -> bool:
    cells = (row[column] for row in table.rows[:200] if row[column] is not None)
    return all(values.is_numeric(cell) and not isinstance(cell, str) for cell in cells)


def _cell_text(cell: Cell, whole_days: bool) -> str:
    if isinstance(cell, datetime):
        return date_text(cell, whole_days=whole_days)
    if type(cell).__name__ in ("bool", "bool_"):
        return "yes" if cell else "no"
    if cell is None or isinstance(cell, str):
        return cell or ""
    return values.show(cell) if values.is_numeric(cell) else str(cell)


# A subclass that is a dataclass passes ``repr=False``, so that it shows as its summary.
class Result(ABC):
    """What every answer has: a summary in words, JSON, tables and pictures.

    Examples
    --------
    >>> import petrimax as pm
    >>> result = pm.analyze(pm.example("tanker_loop"))
    >>> result.ok, result.to_dict()["cycle_time"], list(result.tables())
    (True, 3.5, ['transitions', 'places', 'critical_circuit'])
    """

    def __init_subclass__(cls, **options: object) -> None:
        super().__init_subclass__(**options)
        for name, complete in _COMPLETIONS.items():
            if name in vars(cls):
                setattr(cls, name, _completed(vars(cls)[name], complete))

    @abstractmethod
    def summary(self) -> str:
        """Give the answer in plain words. This is what the command prints.

        Returns
        -------
        str
            The verdict with any warnings, and after an empty line its details.
        """

    @abstractmethod
    def to_dict(self) -> dict[str, values.Json]:
        """Give the answer as plain data. This is what ``--json`` prints.

        Returns
        -------
        dict
            Data that strict JSON can hold, with no infinity and no NaN. Its "warnings" list what
            was assumed or left out in reading the model and in solving it.
        """

    @abstractmethod
    def tables(self) -> dict[str, Table]:
        """Give the answer in detail.

        Returns
        -------
        dict
            Each `Table` by its name. The first is the one that a CSV file gets. If there are
            warnings, the last is "warnings".
        """

    @property
    def ok(self) -> bool:
        """False if part of the job could not be done; the command then exits with 1."""
        return True

    def table(self, name: str | None = None) -> Table:
        """Give one of the `tables`.

        Parameters
        ----------
        name
            The table's name. By default it is the first table.

        Returns
        -------
        Table
            The table.

        Raises
        ------
        InputError
            If there is no such table.
        """
        tables = self.tables()
        if not tables:
            raise InputError("This result has no table. Its details are in its JSON.")
        if name is not None and name not in tables:
            raise InputError(f"There is no table {quote(name)}.{suggest(name, tables)}")
        return tables[name or next(iter(tables))]

    def to_pandas(self, table: str | None = None) -> DataFrame:
        """Give one of the `tables` as a pandas frame. This needs the ``pandas`` extra.

        Parameters
        ----------
        table
            The table's name. By default it is the first table.

        Returns
        -------
        pandas.DataFrame
            The table's rows under its headings.
        """
        chosen = self.table(table)
        return require("pandas", "pandas").DataFrame(
            list(chosen.rows), columns=list(chosen.columns)
        )

    def plot(self, view: str | None = None, *, ax: Axes | None = None, **options: object) -> Axes:
        """Draw one of the result's pictures with matplotlib.

        Parameters
        ----------
        view
            The name of the picture. By default it is the result's first chart.
        ax
            The axes to draw on. By default a new figure is made.
        **options
            The options of that view.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        return kinds.views().plot(self, view, ax=ax, **options)

    def _events(self) -> Iterable[CalendarEvent] | None:
        return None

    def _links(self, table: str) -> Iterable[Link]:
        """How a table names rows of the model, where its headings alone do not say."""
        return ()

    def _parts(self) -> Iterable[Result]:
        """The results within this one, which share its origin."""
        return ()

    def __str__(self) -> str:
        return printable(self.summary())

    def __repr__(self) -> str:
        return printable(self.summary())

    def _repr_html_(self) -> str:
        return kinds.notebook().display(self)


def calendar_events(result: Result) -> Iterable[CalendarEvent] | None:
    """The entries that a result puts in a calendar file, or None if its kind has none."""
    return result._events()


def own_summary(result: Result) -> str:
    """A result's summary without the warnings, for a page that shows those elsewhere."""
    token = _PRESENTING.set(result)
    try:
        return result.summary()
    finally:
        _PRESENTING.reset(token)


_PRESENTING: ContextVar[Result | None] = ContextVar("presenting", default=None)


def _completed(method: Callable[..., Any], complete: Callable[..., Any]) -> Callable[..., Any]:
    """``method``, with ``complete`` applied to what it gives to anyone but the result itself."""

    @wraps(method)
    def present(self: Result, *arguments: Any, **options: Any) -> Any:
        if _PRESENTING.get() is self:
            return method(self, *arguments, **options)
        token = _PRESENTING.set(self)
        try:
            with recording() as record:  # some results do their work only when they are read
                own = method(self, *arguments, **options)
        finally:
            _PRESENTING.reset(token)
        stamp(self, None, record)
        return complete(self, own)

    return present


def _summary(result: Result, text: str) -> str:
    verdict, gap, details = text.partition("\n\n")
    said = [f"Warning: {w}" for w in origin_of(result).warnings if w not in text]
    return "\n".join([verdict, *said]) + gap + details


def _data(result: Result, data: dict[str, Any]) -> dict[str, Any]:
    warnings = dict.fromkeys([*origin_of(result).warnings, *data.get("warnings", ())])
    return {**data, "warnings": list(warnings)}


def _table(result: Result, table: Table, name: str = "") -> Table:
    if (model := origin_of(result).model) is None:
        return table
    return Table(*with_other_columns(model, table.columns, table.rows, result._links(name)))


def _tables(result: Result, tables: dict[str, Table]) -> dict[str, Table]:
    tables = {name: _table(result, table, name) for name, table in tables.items()}
    if tables and (warnings := origin_of(result).warnings):
        tables.setdefault("warnings", Table(("warning",), [(text,) for text in warnings]))
    return tables


_COMPLETIONS: dict[str, Callable[..., Any]] = {
    "summary": _summary,
    "to_dict": _data,
    "table": _table,
    "tables": _tables,
}
