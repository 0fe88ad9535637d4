"""``petrimax schedule`` for a net or a line: against due times, or repeating."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import click

from petrimax.cli.common import FILE, given
from petrimax.core.errors import InputError
from petrimax.core.jobs import run_job
from petrimax.core.model import Model
from petrimax.core.result import Result
from petrimax.kinds import noun

if TYPE_CHECKING:
    from petrimax.core.search import Progress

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
    cyclic: bool = False,
    order: Mapping[str, list[str]] | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int | None = None,
    gap: float | None = None,
    progress: Progress | None = None,
) -> Result:
    """Order a net's resources, or find the latest inputs that keep its due times."""
    options = given(time_limit=time_limit, iterations=iterations, seed=seed, gap=gap, order=order)
    if cyclic:
        if unused := given(due=due, fired=fired, earliest=earliest, closest=closest):
            raise InputError(f"--{next(iter(unused))} does not apply with --cyclic. Leave one out.")
        return run_job("schedule", model, {"cyclic": True, "progress": progress, **options})
    if options:
        flag = next(iter(options)).replace("_", "-")
        raise InputError(
            f"--{flag} does not apply to a {noun(model.kind)} without --cyclic. Leave it out, or "
            "add --cyclic."
        )
    return _just_in_time(model, due, fired, earliest, closest)


def _just_in_time(
    model: Model, due: Path | None, fired: Path | None, earliest: str | None, closest: bool
) -> Result:
    # Imported here, so that --help loads no solver.
    from petrimax.formats.event_times import read_event_times
    from petrimax.net.graph import as_net
    from petrimax.planning.just_in_time.model import FiringTimes, default_output
    from petrimax.planning.just_in_time.solve import schedule

    if due is None:
        raise InputError(
            f"To schedule a {noun(model.kind)}, give --due FILE: a table with the columns output "
            "and due. To order its shared resources, give --cyclic. For its own pace and periodic "
            "timetable, use 'petrimax analyze'."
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
