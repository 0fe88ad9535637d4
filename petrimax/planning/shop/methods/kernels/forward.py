"""The forward pass: from event to event, give ready operations to idle resources."""

from __future__ import annotations

from math import exp, inf
from typing import NamedTuple

import numpy as np

from petrimax.planning.shop.methods.kernels.arrays import Floats, Ints, ShopArrays, bundled, inner
from petrimax.planning.shop.methods.kernels.windows import changeover, first_free, fit

FIFO, LIFO, BY_GAIN, HAMILTONIAN = range(4)


class Gains(NamedTuple):
    """The coefficient of each mode in the Hamiltonian, or its priority under a rule.

    At time t it is `gain + pull * exp(min(0, t - latest) / width)`.
    """

    gain: Floats
    pull: Floats
    latest: Floats
    width: float
    toll: Floats  # time added to the mode when it is weighed against waiting for another


class Matching(NamedTuple):
    """A sparse assignment problem: rows (idle resources) offer gains for columns (operations)."""

    row_ptr: Ints
    column: Ints  # of each offer
    gain: Floats
    taken: Ints  # the offer that each row takes, or -1
    owner: Ints  # the row that has each column, or -1
    reach: Floats  # scratch for each row: the best gain of a chain that takes its column away
    via_row: Ints
    via_offer: Ints


class Floor(NamedTuple):
    """The state of the shop floor during a forward pass."""

    waits: Ints  # of each operation: conditions still open; -1 once it is dispatched
    all_done: Floats
    any_done: Floats
    queue_ptr: Ints  # of each resource: its queue of modes
    queue_stop: Ints
    queue: Ints
    free: Floats
    wake: Floats  # when it next has a decision to make
    last_job: Ints
    offer_mode: Ints
    offer_end: Floats


def blank_matching(rows: int, columns: int, offers: int) -> Matching:
    """Room for assignment problems up to this size."""
    return Matching(
        row_ptr=np.zeros(rows + 1, np.int64),
        column=np.zeros(offers, np.int64),
        gain=np.zeros(offers),
        taken=np.zeros(rows, np.int64),
        owner=np.full(columns, -1),
        reach=np.zeros(rows),
        via_row=np.zeros(rows, np.int64),
        via_offer=np.zeros(rows, np.int64),
    )


def empty_floor(shop: ShopArrays) -> Floor:
    """The floor before anything is dispatched."""
    n, resources, modes = len(shop.job), len(shop.setup), len(shop.resource)
    has_any = np.diff(shop.any_ptr) > 0
    waits = np.diff(shop.pred_ptr) + has_any
    sizes = np.bincount(shop.resource, minlength=resources)
    queue_ptr = np.cumsum(sizes) - sizes
    is_open = waits[shop.operation] == 0
    return Floor(
        waits=waits,
        all_done=np.zeros(n),
        any_done=np.where(has_any, inf, 0.0),
        queue_ptr=queue_ptr,
        queue_stop=queue_ptr + np.bincount(shop.resource[is_open], minlength=resources),
        queue=np.lexsort((~is_open, shop.resource)),
        free=np.zeros(resources),
        wake=np.zeros(resources),
        last_job=np.full(resources, -1),
        offer_mode=np.zeros(modes, np.int64),
        offer_end=np.zeros(modes),
    )


@inner
def assign(problem: Matching, rows: int) -> None:
    """Choose at most one offer a row and a column, with the greatest total gain.

    Each row in turn enters by the best augmenting chain (Bellman-Ford). With one row, or with
    rows that want different columns, that is the closed form: each takes its best offer.
    """
    taken, owner, reach = problem.taken, problem.owner, problem.reach
    for new in range(rows):
        for row in range(new):
            reach[row] = -inf
        taken[new], reach[new] = -1, 0.0
        best, best_row, best_offer = 0.0, new, -1
        for _ in range(new + 1):
            changed = False
            for row in range(new, -1, -1):
                if reach[row] == -inf:
                    continue
                if reach[row] > best:
                    best, best_row, best_offer = reach[row], row, -1
                for offer in range(problem.row_ptr[row], problem.row_ptr[row + 1]):
                    total, other = reach[row] + problem.gain[offer], owner[problem.column[offer]]
                    if other < 0:
                        if total > best:
                            best, best_row, best_offer = total, row, offer
                    elif other != row:
                        total -= problem.gain[taken[other]]
                        if total > reach[other]:
                            reach[other], changed = total, True
                            problem.via_row[other], problem.via_offer[other] = row, offer
            if not changed:
                break
        while True:
            taken[best_row] = best_offer
            if best_offer >= 0:
                owner[problem.column[best_offer]] = best_row
            if best_row == new:
                break
            best_row, best_offer = problem.via_row[best_row], problem.via_offer[best_row]
    for row in range(rows):
        if taken[row] >= 0:
            owner[problem.column[taken[row]]] = -1


@inner
def set_up(shop: ShopArrays, floor: Floor, r: int, job: int) -> float:
    """When resource `r` has ended its work so far, and is set up for `job`."""
    if floor.last_job[r] < 0:
        return first_free(shop, r, job)
    time: float = floor.free[r] + changeover(shop, r, floor.last_job[r], job)
    return time


