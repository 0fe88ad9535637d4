"""Cut the jobs of a shop that repeats into stages, each of which runs a cycle after the one before.

Within a cycle, an operation waits only for those of its own stage. A machine that is fully loaded
must still have work from the start of the cycle to its end, so the cuts decide whether the bound
can be met. A local search moves them until no machine's heads and tails force it to stand idle.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from petrimax.planning.cyclic.from_shop import RepeatingShop, Routing
from petrimax.planning.shop.precedence import Precedence

SPREAD = 0.3  # the most that a job's cuts move at random, in stages
VISITS = 200_000  # of operations in one local search, which take a few tenths of a second


def in_order(after: Sequence[Sequence[int]]) -> list[int]:
    """The operations, each after those that it waits for."""
    precedence = Precedence(
        [list(dict.fromkeys(earlier)) for earlier in after], [[] for _ in after]
    )
    return precedence.order(list(range(len(after))))


class Cuts:
    """The stages for a routing, if a cycle is to last ``goal`` ticks."""

    def __init__(self, shop: RepeatingShop, routing: Routing, goal: int) -> None:
        self._shop, self._after, self._goal = shop, routing.after, max(1, goal)
        self._order = in_order(routing.after)
        self._times = [shop.ticks[v][r] for v, r in enumerate(routing.resource)]
        self._on: list[list[int]] = [[] for _ in shop.on]
        self._later: list[list[int]] = [[] for _ in self._times]
        for v, r in enumerate(routing.resource):
            self._on[r].append(v)
            for u in routing.after[v]:
                self._later[u].append(v)

    def even(self, more: int, random: np.random.Generator) -> list[int]:
        """Stages of about equal length, cut at random places: those needed, and so many more."""
        shop, times = self._shop, self._times
        head, tail = self._heads_and_tails([0] * shop.size)
        # More stages than the goal needs would only keep the jobs in the shop for longer.
        needed = math.ceil(2 * max(map(sum, zip(head, times, strict=True))) / self._goal)
        total = min(shop.wip, max(2, needed) + more)
        shift = random.uniform(-SPREAD, SPREAD, len(shop.layout.jobs))
        stages = [0] * shop.size
        for v in self._order:
            middle = (head[v] + times[v] / 2) / max(1, head[v] + times[v] + tail[v])
            own = min(total - 1, int(total * middle + shift[shop.layout.job_of[v]]))
            stages[v] = max([own, *(stages[u] for u in self._after[v])])
        return stages

    def improved(self, stages: list[int], random: np.random.Generator) -> list[int]:
        """These stages, with single operations moved across a cut while that adds no overrun."""
        overrun = self._overrun(stages)
        for _ in range(VISITS // len(stages)):
            cuts = [(u, v) for v, us in enumerate(self._after) for u in us if stages[u] < stages[v]]
            if not overrun or not cuts:
                break
            u, v = cuts[random.integers(len(cuts))]
            moved = list(stages)
            if random.integers(2):
                moved[u] = min(stages[w] for w in self._later[u])
            else:
                moved[v] = max(stages[w] for w in self._after[v])
            if (new := self._overrun(moved)) <= overrun:
                stages, overrun = moved, new
        return stages

    def _heads_and_tails(self, stages: Sequence[int]) -> tuple[list[int], list[int]]:
        """The work that must come before each operation within its stage, and after it."""
        times, head, tail = self._times, [0] * len(stages), [0] * len(stages)
        for v in self._order:
            for u in self._after[v]:
                if stages[u] == stages[v]:
                    head[v] = max(head[v], head[u] + times[u])
        for v in reversed(self._order):
            for u in self._after[v]:
                if stages[u] == stages[v]:
                    tail[u] = max(tail[u], tail[v] + times[v])
        return head, tail

    def _overrun(self, stages: Sequence[int]) -> int:
        """An estimate of the ticks beyond the goal, added up over the machines and the stages."""
        times, (head, tail) = self._times, self._heads_and_tails(stages)
        spans = [
            time + after
            for before, time, after in zip(head, times, tail, strict=True)
            if not before
        ]
        for operations in self._on:
            span = sum(times[v] for v in operations)
            for waits in (head, tail):
                done = idle = 0
                for wait, time in sorted((waits[v], times[v]) for v in operations):
                    idle, done = max(idle, wait - done), done + time
                span += idle
            spans.append(span)
        return sum(max(0, span - self._goal) for span in spans)
