"""Write a schedule as iCalendar (RFC 5545), for a calendar program to import."""

from __future__ import annotations

import re
import uuid
from collections.abc import Iterator
from datetime import UTC, datetime, time, timedelta
from typing import Any

from petrimax.core.errors import InputError
from petrimax.core.result import Result, calendar_events

_LINE = 75  # octets


def write(result: Any) -> str:
    """An event for each entry of the result's calendar: whole days, if all times are."""
    if not isinstance(result, Result) or (entries := calendar_events(result)) is None:
        raise InputError(
            "iCalendar holds the trips of a fleet, or just-in-time inputs. Use .csv for this."
        )
    if result.clock.start is None:
        raise InputError(
            "iCalendar needs dates, and the model has no calendar. Give it a start, the date of "
            "time 0, or write its times as dates."
        )
    date = result.clock.date
    events = [(key, date(a), date(b), *words) for key, a, b, *words in entries]
    moments = [moment for event in events for moment in event[1:3]]
    if not events:
        raise InputError("There is nothing to put in a calendar. Use .csv or .json.")
    if any(moment is None or not 1 < moment.year < 9999 for moment in moments):
        raise InputError("A date is outside the years 2 to 9998. Check the model's start and unit.")
    whole_days = result.unit in ("day", "week") and all(m.time() == time() for m in moments)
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
