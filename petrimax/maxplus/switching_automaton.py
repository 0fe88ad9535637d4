"""The sequences of modes that a user allows, as a graph whose arcs carry the steps' matrices."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import TypeAlias

import numpy as np

from petrimax.core.errors import InputError, NoAnswerError, quote, suggest
from petrimax.kernels.components import find_circuit, strong_components
from petrimax.maxplus.entries import Array

Allowed: TypeAlias = Mapping[str, Iterable[str]] | Iterable[tuple[Hashable, str, Hashable]]

MOST_ENTRIES = 20_000_000  # each becomes an arc of the graph in which `worst` searches


class Automaton:
    """A node is a state of the user's automaton with the mode that led to it.

    Only arcs that lie on a circuit are kept, since no other counts in the long run.
    """

    def __init__(
        self,
        allowed: Allowed,
        initial: Hashable,
        states: Callable[[str], Sequence[str]],
        step: Callable[[str, str], Array],
    ) -> None:
        leaving: dict[Hashable, list[tuple[Hashable, str]]] = defaultdict(list)
        for state, mode, following in dict.fromkeys(_triples(allowed, states)):
            leaving[state].append((following, mode))
        nodes = _reached(leaving, initial)
        number = {node: index for index, node in enumerate(nodes)}
        self.arcs = [(number[a], number[b]) for a in nodes for b in leaving[a[0]]]
        if self.arcs:
            _, component = strong_components(len(nodes), *np.array(self.arcs).T.copy())
            self.arcs = [(a, b) for a, b in self.arcs if component[a] == component[b]]
        if not self.arcs:
            raise NoAnswerError(
                "No allowed sequence goes on for ever. Allow a way back to an earlier mode."
            )
        self.modes = [mode for _, mode in nodes]
        self.states = [states(mode) for mode in self.modes]
        if sum(len(self.states[a]) * len(self.states[b]) for a, b in self.arcs) > MOST_ENTRIES:
            raise InputError(
                f"The allowed switches have more than {MOST_ENTRIES:,} matrix entries in all. "
                "Use a smaller automaton."
            )
        switches = dict.fromkeys((self.modes[a], self.modes[b]) for a, b in self.arcs)
        self.steps = {switch: np.asarray(step(*switch)) for switch in switches}
        self.following: dict[int, list[int]] = defaultdict(list)
        for a, b in self.arcs:
            self.following[a].append(b)

    def switch(self, source: int, target: int) -> tuple[str, str]:
        return self.modes[source], self.modes[target]

    def matrices(self, circuit: Sequence[int]) -> list[Array]:
        pairs = zip([circuit[-1], *circuit], circuit, strict=False)
        return [self.steps[self.switch(*pair)] for pair in pairs]

    def any_circuit(self) -> list[int]:
        source, target = np.array(self.arcs).T
        return [int(node) for node in source[find_circuit(len(self.modes), source, target)]]

    def modes_of(self, circuit: Sequence[int]) -> list[str]:
        """The modes of a circuit, from its first node, and once only if they repeat."""
        first = circuit.index(min(circuit))
        modes = [self.modes[node] for node in (*circuit[first:], *circuit[:first])]
        size = len(modes)
        lengths = (n for n in range(1, size + 1) if size % n == 0)
        return next(modes[:n] for n in lengths if modes[:n] * (size // n) == modes)


def _triples(
    allowed: object, check: Callable[[str], object]
) -> Iterable[tuple[Hashable, str, Hashable]]:
    if isinstance(allowed, Mapping):
        for mode, following in allowed.items():
            check(mode)
            single = isinstance(following, str) or not isinstance(following, Iterable)
            for other in [following] if single else following:
                check(other)
                yield mode, other, other
        return
    for entry in allowed if isinstance(allowed, Iterable) else [allowed]:
        parts = entry if isinstance(entry, tuple | list) else ()
        if len(parts) != 3 or not all(isinstance(part, Hashable) for part in parts):
            raise InputError(
                f"{quote(entry)} is not (state, mode, next state). Give a list of those, or the "
                "modes that may follow each, as in {'fill': ['fill', 'empty']}.",
                key="allowed",
            )
        check(parts[1])
        yield parts[0], parts[1], parts[2]


def _reached(
    leaving: dict[Hashable, list[tuple[Hashable, str]]], initial: Hashable
) -> list[tuple[Hashable, str]]:
    if initial is not None and (not isinstance(initial, Hashable) or initial not in leaving):
        known = suggest(initial, map(str, leaving))
        raise InputError(f"No allowed step leaves {quote(initial)}.{known}", key="initial")
    queue = deque(leaving if initial is None else [initial])
    seen = set(queue)
    nodes: dict[tuple[Hashable, str], None] = {}
    while queue:
        for node in leaving[queue.popleft()]:
            nodes[node] = None
            if node[0] not in seen:
                seen.add(node[0])
                queue.append(node[0])
    return list(nodes)
