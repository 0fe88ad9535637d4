"""Derive a plant's modes from its recipe: for each, an event graph and a max-plus matrix.

Tanks cut the recipe into sections, and a mode is a section with a fixed allocation of units. One
step of it is scheduled, and the order of its runs gives the places of an event graph. With A0 for
the places without a token and A1 for those with one, its matrix is A = A0* ⊗ A1. This follows
Al Bermanei, Böling and Högnäs (2023), section 5.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import islice, pairwise, product
from math import gcd, lcm
from typing import Any

import numpy as np

from petrimax import maxplus
from petrimax.core import values
from petrimax.core.search import Deadline
from petrimax.maxplus.realization import distinct
from petrimax.net.graph import EventGraph
from petrimax.planning.plant.methods.beam_search import BeamSearch, any_campaign
from petrimax.planning.plant.methods.bounds import Bounds, Pace, follower_of
from petrimax.planning.plant.methods.effort import Effort
from petrimax.planning.plant.methods.timeline import Timeline, draws
from petrimax.planning.plant.model import Plant
from petrimax.planning.plant.modes import Mode, Modes, allocation_texts
from petrimax.planning.plant.problem import Counts, Recipe, connected

MOST_STATES = 300  # a mode costs the cube of its states
MOST_MODES_OF_SECTION = 16  # the allocations multiply, and a longer list would not be read
_ALLOCATIONS_RANKED = 2000  # their number grows exponentially with the stages that share units
_STEPS = 1000  # of the search for the order of one step's runs, which is a small problem

Allocation = dict[int, tuple[int, ...]]  # the units of each stage
Place = tuple[int, int, int, int]  # source run, target run, tokens, lag


def derive_modes(plant: Plant) -> Modes:
    """See `Plant.modes`."""
    plant.validate()
    recipe = Recipe.of(plant).imperishable
    lot = recipe.lot(dict.fromkeys(recipe.products, Fraction(1)))
    notes: list[str] = []
    ranked = []
    for section in _sections(recipe):
        if idle := [s for s in section if _never_limits(recipe, s)]:
            names = values.listing([recipe.names[s] for s in idle])
            notes.append(f"The modes leave out {names}, which can never hold up another stage.")
        stages = [s for s in section if s not in idle]
        allocations = list(islice(_allocations(recipe, stages), MOST_MODES_OF_SECTION + 1))
        if allocations[MOST_MODES_OF_SECTION:]:
            names = values.listing([recipe.names[s] for s in stages])
            notes.append(f"Only the first {MOST_MODES_OF_SECTION} modes of {names} are listed.")
        slowest = None
        for allocation in allocations[:MOST_MODES_OF_SECTION]:
            if mode := _mode(recipe, lot, allocation, notes):
                pace = mode.eigenvalue / next(iter(mode.runs.values()))
                slowest = slowest or pace
                extra = sum(len(units) - 1 for s, units in allocation.items() if recipe.shares[s])
                ranked.append((extra, pace / slowest, mode))
    ranked.sort(key=lambda entry: entry[:2])
    modes = [replace(mode, name=f"M{number}") for number, (*_, mode) in enumerate(ranked, 1)]
    for mode in modes:
        mode.net.name = mode.name
    return Modes(modes, plant.unit, notes)


def _sections(recipe: Recipe) -> list[list[int]]:
    """Groups of stages with no stock between them, which therefore keep one pace."""
    links = [(source, s) for s in recipe.stages for source, _ in recipe.inputs[s]]
    tied = {source for source, s in links if recipe.holds[source] or recipe.no_wait[s]}
    while True:
        sections = connected(len(recipe.names), [link for link in links if link[0] in tied])
        # A stock that a section draws on itself cannot be cut off from its other takers.
        inner = {a for a, b in links if any(a in group and b in group for group in sections)}
        if inner <= tied:
            return sections
        tied |= inner


def _never_limits(recipe: Recipe, stage: int) -> bool:
    """Whether a last stage follows a single unit at once and is at least as quick."""
    return not (recipe.consumers[stage] or recipe.shares[stage]) and any(
        follower_of(recipe, source) == stage
        and len(recipe.units[source]) == 1
        and recipe.time[stage] <= recipe.time[source]
        for source, _ in recipe.inputs[stage]
    )


def _allocations(recipe: Recipe, stages: list[int]) -> Iterator[Allocation]:
    """Each way to give the stages units of their own, up to which ones; else all, to share."""
    sizes = [
        range(1 if recipe.shares[s] else len(recipe.units[s]), len(recipe.units[s]) + 1)
        for s in stages
    ]
    found = False
    for size in sorted(islice(product(*sizes), _ALLOCATIONS_RANKED), key=sum):
        allocation: Allocation = {}
        for stage, count in sorted(
            zip(stages, size, strict=True), key=lambda pair: len(recipe.units[pair[0]])
        ):
            taken = {unit for units in allocation.values() for unit in units}
            free = [unit for unit in recipe.units[stage] if unit not in taken]
            allocation[stage] = tuple(sorted(free, key=lambda u: len(recipe.serves[u]))[:count])
        if sum(map(len, allocation.values())) == sum(size):
            found = True
            yield {stage: allocation[stage] for stage in stages}
    if not found:
        yield {stage: recipe.units[stage] for stage in stages}


def _part(recipe: Recipe, allocation: Allocation) -> Recipe:
    """The recipe of a section alone, whose inputs from stock are always there."""
    index = {stage: number for number, stage in enumerate(allocation)}
    inputs = tuple(
        tuple((index[source], need) for source, need in recipe.inputs[s] if source in index)
        for s in index
    )
    taken = {source for takes in inputs for source, _ in takes}
    fields = ("names", "time", "batch", "cleaning", "overlap", "durability", "storage", "no_wait")
    columns: dict[str, Any] = {key: tuple(getattr(recipe, key)[s] for s in index) for key in fields}
    holds = tuple(recipe.holds[s] and index[s] in taken for s in index)
    return replace(recipe, **columns, holds=holds, inputs=inputs, units=tuple(allocation.values()))


def _one_step(part: Recipe, counts: Counts) -> Timeline | None:
    search = BeamSearch(Bounds(Pace(part), counts), Effort(Deadline()))
    search.run(_STEPS)
    return search.shortest or any_campaign(part, counts, _STEPS, Effort(Deadline())).shortest


def _mode(recipe: Recipe, lot: Counts, allocation: Allocation, notes: list[str]) -> Mode | None:
    part = _part(recipe, allocation)
    units = {
        name: tuple(recipe.unit_names[u] for u in part.units[s])
        for s, name in enumerate(part.names)
    }
    where = values.listing(allocation_texts(units))
    least = [lot[s] // gcd(*(lot[s] for s in allocation)) for s in allocation]
    # A step ends when every stage has used each of its own units equally often.
    turns = (len(own) // gcd(len(own), n) for own, n in zip(part.units, least, strict=True))
    repeats = 1 if any(part.shares) else lcm(*turns)
    counts = tuple(n * repeats for n in least)
    if sum(counts) > MOST_STATES:
        notes.append(f"The mode with {where} is left out: a step has over {MOST_STATES} runs.")
        return None
    if (line := _one_step(part, counts)) is None:
        notes.append(f"The mode with {where} is left out: no workable order of its runs was found.")
        return None
    order, places = _places(line)
    states = distinct(_state_name(line, run) for run in order)
    index = {run: number for number, run in enumerate(order)}
    arcs = {(index[a], index[b], tokens): lag for (a, b, tokens), lag in places.items()}
    lags = np.full((2, len(order), len(order)), maxplus.EPS)
    for (source, target, tokens), lag in arcs.items():
        lags[tokens, target, source] = lag
    ticks = maxplus.matmul(maxplus.star(lags[0]), lags[1])
    if (maxplus.plus(lags[0]).diagonal() > maxplus.EPS).any():
        # No-wait can tie runs in a circuit with no token, which a net takes for a deadlock.
        arcs = {(j, i, 1): int(ticks[i, j]) for i, j in np.argwhere(ticks > maxplus.EPS).tolist()}
    net = EventGraph(unit=recipe.clock.unit, transitions=states)
    for (source, target, tokens), lag in arcs.items():
        net.add_place(states[source], states[target], part.grid.time(lag), tokens)
    # Where several timetables fit, the latest of each start is one that has them all.
    vector = maxplus.eigenvectors(ticks).max(axis=1) / part.grid.scale
    matrix = maxplus.Matrix(ticks / part.grid.scale, rows=states)
    runs = dict(zip(part.names, counts, strict=True))
    value = maxplus.eigenvalue(ticks) / part.grid.scale
    return Mode("", units, runs, tuple(states), net, matrix, value, tuple(vector.tolist()))


def _state_name(line: Timeline, run: int) -> str:
    stage = line.moves[run][0]
    name, runs = line.recipe.names[stage], line.runs[stage]
    return name if len(runs) == 1 else f"{name}{'.' * name[-1].isdigit()}{runs.index(run) + 1}"


def _places(line: Timeline) -> tuple[list[int], dict[tuple[int, int, int], int]]:
    """The runs in the order of the mode's states, and the lag of each (source, target, tokens)."""
    feeds, drawers, leader = _material(line)
    turns, emptyings = _units(line, drawers)

    def anchor(run: int) -> tuple[int, int]:
        """The run that a chain of no-wait runs hangs from, and how long after it this starts."""
        offset = 0
        while run in leader:
            run, offset = leader[run][0], offset + leader[run][1]
        return run, offset

    def anchored(places: list[Place]) -> list[Place]:
        # What a no-wait run would wait for, its anchor waits for instead.
        return [
            (source, anchor(target)[0], tokens, lag - anchor(target)[1])
            for source, target, tokens, lag in places
            if tokens or anchor(source)[0] != anchor(target)[0]
        ]

    places = anchored(feeds + turns) + [(run, to, 0, lag) for to, (run, lag) in leader.items()]
    emptyings = anchored(emptyings)
    into: dict[int, list[Place]] = defaultdict(list)
    for place in places + emptyings:
        into[place[1]].append(place)
    for source, target, tokens, lag in emptyings:
        # A unit is emptied when its last taker can start, so it waits for what that waits for.
        if any(earlier[2] for earlier in into[source]):
            places.append((source, target, tokens, lag))
        else:
            places += [(earlier[0], target, tokens, earlier[3] + lag) for earlier in into[source]]
    lags: dict[tuple[int, int, int], int] = {}
    for source, target, tokens, lag in places:
        if tokens or source != target:
            lags[source, target, tokens] = max(lag, lags.get((source, target, tokens), lag))

    def position(run: int) -> tuple[int, ...]:
        first = anchor(run)[0]
        return line.moves[first][0], first, line.moves[run][0], run

    return sorted(range(len(line.moves)), key=position), lags


