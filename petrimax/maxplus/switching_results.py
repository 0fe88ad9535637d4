"""What a switching system's methods return."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby
from typing import Any

from petrimax.core import search, values
from petrimax.core.calendar.clock import Clock
from petrimax.core.result import Result, Table
from petrimax.kernels.ratio_proof import TOLERANCE
from petrimax.maxplus.entries import EPS


class Trajectory(Result):
    """A simulation: step k was taken in ``modes[k − 1]`` and gave ``states[k − 1]``."""

    def __init__(self, unit: str | None) -> None:
        self.unit = unit
        self.modes: list[str] = []
        self.states: list[dict[str, float]] = []

    def summary(self) -> str:
        return f"{values.plural(len(self.modes), 'step')}.\n{self.table().text(20)}"

    def to_dict(self) -> dict[str, Any]:
        states = [{name: values.plain(time) for name, time in x.items()} for x in self.states]
        return {"modes": list(self.modes), "states": states, "unit": self.unit}

    def tables(self) -> dict[str, Table]:
        names = list(dict.fromkeys(name for state in self.states for name in state))
        rows = [
            (k, mode, *(values.plain(state.get(name)) for name in names))
            for k, (mode, state) in enumerate(zip(self.modes, self.states, strict=True), 1)
        ]
        return {"steps": Table(("k", "mode", *names), rows)}


class ModeSequence(Result):
    """A ``sequence`` that repeats every ``period``, which is ``cycle_time`` for each step.

    From `SwitchingSystem.best`, no allowed sequence has a cycle time below ``lower_bound``.
    """

    def __init__(
        self, sequence: Sequence[str], time: float, least: float, method: str, clock: Clock
    ) -> None:
        self._clock = clock
        self.unit = clock.unit
        self.method = method
        self.sequence = tuple(sequence)
        self.cycle_time = time
        self.period = time * len(sequence)
        self.proven_optimal = time <= least or time - least <= TOLERANCE * abs(time)
        self.lower_bound = time if self.proven_optimal else least
        self.gap = search.Quality(time, self.lower_bound).gap

    def summary(self) -> str:
        groups = [(mode, len(list(steps))) for mode, steps in groupby(self.sequence)]
        words = [mode if count == 1 else f"{count} × {mode}" for mode, count in groups]
        text = ", ".join(words[:20]) + (", …" if words[20:] else "")
        if self.cycle_time == EPS:
            return f"No cycle time: when {text} repeats, every state ends up ε."
        verdict = f"Cycle time {self._clock.span(self.cycle_time)} a step, by repeating {text}."
        if self.proven_optimal:
            return verdict
        if self.lower_bound == EPS:
            return f"{verdict} Not proven best, and no bound was found."
        return f"{verdict} Not proven best: none is below {self._clock.span(self.lower_bound)}."

    def to_dict(self) -> dict[str, Any]:
        numbers = ("cycle_time", "period", "lower_bound", "gap")
        return {key: values.plain(getattr(self, key)) for key in numbers} | {
            "sequence": list(self.sequence),
            "proven_optimal": self.proven_optimal,
            "method": self.method,
            "unit": self.unit,
        }

    def tables(self) -> dict[str, Table]:
        return {"sequence": Table(("k", "mode"), list(enumerate(self.sequence, 1)))}
