"""Levers and trials for nets with weights or windows, where each trial is a whole analysis."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import cast

import numpy as np

from petrimax.analysis.cycles.binding_windows import EveryTokenAnalysis
from petrimax.analysis.cycles.dataflow import DataflowAnalysis
from petrimax.analysis.cycles.result import Analysis
from petrimax.analysis.cycles.solve import analyze
from petrimax.analysis.timetables import has_binding_windows
from petrimax.analysis.tuning.levers import Count, Levers, TimeLever
from petrimax.analysis.tuning.trials import Bottleneck, Trials, circuit_time
from petrimax.core.errors import NoAnswerError
from petrimax.core.search import Deadline
from petrimax.kernels.ratio_proof import CycleRatio
from petrimax.net.dataflow import phases, repetition_vector
from petrimax.net.graph import EventGraph, store


class FiringLevers(Levers):
    """The levers of `Levers`, on places that several firings pass or that have a window."""

    def __init__(self, net: EventGraph) -> None:
        super().__init__(net)
        self._phase_times = store(net).data["phase_times"]
        self.windowed = list(store(net).max_time) if has_binding_windows(net) else []
        self.repetitions = repetition_vector(net) if net.is_weighted else []

    def flow(self, count: int) -> int:
        made = phases(self.net, "produce", count)
        firings = self.repetitions[self.net.source[count]] if self.repetitions else 1
        return sum(made) * firings // len(made)

    def count(self, number: int) -> Count:
        """A token in a self-loop is a machine only if each firing takes and returns just one."""
        count = super().count(number)
        single = all(set(phases(self.net, key, number)) == {1} for key in ("produce", "consume"))
        if single and count.kind == "machine":
            return count
        return count._replace(kind="token", site=self._label(number))

    def _label(self, place: int) -> str:
        """A channel's name seldom says which actors it joins."""
        own = self.net.places[place]
        plain = "→" in own.name or not self.repetitions
        return own.name if plain else f"{own.name} ({own.source} → {own.target})"

    def cut_words(self, lever: TimeLever, cut: Fraction) -> str:
        name, times = self._label(lever.number), self._phase_times.get(lever.number)
        if times is None:
            return super().cut_words(replace(lever, name=name), cut)
        floor = ", or to 0" if min(times) < cut else ""
        return f"shorten each phase of {name} by {self.net.clock.span(cut)}{floor}"

    def times_on(self, places: np.ndarray) -> list[TimeLever]:
        return super().times_on(np.unique(places))

    def chains(self, circuit: np.ndarray) -> dict[int, int]:
        return {}  # a token is worth more in some places of a chain than in others

    def changed(self, added: Mapping[int, int], cuts: Mapping[TimeLever, Fraction]) -> EventGraph:
        net = cast(EventGraph, super().changed(added, cuts))
        for lever, cut in cuts.items():
            if times := self._phase_times.get(lever.number):
                net.set_place(lever.number, time=[min(t, max(t - cut, 0)) for t in times])
        return net


class FiringTrials(Trials):
    """Trials whose circuits list a place once for each firing that passes it forwards."""

    levers: FiringLevers

    def __init__(self, levers: FiringLevers, analysis: Analysis) -> None:
        self.levers, self.net = levers, levers.net
        self._tolerance = Fraction(analysis.tolerance)
        self._common_pace = _has_common_pace(analysis)
        self.total_time = float(
            np.abs(_of_firings(analysis)._net.time).sum() * (2 if levers.windowed else 1)
        )
        self.now = self._bottleneck(analysis)

    def run(
        self,
        added: Mapping[int, int] | None = None,
        cuts: Mapping[TimeLever, Fraction] | None = None,
    ) -> Bottleneck:
        return self._bottleneck(by_firings(self.levers.changed(added or {}, cuts or {})))

    def least_help(self, count: int, limit: float, deadline: Deadline) -> tuple[int, Bottleneck]:
        most = int(min(limit, self.levers.flow(count)))
        if count not in self.levers.windowed:
            if not self.helps(after := self.run({count: most})):
                return most, after
            amount = self.fewest({count: most}, count, self.helps, least=self.now.steps[count])
            return amount, after if amount == most else self.run({count: amount})
        # A token more makes all of them wait longer here, which may slow the net or stop it.
        for amount in range(1, most + 1):
            if amount > 1 and deadline.over:
                break
            try:
                analysis = by_firings(self.levers.changed({count: amount}, {}))
            except NoAnswerError:
                continue
            in_step = _has_common_pace(analysis)
            if self.helps(after := self._bottleneck(analysis)) and in_step >= self._common_pace:
                return amount, after
        return most, self.now

    def _bottleneck(self, analysis: Analysis) -> Bottleneck:
        inner = _of_firings(analysis)
        plain = inner._net
        if not isinstance(inner, EveryTokenAnalysis):
            best = cast(CycleRatio, inner._best)  # only a net with a circuit is tuned
            arcs, time, tokens = best.circuit, circuit_time(plain, best), best.tokens
        elif (bound := inner._lower) is None:
            arcs, time, tokens = np.empty(0, np.intp), Fraction(0), 1
        else:
            arcs = np.array([arc for arc in bound.arcs if arc >= 0], np.intp)
            time, tokens = bound.time, bound.tokens
        if not isinstance(analysis, DataflowAnalysis):
            return Bottleneck(arcs, time, tokens, steps=dict.fromkeys(arcs.tolist(), 1))
        arcs = arcs[analysis._expansion.place[arcs] >= 0]
        places = analysis._expansion.place[arcs]
        first = np.cumsum([0, *self.levers.repetitions])
        firings = plain.target[arcs] - first[self.net.target[places]]
        steps = {
            place: _step(analysis._net, place, firings[places == place])
            for place in np.unique(places).tolist()
        }
        return Bottleneck(places, time, int(tokens), places[plain.time[arcs] > 0], steps)


def by_firings(net: EventGraph) -> Analysis:
    """Analyse a net, with weights by its whole expansion, as a trial needs the single firings."""
    return DataflowAnalysis(net, analyze) if net.is_weighted else analyze(net)


def _of_firings(analysis: Analysis) -> Analysis:
    """The analysis whose transitions are single firings: for weighted arcs, of the expansion."""
    return analysis._firings if isinstance(analysis, DataflowAnalysis) else analysis


def _has_common_pace(analysis: Analysis) -> bool:
    """Whether all parts of a net with binding windows can run at one cycle time."""
    return isinstance(inner := _of_firings(analysis), EveryTokenAnalysis) and inner._has_common_pace


def _step(net: EventGraph, place: int, firings: np.ndarray) -> int:
    """The fewest further tokens that let one of these firings wait for an earlier supplier."""
    made, used = (np.cumsum([0, *phases(net, key, place)]) for key in ("produce", "consume"))
    rounds, phase = np.divmod(firings, len(used) - 1)
    last = (rounds * used[-1] + used[phase + 1] - int(net.tokens[place]) - 1) % made[-1]
    return int((last - made[np.searchsorted(made, last, side="right") - 1]).min()) + 1
