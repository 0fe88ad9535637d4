"""Follow delays through the slack of a feasible timetable.

A delay passes through a place less the place's slack. So a recovery time is a shortest path in the
slacks, and the late firings follow from the max-plus recursion, one period after another. See
Goverde, "Railway timetable stability analysis using max-plus system theory", Transportation
Research B 41 (2007).
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from petrimax.analysis.delays.kernels import spread_delays
from petrimax.analysis.delays.timetable import Timetable
from petrimax.core.compilation import keeping
from petrimax.core.errors import InputError
from petrimax.core.search import Limits
from petrimax.kernels.components import strong_components

MOST_FIRINGS = 50_000_000
"""The most periods times transitions that a delay is followed for, which bounds the memory."""
_UNTIL_SETTLED = 2_000_000  # firings to follow a delay that will settle: more are too many to list


@dataclass(frozen=True)
class Spread:
    """The late firings in order of period, and by transition the worst delay that it ever has."""

    transition: np.ndarray
    period: np.ndarray
    planned: np.ndarray
    delay: np.ndarray
    worst: np.ndarray
    lasting: float  # the delay that goes round a circuit with no slack for ever
    periods: int | None  # how far the firings were followed, if they go on


class KnockOn:
    """The questions about delays that need every slack to be 0 or more."""

    def __init__(self, timetable: Timetable) -> None:
        self._table, self._net = timetable, timetable.net
        self._n = len(timetable.at)

    @cached_property
    def _arcs(self) -> tuple[np.ndarray, ...]:
        """The least slack between each two transitions, as the rows of a sparse matrix."""
        net, slack = self._net, self._table.slack
        pairs = net.source.astype(np.int64) * self._n + net.target
        order = np.lexsort((slack, pairs))
        kept = order[np.unique(pairs[order], return_index=True)[1]]
        first = np.searchsorted(net.source[kept], np.arange(self._n + 1))
        return slack[kept], net.target[kept], first

    def _least_slack(self, transitions: np.ndarray, head_starts: np.ndarray) -> np.ndarray:
        """Dijkstra's method from an extra node, which has an arc to each of ``transitions``."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import dijkstra

        slack, target, first = self._arcs
        rows = (
            np.concatenate((slack, head_starts)),
            np.concatenate((target, transitions)).astype(np.int32),
            np.append(first, len(slack) + len(transitions)).astype(np.int32),
        )
        return np.asarray(dijkstra(csr_array(rows, (self._n + 1,) * 2), indices=self._n)[:-1])

    def recovery(self, transition: int) -> np.ndarray:
        """The least slack on a path of one place or more, from here to each transition."""
        slack, target, first = self._arcs
        leaving = slice(first[transition], first[transition + 1])
        return np.asarray(self._least_slack(target[leaving], slack[leaving]) / self._table.scale)

    def spread(self, delays: dict[tuple[int, int], Fraction], periods: int) -> Spread:
        """Follow {(transition, period): delay}: until it settles, or else for ``periods`` more."""
        table, net, n = self._table, self._net, self._n
        ticks = {key: float(size * table.scale) for key, size in delays.items()}
        held = np.zeros(n)
        np.maximum.at(held, [transition for transition, _ in ticks], list(ticks.values()))
        largest, hit = held.max(), np.flatnonzero(held)
        worst = largest - self._least_slack(hit, largest - held[hit])
        worst = np.maximum(np.where(worst > table.tolerance, worst, 0), held)
        tight = np.flatnonzero(table.slack == 0)
        label = strong_components(n, net.source[tight], net.target[tight])[1]
        looped = tight[label[net.source[tight]] == label[net.target[tight]]]
        lasting = worst[net.source[looped]].max(initial=0)

        periods += max(period for _, period in delays)
        if not lasting:
            periods = max(periods, _UNTIL_SETTLED // n)
        firings = sorted((k * n + int(table.rank[j]), size) for (j, k), size in ticks.items())
        starts, sizes = (np.array(column) for column in zip(*firings, strict=True))
        follow = self._follower(largest, periods, 20 * len(table.slack))
        count = follow(starts, sizes, np.empty(0, np.int64), np.empty(0))[0]
        late, delay = np.empty(count, np.int64), np.empty(count)
        whole = follow(starts, sizes, late, delay)[3]
        transition = table.order[late % n]
        return Spread(
            transition,
            late // n,
            table.at[transition] + late // n * float(table.period),
            delay / table.scale,
            worst / table.scale,
            float(lasting) / table.scale,
            None if whole else periods,
        )

    def harm(
        self, size: Fraction, periods: int, limits: Limits
    ) -> list[tuple[str, float, int, int, bool]]:
        """Delay each transition in turn, as far as the limits allow, but at least the first.

        A row has the name, the total delay of other firings, how many other events and firings are
        late, and whether the delay settled. The most harmful comes first.
        """
        table, deadline = self._table, limits.start()
        sizes, nothing = np.array([float(size * table.scale)]), np.empty(0, np.int64)
        follow = self._follower(sizes[0], periods, len(table.slack))
        found: list[tuple[str, float, int, int, bool]] = []
        with keeping(deadline), deadline.stoppable(lambda: bool(found)):
            for name, rank in zip(self._net.transitions, table.rank.tolist(), strict=True):
                firings, events, total, whole = follow(np.array([rank]), sizes, nothing, sizes[:0])
                found.append(
                    (
                        name,
                        float(total - sizes[0]) / table.scale,
                        int(events) - 1,
                        int(firings) - 1,
                        bool(whole),
                    )
                )
                deadline.report("ranking the events", len(found) / self._n)
                if deadline.over or (
                    limits.iterations is not None and len(found) >= limits.iterations
                ):
                    break
        return sorted(found, key=lambda row: -row[1])

    def _follower(
        self, largest: float, periods: int, work: float
    ) -> Callable[..., tuple[int, int, float, bool]]:
        """The kernel, set up for delays of at most ``largest`` ticks."""
        table, net, n = self._table, self._net, self._n
        if periods * n > MOST_FIRINGS:
            raise InputError(
                f"{periods:,} periods of {n:,} transitions are more than the limit of "
                f"{MOST_FIRINGS:,} firings. Follow fewer periods.",
                key="periods",
            )
        chosen, first = table.grouped(np.flatnonzero(table.slack < largest), net.source)
        tokens = net.tokens[chosen]
        places = first, table.rank[net.target[chosen]].astype(np.int64), table.slack[chosen], tokens
        depth = int(tokens[tokens < periods].max(initial=0)) + 1
        scratch = np.zeros(depth * n), np.full(depth, n), np.full(depth, -1), np.full(n, -1)
        run = spread_delays.whole(work)
        return lambda starts, sizes, late, delay: run(
            places, starts, sizes, periods, table.tolerance, scratch, late, delay
        )
