"""Derive a plant's modes from its recipe: for each, an event graph and a max-plus matrix."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice, product
from math import gcd, lcm
from typing import Any

import numpy as np

from petrimax import maxplus
from petrimax.core import values
from petrimax.core.errors import quote, suggest
from petrimax.core.result import Result, Table
from petrimax.maxplus.display import name_latex
from petrimax.maxplus.realization import distinct
from petrimax.maxplus.systems import json_rows
from petrimax.net.graph import EventGraph
from petrimax.planning.plant.bounds import Bounds, Pace, follower_of
from petrimax.planning.plant.budget import Budget
from petrimax.planning.plant.campaign import any_campaign
from petrimax.planning.plant.model import Plant
from petrimax.planning.plant.places import places_of
from petrimax.planning.plant.recipe import Counts, Recipe, connected
from petrimax.planning.plant.search import Search
from petrimax.planning.plant.timeline import Timeline

MOST_STATES = 300
MOST_MODES_OF_SECTION = 16
_STEPS = 1000

Allocation = dict[int, tuple[int, ...]]  # the units of each stage


@dataclass(frozen=True, eq=False, repr=False)
class Mode:
    """Some stages on fixed ``units``. One step makes ``runs``, whose starts are the ``states``.

    A step takes ``eigenvalue`` in the long run, and ``eigenvector`` is its timetable.
    """

    name: str
    units: dict[str, tuple[str, ...]]
    runs: dict[str, int]
    states: tuple[str, ...]
    net: EventGraph
    A: maxplus.Matrix
    eigenvalue: float
    eigenvector: tuple[float, ...]

    def _title(self) -> str:
        where = [f"{stage} on {' + '.join(units)}" for stage, units in self.units.items()]
        return f"{self.name}: {', '.join(where)}"

    def __repr__(self) -> str:
        vector = ", ".join("ε" if t == maxplus.EPS else values.show(t) for t in self.eigenvector)
        pace = self.net.clock.span(self.eigenvalue)
        return f"{self._title()}\nEigenvalue {pace}, eigenvector ({vector})\n{self.A}"


class Modes(Result, Mapping[str, Mode]):
    """The modes of a plant by name: M1, M2 and so on, those with the fewest units first."""

    def __init__(self, modes: Sequence[Mode], unit: str | None, notes: list[str]) -> None:
        self._modes = {mode.name: mode for mode in modes}
        self.unit = unit
        self.notes = notes

    def __getitem__(self, name: str) -> Mode:
        if name not in self._modes:
            raise KeyError(f"There is no mode {quote(name)}.{suggest(name, self._modes)}")
        return self._modes[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._modes)

    def __len__(self) -> int:
        return len(self._modes)

    def summary(self) -> str:
        head = (
            f"{values.plural(len(self), 'mode')}. In each, x(k) = A x(k-1) gives the runs' starts."
        )
        return "\n\n".join(["\n".join([head, *self.notes]), *map(repr, self.values())])

    def to_dict(self) -> dict[str, Any]:
        modes = [
            {
                "name": mode.name,
                "units": {stage: list(units) for stage, units in mode.units.items()},
                "runs": mode.runs,
                "states": list(mode.states),
                "A": json_rows(mode.A),
                "eigenvalue": values.plain(mode.eigenvalue),
                "eigenvector": [values.plain(time) for time in mode.eigenvector],
            }
            for mode in self.values()
        ]
        return {"modes": modes, "unit": self.unit, "notes": self.notes}

    def tables(self) -> dict[str, Table]:
        """Each mode's matrix under its name, with None for ε."""
        return {
            name: Table(
                ("", *mode.states),
                [(state, *row) for state, row in zip(mode.states, json_rows(mode.A), strict=True)],
            )
            for name, mode in self.items()
        }

    def to_latex(self) -> str:
        """Each mode's matrix, as a displayed formula that needs the amsmath package."""
        formulas = (f"{name_latex(name)} = {mode.A.to_latex()}" for name, mode in self.items())
        return "\n".join(f"\\[\n{formula}\n\\]" for formula in formulas)


