"""List scheduling: build a campaign in one pass, with a priority rule for each next run.

The rules differ in which stage each shared unit stays with, and in how much stock a stage may
build up. That settles when the shared units change over.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain, combinations_with_replacement, islice, product

from petrimax.planning.plant.methods.bounds import Pace, follower_of
from petrimax.planning.plant.methods.effort import Effort
from petrimax.planning.plant.methods.timeline import NONE, Move, Timeline, leaders
from petrimax.planning.plant.problem import Counts, Recipe

_ALLOCATIONS_RANKED = 500  # their number grows exponentially with the shared units
_ALLOCATIONS_TRIED = 4  # each costs a pass for every stock limit
_STOCK_LIMITS = (None, 0, 2, 6)  # batches: from no limit, which is fastest, to fresh stock
_RUNS_BETWEEN_CHECKS = 64  # reading the clock at every run would slow the pass
_WORK_TO_CHOOSE = 30  # ranking the options for a run costs about as much as this many visits
_MOST_WORK_PER_RUN, _SPARE_RUNS = 100, 500  # keeps a pass linear in the runs, but for short ones


@dataclass(frozen=True)
class Rule:
    """Start next whatever can start first, with these preferences.

    A unit stays with its stage in ``homes`` for as long as anything else can go on. A stage waits
    while ``stock_limit`` spare batches are in stock. With ``in_step``, stages that take the same
    product advance in proportion.
    """

    homes: tuple[int, ...]
    stock_limit: int | None
    in_step: bool


def rules(pace: Pace, counts: Counts) -> list[Rule]:
    """The rules worth trying, the most promising first."""
    recipe = pace.recipe

    def pace_of(homes: tuple[int, ...]) -> tuple[int, list[Fraction]]:
        served = [s for s in recipe.stages if s in homes]
        loads = [Fraction(counts[s] * pace.busy[s], homes.count(s)) for s in served]
        return -len(served), sorted(loads, reverse=True)

    homes = sorted(islice(_allocations(recipe), _ALLOCATIONS_RANKED), key=pace_of)[
        :_ALLOCATIONS_TRIED
    ]
    if recipe.sharing_groups:
        homes.append((NONE,) * len(recipe.unit_names))
    splits = any(len(takers) > 1 for takers in recipe.consumers)
    return [
        Rule(home, stock_limit, in_step)
        for stock_limit in _STOCK_LIMITS
        for in_step in ((True, False) if splits else (False,))
        for home in homes
    ]


def _allocations(recipe: Recipe) -> Iterator[tuple[int, ...]]:
    """Each way to give every unit a stage, up to the exchange of interchangeable units."""
    choices = (
        islice(
            combinations_with_replacement(recipe.serves[pool[0]], len(pool)), _ALLOCATIONS_RANKED
        )
        for pool in recipe.pools
    )
    for chosen in product(*choices):
        homes = dict(zip(chain(*recipe.pools), chain(*chosen), strict=True))
        yield tuple(homes.get(unit, NONE) for unit in range(len(recipe.unit_names)))


def dispatch(
    recipe: Recipe, pace: Pace, counts: Counts, rule: Rule, effort: Effort
) -> Timeline | None:
    """The campaign that ``rule`` leads to, or None if it runs into a dead end."""
    line = Timeline(recipe, counts)
    homes = list(rule.homes)
    followers = [follower_of(recipe, s) for s in recipe.stages]
    stage, counted = None, 0
    for run in range(sum(counts)):
        if run % _RUNS_BETWEEN_CHECKS == 0:
            effort.check()
            effort.work += line.work - counted + _RUNS_BETWEEN_CHECKS * _WORK_TO_CHOOSE
            counted = line.work
            # A rule that runs far ahead of a stock's durability postpones all of it each time.
            if line.work > _MOST_WORK_PER_RUN * (run + _SPARE_RUNS):
                return None
        follower = None if stage is None else followers[stage]
        stages = recipe.stages if follower is None else (follower,)
        for *_, move in sorted(_options(line, pace, rule, homes, stages)):
            if line.add(move):
                stage, unit, _ = move
                if homes[unit] != NONE:
                    homes[unit] = stage
                break
        else:
            return None
    return line


def _options(
    line: Timeline, pace: Pace, rule: Rule, homes: list[int], stages: range | tuple[int]
) -> Iterator[tuple[int, bool, int, bool, int, Move]]:
    """Each run that could come next, behind the key that ranks it."""
    recipe, runs, counts = line.recipe, line.runs, line.counts
    for stage in filter(line.is_supplied, stages):
        ready = line.earliest(line.stage_arcs(stage))
        if runs[stage]:
            ready = max(ready, line.start[runs[stage][-1]] + pace.spacing[stage])
        # No-wait runs go first, and those that the rule holds back go last.
        rank = -1 if recipe.no_wait[stage] else _is_ahead(line, rule, stage)
        for unit in recipe.units[stage]:
            if line.is_open(unit, stage):
                home, last = homes[unit], line.last[unit]
                leaves = home not in (stage, NONE) and len(runs[home]) < counts[home]
                changes = home != stage and (last == NONE or line.moves[last][0] != stage)
                time = max(ready, line.earliest(line.unit_arcs(unit, stage)))
                for leader in leaders(recipe, stage):
                    yield rank, leaves, time, changes, -stage, (stage, unit, leader)


def _is_ahead(line: Timeline, rule: Rule, stage: int) -> bool:
    """Whether the stage has enough in stock, or leads another that takes the same product."""
    recipe, runs, counts = line.recipe, line.runs, line.counts
    if rule.stock_limit is not None and recipe.consumers[stage]:
        if line.stock(stage) >= recipe.most_drawn[stage] + rule.stock_limit * recipe.batch[stage]:
            return True
    return rule.in_step and any(
        len(runs[stage]) * counts[other] >= (len(runs[other]) + 1) * counts[stage]
        for source, _ in recipe.inputs[stage]
        for other, _ in recipe.consumers[source]
    )
