"""Lower bounds on the objective of any schedule that places every operation.

Each comes from a relaxation: no competition for resources (the longest path), one resource with
interruptions allowed (Jackson's preemptive schedule), or a group of resources taken as one.
"""

from __future__ import annotations

import heapq
import math
from collections import Counter
from functools import cached_property

import numpy as np

from petrimax.core.errors import NoAnswerError
from petrimax.planning.shop.methods.kernels.arrays import (
    BALANCE,
    LATE_VOLUME,
    LATENESS,
    MAKESPAN,
    UNDELIVERED,
    UNFINISHED,
    Floats,
    Ints,
    ShopArrays,
)
from petrimax.planning.shop.methods.kernels.windows import fit, work_after
from petrimax.planning.shop.methods.plan import Plan, timed
from petrimax.planning.shop.problem import Problem

MOST_GROUPS = 40  # of resources to try, since each costs a pass over all the operations


class Bounds:
    """Each indicator is bounded apart, and ``objective`` is their weighted sum.

    ``head`` and ``end`` are each operation's earliest start and end with no competition for
    resources. An operation that fits no window even then raises `NoAnswerError`.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.shop = problem, problem.arrays
        self.shortest = np.minimum.reduceat(self.shop.duration, self.shop.mode_ptr[:-1])
        self.head, self.end = np.zeros(problem.size), np.zeros(problem.size)
        self.left = np.zeros(problem.size)  # the least work that remains at the horizon
        self.order = self._earliest()

    def _earliest(self) -> list[int]:
        """Fill in ``head`` and ``end``, and return the order in which the operations end.

        Dijkstra's method suits OR precedence: the first of a group to end is the one that counts.
        """
        shop, ready = self.shop, np.zeros(self.problem.size)
        names = ("opens", "closes", "worked", "window_ptr", "pausable")
        hours = shop._replace(**{name: getattr(shop, name).tolist() for name in names})  # faster
        modes = list(
            zip(shop.resource.tolist(), shop.duration.tolist(), shop.ready.tolist(), strict=True)
        )
        pointers = shop.mode_ptr.tolist()

        def earliest_end(v: int, freed_by: int | None) -> float:
            now = 0.0 if freed_by is None else float(self.end[freed_by])
            own = modes[pointers[v] : pointers[v + 1]]
            starts, ends = zip(*(fit(hours, r, max(now, at), p) for r, p, at in own), strict=True)
            ready[v], self.head[v] = max(now, min(at for _, _, at in own)), min(starts)
            self.end[v] = min(ends)
            if self.end[v] > shop.horizon:
                self.left[v] = min(
                    work_after(hours, r, end, p, shop.horizon) if end < math.inf else p
                    for end, (r, p, _) in zip(ends, own, strict=True)
                )
            return float(self.end[v])

        order = self.problem.precedence.order_by(earliest_end)
        for v in np.flatnonzero(np.isinf(self.end) & np.isfinite(ready)):
            earliest = self.problem.time(ready[v])
            raise NoAnswerError(self.problem.layout.no_window(self.problem.open[v], earliest))
        return order

    def objective(self, lateness: float = 0.0) -> float:
        """The bound on the objective, given any other bound on the ``lateness``, in ticks."""
        shop, least = self.shop, self._indicators.copy()
        least[LATENESS] = max(least[LATENESS], lateness)
        return float(shop.weights @ least)

    @cached_property
    def finish(self) -> Floats:
        """When each job's operations are all done, if it has the shop to itself."""
        finish = self.shop.release.copy()
        np.maximum.at(finish, self.shop.job, self.end)
        return finish

    @cached_property
    def _indicators(self) -> Floats:
        shop, finish = self.shop, self.finish
        least = shop.past.copy()
        least[MAKESPAN] = makespan = self.makespan
        least[UNFINISHED] += (self.left**2).sum() / 2
        least[BALANCE] += self._balance(makespan)

        flowing = shop.volume / shop.rate
        late = shop.penalty * np.maximum(0, finish + flowing - shop.due)
        least[LATENESS] += late.sum()
        if makespan > max(self.end.max(), shop.past[MAKESPAN]):
            # Some job is finished at the makespan or later, and we do not know which.
            as_last = shop.penalty * np.maximum(
                0, np.maximum(finish, makespan) + flowing - shop.due
            )
            least[LATENESS] += (as_last - late)[shop.job].min()
        if shop.weights[LATENESS]:
            least[LATENESS] = max(least[LATENESS], self._queueing(late, shop.due - flowing))
        least[LATE_VOLUME] += shop.penalty @ _volume_after(shop, finish, shop.due)
        short = shop.past_short + _volume_after(shop, finish, np.full(len(finish), shop.horizon))
        least[UNDELIVERED] += (short**2).sum() / 2
        return least

    @cached_property
    def makespan(self) -> float:
        """The longest path, each resource's own operations, and the load on groups of resources."""
        shop, precedence = self.shop, self.problem.precedence
        tails, shortest = [0.0] * len(self.end), self.shortest.tolist()
        for v in reversed(self.order):
            for u in precedence.after[v]:
                tails[u] = max(tails[u], tails[v] + shortest[v])
        tail = np.array(tails)
        bound = max((self.end + tail).max(), shop.past[MAKESPAN])

        modes = np.diff(shop.mode_ptr)
        bound_to = np.flatnonzero(modes == 1)
        resource = shop.resource[shop.mode_ptr[bound_to]]
        by_resource = np.argsort(resource, kind="stable")
        for own in np.split(
            bound_to[by_resource], np.flatnonzero(np.diff(resource[by_resource])) + 1
        ):
            if len(own) > 1:
                bound = max(bound, _preemptive(self.head[own], self.shortest[own], tail[own]))
                bound = max(bound, self._load(own, shop.resource[shop.mode_ptr[own[:1]]], tail))

        choices = np.split(shop.resource, shop.mode_ptr[1:-1])
        common = Counter(frozenset(choice.tolist()) for choice in choices if len(choice) > 1)
        groups = [group for group, _ in common.most_common(MOST_GROUPS)]
        for group in [*groups, frozenset(shop.resource.tolist())]:
            members = np.array(sorted(group))
            inside = np.add.reduceat(np.isin(shop.resource, members), shop.mode_ptr[:-1]) == modes
            bound = max(bound, self._load(np.flatnonzero(inside), members, tail))
        return math.ceil(bound * (1 - 1e-15)) if self.problem.whole else float(bound)

    def _load(self, operations: Ints, resources: Ints, tail: Floats) -> float:
        """The makespan that these operations need, if only these resources can do them."""
        shop = self.shop
        work, head = self.shortest[operations].sum(), self.head[operations].min()
        end = head + (work + self._setups(np.unique(shop.job[operations]), resources)) / len(
            resources
        )
        windows = np.concatenate([np.arange(*shop.window_ptr[r : r + 2]) for r in resources])
        opens, closes = np.maximum(head, shop.opens[windows]), shop.closes[windows]
        if work > 0 and (is_open := opens < closes).any():
            end = max(end, _time_to_work(opens[is_open], closes[is_open], work))
        return float(end + tail[operations].min())

    def _setups(self, jobs: Ints, resources: Ints) -> float:
        """The least time that these resources spend on setups, if they serve all these jobs.

        Each job is changed to once, and each family from another, but for each resource's first.
        """
        shop, size = self.shop, int(self.shop.family.max()) + 1
        to_job, to_family = np.full(size, math.inf), np.full(size, math.inf)
        rows, columns = np.unique(shop.family_row), np.unique(shop.family)
        for table, setup in set(zip(shop.table[resources], shop.setup[resources], strict=True)):
            cells = np.full((1, len(columns)), setup)
            if table >= 0:
                cells = shop.setup_cells[table + rows[:, None] + columns]
            to_job[columns] = np.minimum(to_job[columns], cells.min(axis=0))
            if table >= 0 and len(columns) > 1:
                np.fill_diagonal(cells, math.inf)
            to_family[columns] = np.minimum(to_family[columns], cells.min(axis=0))
        family = shop.family[jobs]
        times, firsts = to_job[family], np.unique(family, return_index=True)[1]
        times[firsts] = to_family[family[firsts]]
        return float(np.sort(times)[: -len(resources)].sum())

    def _queueing(self, late: Floats, due: Floats) -> float:
        """Lateness from the queue at a busy resource, or at all of them together.

        The k-th job is done no sooner than the k shortest take, and at best has the k-th due time.
        ``late`` is each job's cost with the shop to itself.
        """
        shop, bound = self.shop, 0.0
        counted = ((shop.penalty > 0) & np.isfinite(due))[shop.job]
        only = np.where(np.diff(shop.mode_ptr) == 1, shop.resource[shop.mode_ptr[:-1]], -1)
        loads = np.bincount(only + 1, self.shortest * counted, len(shop.setup) + 1)[1:]
        groups = [(counted & (only == r), 1) for r in np.argsort(-loads)[:MOST_GROUPS]]
        for inside, resources in [*groups, (counted, len(shop.setup))]:
            work = np.bincount(shop.job[inside], self.shortest[inside], len(due))
            if (jobs := work > 0).any():
                done = self.head[inside].min() + np.cumsum(np.sort(work[jobs])) / resources
                over = np.maximum(0, done - np.sort(due[jobs])).sum()
                bound = max(bound, shop.penalty[jobs].min() * over + late[~jobs].sum())
        return bound

    def _balance(self, makespan: float) -> float:
        """Spread the most work that there can be as evenly as the resources allow."""
        shop = self.shop
        most = np.bincount(shop.resource, shop.duration, len(shop.setup))
        until = shop.horizon if shop.horizon < math.inf else makespan
        idle = np.maximum(0, until - shop.past_load)
        floor = np.maximum(0, idle - most)
        work = np.maximum.reduceat(shop.duration, shop.mode_ptr[:-1]).sum()
        low, high = 0.0, float(until)
        for _ in range(100):  # bisection, with more halvings than a float has bits
            level = (low + high) / 2
            if (idle - np.clip(level, floor, idle)).sum() > work:
                low = level
            else:
                high = level
        return float((np.clip(low, floor, idle) ** 2).sum() / 2)


