"""The backward pass of the conjugate system over one schedule."""

from __future__ import annotations

from math import exp, inf

from petrimax.planning.shop.methods.kernels.arrays import (
    Floats,
    Ints,
    ShopArrays,
    Times,
    bundled,
    inner,
)
from petrimax.planning.shop.methods.kernels.windows import changeover


@inner
def nearness(time: float, start: float, blur: float) -> float:
    """1 for a constraint that is active at `start`, fading over `blur` for one that is not."""
    if time >= start:
        return 1.0
    return exp((time - start) / blur) if blur > 0 and start < inf else 0.0


@bundled
def integrate_back(
    shop: ShopArrays, order: Ints, mode: Ints, times: Times, blur: float, own: Floats, price: Floats
) -> None:
    """Carry the cost of delay from the last operation back to the first.

    `own` comes in as the derivative of the objective by each end alone. The conjugate variables
    are constant between events; where an operation starts, its value jumps to those that held it
    up: to `own` of a predecessor, or to `price` of the operation before it on its resource.
    """
    end = times.end
    for i in range(len(order) - 1, -1, -1):
        v = order[i]
        value, start, before = own[v] + price[v], times.start[v], times.before[v]
        if start == inf:
            if times.cause[v] >= 0:
                own[times.cause[v]] += value
            continue
        total = nearness(shop.ready[mode[v]], start, blur)
        for a in range(shop.pred_ptr[v], shop.pred_ptr[v + 1]):
            total += nearness(end[shop.pred[a]], start, blur)
        soonest, by_any, by_resource = -1, 0.0, 0.0
        for a in range(shop.any_ptr[v], shop.any_ptr[v + 1]):
            if soonest < 0 or end[shop.any_pred[a]] < end[soonest]:
                soonest = shop.any_pred[a]
                by_any = nearness(end[soonest], start, blur)
        if before >= 0:
            setup = changeover(shop, shop.resource[mode[v]], shop.job[before], shop.job[v])
            by_resource = nearness(end[before] + setup, start, blur)
        # A total below 1 means that a window held the operation up, and takes the rest.
        value /= max(1.0, total + by_any + by_resource)
        for a in range(shop.pred_ptr[v], shop.pred_ptr[v + 1]):
            own[shop.pred[a]] += value * nearness(end[shop.pred[a]], start, blur)
        if soonest >= 0:
            own[soonest] += value * by_any
        if before >= 0:
            price[before] += value * by_resource
