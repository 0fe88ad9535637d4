"""Node-and-arrow diagrams, laid out by Graphviz, in which users' text stays text."""

from __future__ import annotations

import textwrap
from collections.abc import Hashable

from petrimax.core.errors import InputError, warn
from petrimax.render.diagram.base import Diagram
from petrimax.render.diagram.engine import LayoutFailed, run
from petrimax.render.style import INK, MUTED, drawable

FONT = "Helvetica,Arial,sans-serif"
_PIXELS = {"dpi": "120", "size": "50,50"}  # at most 6,000 along a side
_ROUGH = {"layout": "neato", "splines": "line", "overlap": "scale", "maxiter": "100"}
_TEXTS = ("label", "xlabel", "headlabel", "taillabel", "tooltip")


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


class DotDiagram(Diagram):
    """A directed graph that Graphviz lays out and draws."""

    def __init__(
        self, caption: str = "", *, engine: str = "dot", fold: int = 0, **attributes: object
    ) -> None:
        """With ``fold``, a graph of more columns than that winds back and forth across the page.

        Attributes are Graphviz's, and labels and tooltips are plain text. A node's key is anything
        hashable, and never reaches the DOT source.
        """
        import graphviz

        lines = [part for line in caption.split("\n") for part in textwrap.wrap(line, 110)]
        look = {"rankdir": "LR", "labelloc": "b", "pad": 0.2, "fontsize": 12, "layout": engine}
        font = {"fontname": FONT, "fontcolor": INK}
        self._graph = graphviz.Digraph(
            "petrimax",
            graph_attr=_escaped(
                {**look, **font, "label": "\n".join([" ", *lines]) if lines else "", **attributes}
            ),
            node_attr=_escaped({**font, "fontsize": 11, "color": INK}),
            edge_attr=_escaped({**font, "fontsize": 10, "color": MUTED, "arrowsize": 0.7}),
        )
        self._ids: dict[Hashable, str] = {}
        self._fold = fold
        self._edges: list[tuple[str, str, dict[str, str]]] = []
        self._rendered: dict[str, bytes] = {}

    def _id(self, key: Hashable) -> str:
        self._rendered.clear()
        return self._ids.setdefault(key, f"n{len(self._ids)}")

    def node(self, key: Hashable, label: str = "", **attributes: object) -> None:
        """Add a node."""
        self._graph.node(self._id(key), **_escaped({"label": label, **attributes}))

    def symbol(
        self, key: Hashable, above: str, inside: str, below: str, **attributes: object
    ) -> None:
        """Add a small shape with text above and below it. Arrows meet the shape, not the text."""
        top, bottom = above.splitlines(), below.splitlines()
        # A label is centred on its node, so both sides get as many lines.
        lines = max(len(top), len(bottom))
        top, bottom = [" "] * (lines - len(top)) + top, bottom + [" "] * (lines - len(bottom))
        label = "\n".join([*top, " ", inside or " ", " ", *bottom])
        self.node(key, label, **{"fixedsize": "shape", "margin": 0, "fontsize": 10, **attributes})

    def edge(
        self, source: Hashable, target: Hashable, label: str | None = None, **attributes: object
    ) -> None:
        """Add an arrow between two nodes."""
        tail, head = self._id(source), self._id(target)
        self._edges.append((tail, head, _escaped({"label": label, **attributes})))

    @property
    def source(self) -> str:
        """The diagram in the DOT language."""
        return self._source({})

    def _source(self, settings: dict[str, str]) -> str:
        graph, column = self._graph.copy(), self._columns()
        graph.graph_attr.update(settings)
        for tail, head, look in self._edges:
            # dot puts an arrow's head right of its tail, so a leftward arrow is declared reversed.
            if column and column[head] < column[tail]:
                tail, head, look = head, tail, {**look, "dir": "back"}
            graph.edge(tail, head, **look)
        return str(graph.source)

    def _columns(self) -> dict[str, int]:
        """Each node's column in a folded layout, or nothing if the graph is short enough."""
        if not self._fold or len(self._edges) <= self._fold:
            return {}
        import networkx

        graph = networkx.Graph(edge[:2] for edge in self._edges)
        depth: dict[str, int] = {}
        for node in graph:
            if node not in depth:
                depth |= networkx.single_source_shortest_path_length(graph, node)
        directed = networkx.DiGraph(edge[:2] for edge in self._edges)
        longest_circuit = max(map(len, networkx.strongly_connected_components(directed)))
        if max(depth.values()) <= self._fold and longest_circuit <= 2 * self._fold:
            return {}
        return {n: self._fold - abs(self._fold - d % (2 * self._fold)) for n, d in depth.items()}

    def render(self, format: str = "svg") -> bytes:
        """The diagram as "svg", "png", "pdf" or "dot"."""
        if format == "dot":
            return self.source.encode()
        if format == "tex":
            raise InputError(
                "TikZ is written for nets, lines and matrices. For this diagram, write a .pdf "
                "and use \\includegraphics."
            )
        if format not in self._rendered:
            self._rendered[format] = self._lay_out(format)
        return self._rendered[format]

    def _lay_out(self, format: str) -> bytes:
        reason = ""
        for rough in ({}, _ROUGH):
            try:
                picture = run(self._source(rough | (_PIXELS if format == "png" else {})), format)
            except LayoutFailed as failure:
                reason = str(failure)
                continue
            if rough:
                warn(f"The diagram has a rougher layout than usual, because {reason}.")
            return picture
        raise InputError(f"The diagram cannot be laid out, because {reason}. Write it as .dot.")
