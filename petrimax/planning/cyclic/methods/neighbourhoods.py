"""Large neighbourhood search: free a few activities, and let the branching place them again.

The rest keep their order from the best plan. The freed ones lie along the places of the net, which
lifts out whole jobs, or close together in the cycle. Their number grows while the branching can
exhaust the neighbourhood, and shrinks when it cannot. If nothing better is found, an equal plan is
taken: with many critical circuits, no few activities lie on all of them.
"""

from __future__ import annotations

import numpy as np

from petrimax.planning.cyclic.methods.branching import Branching

# All three were chosen by trial on plating lines and on lines with no buffers.
NODES = 150  # for one neighbourhood
FIRST_SHARE, CHANGE = 0.15, 1.15  # of the transitions that are freed, and its factor for each try
TRY_NODES = 30  # the nodes that take about as long as preparing one try


class Neighbourhoods:
    """Improves the best plan of a ``branching``, which must be one of its own problem."""

    def __init__(self, branching: Branching) -> None:
        self.branching, problem = branching, branching.problem
        self._random = np.random.default_rng(branching.effort.limits.seed)
        self._shares = [FIRST_SHARE, FIRST_SHARE]
        self._neighbours: list[list[int]] = [[] for _ in range(problem.size)]
        for tail, head, *_ in problem.arcs:
            self._neighbours[tail].append(head)
            self._neighbours[head].append(tail)

    def run(self, nodes: int) -> None:
        """Try neighbourhoods until about so many nodes are spent."""
        best, effort = self.branching.best, self.branching.effort
        while nodes > 0 and not best.settled:
            kind, before, started = self._random.integers(2), best.value, effort.steps
            size = max(2, round(self._shares[kind] * len(self._neighbours)))
            freed = self._along_places(size) if kind else self._close_in_time(size)
            is_exhausted = self.branching.reorder(freed, NODES)
            if best.value == before and self.branching.problem.is_monotone:
                self.branching.reorder(freed, NODES, sideways=True)
                nodes -= TRY_NODES
            if best.value == before:
                share = self._shares[kind] * (CHANGE if is_exhausted else 1 / CHANGE)
                self._shares[kind] = min(1.0, max(1 / len(self._neighbours), share))
            nodes -= effort.steps - started + TRY_NODES

    def _along_places(self, size: int) -> np.ndarray:
        freed = np.zeros(len(self._neighbours), bool)
        waiting = self._random.permutation(len(freed)).tolist()
        while size and waiting:
            if not freed[transition := waiting.pop()]:
                freed[transition], size = True, size - 1
                waiting += self._random.permutation(self._neighbours[transition]).tolist()
        return freed

    def _close_in_time(self, size: int) -> np.ndarray:
        later = (self.branching.best.solution.phases - self._random.random()) % 1
        return np.argsort(np.argsort(later)) < size
