"""The series of all paths between two nodes, by peeling off the critical circuits.

A path that touches a critical circuit can go round it any number of times. So the series of those
paths is a polynomial times the star of that circuit's term, and the polynomial's length does not
depend on how nearly critical the other circuits are. The other paths lie in a smaller graph, which
is treated likewise. That ends once a straight line above all remaining paths soon falls below the
first series: a plain search up to that event then finds all that they add.
"""

from __future__ import annotations

import math
from collections import Counter
from fractions import Fraction

import numpy as np

from petrimax.analysis.transfer.arcs import Arcs
from petrimax.analysis.transfer.searches import first_events, with_repeats
from petrimax.kernels.components import strong_components
from petrimax.kernels.cycle_ratio import max_cycle_ratio
from petrimax.kernels.positive_circuit import longest_paths
from petrimax.kernels.ratio_proof import CycleRatio, largest
from petrimax.maxplus.power_series.operations import total
from petrimax.maxplus.power_series.staircase import FLAT, Staircase

_SHARED_PERIOD = 64  # events, up to which critical circuits of unlike tokens are peeled together
_EVENTS_FOR_A_LAYER = 500  # a plain search of so many costs about as much as peeling once more


def paths(whole: Arcs) -> Staircase:
    """The sum of γⁿδᵗ over all paths from the start to the end, with n tokens and t ticks."""
    layers: list[Staircase] = []
    arcs = whole.trimmed()
    while arcs:
        times, grid = arcs.ticks.astype(np.float64), (arcs.ticks, 1)
        best = max_cycle_ratio(arcs.size, arcs.source, arcs.target, times, arcs.tokens, grid)
        rate = (best and best.exact) or Fraction(0)
        if best is None or rate <= 0:
            return total([*layers, with_repeats(arcs, FLAT)])
        if layers and (last := _outdone(arcs, rate, layers[0])) <= _affordable(layers):
            return total([*layers, first_events(arcs, max(0, int(last)))])
        marked, events = _critical_nodes(arcs, best)
        layers.append(with_repeats(arcs.through(marked), (events, int(events * rate))))
        arcs = arcs.avoiding(marked)
    return total(layers)


def _affordable(layers: list[Staircase]) -> int:
    return sum(_EVENTS_FOR_A_LAYER + len(layer.terms) for layer in layers)


def _critical_nodes(arcs: Arcs, best: CycleRatio) -> tuple[np.ndarray, int]:
    """The nodes of some critical circuits, and a common multiple of their tokens."""
    critical = np.flatnonzero(best.critical_arcs())
    critical = critical[np.argsort(arcs.tokens[critical], kind="stable")]
    # With one arc out of each node, the circuits are disjoint.
    chosen = critical[np.unique(arcs.source[critical], return_index=True)[1]]
    circuit = strong_components(arcs.size, arcs.source[chosen], arcs.target[chosen])[1]
    chosen = chosen[circuit[arcs.source[chosen]] == circuit[arcs.target[chosen]]]
    held: Counter[int] = Counter()
    for number, tokens in zip(circuit[arcs.source[chosen]], arcs.tokens[chosen], strict=True):
        held[int(number)] += int(tokens)
    events = min(held.values())
    for tokens in sorted(set(held.values())):
        if math.lcm(events, tokens) <= _SHARED_PERIOD:
            events = math.lcm(events, tokens)
    return np.isin(circuit, [number for number in held if events % held[number] == 0]), events


def _outdone(arcs: Arcs, rate: Fraction, stairs: Staircase) -> float:
    """An event from which ``stairs`` is above every path, where no circuit is steeper than rate."""
    excess = _intercept(arcs, rate) - stairs.band()[0]
    if excess <= 0:
        return stairs.start
    gain = stairs.slope - rate
    return max(stairs.start, math.ceil(excess / gain)) if gain else math.inf


def _intercept(arcs: Arcs, rate: Fraction) -> Fraction:
    """The most of ticks - rate × tokens over the paths from the start to the end."""
    order = np.argsort(arcs.source, kind="stable")
    ticks, tokens = arcs.ticks[order].astype(object), arcs.tokens[order].astype(object)
    weight = ticks * rate.denominator - tokens * rate.numerator
    # One more node feeds the start, by so much that no path from elsewhere can compete.
    lift = 2 * largest(weight) * arcs.size
    weight = np.append(weight, np.array([lift], object)).astype(
        np.int64 if lift < 2**62 else object
    )
    ends = np.append(arcs.source[order], arcs.size), np.append(arcs.target[order], arcs.start)
    return Fraction(
        longest_paths(arcs.size + 1, *ends, weight)[0][arcs.end] - lift, rate.denominator
    )
