"""A net as a networkx graph, and back."""

from __future__ import annotations

from typing import Any

from petrimax.core import values
from petrimax.core.errors import InputError, suggest, warn
from petrimax.net.places import PlaceStore

_GRAPH_KEYS = (
    "name",
    "unit",
    "start",
    "timezone",
    "notes",
    "inputs",
    "outputs",
    "period",
    "timetable",
    "windows",
    "resources",
    "setups",
)
_EDGE_KEYS = ("name", "max_time", "produce", "consume", "uses", "holds")


def to_graph(document: dict[str, Any], places: PlaceStore) -> Any:
    """Transitions as nodes and places as edges, keyed by their position in the net."""
    import networkx  # slow to import

    graph = networkx.MultiDiGraph(**{key: document[key] for key in _GRAPH_KEYS if key in document})
    graph.add_nodes_from(places.transitions)
    for index, row in enumerate(document.get("places", ())):
        source, target = row.pop("from"), row.pop("to")
        if index in places.random:
            row["distribution"] = row["time"]
        if isinstance(row.get("time"), str):  # graph algorithms need a number
            row["time"] = places.exact_time(index)
        graph.add_edge(source, target, index, **{"time": 0, "tokens": 0, **row})
    return graph


def graph_tables(graph: Any, time: str, tokens: str) -> dict[str, Any]:
    """What `EventGraph.from_tables` needs to build the net of a directed graph."""
    if not hasattr(graph, "is_directed") or not graph.is_directed():
        raise InputError("A place has a direction. Give a networkx DiGraph or MultiDiGraph.")
    if graph.is_multigraph():
        keyed = list(graph.edges(keys=True, data=True))
        if {edge[2] for edge in keyed} == set(range(len(keyed))):
            keyed.sort(key=lambda edge: edge[2])
        edges = [(source, target, data) for source, target, _, data in keyed]
    else:
        edges = list(graph.edges(data=True))
    present = {str(key) for *_, data in edges for key in data}
    if edges and time not in present:
        warn(f"No edge has the attribute '{time}', so every time is 0.{suggest(time, present)}")
    elif unused := sorted(present - {time, tokens, "distribution", *_EDGE_KEYS}):
        warn(f"These edge attributes are not used: {values.listing(unused)}.")
    places = [
        {
            "from": str(source),
            "to": str(target),
            "time": data.get("distribution", data.get(time)),
            "tokens": data.get(tokens),
            **{key: data[key] for key in _EDGE_KEYS if key in data},
        }
        for source, target, data in edges
    ]
    head = {key: graph.graph[key] for key in _GRAPH_KEYS if graph.graph.get(key)}
    return {**head, "transitions": [str(node) for node in graph], "places": places}
