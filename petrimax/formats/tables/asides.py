"""What a sheet says beside its values: units in a column, a format or a title, and a status."""

from __future__ import annotations

import re
from collections.abc import Sequence

from petrimax.core import values
from petrimax.core.cells import Cells, Numerals
from petrimax.core.errors import quote
from petrimax.formats.tables import cells, headings, units, words
from petrimax.formats.tables.draft import Draft
from petrimax.formats.tables.units import Unit

_UNIT_HEADINGS = ("unit", "units", "uom", "measure", "einheit", "zeiteinheit", "unite", "unidad")
_CALENDARS = {"resources": "shifts", "sites": "open"}
_SHORT_PASSAGE = 60  # no sea passage takes more days, so a larger number may well be hours
_VOID = (
    r"(?i)cancell?ed|void|deleted|inactive|obsolete|suspended|omitted|blank sailing|storniert"
    r"|annul[eé]e?|out of service|inhibitor|done|completed?|finished|delivered|erledigt"
)
_CAPTION = r"(?i)\b(?:times?|durations?|zeiten)(?: are)?(?: given)?[ (\[]+in (\w+)"
_DITTO = frozenset(('"', "〃", '-"-', "ditto", "dito"))


def take_units(draft: Draft, unit: object) -> None:
    """Give bare numbers the unit that the sheet states elsewhere. ``unit`` is the model's."""
    times = draft.keys("duration") if unit is None or _time(str(unit)) else []
    amounts = [key for key in draft.keys("number") if key in words.AMOUNTS]
    for heading in list(draft.unknown):
        if {*headings.heading_words(heading)[-1:]} <= {*_UNIT_HEADINGS}:
            labels = [str(cell) for cell in draft.rows.extra[heading]]
            order = list(draft.reading.columns)
            before = [draft.reading.columns[h] for h in order[: order.index(heading)]]
            key = next((k for k in reversed(before) if k in (*times, *amounts)), None)
            if key and _label(draft, key, labels, f"the column {quote(heading)}"):
                draft.unknown.remove(heading)
    for key in draft.keys("number", "duration"):
        if key in draft.sound or not any(type(c) is cells.Shown for c in draft.cells(key).values):
            continue
        labels = [getattr(cell, "label", "") for cell in draft.cells(key)]
        if key in (*times, *amounts):
            _label(draft, key, labels, "their number format")
        elif len(signs := {units.parse(label).currency for label in labels} - {None}) > 1:
            shown = values.listing(sorted(str(sign).upper() for sign in signs))
            draft.say(
                f"the numbers under {draft.heading(key)} are formatted as {shown}, but are all "
                "taken to be in one currency. Convert them."
            )
    for caption in draft.captions if "time" in times else ():
        stated = re.search(_CAPTION, caption[:500])
        if stated and _time(stated[1]) not in (None, _time(str(unit))):
            _label(draft, "time", [stated[1]], f"the note {quote(caption)}")


def _time(text: str) -> str | None:
    """The unit of time that ``text`` is, if it has a fixed length."""
    found = units.parse(text[: cells.LONGEST])
    return found.time if found.is_known and found.time in units.FIXED_TIMES else None


def _label(draft: Draft, key: str, labels: Sequence[str], source: str) -> bool:
    """Put units to a column that has none, if they all suit it and convert to each other."""
    found = {text: units.parse(text[: cells.LONGEST]) for text in dict.fromkeys(labels) if text}
    if not found or draft.units.get(key, Unit()).text:
        return False
    first = next(iter(found.values()))
    if draft.columns[key].type == "duration":
        suits = all(map(_time, found))
    else:
        suits = all(
            unit == Unit(text, measure=unit.measure)
            and unit.measure
            and units.is_physical(unit.measure)
            and units.ratio(unit.measure, first.measure or "")
            for text, unit in found.items()
        )
    if not suits:
        return False
    about, named = f"the numbers under {draft.heading(key)}", values.listing(list(found))
    if not draft.rules.corrects:
        draft.say(f"{about} are not read in {named}, as {source} has it.{draft.rules.kept}")
        return False
    if "" in labels or len(found) > 1:
        draft.rows.columns[key] = Cells(list(map(_with_unit, draft.cells(key), labels)))
    if "" not in labels:
        draft.units[key] = first
    draft.reading.units[draft.reading.heading(key)] = ", ".join(found)
    draft.say(f"{about} are read in {named}, as {source} has it.")
    return True


def _with_unit(cell: object, label: str) -> object:
    if isinstance(cell, float):  # three decimals could be taken for thousands
        cell = re.sub(r"\.\d{3}$", r"\g<0>0", str(float(cell)))
    return f"{cell} {label}" if label and re.fullmatch(r"[\d.,' ]+", str(cell)) else cell


