"""Covers: the sets of trips that can carry one request, listed by depth-first search."""

from __future__ import annotations

from itertools import pairwise

Cover = tuple[float, dict[int, int]]
"""A price, and the number of trips for each kind of vehicle."""


def minimal_covers(
    need: float, capacity: list[float], price: list[float], budget: float, most: int
) -> list[Cover] | None:
    """Each cover within `budget` that has no trip to spare, or None if there are over `most`.

    The capacities are in falling order.

    >>> minimal_covers(100, [80, 50], [3, 2], 5, 10)
    [(4.0, {1: 2}), (5.0, {0: 1, 1: 1})]
    """
    covers: list[Cover] = []
    stack: list[tuple[int, float, float, dict[int, int]]] = [(0, need, 0.0, {})]
    rate = min(each / size for each, size in zip(price, capacity, strict=True))
    for _ in range(10 * most):  # dead ends count too, so that the search stays short
        if not stack or len(covers) > most:
            return None if len(covers) > most else covers
        first, left, spent, loads = stack.pop()
        for kind in range(first, len(capacity)):
            rest, total = left - capacity[kind], spent + price[kind]
            if total + max(rest, 0.0) * rate <= budget:
                more = {**loads, kind: loads.get(kind, 0) + 1}
                if rest <= 0:
                    covers.append((total, more))
                else:
                    stack.append((kind, rest, total, more))
    return None


def tightest(covers: list[dict[int, int]], kinds: list[int]) -> list[dict[int, int]]:
    """The covers that do not become another when one trip moves to the next smaller of `kinds`.

    >>> tightest([{0: 2}, {0: 1, 1: 1}, {1: 3}], [0, 1])
    [{0: 1, 1: 1}, {1: 3}]
    """
    smaller = dict(pairwise(kinds))
    known = {frozenset(loads.items()) for loads in covers}

    def loose(loads: dict[int, int], kind: int) -> bool:
        moved = {**loads, kind: loads[kind] - 1, smaller[kind]: loads.get(smaller[kind], 0) + 1}
        return frozenset(item for item in moved.items() if item[1]) in known

    return [c for c in covers if not any(loose(c, kind) for kind in c if kind in smaller)]
