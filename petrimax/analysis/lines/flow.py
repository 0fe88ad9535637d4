"""A line as arrays, and a run of its batches that holds only the latest of them in memory."""

from __future__ import annotations

import graphlib
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from itertools import accumulate

import numpy as np

from petrimax.analysis.lines import kernels
from petrimax.analysis.lines.kernels import FINISH, RECORDED, START, STATES, follow
from petrimax.core.distributions import Distribution
from petrimax.core.errors import InputError, quote
from petrimax.net.line import FlowLine
from petrimax.net.line_parts import Link, mean
from petrimax.net.line_products import ChangeoverTimes, Lot

MOST_HELD = 5_000_000  # batches in all buffers and loops together; their records take 240 MB
MOST_ROUND = 100_000_000  # starts in one round of a sequence, which take about a second
MOST_PAIRS = 2_000_000  # machines times pairs of products, each of which has a changeover
_MOST_FAILURES = 1_000  # in one batch; more than that means a wrong unit
# Random numbers drawn at once for failures: in all, and at least for each machine.
_POOL, _LEAST_ROW = 16_384, 512
_STEPS = 10  # plain steps of a loop that take as long as one start
_SLICE = 2_000_000  # starts between two chances for Ctrl-C, and draws held at once


class Layout:
    """A line's machines in the order of flow, with the exact times of its products on them.

    A line with no sequence makes lots of one batch of a single product.
    """

    def __init__(self, line: FlowLine) -> None:
        self.line = line
        self.links = [k for k in line.links if {k.source, k.target} <= line.machines.keys()]
        feeders: dict[str, list[str]] = {name: [] for name in line.machines}
        for link in self.links:
            feeders[link.target] += [] if link.recycle else [link.source]
        self.names = list(graphlib.TopologicalSorter(feeders).static_order())
        self.number = {name: j for j, name in enumerate(self.names)}
        self.machines = [line.machines[name] for name in self.names]
        self.lots = line.sequence or [Lot("")]
        self.size = sum(lot.lot for lot in self.lots)
        made = dict.fromkeys(lot.product for lot in self.lots)
        self.products = {name: p for p, name in enumerate(made)}
        self.depth = [machine.count for machine in self.machines]
        """For each machine, how many batches back anything looks."""
        for link in self.links:
            source, target = self.number[link.source], self.number[link.target]
            self.depth[source] = max(self.depth[source], link.recycle)
            if (slots := self.machines[target].buffer) is not None:
                self.depth[target] = max(self.depth[target], slots + self.machines[source].count)
        self._refuse_too_large()
        own = [line.products[name].times if name else {} for name in made]
        self.times = [[times.get(m.name, m.time) for m in self.machines] for times in own]
        """By product and machine."""
        between = ChangeoverTimes(line.changeovers).between
        self.setups = [[[between(m, a, b) for b in made] for a in made] for m in self.names]
        """By machine, the product before and the product after."""
        self.work = [
            sum((lot.lot * mean(self.times[self.products[lot.product]][j]) for lot in self.lots), 0)
            for j in range(len(self.names))
        ]
        """Each machine's work in one round."""
        self.failing = [j for j, m in enumerate(self.machines) if m.mtbf and m.mttr]
        for j in self.failing:
            if self.work[j] > _MOST_FAILURES * self.size * (self.machines[j].mtbf or 0):
                raise InputError(
                    f"{quote(self.names[j])} would fail over {_MOST_FAILURES:,} times in each "
                    "batch. Check the units of its time and its mtbf."
                )

    def _refuse_too_large(self) -> None:
        if sum(self.depth) > MOST_HELD:
            raise InputError(
                f"The buffers and loops hold over {MOST_HELD:,} batches, which is too many to "
                "follow. Leave out 'buffer' where it stands for no limit."
            )
        if self.size * len(self.names) > MOST_ROUND:
            raise InputError(
                f"One round of the sequence has {self.size:,} batches, and the limit for this line "
                f"is {MOST_ROUND // len(self.names):,}. Count in larger batches, such as cases.",
                key="sequence",
            )
        if len(self.products) ** 2 * len(self.names) > MOST_PAIRS:
            raise InputError(
                f"{len(self.products):,} products are too many for a line of this length. Join "
                "those with the same times into families.",
                key="sequence",
            )

    @property
    def is_random(self) -> bool:
        """Whether anything is left to chance."""
        times = (*(t for row in self.times for t in row), *(k.time for k in self.line.links))
        return bool(self.failing) or any(isinstance(time, Distribution) for time in times)


