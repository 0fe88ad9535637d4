"""Put pinned nodes where their author wants them, and place the others around them."""

from __future__ import annotations

import cmath
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from petrimax.render.diagram import curves
from petrimax.render.diagram.bodies import DOWN, Body, Obstacles, Plan
from petrimax.render.diagram.flow import Link, Part

_SAME = 1.0  # shifts that differ by less are one shift, rounded differently
_ELBOW_ROOM = 9.0  # around a node that is placed among others; a layered layout leaves more
_SIDESTEP = 44.0  # between places that join the same two transitions
_SEARCH_STEP = 16.0


def pin(plan: Plan, parts: list[Part]) -> None:
    """Move the pinned nodes of a finished layout to their pins, and let the others follow."""
    bodies, nodes = plan.bodies, plan.sketch.nodes
    pins = {index: complex(*node.pin) for index, node in enumerate(nodes) if node.pin is not None}
    if not pins:
        return
    shifts = {node: at - bodies[node].centre for node, at in pins.items()}
    loose = [part for part in parts if pins.keys().isdisjoint(part.nodes())]
    for part in parts:
        if part not in loose:
            shifts |= _followers(plan, part, shifts)
    if free := [node for part in loose for node in part.nodes()]:
        held = np.array([bodies[node].centre + shift for node, shift in shifts.items()])
        own = np.array([bodies[node].centre for node in free])
        beneath = held.imag.max() + 2 * _SIDESTEP - own.imag.min()
        shifts |= dict.fromkeys(free, complex(held.real.min() - own.real.min(), beneath))
    for node, shift in shifts.items():
        bodies[node].centre = pins.get(node, bodies[node].centre + shift)
    first = next(iter(shifts.values()))
    if all(abs(shift - first) < _SAME for shift in shifts.values()):
        plan.move((), range(len(plan.sketch.arcs)), first)
        return
    plan.roomy = False
    plan.arc_labels.clear()
    stretched = [
        link
        for part in parts
        for link in part.links
        if link.bead not in pins and abs(shifts[link.source] - shifts[link.target]) >= _SAME
    ]
    before = {node: bodies[node].centre - shift for node, shift in shifts.items()}
    _settle(plan, set(pins), stretched)
    for index, arc in enumerate(plan.sketch.arcs):
        tail, head = (bodies[end].centre - before[end] for end in (arc.source, arc.target))
        if abs(tail - head) < _SAME:
            plan.move((), [index], tail)
        else:
            plan.proposals.pop(index, None)
    _turn_bars(plan, parts)


def _followers(plan: Plan, part: Part, shifts: dict[int, complex]) -> dict[int, complex]:
    """Shift each free node by the mean shift of its neighbours, which keeps the layout's shape."""
    free = {node: at for at, node in enumerate(n for n in part.nodes() if n not in shifts)}
    springs, pulls = np.zeros((len(free), len(free))), np.zeros(len(free), complex)
    for arc in map(plan.sketch.arcs.__getitem__, part.arcs()):
        for node, other in ((arc.source, arc.target), (arc.target, arc.source)):
            if node in free:
                springs[free[node], free[node]] += 1
                if other in free:
                    springs[free[node], free[other]] -= 1
                else:
                    pulls[free[node]] += shifts[other]
    return dict(zip(free, np.linalg.solve(springs, pulls).tolist(), strict=True))


def _footprint(plan: Plan, node: int, centre: complex) -> Body:
    """The room that a node takes with its labels."""
    width, up, down = plan.room(node)
    return Body(centre + (down - up) / 2 * 1j, complex(width, up + down) / 2)


def _around(centre: complex) -> Iterator[complex]:
    """Points ever further from a centre, without end."""
    yield centre
    radius = 0.0
    while True:
        radius += max(_SEARCH_STEP, radius / 8)
        yield from (centre + radius * DOWN * cmath.exp(1j * cmath.pi * k / 6) for k in range(12))


def _settle(plan: Plan, fixed: set[int], threaded: list[Link]) -> None:
    """Move each free node to the nearest free spot. Some links get their bead midway."""
    bodies = plan.bodies
    taken = Obstacles(_footprint(plan, node, bodies[node].centre) for node in fixed)

    def is_free(node: int, spot: complex) -> bool:
        return not taken.touching(_footprint(plan, node, spot), _ELBOW_ROOM)

    def put(node: int, wanted: complex) -> None:
        bodies[node].centre = next(spot for spot in _around(wanted) if is_free(node, spot))
        taken.add(_footprint(plan, node, bodies[node].centre))

    beads = {link.bead: link for link in threaded if link.bead is not None}
    others = [node for node in range(len(bodies)) if node not in beads]
    for node in others:
        if node not in fixed:
            put(node, bodies[node].centre)
    shapes = Obstacles(bodies[node] for node in others)

    def is_in_sight(spot: complex, end: int) -> bool:
        way = curves.samples(curves.straight(spot, bodies[end].centre))
        return all(shapes.bodies[i] is bodies[end] for i in shapes.crossed(way, _ELBOW_ROOM / 2))

    def order(link: Link) -> tuple[bool, float]:
        return link.returns, abs(bodies[link.target].centre - bodies[link.source].centre)

    for bead, link in sorted(beads.items(), key=lambda item: order(item[1])):
        start, end = bodies[link.source].centre, bodies[link.target].centre
        across = curves.unit(end - start) * 1j
        across *= -1 if across.imag < 0 else 1  # beneath first
        middle = (start + end) / 2
        spots = [middle + across * _SIDESTEP * k for k in (0, 1, -1, 1.5, -1.5, 2, -2, 3, -3)]
        spots = [spot for spot in spots if not shapes.touching(Body(spot, 0), 2 * _ELBOW_ROOM)]
        good = (s for s in spots if all(is_in_sight(s, end) for end in link.ends))
        close = Body(middle, bodies[bead].half)
        if (
            spots[:1] == [middle]
            and not shapes.touching(close, _ELBOW_ROOM)
            and all(is_in_sight(middle, end) for end in link.ends)
        ):  # on the line, even if its labels have to go elsewhere
            bodies[bead].centre = middle
            taken.add(_footprint(plan, bead, middle))
        else:
            put(bead, next((spot for spot in good if is_free(bead, spot)), middle))
        shapes.add(bodies[bead])


def _turn_bars(plan: Plan, parts: list[Part]) -> None:
    """Lay each bar flat whose arcs mostly run up and down, so that it is across the flow."""
    steepness, arcs = defaultdict[int, float](float), plan.sketch.arcs
    for index in (index for part in parts for link in part.links for index in link.arcs):
        ends = arcs[index].source, arcs[index].target
        way = curves.unit(plan.bodies[ends[1]].centre - plan.bodies[ends[0]].centre)
        way = 1 if index in plan.proposals else way  # a proposed curve is level at its ends
        for end in ends:
            steepness[end] += abs(way.imag) - abs(way.real)
    nodes = plan.sketch.nodes
    flat = {node for node, steep in steepness.items() if steep > 0.1 and nodes[node].form == "bar"}
    for body in map(plan.bodies.__getitem__, flat):
        body.half = complex(body.half.imag, body.half.real)
    for index, arc in enumerate(arcs):
        if {arc.source, arc.target} & flat:
            plan.proposals.pop(index, None)
