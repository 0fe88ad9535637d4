"""Eigenvalues, eigenvectors, cycle times and the critical graph.

The theory is in Heidergott, Olsder and van der Woude, Max Plus at Work (2006), and for reducible
matrices in Butkovič, Max-linear Systems (2010).
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from petrimax.core import values
from petrimax.core.errors import NoAnswerError
from petrimax.kernels.ratio_proof import TOLERANCE
from petrimax.maxplus.display import number_text
from petrimax.maxplus.entries import EPS, Array, floats, square, weights
from petrimax.maxplus.matrix import Matrix, labelled, labels
from petrimax.maxplus.precedence import Precedence, closure_despite_rounding


@dataclass(frozen=True)
class CriticalGraph:
    """What lies on circuits of the greatest mean. Nodes are labels, or else indices from 0.

    ``arcs`` are pairs (from, to), and ``components`` are the strongly connected sets of nodes.
    """

    nodes: tuple[Any, ...]
    arcs: tuple[tuple[Any, Any], ...]
    components: tuple[tuple[Any, ...], ...]


def graph_of(A: ArrayLike) -> Precedence:
    """The precedence graph of a user's matrix."""
    return Precedence(square(weights(A, "A")), labels(A)[0])


def eigenvalue(A: ArrayLike) -> float:
    """The greatest λ with A ⊗ v = λ ⊗ v: the greatest mean weight of a circuit, ε with none.

    An irreducible matrix has no other. Policy iteration, a few passes over the entries in practice.

    >>> eigenvalue([[10, 4], [14, 8]]), eigenvalue([[1, EPS], [0, 2]])
    (10.0, 2.0)
    """
    best = graph_of(A).best
    return best.value if best else EPS


def eigenvalues(A: ArrayLike) -> Array:
    """All distinct eigenvalues, greatest first. Costs about as much as `eigenvalue`.

    A component's greatest circuit mean is one if no component that it feeds has a greater one.
    ε is one if a column is all ε.

    >>> eigenvalues([[1, 0], [EPS, 2]]), eigenvalues([[1, EPS], [0, 2]])
    (array([2., 1.]), array([2.]))
    """
    graph = graph_of(A)
    means = np.unique(graph.means(downstream=True).values)[::-1]
    if graph.grid is None and len(means):
        means = means[np.append(True, ~np.isclose(means[1:], means[:-1], TOLERANCE, 0))]
    return means.copy()


def eigenvectors(A: ArrayLike, *, value: float | None = None) -> Array:
    """Columns v with A ⊗ v = λ ⊗ v, one for each critical component, of which all others are sums.

    λ is ``value``, by default the greatest eigenvalue. Each column is a periodic timetable whose
    earliest entry is 0. They are columns of the star of A - λ, which costs O(n³).

    >>> eigenvectors([[10, 4], [14, 8]])
    array([[0.],
           [4.]])
    """
    graph = graph_of(A)
    nodes = np.arange(graph.size) if value is None else _support(graph, value)
    part = graph if len(nodes) == graph.size else Precedence(graph.matrix[np.ix_(nodes, nodes)])
    if part.best is None:
        roots = np.setdiff1d(np.arange(part.size), part.source)
        columns = np.where(np.arange(part.size)[:, None] == roots, 0.0, EPS)
    else:
        matrix, scale = part.normalised(4 * part.size)
        columns = closure_despite_rounding(matrix)[:, [c[0] for c in part.critical_components]]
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


def cycle_times(A: ArrayLike) -> Array:
    """The cycle-time vector: the limit of x(k) / k for x(k) = A ⊗ x(k-1), from any finite start.

    Entry i is the greatest mean of the circuits that feed i, and ε if none does. Costs about as
    much as `eigenvalue`.

    >>> cycle_times([[1, EPS], [0, 2]])
    array([1., 2.])
    """
    return graph_of(A).means().values


def critical_graph(A: ArrayLike) -> CriticalGraph:
    """The nodes and arcs of the circuits of the greatest mean. Costs about as much as `eigenvalue`.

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
