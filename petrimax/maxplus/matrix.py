"""A matrix with named rows and columns."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from petrimax.core import values
from petrimax.core.errors import InputError, quote, suggest
from petrimax.maxplus import display
from petrimax.maxplus.entries import Array, floats

Labels = tuple[str, ...] | None


class Matrix(np.ndarray):
    """A numpy array that prints with ε and its labels, and whose ``@`` is the max-plus product.

    ``columns`` of a square matrix default to its ``rows``. Index it by position or by label. All
    else is numpy's: ``A + 3`` is 3 ⊗ A, and slices and reductions are plain arrays.

    >>> from petrimax.maxplus import Matrix
    >>> A = Matrix([[1, "ε"], [0, 2]], rows=["mill", "kiln"])
    >>> A @ A
          mill  kiln
    mill     2     ε
    kiln     2     4
    >>> float(A["kiln", "mill"])
    0.0
    """

    # numpy's own views and rearrangements keep these defaults, so no label ends up misplaced.
    rows: Labels = None
    columns: Labels = None

    def __new__(
        cls,
        entries: ArrayLike | Sequence[Sequence[Any]],
        *,
        rows: Iterable[str] | None = None,
        columns: Iterable[str] | None = None,
    ) -> Matrix:
        array = floats(entries, "The matrix").copy()
        if rows is None and columns is None:
            rows, columns = labels(entries)
        elif rows is not None and columns is None and array.shape[0] == array.shape[1]:
            rows = columns = checked_names(rows, len(array), "rows")
        return labelled(
            array,
            None if rows is None else checked_names(rows, array.shape[0], "rows"),
            None if columns is None else checked_names(columns, array.shape[1], "columns"),
        )

    def to_latex(self) -> str:
        r"""The matrix for LaTeX's math mode. Labels need the amsmath package.

        >>> print(Matrix([[0, "ε"]]).to_latex())
        \left(\begin{array}{cc}
          0 & \varepsilon
        \end{array}\right)
        """
        return display.latex(floats(self, "The matrix"), self.rows, self.columns)

    @property
    def T(self) -> Matrix:
        """The transpose, with its labels."""
        return labelled(np.asarray(self).T, self.columns, self.rows)

    def copy(self, order: Any = "C") -> Matrix:
        """An independent matrix with the same labels."""
        return labelled(np.asarray(self).copy(order), self.rows, self.columns)

    def __copy__(self) -> Matrix:
        return self.copy()

    def __deepcopy__(self, memo: Any) -> Matrix:
        return self.copy()

    def __reduce__(self) -> tuple[Any, ...]:
        return labelled, (np.asarray(self), self.rows, self.columns)

    def _positions(self, key: Any) -> Any:
        if isinstance(key, str):
            return _position(key, self.rows, "row")
        if isinstance(key, tuple) and len(key) == 2:
            return _position(key[0], self.rows, "row"), _position(key[1], self.columns, "column")
        return key

    def __getitem__(self, key: Any) -> Any:
        return np.asarray(self)[self._positions(key)]

    def __setitem__(self, key: Any, value: Any) -> None:
        np.asarray(self)[self._positions(key)] = value

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if ufunc is np.matmul and method == "__call__":
            from petrimax.maxplus.products import matmul

            if "out" not in options:
                return matmul(*inputs)
            options["out"][0][...] = matmul(*inputs)
            return options["out"][0]
        if "out" in options:
            options["out"] = tuple(map(_plain, options["out"]))
        if "where" in options:
            options["where"] = _plain(options["where"])
        result = getattr(ufunc, method)(*map(_plain, inputs), **options)
        entrywise = method == "__call__" and isinstance(result, np.ndarray)
        if entrywise and result.shape == self.shape and result.dtype == np.float64:
            return labelled(result, self.rows, self.columns)
        return result

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        # Some, such as sort, move the entries of a copy.
        return _plain(super().__array_function__(function, types, arguments, options))

    def __repr__(self) -> str:
        if self.ndim != 2 or self.dtype.kind != "f":
            return repr(np.asarray(self))
        return display.text(np.asarray(self), self.rows, self.columns)

    __str__ = __repr__

    def _repr_html_(self) -> str | None:
        if self.ndim != 2 or self.dtype.kind != "f":
            return None
        return display.html(np.asarray(self), self.rows, self.columns)


def _plain(value: Any) -> Any:
    return np.asarray(value) if isinstance(value, Matrix) else value


def _position(key: Any, names: Labels, noun: str) -> Any:
    if not isinstance(key, str):
        return key
    if names is None or key not in names:
        raise InputError(f"The matrix has no {noun} {quote(key)}.{suggest(key, names or ())}")
    return names.index(key)


def checked_names(names: Iterable[Any], count: int, key: str) -> tuple[str, ...]:
    """``count`` distinct names."""
    checked = tuple(values.name(n, key) for n in ([names] if isinstance(names, str) else names))
    if len(checked) != count:
        have = values.plural(len(checked), "name")
        raise InputError(f"It has {have}, and the matrix needs {count}. Give one each.", key=key)
    seen: set[str] = set()
    for name in checked:
        if name in seen:
            raise InputError(f"The name {quote(name)} is there twice. Rename one.", key=key)
        seen.add(name)
    return checked


def labelled(array: Array, rows: Labels, columns: Labels) -> Matrix:
    """``array`` as a `Matrix`, with no copy and no checks."""
    matrix = array.view(Matrix)
    matrix.rows, matrix.columns = rows, columns
    return matrix


def labels(given: Any) -> tuple[Labels, Labels]:
    """The row and column labels of a `Matrix`, and None for anything else."""
    return (given.rows, given.columns) if isinstance(given, Matrix) else (None, None)


def like(result: Array, left: Any, right: Any = None) -> Array:
    """``result`` with the rows of ``left`` and the columns of ``right``, if one is labelled."""
    right = left if right is None else right
    if result.ndim == 2 and (isinstance(left, Matrix) or isinstance(right, Matrix)):
        return labelled(result, labels(left)[0], labels(right)[1])
    return result


def require_same_order(first: Labels, second: Labels) -> None:
    """Refuse to pair up the same names in two different orders."""
    if first and second and first != second and set(first) == set(second):
        raise InputError(
            f"The matrices have the same labels in different orders: {values.listing(first)} "
            f"against {values.listing(second)}. Put them in one order."
        )
