"""What simulations and searches of max-plus systems return."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from petrimax.core import search, values
from petrimax.core.calendar.clock import Clock
from petrimax.core.result import Result, Table
from petrimax.maxplus.entries import EPS
from petrimax.maxplus.matrix import labelled


@dataclass(frozen=True, repr=False)
class Response(Result):
    """The times that `StateSpace.simulate` computed.

    Attributes
    ----------
    states, outputs
        For each name, its times for k = 1, 2 and so on. ε is -inf.
    unit
        The unit of every time, or None.

    Examples
    --------
    >>> from petrimax.maxplus import StateSpace
    >>> StateSpace([[3]], x0=0).simulate(2).states
    {'x1': [3.0, 6.0]}
    """

    states: dict[str, list[float]]
    outputs: dict[str, list[float]]
    unit: str | None

    def summary(self) -> str:
        signals = self.outputs or self.states
        times = np.array(list(signals.values()), ndmin=2)
        steps = tuple(f"k={k + 1}" for k in range(times.shape[1]))
        head = ("Outputs" if self.outputs else "States") + f", in {self.unit}s" * bool(self.unit)
        return f"{head}\n{labelled(times, tuple(signals), steps)}"

    def to_dict(self) -> dict[str, values.Json]:
        parts = {"states": self.states, "outputs": self.outputs}
        times = {
            key: {name: list(map(values.plain, times)) for name, times in signals.items()}
            for key, signals in parts.items()
        }
        return {**times, "unit": self.unit}

    def tables(self) -> dict[str, Table]:
        tables = {}
        for key, signals in (("outputs", self.outputs), ("states", self.states)):
            if signals:
                steps = enumerate(zip(*signals.values(), strict=True), 1)
                rows = [(k, *map(values.plain, times)) for k, times in steps]
                tables[key] = Table(("k", *signals), rows)
        return tables


class Trajectory(Result):
    """The steps that `SwitchingSystem.simulate` took.

    Attributes
    ----------
    modes
        The mode of each step.
    states
        After each step, the time of each state of its mode.
    unit
        The unit of every time, or None.

    Examples
    --------
    >>> from petrimax.maxplus import EPS, SwitchingSystem
    >>> system = SwitchingSystem({"left": [[3, EPS], [0, 1]], "right": [[1, 0], [EPS, 3]]})
    >>> system.simulate(["left", "right"]).states
    [{'x1': 3.0, 'x2': 1.0}, {'x1': 4.0, 'x2': 4.0}]
    """

    def __init__(self, unit: str | None) -> None:
        self.unit = unit
        self.modes: list[str] = []
        self.states: list[dict[str, float]] = []

    def summary(self) -> str:
        return f"{values.plural(len(self.modes), 'step')}.\n{self.table().text(20)}"

    def to_dict(self) -> dict[str, values.Json]:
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
    """A sequence of modes to repeat, from `SwitchingSystem.best` or `SwitchingSystem.worst`.

    Attributes
    ----------
    sequence
        The modes of one repetition, in order.
    cycle_time
        The long-run time for each step.
    period
        The long-run time for each repetition of the sequence.
    lower_bound
        From `best`, a cycle time that no allowed sequence is below. From `worst`, it equals
        ``cycle_time``.
    proven_optimal
        Whether no allowed sequence is faster, or from `worst`, slower.
    gap
        The largest share of ``cycle_time`` that a faster sequence could save.
    method
        "shapes" from `best`, and "critical circuit" from `worst`.
    unit
        The unit of every time, or None.

    Examples
    --------
    >>> from petrimax.maxplus import EPS, SwitchingSystem
    >>> system = SwitchingSystem({"left": [[3, EPS], [0, 1]], "right": [[1, 0], [EPS, 3]]})
    >>> system.best()
    Cycle time 2 a step, by repeating left, right. This is proven optimal.
    """

    def __init__(
        self,
        sequence: Sequence[str],
        quality: search.Quality,
        method: str,
        clock: Clock,
        interrupted: bool = False,
    ) -> None:
        self._clock, self._interrupted = clock, interrupted
        self.unit = clock.unit
        self.method = method
        self.sequence = tuple(sequence)
        self.cycle_time, self.lower_bound = float(quality.value), float(quality.bound)
        self.period = self.cycle_time * len(sequence)
        self.proven_optimal, self.gap = quality.proven, quality.gap

    def summary(self) -> str:
        groups = [(mode, len(list(steps))) for mode, steps in groupby(self.sequence)]
        words = [mode if count == 1 else f"{count} × {mode}" for mode, count in groups]
        text = ", ".join(words[:20]) + (", …" if words[20:] else "")
        if self.cycle_time == EPS:
            return f"There is no cycle time: when {text} repeats, every state ends up as ε."
        quality = search.Quality(self.cycle_time, self.lower_bound)
        verdict = (
            f"Cycle time {self._clock.span(self.cycle_time)} a step, by repeating {text}.",
            "No allowed sequence is slower."
            if self.method == "critical circuit"
            else quality.sentence("cycle time", self._clock.span),
        )
        return " ".join([*verdict, search.INTERRUPTED] if self._interrupted else verdict)

    def to_dict(self) -> dict[str, values.Json]:
        numbers = ("cycle_time", "period", "lower_bound", "gap")
        return {
            **{key: values.plain(getattr(self, key)) for key in numbers},
            "sequence": list(self.sequence),
            "proven_optimal": self.proven_optimal,
            "method": self.method,
            "unit": self.unit,
        }

    def tables(self) -> dict[str, Table]:
        return {"sequence": Table(("k", "mode"), list(enumerate(self.sequence, 1)))}
