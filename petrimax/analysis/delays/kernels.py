"""How delays travel through a periodic timetable."""

import numpy as np

from petrimax.core.compilation import kernel


@kernel(views=True)
def spread_delays(
    places: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    starts: np.ndarray,
    sizes: np.ndarray,
    periods: int,
    tolerance: float,
    scratch: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    late: np.ndarray,
    delay: np.ndarray,
) -> tuple[int, int, float, bool]:
    """Return how many firings and events are late, their total delay, and whether that is all.

    Events are numbered so that places with no token lead forward, and the places out of event i
    are first[i] to first[i + 1]. A firing is period * n + event. Firing starts[i], in rising
    order, is held up by sizes[i]. As many firings as fit are listed in `late` and `delay`.

    `pending` is a ring of rows of n delays, one row for each period in reach, and a row is empty
    outside `low` to `high`. All of `scratch` is left as it was found, but for the stamps.
    """
    first, target, slack, tokens = places
    pending, low, high, stamp = scratch
    n, depth = len(first) - 1, len(low)
    count, events, total, whole = 0, 0, 0.0, True
    start, period, last = 0, 0, starts[len(starts) - 1] // n
    while period <= last:
        row = period % depth
        while start < len(starts) and starts[start] // n == period:
            event = starts[start] % n
            pending[row * n + event] = max(pending[row * n + event], sizes[start])
            low[row], high[row] = min(low[row], event), max(high[row], event)
            start += 1
        event = low[row] - 1
        while event < high[row]:
            event += 1
            size = pending[row * n + event]
            if size == 0:
                continue
            pending[row * n + event] = 0.0
            if count < len(late):
                late[count], delay[count] = period * n + event, size
            count += 1
            total += size
            events += stamp[event] != starts[0]
            stamp[event] = starts[0]
            for place in range(first[event], first[event + 1]):
                passed_on = size - slack[place]
                if passed_on <= tolerance:
                    continue
                if tokens[place] >= periods - period:
                    whole = False
                    continue
                ahead, after = row + tokens[place], target[place]
                if ahead >= depth:
                    ahead -= depth
                pending[ahead * n + after] = max(pending[ahead * n + after], passed_on)
                low[ahead], high[ahead] = min(low[ahead], after), max(high[ahead], after)
                last = max(last, period + tokens[place])
        low[row], high[row] = n, -1
        period += 1
    return count, events, total, whole
