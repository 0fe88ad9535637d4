"""Read the days and hours of a week, as in "Mon-Fri 07:00-15:00" or "Mon, Wed, Fri 22:00".

Recurrences and working time share this grammar. A ValueError's text says what cannot be read.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from fractions import Fraction

from petrimax.core.calendar.dates import parse_time_of_day
from petrimax.core.calendar.durations import seconds_in
from petrimax.core.calendar.names import plural_weekday_index, weekday_index, without_accents
from petrimax.core.errors import quote

EVERY_DAY = tuple(range(7))
DAILY = ("daily", "day", "everyday", "taglich", "quotidien", "diario", "giornaliero", "dagelijks")
WEEKLY = ("weekly", "week", "wochentlich", "hebdomadaire", "semanal", "settimanale", "wekelijks")

_GROUPS = {
    **dict.fromkeys(DAILY, EVERY_DAY),
    **dict.fromkeys(("weekdays", "weekday", "workdays"), EVERY_DAY[:5]),
    **dict.fromkeys(("weekends", "weekend"), EVERY_DAY[5:]),
}
_THROUGH = ("-", "..", "to", "through", "thru", "till", "until", "bis", "au", "a", "tot")
_FILLERS = (
    *("every", "each", "on", "at", "from", "and", "und", "et", "y", "e", "en"),
    *("von", "de", "du", ",", "&", "+", "/", ":", ".", *WEEKLY),
)
_TOKEN = re.compile(
    r"\d+(?:[:.h]\d\d(?::\d\d)?)?(?: ?(?:[ap]\.?m\b\.?|(?:h|hrs|uhr)\b))?|[a-z]+|\.\.|\S"
)


@dataclass
class Rule:
    """Some weekdays, from Monday as 0, and their hours as seconds since midnight.

    An hour is a (from, to) pair, whose ``to`` is None if it is a single time of day.
    """

    days: list[int] = field(default_factory=list)
    hours: list[tuple[Fraction, Fraction | None]] = field(default_factory=list)


def _days(word: str) -> tuple[int, ...]:
    if word in _GROUPS:
        return _GROUPS[word]
    if not word.isalpha() or word in _FILLERS or word in _THROUGH or word in ("noon", "midnight"):
        return ()
    day = plural_weekday_index(word)
    day = weekday_index(word) if day is None else day
    return () if day is None else (day,)


def _hour(token: str) -> Fraction | None:
    text = f"{token}:00" if token.isdigit() and len(token) < 3 else token
    hour = parse_time_of_day(text, surely=True)
    return None if hour is None else seconds_in(hour)


def _tokens(text: str) -> list[str]:
    return _TOKEN.findall(without_accents(text).replace("-feira", ""))


def names_several_days(text: str) -> bool:
    """Whether text opens as only a repeating pattern can: "daily", "Mon-Fri" or "Tuesdays"."""
    if not text.lstrip()[:1].isalpha():
        return False
    first, *rest = [token for token in _tokens(text[:80]) if token != "."] or [""]
    if first in _GROUPS or first in ("every", "each", *WEEKLY):
        return True
    if plural_weekday_index(first) is not None:
        return True
    rest = [token for token in rest if token not in _FILLERS and token not in _THROUGH[2:]]
    second = next((token for token in rest if token != "-"), "")
    # "mar" is a Tuesday in three languages, and March in "Mon, Mar 1 2027".
    dated = second == "mar" and re.search(r"mar\w*\.? \d+\w*,? \d", text.lower()) is not None
    return not dated and second.isalpha() and bool(_days(first)) and bool(_days(second))


def read_rules(text: str) -> list[Rule]:
    """The rules in text. Days and hours may come in either order, and either may be missing."""
    rules: list[Rule] = []
    for part in re.split(r"[;|\n]", text):
        found = _read_part([token for token in _tokens(part) if token not in _FILLERS])
        if found and rules and not found[0].days and rules[-1].hours:
            found[0].days = rules[-1].days  # as in "Mon-Fri 06:00-14:00; 14:00-22:00"
        rules += found
    return rules


def _read_part(tokens: list[str]) -> list[Rule]:
    rules: list[Rule] = []
    at, days_lead, after_days = 0, True, None
    while at < len(tokens):
        first = last = tokens[at]
        ranged = at + 2 < len(tokens) and tokens[at + 1] in _THROUGH
        if ranged:
            last = tokens[at + 2]
        at += 3 if ranged else 1
        days = _days(first)
        if after_days is None:
            days_lead = bool(days)
        if bool(days) == days_lead and after_days != days_lead:
            rules.append(Rule())
        after_days = bool(days)
        if days and ranged:
            if len(days) > 1 or len(end := _days(last)) != 1:
                raise ValueError(f"there are no days from {quote(first)} to {quote(last)}")
            days = tuple((days[0] + k) % 7 for k in range((end[0] - days[0]) % 7 + 1))
        if days:
            rules[-1].days += days
        else:
            rules[-1].hours.append(_hours(first, last if ranged else None))
    return rules


def _hours(first: str, last: str | None) -> tuple[Fraction, Fraction | None]:
    opens, closes = _hour(first), _hour(last or first)
    if opens is None or closes is None or (last is None and first.isdigit() and len(first) < 4):
        word = last if opens is not None and last else first
        raise ValueError(f"{quote(word)} is neither a weekday nor a time of day")
    if last is None:
        return opens, None
    # "9-5" is an office day to one reader and a 20-hour shift to another, and so is "1-5pm".
    noon = 12 * 3600
    if first[0] != "0" and "m" not in first and opens <= noon:
        if (closes < opens and last[0] != "0" and "m" not in last) or (
            "p" in last and opens + noon < closes
        ):
            raise ValueError(f"{first}-{last} does not say which hours are after noon")
    return opens, closes
