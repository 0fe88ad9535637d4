"""Shorten a campaign by small random changes to the order and units of its chosen runs."""

from __future__ import annotations

from collections.abc import Iterator
from math import log
from random import Random

from petrimax.planning.plant.budget import Budget
from petrimax.planning.plant.choices import Choices
from petrimax.planning.plant.recipe import Recipe
from petrimax.planning.plant.timeline import Move, Timeline, leaders

_LOOK_AHEAD = 12
_KEPT_BEGINNINGS = 16


def anneal(line: Timeline, steps: float, rng: Random, budget: Budget) -> Iterator[Timeline]:
    """Yield ever shorter campaigns, for about ``steps`` of the search's steps."""
    recipe, choices = line.recipe, Choices(line.recipe)
    in_time = sorted(range(len(line.moves)), key=line.start.__getitem__)
    order = [line.moves[run] for run in in_time if line.moves[run][0] in choices.stages]
    root = Timeline(recipe, line.counts)
    if len(order) < 2 or not choices.follow(root):
        return
    stride = len(order) // _KEPT_BEGINNINGS + 1
    beginnings = [root]  # of the present order, one every ``stride`` choices
    best = present = line.makespan
    heat = sum(recipe.time) / len(recipe.time) / 8
    spent = 0.0
    while spent < steps:
        budget.check()
        changed, first = _neighbour(recipe, order, rng)
        kept = beginnings[: first // stride + 1]
        accepted = present + int(-heat * (1 - spent / steps) * log(1 - rng.random()))
        trial, work = _rebuilt(choices, kept, changed, stride, accepted)
        spent += 0.5 + work / 6
        if trial is not None:
            order, beginnings, present = changed, kept, trial.makespan
            if present < best:
                best = present
                yield trial


def _neighbour(recipe: Recipe, order: list[Move], rng: Random) -> tuple[list[Move], int]:
    """The order with a few runs moved or given other units, and where it first differs."""
    order, first = order[:], rng.randrange(len(order))
    stage, unit, leader = order[first]
    kind = rng.random()
    if kind < 0.25:
        order[first] = (stage, rng.choice(recipe.units[stage]), rng.choice(leaders(recipe, stage)))
    elif kind < 0.45:
        other = rng.choice(recipe.units[stage])
        swap = {unit: other, other: unit}
        for at in range(first, min(len(order), first + rng.choice((3, 8, len(order))))):
            s, u, leader = order[at]
            if swap.get(u) in recipe.units[s]:
                order[at] = (s, swap[u], leader)
    else:
        reach = rng.choice((3, 8, 25))
        alike = [at for at in range(first, min(len(order), first + reach)) if order[at][0] == stage]
        moved = alike[: rng.choice((1, 1, 2, 4))] if kind < 0.8 else [first]
        block = [order.pop(at) for at in reversed(moved)][::-1]
        if kind >= 0.8:
            block = [(stage, rng.choice(recipe.units[stage]), leader)]
        to = max(0, first + rng.randint(-reach, reach))
        order[to:to] = block
        first = min(first, to)
    return order, first


def _rebuilt(
    choices: Choices, beginnings: list[Timeline], order: list[Move], stride: int, longest: int
) -> tuple[Timeline | None, int]:
    """Go on from the last beginning in ``order``, which is mended where a run cannot go yet."""
    line = beginnings[-1].copy()
    for at in range((len(beginnings) - 1) * stride, len(order)):
        for ahead, move in enumerate(order[at : at + _LOOK_AHEAD]):
            if line.extend([move]):
                order.insert(at, order.pop(at + ahead))
                break
        else:
            return None, line.work
        if not choices.follow(line) or line.start[-1] > longest:
            return None, line.work
        if (at + 1) % stride == 0:
            beginnings.append(line.copy())
    finished = len(line.start) == sum(line.counts) and line.makespan <= longest
    return line if finished else None, line.work
