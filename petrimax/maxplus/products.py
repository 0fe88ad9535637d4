"""Sums, products, powers and residuals."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from petrimax.core import values
from petrimax.core.errors import InputError
from petrimax.kernels import dense
from petrimax.maxplus.entries import EPS, Array, floats, size_text, square, whole_numbers
from petrimax.maxplus.matrix import Matrix, labels, like, require_same_order


def identity(n: int) -> Array:
    """The n × n matrix E with 0 on the diagonal and ε elsewhere, so that E ⊗ A = A.

    >>> identity(2)
    array([[  0., -inf],
           [-inf,   0.]])
    """
    size = values.count(n, "n", most=100_000)
    matrix = np.full((size, size), EPS)
    np.fill_diagonal(matrix, 0.0)
    return matrix


def add(A: ArrayLike, B: ArrayLike) -> Array:
    """A ⊕ B, the maximum entry by entry, of two matrices or two vectors. Linear in their size.

    >>> add([[1, EPS]], [[0, 2]])
    array([[1., 2.]])
    """
    left, right = floats(A, "A", (1, 2)), floats(B, "B", (1, 2))
    if left.shape != right.shape:
        raise InputError(
            f"A is {size_text(left)} and B is {size_text(right)}. A sum needs equal shapes."
        )
    for ours, theirs in zip(labels(A), labels(B), strict=True):
        require_same_order(ours, theirs)
    return like(np.maximum(left, right), A if any(labels(A)) or not isinstance(B, Matrix) else B)


def matmul(A: ArrayLike, B: ArrayLike) -> Any:
    """A ⊗ B, whose entry [i, j] is the maximum over k of ``A[i, k] + B[k, j]``.

    Either factor may be a vector, as in numpy. ε absorbs +inf. Costs O(m·k·n); large products
    are compiled and use all processors (Goto and van de Geijn's blocking).

    >>> matmul([[1, EPS], [0, 2]], [0, 5])
    array([1., 7.])
    """
    left, right = floats(A, "A", (1, 2)), floats(B, "B", (1, 2))
    if left.shape[-1] != len(right):
        raise _mismatch(left, right, "A ⊗ B needs as many columns in A as rows in B")
    require_same_order(labels(A)[1], labels(B)[0])
    return like(_product(left, right), A, B)


def _product(left: Array, right: Array) -> Any:
    result = dense.product(np.atleast_2d(left), right if right.ndim == 2 else right[:, None])
    return result.reshape(left.shape[:-1] + right.shape[1:])[()]


def _mismatch(left: Array, right: Array, rule: str) -> InputError:
    return InputError(f"A is {size_text(left)} and B is {size_text(right)}. {rule}.")


def power(A: ArrayLike, k: int) -> Array:
    """A ⊗ … ⊗ A with k factors: the heaviest paths of exactly k arcs. ``power(A, 0)`` is E.

    Repeated squaring, in O(n³ log k). Decimals are added exactly.

    >>> power([[0.1]], 3)
    array([[0.3]])
    """
    matrix, count = square(floats(A, "A")), values.count(k, "k")
    matrix, scale = whole_numbers(matrix, count) or (matrix, 1)
    return like(raised(matrix, count) / scale, A)


def raised(matrix: Array, count: int) -> Array:
    """The power of a checked matrix."""
    if count == 0:
        return identity(len(matrix))
    result = matrix
    for bit in f"{count:b}"[1:]:
        result = dense.product(result, result)
        if bit == "1":
            result = dense.product(result, matrix)
    return result


def left_residual(A: ArrayLike, B: ArrayLike) -> Any:
    r"""A \ B, the greatest X with A ⊗ X ≤ B: the latest inputs that meet the due times B.

    ``X[k, j]`` is the minimum over i of ``B[i, j] - A[i, k]``, and +inf where nothing bounds it.
    Costs one product (Baccelli, Cohen, Olsder and Quadrat, 1992).

    >>> left_residual([[2, EPS], [3, EPS]], [10, 10])
    array([ 7., inf])
    """
    left, right = floats(A, "A", (1, 2)), floats(B, "B", (1, 2))
    if len(left) != len(right):
        raise _mismatch(left, right, "A ⊗ X ≤ B needs as many rows in A as in B")
    require_same_order(labels(A)[0], labels(B)[0])
    return like(0.0 - _product(left.T, -right), _transposed(A), B)


def right_residual(B: ArrayLike, A: ArrayLike) -> Any:
    """B / A, the greatest X with X ⊗ A ≤ B.

    ``X[i, k]`` is the minimum over j of ``B[i, j] - A[k, j]``, and +inf where nothing bounds it.
    Costs one product (Baccelli, Cohen, Olsder and Quadrat, 1992).

    >>> right_residual([[10, 10]], [[2, 3]])
    array([[7.]])
    """
    left, right = floats(B, "B", (1, 2)), floats(A, "A", (1, 2))
    if left.shape[-1] != right.shape[-1]:
        raise _mismatch(right, left, "X ⊗ A ≤ B needs as many columns in A as in B")
    require_same_order(labels(B)[1], labels(A)[1])
    return like(0.0 - _product(-left, right.T), B, _transposed(A))


def _transposed(given: Any) -> Any:
    return given.T if isinstance(given, Matrix) else given
