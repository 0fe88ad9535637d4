"""Tell type checkers which functions give a `Matrix` when they are given one."""

# mypy: disable-error-code="overload-overlap"

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Concatenate, ParamSpec, Protocol, cast, overload

from petrimax.maxplus.entries import Array, Entries
from petrimax.maxplus.matrix import Matrix
from petrimax.maxplus.sparse import Sparse

if TYPE_CHECKING:
    from scipy.sparse import csr_array

P = ParamSpec("P")


class _OfOneMatrix(Protocol[P]):
    @overload
    def __call__(self, A: Matrix, *args: P.args, **kwargs: P.kwargs) -> Matrix: ...
    @overload
    def __call__(self, A: Entries, *args: P.args, **kwargs: P.kwargs) -> Array: ...


class _OfTwoMatrices(Protocol):
    @overload
    def __call__(self, A: Matrix, B: Matrix) -> Matrix: ...
    @overload
    def __call__(self, A: Sparse, B: Sparse) -> csr_array: ...
    @overload
    def __call__(self, A: Entries, B: Entries) -> Array: ...


def keeps_labels(function: Callable[Concatenate[Entries, P], Array]) -> _OfOneMatrix[P]:
    """Tell type checkers that the function gives a `Matrix` when its argument A is one."""
    return cast("_OfOneMatrix[P]", function)


def joins_labels(function: Callable[[Entries, Entries], Array]) -> _OfTwoMatrices:
    """Tell type checkers that the function gives a `Matrix` when its arguments A and B are."""
    return cast("_OfTwoMatrices", function)
