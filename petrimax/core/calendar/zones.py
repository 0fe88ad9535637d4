"""Time zones: their names, offsets and abbreviations, and the label that a printed time gets."""

from __future__ import annotations

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cache

from petrimax.core.errors import InputError, nearest, quote

OFFSET = r"(?:utc|gmt)? ?[+-]\d{1,2}(?::?\d\d)?"
"""An offset from UTC in lower case, as a regular expression."""

# The hours ahead of UTC, for abbreviations that are in use for only one offset.
_ABBREVIATIONS = {
    **{"wet": 0, "west": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2, "eet": 2, "eest": 3},
    **{"msk": 3, "wat": 1, "cat": 2, "sast": 2, "eat": 3, "pkt": 5, "ict": 7, "wib": 7},
    **{"hkt": 8, "sgt": 8, "myt": 8, "pht": 8, "jst": 9, "kst": 9, "awst": 8, "acst": 9.5},
    **{"acdt": 10.5, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13, "brt": -3, "art": -3},
    **{"est": -5, "edt": -4, "mst": -7, "mdt": -6, "pdt": -7, "akst": -9, "akdt": -8, "hst": -10},
}
_AMBIGUOUS = ("adt", "amt", "ast", "bst", "cdt", "cst", "ect", "gst", "ist", "pst", "sst")
# People write these all year round, for a place whose clocks show another time in summer.
_WINTER_TIME_OF = {
    **{"WET": "Europe/Lisbon", "CET": "Europe/Berlin", "MEZ": "Europe/Berlin"},
    **{"EET": "Europe/Athens", "EST": "America/New_York"},
}


def _offset(text: str) -> timezone:
    sign, hours, minutes = re.findall(r"([+-])(\d{1,2}?):?(\d\d)?$", text)[0]
    if len(hours + minutes) == 2:
        hours, minutes = hours + minutes, ""
    if int(hours) > 23 or int(minutes or 0) > 59:
        raise ValueError("there is no such offset from UTC")
    ahead = timedelta(hours=int(hours), minutes=int(minutes or 0))
    return timezone(-ahead if sign == "-" else ahead)


@cache
def _known_names() -> dict[str, str]:
    from zoneinfo import available_timezones

    return {name.lower(): name for name in sorted(available_timezones() - {"localtime"})}


def _from_database(name: str) -> tzinfo | None:
    from zoneinfo import ZoneInfo

    # Listing every zone opens hundreds of files, so the usual spelling is tried first.
    if re.fullmatch(r"[A-Z][a-z]+(?:/[A-Z][a-z]+(?:_[A-Z][a-z]+)*)+", name):
        try:
            return ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            pass
    known = _known_names().get(name.lower().replace(" ", "_"))
    return None if known is None else ZoneInfo(known)


def find_zone(name: object) -> tzinfo:
    """The zone that a `timezone` names: "Europe/Berlin", "UTC", "UTC+8", or a ``ZoneInfo``."""
    if isinstance(name, tzinfo):
        name = zone_name(name) or name.tzname(None)
    text = name.strip().replace("−", "-") if isinstance(name, str) and len(name) < 80 else ""
    if text.lower() in ("utc", "gmt", "z"):
        return UTC
    try:
        if re.fullmatch(OFFSET, text.lower()):
            return _offset(text)
    except ValueError:
        text = ""
    # The database has "EST" too, but without the summer time that its users expect.
    if text.lower() not in ("est", "mst") and text and (zone := _from_database(text)):
        return zone
    places = {full.rsplit("/", 1)[-1]: full for full in _known_names().values() if "/" in full}
    match = nearest(text.rsplit("/", 1)[-1].replace(" ", "_"), list(places)) if text[4:] else None
    cure = f"Did you mean {quote(places[match])}?" if match else "Write one such as Europe/Berlin."
    raise InputError(f"{quote(name)} is not a time zone. {cure}", key="timezone")


def zone_name(zone: tzinfo | None) -> str | None:
    """The name in the time zone database of a zone from zoneinfo or pytz; None for any other."""
    name = getattr(zone, "key", None) or getattr(zone, "zone", None)
    return name if isinstance(name, str) else None


def written_zone(text: str, wall: datetime, home: tzinfo | None) -> tzinfo | None:
    """The zone that lower-case ``text`` after a time names. ``home`` is the model's own zone.

    Raises a ValueError whose text is the reason, if it names none or several.
    """
    if text in ("z", "utc", "gmt"):
        return UTC
    if text in ("lt", "local"):
        return None
    if re.fullmatch(OFFSET, text):
        return _offset(text)
    if "/" in text and (zone := _from_database(text.title())):
        return timezone(wall.replace(tzinfo=zone).utcoffset() or timedelta())
    for fold in (0, 1):
        local = wall.replace(tzinfo=home, fold=fold)
        if (local.tzname() or "").lower() == text:
            return timezone(local.utcoffset() or timedelta())
    if text in _ABBREVIATIONS:
        return timezone(timedelta(hours=_ABBREVIATIONS[text]), text.upper())
    if text in _AMBIGUOUS:
        raise ValueError(f"{text.upper()} stands for several time zones")
    raise ValueError(f"{quote(text.upper())} is not a known time zone")


def is_winter_time_in_summer(moment: datetime) -> bool:
    """Whether a moment is marked like "CET" on a date when clocks there show summer time."""
    place = _WINTER_TIME_OF.get(moment.tzname() or "")
    if place is None or not isinstance(moment.tzinfo, timezone):
        return False
    return bool(moment.replace(tzinfo=_from_database(place)).dst())


def zone_label(moment: datetime) -> str:
    """The zone of a moment as people write it: "CEST", "UTC" or "UTC+5:30". Empty for none."""
    if (offset := moment.utcoffset()) is None:
        return ""
    if zone_name(moment.tzinfo) and (short := moment.tzname() or "").isalpha():
        return short
    hours, minutes = divmod(abs(offset) // timedelta(minutes=1), 60)
    ahead = f"{'-' if offset < timedelta() else '+'}{hours}{f':{minutes:02}' if minutes else ''}"
    return f"UTC{ahead if offset else ''}"
