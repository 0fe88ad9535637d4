"""When, and with what period, the powers of a matrix start to repeat.

The cyclicity theorem is in Heidergott, Olsder and van der Woude, Max Plus at Work (2006).
"""

from __future__ import annotations

import math

import numpy as np

from petrimax.core import values
from petrimax.core.errors import NoAnswerError
from petrimax.kernels import dense
from petrimax.kernels.ratio_proof import TOLERANCE
from petrimax.maxplus.entries import EPS, Array, Entries
from petrimax.maxplus.precedence import Precedence
from petrimax.maxplus.products import identity
from petrimax.maxplus.spectrum import graph_of

_MOST_SQUARINGS = 64  # by the power 2**64, floats have no digit left to tell two powers apart
_ROUNDING = 1e-12  # of a typical entry: what some thousands of additions can lose


def cyclicity(A: Entries) -> int:
    """The period c with which the powers repeat: A^(k+c) = c·λ ⊗ A^k for large k.

    It is the least common multiple, over the critical components, of the greatest common divisor of
    their circuits' lengths. This costs about as much as `eigenvalue`.

    Parameters
    ----------
    A
        A square matrix. ``A[i, j]`` is the weight of the arc from j to i, or ε if there is none.

    Returns
    -------
    int
        The period, which is 1 if there is no circuit.

    Raises
    ------
    InputError
        If ``A`` is not a square matrix of numbers and ε.

    Examples
    --------
    >>> from petrimax.maxplus import EPS, cyclicity
    >>> cyclicity([[EPS, 2], [5, EPS]])
    2
    """
    return _cyclicity(graph_of(A))


def _cyclicity(graph: Precedence) -> int:
    source, target = graph.critical_arcs
    if not len(source):
        return 1
    from scipy.sparse import csgraph, csr_array  # here, since scipy is slow to load

    component = np.zeros(graph.size, np.intp)
    for number, nodes in enumerate(graph.critical_components):
        component[nodes] = number
    ends = source.astype(np.int32), target.astype(np.int32)
    critical = csr_array((np.ones(len(source)), ends), shape=(graph.size, graph.size))
    roots = [nodes[0] for nodes in graph.critical_components]
    depth = csgraph.dijkstra(critical, indices=roots, unweighted=True, min_only=True)
    # Around a circuit these differences add up to its length, and each is a difference of two.
    divisors = np.zeros(len(graph.critical_components), np.intp)
    np.gcd.at(divisors, component[source], (depth[source] + 1 - depth[target]).astype(np.intp))
    return math.lcm(*divisors.tolist())


def transient(A: Entries) -> int:
    """The number of steps before the powers of a matrix start to repeat.

    The method is doubling and then bisection, in O(n³ log k).

    Parameters
    ----------
    A
        A square matrix. ``A[i, j]`` is the weight of the arc from j to i, or ε if there is none.

    Returns
    -------
    int
        The least k ≥ 0 with A^(k+c) = c·λ ⊗ A^k, for the `cyclicity` c and the `eigenvalue` λ.

    Raises
    ------
    NoAnswerError
        If two strongly connected components grow at different rates, or if the powers do not repeat
        within the precision of floats.
    InputError
        If ``A`` is not a square matrix of numbers and ε.

    Examples
    --------
    >>> from petrimax.maxplus import transient
    >>> transient([[0, -500], [-500, -1]])
    1000
    """
    graph = graph_of(A)
    matrix, allowed = graph.matrix, 0.0
    if graph.best:
        _require_one_rate(graph)
        matrix, scale = graph.normalised(8 * graph.size**2)
        if scale is None:
            allowed = _rounding(graph.weight, graph.weight[graph.best.circuit])
    period = dense.power(matrix, _cyclicity(graph))

    def repeats(powered: Array) -> bool:
        later = dense.product(powered, period)
        return np.allclose(later, powered, rtol=allowed and 1e-14, atol=allowed)

    if repeats(identity(graph.size)):
        return 0
    squares = [matrix]
    while not repeats(squares[-1]):
        if len(squares) == _MOST_SQUARINGS:
            raise NoAnswerError(
                "The powers do not repeat within the precision of floats. Round the entries."
            )
        squares.append(dense.product(squares[-1], squares[-1]))
    # Once the powers repeat they go on repeating, so build the last k that fails, bit by bit.
    last, powered = 0, identity(graph.size)
    for bit in reversed(range(len(squares) - 1)):
        trial = dense.product(powered, squares[bit])
        if not repeats(trial):
            last, powered = last + 2**bit, trial
    return last + 1


def _rounding(weights: Array, critical: Array) -> float:
    """The difference that counts as none. Other arcs bring rounding too, if the circuit's are 0."""
    sizes = np.abs(weights[weights != 0])
    typical = np.median(sizes) if len(sizes) else 0.0
    return float(max(TOLERANCE * np.abs(critical).max(), _ROUNDING * typical))


def _require_one_rate(graph: Precedence) -> None:
    means = graph.means()
    critical = [nodes[0] for nodes in graph.critical_components]
    own = means.own[means.component]
    slower = np.flatnonzero((own > EPS) & ~np.isin(means.component, means.component[critical]))
    if len(slower):
        fast, slow = critical[0], slower[0]
        names = graph.named((fast, slow))
        raise NoAnswerError(
            f"The powers never repeat at one rate: they grow by {values.show(own[fast])} a step "
            f"at node {names[0]}, and by {values.show(own[slow])} at node {names[1]}. "
            "Ask for the transient of one strongly connected part."
        )
