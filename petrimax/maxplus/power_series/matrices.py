"""Matrices of series, such as the transfer function of a net with several inputs and outputs."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import reduce
from typing import TYPE_CHECKING

from petrimax import kinds
from petrimax.core import values
from petrimax.core.errors import InputError, quote
from petrimax.maxplus.display import one_line
from petrimax.maxplus.entries import Labels
from petrimax.maxplus.matrix import checked_names, position, require_same_order
from petrimax.maxplus.power_series import notation
from petrimax.maxplus.power_series.series import MOST_SHOWN, Series, spelled, total

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class SeriesMatrix:
    """A matrix of `Series`, with the same operations. ``A @ B`` and ``A * B`` are the product.

    ``A[i, j]`` gives an entry by position or by label. A series times a matrix multiplies each
    entry.

    Parameters
    ----------
    entries
        The rows. An entry is a series, its text, or None for ε.
    rows, columns
        A label for each row and for each column.

    Attributes
    ----------
    shape
        The numbers of rows and of columns.

    Raises
    ------
    InputError
        If the rows are empty or differ in length, or an entry is not a series.

    Examples
    --------
    >>> from petrimax.maxplus import SeriesMatrix
    >>> A = SeriesMatrix([["ε", "γ²δ²"], ["δ⁵", "ε"]], rows=["depart", "arrive"])
    >>> A.star()["arrive", "depart"]
    δ⁵(γ²δ⁷)*
    """

    def __init__(
        self,
        entries: Iterable[Iterable[Series | str | None]],
        *,
        rows: Iterable[str] | None = None,
        columns: Iterable[str] | None = None,
    ) -> None:
        self._entries = tuple(tuple(map(_entry, _listed(row))) for row in _listed(entries))
        widths = set(map(len, self._entries))
        if len(widths) > 1:
            raise InputError("The rows of the matrix differ in length. Fill them up with None.")
        self.shape: tuple[int, int] = len(self._entries), widths.pop()
        self.rows: Labels = None if rows is None else checked_names(rows, self.shape[0], "rows")
        self.columns: Labels = self.rows if self.shape[0] == self.shape[1] else None
        if columns is not None:
            self.columns = checked_names(columns, self.shape[1], "columns")

    @property
    def T(self) -> SeriesMatrix:
        """The transpose, with its labels."""
        return _labelled(zip(*self._entries, strict=True), self.columns, self.rows)

    def star(self) -> SeriesMatrix:
        """Give E ⊕ A ⊕ A² ⊕ …, by Jordan's elimination in O(n³) products of series.

        For the transfer function of a net, `petrimax.transfer` is much faster.

        Returns
        -------
        SeriesMatrix
            The Kleene star.

        Raises
        ------
        InputError
            If the matrix is not square.
        """
        if self.shape[0] != self.shape[1]:
            raise InputError(f"The matrix is {_size(self)}. For a star it must be square.")
        paths = [list(row) for row in self._entries]
        for pivot in range(len(paths)):
            loop = paths[pivot][pivot].star()
            onward = [loop * entry for entry in paths[pivot]]
            paths = [
                [x + row[pivot] * y for x, y in zip(row, onward, strict=True)] for row in paths
            ]
        for index, row in enumerate(paths):
            row[index] += Series([(0, 0)])
        return _labelled(paths, self.rows, self.columns)

    def under(self, B: SeriesMatrix) -> SeriesMatrix:
        """Give the residual A∖B. The other residual is ``B / A``.

        Parameters
        ----------
        B
            The upper bounds, with as many rows as this matrix.

        Returns
        -------
        SeriesMatrix
            The greatest X with ``A @ X <= B``.

        Raises
        ------
        InputError
            If the shapes do not fit.
        """
        if not isinstance(B, SeriesMatrix):
            raise InputError(f"{quote(B)} is not a SeriesMatrix. Make one from its rows.")
        if self.shape[0] != B.shape[0]:
            raise _mismatch(self, B, "A residual needs as many rows, or for B / A columns, in both")
        return self.T._paired(B, Series.under, lambda parts: reduce(operator.and_, parts))

    def causal(self) -> SeriesMatrix:
        """Drop what would need knowledge of the future.

        Returns
        -------
        SeriesMatrix
            The `Series.causal` part of each entry.
        """
        return self._each(Series.causal)

    def to_dict(self) -> dict[str, values.Json]:
        """Give the matrix as plain data.

        Returns
        -------
        dict
            `Series.to_dict` of each entry, by row and then by column. Without labels, those are
            numbered from 0.
        """
        rows, columns = names(self)
        return {
            name: dict(zip(columns, map(Series.to_dict, row), strict=True))
            for name, row in zip(rows, self._entries, strict=True)
        }

    def to_latex(self) -> str:
        """Write the matrix for LaTeX's math mode.

        Returns
        -------
        str
            The formula, without the labels.
        """
        return self._latex(math.inf)

    def plot(self, *, ax: Axes | None = None, events: int | None = None) -> Axes:
        """Draw the staircase of each entry other than ε.

        Parameters
        ----------
        ax, events
            As for `Series.plot`.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        return kinds.views().plot(self, None, ax=ax, events=events)

    def _latex(self, most: float) -> str:
        lines = (" & ".join(spelled(x, notation.LATEX, most) for x in row) for row in self._entries)
        body = " \\\\\n".join(f"  {line}" for line in lines)
        return f"\\left(\\begin{{array}}{{{'c' * self.shape[1]}}}\n{body}\n\\end{{array}}\\right)"

    def _each(self, function: Callable[[Series], Series]) -> SeriesMatrix:
        return _labelled((map(function, row) for row in self._entries), self.rows, self.columns)

    def _beside(self, other: SeriesMatrix) -> list[list[tuple[Series, Series]]]:
        """The entries of two matrices of one shape, in pairs."""
        if self.shape != other.shape:
            raise _mismatch(self, other, "This needs equal shapes")
        require_same_order(self.rows, other.rows)
        require_same_order(self.columns, other.columns)
        rows = zip(self._entries, other._entries, strict=True)
        return [list(zip(ours, theirs, strict=True)) for ours, theirs in rows]

    def _entrywise(self, join: Callable[[Series, Series], Series], B: SeriesMatrix) -> SeriesMatrix:
        if not isinstance(B, SeriesMatrix):
            return NotImplemented
        entries = ([join(*pair) for pair in row] for row in self._beside(B))
        return _labelled(entries, self.rows or B.rows, self.columns or B.columns)

    def _paired(
        self,
        right: SeriesMatrix,
        times: Callable[[Series, Series], Series],
        gather: Callable[[Sequence[Series]], Series],
    ) -> SeriesMatrix:
        """Each row with each column of ``right``, as in a product."""
        require_same_order(self.columns, right.rows)
        columns = right.T._entries
        entries = ([gather(list(map(times, row, c))) for c in columns] for row in self._entries)
        return _labelled(entries, self.rows, right.columns)

    def __getitem__(self, key: tuple[int | str, int | str]) -> Series:
        if not isinstance(key, tuple) or len(key) != 2:
            raise InputError("Give a row and a column, as in A[0, 1].")
        row, column = position(key[0], self.rows, "row"), position(key[1], self.columns, "column")
        return self._entries[row][column]

    def __iter__(self) -> Iterator[tuple[Series, ...]]:
        return iter(self._entries)

    def __add__(self, other: SeriesMatrix) -> SeriesMatrix:
        return self._entrywise(operator.add, other)

    __or__ = __add__

    def __and__(self, other: SeriesMatrix) -> SeriesMatrix:
        return self._entrywise(operator.and_, other)

    def __mul__(self, other: SeriesMatrix | Series) -> SeriesMatrix:
        if isinstance(other, Series):
            return self._each(other.__mul__)
        if not isinstance(other, SeriesMatrix):
            return NotImplemented
        if self.shape[1] != other.shape[0]:
            raise _mismatch(self, other, "A ⊗ B needs as many columns in A as rows in B")
        return self._paired(other, operator.mul, total)

    __matmul__ = __mul__

    def __rmul__(self, other: Series) -> SeriesMatrix:
        return self.__mul__(other)

    def __truediv__(self, other: SeriesMatrix) -> SeriesMatrix:
        return other.T.under(self.T).T if isinstance(other, SeriesMatrix) else NotImplemented

    def __le__(self, other: SeriesMatrix) -> bool:
        if not isinstance(other, SeriesMatrix):
            return NotImplemented
        return all(a <= b for row in self._beside(other) for a, b in row)

    def __lt__(self, other: SeriesMatrix) -> bool:
        return self <= other and self != other

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, SeriesMatrix):
            return NotImplemented
        return self.shape == other.shape and all(a == b for r in self._beside(other) for a, b in r)

    def __hash__(self) -> int:
        return hash(self._entries)

    def __repr__(self) -> str:
        lines = [f"[{one_line(i)}, {one_line(j)}]  {x!r}" for i, j, x in named_entries(self)]
        return "\n".join(lines) or f"ε ({_size(self)})"

    def _repr_latex_(self) -> str | None:
        return f"$$\n{self._latex(MOST_SHOWN)}\n$$" if max(self.shape) <= MOST_SHOWN else None


