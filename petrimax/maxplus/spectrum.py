"""Eigenvalues, eigenvectors, cycle times and the critical graph.

The theory is in Heidergott, Olsder and van der Woude, Max Plus at Work (2006), and for reducible
matrices in Butkovič, Max-linear Systems (2010).
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from petrimax.core import values
from petrimax.core.errors import InputError, NoAnswerError
from petrimax.kernels.ratio_proof import TOLERANCE
from petrimax.maxplus.display import number_text
from petrimax.maxplus.entries import EPS, Array, Entries, floats, square, weights
from petrimax.maxplus.matrix import Matrix, labelled, labels
from petrimax.maxplus.precedence import Precedence, closure_despite_rounding
from petrimax.maxplus.signatures import keeps_labels
from petrimax.maxplus.sparse import MOST_DENSE, Stored, is_sparse


@dataclass(frozen=True)
class CriticalGraph:
    """The nodes and arcs on the circuits of the greatest mean weight, which set the cycle time.

    `critical_graph` makes it. A node is given by its label, or else by its index from 0.

    Parameters
    ----------
    nodes
        The critical nodes.
    arcs
        The critical arcs, as pairs (from, to).
    components
        The groups of nodes that reach each other along critical arcs.

    Raises
    ------
    dataclasses.FrozenInstanceError
        If an attribute is assigned to, as the record is read-only.

    Examples
    --------
    >>> from petrimax.maxplus import critical_graph
    >>> critical_graph([[1, 4], [0, 2]]).components
    ((0, 1),)
    """

    nodes: tuple[str | int, ...]
    arcs: tuple[tuple[str | int, str | int], ...]
    components: tuple[tuple[str | int, ...], ...]


def graph_of(A: Entries) -> Precedence:
    """The precedence graph of a user's matrix."""
    if is_sparse(A):
        return Precedence(square(Stored.of(A, "A")))
    return Precedence(square(weights(A, "A")), labels(A)[0])


def eigenvalue(A: Entries) -> float:
    """The greatest λ with A ⊗ v = λ ⊗ v, which is the cycle time of x(k) = A ⊗ x(k-1).

    A matrix in which every node reaches every other has no other eigenvalue. The method is Howard's
    policy iteration, which takes a few passes over the entries in practice.

    Parameters
    ----------
    A
        A square matrix. ``A[i, j]`` is the weight of the arc from j to i, or ε if there is none.

    Returns
    -------
    float
        The greatest mean weight of a circuit, or ε if there is no circuit.

    Raises
    ------
    InputError
        If ``A`` is not a square matrix of numbers and ε.

    Examples
    --------
    >>> from petrimax.maxplus import EPS, eigenvalue
    >>> eigenvalue([[10, 4], [14, 8]]), eigenvalue([[1, EPS], [0, 2]])
    (10.0, 2.0)
    """
    best = graph_of(A).best
    return best.value if best else EPS


def eigenvalues(A: Entries) -> Array:
    """All the eigenvalues of a matrix.

    The greatest circuit mean of a strongly connected component is an eigenvalue if no component
    that it feeds has a greater one. ε is an eigenvalue if a column is all ε. This costs about as
    much as `eigenvalue`.

    Parameters
    ----------
    A
        A square matrix. ``A[i, j]`` is the weight of the arc from j to i, or ε if there is none.

    Returns
    -------
    numpy.ndarray
        The distinct eigenvalues, greatest first.

    Raises
    ------
    InputError
        If ``A`` is not a square matrix of numbers and ε.

    Examples
    --------
    >>> from petrimax.maxplus import EPS, eigenvalues
    >>> eigenvalues([[1, 0], [EPS, 2]]), eigenvalues([[1, EPS], [0, 2]])
    (array([2., 1.]), array([2.]))
    """
    graph = graph_of(A)
    means = np.unique(graph.means(downstream=True).values)[::-1]
    if graph.grid is None and len(means):
        means = means[np.append(True, ~np.isclose(means[1:], means[:-1], TOLERANCE, 0))]
    return means.copy()


