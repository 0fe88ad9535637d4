"""Cancel and delay single departures of a timetable."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from petrimax.core import values
from petrimax.core.calendar.clock import Duration, Instant
from petrimax.core.errors import InputError, quote, suggest
from petrimax.routing.model import Chain, Sailing, repeat_of, site_clock
from petrimax.routing.network.timetable import Call, Timetable

# A service with no time in port never makes up a delay, so it is carried only this far.
MOST_LATE_LEGS = 200

Times = tuple[Fraction, Fraction]
Departure = str | tuple[str, Instant]
"""A vessel for its next departure, "VESSEL@DEPARTURE", or such a pair."""
Delays = (
    Mapping[str, Duration] | Mapping[tuple[str, Instant], Duration] | Mapping[Departure, Duration]
)


class Change(NamedTuple):
    """A departure, and its new departure and arrival, or None if it is cancelled."""

    vessel: str
    source: str
    target: str
    depart: Fraction
    times: Times | None


def find_call(
    timetable: Timetable[Fraction], rows: Iterable[int], depart: Fraction
) -> Call[Fraction] | None:
    """The departure of one of ``rows`` at a time that may have been through a float."""
    slack = abs(depart) / 10**14
    for row in rows:
        found = timetable.rows[row].next_from(depart - slack)
        if found is not None and found <= depart + slack:
            return row, found
    return None


def _named(
    chain: Chain, timetable: Timetable[Fraction], name: object, at: Fraction, key: str
) -> Call[Fraction]:
    """The departure that "VESSEL", "VESSEL@DEPARTURE" or such a pair stands for."""
    vessels = dict.fromkeys(leg.vessel for leg in chain.sailings)
    if isinstance(name, str) and name.strip() not in vessels and "@" in name:
        name = name.rsplit("@", 1)
    vessel, when = name if isinstance(name, tuple | list) and len(name) == 2 else (name, None)
    if (vessel := values.name(vessel, key)) not in vessels:
        raise InputError(f"There is no vessel {quote(vessel)}.{suggest(vessel, vessels)}", key=key)
    rows = [row for row, leg in enumerate(chain.sailings) if leg.vessel == vessel]
    clocks = {row: site_clock(chain, chain.sailings[row].source) for row in rows}
    # A departure is named by the local time at its own port.
    for clock in (
        {own.timezone: own for own in clocks.values()}.values() if when is not None else ()
    ):
        local = [row for row in rows if clocks[row].timezone == clock.timezone]
        if call := find_call(timetable, local, clock.instant(when, key)):
            return call
    moment = at if when is None else clocks[rows[0]].instant(when, key)
    # A sailing that is under way can still be late, but cannot be called off.
    under_way = when is None and key == "delay"
    coming = [
        (depart, row)
        for row in rows
        for depart in [timetable.rows[row].next_from(moment - under_way * chain.sailings[row].time)]
        if depart is not None
    ]
    if when is None and coming:
        return min(coming)[::-1]
    text = f"{quote(vessel)} has no departure {'from' if when is None else 'at'} "
    text += clocks[rows[0]].when(moment) + (" on." if when is None else ".")
    cure = f" Its next is at {clocks[min(coming)[1]].when(min(coming)[0])}." if coming else ""
    raise InputError(text + cure, key=key)


def changes_for(
    chain: Chain, at: Fraction, cancel: Iterable[Departure], delay: Delays
) -> list[Change]:
    """The changes that cancellations and delays known at ``at`` make.

    A late vessel's next legs leave on time if they can, and else as soon as it is in.
    """
    timetable = Timetable(chain.sailings, Fraction)
    edits: dict[Call[Fraction], Times | None] = {}
    for name, amount in delay.items():
        late = chain.clock.duration(amount, "delay", least=0)
        call = row, depart = _named(chain, timetable, name, at, "delay")
        arrive = depart + chain.sailings[row].time
        if arrive < at:
            raise InputError(
                f"That sailing arrived at {chain.clock.when(arrive)}, before the time of the "
                "re-plan. Re-plan from an earlier time.",
                key="delay",
            )
        times = (depart if depart < at else depart + late, arrive + late)
        for _ in range(MOST_LATE_LEGS):
            times = edits[call] = max(times, edits.get(call) or times)
            after = timetable.next_leg(*call)
            if after is None or after[1] >= times[1]:
                break
            call, times = after, (times[1], times[1] + chain.sailings[after[0]].time)
    for name in cancel:
        call = _named(chain, timetable, name, at, "cancel")
        if call[1] < at:
            raise InputError(
                f"That sailing left at {chain.clock.when(call[1])}, before the time of the "
                "re-plan. Re-plan from an earlier time.",
                key="cancel",
            )
        edits[call] = None
    legs = chain.sailings
    # The latest first, so that no departure is moved onto one that is still to be found.
    ordered = sorted(edits.items(), key=lambda edit: -edit[0][1])
    return [
        Change(legs[row].vessel, legs[row].source, legs[row].target, depart, times)
        for (row, depart), times in ordered
    ]


def changed(chain: Chain, changes: Sequence[Change]) -> Chain:
    """A copy of the chain with these changes. One whose departure is gone is already in it."""
    twin = chain._copy()
    for change in changes:
        legs = twin.sailings
        rows = [
            k for k, leg in enumerate(legs) if (leg.vessel, leg.source, leg.target) == change[:3]
        ]
        own = Timetable([legs[row] for row in rows], Fraction)
        if call := find_call(own, range(len(rows)), change.depart):
            row = rows[call[0]]
            legs[row : row + 1] = _split(legs[row], call[1], change.times)
    return twin


def _split(leg: Sailing, depart: Fraction, times: Times | None) -> list[Sailing]:
    """The departures before this one, this one at its new times, and those after it."""
    parts = []
    if leg.every and depart > leg.depart:
        parts.append(replace(leg, until=repeat_of(leg, depart, -1)))
    if times is not None:
        until = times[0] if leg.every else None
        parts.append(replace(leg, depart=times[0], time=times[1] - times[0], until=until))
    if leg.every and (leg.until is None or repeat_of(leg, depart, 1) <= leg.until):
        parts.append(replace(leg, depart=repeat_of(leg, depart, 1)))
    return parts
