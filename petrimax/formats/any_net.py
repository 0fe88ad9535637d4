"""From a file's draft to an `EventGraph` or a `PetriNet`, whichever it is, and back."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from typing import TypeAlias

from petrimax.core import values
from petrimax.core.errors import quote, warn
from petrimax.core.ticks import Grid
from petrimax.formats import drawing, extras, files
from petrimax.formats.petri import (
    ONE_CLOCK,
    OVERLAP,
    ROOM,
    Draft,
    Node,
    Place,
    Transition,
    free_room,
)
from petrimax.net.dataflow import phases
from petrimax.net.graph import EventGraph, as_net, store
from petrimax.net.petri import PetriNet

AnyNet: TypeAlias = EventGraph | PetriNet
Delays: TypeAlias = dict[tuple[Transition, Place], Fraction]
"""The time that a token takes along an arc from a transition into a place."""

_MOST_TICKS = 10**9  # in one unit of time, which keeps nine decimals
_COMMON = ("name", "unit", "start", "timezone", "notes")
_EARLIEST = (
    "The earliest end of the interval became the time of {}. Such a transition takes its tokens at "
    "once, whereas in TINA another may take them while it waits."
)
_DEADLINES = (
    "Only an event graph can have deadlines, so those of {} were left out. The net may reach "
    "markings that they would prevent."
)
_AGES = (
    "The arcs out of {} ask for tokens of different ages. The least became the place's time, and "
    "the rest was added to the times of the transitions."
)
_WEIGHTS = "The arcs give the weights, so 'produce' and 'consume' on {} were left out."
_SPLIT = (
    "The arcs into {} differ in duration, so each slower arc got a timed place and a transition of "
    "its own, named 'on the way …' and 'arrival …'."
)


def unused(name: str, taken: set[str], mark: str = "'") -> str:
    """``name``, with as many marks after it as make it new. It is then taken too."""
    while name in taken:
        name += mark
    taken.add(name)
    return name


def to_model(petri: Draft, single_server: bool = False) -> AnyNet:
    """The event graph that a draft is, or else its general net, with the author's positions."""
    petri.check()
    for place in petri.places.values():
        if "time" in place.keys and place.time is not None:
            with files.located(where=place.where):
                exact, unit = place.keys["time"], petri.clock.unit
                what = f"the {quote(exact)} that petrimax kept for {place}"
                if not extras.still_holds(exact, place.time, unit, what):
                    del place.keys["time"]
        waits = any(t.interval and t.interval[0] for t in place.after)
        if place.keys and (waits or any(t.duration for t in place.before)):
            petri.fix_times(place)
    if not petri.is_event_graph:
        return _general_net(petri, single_server)
    net = petri.to_event_graph(single_server)
    if petri.private.pinned or any(node.point for node in petri.nodes):
        net.positions = drawing.positions(petri, store(net).names())
    return net


def _general_net(petri: Draft, single_server: bool) -> PetriNet:
    _times_on_nodes(petri)
    places, transitions = list(petri.places.values()), petri.transitions.values()
    taken, by_name = {node.name for node in petri.nodes}, {t.name: t for t in transitions}
    for place in places:
        if place.name in by_name:
            petri.note("A transition has the same name, so these places were renamed: {}.", place)
            place.name = unused(drawing.place_key(place.name, by_name), taken)
    positions = drawing.positions(petri, [place.name for place in places])
    places += [_room(petri, p, p.capacity, taken) for p in places if p.capacity is not None]
    if single_server or petri.one_clock:
        for transition in (t for t in transitions if t.duration):
            loop = Place("", unused(f"{transition.name} is free", taken), tokens=1)
            loop.before, loop.after = {transition: 1}, {transition: 1}
            places.append(loop)
            petri.note(ONE_CLOCK if petri.one_clock else OVERLAP[True])
    elif not petri.ours and any(transition.duration for transition in transitions):
        petri.note(OVERLAP[False])
    if petri.priorities:
        petri.note("Priorities were left out, so any transition that has its tokens may fire.")
    if others := [key for key in petri.settings if key not in _COMMON]:
        petri.note(f"Only an event graph has {values.listing(others)}, so that was left out.")
    petri.places = {place.name: place for place in places}

    net = PetriNet.from_tables({k: v for k, v in petri.settings.items() if k in _COMMON})
    for node in petri.nodes:
        with files.located(where=node.where):
            if isinstance(node, Place):
                net.add_place(node.name, node.tokens, node.time or 0)
            else:
                net.add_transition(node.name, node.duration or 0)
    for source, target, weight in petri.arcs():
        net.add_arc(source.name, target.name, weight)
    net.positions = positions
    net.notes += petri.told()
    return net


