"""Order the slots of each column so that few arcs cross, and give each slot its height.

Graphviz's dot does both. It lays out several shuffled copies of a small diagram at once, and the
tidiest wins. Without it, each slot goes to the mean height of its neighbours, which is the
barycentre method of Sugiyama, Tagawa and Toda.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from functools import partial
from itertools import combinations, groupby, pairwise
from random import Random
from typing import NamedTuple

from petrimax.core.errors import warn
from petrimax.render.diagram import engine

SLOT_GAP = 10.0  # between the things in one column
_LEVEL_GAP = 14.0  # heights that differ stay this far apart, so that a step looks meant
_SWEEPS = 9  # odd, so that the last goes with the flow; more seldom remove a crossing
_MANY_SLOTS = 400  # beyond this, dot's full search takes seconds and gains little
_MOST_COPIES, _SLOTS_OF_COPIES = 10, 800  # which dot lays out in a tenth of a second or so
_MOST_LONG_RETURNS = 10  # forcing more than these beneath the flow makes a thicket of crossings
_TIE_WEIGHT = 25  # drowns the pull of the edges that only keep returns beneath
# What counts against a layout, where a plain crossing is 1.
_STRAND_CROSSING, _RETURN_ABOVE, _BEND = 2.0, 3.0, 1 / 1_500
_POINTS = 72  # in an inch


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


def assign(parts: list[Layers]) -> None:
    """Set the ``y`` of each slot, and sort each column by it."""
    branching = [part for part in parts if any(len(column) > 1 for column in part.columns)]
    if branching and not (engine.is_installed() and _by_graphviz(branching)):
        for part in branching:
            _by_barycentres(part)
    for part in branching:
        for column in part.columns:
            column.sort(key=lambda slot: slot.y)


def _by_graphviz(parts: list[Layers]) -> bool:
    slots = [slot for part in parts for column in part.columns for slot in column]
    number = {slot: index for index, slot in enumerate(slots)}
    copies = range(max(1, min(_MOST_COPIES, _SLOTS_OF_COPIES // len(slots))))
    effort = "mclimit=0.3 nslimit=1" if len(slots) > _MANY_SLOTS else ""
    lines = [
        f"digraph {{ graph [layout=dot splines=none nodesep={SLOT_GAP / _POINTS:.3f} {effort}]",
        'node [shape=box fixedsize=true label="" height=0.1]',
        *(line for copy in copies for part in parts for line in _dot_lines(part, number, copy)),
        "}",
    ]
    try:
        plain = engine.run("\n".join(lines), "plain")
    except engine.LayoutFailed as reason:
        warn(f"The diagram has a rougher layout than usual, because {reason}.")
        return False
    found: list[dict[Slot, float]] = [{} for _ in copies]
    for line in plain.decode().splitlines():
        if line.startswith("node "):
            _, name, x, *_ = line.split()  # dot works from top to bottom here, so its x is our y
            copy, index = divmod(int(name), len(slots))
            found[copy][slots[index]] = round(float(x) * _POINTS)
    found += [{slot: -y for slot, y in heights.items()} for heights in found]
    for part in parts:
        best = min(found, key=partial(_untidiness, part))
        for slot in (slot for column in part.columns for slot in column):
            slot.y = best[slot]
    return True


def _dot_lines(part: Layers, number: dict[Slot, int], copy: int) -> list[str]:
    """One copy of a part. Every other copy forces the returns beneath the flow."""
    name = {s: copy * len(number) + number[s] for column in part.columns for s in column}
    nodes = [f"{name[s]} [width={2 * max(s.up, s.down) / _POINTS:.3f}]" for s in name]
    # dot counts the crossings of an edge as often as it is given.
    edges = [
        f"{name[tie.left]} -> {name[tie.right]} [weight={tie.pull * _TIE_WEIGHT // times}]"
        for tie in part.ties
        for times in [1 + tie.on_strand]
        for _ in range(times)
    ]
    if copy > 1:
        Random(copy).shuffle(nodes)
        Random(copy).shuffle(edges)
    forced = [] if copy % 2 else part.returns
    if sum(len(pairs) > 1 for pairs in forced) > _MOST_LONG_RETURNS:
        forced = [pairs for pairs in forced if len(pairs) == 1]
    beneath = [f"{{rank=same {name[a]} -> {name[b]}}}" for pairs in forced for a, b in pairs]
    return nodes + edges + beneath


def _untidiness(part: Layers, y: dict[Slot, float]) -> float:
    between, cost = defaultdict(list), 0.0
    for left, right, pull, on_strand in part.ties:
        between[left.column].append((y[left], y[right], _STRAND_CROSSING if on_strand else 1))
        cost += _BEND * pull * abs(y[left] - y[right])
    for ties in between.values():
        pairs = combinations(ties, 2)
        cost += sum(v * w for (a, b, v), (c, d, w) in pairs if (a - c) * (b - d) < 0)
    above = sum(any(y[own] < y[upper] for upper, own in pairs) for pairs in part.returns)
    return cost + _RETURN_ABOVE * above


def _by_barycentres(part: Layers) -> None:
    before, after, above = defaultdict(list), defaultdict(list), defaultdict(list)
    for left, right, weight, _ in part.ties:
        before[right].append((left, weight))
        after[left].append((right, weight))
    for upper, lower in (pair for pairs in part.returns for pair in pairs):
        above[lower].append(upper)
    for sweep in range(_SWEEPS):
        known = after if sweep % 2 else before
        for column in part.columns[:: -1 if sweep % 2 else 1]:
            pull = {slot: sum(weight for _, weight in known[slot]) for slot in column}
            for slot in column:
                if pull[slot]:
                    slot.y = sum(other.y * w**2 for other, w in known[slot])
                    slot.y = round(slot.y / sum(w**2 for _, w in known[slot]))
            for slot in column:
                slot.y = max([slot.y, *(upper.y + 1 for upper in above[slot])])
            column.sort(key=lambda slot: slot.y)
            _spread(column, column.index(max(column, key=pull.__getitem__)))


def _spread(column: list[Slot], fixed: int) -> None:
    """Push slots away from one of them until none overlap."""
    for index in range(fixed + 1, len(column)):
        upper, slot = column[index - 1 : index + 1]
        slot.y = max(slot.y, upper.y + upper.down + SLOT_GAP + slot.up)
    for index in reversed(range(fixed)):
        slot, lower = column[index : index + 2]
        slot.y = min(slot.y, lower.y - lower.up - SLOT_GAP - slot.down)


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
                y = max(y, upper.y + upper.down + SLOT_GAP + slot.up)
        for slot in level:
            slot.y = y
        last = old
