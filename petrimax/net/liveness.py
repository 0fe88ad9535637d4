"""Find and word the circuit that keeps a net from firing."""

from __future__ import annotations

import numpy as np

from petrimax.core import values
from petrimax.core.errors import DeadlockError
from petrimax.kernels.components import find_circuit
from petrimax.net.graph import EventGraph, store


def deadlock(net: EventGraph, places: np.ndarray) -> DeadlockError:
    """The error for a circuit of these places, which are in order and hold no token."""
    transitions, names = net.transitions.take(net.source[places]), store(net).names(places)
    return DeadlockError(
        f"Deadlock: the circuit {values.circuit_text(transitions)} holds no token, so "
        f"it never starts. Put a token in one of its places: {values.listing(names, 4)}.",
        transitions=transitions,
        places=names,
    )


def require_live(net: EventGraph) -> None:
    """Raise `DeadlockError` if a circuit holds no token. Linear in the size of the net."""
    empty = np.flatnonzero(net.tokens == 0)
    arcs = find_circuit(len(net.transitions), net.source[empty], net.target[empty])
    if arcs is not None:
        places = empty[arcs]
        raise deadlock(net, np.roll(places, -net.source[places].argmin()))
