"""When, and with what period, the powers of a matrix start to repeat.

The cyclicity theorem is in Heidergott, Olsder and van der Woude, Max Plus at Work (2006).
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from petrimax.core import values
from petrimax.core.errors import NoAnswerError
from petrimax.kernels import dense
from petrimax.kernels.ratio_proof import TOLERANCE
from petrimax.maxplus.entries import EPS, Array
from petrimax.maxplus.precedence import Precedence
from petrimax.maxplus.products import identity, raised
from petrimax.maxplus.spectrum import graph_of

_MOST_SQUARINGS = 64


def cyclicity(A: ArrayLike) -> int:
    """The period c of the powers: A^(k+c) = c·λ ⊗ A^k for large k. It is 1 with no circuit.

    It is the least common multiple, over the critical components, of the greatest common divisor
    of their circuits' lengths. Costs about as much as `eigenvalue`.

    >>> cyclicity([[EPS, 2], [5, EPS]])
    2
    """
    return _cyclicity(graph_of(A))


def _cyclicity(graph: Precedence) -> int:
    source, target = graph.critical_arcs
    critical = np.zeros((graph.size, graph.size), bool)
    critical[source, target] = True
    depth = np.full(graph.size, -1)
    component = np.zeros(graph.size, np.intp)
    for number, nodes in enumerate(graph.critical_components):
        component[nodes] = number
    level = np.array([nodes[0] for nodes in graph.critical_components], np.intp)
    steps = 0
    while len(level):
        depth[level] = steps
        level, steps = np.flatnonzero(critical[level].any(axis=0) & (depth < 0)), steps + 1
    # Around a circuit these differences add up to its length, and each is a difference of two.
    divisors = np.zeros(len(graph.critical_components), np.intp)
    np.gcd.at(divisors, component[source], depth[source] + 1 - depth[target])
    return math.lcm(*divisors.tolist())


def transient(A: ArrayLike) -> int:
    """The least k ≥ 0 with A^(k+c) = c·λ ⊗ A^k, where c is the `cyclicity` and λ the eigenvalue.

    It exists if A is irreducible, or if all its components with circuits have the same eigenvalue;
    otherwise `NoAnswerError` names two that differ. Doubling and bisection, in O(n³ log k).

    >>> transient([[0, -500], [-500, -1]])
    1000
    """
    graph = graph_of(A)
    matrix, allowed = graph.matrix, 0.0
    if graph.best:
        _require_one_rate(graph)
        matrix, scale = graph.normalised(8 * graph.size**2)
        if scale is None:
            allowed = TOLERANCE * np.abs(graph.weight[graph.best.circuit]).max()
    period = raised(matrix, _cyclicity(graph))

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
