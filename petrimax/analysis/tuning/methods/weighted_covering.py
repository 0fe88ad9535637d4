"""Row generation for weighted arcs, where tokens help only in steps.

A slow circuit of firings stays until some place on it gains its step, and from there each
iteration's worth of tokens is one more token for each firing that passes. So it gives a row in
whole variables ⌊(added - step) / flow⌋ + 1, and a MILP of the rows met so far is a lower bound.
"""

from __future__ import annotations

from collections import Counter
from fractions import Fraction

import numpy as np

from petrimax.analysis.tuning.methods.covering import Amounts, RowGeneration
from petrimax.analysis.tuning.trials import Bottleneck, Trials
from petrimax.core.search import Deadline, Limits

_MOST_FLOW = 10**5  # beyond this, the MILP's tolerance for whole numbers is worth a token
_Row = tuple[tuple[tuple[tuple[int, int], int], ...], int]
"""The uses of each (place, step within an iteration), and what they must add up to."""


class WeightedCovering(RowGeneration):
    """The search for a cycle time of at most ``target``, or with ``beat`` of less."""

    def __init__(
        self,
        trials: Trials,
        costs: np.ndarray,
        limits: np.ndarray,
        options: Limits,
        deadline: Deadline,
        target: Fraction,
        beat: bool,
    ) -> None:
        super().__init__(costs, limits, options, deadline)
        self._trials, self._target, self._beat = trials, target, beat
        self._flow = trials.levers.flow
        self._rows: dict[_Row, None] = {}  # an ordered set

    def _is_fast(self, found: Bottleneck, amounts: Amounts) -> bool:
        """Whether a trial meets the target. If not, its circuit gives a row."""
        if (need := found.tokens_short(self._target, self._beat)) <= 0:
            return True
        terms = []
        for place, uses in sorted(Counter(found.places.tolist()).items()):
            if self._limits[place]:
                same = amounts.get(place, 0) + found.steps[place] - 1
                rounds, rest = divmod(same, self._flow(place))
                terms.append(((place, rest + 1), uses))
                need += uses * rounds
        self._rows[tuple(terms), need] = None
        return False

    def _complete(self, amounts: Amounts) -> None:
        """Grow the amounts into a plan by ever longer steps, then take out what it can spare."""
        plan, run = dict(amounts), self._trials.run
        while not self._is_fast(found := run(plan), plan):
            if self._deadline.over:
                return
            room = {place: self._limits[place] - plan.get(place, 0) for place in found.steps}
            steps = {place: step for place, step in found.steps.items() if step <= room[place]}
            place = min(steps, key=lambda p: (self._costs[p] / self._flow(p), steps[p]))
            grown = plan.get(place, 0) - amounts.get(place, 0)
            plan[place] = plan.get(place, 0) + int(min(max(steps[place], grown), room[place]))
        self._keep(plan)
        for place in sorted(plan, key=lambda place: -self._costs[place]):
            if not self._deadline.over:
                plan[place] = self._trials.fewest(plan, place, self._is_fast)
                self._keep(plan)

    def _relax(self) -> tuple[Amounts | None, bool]:
        rows = [
            row for row in self._rows if all(self._flow(p) <= _MOST_FLOW for (p, _), _ in row[0])
        ]
        if not rows:
            return None, True
        steps = sorted({step for terms, _ in rows for step, _ in terms})
        places = sorted({place for place, _ in steps})
        column = {key: index for index, key in enumerate([*places, *steps])}
        cells = [(r, column[step], k) for r, (terms, _) in enumerate(rows) for step, k in terms]
        needs = [need for _, need in rows]
        for place, step in steps:
            cells.append((len(needs), column[place], 1))
            cells.append((len(needs), column[place, step], -self._flow(place)))
            needs.append(step - self._flow(place))
        most = np.append(self._limits[places], np.full(len(steps), np.inf))
        return self._minimize(places, cells, needs, most)
