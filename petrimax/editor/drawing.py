"""A net as the page holds it: nodes and arcs, with each value as the text that was typed.

A drawing may be half done or wrong, which a model may not. `translation` makes a model of it.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal
from typing import Any, Literal, NotRequired, TypeAlias, TypedDict

from petrimax.core.errors import InputError
from petrimax.core.model import sections_of
from petrimax.core.schema import EXTRA, pack
from petrimax.formats.any_net import AnyNet
from petrimax.formats.drawing import place_key
from petrimax.net.graph import EventGraph, store

Row: TypeAlias = dict[str, Any]
"""Untyped data: a row of a model's table, or a message to or from the page."""

FIELDS = ("time", "tokens", "max_time", "uses", "holds", "at")
_FURTHEST = 1e6  # points from the origin; a node further out is laid out like one with no position
_NOT_SETTINGS = ("kind", "version", "transitions", "inputs", "outputs")


class Node(TypedDict):
    """A place or a transition. A place's name may be empty. ``fields`` has some of `FIELDS`."""

    id: str
    kind: Literal["place", "transition"]
    name: str
    fields: dict[str, str]
    x: NotRequired[float]
    y: NotRequired[float]
    extra: NotRequired[Row]


class Arc(TypedDict):
    id: str
    source: str
    target: str
    weight: str
    extra: NotRequired[Row]


class Excerpt(TypedDict):
    """Which nodes of which version of a large net the page was given."""

    stamp: str
    shown: list[str]
    places: int


class Drawing(TypedDict):
    """``general`` asks for a general net, and ``pinned`` for the positions to be saved."""

    general: bool
    pinned: bool
    settings: Row
    nodes: list[Node]
    arcs: list[Arc]
    inputs: list[str]
    outputs: list[str]
    resources: list[Row]
    setups: list[Row]
    excerpt: NotRequired[Excerpt]


def as_text(value: object) -> str:
    """A value of a model's table as a user would type it."""
    if isinstance(value, list):
        return "; ".join(map(str, value))
    return "" if value is None else value.isoformat() if isinstance(value, date) else str(value)


def as_value(text: str) -> object:
    """Typed text as a file should hold it: a number if that loses no digit, else the text."""
    if not (text := text.strip()):
        return text
    if ";" in text and "(" not in text:
        return [as_value(part) for part in text.split(";")]
    if re.fullmatch(r"-?[0-9]{1,18}", text):
        return int(text)
    is_decimal = re.fullmatch(r"-?[0-9]*\.?[0-9]+(e[+-]?[0-9]{1,2})?", text)
    return float(text) if is_decimal and Decimal(repr(float(text))) == Decimal(text) else text


def tagged(cells: Mapping[str, object]) -> Row:
    """Values that the page only carries, with dates in a form that JSON can hold."""
    return {k: {"date": v.isoformat()} if isinstance(v, date) else v for k, v in cells.items()}


def untagged(cells: Mapping[str, Any]) -> Row:
    return {
        key: datetime.fromisoformat(value["date"]) if isinstance(value, dict) else value
        for key, value in cells.items()
    }


def drawing_of(net: AnyNet, written: Mapping[str, Any] | None = None) -> Drawing:
    """A net's drawing, with the spellings of the file's keys if those are given as ``written``."""
    tables: Row = net.to_tables()
    _respell(tables, written or {})
    others = {*_NOT_SETTINGS, *(section.key for section in sections_of(net))}
    settings = tagged({key: value for key, value in tables.items() if key not in others})
    drawing = Drawing(
        general=not isinstance(net, EventGraph),
        pinned=bool(net.positions),
        settings=settings,
        nodes=[],
        arcs=[],
        inputs=[],
        outputs=[],
        resources=[_carried(row) for row in tables.get("resources", [])],
        setups=[],
    )
    if isinstance(net, EventGraph):
        keys = _add_event_graph(drawing, net, tables)
    else:
        for kind in ("transition", "place"):
            rows = enumerate(tables.get(f"{kind}s", []))
            drawing["nodes"] += [node_of(f"{kind[0]}{k}", kind, row) for k, row in rows]
        keys = {node["name"]: node["id"] for node in drawing["nodes"]}
        for row in tables.get("arcs", []):
            add_arc(drawing, keys[row["from"]], keys[row["to"]], row.get("weight"))
            if EXTRA in row:
                drawing["arcs"][-1]["extra"] = tagged(row[EXTRA])
    spots = {keys[key]: spot for key, spot in net.positions.items() if key in keys}
    for node in drawing["nodes"]:
        if node["id"] in spots and max(map(abs, spots[node["id"]])) <= _FURTHEST:
            node["x"], node["y"] = spots[node["id"]]
    return drawing


