"""Lists of arcs between numbered nodes, which DIMACS and ``.teg`` files both are."""

from __future__ import annotations

import re
from array import array
from collections.abc import Iterable, Iterator
from io import BytesIO
from typing import Any

import numpy as np

from petrimax.core import values
from petrimax.core.errors import InputError
from petrimax.net.graph import EventGraph

MOST_BYTES = 300_000_000
MOST_SPARE_NODES = 1_000_000
"""Nodes that a header may promise beyond those that its arcs could join."""

_DECIMAL = re.compile(r"-?[0-9]+(?:\.[0-9]*)?")


def header_sizes(nodes: str, arcs: str, found: int, line: int) -> int:
    """The number of nodes in a header, once its promises are checked against the arcs found."""
    try:
        size, promised = values.count(nodes), values.count(arcs)
    except InputError as error:
        raise error.locate(where=f"line {line}") from None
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


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """Each line with its number, without a second copy of the text."""
    return enumerate((line[0] for line in re.finditer(r"^.*", text, re.MULTILINE)), 1)


def _within(table: Any, nodes: range) -> bool:
    ends, tokens = table[:, :2], table[:, 3]
    fine = (ends >= nodes.start).all() and (ends < nodes.stop).all()
    return bool(fine and (tokens >= 0).all() and (tokens <= 10**18).all())


def whole_numbers(body: bytes, count: int, nodes: range) -> Any:
    """A table of ``count`` arcs at once, or None unless ``body`` holds just those, all sound."""
    if not count or body.translate(None, b"0123456789 \t\n-") or not body.strip():
        return None
    try:
        table = np.loadtxt(BytesIO(body), ndmin=2)
    except ValueError:
        return None
    if table.shape != (count, 4) or max(-table.min(), table.max()) >= 2**53:
        return None
    return table if _within(table, nodes) else None


def _checked(arcs: Iterable[tuple[int, list[str]]], nodes: range) -> Any:
    """The columns of the arcs, whose times may be any numbers."""
    ends, tokens, times = array("q"), array("q"), []
    for line, (source, target, time, marking) in arcs:
        try:
            for node in (_whole(source, "from"), _whole(target, "to")):
                if node not in nodes:
                    raise InputError(
                        f"There is no node {node}: the header gives the nodes {nodes.start} to "
                        f"{nodes.stop - 1}. Correct one of the two."
                    )
                ends.append(node)
            short = len(time) < 16 and _DECIMAL.fullmatch(time)
            times.append(float(time) if short else values.exact(time, "time"))
            tokens.append(_whole(marking, "tokens"))
        except InputError as error:
            raise error.locate(where=f"line {line}") from None
    return np.array(ends[0::2]), np.array(ends[1::2]), np.array(times), np.array(tokens)


def _whole(text: str, key: str) -> int:
    return int(text) if len(text) < 18 and text.isdecimal() else values.count(text, key)


def net_of(
    table: Any, arcs: Iterable[tuple[int, list[str]]], nodes: range, name: str | None = None
) -> EventGraph:
    """The net of a table from `whole_numbers` or, with none, of each arc's line and four cells."""
    source, target, time, tokens = _checked(arcs, nodes) if table is None else table.T
    first = nodes.start
    return EventGraph.from_arrays(
        source - first, target - first, time, tokens, transitions=nodes, name=name
    )
