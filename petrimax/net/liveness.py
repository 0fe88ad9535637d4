"""Find and word the circuit that keeps a net from firing."""

from __future__ import annotations

import numpy as np

from petrimax.core import values
from petrimax.core.errors import DeadlockError
from petrimax.kernels.components import find_circuit
from petrimax.net.graph import EventGraph, store


def deadlock(net: EventGraph, places: np.ndarray, *, weighted: bool = False) -> DeadlockError:
    """The error for a circuit of these places, which are in order and lack the tokens to fire."""
    transitions, names = net.transitions.take(net.source[places]), store(net).names(places)
    lack = (
        "too few tokens to finish an iteration. Add tokens to"
        if weighted
        else "no token, so it never starts. Put a token in"
    )
    return DeadlockError(
        f"Deadlock: the circuit {values.circuit_text(transitions)} holds {lack} "
        f"one of its places: {values.listing(list(dict.fromkeys(names)), 4)}.",
        transitions=transitions,
        places=names,
    )


def empty_circuit(net: EventGraph) -> np.ndarray | None:
    """The places of a circuit that holds no token, if any. Linear in the size of the net."""
    empty = np.flatnonzero(net.tokens == 0)
    arcs = find_circuit(len(net.transitions), net.source[empty], net.target[empty])
    return None if arcs is None else empty[arcs]


def require_live(net: EventGraph) -> None:
    """Raise `DeadlockError` if a circuit holds no token."""
    if (places := empty_circuit(net)) is not None:
        raise deadlock(net, np.roll(places, -net.source[places].argmin()))
