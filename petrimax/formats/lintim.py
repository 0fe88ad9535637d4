"""Periodic timetables of LinTim and TimPassLib: a folder of events, activities and times."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Container, Iterable, Iterator
from fractions import Fraction
from pathlib import Path

import numpy as np

from petrimax.core import values
from petrimax.core.errors import InputError, quote, suggest, warn
from petrimax.core.schema import Column, Rows
from petrimax.formats import files
from petrimax.formats.tables import sheet
from petrimax.formats.tables.reader import PER_COLUMN, fold, header_score, to_rows
from petrimax.net.graph import EventGraph

MOST_BYTES = 200_000_000  # bounds the memory that reading a file can take
MOST_CONFIGS = 50
"""Config files that may include one another, each of which costs a level of recursion."""
KINDS = ("drive", "wait", "change", "headway", "turnaround", "sync", "virtual")

_EVENTS = (
    Column("event_id", "name", required=True),
    Column("type", "name"),
    Column("stop_id", "name"),
    Column("line_id", "name"),
    Column("line_direction", "name"),
    Column("line_freq_repetition", "name"),
)
_ACTIVITIES = (
    Column("activity_index", "name", argument="activity_id"),
    Column("type", "name", required=True),
    Column("from_event", "name", required=True, argument="tail_event_id"),
    Column("to_event", "name", required=True, argument="head_event_id"),
    Column("lower_bound", "number", required=True),
    Column("upper_bound", "number", required=True),
)
_TIMETABLE = (
    Column("event_id", "name", required=True, argument="event_index"),
    Column("time", "number", required=True),
)
_UNITS: dict[Fraction | int, str] = {
    1: "minute",
    60: "second",
}  # by time_units_per_minute


def _find(folder: Path, stem: str) -> Path | None:
    """The file that either tool names by ``stem``, in any letter case."""
    wanted = re.compile(rf"{stem}(-periodic)?\.(csv|giv|tim|cnf|txt|tsv)", re.IGNORECASE)
    found = sorted(path for path in folder.glob("*") if wanted.fullmatch(path.name))
    return next(filter(os.path.isfile, found), None)


def _table(path: Path, columns: tuple[Column, ...]) -> Rows:
    """A table whose header is a comment, or is left out so that the columns go by position."""
    lines = files.read_text(path, MOST_BYTES).split("\n")
    score = header_score(columns)
    cells = (re.split(r"[;,\t]", line.replace('"', "")) for line in lines[: sheet.HEADER_WITHIN])
    header = next(
        (number for number, row in enumerate(cells) if score(row) >= 2 * PER_COLUMN), None
    )
    lines = [line if n == header else line.partition("#")[0] for n, line in enumerate(lines)]
    if header is None:
        top = next((n for n, line in enumerate(lines) if re.match(r'[\s"]*\d', line)), 0)
        lines[:top], first = [""] * top, lines[top]  # without any title
        separator = next((mark for mark in ";\t," if mark in first), ";")
        keys = [column.key for column in columns]
        width = first.count(separator) + 1
        if columns is _EVENTS and width == 7:
            keys.insert(4, "passengers")
        keys += [f"column {number + 1}" for number in range(len(keys), width)]
        lines.insert(0, separator.join(keys))
    with files.located(path):
        found = sheet.from_text("\n".join(lines), score)
        found.lines = [line - (header is None) for line in found.lines]
        rows = to_rows(found, columns, str(path), others="name")
    # Ids are whole numbers, which a frame or a spreadsheet may have saved as "12.0".
    for key in rows.columns.keys() & {column.key for column in columns}:
        rows.columns[key] = [cell.removesuffix(".0") for cell in rows.columns[key]]
    return rows


def _settings(path: Path, seen: set[Path]) -> Iterator[tuple[str, str]]:
    """The pairs in a config file and those it includes. A later one overrules an earlier."""
    seen.add(path.resolve())
    for line in files.read_text(path, 1_000_000).split("\n"):
        key, value, *_ = (cell.strip(' "') for cell in [*re.split(r"[;,\t]", line), ""])
        if key in ("include", "include_if_exists") and value.endswith(".cnf"):
            other = path.parent / value
            if os.path.isfile(other) and other.resolve() not in seen and len(seen) < MOST_CONFIGS:
                yield from _settings(other, seen)
        elif not key.startswith("#"):
            yield fold(key), value.partition("#")[0].strip()


def _period(folder: Path) -> tuple[Fraction, Fraction]:
    """The period in the files' own units of time, and how many of those make a minute."""
    path = _find(folder, "config") or _find(folder.resolve().parent / "basis", "config")
    settings = dict(_settings(path, set())) if path else {}
    if "period_length" not in settings:
        raise InputError(
            "The period is not given. Put a Config.csv beside the timetable, with a line such as "
            "'period_length; 60'."
        )
    with files.located(path):
        period = values.exact(settings["period_length"], "period_length", positive=True)
        key = "time_units_per_minute"
        return period, values.exact(settings.get(key) or 1, key, positive=True)


def _event_names(events: Rows) -> dict[str, str]:
    """A name such as "line 1> run 2 dep stop 12" for each event's id."""
    names: dict[str, str] = {}
    for index, row in enumerate(events):
        if (id := row["event_id"]) in names or not id:
            error = InputError(f"The event id {quote(id)} is empty or used twice. Change it.")
            raise events.locate(error, index)
        line, run, stop = (row.get(key) for key in ("line_id", "line_freq_repetition", "stop_id"))
        parts = (
            line and f"line {line}{row.get('line_direction', '')}",
            run and f"run {run}",
            row.get("type", "").strip('"')[:3],
            f"stop {stop}" if stop else f"event {id}",
        )
        names[id] = " ".join(filter(None, parts))
    uses = Counter(names.values())
    return {id: f"{name} (event {id})" if uses[name] > 1 else name for id, name in names.items()}


