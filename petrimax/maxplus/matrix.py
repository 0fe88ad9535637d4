"""A matrix with named rows and columns."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import reduce
from typing import Any, Literal, TypeVar, cast

import numpy as np

from petrimax.core import values
from petrimax.core.console import printable
from petrimax.core.errors import InputError, quote, suggest
from petrimax.kernels import dense
from petrimax.maxplus import display
from petrimax.maxplus.entries import (
    Array,
    Entries,
    Labels,
    floats,
    size_text,
    square,
    whole_numbers,
)
from petrimax.maxplus.sparse import Stored, is_sparse, joined

Key = TypeVar("Key")

# numpy's functions that add up products. Each gives nonsense on max-plus matrices, unless replaced.
_ORDINARY_PRODUCTS = frozenset((
    "convolve", "correlate", "cross", "einsum", "inner", "kron", "matvec", "outer", "tensordot",
    "vdot", "vecdot", "vecmat",
))  # fmt: skip


class Matrix(np.ndarray):
    """A numpy array that prints with ε and its labels, and whose ``@`` is the max-plus product.

    ``A | B`` is A ⊕ B, ``A ** k`` is the max-plus power, and ``A.dot(B)`` is ``A @ B``. Index it by
    position or by label. Entry by entry, everything is numpy's: ``A + 3`` adds 3 to each entry,
    which is 3 ⊗ A, and slices and reductions are plain arrays.

    Parameters
    ----------
    entries
        The rows of the matrix, which are copied. Write ε as ``-inf``, None or ``"ε"``, or mask
        it. ``"e"`` is 0.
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

    def dot(self, b: Entries, out: Array | None = None) -> Array:  # type: ignore[override]
        """Give the max-plus product, as ``@`` does.

        Parameters
        ----------
        b
            The matrix or the vector on the right.
        out
            An array to write the product into.

        Returns
        -------
        Matrix or numpy.ndarray
            The product.
        """
        return _product(self, b, out)

    def __pow__(self, k: int) -> Matrix:  # type: ignore[override]
        if not values.is_numeric(k) or k < 0 or k % 1:
            raise InputError(
                f"A ** k is the max-plus power, so k must be a whole number of 0 or more, and not "
                f"{quote(k)}. For ordinary powers of the entries, use numpy.power(A, k)."
            )
        return cast(Matrix, exact_power(self, k))

    def __ipow__(self, k: int) -> Matrix:  # type: ignore[override]
        self[...] = self**k
        return self

    def __copy__(self) -> Matrix:
        return self.copy()

    def __deepcopy__(self, memo: object) -> Matrix:
        return self.copy()

    def __reduce__(self) -> tuple[object, ...]:
        return labelled, (np.asarray(self), self.rows, self.columns)

    # What follows takes and gives whatever numpy does, which no narrower type describes.
    def _positions(self, key: object) -> Any:
        if isinstance(key, str):
            return position(key, self.rows, "row")
        if isinstance(key, tuple) and len(key) == 2:
            return position(key[0], self.rows, "row"), position(key[1], self.columns, "column")
        return key

    def __getitem__(self, key: Any) -> Any:
        return np.asarray(self)[self._positions(key)]

    def __setitem__(self, key: Any, value: object) -> None:
        np.asarray(self)[self._positions(key)] = value

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        _refuse_ordinary_product(ufunc)
        # numpy has no | for floats, and a Matrix that was cast to bools keeps its logical one.
        is_sum = ufunc is np.bitwise_or and self.dtype.kind == "f"
        if method == "__call__" and (is_sum or ufunc is np.matmul):
            result = (greater if is_sum else multiply)(*inputs)
            return _written(result, options.get("out", [None])[0])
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
        if function.__module__ in ("numpy", "numpy.linalg"):
            _refuse_ordinary_product(function)
            if function.__name__ in _REPLACEMENTS:
                return _REPLACEMENTS[function.__name__](*arguments, **options)
        # Functions such as sort move the entries of a copy, which must then lose its labels.
        return _plain(super().__array_function__(function, types, arguments, options))

    def __repr__(self) -> str:
        if self.ndim != 2 or self.dtype.kind != "f":
            return repr(np.asarray(self))
        return printable(display.text(np.asarray(self), self.rows, self.columns))

    __str__ = __repr__

    def _repr_latex_(self) -> str | None:
        plain = np.asarray(self)
        fits = display.suits_mathjax(plain, self.rows, self.columns)
        return f"$$\n{display.latex(plain, self.rows, self.columns)}\n$$" if fits else None

    def _repr_html_(self) -> str | None:
        # A notebook prefers HTML, so there is a table only where there is no formula.
        if self.ndim != 2 or self.dtype.kind != "f" or self._repr_latex_():
            return None
        return display.html(np.asarray(self), self.rows, self.columns)


