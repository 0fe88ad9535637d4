"""Prepare a net for questions about late firings: its period, timetable and order of firing."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from petrimax.core import values
from petrimax.core.calendar.clock import Clock
from petrimax.core.errors import InputError
from petrimax.net.graph import EventGraph, store


def pace(value: Any, clock: Clock, key: str) -> Fraction:
    """A period or a target above 0. The float of 2/3, from an earlier result, means 2/3."""
    exact = clock.duration(value, key, positive=True)
    simple = exact.limit_denominator(10**6)
    return simple if float(simple) == float(exact) else exact


def has_binding_windows(net: EventGraph) -> bool:
    """Whether a ``max_time`` can hold a firing back. One for the last token alone never does."""
    return net.has_windows and net.windows != "last token"


def in_order(net: EventGraph, *, split: bool = False) -> EventGraph:
    """A weighted net's expansion, with a last place for each firing that keeps it in its turn.

    The plain expansion waits for the last token alone, which will not do once firings can be late.
    With ``split``, each random time ends at a transition of its own, so a firing has one draw.
    """
    if not net.is_weighted:
        return net
    net = net.copy()
    net.inputs = ()
    for index, random in sorted(store(net).random.items(), reverse=True) if split else ():
        place = net.places[index]
        end = f"end of {place.name}"
        while end in net.transitions:
            end += "'"
        net.remove_place(index)
        net.add_place(place.source, end, random.mean)
        store(net).set_sparse("random", len(net.places) - 1, random)
        weights: Any = {"produce": place.produce, "consume": place.consume}
        net.add_place(end, place.target, 0, place.tokens, **weights)
    for name in list(net.transitions):
        net.add_place(name, name, tokens=1)
    return net.expand()


def with_timetable(net: EventGraph, period: Any, timetable: Mapping[str, Any] | None) -> EventGraph:
    """A copy of the net, in which a period or a timetable that is given replaces its own."""
    net = net.copy()
    length = net.period if period is None else pace(period, net.clock, "period")
    if timetable is not None and not isinstance(timetable, Mapping):
        raise InputError("It must map each transition to its time.", key="timetable")
    net.set_timetable(length, net.timetable if timetable is None else timetable)
    net.validate()
    missing = (
        [name for name in net.transitions if name not in net.timetable] if net.timetable else []
    )
    if missing:
        raise InputError(
            f"It gives no time for {values.listing(missing, 5)}. Each transition needs one.",
            key="timetable",
        )
    return net