def repeat_dittos(draft: Draft) -> None:
    """Let a ditto mark stand for the name above it."""
    for key in draft.keys("name") if draft.rules.corrects else ():
        below = draft.cells(key)
        if key == "name" or isinstance(below, Numerals):
            continue
        if not _DITTO.isdisjoint(below.values) and below[0] not in _DITTO:
            names = list(below)
            for index, name in enumerate(names):
                names[index] = names[index - 1] if name in _DITTO else name
            draft.rows.columns[key] = Cells(names)
            draft.say(f"a ditto mark under {draft.heading(key)} is read as the name above it.")


def review(draft: Draft, unit: str | None) -> None:
    """Warn of cells that say something other than what they are read as, in the model's unit."""
    if draft.key == "sailings" and unit in ("hour", "minute") and _may_be_days(draft):
        draft.say(
            f"the numbers under {draft.heading('time')} are read as {unit}s, though the departures "
            "have no time of day. If they are days, add (days) to the heading."
        )
    for heading in draft.unknown:
        below = Cells.of(draft.rows.extra[heading])
        texts = (cell for cell in dict.fromkeys(below.values) if isinstance(cell, str))
        if void := next(filter(re.compile(_VOID).fullmatch, texts), None):
            draft.say(
                f"this row is {quote(void)} under {quote(heading)}, but is read like any other. "
                "Delete the rows that should not count.",
                list(below).index(void),
            )
        if draft.key in _CALENDARS and _gives_hours(heading, below):
            draft.say(
                f"the hours under {quote(heading)} are not read. To count them, give the working "
                f"time in a column '{_CALENDARS[draft.key]}', as in Mon-Fri 7-12, 13-16."
            )
    for pattern, advice in words.NOT_MODELLED.get(draft.key, {}).items() if draft.unknown else ():
        idle = [
            h for h in draft.unknown if re.fullmatch(pattern, " ".join(headings.splits(h)[-1][0]))
        ]
        if idle:
            draft.say(f"{advice}, whatever {values.listing(list(map(quote, idle)))} may say.")
    for key in draft.keys("number") if draft.reading.separator == "," else ():
        _warn_of_grouping(draft, key)
    if draft.key == "vehicles" and {"0", "1"} == set(map(str, draft.cells("available"))):
        if draft.reading.heading("available") != "available":
            draft.say(
                f"0 and 1 under {draft.heading('available')} are read as the time from which a "
                "vehicle is free. If they mean no and yes, delete the vehicles that are not."
            )
    if "frequen" in draft.reading.heading("every").casefold() and _are_bare(draft, "every"):
        draft.say(
            f"the numbers under {draft.heading('every')} are read as the time between departures. "
            "If they count departures, write that time, such as 'weekly' or '3.5 d'."
        )
    if draft.key == "stages" and _are_bare(draft, "units") and not draft.rules.is_strict:
        draft.say(
            f"the numbers under {draft.heading('units')} are read as names of units. If they "
            "count units, name each one, as in 'R1; R2'."
        )


def _warn_of_grouping(draft: Draft, key: str) -> None:
    """Warn of 1.200 among whole numbers, since a sheet drops a decimal's last zeros."""
    if key not in (*words.AMOUNTS, *words.MONEY) or "." not in (
        cells.joined(draft.cells(key)) or ""
    ):
        return
    texts = draft.texts(key)
    odd = next((text for text in texts if re.fullmatch(r"[1-9]\d{0,2}\.\d\d0", text)), None)
    if odd and any(map(str.isdigit, texts)):
        draft.say(
            f"{quote(odd)} under {draft.heading(key)} is read as {values.show(float(odd))}. If the "
            "point marks thousands, remove it."
        )


def _gives_hours(heading: str, below: Cells) -> bool:
    """Whether one of the user's own columns is about working time, as a break's start is."""
    parts = set(headings.heading_words(heading))
    is_headed = "shift" in parts and not parts.isdisjoint(("start", "end", "from", "to"))
    return is_headed or {"clock"} == set(map(cells.look, cells.sample(below)))


def _may_be_days(draft: Draft) -> bool:
    """Whether a carrier's own sheet has small whole passages beside departures that are days."""
    is_own = any(draft.reading.heading(key) != key for key in ("depart", "time"))
    if not is_own or not _are_bare(draft, "time"):
        return False
    days = (re.fullmatch(r"\d{4}-\d\d-\d\d", str(c)) for c in cells.sample(draft.cells("depart")))
    return all(days) and all(
        int(str(c)) < _SHORT_PASSAGE for c in cells.sample(draft.cells("time"))
    )


def _are_bare(draft: Draft, key: str) -> bool:
    """Whether a column has only whole numbers, and no unit."""
    some = cells.sample(draft.cells(key))
    is_bare = not draft.units.get(key, Unit()).text
    return bool(some) and is_bare and all(str(cell).isdigit() for cell in some)
