"""Read the flow of a sketch: its separate parts, which arcs run forwards, and which return.

A place with one arc in and one out is only a bead on a link between two other nodes, the anchors.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from graphlib import TopologicalSorter

from petrimax.render.diagram.sketch import Sketch


@dataclass(eq=False)
class Link:
    """One arc between two anchors, or two arcs with a bead between them."""

    source: int
    target: int
    arcs: tuple[int, ...]
    bead: int | None
    may_return: bool
    critical: bool
    span: int
    """The fewest columns from one end to the other."""
    along_train: bool
    returns: bool = False

    @property
    def ends(self) -> tuple[int, int]:
        """The anchor on the left, and that on the right."""
        return (self.target, self.source) if self.returns else (self.source, self.target)


@dataclass
class Part:
    """Anchors that hang together. ``loops`` are the links from an anchor to itself."""

    anchors: list[int]
    links: list[Link] = field(default_factory=list)
    loops: dict[int, list[Link]] = field(default_factory=dict)

    def all_links(self) -> list[Link]:
        return self.links + [loop for loops in self.loops.values() for loop in loops]

    def nodes(self) -> list[int]:
        return self.anchors + [link.bead for link in self.all_links() if link.bead is not None]

    def arcs(self) -> list[int]:
        return [arc for link in self.all_links() for arc in link.arcs]


def parts_of(sketch: Sketch) -> list[Part]:
    """The connected parts of a sketch, with each link that runs against the flow marked."""
    links = _links(sketch)
    beads = {link.bead for link in links}
    neighbours = defaultdict(list)
    for link in links:
        neighbours[link.source].append(link.target)
        neighbours[link.target].append(link.source)
    parts, home = [], dict[int, Part]()
    for first in range(len(sketch.nodes)):
        if first not in home and first not in beads:
            home[first] = part = Part([first])
            for anchor in part.anchors:
                fresh = [other for other in dict.fromkeys(neighbours[anchor]) if other not in home]
                home |= dict.fromkeys(fresh, part)
                part.anchors += fresh
            part.anchors.sort()
            parts.append(part)
    for link in links:
        if link.source == link.target:
            home[link.source].loops.setdefault(link.source, []).append(link)
        else:
            home[link.source].links.append(link)
    for part in parts:
        _mark_returns(part)
    return parts


def _links(sketch: Sketch) -> list[Link]:
    arriving, leaving = defaultdict(list), defaultdict(list)
    for index, arc in enumerate(sketch.arcs):
        arriving[arc.target].append(index)
        leaving[arc.source].append(index)
    beads = {
        index
        for index, node in enumerate(sketch.nodes)
        if node.kind == "place" and len(arriving[index]) == len(leaving[index]) == 1
    }
    links = []
    # Without places between them, a column is kept for the arcs' labels and for returns.
    spaced = all(node.kind == "transition" for node in sketch.nodes)
    for index, arc in enumerate(sketch.arcs):
        if arc.source not in beads:
            bead = arc.target if arc.target in beads else None
            arcs = (index,) if bead is None else (index, leaving[bead][0])
            target = sketch.arcs[arcs[-1]].target
            span = 2 if spaced or bead is not None else 1
            train = sketch.nodes[arc.source].train
            along = bool(train) and train == sketch.nodes[target].train
            critical = arc.tone == "critical"
            links.append(Link(arc.source, target, arcs, bead, arc.returns, critical, span, along))
    return links


def _mark_returns(part: Part) -> None:
    """Let links run forwards, unless they would close a circuit.

    Those along a train come first, and then those without tokens.
    """
    onward = defaultdict(list)
    for link in part.links:
        onward[link.source].append(link.target)
    own = [link for link in part.links if link.along_train] or part.links
    fed = {link.target for link in own if not link.may_return}
    depth: dict[int, int] = {}
    for first in sorted(part.anchors, key=fed.__contains__):
        queue = [first]
        for anchor in queue:
            if anchor not in depth:
                depth[anchor] = len(depth)
                queue += onward[anchor]
    forwards = defaultdict[int, list[int]](list)
    for link in sorted(
        part.links, key=lambda link: (not link.along_train, link.may_return, depth[link.source])
    ):
        link.returns = _leads(forwards, link.target, link.source)
        if not link.returns:
            forwards[link.source].append(link.target)


def _leads(onward: dict[int, list[int]], start: int, goal: int) -> bool:
    """Whether there is a path from one anchor to another."""
    queue, seen = [start], {start}
    for anchor in queue:
        if anchor == goal:
            return True
        for other in onward[anchor]:
            if other not in seen:
                seen.add(other)
                queue.append(other)
    return False


def columns_of(anchors: list[int], links: list[Link]) -> dict[int, int]:
    """A column for each anchor, such that the links are short and lead the way they should."""
    before: dict[int, list[tuple[int, int]]] = {anchor: [] for anchor in anchors}
    after: dict[int, list[tuple[int, int]]] = {anchor: [] for anchor in anchors}
    for link in links:
        left, right = link.ends
        before[right].append((left, link.span))
        after[left].append((right, link.span))
    sorter = TopologicalSorter({anchor: [a for a, _ in before[anchor]] for anchor in anchors})
    column: dict[int, int] = {}
    for anchor in sorter.static_order():
        column[anchor] = max((column[other] + span for other, span in before[anchor]), default=0)
    for anchor in reversed(column):  # a side branch starts no earlier than it must
        if after[anchor] and len(after[anchor]) >= len(before[anchor]):
            column[anchor] = min(column[other] - span for other, span in after[anchor])
    first = min(column.values())
    return {anchor: at - first for anchor, at in column.items()}


def strands(links: list[Link], column: dict[int, int]) -> list[list[Link]]:
    """Paths that should each be straight, and share no anchor: the trains or the main flows."""
    left = [link for link in links if link.along_train] or links
    found = []
    while path := longest_path(left, column):
        found.append(path)
        used = {end for link in path for end in link.ends}
        left = [link for link in left if used.isdisjoint(link.ends)]
    return found


def longest_path(
    links: list[Link], column: dict[int, int], ends: tuple[int, int] | None = None
) -> list[Link]:
    """The main flow, or that between two anchors: most links, and then most critical ones."""
    best: dict[int, tuple[float, list[Link]]]
    best = {anchor: (0, []) for anchor in (column if ends is None else ends[:1])}
    if ends is not None:
        first, last = (column[end] for end in ends)
        links = [link for link in links if first <= column[link.source] < last]
    for link in sorted(links, key=lambda link: column[link.source]):
        if not link.returns and link.source in best:
            length, path = best[link.source]
            length += 1 + link.critical / 2
            if length > best.get(link.target, (0,))[0]:
                best[link.target] = length, [*path, link]
    return (max(best.values(), key=lambda found: found[0]) if ends is None else best[ends[1]])[1]
