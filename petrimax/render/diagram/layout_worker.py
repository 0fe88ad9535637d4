"""Lay out the DOT source on stdin and write the picture to stdout. `Diagram` runs this script."""

import sys

MOST_PIXELS = 6_000


def main(format: str, rough: str) -> None:
    import pygraphviz

    graph = pygraphviz.AGraph(string=sys.stdin.buffer.read().decode())
    if rough:
        graph.graph_attr.update(layout="neato", splines="line", overlap="scale", maxiter="100")
    if format == "png":
        graph.graph_attr.update(dpi="120", size=f"{MOST_PIXELS / 120},{MOST_PIXELS / 120}")
    sys.stdout.buffer.write(graph.draw(format=format, prog=graph.graph_attr["layout"]))


if __name__ == "__main__":
    main(*sys.argv[1:])
