"""Sketches of nets: an event graph, a general Petri net, and the precedence graph of a matrix."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING

from petrimax.analysis.cycles.result import highlights
from petrimax.analysis.cycles.solve import analyze
from petrimax.core import values
from petrimax.core.calendar.clock import Clock
from petrimax.core.errors import quote, warn
from petrimax.net.graph import EventGraph, store
from petrimax.render.diagram import lettering, look
from petrimax.render.diagram.drawn import NetDiagram
from petrimax.render.diagram.excerpt import Excerpt
from petrimax.render.diagram.look import Tone
from petrimax.render.diagram.sketch import Arc, Node, Sketch
from petrimax.render.style import drawable

if TYPE_CHECKING:
    from petrimax.net.petri import PetriNet

MOST_PLACES = 120
"""A larger net is too big to read, and gets an excerpt."""

_NAME_WIDTH = 120.0  # points; a longer name is broken between words
_FURTHEST_PIN = 1e6  # points from the origin; further out, no format could show the rest
_MOST_ON_A_CIRCLE = 8
_MOST_DECIMALS = 3  # in a bare time; more are usually those of a rounded fraction
_LONGEST_INSIDE = 4  # letters of a name that is written inside its circle
_TRAIN_EVENT = re.compile(
    r"(.+?)[ _]+((?:dep(?:arts?|arture)?|arr(?:ives?|ival)?|pass)(?:[ _].*)?)", re.IGNORECASE
)


def label(name: str) -> str:
    """A name as it is written beside its node."""
    return lettering.wrapped(drawable(name, 80), look.NAME_SIZE, _NAME_WIDTH)


def time_label(time: Fraction | float, clock: Clock) -> str:
    """A bare number where that is short and exact, or else a time with its unit, as "4 hours"."""
    bare = values.show(time)
    return bare if len(bare.partition(".")[2]) <= _MOST_DECIMALS else clock.span(time)


def _weight(weight: int | tuple[int, ...] | None) -> str:
    phases = () if weight is None else weight if isinstance(weight, tuple) else (weight,)
    return drawable("×" + ",".join(map(str, phases)), 24) if phases else ""


def _place_keys(net: EventGraph, places: list[int] | None = None) -> list[str]:
    """Places' names in ``positions``, where one that is named like a transition is told apart."""
    names = store(net).names(places)
    return [f"{name} (place)" if name in net.transitions else name for name in names]


def _pins(net: EventGraph | PetriNet) -> dict[str, tuple[float, float]]:
    """The positions that can be used, with a warning about the others."""
    pins = dict(net.positions)
    if unknown := [name for name in pins if name not in net.transitions]:
        known = set(_place_keys(net) if isinstance(net, EventGraph) else net.places)
        if unknown := [quote(name) for name in unknown if name not in known]:
            warn(
                f"The net has no place or transition {values.listing(unknown)}, so the diagram "
                "leaves that out of 'positions'. Correct the name, or remove its row."
            )
    if far := [name for name, at in pins.items() if not max(map(abs, at)) <= _FURTHEST_PIN]:
        warn(
            f"The position of {values.listing(list(map(quote, far)))} is too far out to draw, and "
            f"is not used. Give x and y in points, within {_FURTHEST_PIN:,.0f} of 0."
        )
    return {name: at for name, at in pins.items() if name not in far}


def _trains(names: list[str]) -> list[tuple[str, str]] | None:
    """The train and the event in each name, if all read like "IC 5 dep Bern"."""
    found = [match for name in names if (match := _TRAIN_EVENT.fullmatch(name[:200]))]
    events = Counter(match[1] for match in found)
    if len(found) < len(names) or len(events) < 2 or max(events.values()) < 2:
        return None
    return [(match[1], match[2]) for match in found]


def _transitions(net: EventGraph, part: Excerpt, critical: Collection[int]) -> list[Node]:
    names = [net.transitions[index] for index in part.transitions]
    trains = _trains(names)
    nodes = []
    for at, (index, name) in enumerate(zip(part.transitions, names, strict=True)):
        role = "input" if name in net.inputs else "output" if name in net.outputs else ""
        hidden = part.hidden.get(index, 0)
        train, event = trains[at] if trains else ("", "")
        title = label(name)
        if train and "\n" in title:
            title = f"{label(train)}\n{label(event)}"
        nodes.append(
            Node(
                name,
                "transition",
                "bar",
                title=title,
                note=f"{role}\n+{values.plural(hidden, 'place')}" if hidden else role,
                tone="critical" if index in critical else "port" if role else "plain",
                tooltip=f"{role or 'transition'} {name}",
                train=train,
            )
        )
    return nodes


def _place(net: EventGraph, index: int, name: str, tone: Tone) -> Node:
    places, tokens = store(net), int(net.tokens[index])
    phases = places.phase_times.get(index, [net.time[index]])
    time = ", ".join(time_label(phase, net.clock) for phase in phases)
    if index in places.max_time:
        longest = time_label(places.max_time[index], net.clock)
        time = f"exactly {time}" if longest == time else f"{time} to {longest}"
    # A name that only repeats the arcs is left out.
    ends = f"{net.transitions[net.source[index]]} → {net.transitions[net.target[index]]}"
    claims = [
        f"{verb} {', '.join(column[index])}"
        for verb, column in (("uses", places.uses), ("holds", places.holds))
        if index in column
    ]
    return Node(
        name,
        "place",
        "circle",
        title="" if name == ends else label(places.given_name(index) or ""),
        note="\n".join([drawable(time, 48), *map(label, claims)]),
        tokens=tokens,
        tone=tone,
        tooltip=", ".join([f"{name}: time {time}", values.plural(tokens, "token"), *claims]),
    )


