"""Lists of arcs between numbered nodes, which DIMACS and ``.teg`` files both are."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from petrimax import values
from petrimax.errors import InputError
from petrimax.net.graph import EventGraph

MOST_BYTES = 300_000_000
MOST_SPARE_NODES = 1_000_000
"""Nodes that a header may promise beyond those that its arcs could join."""


def header_sizes(nodes: str, arcs: str, found: int, line: int) -> int:
    """The number of nodes in a header, once its promises are checked against the arcs found."""
    try:
        size, promised = values.count(nodes), values.count(arcs)
    except InputError as error:
        raise error._locate(where=f"line {line}") from None
    if promised != found:
        raise InputError(
            f"The header promises {values.plural(promised, 'arc')}, but the file has {found:,}. "
            "Correct the header, or check that the file is whole.",
            where=f"line {line}",
        )
    if size > 2 * found + MOST_SPARE_NODES:
        raise InputError(
            f"The header promises {size:,} nodes for {values.plural(found, 'arc')}. The limit is "
            f"{MOST_SPARE_NODES:,} nodes with no arc. Correct the header.",
            where=f"line {line}",
        )
    return size


def _at_once(cells: list[str], nodes: range) -> Any:
    """The four columns, if every cell is a short whole number within its bounds."""
    text = "".join(cells)
    if not text.isascii() or "_" in text:
        return None
    try:
        table = np.fromiter(map(int, cells), np.int64, len(cells)).reshape(-1, 4)
    except (ValueError, OverflowError):
        return None
    ends, tokens = table[:, :2], table[:, 3]
    fine = (ends >= nodes.start).all() and (ends < nodes.stop).all()
    return table.T if fine and (tokens >= 0).all() and (tokens <= 10**18).all() else None


def _one_by_one(cells: list[str], lines: Sequence[int], nodes: range) -> Any:
    ends, times, tokens = [], [], []
    for row, line in enumerate(lines):
        source, target, time, marking = cells[4 * row : 4 * row + 4]
        try:
            for node in (values.count(source, "from"), values.count(target, "to")):
                if node not in nodes:
                    raise InputError(
                        f"There is no node {node}: the header gives the nodes {nodes.start} to "
                        f"{nodes.stop - 1}. Correct one of the two."
                    )
                ends.append(node)
            times.append(values.exact(time, "time"))
            tokens.append(values.count(marking, "tokens"))
        except InputError as error:
            raise error._locate(where=f"line {line}") from None
    return np.array(ends[0::2]), np.array(ends[1::2]), np.array(times, object), np.array(tokens)


def net_of(cells: list[str], lines: Sequence[int], nodes: range, name: str | None) -> EventGraph:
    """The net of arcs given as four cells each: from, to, time and tokens."""
    columns = _at_once(cells, nodes)
    source, target, time, tokens = _one_by_one(cells, lines, nodes) if columns is None else columns
    first = nodes.start
    return EventGraph.from_arrays(
        source - first, target - first, time, tokens, transitions=nodes, name=name
    )
