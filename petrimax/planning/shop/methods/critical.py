"""A schedule with its order fixed is an event graph: its arcs, critical path and slack."""

from __future__ import annotations

from fractions import Fraction

from petrimax.net.graph import EventGraph
from petrimax.planning.shop.methods.kernels.windows import latest_paused_start
from petrimax.planning.shop.problem import Problem, Slot


class FixedOrder:
    """The arcs among the operations in ``slots``, which lists them in an order that can be run.

    ``arcs[v]`` maps each operation that ``v`` waits for to the setup between them, in ticks. Of an
    OR group that is the one that ends first.
    """

    def __init__(self, problem: Problem, slots: dict[int, Slot]) -> None:
        self.problem, self.slots = problem, slots
        self.layout = layout = problem.layout
        self.start = {v: problem.ticks(slot.start) for v, slot in slots.items()}
        self.end = {v: problem.ticks(slot.end) for v, slot in slots.items()}
        self.makespan = max(self.end.values(), default=0.0)
        # Off the grid of ticks, times that differ by no more than rounding count as equal.
        self.noise = 0.0 if problem.whole else 1e-12 * self.makespan
        self.arcs: dict[int, dict[int, float]] = {}
        self.setups: dict[int, Fraction] = {}  # before each operation, in the model's unit
        last: dict[int, int] = {}
        for v, slot in slots.items():
            arcs = {u: 0.0 for u in layout.precedence.after[v] if u in self.arcs}
            if some := [u for u in layout.precedence.after_any[v] if u in self.arcs]:
                arcs[min(some, key=self.end.__getitem__)] = 0.0
            if (u := last.get(slot.resource)) is not None:
                self.setups[v] = layout.setup(slot.resource, layout.job_of[u], layout.job_of[v])
                arcs[u] = problem.ticks(self.setups[v])
            self.arcs[v], last[slot.resource] = arcs, v

    def _holder(self, v: int) -> int | None:
        """The operation that ``v`` starts right after. None if a release or a window holds it."""
        tight = self.start[v] - self.noise
        return next((u for u, setup in self.arcs[v].items() if self.end[u] + setup >= tight), None)

    def critical_path(self) -> list[int]:
        """Operations that follow each other with no wait, up to the makespan."""
        v = max(reversed(self.end), key=self.end.__getitem__, default=None)
        path = []
        while v is not None:
            path.append(v)
            v = self._holder(v)
        return path[::-1]

    def slack(self) -> dict[int, float]:
        """How much later each operation could start, in this order, and keep the makespan."""
        shop = self.problem.arrays
        latest_end, slack = dict.fromkeys(self.slots, self.makespan), {}
        for v in reversed(self.slots):
            time, latest = self.end[v] - self.start[v], self.start[v]
            first, stop = shop.window_ptr[self.slots[v].resource : self.slots[v].resource + 2]
            stop = first + shop.opens[first:stop].searchsorted(latest_end[v], "right")
            if shop.pausable[r := self.slots[v].resource] and time:
                time = self.problem.ticks(self.layout.work(*self.slots[v]))
                latest, stop = max(latest, latest_paused_start(shop, r, latest_end[v], time)), first
            for window in range(stop - 1, first - 1, -1):
                start = min(latest_end[v], shop.closes[window]) - time
                if start >= shop.opens[window] - self.noise:
                    latest = max(latest, start)
                    break
            for u, setup in self.arcs[v].items():
                latest_end[u] = min(latest_end[u], latest - setup)
            spare = float(latest - self.start[v])
            slack[v] = spare / self.problem.scale if spare > self.noise else 0.0
        return slack

    def event_graph(self) -> EventGraph:
        """The net whose transitions are the starts of the operations, between "start" and "end"."""
        layout, shop = self.layout, self.layout.shop
        net = EventGraph(unit=shop.unit, start=shop.start, name=shop.name, transitions=["start"])
        names, taken = {}, {"start", "end"}
        for v in self.slots:
            names[v] = layout.label(v)
            while names[v] in taken:
                names[v] += "'"
            taken.add(names[v])
        for v, slot in self.slots.items():
            if self._holder(v) is None:
                net.add_place("start", names[v], slot.start)
            for u, setup in self.arcs[v].items():
                time = self.slots[u].end - self.slots[u].start
                net.add_place(names[u], names[v], time + self.problem.time(setup))
        followed = {u for arcs in self.arcs.values() for u in arcs}
        for v, slot in self.slots.items():
            if v not in followed:
                net.add_place(names[v], "end", slot.end - slot.start)
        return net
