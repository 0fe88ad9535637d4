"""The slots of a layered layout, and how far apart those of a column stand."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from graphlib import TopologicalSorter
from itertools import groupby, pairwise
from typing import NamedTuple

SLOT_GAP = 10.0  # between the things in one column
_LEVEL_GAP = 14.0  # heights that differ stay this far apart, so that a step looks meant
_RELAXATIONS = 6  # more seldom move a block


@dataclass(eq=False)
class Slot:
    """Room in a column for a node with its labels, or for an arc that passes through."""

    column: int
    node: int | None = None
    width: float = 0
    up: float = 1
    down: float = 1
    x: float = 0
    y: float = 0
    row: int = 0


class Tie(NamedTuple):
    """Slots in neighbouring columns that an arc joins, and how much it matters that it is level."""

    left: Slot
    right: Slot
    pull: int
    on_strand: bool


@dataclass
class Layers:
    """The slots of one part of a diagram, column by column, and what is wanted of them."""

    columns: list[list[Slot]]
    ties: list[Tie] = field(default_factory=list)
    returns: list[list[tuple[Slot, Slot]]] = field(default_factory=list)
    """For each return, in each column: the slot that it belongs beneath, and its own."""


def _apart(upper: Slot, lower: Slot) -> float:
    return upper.down + SLOT_GAP + lower.up


def _blocks(part: Layers) -> dict[Slot, int]:
    """Number the slots, with one number for those that are to be level. Strong ties come first."""
    rank = {slot: index for column in part.columns for index, slot in enumerate(column)}
    level, before = defaultdict[int, list[tuple[int, int]]](list), {}
    for left, right, _, _ in sorted(part.ties, key=lambda tie: (not tie.on_strand, -tie.pull)):
        a, b = rank[left], rank[right]
        if all((a - c) * (b - d) > 0 for c, d in level[left.column]):  # it meets no level tie
            level[left.column].append((a, b))
            before[right] = left
    block: dict[Slot, int] = {}
    for slot in rank:
        block[slot] = block[before[slot]] if slot in before else len(block)
    return block


def straighten(part: Layers) -> None:
    """Give the slots heights that keep their order, with as many ties level as is easy.

    Slots are aligned in blocks, after Brandes and Köpf. Each block then moves as near to the
    weighted median of its neighbours as those above and beneath it allow.
    """
    block = _blocks(part)
    over: dict[int, dict[int, float]] = {each: {} for each in block.values()}
    under: dict[int, dict[int, float]] = {each: {} for each in over}
    for upper, lower in (pair for column in part.columns for pair in pairwise(column)):
        a, b = block[upper], block[lower]
        over[b][a] = under[a][b] = max(_apart(upper, lower), over[b].get(a, 0))
    pulls = defaultdict(list)
    for left, right, pull, _ in part.ties:
        if block[left] != block[right]:
            pulls[block[left]].append((block[right], pull))
            pulls[block[right]].append((block[left], pull))
    order = list(TopologicalSorter(over).static_order())
    high, low = dict[int, float](), dict[int, float]()
    for each, last in zip(order, reversed(order), strict=True):
        high[each] = max((high[other] + gap for other, gap in over[each].items()), default=0)
        low[last] = min((low[other] - gap for other, gap in under[last].items()), default=0)
    y = {each: (high[each] + low[each]) / 2 for each in order}
    for each in (order + order[::-1]) * (_RELAXATIONS // 2):
        left_over = sum(pull for _, pull in pulls[each]) / 2
        for other, pull in sorted(pulls[each], key=lambda tie: y[tie[0]]):
            if (left_over := left_over - pull) <= 0:
                y[each] = y[other]
                break
        y[each] = max([y[each], *(y[other] + gap for other, gap in over[each].items())])
        y[each] = min([y[each], *(y[other] - gap for other, gap in under[each].items())])
    for slot, each in block.items():
        slot.y = y[each]


def compact(columns: list[list[Slot]]) -> None:
    """Close up the room that is not needed, keeping level slots level and all in their order."""
    above = {lower: upper for c in columns for upper, lower in pairwise(c)}
    slots = sorted((slot for column in columns for slot in column), key=lambda slot: slot.y)
    levels = [(old, list(level)) for old, level in groupby(slots, lambda slot: slot.y)]
    last, y = levels[0][0], 0.0
    for old, level in levels:
        y += min(old - last, _LEVEL_GAP)
        for slot in level:
            if upper := above.get(slot):
                y = max(y, upper.y + _apart(upper, slot))
        for slot in level:
            slot.y = y
        last = old
