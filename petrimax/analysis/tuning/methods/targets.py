"""The cheapest added tokens that reach a cycle time, and how that cost grows as it falls."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from petrimax.analysis.tuning.firings import FiringTrials
from petrimax.analysis.tuning.methods.covering import Amounts, Covering, Row
from petrimax.analysis.tuning.methods.weighted_covering import WeightedCovering
from petrimax.analysis.tuning.trials import Bottleneck, Trials
from petrimax.core import values
from petrimax.core.errors import InputError, NoAnswerError
from petrimax.core.search import BestSoFar, Deadline, Limits
from petrimax.net.graph import store

MOST_TOKENS = 10**9
"""No circuit is given more, since the MILP counts in floats."""
_STEPS = 12  # points of the trade-off: enough for a chart, and each is a search


class Targets:
    """Searches for targets on one net. The circuits that one meets serve the next."""

    def __init__(
        self, trials: Trials, costs: np.ndarray, limits: np.ndarray, options: Limits
    ) -> None:
        self._trials, self._costs, self._limits = trials, costs, limits.copy()
        self.options = options
        # The search counts on a token never doing harm, which it may under a max_time.
        self.left_out = [count for count in trials.levers.windowed if limits[count]]
        self._limits[self.left_out] = 0
        net = trials.net
        self._known = {trials.now.places.tobytes(): trials.now}
        # A line may have thousands of machines that are too slow, and these need no search.
        self._loops = np.flatnonzero(net.source == net.target)

    def reach(
        self, target: Fraction, deadline: Deadline, *, beat: bool = False
    ) -> BestSoFar[Amounts]:
        """Search for a cycle time of at most ``target``, or with ``beat`` of less."""
        net, levers = self._trials.net, self._trials.levers
        terms = self._costs, self._limits, self.options, deadline
        if isinstance(self._trials, FiringTrials):
            return WeightedCovering(self._trials, *terms, target, beat).solve()

        def row(circuit: Bottleneck) -> Row:
            return Row(tuple(levers.counts_on(circuit.places)), circuit.tokens_short(target, beat))

        def short_row(amounts: Amounts) -> Row | None:
            found = self._trials.run(amounts)
            if found.tokens_short(target, beat) <= 0:
                return None
            unchanged = found._replace(tokens=sum(net.tokens[found.places].tolist()))
            self._known[found.places.tobytes()] = unchanged
            return row(unchanged)

        loops = self._loops
        slow = loops[net.time[loops] >= float(target) * net.tokens[loops]].tolist()
        circuits = [
            Bottleneck(np.array([place]), store(net).exact_time(place), int(net.tokens[place]))
            for place in slow
        ]
        rows = dict.fromkeys(map(row, [*self._known.values(), *circuits]))
        return Covering(short_row, *terms, [row for row in rows if row.need > 0]).solve()

    def at_limits(self, target: Fraction) -> Bottleneck:
        """The bottleneck with each count at its limit, or so high as to beat ``target``."""
        plenty = min(2 * math.ceil(Fraction(self._trials.total_time) / target), 10**15)
        counts = np.flatnonzero(self._limits)
        flows = np.fromiter(map(self._trials.levers.flow, counts.tolist()), np.float64)
        amounts = np.minimum(self._limits[counts], (plenty * flows).clip(max=1e15)).astype(np.int64)
        return self._trials.run(dict(zip(counts.tolist(), amounts.tolist(), strict=True)))

    def check_reach(self, target: Fraction) -> None:
        """Raise the reason if no tokens within the limits reach ``target``."""
        now, net, levers = self._trials.now, self._trials.net, self._trials.levers
        span = net.clock.span
        if self.left_out:
            raise InputError(
                "The search for a target cannot add tokens to a place that has a max_time, "
                "because one more token there may slow the net or stop it. Set a limit of 0 on "
                f"{values.listing(levers.count_names(self.left_out), 6)}, or leave the target out.",
                key="target",
            )
        if now.time / target - now.tokens > MOST_TOKENS:
            raise InputError(
                f"A cycle time of {span(target)} would take more than {MOST_TOKENS:,} tokens, "
                "which is the limit. Check the unit of the target.",
                key="target",
            )
        floor = self.at_limits(target)
        if floor.cycle_time <= target:
            return
        names = values.listing(levers.count_names([*dict.fromkeys(levers.counts_on(floor.places))]))
        verdict = (
            f"A cycle time of {span(target)} is out of reach: the best is {span(floor.cycle_time)}."
        )
        if isinstance(self._trials, FiringTrials):
            raise NoAnswerError(
                f"{verdict} The limits on {names} allow no more tokens on the circuit through "
                "them. Raise a limit, or shorten a time there."
            )
        path = values.circuit_text(net.transitions.take(net.source[floor.places]))
        raise NoAnswerError(
            f"{verdict} The circuit {path} takes {span(floor.time)}, and the limits on {names} "
            f"allow it no more than {values.plural(floor.tokens, 'token')}. Raise a limit, or "
            f"shorten its times by {span(floor.time - target * floor.tokens)}."
        )

    def trade_off(
        self, end: Fraction | None, deadline: Deadline
    ) -> Iterator[tuple[Amounts, float, float, bool]]:
        """Yield the cheapest plans for ever lower cycle times, down to ``end``.

        Each comes with its cost, its cycle time and whether it is proven the cheapest. Each step
        asks for any gain at all. A long way down is taken in strides of equal ratio.
        """
        current = self._trials.now.cycle_time
        floor = self.at_limits(end or current / MOST_TOKENS).cycle_time
        near = end is not None and self._trials.now.tokens_short(end, False) <= _STEPS
        for left in range(_STEPS, 0, -1):
            if current <= max(floor, end or 0) or deadline.over:
                return
            if end is None or (left > _STEPS // 2 and near):
                best = self.reach(current, deadline, beat=True)
            else:
                stride = current * Fraction((end / current) ** (1 / left))
                best = self.reach(end if left == 1 else max(stride, end), deadline)
            if not best.found:
                return
            current = self._trials.run(best.solution).cycle_time
            proven = best.value <= 0 if self.left_out else best.quality.proven
            yield best.solution, float(best.value), float(current), proven