def _times_on_nodes(petri: Draft) -> None:
    """Leave one time on each place and each transition, and note what that cannot say."""
    for transition in petri.transitions.values():
        earliest, latest = transition.interval or (None, None)
        if earliest:
            transition.duration = earliest + (transition.duration or 0)
            if not petri.ours:
                petri.note(_EARLIEST, transition)
        if latest is not None:
            petri.note(_DEADLINES, transition)
    longer: dict[Transition, Fraction] = {}
    for place in petri.places.values():
        petri.fix_times(place)
        if place.max_time is not None:
            petri.note(_DEADLINES, place)
        if place.keys:
            petri.note(
                "The arcs give the weights, so 'produce' and 'consume' on {} were left out.", place
            )
        for transition, age in place.ages.items():
            if (more := age - (place.time or 0)) > 0:
                longer[transition] = max(longer.get(transition, more), more)
                petri.note(_AGES, place)
    for transition, more in longer.items():
        transition.duration = more + (transition.duration or 0)


def _room(petri: Draft, place: Place, capacity: int, taken: set[str]) -> Place:
    """The place that holds a bounded place's free room. Only a firing's net gain needs room."""
    room = Place("", unused(f"room in {place.name}", taken), tokens=free_room(place, capacity))
    for transition in {**place.before, **place.after}:
        if gain := place.before.get(transition, 0) - place.after.get(transition, 0):
            (room.after if gain > 0 else room.before)[transition] = abs(gain)
    petri.note(ROOM)
    return room


def spread_delays(petri: Draft, delays: Delays) -> None:
    """Turn the times on arcs into times on the nodes at their ends, or on new nodes if need be."""
    timed = dict.fromkeys(place for _, place in delays)
    if all(len(place.before) == 1 for place in timed):
        for (_, place), delay in delays.items():
            place.time = delay
        return
    every = {
        (t, p): delays.get((t, p), Fraction(0)) for p in petri.places.values() for t in p.before
    }
    shares, rest = min(_shares(every, (1, 0)), _shares(every, (0, 1)), key=lambda s: len(s[1]))
    for node, share in shares.items():
        if isinstance(node, Transition):
            node.duration = share + (node.duration or 0) if share else node.duration
        elif node in timed:
            node.time = share
    for (transition, place), delay in rest.items():
        route = f"from {transition.name or transition.id} to {place.name or place.id}"
        key, weight = f"{transition.id}\0{place.id}", place.before.pop(transition)
        way = Place(f"{key}\0", f"on the way {route}", place.where, time=delay)
        arrival = Transition(key, f"arrival {route}", place.where)
        way.before, way.after, place.before[arrival] = {transition: 1}, {arrival: 1}, weight
        petri.add(way)
        petri.add(arrival)
        petri.note(_SPLIT, place)


def _shares(delays: Delays, ends: tuple[int, int]) -> tuple[dict[Node, Fraction], Delays]:
    """Let the nodes at each end in turn take what all their arcs share. Give that, and the rest."""
    shares: dict[Node, Fraction] = {}
    for end in ends:
        for arc, delay in delays.items():
            shares[arc[end]] = min(shares.get(arc[end], delay), delay)
        delays = {arc: delay - shares[arc[end]] for arc, delay in delays.items()}
    return shares, {arc: delay for arc, delay in delays.items() if delay}


def as_any_net(model: object, job: str) -> AnyNet:
    """A general net as it is, or the event graph of a net or a line. ``job`` is for errors."""
    return model if isinstance(model, PetriNet) else as_net(model, job, shared=True)


