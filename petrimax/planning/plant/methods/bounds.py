"""Lower bounds on the makespan, from heads and tails and from the workload of the units.

A run's head is the least time before its start, and its tail the least time from there to the end,
as in the bounds for a job shop. A group of units cannot finish before the least head, plus its
work shared out evenly, plus the least tail.
"""

from __future__ import annotations

from collections.abc import Container
from fractions import Fraction
from functools import cached_property
from heapq import merge
from itertools import count, repeat

from petrimax.planning.plant.methods.timeline import NONE, Timeline
from petrimax.planning.plant.problem import Counts, Recipe


class Pace:
    """What holds in every schedule of a recipe, however long.

    ``busy`` is the least time that a full batch keeps its unit. Each (m, gap) of ``gaps`` says
    that a stage's run starts at least ``gap`` after the run m before it.
    """

    def __init__(self, recipe: Recipe) -> None:
        self.recipe = recipe
        self.busy = list(recipe.time)
        self.gaps: list[list[tuple[int, int]]] = [[] for _ in recipe.stages]
        for s in reversed(recipe.stages):
            if recipe.holds[s]:
                self.busy[s] += max(0, self._time_to_drain(s))
            self.gaps[s].append((len(recipe.units[s]), self.busy[s]))
            follower = follower_of(recipe, s)
            if follower is not None:
                self.gaps[s] += self.gaps[follower]
        self.spacing = [max((gap for m, gap in gaps if m == 1), default=0) for gaps in self.gaps]

    def span(self, stage: int, runs: int) -> int:
        """The least time from a start to the start ``runs`` later."""
        return max(runs // m * gap for m, gap in self.gaps[stage])

    def _time_to_drain(self, stage: int) -> int:
        """The least time from the end of a run until its consumers can have drawn all of it."""
        recipe = self.recipe

        def drawn_by(time: int) -> int:
            return sum(
                need * min(((time + recipe.overlap[c]) // gap + 1) * m for m, gap in self.gaps[c])
                for c, need in recipe.consumers[stage]
                if time + recipe.overlap[c] >= 0
            )

        low = -max(recipe.overlap)
        high = next(2**k for k in count() if drawn_by(2**k) >= recipe.batch[stage])
        while low < high:
            middle = (low + high) // 2
            low, high = (
                (low, middle) if drawn_by(middle) >= recipe.batch[stage] else (middle + 1, high)
            )
        return low

    @cached_property
    def unit_groups(self) -> list[tuple[list[int], list[int]]]:
        """Sets of units, each with the two or more stages that can run nowhere else."""
        recipe = self.recipe
        sets = {frozenset(units) for units in recipe.units}
        sets |= {
            frozenset(u for s in group for u in recipe.units[s]) for group in recipe.sharing_groups
        }
        groups = [
            (sorted(units), [s for s in recipe.stages if units.issuperset(recipe.units[s])])
            for units in sets
        ]
        return sorted(group for group in groups if len(group[1]) > 1)

    def least_period(self, lot: Counts) -> Fraction:
        """No endless campaign spends less than this on a lot."""
        stages = [Fraction(lot[s] * gap, m) for s, gaps in enumerate(self.gaps) for m, gap in gaps]
        groups = [
            Fraction(sum(lot[s] * self.busy[s] for s in served), len(units))
            for units, served in self.unit_groups
        ]
        return max(stages + groups)


def follower_of(recipe: Recipe, stage: int) -> int | None:
    """The stage that takes each batch of this one whole and at once, if there is one."""
    if len(recipe.consumers[stage]) != 1:
        return None
    consumer, need = recipe.consumers[stage][0]
    tied = recipe.no_wait[consumer] and len(recipe.inputs[consumer]) == 1
    return consumer if tied and need == recipe.batch[stage] else None


class Bounds:
    """For each run of a campaign, the least time before its start (head) and after it (tail)."""

    def __init__(self, pace: Pace, counts: Counts) -> None:
        self.pace, self.counts = pace, counts
        self.recipe = recipe = pace.recipe
        self._demand = recipe.demand(counts)
        self.heads: list[list[int]] = []
        self.tails: list[list[int]] = [[] for _ in counts]
        for s in recipe.stages:
            self.heads.append(self._heads(s))
        for s in reversed(recipe.stages):
            self.tails[s] = self._tails(s)
        # A last batch that is not used up may leave its unit sooner than a full one.
        self.spared = [
            pace.busy[s] - recipe.time[s] if counts[s] * recipe.batch[s] > self._demand[s] else 0
            for s in recipe.stages
        ]
        self._after_work = [
            min([tails[-1] + self.spared[s], *tails[-2:-1]]) - pace.busy[s] if tails else 0
            for s, tails in enumerate(self.tails)
        ]

    def _heads(self, stage: int) -> list[int]:
        recipe = self.recipe
        heads: list[int] = []
        for run in range(self.counts[stage]):
            head = heads[-1] if heads else 0
            for source, need in recipe.inputs[stage]:
                feeder = self.heads[source][((run + 1) * need - 1) // recipe.batch[source]]
                head = max(head, feeder + recipe.time[source] - recipe.overlap[stage])
            for m, gap in self.pace.gaps[stage]:
                if run >= m:
                    head = max(head, heads[run - m] + gap)
            heads.append(head)
        return heads

    def _tails(self, stage: int) -> list[int]:
        recipe, time = self.recipe, self.recipe.time[stage]
        # What is not drawn before a run ends is drawn after it, at best by the shortest tails.
        draws = merge(
            *(
                zip([tail - recipe.overlap[c] for tail in self.tails[c][::-1]], repeat(need))
                for c, need in recipe.consumers[stage]
            )
        )
        tails: list[int] = []
        covered = rest = 0
        for later in range(self.counts[stage]):
            undrawn = self._demand[stage] - (self.counts[stage] - 1 - later) * recipe.batch[stage]
            while covered < undrawn:
                rest, need = next(draws)
                covered += need
            tail = time + max(rest, 0)
            for m, gap in self.pace.gaps[stage]:
                if later >= m:
                    tail = max(tail, tails[later - m] + gap)
            tails.append(max(tail, *tails[-1:], 0))
        return tails[::-1]

    @cached_property
    def least(self) -> int:
        """A bound for the whole campaign."""
        paths = (
            head + tail
            for heads, tails in zip(self.heads, self.tails, strict=True)
            for head, tail in zip(heads, tails, strict=True)
        )
        return max(self.estimate(Timeline(self.recipe, self.counts))[0], *paths)

    def estimate(self, line: Timeline, in_time: Container[int] = ()) -> tuple[int, int, list[int]]:
        """A bound on every completion of the partial schedule ``line``.

        With it come a sum that breaks its ties, and the earliest next start of each stage.
        """
        recipe, pace, start = self.recipe, self.pace, line.start
        free, previous = self._units(line)
        heads = [0] * len(self.counts)
        ends = []
        for s, runs in enumerate(line.runs):
            done = len(runs)
            if done == self.counts[s]:
                ends.append(start[runs[-1]] + self.tails[s][-1] if runs else 0)
                continue
            head = min(
                free[u] if previous[u] in (s, NONE) else free[u] + recipe.cleaning[previous[u]]
                for u in recipe.units[s]
            )
            head = max(head, self.heads[s][done], start[runs[-1]] + pace.spacing[s] if runs else 0)
            if line.latest != NONE and s in in_time:
                head = max(head, start[line.latest])
            for source, need in recipe.inputs[s]:
                feeder = (line.drawn[source] + need - 1) // recipe.batch[source]
                missing = feeder - len(line.runs[source])
                if missing < 0:
                    fed = start[line.runs[source][feeder]]
                else:
                    fed = heads[source] + (missing and pace.span(source, missing))
                head = max(head, fed + recipe.time[source] - recipe.overlap[s])
                if line.last_draw[source] != NONE:
                    head = max(head, start[line.last_draw[source]])
            heads[s] = head
            ends.append(head + self.tails[s][done])
        for units, served in pace.unit_groups:
            left = [s for s in served if len(line.runs[s]) < self.counts[s]]
            if left:
                first = min(heads[s] for s in left)
                ready = [
                    free[u]
                    if previous[u] == NONE or previous[u] in left
                    else free[u] + recipe.cleaning[previous[u]]
                    for u in units
                ]
                ends.append(self._workload_bound(line, left, sorted(max(t, first) for t in ready)))
            else:
                ends.append(max(ends))
        return max(ends), sum(ends), heads

    def postpone_stock(self, line: Timeline, heads: list[int]) -> bool:
        """Put off each batch in stock that would spoil before it can be drawn, if there is one."""
        recipe, first = self.recipe, len(line.start)
        for s, durability in enumerate(recipe.durability):
            if durability is None or line.drawn[s] == self._demand[s]:
                continue
            takers = [(c, n) for c, n in recipe.consumers[s] if len(line.runs[c]) < self.counts[c]]
            each = sum(need for _, need in takers)
            for k in range(line.drawn[s] // recipe.batch[s], len(line.runs[s])):
                # Before the batch is gone, some taker has drawn at least this often.
                draws = -((line.drawn[s] - min((k + 1) * recipe.batch[s], self._demand[s])) // each)
                gone = min(heads[c] + self.pace.span(c, draws - 1) for c, _ in takers)
                run = line.runs[s][k]
                line.work += 2
                if line.start[run] < gone - durability - recipe.time[s]:
                    line.start[run] = gone - durability - recipe.time[s]
                    first = min(first, run)
        return first < len(line.start) and line.settle(line.start, first)

    def _units(self, line: Timeline) -> tuple[list[int], list[int]]:
        """When each unit is free at the earliest, and the stage it ran last."""
        free, previous = [0] * len(line.last), [NONE] * len(line.last)
        for unit, run in enumerate(line.last):
            if run != NONE:
                stage = previous[unit] = line.moves[run][0]
                if line.emptied[unit] != NONE:
                    end = line.start[run] + self.recipe.time[stage]
                    free[unit] = max(end, line.start[line.emptied[unit]])
                else:
                    free[unit] = line.start[run] + self.pace.busy[stage] - self.spared[stage]
        return free, previous

    def _workload_bound(self, line: Timeline, left: list[int], ready: list[int]) -> int:
        """The work left, spread over as many of the units as is best."""
        work = sum(
            (self.counts[s] - len(line.runs[s])) * self.pace.busy[s] - self.spared[s] for s in left
        )
        cleanings = sorted(self.recipe.cleaning[s] for s in left)
        ends = []
        for used, time in enumerate(ready, 1):
            work += time
            ends.append(-(-(work + sum(cleanings[: max(0, len(left) - used)])) // used))
        return min(ends) + min(self._after_work[s] for s in left)
