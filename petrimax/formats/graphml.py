"""GraphML: nodes are transitions and edges are places, unless the nodes say which they are."""

# networkx 3.6 was tried in place of this module, on tests/formats/samples/ring.graphml and edits
# of it. Its reader gives no edge the default of a key, so that a place loses its token; makes a
# new node of a misspelt edge end; fails on the time 1/3; names no line in an error; and expands
# XML entities. Its writer sorts edges by their source, which changes the order of the places,
# and writes a control character in a name as XML that it cannot read back.

from __future__ import annotations

from pathlib import Path

from petrimax.core import values
from petrimax.core.errors import InputError, quote, suggest, warn
from petrimax.formats import any_net, drawing, extras, xmltree
from petrimax.formats.petri import Draft, Node, Place, Transition
from petrimax.formats.xmltree import Element, escape
from petrimax.net.graph import EventGraph, store

_SYNONYMS = {
    "label": "name",
    "kind": "type",
    "duration": "time",
    "holding_time": "time",
    "marking": "tokens",
    "initial_tokens": "tokens",
    "initialmarking": "tokens",
    "transit": "tokens",
}
_OF_A_PLACE = ("name", "tokens", "exact_time", *extras.PLACE_KEYS)
_DRAWING = {"x", "y", "id", "size", "r", "g", "b", "color", "description", "url", "_anonymous"}
_TYPES = {"time": "double", "x": "double", "y": "double", "tokens": "long", "weight": "long"}
_MOST_DEFAULT_TEXT = 2000  # defaults are copied to every element, so long ones multiply the file

_Elements = list[tuple[Element, dict[str, str]]]
"""Nodes or edges, each with its attributes by name."""
_Written = list[tuple[str, dict[str, object]]]
"""Nodes or edges, each as the text of its ids and its attributes by name."""


class _Attributes:
    """The file's keys, by which its nodes and edges give their data."""

    def __init__(self, root: Element) -> None:
        self._names: dict[str, str] = {}
        self._defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}, "graph": {}}
        self.unused: set[str] = set()
        for key in root.all("key"):
            name = (key.get("attr.name") or key.get("id")).casefold().replace(" ", "_")
            name = "_anonymous" if key.get("yfiles.type") else _SYNONYMS.get(name, name)
            self._names[key.need("id")] = name
            for tag, defaults in self._defaults.items():
                if (default := key.first("default")) and key.get("for") in (tag, "all", ""):
                    defaults[name] = default.text
        if any(
            sum(20 + len(text) for text in d.values()) > _MOST_DEFAULT_TEXT
            for d in self._defaults.values()
        ):
            raise InputError("The keys' defaults are too many or too long. Remove some.")

    def of(self, element: Element) -> dict[str, str]:
        """The attributes of a graph, a node or an edge, by name."""
        found = dict(self._defaults[element.tag])
        for data in element.all("data"):
            key = data.need("key")
            if key not in self._names:
                raise InputError(f"No <key> has the id {quote(key)}.{suggest(key, self._names)}")
            found[self._names[key]] = data.text
            # yEd keeps a node's name inside its drawing.
            if label := next((e.text for e in data.below() if e.tag == "NodeLabel"), None):
                found.setdefault("name", label)
            if box := next((e for e in data.below() if e.tag == "Geometry"), None):
                corner = drawing.point(box.get("x"), box.get("y"))
                width, height = drawing.point(box.get("width"), box.get("height")) or (0, 0)
                if corner:
                    found |= {"x": str(corner[0] + width / 2), "y": str(corner[1] + height / 2)}
        return {name: text for name, text in found.items() if text}

    def leave(self, data: dict[str, str], *used: str) -> None:
        """Remember the attributes besides ``used``, for a warning."""
        self.unused.update(data.keys() - {*used, *_DRAWING})


