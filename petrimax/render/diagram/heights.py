"""Order the slots of each column so that few arcs cross, and give each slot its height.

Graphviz's dot does both. It lays out several shuffled copies of a small diagram at once, and the
tidiest wins. Without it, or for a vast diagram, each column is sorted by the mean rank of its
slots' neighbours, which is the barycentre method of Sugiyama, Tagawa and Toda.
"""

from __future__ import annotations

from collections import defaultdict
from functools import partial
from itertools import combinations
from random import Random

from petrimax.core.errors import warn
from petrimax.render.diagram import engine
from petrimax.render.diagram.slots import SLOT_GAP, Layers, Slot, straighten

_SWEEPS = 8  # more seldom remove a crossing
_NUDGE = 0.01  # of a rank, which puts a return just beneath its flow
_MANY_SLOTS = 400  # beyond this, dot takes too long over the heights, and gives only the order
_MOST_SLOTS = 1_600  # beyond this, it takes seconds over the order too
_MOST_COPIES, _SLOTS_OF_COPIES = 10, 800  # which dot lays out in a tenth of a second or so
_MOST_LONG_RETURNS = 10  # forcing more than these beneath the flow makes a thicket of crossings
_TIE_WEIGHT = 25  # drowns the pull of the edges that only keep returns beneath
# What counts against a layout, where a plain crossing is 1.
_STRAND_CROSSING, _RETURN_ABOVE, _BEND = 2.0, 5.0, 1 / 1_500
_POINTS = 72  # in an inch


def assign(parts: list[Layers]) -> None:
    """Set the ``y`` of each slot, and sort each column by it."""
    branching = [part for part in parts if any(len(column) > 1 for column in part.columns)]
    size = sum(len(column) for part in branching for column in part.columns)
    ordered = 0 < size <= _MOST_SLOTS and engine.is_installed() and _by_graphviz(branching)
    for part in branching:
        if not ordered:
            _by_barycentres(part)
        for column in part.columns:
            column.sort(key=lambda slot: slot.y)
        if not ordered or size > _MANY_SLOTS:
            straighten(part)


def _by_graphviz(parts: list[Layers]) -> bool:
    slots = [slot for part in parts for column in part.columns for slot in column]
    number = {slot: index for index, slot in enumerate(slots)}
    copies = range(max(1, min(_MOST_COPIES, _SLOTS_OF_COPIES // len(slots))))
    effort = "mclimit=0.3 nslimit=0" if len(slots) > _MANY_SLOTS else ""
    lines = [
        f"digraph {{ graph [splines=none nodesep={SLOT_GAP / _POINTS:.3f} {effort}]",
        'node [shape=box fixedsize=true label="" height=0.1]',
        *(line for copy in copies for part in parts for line in _dot_lines(part, number, copy)),
        "}",
    ]
    try:
        plain = engine.run("\n".join(lines))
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
    """Give each slot a ``y`` that stands for its rank in its column, in the tidiest order found."""
    before, after, above = (defaultdict[Slot, list[Slot]](list) for _ in range(3))
    for left, right, _, on_strand in part.ties:
        before[right] += [left] * (1 + on_strand)
        after[left] += [right] * (1 + on_strand)
    for upper, lower in (pair for pairs in part.returns for pair in pairs):
        above[lower].append(upper)
    y = {slot: 0.0 for column in part.columns for slot in column}
    found = []
    for sweep in range(_SWEEPS):
        known = after if sweep % 2 else before
        for column in part.columns[:: -1 if sweep % 2 else 1]:
            for slot in column:
                if known[slot]:
                    y[slot] = sum(map(y.__getitem__, known[slot])) / len(known[slot])
            for slot in column:
                y[slot] = max([y[slot], *(y[upper] + _NUDGE for upper in above[slot])])
            for rank, slot in enumerate(sorted(column, key=y.__getitem__)):
                y[slot] = rank - len(column) / 2
        found.append(dict(y))
    for slot, rank_y in min(found[-2:], key=partial(_untidiness, part)).items():
        slot.y = rank_y
