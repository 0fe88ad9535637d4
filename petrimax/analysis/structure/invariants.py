"""Minimal invariants by Farkas's elimination, in exact whole numbers.

The weightings y ≥ 0 with y·C = 0 form a cone, whose extreme rays are the minimal invariants. The
columns of C are cancelled one at a time, the cheapest first, by adding up pairs of rays of opposite
sign. A pair is skipped if the support of a third ray lies within theirs, which is the adjacency
test of the double description method. So no ray is ever made that is not minimal.
"""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from itertools import count, product
from typing import NamedTuple

from petrimax.analysis.structure.problem import Incidence, Vector
from petrimax.core.search import Deadline

MOST_STEPS = 5_000_000
"""Entries to read before giving up, a second or two. Invariants can be exponentially many."""

_STEPS_OF_A_PAIR = 20  # what the bookkeeping for one pair of rays costs, in entries read


class _Ray(NamedTuple):
    """A weighting of the rows, and what is left of the matrix's columns under it."""

    weights: Vector
    rest: Vector


class _Cone:
    """The extreme rays so far, indexed by their signs in each column and by one row of each."""

    def __init__(self, rows: list[Vector]) -> None:
        self.rays: dict[int, _Ray] = {}
        self.steps = 0
        self._numbers = count()
        self._signs: dict[int, tuple[set[int], set[int]]] = defaultdict(lambda: (set(), set()))
        self._by_first_row: dict[int, set[int]] = defaultdict(set)
        for index, row in enumerate(rows):
            self._add(_Ray({index: 1}, row))

    def _add(self, ray: _Ray) -> None:
        number = next(self._numbers)
        self.rays[number] = ray
        self._by_first_row[min(ray.weights)].add(number)
        for column, entry in ray.rest.items():
            self._signs[column][entry > 0].add(number)

    def _remove(self, number: int) -> None:
        ray = self.rays.pop(number)
        self._by_first_row[min(ray.weights)].remove(number)
        for column, entry in ray.rest.items():
            self._signs[column][entry > 0].remove(number)

    def _cost(self, column: int) -> tuple[int, int]:
        """The most rays that cancelling a column adds, then the size of the rays that it joins."""
        below, above = self._signs[column]
        self.steps += len(below) + len(above)
        size = sum(len(self.rays[number].weights) for number in below | above)
        return len(below) * len(above) - len(below) - len(above), size

    def _adjacent(self, one: int, other: int) -> bool:
        support = self.rays[one].weights.keys() | self.rays[other].weights.keys()
        self.steps += _STEPS_OF_A_PAIR + len(support)
        for row in support:
            for third in self._by_first_row[row]:
                self.steps += 1
                if third not in (one, other) and self.rays[third].weights.keys() <= support:
                    return False
        return True

    def cancel_all(self, most_steps: int, deadline: Deadline) -> bool:
        """Cancel every column, and say whether the steps and the time sufficed."""
        queue = sorted((self._cost(column), column) for column in self._signs)
        while queue:
            noted, column = heapq.heappop(queue)
            if (cost := self._cost(column)) > noted:
                heapq.heappush(queue, (cost, column))
                continue
            below, above = map(sorted, self._signs[column])
            joined = []
            for one, other in product(below, above):
                if self.steps > most_steps or deadline.over:
                    return False
                if self._adjacent(one, other):
                    joined.append(_cancelled(self.rays[one], self.rays[other], column))
                    self.steps += 4 * (len(joined[-1].weights) + len(joined[-1].rest))
            for number in below + above:
                self._remove(number)
            for ray in joined:
                self._add(ray)
        return True


def _cancelled(below: _Ray, above: _Ray, column: int) -> _Ray:
    """The least sum of multiples of two rays that is 0 in a column."""
    a, b = above.rest[column], -below.rest[column]
    weights, rest = (
        {key: entry for key in x | y if (entry := a * x.get(key, 0) + b * y.get(key, 0))}
        for x, y in zip(below, above, strict=True)
    )
    divisor = math.gcd(*weights.values())
    return _Ray(*({key: entry // divisor for key, entry in v.items()} for v in (weights, rest)))


def minimal_invariants(rows: list[Vector], deadline: Deadline) -> tuple[list[Vector], bool]:
    """The minimal weightings of the rows that add up to 0, and whether those are all of them.

    >>> minimal_invariants([{0: -2}, {0: 1}, {0: 2}], Deadline())
    ([{0: 1, 1: 2}, {0: 1, 2: 1}], True)
    """
    cone = _Cone(rows)
    # A large net is allowed the work that merely reading it several times takes.
    whole = cone.cancel_all(MOST_STEPS + 100 * sum(map(len, rows)), deadline)
    found = sorted(sorted(ray.weights.items()) for ray in cone.rays.values() if not ray.rest)
    return list(map(dict, found)), whole


def ceilings(invariants: list[Vector], net: Incidence) -> list[float]:
    """The most tokens that the place invariants allow in each place, or inf.

    If no firing makes more tokens than it takes, their number at the start is a ceiling too.
    """
    tokens, gains = net.tokens, any(sum(changes.values()) > 0 for changes in net.changes)
    most = [math.inf if gains else sum(tokens)] * len(tokens)
    for weights in invariants:
        total = sum(weight * tokens[place] for place, weight in weights.items())
        for place, weight in weights.items():
            most[place] = min(most[place], total // weight)
    return most
