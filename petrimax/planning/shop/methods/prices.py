"""A lower bound on lateness, by Lagrangian relaxation of the resources' capacity.

By any time, a pool of resources can have done no more work than it has been open for. These limits
are replaced by prices on work, which fall with time. Each job then chooses its own finish: later
costs lateness, and sooner makes its operations dearer. For any prices, the jobs' least costs less
the worth of the capacity are a bound. The prices follow an exponentiated subgradient.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from petrimax.planning.shop.methods.bounds import Bounds
from petrimax.planning.shop.methods.kernels.arrays import Floats, Ints, ShopArrays

# The times at which prices change, and the finishes that a job chooses among. More of each lose
# less to rounding. A round costs their products with the pools and with the operations.
MOMENTS, MOST_PRICES = 400, 20_000
FEWEST_FINISHES, MOST_FINISHES, MOST_CELLS = 12, 96, 300_000
ROUNDS, FEWEST_ROUNDS, ROUNDS_PER_OPERATION = 120, 60, 4
# A price changes by a factor of about e to this power in the first round, and less later.
# The next two are the parts of a slope, and of its square, that are remembered from round to round.
STEP, MOMENTUM, MEMORY = 0.5, 0.7, 0.9
ROUNDING = 1e-9  # the share of the summed terms that is given up for the error of floats


def lateness_bound(bounds: Bounds, is_over: Callable[[], bool]) -> float:
    """A bound on the lateness in ticks. It stops early when ``is_over``, and is then weaker."""
    shop = bounds.shop
    counts = (shop.penalty > 0) & np.isfinite(shop.due)
    if not counts[shop.job].any() or not bounds.shortest[counts[shop.job]].any():
        return 0.0
    market = _Market(bounds, counts)
    # At first, work that is put off for a tick saves about what a typical job loses by it.
    worth = shop.penalty[counts].sum() / bounds.shortest[counts[shop.job]].sum()
    prices = np.full(market.capacity.shape, worth * market.spacing / len(market.capacity))
    slope, square, best = np.zeros_like(prices), np.zeros_like(prices), 0.0
    rounds = min(ROUNDS, max(FEWEST_ROUNDS, ROUNDS_PER_OPERATION * len(shop.job)))
    for done in range(rounds):
        if is_over():
            break
        value, excess = market.clear(prices)
        best = max(best, value)
        slope += (1 - MOMENTUM) * (excess - slope)
        square += (1 - MEMORY) * (excess**2 - square)
        size = np.sqrt(square / (1 - MEMORY ** (done + 1))) + ROUNDING * market.spacing
        prices *= np.exp(STEP * (1 - done / rounds) ** 2 * slope / size)
    return best


class _Market:
    """The jobs' choices of finish, and the work that each choice asks of each pool by when.

    An entry is an operation in a pool that holds all the resources that can do it.
    """

    def __init__(self, bounds: Bounds, counts: NDArray[np.bool_]) -> None:
        shop = bounds.shop
        pools, operation, pool = _pools(shop, np.flatnonzero(counts[shop.job]))
        self.job, work = shop.job[operation], bounds.shortest[operation]
        due = np.where(counts, shop.due - shop.volume / shop.rate, bounds.finish)
        heads = np.full(len(pools), np.inf)
        np.minimum.at(heads, pool, bounds.head[operation])
        # Prices after about this time would be 0, since all work can be done by then.
        last = max(bounds.makespan, bounds.finish.max()) * 1.1
        moments = max(2, min(MOMENTS, MOST_PRICES // len(pools)))
        self.spacing = (last - heads.min()) / moments
        times = heads.min() + self.spacing * np.arange(1, moments + 1)
        self.capacity = np.array(
            [
                sum(_open_between(shop, r, head, times) for r in members)
                for members, head in zip(pools, heads, strict=True)
            ]
        )
        # A finish between two choices is charged the earlier one's lateness and the later one's
        # prices. The last choice is any later finish, whose work is free.
        choices = int(np.clip(MOST_CELLS // len(operation), FEWEST_FINISHES, MOST_FINISHES))
        first = np.maximum(due, bounds.finish)
        delays = np.append(0, np.geomspace(max(work.mean() / 4, last * 1e-6), last, choices - 1))
        finishes = first[:, None] + delays
        charged = np.column_stack((first, finishes))
        self.lateness = (shop.penalty * counts)[:, None] * (charged - due[:, None])
        ends = finishes[self.job] - _tails(bounds)[operation, None] - heads.min()
        places = (
            np.clip(at / self.spacing, 0, moments) + (pool * (moments + 2))[:, None]
            for at in (ends, ends - work[:, None])
        )
        self._nodes = [(at.astype(np.int64), at % 1) for at in places]
        self._cells = (self.job[:, None] * choices + np.arange(choices)).ravel()

    def clear(self, prices: Floats) -> tuple[float, Floats]:
        """The bound at these prices, and by how much the jobs' choices exceed each capacity."""
        pools, moments = prices.shape
        # Work costs the sum of the prices at later moments, and `paid` is the integral of that.
        rate, paid = np.zeros((pools, moments + 2)), np.zeros((pools, moments + 2))
        rate[:, :moments] = np.cumsum(prices[:, ::-1], axis=1)[:, ::-1] * self.spacing
        paid[:, 1:] = np.cumsum(rate[:, :-1], axis=1)
        until, since = (paid.take(node) + part * rate.take(node) for node, part in self._nodes)
        cost = self.lateness.copy()
        charges = np.bincount(self._cells, (until - since).ravel(), cost.size - len(cost))
        cost[:, :-1] += charges.reshape(len(cost), -1)
        choice = cost.argmin(axis=1)[self.job]
        paying = np.flatnonzero(choice < cost.shape[1] - 1)

        running = np.zeros(rate.size)  # the work in each stretch between two moments
        for (node, part), sign in zip(self._nodes, (1, -1), strict=True):
            at, share = node[paying, choice[paying]], part[paying, choice[paying]]
            later = np.cumsum(np.bincount(at, minlength=rate.size)[::-1])[::-1]
            running += sign * (np.append(later[1:], 0) + np.bincount(at, share, rate.size))
        used = np.cumsum(running.reshape(rate.shape)[:, :moments], axis=1) * self.spacing
        total, worth = cost.min(axis=1).sum(), (prices * self.capacity).sum()
        error = ROUNDING * (total + worth + paid.max())
        return float(total - worth - error), used - self.capacity


