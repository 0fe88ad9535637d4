"""SDF3's XML for synchronous and cyclo-static dataflow: actors, and channels between ports."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from pathlib import Path
from typing import TypeVar

from petrimax.core import values
from petrimax.core.errors import InputError, quote, suggest
from petrimax.formats import xmltree
from petrimax.formats.petri import Draft, Place, Transition
from petrimax.formats.xmltree import Element
from petrimax.net import place_values
from petrimax.net.graph import EventGraph, store

MOST_PHASES = 1_000_000
"""In all the rates and times of a file's channels together, as "1000*2" is short to write."""

_T = TypeVar("_T")

# A large graph repeats a few numbers and lists, and reading each anew would take most of the time.
_remembered = lru_cache(maxsize=1024)
_rate = _remembered(lambda text: values.count(text, "rate"))
_tokens = _remembered(lambda text: values.count(text or 0, "initialTokens"))
_time = _remembered(lambda text: values.exact(text, "time", least=0))
_weight = _remembered(place_values.weight)


class _Phases:
    """Reads lists such as "1,0,3*2", and counts how many phases a file asks for."""

    def __init__(self) -> None:
        self._left = MOST_PHASES
        self._rates: dict[str, tuple[int, ...]] = {}

    def rates(self, text: str) -> tuple[int, ...]:
        if text in self._rates:
            self.spend(len(self._rates[text]))
        else:
            self._rates[text] = tuple(self.read(text, _rate))
        return self._rates[text]

    def spend(self, count: int) -> None:
        self._left -= count
        if self._left < 0:
            raise InputError(f"The file has over {MOST_PHASES:,} phases, the limit. Merge some.")

    def read(self, text: str, number: Callable[[str], _T]) -> list[_T]:
        if ";" in text:
            raise InputError(
                f"{quote(text)} has start-up phases before ';', which are not SDF3's. Remove them, "
                "and give each channel the tokens that it holds once they are over."
            )
        if "*" not in text:
            self.spend(text.count(",") + 1)
            return list(map(number, text.split(",")))
        found = []
        for item in text.split(","):
            times, star, value = item.rpartition("*")
            count = values.count(times, least=1) if star else 1
            self.spend(count)
            found += [number(value)] * count
        return found


def _times(holders: list[Element], petri: Draft, phases: _Phases) -> dict[str, list[Fraction]]:
    """Give actors their durations, and return each one's times by phase.

    An actor runs on its last default processor, as in SDF3, or else on its last one.
    """
    times: dict[str, list[Fraction]] = {}
    for properties in (part for holder in holders for part in holder.all("actorProperties")):
        with properties:
            actor = _actor(petri, properties.need("actor"))
        processors = properties.all("processor")
        defaults = [p for p in processors if p.get("default").casefold() not in ("", "false", "0")]
        if not defaults and len(processors) > 1:
            petri.note("No processor is marked as the default for {}, so the last was used.", actor)
        if processors and (time := (defaults or processors)[-1].first("executionTime")):
            with time:
                times[actor.id] = phases.read(time.need("time"), _time)
            actor.duration = max(times[actor.id])
    if times and (untimed := [a for a in petri.transitions.values() if a.id not in times]):
        petri.note("These actors have no execution time, so they take no time: {}.", *untimed)
    return times


def _actor(petri: Draft, name: str) -> Transition:
    if name not in petri.transitions:
        raise InputError(f"There is no actor {quote(name)}.{suggest(name, petri.transitions)}")
    return petri.transitions[name]


def _rates(
    channel: Element, end: str, ports: dict[str, Element], phases: _Phases
) -> tuple[int, ...]:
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
        return phases.rates(port.need("rate"))


def read(path: Path, *, single_server: bool = False) -> EventGraph:
    """The net with a transition for each actor and a place for each channel."""
    root, petri, phases = xmltree.parse(path, "sdf3"), Draft(), _Phases()
    application = root.first("applicationGraph") or root
    graph = next(iter(application.all("sdf", "csdf")), None)
    if graph is None:
        raise InputError(
            f"The file has no <sdf> or <csdf> graph; its type is {quote(root.get('type'))}. An "
            "event graph cannot switch between scenarios, so export one, or the worst case."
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

    weights, phased = [], {}
    for number, channel in enumerate(graph.all("channel")):
        with channel:
            source, target = (_actor(petri, channel.need(f"{end}Actor")) for end in ("src", "dst"))
            place = Place(str(number + 1), channel.get("name"), channel.where)
            place.tokens = _tokens(channel.get("initialTokens"))
            place.before, place.after = {source: 1}, {target: 1}
            made = _rates(channel, "src", ports[source.id], phases)
            used = _rates(channel, "dst", ports[target.id], phases)
            weights.append((_weight(made, "produce"), _weight(used, "consume")))
            # Rows of plain text are read in bulk, so weights and phases are added afterwards.
            place.keys = {"tokens": str(place.tokens), "produce": None, "consume": None}
            place.keys["time"] = str(source.duration or 0)
            time = times.get(source.id, [])
            if len(time) > 1 and (len(time) != len(made) or time.count(time[0]) < len(time)):
                phases.spend(len(time))
                phased[number] = time
            petri.places[place.id] = place
    if any(part.tag == "bufferSize" for holder in properties for part in holder.below()):
        petri.note(
            "Buffer sizes were left out, as in SDF3's throughput analysis. To bound a channel, "
            "add a channel in the opposite direction, with the free room as its tokens."
        )
    petri.check()
    net = petri.to_event_graph(single_server)
    for loop in range(len(petri.places), len(net.places)):  # those that single_server added
        phased[loop] = times[net.transitions[net.source[loop]]]
    for number, time in phased.items():
        net.set_place(number, time=time)
    for number, (produce, consume) in enumerate(weights):
        store(net).set_sparse("produce", number, produce)
        store(net).set_sparse("consume", number, consume)
    return net
