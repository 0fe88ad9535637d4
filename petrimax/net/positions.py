"""Where an author has put a net's nodes in its diagram."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from types import SimpleNamespace
from typing import TypeAlias

from petrimax.core import values
from petrimax.core.schema import Column, Section

Positions: TypeAlias = dict[str, tuple[float, float]]
"""The x and y of places and transitions by name, in points. y grows downwards, as on a screen."""

POSITIONS = Section(
    "positions",
    "set_position",
    (
        Column("name", "name", required=True),
        Column("x", "number", required=True),
        Column("y", "number", required=True),
    ),
    since=2,
)


def position(name: object, x: object, y: object) -> Positions:
    """One checked entry."""
    return {values.name(name, "name"): (values.number(x, "x"), values.number(y, "y"))}


def saved_positions(positions: Mapping[str, tuple[float, float]]) -> Iterator[SimpleNamespace]:
    return (SimpleNamespace(name=name, x=x, y=y) for name, (x, y) in positions.items())
