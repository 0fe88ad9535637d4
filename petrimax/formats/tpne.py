"""TimedPetriNetEditor's JSON, which keeps each duration on the arc into a place."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import Any

from petrimax.core import values
from petrimax.core.errors import InputError, quote, warn
from petrimax.formats import extras, files
from petrimax.formats.petri import PetriNet, Place, Transition
from petrimax.net.graph import EventGraph, store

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


def read(path: Path) -> EventGraph:
    """The first net in a file, as the editor too reads it."""
    document, petri = _document(path), PetriNet()
    net, *others = document["nets"]
    if "petrimax" in net:
        petri.settings, petri.ours = extras.read_settings(net["petrimax"]), True
    if isinstance(name := net.get("name"), str) and name.strip():
        petri.settings["name"] = name
    if others:
        petri.note(f"Only the first of the file's {len(others) + 1} nets was read.")
    if document.get("type") == "GRAFCET":
        petri.unsupported.append("the guards of a GRAFCET")
    for where, entry in _entries(net, "transitions"):
        with files.located(where=where):
            petri.add(Transition(*_node(entry, "T"), where))
    for where, entry in _entries(net, "places"):
        with files.located(where=where):
            keys = entry.get("petrimax", {})
            if not isinstance(keys, dict) or not set(keys) <= {"time", "max_time"}:
                raise InputError(f"{quote(keys)} is damaged. Remove it.", key="petrimax")
            tokens = values.count(entry.get("tokens", 0), "tokens")
            petri.add(Place(*_node(entry, "P"), where, tokens, keys=keys))
    for where, entry in _entries(net, "arcs"):
        with files.located(where=where):
            source, target = (values.name(entry.get(key), key) for key in ("from", "to"))
            place = petri.connect(source, target)
            if place.id == target and entry.get("duration") is not None:
                place.time = values.exact(entry["duration"], "duration")
    return petri.to_event_graph()


def write(net: EventGraph) -> str:
    """A timed event graph for the editor. What it has no key for goes under "petrimax"."""
    net = extras.unweighted(net, "TimedPetriNetEditor")
    if net.time.min(initial=0) < 0:
        warn("This net has negative times. petrimax reads them back, but the editor refuses them.")
    transition_points, place_points = extras.positions(net)
    places, arcs = [], []
    rows = zip(store(net).names(), extras.place_texts(net), place_points, strict=True)
    for index, (name, texts, (x, y)) in enumerate(rows):
        if extras.is_plain_time(net, index):
            texts.pop("time", None)
        place = {"id": index, "caption": name, "tokens": int(net.tokens[index]), "x": x, "y": y}
        places.append(place | ({"petrimax": texts} if texts else {}))
        duration = values.plain(net.time[index])
        arcs.append({"from": f"T{net.source[index]}", "to": f"P{index}", "duration": duration})
        arcs.append({"from": f"P{index}", "to": f"T{net.target[index]}"})
    transitions = [
        {"id": index, "caption": name, "x": x, "y": y}
        for index, (name, (x, y)) in enumerate(zip(net.transitions, transition_points, strict=True))
    ]
    settings = extras.settings(net)
    body = {"name": settings.pop("name", ""), "places": places, "transitions": transitions}
    nets = [body | {"arcs": arcs, "actions": [], "petrimax": settings}]
    document = {"revision": 4, "type": "Timed event graph", "nets": nets, "inputs": []}
    return json.dumps(document, indent=1, ensure_ascii=False) + "\n"
