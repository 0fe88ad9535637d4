"""The latest inputs for some due times, and the due times that cannot be met."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from petrimax.core import values
from petrimax.core.calendar.clock import Clock
from petrimax.core.result import Result, Table
from petrimax.net.graph import EventGraph

Floats = NDArray[np.float64]

_MOST_ROWS = 12
_MOST_MISSES = 3


class Step(NamedTuple):
    """One firing on a path, counted from 1, at its earliest time."""

    transition: str
    firing: int
    time: float


@dataclass(frozen=True)
class Miss:
    """A due time that cannot be met. ``path`` leads to it from ``origin``, with no wait."""

    output: str
    firing: int
    due: float
    late: float
    origin: str
    path: list[Step]

    @property
    def _route(self) -> str:
        steps = [f"{step.transition} #{step.firing}" for step in self.path]
        if len(steps) > 10:
            steps[4:-5] = [f"… {len(steps) - 9:,} more …"]
        return " → ".join(steps)


class JustInTime(Result):
    """What `schedule` found for a net or a line."""

    def __init__(
        self,
        net: EventGraph,
        controls: list[int],
        fixed: NDArray[np.bool_],
        due_at: tuple[np.ndarray, ...],
        due: Floats,
        actual: Floats,
        deviation: Floats,
        latest: Floats,
        *,
        missed: list[Miss],
        closest: bool,
    ) -> None:
        self._net, self._controls, self._fixed, self._latest = net, controls, fixed, latest
        self._closest, self._deviation = closest, deviation
        names, firings = net.transitions.take(due_at[1]), (due_at[0] + 1).tolist()
        self._deliveries = list(
            zip(names, firings, due.tolist(), actual.tolist(), deviation.tolist(), strict=True)
        )
        self.missed = missed
        """The due times that no inputs can meet, worst first."""

    @property
    def clock(self) -> Clock:
        """The model's clock, or the one that the dates gave it."""
        return self._net.clock

    @property
    def unit(self) -> str | None:
        """The unit of every time here."""
        return self._net.unit

    @property
    def ok(self) -> bool:
        return self._closest or not self.missed

    @cached_property
    def inputs(self) -> dict[str, list[float]]:
        """Each input's times, past ones included, as far as any due time depends on them."""
        return {self._net.transitions[t]: self._needed(t) for t in self._controls}

    @cached_property
    def latest(self) -> dict[str, list[float | None]]:
        """The same for every transition. None is a firing on which no due time depends."""
        return {
            name: [None if time == np.inf else time for time in self._needed(index)]
            for index, name in enumerate(self._net.transitions)
        }

    @cached_property
    def due(self) -> dict[str, list[float | None]]:
        """The due times by firing, with None where there is none."""
        return self._by_firing(2)

    @cached_property
    def outputs(self) -> dict[str, list[float | None]]:
        """When the firings in `due` happen, with these inputs."""
        return self._by_firing(3)

    @property
    def worst_deviation(self) -> float:
        """The most by which an output is early or late."""
        return float(np.abs(self._deviation).max())

    def _needed(self, transition: int) -> list[float]:
        times = self._latest[:, transition]
        return times[: np.flatnonzero(times < np.inf).max(initial=-1) + 1].tolist()

    def _by_firing(self, field: int) -> dict[str, list[Any]]:
        found: dict[str, list[Any]] = {}
        for delivery in self._deliveries:
            times = found.setdefault(delivery[0], [])
            times += [*[None] * (delivery[1] - 1 - len(times)), delivery[field]]
        return found

    def _releases(self) -> list[tuple[str, int, float, bool]]:
        """Each input firing in order of time, and whether it is past."""
        rows = [
            (name, k + 1, time, bool(self._fixed[k, control]))
            for control, (name, times) in zip(self._controls, self.inputs.items(), strict=True)
            for k, time in enumerate(times)
        ]
        return sorted(rows, key=lambda row: row[2])

    def summary(self) -> str:
        """The verdict, what cannot be met and why, and the first inputs and outputs."""
        span, when, cell = self.clock.span, self.clock.when, self.clock.cell
        lines = [self._verdict()]
        for miss in self.missed[:_MOST_MISSES]:
            lines.append(
                f"{miss.output} #{miss.firing}, due {when(miss.due)}, is at least "
                f"{span(miss.late)} late. From {miss.origin}, at {when(miss.path[0].time)}: "
                f"{miss._route}."
            )
        if len(self.missed) > _MOST_MISSES:
            lines.append(f"The table 'missed' has {len(self.missed) - _MOST_MISSES:,} more.")
        lines += [f"Note: {note}" for note in self._net.notes]
        coming = [(name, k, cell(time)) for name, k, time, past in self._releases() if not past]
        inputs = Table(("input", "firing", "time" if self._closest else "latest"), coming)
        lines += ["", inputs.text(_MOST_ROWS) if coming else "No further input is needed."]
        return "\n".join([*lines, "", self._outputs_table().text(_MOST_ROWS)])

    def _verdict(self) -> str:
        span, count = self.clock.span, len(self._deliveries)
        if not self.worst_deviation:
            return f"Every due time is met exactly ({count:,} in all)."
        if self._closest:
            return (
                f"No output is more than {span(self.worst_deviation)} from its due time, and no "
                "inputs can do better."
            )
        if self.missed:
            return (
                f"{len(self.missed):,} of {values.plural(count, 'due time')} cannot be met. "
                "These inputs come as close as any can, and meet the rest."
            )
        return (
            f"Every due time is met ({count:,} in all). {np.count_nonzero(self._deviation):,} "
            f"must be early, by up to {span(self.worst_deviation)}."
        )

    def to_dict(self) -> dict[str, Any]:
        """The schedule as JSON data."""
        stamp = self.clock.stamp
        data: dict[str, Any] = {
            "feasible": not self.missed,
            "worst_deviation": values.plain(self.worst_deviation),
            "method": "closest" if self._closest else "latest",
            "unit": self.unit,
        }
        lists: dict[str, Any] = {"inputs": self.inputs, "outputs": self.outputs, "due": self.due}
        for key, found in lists.items():
            data[key] = {name: list(map(values.plain, times)) for name, times in found.items()}
            if self.clock.start is not None:
                data[f"{key}_date"] = {
                    name: [stamp("at", time)["at_date"] for time in times]
                    for name, times in found.items()
                }
        data["missed"] = [
            {"output": miss.output, "firing": miss.firing, **stamp("due", miss.due)}
            | {"late": values.plain(miss.late), "origin": miss.origin}
            | {
                "path": [
                    {"transition": t, "firing": k, **stamp("time", x)} for t, k, x in miss.path
                ]
            }
            for miss in self.missed
        ]
        return data | {"notes": list(self._net.notes)}

    def _outputs_table(self) -> Table:
        cell = self.clock.cell
        rows = [
            (name, k, cell(due), cell(time), values.plain(deviation))
            for name, k, due, time, deviation in sorted(self._deliveries, key=lambda row: row[2])
        ]
        return Table(("output", "firing", "due", "time", "deviation"), rows)

    def tables(self) -> dict[str, Table]:
        """The tables "inputs", "outputs" and "missed"."""
        cell = self.clock.cell
        inputs = [(name, k, cell(time), past) for name, k, time, past in self._releases()]
        missed = [
            (m.output, m.firing, cell(m.due), values.plain(m.late), m.origin, m._route)
            for m in self.missed
        ]
        return {
            "inputs": Table(("input", "firing", "time", "past"), inputs),
            "outputs": self._outputs_table(),
            "missed": Table(("output", "firing", "due", "late", "origin", "path"), missed),
        }

    def _events(self) -> Iterator[tuple[str, float, float, str, str]]:
        """A calendar entry for each input to come, in the form that a fleet's trips have."""
        for name, k, time, past in self._releases():
            if not past:
                text = f"Planned for {self.clock.when(time)}, to meet the due times."
                yield f"{self._net.name}/{name}/{k}", time, time, f"{name} #{k}", text
