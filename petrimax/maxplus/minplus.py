"""The min-plus duals: a ⊕ b = min(a, b), with +inf for no arc.

Each is the max-plus function of the same name on the negated entries, at the same cost.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from petrimax.maxplus import closure, products, spectrum
from petrimax.maxplus.entries import EPS, Array, Entries, floats, refuse
from petrimax.maxplus.matrix import like
from petrimax.maxplus.signatures import joins_labels, keeps_labels

__all__ = ["add", "eigenvalue", "eigenvectors", "identity", "matmul", "plus", "power", "star"]

Answer = TypeVar("Answer", float, Array)


def _negated(given: Entries, key: str) -> Array:
    return like(-floats(given, key, (1, 2), absent=-EPS), given)


def _on_arcs(function: Callable[[Array], Answer], A: Entries) -> Answer:
    """The dual of a function of a square matrix whose entries are arcs."""
    array = floats(A, "A", absent=-EPS)
    refuse(array == EPS, array, "A", "In min-plus, write +inf for no arc.")
    try:
        return 0.0 - function(like(-array, A))
    except closure.DivergenceError as error:
        raise closure.DivergenceError(error.circuit, -error.weight) from None


def identity(n: int) -> Array:
    """The n × n matrix with 0 on the diagonal and +inf elsewhere.

    Parameters
    ----------
    n
        The number of rows and of columns.

    Returns
    -------
    numpy.ndarray
        The identity matrix of min-plus algebra.

    Raises
    ------
    InputError
        If ``n`` is not a whole number from 0 to 100,000.

    Examples
    --------
    >>> from petrimax.maxplus import minplus
    >>> minplus.identity(2)[0]
    array([ 0., inf])
    """
    return 0.0 - products.identity(n)


@joins_labels
def add(A: Entries, B: Entries) -> Array:
    """The min-plus sum, which is the minimum entry by entry.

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
        If an entry is not a number, or the shapes or the labels do not fit.

    Examples
    --------
    >>> from petrimax.maxplus import minplus
    >>> minplus.add([1, 5], [2, 3])
    array([1., 3.])
    """
    return 0.0 - products.add(_negated(A, "A"), _negated(B, "B"))


@joins_labels
def matmul(A: Entries, B: Entries) -> Array:
    """The min-plus product, whose entry [i, j] is the minimum over k of ``A[i, k] + B[k, j]``.

    Parameters
    ----------
    A, B
        Matrices or vectors. ``A`` has as many columns as ``B`` has rows.

    Returns
    -------
    Matrix or numpy.ndarray
        The product, in which +inf absorbs -inf. It is a `Matrix` if it has rows and columns, and an
        argument is a `Matrix`.

    Raises
    ------
    InputError
        If an entry is not a number, or the shapes or the labels do not fit.

    Examples
    --------
    >>> from petrimax.maxplus import minplus
    >>> minplus.matmul([[1, 5]], [[4], [2]])
    array([[5.]])
    """
    return 0.0 - products.matmul(_negated(A, "A"), _negated(B, "B"))


@keeps_labels
def power(A: Entries, k: int) -> Array:
    """The lengths of the shortest paths of exactly k arcs.

    Parameters
    ----------
    A
        A square matrix. ``A[i, j]`` is the length of the arc from j to i, or +inf with no arc.
    k
        The number of factors, 0 or more.

    Returns
    -------
    Matrix or numpy.ndarray
        The k-th min-plus power. It is a `Matrix` if ``A`` is one.

    Raises
    ------
    InputError
        If ``A`` is not a square matrix, or ``k`` is not a whole number of 0 or more.

    Examples
    --------
    >>> from petrimax.maxplus import minplus
    >>> minplus.power([[1, 5], [2, 9]], 2)[1]
    array([3., 7.])
    """
    return 0.0 - products.power(_negated(A, "A"), k)


@keeps_labels
def star(A: Entries) -> Array:
    """The lengths of the shortest paths.

    Parameters
    ----------
    A
        A square matrix. ``A[i, j]`` is the length of the arc from j to i, or +inf with no arc.

    Returns
    -------
    Matrix or numpy.ndarray
        Entry [i, j] is the distance from j to i, or +inf with no path. It is a `Matrix` if ``A`` is
        one.

    Raises
    ------
    DivergenceError
        If a circuit has negative length, so that no path is the shortest.
    InputError
        If ``A`` is not a square matrix of numbers and +inf.

    Examples
    --------
    >>> from petrimax.maxplus import minplus
    >>> minplus.star([[9, 5], [2, 9]])[0]
    array([0., 5.])
    """
    return _on_arcs(closure.star, A)


@keeps_labels
def plus(A: Entries) -> Array:
    """The lengths of the shortest paths of at least one arc.

    Parameters
    ----------
    A
        A square matrix. ``A[i, j]`` is the length of the arc from j to i, or +inf with no arc.

    Returns
    -------
    Matrix or numpy.ndarray
        The star, but with the shortest circuit through each node on the diagonal. It is a `Matrix`
        if ``A`` is one.

    Raises
    ------
    DivergenceError
        If a circuit has negative length, so that no path is the shortest.
    InputError
        If ``A`` is not a square matrix of numbers and +inf.

    Examples
    --------
    >>> from petrimax.maxplus import minplus
    >>> minplus.plus([[9, 5], [2, 9]])[0]
    array([7., 5.])
    """
    return _on_arcs(closure.plus, A)


def eigenvalue(A: Entries) -> float:
    """The least min-plus eigenvalue.

    Parameters
    ----------
    A
        A square matrix. ``A[i, j]`` is the length of the arc from j to i, or +inf with no arc.

    Returns
    -------
    float
        The least mean length of a circuit, or +inf if there is no circuit.

    Raises
    ------
    InputError
        If ``A`` is not a square matrix of numbers and +inf.

    Examples
    --------
    >>> from petrimax.maxplus import minplus
    >>> minplus.eigenvalue([[4, 5], [2, 9]])
    3.5
    """
    return _on_arcs(spectrum.eigenvalue, A)


@keeps_labels
def eigenvectors(A: Entries) -> Array:
    """The eigenvectors of the least min-plus eigenvalue.

    Parameters
    ----------
    A
        A square matrix. ``A[i, j]`` is the length of the arc from j to i, or +inf with no arc.

    Returns
    -------
    Matrix or numpy.ndarray
        The eigenvectors as columns, whose greatest finite entry is 0. It is a `Matrix` if ``A`` is
        one.

    Raises
    ------
    InputError
        If ``A`` is not a square matrix of numbers and +inf.

    Examples
    --------
    >>> from petrimax.maxplus import minplus
    >>> minplus.eigenvectors([[4, 5], [2, 9]])[:, 0]
    array([ 0. , -1.5])
    """
    return _on_arcs(spectrum.eigenvectors, A)
