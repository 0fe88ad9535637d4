"""Curves for arcs that run through the columns of a layered layout."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import groupby, pairwise

from petrimax.render.diagram import curves, lettering, look
from petrimax.render.diagram.bodies import DOWN, UP, Body, Plan, label_lines
from petrimax.render.diagram.curves import Curve
from petrimax.render.diagram.slots import Slot

LANE_GAP = 9.0  # between arcs that go from one row to the next side by side
_WRAP_RADIUS = 14.0
_MOST_HASTE = 0.42
_LEAST_DROP = 14.0  # beneath a node, for an arc to leave it downwards and still turn gently


@dataclass(eq=False)
class Lane:
    """The slots of an arc from left to right, which for one that returns is from head to tail."""

    arc: int
    slots: list[Slot]
    returns: bool
    host: Slot | None = None
    """The slot that has room for its label, along which it stays level."""


@dataclass
class Page:
    """Half the width of each column, and the height of the free channel beneath each row."""

    half_widths: list[float]
    channels: list[float] = field(default_factory=list)


@dataclass(eq=False)
class _End:
    """Where a lane meets a node: on its right if ``side`` is 1, and on its left if it is -1."""

    slot: Slot
    next: Slot
    side: int
    returns: bool
    port: complex = 0
    underside: complex | None = None
    haste: float = 0
    """How early it bends. The outer arcs of a fan bend first, which keeps them apart."""
    hemmed: bool = False
    """Whether it has to get past the node's label or self-loop before it bends."""

    @property
    def drop(self) -> float:
        return self.next.y - self.slot.y if self.next.row == self.slot.row else 0


def propose(plan: Plan, lanes: list[Lane], page: Page, looped: set[int]) -> None:
    """Propose curves for each arc, from the smoothest to one that is sure to be free."""
    ends, meeting = {}, defaultdict(list)
    for lane in lanes:
        first, last = lane.slots[:2], lane.slots[:-3:-1]
        ends[lane] = (
            _End(first[0], first[1], 1, lane.returns),
            _End(last[0], last[1], -1, lane.returns),
        )
        for end in ends[lane]:
            meeting[end.slot.node or 0].append(end)
    for node, met in meeting.items():
        _choose_ports(plan, node, met, node in looped)
    wraps = _wraps(lanes, page)
    for lane, (left, right) in ends.items():
        found: list[Curve] = []
        a, b = int(left.hemmed), int(right.hemmed)
        cares = ((a, 0, b), (1, 0, b), (a, 0, 1), (1, 0, 1), (1, 1, 1), (2, 1, 2))
        for care in dict.fromkeys(cares):
            curve = _curve(lane, left, right, page, wraps, care)
            found.append(curve[::-1] if lane.returns else curve)
        plan.proposals[lane.arc] = found


def _choose_ports(plan: Plan, node: int, ends: list[_End], looped: bool) -> None:
    body, drawn = plan.bodies[node], plan.sketch.nodes[node]
    falling = [end for end in ends if end.returns and end.drop > body.half.imag + _LEAST_DROP]
    if not body.is_round and not drawn.note and plan.sides.get(node) != DOWN:
        # A return that uses the underside closes a loop that looks like one.
        if len(falling) == 1 or (drawn.form == "box" and len(falling) <= 4):
            falling.sort(key=lambda end: (end.side, -end.side * end.drop))
            step = 2 * body.half.real / (len(falling) + 1)
            for index, end in enumerate(falling, start=1):
                end.underside = body.centre + complex(index * step - body.half.real, body.half.imag)
                end.port = _port(body, end.side, body.half.imag - look.HEAD_WIDTH / 2)
    for side in (1, -1):
        facing = [end for end in ends if end.side == side and end.underside is None]
        facing.sort(key=lambda end: end.drop)
        level = [index for index, end in enumerate(facing) if end.drop == 0] or range(len(facing))
        middle = sum(level) / max(len(level), 1)
        reach = body.half.imag * 0.75 if body.is_round else body.half.imag - 3 - body.corner / 2
        above = min(look.PORT_STEP, (reach - 6 * looped) / max(middle, 0.5))
        below = min(look.PORT_STEP, reach / max(len(facing) - 1 - middle, 0.5))
        for index, end in enumerate(facing):
            end.port = _port(body, side, (index - middle) * (above if index < middle else below))
        _fan_out(plan, node, [end for end in reversed(facing) if end.drop < 0], UP, looped)
        _fan_out(plan, node, [end for end in facing if end.drop > 0], DOWN, False)


