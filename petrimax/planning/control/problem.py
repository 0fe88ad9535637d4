"""A predictive control problem as arrays, with its times in ticks."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from petrimax.analysis.simulation import firing_order
from petrimax.analysis.transfer.arcs import whole_times
from petrimax.core.errors import InputError
from petrimax.core.ticks import Grid
from petrimax.net.graph import EventGraph, transition_index
from petrimax.planning.just_in_time.methods.residuation import latest_firings
from petrimax.planning.just_in_time.model import Times

Floats = NDArray[np.float64]

MOST_STEPS = 100_000
"""Firings in one run. Each may take a linear program."""

MOST_FIRINGS = 5_000_000
"""Firings of all transitions and places together, which the run follows in plain Python."""

_FINEST = 10**12  # ticks in a unit, so that ordinary times stay whole in floats


class Problem:
    """Arrays by (firing, transition), with firings from 0. Times are whole where they can be.

    ``first_due[k, i]`` is the first firing whose due time depends on firing k of input i.
    """

    def __init__(
        self,
        net: EventGraph,
        inputs: Sequence[str],
        due: Times,
        delays: Times,
        earliest: Fraction,
        min_gaps: Sequence[Fraction | None],
        max_gaps: Sequence[Fraction | None],
    ) -> None:
        self.steps, self.size = 1 + max(k for k, _ in due), len(net.transitions)
        most = min(MOST_STEPS, MOST_FIRINGS // (self.size + len(net.places)))
        if self.steps > most:
            raise InputError(
                f"The due times reach to firing {self.steps:,}, which is too long a run for this "
                f"model. Give {most:,} or fewer, or use schedule --due."
            )
        ticks, tick = whole_times(net)
        others = [*due.values(), *delays.values(), earliest, *min_gaps, *max_gaps]
        self.scale = Grid(tick.denominator).refined(others, finest=_FINEST).scale
        order = firing_order(net)
        self.source, self.target = net.source[order], net.target[order]
        self.time, self.tokens = ticks[order] * float(tick * self.scale), net.tokens[order]
        self.controls = np.array([transition_index(net, name) for name in inputs])
        self.unfed = np.setdiff1d(np.arange(self.size), np.append(self.target, self.controls))
        self.earliest = float(earliest * self.scale)
        self.min_gap = np.array([float((gap or 0) * self.scale) for gap in min_gaps])
        self.max_gap = np.array([np.inf if g is None else float(g * self.scale) for g in max_gaps])
        self.due, self.delay = self._table(due, np.inf), self._table(delays, 0.0)
        self.first_due = self._first_due()

    def _table(self, times: Times, default: float) -> Floats:
        table = np.full((self.steps, self.size), default)
        for (k, transition), time in times.items():
            if k < self.steps:
                table[k, transition] = time * self.scale
        return table

    def _first_due(self) -> Floats:
        """A backward sweep with no times carries each due firing's number to all before it."""
        first = np.where(self.due < np.inf, np.arange(self.steps)[:, None], np.inf)
        places = self.source, self.target, np.zeros(len(self.time)), self.tokens
        sweep = latest_firings.whole(self.steps * len(self.time))
        sweep(*places, np.zeros(first.shape, bool), first)
        # An input's firings are in order, so each also comes before all that need a later one.
        return np.minimum.accumulate(first[::-1, self.controls])[::-1]
