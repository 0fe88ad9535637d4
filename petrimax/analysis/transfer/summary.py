"""An impulse response in words."""

from __future__ import annotations

from typing import SupportsFloat

from petrimax.core import values
from petrimax.core.calendar.clock import Clock
from petrimax.maxplus.power_series.series import Series

_MOST_LISTED = 5  # times of a transient, so that its sentence fits a line or two


def impulse_response(series: Series, clock: Clock) -> str:
    """The first output, the transient and the rate, for a series with a term and no +∞."""

    def span(time: SupportsFloat) -> str:
        # A bare number would read as a count of outputs.
        return clock.span(time) if clock.unit else values.plural(time, "time unit")

    first, time = (series.p or series.q)[0]
    if first:
        free = "output does" if first == 1 else f"{first:,} outputs do"
        opening = f"The first {free} not wait for this input, and the next comes"
    else:
        opening = "The first output comes"
    sentences = [f"{opening} after {span(time)}."]
    start, time = series.q[0] if series.q else series.p[-1]
    if start > first:
        shown = range(first, min(start, first + _MOST_LISTED))
        times = [values.show(series.dater(n)) for n in shown]
        more = [f"so on up to {values.show(series.dater(start - 1))}"] * (start > shown.stop)
        count = values.plural(start - first, "output")
        sentences.append(f"The transient has {count}, at {values.listing([*times, *more])}.")
        lead = f"From output {start + 1:,} on, which comes after {span(time)},"
    else:
        lead = "From then on"
    events, period = series.r
    if series.q:
        rate = f"there {'is' if events == 1 else 'are'} {events:,} every {span(period)}"
    else:
        rate = "all come at once, as no circuit limits the rate"
    return " ".join([*sentences, f"{lead} {rate}."])