def _pools(shop: ShopArrays, operations: Ints) -> tuple[list[list[int]], Ints, Ints]:
    """Each pool's resources, and for each entry its operation and its pool.

    A pool is a resource that some operation must have, or resources that are joined by choices.
    """
    choices = [own.tolist() for own in np.split(shop.resource, shop.mode_ptr[1:-1])]
    joined = [frozenset([r]) for r in range(len(shop.setup))]
    for own in {tuple(choices[v]) for v in operations}:
        if not joined[own[0]].issuperset(own):
            union = frozenset[int]().union(*(joined[r] for r in own))
            for r in union:
                joined[r] = union
    numbers: dict[frozenset[int], int] = {}
    entries = [
        (v, numbers.setdefault(pool, len(numbers)))
        for v in operations.tolist()
        for pool in dict.fromkeys(
            [joined[choices[v][0]], *([frozenset(choices[v])] if len(choices[v]) == 1 else [])]
        )
    ]
    operation, pool = np.array(entries).T
    return list(map(sorted, numbers)), operation, pool


def _tails(bounds: Bounds) -> Floats:
    """The least time from the end of each operation to the finish of its own job."""
    job, shortest = bounds.shop.job.tolist(), bounds.shortest.tolist()
    tails = [0.0] * len(job)
    for v in reversed(bounds.order):
        for u in bounds.problem.precedence.after[v]:
            if job[u] == job[v]:
                tails[u] = max(tails[u], tails[v] + shortest[v])
    return np.array(tails)


def _open_between(shop: ShopArrays, r: int, since: float, times: Floats) -> Floats:
    """The time for which a resource is open from ``since`` to each of ``times``."""
    own, until = slice(*shop.window_ptr[r : r + 2]), np.append(since, times)
    opens, closes = shop.opens[own], shop.closes[own]
    w = np.maximum(0, opens.searchsorted(until) - 1)
    worked = shop.worked[own][w] + np.maximum(0, np.minimum(until, closes[w]) - opens[w])
    between: Floats = np.maximum(0, worked[1:] - worked[0])
    return between
