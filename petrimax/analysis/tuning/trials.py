"""Analyse a net again with more tokens or shorter times."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from petrimax.analysis.critical import best_circuit, graph_of
from petrimax.analysis.tuning.levers import Levers, TimeLever
from petrimax.kernels.ratio_proof import TOLERANCE


class Bottleneck(NamedTuple):
    """A critical circuit of a trial, with its time and tokens in that trial."""

    places: np.ndarray
    time: Fraction
    tokens: int

    @property
    def cycle_time(self) -> Fraction:
        return self.time / self.tokens


class Trials:
    """Trials on one net that has a circuit. Each search starts from the one before."""

    def __init__(self, levers: Levers) -> None:
        self.levers = levers
        self.net = levers.net
        self._tolerance = Fraction(0 if self.net._grid() else TOLERANCE)
        self.now = self.run()

    def run(
        self,
        added: Mapping[int, int] | None = None,
        cuts: Mapping[TimeLever, Fraction] | None = None,
    ) -> Bottleneck:
        """The bottleneck with counts ``added``, by number, and times shortened by ``cuts``."""
        net = self.net.copy() if cuts else self.net
        for lever, cut in (cuts or {}).items():
            for places, change in ((lever.places, -cut), (lever.back_places, cut)):
                for place in places:
                    net.places._set_time(place, net.places._exact_time(place) + change)
        graph = graph_of(net)
        if added:
            graph = graph._replace(tokens=net.tokens + self.levers.tokens_for(added))
        best = best_circuit(graph, net)
        assert best is not None
        time = best.time
        if not isinstance(time, Fraction):
            time = sum(map(net.places._exact_time, best.circuit.tolist()), Fraction(0))
        return Bottleneck(best.circuit, time, best.tokens)

    def is_below(self, first: Fraction, second: Fraction) -> bool:
        """Whether one cycle time is below another by more than the search can be out."""
        return first < second - self._tolerance * abs(second)
