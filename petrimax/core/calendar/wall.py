"""Go between elapsed time and what the clock on the wall shows, which daylight saving moves."""

from __future__ import annotations

from datetime import UTC, datetime, timedelta, timezone
from fractions import Fraction

from petrimax.core.calendar.durations import DAY, HOUR, seconds_in

# Offsets are looked up between these seconds, a little inside the years that Python has.
_FIRST, _LAST = 2 * DAY, (datetime.max.toordinal() - 3) * DAY
_LARGEST_CHANGE = 2 * HOUR  # no zone's daylight saving moves its clocks further


def reading_of(moment: datetime) -> Fraction:
    """What the wall clock shows at a moment, as seconds since Monday 1 January of the year 1."""
    return seconds_in(moment.replace(tzinfo=None) - datetime.min)


def _moment(reading: Fraction | int) -> datetime:
    return datetime.min + timedelta(seconds=min(max(int(reading), _FIRST), _LAST))


class WallClock:
    """The local time of a model. A *reading* is as in `reading_of`, and a *time* is in units.

    So a reading modulo a day is the time of day, and modulo a week the time since Monday 00:00.
    With no ``start``, time 0 is a Monday at 00:00.
    """

    def __init__(self, start: datetime | None, unit_seconds: Fraction) -> None:
        start = start or datetime.min
        self.unit_seconds, self.origin = unit_seconds, reading_of(start)
        self._zone, self._offset = start.tzinfo, start.utcoffset() or timedelta()
        self.changes = self._zone is not None and not isinstance(self._zone, timezone)
        """Whether the offset from UTC can change, so that a day need not have 24 hours."""

    def _gained(self, moment: datetime) -> int:
        """The seconds by which clocks have been put forward between time 0 and a moment."""
        return ((moment.utcoffset() or timedelta()) - self._offset) // timedelta(seconds=1)

    def reading(self, time: Fraction) -> Fraction:
        """What the clock shows at a time."""
        steady = self.origin + time * self.unit_seconds
        if not self.changes:
            return steady
        universal = (_moment(steady) - self._offset).replace(tzinfo=UTC)
        return steady + self._gained(universal.astimezone(self._zone))

    def time(self, reading: Fraction | int) -> Fraction:
        """When the clock shows a reading: the first time if it does so twice.

        A reading that the clock skips is taken as if it had not been put forward yet.
        """
        if self.changes:
            reading -= self._gained(_moment(reading).replace(tzinfo=self._zone))
        return (reading - self.origin) / self.unit_seconds

    def next_reading(self, begin: Fraction, phase: Fraction | int, period: int) -> Fraction:
        """The first reading from the time ``begin`` on that is ``phase`` modulo ``period``."""
        now = self.reading(begin)
        reading = now + (phase - now) % period
        if self.changes and not _LARGEST_CHANGE < reading - now < period - _LARGEST_CHANGE:
            if self.time(reading) < begin:
                return reading + period
            if self.time(reading - period) >= begin:
                return reading - period
        return reading