def _time(data: dict[str, str], petri: Draft, where: str) -> str | None:
    """An element's time: its ``exact_time``, unless the ``time`` beside that has been edited."""
    time, exact = data.get("time"), data.get("exact_time")
    if time is None or exact is None:
        return time or exact
    clock, what = petri.clock, f"the 'exact_time' {quote(exact)} at {where}"
    return (
        exact if extras.still_holds(exact, clock.duration(time, "time"), clock.unit, what) else time
    )


def _place(id: str, data: dict[str, str], petri: Draft, where: str) -> Place:
    keys: dict[str, object] = {key: data[key] for key in extras.PLACE_KEYS if key in data}
    if time := _time(data, petri, where):
        keys["time"] = time
    tokens = values.count(data.get("tokens", 0), "tokens")
    point = drawing.point(data.get("x"), data.get("y"))
    return Place(id, data.get("name", ""), where, tokens, keys=keys, point=point)


def read(path: Path, *, single_server: bool = False) -> any_net.AnyNet:
    """The net of the first graph in a file, with any groups in it opened."""
    root, petri = xmltree.parse(path, "graphml"), Draft()
    attributes, graphs = _Attributes(root), root.all("graph")
    if not graphs:
        raise InputError("The file has no <graph>. Check that it is complete.")
    if len(graphs) > 1:
        petri.note(f"Only the first of the file's {len(graphs)} graphs was read.")
    with graphs[0] as graph:
        head = attributes.of(graph)
        if "petrimax" in head:
            petri.restore(head["petrimax"])
        petri.settings |= {key: head[key] for key in ("name", "unit") if key in head}
    found: dict[str, _Elements] = {"node": [], "edge": []}
    for element in graph.below():
        with element:
            if element.tag == "hyperedge" or (
                element.tag == "edge" and _is_undirected(element, graph)
            ):
                raise InputError(
                    "A place leads from one transition to one other. Use directed edges."
                )
            if element.tag in found and not element.first("graph"):
                found[element.tag].append((element, attributes.of(element)))
    two_kinds = any(data.get("type", "").casefold() == "place" for _, data in found["node"])
    for element, data in found["node"]:
        with element:
            _add_node(petri, element, data, attributes)
    edges = []
    for edge, data in found["edge"]:
        if (kind := data.get("type", "").casefold()) in ("inhibitor", "reset", "read", "test"):
            petri.refuse_arc(kind, edge.get("source"), edge.get("target"))
        else:
            edges.append((edge, data))
    (_add_arcs if two_kinds else _add_places)(petri, edges, attributes)
    if attributes.unused:
        warn(f"{path}: these attributes are not used: {values.listing(sorted(attributes.unused))}.")
    return any_net.to_model(petri, single_server)


def _is_undirected(edge: Element, graph: Element) -> bool:
    by_default = graph.get("edgedefault") == "undirected" and edge.get("directed") != "true"
    return by_default or edge.get("directed") == "false"


def _add_node(petri: Draft, node: Element, data: dict[str, str], keys: _Attributes) -> None:
    id = node.need("id")
    if data.get("guard", "true").casefold() != "true":
        petri.unsupported.append(f"a guard on {quote(data.get('name', id))}")
    if data.get("type", "").casefold() == "place":
        keys.leave(data, "type", *_OF_A_PLACE)
        petri.add(_place(id, data, petri, node.where))
    else:
        # Where places are nodes too, a default of no tokens reaches the transitions.
        no_tokens = ["tokens"] * (data.get("tokens") == "0")
        keys.leave(data, "type", "name", "time", "exact_time", *no_tokens)
        petri.add(transition := Transition(id, data.get("name", ""), node.where))
        transition.point = drawing.point(data.get("x"), data.get("y"))
        if time := _time(data, petri, node.where):
            transition.duration = petri.clock.duration(time, "time", least=0)


def _add_arcs(petri: Draft, edges: _Elements, keys: _Attributes) -> None:
    """Read each edge as an arc between a place and a transition."""
    for edge, data in edges:
        with edge:
            keys.leave(data, "weight", "type", "name")
            weight = values.count(data.get("weight", 1), "weight", least=1)
            petri.connect(edge.need("source"), edge.need("target"), weight)


