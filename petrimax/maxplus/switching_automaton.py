"""The sequences of modes that a user allows, as a graph whose arcs carry the steps' matrices."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from petrimax.core.errors import InputError, NoAnswerError, quote, suggest
from petrimax.kernels.components import strong_components
from petrimax.maxplus.entries import Array

Allowed: TypeAlias = Mapping[str, Iterable[str]] | Iterable[tuple[Hashable, str, Hashable]]

MOST_ENTRIES = 20_000_000


class Automaton:
    """A node is a state of the user's automaton with the mode that led to it.

    Only arcs that lie on a circuit are kept, since no other counts in the long run.
    """

    def __init__(
        self,
        allowed: Allowed,
        initial: Any,
        states: Callable[[str], Sequence[str]],
        step: Callable[[str, str], Array],
    ) -> None:
        leaving: dict[Hashable, list[tuple[Hashable, str]]] = defaultdict(list)
        for state, mode, following in dict.fromkeys(_triples(allowed, states)):
            leaving[state].append((following, mode))
        nodes = _reached(leaving, initial)
        number = {node: index for index, node in enumerate(nodes)}
        pairs = [(number[a], number[b]) for a in nodes for b in leaving[a[0]]]
        if pairs:
            _, component = strong_components(len(nodes), *np.array(pairs).T.copy())
            pairs = [(a, b) for a, b in pairs if component[a] == component[b]]
        if not pairs:
            raise NoAnswerError("No allowed sequence goes on for ever. Allow a way back.")
        self.modes = [mode for _, mode in nodes]
        self.states = [states(mode) for mode in self.modes]
        if sum(len(self.states[a]) * len(self.states[b]) for a, b in pairs) > MOST_ENTRIES:
            raise InputError(
                f"The allowed switches have more than {MOST_ENTRIES:,} matrix entries in all. "
                "Use a smaller automaton."
            )
        switches = dict.fromkeys((self.modes[a], self.modes[b]) for a, b in pairs)
        self.steps = {switch: np.asarray(step(*switch)) for switch in switches}
        self.following: dict[int, list[int]] = defaultdict(list)
        for a, b in pairs:
            self.following[a].append(b)
        self.arcs = pairs

    def switch(self, source: int, target: int) -> tuple[str, str]:
        return self.modes[source], self.modes[target]

    def matrices(self, circuit: Sequence[int]) -> list[Array]:
        pairs = zip([circuit[-1], *circuit], circuit, strict=False)
        return [self.steps[self.switch(*pair)] for pair in pairs]

    def any_circuit(self) -> list[int]:
        seen: dict[int, int] = {}
        node = self.arcs[0][0]
        while node not in seen:
            seen[node] = len(seen)
            node = self.following[node][0]
        return list(seen)[seen[node] :]

    def word(self, circuit: Sequence[int]) -> list[str]:
        """The modes of a circuit, from its first node, and once only if they repeat."""
        first = circuit.index(min(circuit))
        modes = [self.modes[node] for node in (*circuit[first:], *circuit[:first])]
        size = len(modes)
        lengths = (n for n in range(1, size + 1) if size % n == 0)
        return next(modes[:n] for n in lengths if modes[:n] * (size // n) == modes)


def _triples(allowed: Any, check: Callable[[str], object]) -> Iterable[tuple[Any, str, Any]]:
    if isinstance(allowed, Mapping):
        for mode, following in allowed.items():
            check(mode)
            single = isinstance(following, str) or not isinstance(following, Iterable)
            for other in [following] if single else following:
                check(other)
                yield mode, other, other
        return
    for entry in allowed if isinstance(allowed, Iterable) else [allowed]:
        fits = isinstance(entry, tuple | list) and len(entry) == 3
        if not fits or not all(isinstance(part, Hashable) for part in entry):
            raise InputError(
                f"{quote(entry)} is not (state, mode, next state). Give a list of those, or the "
                "modes that may follow each, as in {'fill': ['fill', 'empty']}.",
                key="allowed",
            )
        check(entry[1])
        yield entry[0], entry[1], entry[2]


def _reached(leaving: dict[Any, list[tuple[Any, str]]], initial: Any) -> list[tuple[Any, str]]:
    if initial is not None and (not isinstance(initial, Hashable) or initial not in leaving):
        known = suggest(initial, map(str, leaving))
        raise InputError(f"No allowed step leaves {quote(initial)}.{known}", key="initial")
    queue = deque(leaving if initial is None else [initial])
    seen = set(queue)
    nodes: dict[tuple[Any, str], None] = {}
    while queue:
        for node in leaving[queue.popleft()]:
            nodes[node] = None
            if node[0] not in seen:
                seen.add(node[0])
                queue.append(node[0])
    return list(nodes)
