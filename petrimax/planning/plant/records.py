"""Turn the solvers' answers into runs, changeovers, stocks and rounds in the user's own terms."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from operator import le

from petrimax.planning.plant.methods.rounds import Round
from petrimax.planning.plant.methods.timeline import Move, Time, draws
from petrimax.planning.plant.problem import Counts, Recipe


@dataclass(frozen=True, slots=True)
class Run:
    """The making of one batch.

    Attributes
    ----------
    stage, unit
        The stage that is run, and the unit that it runs on.
    start, end
        When the run starts and ends.
    emptied
        When the unit is empty. That is after ``end`` if the batch waits in its unit.
    amount
        The amount made.

    Examples
    --------
    >>> import petrimax as pm
    >>> pm.schedule(pm.example("batch_plant"), quantity=300).runs[0]
    Run(stage='A', unit='U1', start=0.0, end=7.0, emptied=15.0, amount=300.0)
    """

    stage: str
    unit: str
    start: float
    end: float
    emptied: float
    amount: float


@dataclass(frozen=True, slots=True)
class Changeover:
    """A unit's change from one stage to another, with the cleaning between them.

    Attributes
    ----------
    unit
        The unit that changes over.
    source, target
        The stage that it ran before, and the one that it runs next.
    start, end
        When the cleaning starts and ends.

    Examples
    --------
    >>> import petrimax as pm
    >>> pm.schedule(pm.example("batch_plant"), quantity=300).changeovers
    [Changeover(unit='U1', source='A', target='D', start=15.0, end=19.0)]
    """

    unit: str
    source: str
    target: str
    start: float
    end: float


class Timetable:
    """The first ``shown`` of some moves, in order of time. The rest only say what comes next."""

    def __init__(
        self, recipe: Recipe, moves: Sequence[Move], start: Sequence[Time], shown: int | None = None
    ) -> None:
        self.recipe, self._moves, self._start = recipe, moves, start
        self._order = sorted(range(len(moves[:shown])), key=start.__getitem__)
        self._ends = [start[run] + recipe.time[move[0]] for run, move in enumerate(moves)]
        self._emptied = self._ends[:]
        for run, source, _, feeders in draws(recipe, moves[:shown]):
            for feeder in feeders if recipe.holds[source] else ():
                self._emptied[feeder] = max(self._emptied[feeder], start[run])

    def _time(self, ticks: Time) -> float:
        return float(ticks / self.recipe.grid.scale)

    def moves_in(self, recipe: Recipe, counts: Counts) -> list[Move]:
        """The first runs, on the units of a changed recipe, if they are the runs of ``counts``."""
        moves = self._moves[: sum(counts)]
        if Counter(stage for stage, _, _ in moves) != Counter(dict(enumerate(counts))):
            return []
        names = self.recipe.unit_names
        return [(s, recipe.unit_names.index(names[unit]), leader) for s, unit, leader in moves]

    def _run(self, run: int) -> Run:
        recipe, (stage, unit, _) = self.recipe, self._moves[run]
        start, end, emptied = (self._time(t[run]) for t in (self._start, self._ends, self._emptied))
        amount = recipe.batch[stage] / recipe.amount_scale
        return Run(recipe.names[stage], recipe.unit_names[unit], start, end, emptied, amount)

    @cached_property
    def runs(self) -> list[Run]:
        return [self._run(run) for run in self._order]

    @cached_property
    def changeovers(self) -> list[Changeover]:
        recipe, found = self.recipe, []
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

    @cached_property
    def stocks(self) -> dict[str, list[tuple[float, float]]]:
        recipe, moves = self.recipe, self._moves[: len(self._order)]
        changes: list[dict[Time, int]] = [defaultdict(int, {0: 0}) for _ in recipe.stages]
        for run, (stage, _, _) in enumerate(moves):
            changes[stage][self._ends[run]] += recipe.batch[stage]
        for run, source, need, feeders in draws(recipe, moves):
            # An overlapping run takes its charge as it is made, so the stock never sees it.
            changes[source][max(self._start[run], self._ends[feeders[-1]])] -= need
        found = {}
        for name, steps in zip(recipe.names, changes, strict=True):
            times = [time for time in sorted(steps) if steps[time] or time == 0]
            levels = accumulate(steps[time] for time in times)
            pairs = zip(times, levels, strict=True)
            found[name] = [(self._time(time), level / recipe.amount_scale) for time, level in pairs]
        return found


def unrolled(recipe: Recipe, chosen: Round, rounds: int) -> Timetable:
    """Some rounds in a row, from an empty plant."""
    moves: list[Move] = []
    start: list[Time] = []
    player = {unit: unit for unit in chosen.next_role}
    period = int(chosen.period) if chosen.period.denominator == 1 else chosen.period
    for number in range(rounds + 1):
        moves += [(stage, player[role], leader) for stage, role, leader in chosen.moves]
        start += [time + number * period for time in chosen.start]
        player = {chosen.next_role[role]: unit for role, unit in player.items()}
    return Timetable(recipe, moves, start, rounds * len(chosen.moves))


@dataclass(frozen=True)
class Candidate:
    """A round that was tried in the search for the best repeating campaign.

    Attributes
    ----------
    quantity
        The amount that one round makes, over all final products.
    runs
        The number of runs of each stage.
    side_by_side
        For each stage with several units, how many of its runs start while its previous run is
        still going on another unit.
    period
        The time from the start of one round to the start of the next.
    storage_time
        The longest that all of a run's input stands ready in a tank before the run starts.
    rate
        The amount made per unit of time.
    postponed
        Whether some runs start later than they could, to keep their product fresh.
    feasible
        Whether no product waits longer than it may.

    Examples
    --------
    >>> import petrimax as pm
    >>> smallest = pm.schedule(pm.example("batch_plant"), cyclic=True).candidates[0]
    >>> smallest.quantity, smallest.runs["D"], smallest.feasible
    (300.0, 2, True)
    """

    quantity: float
    runs: dict[str, int]
    side_by_side: dict[str, int]
    period: float
    storage_time: float
    rate: float
    postponed: bool
    feasible: bool


def candidate(recipe: Recipe, found: Round) -> Candidate:
    quantity, period = sum(recipe.made(found.counts).values()), recipe.grid.time(found.period)
    waits = (wait for wait, held in zip(found.charge, recipe.holds, strict=True) if not held)
    return Candidate(
        float(quantity),
        dict(zip(recipe.names, found.counts, strict=True)),
        {recipe.names[s]: n for s, n in enumerate(found.side_by_side) if len(recipe.units[s]) > 1},
        float(period),
        float(recipe.grid.time(max(waits))),
        float(quantity / period),
        found.postponed,
        found.keeps(recipe),
    )


def undominated(rows: list[Candidate]) -> list[Candidate]:
    """The first row, and those that no other of their size matches or beats in every respect."""

    def costs(row: Candidate) -> tuple[float, ...]:
        return row.period, row.storage_time, row.postponed, not row.feasible

    kept = rows[:1]
    for row in sorted(rows, key=costs):
        rivals = (other for other in kept if other.quantity == row.quantity)
        if not any(all(map(le, costs(other), costs(row))) for other in rivals):
            kept.append(row)
    return sorted(kept, key=lambda row: (row.quantity, row.period, row.postponed))