def _refuse_ordinary_product(function: Callable[..., object]) -> None:
    if function.__name__ in _ORDINARY_PRODUCTS:
        raise InputError(
            f"numpy.{function.__name__} is an ordinary product, and this is a max-plus Matrix. "
            "Use A @ B, or numpy.asarray(A) for ordinary arithmetic."
        )


def _written(result: Array, out: Array | None) -> Array:
    if out is None:
        return result
    out[...] = result
    return out


def _product(a: Entries, b: Entries, out: Array | None = None) -> Array:
    return _written(multiply(a, b), out)


_REPLACEMENTS: dict[str, Callable[..., Array]] = {
    "dot": _product,
    "matmul": _product,
    "matrix_power": lambda a, n: a**n,
    "multi_dot": lambda arrays, out=None: _written(reduce(multiply, arrays), out),
}


def _plain(value: object) -> object:
    return np.asarray(value) if isinstance(value, Matrix) else value


def position(key: Key | str, names: Labels, noun: str) -> Key | int:
    """The index that a label stands for. Any other key stays as it is."""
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


def operand(given: Entries, key: str) -> Array | Stored:
    """A checked vector or matrix, which stays sparse if it is."""
    return Stored.of(given, key) if is_sparse(given) else floats(given, key, (1, 2))


def multiply(A: Entries, B: Entries) -> Array:
    """A ⊗ B for ``@`` and for `matmul`, with the checks and the labels."""
    left, right = operand(A, "A"), operand(B, "B")
    if left.shape[-1] != right.shape[0]:
        raise mismatch(left, right, "A ⊗ B needs as many columns in A as rows in B")
    require_same_order(labels(A)[1], labels(B)[0])
    if isinstance(left, Stored) and isinstance(right, Stored):
        return cast(Array, left.times(right).to_scipy())
    return like(plain_product(left, right), A, B)


def greater(A: Entries, B: Entries) -> Array:
    """A ⊕ B for ``|`` and for `add`, with the checks and the labels."""
    left, right = operand(A, "A"), operand(B, "B")
    if left.shape != right.shape:
        raise mismatch(left, right, "A sum needs equal shapes")
    if isinstance(left, Stored) and isinstance(right, Stored):
        return cast(Array, joined([left, right]).to_scipy())
    left, right = floats(A, "A", (1, 2)), floats(B, "B", (1, 2))
    for ours, theirs in zip(labels(A), labels(B), strict=True):
        require_same_order(ours, theirs)
    return like(np.maximum(left, right), A if any(labels(A)) or not isinstance(B, Matrix) else B)


def exact_power(A: Entries, k: int) -> Array:
    """The power for ``**`` and for `power`, with decimals added as whole numbers."""
    count = values.count(k, "k")
    if is_sparse(A):
        return cast(Array, _sparse_power(square(Stored.of(A, "A")), count).to_scipy())
    matrix = square(floats(A, "A"))
    matrix, scale = whole_numbers(matrix, count) or (matrix, 1)
    return like(dense.power(matrix, count) / scale, A)


def _sparse_power(matrix: Stored, count: int) -> Stored:
    whole, scale = whole_numbers(matrix.value, count) or (matrix.value, 1)
    matrix, diagonal = matrix._replace(value=whole), np.arange(matrix.shape[0])
    result = Stored(matrix.shape, diagonal, diagonal, np.zeros(len(diagonal)))
    for bit in f"{count:b}":
        result = result.times(result)
        result = result.times(matrix) if bit == "1" else result
    return result._replace(value=result.value / scale)


def plain_product(left: Array | Stored, right: Array | Stored) -> Array:
    """The product of checked matrices or vectors. As in numpy, two vectors give a number."""
    if isinstance(left, Stored):
        return left.times_dense(right.dense("B") if isinstance(right, Stored) else right)
    if isinstance(right, Stored):
        return right.T.times_dense(left.T).T
    result = dense.product(np.atleast_2d(left), right if right.ndim == 2 else right[:, None])
    return result.reshape(left.shape[:-1] + right.shape[1:])[()]


def mismatch(a: Array | Stored, b: Array | Stored, rule: str) -> InputError:
    """The error for two shapes that break ``rule``."""
    return InputError(f"A is {size_text(a)} and B is {size_text(b)}. {rule}.")
