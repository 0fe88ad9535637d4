"""The Kleene star and plus, which hold the heaviest paths of a matrix's graph.

The method is Floyd and Warshall's elimination (1962), in `kernels.dense`.
"""

from __future__ import annotations

import numpy as np

from petrimax.core import values
from petrimax.core.errors import InputError, NoAnswerError
from petrimax.core.ticks import decimal_grid
from petrimax.kernels import dense
from petrimax.kernels.ratio_proof import TOLERANCE
from petrimax.maxplus.entries import (
    EPS,
    Array,
    Entries,
    finite_grid,
    scaled,
    size_text,
    square,
    weights,
    whole_numbers,
    whole_scale,
)
from petrimax.maxplus.matrix import labels, like, plain_product, require_same_order
from petrimax.maxplus.precedence import Precedence, closure_despite_rounding
from petrimax.maxplus.signatures import keeps_labels
from petrimax.maxplus.sparse import Stored, is_sparse


class DivergenceError(NoAnswerError):
    """A star does not exist, because going round some circuit makes a path ever better.

    Attributes
    ----------
    circuit
        The nodes of such a circuit in order, by label or else by index from 0.
    weight
        The total weight of its arcs.

    Examples
    --------
    >>> from petrimax.maxplus import DivergenceError, star
    >>> try:
    ...     star([[0, 2], [1, 0]])
    ... except DivergenceError as error:
    ...     print(error.circuit, error.weight)
    (0, 1) 3.0
    """

    def __init__(self, circuit: tuple[str | int, ...], weight: float) -> None:
        super().__init__(circuit, weight)
        self.circuit, self.weight = circuit, weight

    def __str__(self) -> str:
        path = values.circuit_text([str(node) for node in self.circuit])
        indices = "" if isinstance(self.circuit[0], str) else " (indices from 0)"
        limit = "more than 0. Lower" if self.weight > 0 else "less than 0. Raise"
        return (
            f"The star diverges: the circuit {path}{indices} weighs {self.weight:.12g}, which is "
            f"{limit} its arcs, or subtract the eigenvalue from the matrix first."
        )


@keeps_labels
def star(A: Entries, b: Entries | None = None) -> Array:
    """The Kleene star A* = E ⊕ A ⊕ A² ⊕ …, which holds the weights of the heaviest paths.

    A* ⊗ b is the least solution of x = A ⊗ x ⊕ b. Decimals are added exactly. The method is Floyd
    and Warshall's elimination in blocks, in O(n³). With a sparse ``A`` and a ``b``, it is Bellman
    and Ford's search from each column of ``b``, which takes a few passes over the arcs in practice.

    Parameters
    ----------
    A
        A square matrix. ``A[i, j]`` is the weight of the arc from j to i, or ε if there is none.
    b
        A vector or a matrix. With it, the result is A* ⊗ b, and a sparse ``A`` may have any size.

    Returns
    -------
    Matrix or numpy.ndarray
        Entry [i, j] is the weight of the heaviest path from j to i, or ε with no path. It is a
        `Matrix` if ``A`` is one.

    Raises
    ------
    DivergenceError
        If a circuit has positive weight, so that no path is the heaviest.
    InputError
        If ``A`` is not a square matrix of numbers and ε.

    Examples
    --------
    >>> from petrimax.maxplus import EPS, star
    >>> star([[EPS, EPS, -0.8], [0.1, EPS, EPS], [EPS, 0.7, EPS]])[:, 0]
    array([0. , 0.1, 0.8])
    """
    if b is not None:
        return _solved(A, b)
    _, paths, scale = _closed(A)
    return like(np.divide(paths, scale, out=paths), A)


def _solved(A: Entries, b: Entries) -> Array:
    """A* ⊗ b."""
    matrix = square(Stored.of(A, "A")) if is_sparse(A) else square(weights(A, "A"))
    start = weights(b, "b", (1, 2))
    if len(start) != matrix.shape[0]:
        raise InputError(
            f"A is {size_text(matrix)} and b is {size_text(start)}. Give b as many rows."
        )
    require_same_order(labels(A)[0], labels(b)[0])
    if isinstance(matrix, Stored):
        graph, paths = Precedence(matrix), start.copy()
        _refuse_positive_circuit(graph)
        for column in np.atleast_2d(paths.T):
            column[:] = graph.heaviest_paths(graph.weight, column)
    else:
        scale = whole_scale((matrix, start), 2 * len(matrix) + 1)
        paths = plain_product(scaled(np.asarray(star(A)), scale), scaled(start, scale)) / (
            scale or 1
        )
    return like(paths, A, b)


@keeps_labels
def plus(A: Entries) -> Array:
    """A⁺ = A ⊗ A*, which holds the weights of the heaviest paths of at least one arc.

    The method and the cost are those of `star`.

    Parameters
    ----------
    A
        A square matrix. ``A[i, j]`` is the weight of the arc from j to i, or ε if there is none.

    Returns
    -------
    Matrix or numpy.ndarray
        The star, but with the heaviest circuit through each node on the diagonal. It is a `Matrix`
        if ``A`` is one.

    Raises
    ------
    DivergenceError
        If a circuit has positive weight, so that no path is the heaviest.
    InputError
        If ``A`` is not a square matrix of numbers and ε.

    Examples
    --------
    >>> from petrimax.maxplus import EPS, plus
    >>> plus([[EPS, -3], [1, EPS]])
    array([[-2., -3.],
           [ 1., -2.]])
    """
    matrix, paths, scale = _closed(A)
    circuits = (matrix + paths.T).max(axis=1, initial=EPS)
    np.fill_diagonal(paths, np.minimum(circuits, 0.0))
    return like(paths / scale, A)


def _closed(A: Entries) -> tuple[Array, Array, int]:
    """The matrix and its star, both times a scale that makes them whole numbers if one does."""
    given = square(weights(A, "A"))
    exact = whole_numbers(given, 2 * len(given))
    matrix, scale = exact or (given, 1)
    paths = dense.closure(matrix)
    # Sums of huge whole numbers are rounded, and may hide a circuit that is surely positive.
    hidden = not exact and finite_grid(given) is not None
    if paths is None or hidden:
        _refuse_positive_circuit(Precedence(given, labels(A)[0]))
    return matrix, closure_despite_rounding(matrix) if paths is None else paths, scale


def _refuse_positive_circuit(graph: Precedence) -> None:
    if graph.best is None:
        return
    arcs = graph.best.circuit
    own = graph.weight[arcs]
    if grid := decimal_grid(own):
        weight, allowed = sum(grid[0].tolist()) / grid[1], 0.0
    else:
        # The median, since entries such as those of A - λ carry the rounding of larger numbers.
        size = max(np.abs(own).max(), np.median(np.abs(graph.weight)))
        weight, allowed = float(graph.best.time), TOLERANCE * size
    if weight > allowed:
        raise DivergenceError(graph.named(graph.source[arcs]), weight)
