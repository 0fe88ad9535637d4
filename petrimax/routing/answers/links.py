"""Which machine, truck or sailing of the chain a row of a plan's tables is about."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from petrimax.core.calendar.clock import Clock
from petrimax.core.passthrough import Link
from petrimax.routing.model import Sailing

_ENDS = {"from": "source", "to": "target"}
_SAME_TIME = 1e-4  # units; far above the rounding of a date, and far below the time between calls


def leg_links(clock: Clock) -> list[Link]:
    """The links of a table with a row for each leg or load."""

    def fit(sailing: Sailing, cells: Mapping[str, Any]) -> int:
        # A delayed vessel leaves at no listed time, so all its sailings on this lane fit poorly.
        time = clock.instant(cells["depart"])
        since = time - sailing.depart
        if sailing.every and since > 0 and (sailing.until is None or time <= sailing.until):
            since -= round(since / sailing.every) * sailing.every
        return 2 if abs(since) < _SAME_TIME else 1

    return [
        Link("sailings", {"by": "vessel", **_ENDS}, fit),
        Link("machines", {"by": "name", **_ENDS}),
        Link("trucks", _ENDS, lambda _, cells: cells["by"] == "truck"),
    ]
