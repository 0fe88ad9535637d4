"""Lists of arcs between numbered nodes, which DIMACS and ``.teg`` files both are."""

from __future__ import annotations

import re
from array import array
from collections.abc import Iterator, Sequence
from io import BytesIO
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from petrimax.core import values
from petrimax.core.errors import InputError, quote
from petrimax.formats.files import located
from petrimax.net.graph import EventGraph

MOST_BYTES = 300_000_000  # bounds the memory that reading a file can take
MOST_SPARE_NODES = 1_000_000
"""Nodes that a header may promise beyond those that its arcs could join."""

Lines: TypeAlias = Iterator[tuple[int, list[str]]]
"""Lines of a file, each as its number and its words."""

_DECIMAL = re.compile(r"-?[0-9]+(?:\.[0-9]*)?")


def header_sizes(nodes: str, arcs: str, found: int, line: int) -> int:
    """The number of nodes in a header, once its promises are checked against the arcs found."""
    with located(where=f"line {line}"):
        size, promised = values.count(nodes), values.count(arcs)
    if promised != found:
        raise InputError(
            f"The header promises {values.plural(promised, 'arc')}, but the file has {found:,}. "
            "Correct the header, or check that the file is complete.",
            where=f"line {line}",
        )
    if size > 2 * found + MOST_SPARE_NODES:
        raise InputError(
            f"The header promises {size:,} nodes for {values.plural(found, 'arc')}. The limit is "
            f"{MOST_SPARE_NODES:,} nodes with no arc. Correct the header.",
            where=f"line {line}",
        )
    return size


def split_lines(text: str, comment_marks: str) -> Lines:
    """The lines that are not blank or comments, without a second copy of the text."""
    for number, line in enumerate(re.finditer(r"^.*", text, re.MULTILINE), 1):
        if (words := line[0].split()) and words[0][0] not in comment_marks:
            yield number, words


def unexpected(line: int, words: list[str], form: str) -> InputError:
    """The error for a line that does not have the form that is due."""
    return InputError(
        f"Expected a line of the form '{form}', but found "
        f"{quote(' '.join(words)) if words else 'none'}. Correct it, or start a comment with '#'.",
        where=f"line {line}",
    )


def whole_numbers(body: bytes, count: int, nodes: range) -> NDArray[np.float64] | None:
    """A table of ``count`` arcs at once, or None unless ``body`` holds just those, all sound."""
    if not count or body.translate(None, b"0123456789 \t\n-") or not body.strip():
        return None
    try:
        table = np.loadtxt(BytesIO(body), ndmin=2)
    except ValueError:
        return None
    if table.shape != (count, 4) or max(-table.min(), table.max()) >= 2**53:
        return None
    ends, tokens = table[:, :2], table[:, 3]
    sound = ends.min() >= nodes.start and ends.max() < nodes.stop and tokens.min() >= 0
    return table if sound else None


def net_of(
    table: NDArray[np.float64] | None, arcs: Lines, nodes: range, name: str | None = None
) -> EventGraph:
    """The net of a table from `whole_numbers` or, with none, of each arc's line and four cells."""
    source, target, time, tokens = (
        map(np.array, _checked(arcs, nodes)) if table is None else table.T
    )
    return EventGraph.from_arrays(
        source - nodes.start, target - nodes.start, time, tokens, transitions=nodes, name=name
    )


def _checked(arcs: Lines, nodes: range) -> tuple[Sequence[object], ...]:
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
            short = len(time) < 16 and _DECIMAL.fullmatch(time)  # a float keeps 15 digits
            times.append(float(time) if short else values.exact(time, "time"))
            tokens.append(_whole(marking, "tokens"))
        except InputError as error:
            raise error.locate(where=f"line {line}") from None
    return ends[0::2], ends[1::2], times, tokens


def _whole(text: str, key: str) -> int:
    return int(text) if len(text) < 18 and text.isdecimal() else values.count(text, key)
