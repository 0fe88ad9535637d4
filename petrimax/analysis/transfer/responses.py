"""The series from a net's inputs, or from its initial tokens, to any of its transitions."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from petrimax.analysis.transfer.arcs import Arcs, ranks, whole_times
from petrimax.analysis.transfer.peeling import paths
from petrimax.maxplus.power_series.matrices import SeriesMatrix
from petrimax.maxplus.power_series.series import Series, from_ticks
from petrimax.net.graph import EventGraph, transition_index

START = "initial tokens"
"""The label of the one column of a free response."""

_ORIGIN = 0  # the node that stands for time 0


class Responses:
    """A live net, whose ``inputs`` are fired from outside."""

    def __init__(self, net: EventGraph, inputs: Sequence[str]) -> None:
        self.net, self.inputs = net, tuple(inputs)
        self._node = ranks(net) + 1
        ticks, self._tick = whole_times(net)
        # Tokens are ready at time 0, and a transition that waits for nothing fires then.
        ready = np.ones(len(net.transitions), bool)
        ready[[transition_index(net, name) for name in inputs]] = False
        ready[net.target] = False
        ready[net.target[net.tokens > 0]] = True
        nothing = np.zeros(ready.sum(), np.int64)
        self._arcs = Arcs.of(
            len(net.transitions) + 1,
            np.append(self._node[net.source], nothing + _ORIGIN),
            np.append(self._node[net.target], self._node[ready]),
            np.append(ticks, nothing),
            np.append(net.tokens, nothing),
        )

    def forced(self, targets: Sequence[str]) -> SeriesMatrix:
        """The transfer function from the inputs to these transitions."""
        starts = [self._node_of(name) for name in self.inputs]
        entries = [[self._series(start, target) for start in starts] for target in targets]
        return SeriesMatrix(entries, rows=targets, columns=self.inputs)

    def free(self, targets: Sequence[str]) -> SeriesMatrix:
        """The firings of these transitions if every input had come long ago."""
        entries = [[self._series(_ORIGIN, target)] for target in targets]
        return SeriesMatrix(entries, rows=targets, columns=[START])

    def _node_of(self, name: str) -> int:
        return int(self._node[transition_index(self.net, name)])

    def _series(self, start: int, target: str) -> Series:
        stairs = paths(self._arcs._replace(start=start, end=self._node_of(target)))
        return from_ticks(stairs.stretched(self._tick.numerator), self._tick.denominator)
