"""Which shifts, sailings and opening hours a network writes out."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from petrimax.core.calendar.working_time import WorkingTime, irregular_days
from petrimax.core.errors import InputError
from petrimax.routing.model import Chain, cutoff_of
from petrimax.routing.network import horizon
from petrimax.routing.network.rules import Hours, Tick, machine_runs
from petrimax.routing.network.timetable import (
    Call,
    Departures,
    Window,
    exactly_within,
    merged,
    size,
    within,
)
from petrimax.routing.network.trucking import Road

# Each departure becomes several Python objects, so more than this would exhaust memory.
MOST_DEPARTURES = 500_000
# A day of opening hours adds about as many arcs as a departure does at this interval.
HOURS_REPEAT = "3 h"


class Reach(NamedTuple):
    """How far to look ahead for demands with no deadline, and the due times that may be passed."""

    stretch: float
    brief: bool
    dues: set[int]


class Period(NamedTuple):
    """What is written out, in ticks."""

    shifts: list[Call[int]]
    calls: list[Call[int]]
    open_spans: list[Window]
    """The times in which opening hours are needed."""
    cut: list[float]
    """For each demand, the time after which repeats are missing, or infinity."""


def _longest_closure(chain: Chain, site: str, hours: WorkingTime, begin: int, tick: Tick) -> int:
    """A time that no wait for these hours exceeds: their longest break, and every holiday."""
    day = tick(chain.clock.duration("1 d"))
    end = begin + 15 * day  # two weeks hold each break whole
    windows = [(begin, begin), *Hours.of(chain, site, hours, [(begin, end)], tick).windows]
    breaks = (later[0] - earlier[1] for earlier, later in pairwise([*windows, (end, end)]))
    return max(breaks) + day * irregular_days(hours)


def written_period(
    chain: Chain,
    rows: Sequence[Departures[int]],
    roads: Sequence[Road],
    journeys: Sequence[tuple[int, int | None]],
    bounds: tuple[int, float],
    spare: int,
    reach: Reach,
    tick: Tick,
) -> Period:
    """The period for ``journeys`` from a start to a deadline, which all lie within ``bounds``."""
    (begin, end), machines = bounds, list(chain.machines.values())
    names = list(chain.sites)
    slowest = dict.fromkeys(names, 0)
    for road in roads:
        slowest[names[road.source]] = max(slowest[names[road.source]], road.time)
    shifts = {}
    for row, machine in enumerate(machines):
        if time := tick(machine.time):
            shifts[row] = Departures(begin + -begin % time, time, None, time)
            slowest[machine.source] = max(slowest[machine.source], 2 * time + spare)
    for leg, times in zip(chain.sailings, rows, strict=True):
        # A repeat that keeps its local time can be an hour late, which a second period covers.
        wait = (times.every or 0) * (2 if times.local else 1) + tick(cutoff_of(chain, leg)) + spare
        time = wait + times.time + tick(chain.sites[leg.target].handling_time)
        slowest[leg.source] = max(slowest[leg.source], time)
    repeats = [*shifts.values(), *(times for times in rows if times.every)]
    # A fastest route calls at each site once, and takes at most its slowest way out.
    journey = sum(slowest.values())
    gates = [(site.name, site.open) for site in chain.sites.values() if site.open and roads]
    for site, hours in [*gates, *((m.source, m.shifts) for m in machines if m.shifts)]:
        journey += _longest_closure(chain, site, hours, begin, tick)
        repeats.append(Departures(begin, tick(chain.clock.duration(HOURS_REPEAT)), None, 0))
    changes = {t for times in rows for t in (times.first, times.until) if t is not None}
    spans, cut = horizon.windows(
        repeats, sorted(changes | reach.dues), journeys, journey, reach.stretch, reach.brief
    )

    def written(times: Departures[int]) -> list[range]:
        if times.every is None:
            inside = begin <= times.first and times.first + times.time <= end
            return [range(times.first, times.first + inside)]
        return [within(times, *span) for span in spans]

    def worked(row: int) -> list[range]:
        if machines[row].shifts is None:
            return written(shifts[row])
        return [part for span in spans for part in machine_runs(chain, machines[row], span, tick)]

    made = [(row, part) for row in shifts for part in worked(row)]
    sailed = [(row, part) for row, times in enumerate(rows) for part in written(times)]
    count = sum(size(part) for _, part in made + sailed)
    if count > MOST_DEPARTURES:
        raise InputError(
            f"The orders span {count:,} shifts and sailings, and the limit is "
            f"{MOST_DEPARTURES:,}. Use longer shifts with more capacity each, or plan a "
            "shorter period."
        )
    calls = [(row, depart) for row, part in sailed if not rows[row].local for depart in part]
    for row, times in enumerate(rows):
        if times.local:
            calls += [(row, at) for span in spans for at in exactly_within(times, *span)]
    # The cargo of the last departures still has to pass the gates on its way.
    open_spans = merged((a, int(min(b + journey, end))) for a, b in spans)
    return Period([(row, at) for row, part in made for at in part], calls, open_spans, cut)
