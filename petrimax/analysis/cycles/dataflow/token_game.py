"""The period of a strongly connected part, from its earliest firings, with no expansion in memory.

This is the power method of max-plus algebra, run as a token game. An iteration is cut into
stretches. The *state* at a cut is the times of those firings before it that later ones may wait
for. If every entry of the state has grown by between a and b after c iterations, the period is
between a/c and b/c. Once a = b it is known, and the chain of latest waits closes a critical
circuit. Only the chains that reach a cut are kept.

Where an iteration is long and its buffers are short, that happens just after the first iteration.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from petrimax.analysis.cycles.dataflow import firing_kernels as kernels
from petrimax.analysis.cycles.dataflow.channels import Part, Rates, Walk, spread
from petrimax.analysis.cycles.dataflow.k_periodic import patterns
from petrimax.kernels.components import find_circuit, strong_components
from petrimax.kernels.ratio_proof import Bound, CycleRatio, largest
from petrimax.kernels.widths import NARROW, limit_of
from petrimax.net import dataflow
from petrimax.net.dataflow import Indices

_LIMIT = limit_of(NARROW)
_FEWEST_CUTS = 16  # so that a state which repeats is seen soon after a whole iteration
_STRETCH = 1_500_000  # firings and arcs: these stay near the processor, and the clock is seen often
_MOST_KEPT = 60_000_000  # firings in memory at once, which take about a gigabyte
_LONGEST_CYCLE = 32  # iterations between two states that are compared


class Cut(NamedTuple):
    """The firings done in an iteration, and the times of the last few of each transition."""

    fired: Indices
    state: Indices


class Stretch(NamedTuple):
    """The chains of latest waits that lead from one cut to the state at the next.

    A ``parent`` below 0 stands for entry ``~parent`` of the state at `start`.
    """

    start: Cut
    ends: np.ndarray  # the node of each entry of the next state
    parent: np.ndarray
    via: np.ndarray  # the arc from the parent
    position: np.ndarray  # less `zero` of the node's transition, the number of its firing
    zero: Indices
    times: tuple[Indices, Indices, Indices] | None  # each firing's transition, number and time


def _unsigned(*arrays: Indices) -> tuple[np.ndarray, ...]:
    return tuple(array.astype(np.uint32) for array in arrays)


def _ring(start: Indices, length: Indices, size: int) -> np.ndarray:
    after = np.arange(1, size + 1, dtype=np.uint32)
    after[start + length - 1] = start
    return after


def _rates(rates: Rates) -> tuple[Indices, np.ndarray]:
    return np.diff(rates.sums), _ring(rates.start, rates.length, len(rates.sums))


class Rules:
    """Fires the stretches of a part's iteration. The part's times must lie on a grid."""

    def __init__(self, part: Part) -> None:
        self.part, channels = part, part.channels
        assert channels.grid is not None
        ticks, self.scale = np.array(channels.grid[0]), channels.grid[1]
        self.cuts = max(_FEWEST_CUTS, part.size // _STRETCH)
        order = np.argsort(part.head, kind="stable")
        self.places, self.tail, self.head = part.places[order], part.tail[order], part.head[order]
        first = np.searchsorted(self.head, np.arange(len(part.firings) + 1))
        self._graph = _unsigned(first, self.tail)
        self._heaviest = largest(ticks)
        start, length = channels.time_start, channels.time_length
        place, phase = spread(length)
        slower_at = channels.time_at(place, phase - channels.slower[: len(place)])
        times = ticks, _ring(start, length, len(ticks)), channels.slower, *_unsigned(slower_at)
        self._lists = *_rates(channels.made), *_rates(channels.used), *times

    def _suppliers(self, fired: Indices) -> tuple[Indices, Indices, Indices]:
        """Each arc's next last token and its supplier, and each transition's first in the state."""
        channels = self.part.channels
        last = channels.last_token(self.places, fired[self.head])
        supplier, oldest = channels.made.firing(self.places, last), fired.copy()
        np.minimum.at(oldest, self.tail, supplier - channels.time_length[self.places] + 1)
        return last, supplier, oldest

    def start(self) -> Cut | None:
        """The cut at which every initial token is ready; None if its state is too large."""
        fired = np.zeros_like(self.part.firings)
        size = -sum(self._suppliers(fired)[2].tolist())
        return Cut(fired, np.zeros(size, np.int64)) if size <= _MOST_KEPT // self.cuts else None

    def play(self, cut: Cut, number: int) -> tuple[Stretch, Cut] | None:
        """Fire stretch ``number`` of an iteration; None if it is too long for memory or 64 bits."""
        part, channels, places, (fired, state) = self.part, self.part.channels, self.places, cut
        goal = -(-part.firings.astype(object) * (number + 1) // self.cuts)
        last, supplier, oldest = self._suppliers(fired)
        size = int((goal - oldest).sum())
        if size > _MOST_KEPT // 2 or largest(state) + size * self._heaviest > _LIMIT:
            return None
        goal = goal.astype(np.int64)
        zero = np.cumsum(goal - oldest) - goal
        time, parent, via = np.empty(size, np.int64), *np.zeros((2, size), np.int32)
        known = _positions(zero + oldest, zero + fired)
        time[known], parent[known] = state, ~np.arange(len(state))
        at = _unsigned(
            np.minimum(zero[self.tail] + supplier, size),
            channels.made.start[places] + supplier % channels.made.length[places],
            channels.used.start[places] + fired[self.head] % channels.used.length[places],
            channels.time_at(places, supplier),
        )
        spare = channels.made.before(places, supplier + 1) - last
        end, stop = _unsigned(zero + fired, zero + goal)
        work = *np.empty((3, len(fired)), np.int64), *np.empty((2, len(fired)), np.uint32)
        fire = kernels.fire.whole(int((goal - fired)[self.head].sum()))
        fire(self._graph, self._lists, (spare, *at), (end, stop, time, parent, via), work)
        reached, is_last = end - zero, number + 1 == self.cuts
        # Transitions in a deadlock stand still, at the latest from the next stretch on.
        stuck = work[0][(work[0] != kernels.NONE) & (is_last | (reached == fired))]
        if len(stuck):
            waiting, ends = np.unique((self.tail[stuck], self.head[stuck]), return_inverse=True)
            if (circuit := find_circuit(len(waiting), *ends.reshape(2, -1))) is not None:
                raise channels.deadlock(places[stuck[circuit]])

        ends = _positions(zero + self._suppliers(reached)[2], end)
        kept, rank = _ancestors(parent, ends)
        parent = np.where(parent[kept] < 0, parent[kept], rank[np.maximum(parent[kept], 0)])
        times = None
        if part.size <= dataflow.MOST_EXPANDED:
            transition, since = spread(reached - fired)
            firing = fired[transition] + since
            times = transition, firing, time[zero[transition] + firing]
        stretch = Stretch(cut, rank[ends], parent, via[kept], kept, zero, times)
        return stretch, Cut(0 * reached if is_last else reached, time[ends])


def _positions(starts: Indices, ends: Indices) -> Indices:
    owner, offset = spread(ends - starts)
    return np.asarray(starts[owner] + offset)


def _ancestors(parent: np.ndarray, starts: np.ndarray) -> tuple[np.ndarray, ...]:
    """Some nodes and their ancestors, and each node's position among those."""
    rank, found = np.full(len(parent), kernels.NONE, np.int32), np.empty(len(parent), np.int32)
    count = kernels.ancestors.run(parent, starts.astype(np.int32), rank, found)
    return found[:count].copy(), rank


