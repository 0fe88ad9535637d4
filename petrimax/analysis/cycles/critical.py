"""Circuits of a net in its own names, and the search for a critical one.

The cycle time of a timed event graph is its maximum cycle ratio: the greatest time per token of any
circuit. Howard's policy iteration finds it (Cochet-Terrasson, Cohen, Gaubert, McGettrick and
Quadrat, 1998). After a few edits, the search goes on from the last policy.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from petrimax.core import values
from petrimax.core.console import printable
from petrimax.core.ticks import copy_if_whole
from petrimax.kernels.cycle_ratio import TokenFreeCircuit, solve, solve_again
from petrimax.kernels.patched_column import differences
from petrimax.kernels.ratio_proof import CycleRatio, Graph
from petrimax.kernels.sorted_arcs import expect_more_searches
from petrimax.net.graph import EventGraph, store
from petrimax.net.liveness import deadlock

_MOST_CHANGES = 200  # beyond this, sorting the places again is as quick as patching them
# From either size, plain Python takes long enough to be felt in a loop or a notebook.
_LARGE_TRANSITIONS, _LARGE_PLACES = 900, 5000


@dataclass(frozen=True, repr=False)
class Circuit:
    """A closed path through a net. Its time per token is the fastest pace that it allows.

    Attributes
    ----------
    transitions
        The transitions on it, in order.
    places
        The places on it: ``places[i]`` leads from ``transitions[i]`` to the next transition.
    time, tokens
        The totals of those places.

    Examples
    --------
    >>> import petrimax as pm
    >>> net = pm.example("tanker_loop")
    >>> pm.analyze(net).critical_circuit
    depart → arrive → depart: 7 over 2 tokens
    """

    transitions: list[str]
    places: list[str]
    time: float
    tokens: int

    def to_dict(self) -> dict[str, values.Json]:
        """The circuit as JSON data.

        Returns
        -------
        dict
            Plain data, ready for ``json.dumps``.
        """
        return {
            "transitions": list(self.transitions),
            "places": list(self.places),
            "time": values.plain(self.time),
            "tokens": self.tokens,
        }

    def __repr__(self) -> str:
        path, tokens = values.circuit_text(self.transitions), values.plural(self.tokens, "token")
        return printable(f"{path}: {values.show(self.time)} over {tokens}")


def graph_of(net: EventGraph) -> Graph:
    """A net's arrays, as the kernels take them."""
    store(net).settle()
    return snapshot(net)


def snapshot(net: EventGraph) -> Graph:
    """A net's graph as it is now, with no copy even of a column that has been edited."""
    return Graph(len(net.transitions), net.source, net.target, *store(net).frozen())


def named_circuit(net: EventGraph, places: np.ndarray) -> Circuit:
    """The circuit of these places, which are in order."""
    time, tokens = snapshot(net).totals(places)
    transitions = net.transitions.take(net.source[places])
    return Circuit(transitions, store(net).names(places), float(time), tokens)


def best_circuit(graph: Graph, net: EventGraph) -> CycleRatio | None:
    """Search the graph of a net that will not change, going on from the last search if it can."""
    if graph.n >= _LARGE_TRANSITIONS or len(graph.source) >= _LARGE_PLACES:
        expect_more_searches()
        copy_if_whole.expect_more()
    # Taken out while in use, so that another thread or a Ctrl-C never finds it half changed.
    last, searcher, exponent = store(net).cache.pop("circuit search", (None, None, None))
    best = None
    if last is not None and (changed := _changed(last, graph)) is not None:
        best = solve_again(graph, searcher, exponent, changed)
    if best is None:
        del last, searcher
        try:
            best, searcher = solve(graph.whole())
        except TokenFreeCircuit as error:
            raise deadlock(net, error.arcs) from None
    if best is not None and searcher is not None:
        store(net).cache["circuit search"] = graph, searcher, best.bound.exponent
    return best


def _changed(old: Graph, new: Graph) -> list[int] | None:
    """The places whose time or tokens differ, or None if a warm start is of no use."""
    if (old.grid and old.grid[1]) != (new.grid and new.grid[1]):
        return None
    before, after = (old.grid[0], new.grid[0]) if old.grid and new.grid else (old.time, new.time)
    retimed = differences(before, after, _MOST_CHANGES)
    remarked = differences(old.tokens, new.tokens, _MOST_CHANGES)
    return None if retimed is None or remarked is None else sorted({*retimed, *remarked})


def circuits(graph: Graph, places: np.ndarray) -> Iterator[np.ndarray]:
    """Yield each elementary circuit made of some places, by Johnson's method in networkx."""
    import networkx as nx  # slow to import

    between = defaultdict(list)
    ends = zip(graph.source[places].tolist(), graph.target[places].tolist(), strict=True)
    for place, pair in zip(places.tolist(), ends, strict=True):
        between[pair].append(place)
    for nodes in nx.simple_cycles(nx.DiGraph(list(between))):
        steps = zip(nodes, [*nodes[1:], nodes[0]], strict=True)
        for choice in product(*(between[pair] for pair in steps)):
            yield graph.in_order(np.array(choice))
