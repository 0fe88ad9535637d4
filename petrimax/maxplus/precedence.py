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
from petrimax.kernels.ratio_proof import CycleRatio, largest
from petrimax.maxplus.entries import EPS, Array, Labels


class Precedence:
    """The arcs of a checked matrix, and what the sparse kernels say of its circuits."""

    def __init__(self, matrix: Array, names: Labels = None) -> None:
        self.matrix, self.names, self.size = matrix, names, len(matrix)
        self.target, self.source = np.nonzero(matrix > EPS)
        self.weight = matrix[self.target, self.source]
        self.grid = decimal_grid(self.weight)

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

    def normalised(self, terms: int) -> tuple[Array, int | None]:
        """The matrix less its greatest circuit mean, and the scale that makes it whole numbers.

        The scale is None, and the entries rounded, unless sums of ``terms`` of them are exact.
        """
        assert self.best is not None
        if self.grid and self.best.exact is not None:
            ticks, scale = self.grid
            weight, length = (self.best.exact * scale).as_integer_ratio()
            if (largest(ticks) * length + abs(weight)) * terms < EXACT_IN_FLOATS:
                matrix = np.full_like(self.matrix, EPS)
                matrix[self.target, self.source] = ticks * length - weight
                return matrix, scale * length
        return self.matrix - self.best.value, None


def closure_despite_rounding(matrix: Array) -> Array:
    """The star of a matrix whose circuits are positive by rounding at most.

    Elimination would double such an error at each pivot, so all arcs are lowered a few last digits.
    """
    sizes = np.abs(matrix[(matrix > EPS) & (matrix != 0)])
    shift = 0.0
    while (paths := dense.closure(matrix - shift)) is None:
        shift = 8 * shift or 2 * float(np.spacing(np.median(sizes)))
    return paths
