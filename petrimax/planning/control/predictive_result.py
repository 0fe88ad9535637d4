"""What happened when a predictive controller ran a net."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from petrimax.core import values
from petrimax.core.calendar.clock import Clock
from petrimax.core.result import Result, Table
from petrimax.net.graph import EventGraph
from petrimax.planning.control.methods.predictive import Run
from petrimax.planning.control.problem import Floats, Problem
from petrimax.planning.control.summary import lateness

_MOST_ROWS = 12  # shown in the summary, so that it fits on a screen
_NOISE = 1e-12  # of a time: lateness below this is the rounding of floats


class PredictiveControl(Result):
    """The inputs that a model-predictive controller chose, and the firings that followed.

    Attributes
    ----------
    horizon
        How many firings each plan looked ahead.

    Examples
    --------
    >>> import petrimax as pm
    >>> loop = pm.example("tanker_loop")
    >>> run = pm.control(loop, due=[10, 14, 18, 22], disturbances={"arrive": {1: 4}})
    >>> run.inputs, run.lateness
    ({'fuel ready': [5.0, 9.0, 16.0, 17.0]}, {'fuel on sale': [4.0, 0.0, 3.0, 0.0]})
    """

    def __init__(self, net: EventGraph, problem: Problem, run: Run, horizon: int) -> None:
        self._net, self._problem, self._run = net, problem, run
        self.horizon: int = horizon

    @property
    def clock(self) -> Clock:
        """The model's clock, which holds the unit of every time here."""
        return self._net.clock

    @property
    def ok(self) -> bool:
        """Whether every due time was met."""
        return not self._late.any()

    @cached_property
    def inputs(self) -> dict[str, list[float]]:
        """When each input was released, as far as any due time depends on it."""
        problem = self._problem
        needed, times = problem.first_due < np.inf, self._run.releases / problem.scale
        names = self._net.transitions.take(problem.controls)
        return {name: times[needed[:, i], i].tolist() for i, name in enumerate(names)}

    @cached_property
    def due(self) -> dict[str, list[float | None]]:
        """The due times by firing, with None where there is none."""
        return self._where_due(self._problem.due)

    @cached_property
    def outputs(self) -> dict[str, list[float | None]]:
        """When the firings in `due` happened."""
        return self._where_due(self._run.firings)

    @cached_property
    def lateness(self) -> dict[str, list[float | None]]:
        """By how much each of those was late, or 0."""
        return self._where_due(self._late)

    @cached_property
    def disturbances(self) -> dict[str, dict[int, float]]:
        """The delays that struck, by transition and by firing from 1."""
        found: dict[str, dict[int, float]] = {}
        for k, transition in np.argwhere(self._problem.delay).tolist():
            delay = float(self._problem.delay[k, transition] / self._problem.scale)
            found.setdefault(self._net.transitions[transition], {})[k + 1] = delay
        return found

    @cached_property
    def _late(self) -> Floats:
        late = self._run.firings - self._problem.due
        return np.where(late > _NOISE * np.abs(self._run.firings), late, 0.0)

    def _where_due(self, table: Floats) -> dict[str, list[float | None]]:
        due, found = self._problem.due < np.inf, {}
        for transition in np.flatnonzero(due.any(axis=0)).tolist():
            own = np.trim_zeros(due[:, transition], "b").tolist()
            times = (table[: len(own), transition] / self._problem.scale).tolist()
            found[self._net.transitions[transition]] = [
                time if wanted else None for time, wanted in zip(times, own, strict=True)
            ]
        return found

    def _deliveries(self) -> Iterator[tuple[str, int, float, float | None, float | None]]:
        for name, dues in self.due.items():
            for k, due in enumerate(dues):
                if due is not None:
                    yield name, k + 1, due, self.outputs[name][k], self.lateness[name][k]

    def summary(self) -> str:
        problem, cell = self._problem, self.clock.cell
        verdict = lateness(
            int((problem.due < np.inf).sum()),
            int(np.count_nonzero(self._late)),
            self.clock.span(self._late.max() / problem.scale),
            disturbances=int(np.count_nonzero(problem.delay)),
        )
        method = (
            f"The controller looked {values.plural(self.horizon, 'firing')} ahead, and made "
            f"{values.plural(self._run.programs, 'plan')}."
        )
        columns = {name: list(map(cell, times)) for name, times in self.inputs.items()}
        for name, times in self.outputs.items():
            columns[f"{name}, actual"] = list(map(cell, times))
            columns[f"{name}, due"] = list(map(cell, self.due[name]))
            columns[f"{name}, late by"] = [late or None for late in self.lateness[name]]
        rows = [
            (k + 1, *(cells[k] if k < len(cells) else None for cells in columns.values()))
            for k in range(problem.steps)
        ]
        return f"{verdict} {method}\n\n{Table(('firing', *columns), rows).text(_MOST_ROWS)}"

    def to_dict(self) -> dict[str, values.Json]:
        data: dict[str, values.Json] = {"unit": self.clock.unit, "horizon": self.horizon}
        for key in ("inputs", "outputs", "due", "lateness"):
            lists = getattr(self, key).items()
            data[key] = {name: list(map(values.plain, times)) for name, times in lists}
            if self.clock.start is not None and key != "lateness":
                data[f"{key}_date"] = {
                    name: [self.clock.stamp("at", time)["at_date"] for time in times]
                    for name, times in lists
                }
        data["disturbances"] = {
            name: {str(k): values.plain(delay) for k, delay in delays.items()}
            for name, delays in self.disturbances.items()
        }
        return data

    def tables(self) -> dict[str, Table]:
        cell = self.clock.cell
        inputs = [
            (name, k, cell(time))
            for name, times in self.inputs.items()
            for k, time in enumerate(times, 1)
        ]
        outputs = [
            (name, k, cell(due), cell(time), late)
            for name, k, due, time, late in self._deliveries()
        ]
        return {
            "inputs": Table(("input", "firing", "time"), inputs),
            "outputs": Table(("output", "firing", "due", "time", "late"), outputs),
        }
