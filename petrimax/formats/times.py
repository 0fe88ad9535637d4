"""Holding times from a table, for a net whose own file has none."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from petrimax.core import values
from petrimax.core.calendar.clock import Clock
from petrimax.core.errors import InputError, quote, suggest
from petrimax.core.model import Model, wrong_kind
from petrimax.core.schema import Column, Rows, is_blank
from petrimax.formats import any_net, files, petri
from petrimax.formats.tables.reader import read_table
from petrimax.net.graph import EventGraph, store, transition_index
from petrimax.net.petri import PetriNet, known_name

_NAMING = ("place", "transition", "name", "from", "to")
COLUMNS = (
    *(Column(key, "name") for key in _NAMING),
    Column("time", "duration", required=True, argument="duration"),
    Column("max_time", "duration"),
)
_NO_ROWS = "The table has no rows. Add one for each place or transition."


class _Finder:
    """Finds the places or the transition that a row names."""

    def __init__(self, net: EventGraph) -> None:
        self._net = net
        self.places = {name: index for index, name in enumerate(store(net).names())}
        self.leaving: dict[str, list[int]] = defaultdict(list)
        self._between: dict[tuple[str, str], list[int]] = defaultdict(list)
        ends = zip(*map(net.transitions.take, (net.source, net.target)), strict=True)
        for index, pair in enumerate(ends):
            self.leaving[pair[0]].append(index)
            self._between[pair].append(index)

    def find(self, row: dict[str, Any]) -> int | str:
        """A place's position, or a transition's name."""
        place, transition, name, source, target = (row.get(key) for key in _NAMING)
        transitions = self._net.transitions
        if (place and transition) or (name and name in self.places and name in transitions):
            raise InputError(
                "This row could mean a place or a transition. Name one, in a column headed "
                "'place' or 'transition'."
            )
        if transition or (name and name in transitions):
            return transitions[transition_index(self._net, transition or name)]
        if wanted := place or name:
            for spelling in (wanted, wanted.replace("->", "→")):
                if spelling in self.places:
                    return self.places[spelling]
            if not (source and target):
                known = [*self.places, *(transitions if name else ())]
                raise InputError(f"The net has no place {quote(wanted)}.{suggest(wanted, known)}")
        if not (source and target):
            raise InputError(
                "This row names no place or transition. "
                "Fill in 'place', 'transition', or 'from' and 'to'."
            )
        if len(found := self._between.get((source, target), [])) != 1:
            raise InputError(
                f"{values.plural(len(found), 'place')} lead from {quote(source)} to "
                f"{quote(target)}. Name one in a column headed 'place'."
            )
        return found[0]


def _adopt_unit(net: Model, rows: Rows, timed: bool) -> None:
    """Give a net with no unit and no times the longest unit in which the table's are whole."""
    cells = [
        c for key in ("time", "max_time") for c in rows.columns.get(key, ()) if not is_blank(c)
    ]
    cells = [cell for cell in cells if not values.is_numeric(cell) or values.exact(cell)]
    if net.unit or timed or not cells or any(map(values.is_numeric, cells)):
        return
    try:
        for unit in ("day", "hour", "minute", "second"):
            if all(Clock(unit).duration(cell).denominator == 1 for cell in cells):
                break
    except InputError:
        return  # reported later, with its row
    net.clock = Clock(unit)


