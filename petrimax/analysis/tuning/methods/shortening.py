"""How far it helps to shorten one time, by cutting planes.

The method is from Kelley, "The cutting-plane method for solving convex programs", Journal of the
SIAM 8 (1960).
"""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from itertools import combinations

import numpy as np

from petrimax.analysis.tuning.levers import TimeLever
from petrimax.analysis.tuning.trials import Bottleneck, Trials


def best_cut(
    trials: Trials,
    lever: TimeLever,
    uncut: Bottleneck,
    added: Mapping[int, int] | None = None,
    others: Mapping[TimeLever, Fraction] | None = None,
) -> tuple[Fraction, Bottleneck]:
    """The least cut that gives the least cycle time, and the bottleneck then.

    Against the cut, each circuit's time per token is a line, and the cycle time is their upper
    envelope. Kelley's cutting planes try the lowest point of the lines known so far, until the
    trial turns up no higher line. That takes two or three trials as a rule.
    """
    lines = [_line(lever, uncut, Fraction(0))]

    def envelope(cut: Fraction) -> Fraction:
        return max(start - slope * cut for start, slope in lines)

    while True:
        crossings = ((a - c) / (b - d) for (a, b), (c, d) in combinations(lines, 2) if b != d)
        cuts = [Fraction(0), lever.time, *(cut for cut in crossings if 0 < cut < lever.time)]
        cut = min(cuts, key=lambda cut: (envelope(cut), cut))
        if cut == 0:
            return cut, uncut
        found = trials.run(added, {**(others or {}), lever: cut})
        if not trials.is_below(envelope(cut), found.cycle_time):
            return cut, found
        lines.append(_line(lever, found, cut))


def _line(lever: TimeLever, circuit: Bottleneck, cut: Fraction) -> tuple[Fraction, Fraction]:
    """A circuit's time per token with no cut, and how fast the cut lowers it."""
    places = circuit.places if circuit.timed is None else circuit.timed
    uses = int(np.isin(places, lever.places).sum()) - int(np.isin(places, lever.back_places).sum())
    slope = Fraction(uses, circuit.tokens)
    return circuit.cycle_time + slope * cut, slope
