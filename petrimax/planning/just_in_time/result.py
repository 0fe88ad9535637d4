"""The latest inputs for some due times, and the due times that cannot be met."""

from __future__ import annotations

import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from petrimax.core import values
from petrimax.core.calendar.clock import Clock
from petrimax.core.result import CalendarEvent, Result, Table
from petrimax.net.graph import EventGraph
from petrimax.planning.just_in_time.problem import Floats, Where
from petrimax.planning.just_in_time.summary import verdict

_MOST_ROWS, _MOST_MISSES = 12, 3  # shown in the summary, so that it fits on a screen


class Step(NamedTuple):
    """One firing on the path to a due time that cannot be met.

    Attributes
    ----------
    transition
        The name of the transition that fires.
    firing
        Which of its firings this is, counted from 1.
    time
        The earliest time at which it can happen.

    Examples
    --------
    >>> import petrimax as pm
    >>> pm.schedule(pm.example("tanker_loop"), due=[3]).missed[0].path[-1]
    Step(transition='fuel on sale', firing=1, time=5.0)
    """

    transition: str
    firing: int
    time: float


@dataclass(frozen=True)
class Miss:
    """A due time that no inputs can meet, and the reason.

    Attributes
    ----------
    output
        The name of the transition that is due.
    firing
        Which of its firings is due, counted from 1.
    due
        The due time.
    late
        The least time by which it is missed.
    origin
        What the path starts from, in words, such as "the earliest start" or "a past firing".
    path
        The firings that lead to the late one. Each is held up by the one before it.

    Examples
    --------
    >>> import petrimax as pm
    >>> miss = pm.schedule(pm.example("tanker_loop"), due=[3]).missed[0]
    >>> miss.output, miss.firing, miss.late
    ('fuel on sale', 1, 2.0)
    """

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
    """The input times that `schedule` chose for a net or a line, and how they meet the due times.

    Attributes
    ----------
    missed
        The due times that no inputs can meet, worst first.

    Examples
    --------
    >>> import petrimax as pm
    >>> plan = pm.schedule(pm.example("tanker_loop"), due=[20, 21, 22])
    >>> plan.inputs, plan.worst_deviation, plan.missed
    ({'fuel ready': [10.0, 16.0, 17.0]}, 5.0, [])
    """

    def __init__(
        self,
        net: EventGraph,
        controls: list[int],
        fixed: NDArray[np.bool_],
        due_at: Where,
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
        """Whether every due time can be met. Always true if ``closest`` allowed lateness."""
        return self._closest or not self.missed

    @cached_property
    def inputs(self) -> dict[str, list[float]]:
        """Each input's times, past ones included, as far as any due time depends on them."""
        return {self._net.transitions[t]: self._needed(t) for t in self._controls}

    @cached_property
    def latest(self) -> dict[str, list[float | None]]:
        """Each transition's latest times, with None for a firing that no due time depends on."""
        return {
            name: [None if time == np.inf else time for time in self._needed(index)]
            for index, name in enumerate(self._net.transitions)
        }

    @cached_property
    def due(self) -> dict[str, list[float | None]]:
        """The due times by firing, with None where there is none."""
        return self._by_firing(actual=False)

    @cached_property
    def outputs(self) -> dict[str, list[float | None]]:
        """When the firings in `due` happen, with these inputs."""
        return self._by_firing(actual=True)

    @property
    def worst_deviation(self) -> float:
        """The most by which an output is early or late."""
        return float(np.abs(self._deviation).max())

    def _needed(self, transition: int) -> list[float]:
        count = np.flatnonzero(self._latest[:, transition] < np.inf).max(initial=-1) + 1
        return list(self._latest[:count, transition].tolist())

    def _by_firing(self, *, actual: bool) -> dict[str, list[float | None]]:
        found: dict[str, list[float | None]] = {}
        for name, firing, due, time, _ in self._deliveries:
            times = found.setdefault(name, [])
            times += [*[None] * (firing - 1 - len(times)), time if actual else due]
        return found

    def summary(self) -> str:
        """Describe the plan in plain words.

        Returns
        -------
        str
            Whether the due times are met, which are not and why, and the first inputs and outputs.
        """
        span, when, cell = self.clock.span, self.clock.when, self.clock.cell
        lines = [
            verdict(
                len(self._deliveries),
                missed=len(self.missed),
                inexact=int(np.count_nonzero(self._deviation)),
                worst=span(self.worst_deviation),
                closest=self._closest,
            )
        ]
        for miss in self.missed[:_MOST_MISSES]:
            lines.append(
                f"{miss.output} #{miss.firing}, due {when(miss.due)}, is at least "
                f"{span(miss.late)} late. These firings lead to it with no time to spare, from "
                f"{miss.origin} at {when(miss.path[0].time)}: {miss._route}."
            )
        if len(self.missed) > _MOST_MISSES:
            lines.append(f"The table 'missed' lists all {len(self.missed):,} that cannot be met.")
        lines += [f"Note: {note}" for note in self._net.notes]
        coming = [(name, k, cell(time)) for name, k, time, past in releases(self) if not past]
        inputs = Table(("input", "firing", "time" if self._closest else "latest"), coming)
        lines += ["", inputs.text(_MOST_ROWS) if coming else "No further input is needed."]
        return "\n".join([*lines, "", self._outputs_table().text(_MOST_ROWS)])

    def to_dict(self) -> dict[str, values.Json]:
        """Give the plan as JSON data.

        Returns
        -------
        dict
            The inputs, outputs, due times and misses. With a calendar, times also come as dates.
        """
        stamp = self.clock.stamp
        data: dict[str, values.Json] = {
            "feasible": not self.missed,
            "worst_deviation": values.plain(self.worst_deviation),
            "method": "closest" if self._closest else "latest",
            "unit": self.unit,
        }
        for key in ("inputs", "outputs", "due"):
            found = getattr(self, key)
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
        """Give the plan in detail.

        Returns
        -------
        dict
            The tables "inputs", "outputs" and "missed", with a row for each firing.
        """
        cell = self.clock.cell
        inputs = [(name, k, cell(time), past) for name, k, time, past in releases(self)]
        missed = [
            (m.output, m.firing, cell(m.due), values.plain(m.late), m.origin, m._route)
            for m in self.missed
        ]
        return {
            "inputs": Table(("input", "firing", "time", "past"), inputs),
            "outputs": self._outputs_table(),
            "missed": Table(("output", "firing", "due", "late", "origin", "path"), missed),
        }

    def _events(self) -> Iterator[CalendarEvent]:
        """A calendar entry for each input to come, in the form that a fleet's trips have."""
        net = self._net
        # A net with no name is told from another by what it is made of.
        identity = net.name or zlib.crc32(
            ascii(list(net.transitions)).encode() + net.time.tobytes()
        )
        for name, k, time, past in releases(self):
            if not past:
                text = f"Planned for {self.clock.when(time)}, to meet the due times."
                yield f"{identity}/{name}/{k}", time, time, f"{name} #{k}", text


def releases(result: JustInTime) -> list[tuple[str, int, float, bool]]:
    """Each firing of an input in order of time: its name, number, time and whether it is past."""
    rows = [
        (name, k + 1, time, bool(result._fixed[k, control]))
        for control, (name, times) in zip(result._controls, result.inputs.items(), strict=True)
        for k, time in enumerate(times)
    ]
    return sorted(rows, key=lambda row: row[2])


def deliveries(result: JustInTime) -> list[tuple[str, int, float, float, float]]:
    """Each firing that is due: its name, number, due time, time and the difference of the two."""
    return result._deliveries
