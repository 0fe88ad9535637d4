"""The exact time of one round of a line's sequence, when nothing fails.

A short round is unfolded into an event graph with a transition for each batch on each machine,
whose cycle time is the answer. A long round is followed again and again in whole numbers. The step
from one round to the next is max-plus linear, so over any number of rounds the least and the
greatest advance of a start bound the cycle time (the Collatz-Wielandt bounds), until they meet.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from petrimax.analysis.cycles.result import Analysis
from petrimax.analysis.lines.flow import Flow, Layout
from petrimax.core import values
from petrimax.core.ticks import EXACT_IN_FLOATS, Grid
from petrimax.net.graph import EventGraph
from petrimax.net.line import bare_net
from petrimax.net.line_net import place_times
from petrimax.net.line_parts import mean
from petrimax.net.line_products import Lot

UNFOLD_UP_TO = 20_000  # starts in a round; beyond that, following the rounds is quicker
_UNFOLD_AT_MOST = 1_000_000  # starts, for a round that does not settle; they take about 500 MB
_MOST_STARTS = 300_000_000  # followed in search of the pattern: a few seconds
_MOST_ROUNDS = 200
_LONGEST_PATTERN = 6  # rounds; machines side by side make one as long as their number
_QUICK_ROUNDS = 8  # of a short round in a search, which take far less time than unfolding it
_UNKNOWN = Fraction(10**400)  # above any time, as an upper bound before there is one


class RoundTime(NamedTuple):
    """Bounds on the time of a round. ``is_exact`` says that they are equal and free of rounding."""

    low: Fraction
    high: Fraction
    is_exact: bool


class Loads:
    """The bound that no round is shorter than any machine's work and changeovers, in ticks."""

    def __init__(self, layout: Layout) -> None:
        pairs = zip(layout.work, layout.machines, strict=True)
        work = [Fraction(time, machine.count) for time, machine in pairs]
        setups = np.array(layout.setups, object)
        # Machines side by side all make every changeover only if each has a batch of every lot.
        smallest = min(lot.lot for lot in layout.lots)
        setups[[machine.count > smallest for machine in layout.machines]] = 0
        self._grid = Grid.of(chain(work, setups.flat))
        in_ticks = np.frompyfunc(self._grid.floor, 1, 1)
        fits = self._grid.floor(max(work) + setups.max() * (len(layout.lots) + 1)) < 2**62
        self._work = in_ticks(np.array(work, object)).astype(np.int64 if fits else object)
        self.setups: np.ndarray = in_ticks(setups).astype(self._work.dtype)
        """By machine, the product before and the product after."""

    def bound(self, changing: np.ndarray) -> Fraction:
        """The bound if each machine spends so many ticks on changeovers."""
        return self._grid.time(int((self._work + changing).max()))

    def of_round(self, products: list[int]) -> Fraction:
        """The bound for lots of these products in turn."""
        return self.bound(self.setups[:, products, products[1:] + products[:1]].sum(axis=1))


