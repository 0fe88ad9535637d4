"""Circuits of a net in its own names, and the search for a critical one."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from petrimax import values
from petrimax.kernels.cycle_ratio import TokenFreeCircuit, solve, solve_again
from petrimax.kernels.ratio_proof import CycleRatio, Graph
from petrimax.net.graph import EventGraph
from petrimax.net.liveness import deadlock

_MOST_CHANGES = 200  # beyond this, sorting the places again is as quick as patching them


@dataclass(frozen=True, repr=False)
class Circuit:
    """A closed path: ``places[i]`` leads from ``transitions[i]`` to the next transition."""

    transitions: list[str]
    places: list[str]
    time: float
    tokens: int

    def to_dict(self) -> dict[str, Any]:
        """The circuit as JSON data."""
        return {
            "transitions": list(self.transitions),
            "places": list(self.places),
            "time": values.plain(self.time),
            "tokens": self.tokens,
        }

    def __repr__(self) -> str:
        path, tokens = values.circuit_text(self.transitions), values.plural(self.tokens, "token")
        return f"{path}: {values.show(self.time)} over {tokens}"


def graph_of(net: EventGraph) -> Graph:
    """A net's arrays, as the kernels take them."""
    return Graph(len(net.transitions), net.source, net.target, net.time, net.tokens, net._grid())


def named_circuit(net: EventGraph, places: np.ndarray) -> Circuit:
    """The circuit of these places, which are in order."""
    time, tokens = graph_of(net).totals(places)
    transitions = net.transitions._take(net.source[places])
    return Circuit(transitions, net.places._names(places), float(time), tokens)


def best_circuit(graph: Graph, net: EventGraph) -> CycleRatio | None:
    """Search the graph of a net that will not change, going on from the last search if it can."""
    # Taken out while in use, so that another thread or a Ctrl-C never finds it half changed.
    last, searcher = net._cache.pop("circuit search", (None, None))
    best = None
    if last is not None and (changed := _changed(last.graph, graph)) is not None:
        best = solve_again(graph, searcher, last.bound.exponent, changed)
    if best is None:
        del last, searcher
        try:
            best, searcher = solve(graph)
        except TokenFreeCircuit as error:
            raise deadlock(net, error.arcs) from None
    if searcher is not None:
        net._cache["circuit search"] = best, searcher
    return best


def _changed(old: Graph, new: Graph) -> list[int] | None:
    """The places whose time or tokens differ, or None if a warm start is of no use."""
    if (old.grid and old.grid[1]) != (new.grid and new.grid[1]):
        return None
    times = (old.grid[0], new.grid[0]) if old.grid and new.grid else (old.time, new.time)
    changed: set[int] = set()
    for before, after in (times, (old.tokens, new.tokens)):
        # A net copies a column before writing to it, so the same memory means no change.
        if not np.may_share_memory(before, after):
            changed.update(np.flatnonzero(before != after)[: _MOST_CHANGES + 1].tolist())
    return sorted(changed) if len(changed) <= _MOST_CHANGES else None


def circuits(graph: Graph, places: np.ndarray) -> Iterator[np.ndarray]:
    """Yield each elementary circuit made of some places, by Johnson's method in networkx."""
    import networkx as nx

    between = defaultdict(list)
    ends = zip(graph.source[places].tolist(), graph.target[places].tolist(), strict=True)
    for place, pair in zip(places.tolist(), ends, strict=True):
        between[pair].append(place)
    for nodes in nx.simple_cycles(nx.DiGraph(list(between))):
        steps = zip(nodes, [*nodes[1:], nodes[0]], strict=True)
        for choice in product(*(between[pair] for pair in steps)):
            yield graph.in_order(np.array(choice))
