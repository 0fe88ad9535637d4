"""A Petri net as other tools keep it, and the event graph that it is, if it is one."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from petrimax.analysis.cycles.solve import analyze
from petrimax.core import values
from petrimax.core.errors import InputError, PetrimaxError, quote, suggest, warn
from petrimax.core.schema import Rows
from petrimax.net.graph import PLACES, EventGraph, store

MOST_NAME = 1000
"""Characters in a name. Each place repeats two names, so long ones would multiply the file."""

UNTIMED = (
    "The net has no holding times, so every time is 0. Give them with --times FILE: a table "
    "with the columns 'place' or 'transition', and 'time'."
)
DURATIONS = "Times on transitions became times on the places after them."
DELAYS = (
    "Each transition's interval became the time and the max_time of the places before it. Both "
    "count from the arrival of the last token that the transition needs."
)
OPEN_ENDS = "Open ends of intervals were read as closed, at {}."
OVERLAP = {
    False: "A transition may serve several tokens at once; --single-server forbids that.",
    True: "Each timed transition got a self-loop with one token, so it serves one token at a time.",
}

Interval = tuple[Fraction, Fraction | None]


@dataclass(eq=False)
class Transition:
    """A ``duration`` runs from a firing to its output; an ``interval``, from input to firing."""

    id: str
    name: str = ""
    where: str = ""
    duration: Fraction | None = None
    interval: Interval | None = None


@dataclass(eq=False)
class Place:
    """``before`` and ``after`` hold the arcs' weights. ``keys`` overrule its row in the net."""

    id: str
    name: str = ""
    where: str = ""
    tokens: int = 0
    time: Fraction | None = None
    max_time: Fraction | None = None
    capacity: int | None = None
    keys: dict[str, object] = field(default_factory=dict)
    before: dict[Transition, int] = field(default_factory=dict)
    after: dict[Transition, int] = field(default_factory=dict)

    def __str__(self) -> str:
        return quote(self.name or self.id)


