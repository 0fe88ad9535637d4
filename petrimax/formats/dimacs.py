"""DIMACS cycle-ratio graphs: ``p name nodes arcs``, then ``a from to weight transit``."""

from __future__ import annotations

from array import array
from io import StringIO
from pathlib import Path

from petrimax import values
from petrimax.errors import InputError, quote, warn
from petrimax.formats import arclist, extras, files
from petrimax.net.graph import EventGraph

_UNNAMED = "net"


def read(path: Path) -> EventGraph:
    """The net with a place for each arc: its weight is the time, and its transit the tokens."""
    header: list[str] = []
    cells: list[str] = []
    lines, header_line, width = array("q"), 0, 0
    for number, line in enumerate(StringIO(files.read_text(path, arclist.MOST_BYTES)), 1):
        words = line.split()
        if not words or words[0][0] in "c#":
            continue
        if words[0] == "a" and header:
            if len(words) != width:
                words = _checked_arc(words, width, number)
                width = len(words)
            cells += words[1:] if width == 5 else (*words[1:], "1")
            lines.append(number)
        elif words[0] == "p" and not header and len(words) >= 3:
            header, header_line = words, number
        else:
            wanted = "'a from to weight transit'" if header else "the header 'p name nodes arcs'"
            raise InputError(
                f"{quote(line.strip())} is not {wanted}. Correct it, or start a comment with 'c'.",
                where=f"line {number}",
            )
    if not header:
        raise InputError("There is no header. Start the graph with 'p name nodes arcs'.")
    nodes = arclist.header_sizes(header[-2], header[-1], len(lines), header_line)
    name = " ".join(header[1:-2])
    net = arclist.net_of(
        cells, lines, range(1, nodes + 1), None if name in ("", _UNNAMED) else name
    )
    if width == 4:
        net.notes.append("The arcs have no transit time, so each place holds one token.")
    return net


def _checked_arc(words: list[str], width: int, line: int) -> list[str]:
    """The words of an arc without any remark after them. All arcs have a transit, or none."""
    if len(words) > 5 and not values.is_numeric(words[5]):
        words = words[:5]
    if len(words) not in ((width,) if width else (4, 5)):
        raise InputError(
            f"This arc has {values.plural(len(words) - 1, 'number')}, not {(width or 5) - 1}. "
            "Write every arc as 'a from to weight transit'.",
            where=f"line {line}",
        )
    return words


def write(net: EventGraph) -> str:
    """The graph of a net, with its transitions numbered from 1."""
    net = extras.unweighted(net, "A DIMACS graph")
    size, count = len(net.transitions), len(net.places)
    name = "_".join((net.name or _UNNAMED).split())
    lost = {
        "the transitions' names": net.transitions != [str(n + 1) for n in range(size)],
        "the places' names": bool(net.places._named()),
        "the spaces in the net's name": name != (net.name or _UNNAMED),
        "max_time": net._has_windows,
        "random times (their means are written)": bool(net._random),
        **{key: True for key in extras.settings(net) if key != "name"},
    }
    extras.warn_of_losses("A DIMACS graph", lost)
    grid = net._grid()
    if grid is not None and grid[1] == 1:
        times = grid[0].tolist()
    else:
        times = [values.stored(net.places._exact_time(index)) for index in range(count)]
        warn("Some times are not whole, which most readers of DIMACS graphs require.")
    arcs = zip(
        (net.source + 1).tolist(),
        (net.target + 1).tolist(),
        times,
        net.tokens.tolist(),
        strict=True,
    )
    return f"p {name} {size} {count}\n" + "".join(f"a {u} {v} {t} {m}\n" for u, v, t, m in arcs)