class Rounds:
    """Times a line's lots, in any order."""

    def __init__(self, layout: Layout) -> None:
        self._layout, self.loads = layout, Loads(layout)

    def time(self, lots: Sequence[Lot], cutoff: Fraction | None = None) -> RoundTime:
        """The time in which the line repeats these lots, in the long run.

        With a ``cutoff``, the answer may be no more than a lower bound that reaches it.
        """
        starts = self._layout.size * len(self._layout.names)
        if starts > UNFOLD_UP_TO:
            found = self.followed(lots, min(_MOST_ROUNDS, max(8, _MOST_STARTS // starts)), cutoff)
            if found.low == found.high or starts > _UNFOLD_AT_MOST:
                return found
        elif cutoff is not None and (found := self.followed(lots, _QUICK_ROUNDS, cutoff)).is_exact:
            return found
        if cutoff is not None and found.low >= cutoff:
            return found
        analysis = Analysis(unfolded(self._layout, lots))
        exact = analysis.cycle_time_exact
        time = values.exact(analysis.cycle_time) if exact is None else exact
        return RoundTime(time, time, exact is not None)

    @cached_property
    def _run(self) -> _Run:
        return _run_in_parts(self._layout)

    def followed(self, lots: Sequence[Lot], most: int, cutoff: Fraction | None = None) -> RoundTime:
        """Bounds from following at ``most`` so many rounds, of which there are at least two."""
        layout, high = self._layout, _UNKNOWN
        low = self.loads.of_round([layout.products[lot.product] for lot in lots])
        if cutoff is not None and low >= cutoff:
            return RoundTime(low, high, False)
        flow, ticks, is_whole, by_part, firsts = self._run
        flow.restart(lots)
        flow.advance(
            (max(layout.depth) - 1) // layout.size * layout.size
        )  # until every slot is used
        earlier: deque[np.ndarray] = deque(maxlen=_LONGEST_PATTERN)
        for _ in range(most):
            flow.advance(layout.size)
            now = flow.state()[by_part]
            for rounds, then in enumerate(earlier, 1):
                steps = now - then
                low = max(
                    low, Fraction(np.minimum.reduceat(steps, firsts).max()) / (rounds * ticks)
                )
                high = min(high, Fraction(steps.max()) / (rounds * ticks))
            is_exact = is_whole and now.max() < EXACT_IN_FLOATS
            # A sum of floats may lose one part in 2^52 with each batch.
            if high <= (
                low if is_whole else low * (1 + Fraction(4 * flow.batches, EXACT_IN_FLOATS))
            ):
                return RoundTime(low, low, bool(is_exact))
            if cutoff is not None and low >= cutoff:
                break
            earlier.appendleft(now)
        return RoundTime(low, high, False)


def unfolded(layout: Layout, lots: Sequence[Lot]) -> EventGraph:
    """The event graph that fires once a round, with the changeovers as times on its places."""
    size, batch = layout.size, np.arange(layout.size)
    product = np.repeat([layout.products[lot.product] for lot in lots], [lot.lot for lot in lots])
    work = np.array([list(map(mean, row)) for row in layout.times], object)[product]
    parts = []

    def join(source: int, target: int, lag: int, time: np.ndarray) -> None:
        rounds, earlier = np.divmod(batch - lag, size)
        parts.append((source * size + earlier, target * size + batch, time, -rounds))

    setups = []
    for j, machine in enumerate(layout.machines):
        before = (batch - machine.count) % size
        setups.append(np.array(layout.setups[j], object)[product[before], product])
        join(j, j, machine.count, work[before, j] + setups[j])
    for link in layout.links:
        source, target, lag = layout.number[link.source], layout.number[link.target], link.recycle
        join(source, target, lag, work[(batch - lag) % size, source] + mean(link.time))
        if (slots := layout.machines[target].buffer) is not None:
            lag = slots + layout.machines[source].count
            join(target, source, lag, setups[source] - mean(link.time))
    sources, targets, times, tokens = map(np.concatenate, zip(*parts, strict=True))
    return EventGraph.from_arrays(sources, targets, place_times(times), tokens)


class _Run(NamedTuple):
    """A run in ticks. ``by_part`` sorts its state into parts, which begin at ``firsts``."""

    flow: Flow
    ticks: int
    is_whole: bool
    by_part: np.ndarray
    firsts: np.ndarray


def _run_in_parts(layout: Layout) -> _Run:
    """A run in which the parts that no buffer ties together each go at their own pace."""
    net = bare_net(layout.line)
    part = dict(zip(net.transitions, Analysis(net)._components[1].tolist(), strict=True))
    links = [link for link in layout.links if part[link.source] == part[link.target]]
    times = [
        *(mean(time) for row in layout.times for time in row),
        *(time for table in layout.setups for row in table for time in row),
        *(mean(link.time) for link in links),
    ]
    ticks = Grid.of(times).scale
    is_whole = ticks * sum(times) * layout.size * _MOST_ROUNDS < EXACT_IN_FLOATS
    ticks = ticks if is_whole else 1
    parts = np.repeat([part[name] for name in layout.names], layout.depth)
    by_part = np.argsort(parts, kind="stable")
    firsts = np.unique(parts[by_part], return_index=True)[1]
    return _Run(Flow(layout, ticks=ticks, links=links), ticks, is_whole, by_part, firsts)