@inner
def make_offers(
    shop: ShopArrays,
    floor: Floor,
    problem: Matching,
    r: int,
    now: float,
    rule: int,
    gains: Gains,
    count: int,
) -> int:
    """List what resource `r` could start now, from offer `count` on. Returns the new count."""
    wake, first, kept = inf, count, floor.queue_ptr[r]
    for i in range(floor.queue_ptr[r], floor.queue_stop[r]):
        k = floor.queue[i]
        v, duration = shop.operation[k], shop.duration[k]
        if floor.waits[v] < 0:
            continue
        floor.queue[kept] = k
        kept += 1
        ready = max(max(floor.all_done[v], floor.any_done[v]), shop.ready[k])
        if ready > now:
            wake = min(wake, ready)
            continue
        start = max(now, set_up(shop, floor, r, shop.job[v]))
        window, end = shop.window_ptr[r], start + duration
        if start < shop.opens[window] or end > shop.closes[window]:
            opening, end = fit(shop, r, start, duration)
            if opening > start:
                wake = min(wake, opening)
                continue
        value = gains.gain[k]
        if rule == HAMILTONIAN:
            # Leave an operation to a busy resource that ends it sooner, tolls included.
            better = inf
            for other in range(shop.mode_ptr[v], shop.mode_ptr[v + 1]):
                s, time = shop.resource[other], shop.duration[other]
                if floor.free[s] > now:
                    at = max(floor.free[s] + shop.setup[s], shop.ready[other])
                    if shop.table[s] >= 0:
                        at = max(set_up(shop, floor, s, shop.job[v]), shop.ready[other])
                    if at + time + gains.toll[other] < end + gains.toll[k]:
                        opening, done = fit(shop, s, at, time)
                        if opening == at and done + gains.toll[other] < end + gains.toll[k]:
                            better = min(better, floor.free[s])
            if better < inf:
                wake = min(wake, better)
                continue
            if gains.pull[k] > 0:
                value += gains.pull[k] * exp(min(0.0, now - gains.latest[k]) / gains.width)
            if start > now:
                value *= duration / (duration + start - now)
            # Whole numbers keep the sums in the assignment problem exact.
            value = value // 1.0 + 1.0
        elif rule != BY_GAIN:
            value = -ready if rule == FIFO else ready
        problem.column[count], problem.gain[count] = v, value
        floor.offer_mode[count], floor.offer_end[count] = k, end
        count += 1
    floor.queue_stop[r] = kept
    if count == first:
        floor.wake[r] = wake
    return count


@inner
def begin(shop: ShopArrays, floor: Floor, k: int, end: float) -> None:
    """Run an operation in mode `k` until `end`, and queue the operations that it frees."""
    v, r = shop.operation[k], shop.resource[k]
    floor.waits[v], floor.last_job[r] = -1, shop.job[v]
    floor.free[r] = floor.wake[r] = end
    alls = shop.succ_ptr[v + 1] - shop.succ_ptr[v]
    for i in range(alls + shop.any_succ_ptr[v + 1] - shop.any_succ_ptr[v]):
        if i < alls:
            w, met = shop.succ[shop.succ_ptr[v] + i], True
            floor.all_done[w] = max(floor.all_done[w], end)
        else:
            w = shop.any_succ[shop.any_succ_ptr[v] + i - alls]
            met = floor.any_done[w] == inf
            floor.any_done[w] = min(floor.any_done[w], end)
        if met:
            floor.waits[w] -= 1
        if floor.waits[w] == 0:
            for mode in range(shop.mode_ptr[w], shop.mode_ptr[w + 1]):
                s = shop.resource[mode]
                floor.wake[s] = min(floor.wake[s], max(floor.free[s], end))
                if met:
                    floor.queue[floor.queue_stop[s]] = mode
                    floor.queue_stop[s] += 1


@bundled
def dispatch(
    shop: ShopArrays,
    floor: Floor,
    problem: Matching,
    rule: int,
    gains: Gains,
    order: Ints,
    mode: Ints,
) -> int:
    """Run the shop forward, filling `order` and `mode`. Returns how many operations it placed.

    A priority rule starts its first choice on the idle resource that ends it soonest. HAMILTONIAN
    solves the assignment problem on `gains`.
    """
    placed = 0
    while placed < len(order):
        now = inf
        for r in range(len(floor.wake)):
            now = min(now, floor.wake[r])
        if now == inf:
            break
        rows = count = 0 * len(order)  # a literal 0 would compile the callees twice
        for r in range(len(floor.wake)):
            if floor.wake[r] <= now:
                count = make_offers(shop, floor, problem, r, now, rule, gains, count)
                if count > problem.row_ptr[rows]:
                    rows += 1
                    problem.row_ptr[rows] = count
        if rule == HAMILTONIAN:
            assign(problem, rows)
        elif rows > 0:
            best, soonest = 0, inf
            for offer in range(count):
                end = floor.offer_end[offer]
                lead = problem.gain[offer] - problem.gain[best]
                ahead = problem.column[best] - problem.column[offer]
                if lead > 0 or (lead == 0 and (ahead > 0 or (ahead == 0 and end < soonest))):
                    best, soonest = offer, end
            rows, problem.taken[0] = 1, best
        for row in range(rows):
            offer = problem.taken[row]
            if offer >= 0:
                k = floor.offer_mode[offer]
                order[placed], mode[shop.operation[k]] = shop.operation[k], k
                placed += 1
                begin(shop, floor, k, floor.offer_end[offer])
    return placed
