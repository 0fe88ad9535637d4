"""The smallest fleet that delivers every load exactly when due.

With vehicles of one size this is the colouring of an interval graph. With several sizes, a greedy
search leaves out one vehicle after another, and an integer program then finds the optimum.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from petrimax.core import lp
from petrimax.core.search import Deadline
from petrimax.planning.fleet.methods import integer_program
from petrimax.planning.fleet.methods.greedy import greedy
from petrimax.planning.fleet.methods.lagrangian import find_prices
from petrimax.planning.fleet.problem import Ints, Plan, Problem, assign_vehicles

Trips = list[tuple[int, int, int]]

_MOST_COLUMNS = 500_000  # a larger program would take too long even to build


class Choice(NamedTuple):
    """The vehicles kept, by position, then `added` of the largest size; and their plan."""

    kept: list[int]
    added: int
    plan: Plan
    proven: bool


def vehicles_needed(problem: Problem) -> int:
    """The most loads under way at once, if each is punctual and on the largest vehicle.

    So many of the largest vehicles are enough, as intervals need no more colours than overlap,
    and no smaller number of any sizes is.
    """
    times = np.concatenate([problem.latest + problem.round_trip, problem.latest])
    change = np.concatenate([-problem.fewest_loads, problem.fewest_loads])
    return int(np.cumsum(change[np.argsort(times, kind="stable")]).max())


def smallest(problem: Problem, earliest: int, nodes: int | None, deadline: Deadline) -> Choice:
    """Add as few of the largest vehicles as possible, and then keep as few of the others."""
    listed, needed = len(problem.capacity), vehicles_needed(problem)
    # A vehicle that is there before the first departure is as good as any.
    available = np.maximum(np.append(problem.available, [earliest] * needed), problem.latest.min())
    capacity = np.append(problem.capacity, [problem.capacity.max()] * needed)
    wide = replace(problem, capacity=capacity, available=available)
    own = np.bincount(wide.kind_of[:listed], minlength=len(wide.kinds))
    best = int(wide.kind_of[-1])

    def choice(counts: Ints, trips: Trips, proven: bool) -> Choice:
        chosen = sorted(v for kind, n in zip(wide.kinds, counts, strict=True) for v in kind[:n])
        fleet = _with_vehicles(wide, chosen)
        own_kind = dict(zip(wide.kind_of[chosen].tolist(), fleet.kind_of.tolist(), strict=True))
        plan = assign_vehicles(
            fleet, [(request, own_kind[kind], at) for request, kind, at in trips]
        )
        kept = [vehicle for vehicle in chosen if vehicle < listed]
        return Choice(kept, len(chosen) - len(kept), plan, proven)

    loads = np.repeat(np.arange(len(problem.need)), problem.fewest_loads).tolist()
    trips = [(request, best, int(problem.latest[request])) for request in loads]
    settled = bool(own[best] >= needed or len(own) == 1)
    choices = [choice(needed * (np.arange(len(own)) == best), trips, settled)]
    if not settled:
        with deadline.stoppable():
            choices += _by_trial(wide, listed, deadline.share(0.3))  # the program needs most time
            # No fleet has fewer than `needed` vehicles, so none adds fewer than this one does.
            last = choices[-1]
            if last.added == max(0, needed - listed) and last.added + len(last.kept) == needed:
                return last._replace(proven=True)
            if found := _by_program(wide, own, best, nodes, deadline):
                choices.append(choice(*found))
    return min(choices, key=lambda one: (one.added, len(one.kept), not one.proven))


def _with_vehicles(problem: Problem, chosen: list[int]) -> Problem:
    return replace(problem, capacity=problem.capacity[chosen], available=problem.available[chosen])


def _by_trial(problem: Problem, listed: int, deadline: Deadline) -> Iterator[Choice]:
    """Ever smaller fleets: leave out each vehicle that the greedy plan can do without."""
    chosen = list(range(len(problem.capacity)))
    small_first = np.argsort(problem.capacity[:listed], kind="stable").tolist()
    for vehicle in [*reversed(chosen[listed:]), *small_first]:
        rest = [other for other in chosen if other != vehicle]
        if deadline.over or not rest:
            return
        plan = greedy(_with_vehicles(problem, rest), toll=1e-9)  # only to break ties
        if plan.rank == (0, 0):
            chosen, kept = rest, [other for other in rest if other < listed]
            yield Choice(kept, len(rest) - len(kept), plan, False)


def _by_program(
    problem: Problem, own: Ints, best: int, nodes: int | None, deadline: Deadline
) -> tuple[Ints, Trips, bool] | None:
    """The program of punctual plans, with columns for the vehicles kept and for those added."""
    from scipy.sparse import block_array, coo_array, eye_array  # slow to load

    prices = find_prices(problem, greedy(problem), 0, deadline)
    departures = np.unique(problem.latest)
    found = integer_program.build(problem, departures, prices, 0, _MOST_COLUMNS)
    if found is None:
        return None
    kinds, columns = len(own), len(found.cost)
    cells = kinds * len(departures)
    away = eye_array(cells, columns, k=columns - cells)
    owned = np.column_stack([np.eye(kinds), np.arange(kinds) == best])
    matrix = [[found.matrix, None], [away, coo_array(-np.repeat(owned, len(departures), axis=0))]]
    answer = lp.minimize(
        np.concatenate([np.zeros(columns), np.ones(kinds), [own.sum() + 1]]),
        block_array(matrix),
        np.append(found.low, np.full(cells, -np.inf)),
        np.append(found.high, np.zeros(cells)),
        most=np.concatenate([found.most, own, [problem.kind_count[best] - own[best]]]),
        integral=np.append(found.integral, np.ones(kinds + 1)),
        seconds=deadline.left,
        nodes=nodes,
    )
    if answer.x is None:
        return None
    counts = np.rint(owned @ answer.x[columns:]).astype(np.int64)
    return counts, found.chosen(answer.x), answer.optimal
