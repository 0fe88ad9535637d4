"""Build a campaign in one pass, by a rule for when shared units change over."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations_with_replacement, islice, product

from petrimax.planning.plant.bounds import Pace, follower_of
from petrimax.planning.plant.budget import Budget
from petrimax.planning.plant.recipe import Counts, Recipe
from petrimax.planning.plant.timeline import NONE, Move, Timeline, leaders

_MOST_ALLOCATIONS = 4
_MOST_WORK_PER_RUN = 100
_WORK_TO_CHOOSE = 30


@dataclass(frozen=True)
class Rule:
    """Start next whatever can start first, with these preferences.

    A unit stays with its stage in ``homes`` for as long as anything else can go on. A stage waits
    while ``lead`` batches are in stock. With ``in_step``, stages that take the same product
    advance in proportion.
    """

    homes: tuple[int, ...]
    lead: int | None
    in_step: bool


def rules(pace: Pace, counts: Counts) -> list[Rule]:
    """The rules worth trying, the most promising first."""
    recipe = pace.recipe

    def pace_of(homes: tuple[int, ...]) -> tuple[int, list[Fraction]]:
        served = [s for s in recipe.stages if s in homes]
        loads = [Fraction(counts[s] * pace.busy[s], homes.count(s)) for s in served]
        return -len(served), sorted(loads, reverse=True)

    homes = sorted(islice(_allocations(recipe), 500), key=pace_of)[:_MOST_ALLOCATIONS]
    if recipe.rivals:
        homes.append((NONE,) * len(recipe.unit_names))
    splits = any(len(takers) > 1 for takers in recipe.consumers)
    return [
        Rule(home, lead, in_step)
        for lead in (None, 0, 2, 6)
        for in_step in ((True, False) if splits else (False,))
        for home in homes
    ]


def _allocations(recipe: Recipe) -> Iterator[tuple[int, ...]]:
    choices = (
        islice(combinations_with_replacement(recipe.serves[pool[0]], len(pool)), 500)
        for pool in recipe.pools
    )
    for chosen in product(*choices):
        homes = [NONE] * len(recipe.unit_names)
        for pool, stages in zip(recipe.pools, chosen, strict=True):
            for unit, stage in zip(pool, stages, strict=True):
                homes[unit] = stage
        yield tuple(homes)


def dispatch(
    recipe: Recipe, pace: Pace, counts: Counts, rule: Rule, budget: Budget
) -> Timeline | None:
    """The campaign that ``rule`` leads to, or None if it runs into a dead end."""
    line = Timeline(recipe, counts)
    homes = list(rule.homes)
    followers = [follower_of(recipe, s) for s in recipe.stages]
    stage, counted = None, 0
    for run in range(sum(counts)):
        if run % 64 == 0:
            budget.check()
            budget.work += line.work - counted + 64 * _WORK_TO_CHOOSE
            counted = line.work
            # A rule that runs far ahead of a stock's durability drags all of it along each time.
            if line.work > _MOST_WORK_PER_RUN * (run + 500):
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
) -> Iterator[tuple[int, int, bool, int, Move]]:
    """Each run that could come next, behind the key that ranks it."""
    recipe, runs, counts = line.recipe, line.runs, line.counts
    for stage in stages:
        if not line.is_supplied(stage):
            continue
        ready = line.earliest(line.stage_arcs(stage))
        if runs[stage]:
            ready = max(ready, line.start[runs[stage][-1]] + pace.spacing[stage])
        rank = -4 if recipe.no_wait[stage] else _reluctance(line, rule, stage)
        for unit in recipe.units[stage]:
            if not line.is_open(unit, stage):
                continue
            home, last = homes[unit], line.last[unit]
            leaves = home not in (stage, NONE) and len(runs[home]) < counts[home]
            changes = home != stage and (last == NONE or line.moves[last][0] != stage)
            time = max(ready, line.earliest(line.unit_arcs(unit, stage)))
            for leader in leaders(recipe, stage):
                yield rank + leaves, time, changes, -stage, (stage, unit, leader)


def _reluctance(line: Timeline, rule: Rule, stage: int) -> int:
    recipe, runs, counts = line.recipe, line.runs, line.counts
    if rule.lead is not None and recipe.consumers[stage]:
        if line.stock(stage) >= recipe.most_drawn[stage] + rule.lead * recipe.batch[stage]:
            return 2
    if rule.in_step:
        for source, _ in recipe.inputs[stage]:
            for other, _ in recipe.consumers[source]:
                if len(runs[stage]) * counts[other] >= (len(runs[other]) + 1) * counts[stage]:
                    return 2
    return 0
