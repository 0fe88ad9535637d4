"""A periodic timetable on a net: the slack that it leaves in each place."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property

import numpy as np

from petrimax.analysis.cycles.result import Analysis
from petrimax.core.ticks import Grid
from petrimax.kernels.components import strong_components
from petrimax.kernels.ratio_proof import TOLERANCE
from petrimax.net.graph import store

_FINEST = 10**12  # ticks in a unit; with more, sums of slacks would not stay exact as floats


class Timetable:
    """Firing k of transition j is planned at ``at[j] + (k - 1) * period``.

    With no timetable in the net, ``at`` is its own periodic schedule. ``slack`` counts in ticks,
    ``scale`` to the unit, so that sums of it and of the ``amounts`` are exact where they can be.
    """

    def __init__(self, analysis: Analysis, period: Fraction, amounts: Iterable[Fraction] = ()):
        net = self.net = analysis._net
        self.period = period
        given = [net.timetable[name] for name in net.transitions] if net.timetable else []
        self.at = np.array(given, np.float64) if given else analysis._schedule
        ticks = store(net).grid()
        times = (period, *amounts, *(given or [analysis._earliest.unit]))
        grid = Grid.of((*times, ticks and Fraction(1, ticks[1])), finest=_FINEST - 1)
        if ticks is None or not grid.exact:
            self.scale, self.tolerance = 1, TOLERANCE * abs(float(period))
            self.slack = self.at[net.target] - self.at[net.source] - net.time
            self.slack += float(period) * net.tokens
            self.slack[np.abs(self.slack) <= self.tolerance] = 0
            return
        self.scale, self.tolerance = grid.scale, 0.0
        if given:
            at = np.array([grid.floor(time) for time in given], object)
        else:
            at = analysis._earliest.bound.value.astype(object) * grid.floor(analysis._earliest.unit)
        spans = at[net.target] - at[net.source] + net.tokens.astype(object) * grid.floor(period)
        self.slack = (spans - ticks[0].astype(object) * (grid.scale // ticks[1])).astype(np.float64)

    @cached_property
    def rank(self) -> np.ndarray:
        """Numbers for the transitions that rise along each place with no token."""
        net = self.net
        empty = net.tokens == 0
        return strong_components(len(self.at), net.source[empty], net.target[empty])[1]

    @cached_property
    def order(self) -> np.ndarray:
        """The transition of each `rank`."""
        return np.argsort(self.rank)

    def grouped(self, places: np.ndarray, end: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """``places`` sorted by the `rank` of one ``end``, and where each rank begins ."""
        ranks = self.rank[end[places]]
        sizes = np.bincount(ranks, minlength=len(self.at))
        return places[np.argsort(ranks, kind="stable")], np.concatenate(([0], np.cumsum(sizes)))
