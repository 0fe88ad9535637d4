"""List scheduling: orders in which each resource serves one round before it begins the next."""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from itertools import count

from petrimax.planning.cyclic.problem import Arc, Link, Problem


def first_orders(problem: Problem) -> Iterator[list[Link]]:
    """First come first served, and then one token at a time, which holding cannot deadlock."""
    for one_at_a_time in (False, True):
        rank = _ranks(problem, one_at_a_time)
        links = []
        for resource in problem.free:
            # Of two that start together, one that gives the unit straight back must be first.
            order = sorted(
                problem.members[resource],
                key=lambda a: (rank[problem.activities[a].start], problem.activities[a].least),
            )
            links += problem.links((activity, 0) for activity in order)
        yield links


def _ranks(problem: Problem, depth_first: bool) -> list[int]:
    """An order of the transitions that every place with no token follows."""
    leaving: list[list[Arc]] = [[] for _ in range(problem.size)]
    waits, earliest, rank = ([0] * problem.size for _ in range(3))
    for arc in problem.arcs:
        if arc.place >= 0 and not arc.height:
            leaving[arc.tail].append(arc)
            waits[arc.head] += 1
    ready, turn = [(0, t) for t in range(problem.size) if not waits[t]], count(1)
    while ready:
        _, transition = heapq.heappop(ready)
        rank[transition] = next(turn)
        for _, head, time, *_ in leaving[transition]:
            earliest[head] = max(earliest[head], earliest[transition] + time)
            waits[head] -= 1
            if not waits[head]:
                heapq.heappush(ready, (-rank[transition] if depth_first else earliest[head], head))
    return rank
