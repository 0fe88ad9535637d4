"""The greatest ratio of time to tokens over a graph's circuits, with a proof.

All searching is in whole numbers. Times on a grid are searched exactly. Other times are rounded up
to a fine binary grid, which bounds the answer from above, while the circuit found bounds it from
below. If those bounds lie apart, the search goes on in a grid that holds every time exactly.

The search widens its numbers to 128 and 256 bits as needed, and stays compiled. That is enough for
any times and tokens of 64 bits. Only floats of very different sizes need Python's integers.

The search itself is Howard's policy iteration, in `circuit_search`. `sorted_arcs` holds its graph,
and `searcher` its state.
"""

import math
from fractions import Fraction

import numpy as np

from petrimax.core.ticks import Ticks
from petrimax.kernels.components import find_circuit
from petrimax.kernels.ratio_proof import Bound, CycleRatio, Graph, as_graph, magnitude
from petrimax.kernels.searcher import Searcher

_FINE_BITS = 48  # of the largest time, which rounds far below TOLERANCE


class TokenFreeCircuit(ValueError):
    """A circuit holds no token, so it has no ratio. `arcs` lists it in order."""

    def __init__(self, arcs: np.ndarray) -> None:
        super().__init__(f"a circuit of {len(arcs)} arcs holds no token")
        self.arcs = arcs


def max_cycle_ratio(
    n: int,
    source: np.ndarray,
    target: np.ndarray,
    time: np.ndarray,
    tokens: np.ndarray | None = None,
    grid: Ticks | None = None,
) -> CycleRatio | None:
    """Find a circuit with the most time per token, or return None if there is no circuit.

    With no `tokens` each arc has one. With a `grid` the answer is exact, and otherwise within
    TOLERANCE. Raises TokenFreeCircuit. Costs a few passes over the arcs in practice.

    >>> arcs = np.array([0, 1]), np.array([1, 0]), np.array([5.0, 2.0]), np.array([0, 2])
    >>> max_cycle_ratio(2, *arcs).value
    3.5
    """
    return solve(as_graph(n, source, target, time, tokens, grid))[0] if len(source) else None


def solve(graph: Graph) -> tuple[CycleRatio | None, Searcher | None]:
    """Find the best circuit; also return the search if `solve_again` can go on from it."""
    exponent = first_exponent(graph)
    searcher = searcher_for(graph, exponent)
    if not searcher.arcs.live:
        empty = np.flatnonzero(graph.tokens == 0)
        arcs = find_circuit(graph.n, graph.source[empty], graph.target[empty])
        raise TokenFreeCircuit(graph.in_order(empty[arcs]))
    searcher.run_cold(rounded=exponent is not None)
    result = _result(graph, searcher, exponent)
    if len(result.circuit) == 0:  # none beats 0
        if (arcs := find_circuit(graph.n, graph.source, graph.target)) is None:
            return None, None
        searcher.start_from(arcs)
        searcher.run(rounded=exponent is not None)
        result = _result(graph, searcher, exponent)
    if exponent is None or result.meets_bound():
        return result, searcher
    # The circuit so far is nearly always the best, so little is left to do.
    exponent = _exact_exponent(graph.time)
    searcher.refine(graph.ticks(exponent))
    searcher.run(rounded=False)
    return _result(graph, searcher, exponent), None


def solve_again(
    graph: Graph, searcher: Searcher, exponent: int | None, changed: list[int]
) -> CycleRatio | None:
    """Go on from an earlier search after some arcs changed; None if it has to start cold.

    The grid's scale, or the want of one, must be the same as before.
    """
    arcs = np.array(changed, np.int64)
    part = graph.part(arcs, graph.n, graph.source[arcs], graph.target[arcs])
    columns = part.source.tolist(), part.ticks(exponent).tolist(), part.tokens.tolist()
    if searcher.update(list(zip(changed, *columns, strict=True))):
        searcher.run(rounded=exponent is not None)
        result = _result(graph, searcher, exponent)
        if exponent is None or result.meets_bound():
            return result
    return None


def earliest(graph: Graph, best: CycleRatio | None) -> CycleRatio:
    """Return `best` with the least potentials that are at least 0; with no circuit, at period 0."""
    none, coarse = np.empty(0, np.int64), first_exponent(graph)
    if best is None:
        time = 0.0 if graph.grid is None else Fraction(0)
        best = CycleRatio(graph, none, time, 1, Bound(0, 1, none, coarse))
    p, q, _, exponent = best.bound
    if exponent is None or magnitude(graph.time) + exponent <= 62:
        searcher = searcher_for(graph, exponent)
        searcher.start_at(p, q)
    else:  # Python's integers are slow, so a search in rounded times shows them the way
        assert coarse is not None
        searcher = searcher_for(graph, coarse)
        searcher.start_at(math.ceil(p * best.unit * Fraction(2) ** coarse), 1)
        searcher.run(rounded=True)
        searcher.refine(graph.ticks(exponent), (p, q))
    searcher.run(rounded=False)
    bound = best.bound._replace(numbers=searcher.value)
    return CycleRatio(graph, best.circuit, best.time, best.tokens, bound)


def first_exponent(graph: Graph) -> int | None:
    """The grid to search first, as `Graph.ticks` takes it: the graph's own, or a fine one."""
    return None if graph.grid else _FINE_BITS - magnitude(graph.time)


def searcher_for(graph: Graph, exponent: int | None, bounds: np.ndarray | None = None) -> Searcher:
    """Sort the graph for a search on a grid whose ticks fit 64 bits."""
    ticks = graph.ticks(exponent)
    return Searcher(graph.n, graph.source, graph.target, ticks, graph.tokens, bounds)


def _exact_exponent(times: np.ndarray) -> int:
    """A power of two that makes every time a whole number."""
    return 53 - int(np.frexp(times)[1].min())


def _result(graph: Graph, searcher: Searcher, exponent: int | None) -> CycleRatio:
    circuit, (weight, transit, p, q) = searcher.circuit(), searcher.found()
    bound = Bound(p, q, searcher.value, exponent)
    if exponent is None and graph.grid:
        return CycleRatio(graph, circuit, Fraction(weight, graph.grid[1]), transit, bound)
    return CycleRatio(graph, circuit, *graph.totals(circuit), bound)
