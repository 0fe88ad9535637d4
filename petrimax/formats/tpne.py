"""TimedPetriNetEditor's JSON, which keeps each duration on the arc into a place."""

from __future__ import annotations

import json
import re
from fractions import Fraction
from pathlib import Path
from typing import Any

from petrimax.core import values
from petrimax.core.errors import InputError, quote, warn
from petrimax.formats import any_net, drawing, extras, files
from petrimax.formats.petri import Draft, Node, Place, Transition
from petrimax.net.graph import EventGraph

MOST_BYTES = 100_000_000  # bounds the memory that reading a file can take


def _document(path: Path) -> dict[str, Any]:
    # The editor prints an absent duration as C++ does, which is not JSON.
    text = re.sub(r'(?<="duration": )-?nan\b', "null", files.read_text(path, MOST_BYTES))
    try:
        document = json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        message = (
            f"The JSON is broken: {error.msg}. Correct it on this line, or save the net again."
        )
        raise InputError(message, where=f"line {error.lineno}") from None
    except (RecursionError, ValueError):
        raise InputError(
            "The JSON is nested too deeply or has a huge number. Save the net again."
        ) from None
    if not isinstance(document, dict) or not _entries(document, "nets"):
        raise InputError(
            "The file has no list of 'nets', so it is not TimedPetriNetEditor's JSON, which is the "
            "only JSON that petrimax reads as a model. Give the model's own file."
        )
    return document


def _entries(holder: dict[str, Any], key: str) -> list[tuple[str, dict[str, object]]]:
    """The entries of a list, each with the words that locate it in an error."""
    entries = holder.get(key, [])
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise InputError("It must be a list of entries in braces.", key=key)
    return [(f"{key} entry {number}", entry) for number, entry in enumerate(entries, 1)]


def _node(entry: dict[str, object], letter: str) -> tuple[str, str]:
    """A node's id as arcs spell it, and its caption."""
    caption = entry.get("caption")
    blank = caption is None or (isinstance(caption, str) and not caption.strip())
    id = f"{letter}{values.count(entry.get('id'), 'id')}"
    return id, "" if blank else values.name(caption, "caption")


def _ours(entry: dict[str, object], *known: str) -> dict[str, object]:
    """What petrimax has kept in an entry, where the editor has no key for it."""
    keys = entry.get("petrimax", {})
    if not isinstance(keys, dict) or not set(keys) <= set(known):
        raise InputError(f"{quote(keys)} is damaged. Remove it.", key="petrimax")
    return keys


def read(path: Path) -> any_net.AnyNet:
    """The first net in a file, as the editor too reads it."""
    document, petri = _document(path), Draft()
    net, *others = document["nets"]
    if "petrimax" in net:
        petri.restore(net["petrimax"])
    if isinstance(name := net.get("name"), str) and name.strip():
        petri.settings["name"] = name
    if others:
        petri.note(f"Only the first of the file's {len(others) + 1} nets was read.")
    if document.get("type") == "GRAFCET":
        petri.unsupported.append("the guards of a GRAFCET")
    for where, entry in _entries(net, "transitions"):
        with files.located(where=where):
            petri.add(transition := Transition(*_node(entry, "T"), where))
            transition.point = drawing.point(entry.get("x"), entry.get("y"))
            if "time" in (keys := _ours(entry, "time")):
                transition.duration = petri.clock.duration(keys["time"], "time")
    for where, entry in _entries(net, "places"):
        with files.located(where=where):
            tokens = values.count(entry.get("tokens", 0), "tokens")
            petri.add(place := Place(*_node(entry, "P"), where, tokens))
            place.keys = _ours(entry, "time", "max_time")
            place.point = drawing.point(entry.get("x"), entry.get("y"))
    any_net.spread_delays(petri, _read_arcs(net, petri))
    return any_net.to_model(petri)


def _read_arcs(net: dict[str, Any], petri: Draft) -> any_net.Delays:
    """Add the arcs, and give their durations, less the times that are their transitions' own."""
    delays: any_net.Delays = {}
    for where, entry in _entries(net, "arcs"):
        with files.located(where=where):
            source, target = (values.name(entry.get(key), key) for key in ("from", "to"))
            keys = _ours(entry, "time", "weight")
            weight = values.count(keys.get("weight", 1), "weight", least=1)
            place = petri.connect(source, target, weight)
            if place.id == target and entry.get("duration") is not None:
                delay, what = values.exact(entry["duration"], "duration"), f"'petrimax' in {where}"
                if "time" in keys and extras.still_holds(keys["time"], delay, None, what):
                    delay = values.exact(keys["time"], "time")
                delays[petri.transitions[source], place] = delay
    for (transition, _), delay in delays.items():
        if transition.duration:
            transition.duration = min(transition.duration, delay)
    return delays | {(t, p): delay - t.duration for (t, p), delay in delays.items() if t.duration}


def _entry(node: Node, number: int, keys: dict[str, object]) -> dict[str, object]:
    x, y = drawing.written(node)
    entry: dict[str, object] = {"id": number, "caption": node.name}
    entry |= {"tokens": node.tokens} if isinstance(node, Place) else {}
    return entry | {"x": json.loads(x), "y": json.loads(y)} | ({"petrimax": keys} if keys else {})


def _arc(source: Node, target: Node, weight: int) -> dict[str, object]:
    arc: dict[str, object] = {"from": source.id.upper(), "to": target.id.upper()}
    keys: dict[str, object] = {"weight": weight} if weight > 1 else {}
    if isinstance(source, Transition) and isinstance(target, Place):
        delay = (source.duration or 0) + (target.time or Fraction(0))
        arc["duration"] = values.plain(float(delay))
        if "time" not in target.keys and not extras.is_float(delay):
            keys["time"] = str(delay)
    return arc | ({"petrimax": keys} if keys else {})


def write(model: object) -> str:
    """A net for the editor. What it has no key for goes under "petrimax"."""
    net = any_net.as_any_net(model, "The tpne format")
    if isinstance(net, EventGraph):
        net = extras.unweighted(net, "TimedPetriNetEditor")
    petri = any_net.to_draft(net, "TimedPetriNetEditor")
    drawing.lay_out(petri)
    for index, place in enumerate(petri.places.values()):
        plain = not isinstance(net, EventGraph) or extras.is_plain_time(net, index)
        if plain and place.before:  # the arcs into it tell its time
            place.keys.pop("time", None)
    if any((place.time or 0) < 0 for place in petri.places.values()):
        warn("This net has negative times. petrimax reads them back, but the editor refuses them.")
    if any(weight > 1 for _, _, weight in petri.arcs()):
        warn(
            "TimedPetriNetEditor has no weights on arcs. petrimax reads them back, but in the "
            "editor each arc moves one token."
        )
    body = {
        "name": petri.settings.pop("name", ""),
        "places": [_entry(p, number, p.keys) for number, p in enumerate(petri.places.values())],
        "transitions": [
            _entry(t, number, {"time": str(t.duration)} if t.duration else {})
            for number, t in enumerate(petri.transitions.values())
        ],
        "arcs": [_arc(*arc) for arc in petri.arcs()],
        "actions": [],
        "petrimax": petri.settings | petri.private.data(),
    }
    kind = "Timed event graph" if petri.is_event_graph else "Timed Petri net"
    document = {"revision": 4, "type": kind, "nets": [body], "inputs": []}
    return json.dumps(document, indent=1, ensure_ascii=False) + "\n"
