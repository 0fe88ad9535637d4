"""From an order of operations to their times, the deliveries and the indicators."""

from __future__ import annotations

from math import inf

from petrimax.planning.shop.methods.kernels.arrays import (
    BALANCE,
    LATE_VOLUME,
    LATENESS,
    MAKESPAN,
    UNDELIVERED,
    UNFINISHED,
    Choices,
    Floats,
    Ints,
    ShopArrays,
    Times,
    bundled,
    inner,
)
from petrimax.planning.shop.methods.kernels.windows import (
    changeover,
    end_from,
    first_free,
    window_for,
    work_after,
)


@inner
def snap(time: float) -> float:
    """The whole tick that `time` misses by rounding alone, so that just in time is not late."""
    whole = (time + 0.5) // 1.0
    return whole if abs(time - whole) <= 1e-14 * time else time


@inner
def sort_by(items: Ints, first: int, stop: int, key: Floats) -> None:
    """Stable insertion sort of a slice: linear on the nearly sorted lists that a search keeps."""
    for i in range(first + 1, stop):
        item = items[i]
        while i > first and key[items[i - 1]] > key[item]:
            items[i] = items[i - 1]
            i -= 1
        items[i] = item


@inner
def time_operations(shop: ShopArrays, order: Ints, mode: Ints, times: Times) -> int:
    """Start each operation as early as `order` allows. Returns how many find no window."""
    start, end = times.start, times.end
    for r in range(len(times.last)):
        times.last[r], times.window[r] = -1, shop.window_ptr[r]
    for j in range(len(times.finish)):
        times.finish[j] = shop.release[j]
        times.closer[j] = -1
    if len(shop.any_pred):
        for v in range(len(order)):
            end[v] = inf
    unplaced = 0
    for position in range(len(order)):
        v = order[position]
        k = mode[v]
        r, at, cause = shop.resource[k], shop.ready[k], -1
        for i in range(shop.pred_ptr[v], shop.pred_ptr[v + 1]):
            if end[shop.pred[i]] > at:
                cause = shop.pred[i]
                at = end[cause]
        if shop.any_ptr[v] < shop.any_ptr[v + 1]:
            soonest = shop.any_pred[shop.any_ptr[v]]
            for i in range(shop.any_ptr[v] + 1, shop.any_ptr[v + 1]):
                if end[shop.any_pred[i]] < end[soonest]:
                    soonest = shop.any_pred[i]
            if end[soonest] > at:
                at, cause = end[soonest], soonest
        before, job = times.last[r], shop.job[v]
        if before >= 0:
            free = end[before] + changeover(shop, r, shop.job[before], job)
            if free >= at and free > 0:
                at, cause = free, before
        else:
            at = max(at, first_free(shop, r, job))
        window, time = times.window[r], shop.duration[k]
        until = at + time
        if at < inf and (at < shop.opens[window] or until > shop.closes[window]):
            window = window_for(shop, r, window, at, time)
            if window < 0:
                at = until = inf
            else:
                at, times.window[r] = max(at, shop.opens[window]), window
                until = end_from(shop, r, window, at, time)
        start[v], end[v] = at, until
        times.cause[v], times.before[v] = cause, before
        if at < inf:
            times.last[r] = v
        else:
            unplaced += 1
        if end[v] >= times.finish[job]:
            times.finish[job], times.closer[job] = end[v], v
    return unplaced


