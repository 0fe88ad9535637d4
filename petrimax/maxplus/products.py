"""Sums, products, powers and residuals."""

from __future__ import annotations

import numpy as np

from petrimax.core import values
from petrimax.maxplus.entries import EPS, Array, Entries, floats
from petrimax.maxplus.matrix import (
    Matrix,
    exact_power,
    greater,
    labels,
    like,
    mismatch,
    multiply,
    operand,
    plain_product,
    require_same_order,
)
from petrimax.maxplus.signatures import joins_labels, keeps_labels


def identity(n: int) -> Array:
    """The n × n matrix E with 0 on the diagonal and ε elsewhere, so that E ⊗ A = A.

    Parameters
    ----------
    n
        The number of rows and of columns.

    Returns
    -------
    numpy.ndarray
        The identity matrix.

    Raises
    ------
    InputError
        If ``n`` is not a whole number from 0 to 100,000.

    Examples
    --------
    >>> from petrimax.maxplus import identity
    >>> identity(2)
    array([[  0., -inf],
           [-inf,   0.]])
    """
    size = values.count(n, "n", most=100_000)
    matrix = np.full((size, size), EPS)
    np.fill_diagonal(matrix, 0.0)
    return matrix


@joins_labels
def add(A: Entries, B: Entries) -> Array:
    """A ⊕ B, which is the maximum entry by entry.

    Parameters
    ----------
    A, B
        Two matrices, or two vectors, of the same shape.

    Returns
    -------
    Matrix or numpy.ndarray
        The sum. It is a `Matrix` if it has rows and columns, and an argument is a `Matrix`.

    Raises
    ------
    InputError
        If an entry is not a number or ε, the shapes do not fit, or the same labels come in
        different orders.

    Examples
    --------
    >>> from petrimax.maxplus import EPS, add
    >>> add([[1, EPS]], [[0, 2]])
    array([[1., 2.]])
    """
    return greater(A, B)


@joins_labels
def matmul(A: Entries, B: Entries) -> Array:
    """A ⊗ B, whose entry [i, j] is the maximum over k of ``A[i, k] + B[k, j]``.

    ε absorbs +inf. The cost is O(m·k·n). Large products are compiled and use all processors, with
    the blocking of Goto and van de Geijn (2008). In one of scipy's sparse matrices a missing entry
    is ε, and only the stored ones cost time. The product of two sparse matrices is sparse.

    Parameters
    ----------
    A, B
        Matrices or vectors. ``A`` has as many columns as ``B`` has rows.

    Returns
    -------
    Matrix or numpy.ndarray
        The product. As in numpy, two vectors give a number. It is a `Matrix` if it has rows and
        columns, and an argument is a `Matrix`.

    Raises
    ------
    InputError
        If an entry is not a number or ε, the shapes do not fit, or the same labels come in
        different orders.

    Examples
    --------
    >>> from petrimax.maxplus import EPS, matmul
    >>> matmul([[1, EPS], [0, 2]], [0, 5])
    array([1., 7.])
    """
    return multiply(A, B)


@keeps_labels
def power(A: Entries, k: int) -> Array:
    """A ⊗ … ⊗ A with k factors: the weights of the heaviest paths of exactly k arcs.

    The method is repeated squaring, in O(n³ log k). Decimals are added exactly.

    Parameters
    ----------
    A
        A square matrix. ``A[i, j]`` is the weight of the arc from j to i, or ε if there is none.
    k
        The number of factors, 0 or more.

    Returns
    -------
    Matrix or numpy.ndarray
        The power, which is the `identity` for k = 0. It is a `Matrix` if ``A`` is one.

    Raises
    ------
    InputError
        If ``A`` is not a square matrix, or ``k`` is not a whole number of 0 or more.

    Examples
    --------
    >>> from petrimax.maxplus import power
    >>> power([[0.1]], 3)
    array([[0.3]])
    """
    return exact_power(A, k)


@joins_labels
def left_residual(A: Entries, B: Entries) -> Array:
    r"""A \ B, the greatest X with A ⊗ X ≤ B: the latest inputs that meet the due times B.

    ``X[k, j]`` is the minimum over i of ``B[i, j] - A[i, k]``, and +inf where nothing bounds it.
    Costs one product (Baccelli, Cohen, Olsder and Quadrat, 1992).

    Parameters
    ----------
    A
        A matrix or a vector, such as the lead times from inputs (columns) to outputs (rows).
    B
        The upper bounds, with as many rows as ``A``.

    Returns
    -------
    Matrix or numpy.ndarray
        The greatest X. It is a `Matrix` if it has rows and columns, and an argument is a `Matrix`.

    Raises
    ------
    InputError
        If an entry is not a number or ε, the shapes do not fit, or the same labels come in
        different orders.

    Examples
    --------
    >>> from petrimax.maxplus import EPS, left_residual
    >>> left_residual([[2, EPS], [3, EPS]], [10, 10])
    array([ 7., inf])
    """
    left, right = operand(A, "A"), floats(B, "B", (1, 2))
    if left.shape[0] != len(right):
        raise mismatch(left, right, "A ⊗ X ≤ B needs as many rows in A as in B")
    require_same_order(labels(A)[0], labels(B)[0])
    return like(0.0 - plain_product(left.T, -right), _transposed(A), B)


@joins_labels
def right_residual(B: Entries, A: Entries) -> Array:
    """B / A, the greatest X with X ⊗ A ≤ B.

    ``X[i, k]`` is the minimum over j of ``B[i, j] - A[k, j]``, and +inf where nothing bounds it.
    Costs one product (Baccelli, Cohen, Olsder and Quadrat, 1992).

    Parameters
    ----------
    B
        The upper bounds, as a matrix or a vector.
    A
        A matrix or a vector with as many columns as ``B``.

    Returns
    -------
    Matrix or numpy.ndarray
        The greatest X. It is a `Matrix` if it has rows and columns, and an argument is a `Matrix`.

    Raises
    ------
    InputError
        If an entry is not a number or ε, the shapes do not fit, or the same labels come in
        different orders.

    Examples
    --------
    >>> from petrimax.maxplus import right_residual
    >>> right_residual([[10, 10]], [[2, 3]])
    array([[7.]])
    """
    left, right = floats(B, "B", (1, 2)), operand(A, "A")
    if left.shape[-1] != right.shape[-1]:
        raise mismatch(right, left, "X ⊗ A ≤ B needs as many columns in A as in B")
    require_same_order(labels(B)[1], labels(A)[1])
    return like(0.0 - plain_product(-left, right.T), B, _transposed(A))


def _transposed(given: object) -> object:
    return given.T if isinstance(given, Matrix) else given
