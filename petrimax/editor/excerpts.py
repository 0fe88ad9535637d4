"""Give the page a part of a large net, and put that part back into the whole."""

from __future__ import annotations

from petrimax.editor.drawing import Drawing, Excerpt
from petrimax.editor.translation import Translation

MOST_PLACES = 1_000
"""A net with more opens on an excerpt, since a browser could not move it smoothly."""
MOST_NODES = 3 * MOST_PLACES
MOST_ARCS = 6 * MOST_PLACES
EXCERPT_NODES = 150  # about as many as can be read on one screen


def is_large(drawing: Drawing) -> bool:
    places = sum(node["kind"] == "place" for node in drawing["nodes"])
    sizes = (places, len(drawing["nodes"]), len(drawing["arcs"]))
    return any(map(int.__gt__, sizes, (MOST_PLACES, MOST_NODES, MOST_ARCS)))


def cut(whole: Drawing, stamp: str, around: list[str]) -> Drawing:
    """The nodes that are fewest arcs away from the first of ``around``, and their arcs."""
    model = Translation(whole)

    def neighbours(key: str) -> list[str]:
        return [a["target"] for a in model.after[key]] + [a["source"] for a in model.before[key]]

    queue, shown = around[: EXCERPT_NODES // 3] or [whole["nodes"][0]["id"]], set[str]()
    for key in queue:
        if len(shown) >= EXCERPT_NODES:
            break
        if key not in shown:
            shown.add(key)
            queue += neighbours(key)
    for key in [key for key in shown if model.nodes[key]["kind"] == "place"]:
        shown.update(neighbours(key)[:EXCERPT_NODES])  # or the place would look half drawn
    part = whole.copy()
    part["nodes"] = [node for node in whole["nodes"] if node["id"] in shown]
    part["arcs"] = [arc for arc in whole["arcs"] if {arc["source"], arc["target"]} <= shown]
    part["excerpt"] = Excerpt(stamp=stamp, shown=sorted(shown), places=len(model.places))
    return part


def joined(whole: Drawing, part: Drawing) -> Drawing:
    """The whole net with the changes that were made to an excerpt, in its own order."""
    shown = set(part["excerpt"]["shown"])
    nodes = {node["id"]: node for node in (*whole["nodes"], *part["nodes"])}
    for key in shown - {node["id"] for node in part["nodes"]}:
        nodes.pop(key, None)
    kept = {arc["id"] for arc in part["arcs"]}
    drawing = part.copy()
    drawing["nodes"] = list(nodes.values())
    drawing["arcs"] = [
        arc
        for key, arc in {arc["id"]: arc for arc in (*whole["arcs"], *part["arcs"])}.items()
        if arc["source"] in nodes and arc["target"] in nodes
        if key in kept or not {arc["source"], arc["target"]} <= shown
    ]
    return drawing
