"""The draft of a net, as other tools keep it, and the event graph that it is, if it is one."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from petrimax.analysis.cycles.solve import analyze
from petrimax.core import values
from petrimax.core.calendar.clock import Clock
from petrimax.core.errors import InputError, PetrimaxError, quote, suggest, warn
from petrimax.core.schema import Rows
from petrimax.formats import extras, files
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
ROOM = (
    "Each place with a capacity got a second place in the opposite direction, named 'room in …', "
    "whose tokens are its free room."
)
OVERLAP = {
    False: "A transition may serve several tokens at once; --single-server forbids that.",
    True: "Each timed transition got a self-loop with one token, so it serves one token at a time.",
}
ONE_CLOCK = (
    "In a stochastic TAPAAL net a transition has one clock, so each timed transition got a "
    "self-loop with one token, and serves one token at a time."
)

Interval = tuple[Fraction, Fraction | None]
Point = tuple[float, float]


@dataclass(eq=False)
class Transition:
    """A ``duration`` runs from a firing to its output; an ``interval``, from input to firing."""

    id: str
    name: str = ""
    where: str = ""
    duration: Fraction | None = None
    interval: Interval | None = None
    point: Point | None = None


@dataclass(eq=False)
class Place:
    """``before`` and ``after`` hold the arcs' weights. ``keys`` overrule its row in the net.

    ``ages`` holds how old a token must be for a transition after it, where an arc says so.
    """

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
    ages: dict[Transition, Fraction] = field(default_factory=dict)
    point: Point | None = None

    def __str__(self) -> str:
        return quote(self.name or self.id)


Node: TypeAlias = Place | Transition


@dataclass
class Draft:
    """A net between a file and a model, on its way in or out. Nodes are kept by their ids."""

    places: dict[str, Place] = field(default_factory=dict)
    transitions: dict[str, Transition] = field(default_factory=dict)
    settings: dict[str, object] = field(default_factory=dict)
    notes: dict[str, dict[Place | Transition, None]] = field(default_factory=dict)
    """Each note, with the nodes that it is about in the order in which they were met."""
    unsupported: list[str] = field(default_factory=list)
    """What would change the net's behaviour if it were left out, such as "a guard on t1"."""
    ours: bool = False
    """Written by petrimax, so that times of 0 are meant, and nothing needs explaining."""
    private: extras.Private = field(default_factory=extras.Private)
    one_clock: bool = False
    """Whether the file itself says that a transition serves one token at a time."""
    priorities: bool = False
    order: dict[tuple[Node, Node], int] = field(default_factory=dict)
    """The rank of each arc, where the file lists them."""

    @property
    def nodes(self) -> list[Node]:
        return [*self.places.values(), *self.transitions.values()]

    @property
    def is_event_graph(self) -> bool:
        return all(len(p.before) == 1 == len(p.after) for p in self.places.values())

    @property
    def clock(self) -> Clock:
        unit = self.settings.get("unit")
        return Clock(None if unit is None else values.name(unit, "unit"))

    def arcs(self) -> list[tuple[Node, Node, int]]:
        """Each arc's two ends and its weight, in the file's order."""
        found: list[tuple[Node, Node, int]] = []
        for place in self.places.values():
            found += [(source, place, weight) for source, weight in place.before.items()]
            found += [(place, target, weight) for target, weight in place.after.items()]
        return sorted(found, key=lambda arc: self.order.get(arc[:2], len(self.order)))

    def restore(self, found: object) -> None:
        """Take the settings that petrimax left in a file."""
        (self.settings, self.private), self.ours = extras.read_settings(found), True

    def corner(self) -> str:
        """The settings for `restore`, as one line of JSON."""
        return json.dumps(self.settings | self.private.data())

    def fix_times(self, place: Place) -> None:
        """Make numbers of the times among a place's keys, so that others can be added to them."""
        with files.located(where=place.where):
            for key in ("time", "max_time"):
                text = place.keys.pop(key, None)
                if isinstance(text, str) and re.search("[(;]", text):
                    raise InputError(
                        f"The time of {place} varies, which it can only in an event graph, after "
                        "a transition with no time of its own. Give it a fixed time."
                    )
                if text is not None and str(text).casefold() not in ("inf", "infinity"):
                    setattr(place, key, self.clock.duration(text, key))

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
            return self.join(self.places[source], self.transitions[target], weight, fills=False)
        return self.join(self.places[target], self.transitions[source], weight, fills=True)

    def join(self, place: Place, transition: Transition, weight: int, *, fills: bool) -> Place:
        """Add an arc that fills a place or empties it. The weights of repeated arcs add up."""
        arcs = place.before if fills else place.after
        arcs[transition] = arcs.get(transition, 0) + weight
        ends: tuple[Node, Node] = (transition, place) if fills else (place, transition)
        self.order.setdefault(ends, len(self.order))
        return place

    def refuse_arc(self, kind: str, source: str, target: str) -> None:
        """Record an arc of a kind that no plain net has, such as "inhibitor"."""
        ends = ((self.places.get(id) or self.transitions.get(id), id) for id in (source, target))
        first, second = (quote((node and node.name) or id) for node, id in ends)
        article = "an" if kind[0] in "aeiou" else "a"
        self.unsupported.append(f"{article} {kind} arc from {first} to {second}")

    def note(self, text: str, *nodes: Place | Transition) -> None:
        """Add a note for the user. Its {} will list the nodes of all calls with this text."""
        self.notes.setdefault(text, {}).update(dict.fromkeys(nodes))

    def told(self) -> list[str]:
        """The notes, each with the names of its nodes."""
        return [
            text.replace("{}", values.listing([n.name or n.id for n in nodes], 6), 1)
            if nodes
            else text
            for text, nodes in self.notes.items()
        ]

    def check(self) -> None:
        """Refuse what no plain net can hold, and give each node its name."""
        if not (self.transitions or self.places or self.ours):
            raise InputError("The file has no place and no transition. Check that it holds a net.")
        if self.unsupported:
            raise InputError(
                "This net is not an event graph, nor any other plain place/transition net. It has "
                f"{values.listing(self.unsupported, 6)}. petrimax reads only plain arcs, one kind "
                "of token and no conditions, and leaving the rest out would change the answer. "
                "Model the same behaviour with plain places and tokens."
            )
        for node in self.nodes:
            node.name = self.private.names.get(node.name or node.id, node.name)
        _name_apart(list(self.transitions.values()))
        _name_apart(list(self.places.values()))

    def to_event_graph(self, single_server: bool = False) -> EventGraph:
        """The event graph of a checked draft that is one, with times on places only.

        Intervals come from TINA, whose firings never overlap. A warning says if that matters.
        """
        single_server = single_server or self.one_clock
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
        notes = self.told()
        if self.priorities:
            notes.append("Priorities were left out, as no two transitions compete for a token.")
        rows = [(place.where, _row(place)) for place in places]
        rows += [(p.where, _room(p, p.capacity)) for p in places if p.capacity is not None]
        if len(rows) > len(places):
            notes.append(ROOM)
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
        columns = {c.key: [row.get(c.key) for _, row in rows] for c in PLACES.columns}
        table = Rows(
            # With no empty columns, a table of plain text can be read in bulk.
            {
                key: cells
                for key, cells in columns.items()
                if cells != [None] * len(rows) or not rows
            },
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
        return notes + ([ONE_CLOCK] if self.one_clock else notes_on_overlap(last, single_server))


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


def free_room(place: Place, capacity: int) -> int:
    """How many more tokens a bounded place can take at the start."""
    if place.tokens > capacity:
        message = f"{place} holds more tokens than its capacity. Change one of the two."
        raise InputError(message, where=place.where)
    return capacity - place.tokens


def _room(place: Place, capacity: int) -> dict[str, object]:
    """The place that holds a bounded place's free room."""
    ((source, produce),), ((target, consume),) = place.before.items(), place.after.items()
    # A transition on a self-loop takes its tokens before it puts any back.
    room = free_room(place, capacity) + (consume if source is target else 0)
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
