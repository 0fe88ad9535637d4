"""The exact time of one round of a line's sequence, when nothing fails.

A short round is unfolded into an event graph with a transition for each batch on each machine,
whose cycle time is the answer. A long round is followed again and again in whole numbers. The step
from one round to the next is max-plus linear, so over any number of rounds the least and the
greatest advance of a start bound the cycle time (the Collatz-Wielandt bounds), until they meet.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from petrimax.analysis.cycles.result import Analysis
from petrimax.analysis.lines.flow import Flow, Layout
from petrimax.core import values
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
_WHOLE = 2**53  # floats hold every whole number below this


class RoundTime(NamedTuple):
    """Bounds on the time of a round. ``is_exact`` says that they are equal and free of rounding."""

    low: Fraction
    high: Fraction
    is_exact: bool


def load_bound(layout: Layout, changing: Sequence[Fraction]) -> Fraction:
    """No round is shorter than any machine's work, plus these times that each spends changing."""
    smallest = min(lot.lot for lot in layout.lots)
    # Machines side by side all make every changeover only if each has a batch of every lot.
    return max(
        Fraction(work, machine.count) + (change if machine.count <= smallest else 0)
        for machine, work, change in zip(layout.machines, layout.work, changing, strict=True)
    )


def changing_times(layout: Layout, lots: Sequence[Lot]) -> list[Fraction]:
    """Each machine's changeovers in one round of these lots."""
    order = [layout.products[lot.product] for lot in lots]
    pairs = list(zip(order, order[1:] + order[:1], strict=True))
    return [sum((table[a][b] for a, b in pairs), Fraction(0)) for table in layout.setups]


def round_time(layout: Layout, lots: Sequence[Lot]) -> RoundTime:
    """The time in which the line repeats these lots, in the long run."""
    starts = layout.size * len(layout.names)
    if starts > UNFOLD_UP_TO:
        found = followed(layout, lots)
        if found.low == found.high or starts > _UNFOLD_AT_MOST:
            return found
    analysis = Analysis(unfolded(layout, lots))
    exact = analysis.cycle_time_exact
    time = values.exact(analysis.cycle_time) if exact is None else exact
    return RoundTime(time, time, exact is not None)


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


def followed(layout: Layout, lots: Sequence[Lot]) -> RoundTime:
    """Bounds from following the rounds. Parts that no buffer ties together each run alone."""
    net = bare_net(layout.line)
    part = dict(zip(net.transitions, Analysis(net)._components[1].tolist(), strict=True))
    links = [link for link in layout.links if part[link.source] == part[link.target]]
    times = [
        *(mean(time) for row in layout.times for time in row),
        *(time for table in layout.setups for row in table for time in row),
        *(mean(link.time) for link in links),
    ]
    ticks = math.lcm(*(time.denominator for time in times))
    is_whole = ticks * sum(times) * layout.size * _MOST_ROUNDS < _WHOLE
    ticks = ticks if is_whole else 1
    flow = Flow(layout, ticks=ticks, lots=lots, links=links)
    members: dict[int, list[int]] = {}
    for j, name in enumerate(layout.names):
        members.setdefault(part[name], []).append(j)

    high: Fraction | float = math.inf
    low = load_bound(layout, changing_times(layout, lots))
    flow.advance((max(layout.depth) - 1) // layout.size * layout.size)  # until every slot is used
    earlier: deque[list[np.ndarray]] = deque(maxlen=_LONGEST_PATTERN)
    for _ in range(min(_MOST_ROUNDS, max(8, _MOST_STARTS // (layout.size * len(layout.names))))):
        flow.advance(layout.size)
        now = [
            np.concatenate([flow.latest(j, layout.depth[j]) for j in group])
            for group in members.values()
        ]
        for rounds, then in enumerate(earlier, 1):
            steps = [a - b for a, b in zip(now, then, strict=True)]
            low = max(low, Fraction(max(step.min() for step in steps)) / (rounds * ticks))
            high = min(high, Fraction(max(step.max() for step in steps)) / (rounds * ticks))
        # A sum of floats may lose one part in 2^52 with each batch.
        if high <= low * (1 if is_whole else 1 + Fraction(4 * flow.batches, _WHOLE)):
            return RoundTime(low, low, is_whole and max(map(np.max, now)) < _WHOLE)
        earlier.appendleft(now)
    return RoundTime(low, Fraction(high), False)
