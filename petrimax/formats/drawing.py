"""Where a net's nodes lie in another tool's editor: kept as the author drew them, or chosen."""

from __future__ import annotations

import math
import zlib
from collections import Counter, deque
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from petrimax.formats.petri import Draft, Node, Point
from petrimax.net.positions import Positions

_FARTHEST = 1e9  # a coordinate beyond this is no drawing, and would overflow an editor's integers
_MARGIN = 60  # pixels round a drawing, and the room that a node needs with its label
_STEP = 100  # pixels between the columns and the rows of a layout of our own


def point(x: object, y: object) -> Point | None:
    """A point from a file. A damaged one is no reason to refuse the net, so it is no point."""
    try:
        found = float(str(x).replace(",", ".")), float(str(y).replace(",", "."))
    except ValueError:
        return None
    return found if all(abs(value) < _FARTHEST for value in found) else None


def written(node: Node) -> tuple[str, str]:
    """A node's coordinates in full, with no exponent."""
    x, y = (np.format_float_positional(value + 0.0, trim="-") for value in node.point or (0, 0))
    return x, y


def place_key(name: str, transitions: Mapping[str, object]) -> str:
    """A place's name among a net's positions, where a transition of the same name comes first."""
    return f"{name} (place)" if name in transitions else name


def _keys(petri: Draft, place_names: Iterable[str]) -> dict[Node, str]:
    transitions = {transition.name: transition for transition in petri.transitions.values()}
    places = zip(petri.places.values(), place_names, strict=False)
    keys: dict[Node, str] = {place: place_key(name, transitions) for place, name in places}
    return keys | {transition: name for name, transition in transitions.items()}


def stack(pages: Iterable[Sequence[Node]]) -> None:
    """Make one drawing of several pages: each that would cover those before it goes below them."""
    box: tuple[float, float, float, float] | None = None
    for page in pages:
        if not (points := [node.point for node in page if node.point]):
            continue
        (left, right), (top, bottom) = ((min(a), max(a)) for a in zip(*points, strict=True))
        if box and left <= box[1] and right >= box[0] and top <= box[3] and bottom >= box[2]:
            shift = box[3] + _STEP - top
            for node in page:
                node.point = node.point and (node.point[0], node.point[1] + shift)
            top, bottom = top + shift, bottom + shift
        box = box or (left, right, top, bottom)
        box = min(box[0], left), max(box[1], right), min(box[2], top), max(box[3], bottom)


def _checksum(nodes: Iterable[Node]) -> int:
    return zlib.crc32(repr(sorted(written(node) for node in nodes if node.point)).encode())


def positions(petri: Draft, place_names: Iterable[str]) -> Positions:
    """The positions that an author gave a draft's nodes. Those that petrimax chose are left out."""
    keys = _keys(petri, place_names)
    points = {node: node.point for node in petri.nodes if node.point}
    if petri.ours:
        pinned = petri.private.pinned
        untouched = petri.private.drawing is not None and petri.private.drawing == _checksum(points)
        if untouched and pinned.keys() <= set(keys.values()):
            return {name: (x, y) for name, (x, y) in pinned.items()}
        if petri.is_event_graph and points == _ring(petri):
            return {}
        return {keys[node]: spot for node, spot in points.items()}
    # Some tools put every node at one spot, and WoPeD so puts the transitions of one operator.
    first = {spot: node for node, spot in reversed(points.items())}
    if len(first) == 1 < len(points):
        return {}
    return {keys[node]: spot for node, spot in points.items() if first[spot] is node}


def pin(petri: Draft, pinned: Mapping[str, Point]) -> None:
    """Give the nodes of a draft the positions that they have in its model."""
    keys = _keys(petri, (place.name for place in petri.places.values()))
    for node, key in keys.items():
        node.point = pinned.get(key)
    known = set(keys.values())
    petri.private.pinned = {name: list(spot) for name, spot in pinned.items() if name in known}


def hide(petri: Draft) -> None:
    """Keep the positions among the private settings, for a format that has no drawing."""
    petri.private.drawing = _checksum(()) if petri.private.pinned else None