@dataclass
class PetriNet:
    """What a reader has found so far. Nodes are kept by their ids."""

    places: dict[str, Place] = field(default_factory=dict)
    transitions: dict[str, Transition] = field(default_factory=dict)
    settings: dict[str, object] = field(default_factory=dict)
    notes: dict[str, dict[Place | Transition, None]] = field(default_factory=dict)
    """Each note, with the nodes that it is about in the order in which they were met."""
    unsupported: list[str] = field(default_factory=list)
    """What would change the net's behaviour if it were left out, such as "a guard on t1"."""
    ours: bool = False
    """Written by petrimax, so that times of 0 are meant, and nothing needs explaining."""

    def add(self, node: Place | Transition) -> None:
        """Add a node, whose id must be new."""
        if node.id in self.places or node.id in self.transitions:
            raise InputError(f"Two nodes have the id {quote(node.id)}. Change one.")
        if isinstance(node, Place):
            self.places[node.id] = node
        else:
            self.transitions[node.id] = node

    def connect(self, source: str, target: str, weight: int = 1) -> Place:
        """Add an arc between the nodes with these ids, and give its place."""
        for end in (source, target):
            if end not in self.places and end not in self.transitions:
                hint = suggest(end, [*self.places, *self.transitions]) or " Add it."
                raise InputError(f"An arc joins {quote(end)}, which is not in the net.{hint}")
        if (source in self.places) == (target in self.places):
            raise InputError(
                f"The arc from {quote(source)} to {quote(target)} must join a place and a "
                "transition. Put the missing node between them."
            )
        if source in self.places:
            place, arcs, other = self.places[source], self.places[source].after, target
        else:
            place, arcs, other = self.places[target], self.places[target].before, source
        transition = self.transitions[other]
        arcs[transition] = arcs.get(transition, 0) + weight
        return place

    def refuse_arc(self, kind: str, source: str, target: str) -> None:
        """Record an arc of a kind that no event graph has, such as "inhibitor"."""
        ends = ((self.places.get(id) or self.transitions.get(id), id) for id in (source, target))
        first, second = (quote((node and node.name) or id) for node, id in ends)
        article = "an" if kind[0] in "aeiou" else "a"
        self.unsupported.append(f"{article} {kind} arc from {first} to {second}")

    def note(self, text: str, *nodes: Place | Transition) -> None:
        """Add a note for the user. Its {} will list the nodes of all calls with this text."""
        self.notes.setdefault(text, {}).update(dict.fromkeys(nodes))

    def to_event_graph(self, single_server: bool = False) -> EventGraph:
        """The event graph, with times on places only. `InputError` says why there is none.

        Intervals come from TINA, whose firings never overlap. A warning says if that matters.
        """
        net = self._event_graph(single_server)
        unsure = not (single_server or self.ours) and any(
            transition.interval for transition in self.transitions.values()
        )
        if unsure and _differ(net, self._event_graph(single_server=True)):
            warn(
                "TINA lets a transition serve one token at a time, which makes this net slower "
                "than it is read here. For TINA's timing, add --single-server."
            )
        return net

    def _event_graph(self, single_server: bool) -> EventGraph:
        transitions, places = list(self.transitions.values()), list(self.places.values())
        if not (transitions or places or self.ours):
            raise InputError("The file has no place and no transition. Check that it holds a net.")
        _name_apart(transitions)
        _name_apart(places)
        self._refuse_if_no_event_graph()
        notes = [
            text.replace("{}", values.listing([n.name or n.id for n in nodes], 6), 1)
            if nodes
            else text
            for text, nodes in self.notes.items()
        ]
        rows = [(place.where, _row(place)) for place in places]
        rows += [(p.where, _room(p, p.capacity)) for p in places if p.capacity is not None]
        if len(rows) > len(places):
            notes.append(
                "Each place with a capacity got a second place in the opposite direction, named "
                "'room in …', whose tokens are its free room."
            )
        fed = {transition for place in places for transition in place.after}
        timed = [t for t in transitions if t.duration or t.interval]
        # With nothing to wait for, a transition's interval starts again each time it fires.
        looped = [t for t in timed if single_server or (t.interval and t not in fed)]
        rows += [(transition.where, _loop(transition)) for transition in looped]
        if not self.ours:
            notes += self._notes_on_times(timed, single_server)

        settings = dict(self.settings)
        if not self.ours and any(t.interval and t.interval[1] is not None for t in timed):
            settings["windows"] = "last token"
        _drop_default_names([row for _, row in rows])
        table = Rows(
            {column.key: [row.get(column.key) for _, row in rows] for column in PLACES.columns},
            len(rows),
            lambda index: rows[index][0],
        )
        names = [transition.name for transition in transitions]
        net = EventGraph.from_tables({**settings, "transitions": names, "places": table})
        net.notes += notes
        return net

    def _notes_on_times(self, timed: list[Transition], single_server: bool) -> list[str]:
        places = self.places.values()
        if not timed:
            given = any(t.duration is not None for t in self.transitions.values()) or any(
                p.time is not None or p.max_time is not None or "time" in p.keys for p in places
            )
            return [] if given else [UNTIMED]
        notes = [DURATIONS] if any(transition.duration for transition in timed) else []
        notes += [DELAYS] if any(transition.interval for transition in timed) else []
        feeding = {transition for place in places for transition in place.before}
        last = [t.name for t in timed if t.duration and t not in feeding]
        return notes + notes_on_overlap(last, single_server)

    def _refuse_if_no_event_graph(self) -> None:
        places = self.places.values()
        faults = [_fault(p) for p in places if len(p.before) != 1 or len(p.after) != 1]
        if not faults and not self.unsupported:
            return
        lines = ["This net is not an event graph."]
        if self.unsupported:
            lines.append(
                f"It has {values.listing(self.unsupported, 6)}. An event graph has only plain "
                "arcs, one kind of token and no conditions, and leaving those out would change "
                "the answer. Decide on the order of firings that they bring about, and model that "
                "order with plain places and tokens."
            )
        if faults:
            lines.append("Each place needs one transition before it and one after, but:")
            lines += [f"  {fault}" for fault in faults[:10]]
            lines += [f"  and {len(faults) - 10:,} more places"] * (len(faults) > 10)
        if any(len(p.before) > 1 or len(p.after) > 1 for p in places):
            lines.append(
                "To model a choice, fix the order: replace the shared place by a ring of places "
                "that leads from the end of each activity that uses it to the start of the next, "
                "with one token before the first activity. "
                "To have the order chosen for you, model it as a shop (petrimax schedule)."
            )
        if any(not p.before or not p.after for p in places):
            lines.append(
                "Remove each place that lacks a transition on one side. If such places start and "
                "end a process that repeats, join them into one, with a token for each case in "
                "progress."
            )
        raise InputError("\n".join(lines))


