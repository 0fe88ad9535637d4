"""DIMACS cycle-ratio graphs: ``p name nodes arcs``, then ``a from to weight transit``."""

from __future__ import annotations

from itertools import chain, islice
from pathlib import Path

from petrimax.core import values
from petrimax.core.errors import warn
from petrimax.formats import arclist, extras, files
from petrimax.net.graph import EventGraph, store

_UNNAMED = "net"


def _arcs(lines: arclist.Lines, width: int) -> arclist.Lines:
    """Each arc's four numbers. All arcs have a transit time, or none does."""
    for line, words in lines:
        if len(words) > 5 and not values.is_numeric(words[5]):
            del words[5:]  # a remark
        if words[0] != "a" or len(words) != width:
            raise arclist.unexpected(line, words, "a from to weight" + " transit" * (width == 5))
        yield line, [*words, "1"][1:5]


def read(path: Path) -> EventGraph:
    """The net with a place for each arc: its weight is the time, and its transit the tokens."""
    text = files.read_text(path, arclist.MOST_BYTES)
    lines = arclist.split_lines(text, "c#")
    line, header = next(lines, (1, []))
    if len(header) < 3 or header[0] != "p":
        raise arclist.unexpected(line, header, "p name nodes arcs")
    first = list(islice(lines, 1))
    width = 4 if first and len(first[0][1]) == 4 else 5
    # A file of plain arcs is read at once; any other goes line by line.
    body = text.split("\n", line)[-1].encode()
    count = body.count(b"\na ") + body.startswith(b"a ")
    body = body.replace(b"\na ", b"\n").removeprefix(b"a ")
    table = None
    if header[-1] == str(count) and width == 5:
        nodes = range(1, arclist.header_sizes(header[-2], header[-1], count, line) + 1)
        table = arclist.whole_numbers(body, count, nodes)
    del body
    if table is None:
        count = sum(1 for _ in _arcs(islice(arclist.split_lines(text, "c#"), 1, None), width))
        nodes = range(1, arclist.header_sizes(header[-2], header[-1], count, line) + 1)
    name = " ".join(header[1:-2])
    arcs = _arcs(chain(first, lines), width)
    net = arclist.net_of(table, arcs, nodes, None if name in ("", _UNNAMED) else name)
    if width == 4:
        net.notes.append("The arcs have no transit time, so each place holds one token.")
    return net


def write(net: EventGraph) -> str:
    """The graph of a net, with its transitions numbered from 1."""
    net = extras.unweighted(net, "A DIMACS graph")
    size, count = len(net.transitions), len(net.places)
    name = "_".join((net.name or _UNNAMED).split())
    lost = {
        "the transitions' names": net.transitions != [str(n + 1) for n in range(size)],
        "the places' names": bool(store(net).named()),
        "the spaces in the net's name": name != (net.name or _UNNAMED),
        "max_time": net.has_windows,
        "positions": bool(net.positions),
        **extras.other_tables(net),
        "random times (their means are written)": bool(store(net).random),
        **{key: True for key in extras.settings(net) if key != "name"},
    }
    extras.warn_of_losses("A DIMACS graph", lost)
    grid = store(net).grid()
    if grid is not None and grid[1] == 1:
        times = grid[0].tolist()
    else:
        times = [values.stored(store(net).exact_time(index)) for index in range(count)]
        warn("Some times are not whole numbers. Most other tools refuse such a DIMACS graph.")
    arcs = zip(
        (net.source + 1).tolist(),
        (net.target + 1).tolist(),
        times,
        net.tokens.tolist(),
        strict=True,
    )
    return f"p {name} {size} {count}\n" + "".join(f"a {u} {v} {t} {m}\n" for u, v, t, m in arcs)
