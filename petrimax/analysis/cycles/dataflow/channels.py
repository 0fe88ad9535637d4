"""A weighted net as flat arrays, its strongly connected parts, and circuits of its firings."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from typing import TypeAlias

import numpy as np

from petrimax.core.errors import DeadlockError
from petrimax.kernels.components import strong_components
from petrimax.net import dataflow
from petrimax.net.dataflow import MOST_TOKENS, Indices
from petrimax.net.graph import EventGraph, store
from petrimax.net.liveness import deadlock

Time: TypeAlias = Fraction | float
"""A fraction if the net's times lie on a grid."""


_CHUNK = 1 << 18  # steps of a walk at a time, as one of millions would need gigabytes of scratch


def spread(counts: Indices) -> tuple[Indices, Indices]:
    """Each position as often as its count, and beside it the numbers from 0 up to that count.

    >>> spread(np.array([2, 0, 1]))
    (array([0, 0, 2]), array([0, 1, 0]))
    """
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


class Rates:
    """The tokens that successive firings move at one end of each place. Firings count from 0."""

    def __init__(self, net: EventGraph, key: str) -> None:
        sums, lengths = [], []
        for place in range(len(net.places)):
            rates = dataflow.phases(net, key, place)
            sums += [0, *accumulate(rates)]
            lengths.append(len(rates))
            if sums[-1] > MOST_TOKENS:
                raise dataflow.too_many_tokens(net, place)
        self.sums, self.length = np.array(sums, np.int64), np.array(lengths, np.int64)
        self.start = np.cumsum(self.length + 1) - self.length - 1
        self.total = self.sums[self.start + self.length]

    def are_all_one(self) -> np.ndarray:
        """Whether every firing moves just one token, for each place."""
        most = np.maximum.reduceat(np.diff(self.sums), self.start)
        return np.asarray((most == 1) & (self.total == self.length))

    def before(self, place: Indices, firing: Indices) -> Indices:
        """The tokens that all firings before each of these have moved."""
        rounds, phase = np.divmod(firing, self.length[place])
        return np.asarray(rounds * self.total[place] + self.sums[self.start[place] + phase])

    def firing(self, place: Indices, token: Indices) -> Indices:
        """The firing that moves each token. Tokens count from 1, and earlier ones from before 0."""
        rounds, rest = np.divmod(token - 1, self.total[place])
        start, length = self.start[place], self.length[place]
        phase = np.zeros(len(place), np.int64)
        for bit in reversed(range(int(length.max(initial=1) - 1).bit_length())):
            trial = np.minimum(phase + (1 << bit), length)
            phase = np.where(self.sums[start + trial] <= rest, trial, phase)
        return np.asarray(rounds * length + phase)


class Channels:
    """The rates and the times of all the places of a net."""

    def __init__(self, net: EventGraph, repetitions: list[int]) -> None:
        self.net, self.repetitions, self.phases = net, repetitions, dataflow.phase_counts(net)
        self.made, self.used = Rates(net, "produce"), Rates(net, "consume")
        table, starts = dataflow.time_table(net)
        self.time, self.grid = table.array("time"), table.grid()
        self.time_start, self.time_length = starts[:-1], np.diff(starts)
        self.slower = np.zeros(len(self.time), np.int64)
        """For each time, how many firings back the nearest longer one is; 0 if there is none."""
        for place in store(net).phase_times:
            at = slice(starts[place], starts[place + 1])
            times = (self.grid[0] if self.grid else self.time)[at].tolist()
            self.slower[at] = dataflow.slower_before(times)
        self.is_server = (net.source == net.target) & (net.tokens == 1)
        """Whether each place is a self-loop on which every firing waits for the one before."""
        self.is_server &= self.made.are_all_one() & self.used.are_all_one()
        self.is_server &= np.minimum.reduceat(self.time[:-1], self.time_start) >= 0

    def time_at(self, place: Indices, firing: Indices) -> Indices:
        """Where `time` has the time of the tokens that each firing puts into each place."""
        return np.asarray(self.time_start[place] + firing % self.time_length[place])

    def total_time(self, at: Indices) -> Time:
        """The sum of the times at these positions."""
        if self.grid is None:
            return math.fsum(self.time[at].tolist())
        return Fraction(sum(self.grid[0][at].tolist()), self.grid[1])

    def busy_time(self, loop: int) -> Time | None:
        """The time of an iteration's firings, if this self-loop makes them follow one by one."""
        if not self.is_server[loop]:
            return None
        start, length = int(self.time_start[loop]), int(self.time_length[loop])
        rounds = self.repetitions[int(self.net.source[loop])] // length
        return self.total_time(np.arange(start, start + length)) * rounds

    def last_token(self, place: Indices, firing: Indices) -> Indices:
        """The last token that each firing takes, counting those that are made from 1."""
        return np.asarray(self.used.before(place, firing + 1) - self.net.tokens[place])

    def deadlock(self, places: Indices) -> DeadlockError:
        """The error for a circuit of firings that wait for each other, through these places."""
        return deadlock(self.net, folded(places), weighted=True)


def folded(places: Indices) -> Indices:
    """The net's own places along a circuit of firings, with repeats taken once."""
    changes = places != np.roll(places, 1)
    if not changes.any():
        return places[:1]
    changes[0] = True
    places = places[changes]
    places = places[:-1] if places[0] == places[-1] else places
    lengths = np.arange(1, len(places) + 1)
    for length in lengths[len(places) % lengths == 0]:
        if (places[length:] == places[:-length]).all():
            break
    return np.asarray(places[:length])


