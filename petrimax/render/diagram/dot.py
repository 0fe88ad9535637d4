"""Write sketches in the DOT language, for Graphviz to lay out in its own way."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence

from petrimax.render.diagram import look
from petrimax.render.diagram.sketch import Node, Sketch
from petrimax.render.style import INK, MUTED, drawable

_FOLD_AFTER = 20  # columns; a longer net winds back, so that it fits a page
_CAPTION_LETTERS = 110  # in a line
_POINTS = 72  # in an inch
_FONT = {"fontname": "Helvetica,Arial,sans-serif", "fontcolor": INK}
_TEXTS = ("label", "tooltip")


def write(sketches: Sequence[Sketch], caption: Sequence[str]) -> str:
    """The source of one graph, in which users' text stays text."""
    import graphviz

    lines = [line for text in caption for line in textwrap.wrap(text, _CAPTION_LETTERS)]
    page = {"rankdir": "LR", "pad": 0.2, "nodesep": 0.1, "ranksep": 0.3, "layout": "dot"}
    words = {"label": "\n".join([" ", *lines]) if lines else "", "labelloc": "b", "fontsize": 12}
    graph = graphviz.Digraph(
        "petrimax",
        graph_attr=_escaped({**page, **_FONT, **words}),
        node_attr=_escaped({**_FONT, "fontsize": 11, "color": INK}),
        edge_attr=_escaped({**_FONT, "fontsize": 10, "color": MUTED, "arrowsize": 0.7}),
    )
    first = 0
    for panel, sketch in enumerate(sketches):
        if sketch.heading and sketch.nodes:
            graph.node(f"h{panel}", **_escaped({"label": sketch.heading, "shape": "plaintext"}))
            graph.edge(f"h{panel}", f"n{first}", style="invis")
        for index, node in enumerate(sketch.nodes, start=first):
            graph.node(f"n{index}", **_escaped(_node_style(node)))
        column = _folded_columns(sketch)
        for arc in sketch.arcs:
            # dot puts an arrow's head right of its tail, so a leftward arrow is declared reversed.
            back = bool(column) and column[arc.target] < column[arc.source]
            ends = (arc.target, arc.source) if back else (arc.source, arc.target)
            style: dict[str, object] = {
                "label": arc.label or None,
                "tooltip": arc.tooltip or None,
                "color": arc.pen.arc_color,
                "penwidth": arc.pen.arc_width,
                "style": "dashed" if arc.dashed else None,
                "weight": 3 if arc.tone == "critical" else None,
                "dir": "back" if back else None,
            }
            graph.edge(*(f"n{first + end}" for end in ends), **_escaped(style))
        first += len(sketch.nodes)
    return str(graph.source)


def _escaped(attributes: dict[str, object]) -> dict[str, str]:
    import graphviz

    found = {key: str(value) for key, value in attributes.items() if value is not None}
    for key in found.keys() & _TEXTS:
        # Graphviz reads entities and backslash codes in plain labels, and <...> as HTML.
        text = drawable(found[key], 2_000).replace("&", "&amp;").replace("\\", "\\\\")
        if key == "tooltip":  # its backslashes are read twice
            text = text.replace("\\", "\\\\")
        found[key] = graphviz.nohtml(text.replace("\n", "\\n"))
    return found


def _node_style(node: Node) -> dict[str, object]:
    style: dict[str, object] = {
        "label": node.inside,
        "shape": "circle" if node.form == "circle" else "box",
        "style": "filled,rounded" if node.form == "box" else "filled",
        "color": node.pen.color,
        "fillcolor": node.pen.fill,
        "penwidth": node.pen.outline,
        "tooltip": node.tooltip,
        "pos": node.pin and f"{node.pin[0]:g},{-node.pin[1]:g}!",
    }
    if node.inside:
        return style
    bar, diameter = (look.BAR_THICKNESS, look.BAR_LENGTH), 2.2 * look.PLACE_RADIUS
    width, height = bar if node.form == "bar" else (diameter, diameter)
    tokens = "●" * node.tokens if node.tokens < 3 else f"{node.tokens:.4g}"
    # A label is centred on its node, so the title above and the note beneath get as many lines.
    top, bottom = node.title.splitlines(), node.note.splitlines()
    top, bottom = [" "] * (len(bottom) - len(top)) + top, bottom + [" "] * (len(top) - len(bottom))
    return style | {
        "label": "\n".join([*top, " ", tokens or " ", " ", *bottom]),
        "width": round(width / _POINTS, 2),
        "height": round(height / _POINTS, 2),
        "fixedsize": "shape",  # arrows meet the shape, and not the text
        "margin": 0,
        "fontsize": 10,
    }


def _folded_columns(sketch: Sketch) -> dict[int, int]:
    """Each node's column as the net winds back and forth, or nothing if it is short enough."""
    if len(sketch.arcs) <= _FOLD_AFTER:
        return {}
    import networkx

    directed = networkx.DiGraph((arc.source, arc.target) for arc in sketch.arcs)
    graph, depth = directed.to_undirected(), dict[int, int]()
    for node in graph:
        if node not in depth:
            depth |= networkx.single_source_shortest_path_length(graph, node)
    longest_circuit = max(map(len, networkx.strongly_connected_components(directed)))
    if max(depth.values()) <= _FOLD_AFTER and longest_circuit <= 2 * _FOLD_AFTER:
        return {}
    return {n: _FOLD_AFTER - abs(_FOLD_AFTER - d % (2 * _FOLD_AFTER)) for n, d in depth.items()}