class Flow:
    """One run of a line from empty.

    With no ``seed``, nothing fails and random times take their means. Times are counted in units
    of 1 / ``ticks``. ``links`` replace the line's own. The first ``recorded`` batches are kept in
    ``record``.
    """

    def __init__(
        self,
        layout: Layout,
        seed: Sequence[int] | None = None,
        *,
        ticks: int = 1,
        links: Sequence[Link] | None = None,
        recorded: int = 0,
    ) -> None:
        self._layout, self._ticks, self._by_chance = layout, ticks, seed is not None
        self._rng = np.random.default_rng(seed or 0)
        n = len(layout.names)
        self.restart(layout.lots)
        self._masks = [(1 << depth.bit_length()) - 1 for depth in layout.depth]
        self._rings = [0, *accumulate(mask + 1 for mask in self._masks)]
        self._ring = np.zeros((self._rings[-1], 3))
        self._drawn_work: list[Distribution] = []
        self._drawn_transit: list[Distribution] = []
        self._graph = self._arrays(layout.links if links is None else links)
        self._slice = max(1, _SLICE // n)
        rows = 1 << (self._slice + max(layout.depth)).bit_length() if self._drawn_transit else 1
        self._late = np.zeros((rows, len(self._drawn_transit) + 1))
        work = [
            [-1.0 if self._is_drawn(t) else self._fixed(t) for t in row] for row in layout.times
        ]
        failures, self._left = np.zeros((n, 2)), np.full(n, np.inf)
        # With a generator each, a change to one machine leaves the others' failures as they were.
        self._own_rngs = (
            {j: np.random.default_rng([*seed, j + 1]) for j in layout.failing} if seed else {}
        )
        most = 0.0  # failures in one batch, on average
        for j, rng in self._own_rngs.items():
            failures[j] = float(layout.machines[j].mtbf or 0), float(layout.machines[j].mttr or 0)
            self._left[j] = failures[j, 0] * rng.standard_exponential()
            most = max(most, max(float(mean(row[j])) for row in layout.times) / failures[j, 0])
        # Half of a row is kept for one batch, with room for 20 times its mean failures.
        width = max(_LEAST_ROW, _POOL // n) + 80 * int(most)
        self._pool, self._used = np.zeros((n, width)), np.full(n, width, np.int64)
        self._refill()
        setups = [[list(map(self._fixed, row)) for row in table] for table in layout.setups]
        self.scale = np.ones(n)
        """A factor on all that each machine does."""
        self._times = np.array(work), np.array(setups), self.scale, failures
        self.spent = np.zeros((n, len(STATES)))
        """Each machine's time so far in each of the `STATES`."""
        self.record = np.zeros((recorded, n, len(RECORDED)))

    def restart(self, lots: Sequence[Lot]) -> None:
        """Empty the line, which makes these lots from now on."""
        self._lots = (
            np.array([self._layout.products[lot.product] for lot in lots], np.int64),
            np.cumsum([lot.lot for lot in lots], dtype=np.int64),
        )
        self.batches = 0

    def _refill(self) -> None:
        """Top up the rows that are half empty. No number is skipped, whenever this happens."""
        width = self._pool.shape[1]
        for j in np.flatnonzero(2 * self._used > width).tolist():
            if j in self._own_rngs:
                rest = self._pool[j, self._used[j] :]
                fresh = self._own_rngs[j].standard_exponential(width - len(rest))
                self._pool[j] = np.concatenate((rest, fresh))
            self._used[j] = 0

    def _is_drawn(self, time: Fraction | Distribution) -> bool:
        return self._by_chance and isinstance(time, Distribution)

    def _fixed(self, time: Fraction | Distribution) -> float:
        return 0.0 if self._is_drawn(time) else float(mean(time) * self._ticks)

    def _column(self, time: Fraction | Distribution, drawn: list[Distribution]) -> int:
        if not (self._by_chance and isinstance(time, Distribution)):
            return 0
        drawn.append(time)
        return len(drawn)

    def _arrays(self, links: Sequence[Link]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The kernel's rows: each machine's links in, and then each machine's buffers ahead."""
        layout, n = self._layout, len(self._layout.names)
        groups: list[list[tuple[tuple[int, ...], float]]] = [[] for _ in range(2 * n)]
        for link in links:
            source, target = layout.number[link.source], layout.number[link.target]
            column, time = self._column(link.time, self._drawn_transit), self._fixed(link.time)
            row = (int(link.recycle), self._rings[source], self._masks[source], column)
            groups[target].append((row, time))
            if (slots := layout.machines[target].buffer) is not None:
                row = (slots, self._rings[target], self._masks[target], column)
                groups[n + source].append((row, time))
        first = [0, *accumulate(map(len, groups))]
        machines = np.zeros((n + 1, 6), np.int64)
        for j, machine in enumerate(layout.machines):
            column = self._column(machine.time, self._drawn_work)
            machines[j, :4] = machine.count, self._rings[j], self._masks[j], column
        machines[:, kernels.FIRST_IN], machines[:, kernels.FIRST_AHEAD] = first[: n + 1], first[n:]
        rows = [entry for group in groups for entry in group]
        table = np.array([row for row, _ in rows], np.int64).reshape(-1, 4)
        return machines, table, np.array([time for _, time in rows], float)

    def expect(self, batches: int) -> None:
        """Say how many batches are to come, so that a long run is compiled from its start."""
        follow.expect(_STEPS * batches * len(self._left))

    def advance(self, batches: int) -> None:
        """Follow this many more batches."""
        end = self.batches + batches
        while self.batches < end:
            first, size = self.batches, min(self._slice, end - self.batches)
            draws = np.zeros((size if self._drawn_work else 1, len(self._drawn_work) + 1))
            for column, time in enumerate(self._drawn_work, 1):
                draws[:, column] = np.maximum(time.sample(self._rng, size), 0)
            for column, time in enumerate(self._drawn_transit, 1):
                rows = np.arange(first, first + size) % len(self._late)
                self._late[rows, column] = np.maximum(time.sample(self._rng, size), 0)
            chance = draws, self._left, self._late, self._pool, self._used
            given, last = (self._graph, self._times, self._lots, chance), first + size
            run = follow.whole(_STEPS * (end - first) * len(self._left))
            while first < last:
                first = run(*given, first, last, self._ring, self.spent, self.record)
                if self._own_rngs:
                    self._refill()
            self.batches = last

    @cached_property
    def _held(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        depth = self._layout.depth
        back = np.concatenate([np.arange(1, batches + 1) for batches in depth])
        return np.repeat(self._rings[:-1], depth), np.repeat(self._masks, depth), back

    def state(self) -> np.ndarray:
        """The starts on which all later ones depend: each machine's latest, to its depth."""
        rings, masks, back = self._held
        return np.asarray(self._ring[rings + ((self.batches - back) & masks), START])

    def _last_finish(self, machine: int) -> float:
        first = max(0, self.batches - self._layout.machines[machine].count)
        slots = self._rings[machine] + (np.arange(first, self.batches) & self._masks[machine])
        return float(self._ring[slots, FINISH].max(initial=0))

    def end(self) -> float:
        """When all the batches so far are out. A random time to an output takes its mean."""
        layout = self._layout
        done = {name: self._last_finish(j) for j, name in enumerate(layout.names)}
        out = (
            done[link.source] + float(mean(link.time) * self._ticks)
            for link in layout.line.links
            if link.source in done and link.target not in done
        )
        return max(*done.values(), *out, 0.0)
