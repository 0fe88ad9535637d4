"""The best ratio in each strongly connected component, and upstream of each node."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from petrimax.core.ticks import EXACT_IN_FLOATS, Ticks
from petrimax.kernels.circuit_search import CIRCUIT, FIRST
from petrimax.kernels.components import highest_upstream, strong_components
from petrimax.kernels.cycle_ratio import first_exponent, searcher_for, solve
from petrimax.kernels.ratio_proof import TOLERANCE, Graph, as_graph, largest


@dataclass(frozen=True)
class CycleTimes:
    """The best ratio in each component, and the best one upstream of each node."""

    component: np.ndarray  # of each node, rising along arcs
    own: np.ndarray  # of each component, -inf with no circuit
    values: np.ndarray  # of each node, -inf with no circuit upstream
    rank: np.ndarray  # of each node: 0 for -inf, then rising with the true value


def cycle_time_vector(
    n: int,
    source: np.ndarray,
    target: np.ndarray,
    time: np.ndarray,
    tokens: np.ndarray | None = None,
    grid: Ticks | None = None,
    *,
    components: tuple[int, np.ndarray] | None = None,
) -> CycleTimes:
    """Give each node the best ratio of the circuits that reach it, as for `max_cycle_ratio`.

    >>> arcs = np.array([0, 0, 1]), np.array([0, 1, 1]), np.array([1.0, 0.0, 2.0])
    >>> cycle_time_vector(3, *arcs).values
    array([  1.,   2., -inf])
    """
    graph = as_graph(n, source, target, time, tokens, grid)
    count, component = components or strong_components(n, graph.source, graph.target)
    tail, head = component[graph.source], component[graph.target]
    cyclic, values, ranks = _component_ratios(graph, component, np.flatnonzero(tail == head))
    own, own_rank = np.full(count, -np.inf), np.zeros(count, np.int64)
    own[cyclic], own_rank[cyclic] = values, ranks + 1
    levels = np.full(count + 1, -np.inf)
    levels[own_rank] = own
    rank = highest_upstream(own_rank, tail, head)[component]
    return CycleTimes(component, own, levels[rank], rank)


def _component_ratios(
    graph: Graph, component: np.ndarray, inner: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the components that have circuits, their best ratios, and the ranks of those."""
    nodes = np.zeros(graph.n, bool)
    nodes[graph.source[inner]] = True
    nodes = np.flatnonzero(nodes)
    nodes = nodes[np.argsort(component[nodes], kind="stable")]
    cyclic, starts = np.unique(component[nodes], return_index=True)
    if len(cyclic) == 0:
        return cyclic, np.empty(0), cyclic
    number = np.empty(graph.n, np.int32)
    number[nodes] = np.arange(len(nodes))
    part = graph.part(inner, len(nodes), number[graph.source[inner]], number[graph.target[inner]])
    bounds = np.append(starts, len(nodes))
    exponent = first_exponent(part)
    searcher = searcher_for(part, exponent, bounds)
    arcs = searcher.arcs
    if not arcs.live:
        solve(graph)  # which raises, with the circuit in the caller's numbering
    searcher.run(exponent is not None)
    weight, transit, length = searcher.totals()
    if exponent is None:
        assert graph.grid is not None
        return cyclic, *_ranked(weight, transit, graph.grid[1])
    block = np.repeat(np.arange(len(cyclic)), length)
    at = np.arange(len(block)) + (starts - np.cumsum(length) + length)[block]
    time = part.time[arcs.arc_in[arcs.row(CIRCUIT)[at]]]
    size = np.bincount(block, np.abs(time), len(cyclic))
    gap = (-weight % transit).astype(float) + np.bincount(block, time != 0, len(cyclic))
    values = np.bincount(block, time, len(cyclic)) / transit.astype(float)
    for b in np.flatnonzero(gap > TOLERANCE / 2 * np.ldexp(size, exponent)):
        # The component's times are too small for the grid of the whole, so it gets its own.
        low, high = bounds[b : b + 2].tolist()
        own = arcs.arc_in[arcs.row(FIRST)[low] : arcs.row(FIRST)[high]]
        best, _ = solve(part.part(own, high - low, part.source[own] - low, part.target[own] - low))
        assert best is not None
        values[b] = best.value
    return cyclic, values, np.unique(values, return_inverse=True)[1]


def _ranked(weight: np.ndarray, transit: np.ndarray, scale: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the nearest floats to some fractions, and ranks that order them exactly."""
    common = np.gcd(weight, transit)
    weight, transit = weight // common, transit // common
    if max(largest(weight), largest(transit) * scale) > EXACT_IN_FLOATS:
        weight, transit = weight.astype(object), transit.astype(object)
    values = (weight / (transit * scale)).astype(float)
    _, one, rank = np.unique(values, return_index=True, return_inverse=True)
    if (weight != weight[one][rank]).any() or (transit != transit[one][rank]).any():
        exact = np.array(list(map(Fraction, weight.tolist(), transit.tolist())))
        rank = np.unique(exact, return_inverse=True)[1]
    return values, rank