def event_graph_sketch(net: EventGraph, part: Excerpt, marked: Sequence[int]) -> Sketch:
    """Part of a net with some places marked: first its transitions, then its places, in order."""
    places, critical = store(net), set(marked)
    on_circuit = {int(end[place]) for place in marked for end in (net.source, net.target)}
    sketch = Sketch(_transitions(net, part, on_circuit))
    at = {index: node for node, index in enumerate(part.transitions)}
    for index, name in zip(part.places, _place_keys(net, part.places), strict=True):
        tone: Tone = "critical" if index in critical else "plain"
        node = sketch.add(_place(net, index, name, tone))
        made, used = _weight(places.produce.get(index)), _weight(places.consume.get(index))
        sketch.arcs += [
            Arc(at[net.source[index]], node, made, tone, returns=bool(net.tokens[index])),
            Arc(node, at[net.target[index]], used, tone),
        ]
    if part.cut:
        last, first = at[net.target[part.places[-1]]], at[net.source[part.places[0]]]
        left = f"{len(marked) - len(part.places):,} more places"
        sketch.arcs.append(Arc(last, first, left, dashed=True, returns=True))
    pins = _pins(net)
    sketch.nodes = [replace(drawn, pin=pins.get(drawn.name)) for drawn in sketch.nodes]
    return sketch


def titled_net(heading: str, net: EventGraph, *, whole: bool) -> Sketch:
    """A net with its critical places marked, or else only a critical circuit of it."""
    result = analyze(net)
    critical = [store(net).index(name) for name in result.critical_places]
    part = Excerpt(list(range(len(net.places))), list(range(len(net.transitions))), {})
    if not whole:
        critical = highlights(result)[1]
        part = Excerpt(critical, net.source[critical].tolist(), {})
    return replace(event_graph_sketch(net, part, critical), heading=heading)


def precedence_sketch(net: EventGraph, part: Excerpt, marked: Sequence[int]) -> Sketch:
    """The net of a matrix with a plain arrow for each place, as textbooks draw it."""
    on_circuit = {int(net.source[place]) for place in marked}
    names = [drawable(net.transitions[index], 30) for index in part.transitions]
    short = all(len(name) <= _LONGEST_INSIDE for name in names)
    sketch = Sketch(circular=short and len(names) <= _MOST_ON_A_CIRCLE)
    at = {}
    for index, name in zip(part.transitions, names, strict=True):
        tone: Tone = "critical" if index in on_circuit else "plain"
        node = Node(name, "transition", "circle" if short else "box", inside=name, tone=tone)
        at[index] = sketch.add(node)
    for place in part.places:
        ends = at[net.source[place]], at[net.target[place]]
        tone = "critical" if place in marked else "plain"
        sketch.arcs.append(Arc(*ends, values.show(net.time[place]), tone))
    return sketch


def _nearby(net: PetriNet, marked: Collection[str], most: int) -> set[str]:
    """All nodes, or if they are too many, ``most`` places and transitions around the marked."""
    names = [*net.places, *net.transitions]
    if len(net.places) <= most and len(net.transitions) <= 2 * most and len(net.arcs) <= 5 * most:
        return set(names)
    shown, arcs = set[str](), 0
    for first in (*(name for name in names if name in marked), *names):
        queue = [first]
        for name in queue:
            if name not in shown:
                neighbours = [*net.after(name), *net.before(name)]
                arcs += sum(other in shown for other in neighbours)
                if shown and (len(shown) >= most or arcs > 2 * most):
                    return shown
                shown.add(name)
                queue += neighbours
    return shown


def petri_diagram(
    net: PetriNet,
    marked: Collection[str] = (),
    *,
    marking: Mapping[str, int] | None = None,
    caption: Sequence[str] = (),
    most: int = MOST_PLACES,
) -> NetDiagram:
    """A general net, with the nodes named in ``marked`` and the arcs between them drawn heavy.

    ``marking`` gives the tokens to show instead of the initial ones. ``caption`` has a verdict and
    then any further paragraphs.
    """
    marked, pins, sketch = set(marked), _pins(net), Sketch()
    shown, at = _nearby(net, marked, values.count(most, "most", least=1)), {}

    def add(node: Node, time: Fraction) -> None:
        at[node.name] = sketch.add(
            replace(
                node,
                title=label(node.name),
                note=time_label(time, net.clock) if time else "",
                tone="critical" if node.name in marked else "plain",
                tooltip=f"{node.kind} {node.name}",
                pin=pins.get(node.name),
            )
        )

    for name, place in net.places.items():
        if name in shown:
            tokens = place.tokens if marking is None else marking.get(name, 0)
            add(Node(name, "place", "circle", tokens=tokens), place.time)
    for name, transition in net.transitions.items():
        if name in shown:
            add(Node(name, "transition", "bar"), transition.time)
    for arc in net.arcs:
        if {arc.source, arc.target} <= shown:
            # The flow starts where the tokens are at first, and returns to there.
            stocked = arc.target in net.places and net.places[arc.target].tokens > 0
            tone: Tone = "critical" if {arc.source, arc.target} <= marked else "plain"
            weight = _weight(arc.weight) if arc.weight > 1 else ""
            sketch.arcs.append(Arc(at[arc.source], at[arc.target], weight, tone, returns=stocked))
    lines = [drawable(paragraph, 600) for paragraph in caption] or [""]
    if any(node.note for node in sketch.nodes):
        lines.append(f"Beside a node is its time{f' in {net.clock.units}' if net.unit else ''}.")
    if len(shown) < (size := len(net.places) + len(net.transitions)):
        lines.append(
            f"The net is too big to read whole, so this is part of it: {len(shown)} of its "
            f"{size:,} places and transitions."
        )
        warn(lines[-1])
    return NetDiagram([sketch], lines)