def _material(
    line: Timeline,
) -> tuple[list[Place], dict[int, list[int]], dict[int, tuple[int, int]]]:
    """The places from feeders, the runs that draw on each run, and each no-wait run's feeder."""
    places, leader = [], {}
    drawers: dict[int, list[int]] = defaultdict(list)
    for run, source, _, feeders in draws(line.recipe, line.moves):
        stage, unit, follows = line.moves[run]
        lag = line.recipe.time[source] - line.recipe.overlap[stage]
        # Between two units, the place from the last feeder to its first taker implies the others.
        for feeder in {line.moves[feeder][1]: feeder for feeder in feeders}.values():
            if all(line.moves[other][:2] != (stage, unit) for other in drawers[feeder]):
                places.append((feeder, run, 0, lag))
        for feeder in feeders:
            drawers[feeder].append(run)
        if source == follows:
            leader[run] = (feeders[-1], lag)
    return places, drawers, leader


def _units(line: Timeline, drawers: dict[int, list[int]]) -> tuple[list[Place], list[Place]]:
    """The places from each run to the next on its unit, and those from the runs that empty it."""
    recipe = line.recipe
    on_unit: dict[int, list[int]] = defaultdict(list)
    for run, (_, unit, _) in enumerate(line.moves):
        on_unit[unit].append(run)
    turns, emptyings = [], []
    for runs in on_unit.values():
        for run, following in pairwise([*runs, runs[0]]):
            stage, tokens = line.moves[run][0], int(following <= run)
            cleaning = 0 if line.moves[following][0] == stage else recipe.cleaning[stage]
            turns.append((run, following, tokens, recipe.time[stage] + cleaning))
            if recipe.holds[stage]:
                last = {line.moves[drawer][1]: drawer for drawer in drawers[run]}
                emptyings += [(drawer, following, tokens, cleaning) for drawer in last.values()]
    return turns, emptyings