def _add_places(petri: Draft, edges: _Elements, keys: _Attributes) -> None:
    """Read each edge as a place between two transitions."""
    by_weight = not any("time" in data or "exact_time" in data for _, data in edges)
    if by_weight and any("weight" in data for _, data in edges):
        petri.note("No edge has a 'time', so each edge's 'weight' was taken as its time.")
    if edges and not petri.ours and not any("tokens" in data for _, data in edges):
        petri.note("No edge has 'tokens', so every place is empty.")
    for number, (edge, data) in enumerate(edges):
        with edge:
            if by_weight and "weight" in data:
                data["time"] = data.pop("weight")
            keys.leave(data, *_OF_A_PLACE)
            # No id in XML can hold a null, so this one is free.
            place = _place(f"\0{number}", data, petri, edge.where)
            petri.add(place)
            petri.connect(edge.need("source"), place.id)
            petri.connect(place.id, edge.need("target"))
            place.id = edge.get("id") or f"edge {number + 1}"
            if not place.name:
                place.name = f"the edge at line {edge.line}"
                place.keys["name"] = None


def _spot(node: Node) -> dict[str, object]:
    return dict(zip("xy", drawing.written(node), strict=True)) if node.point else {}


def _as_edges(net: EventGraph, petri: Draft) -> tuple[_Written, _Written]:
    """A node for each transition, and an edge for each place."""
    nodes = [(f'id="{escape(t.name)}"', _spot(t)) for t in petri.transitions.values()]
    edges = []
    rows = zip(petri.places.values(), extras.place_texts(net), strict=True)
    for index, (place, texts) in enumerate(rows):
        if not extras.is_plain_time(net, index):
            texts["exact_time"] = texts["time"]
        texts |= {"time": repr(float(net.time[index])), "tokens": str(place.tokens)}
        if name := store(net).given_name(index):
            texts["name"] = name
        edges.append((_ends(*place.before, *place.after), {**texts, **_spot(place)}))
    return nodes, edges


def _as_nodes(petri: Draft) -> tuple[_Written, _Written]:
    """A node for each place and each transition, and an edge for each arc."""
    nodes = []
    for node in petri.nodes:
        data: dict[str, object]
        if isinstance(node, Place):
            data, time = {"type": "place", "tokens": node.tokens}, node.time
        else:
            data, time = {"type": "transition"}, node.duration
        if time:
            data["time"] = repr(float(time))
            data |= {} if extras.is_float(time) else {"exact_time": str(time)}
        nodes.append((f'id="{escape(node.name)}"', data | _spot(node)))
    return nodes, [(_ends(a, b), {"weight": weight}) for a, b, weight in petri.arcs()]


def _ends(*ends: Node) -> str:
    return f'source="{escape(ends[0].name)}" target="{escape(ends[1].name)}"'


def write(model: object) -> str:
    """A directed graph. An event graph's places are its edges; any other net's are nodes."""
    net = any_net.as_any_net(model, "The graphml format")
    petri = any_net.to_draft(net, "GraphML")
    nodes, edges = _as_edges(net, petri) if isinstance(net, EventGraph) else _as_nodes(petri)
    keys = {"petrimax": ("graph", "petrimax")}
    lines = [f'    <data key="petrimax">{escape(petri.corner())}</data>']
    for tag, prefix, elements in (("node", "node_", nodes), ("edge", "", edges)):
        for head, data in elements:
            keys |= {prefix + name: (tag, name) for name in data}
            inside = (f'<data key="{prefix}{k}">{escape(v)}</data>' for k, v in data.items())
            lines.append(f"    <{tag} {head}>{''.join(inside)}</{tag}>")
    return xmltree.document(
        [
            '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
            *(
                f'  <key id="{id}" for="{tag}" attr.name="{name}" '
                f'attr.type="{_TYPES.get(name, "string")}"/>'
                for id, (tag, name) in keys.items()
            ),
            '  <graph edgedefault="directed">',
            *lines,
            "  </graph>",
            "</graphml>",
        ]
    )
