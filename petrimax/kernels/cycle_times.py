"""The best ratio in each strongly connected component, and upstream of each node."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from petrimax.core.ticks import EXACT_IN_FLOATS, Ticks
from petrimax.kernels import circuit_search as cs
from petrimax.kernels.components import highest_upstream, strong_components
from petrimax.kernels.cycle_ratio import exponents, searcher_for, solve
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
    exponent = next(exponents(part))
    searcher = searcher_for(part, exponent, bounds)
    if not searcher.live:
        solve(graph)  # which raises, with the circuit in the caller's numbering
    searcher.run(exponent is not None)
    weight, transit, length, _, status = searcher.found.reshape(-1, cs.FIELDS).T
    solved = status == cs.SOLVED
    transit = np.where(solved, transit, 1)
    if exponent is not None:
        length = np.where(solved, length, 0)
        block = np.repeat(np.arange(len(cyclic)), length)
        at = np.arange(len(block)) + (starts - np.cumsum(length) + length)[block]
        time = part.time[searcher.arc_in[searcher.slots[at]]]
        size = np.bincount(block, np.abs(time), len(cyclic))
        gap = -weight % transit + np.bincount(block, time != 0, len(cyclic))
        solved &= gap <= TOLERANCE / 2 * np.ldexp(size, exponent)
        weight = np.bincount(block, time, len(cyclic))
    if not solved.all():
        weight, transit = weight.astype(object), transit.astype(object)
        for b in np.flatnonzero(~solved):
            low, high = bounds[b : b + 2].tolist()
            arcs = searcher.arc_in[searcher.first[low] : searcher.first[high]]
            ends = part.source[arcs] - low, part.target[arcs] - low
            best, _ = solve(part.part(arcs, high - low, *ends))
            assert best is not None
            weight[b] = int(best.time * graph.grid[1]) if graph.grid else best.time
            transit[b] = best.tokens
    if graph.grid:
        return cyclic, *_ranked(weight, transit, graph.grid[1])
    values = (weight / transit).astype(float)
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
