"""Levers and trials for nets with weights or windows, where each trial is a whole analysis."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from petrimax.analysis.cycles.solve import analyze
from petrimax.analysis.timetables import has_binding_windows
from petrimax.analysis.tuning.levers import Levers, TimeLever
from petrimax.analysis.tuning.trials import Bottleneck, Trials
from petrimax.core.errors import NoAnswerError
from petrimax.core.search import Deadline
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

    def count_kind(self, count: int) -> str:
        single = all(set(phases(self.net, key, count)) == {1} for key in ("produce", "consume"))
        return super().count_kind(count) if single else "token"

    def count_site(self, count: int) -> str:
        return (
            self._label(count) if self.count_kind(count) == "token" else super().count_site(count)
        )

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

    def changed(self, added: Mapping[int, int], cuts: Mapping[TimeLever, Fraction]) -> Any:
        net = super().changed(added, cuts)
        for lever, cut in cuts.items():
            if times := self._phase_times.get(lever.number):
                net.set_place(lever.number, time=[min(t, max(t - cut, 0)) for t in times])
        return net


class FiringTrials(Trials):
    """Trials whose circuits list a place once for each firing that passes it forwards."""

    levers: FiringLevers

    def __init__(self, levers: FiringLevers, analysis: Any) -> None:
        self.levers, self.net = levers, levers.net
        self._tolerance = Fraction(analysis.tolerance)
        inner = getattr(analysis, "_firings", analysis)
        self._common_pace = bool(levers.windowed) and inner._has_common_pace
        self.total_time = float(np.abs(inner._net.time).sum() * (2 if levers.windowed else 1))
        self.now = self._bottleneck(analysis)

    def run(
        self,
        added: Mapping[int, int] | None = None,
        cuts: Mapping[TimeLever, Fraction] | None = None,
    ) -> Bottleneck:
        return self._bottleneck(analyze(self.levers.changed(added or {}, cuts or {})))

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
                analysis: Any = analyze(self.levers.changed({count: amount}, {}))
            except NoAnswerError:
                continue
            in_step = getattr(analysis, "_firings", analysis)._has_common_pace
            if self.helps(after := self._bottleneck(analysis)) and in_step >= self._common_pace:
                return amount, after
        return most, self.now

    def _bottleneck(self, analysis: Any) -> Bottleneck:
        inner = getattr(analysis, "_firings", analysis)
        plain = inner._net
        if not self.levers.windowed:
            arcs, time, tokens = inner._best.circuit, inner._best.time, inner._best.tokens
            if not isinstance(time, Fraction):
                time = sum(map(store(plain).exact_time, arcs.tolist()), Fraction(0))
        elif (bound := inner._lower) is None:
            arcs, time, tokens = np.empty(0, np.intp), Fraction(0), 1
        else:
            arcs = np.array([arc for arc in bound.arcs if arc >= 0], np.intp)
            time, tokens = bound.time, bound.tokens
        if inner is analysis:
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


def _step(net: EventGraph, place: int, firings: np.ndarray) -> int:
    """The fewest further tokens that let one of these firings wait for an earlier supplier."""
    made, used = (np.cumsum([0, *phases(net, key, place)]) for key in ("produce", "consume"))
    rounds, phase = np.divmod(firings, len(used) - 1)
    last = (rounds * used[-1] + used[phase + 1] - int(net.tokens[place]) - 1) % made[-1]
    return int((last - made[np.searchsorted(made, last, side="right") - 1]).min()) + 1
