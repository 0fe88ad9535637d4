"""A general net with its places and transitions numbered."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

from petrimax.net.petri import PetriNet

Vector: TypeAlias = dict[int, int]
"""The entries of a vector that are not 0, by position."""


@dataclass(frozen=True)
class Incidence:
    """For each transition, the tokens that it ``needs``, ``makes``, and ``changes`` on balance."""

    tokens: list[int]
    needs: list[Vector]
    makes: list[Vector]
    changes: list[Vector]

    @classmethod
    def of(cls, net: PetriNet) -> Incidence:
        number = {name: index for index, name in enumerate(net.places)}
        needs, makes = (
            [{number[place]: weight for place, weight in side(t).items()} for t in net.transitions]
            for side in (net.before, net.after)
        )
        changes = [
            {p: gain for p in used | made if (gain := made.get(p, 0) - used.get(p, 0))}
            for used, made in zip(needs, makes, strict=True)
        ]
        return cls(list(net.marking.values()), needs, makes, changes)

    def by_place(self, vectors: list[Vector]) -> list[Vector]:
        """The transpose of a matrix that has a row for each transition."""
        rows: list[Vector] = [{} for _ in self.tokens]
        for transition, vector in enumerate(vectors):
            for place, entry in vector.items():
                rows[place][transition] = entry
        return rows
