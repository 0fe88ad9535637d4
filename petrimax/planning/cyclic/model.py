"""What the user gives besides the net: the order in which a resource serves its places."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple, TypeAlias

from petrimax.core import values
from petrimax.core.errors import InputError, quote, suggest
from petrimax.net.graph import EventGraph, store
from petrimax.net.resources import claimants, claimed_by

_WITH_LAG = re.compile(r"(.+?)\s*@\s*(\d{1,9})")


class Turn(NamedTuple):
    """One entry in the order of a resource.

    Attributes
    ----------
    place
        The place that gets the resource.
    lag
        In cycle k, the resource serves the token that firing ``k - lag`` put into that place.

    Examples
    --------
    >>> import petrimax as pm
    >>> plan = pm.schedule(pm.example("robot_cell"), cyclic=True)
    >>> plan.order["robot"][0].lag
    0
    """

    place: str
    lag: int = 0


Orders: TypeAlias = Mapping[str, Iterable[str | tuple[str, int]]]
"""For some resources, their places in order. An entry with a lag is a pair, or "place@lag"."""


def checked_orders(net: EventGraph, given: Orders | None) -> dict[str, list[tuple[int, int]]]:
    """Each given order as positions of places, with their lags."""
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        message = 'Give each resource its places in order, as in {"robot": ["load", "unload"]}.'
        raise InputError(message, key="order")
    try:
        return {name: _checked(net, name, entries) for name, entries in given.items()}
    except InputError as error:
        raise InputError(error.message, key="order") from None


def _checked(net: EventGraph, resource: str, entries: object) -> list[tuple[int, int]]:
    places = store(net)
    if resource not in net.resources:
        hint = suggest(resource, net.resources)
        raise InputError(f"There is no resource {quote(resource)}.{hint}")
    if isinstance(entries, str) or not isinstance(entries, Iterable):
        raise InputError(f"The order of {quote(resource)} must be a list of places.")
    turns = [_turn(net, entry) for entry in entries]
    times = Counter(place for place, _ in turns)
    served = [place for place in claimants(places) if resource in claimed_by(places, place)]
    for wrong, fault in (
        (sorted(times.keys() - served), "lists places that do not use or hold it"),
        ([place for place in served if not times[place]], "leaves out"),
        ([place for place in served if times[place] > 1], "repeats"),
    ):
        if wrong:
            raise InputError(
                f"The order of {quote(resource)} {fault}: {values.listing(places.names(wrong))}. "
                f"List each of its places once: {values.listing(places.names(served))}."
            )
    holders = [
        position
        for position, (place, _) in enumerate(turns)
        if resource in places.holds.get(place, ()) and net.tokens[place]
    ]
    if len(holders) == net.resources[resource].units == 1 and all(k is None for _, k in turns):
        # The token that has the resource at the start is being served, so the next entry is due.
        turns = turns[holders[0] + 1 :] + turns[: holders[0] + 1]
    return [(place, lag or 0) for place, lag in turns]


def _turn(net: EventGraph, entry: object) -> tuple[int, int | None]:
    places = store(net)
    if isinstance(entry, tuple | list) and len(entry) == 2:
        return places.index(values.name(entry[0])), values.count(entry[1], "lag", most=10**9)
    name = values.name(entry)
    if name not in places.named() and (match := _WITH_LAG.fullmatch(name)):
        return places.index(match[1]), int(match[2])
    return places.index(name), None
