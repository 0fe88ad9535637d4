"""From a drawing to the tables of a model: an event graph where it can be, else a general net."""

from __future__ import annotations

import re
from collections import defaultdict
from functools import cached_property

from petrimax.core.errors import InputError, quote
from petrimax.core.schema import EXTRA, Column
from petrimax.editor.drawing import Arc, Drawing, Node, Row, as_value, untagged
from petrimax.formats.any_net import AnyNet, unused
from petrimax.formats.drawing import place_key
from petrimax.net.graph import EventGraph, store
from petrimax.net.petri import PetriNet

_OF_EVENT_GRAPHS = ("period", "windows")
_FIELD_WORDS = {"max_time": "time windows", "uses": "resources", "holds": "resources"}


class Fault(InputError):
    """Something wrong in a drawing, with the ids of the nodes or arcs at fault."""

    def __init__(self, message: str, ids: list[str]) -> None:
        super().__init__(message)
        self.ids = ids


def _amounts(node: Node, *keys: str) -> Row:
    """A node's values, without those that say the same as nothing."""
    if not node["fields"]:
        return {}
    found = {key: as_value(node["fields"][key]) for key in keys if key in node["fields"]}
    return {k: v for k, v in found.items() if v != "" and (v != 0 or k in ("max_time", "at"))}


def _weight(arc: Arc, key: str) -> Row:
    if not arc["weight"]:
        return {}
    # "1,000" is left to the model, which knows whether it can be read.
    weight = as_value(re.sub(r",(?![0-9]{3})", ";", arc["weight"]))
    return {} if weight in ("", 1) else {key: weight}


def _extra(part: Node | Arc | Row) -> Row:
    cells = part.get("extra")
    return {EXTRA: untagged(cells)} if cells else {}


def _resources(node: Node, key: str) -> list[str]:
    text = node["fields"].get(key)
    return [str(name) for name in Column(key, "names").read(text)] if text else []


def _as_cells(place: Row) -> Row:
    """A place's row as a sheet would give it, which an event graph takes in bulk."""
    numbers = {key: place.get(key, 0) for key in ("time", "tokens")}
    texts = {key: str(value) for key, value in numbers.items() if not isinstance(value, list)}
    return {"name": "", **place, **texts}


