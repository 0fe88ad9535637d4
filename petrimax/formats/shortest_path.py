"""The DIMACS shortest-path file (.gr) of a time-expanded graph or a chain."""

from __future__ import annotations

import json

import numpy as np

from petrimax.core import values
from petrimax.core.errors import InputError, warn
from petrimax.routing import Chain
from petrimax.routing.network.graph import TimeExpandedGraph, arcs_holding

# More decimals would push ordinary costs past the integers that other solvers read.
MOST_DECIMALS = 6


def write(graph: object, quantity: float = 0) -> str:
    """``p sp`` and ``a`` lines for the arcs that hold ``quantity``, with nodes from 1 by time.

    The format has whole lengths and no names. So costs are multiplied by a power of ten, and
    comments give that factor and each node's site and time.
    """
    if isinstance(graph, Chain):
        graph = graph.expand()
    if not isinstance(graph, TimeExpandedGraph):
        raise InputError(
            "A .gr file holds a chain or a TimeExpandedGraph. Write a net to a .dimacs file."
        )
    network, arcs = arcs_holding(graph, quantity)
    for decimals in range(MOST_DECIMALS + 1):
        lengths = network.cost[arcs] * 10**decimals
        if np.allclose(lengths, lengths.round(), rtol=1e-12, atol=0):
            break
    else:
        warn(f"DIMACS lengths are integers, so costs are rounded to {MOST_DECIMALS} decimals.")
    if not quantity and np.isfinite(network.capacity).any():
        warn("A DIMACS shortest-path file holds no capacities, so they are left out.")
    lines = [f"c lengths are costs times {10**decimals}", f"p sp {len(graph.nodes)} {len(arcs)}"]
    lines += [
        f"c node {number} {json.dumps(site, default=str)} {values.stored(time)}"
        for number, (site, time) in enumerate(graph.nodes, 1)
    ]
    ends = zip(network.tail[arcs].tolist(), network.head[arcs].tolist(), strict=True)
    lines += [f"a {u + 1} {v + 1} {round(w)}" for (u, v), w in zip(ends, lengths, strict=True)]
    return "\n".join(lines) + "\n"
