"""A net's firings over a horizon, swept forward for the earliest and back for the latest."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from petrimax.analysis.simulation import MOST_FIRINGS, MOST_STEPS, firing_order
from petrimax.core.errors import InputError
from petrimax.core.ticks import EXACT_IN_FLOATS, Grid
from petrimax.net.graph import EventGraph, store
from petrimax.planning.just_in_time.methods.residuation import earliest_firings, latest_firings
from petrimax.planning.just_in_time.model import Times

Floats = NDArray[np.float64]
Where = tuple[NDArray[np.intp], ...]
"""The firings, counted from 0, and the transitions of some entries of a horizon."""


class Horizon:
    """Arrays of firings by (firing, transition), in ticks: whole numbers where the times allow.

    ``controls`` are the transitions whose times are to be chosen, from ``start`` on.
    """

    def __init__(
        self, net: EventGraph, controls: list[int], due: Times, fired: Times, start: Fraction
    ) -> None:
        self.shape = 1 + max(k for k, _ in (*due, *fired)), len(net.transitions)
        # A plan keeps about three arrays and makes three sweeps where a simulation has one.
        most = min(MOST_FIRINGS // 3 // self.shape[1], MOST_STEPS // 3 // max(1, len(net.places)))
        if self.shape[0] > most:
            raise InputError(
                f"The times reach to firing {self.shape[0]:,}, which is too long a plan for this "
                f"model. Plan {most:,} firings or fewer at a time."
            )
        self.controls, self.controlled = controls, set(controls)
        self.scale, self.exact, time = _ticks(net, [*due.values(), *fired.values(), start])
        order = firing_order(net)
        # A place from each control to itself keeps its firings in order.
        own = np.array(controls, np.int32)
        self.places = (
            np.append(own, net.source[order]),
            np.append(own, net.target[order]),
            np.append(np.zeros(len(own)), time[order]),
            np.append(np.ones(len(own), np.int64), net.tokens[order]),
        )
        self._work = self.shape[0] * len(self.places[0])
        self._place_of = np.append(np.full(len(own), -1), order)
        self._unfed = np.setdiff1d(np.arange(self.shape[1]), self.places[1])
        self.due_at, self.due = self._indexed(due)
        self.start = float(start * self.scale)

        self.fixed = np.zeros(self.shape, bool)
        self.past_at, self.past = self._indexed(fired)
        if fired:
            self._remember(self.past_at, self.past)

    def _indexed(self, times: Times) -> tuple[Where, Floats]:
        keys = sorted(times, key=lambda key: key[::-1])
        where = tuple(np.array(keys, np.int64).reshape(-1, 2).T)
        return where, np.array([float(times[key] * self.scale) for key in keys])

    def _remember(self, where: Where, times: Floats) -> None:
        """Fix the past. An input that it needed has come too, at the latest when it could."""
        implied = self._swept_back(where, times)
        implied[where] = times
        self.fixed[where] = True
        for control in self.controls:
            self.fixed[:, control] = np.isfinite(implied[:, control])
            np.maximum.accumulate(implied[:, control], out=implied[:, control])
        implied[where] = times
        self.past_at = np.nonzero(self.fixed)
        self.past = implied[self.past_at]

    def _swept_back(self, where: Where, times: Floats) -> Floats:
        firings = np.full(self.shape, np.inf)
        firings[where] = times
        latest_firings.whole(self._work)(*self.places, self.fixed, firings)
        return firings

    def latest(self, targets: Floats) -> Floats:
        """The latest of all firings with the due ones at ``targets``; inf if none depends on it."""
        firings = self._swept_back(self.due_at, targets)
        firings[self.past_at] = self.past
        return firings

    def earliest(self, inputs: Floats | float, *, alone: bool = False) -> Floats:
        """The firings that follow from the controls' times.

        With ``alone``, from nothing else: the past and the initial tokens are long ago.
        """
        origin = -np.inf if alone else 0.0
        firings = np.full(self.shape, -np.inf)
        firings[:, self._unfed] = origin
        firings[:, self.controls] = inputs
        firings[self.past_at] = -np.inf if alone else self.past
        source, target, time, tokens = self.places
        # The places that keep order have no token at time 0: an input may come before it.
        own = len(self.controls)
        if not alone:
            firings[:, self.controls] = np.maximum.accumulate(firings[:, self.controls])
            firings[self.past_at] = self.past
        places = source[own:], target[own:], time[own:], tokens[own:]
        earliest_firings.whole(self._work)(*places, self.fixed, firings, origin)
        return firings

    def causes(self, firings: Floats, k: int, transition: int) -> Iterator[tuple[int, int, int]]:
        """Walk back from a firing along what held it up: (firing, transition, place before it).

        The last place is -1 at a firing that waited for none, or else holds an initial token.
        """
        source, _, time, tokens = self._lists
        while True:
            here, cause, token = firings[k, transition], -1, -1
            for place in () if self.fixed[k, transition] else self._into[transition]:
                made = k - tokens[place]
                if made < 0 and here == 0:
                    token = place
                elif made >= 0 and firings[made, source[place]] + time[place] == here:
                    # Of equal causes, the one furthest back makes the shortest story.
                    cause = place if cause < 0 or tokens[place] > tokens[cause] else cause
            if transition in self.controlled and here == self.start:
                cause = token = -1
            last = cause if cause >= 0 else token
            yield k, transition, -1 if last < 0 else int(self._place_of[last])
            if cause < 0:
                return
            k, transition = k - tokens[cause], source[cause]

    @cached_property
    def _lists(self) -> tuple[list[int], list[int], list[float], list[int]]:
        source, target, time, tokens = self.places
        return source.tolist(), target.tolist(), time.tolist(), tokens.tolist()

    @cached_property
    def _into(self) -> list[list[int]]:
        into: list[list[int]] = [[] for _ in range(self.shape[1])]
        for place, target in enumerate(self._lists[1]):
            into[target].append(place)
        return into


def _ticks(net: EventGraph, times: list[Fraction]) -> tuple[int, bool, Floats]:
    """Ticks in a unit, whether all times are whole in them, and the places' times."""
    if (own := store(net).grid()) is not None:
        grid = Grid(own[1]).refined(times, finest=EXACT_IN_FLOATS)
        largest = float(max(map(abs, times))) + float(np.abs(net.time).sum())
        # Some room is left, since the sweeps add times up and `closest` halves them.
        if grid.exact and (1 + largest) * grid.scale < EXACT_IN_FLOATS // 8:
            return grid.scale, True, own[0].astype(np.float64) * (grid.scale // own[1])
    return 1, False, net.time
