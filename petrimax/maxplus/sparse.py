"""scipy's sparse matrices as max-plus ones: a missing entry is ε, and a stored 0 is a number."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from petrimax.core import values
from petrimax.core.errors import InputError

if TYPE_CHECKING:
    from scipy.sparse import csr_array

MOST_DENSE = 5_000
"""The side of the largest square that is stored entry by entry, in 200 MB."""

MOST_SUMS = 200_000_000
"""The entries that a product of two sparse matrices may have."""

_SUMS_AT_A_TIME = 1 << 21  # which keeps the temporary arrays of a product near 100 MB


class Sparse(Protocol):
    """Any of scipy's sparse matrices and arrays."""

    def tocoo(self) -> object: ...


def is_sparse(given: object) -> bool:
    """Whether ``given`` is one of scipy's sparse matrices. This does not import scipy."""
    return hasattr(given, "tocoo")


class Stored(NamedTuple):
    """The entries of a matrix other than ε, sorted by row and then column."""

    shape: tuple[int, int]
    row: NDArray[np.int64]
    column: NDArray[np.int64]
    value: NDArray[np.float64]

    @classmethod
    def of(cls, given: Any, key: str) -> Stored:
        """The checked entries of a sparse matrix. Of two in one cell, the greater counts."""
        if given.ndim != 2:
            raise InputError(f"{key} is a sparse vector. Give a dense one, with -inf for ε.")
        if getattr(given, "blocksize", (1, 1)) != (1, 1):
            raise InputError(
                f"{key} is stored in blocks, whose padding would count as entries of 0. "
                "Build it as a CSR or COO matrix."
            )
        if given.dtype.kind not in "iuf":
            raise InputError(f"{key} holds {given.dtype}. Give real numbers.")
        cells = given.tocoo()
        # Through text, a short float's 0.1 stays one tenth.
        value = cells.data.astype(str) if given.dtype == np.float32 else cells.data
        value = value.astype(np.float64)
        bad = ~(np.abs(value) <= values.LARGEST) & (value != -np.inf)
        if bad.any():
            at = bad.argmax()
            raise InputError(
                f"{key}[{cells.row[at]}, {cells.col[at]}] is {value[at]}. "
                "Give a number of at most 1e100 in size, or leave it out for ε."
            )
        return cls.merged(given.shape, cells.row, cells.col, value)

    @classmethod
    def merged(
        cls, shape: tuple[int, int], row: np.ndarray, column: np.ndarray, value: np.ndarray
    ) -> Stored:
        """The ⊕ of some entries in any order."""
        finite = value > -np.inf
        cell, value = (row.astype(np.int64) * shape[1] + column)[finite], value[finite]
        order = np.argsort(cell, kind="stable")
        cell, value = cell[order], value[order]
        firsts = np.flatnonzero(np.diff(cell, prepend=-1))
        best = np.maximum.reduceat(value, firsts) if len(value) else value
        row, column = np.divmod(cell[firsts], max(shape[1], 1))
        return cls(shape, row, column, best)

    @property
    def T(self) -> Stored:
        """The same entries with rows for columns."""
        return Stored.merged((self.shape[1], self.shape[0]), self.column, self.row, self.value)

    def dense(self, key: str) -> NDArray[np.float64]:
        """The whole matrix, with -inf for ε."""
        if self.shape[0] * self.shape[1] > MOST_DENSE**2:
            raise InputError(
                f"{key} is {self.shape[0]:,} × {self.shape[1]:,}, and this needs every entry, for "
                f"which the limit is {MOST_DENSE:,} × {MOST_DENSE:,}. Products, star(A, b) and the "
                "spectrum keep a matrix sparse."
            )
        array = np.full(self.shape, -np.inf)
        array[self.row, self.column] = self.value
        return array

    def to_scipy(self) -> csr_array:
        """The matrix in scipy's form, with its zeros stored."""
        from scipy.sparse import csr_array  # here, since it is slow to load

        return csr_array((self.value, self.column, self._starts()), shape=self.shape)

    def _starts(self) -> NDArray[np.intp]:
        return np.searchsorted(self.row, np.arange(self.shape[0] + 1))

    def times_dense(self, right: NDArray[np.float64]) -> NDArray[np.float64]:
        """The product with a dense vector or matrix, in one sum for each entry and column."""
        columns = right if right.ndim == 2 else right[:, None]
        out = np.full((self.shape[0], columns.shape[1]), -np.inf)
        firsts = np.flatnonzero(np.diff(self.row, prepend=-1))
        step = max(1, _SUMS_AT_A_TIME // max(1, len(self.value)))
        for start in range(0, columns.shape[1] if len(firsts) else 0, step):
            part = slice(start, start + step)
            sums = self.value[:, None] + columns[self.column, part]
            out[self.row[firsts], part] = np.maximum.reduceat(sums, firsts)
        return out if right.ndim == 2 else out[:, 0]

    def times(self, right: Stored) -> Stored:
        """The product of two sparse matrices, row by row (Gustavson's order)."""
        shape, starts = (self.shape[0], right.shape[1]), right._starts()
        counts = np.diff(starts)[self.column]
        before = np.cumsum(counts) - counts
        cuts = np.searchsorted(before, np.arange(_SUMS_AT_A_TIME, counts.sum(), _SUMS_AT_A_TIME))
        parts, total = [], 0
        for own in np.split(np.arange(len(counts)), cuts):
            left = np.repeat(own, counts[own])
            offset = np.arange(len(left)) - (before[left] - before[left[:1]])
            other = starts[self.column[left]] + offset
            sums = self.value[left] + right.value[other]
            parts.append(Stored.merged(shape, self.row[left], right.column[other], sums))
            if (total := total + len(parts[-1].value)) > MOST_SUMS:
                raise InputError(
                    f"The product has over {MOST_SUMS:,} entries. Multiply by a vector instead."
                )
        return joined(parts)


def joined(parts: list[Stored]) -> Stored:
    """The ⊕ of sparse matrices of one shape."""
    row, column, value = map(np.concatenate, zip(*(part[1:] for part in parts), strict=True))
    return Stored.merged(parts[0].shape, row, column, value)