def strong_parts(net: EventGraph, places: Indices) -> Iterator[Indices]:
    """Split some places into strongly connected sets, and leave out those on no circuit."""
    met, ends = np.unique((net.source[places], net.target[places]), return_inverse=True)
    source, target = ends.reshape(2, -1)
    _, label = strong_components(len(met), source, target)
    inner = np.flatnonzero(label[source] == label[target])
    inner = inner[np.argsort(label[source[inner]], kind="stable")]
    if len(inner):
        yield from np.split(places[inner], np.flatnonzero(np.diff(label[source[inner]])) + 1)


class Part:
    """Strongly connected places, with their own iteration, which the net's holds `laps` times.

    Arrays over the part's transitions follow `transitions`, and those over its places, `places`.
    """

    def __init__(self, channels: Channels, places: Indices) -> None:
        self.channels, self.places, net = channels, places, channels.net
        self.transitions, self.tail = np.unique(net.source[places], return_inverse=True)
        self.head = np.searchsorted(self.transitions, net.target[places])
        counts = [(channels.repetitions[t], channels.phases[t]) for t in self.transitions.tolist()]
        self.laps = math.gcd(*(count // phases for count, phases in counts))
        firings = np.array([count // self.laps for count, _ in counts], object)
        fired, made = firings[self.tail], channels.made
        flow = fired // made.length[places] * made.total[places]
        # Phases that make nothing let a few tokens stand for many firings.
        reach = fired + net.tokens[places].astype(object) * fired // flow
        if (size := np.maximum(flow, reach // 2)).max() > MOST_TOKENS:
            raise dataflow.too_many_tokens(net, int(places[size.argmax()]))
        self.firings: Indices = firings.astype(np.int64)
        self.flow: Indices = flow.astype(np.int64)
        self.cycles: Indices = self.firings // [phases for _, phases in counts]
        """How often each transition goes through its phases in the part's iteration."""
        self.is_serial = np.isin(self.transitions, net.source[places[channels.is_server[places]]])
        """Whether a self-loop keeps each transition's firings in order."""
        self.size = int(firings.sum() + firings[self.head].sum())
        """The transitions and places of the part's expansion."""

    def within(self, arcs: Indices) -> Part:
        """The part made of some of these places, given by their positions in `places`."""
        return Part(self.channels, self.places[np.unique(arcs)])

    def least_pace(self, arcs: Indices) -> Time:
        """A lower bound on the period from a circuit of places, with no expansion.

        Each place counts with its shortest time, and with the furthest back that a firing can find
        its supplier, in iterations.
        """
        channels, (arcs, counts) = self.channels, np.unique(arcs, return_counts=True)
        time: Time = 0
        lag = Fraction(0)
        for arc, count in zip(arcs.tolist(), counts.tolist(), strict=True):
            place = int(self.places[arc])
            used = dataflow.phases(channels.net, "consume", place)
            held = int(channels.net.tokens[place]) + int(channels.made.total[place]) - used[0]
            held_at_most = held + Fraction(sum(used) * (len(used) - 1), len(used))
            lag += count * held_at_most / int(self.flow[arc])
            at = channels.time_start[place] + np.arange(channels.time_length[place])
            time += count * channels.total_time(at[[channels.time[at].argmin()]])
        return time * self.laps / lag if lag > 0 and time >= 0 else -math.inf


@dataclass(frozen=True)
class Walk:
    """A circuit of firings, which shows that the period is at least its `pace`.

    It leaves ``firings[k]``, counted within the part's iteration, by the net's place ``places[k]``.
    Its totals come from the rates alone, so they check the search that found it.
    """

    part: Part
    places: Indices
    firings: Indices

    def is_closed(self) -> bool:
        """Whether each place leads to the transition before the next one."""
        net = self.part.channels.net
        return bool((net.target[self.places] == np.roll(net.source[self.places], -1)).all())

    @cached_property
    def _totals(self) -> tuple[Time, int]:
        channels, waiting = self.part.channels, np.roll(self.firings, -1)
        flow = np.zeros(len(channels.net.places), np.int64)
        flow[self.part.places] = self.part.flow
        time: Time = 0
        tokens = 0
        for start in range(0, len(waiting), _CHUNK):
            at = slice(start, start + _CHUNK)
            places, firings = self.places[at], self.firings[at]
            # A firing waits for each one that began to make tokens before its last one was made.
            lead = channels.made.before(places, firings) - channels.last_token(places, waiting[at])
            back = lead // flow[places] + 1
            time += channels.total_time(channels.time_at(places, firings))
            tokens += sum(back[back != 0].tolist())
        return time, tokens

    @property
    def turns(self) -> int:
        """How often it goes round before it closes in the expansion of the whole net."""
        return self.part.laps // math.gcd(self.part.laps, self._totals[1])

    @property
    def time(self) -> Time:
        """The time of all its turns."""
        return self._totals[0] * self.turns

    @property
    def iterations(self) -> int:
        """The iterations of the whole net that its turns span."""
        return self._totals[1] * self.turns // self.part.laps

    @property
    def pace(self) -> Time:
        return self.time / self.iterations
