"""What the forms of a linear system share: their summary, tables, LaTeX and notebook display."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from html import escape
from typing import overload

import numpy as np

from petrimax.core import values
from petrimax.core.result import Cell, Result, Table
from petrimax.maxplus.display import MOST_SHOWN, html, name_latex, one_line
from petrimax.maxplus.entries import EPS
from petrimax.maxplus.matrix import Matrix

CORNER = "to \\ from"
"""The heading above a table's row labels."""


class System(Result):
    """Matrices between named states, inputs and outputs.

    Attributes
    ----------
    states, inputs, outputs
        The names of the entries of x, u and y.
    unit
        The unit of every time, or None.

    Examples
    --------
    >>> import petrimax as pm
    >>> system = pm.to_state_space(pm.example("tanker_loop"))
    >>> isinstance(system, pm.System), system.inputs
    (True, ('fuel ready',))
    """

    states: tuple[str, ...]
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    unit: str | None
    _title: str

    @abstractmethod
    def _terms(self) -> dict[str, list[tuple[str, str]]]:
        """For x and y, the matrix and the signal of each term of its equation."""

    @abstractmethod
    def _matrices(self) -> dict[str, Matrix]:
        """Every matrix, by the name of its table."""

    def _shown(self) -> list[tuple[str, Matrix]]:
        """The matrices that the equations mention, with their headings."""
        matrices = self._matrices()
        return [(key, matrices[key]) for terms in self._terms().values() for key, _ in terms]

    def _verdict(self) -> str:
        signals = signal_names(self).items()
        sizes = [values.plural(len(names), key[:-1]) for key, names in signals if names]
        unit = f" Times are in {self.unit}s." if self.unit else ""
        return f"{self._title} with {values.listing(sizes) or '0 states'}.{unit}"

    def _equations(self) -> list[str]:
        return [
            f"{side}(k) = {' ⊕ '.join(f'{key} {signal}' for key, signal in terms) or 'ε'}"
            for side, terms in self._terms().items()
        ]

    def summary(self) -> str:
        head = "\n".join([self._verdict(), *self._equations()])
        parts = [head, *(f"{title}\n{matrix}" for title, matrix in self._shown())]
        if any(max(matrix.shape) > MOST_SHOWN for _, matrix in self._shown()):
            parts.append("To see every entry, use --json, or -o with a .csv, .xlsx or .mat file.")
        return "\n\n".join(parts)

    def tables(self) -> dict[str, Table]:
        """Give each matrix as a table.

        Returns
        -------
        dict
            The tables by name, with the row labels in the first column and None for ε.
        """
        return {
            key: Table((CORNER, *(matrix.columns or ())), _LabelledRows(matrix))
            for key, matrix in self._matrices().items()
        }

    def to_latex(self) -> str:
        """Write the equations and the matrices in LaTeX.

        Returns
        -------
        str
            Displayed formulas, which need the amsmath package.
        """
        lines = []
        for side, terms in self._terms().items():
            products = (rf"{_symbol(key)} \otimes {signal}" for key, signal in terms)
            lines.append(f"  {side}(k) &= " + (r" \oplus ".join(products) or r"\varepsilon"))
        formulas = ["\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}"]
        for title, matrix in self._shown():
            lead = name_latex(title) + r"\quad" if " " in title else _symbol(title) + " ="
            formulas.append(f"{lead} {matrix.to_latex()}")
        return "\n".join(f"\\[\n{formula}\n\\]" for formula in formulas)

    def _repr_html_(self) -> str:
        head = "<br>".join(escape(one_line(line)) for line in [self._verdict(), *self._equations()])
        parts = (
            f"<p><b>{title}</b></p>{html(np.asarray(matrix), matrix.rows, matrix.columns)}"
            for title, matrix in self._shown()
        )
        return f"<div><p>{head}</p>{''.join(parts)}</div>"


class _LabelledRows(Sequence[list[Cell]]):
    """A matrix as rows of a table, made one at a time since it may be large."""

    def __init__(self, matrix: Matrix) -> None:
        self._matrix, self._names = matrix, matrix.rows or ()

    def __len__(self) -> int:
        return len(self._matrix)

    @overload
    def __getitem__(self, index: int) -> list[Cell]: ...
    @overload
    def __getitem__(self, index: slice) -> list[list[Cell]]: ...
    def __getitem__(self, index: int | slice) -> list[Cell] | list[list[Cell]]:
        if isinstance(index, slice):
            return [self[row] for row in range(len(self))[index]]
        return list[Cell]((self._names[index], *_json_row(self._matrix[index])))


def signal_names(system: System) -> dict[str, Sequence[str]]:
    """The names of a system's states, inputs and outputs, under those three keys."""
    return {key: list(getattr(system, key)) for key in ("states", "inputs", "outputs")}


def matrices_of(system: System) -> dict[str, Matrix]:
    """Every matrix of a system, by the name of its table."""
    return system._matrices()


def _symbol(key: str) -> str:
    return f"{key[0]}_{{{key[1:]}}}" if key[1:] else key


def _json_row(row: np.ndarray) -> list[int | float | None]:
    cells: list[int | float | None] = [None] * len(row)
    finite = np.flatnonzero(row > EPS)
    for index, value in zip(finite.tolist(), row[finite].tolist(), strict=True):
        cells[index] = int(value) if value.is_integer() and abs(value) < 2**53 else value
    return cells


def json_rows(matrix: np.ndarray) -> list[list[int | float | None]]:
    """A matrix as lists, with None for ε and whole numbers as integers."""
    return [_json_row(row) for row in np.asarray(matrix)]
