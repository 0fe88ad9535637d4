"""A line's run from empty: how its machines spend their time, and how its buffers fill.

The starts of a timed event graph become periodic after a transient (the cyclicity theorem of
max-plus algebra). The line is simulated for longer and longer until they do, and the figures of the
long run are the means over one period.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from petrimax.analysis.lines.records import Buffer, MachineLoad
from petrimax.analysis.simulation import simulate
from petrimax.net.graph import EventGraph
from petrimax.net.line import FlowLine
from petrimax.net.line_net import blockable_links
from petrimax.net.line_parts import Link, mean

Floats = NDArray[np.float64]

# How far a line is followed in search of its repeating pattern.
MOST_BATCHES = 20_000  # bounds the wait for a line that is slow to settle
MOST_STARTS = 12_000_000  # about 100 MB of times

_NOISE = 1e-12  # of the run's length: above the rounding of its times, below any real wait


class Run:
    """The starts of ``batches`` batches or, if that is None, of enough for them to repeat."""

    def __init__(self, line: FlowLine, net: EventGraph, paces: Floats, batches: int | None) -> None:
        self.line = line
        self.column = {name: index for index, name in enumerate(net.transitions)}
        self.pace = np.maximum(paces, 0)
        self.period: int | None = None  # batches in the repeating pattern
        most = max(16, min(MOST_BATCHES, MOST_STARTS // len(paces)))
        size = batches or min(32, most)
        while True:
            self.starts = simulate(net, size)._times
            self.noise = _NOISE * (float(self.starts[-1].max()) + float(net.time.max()))
            if batches is None:
                self.period = self._period(net)
            if batches or self.period or size == most:
                break
            size = min(4 * size, most)
        self.batches = size
        self.rows = slice(-self.period if self.period else 0, None)
        self.ahead: dict[str, list[Link]] = {name: [] for name in line.machines}
        for index in blockable_links(line):
            self.ahead[line.links[index].source].append(line.links[index])

        self.begin, self.end = np.full(size, np.inf), np.full(size, -np.inf)
        for name in line.machines:
            np.minimum(self.begin, self.start(name), out=self.begin)
            np.maximum(self.end, self.finish(name), out=self.end)
        for name in line.outputs:
            np.maximum(self.end, self.start(name), out=self.end)
        self.makespan = self.tidy(self.end[-1])

    def _period(self, net: EventGraph) -> int | None:
        """The pattern's length, once it has held for as far back as any place looks."""
        starts, size = self.starts, len(self.starts)
        ahead = np.arange(size)[:, None] * self.pace
        ahead = np.subtract(starts, ahead, out=ahead)
        alike = np.abs(ahead[-2 : -2 - size // 4 : -1] - ahead[-1]).max(axis=1) <= self.noise
        for period in (np.flatnonzero(alike)[:8] + 1).tolist():
            # A place that cannot bind, such as that of a roomy buffer, need not be waited for.
            reach = ahead.max(axis=0)[net.source] + net.time - net.tokens * self.pace[net.source]
            binds = reach >= ahead[-period:].min(axis=0)[net.target] - self.noise
            window = int(net.tokens[binds].max(initial=1)) + period
            if window + period <= size:
                drift = ahead[-window:] - ahead[-window - period : -period]
                if np.abs(drift).max() <= self.noise:
                    return int(period)
        return None

    def tidy(self, time: float) -> float:
        """A time without the rounding that differences of large times carry."""
        return round(float(time), -math.ceil(math.log10(self.noise))) + 0.0 if self.noise else 0.0

    def start(self, name: str) -> Floats:
        """When each batch starts on a machine, or reaches an output."""
        return self.starts[:, self.column[name]]

    def finish(self, name: str) -> Floats:
        """When a machine finishes its work on each batch."""
        return self.start(name) + float(mean(self.line.machines[name].time))

    def _sent(self, link: Link) -> Floats:
        """When each batch leaves along a link: once finished, and so as to find a free slot."""
        sent, slots = self.finish(link.source), self.line.machines[link.target].buffer
        if slots is not None and slots < self.batches:
            room = self.start(link.target)[: self.batches - slots] - float(mean(link.time))
            np.maximum(sent[slots:], room, out=sent[slots:])
        return sent

    def released(self, name: str) -> Floats:
        """When a machine is rid of each batch."""
        return np.asarray(np.max([self.finish(name), *map(self._sent, self.ahead[name])], axis=0))

    def load(self, name: str) -> MachineLoad:
        """How a machine spends its time."""
        machine = self.line.machines[name]
        held = (self.released(name) - self.finish(name))[self.rows]
        held[held <= self.noise] = 0
        working = float(mean(machine.time) * (1 if self.period else self.batches))
        blocked = self.tidy(held.mean() if self.period else held.sum())
        span = self.pace[self.column[name]] if self.period else self.makespan
        return MachineLoad(
            working, max(0.0, self.tidy(machine.count * span - working - blocked)), blocked
        )

    def buffer(self, link: Link) -> Buffer:
        """What waits on a link between two machines."""
        slots, transit = self.line.machines[link.target].buffer, float(mean(link.time))
        arrive, taken = self._sent(link) + transit, self.start(link.target)
        behind = int(link.recycle)
        fed, emptied = self.pace[[self.column[link.source], self.column[link.target]]]
        level: float | None = None
        if not self.period:
            waits = (taken[behind:] - arrive[: max(0, self.batches - behind)]).sum()
            level = self.tidy(waits) / self.makespan if self.makespan else 0.0
        elif fed == emptied:
            wait = self.tidy((taken - arrive)[self.rows].mean() + behind * emptied)
            level = wait / emptied if emptied else 0.0
        full = batch = None
        if slots is not None:
            # Batch k takes the last slot if the one that many places before it is still there.
            lag = slots - 1 if slots or behind else 0
            k = np.arange(max(lag, 0), self.batches + min(lag, 0))
            unhindered = self.finish(link.source) + transit
            if len(filling := k[taken[k - lag] > unhindered[k] + self.noise]):
                full, batch = self.tidy(unhindered[filling[0]]), int(filling[0]) + 1
        return Buffer(link.source, link.target, slots, level, full, batch)

    def lead_time(self) -> float | None:
        """The mean time from a batch's first start to its last exit, if that does not grow."""
        paces = self.pace[[self.column[name] for name in self.line.machines]]
        if self.period and paces.min() < paces.max():
            return None
        return self.tidy((self.end - self.begin)[self.rows].mean())

    def work_in_progress(self) -> float | None:
        """The mean number of batches begun and not yet out, by Little's law."""
        lead = self.lead_time()
        interval = self.pace.max() if self.period else self.makespan / self.batches
        return None if lead is None or not interval else float(lead / interval)
