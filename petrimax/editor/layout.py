"""Positions, routes and the look of the library's diagrams, for the page."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from petrimax.analysis.cycles.result import highlights
from petrimax.analysis.cycles.solve import analyze
from petrimax.core.errors import PetrimaxError
from petrimax.editor.drawing import Drawing, Node, Row
from petrimax.editor.translation import Translation
from petrimax.net.graph import EventGraph
from petrimax.render import style
from petrimax.render.diagram import look, sketch
from petrimax.render.diagram.excerpt import Excerpt
from petrimax.render.diagram.layout import lay_out
from petrimax.render.pictures.net_diagrams import event_graph_sketch, label

MOST_ROUTED = 300  # nodes; a larger drawing that has its positions opens at once, with plain arcs


def appearance() -> Row:
    """The sizes and colours of the diagrams, under their names in `look`."""
    sizes = {key: value for key, value in vars(look).items() if key.isupper()}
    pens = {tone: pen._asdict() for tone, pen in look.PENS.items()}
    return sizes | {"PENS": pens, "PALETTE": style.PALETTE}


def _sketch(model: Translation) -> tuple[sketch.Sketch, list[Node]]:
    """The sketch that `draw` would lay out, or a like one if there is no event graph yet."""
    nodes = [*model.transitions, *model.places, *model.loose]
    with suppress(PetrimaxError):
        if isinstance(net := model.net, EventGraph) and not model.loose:
            circuit = []
            with suppress(PetrimaxError):
                circuit = highlights(analyze(net, time_limit=0))[1]
            whole = Excerpt(list(range(len(net.places))), list(range(len(net.transitions))), {})
            return event_graph_sketch(net, whole, circuit), nodes
    drawn, at = sketch.Sketch(), {}
    for node in nodes:
        texts = label(node["name"]), label(node["fields"].get("time", ""))
        is_place = node["kind"] == "place"
        shape = sketch.Node(node["id"], node["kind"], "circle" if is_place else "bar", *texts)
        at[node["id"]] = drawn.add(shape)
    for arc in model.drawing["arcs"]:
        stocked = model.nodes[arc["target"]]["fields"].get("tokens", "") not in ("", "0")
        drawn.arcs.append(sketch.Arc(at[arc["source"]], at[arc["target"]], returns=stocked))
    return drawn, nodes


def arranged(drawing: Drawing, *, afresh: bool = False) -> Row:
    """The drawing with every node somewhere, and the routes of its arcs from their sources.

    Nodes that have a position keep it, unless all are laid out ``afresh``.
    """
    is_placed = not afresh and all("x" in node for node in drawing["nodes"])
    if not drawing["nodes"] or (is_placed and len(drawing["nodes"]) > MOST_ROUTED):
        return {"drawing": drawing, "routes": []}
    drawn, nodes = _sketch(Translation(drawing))
    for index, node in enumerate(nodes):
        pin = (node["x"], node["y"]) if "x" in node and not afresh else None
        drawn.nodes[index] = replace(drawn.nodes[index], pin=pin)
    geometry = lay_out([drawn])
    spots = {n["id"]: {"x": s.x, "y": s.y} for n, s in zip(nodes, geometry.shapes, strict=True)}
    routes = []
    for arrow in geometry.arrows:
        tail, head = geometry.shapes[arrow.source], geometry.shapes[arrow.target]
        points = [*arrow.path, arrow.head[0]]
        routes.append(
            {
                "source": nodes[arrow.source]["id"],
                "target": nodes[arrow.target]["id"],
                "span": [head.x - tail.x, head.y - tail.y],
                "points": [[round(x - tail.x, 2), round(y - tail.y, 2)] for x, y in points],
                "flat": tail.width > tail.height or head.width > head.height,
            }
        )
    placed = [{**node, **spots[node["id"]]} for node in drawing["nodes"]]
    return {"drawing": {**drawing, "nodes": placed}, "routes": routes}
