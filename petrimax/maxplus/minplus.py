"""The min-plus duals: a ⊕ b = min(a, b), with +inf for no arc.

Each is the max-plus function of the same name on the negated entries, at the same cost.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from petrimax.maxplus import closure, products, spectrum
from petrimax.maxplus.entries import EPS, Array, floats, refuse
from petrimax.maxplus.matrix import like

__all__ = ["add", "eigenvalue", "eigenvectors", "identity", "matmul", "plus", "power", "star"]


def _negated(given: ArrayLike, key: str) -> Array:
    return like(-floats(given, key, (1, 2)), given)


def _on_arcs(function: Callable[[Array], Any], A: ArrayLike) -> Any:
    """The dual of a function of a square matrix whose entries are arcs."""
    array = floats(A, "A")
    refuse(array == EPS, array, "A", "In min-plus, write +inf for no arc.")
    try:
        return 0.0 - function(like(-array, A))
    except closure.DivergenceError as error:
        raise closure.DivergenceError(error.circuit, -error.weight) from None


def identity(n: int) -> Array:
    """The n × n matrix with 0 on the diagonal and +inf elsewhere.

    >>> identity(2)[0]
    array([ 0., inf])
    """
    return 0.0 - products.identity(n)


def add(A: ArrayLike, B: ArrayLike) -> Array:
    """The minimum entry by entry.

    >>> add([1, 5], [2, 3])
    array([1., 3.])
    """
    return 0.0 - products.add(_negated(A, "A"), _negated(B, "B"))


def matmul(A: ArrayLike, B: ArrayLike) -> Any:
    """The minimum over k of ``A[i, k] + B[k, j]``. +inf absorbs -inf.

    >>> matmul([[1, 5]], [[4], [2]])
    array([[5.]])
    """
    return 0.0 - products.matmul(_negated(A, "A"), _negated(B, "B"))


def power(A: ArrayLike, k: int) -> Array:
    """The lightest paths of exactly k arcs.

    >>> power([[1, 5], [2, 9]], 2)[1]
    array([3., 7.])
    """
    return 0.0 - products.power(_negated(A, "A"), k)


def star(A: ArrayLike) -> Array:
    """The shortest paths. A negative circuit raises `DivergenceError`.

    >>> star([[9, 5], [2, 9]])[0]
    array([0., 5.])
    """
    return _on_arcs(closure.star, A)


def plus(A: ArrayLike) -> Array:
    """The shortest paths of at least one arc.

    >>> plus([[9, 5], [2, 9]])[0]
    array([7., 5.])
    """
    return _on_arcs(closure.plus, A)


def eigenvalue(A: ArrayLike) -> float:
    """The least mean weight of a circuit, and +inf with none.

    >>> eigenvalue([[4, 5], [2, 9]])
    3.5
    """
    return _on_arcs(spectrum.eigenvalue, A)


def eigenvectors(A: ArrayLike) -> Array:
    """The eigenvectors of the least eigenvalue, as columns whose greatest finite entry is 0.

    >>> eigenvectors([[4, 5], [2, 9]])[:, 0]
    array([ 0. , -1.5])
    """
    return _on_arcs(spectrum.eigenvectors, A)
