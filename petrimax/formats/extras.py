"""What a net has beyond another tool's format: carried in a corner of the file, or warned of."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping

from petrimax.core import values
from petrimax.core.errors import InputError, warn
from petrimax.core.model import rows_of
from petrimax.core.schema import pack
from petrimax.net.graph import PLACES, EventGraph, store, without_places

_SETTINGS = (
    *("name", "unit", "start", "timezone", "notes", "inputs", "outputs"),
    *("period", "timetable", "windows"),
)
PLACE_KEYS = ("time", "max_time", "produce", "consume")
"""What a place may have besides its name, its two transitions and its tokens."""


def settings(net: EventGraph) -> dict[str, object]:
    """All of a net but its places and transitions, as JSON data."""
    document = without_places(net).to_tables()
    kept = {key: value for key, value in document.items() if key in _SETTINGS}
    return dict(json.loads(json.dumps(kept, default=lambda moment: moment.isoformat())))


def read_settings(found: object) -> dict[str, object]:
    """What `settings` gave, from its JSON text or data."""
    try:
        document = json.loads(found) if isinstance(found, str) else found
    except (ValueError, RecursionError):
        document = None
    if not isinstance(document, dict) or not set(document) <= set(_SETTINGS):
        raise InputError("The settings that petrimax left in this file are damaged. Remove them.")
    return document


def place_texts(net: EventGraph) -> list[dict[str, str]]:
    """Each place's `PLACE_KEYS` that are not at their defaults, as text that loses nothing."""
    columns = [column for column in PLACES.columns if column.key in PLACE_KEYS]
    return [
        {c.key: str(pack(row[c.key], c.type)) for c in columns if c.key in row}
        for row in rows_of(net.to_tables(), PLACES)
    ]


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
    )
    return net.expand()


def warn_of_losses(format: str, lost: Mapping[str, bool]) -> None:
    """List in one warning the things that a format leaves out."""
    if things := [thing for thing, is_lost in lost.items() if is_lost]:
        warn(f"{format} cannot hold {values.listing(things, 20)}. TOML keeps everything.")


def positions(net: EventGraph) -> tuple[list[tuple[int, int]], list[tuple[int, int]]]:
    """Points for an editor: transitions round a circle, and each place beside its arc's middle.

    Lengths are in pixels, and leave room for a node with its label.
    """
    size = len(net.transitions)
    radius = max(150, 30 * size)
    angles = [math.pi + 2 * math.pi * index / size for index in range(size)]
    ring = [(radius * math.cos(angle), radius * math.sin(angle)) for angle in angles]
    taken: dict[tuple[int, int], int] = {}
    middles = []
    for pair in zip(net.source.tolist(), net.target.tolist(), strict=True):
        (x0, y0), (x1, y1) = ring[pair[0]], ring[pair[1]]
        taken[pair] = taken.get(pair, 0) + 1
        dx, dy = (x0, y0) if pair[0] == pair[1] else (y1 - y0, x0 - x1)
        aside = (20 + 50 * taken[pair]) / math.hypot(dx, dy)
        middles.append(((x0 + x1) / 2 + dx * aside, (y0 + y1) / 2 + dy * aside))
    left = min((x for x, _ in ring + middles), default=0) - 60
    top = min((y for _, y in ring + middles), default=0) - 60
    transitions, places = (
        [(round(x - left), round(y - top)) for x, y in points] for points in (ring, middles)
    )
    return transitions, places
