"""Read the times of a booking as they are typed: in a site's local time, and cut-offs."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import time
from fractions import Fraction
from functools import lru_cache

from petrimax.core import values
from petrimax.core.calendar import reading, zones
from petrimax.core.calendar.clock import Clock
from petrimax.core.calendar.dates import parse_date, parse_time_of_day, parse_weekday
from petrimax.core.calendar.durations import spelled_duration
from petrimax.core.calendar.instants import instant_from
from petrimax.core.calendar.working_time import WorkingTime, working_time_text
from petrimax.core.errors import InputError, quote
from petrimax.core.schema import Rows, is_blank

AT_TARGET = ("arrive", "due")
"""The keys whose times are those of the site ``to``. All others are those of ``from``."""
_DAYS_LATER = re.compile(r"\+ ?[0-9]{1,2}(?: ?d| days?)?\)?$")  # as in "06:00 +1"


@lru_cache(maxsize=256)
def _in_zone(clock: Clock, zone: str) -> Clock:
    """Kept, since every time in a result needs its site's clock."""
    return clock.in_zone(zone)


def shown_in(clock: Clock, zone: str | None) -> Clock:
    """The clock of a site in ``zone``. With no calendar there are no local times to show."""
    if zone is None or zone == clock.timezone or clock.start is None:
        return clock
    return _in_zone(clock, zone)


def typed_in(clock: Clock, zone: str | None, value: object) -> Clock:
    """The clock that reads ``value`` at a site in ``zone``. A local time needs a calendar."""
    if zone not in (None, clock.timezone) and clock.start is None and not _is_length(value, clock):
        return clock.in_zone(str(zone))
    return shown_in(clock, zone)


def _is_length(value: object, clock: Clock) -> bool:
    if values.is_numeric(value):
        return True
    return parse_time_of_day(value) is None and spelled_duration(value, clock.unit) is not None


def with_zone(value: object, zone: object) -> object:
    """A date with no zone of its own, as one in ``zone``. Anything else stays as it is."""
    if not is_blank(zone) and not values.is_numeric(value):
        with suppress(InputError):  # the builder reports it, with its row
            found = zones.find_zone(str(zone))
            if (moment := parse_date(value, zone=found)) is not None:
                return moment if moment.tzinfo else moment.replace(tzinfo=found)
    return value


def typed_instants(tables: Mapping[str, Rows], keys: Mapping[str, list[str]]) -> Iterator[object]:
    """The cells under ``keys`` in each table, with every date in the zone of its site."""
    zone_of = {str(row.get("name")): row.get("timezone") for row in tables.get("sites", ())}
    local = any(zone_of.values())
    for table, rows in tables.items():
        for key in keys[table]:
            cells = rows.columns.get(key, ())
            if local and (ends := rows.columns.get("to" if key in AT_TARGET else "from")):
                pairs = zip(cells, ends, strict=False)
                cells = [with_zone(cell, zone_of.get(str(end))) for cell, end in pairs]
            yield from (c for c in cells if key != "cutoff" or not values.is_numeric(c))


def day_of_departure(source: Clock, target: Clock, depart: Fraction, arrive: object) -> Fraction:
    """The time from which ``arrive`` counts: "+1" is from the date shown at the port of loading."""
    moment = source.date(depart)
    if source is target or moment is None or not isinstance(arrive, str):
        return depart
    if not _DAYS_LATER.search(arrive) or parse_date(arrive) is not None:
        return depart
    return target.instant(moment.replace(hour=12, tzinfo=None))


def read_cutoff(clock: Clock, departures: list[Fraction], value: object) -> Fraction:
    """How long before it leaves a sailing closes, from a duration, a date or a weekday."""
    depart = departures[0]
    if values.is_numeric(value) or (parse_date(value) is None and parse_weekday(value) is None):
        if isinstance(value, str | time) and parse_time_of_day(value) is not None:
            reading.warn_once(
                "cutoff as hours",
                f"The cutoff {quote(value)} was read as hours and minutes before the departure. "
                "If it is a time of day, write its weekday or its date too.",
            )
        return clock.duration(value, "cutoff", least=0)
    if len(departures) > 1:
        raise InputError(
            f"{quote(value)} cannot be the cut-off of several departures. "
            "Give how long before each it is, such as '12 h'.",
            key="cutoff",
        )
    closes = clock.instant(value, "cutoff")
    if parse_date(value) is None:
        # A weekday is the last such moment up to the departure. Eight days hold at least one.
        begin = depart - clock.duration("8 d", "cutoff")
        while (moment := _weekday_from(clock, begin, value)) <= depart:
            closes, begin = moment, moment + clock.duration("1 d")
    if closes > depart:
        raise InputError(
            f"The cut-off at {clock.when(closes)} is after the departure at "
            f"{clock.when(depart)}. Correct one of the two.",
            key="cutoff",
        )
    return depart - closes


def _weekday_from(clock: Clock, begin: Fraction, weekday: object) -> Fraction:
    """The first moment from ``begin`` on that is this weekday and hour, even before time 0."""
    if (start := clock.date(begin)) is None:
        return begin + (clock.instant(weekday) - begin) % clock.duration("7 d")
    later = Clock(clock.unit, start, clock.timezone)
    return clock.instant(later.date(instant_from(later, Fraction(0), weekday)))


def read_hours(value: object, key: str) -> WorkingTime | None:
    """Working time from its text. None is every hour."""
    if value is None or isinstance(value, WorkingTime):
        return value
    if (text := working_time_text(value) or value) and isinstance(text, str):
        return WorkingTime(text, key)
    raise InputError(
        f"{quote(value)} is not working time. Write it like 'Mon-Fri 07:00-15:00'.", key=key
    )
