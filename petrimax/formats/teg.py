"""TimedPetriNetEditor's ``.teg`` files: a header, then ``from to: time tokens`` for each place."""

from __future__ import annotations

from itertools import islice
from pathlib import Path

from petrimax.formats import arclist, files
from petrimax.net.graph import EventGraph


def _cells(words: list[str]) -> list[str]:
    return " ".join(words).replace(":", " ", 1).split()


def _places(text: str) -> arclist.Lines:
    """Each place's four numbers."""
    for line, words in islice(arclist.split_lines(text, "#"), 1, None):
        if len(cells := _cells(words)) != 4:
            raise arclist.unexpected(line, words, "from to: time tokens")
        yield line, cells


def read(path: Path) -> EventGraph:
    """The net of a ``.teg`` file. Its transitions go by their numbers, from 0."""
    text = files.read_text(path, arclist.MOST_BYTES)
    line, words = next(arclist.split_lines(text, "#"), (1, []))
    if len(header := _cells(words)) != 3 or header[0].casefold() != "timedeventgraph":
        raise arclist.unexpected(line, words, "TimedEventGraph transitions places")
    nodes = arclist.header_sizes(header[1], header[2], sum(1 for _ in _places(text)), line)
    return arclist.net_of(None, _places(text), range(nodes))
