"""Rounds: campaigns of whole lots that are run again and again.

From the first runs of one round to those of the next, a round is a max-plus matrix. Its period is
the eigenvalue, found by Karp's formula (Al Bermanei, Böling and Högnäs, 2023, treat a repeating
campaign in this way). A long campaign is made up of rounds by dynamic programming, as in the
unbounded knapsack problem.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from math import lcm

import numpy as np
from numpy.typing import NDArray

from petrimax.planning.plant.methods.timeline import NONE, Move, Time, Timeline
from petrimax.planning.plant.problem import Counts, Recipe

_Handover = list[tuple[int, int, int]]  # a run of one round, a run of the next, and the lag
_MIXED_ROUNDS = 40  # all but so many rounds of a long campaign are simply the fastest one


@dataclass(frozen=True)
class Round:
    """One round at its earliest periodic times, in ticks.

    The unit that plays ``u`` in one round plays ``next_role[u]`` in the next. ``oldest`` and
    ``charge`` are those of `Timeline.waits`.
    """

    lots: int
    counts: Counts
    moves: list[Move]
    start: list[Time]
    makespan: int
    period: Fraction
    next_role: dict[int, int]
    oldest: list[Time]
    charge: list[Time]
    side_by_side: Counts
    postponed: bool

    @property
    def per_lot(self) -> Fraction:
        return self.period / self.lots

    def keeps(self, recipe: Recipe) -> bool:
        """Whether no product waits longer than the recipe allows."""
        waits, limits = self.oldest + self.charge, recipe.durability + recipe.storage
        return all(
            limit is None or wait <= limit for wait, limit in zip(waits, limits, strict=True)
        )


def repeat(line: Timeline, lots: int, *, postponed: bool) -> Round:
    """The fastest repetition of a finished campaign."""
    first = _first_runs(line.moves)
    used = list(first)
    entries = sorted({*first.values(), *(runs[0] for runs in line.runs if runs)})
    # A lag this low lies on no best circuit, so it can stand for ε among whole numbers.
    low = -(len(entries) + 1) * (line.makespan + max(line.recipe.cleaning))
    reach = np.empty(
        (len(entries), len(line.start)), np.int64 if -low * len(entries) < 2**60 else object
    )
    for row, entry in enumerate(entries):
        paths = [2 * low] * len(line.start)
        paths[entry] = 0
        line.settle(paths, entry)
        reach[row] = paths

    def period_of(roles: dict[int, int]) -> Fraction:
        matrix = np.full((len(entries), len(entries)), 2 * low, reach.dtype)
        for run, entry, lag in _handover(line, first, roles):
            column = matrix[:, entries.index(entry)]
            np.maximum(column, reach[:, run] + lag, out=column)
        return _eigenvalue(matrix)

    roles = {unit: unit for unit in used}
    period = period_of(roles)
    swapped = {unit: role for role, unit in _assign_units(line, used, used).items()}
    if swapped != roles and (other := period_of(swapped)) < period:
        roles, period = swapped, other
    start = _periodic_start(line, _handover(line, first, roles), period)
    oldest, charge = line.waits(start)
    time = line.recipe.time
    side_by_side = tuple(
        sum(start[b] < start[a] + time[s] for a, b in pairwise(runs))
        for s, runs in enumerate(line.runs)
    )
    return Round(
        lots, line.counts, line.moves, start, line.makespan, period, roles, oldest, charge,
        side_by_side, postponed,
    )  # fmt: skip


def _first_runs(moves: Sequence[Move]) -> dict[int, int]:
    """The first run on each unit, in the order that the units are needed."""
    first: dict[int, int] = {}
    for run, (_, unit, _) in enumerate(moves):
        first.setdefault(unit, run)
    return first


def _assign_units(line: Timeline, roles: Sequence[int], units: Sequence[int]) -> dict[int, int]:
    """Give each role, in order, the first free of the ``units`` that can play it."""
    serves = line.recipe.serves
    waiting = sorted(units, key=line.free_at)
    chosen = {}
    for role in roles:
        chosen[role] = next(unit for unit in waiting if serves[unit] == serves[role])
        waiting.remove(chosen[role])
    return chosen


def _handover(line: Timeline, first: dict[int, int], roles: dict[int, int]) -> _Handover:
    """The arcs from the runs of one round to those of the next."""
    arcs = [
        (run, first[role], lag)
        for unit, role in roles.items()
        for run, lag in line.unit_arcs(unit, line.moves[first[role]][0])
    ]
    # A stage's first run takes its turn after the last runs and draws of the round before.
    return arcs + [
        (run, runs[0], 0)
        for stage, runs in enumerate(line.runs)
        if runs
        for run in (runs[-1], *(line.last_draw[source] for source, _ in line.recipe.inputs[stage]))
    ]


def _eigenvalue(matrix: NDArray[np.int64]) -> Fraction:
    """Karp's formula in whole numbers, which stay exact however fine the ticks are."""
    size = len(matrix)
    walks = [np.zeros(size, matrix.dtype)]
    for _ in range(size):
        walks.append((walks[-1][:, None] + matrix).max(axis=0))
    common = lcm(*range(1, size + 1))
    weights = np.array([[common // (size - k)] for k in range(size)], object)
    means = (walks[-1] - np.array(walks[:-1])).astype(object) * weights
    return Fraction(means.min(axis=0).max(), common)


def _periodic_start(line: Timeline, handover: _Handover, period: Fraction) -> list[Time]:
    start: list[Time] = [*line.start]
    step = int(period) if period.denominator == 1 else period
    while late := [arc for arc in handover if start[arc[1]] < start[arc[0]] + arc[2] - step]:
        for run, entry, lag in late:
            start[entry] = max(start[entry], start[run] + lag - step)
        line.settle(start, min(entry for _, entry, _ in late))
    return start


def early_returns(recipe: Recipe, moves: list[Move]) -> Iterator[list[Move]]:
    """The same round with its last 1, 2, … runs on shared units left to a single unit.

    That frees the others for the next round sooner.
    """
    shared = [s for s, _, _ in moves if recipe.shares[s]]
    stage = (shared or [s for s in recipe.stages if len(recipe.units[s]) > 1] or [NONE])[-1]
    runs = [run for run, move in enumerate(moves) if move[0] == stage]
    previous = moves
    for kept in range(len(runs) - 1, 0, -1):
        changed, unit = moves[:], moves[runs[kept - 1]][1]
        for run in runs[kept:]:
            changed[run] = (stage, unit, moves[run][2])
        if changed == previous:
            return
        yield (previous := changed)


def mixes(rounds: list[Round], lots: int) -> Iterator[list[Round]]:
    """The two best ways to make up ``lots``, by the rounds' periods and the last one's makespan."""
    if not rounds:
        return
    middle = {r.lots: r for r in sorted(rounds, key=lambda r: r.period, reverse=True)}
    final = {r.lots: r for r in sorted(rounds, key=lambda r: r.makespan, reverse=True)}
    best = min(middle.values(), key=lambda r: r.per_lot)
    bulk = max(0, lots - _MIXED_ROUNDS * max(middle)) // best.lots
    lots -= bulk * best.lots
    cheapest: dict[int, tuple[Fraction, int]] = {0: (Fraction(0), 0)}
    for total in range(1, lots):
        options = [
            (cheapest[total - size][0] + found.period, size)
            for size, found in middle.items()
            if total - size in cheapest
        ]
        if options:
            cheapest[total] = min(options)
    endings = sorted(
        (cheapest[lots - size][0] + last.makespan, size)
        for size, last in final.items()
        if lots - size in cheapest
    )
    for _, size in endings[:2]:
        plan, total = [best] * bulk, lots - size
        while total:
            plan.append(middle[cheapest[total][1]])
            total -= plan[-1].lots
        yield [*plan, final[size]]


def in_sequence(recipe: Recipe, counts: Counts, rounds: list[list[Move]]) -> Timeline | None:
    """The campaign that runs these rounds one after another, if the limits allow it."""
    line = Timeline(recipe, counts)
    for planned in rounds:
        units = _assign_units(line, list(_first_runs(planned)), range(len(recipe.unit_names)))
        # The last lot is cut short where the campaign leaves something over.
        moves = ((s, units[u], to) for s, u, to in planned if len(line.runs[s]) < counts[s])
        if not line.extend(moves):
            return None
    return line
