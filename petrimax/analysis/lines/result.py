"""The analysis of a flow line, in terms of machines and buffers."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

from petrimax.analysis.cycles.result import Analysis
from petrimax.analysis.lines import summary
from petrimax.analysis.lines.records import Bottleneck, Buffer, MachineLoad, Slot
from petrimax.analysis.lines.run import Run
from petrimax.core import values
from petrimax.core.passthrough import Link
from petrimax.core.result import Cell, Table
from petrimax.net.graph import EventGraph
from petrimax.net.line import FlowLine, random_times
from petrimax.net.line_net import place_roles
from petrimax.net.line_parts import mean

_STATES = ("working", "starved", "blocked")


class LineAnalysis(Analysis):
    """What `analyze` found for a line: all that it finds for a net, and the line's own figures.

    Examples
    --------
    >>> import petrimax as pm
    >>> line = pm.FlowLine(unit="minute")
    >>> line.add_machine("saw", time=2)
    >>> line.add_machine("oven", time=5, buffer=1)
    >>> line.add_link("saw", "oven")
    >>> result = pm.analyze(line)
    >>> result.cycle_time, result.bottleneck.machines, result.lead_time
    (5.0, ['oven'], 15.0)
    """

    def __init__(self, line: FlowLine, batches: int | None = None) -> None:
        super().__init__(self._net_of(line))
        self._line = line.copy()
        self._batches = batches

    def _net_of(self, line: FlowLine) -> EventGraph:
        return line.to_net()

    @cached_property
    def bottleneck(self) -> Bottleneck:
        """The critical circuit in the line's words. Of several, a single machine is preferred."""
        # The machines' self-loops are the first places.
        for name, critical in zip(self._line.machines, self._critical_places, strict=False):
            if critical:
                return Bottleneck("machine", [name], [])
        roles = place_roles(self._line)
        buffers = [roles[p].machine for p in self._circuit.tolist() if roles[p].role == "buffer"]
        machines = self._net.transitions.take(self._net.source[self._circuit])
        return Bottleneck("buffer" if buffers else "recycle", machines, buffers)

    @cached_property
    def machines(self) -> dict[str, MachineLoad]:
        """Each machine's time working, starved and blocked."""
        return {name: self._run.load(name) for name in self._line.machines}

    @cached_property
    def buffers(self) -> list[Buffer]:
        """What waits on each link between two machines, and when it first fills the buffer."""
        machines = self._line.machines
        inner = (k for k in self._line.links if k.source in machines and k.target in machines)
        return [self._run.buffer(link) for link in inner]

    @property
    def lead_time(self) -> float | None:
        """The mean time from a batch's first start to its last exit; None if it grows for ever."""
        return self._run.lead_time()

    @property
    def work_in_progress(self) -> float | None:
        """The mean number of batches begun and not yet out; None if it grows for ever."""
        return self._run.work_in_progress()

    @property
    def batches(self) -> int | None:
        """The length of the run that the figures cover, or None if they are for the long run.

        A line that is slow to settle gets the figures of as many batches as were followed.
        """
        return self._batches or (None if self._run.period else self._run.batches)

    @property
    def makespan(self) -> float | None:
        """When the last of `batches` is out."""
        return None if self.batches is None else self._run.makespan

    @cached_property
    def timetable(self) -> dict[str, Slot]:
        """The earliest times that repeat at the cycle time, with the first machine starting at 0.

        Inputs are given the last moment at which they can come.
        """
        line = self._line
        first = min(values.exact(self.schedule[name]) for name in line.machines)
        start = {n: values.exact(self.schedule[n]) - first for n in (*line.machines, *line.outputs)}
        wanted: dict[str, list[Fraction]] = {name: [] for name in line.inputs}
        for link in line.links:
            if link.source in wanted:
                wanted[link.source].append(start[link.target] - mean(link.time))
        slots = {n: Slot("input", float(min(at)), float(min(at))) for n, at in wanted.items() if at}
        for name, machine in line.machines.items():
            slots[name] = Slot(
                "machine", float(start[name]), float(start[name] + mean(machine.time))
            )
        return slots | {n: Slot("output", float(start[n]), float(start[n])) for n in line.outputs}

    @property
    def timetable_lead_time(self) -> float:
        """The lead time if batches are begun only as `timetable` says."""
        return max(slot.end for slot in self.timetable.values())

    @cached_property
    def _run(self) -> Run:
        return Run(self._line, self._net, self._cycle_times, self._batches)

    def _verdict(self) -> str:
        return summary.verdict(self._line, self.bottleneck, self.critical_circuit, self.cycle_time)

    def _details(self) -> list[str]:
        line, limiting = self._line, set(self.bottleneck.machines)
        tied = [name for name in self.critical_transitions if name not in limiting]
        return [
            *[f"Just as slow as the bottleneck: {values.listing(tied)}."]
            * bool(tied and self.cycle_time),
            *summary.flow(self._run, self.buffers, self.timetable_lead_time, self._batches),
            *summary.buffers(line, self.buffers, long_run=self.batches is None),
            *[summary.RANDOM_TIMES] * bool(random_times(line)),
            "",
            *summary.machines(line, self.machines, self.cycle_times, self.timetable),
        ]

    def to_dict(self) -> dict[str, values.Json]:
        """The net's analysis as JSON data, and the line's own figures.

        Returns
        -------
        dict
            Plain data, ready for ``json.dumps``.
        """
        plain, stamp = values.plain, self._net.clock.stamp
        return super().to_dict() | {
            "bottleneck": {
                "kind": self.bottleneck.kind,
                "machines": list(self.bottleneck.machines),
                "buffers": list(self.bottleneck.buffers),
            },
            "batches": self.batches,
            **stamp("makespan", self.makespan),
            "lead_time": plain(self.lead_time),
            "work_in_progress": plain(self.work_in_progress),
            "machines": {
                name: {state: plain(getattr(load, state)) for state in _STATES}
                | {
                    f"{s}_share": plain(share)
                    for s, share in zip(_STATES, load.shares, strict=True)
                }
                for name, load in self.machines.items()
            },
            "buffers": [
                {"from": buffer.source, "to": buffer.target, "capacity": buffer.capacity}
                | {"mean_level": plain(buffer.mean_level), **stamp("first_full", buffer.first_full)}
                | {"first_full_batch": buffer.first_full_batch}
                for buffer in self.buffers
            ],
            "timetable": {
                name: {"role": slot.role, **stamp("start", slot.start), **stamp("end", slot.end)}
                for name, slot in self.timetable.items()
            },
            "timetable_lead_time": plain(self.timetable_lead_time),
        }

    def tables(self) -> dict[str, Table]:
        """The tables "timetable", "machines" and "buffers", and then those of the net.

        Returns
        -------
        dict
            Each table under its name.
        """
        plain, cell = values.plain, self._net.clock.cell
        machines = [
            (
                name,
                *map(plain, (self.cycle_times[name], m.working, m.starved, m.blocked, *m.shares)),
            )
            for name, m in self.machines.items()
        ]
        buffers = [
            (
                b.source,
                b.target,
                b.capacity,
                plain(b.mean_level),
                cell(b.first_full),
                b.first_full_batch,
            )
            for b in self.buffers
        ]
        return {
            "timetable": Table(("batch", "name", "role", "start", "end", "every"), _Periods(self)),
            "machines": Table(
                ("machine", "cycle_time", *_STATES, *(f"{s}_share" for s in _STATES)), machines
            ),
            "buffers": Table(
                ("from", "to", "capacity", "mean_level", "first_full", "first_full_batch"), buffers
            ),
            **super().tables(),
        }

    def _links(self, table: str) -> list[Link]:
        return [Link("links", {"from": "source", "to": "target"})] if table == "buffers" else []


def line_of(result: LineAnalysis) -> FlowLine:
    """The line as it was analysed, for reading only."""
    return result._line


def run_of(result: LineAnalysis, batches: int) -> Run:
    """The first batches of the analysed line, each as early as it can be."""
    return Run(result._line, result._net, result._cycle_times, batches)


def batches_asked(result: LineAnalysis) -> int | None:
    """The length of the run that the user asked about, if any."""
    return result._batches


class _Periods(Sequence[Sequence[Cell]]):
    """The timetable's rows for the batches asked for, or for one. There may be millions."""

    def __init__(self, result: LineAnalysis) -> None:
        self._slots = list(result.timetable.items())
        self._rows = range(len(self._slots) * (result._batches or 1))
        self._cell, self._every = result._net.clock.cell, result.cycle_time or 0.0

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, row: Any) -> Any:
        if isinstance(row, slice):
            return [self[index] for index in self._rows[row]]
        batch, index = divmod(self._rows[row], len(self._slots))
        name, slot = self._slots[index]
        times = (float(f"{at + batch * self._every:.14g}") for at in (slot.start, slot.end))
        return batch + 1, name, slot.role, *map(self._cell, times), values.plain(self._every)