def without_phases(net: AnyNet, format: str) -> AnyNet:
    """The net, or with a warning its expansion, if weights or times change between firings."""
    if isinstance(net, EventGraph):
        data = store(net).data
        weights = (weight for key in ("produce", "consume") for weight in data[key].values())
        if data["phase_times"] or any(isinstance(weight, tuple) for weight in weights):
            return extras.unweighted(net, format)
    return net


def to_draft(net: AnyNet, format: str) -> Draft:
    """A net to be written as ``format``, with the ids p0, p1, … and t0, t1, ….

    A place's ``keys`` hold, as text, all that its tokens and the weights of its arcs do not say.
    """
    extras.warn_of_losses(format, extras.other_tables(net))
    petri = Draft(settings=extras.settings(net), ours=True)
    for index, name in enumerate(net.transitions):
        duration = net.transitions[name].time if isinstance(net, PetriNet) else None
        petri.add(Transition(f"t{index}", name, duration=duration))
    if isinstance(net, PetriNet):
        for index, given in enumerate(net.places.values()):
            keys: dict[str, object] = {"time": values.stored(given.time)} if given.time else {}
            petri.add(Place(f"p{index}", given.name, "", given.tokens, given.time, keys=keys))
        ids = {node.name: node.id for node in petri.nodes}
        for arc in net.arcs:
            petri.connect(ids[arc.source], ids[arc.target], arc.weight)
    else:
        _add_places(petri, net)
    drawing.pin(petri, net.positions)
    return petri


def _add_places(petri: Draft, net: EventGraph) -> None:
    places, transitions = store(net), list(petri.transitions.values())
    for index, (name, texts) in enumerate(
        zip(places.names(), extras.place_texts(net), strict=True)
    ):
        place = Place(f"p{index}", name, "", int(net.tokens[index]), places.exact_time(index))
        place.max_time, place.keys = places.max_time.get(index), dict(texts)
        petri.add(place)
        for key, end in (("produce", net.source[index]), ("consume", net.target[index])):
            weights = phases(net, key, index)
            petri.join(place, transitions[end], sum(weights), fills=key == "produce")
            if len(weights) == 1:
                place.keys.pop(key, None)


def make_whole(petri: Draft, net: AnyNet, tool: str) -> int:
    """Multiply a draft's times for a tool that takes only whole ones, and give the factor."""
    slots: list[tuple[Node, str]] = [(t, "duration") for t in petri.transitions.values()]
    slots += [(place, key) for place in petri.places.values() for key in ("time", "max_time")]
    times = {slot: time for slot in slots if (time := getattr(*slot)) is not None}
    grid = Grid.of(times.values(), finest=_MOST_TICKS)
    needed = grid.scale if grid.exact else _MOST_TICKS
    # A power of ten keeps the digits that the user knows.
    ticks: int = next((10**n for n in range(10) if 10**n % needed == 0), needed)
    negative = list(dict.fromkeys(node.name for (node, _), time in times.items() if time < 0))
    random = isinstance(net, EventGraph) and bool(store(net).random)
    extras.warn_of_losses(
        f"A {tool} net",
        {
            f"negative times (0 is written for {values.listing(negative, 4)})": bool(negative),
            "times this fine (they are rounded to nine decimals)": not grid.exact,
            "random times (their means are written)": random,
        },
    )
    if ticks > 1:
        warn(
            f"{tool} takes only whole numbers, so all times are multiplied by {ticks:,}. "
            "petrimax divides them again when it reads the file."
        )
    for (node, key), time in times.items():
        setattr(node, key, Fraction(max(round(time * ticks), 0)))
    return ticks


def rename(petri: Draft, names: Iterable[tuple[Node, str]]) -> set[str]:
    """Write nodes under the names that a tool can take, no two alike, and give all those names."""
    wanted, taken, changed = list(names), set[str](), []
    for node, name in wanted:
        if name == node.name and name not in taken:
            taken.add(name)
        else:
            changed.append((node, name))
    tries: dict[str, int] = {}
    for node, stem in changed:
        name = stem
        while name in taken:
            tries[stem] = tries.get(stem, 1) + 1
            name = f"{stem}_{tries[stem]}"
        taken.add(name)
        petri.private.names[name], node.name = node.name, name
    return taken
