"""The bounds of an unbounded net, by Karp and Miller's coverability graph.

Where a marking exceeds an earlier one on its path, the places that have gained are set to infinity,
since repeating the firings between the two fills them as far as one likes. The graph is finite.
"""

from __future__ import annotations

import math
from operator import ge
from typing import NamedTuple, TypeAlias

from petrimax.analysis.structure.problem import Incidence
from petrimax.core.search import Deadline

MOST_STEPS = 5_000_000
"""Entries to read before giving up, about a second. The graph's size has no useful bound."""

_Marking: TypeAlias = tuple[float, ...]


class Cover(NamedTuple):
    """The most tokens that each place can hold, and the transitions that can ever fire."""

    bounds: list[float]
    fired: set[int]


def coverability(net: Incidence, deadline: Deadline) -> Cover | None:
    """What the coverability graph shows, or None if it is too large."""
    parents: dict[_Marking, _Marking | None] = {tuple(net.tokens): None}
    queue, fired, steps = list(parents), set(), 0
    for marking in queue:
        deadline.check()
        path = [marking]
        while (parent := parents[path[-1]]) is not None:
            path.append(parent)
        steps += 5 * len(net.needs) + len(path) * len(marking)
        for transition, needs in enumerate(net.needs):
            if steps > MOST_STEPS:
                return None
            if all(marking[place] >= weight for place, weight in needs.items()):
                fired.add(transition)
                steps += len(path) * (len(marking) + 5)
                after = list(marking)
                for place, change in net.changes[transition].items():
                    after[place] += change
                if (successor := _accelerated(tuple(after), path)) not in parents:
                    parents[successor] = marking
                    queue.append(successor)
    return Cover([max(column) for column in zip(*queue, strict=True)], fired)


def _accelerated(marking: _Marking, path: list[_Marking]) -> _Marking:
    for earlier in path:
        if all(map(ge, marking, earlier)):
            pairs = zip(marking, earlier, strict=True)
            marking = tuple(math.inf if now > then else now for now, then in pairs)
    return marking
