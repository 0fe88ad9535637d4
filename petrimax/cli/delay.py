"""``petrimax delay``."""

from __future__ import annotations

from collections.abc import Collection
from pathlib import Path
from typing import Any

import click

from petrimax.cli.assignments import assignments
from petrimax.cli.common import FILE, ITERATIONS, TIME_LIMIT, answers, given, progress_bar
from petrimax.core import values
from petrimax.core.errors import InputError, quote
from petrimax.core.model import Model, read_instant
from petrimax.core.result import Result
from petrimax.core.schema import Column, is_blank
from petrimax.net.graph import EventGraph, as_net, transition_index

_DELAYS = (
    Column("transition", "name", required=True, argument="event"),
    Column("delay", "duration", required=True),
    Column("firing", "count"),
)
_TIMETABLE = (_DELAYS[0], Column("at", "instant", required=True, argument="time"))


def _read(
    path: Path, columns: tuple[Column, ...], net: EventGraph, also: Collection[str] = ()
) -> dict[tuple[str, int], Any]:
    """The second column's times by (transition, firing), checked so that errors name their row."""
    from petrimax.formats.tables.reader import read_table

    rows, found, key = (
        read_table(path, columns, names=[*net.transitions, *also]),
        {},
        columns[1].key,
    )
    for index, row in enumerate(rows):
        try:
            name = values.name(row["transition"], "transition")
            if name not in also:
                transition_index(net, name, "transition")
            firing = (
                1 if is_blank(row.get("firing")) else values.count(row["firing"], "firing", least=1)
            )
            if (name, firing) in found:
                raise InputError(f"{quote(name)} is there twice. Keep one row.")
            if key == "at":
                read_instant(net, row[key], key)
            else:
                net.clock.duration(row[key], key, least=0)
            found[name, firing] = row[key]
        except InputError as error:
            raise rows.locate(error, index) from None
    return found


@answers("delay")
@click.option(
    "--delay",
    "late",
    multiple=True,
    metavar="EVENT=D",
    help="Make the first firing of EVENT late by D. Write EVENT@K=D for its firing K.",
)
@click.option(
    "--delays",
    type=FILE,
    metavar="CSV",
    help="A table with the columns transition, delay and firing.",
)
@click.option("--period", metavar="T", help="The period, in place of the net's own.")
@click.option(
    "--timetable", type=FILE, metavar="CSV", help="A table with the columns transition and at."
)
@click.option("--recovery-from", metavar="EVENT", help="Give the recovery times from EVENT.")
@click.option(
    "--probe",
    metavar="D",
    help="The delay to try at each event, to rank them.  [default: a twentieth of the period]",
)
@click.option(
    "--periods",
    type=int,
    metavar="N",
    help="Follow the probe, or a delay that never settles, for N periods.  [default: 20]",
)
@TIME_LIMIT
@ITERATIONS
def command(
    model: Model, late: tuple[str, ...], delays: Path | None, timetable: Path | None, **flags: Any
) -> Result:
    """Check a periodic timetable, and follow delays through it.

    An event is a transition. With no timetable, the net's own periodic schedule is used.

    \b
    Examples:
      petrimax delay branch_line.toml --delay "IC dep Aston=12" -o spread.svg
      petrimax delay tanker_loop.toml --period 4 --recovery-from depart
    """
    from petrimax.analysis.delays import delay  # not at the top, to keep --help quick

    own = as_net(model, "delay").copy()
    own.set_timetable(None, {})
    net = own.expand()
    primary = {} if delays is None else _read(delays, _DELAYS, net, own.transitions)
    for event, size in assignments(late, "--delay", '"depart=2"').items():
        name, _, firing = event.rpartition("@")
        numbered = (
            firing.strip().isdecimal()
            and event not in net.transitions
            and event not in own.transitions
        )
        primary[(name.strip(), values.count(firing, "firing")) if numbered else (event, 1)] = size
    if timetable is not None:
        flags["timetable"] = {n: at for (n, _), at in _read(timetable, _TIMETABLE, net).items()}
        if not flags["timetable"]:
            raise InputError("It has no rows. Give each transition its time.", file=timetable)
    with progress_bar() as progress:
        result = delay(as_net(model, "delay"), primary, progress=progress, **given(**flags))
        result.summary()  # the ranking runs when it is first read, and the bar should show it
    return result
