"""A periodic timetable on a net: the slack that it leaves in each place."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property

import numpy as np

from petrimax.analysis.cycles.result import Analysis
from petrimax.kernels.components import strong_components
from petrimax.kernels.ratio_proof import TOLERANCE
from petrimax.net.graph import store

_FINEST = 10**12


class Timetable:
    """Firing k of transition j is planned at ``at[j] + (k - 1) * period``.

    With no timetable in the net, ``at`` is its own periodic schedule. ``slack`` counts in ticks,
    ``scale`` to the unit, so that sums of it and of the ``amounts`` are exact where they can be.
    """

    def __init__(self, analysis: Analysis, period: Fraction, amounts: Iterable[Fraction] = ()):
        net = self.net = analysis._net
        self.period = period
        if net.timetable:
            given = [net.timetable[name] for name in net.transitions]
            unit = Fraction(1, _common({time.denominator for time in given}))
            self.at = np.array(given, np.float64)
            counts = np.array([time // unit for time in given], object)
        else:
            unit, self.at = analysis._earliest.unit, analysis._schedule
            counts = analysis._earliest.bound.value
        grid = store(net).grid()
        fractions = (period, unit, *amounts)
        scale = _common({grid[1] if grid else _FINEST, *(f.denominator for f in fractions)})
        if grid is None or scale >= _FINEST:
            self.scale, self.tolerance = 1, TOLERANCE * abs(float(period))
            self.slack = self.at[net.target] - self.at[net.source] - net.time
            self.slack += float(period) * net.tokens
            self.slack[np.abs(self.slack) <= self.tolerance] = 0
            return
        self.scale, self.tolerance = scale, 0.0
        at = counts.astype(object) * int(unit * scale)
        spans = at[net.target] - at[net.source] + net.tokens.astype(object) * int(period * scale)
        self.slack = (spans - grid[0].astype(object) * (scale // grid[1])).astype(np.float64)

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
        """``places`` by the `rank` of one ``end``, and where each rank's begin among them."""
        ranks = self.rank[end[places]]
        sizes = np.bincount(ranks, minlength=len(self.at))
        return places[np.argsort(ranks, kind="stable")], np.concatenate(([0], np.cumsum(sizes)))


def _common(denominators: set[int]) -> int:
    """Their least common multiple, or a number too large to be of use."""
    common = 1
    for denominator in denominators:
        common = math.lcm(common, denominator)
        if common >= _FINEST:
            break
    return common
