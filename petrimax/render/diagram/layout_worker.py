"""Lay out the DOT source on stdin and write the result to stdout. `engine` runs this script."""

import sys


def main(format: str) -> None:
    import pygraphviz

    graph = pygraphviz.AGraph(string=sys.stdin.buffer.read().decode())
    sys.stdout.buffer.write(graph.draw(format=format, prog=graph.graph_attr["layout"]))


if __name__ == "__main__":
    main(sys.argv[1])
