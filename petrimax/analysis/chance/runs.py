"""Independent simulated runs of a net with random times."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import count

import numpy as np

from petrimax.analysis.chance.kernels import credit_circuits, run_firings
from petrimax.analysis.delays.timetable import Timetable
from petrimax.core.distributions import RandomTime
from petrimax.core.search import Limits

_MOST_SAMPLES = 10_000_000  # of lateness, which are all held in memory for their quantiles


class Runs:
    """``runs`` runs of ``firings`` firings, of which the first fifth only warms up.

    Run r draws from the stream (seed, r), so that it is the same whatever else is simulated.
    """

    def __init__(
        self,
        times: Sequence[RandomTime],
        runs: int,
        firings: int,
        limits: Limits,
    ) -> None:
        self.times, self.runs, self.firings, self.seed = times, runs, firings, limits.seed
        self.warm_up = firings // 5
        self._deadline, self._done = limits.start(), count(1)

    def free(self, table: Timetable, component: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Run each strongly connected component by itself, as fast as it can go.

        A queue between two components would take far longer to settle than either of them.
        Returns how much slower than the plan a firing was, by run and component, and the share
        of the firings at which each place was critical.
        """
        net = table.net
        inner = np.flatnonzero(component[net.source] == component[net.target])
        places = table.grouped(inner, net.target)[0]
        source, tokens = table.rank[net.source[places]].astype(np.int64), net.tokens[places]
        labels = component[table.order]
        members = np.unique(source)
        members = members[np.argsort(labels[members], kind="stable")]
        starts = np.flatnonzero(np.diff(labels[members], prepend=-1))
        groups = np.split(members, starts[1:])
        drifts, shares = [], np.zeros(len(net.places))
        for late, cause in self._simulate(table, inner, -np.inf):
            # A component's latest transition stays on plan exactly when no time is random.
            ends = late[[self.warm_up - 1, self.firings - 1]][:, members]
            before, after = np.maximum.reduceat(ends, starts, axis=1)
            drifts.append((after - before) / (self.firings - self.warm_up))
            slowest = groups[drifts[-1].argmax()]
            last = int(slowest[late[-1, slowest].argmax()])
            credit = np.zeros(len(places))
            scratch = np.full(len(labels), -1), np.zeros(len(labels), np.int64)
            total = credit_circuits.run(source, tokens, cause, last, self.warm_up, credit, *scratch)
            shares[places] += credit / max(total, 1)
        return np.array(drifts), shares / self.runs

    def lateness(self, table: Timetable) -> np.ndarray:
        """How late the firings are when none may be early: a column for each transition."""
        n = len(table.at)
        stride = -(-self.runs * (self.firings - self.warm_up) * n // _MOST_SAMPLES)
        everywhere = np.arange(len(table.slack))
        kept = [
            late[::-stride][: max(1, (self.firings - self.warm_up) // stride), table.rank]
            for late, _ in self._simulate(table, everywhere, 0.0)
        ]
        return np.concatenate(kept)

    def _simulate(
        self, table: Timetable, chosen: np.ndarray, floor: float
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Each run's lateness and binding places, by firing and rank, in arrays that are reused."""
        net = table.net
        places, first = table.grouped(chosen, net.target)
        source = table.rank[net.source[places]].astype(np.int64)
        graph = first, source, table.slack[places] / table.scale, net.tokens[places]
        position = np.full(len(table.slack), -1)
        position[places] = np.arange(len(places))
        listed = sorted(
            (int(position[place]), column, is_back)
            for column, time in enumerate(self.times)
            for is_back, own in enumerate((time.places, time.back_places))
            for place in own
            if position[place] >= 0
        )
        owner, column, is_back = np.array(listed, np.int64).reshape(-1, 3).T.copy()
        terms = np.searchsorted(owner, np.arange(len(places) + 1)), column, is_back
        noise = np.zeros((self.firings, len(self.times) + 1))
        late = np.empty((self.firings, len(table.at)))
        cause = np.empty(late.shape, np.int32)
        run = run_firings.whole(self.firings * len(places))
        for number in range(self.runs):
            rng = np.random.default_rng([self.seed, number])
            for index, (distribution, _, _) in enumerate(self.times):
                noise[:, index] = distribution.sample(rng, self.firings) - float(distribution.mean)
            run(graph, terms, noise, floor, late, cause)
            yield late, cause
            # Each run is made twice: once as fast as it can go, and once to the timetable.
            self._deadline.report("simulating", next(self._done) / (2 * self.runs))
