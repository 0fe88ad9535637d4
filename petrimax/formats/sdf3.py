"""SDF3's XML for synchronous and cyclo-static dataflow: actors, and channels between ports."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from pathlib import Path
from typing import Any

from petrimax.core import values
from petrimax.core.errors import InputError, quote, suggest
from petrimax.formats import xmltree
from petrimax.formats.petri import PetriNet, Place, Transition
from petrimax.formats.xmltree import Element
from petrimax.net.graph import EventGraph

MOST_PHASES = 1_000_000
"""In all the rates and times of a file's channels together, as "1000*2" is short to write."""


class _Phases:
    """Reads lists such as "1,0,3*2", and counts how many phases a file asks for."""

    def __init__(self) -> None:
        self._left = MOST_PHASES

    def spend(self, count: int) -> None:
        self._left -= count
        if self._left < 0:
            raise InputError(f"It has over {MOST_PHASES:,} phases, the limit. Merge some.")

    def read(self, text: str, number: Callable[[str], Any]) -> list[Any]:
        if ";" in text:
            raise InputError(
                f"{quote(text)} has start-up phases before ';', which are not SDF3's. Remove them, "
                "and give each channel the tokens that it holds once they are over."
            )
        found = []
        for item in text.split(","):
            times, star, value = item.rpartition("*")
            count = values.count(times, least=1) if star else 1
            self.spend(count)
            found += [number(value)] * count
        return found


def _processor(properties: Element, undecided: list[str]) -> Element | None:
    """An actor's last default processor, as in SDF3; else its last one."""
    processors = properties.all("processor")
    defaults = [p for p in processors if p.get("default").casefold() not in ("", "false", "0")]
    if not defaults and len(processors) > 1:
        undecided.append(properties.get("actor"))
    return next(reversed(defaults or processors), None)


def _times(holders: list[Element], petri: PetriNet, phases: _Phases) -> dict[str, list[Fraction]]:
    times: dict[str, list[Fraction]] = {}
    undecided: list[str] = []
    for properties in (part for holder in holders for part in holder.all("actorProperties")):
        with properties:
            actor = _actor(petri, properties.need("actor")).id
        if (processor := _processor(properties, undecided)) is None:
            continue
        if time := processor.first("executionTime"):
            with time:
                times[actor] = phases.read(
                    time.need("time"), lambda text: values.exact(text, "time", least=0)
                )
    petri.note_on(
        (petri.transitions[actor] for actor in undecided),
        "No processor is the default, so the last one was used, for {}.",
    )
    if times:
        untimed = (actor for actor in petri.transitions.values() if actor.id not in times)
        petri.note_on(untimed, "With no execution time, these take 0: {}.")
    return times


def _actor(petri: PetriNet, name: str) -> Transition:
    if name not in petri.transitions:
        raise InputError(f"There is no actor {quote(name)}.{suggest(name, petri.transitions)}")
    return petri.transitions[name]


def _rates(channel: Element, end: str, ports: dict[str, Element], phases: _Phases) -> list[int]:
    """The rates of the port at one end of a channel, which no other channel may then use."""
    name, wanted = channel.need(f"{end}Port"), "out" if end == "src" else "in"
    if name not in ports:
        raise InputError(
            f"The actor {quote(channel.get(f'{end}Actor'))} has no free port {quote(name)}."
            + (suggest(name, ports) or " Add one.")
        )
    with ports.pop(name) as port:
        if port.get("type").casefold() != wanted:
            raise InputError(
                f"A channel's {end}Port must have type='{wanted}'. Change one of them."
            )
        return phases.read(port.need("rate"), lambda text: values.count(text, "rate"))


def read(path: Path, *, single_server: bool = False) -> EventGraph:
    """The net with a transition for each actor and a place for each channel."""
    root, petri, phases = xmltree.parse(path, "sdf3"), PetriNet(), _Phases()
    application = root.first("applicationGraph") or root
    graph = next(iter(application.all("sdf", "csdf")), None)
    if graph is None:
        raise InputError(
            f"It holds no <sdf> or <csdf> graph; its type is {quote(root.get('type'))}. Scenarios "
            "are choices, which an event graph lacks. Export one scenario, or the worst case."
        )
    if name := graph.get("name") or application.get("name"):
        petri.settings["name"] = name
    ports = {}
    for actor in graph.all("actor"):
        with actor:
            petri.add(Transition(actor.need("name"), where=actor.where))
            ports[actor.need("name")] = {port.need("name"): port for port in actor.all("port")}
    properties = application.all("sdfProperties", "csdfProperties")
    times = _times(properties, petri, phases)
    for name, time in times.items():
        petri.transitions[name].duration = max(time)

    for number, channel in enumerate(graph.all("channel")):
        with channel:
            source, target = (_actor(petri, channel.need(f"{end}Actor")) for end in ("src", "dst"))
            place = Place(str(number + 1), channel.get("name"), channel.where)
            place.tokens = values.count(channel.get("initialTokens") or 0, "initialTokens")
            place.before, place.after = {source: 1}, {target: 1}
            made = place.keys["produce"] = _rates(channel, "src", ports[source.id], phases)
            place.keys["consume"] = _rates(channel, "dst", ports[target.id], phases)
            time = times.get(source.id, [])
            if len(time) > 1 and (len(time) != len(made) or time.count(time[0]) < len(time)):
                phases.spend(len(time))
                place.keys["time"] = time
            petri.places[place.id] = place
    if any(part.tag == "bufferSize" for holder in properties for part in holder.below()):
        petri.notes.append(
            "Buffer sizes were left out, as in SDF3's throughput analysis. To bound a channel, "
            "add one back with its free room as tokens."
        )
    net = petri.to_event_graph(single_server)
    if single_server:
        _give_loops_their_phases(net, len(petri.places), times)
    return net


def _give_loops_their_phases(net: EventGraph, first: int, times: dict[str, list[Fraction]]) -> None:
    for place in range(first, len(net.places)):
        net.set_place(place, time=times[net.transitions[net.source[place]]])
