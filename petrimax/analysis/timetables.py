"""A periodic timetable on a net: the slack that it leaves in each place."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from petrimax.analysis.cycles.result import Analysis
from petrimax.core import values
from petrimax.core.calendar.clock import Clock
from petrimax.core.errors import InputError
from petrimax.kernels.components import strong_components
from petrimax.kernels.ratio_proof import TOLERANCE
from petrimax.net.graph import EventGraph, store

_FINEST = 10**12


def pace(value: Any, clock: Clock, key: str) -> Fraction:
    """A period or a target above 0. The float of 2/3, from an earlier result, means 2/3."""
    exact = clock.duration(value, key, positive=True)
    simple = exact.limit_denominator(10**6)
    return simple if float(simple) == float(exact) else exact


def has_binding_windows(net: EventGraph) -> bool:
    """Whether a ``max_time`` can hold a firing back. One for the last token alone never does."""
    return net.has_windows and net.windows != "last token"


def in_order(net: EventGraph, *, split: bool = False) -> EventGraph:
    """A weighted net's expansion, with a last place for each firing that keeps it in its turn.

    The plain expansion waits for the last token alone, which will not do once firings can be late.
    With ``split``, each random time ends at a transition of its own, so a firing has one draw.
    """
    if not net.is_weighted:
        return net
    net = net.copy()
    net.inputs = ()
    for index, random in sorted(store(net).random.items(), reverse=True) if split else ():
        place = net.places[index]
        end = f"end of {place.name}"
        while end in net.transitions:
            end += "'"
        net.remove_place(index)
        net.add_place(place.source, end, random.mean)
        store(net).set_sparse("random", len(net.places) - 1, random)
        weights: Any = {"produce": place.produce, "consume": place.consume}
        net.add_place(end, place.target, 0, place.tokens, **weights)
    for name in list(net.transitions):
        net.add_place(name, name, tokens=1)
    return net.expand()


def with_timetable(net: EventGraph, period: Any, timetable: Mapping[str, Any] | None) -> EventGraph:
    """A copy of the net, in which a period or a timetable that is given replaces its own."""
    net = net.copy()
    length = net.period if period is None else pace(period, net.clock, "period")
    if timetable is not None and not isinstance(timetable, Mapping):
        raise InputError("It must map each transition to its time.", key="timetable")
    net.set_timetable(length, net.timetable if timetable is None else timetable)
    net.validate()
    missing = (
        [name for name in net.transitions if name not in net.timetable] if net.timetable else []
    )
    if missing:
        raise InputError(
            f"It gives no time for {values.listing(missing, 5)}. Each transition needs one.",
            key="timetable",
        )
    return net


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