def _fan_out(plan: Plan, node: int, fan: list[_End], way: complex, looped: bool) -> None:
    """Shape the arcs that leave one side of a node the same way, given from the flattest on."""
    body, (title, note) = plan.bodies[node], label_lines(plan.sketch.nodes[node])
    label = title if way == UP else note
    if node in plan.sides:
        label = title + note if plan.sides[node] == way else []
    reach = max(lettering.extent(label).real / 2, looped * 1.5 * look.PLACE_RADIUS) + look.CLEARANCE

    def meets_label(end: _End) -> bool:
        share = min(1, reach / abs(end.next.x - end.slot.x) * (1 + end.haste))
        climbed = abs(end.drop) * share**2 * (3 - 2 * share) + abs(end.port.imag - end.slot.y)
        return bool(label or looped) and climbed > body.half.imag + look.LABEL_GAP - look.CLEARANCE

    for index, end in enumerate(fan):
        end.haste = _MOST_HASTE * (2 * index + 1 - len(fan)) / max(len(fan) - 1, 1)
    hemmed = any(map(meets_label, fan))  # if only some went round the label, they would cross
    for end in fan:
        end.hemmed = hemmed


def _port(body: Body, side: int, offset: float) -> complex:
    across = math.sqrt(body.corner**2 - offset**2) if body.is_round else body.half.real
    return body.centre + complex(side * across, offset)


def _wraps(lanes: list[Lane], page: Page) -> dict[tuple[int, int], list[complex]]:
    """The four corners on the way of an arc from the end of a row to the start of the next."""
    leaving = defaultdict(list)
    for lane in lanes:
        for a, b in pairwise(lane.slots):
            if a.row != b.row:
                leaving[a.row].append((a, b, lane.arc))
    corners = {}
    for row, arcs in leaving.items():
        arcs.sort(key=lambda found: (found[0].y, found[1].y))
        for index, (a, _, arc) in enumerate(arcs):
            outer = LANE_GAP * (len(arcs) - 1 - index)
            right = a.x + page.half_widths[a.column] + 2 * _WRAP_RADIUS + outer
            left, y = -2 * _WRAP_RADIUS - LANE_GAP * index, page.channels[row] + outer
            corners[arc, row] = [complex(right, y), complex(left, y)]
    return corners


def _curve(
    lane: Lane,
    left: _End,
    right: _End,
    page: Page,
    wraps: dict[tuple[int, int], list[complex]],
    care: tuple[int, int, int],
) -> Curve:
    """A lane's curve from left to right.

    ``care`` is for its start, its middle and its end. With 1 it stays level within its slot there,
    and with 2 within the whole column.
    """
    stops = _stops(left, page, care[0])
    for slot in lane.slots[1:-1]:
        half = page.half_widths[slot.column]
        reaches = (-half - 2, 0, half + 2) if care[1] else (0,)
        if slot is lane.host and not care[1]:
            reaches = (-slot.width / 2, 0, slot.width / 2)
        stops += [(slot.row, complex(slot.x + reach, slot.y)) for reach in reaches]
    stops += _stops(right, page, care[2])[::-1]
    curve: Curve = []
    for row, group in groupby(stops, lambda stop: stop[0]):
        points = [point for _, point in group]
        if curve:
            far, near = wraps[lane.arc, row - 1]
            turns = [
                complex(far.real, curve[-1].imag),
                far,
                near,
                complex(near.real, points[0].imag),
            ]
            curve += curves.rounded([curve[-1], *turns, points[0]], _WRAP_RADIUS)[1:]
        curve = curve or points[:1]
        if len(points) > 1:
            haste = left.haste * (row == left.slot.row), right.haste * (row == right.slot.row)
            curve += curves.flowing(points, haste)[1:]
    if left.underside is not None and not care[0]:
        curve = _from_underside(curve, left.underside)
    if right.underside is not None and not care[2]:
        curve = _from_underside(curve[::-1], right.underside)[::-1]
    return curve


def _stops(end: _End, page: Page, care: int) -> list[tuple[int, complex]]:
    """The port, and the point up to which the arc stays level, each with its row."""
    slot = end.slot
    reach = (0, slot.width / 2, page.half_widths[slot.column])[care] + look.CLEARANCE
    level = complex(slot.x + end.side * reach, end.port.imag)
    if (level - end.port).real * end.side <= look.CLEARANCE:
        return [(slot.row, end.port)]
    return [(slot.row, end.port), (slot.row, level)]


def _from_underside(curve: Curve, port: complex) -> Curve:
    """The curve with its first piece changed to one that leaves downwards."""
    first = curves.turn(port, complex(port.real, curve[3].imag), curve[3], pull=0.62)
    if curve[2].imag != curve[3].imag:  # it goes on falling, so keep its slope
        first[1:3] = (first[1] + port) / 2, curve[2]
    return first + curve[4:]