def apply_times(net: Model, path: Path, *, single_server: bool = False) -> None:
    """Set each listed place's time, then add each listed transition's to the places after it."""
    if isinstance(net, PetriNet):
        _time_general_net(net, path, single_server)
        return
    if not isinstance(net, EventGraph):
        raise wrong_kind(net, "--times", "a net")
    finder = _Finder(net)
    rows = read_table(path, COLUMNS, sheet="times", names=[*finder.places, *net.transitions])
    _adopt_unit(net, rows, bool(net.time.any()))
    seen: dict[int | str, int] = {}
    durations: dict[str, Fraction] = {}
    for index, row in enumerate(rows):
        with files.located(path, rows.where(index)):
            if seen.setdefault(node := finder.find(row), index) != index:
                raise InputError(f"It repeats {rows.where(seen[node])}. Keep one of the two.")
            longest = {} if is_blank(row.get("max_time")) else {"max_time": row["max_time"]}
            if isinstance(node, int):
                net.set_place(node, time=row["time"], **longest)
            elif longest:
                raise InputError("Only a place has a max_time. Move it to one.", key="max_time")
            else:
                durations[node] = net.clock.duration(row["time"], "time", least=0)
    if not seen:
        raise InputError(_NO_ROWS, file=path)

    untimed = petri.UNTIMED in net.notes
    net.notes[:] = [note for note in net.notes if note != petri.UNTIMED]
    timed = {*seen, *(place for name in durations for place in finder.leaving[name])}
    if left := [place for place in range(len(net.places)) if place not in timed]:
        names = values.listing(store(net).names(left), 6)
        net.notes.append(
            f"{path.name} gives no time for {names}, so the time there "
            f"{'is 0' if untimed else 'is unchanged'}."
        )
    for name, duration in durations.items():
        with files.located(path, rows.where(seen[name])):
            _add_duration(net, finder.leaving[name], duration)
        if single_server and duration:
            net.add_place(name, name, duration, 1)
    if durations:
        last = [name for name, time in durations.items() if time and not finder.leaving[name]]
        notes = (petri.DURATIONS, *petri.notes_on_overlap(last, single_server))
        net.notes += [note for note in notes if note not in net.notes]


def _node(net: PetriNet, row: dict[str, Any]) -> str:
    """The place or the transition of a general net that a row names."""
    known: dict[str, Mapping[str, object]] = {"place": net.places, "transition": net.transitions}
    named = [key for key in ("place", "transition", "name") if row.get(key)]
    if len(named) != 1:
        raise InputError("Name one node in this row, under 'place', 'transition' or 'name'.")
    if not is_blank(row.get("max_time")):
        message = "Only an event graph can have a max_time, and this net is none. Leave it out."
        raise InputError(message, key="max_time")
    (key,) = named
    if key == "name":
        key = "place" if row["name"] in net.places else "transition"
        return known_name(row["name"], known[key], "place or transition", "name")
    return known_name(row[key], known[key], key, key)


def _time_general_net(net: PetriNet, path: Path, single_server: bool) -> None:
    """Set the time of each listed place, and add to that of each listed transition."""
    rows = read_table(path, COLUMNS, sheet="times", names=[*net.places, *net.transitions])
    timed = any(p.time for p in net.places.values()) or any(
        t.time for t in net.transitions.values()
    )
    _adopt_unit(net, rows, timed)
    seen: dict[str, int] = {}
    for index, row in enumerate(rows):
        with files.located(path, rows.where(index)):
            if seen.setdefault(name := _node(net, row), index) != index:
                raise InputError(f"It repeats {rows.where(seen[name])}. Keep one of the two.")
            time = net.clock.duration(row["time"], "time", least=0)
        if name in net.places:
            net.places[name] = replace(net.places[name], time=time)
        else:
            before = net.transitions[name]
            net.transitions[name] = replace(before, time=before.time + time)
    if not seen:
        raise InputError(_NO_ROWS, file=path)
    if busy := [name for name, transition in net.transitions.items() if transition.time]:
        taken = {*net.places, *net.transitions}
        for name in busy if single_server else ():
            net.add_place(loop := any_net.unused(f"{name} is free", taken), tokens=1)
            net.add_arc(loop, name)
            net.add_arc(name, loop)
        net.notes[:] = [note for note in net.notes if note not in petri.OVERLAP.values()]
        net.notes.append(petri.OVERLAP[single_server])


def _add_duration(net: EventGraph, places: list[int], duration: Fraction) -> None:
    for place in places:
        if place in store(net).random or place in store(net).data["phase_times"]:
            raise InputError(
                f"The time of {quote(net.places[place].name)} varies, so a transition's time "
                "cannot be added to it. Give that place its whole time."
            )
        longest = store(net).max_time.get(place)
        net.set_place(
            place,
            time=store(net).exact_time(place) + duration,
            max_time=None if longest is None else longest + duration,
        )
