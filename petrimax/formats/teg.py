"""TimedPetriNetEditor's ``.teg`` files: a header, then ``from to: time tokens`` for each place."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from petrimax.core.errors import InputError, quote
from petrimax.formats import arclist, files
from petrimax.net.graph import EventGraph


def _lines(text: str) -> Iterator[tuple[int, list[str]]]:
    """The header's words, then each place's four numbers."""
    started = False
    for number, line in arclist.numbered_lines(text):
        words = line.replace(":", " ", 1).split()
        if not words or words[0][0] == "#":
            continue
        header = len(words) == 3 and words[0].casefold() == "timedeventgraph"
        if not (len(words) == 4 if started else header):
            wanted = "from to: time tokens" if started else "TimedEventGraph transitions places"
            raise InputError(
                f"{quote(line.strip())} is not '{wanted}'. Correct it.", where=f"line {number}"
            )
        started = True
        yield number, words


def read(path: Path) -> EventGraph:
    """The net of a ``.teg`` file. Its transitions go by their numbers, from 0."""
    text = files.read_text(path, arclist.MOST_BYTES)
    lines = _lines(text)
    line, header = next(lines, (1, []))
    if not header:
        raise InputError("There is no header. Start with 'TimedEventGraph transitions places'.")
    nodes = arclist.header_sizes(header[1], header[2], sum(1 for _ in lines), line)
    return arclist.net_of(None, islice(_lines(text), 1, None), range(nodes))