class Translation:
    """A drawing as a model, with the way back from the model's names to the drawing's ids.

    In an event graph, the ``loose`` places lack an arc on one side, and are left out.
    """

    def __init__(self, drawing: Drawing, *, general: bool = False) -> None:
        self.drawing = drawing
        self.nodes = {node["id"]: node for node in drawing["nodes"]}
        self.before, self.after = (
            defaultdict[str, list[Arc]](list),
            defaultdict[str, list[Arc]](list),
        )
        for arc in drawing["arcs"]:
            self.after[arc["source"]].append(arc)
            self.before[arc["target"]].append(arc)
        self.transitions = [node for node in drawing["nodes"] if node["kind"] == "transition"]
        places = [node for node in drawing["nodes"] if node["kind"] == "place"]
        sides = [(len(self.before[node["id"]]), len(self.after[node["id"]])) for node in places]
        self.is_general = (
            general
            or drawing["general"]
            or any(max(side) > 1 for side in sides)
            or any(_amounts(node, "time") for node in self.transitions)
        )
        joined = [self.is_general or side == (1, 1) for side in sides]
        self.places = [node for node, whole in zip(places, joined, strict=True) if whole]
        self.loose = [node for node, whole in zip(places, joined, strict=True) if not whole]
        self._rows: dict[str, list[str]] = {}

    @cached_property
    def net(self) -> AnyNet:
        """The checked model. Raises `Fault`."""
        if self.is_general or self.drawing["setups"]:
            return self._built(self.tables)
        net = self._bare_net  # the quick way, since this is done after each edit
        if self.drawing["pinned"]:
            net.positions = {r["name"]: (float(r["x"]), float(r["y"])) for r in self._positions()}
        return net

    @cached_property
    def names(self) -> dict[str, str]:
        """The name in the model of each node that it has, by id."""
        if not self.is_general:
            bare = self._bare_net
            assert isinstance(bare, EventGraph)
            names = [*bare.transitions, *store(bare).names()]
            nodes = [*self.transitions, *self.places]
            return {node["id"]: name for node, name in zip(nodes, names, strict=True)}
        found, taken = {}, set[str]()
        for node in (*self.transitions, *self.places):
            name = node["name"].strip()
            if not name or (node["kind"] == "place" and not self.drawing["general"]):
                name = unused(self.label(node["id"]), taken)
            taken.add(name)
            found[node["id"]] = name
        return found

    def ids(self, kind: str) -> dict[str, str]:
        """The ids of the places or of the transitions, by their names in the model."""
        nodes = self.places if kind == "place" else self.transitions
        return {self.names[node["id"]]: node["id"] for node in nodes}

    def label(self, key: str) -> str:
        """What to call a node, even if there is no model."""
        if name := self.nodes[key]["name"].strip():
            return name
        if not (self.before[key] and self.after[key]):
            return self.nodes[key]["kind"]
        ends = self.before[key][0]["source"], self.after[key][0]["target"]
        return " → ".join(self.nodes[end]["name"] for end in ends)

    @cached_property
    def tables(self) -> Row:
        """The keys of the model's file, with the values spelled as they were typed."""
        tables = dict(self._general_net if self.is_general else self._event_graph)
        if not self.is_general:
            setups = [
                s for s in self.drawing["setups"] if {s["from"], s["to"]} <= self.names.keys()
            ]
            tables["setups"] = [
                {"resource": s["resource"], "from": self.names[s["from"]]}
                | {"to": self.names[s["to"]], "time": as_value(s["time"]), **_extra(s)}
                for s in setups
            ]
        if self.drawing["pinned"]:
            tables["positions"] = self._positions()
        return {key: value for key, value in tables.items() if value != []}

    def losses(self) -> list[str]:
        """What the drawing has that its general net cannot hold."""
        if not self.is_general:
            return []
        found = [words for key, words in _FIELD_WORDS.items() if self._any_has(key)]
        found += ["resources"] * bool(self.drawing["resources"])
        if self._any_has("at") or self.drawing["settings"].get("period"):
            found.append("the timetable")
        if not self.nodes.keys().isdisjoint([*self.drawing["inputs"], *self.drawing["outputs"]]):
            found.append("inputs and outputs")
        return list(dict.fromkeys(found))

    def _any_has(self, key: str) -> bool:
        return any(node["fields"].get(key, "").strip() for node in self.nodes.values())

    @cached_property
    def _bare_net(self) -> AnyNet:
        """The event graph without what refers to places by names that only it can give."""
        places = [_as_cells(row) for row in self._event_graph["places"]]
        return self._built(self._event_graph | {"places": places})

    def _built(self, tables: Row) -> AnyNet:
        try:
            return (PetriNet if self.is_general else EventGraph).from_tables(tables)
        except InputError as error:
            row = re.match(r"(\w+) row (\d+)", error.where or "")
            if row is None or row[1] not in self._rows:
                raise Fault(str(error), []) from None
            key = self._rows[row[1]][int(row[2]) - 1]
            what = quote(self.label(key)) if key in self.nodes else "An arc"
            raise Fault(
                f"{what}{f', {error.key}' * bool(error.key)}: {error.message}", [key]
            ) from None

    def _head(self, kind: str) -> Row:
        settings = {k: v for k, v in untagged(self.drawing["settings"]).items() if v != ""}
        if isinstance(settings.get("period"), str):
            settings["period"] = as_value(settings["period"])
        return {"kind": kind, **settings}

    @cached_property
    def _event_graph(self) -> Row:
        tables, drawing = self._head("net"), self.drawing
        tables["transitions"] = [node["name"] for node in self.transitions]
        for key, ports in (("inputs", drawing["inputs"]), ("outputs", drawing["outputs"])):
            tables[key] = [self.nodes[port]["name"] for port in ports if port in self.nodes]
        resources = {}
        for given in drawing["resources"]:
            units = as_value(given.get("units", ""))
            own = {} if units in ("", 1) else {"units": units}
            resources[given["name"]] = {"name": given["name"], **own, **_extra(given)}
        for name in (
            n for p in self.places for key in ("uses", "holds") for n in _resources(p, key)
        ):
            resources.setdefault(name, {"name": name})
        tables["resources"] = list(resources.values())
        tables["places"] = [self.place_row(node) for node in self.places]
        planned = [node for node in self.transitions if _amounts(node, "at")]
        tables["timetable"] = [
            {"transition": node["name"], **_amounts(node, "at"), **_extra(node)} for node in planned
        ]
        self._rows["places"] = [node["id"] for node in self.places]
        self._rows["timetable"] = [node["id"] for node in planned]
        return tables

    def place_row(self, node: Node) -> Row:
        """A place as a row of an event graph. That of a loose place lacks an end."""
        row: Row = {"name": node["name"]} if node["name"].strip() else {}
        weights: Row = {}
        for arc in self.before[node["id"]]:
            row["from"] = self.nodes[arc["source"]]["name"]
            weights |= _weight(arc, "produce")
        for arc in self.after[node["id"]]:
            row["to"] = self.nodes[arc["target"]]["name"]
            weights |= _weight(arc, "consume")
        row |= _amounts(node, "time", "tokens", "max_time") | weights
        for key in ("uses", "holds"):
            if names := _resources(node, key):
                row[key] = names[0] if names == [node["fields"][key]] else names
        return row | _extra(node)

    @cached_property
    def _general_net(self) -> Row:
        tables = {k: v for k, v in self._head("petri").items() if k not in _OF_EVENT_GRAPHS}
        names, arcs = self.names, self.drawing["arcs"]
        for key, nodes in (("places", self.places), ("transitions", self.transitions)):
            fields = ("tokens", "time") if key == "places" else ("time",)
            tables[key] = [
                {"name": names[n["id"]], **_amounts(n, *fields), **_extra(n)} for n in nodes
            ]
            self._rows[key] = [node["id"] for node in nodes]
        tables["arcs"] = [
            {
                "from": names[a["source"]],
                "to": names[a["target"]],
                **_weight(a, "weight"),
                **_extra(a),
            }
            for a in arcs
        ]
        self._rows["arcs"] = [arc["id"] for arc in arcs]
        return tables

    def _positions(self) -> list[Row]:
        transitions, rows = self.ids("transition"), []
        for node in (*self.transitions, *self.places):
            if "x" in node:
                name = self.names[node["id"]]
                key = place_key(name, transitions) if node["kind"] == "place" else name
                x, y = (int(v) if v == int(v) else v for v in (node["x"], node["y"]))
                rows.append({"name": key, "x": x, "y": y})
        return rows