@inner
def share_channel(
    shop: ShopArrays, channel: int, priority: Floats, times: Times, pieces: Floats, count: int
) -> int:
    """Deliver the jobs of one channel, from event to event.

    Maximising sum(priority * flow) within the channel's intensity and each job's rate is a
    fractional knapsack, so the LP's answer is to fill the channel in order of priority. Rows
    (job, from, to, flow) go to `pieces` from `count` while there is room. Returns the new count.
    """
    queue, active, left = times.queue, times.active, times.left
    waiting, stop = shop.channel_ptr[channel], shop.channel_ptr[channel + 1]
    sort_by(queue, waiting, stop, times.finish)
    # The most urgent job is last, so that finished jobs leave from near the end.
    size, now = 0, 0.0
    while size > 0 or (waiting < stop and times.finish[queue[waiting]] < inf):
        if size == 0:
            now = times.finish[queue[waiting]]
        while waiting < stop and times.finish[queue[waiting]] <= now:
            job, i = queue[waiting], size
            while i > 0 and priority[active[i - 1]] > priority[job]:
                active[i] = active[i - 1]
                i -= 1
            active[i], left[job] = job, shop.volume[job]
            size += 1
            waiting += 1
        until = times.finish[queue[waiting]] if waiting < stop else inf
        room, served = shop.intensity[channel], size
        while served > 0 and room > 1e-12 * shop.intensity[channel]:
            served -= 1
            job = active[served]
            flow = min(room, shop.rate[job])
            room -= flow
            until = min(until, snap(now + left[job] / flow))
        room = shop.intensity[channel]
        for i in range(size - 1, served - 1, -1):
            job = active[i]
            flow = min(room, shop.rate[job])
            room -= flow
            done = now + left[job] / flow <= until * (1 + 4e-14)
            left[job] = 0.0 if done else left[job] - flow * (until - now)
            times.arrival[job] = until
            times.late[job] += flow * max(0.0, until - max(now, shop.due[job]))
            times.short[job] += flow * max(0.0, until - max(now, shop.horizon))
            if 4 * count < len(pieces):
                pieces[4 * count], pieces[4 * count + 1] = job, now
                pieces[4 * count + 2], pieces[4 * count + 3] = until, flow
            count += 1
        for i in range(served, size):
            if left[active[i]] > 0:
                active[served] = active[i]
                served += 1
        size, now = served, until
    return count


@inner
def deliver(shop: ShopArrays, priority: Floats, times: Times, pieces: Floats) -> int:
    """Deliver every finished job. Returns the number of pieces of flow in shared channels."""
    for job in range(len(shop.due)):
        finish, volume, rate = times.finish[job], shop.volume[job], shop.rate[job]
        times.arrival[job], times.late[job], times.short[job] = finish, 0.0, shop.past_short[job]
        if finish == inf:
            times.short[job] += volume
        elif volume > 0 and shop.channel[job] < 0:
            arrival = times.arrival[job] = snap(finish + volume / rate)
            if arrival > shop.due[job]:
                times.late[job] = min(volume, (arrival - shop.due[job]) * rate)
            if arrival > shop.horizon:
                times.short[job] += min(volume, (arrival - shop.horizon) * rate)
    count = 0 * len(pieces)  # a literal 0 would compile the callee twice
    for channel in range(len(shop.intensity)):
        count = share_channel(shop, channel, priority, times, pieces, count)
    return count


@inner
def score(shop: ShopArrays, mode: Ints, times: Times) -> float:
    """Fill in the indicators and return their weighted sum."""
    out, horizon = times.indicators, shop.horizon
    for i in range(len(out)):
        out[i] = shop.past[i]
    for r in range(len(times.load)):
        times.load[r] = shop.past_load[r]
    makespan = out[MAKESPAN]
    for v in range(len(mode)):
        end, done = times.end[v], shop.duration[mode[v]]
        if end > horizon or end == inf:
            r = shop.resource[mode[v]]
            left = done if end == inf else work_after(shop, r, end, done, horizon)
            out[UNFINISHED] += 0.5 * left * left
            done -= left
        if makespan < end < inf:
            makespan = end
        times.load[shop.resource[mode[v]]] += done
    out[MAKESPAN] = makespan
    for r in range(len(times.load)):
        idle = (horizon if horizon < inf else makespan) - times.load[r]
        out[BALANCE] += 0.5 * idle * idle
    for job in range(len(shop.due)):
        if shop.due[job] < times.arrival[job] < inf:
            out[LATENESS] += shop.penalty[job] * (times.arrival[job] - shop.due[job])
        out[LATE_VOLUME] += shop.penalty[job] * times.late[job]
        out[UNDELIVERED] += 0.5 * times.short[job] * times.short[job]
    total = 0.0
    for i in range(len(out)):
        total += shop.weights[i] * out[i]
    return total


@bundled
def evaluate(shop: ShopArrays, choices: Choices, times: Times) -> tuple[int, float, int]:
    """Fill in `times`. Returns the operations left out, the objective and the pieces of flow."""
    unplaced = time_operations(shop, choices.order, choices.mode, times)
    count = deliver(shop, choices.priority, times, choices.pieces)
    return unplaced, score(shop, choices.mode, times), count
