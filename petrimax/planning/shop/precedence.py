"""Which operations wait for which: names resolved to numbers, and orders that respect them."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TypeVar

from petrimax.core.errors import InputError, quote, suggest

Rank = TypeVar("Rank", bound=float | Fraction | tuple[float | Fraction, ...])


@dataclass(frozen=True)
class Precedence:
    """For each operation, those that must all come first, and those of which one must."""

    after: list[list[int]]
    after_any: list[list[int]]

    @classmethod
    def of(cls, waits: Mapping[tuple[str, str], tuple[Sequence[str], Sequence[str]]]) -> Precedence:
        """Number the ``after`` and ``after_any`` of each operation, which is a (job, name).

        A name is looked up in the operation's own job, else in the whole shop, else as job/name.
        """
        own, jobs = {key: v for v, key in enumerate(waits)}, [job for job, _ in waits]
        anywhere, in_full = defaultdict(list), defaultdict(list)
        for (job, name), v in own.items():
            anywhere[name].append(v)
            in_full[f"{job}/{name}"].append(v)

        def find(v: int, name: str, key: str) -> int:
            if (jobs[v], name) in own:
                return own[jobs[v], name]
            found = anywhere.get(name) or in_full.get(name, [])
            if len(found) == 1:
                return found[0]
            if found:
                example = quote(f"{jobs[found[0]]}/{name}")
                message = (
                    f"Several jobs have an operation {quote(name)}. Say which, as in {example}."
                )
            else:
                message = f"There is no operation {quote(name)}.{suggest(name, anywhere)}"
            raise InputError(message, key=key, entry=("operations", v))

        after, after_any = [], []
        for v, (all_of, any_of) in enumerate(waits.values()):
            every = {find(v, name, "after") for name in all_of}
            some = {find(v, name, "after_any") for name in any_of}
            if len(some) > 1:
                some.discard(v)
            if len(some) == 1:
                every |= some
            after.append(sorted(every))
            after_any.append([] if some & every else sorted(some))
        return cls(after, after_any)

    @cached_property
    def followers(self) -> list[list[int]]:
        """The reverse of `after`."""
        return _reversed(self.after)

    @cached_property
    def any_followers(self) -> list[list[int]]:
        """The reverse of `after_any`."""
        return _reversed(self.after_any)

    def order(self, rank: Sequence[Rank]) -> list[int]:
        """The operations by ``rank`` as far as precedence allows, less those that wait for ever."""
        return self.order_by(lambda v, _: rank[v])

    def order_by(self, rank_of: Callable[[int, int | None], Rank]) -> list[int]:
        """Like `order`, with ranks found on the way, as in Dijkstra's method.

        ``rank_of`` is told each operation as it becomes free, and the one that freed it, if any.
        """
        needs_any = [bool(some) for some in self.after_any]
        waits = [len(every) + some for every, some in zip(self.after, needs_any, strict=True)]
        free = sorted((rank_of(v, None), v) for v, count in enumerate(waits) if count == 0)
        order = []
        while free:
            v = heapq.heappop(free)[1]
            order.append(v)
            firsts = [w for w in self.any_followers[v] if needs_any[w]]
            for w in firsts:
                needs_any[w] = False
            for w in self.followers[v] + firsts:
                waits[w] -= 1
                if waits[w] == 0:
                    heapq.heappush(free, (rank_of(w, v), w))
        return order

    def circle(self) -> list[int]:
        """Operations that wait for each other, each before the next; empty if all can start."""
        stuck = set(range(len(self.after))).difference(self.order(range(len(self.after))))
        if not stuck:
            return []
        v, seen = min(stuck), dict[int, int]()
        while v not in seen:
            seen[v] = len(seen)
            v = next(u for u in self.after[v] + self.after_any[v] if u in stuck)
        circle = list(seen)[seen[v] :]
        return circle[:1] + circle[:0:-1]


def _reversed(lists: list[list[int]]) -> list[list[int]]:
    result: list[list[int]] = [[] for _ in lists]
    for v, items in enumerate(lists):
        for u in items:
            result[u].append(v)
    return result
