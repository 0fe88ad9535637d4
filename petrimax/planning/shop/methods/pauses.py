"""How long work lasts from start to end if it may pause, which CP-SAT needs as a table."""

from __future__ import annotations

from petrimax.planning.shop.methods.kernels.arrays import ShopArrays
from petrimax.planning.shop.methods.kernels.windows import last_below


def starts_by_length(shop: ShopArrays, k: int, last: int) -> dict[int, list[list[int]]]:
    """For each time that mode ``k`` can last, the ranges of whole starts that end by ``last``."""
    r, time = shop.resource[k], shop.duration[k]
    first, stop = shop.window_ptr[r : r + 2]
    found: dict[int, list[list[int]]] = {}
    for w in range(first, first + shop.opens[first:stop].searchsorted(last)):
        start, latest = max(shop.opens[w], shop.ready[k]), min(shop.closes[w] - 1, last)
        done = shop.worked[w] + start - shop.opens[w] + time
        for ending in range(last_below(shop.worked, w, stop, done), stop):
            closed = shop.opens[ending] - shop.opens[w] - (shop.worked[ending] - shop.worked[w])
            length = time + closed
            low = max(start, shop.opens[ending] + 1 - length)
            high = min(latest, min(shop.closes[ending], last) - length)
            if low > latest:
                break
            if low <= high:
                found.setdefault(int(length), []).append([int(low), int(high)])
    return found
