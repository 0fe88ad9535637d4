"""The greatest ratio of time to tokens over a graph's circuits, with a proof.

All searching is in whole numbers. Times on a grid are searched exactly. Other times are rounded up
to a fine binary grid, which bounds the answer from above, while the circuit found bounds it from
below. When 64 bits overflow, or leave those bounds apart, Python's integers finish the search.

The search itself is Howard's policy iteration, in `circuit_search`.
"""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from petrimax.core.ticks import Ticks
from petrimax.kernels import circuit_search as cs
from petrimax.kernels.components import find_circuit
from petrimax.kernels.ratio_proof import LIMIT, Bound, CycleRatio, Graph, as_graph, magnitude
from petrimax.kernels.searcher import Searcher

_FINE_BITS = 48  # of the largest time, tried first as it rounds far below TOLERANCE
# Numbers of arcs. Finding components is cheap only while the graph stays in the processor's cache.
_WORTH_SEPARATING = range(200, 10_000)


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
    for exponent in exponents(graph):
        searcher = searcher_for(graph, exponent)
        if not searcher.live:
            empty = np.flatnonzero(graph.tokens == 0)
            arcs = find_circuit(graph.n, graph.source[empty], graph.target[empty])
            raise TokenFreeCircuit(graph.in_order(empty[arcs]))
        if exponent is None and len(graph.source) in _WORTH_SEPARATING:
            searcher.separate()
            status = searcher.run(rounded=False)
        else:
            status = searcher.run_cold(rounded=exponent is not None)
        if searcher.found[cs.LENGTH] == 0:
            arcs = find_circuit(graph.n, graph.source, graph.target)
            if arcs is None:
                return None, None
            searcher.start_from(arcs)
            status = searcher.run(rounded=exponent is not None)
        if status == cs.SOLVED:
            result = _result(graph, searcher, exponent)
            if exponent is None or (graph.grid is None and result.meets_bound()):
                return result, searcher
            break
    # The circuit so far is nearly always the best, so little is left for the slow integers.
    exponent = None if graph.grid else _exact_exponent(graph.time)
    ticks, arcs = graph.ticks(exponent), searcher.circuit()
    totals = sum(ticks[arcs].tolist()), sum(graph.tokens[arcs].tolist())
    searcher.widen(ticks, *totals, solved=status == cs.SOLVED)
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
        if searcher.run(rounded=exponent is not None) == cs.SOLVED:
            result = _result(graph, searcher, exponent)
            if exponent is None or result.meets_bound():
                return result
    return None


def earliest(graph: Graph, best: CycleRatio | None) -> CycleRatio:
    """Return `best` with the least potentials that are at least 0; with no circuit, at period 0."""
    none = np.empty(0, np.int64)
    if best is None:
        exponent = None if graph.grid else next(exponents(graph))
        time = 0.0 if graph.grid is None else Fraction(0)
        best = CycleRatio(graph, none, time, 1, Bound(0, 1, none, exponent))
    p, q, _, exponent = best.bound
    ticks = graph.ticks(exponent)
    wide = ticks.dtype == object or max(abs(p), q) > LIMIT
    if not wide:
        searcher = Searcher(graph.n, graph.source, graph.target, ticks, graph.tokens)
        searcher.found[: cs.LENGTH] = p, q
        wide = searcher.run(rounded=False) != cs.SOLVED
    if wide:
        *_, coarse = exponents(graph)
        assert coarse is not None
        searcher = searcher_for(graph, coarse)
        searcher.found[: cs.LENGTH] = math.ceil(p * best.unit * Fraction(2) ** coarse), 1
        searcher.widen(ticks, p, q, solved=searcher.run(rounded=True) == cs.SOLVED)
        searcher.run(rounded=False)
    bound = best.bound._replace(value=searcher.value)
    return CycleRatio(graph, best.circuit, best.time, best.tokens, bound)


def exponents(graph: Graph) -> Iterator[int | None]:
    """The grids to try in turn: the graph's own, a fine one, and one on which no path overflows."""
    if graph.grid:
        yield None
    # A path of n arcs of so many bits stays below LIMIT.
    size, safe_bits = magnitude(graph.time), 59 - graph.n.bit_length()
    if safe_bits < _FINE_BITS and not graph.grid:
        yield _FINE_BITS - size
    yield safe_bits - size


def searcher_for(graph: Graph, exponent: int | None, bounds: np.ndarray | None = None) -> Searcher:
    """Sort the graph for a search on one of its `exponents`."""
    ticks = graph.ticks(exponent)
    return Searcher(graph.n, graph.source, graph.target, ticks, graph.tokens, bounds)


def _exact_exponent(times: np.ndarray) -> int:
    """A power of two that makes every time a whole number."""
    return 53 - int(np.frexp(times)[1].min())


def _result(graph: Graph, searcher: Searcher, exponent: int | None) -> CycleRatio:
    circuit = graph.in_order(searcher.circuit())
    weight, transit, _, q, _ = searcher.found.tolist()
    # q divides the transit, or is 1 with the ratio rounded up.
    bound = Bound(-(-weight * q // transit), q, searcher.value, exponent)
    if exponent is None and graph.grid:
        return CycleRatio(graph, circuit, Fraction(weight, graph.grid[1]), transit, bound)
    return CycleRatio(graph, circuit, *graph.totals(circuit), bound)