@dataclass(frozen=True)
class SteadyState:
    """Whole iterations after which the state recurs, later by ``gain`` ticks in every entry."""

    rules: Rules
    stretches: list[Stretch]
    number: int  # of the first stretch within its iteration
    gain: int

    @property
    def _local_pace(self) -> Fraction:
        """The ticks in one iteration of the part."""
        return Fraction(self.gain * self.rules.cuts, len(self.stretches))

    @property
    def pace(self) -> Fraction:
        """The period of one iteration of the whole net."""
        return self._local_pace * self.rules.part.laps / self.rules.scale

    def walk(self) -> Walk:
        """Follow the latest waits back until they meet an entry of the state a second time."""
        rules, entry = self.rules, 0
        seen: set[int] = set()
        while entry not in seen:
            seen.add(entry)
            entry = self._lap(entry, [])
        steps: list[tuple[np.ndarray, np.ndarray]] = []
        closing = entry
        while (entry := self._lap(entry, steps)) != closing:
            pass
        arcs, firings = (np.concatenate(column)[::-1] for column in zip(*steps, strict=True))
        lowest = np.flatnonzero(np.isin(arcs, np.flatnonzero(rules.tail == rules.tail[arcs].min())))
        start = lowest[firings[lowest].argmin()]
        places = rules.places.astype(np.int32)[np.roll(arcs, -start)]
        return Walk(rules.part, places, np.roll(firings, -start))

    def _lap(self, entry: int, steps: list[tuple[np.ndarray, np.ndarray]]) -> int:
        """The entry that a chain comes from. Its arcs and firings are added, last ones first."""
        for stretch in reversed(self.stretches):
            chain, _ = _ancestors(stretch.parent, stretch.ends[[entry]])
            arcs, entry = stretch.via[chain[:-1]], int(~stretch.parent[chain[-1]])
            tail = self.rules.tail[arcs]
            firings = stretch.position[chain[1:]] - stretch.zero[tail]
            steps.append((arcs, firings % self.rules.part.firings[tail]))
        return entry

    def verify(self) -> bool:
        """Whether the state recurs when the iterations are fired again."""
        cut = start = self.stretches[0].start
        for number in range(self.number, self.number + len(self.stretches)):
            if (played := self.rules.play(cut, number % self.rules.cuts)) is None:
                return False
            cut = played[1]
        return all(map(np.array_equal, cut, (start.fired, start.state + self.gain)))

    def critical_places(self) -> Indices | None:
        """The net's places on circuits with no waiting; None if the part is too large to expand."""
        part, (p, q) = self.rules.part, self._local_pace.as_integer_ratio()
        if part.size > dataflow.MOST_EXPANDED:
            return None
        # A firing's latest time over these iterations, less the periods so far, repeats in each.
        first = np.cumsum(part.firings) - part.firings
        wide = q * largest(self.stretches[0].start.state) + 2 * _LONGEST_CYCLE * abs(p) > _LIMIT
        nodes, times = [], []
        for number, stretch in enumerate(self.stretches, self.number):
            assert stretch.times is not None
            transition, firing, time = stretch.times
            time = time.astype(object) if wide or q * largest(time) > _LIMIT else time
            nodes.append(first[transition] + firing)
            times.append(q * time - p * (number // self.rules.cuts))
        by_node = np.concatenate(times)[np.argsort(np.concatenate(nodes), kind="stable")]
        bound = Bound(p, q, by_node.reshape(int(part.firings.sum()), -1).max(axis=1), None)
        graph, place, *_ = patterns(part, np.ones_like(part.cycles))
        tight = np.flatnonzero(CycleRatio(graph, place[:0], Fraction(p), q, bound).slack() == 0)
        source, target = graph.source[tight], graph.target[tight]
        _, label = strong_components(graph.n, source, target)
        return np.asarray(part.places[np.unique(place[tight[label[source] == label[target]]])])


class Game:
    """Plays on from the initial tokens, and keeps the bounds that it has shown on the period."""

    def __init__(self, part: Part) -> None:
        self._rules = Rules(part)
        self._cut = self._rules.start()
        kernels.fire.expect(part.size)
        self._stretches: list[Stretch] = []
        self._played = self._kept = 0
        self.lower: Fraction | float = -math.inf
        self.upper: Fraction | float = math.inf

    @property
    def iterations(self) -> float:
        """How many have been played. It is infinite once the game cannot go on."""
        return math.inf if self._cut is None else self._played / self._rules.cuts

    def step(self) -> SteadyState | None:
        """Play one stretch, and give the steady state if that shows one."""
        rules, stretches = self._rules, self._stretches
        played = self._cut and rules.play(self._cut, self._played % rules.cuts)
        if not played:
            self._cut = None
            return None
        stretch, self._cut = played
        stretches.append(stretch)
        self._played, self._kept = self._played + 1, self._kept + _size(stretch)
        for count in range(rules.cuts, len(stretches) + 1, rules.cuts):
            gains = self._cut.state - stretches[-count].start.state
            least, most = int(gains.min()), int(gains.max())
            tick = Fraction(rules.part.laps * rules.cuts, count * rules.scale)
            self.lower, self.upper = max(self.lower, least * tick), min(self.upper, most * tick)
            if least == most:
                number = (self._played - count) % rules.cuts
                return SteadyState(rules, stretches[-count:], number, most)
        while self._kept > _MOST_KEPT or len(stretches) >= _LONGEST_CYCLE * rules.cuts:
            if len(stretches) < rules.cuts:
                self._cut = None
                break
            self._kept -= _size(stretches.pop(0))
        return None


def _size(stretch: Stretch) -> int:
    """The firings that a stretch holds in memory."""
    return (
        len(stretch.parent)
        + len(stretch.ends)
        + (2 * len(stretch.times[0]) if stretch.times else 0)
    )