def derive_modes(plant: Plant) -> Modes:
    plant.validate()
    recipe = Recipe.of(plant).ageless
    lot = recipe.lot(dict.fromkeys(recipe.products, Fraction(1)))
    notes: list[str] = []
    ranked = []
    for section in _sections(recipe):
        if idle := [s for s in section if _never_limits(recipe, s)]:
            names = values.listing([recipe.names[s] for s in idle])
            notes.append(f"Left out, for it follows at once and never holds anything up: {names}.")
        stages = [s for s in section if s not in idle]
        allocations = list(islice(_allocations(recipe, stages), MOST_MODES_OF_SECTION + 1))
        if allocations[MOST_MODES_OF_SECTION:]:
            names = values.listing([recipe.names[s] for s in stages])
            notes.append(f"Only the first {MOST_MODES_OF_SECTION} modes of {names} are listed.")
        slowest = None
        for allocation in allocations[:MOST_MODES_OF_SECTION]:
            if mode := _mode(plant, recipe, lot, allocation, notes):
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
    if recipe.consumers[stage] or recipe.shares[stage] or len(recipe.inputs[stage]) != 1:
        return False
    source = recipe.inputs[stage][0][0]
    return (
        follower_of(recipe, source) == stage
        and len(recipe.units[source]) == 1
        and recipe.time[stage] <= recipe.time[source]
    )


def _allocations(recipe: Recipe, stages: list[int]) -> Iterator[Allocation]:
    """Each way to give the stages units of their own, up to which ones; else all, to share."""
    sizes = [
        range(1 if recipe.shares[s] else len(recipe.units[s]), len(recipe.units[s]) + 1)
        for s in stages
    ]
    found = False
    for size in sorted(islice(product(*sizes), 2000), key=sum):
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
    search = Search(Bounds(Pace(part), counts), Budget())
    search.run(_STEPS)
    return search.best or any_campaign(part, counts, _STEPS, Budget()).best


def _mode(
    plant: Plant, recipe: Recipe, lot: Counts, allocation: Allocation, notes: list[str]
) -> Mode | None:
    part = _part(recipe, allocation)
    units = {
        name: tuple(recipe.unit_names[u] for u in part.units[s])
        for s, name in enumerate(part.names)
    }
    where = values.listing([f"{stage} on {' + '.join(names)}" for stage, names in units.items()])
    least = [lot[s] // gcd(*(lot[s] for s in allocation)) for s in allocation]
    # A step ends when every stage has used each of its own units equally often.
    turns = (len(own) // gcd(len(own), n) for own, n in zip(part.units, least, strict=True))
    repeats = 1 if any(part.shares) else lcm(*turns)
    counts = tuple(n * repeats for n in least)
    if sum(counts) > MOST_STATES:
        notes.append(f"Left out, for a step has more than {MOST_STATES} runs: {where}.")
        return None
    if (line := _one_step(part, counts)) is None:
        notes.append(f"Left out, for no order of its runs was found that works: {where}.")
        return None
    order, places = places_of(line)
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
    net = EventGraph(unit=plant.unit, transitions=states)
    for (source, target, tokens), lag in arcs.items():
        net.add_place(states[source], states[target], Fraction(lag, part.ticks), tokens)
    # Where several timetables fit, the latest of each start is one that has them all.
    vector = maxplus.eigenvectors(ticks).max(axis=1) / part.ticks
    matrix = maxplus.Matrix(ticks / part.ticks, rows=states)
    runs = dict(zip(part.names, counts, strict=True))
    value = maxplus.eigenvalue(ticks) / part.ticks
    return Mode("", units, runs, tuple(states), net, matrix, value, tuple(vector.tolist()))


def _state_name(line: Timeline, run: int) -> str:
    stage = line.moves[run][0]
    name, runs = line.recipe.names[stage], line.runs[stage]
    return name if len(runs) == 1 else f"{name}{'.' * name[-1].isdigit()}{runs.index(run) + 1}"