def _differ(net: EventGraph, one_at_a_time: EventGraph) -> bool:
    """Whether the cycle times of two nets differ, or are too costly to compare."""
    if net.is_weighted:
        return True
    try:
        results = [analyze(net), analyze(one_at_a_time)]
    except PetrimaxError:
        return False  # whoever asks for an answer is told why there is none
    return len({(r.cycle_time, getattr(r, "max_cycle_time", None)) for r in results}) > 1


def notes_on_overlap(last: list[str], single_server: bool) -> list[str]:
    """How timed transitions were read. ``last`` names those with no place after them."""
    if last and not single_server:
        unused = f"No place follows {values.listing(last, 6)}, so the time there delays nothing."
        return [OVERLAP[False], unused]
    return [OVERLAP[single_server]]


def _fault(place: Place) -> str:
    parts = []
    for arcs, verb, side in (
        (place.before, "is fed by", "before"),
        (place.after, "feeds", "after"),
    ):
        if len(arcs) > 1:
            parts.append(f"{verb} {values.listing([quote(t.name) for t in arcs], 4)}")
        elif not arcs:
            parts.append(f"has no transition {side} it")
    return f"{place} {', and '.join(parts)}"


def _name_apart(nodes: Sequence[Place | Transition]) -> None:
    """Give each node a name of its own: its label, with its id if others share that."""
    labels = [node.name.strip() or node.id.strip() or "unnamed" for node in nodes]
    uses = Counter(labels)
    taken = {label for label in labels if uses[label] == 1}
    for number, (node, label) in enumerate(zip(nodes, labels, strict=True), 1):
        if len(label) > MOST_NAME:
            message = f"A name is over {MOST_NAME:,} characters long, the limit. Shorten it."
            raise InputError(message, where=node.where)
        node.name = label
        if uses[label] > 1:
            node.name += f" ({node.id})"
            while node.name in taken:
                node.name += f" ({number})"
            taken.add(node.name)


def _row(place: Place) -> dict[str, object]:
    """A place as a row of the net's table, with the times of its two transitions moved in."""
    ((source, produce),), ((target, consume),) = place.before.items(), place.after.items()
    earliest, latest = target.interval or (0, None)
    shift = source.duration or 0
    if place.max_time is not None:
        latest = place.max_time
    elif latest is not None:
        latest += place.time or 0
    return {
        "name": place.name,
        "from": source.name,
        "to": target.name,
        "time": shift + (place.time or 0) + earliest,
        "tokens": place.tokens,
        "max_time": None if latest is None else shift + latest,
        "produce": produce,
        "consume": consume,
        **place.keys,
    }


def _room(place: Place, capacity: int) -> dict[str, object]:
    """The place that holds a bounded place's free room."""
    if place.tokens > capacity:
        message = f"{place} holds more tokens than its capacity. Change one of the two."
        raise InputError(message, where=place.where)
    ((source, produce),), ((target, consume),) = place.before.items(), place.after.items()
    # A transition on a self-loop takes its tokens before it puts any back.
    room = capacity - place.tokens + (consume if source is target else 0)
    back = Place(
        "", f"room in {place.name}", tokens=room, before={target: consume}, after={source: produce}
    )
    return _row(back) | {"time": (source.interval or (0,))[0]}


def _loop(transition: Transition) -> dict[str, object]:
    """The self-loop that lets a transition serve only one token at a time."""
    return _row(Place("", tokens=1, before={transition: 1}, after={transition: 1})) | {"name": None}


def _drop_default_names(rows: list[dict[str, object]]) -> None:
    """Leave a place unnamed if its name is the one that it would get anyway."""
    if any("→" in str(row["name"]) for row in rows):
        ends = (np.array([row[end] for row in rows], object) for end in ("from", "to"))
        for row, name in zip(rows, store(EventGraph.from_arrays(*ends)).names(), strict=True):
            if row["name"] == name:
                row["name"] = None
