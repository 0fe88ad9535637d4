"""A round is a campaign of whole lots that is run again and again. This finds its period."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from math import lcm
from typing import Any

import numpy as np

from petrimax.planning.plant.recipe import Counts, Recipe
from petrimax.planning.plant.timeline import NONE, Move, Timeline

_Handover = list[tuple[int, int, int]]  # a run of one round, a run of the next, and the lag


@dataclass(frozen=True)
class Round:
    """One round at its earliest periodic times, in ticks.

    The unit that plays ``u`` in one round plays ``next_role[u]`` in the next. ``oldest`` and
    ``charge`` are those of `Timeline.waits`.
    """

    lots: int
    counts: Counts
    moves: list[Move]
    start: list[Any]
    makespan: int
    period: Fraction
    next_role: dict[int, int]
    oldest: list[Any]
    charge: list[Any]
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
    """The fastest repetition of a finished campaign.

    From the first runs of one round to those of the next, the campaign is a max-plus matrix,
    and the period is its eigenvalue.
    """
    first = first_runs(line.moves)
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
    swapped = {unit: role for role, unit in cast(line, used, used).items()}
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


def first_runs(moves: Sequence[Move]) -> dict[int, int]:
    """The first run on each unit, in the order that the units are needed."""
    first: dict[int, int] = {}
    for run, (_, unit, _) in enumerate(moves):
        first.setdefault(unit, run)
    return first


def cast(line: Timeline, roles: Sequence[int], units: Sequence[int]) -> dict[int, int]:
    """Give each role, in order, the first free of the ``units`` that can play it."""
    serves = line.recipe.serves
    waiting = sorted(units, key=line.free_at)
    chosen = {}
    for role in roles:
        chosen[role] = next(unit for unit in waiting if serves[unit] == serves[role])
        waiting.remove(chosen[role])
    return chosen


def _handover(line: Timeline, first: dict[int, int], roles: dict[int, int]) -> _Handover:
    arcs = [
        (run, first[role], lag)
        for unit, role in roles.items()
        for run, lag in line.unit_arcs(unit, line.moves[first[role]][0])
    ]
    for stage, runs in enumerate(line.runs):
        if runs:
            arcs.append((runs[-1], runs[0], 0))
            arcs += [
                (line.last_draw[source], runs[0], 0) for source, _ in line.recipe.inputs[stage]
            ]
    return arcs


def _eigenvalue(matrix: np.ndarray) -> Fraction:
    """Karp's formula in whole numbers, which stay exact however fine the ticks are."""
    size = len(matrix)
    walks = [np.zeros(size, matrix.dtype)]
    for _ in range(size):
        walks.append((walks[-1][:, None] + matrix).max(axis=0))
    common = lcm(*range(1, size + 1))
    weights = np.array([[common // (size - k)] for k in range(size)], object)
    means = (walks[-1] - np.array(walks[:-1])).astype(object) * weights
    return Fraction(means.min(axis=0).max(), common)


def _periodic_start(line: Timeline, handover: _Handover, period: Fraction) -> list[Any]:
    start: list[Any] = line.start[:]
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
    stage = next((s for s, _, _ in reversed(moves) if recipe.shares[s]), NONE)
    if stage == NONE:
        stage = next((s for s in reversed(recipe.stages) if len(recipe.units[s]) > 1), NONE)
    runs = [run for run, move in enumerate(moves) if move[0] == stage]
    previous = moves
    for kept in range(len(runs) - 1, 0, -1):
        changed, unit = moves[:], moves[runs[kept - 1]][1]
        for run in runs[kept:]:
            changed[run] = (stage, unit, moves[run][2])
        if changed == previous:
            return
        yield (previous := changed)
