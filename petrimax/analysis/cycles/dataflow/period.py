"""The period of one strongly connected part, by the cheapest method that settles it.

K-Iter comes first, as it often needs only a few firings of each transition. Where buffers are
tight, circuit after circuit turns critical and it ends by expanding nearly everything. So it gets
a small share of the cost of that, and then the token game gets a few iterations. If neither ends,
the part is expanded. One too large for that goes on with both until the time is up.
"""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from petrimax.analysis.cycles.dataflow import k_periodic
from petrimax.analysis.cycles.dataflow.channels import Channels, Part, Time, Walk
from petrimax.analysis.cycles.dataflow.k_periodic import Schedule
from petrimax.analysis.cycles.dataflow.token_game import Game, SteadyState
from petrimax.core.search import Deadline
from petrimax.kernels.ratio_proof import TOLERANCE
from petrimax.net import dataflow
from petrimax.net.dataflow import Indices

SMALL = 2_000
"""Transitions and places of an expansion that is solved as quickly as any shortcut is set up."""

_FIRST_SHARE = 1 / 40  # of the expansion, for K-Iter: an arc of it costs about 40 in the game
_SECOND_SHARE = 1 / 2  # of the expansion, so that K-Iter never makes expanding much slower
_FIRST_ITERATIONS = 5  # of the game, which seldom needs more unless it needs very many
_LONG_ITERATION = 16  # passes through a transition's phases; with fewer, a state settles slowly
_ARCS_A_SECOND = 10**9  # more than the game can play, so it is skipped only when it is hopeless


def same_pace(one: Time, other: Time) -> bool:
    """Whether two periods agree: exactly, or within the tolerance if they are floats."""
    exact = not isinstance(one, float) and not isinstance(other, float)
    return one == other if exact else math.isclose(one, other, rel_tol=2 * TOLERANCE)


class Period:
    """What is known of a part's period, per iteration of the whole net.

    ``lower`` and ``upper`` are proven at every moment. ``upper`` is infinite while a deadlock has
    not been ruled out.
    """

    def __init__(self, channels: Channels, places: Indices) -> None:
        self._channels, self.places = channels, places
        busy = channels.busy_time(int(places[0])) if len(places) == 1 else None
        self.known = busy is not None
        self.lower: Time = -math.inf if busy is None else busy
        self.upper: Time = math.inf if busy is None else busy
        self._proof: Schedule | SteadyState | None = None
        self._circuit: Schedule | SteadyState | None = None  # whose walk attains the period

    def settle(self, deadline: Deadline) -> None:
        """Find the period, or narrow its bounds until the deadline. May raise a deadlock."""
        if self.known:
            return
        part = Part(self._channels, self.places)
        if part.size > SMALL:
            self._search(part, deadline)
        if not self.known and part.size <= dataflow.MOST_EXPANDED:
            if part.size > SMALL:
                deadline.check()
            self._found(k_periodic.expanded(part))

    def _found(self, proof: Schedule | SteadyState, circuit: Schedule | None = None) -> None:
        self._proof, self._circuit = proof, circuit or proof
        self.lower = self.upper = self._circuit.pace
        self.known = True

    def _search(self, part: Part, deadline: Deadline) -> None:
        channels, fits = self._channels, part.size <= dataflow.MOST_EXPANDED
        # A pattern's fewest tokens are its tightest constraint only if the period is 0 or more.
        self._repeats = part.cycles if channels.time.min() >= 0 else np.ones_like(part.cycles)
        self._spent = 0.0
        for loop in np.flatnonzero(part.tail == part.head) if not fits else ():
            busy = channels.busy_time(int(part.places[loop]))
            self.lower = max(self.lower, busy or part.least_pace(np.array([loop])))
        self._refine(part, max(part.size * _FIRST_SHARE, 2 * SMALL), deadline)
        long = not fits or part.cycles.mean() >= _LONG_ITERATION
        game = None
        if not self.known and channels.grid and long and part.size < _ARCS_A_SECOND * deadline.left:
            self._play(game := Game(part), _FIRST_ITERATIONS, deadline)
        self._refine(part, part.size * _SECOND_SHARE, deadline)
        if game is not None and not fits:
            self._play(game, math.inf, deadline)

    def _refine(self, part: Part, budget: float, deadline: Deadline) -> None:
        """Go on with K-Iter while its graphs, all together, stay within a budget."""
        budget = min(budget, dataflow.MOST_EXPANDED)
        while not self.known:
            if (spent := self._spent + k_periodic.size(part, self._repeats)) > budget:
                return
            if self._spent:  # the first round is always made, so that there are bounds to give
                deadline.check()
            deadline.report("expanding the critical circuit")
            self._spent = spent
            schedule, circuit = k_periodic.fastest(part, self._repeats)
            finer = k_periodic.refined(part, self._repeats, circuit)
            if (finer == self._repeats).all():
                exact = k_periodic.expanded(part.within(circuit))  # deadlocks if no schedule is
                assert schedule is not None
                self._found(schedule, exact)
                return
            self._repeats = finer
            if part.size > dataflow.MOST_EXPANDED:
                self.lower = max(self.lower, part.least_pace(circuit))
            if schedule is not None:
                self.upper = min(self.upper, schedule.pace)

    def _play(self, game: Game, iterations: float, deadline: Deadline) -> None:
        while not self.known and game.iterations < iterations:
            deadline.check()
            deadline.report(f"firing iteration {int(game.iterations) + 1}")
            if steady := game.step():
                self._found(steady)
            else:
                self.lower, self.upper = max(self.lower, game.lower), min(self.upper, game.upper)

    @cached_property
    def _evidence(self) -> tuple[Schedule | SteadyState, Walk]:
        if self._proof is None or self._circuit is None:  # a lone server's time needed no search
            self._proof = self._circuit = k_periodic.expanded(Part(self._channels, self.places))
        return self._proof, self._circuit.walk()

    @property
    def walk(self) -> Walk:
        """A critical circuit of firings, once the period is known."""
        return self._evidence[1]

    def critical_places(self) -> Indices | None:
        """The places on any critical circuit; None if that takes too large an expansion."""
        return (
            self.places
            if len(self.places) == 1 or not self._proof
            else self._proof.critical_places()
        )

    def verify(self) -> bool:
        """Whether the walk attains the period, and a schedule keeps it."""
        proof, walk = self._evidence
        paces = all(same_pace(self.upper, each.pace) for each in (walk, proof))
        return paces and walk.is_closed() and proof.verify()
