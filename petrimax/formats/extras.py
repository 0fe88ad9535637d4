"""What a net has beyond another tool's format: carried in a corner of the file, or warned of."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from petrimax.core import values
from petrimax.core.errors import InputError, warn
from petrimax.core.model import Model, rows_of
from petrimax.core.schema import pack
from petrimax.net.graph import PLACES, EventGraph, store, without_places

_SETTINGS = (
    *("name", "unit", "start", "timezone", "notes", "inputs", "outputs"),
    *("period", "timetable", "windows"),
)
PLACE_KEYS = ("time", "max_time", "produce", "consume")
"""What a place may have besides its name, its two transitions and its tokens."""


_WRITTEN = (*_SETTINGS, "kind", "version", "places", "transitions", "arcs", "positions")
_FLOAT32 = 1e-7  # the relative error of a number that an editor has kept in single precision
_DAMAGED = "The settings that petrimax left in this file are damaged. Remove them."


@dataclass
class Private:
    """What petrimax did to make a net fit a file, so that reading the file can undo it."""

    names: dict[str, str] = field(default_factory=dict)
    """The true name of each node that had to be written under another."""
    ticks: int = 1
    """The factor that made the times whole."""
    ends: list[str] = field(default_factory=list)
    """The transitions that only end the work of a timed one."""
    drawing: int | None = None
    """A checksum of the points that were written, where they are not just the net's positions."""
    pinned: dict[str, list[float]] = field(default_factory=dict)
    """The net's positions, which hold for as long as the checksum does."""

    def data(self) -> dict[str, object]:
        """The fields that are in use, as JSON data."""
        unused = vars(Private())
        return {key: value for key, value in vars(self).items() if value != unused[key]}


def _head(net: Model) -> dict[str, object]:
    return (without_places(net) if isinstance(net, EventGraph) else net).to_tables()


def settings(net: Model) -> dict[str, object]:
    """All of a net but its nodes and arcs, as JSON data."""
    kept = {key: value for key, value in _head(net).items() if key in _SETTINGS}
    return dict(json.loads(json.dumps(kept, default=lambda moment: moment.isoformat())))


def other_tables(net: Model) -> dict[str, bool]:
    """The keys of a net that no other tool's file holds, for `warn_of_losses`."""
    keys = [key for key in _head(net) if key not in _WRITTEN]
    if isinstance(net, EventGraph):  # these are kept with the places
        keys += ["resources"] * bool(net.resources) + ["setups"] * bool(net.setups)
    return {f"the net's {key}": True for key in keys}


def read_settings(found: object) -> tuple[dict[str, object], Private]:
    """What `settings` and `Private.data` gave, from their JSON text or data."""
    try:
        document = json.loads(found) if isinstance(found, str) else found
    except (ValueError, RecursionError):
        document = None
    private = Private()
    if not isinstance(document, dict) or not set(document) <= {*_SETTINGS, *vars(private)}:
        raise InputError(_DAMAGED)
    try:
        private.names = {key: values.name(n) for key, n in document.get("names", {}).items()}
        private.ticks = values.count(document.get("ticks", 1), least=1)
        private.ends = [values.name(name) for name in document.get("ends", [])]
        private.drawing = values.count(document["drawing"]) if "drawing" in document else None
        private.pinned = {
            name: [values.number(x), values.number(y)]
            for name, (x, y) in document.get("pinned", {}).items()
        }
    except (AttributeError, TypeError, ValueError, InputError):
        raise InputError(_DAMAGED) from None
    return {key: value for key, value in document.items() if key in _SETTINGS}, private


def place_texts(net: EventGraph) -> list[dict[str, str]]:
    """Each place's `PLACE_KEYS` that are not at their defaults, as text that loses nothing."""
    columns = [column for column in PLACES.columns if column.key in PLACE_KEYS]
    return [
        {c.key: str(pack(row[c.key], c.type)) for c in columns if c.key in row}
        for row in rows_of(net.to_tables(), PLACES)
    ]


def still_holds(exact: object, shown: Fraction, unit: str | None, what: str) -> bool:
    """Whether the exact form of a time still goes with the number that other tools see.

    If it does not, someone has edited the number, which wins with a warning. ``what`` names the
    exact form there.
    """
    probe = EventGraph(unit=unit)
    probe.add_place("a", "a", str(exact))
    time = float(probe.time[0])
    # Some editors keep only six digits of a number.
    if math.isclose(time, shown, rel_tol=_FLOAT32) or float(f"{time:.6g}") == float(shown):
        return True
    warn(f"The time {values.show(shown)} was read. It differs from {what}, which was left out.")
    return False


def is_float(time: Fraction) -> bool:
    """Whether a time comes back the same from the decimal digits of a float."""
    return values.exact(repr(float(time))) == time


def is_plain_time(net: EventGraph, place: int) -> bool:
    """Whether a float tells all there is to a place's time."""
    return not any(place in store(net).data[key] for key in ("exact", "random", "phase_times"))


def unweighted(net: EventGraph, format: str) -> EventGraph:
    """The net, or with a warning its expansion, for a format that cannot hold its weights."""
    if not net.is_weighted:
        return net
    warn(
        f"{format} cannot hold this net's weights or phases, so an equivalent net without them is "
        "written: its expansion, which has one transition for each firing of an iteration."
        + " The positions of the nodes are lost with that."
        * bool(net.positions)
    )
    return net.expand()


def warn_of_losses(format: str, lost: Mapping[str, bool]) -> None:
    """List in one warning the things that a format leaves out."""
    if things := [thing for thing, is_lost in lost.items() if is_lost]:
        warn(f"{format} cannot hold {values.listing(things, 20)}. TOML keeps everything.")
