"""Lower bounds from a relaxation to the stages that share units, with their cleaning.

The flow of material between those stages is dropped. That leaves a small switching max-plus
system, whose state is when each unit and each stage can next start. Dynamic programming solves it
for a short campaign. For a long or endless one, a walk through its states is relaxed to a flow of
least cost, which is a linear program.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import ceil
from operator import le

import numpy as np

from petrimax.core.lp import minimize
from petrimax.planning.plant.methods.bounds import Bounds, Pace
from petrimax.planning.plant.methods.effort import Effort
from petrimax.planning.plant.methods.timeline import NONE
from petrimax.planning.plant.problem import Counts

Slot = tuple[int, int, int]  # a unit's pool, its last stage, and when it is free
State = tuple[tuple[Slot, ...], tuple[int, ...]]  # with the earliest next start of each stage
_MOST_STATES = 3000  # beyond this the linear program costs more than the search
_MARGIN = 1e-7  # the tolerance of the LP solver, taken off so that a bound stays a bound


class SharedUnits:
    """The stages of one of `Recipe.sharing_groups`, started in order of time."""

    def __init__(self, pace: Pace, stages: Sequence[int]) -> None:
        recipe = pace.recipe
        self._pace, self._stages = pace, stages
        self._serves = [recipe.serves[pool[0]] for pool in recipe.pools]
        slots = [
            (number, NONE, 0)
            for number, pool in enumerate(recipe.pools)
            for _ in pool
            if self._serves[number][0] in stages
        ]
        self._idle: State = (tuple(slots), (0,) * len(stages))

    def _starts(
        self, state: State, index: int, head: int, spared: int
    ) -> Iterator[tuple[int, State]]:
        """Each way to start a run of a stage next: when, and the state after it."""
        slots, turns = state
        stage, cleaning = self._stages[index], self._pace.recipe.cleaning
        for position, slot in enumerate(slots):
            pool, last, free = slot
            if stage not in self._serves[pool] or (position and slots[position - 1] == slot):
                continue
            now = max(head, turns[index], free if last in (stage, NONE) else free + cleaning[last])
            changed = [
                (p, NONE, now) if s == NONE or t + cleaning[s] <= now else (p, s, t)
                for p, s, t in slots
            ]
            changed[position] = (pool, stage, now + self._pace.busy[stage] - spared)
            later = [max(turn, now) for turn in turns]
            later[index] = now + self._pace.spacing[stage]
            yield now, (tuple(sorted(changed)), tuple(later))

    def least_makespan(self, bounds: Bounds, known: int, steps: int, effort: Effort) -> int:
        """A bound of at most ``known``, by dynamic programming over the runs of each stage.

        It keeps the states that no other beats, and gives the bound so far after ``steps``.
        """
        stages = self._stages
        tails = [bounds.tails[s] for s in stages]
        layer = [((0,) * len(stages), 0, self._idle)]
        for _ in range(sum(map(len, tails))):
            fronts: dict[object, list[tuple[list[int], tuple[Counts, int, State]]]] = {}
            for done, reached, state in layer:
                effort.check()
                for index, stage in enumerate(stages):
                    run = done[index]
                    if run == len(tails[index]):
                        continue
                    counts = (*done[:index], run + 1, *done[index + 1 :])
                    spared = bounds.spared[stage] if run + 1 == len(tails[index]) else 0
                    for now, after in self._starts(state, index, bounds.heads[stage][run], spared):
                        steps -= 1
                        end = max(reached, now + tails[index][run])
                        for turn, tail, next_run in zip(after[1], tails, counts, strict=True):
                            if next_run < len(tail):
                                end = max(end, turn + tail[next_run])
                        if end >= known:
                            continue
                        times = [end, *after[1], *(slot[2] for slot in after[0])]
                        front = fronts.setdefault((counts, *(slot[1] for slot in after[0])), [])
                        if not any(all(map(le, other, times)) for other, _ in front):
                            front[:] = [kept for kept in front if not all(map(le, times, kept[0]))]
                            front.append((times, (counts, end, after)))
                if steps < 0:
                    return min(reached for _, reached, _ in layer)
            layer = [entry for front in fronts.values() for _, entry in front]
        return min((reached for _, reached, _ in layer), default=known)

    def least_period(self, lot: Counts) -> Fraction:
        """The least time that any endless sequence of starts spends on a lot."""
        least = self._cheapest_flow(lot, endless=True)
        # The exact optimum has a small denominator, which the float matches but for rounding.
        near = Fraction(least).limit_denominator(1000)
        return near if abs(near - least) <= 1e-9 * least else Fraction(least * (1 - _MARGIN))

    def long_makespan(self, bounds: Bounds) -> int:
        """A bound whose cost does not grow with the campaign, and which is tight in the limit."""
        stages = [s for s in self._stages if bounds.counts[s]]
        if not stages:
            return 0
        between = ceil(self._cheapest_flow(bounds.counts, endless=False) * (1 - _MARGIN))
        head = min(bounds.heads[s][0] for s in stages)
        tail = min(bounds.tails[s][-1] for s in stages)
        return head + between + tail - sum(bounds.spared[s] for s in stages)

    def _cheapest_flow(self, counts: Counts, *, endless: bool) -> float:
        """The cheapest walk through the states, allowed to split, that has these runs.

        It is 0 when the states are too many to list.
        """
        states, number = [self._idle], {self._idle: 0}
        arcs = []
        for source, state in enumerate(states):
            for index in range(len(self._stages)):
                for now, (slots, turns) in self._starts(state, index, 0, 0):
                    shifted = tuple((p, s, t - now) for p, s, t in slots)
                    after = (shifted, tuple(turn - now for turn in turns))
                    if after not in number:
                        number[after] = len(states)
                        states.append(after)
                    arcs.append((source, number[after], index, now))
            if len(states) > _MOST_STATES:
                return 0.0

        from scipy.sparse import coo_array, vstack  # slow to load, and most campaigns need none

        source_of, target, stage, cost = (np.array(column) for column in zip(*arcs, strict=True))
        arc, ones, size = np.arange(len(arcs)), np.ones(len(arcs)), len(states)
        shape = (size, len(arcs))
        surplus = coo_array((ones, (source_of, arc)), shape) - coo_array(
            (ones, (target, arc)), shape
        )
        supply = [0 if endless else 1] + [0] * (size - 1)  # a finite walk leaves the idle state
        scale = float(max(cost.max(), 1))
        starts = coo_array((ones, (stage, arc)), (len(self._stages), len(arcs)))
        runs = [counts[s] for s in self._stages]
        solution = minimize(
            cost.astype(float) / scale,
            vstack([surplus, starts]),
            low=[-np.inf] * size + runs,
            high=[*supply, *runs],
        )
        return solution.bound * scale if solution.optimal else 0.0
