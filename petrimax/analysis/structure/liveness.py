"""Whether every transition can always fire again, read off the reachability graph.

Every run of a bounded net can end up in a strongly connected component that no firing leaves. The
net is live exactly when each such component enables every transition somewhere.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from petrimax.analysis.structure.markings import MarkingGraph
from petrimax.core.search import Deadline
from petrimax.kernels.components import tarjan

_CHUNK = 1 << 16  # markings at a time, since the first few usually enable a transition already


def lost_transition(graph: MarkingGraph, deadline: Deadline) -> tuple[int, int] | None:
    """A marking, and a transition that can never fire from there on. None if the graph shows none.

    The graph must have no deadlock. If it is not complete, None proves nothing.
    """
    if graph.complete and not graph.fired.all():
        return 0, int(graph.fired.argmin())
    if not graph.done:
        return None
    first, head = graph.successors()
    label = np.empty(graph.found, np.int32)
    search = tarjan.whole(2 * len(head) + 4 * len(label))
    count = search(first, head, np.zeros(5 * len(label), np.uint32), label)
    if count == 1:
        return None
    # Labels rise along firings, so a component is left exactly where a successor's is higher.
    closed = np.ones(count, bool)
    closed[label[graph.done :]] = False
    for start in range(0, graph.done, _CHUNK):
        ends = first[start : min(start + _CHUNK, graph.done) + 1].astype(np.intp)
        highest = np.maximum.reduceat(label[head[ends[0] : ends[-1]]], ends[:-1] - ends[0])
        own = label[start : start + len(highest)]
        closed[own[highest > own]] = False
    members = np.flatnonzero(closed[label])
    group = (np.cumsum(closed) - 1)[label[members]]
    for transition in range(len(graph.fired) if len(members) else 0):
        deadline.check()
        lacking = np.ones(np.count_nonzero(closed), bool)
        for start in range(0, len(members), _CHUNK):
            part = slice(start, start + _CHUNK)
            lacking[group[part][_enabling(graph, transition, members[part])]] = False
            if not lacking.any():
                break
        else:
            return int(members[lacking[group].argmax()]), transition
    return None


def _enabling(
    graph: MarkingGraph, transition: int, markings: NDArray[np.intp]
) -> NDArray[np.bool_]:
    enabled = np.ones(len(markings), bool)
    for place, weight in graph.net.needs[transition].items():
        enabled &= graph.tokens(place, markings) >= weight
    return enabled
