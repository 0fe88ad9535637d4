"""The event graph of a campaign, grown one run at a time and kept at its earliest times.

Once the order of runs is chosen, every rule is a max-plus inequality between two starts. Most
point forward. Durability and no-wait are maximal time lags, which point back: a late run postpones
the run that feeds it. The earliest starts are longest paths, found by label correction as in the
Bellman-Ford algorithm, and a circuit of positive weight means that the order is infeasible.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import TypeVar

from petrimax.planning.plant.problem import Counts, Recipe

Move = tuple[int, int, int]
"""A run to add: its stage, its unit, and the input that a no-wait run follows at once."""

Arc = tuple[int, int]  # another run, and a time lag
Time = int | Fraction  # in ticks; only the period of a round brings in fractions
_Start = TypeVar("_Start", int, Time)
NONE = -1
_SHORT_ARC = 8  # runs; to go back over so few costs less than another sweep


class Timeline:
    """Runs in the order they were added, which is their order on each unit and at each stock."""

    __slots__ = (
        "after", "before", "counts", "demand", "drawn", "emptied", "full", "last", "last_draw",
        "latest", "moves", "recipe", "runs", "start", "work",
    )  # fmt: skip

    def __init__(self, recipe: Recipe, counts: Counts) -> None:
        self.recipe = recipe
        self.counts = counts
        self.demand = recipe.demand(counts)
        self.moves: list[Move] = []
        self.start: list[int] = []
        self.after: list[list[Arc]] = []  # start[i] >= start[j] + lag
        self.before: list[list[Arc]] = []  # start[j] >= start[i] - lag
        self.runs: list[list[int]] = [[] for _ in recipe.stages]
        self.drawn = [0] * len(counts)
        self.last_draw = [NONE] * len(counts)
        self.last = [NONE] * len(recipe.unit_names)
        self.full = [0] * len(self.last)  # the total drawn at which the held batch is gone, or 0
        self.emptied = [NONE] * len(self.last)  # the run that took the last of it
        self.latest = NONE  # the last run that was added ``in_time``
        self.work = 0

    def copy(self) -> Timeline:
        twin = Timeline.__new__(Timeline)
        twin.recipe, twin.counts, twin.demand = self.recipe, self.counts, self.demand
        twin.moves, twin.start = self.moves[:], self.start[:]
        twin.after, twin.before = self.after[:], self.before[:]
        twin.runs = [runs[:] for runs in self.runs]
        twin.drawn, twin.last_draw = self.drawn[:], self.last_draw[:]
        twin.last, twin.full, twin.emptied = self.last[:], self.full[:], self.emptied[:]
        twin.latest, twin.work = self.latest, 0
        return twin

    @property
    def makespan(self) -> int:
        time = self.recipe.time
        return max((self.start[r[-1]] + time[s] for s, r in enumerate(self.runs) if r), default=0)

    def stock(self, stage: int) -> int:
        return len(self.runs[stage]) * self.recipe.batch[stage] - self.drawn[stage]

    def is_supplied(self, stage: int) -> bool:
        """Whether the stage has runs to go, and the runs so far make enough for the next."""
        runs, batch, drawn = self.runs, self.recipe.batch, self.drawn
        if len(runs[stage]) == self.counts[stage]:
            return False
        for source, need in self.recipe.inputs[stage]:
            if len(runs[source]) * batch[source] - drawn[source] < need:
                return False
        return True

    def is_open(self, unit: int, stage: int) -> bool:
        """Whether the unit is empty, or the stage would use up what it holds where it is."""
        if not self.full[unit]:
            return True
        held = self.moves[self.last[unit]][0]
        return not self.recipe.cleaning[held] and any(
            source == held and self.drawn[held] + need >= self.full[unit]
            for source, need in self.recipe.inputs[stage]
        )

    def unit_arcs(self, unit: int, stage: int) -> list[Arc]:
        """What a run of ``stage`` on ``unit`` has to wait for, from the unit's last run."""
        last = self.last[unit]
        if last == NONE:
            return []
        previous = self.moves[last][0]
        cleaning = 0 if previous == stage else self.recipe.cleaning[previous]
        arcs = [(last, self.recipe.time[previous] + cleaning)]
        if self.emptied[unit] != NONE:
            arcs.append((self.emptied[unit], cleaning))
        return arcs

    def stage_arcs(self, stage: int) -> list[Arc]:
        """What the stage's next run has to wait for on any unit: its inputs, and its turn."""
        recipe, runs = self.recipe, self.runs
        arcs = [(runs[stage][-1], 0)] if runs[stage] else []
        for source, need in recipe.inputs[stage]:
            newest = runs[source][(self.drawn[source] + need - 1) // recipe.batch[source]]
            arcs.append((newest, recipe.time[source] - recipe.overlap[stage]))
            if len(recipe.consumers[source]) > 1 and self.last_draw[source] != NONE:
                arcs.append((self.last_draw[source], 0))
        return arcs

    def earliest(self, arcs: Iterable[Arc]) -> int:
        start, time = self.start, 0
        for run, lag in arcs:
            if start[run] + lag > time:
                time = start[run] + lag
        return time

    def free_at(self, unit: int) -> int:
        """When the unit's last run is over and drawn off, as far as is known."""
        last = self.last[unit]
        return 0 if last == NONE else self.earliest(self.unit_arcs(unit, self.moves[last][0]))

    def add(self, move: Move, *, in_time: bool = False) -> bool:
        """Add a run that `is_supplied` on a unit that `is_open`; False if no times allow it.

        Runs that are added ``in_time`` also start in that order.
        """
        stage, unit, leader = move
        recipe, start, run = self.recipe, self.start, len(self.start)
        after = self.stage_arcs(stage) + self.unit_arcs(unit, stage)
        if in_time and self.latest != NONE:
            after.append((self.latest, 0))
        time = self.earliest(after)
        before = []
        for source, need in recipe.inputs[stage]:
            feeders, batch, drawn = self.runs[source], recipe.batch[source], self.drawn[source]
            newest = feeders[(drawn + need - 1) // batch]
            if (limit := recipe.durability[source]) is not None:
                before.append((feeders[drawn // batch], recipe.time[source] + limit))
            if (limit := recipe.storage[source]) is not None:
                before.append((newest, recipe.time[source] + limit))
            if source == leader:
                before.append((newest, recipe.time[source] - recipe.overlap[stage]))
        start.append(time)
        self.after.append(after)
        self.before.append(before)
        self.work += 1
        for feeder, lag in before:
            if start[feeder] < time - lag:
                if self.settle(start, run, fixed=run):
                    break
                del start[-1], self.after[-1], self.before[-1]
                return False
        self._draw(stage, run)
        if in_time:
            self.latest = run
        self.moves.append(move)
        self.runs[stage].append(run)
        self.last[unit], self.emptied[unit], self.full[unit] = run, NONE, 0
        if recipe.holds[stage]:
            self.full[unit] = min(len(self.runs[stage]) * recipe.batch[stage], self.demand[stage])
        return True

    def _draw(self, stage: int, run: int) -> None:
        for source, need in self.recipe.inputs[stage]:
            self.drawn[source] += need
            self.last_draw[source] = run
            if self.recipe.holds[source]:
                for unit in self.recipe.units[source]:
                    if (
                        0 < self.full[unit] <= self.drawn[source]
                        and self.moves[self.last[unit]][0] == source
                    ):
                        self.full[unit], self.emptied[unit] = 0, run

    def extend(self, moves: Iterable[Move]) -> bool:
        return all(
            self.is_supplied(move[0]) and self.is_open(move[1], move[0]) and self.add(move)
            for move in moves
        )

    def settle(self, start: list[_Start], first: int = 0, fixed: int = NONE) -> bool:
        """Raise ``start``, right up to run ``first``, until every arc holds.

        If that would move the run ``fixed``, it lies on a circuit of positive weight: ``start``
        is put back and the answer is False.
        """
        after, before, size = self.after, self.before, len(start)
        undo: list[tuple[int, _Start]] = []
        while first < size:
            run, first = first, size
            while run < size:
                self.work += 1
                time = start[run]
                for other, lag in after[run]:
                    if start[other] + lag > time:
                        time = start[other] + lag
                if time > start[run]:
                    if run == fixed:
                        for other, old in reversed(undo):
                            start[other] = old
                        return False
                    undo.append((run, start[run]))
                    start[run] = time
                following = run + 1
                for other, lag in before[run]:
                    if start[other] < time - lag:
                        undo.append((other, start[other]))
                        start[other] = time - lag
                        # Going back at once pays for short arcs; long ones share another sweep.
                        if run - other <= _SHORT_ARC:
                            following = min(following, other)
                        else:
                            first = min(first, other)
                run = following
            if fixed == NONE:
                undo.clear()
        return True

    def waits(self, start: Sequence[Time]) -> tuple[list[Time], list[Time]]:
        """The longest wait of each product: for its oldest part, and for a whole charge."""
        oldest: list[Time] = [0] * len(self.counts)
        charge = oldest[:]
        for run, source, _, feeders in draws(self.recipe, self.moves):
            begun = start[run] - self.recipe.time[source]
            oldest[source] = max(oldest[source], begun - start[feeders[0]])
            charge[source] = max(charge[source], begun - start[feeders[-1]])
        return oldest, charge


def draws(recipe: Recipe, moves: Iterable[Move]) -> Iterator[tuple[int, int, int, list[int]]]:
    """For each input of each run: the run, the input's stage, the amount, and the feeding runs."""
    runs: list[list[int]] = [[] for _ in recipe.stages]
    drawn = [0] * len(runs)
    for run, (stage, _, _) in enumerate(moves):
        for source, need in recipe.inputs[stage]:
            oldest = drawn[source] // recipe.batch[source]
            drawn[source] += need
            yield (
                run,
                source,
                need,
                runs[source][oldest : -(-drawn[source] // recipe.batch[source])],
            )
        runs[stage].append(run)


def leaders(recipe: Recipe, stage: int) -> list[int]:
    """The choices for the last field of a `Move`."""
    return [source for source, _ in recipe.inputs[stage]] if recipe.no_wait[stage] else [NONE]
