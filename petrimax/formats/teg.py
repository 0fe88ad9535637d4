"""TimedPetriNetEditor's ``.teg`` files: a header, then ``from to: time tokens`` for each place."""

from __future__ import annotations

from array import array
from io import StringIO
from pathlib import Path

from petrimax.errors import InputError, quote
from petrimax.formats import arclist, files
from petrimax.net.graph import EventGraph


def read(path: Path) -> EventGraph:
    """The net of a ``.teg`` file. Its transitions go by their numbers, from 0."""
    header: list[str] = []
    cells: list[str] = []
    lines, header_line = array("q"), 0
    for number, line in enumerate(StringIO(files.read_text(path, arclist.MOST_BYTES)), 1):
        words = line.replace(":", " ", 1).split()
        if not words or words[0][0] == "#":
            continue
        if header and len(words) == 4:
            cells += words
            lines.append(number)
        elif not header and len(words) == 3 and words[0].casefold() == "timedeventgraph":
            header, header_line = words, number
        else:
            wanted = "from to: time tokens" if header else "TimedEventGraph transitions places"
            raise InputError(
                f"{quote(line.strip())} is not '{wanted}'. Correct it.", where=f"line {number}"
            )
    if not header:
        raise InputError("There is no header. Start with 'TimedEventGraph transitions places'.")
    nodes = arclist.header_sizes(header[1], header[2], len(lines), header_line)
    return arclist.net_of(cells, lines, range(nodes), None)