def lay_out(
    petri: Draft, added: Iterable[Node] = (), *, positive: bool = False, whole: bool = False
) -> None:
    """Give every node a point, which an editor needs, and record which of them were pinned.

    ``added`` are the nodes that reading takes out again. ``positive`` moves a drawing that
    reaches below 0, and ``whole`` rounds its points.
    """
    extra = set(added)
    given = {node: node.point for node in petri.nodes if node not in extra}
    points = {node: spot for node, spot in given.items() if spot}
    on_a_ring = not points and not extra and petri.is_event_graph
    if on_a_ring:
        points = _ring(petri)
    else:
        _place_the_rest(petri, points)
    lowest = [min(axis) for axis in zip(*points.values(), strict=True)]
    shifts = [_MARGIN - low if positive and low < 0 else 0 for low in lowest]
    for node, spot in points.items():
        x, y = (value + shift for value, shift in zip(spot, shifts, strict=True))
        node.point = (round(x), round(y)) if whole else (x, y)
    if on_a_ring or all(node.point == spot for node, spot in given.items()):
        petri.private.pinned = {}
    else:
        petri.private.drawing = _checksum(given)


def _place_the_rest(petri: Draft, points: dict[Node, Point]) -> None:
    """Put free nodes beside their placed neighbours, and all others in columns below them."""
    after: dict[Node, list[Node]] = {node: [] for node in petri.nodes}
    before: dict[Node, list[Node]] = {node: [] for node in after}
    for source, target, _ in petri.arcs():
        after[source].append(target)
        before[target].append(source)

    def cell(spot: Point) -> tuple[int, int]:
        return round(spot[0] / _MARGIN), round(spot[1] / _MARGIN)

    # For each cell that is taken, how many rows below it are known to be taken too.
    taken = dict.fromkeys(map(cell, points.values()), 0)
    waiting = deque(points)
    while waiting:
        known = waiting.popleft()
        for node in (other for other in after[known] + before[known] if other not in points):
            near = [points[other] for other in after[node] + before[node] if other in points]
            x, y = (sum(axis) / len(near) for axis in zip(*near, strict=True))
            column, row = wanted = cell((x, y))
            while (column, row) in taken:
                row += taken[column, row] + 1
            taken[column, row], taken[wanted] = 0, row - wanted[1]
            points[node] = (column * _MARGIN, row * _MARGIN)
            waiting.append(node)

    top = max((y + _STEP for _, y in points.values()), default=_MARGIN)
    rows: Counter[int] = Counter()
    depth: dict[Node, int] = {}
    marked = (place for place in petri.places.values() if place.tokens)
    for start in (*(node for node in after if not before[node]), *marked, *after):
        if start not in points:
            depth[start] = 0
            waiting.append(start)
        while waiting:
            column = depth[node := waiting.popleft()]
            points[node] = (_MARGIN + _STEP * column, top + _STEP * rows[column])
            rows[column] += 1
            new = [other for other in after[node] if other not in depth]
            depth |= dict.fromkeys(new, column + 1)
            waiting += new


def _ring(petri: Draft) -> dict[Node, Point]:
    """An event graph's transitions round a circle, and each place beside its arc's middle.

    A saved file does not say that it has this layout, and is known by it, so it must not change.
    """
    size = len(petri.transitions)
    radius = max(150, 30 * size)
    points: dict[Node, Point] = {}
    for index, transition in enumerate(petri.transitions.values()):
        angle = math.pi + 2 * math.pi * index / size
        points[transition] = radius * math.cos(angle), radius * math.sin(angle)
    taken: Counter[tuple[Node, Node]] = Counter()
    for place in petri.places.values():
        (source,), (target,) = place.before, place.after
        (x0, y0), (x1, y1) = points[source], points[target]
        taken[source, target] += 1
        dx, dy = (x0, y0) if source is target else (y1 - y0, x0 - x1)
        aside = (20 + 50 * taken[source, target]) / math.hypot(dx, dy)
        points[place] = (x0 + x1) / 2 + dx * aside, (y0 + y1) / 2 + dy * aside
    left = min((x for x, _ in points.values()), default=0) - _MARGIN
    top = min((y for _, y in points.values()), default=0) - _MARGIN
    return {node: (round(x - left), round(y - top)) for node, (x, y) in points.items()}
