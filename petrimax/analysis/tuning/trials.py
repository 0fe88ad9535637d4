"""Analyse a net again with more tokens or shorter times."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from petrimax.analysis.cycles.critical import best_circuit, graph_of
from petrimax.analysis.tuning.levers import Levers, TimeLever
from petrimax.core.search import Deadline
from petrimax.kernels.ratio_proof import TOLERANCE, CycleRatio
from petrimax.net.graph import EventGraph, store


class Bottleneck(NamedTuple):
    """A critical circuit of a trial, with its time and tokens in that trial."""

    places: np.ndarray
    time: Fraction
    tokens: int
    timed: np.ndarray | None = None  # the places less those that a cut no longer shortens
    steps: Mapping[int, int] = {}  # by place, the fewest further tokens that alter the circuit

    @property
    def cycle_time(self) -> Fraction:
        return self.time / self.tokens

    def tokens_short(self, target: Fraction, beat: bool) -> int:
        """The further tokens for a cycle time of at most ``target``, or with ``beat`` of less."""
        return (self.time // target + 1 if beat else math.ceil(self.time / target)) - self.tokens


def circuit_time(net: EventGraph, found: CycleRatio) -> Fraction:
    """The exact time of a circuit, even one that was found in floating point."""
    if isinstance(found.time, Fraction):
        return found.time
    return sum(map(store(net).exact_time, found.circuit.tolist()), Fraction(0))


class Trials:
    """Trials on one net that has a circuit. Each search starts from the one before."""

    def __init__(self, levers: Levers) -> None:
        self.levers = levers
        self.net = levers.net
        self._tolerance = Fraction(0 if store(self.net).grid() else TOLERANCE)
        self.total_time = float(self.net.time.clip(0).sum())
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
                    store(net).set_time(place, store(net).exact_time(place) + change)
        graph = graph_of(net)
        if added:
            graph = graph._replace(tokens=net.tokens + self.levers.tokens_for(added))
        best = best_circuit(graph, net)
        assert best is not None
        return Bottleneck(best.circuit, circuit_time(net, best), best.tokens)

    def least_help(self, count: int, limit: float, deadline: Deadline) -> tuple[int, Bottleneck]:
        """The least amount of one count that helps, if any does, and the bottleneck then."""
        return 1, self.run({count: 1})

    def fewest(
        self,
        added: dict[int, int],
        count: int,
        is_enough: Callable[[Bottleneck, dict[int, int]], bool],
        *,
        least: int = 0,
        cuts: Mapping[TimeLever, Fraction] | None = None,
    ) -> int:
        """How far one count of ``added``, which is enough, can be lowered. By bisection."""
        most = added[count]
        guesses = [most - 1, least]  # the ends are the likeliest
        while least < most:
            amount = min(max(guesses.pop(), least), most - 1) if guesses else (least + most) // 2
            trial = added | {count: amount}
            if is_enough(found := self.run(trial, cuts), trial):
                most = amount
            else:
                least = amount + found.steps.get(count, 1)
        return most

    def helps(self, found: Bottleneck, _: object = None) -> bool:
        return self.is_below(found.cycle_time, self.now.cycle_time)

    def is_below(self, first: Fraction, second: Fraction) -> bool:
        """Whether one cycle time is below another by more than the tolerance of the analysis."""
        return first < second - self._tolerance * abs(second)
