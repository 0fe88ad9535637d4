"""Branch only on the runs that involve a choice, and add the others as soon as they can go.

Units that are interchangeable and still unused count as one, which breaks their symmetry.
"""

from __future__ import annotations

from collections.abc import Iterator

from petrimax.planning.plant.methods.timeline import NONE, Move, Timeline, leaders
from petrimax.planning.plant.problem import Recipe


class Branching:
    """The ``stages`` to branch on compete for a unit or a product, or may follow several inputs."""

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
        for stage in filter(line.is_supplied, self.stages):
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
            for stage in filter(line.is_supplied, self._forced):
                if self._upstream[stage] and 0 < recipe.most_drawn[stage] <= line.stock(stage):
                    continue
                unit = self._next_unit(line, stage)
                if line.is_open(unit, stage) and not line.add(
                    (stage, unit, leaders(recipe, stage)[0])
                ):
                    return False
        return True