@keeps_labels
def eigenvectors(A: Entries, *, value: float | None = None) -> Array:
    """The vectors v with A ⊗ v = λ ⊗ v, each of which is a timetable that repeats every λ.

    Every other eigenvector of λ is a max-plus combination of these. They are columns of the star of
    A - λ, which costs O(n³). For a sparse matrix each is one search for heaviest paths.

    Parameters
    ----------
    A
        A square matrix. ``A[i, j]`` is the weight of the arc from j to i, or ε if there is none.
    value
        The eigenvalue λ. By default it is the greatest.

    Returns
    -------
    Matrix or numpy.ndarray
        A column for each component of the critical graph, whose earliest entry is 0. It is a
        `Matrix` if ``A`` is one.

    Raises
    ------
    NoAnswerError
        If ``value`` is not an eigenvalue.
    InputError
        If ``A`` is not a square matrix of numbers and ε.

    Examples
    --------
    >>> from petrimax.maxplus import eigenvectors
    >>> eigenvectors([[10, 4], [14, 8]])
    array([[0.],
           [4.]])
    """
    graph = graph_of(A)
    nodes = np.arange(graph.size) if value is None else _support(graph, value)
    part = graph if len(nodes) == graph.size else graph.part(nodes)
    if part.best is None:
        roots = np.setdiff1d(np.arange(part.size), part.source).tolist()
    else:
        roots = [nodes[0] for nodes in part.critical_components]
    if graph.is_sparse and graph.size * len(roots) > MOST_DENSE**2:
        raise InputError(
            f"The matrix has {len(roots):,} eigenvectors of {graph.size:,} entries, and the limit "
            f"is {MOST_DENSE**2:,} entries in all. Ask for those of one connected part."
        )
    columns = np.where(np.arange(part.size)[:, None] == roots, 0.0, EPS)
    if part.best is not None:
        if part.is_sparse:
            weight, scale = part.normalised_weights(4 * part.size)
            columns = np.column_stack([part.heaviest_paths(weight, start) for start in columns.T])
        else:
            matrix, scale = part.normalised(4 * part.size)
            columns = closure_despite_rounding(matrix)[:, roots]
        columns = (columns - columns.min(axis=0, where=columns > EPS, initial=0)) / (scale or 1)
    vectors = np.full((graph.size, columns.shape[1]), EPS)
    vectors[nodes] = columns
    return labelled(vectors, graph.names, None) if isinstance(A, Matrix) else vectors


def _support(graph: Precedence, value: float) -> np.ndarray:
    """The nodes that feed no circuit of a greater mean than the eigenvalue ``value``."""
    wanted = float(floats(value, "value", (0,)))
    means = graph.means(downstream=True).values
    known = np.unique(means)[::-1].tolist()
    close = [mean for mean in known if math.isclose(mean, wanted, rel_tol=TOLERANCE)]
    if not close:
        raise NoAnswerError(
            f"{number_text(wanted)} is not an eigenvalue of this matrix. "
            f"It has {values.listing(list(map(number_text, known))) or 'none'}."
        )
    return np.flatnonzero(means <= (wanted if graph.grid and wanted in close else close[0]))


def cycle_times(A: Entries) -> Array:
    """The cycle time of each node: the limit of x(k) / k for x(k) = A ⊗ x(k-1).

    It is the same from any finite start, and costs about as much as `eigenvalue`.

    Parameters
    ----------
    A
        A square matrix. ``A[i, j]`` is the weight of the arc from j to i, or ε if there is none.

    Returns
    -------
    numpy.ndarray
        Entry i is the greatest mean of the circuits that feed node i, or ε if none does.

    Raises
    ------
    InputError
        If ``A`` is not a square matrix of numbers and ε.

    Examples
    --------
    >>> from petrimax.maxplus import EPS, cycle_times
    >>> cycle_times([[1, EPS], [0, 2]])
    array([1., 2.])
    """
    return graph_of(A).means().values


def critical_graph(A: Entries) -> CriticalGraph:
    """Find the circuits of the greatest mean weight. This costs about as much as `eigenvalue`.

    Parameters
    ----------
    A
        A square matrix. ``A[i, j]`` is the weight of the arc from j to i, or ε if there is none.

    Returns
    -------
    CriticalGraph
        Their nodes, arcs and components, all empty if there is no circuit.

    Raises
    ------
    InputError
        If ``A`` is not a square matrix of numbers and ε.

    Examples
    --------
    >>> from petrimax.maxplus import critical_graph
    >>> critical_graph([[1, 4], [0, 2]])
    CriticalGraph(nodes=(0, 1), arcs=((0, 1), (1, 0), (1, 1)), components=((0, 1),))
    """
    graph = graph_of(A)
    source, target = graph.critical_arcs
    order = np.lexsort((target, source))
    return CriticalGraph(
        graph.named(np.unique(source)),
        tuple(zip(graph.named(source[order]), graph.named(target[order]), strict=True)),
        tuple(map(graph.named, graph.critical_components)),
    )
