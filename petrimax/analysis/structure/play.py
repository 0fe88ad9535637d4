"""Play a general net in time, as a simulation of discrete events.

A transition fires as soon as the tokens that it needs are ready. Its new tokens are ready after its
own time and that of their place. Where several transitions could fire at one instant, priority or
chance picks one, and the others fire after it if they still can.
"""

from __future__ import annotations

import heapq
import math
import random
from bisect import bisect_left, insort
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

from petrimax.analysis.structure.play_result import PetriSimulation, Played
from petrimax.analysis.structure.problem import Incidence
from petrimax.core import values
from petrimax.core.calendar.clock import Instant
from petrimax.core.errors import InputError, quote
from petrimax.core.ticks import Grid
from petrimax.net.petri import PetriNet, known_name

USUAL_FIRINGS = 10
"""Of any one transition, as for an event graph."""

MOST_FIRINGS = 2_000_000
"""Of all transitions together: some seconds of work, and a few hundred megabytes."""

MOST_AT_ONCE = 200_000
"""Firings at one instant, after which a run up to a time is taken to be stuck in a loop."""


class _Game:
    """The tokens that are ready. ``enabled`` holds the ranks of the transitions that can fire."""

    def __init__(self, net: Incidence, ranks: list[int]) -> None:
        self.enabled: list[int] = []
        self._ranks = ranks
        self._takers = net.by_place(net.needs)
        self._ready = [0] * len(net.tokens)
        self._lacking = [len(needs) for needs in net.needs]
        for place, tokens in enumerate(net.tokens):
            self.add(place, tokens)

    def add(self, place: int, tokens: int) -> None:
        """Make tokens ready in a place, or take them if the number is negative."""
        before = self._ready[place]
        after = self._ready[place] = before + tokens
        for transition, weight in self._takers[place].items():
            if before < weight <= after:
                self._lacking[transition] -= 1
                if not self._lacking[transition]:
                    insort(self.enabled, self._ranks[transition])
            elif after < weight <= before:
                if not self._lacking[transition]:
                    del self.enabled[bisect_left(self.enabled, self._ranks[transition])]
                self._lacking[transition] += 1


def sources_of(net: PetriNet) -> list[str]:
    """The transitions with no place before them, which fire when the outside says so."""
    return [name for name in net.transitions if not net.before(name)]


def ranking(net: PetriNet, priority: str | Iterable[str] | None) -> list[str]:
    """The transitions that the user has ranked, checked, with the first of any repeats."""
    given = [priority] if isinstance(priority, str) else priority or ()
    return list(
        dict.fromkeys(known_name(t, net.transitions, "transition", "priority") for t in given)
    )


def play(
    model: PetriNet,
    n: int | None,
    until: Instant | None,
    inputs: Mapping[str, Sequence[Fraction]],
    preferred: list[str],
    seed: int | None,
) -> PetriSimulation:
    """Run until a transition would fire over ``n`` times, ``until`` passes, or all is still."""
    net = model.copy()
    end = None if until is None else net.clock.instant(until, "until")
    if end is not None and end < 0:
        raise InputError("It is before the start. Give a time of 0 or more.", key="until")
    if n is not None:
        n = values.count(n, "n", most=MOST_FIRINGS)
    elif end is None and not inputs:
        n = USUAL_FIRINGS
    feeds = {name: _feed(name, inputs, n) for name in sources_of(net)}
    grid = Grid.of(
        [
            *(place.time for place in net.places.values()),
            *(transition.time for transition in net.transitions.values()),
            *(time for times in feeds.values() for time in times),
        ]
    )
    last = math.inf if end is None else grid.floor(end)
    log, reason = _run(net, grid, feeds, preferred, seed, math.inf if n is None else n, last)
    if reason != "until":
        end = grid.time(log[-1][1] if log else 0)
    return PetriSimulation(Played(net, log, grid, end or Fraction(0), reason, preferred, seed))


def _feed(name: str, inputs: Mapping[str, Sequence[Fraction]], n: int | None) -> Sequence[Fraction]:
    """When a transition with no place before it fires. With no times, it is ready n times at 0."""
    if name in inputs:
        if inputs[name] and inputs[name][0] < 0:
            raise InputError(f"{quote(name)} fires before the start. Give times of 0 or more.")
        return inputs[name][:n]
    if n is None:
        raise InputError(
            f"No place comes before {quote(name)}, so it could fire without end at time 0. Give "
            "its times as inputs, give a number of firings, or pace it with a place of one token "
            "that leads from it back to it."
        )
    return [Fraction(0)] * n


def _run(
    net: PetriNet,
    grid: Grid,
    feeds: Mapping[str, Sequence[Fraction]],
    preferred: list[str],
    seed: int | None,
    n: float,
    last: float,
) -> tuple[list[tuple[int, int]], str]:
    """Each firing as a transition and a tick, and why the run ended."""
    number = {name: index for index, name in enumerate(net.transitions)}
    by_rank = [number[name] for name in dict.fromkeys([*preferred, *net.transitions])]
    incidence, arrivals = Incidence.of(net), []
    for name, times in feeds.items():  # the outside fires a transition through a place of its own
        incidence.needs[number[name]][len(incidence.tokens)] = 1
        arrivals += [(grid.floor(time), len(incidence.tokens), 1) for time in times]
        incidence.tokens.append(0)
    game = _Game(incidence, sorted(range(len(by_rank)), key=by_rank.__getitem__))
    heapq.heapify(arrivals)
    holding = [grid.floor(place.time) for place in net.places.values()]
    outputs = [
        [(grid.floor(transition.time) + holding[p], p, weight) for p, weight in makes.items()]
        for transition, makes in zip(net.transitions.values(), incidence.makes, strict=True)
    ]
    chance = None if seed is None else random.Random(seed)
    counts, log = [0] * len(by_rank), list[tuple[int, int]]()
    now = before_now = 0
    while True:
        while arrivals and arrivals[0][0] <= now:
            game.add(*heapq.heappop(arrivals)[1:])
        if not game.enabled:
            if not arrivals:
                return log, "inputs" if feeds else "deadlock"
            if arrivals[0][0] > last:
                return log, "until"
            now, before_now = arrivals[0][0], len(log)
            continue
        rank = game.enabled[0]
        if chance is not None and rank >= len(preferred):
            rank = game.enabled[int(chance.random() * len(game.enabled))]
        transition = by_rank[rank]
        if counts[transition] >= n:
            return log, "firings"
        if len(log) == MOST_FIRINGS or (n == math.inf and len(log) - before_now == MOST_AT_ONCE):
            raise _too_long(net, transition, grid.time(now), len(log) - before_now)
        counts[transition] += 1
        log.append((transition, now))
        for place, weight in incidence.needs[transition].items():
            game.add(place, -weight)
        for delay, place, weight in outputs[transition]:
            heapq.heappush(arrivals, (now + delay, place, weight))


def _too_long(net: PetriNet, transition: int, now: Fraction, at_once: int) -> InputError:
    when = net.clock.when(now)
    if at_once == MOST_AT_ONCE:
        name = list(net.transitions)[transition]
        return InputError(
            f"Time stands still at {when}: {at_once:,} firings took no time, and {quote(name)} is "
            "next. Give a time to a place or a transition on its loop, or give a number of firings."
        )
    return InputError(
        f"The run reached the limit of {MOST_FIRINGS:,} firings at {when}. Ask for fewer firings, "
        "or for an earlier end."
    )
