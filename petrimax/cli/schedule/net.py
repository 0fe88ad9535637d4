"""``petrimax schedule --due`` for a net or a line."""

from __future__ import annotations

from pathlib import Path

import click

from petrimax.cli.common import FILE
from petrimax.core.errors import InputError
from petrimax.core.model import Model
from petrimax.core.result import Result

OPTIONS = [
    click.option(
        "--due", type=FILE, metavar="CSV", help="Net, line: a table of when the outputs are due."
    ),
    click.option(
        "--fired",
        type=FILE,
        metavar="CSV",
        help="Net, line: a table of the firings that have already happened.",
    ),
    click.option(
        "--earliest",
        metavar="TIME",
        help="Net, line, fleet: allow no input or departure before this time or date.",
    ),
    click.option(
        "--closest",
        is_flag=True,
        default=None,
        help="Net, line: allow lateness, and keep outputs as near their due times as possible.",
    ),
]


def run(
    model: Model,
    *,
    due: Path | None = None,
    fired: Path | None = None,
    earliest: str | None = None,
    closest: bool = False,
) -> Result:
    # Imported here, so that --help loads no solver.
    from petrimax.formats.event_times import read_event_times
    from petrimax.net.graph import as_net
    from petrimax.planning.just_in_time.model import FiringTimes, default_output
    from petrimax.planning.just_in_time.solve import schedule

    if due is None:
        raise InputError(
            f"To schedule a {model.kind}, give --due FILE: a table with the columns output and "
            "due. For its own pace and periodic timetable, use 'petrimax analyze'."
        )
    net = as_net(model, "schedule").expand()
    names = list(dict.fromkeys([*net.outputs, *net.transitions]))

    def read(path: Path, default: str | None = None) -> FiringTimes:
        # With no calendar yet, the times go on as they are written: dates among them start one.
        clock = net.clock if net.start else None
        return read_event_times(path, names, clock, numbered=True, default=default)

    wanted, past = read(due, default_output(net)), None if fired is None else read(fired)
    try:
        return schedule(model, due=wanted, fired=past, earliest=earliest, closest=closest)
    except InputError as error:
        option = (error.where or "").partition(" ")[0]
        raise error.locate({"due": due, "fired": fired}.get(option)) from None
