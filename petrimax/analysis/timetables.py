"""Prepare a net for questions about late firings: its period, timetable and order of firing."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

from petrimax.core import values
from petrimax.core.calendar.clock import Clock, Duration, Instant
from petrimax.core.errors import InputError
from petrimax.core.ticks import simplest_fraction
from petrimax.net.graph import EventGraph, store


def pace(value: Duration, clock: Clock, key: str) -> Fraction:
    """A period or a target above 0. The float of 2/3, from an earlier result, means 2/3."""
    return simplest_fraction(clock.duration(value, key, positive=True))


def has_binding_windows(net: EventGraph) -> bool:
    """Whether a ``max_time`` can hold a firing back. One for the last token alone never does."""
    return net.has_windows and net.windows != "last token"


def in_order(net: EventGraph, *, split: bool = False) -> EventGraph:
    """A weighted net's expansion, with one more place for each firing, which keeps them in order.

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
        net.add_place(
            end, place.target, 0, place.tokens, produce=place.produce, consume=place.consume
        )
    for name in list(net.transitions):
        net.add_place(name, name, tokens=1)
    return net.expand()


def with_timetable(
    net: EventGraph, period: Duration | None, timetable: Mapping[str, Instant] | None
) -> EventGraph:
    """A copy of the net, in which a period or a timetable that is given replaces its own."""
    net = net.copy()
    length = net.period if period is None else pace(period, net.clock, "period")
    if timetable is not None and not isinstance(timetable, Mapping):
        raise InputError("It must map each transition to its time.", key="timetable")
    net.set_timetable(length, net.timetable if timetable is None else timetable)
    net.validate()
    if net.timetable and (missing := [t for t in net.transitions if t not in net.timetable]):
        raise InputError(
            f"It gives no time for {values.listing(missing, 5)}. Each transition needs one.",
            key="timetable",
        )
    return net
