"""Lay out the DOT source on stdin and write the result to stdout. `engine` runs this script."""

import sys


def main() -> None:
    import pygraphviz

    graph = pygraphviz.AGraph(string=sys.stdin.buffer.read().decode())
    sys.stdout.buffer.write(graph.draw(format="plain", prog="dot"))


if __name__ == "__main__":
    main()
