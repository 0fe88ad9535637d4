"""Simulated annealing on the order and the units of the runs that involve a choice.

A neighbour gives one run another unit, swaps two units over a stretch, or shifts some runs. It is
accepted by the Metropolis rule, at a temperature that falls linearly to zero. Its schedule is
rebuilt only from the last saved prefix before the change.
"""

from __future__ import annotations

from collections.abc import Iterator
from math import log
from random import Random

from petrimax.planning.plant.methods.branching import Branching
from petrimax.planning.plant.methods.effort import VISITS_PER_STEP, Effort
from petrimax.planning.plant.methods.timeline import Move, Timeline, leaders
from petrimax.planning.plant.problem import Recipe

_LOOK_AHEAD = 12  # runs searched for one that can go; an order that needs more is given up
_SAVED_PREFIXES = 16  # more would shorten each rebuild, but each costs a copy
_FIRST_TEMPERATURE = 1 / 8  # of the mean run time, so that a loss of a whole run is rarely accepted
# Cumulative chances of changing a unit, swapping two, and shifting runs. The rest does two at once.
_CHANGE_UNIT, _SWAP_UNITS, _SHIFT = 0.25, 0.45, 0.8
_REACHES, _BLOCKS = (3, 8, 25), (1, 1, 2, 4)  # runs; most changes are small, and a few go far


def anneal(line: Timeline, steps: float, rng: Random, effort: Effort) -> Iterator[Timeline]:
    """Yield ever shorter campaigns, for about ``steps`` of the search's steps."""
    recipe, branching = line.recipe, Branching(line.recipe)
    in_time = sorted(range(len(line.moves)), key=line.start.__getitem__)
    order = [line.moves[run] for run in in_time if line.moves[run][0] in branching.stages]
    root = Timeline(recipe, line.counts)
    if len(order) < 2 or not branching.follow(root):
        return
    stride = len(order) // _SAVED_PREFIXES + 1
    prefixes = [root]  # of the present order, one every ``stride`` choices
    best = present = line.makespan
    temperature = sum(recipe.time) / len(recipe.time) * _FIRST_TEMPERATURE
    spent = 0.0
    while spent < steps:
        effort.check()
        changed, first = _neighbour(recipe, order, rng)
        kept = prefixes[: first // stride + 1]
        accepted = present + int(-temperature * (1 - spent / steps) * log(1 - rng.random()))
        trial, work = _rebuilt(branching, kept, changed, stride, accepted)
        spent += 0.5 + work / VISITS_PER_STEP  # half a step for making the neighbour
        if trial is not None:
            order, prefixes, present = changed, kept, trial.makespan
            if present < best:
                best = present
                yield trial


def _neighbour(recipe: Recipe, order: list[Move], rng: Random) -> tuple[list[Move], int]:
    """The order with a few runs moved or given other units, and where it first differs."""
    order, first = order[:], rng.randrange(len(order))
    stage, unit, leader = order[first]
    kind = rng.random()
    if kind < _CHANGE_UNIT:
        order[first] = (stage, rng.choice(recipe.units[stage]), rng.choice(leaders(recipe, stage)))
    elif kind < _SWAP_UNITS:
        other = rng.choice(recipe.units[stage])
        swap = {unit: other, other: unit}
        for at in range(first, min(len(order), first + rng.choice((*_REACHES[:2], len(order))))):
            s, u, leader = order[at]
            if swap.get(u) in recipe.units[s]:
                order[at] = (s, swap[u], leader)
    else:
        reach = rng.choice(_REACHES)
        alike = [at for at in range(first, min(len(order), first + reach)) if order[at][0] == stage]
        moved = alike[: rng.choice(_BLOCKS)] if kind < _SHIFT else [first]
        block = [order.pop(at) for at in reversed(moved)][::-1]
        if kind >= _SHIFT:
            block = [(stage, rng.choice(recipe.units[stage]), leader)]
        to = max(0, first + rng.randint(-reach, reach))
        order[to:to] = block
        first = min(first, to)
    return order, first


def _rebuilt(
    branching: Branching, prefixes: list[Timeline], order: list[Move], stride: int, longest: int
) -> tuple[Timeline | None, int]:
    """Go on from the last prefix in ``order``, which is mended where a run cannot go yet."""
    line = prefixes[-1].copy()
    for at in range((len(prefixes) - 1) * stride, len(order)):
        for ahead, move in enumerate(order[at : at + _LOOK_AHEAD]):
            if line.extend([move]):
                order.insert(at, order.pop(at + ahead))
                break
        else:
            return None, line.work
        if not branching.follow(line) or line.start[-1] > longest:
            return None, line.work
        if (at + 1) % stride == 0:
            prefixes.append(line.copy())
    finished = len(line.start) == sum(line.counts) and line.makespan <= longest
    return line if finished else None, line.work
