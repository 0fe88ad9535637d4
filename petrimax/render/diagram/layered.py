"""Lay parts out in columns: the main flow straight and to the right, and returns beneath it.

Each node has a slot that also holds its labels, and each arc has one in every column that it
passes. Arcs climb and fall between the columns, so there is always a way that crosses no text. A
part that is too long for a page goes on in further rows, as text does.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from itertools import pairwise

from petrimax.render.diagram import heights, lettering, look
from petrimax.render.diagram.bodies import DOWN, UP, Plan
from petrimax.render.diagram.flow import Link, Part, columns_of, longest_path, strands
from petrimax.render.diagram.lanes import LANE_GAP, Lane, Page, propose
from petrimax.render.diagram.routes import self_loop
from petrimax.render.diagram.slots import SLOT_GAP, Layers, Slot, Tie, compact

# How much it matters that a link is level.
_MAIN_PULL, _STRAND_PULL, _FORWARD_PULL, _RETURN_PULL = 80, 24, 3, 1
_LANE_PULL = 12  # times as much between its ends, so that a long arc bends only at those
_COLUMN_GAP = 10.0
_CLIMB, _WIDEST_CLIMB = 0.3, 70.0  # more gap for each point that an arc climbs, and its limit
_WIDEST = 1_400.0  # a longer row would be too small to read at the width of a page
_WIDEST_TIMETABLE = 2_200.0  # a train that goes on in the next row is hard to follow
_PAGE_SHAPE = 2.0  # width over height, which wrapping aims at
_MOST_WRAPPED_ARCS = 4  # more, side by side from row to row, cannot be followed
_ROW_GAP = 20.0
_MOST_UNEVEN = 0.45  # by this share a row may be longer or shorter than the others
_MOST_EVENED = (
    1.6  # a place is centred between its neighbours if one gap is at most this much wider
)
_RETURN_DROP = 26.0  # above a return with no place, so that it can leave from the underside


def lay_out(plan: Plan, parts: list[Part]) -> None:
    """Place the nodes of each part around its own origin, and propose curves for its arcs."""
    built = [_layers(plan, part) for part in parts]
    heights.assign([layers for layers, _ in built])
    for part, (layers, lanes) in zip(parts, built, strict=True):
        trains = any(link.along_train for link in part.links)
        page = _paginate(plan, layers.columns, lanes, _WIDEST_TIMETABLE if trains else _WIDEST)
        for slot in (slot for column in layers.columns for slot in column):
            if slot.node is not None:
                plan.bodies[slot.node].centre = complex(slot.x, slot.y)
        for anchor, loops in part.loops.items():
            hang_loops(plan, anchor, loops)
        for lane in lanes:
            if host := lane.host:
                away = look.LABEL_GAP + _label_size(plan, lane.arc).imag / 2
                way = DOWN if lane.returns else UP
                plan.arc_labels[lane.arc] = complex(host.x, host.y) + way * away
        propose(plan, lanes, page, looped=set(part.loops))


def _loop_sizes(plan: Plan, loops: list[Link]) -> list[complex]:
    """The width and height that each loop needs above its anchor."""
    sizes = []
    for loop in loops:
        label = _label_size(plan, loop.arcs[0]) or _label_size(plan, loop.arcs[-1])
        if loop.bead is None:
            sizes.append(complex(max(label.real, look.LOOP_REACH), look.LOOP_REACH + label.imag))
        else:
            plan.sides[loop.bead] = UP
            width, up, down = plan.room(loop.bead)
            width = max(width, 3 * look.PLACE_RADIUS + 2 * label.real)
            sizes.append(complex(width + SLOT_GAP / 2, up + down + _loop_gap(loops)))
    return sizes


def _loop_gap(loops: list[Link]) -> float:
    return look.LOOP_GAP * math.sqrt(len(loops))  # loops side by side need room to fan out


def hang_loops(plan: Plan, anchor: int, loops: list[Link]) -> None:
    """Put an anchor's self-loops side by side above it."""
    body, sizes = plan.bodies[anchor], _loop_sizes(plan, loops)
    x = -sum(sizes).real / 2
    for loop, size in zip(loops, sizes, strict=True):
        if loop.bead is None:
            plan.proposals[loop.arcs[0]] = [self_loop(body, UP)]
        else:
            rise = body.half.imag + _loop_gap(loops) + look.PLACE_RADIUS
            plan.bodies[loop.bead].centre = body.centre + complex(x + size.real / 2, -rise)
        x += size.real


