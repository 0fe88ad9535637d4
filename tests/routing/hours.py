"""Opening hours for the oracles, with nothing of petrimax. Time 0 is Monday 00:00, in hours."""

import re
from functools import cache

DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]


@cache
def _shifts(text):
    """The shifts of a week, from text like "Mon-Fri 06:00-18:00" or "02:00-05:00, 22:00-01:00"."""
    named = re.match(r"(\w{3})-(\w{3}) ", text)
    days = range(DAYS.index(named[1]), DAYS.index(named[2]) + 1) if named else range(7)
    hours = [(int(a), int(b)) for a, b in re.findall(r"(\d\d):00-(\d\d):00", text)]
    return [(24 * day + a, 24 * day + b + 24 * (b <= a)) for day in days for a, b in hours]


def is_open(text, time):
    return text is None or any((time - a) % 168 <= b - a for a, b in _shifts(text))


def starts_a_run(text, length, time):
    """Whether a machine starts a run. The shifts in ``text`` must not touch each other."""
    if text is None:
        return time % length == 0
    since = [((time - a) % 168, b - a) for a, b in _shifts(text)]
    return any(begun % length == 0 and begun + length <= whole for begun, whole in since)


def admission(source, target, depart, drive):
    """When the far gate takes in a truck, or None if it may not leave then."""
    if not is_open(source, depart):
        return None
    if is_open(target, depart + drive):
        return depart + drive
    opens = depart + drive + min((a - depart - drive) % 168 for a, _ in _shifts(target))
    # Only the last truck that can be there by the opening may queue for it.
    if source is None or not any((depart - b) % 168 == 0 for _, b in _shifts(source)):
        return None
    reopens = depart + min((a - depart) % 168 for a, _ in _shifts(source))
    return opens if reopens + drive > opens else None
