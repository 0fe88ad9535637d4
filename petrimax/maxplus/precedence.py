"""The precedence graph of a square matrix: an arc from j to i for each finite ``A[i, j]``."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from petrimax.core.ticks import EXACT_IN_FLOATS, decimal_grid
from petrimax.kernels import dense
from petrimax.kernels.components import strong_components
from petrimax.kernels.cycle_ratio import max_cycle_ratio
from petrimax.kernels.cycle_times import CycleTimes, cycle_time_vector
from petrimax.kernels.positive_circuit import longest_paths
from petrimax.kernels.ratio_proof import CycleRatio, largest, magnitude
from petrimax.maxplus.entries import EPS, Array, Labels, fraction_grid
from petrimax.maxplus.sparse import Stored


class Precedence:
    """The arcs of a checked matrix, and what the sparse kernels say of its circuits."""

    def __init__(self, matrix: Array | Stored, names: Labels = None) -> None:
        self._given, self.names, self.size = matrix, names, matrix.shape[0]
        self.is_sparse = isinstance(matrix, Stored)
        if isinstance(matrix, Stored):
            self.target, self.source, self.weight = matrix.row, matrix.column, matrix.value
        else:
            self.target, self.source = np.nonzero(matrix > EPS)
            self.weight = matrix[self.target, self.source]
        self.grid = decimal_grid(self.weight) or fraction_grid(self.weight)

    @cached_property
    def matrix(self) -> Array:
        """Every entry. A sparse matrix that is too large for this is refused."""
        return self._given.dense("A") if isinstance(self._given, Stored) else self._given

    def part(self, nodes: np.ndarray) -> Precedence:
        """The graph between some nodes, which are given in rising order."""
        if not self.is_sparse:
            return Precedence(self.matrix[np.ix_(nodes, nodes)])
        inside = np.isin(self.source, nodes) & np.isin(self.target, nodes)
        row, column = (np.searchsorted(nodes, end[inside]) for end in (self.target, self.source))
        return Precedence(Stored((len(nodes), len(nodes)), row, column, self.weight[inside]))

    def named(self, nodes: Iterable[int]) -> tuple[str | int, ...]:
        """Nodes by label, or by index from 0 if there are no labels."""
        return tuple(self.names[node] if self.names else int(node) for node in nodes)

    @cached_property
    def best(self) -> CycleRatio | None:
        """A circuit of the greatest mean weight, or None if there is no circuit."""
        return max_cycle_ratio(self.size, self.source, self.target, self.weight, grid=self.grid)

    def means(self, *, downstream: bool = False) -> CycleTimes:
        """The greatest circuit mean upstream, or downstream, of each node."""
        ends = (self.target, self.source) if downstream else (self.source, self.target)
        return cycle_time_vector(self.size, *ends, self.weight, grid=self.grid)

    @cached_property
    def critical_arcs(self) -> tuple[np.ndarray, np.ndarray]:
        """The sources and targets of the arcs on circuits of the greatest mean."""
        critical = self.best.critical_arcs() if self.best else np.zeros(len(self.weight), bool)
        return self.source[critical], self.target[critical]

    @cached_property
    def critical_components(self) -> list[list[int]]:
        """The nodes of each strong component of the critical graph, by lowest node."""
        source, target = self.critical_arcs
        if not len(source):
            return []
        _, component = strong_components(self.size, source, target)
        members: dict[int, list[int]] = {}
        for node in np.unique(source).tolist():
            members.setdefault(int(component[node]), []).append(node)
        return list(members.values())

    def normalised_weights(self, terms: int) -> tuple[Array, int | None]:
        """The weights less the greatest circuit mean, and the scale that makes them whole numbers.

        The scale is None, and the weights rounded, unless sums of ``terms`` of them are exact.
        """
        assert self.best is not None
        if self.grid and self.best.exact is not None:
            ticks, scale = self.grid
            weight, length = (self.best.exact * scale).as_integer_ratio()
            if (largest(ticks) * length + abs(weight)) * terms < EXACT_IN_FLOATS:
                return (ticks * length - weight).astype(np.float64), scale * length
        return self.weight - self.best.value, None

    def normalised(self, terms: int) -> tuple[Array, int | None]:
        """The whole matrix of the `normalised_weights`, and their scale."""
        matrix = np.full_like(self.matrix, EPS)
        matrix[self.target, self.source], scale = self.normalised_weights(terms)
        return matrix, scale

    def heaviest_paths(self, weight: Array, start: Array) -> Array:
        """A* ⊗ start for these weights, where no circuit is positive by more than rounding."""
        begun = np.flatnonzero(start > EPS)
        if not len(begun):
            return start.copy()
        # One more node feeds each start, by so much that no path from elsewhere can compete.
        tail = np.append(self.source, np.full(len(begun), self.size))
        order = np.argsort(tail, kind="stable")
        tail, head = tail[order], np.append(self.target, begun)[order]
        ticks, scale = _ticks(np.append(weight, start[begun])[order], self.size + 1)
        longest = largest(ticks) * (self.size + 1)
        lift, shift = 3 * longest + 1, 0
        ticks = ticks.astype(object if 2 * lift >= 2**63 else np.int64)
        while True:
            lifted = ticks - shift
            lifted[len(weight) :] += lift + shift
            labels, circuit = longest_paths(self.size + 1, tail, head, lifted)
            if circuit is None:
                return np.array([(x - lift) / scale if x > longest else EPS for x in labels[:-1]])
            shift = 8 * shift or 1


def _ticks(weights: Array, terms: int) -> tuple[np.ndarray, float]:
    """Whole numbers and their scale: exact, or as fine as sums of ``terms`` in 64 bits allow."""
    if grid := decimal_grid(weights) or fraction_grid(weights):
        return grid
    scale = 2.0 ** (60 - magnitude(weights) - terms.bit_length())
    return np.floor(weights * scale).astype(np.int64), scale


def closure_despite_rounding(matrix: Array) -> Array:
    """The star of a matrix whose circuits are positive by rounding at most.

    Elimination would double such an error at each pivot, so all arcs are lowered a few last digits.
    """
    sizes = np.abs(matrix[(matrix > EPS) & (matrix != 0)])
    shift = 0.0
    while (paths := dense.closure(matrix - shift)) is None:
        shift = 8 * shift or 2 * float(np.spacing(np.median(sizes)))
    return paths
