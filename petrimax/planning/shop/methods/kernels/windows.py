"""When a resource can start and end some work, given its windows, its pauses and its setups."""

from __future__ import annotations

from math import inf

import numpy as np

from petrimax.planning.shop.methods.kernels.arrays import Floats, Ints, ShopArrays, inner


def worked_before(window_ptr: Ints, opens: Floats, closes: Floats) -> Floats:
    """For each window, the time for which its resource has been open before it."""
    lengths = np.split(np.maximum(0, closes - opens), window_ptr[1:-1])
    return np.concatenate([np.append(0.0, np.cumsum(own[:-1])) for own in lengths])


@inner
def changeover(shop: ShopArrays, r: int, before: int, after: int) -> float:
    """The setup of resource `r` between operations of two jobs."""
    if before == after:
        return 0.0
    time: float = shop.setup[r]
    if shop.table[r] >= 0:
        time = shop.setup_cells[shop.table[r] + shop.family_row[before] + shop.family[after]]
    return time


@inner
def first_free(shop: ShopArrays, r: int, job: int) -> float:
    """When resource `r` is set up for `job`, if that comes straight after the fixed work."""
    if shop.past_job[r] < 0:
        return 0.0
    time: float = shop.past_end[r] + changeover(shop, r, shop.past_job[r], job)
    return time


@inner
def last_below(items: Floats, first: int, stop: int, limit: float) -> int:
    """The last index of a rising slice whose item is below `limit`, or else `first`."""
    if stop - first > 2 and items[first + 2] >= limit:  # most answers are near
        stop = first + 2
    while stop - first > 1:
        middle = (first + stop) // 2
        if items[middle] < limit:
            first = middle
        else:
            stop = middle
    return first


@inner
def open_time(shop: ShopArrays, r: int, until: float) -> float:
    """The time for which resource `r` has been open by `until`."""
    w = last_below(shop.opens, shop.window_ptr[r], shop.window_ptr[r + 1], until)
    time: float = shop.worked[w] + max(0.0, min(until, shop.closes[w]) - shop.opens[w])
    return time


@inner
def window_for(shop: ShopArrays, r: int, first: int, at: float, time: float) -> int:
    """The window, from `first` on, in which work of length `time` can start from `at`, or -1."""
    stop = shop.window_ptr[r + 1]
    for w in range(last_below(shop.opens, first, stop, at), stop):
        start = max(at, shop.opens[w])
        if start + time <= shop.closes[w]:
            return w
        if shop.pausable[r] and start < shop.closes[w]:
            total = shop.worked[stop - 1] + shop.closes[stop - 1] - shop.opens[stop - 1]
            return w if shop.worked[w] + start - shop.opens[w] + time <= total else -1
    return -1


@inner
def end_from(shop: ShopArrays, r: int, w: int, start: float, time: float) -> float:
    """The end of work that starts in window `w`, and pauses whenever the resource is closed."""
    if start + time <= shop.closes[w]:
        return start + time
    done = shop.worked[w] + start - shop.opens[w] + time
    w = last_below(shop.worked, w, shop.window_ptr[r + 1], done)
    end: float = shop.opens[w] + done - shop.worked[w]
    return end


@inner
def fit(shop: ShopArrays, r: int, at: float, time: float) -> tuple[float, float]:
    """The earliest start from `at` that resource `r` allows, and the end. Both may be infinity."""
    w = window_for(shop, r, shop.window_ptr[r], at, time)
    if w < 0:
        return inf, inf
    start = max(at, shop.opens[w])
    return start, end_from(shop, r, w, start, time)


@inner
def latest_paused_start(shop: ShopArrays, r: int, end: float, time: float) -> float:
    """The latest start of work that may pause and ends by `end`, were `r` open before time 0."""
    done, stop = open_time(shop, r, end) - time, shop.window_ptr[r + 1]
    w = last_below(shop.worked, shop.window_ptr[r], stop, done)
    if w + 1 < stop and shop.worked[w + 1] == done:
        w += 1
    start: float = shop.opens[w] + done - shop.worked[w]
    return start


@inner
def work_after(shop: ShopArrays, r: int, end: float, time: float, limit: float) -> float:
    """How much of work of length `time`, which ends at `end`, is done after `limit`."""
    if end <= limit:
        return 0.0
    if shop.pausable[r]:
        return min(time, open_time(shop, r, end) - open_time(shop, r, limit))
    return min(time, end - limit)
