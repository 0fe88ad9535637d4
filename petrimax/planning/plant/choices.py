"""Which runs of a campaign involve a choice, and how the others follow from those."""

from __future__ import annotations

from collections.abc import Iterator

from petrimax.planning.plant.recipe import Recipe
from petrimax.planning.plant.timeline import NONE, Move, Timeline, leaders


class Choices:
    """``stages`` compete for a unit or a product, or have several inputs to follow at once."""

    def __init__(self, recipe: Recipe) -> None:
        self._recipe = recipe
        self.stages = [
            s
            for s in recipe.stages
            if recipe.shares[s]
            or len(leaders(recipe, s)) > 1
            or any(len(recipe.consumers[source]) > 1 for source, _ in recipe.inputs[s])
        ]
        self._forced = [s for s in recipe.stages if s not in self.stages]
        self._upstream = [False] * len(recipe.names)  # of every choice
        for s in self._forced:
            self._upstream[s] = all(self._upstream[source] for source, _ in recipe.inputs[s])

    def moves(self, line: Timeline) -> Iterator[Move]:
        """The runs that could be chosen next."""
        recipe = self._recipe
        for stage in self.stages:
            if not line.is_supplied(stage):
                continue
            units = recipe.units[stage] if recipe.shares[stage] else [self._next_unit(line, stage)]
            unused = set()
            for unit in units:
                if line.is_open(unit, stage) and recipe.serves[unit] not in unused:
                    if line.last[unit] == NONE:
                        unused.add(recipe.serves[unit])
                    for leader in leaders(recipe, stage):
                        yield stage, unit, leader

    def _next_unit(self, line: Timeline, stage: int) -> int:
        # Runs start and are drawn off in order, so a stage's own units are best taken in turn.
        units = self._recipe.units[stage]
        return units[len(line.runs[stage]) % len(units)]

    def follow(self, line: Timeline) -> bool:
        """Add the runs that involve no choice; those upstream only as they are needed."""
        recipe, size = self._recipe, NONE
        while size < len(line.start):
            size = len(line.start)
            for stage in self._forced:
                if not line.is_supplied(stage):
                    continue
                if self._upstream[stage] and 0 < recipe.most_drawn[stage] <= line.stock(stage):
                    continue
                unit = self._next_unit(line, stage)
                if line.is_open(unit, stage):
                    if not line.add((stage, unit, leaders(recipe, stage)[0])):
                        return False
        return True
