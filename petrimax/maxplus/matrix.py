"""A matrix with named rows and columns."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, Concatenate, Literal, ParamSpec, Protocol, cast, overload

import numpy as np

from petrimax.core import values
from petrimax.core.errors import InputError, quote, suggest
from petrimax.kernels import dense
from petrimax.maxplus import display
from petrimax.maxplus.entries import Array, Entries, Labels, floats, size_text

P = ParamSpec("P")


class Matrix(np.ndarray):
    """A numpy array that prints with ε and its labels, and whose ``@`` is the max-plus product.

    Index it by position or by label. Everything else is numpy's: ``A + 3`` adds 3 to each entry,
    which is 3 ⊗ A, and slices and reductions are plain arrays.

    Parameters
    ----------
    entries
        The rows of the matrix, which are copied. Write ε as ``-inf``, None or ``"ε"``.
    rows
        A label for each row. By default they are those of ``entries``, if it has any.
    columns
        A label for each column. In a square matrix they default to ``rows``.

    Raises
    ------
    InputError
        If the entries are not a matrix of numbers and ε, or the labels are not distinct and one for
        each row or column.

    Examples
    --------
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
        entries: Entries,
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
        r"""Write the matrix for LaTeX's math mode.

        Returns
        -------
        str
            The formula. If it has labels, it needs the amsmath package.

        Examples
        --------
        >>> from petrimax.maxplus import Matrix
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

    def copy(self, order: Literal["K", "A", "C", "F"] | None = "C") -> Matrix:
        """Copy the matrix.

        Parameters
        ----------
        order
            The layout in memory, as in numpy.

        Returns
        -------
        Matrix
            An independent matrix with the same labels.
        """
        return labelled(np.asarray(self).copy(order), self.rows, self.columns)

    def __copy__(self) -> Matrix:
        return self.copy()

    def __deepcopy__(self, memo: object) -> Matrix:
        return self.copy()

    def __reduce__(self) -> tuple[object, ...]:
        return labelled, (np.asarray(self), self.rows, self.columns)

    # What follows takes and gives whatever numpy does, which no narrower type describes.
    def _positions(self, key: object) -> Any:
        if isinstance(key, str):
            return _position(key, self.rows, "row")
        if isinstance(key, tuple) and len(key) == 2:
            return _position(key[0], self.rows, "row"), _position(key[1], self.columns, "column")
        return key

    def __getitem__(self, key: Any) -> Any:
        return np.asarray(self)[self._positions(key)]

    def __setitem__(self, key: Any, value: object) -> None:
        np.asarray(self)[self._positions(key)] = value

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if ufunc is np.matmul and method == "__call__":
            if "out" not in options:
                return multiply(*inputs)
            options["out"][0][...] = multiply(*inputs)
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
        # Functions such as sort move the entries of a copy, which must then lose its labels.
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


def _plain(value: object) -> object:
    return np.asarray(value) if isinstance(value, Matrix) else value


def _position(key: object, names: Labels, noun: str) -> object:
    if not isinstance(key, str):
        return key
    if names is None or key not in names:
        raise InputError(f"The matrix has no {noun} {quote(key)}.{suggest(key, names or ())}")
    return names.index(key)


def checked_names(names: Iterable[object], count: int, key: str) -> tuple[str, ...]:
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


def labels(given: object) -> tuple[Labels, Labels]:
    """The row and column labels of a `Matrix`, and None for anything else."""
    return (given.rows, given.columns) if isinstance(given, Matrix) else (None, None)


def like(result: Array, left: object, right: object = None) -> Array:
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


def multiply(A: Entries, B: Entries) -> Array:
    """A ⊗ B for ``@`` and for `matmul`, with the checks and the labels."""
    left, right = floats(A, "A", (1, 2)), floats(B, "B", (1, 2))
    if left.shape[-1] != len(right):
        raise mismatch(left, right, "A ⊗ B needs as many columns in A as rows in B")
    require_same_order(labels(A)[1], labels(B)[0])
    return like(plain_product(left, right), A, B)


def plain_product(left: Array, right: Array) -> Array:
    """The product of checked matrices or vectors. As in numpy, two vectors give a number."""
    result = dense.product(np.atleast_2d(left), right if right.ndim == 2 else right[:, None])
    return result.reshape(left.shape[:-1] + right.shape[1:])[()]


def mismatch(a: Array, b: Array, rule: str) -> InputError:
    """The error for two shapes that break ``rule``."""
    return InputError(f"A is {size_text(a)} and B is {size_text(b)}. {rule}.")


class _OfOneMatrix(Protocol[P]):
    @overload
    def __call__(self, A: Matrix, *args: P.args, **kwargs: P.kwargs) -> Matrix: ...
    @overload
    def __call__(self, A: Entries, *args: P.args, **kwargs: P.kwargs) -> Array: ...


class _OfTwoMatrices(Protocol):
    @overload
    def __call__(self, A: Matrix, B: Matrix) -> Matrix: ...
    @overload
    def __call__(self, A: Entries, B: Entries) -> Array: ...


def keeps_labels(function: Callable[Concatenate[Entries, P], Array]) -> _OfOneMatrix[P]:
    """Tell type checkers that the function gives a `Matrix` when its argument A is one."""
    return cast("_OfOneMatrix[P]", function)


def joins_labels(function: Callable[[Entries, Entries], Array]) -> _OfTwoMatrices:
    """Tell type checkers that the function gives a `Matrix` when its arguments A and B are."""
    return cast("_OfTwoMatrices", function)