def deliveries_bound(problem: Problem, plan: Plan) -> float:
    """The bound when only deliveries are left to plan: each has its channel to itself."""
    alone = problem.arrays._replace(
        channel=np.full_like(problem.arrays.channel, -1), intensity=np.zeros(0)
    )
    return timed(problem.with_arrays(alone), plan.order, plan.mode, plan.priority).objective


def _time_to_work(opens: Floats, closes: Floats, work: float) -> float:
    """When these windows have been open for ``work`` in all, or 0 if they never are."""
    closes = closes[np.isfinite(closes)]
    moments = np.append(opens, closes)
    order = np.argsort(moments, kind="stable")
    moments, count = moments[order], np.cumsum(np.where(order < len(opens), 1, -1))
    done = np.append(0, np.cumsum(count[:-1] * np.diff(moments)))
    last = np.searchsorted(done, work * (1 - 1e-13)) - 1
    return float(moments[last] + (work - done[last]) / count[last]) if count[last] else 0.0


def _preemptive(head: Floats, time: Floats, tail: Floats) -> float:
    """Jackson's schedule of one resource: with interruptions, the longest tail first is optimal."""
    coming = sorted(zip(head.tolist(), time.tolist(), tail.tolist(), strict=True), reverse=True)
    waiting: list[tuple[float, float]] = []
    now = longest = 0.0
    while coming or waiting:
        if not waiting:
            now = coming[-1][0]
        while coming and coming[-1][0] <= now:
            _, left, rest = coming.pop()
            heapq.heappush(waiting, (-rest, left))
        rest, left = heapq.heappop(waiting)
        if coming and coming[-1][0] < now + left:
            heapq.heappush(waiting, (rest, left - (coming[-1][0] - now)))
            now = coming[-1][0]
        else:
            now += left
            longest = max(longest, now - rest)
    return longest


def _volume_after(shop: ShopArrays, finish: Floats, limit: Floats) -> Floats:
    """The volume that each job delivers after ``limit``, alone in its channel from ``finish``."""
    over = finish + shop.volume / shop.rate - limit
    late = over > 1e-13 * finish
    return np.minimum(
        shop.volume, np.multiply(over, shop.rate, out=np.zeros(len(over)), where=late)
    )