def _respell(tables: Row, written: Mapping[str, Any]) -> None:
    """Put back durations such as "45 min", which a model holds as numbers."""
    if isinstance(written.get("period"), str):
        tables["period"] = written["period"]
    for table in ("places", "transitions", "setups"):
        rows, own = tables.get(table, []), written.get(table)
        if isinstance(own, list) and len(own) == len(rows):
            for row, spelled in zip(rows, own, strict=True):
                for key in ("time", "max_time"):
                    if isinstance(spelled, dict) and isinstance(spelled.get(key), str):
                        row[key] = spelled[key]


def _carried(row: Row) -> Row:
    return {key: tagged(value) if key == EXTRA else as_text(value) for key, value in row.items()}


def node_of(key: str, kind: str, row: Row) -> Node:
    """The node for a row of a model's table."""
    fields = {
        field: pack(row[field], "names") if field in ("uses", "holds") else as_text(row[field])
        for field in FIELDS
        if field in row
    }
    name = str(row.get("name", ""))
    node = Node(id=key, kind="place" if kind == "place" else "transition", name=name, fields=fields)
    if EXTRA in row:
        node["extra"] = tagged(row[EXTRA])
    return node


def add_arc(drawing: Drawing, source: str, target: str, weight: object) -> None:
    key = f"a{len(drawing['arcs'])}"
    drawing["arcs"].append(Arc(id=key, source=source, target=target, weight=as_text(weight)))


def _add_event_graph(drawing: Drawing, net: EventGraph, tables: Row) -> dict[str, str]:
    """Add the nodes and arcs. Return the nodes' ids, by their keys among the positions."""
    ids = {name: f"t{index}" for index, name in enumerate(net.transitions)}
    planned = {row["transition"]: row for row in tables.get("timetable", [])}
    for name, key in ids.items():
        drawing["nodes"].append(node_of(key, "transition", {**planned.get(name, {}), "name": name}))
    for index, row in enumerate(tables.get("places", [])):
        drawing["nodes"].append(node_of(f"p{index}", "place", row))
        add_arc(drawing, ids[row["from"]], f"p{index}", row.get("produce"))
        add_arc(drawing, f"p{index}", ids[row["to"]], row.get("consume"))
    places = {name: f"p{index}" for index, name in enumerate(store(net).names())}
    drawing["inputs"] = [ids[name] for name in net.inputs]
    drawing["outputs"] = [ids[name] for name in net.outputs]
    drawing["setups"] = [
        _carried(row) | {"from": places[row["from"]], "to": places[row["to"]]}
        for row in tables.get("setups", [])
    ]
    return {place_key(name, ids): key for name, key in places.items()} | ids


def checked(data: Any) -> Drawing:
    """What the page sent, once it is known to have the shape of a drawing."""
    lists = ("nodes", "arcs", "inputs", "outputs", "resources", "setups")
    try:
        kinds = {node["id"]: node["kind"] for node in data["nodes"]}
        texts = [text for n in data["nodes"] for text in (n["name"], *n["fields"].values())]
        texts += [arc[key] for arc in data["arcs"] for key in ("id", "weight")]
        is_sound = (
            all(isinstance(data[key], list) for key in lists)
            and {"general", "pinned"} <= data.keys()
            and isinstance(data["settings"], dict)
            and len(kinds) == len(data["nodes"])
            and set(kinds.values()) <= {"place", "transition"}
            and all(isinstance(text, str) for text in (*kinds, *texts))
            and all(kinds[arc["source"]] != kinds[arc["target"]] for arc in data["arcs"])
        )
    except (KeyError, TypeError, AttributeError):
        is_sound = False
    if not is_sound:
        raise InputError("The request does not hold a drawing. Reload the page.")
    drawing: Drawing = data
    return drawing
