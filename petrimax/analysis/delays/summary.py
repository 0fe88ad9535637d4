"""What `delay` found, in plain words."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from petrimax.analysis.cycles.critical import Circuit
from petrimax.analysis.delays.knock_on import Spread
from petrimax.core.calendar.clock import Clock
from petrimax.core.distributions import AT_MEANS
from petrimax.core.result import Table
from petrimax.core.values import circuit_text, plural
from petrimax.net.graph import EventGraph, store

SHOWN = 5
"""Rows of each table, so that the verdict stays on the screen."""


def limit(clock: Clock, cycle_time: float | None, circuit: Circuit | None) -> str:
    """What sets the shortest period, if anything does."""
    if circuit is None:
        return ""
    path = circuit_text(circuit.transitions, 6)
    return f"The shortest period is {clock.span(cycle_time)}, set by {path}."


def verdict(net: EventGraph, period: float, margin: float | None, limit: str, broken: Table) -> str:
    """Whether the timetable can be kept. ``broken`` lists the places whose time it breaks."""
    span = net.clock.span
    if margin is not None and margin < 0:
        first = f"No timetable can repeat every {span(period)}: that is {span(-margin)} too short."
    elif broken.rows:
        first = (
            f"The timetable is not feasible: it gives {plural(len(broken.rows), 'place')} too "
            f"little {'or too much ' * net.has_windows}time."
        )
    elif margin is None:
        first = "The timetable is feasible. The net has no circuit, so every delay dies out."
    elif margin == 0:
        first = (
            f"The timetable is feasible, but its period of {span(period)} leaves no stability "
            "margin: a delay on the critical circuit never dies out."
        )
    else:
        first = (
            f"The timetable is feasible, with a stability margin of {span(margin)} "
            f"in its period of {span(period)}."
        )
    lines = [first, limit]
    if broken.rows and (net.timetable or net.has_windows):
        lines.append(broken.text(SHOWN))
    elif not broken.rows and not net.timetable:
        lines.append("No timetable was given, so the net's own periodic schedule is used.")
    return "\n".join(filter(None, lines))


def spread(
    net: EventGraph, delays: dict[tuple[int, int], Fraction], late: Spread, settled: float | None
) -> str:
    """How far the given delays reach, and when they are over."""
    span = net.clock.span
    (transition, _), size = next(iter(delays.items()))
    cause = f"A delay of {span(size)} at {net.transitions[transition]} makes"
    if len(delays) > 1:
        cause = f"The {len(delays):,} delays make"
    cause += f" {plural(np.count_nonzero(late.worst), 'event')} late."
    total = f"{plural(len(late.delay), 'firing is', 'firings are')} late, by a total of "
    total += span(late.delay.sum())
    if settled is not None:
        when = ("" if net.start else "time ") + net.clock.when(settled)
        return (
            f"{cause} The lateness has settled at {when}, "
            f"{span(settled - late.planned.min())} after it began.\n{total}."
        )
    periods = plural(late.periods, "period")
    end = (
        f"never settles: a delay of {span(late.lasting)} stays for ever"
        if late.lasting
        else f"settles, but not within the {periods} that were followed"
    )
    return f"{cause} The lateness {end}.\nIn the first {periods}, {total}."


def recovery(source: str, times: Table) -> str:
    """The recovery times from one event."""
    if not times.rows:
        return f"A delay at {source} reaches no other event."
    return (
        f"Recovery times from {source} (the largest delay there that does not reach each event):\n"
        + times.text(2 * SHOWN)
    )


def harm(net: EventGraph, probe: float, periods: int, ranking: Table) -> str:
    """Where a delay of ``probe`` does most harm."""
    size, tried, events = net.clock.span(probe), len(ranking.rows), len(net.transitions)
    text = f"A delay of {size} at any one event makes no other event late."
    if any(row[1] for row in ranking.rows):
        within = (
            "" if all(row[-1] for row in ranking.rows) else f", within {plural(periods, 'period')}"
        )
        text = f"Where a delay of {size} does most harm{within}:\n{ranking.text(SHOWN)}"
    if tried < events:
        text += (
            f"\nThe ranking stopped after {tried:,} of {events:,} events. "
            "Allow more time or iterations to rank the rest."
        )
    return text


def notes(net: EventGraph) -> str:
    """The model's own notes, and what the answer leaves out of account."""
    lines = [f"Note: {note}" for note in net.notes]
    if net.has_windows:
        lines.append("The timetable is checked against each max_time, but late firings are not.")
    return "\n".join([*lines, AT_MEANS] if store(net).random else lines)
