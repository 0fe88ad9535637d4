"""Turn a solved campaign into runs, changeovers and stocks in the user's names and units."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

from petrimax.planning.plant.recipe import Recipe
from petrimax.planning.plant.rounds import Round
from petrimax.planning.plant.timeline import Move


@dataclass(frozen=True, slots=True)
class Run:
    """One batch of a stage. ``emptied`` is after ``end`` if the batch waits in its unit."""

    stage: str
    unit: str
    start: float
    end: float
    emptied: float
    amount: float


@dataclass(frozen=True, slots=True)
class Changeover:
    """The cleaning of a unit between a run of the stage ``source`` and one of ``target``."""

    unit: str
    source: str
    target: str
    start: float
    end: float


class Layout:
    """The first ``shown`` of some moves, in order of time. The rest only say what comes next."""

    def __init__(
        self, recipe: Recipe, moves: Sequence[Move], start: Sequence[Any], shown: int | None = None
    ) -> None:
        self._recipe, self._moves, self._start = recipe, moves, start
        self._order = sorted(range(len(moves) if shown is None else shown), key=start.__getitem__)
        self._emptied = [start[run] + recipe.time[move[0]] for run, move in enumerate(moves)]
        self._draws: list[tuple[int, int, int]] = []  # the run, the amount, and its newest feeder
        made: list[list[int]] = [[] for _ in recipe.stages]
        drawn = [0] * len(made)
        for run in range(len(self._order)):
            stage = moves[run][0]
            for source, need in recipe.inputs[stage]:
                batch = recipe.batch[source]
                feeders = made[source][drawn[source] // batch : -(-(drawn[source] + need) // batch)]
                drawn[source] += need
                self._draws.append((run, need, feeders[-1]))
                for feeder in feeders if recipe.holds[source] else ():
                    self._emptied[feeder] = max(self._emptied[feeder], start[run])
            made[stage].append(run)

    def _time(self, ticks: Any) -> float:
        return float(ticks / self._recipe.ticks)

    def runs(self) -> list[Run]:
        recipe, found = self._recipe, []
        for run in self._order:
            stage, unit, _ = self._moves[run]
            start = self._start[run]
            found.append(
                Run(
                    recipe.names[stage],
                    recipe.unit_names[unit],
                    self._time(start),
                    self._time(start + recipe.time[stage]),
                    self._time(self._emptied[run]),
                    recipe.batch[stage] / recipe.grains,
                )
            )
        return found

    def changeovers(self) -> list[Changeover]:
        recipe, found = self._recipe, []
        last: dict[int, int] = {}
        for run, (stage, unit, _) in enumerate(self._moves):
            before = last.get(unit, run)
            previous = self._moves[before][0]
            if previous != stage and before < len(self._order):
                begin = self._emptied[before]
                start, end = self._time(begin), self._time(begin + recipe.cleaning[previous])
                source, target = recipe.names[previous], recipe.names[stage]
                found.append(Changeover(recipe.unit_names[unit], source, target, start, end))
            last[unit] = run
        return sorted(found, key=lambda change: change.start)

    def stocks(self) -> dict[str, list[tuple[float, float]]]:
        recipe, start = self._recipe, self._start
        changes: list[dict[Any, int]] = [{0: 0} for _ in recipe.stages]

        def change(stage: int, time: Any, amount: int) -> None:
            changes[stage][time] = changes[stage].get(time, 0) + amount

        for run in self._order:
            stage = self._moves[run][0]
            change(stage, start[run] + recipe.time[stage], recipe.batch[stage])
        for run, need, feeder in self._draws:
            source = self._moves[feeder][0]
            # An overlapping run takes its charge as it is made, so the stock never sees it.
            change(source, max(start[run], start[feeder] + recipe.time[source]), -need)
        found = {}
        for name, steps in zip(recipe.names, changes, strict=True):
            times = [time for time in sorted(steps) if steps[time] or time == 0]
            levels = accumulate(steps[time] for time in times)
            pairs = zip(times, levels, strict=True)
            found[name] = [(self._time(time), level / recipe.grains) for time, level in pairs]
        return found


def unrolled(recipe: Recipe, chosen: Round, rounds: int) -> Layout:
    """Some rounds in a row, from an empty plant."""
    moves: list[Move] = []
    start: list[Any] = []
    player = {unit: unit for unit in chosen.next_role}
    period = int(chosen.period) if chosen.period.denominator == 1 else chosen.period
    for number in range(rounds + 1):
        moves += [(stage, player[role], leader) for stage, role, leader in chosen.moves]
        start += [time + number * period for time in chosen.start]
        player = {chosen.next_role[role]: unit for role, unit in player.items()}
    return Layout(recipe, moves, start, rounds * len(chosen.moves))