def _times(timetable: Rows, names: dict[str, str], period: Fraction) -> dict[str, Fraction]:
    times = {}
    for index, row in enumerate(timetable):
        with files.located(timetable.file, timetable.where(index)):
            if _event(row, "event_id", names) in times:
                raise InputError(f"The event {row['event_id']} has two times. Keep one.")
            times[row["event_id"]] = values.exact(row["time"], "time") % period
    if missing := [id for id in names if id not in times]:
        message = f"These events have no time: {values.listing(missing)}. Add a row for each."
        raise InputError(message, file=timetable.file)
    return times


def _event(row: dict[str, str], key: str, events: Container[str]) -> str:
    if row[key] not in events:
        raise InputError(f"There is no event {quote(row[key])}. Add it to the events.", key=key)
    return row[key]


def _binding(asked: Iterable[str] | str | None, present: Counter[str]) -> set[str]:
    """The kinds of activity that hold trains up, and so become places."""
    if asked is None:
        return set(present) - {"sync"}
    words = asked.replace(",", " ").split() if isinstance(asked, str) else asked
    chosen = {str(word).strip().casefold() for word in words}
    for kind in sorted(chosen - {*KINDS, *present}):
        raise InputError(f"No activity is of the kind {quote(kind)}.{suggest(kind, present)}")
    return chosen


def _places(
    table: Rows, kinds: list[str], binding: set[str], times: dict[str, Fraction], period: Fraction
) -> Iterator[tuple[str, str, str, Fraction, int]]:
    """Each place's name, two events, time and tokens."""
    broken = []
    for index, (row, kind) in enumerate(zip(table, kinds, strict=True)):
        if kind not in binding:
            continue
        with files.located(table.file, table.where(index)):
            before, after = _event(row, "from_event", times), _event(row, "to_event", times)
            floor = None if kind == "headway" else 0
            least = values.exact(row["lower_bound"], "lower_bound", least=floor)
            most = values.exact(row["upper_bound"], "upper_bound")
            if kind == "headway":  # it parts the nearest two trains, whatever periods are added
                least, most = least % period, most - least // period * period
            planned = least + (times[after] - times[before] - least) % period
            tokens = int((planned + times[before] - times[after]) / period)
            if kind == "headway" and tokens > 1:
                raise InputError("This headway spans more than a period. Check its bounds.")
        name = f"{kind} {row.get('activity_index') or index + 1}"
        broken += [name] * (planned > most)
        yield name, before, after, least, tokens
        if kind == "headway":  # the second train also holds up the first one of the next period
            yield f"{name} back", after, before, period - most, 1 - tokens
    if broken:
        warn(
            f"The timetable exceeds the upper bound of {values.listing(broken, 4)}. "
            "Check that it belongs to these activities and this period."
        )


def read(path: Path, *, activities: Iterable[str] | str | None = None) -> EventGraph:
    """The net of a timetable: its folder, a LinTim dataset's folder, or one of its files.

    An activity of a binding kind becomes a place. Its lower bound is the time, and its tokens are
    the period boundaries that it crosses. All kinds but "sync" bind, unless ``activities`` says.
    """
    folder = path if path.is_dir() else path.parent
    if _find(folder, "activities") is None and (folder / "timetabling").is_dir():
        folder /= "timetabling"
    found = {stem: _find(folder, stem) for stem in ("events", "activities", "timetable")}
    if missing := [f"{stem.title()}.csv" for stem, file in found.items() if file is None]:
        raise InputError(
            f"The folder has no {values.listing(missing)}, which a LinTim or TimPassLib timetable "
            "needs. For any other model, name its file."
        )
    events, table, timetable = map(
        _table, filter(None, found.values()), (_EVENTS, _ACTIVITIES, _TIMETABLE)
    )
    (period, per_minute), names = _period(folder), _event_names(events)
    scale = Fraction(1) if per_minute in _UNITS else per_minute
    times = _times(timetable, names, period)
    kinds = [kind.strip('"').casefold() for kind in table.columns["type"]]
    binding = _binding(activities, present := Counter(kinds))

    position = {id: index for index, id in enumerate(names)}
    places = list(_places(table, kinds, binding, times, period))
    net = EventGraph.from_arrays(
        [position[place[1]] for place in places],
        [position[place[2]] for place in places],
        np.array([place[3] / scale for place in places], object),
        [place[4] for place in places],
        transitions=list(names.values()),
        names=[place[0] for place in places],
        unit=_UNITS.get(per_minute, "minute"),
    )
    net.set_timetable(period / scale, {names[id]: times[id] / scale for id in names})
    if scale != 1:
        net.notes.append(
            f"The files count {values.show(scale)} units of time to a minute. All times were "
            "turned into minutes."
        )
    left = [f"{count:,} {kind}" for kind, count in present.items() if kind not in binding]
    net.notes.append(
        f"Binding activities: {values.listing([k for k in present if k in binding]) or 'none'}."
        + (f" Left out: {values.listing(left)}." if left else "")
        + " Only binding activities pass a delay on; choose them with --activities."
    )
    return net