def names(matrix: SeriesMatrix) -> tuple[Sequence[str], Sequence[str]]:
    """The labels of the rows and of the columns, or else their numbers from 0."""
    rows, columns = ([str(index) for index in range(count)] for count in matrix.shape)
    return matrix.rows or rows, matrix.columns or columns


def named_entries(matrix: SeriesMatrix) -> list[tuple[str, str, Series]]:
    """The row, the column and the series of each entry other than ε."""
    rows, columns = names(matrix)
    return [
        (name, column, entry)
        for name, row in zip(rows, matrix, strict=True)
        for column, entry in zip(columns, row, strict=True)
        if entry
    ]


def _listed(given: object) -> list[object]:
    items = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else []
    if not items:
        raise InputError("A matrix of series is a list of rows, each a list of one series or more.")
    return items


def _entry(given: object) -> Series:
    if isinstance(given, Series):
        return given
    if given is None or isinstance(given, str):
        return Series(given or ())
    raise InputError(f"{quote(given)} is not a series. Give a Series, its text, or None for ε.")


def _labelled(entries: Iterable[Iterable[Series]], rows: Labels, columns: Labels) -> SeriesMatrix:
    matrix = SeriesMatrix(entries)
    matrix.rows, matrix.columns = rows, columns
    return matrix


def _size(matrix: SeriesMatrix) -> str:
    return " × ".join(map(str, matrix.shape))


def _mismatch(a: SeriesMatrix, b: SeriesMatrix, rule: str) -> InputError:
    return InputError(f"The matrices are {_size(a)} and {_size(b)}. {rule}.")