def _label_size(plan: Plan, arc: int) -> complex:
    return lettering.extent(lettering.lines(plan.sketch.arcs[arc].label, look.NOTE_SIZE, ""))


def _layers(plan: Plan, part: Part) -> tuple[Layers, list[Lane]]:
    column = columns_of(part.anchors, part.links)
    layers = Layers([[] for _ in range(max(column.values()) + 1)])

    def slot(at: int, node: int | None) -> Slot:
        layers.columns[at].append(Slot(at) if node is None else Slot(at, node, *plan.room(node)))
        return layers.columns[at][-1]

    plan.sides |= dict.fromkeys(part.loops, DOWN)
    anchors = {anchor: slot(column[anchor], anchor) for anchor in part.anchors}
    for anchor, loops in part.loops.items():
        sizes = _loop_sizes(plan, loops)
        anchors[anchor].width = max(anchors[anchor].width, sum(sizes).real)
        anchors[anchor].up += max(size.imag for size in sizes)
    pulls = {
        link: _MAIN_PULL if rank == 0 or link.along_train else _STRAND_PULL
        for rank, strand in enumerate(strands(part.links, column))
        for link in strand
    }
    degree = Counter[int | None](end for link in part.links for end in link.ends)
    main = {end for link, pull in pulls.items() if pull == _MAIN_PULL for end in link.ends}
    chains, lanes = {}, []
    for link in sorted(part.links, key=lambda link: (link not in pulls, link.returns)):
        left, right = (anchors[end] for end in link.ends)
        middle = (right.column - left.column - 1) // 2 | 1  # odd, so that beads share columns
        inner = range(1, right.column - left.column)
        between = [slot(left.column + at, link.bead if at == middle else None) for at in inner]
        chains[link] = chain = [left, *between, right]
        pull = pulls.get(link, _RETURN_PULL if link.returns else _FORWARD_PULL)
        # A bead or a label stays level with the quieter end.
        quieter = min(left, right, key=lambda end: (degree[end.node], end.node in main))
        for a, b in pairwise(chain):
            at_end = a is left or b is right
            weight = pull + (quieter in (a, b)) if at_end else pull * _LANE_PULL
            layers.ties.append(Tie(a, b, weight, link in pulls))
        if link.returns and link.bead is None and len(chain) == 3:
            chain[1].up = _RETURN_DROP
        pieces = [chain] if link.bead is None else [chain[: middle + 1], chain[middle:]]
        for arc, piece in zip(link.arcs[:: -1 if link.returns else 1], pieces, strict=True):
            lanes.append(Lane(arc, piece, link.returns))
            if len(piece) > 2 and (label := _label_size(plan, arc)):
                lanes[-1].host = host = piece[len(piece) // 2]
                host.width = max(host.width, label.real)
                host.up += (label.imag + look.LABEL_GAP) * (not link.returns)
                host.down += (label.imag + look.LABEL_GAP) * link.returns
    twins = {link.ends: [link] for link in reversed(part.links) if not link.returns}
    for link in part.links:
        if link.returns and (lower := chains[link][1:-1]):
            path = longest_path(part.links, column, link.ends)
            steps = dict.fromkeys(path + twins.get(link.ends, []))
            uppers = [upper for step in steps for upper in chains[step]]
            own = {each.column: each for each in lower}
            passed = [upper for upper in dict.fromkeys(uppers) if upper.column in own]
            layers.returns.append([(upper, own[upper.column]) for upper in passed])
    return layers, lanes


def _steps(plan: Plan, columns: list[list[Slot]], lanes: list[Lane]) -> list[float]:
    """The distance from each column to the next."""
    climb, label = defaultdict[int, float](float), defaultdict[int, float](float)
    for lane in lanes:
        for a, b in pairwise(lane.slots):
            if a.row == b.row:
                climb[a.column] = max(climb[a.column], abs(a.y - b.y))
        if len(lane.slots) == 2:
            at = lane.slots[0].column
            label[at] = max(label[at], _label_size(plan, lane.arc).real)
    wide = [max(slot.width for slot in column) / 2 for column in columns]
    core = [
        max((plan.bodies[s.node].half.real for s in column if s.node is not None), default=0)
        for column in columns
    ]
    steps: list[float] = []
    for at in range(len(columns) - 1):
        room = min(_CLIMB * climb[at], _WIDEST_CLIMB)
        shortest = look.SHORTEST_ARC * (1 if core[at] and core[at + 1] else 0.8)
        for_arcs = core[at] + core[at + 1] + shortest + label[at] + room / 2
        steps.append(math.ceil(max(wide[at] + wide[at + 1] + _COLUMN_GAP + room, for_arcs)))
    for at in range(0, len(steps) - 1, 2):
        if max(pair := steps[at : at + 2]) <= _MOST_EVENED * min(pair):
            steps[at] = steps[at + 1] = max(pair)
    return steps


def _row_starts(
    columns: list[list[Slot]], steps: list[float], arcs: Counter[int], widest: float
) -> list[int]:
    """The first column of each row. ``arcs`` counts the arcs that enter each column."""
    length = sum(steps)
    tall = sum(sum(s.up + s.down + SLOT_GAP for s in column) for column in columns) / len(columns)
    rows = round(math.sqrt(length / (_PAGE_SHAPE * (1.5 * tall + 2 * _ROW_GAP))))
    rows = min(rows, math.ceil(length / (0.75 * _WIDEST)))
    if length <= widest or rows < 2:
        return [0]
    starts = [0]
    while rows > 1:
        wanted = sum(steps[starts[-1] :]) / rows
        costs = {}
        for at in range(starts[-1] + 2, len(columns) - 2):
            miss = abs(sum(steps[starts[-1] : at]) / wanted - 1)
            if arcs[at] <= _MOST_WRAPPED_ARCS and miss <= _MOST_UNEVEN:
                costs[at] = 5 * miss + arcs[at] + at % 2 / 2
        if costs:
            starts.append(min(costs, key=costs.__getitem__))
        rows -= 1
    return starts


def _paginate(plan: Plan, columns: list[list[Slot]], lanes: list[Lane], widest: float) -> Page:
    """Give each slot its final position."""
    entering = Counter(slot.column for lane in lanes for slot in lane.slots[1:])
    starts = _row_starts(columns, _steps(plan, columns, lanes), entering, widest)
    rows = [columns[first:end] for first, end in pairwise([*starts, len(columns)])]
    page, top = Page([max(slot.width for slot in column) / 2 for column in columns]), 0.0
    for index, row in enumerate(rows):
        compact(row)
        slots = [slot for column in row for slot in column]
        shift = top - min(slot.y - slot.up for slot in slots)
        for slot in slots:
            slot.row, slot.y = index, slot.y + shift
        page.channels.append(max(slot.y + slot.down for slot in slots) + _ROW_GAP)
        top = page.channels[-1] + LANE_GAP * (entering[row[-1][0].column + 1] - 1) + _ROW_GAP
    steps = [*_steps(plan, columns, lanes), 0]
    for row in rows:
        x = page.half_widths[row[0][0].column]
        for column in row:
            for slot in column:
                slot.x = x
            x += steps[column[0].column]
    return page
