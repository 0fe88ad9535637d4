"""Write a schedule as iCalendar (RFC 5545), for a calendar program to import."""

# Why not the icalendar library: measured with version 7.3 on 5,000 trips, it takes 3.7 seconds with
# its import where this takes 1.1. It also turns a backslash and an N in a name into a line break,
# and writes control characters that the standard forbids. The tests read our files with it.

from __future__ import annotations

import re
import uuid
from collections.abc import Iterator
from datetime import UTC, datetime, time, timedelta

from petrimax.core.calendar.clock import Clock
from petrimax.core.errors import InputError
from petrimax.core.result import Result, calendar_events

_LINE = 75  # the standard's limit, in bytes


def write(result: object) -> str:
    """An event for each entry of the result's calendar: whole days, if all times are."""
    clock: Clock | None = getattr(result, "clock", None)
    entries = calendar_events(result) if isinstance(result, Result) else None
    if entries is None or clock is None:
        raise InputError(
            "An iCalendar file can hold only the trips of a fleet, or just-in-time inputs. "
            "Save this as .csv instead."
        )
    if clock.start is None:
        raise InputError(
            "iCalendar needs dates, and the model has no calendar. Give it a start, the date of "
            "time 0, or write its times as dates."
        )
    events = [
        (key, _date(clock, a), _date(clock, b), title, text) for key, a, b, title, text in entries
    ]
    if not events:
        raise InputError(
            "There is nothing to put in a calendar. Save this as .csv or .json instead."
        )
    whole_days = clock.unit in ("day", "week") and all(
        start.time() == end.time() == time() for _, start, end, _, _ in events
    )
    lines = ["BEGIN:VCALENDAR", "VERSION:2.0", "PRODID:-//petrimax//petrimax//EN"]
    now = _moment(datetime.now(UTC), False)
    for key, start, end, title, text in events:
        # The end of a whole-day event is the day after its last.
        first = _moment(start, whole_days)
        last = _moment(end + timedelta(days=whole_days), whole_days)
        lines += ["BEGIN:VEVENT", f"UID:{uuid.uuid5(uuid.NAMESPACE_OID, ascii(key))}"]
        lines += [f"DTSTAMP{now}", f"DTSTART{first}", *([f"DTEND{last}"] if last > first else [])]
        lines += [f"SUMMARY:{_text(title)}", f"DESCRIPTION:{_text(text)}", "END:VEVENT"]
    return "".join(f"{part}\r\n" for line in [*lines, "END:VCALENDAR"] for part in _folded(line))


def _date(clock: Clock, at: float) -> datetime:
    if (moment := clock.date(at)) is None or not 1 < moment.year < 9999:
        raise InputError("A date is outside the years 2 to 9998. Check the model's start and unit.")
    return moment


def _moment(moment: datetime, whole_day: bool) -> str:
    """A property's parameters and value. A time with no zone stays the reader's local time."""
    if whole_day:
        return ";VALUE=DATE:" + moment.date().isoformat().replace("-", "")
    zone = "Z" if moment.tzinfo else ""
    moment = (moment.astimezone(UTC) if zone else moment).replace(tzinfo=None)
    return ":" + re.sub("[-:]", "", moment.isoformat(timespec="seconds")) + zone


def _text(text: str) -> str:
    escaped = re.sub(r"\r\n|[\r\n]", r"\\n", re.sub(r"[\\;,]", r"\\\g<0>", text))
    return re.sub("[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff]", "\ufffd", escaped)


def _folded(line: str) -> Iterator[str]:
    part, size = "", 0
    for letter in line:
        if size + len(letter.encode()) > _LINE:
            yield part
            part, size = " ", 1
        part, size = part + letter, size + len(letter.encode())
    yield part
