"""Units of time, and the spellings of a duration: "1 h 30 min", "1h30", "01:30" or "480/min"."""

from __future__ import annotations

import re
from datetime import time, timedelta
from fractions import Fraction

from petrimax.core import values
from petrimax.core.calendar.names import without_accents
from petrimax.core.errors import InputError, quote

HOUR, DAY, WEEK = 3600, 86400, 604800

_UNITS: dict[str, tuple[Fraction, tuple[str, ...]]] = {
    "nanosecond": (Fraction(1, 10**9), ("ns",)),
    "microsecond": (Fraction(1, 10**6), ("us", "µs", "μs")),
    "millisecond": (Fraction(1, 1000), ("ms",)),
    "second": (Fraction(1), ("s", "sec", "secs")),
    "minute": (Fraction(60), ("m", "min", "mins")),
    "hour": (Fraction(HOUR), ("h", "hr", "hrs")),
    "day": (Fraction(DAY), ("d",)),
    "week": (Fraction(WEEK), ("w", "wk", "wks")),
}
# Units of no fixed length, to which nothing converts.
_LABELS = "cycle", "tick", "step", "shift", "month", "year", "time unit"
_SPELLINGS = {
    word: unit for unit, (_, short) in _UNITS.items() for word in (unit, unit + "s", *short)
}
_TRANSLATED = {
    "second": "sek sekunde sekunden seconde secondes seconden segundo segundos secondo secondi",
    "minute": "mn minuten minuut minuto minutos minuti",
    "hour": "std stunde stunden heure heures hora horas ora ore uur uren",
    "day": "tag tage tagen j jour jours dia dias giorno giorni dag dagen",
    "week": "woche wochen semaine semaines semana semanas settimana settimane weken",
}
_WORDS = _SPELLINGS | {word: unit for unit, words in _TRANSLATED.items() for word in words.split()}

# A comma before three digits could mark thousands, so only other commas are decimal.
_AMOUNT = r"[0-9]{1,30}(?:\.[0-9]{0,30}|,[0-9]{1,2}(?![0-9]))?|\.[0-9]{1,30}"
_WORD = r"[^\W\d]{1,20}"
_PART = rf"({_AMOUNT}) ?({_WORD})(?:\.(?![0-9]))?,? ?(?:and )?"
_STOPWATCH = r"([0-9]{1,9}):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]{1,9})?))?(?: ?h)?"
_ISO = r"p(?=.)((?:[0-9.]+[wd])*)(?:t((?:[0-9.]+[hms])+))?"
_RATE = rf"([0-9][0-9.,' ]{{0,30}}?) ?(?:({_WORD})\.? ?)?(?:/|\bper |\bpro ) ?({_WORD})\.?"
_PIECES = "pc", "pcs", "piece", "part", "unit", "item", "ea", "batch", "cycle", "bottle", "stk"
_SMALLER = {"hour": 60, "minute": 1}  # the seconds in one of the 30 of "1h30" and "2min30"


def seconds_in(span: timedelta) -> Fraction:
    """The exact seconds in a timedelta."""
    return Fraction(span // timedelta(microseconds=1), 10**6)


def unit_name(unit: object) -> str:
    """The one name of a unit, however it is spelled."""
    word = values.name(unit, "unit")
    if word.casefold() in _SPELLINGS:
        return _SPELLINGS[word.casefold()]
    return values.choice(word.casefold().removesuffix("s"), (*_UNITS, *_LABELS), "unit")


def unit_seconds(unit: str | None, what: str) -> Fraction:
    """The seconds in one unit. ``what`` needs to know, and is named if the unit has no length."""
    if unit not in _UNITS:
        raise InputError(
            f"{what} needs the model's unit to be second, minute, hour, day or week. "
            'Set one, as in unit = "hour".'
        )
    return _UNITS[unit][0]


def _one(word: str, unit: str | None, value: str) -> Fraction | None:
    """The units in one ``word``."""
    if unit and word.removesuffix("s") == unit.removesuffix("s"):
        return Fraction(1)
    if word not in _WORDS:
        return None
    return _UNITS[_WORDS[word]][0] / unit_seconds(unit, quote(value))


def spelled_duration(value: object, unit: str | None) -> Fraction | None:
    """The units in a timedelta, "1 h 30 min", "1h30", "01:30" or "PT90M"; else None."""
    if isinstance(value, time):
        value = value.replace(tzinfo=None).isoformat()
    if isinstance(value, timedelta):
        return seconds_in(value) / unit_seconds(unit, quote(value))
    if not isinstance(value, str) or len(value) > 80:
        return None
    text = without_accents(value)
    if watch := re.fullmatch(r"(?:(\d+)['’′] ?)?(\d+(?:\.\d+)?)(?:[\"”]|''|′′)", text):
        text = f"{watch[1] or 0} min {watch[2]} s"
    sign, text = (-1, text[1:]) if text.startswith("-") else (1, text)
    if iso := re.fullmatch(_ISO, text):
        text = iso[1] + (iso[2] or "")
    total, at, word = Fraction(0), 0, ""
    while part := re.compile(_PART).match(text, at):
        at, word = part.end(), part[2]
        if (size := _one(word, unit, value)) is None:
            return None
        total += Fraction(part[1].replace(",", ".")) * size
    if not (rest := text[at:]):
        return sign * total if at else None
    if (watch := re.fullmatch(_STOPWATCH, rest)) and (not at or _WORDS.get(word) == "day"):
        if at and sign < 0:  # in Python's "-1 day, 23:00:00" only the days are negative
            return None
        seconds = int(watch[1]) * HOUR + int(watch[2]) * 60 + Fraction(watch[3] or 0)
    elif _WORDS.get(word) in _SMALLER and re.fullmatch("[0-5][0-9]", rest):
        seconds = Fraction(int(rest) * _SMALLER[_WORDS[word]])
    else:
        return None
    return sign * (total + seconds / unit_seconds(unit, quote(value)))


def time_for_one(value: object, unit: str | None) -> Fraction | None:
    """The units that one piece takes at a rate such as "480/min" or "30 s/piece"; else None."""
    if not isinstance(value, str) or len(value) > 80:
        return None
    if not (rate := re.fullmatch(_RATE, without_accents(value))):
        return None
    digits, counted, per = rate.groups()
    if counted in _WORDS:
        return spelled_duration(f"{digits} {counted}", unit) if per in _PIECES else None
    if (period := _one(per, unit, value)) is None:
        return None
    if re.fullmatch(r"[1-9][0-9]{0,2}\.[0-9]{2}0", digits):
        raise InputError(
            f"In {quote(value)} the point could mark decimals or thousands. "
            f"Write {digits.replace('.', '')} or {float(digits):g}."
        )
    if re.fullmatch(r"[1-9][0-9]{0,2}(?:[,' ][0-9]{3})+(?:\.[0-9]+)?", digits):
        digits = re.sub("[,' ]", "", digits)
    if not values.is_numeric(digits := digits.replace(",", ".")):
        return None
    if not Fraction(digits):
        raise InputError(f"At {quote(value)} nothing is ever done. Give a rate above 0.")
    return period / Fraction(digits)
