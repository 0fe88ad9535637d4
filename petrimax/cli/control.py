"""``petrimax control``."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from petrimax import api
from petrimax.cli.assignments import assignments
from petrimax.cli.common import FILE, Decorator, answers, given
from petrimax.cli.transfer import FROM, TO
from petrimax.core.errors import InputError
from petrimax.core.model import Model
from petrimax.core.result import Result

_NET_FILES = (".toml", ".pnml")


def _save_net(result: Any, path: Path) -> None:
    api.save(result.net, path)


def _gap_option(flag: str, which: str) -> Decorator:
    text = f"With --due: the {which} time between two firings of each input, or of one."
    return click.option(flag, multiple=True, metavar="[NAME=]TIME", help=text)


@answers("control", dict.fromkeys(_NET_FILES, _save_net))
@click.option(
    "--reference",
    metavar="SERIES|FILE",
    help="What no output may be later than: a series such as 'd^5 (g d^7)*', or another net.  "
    "[default: the net itself]",
)
@click.option(
    "--feedback",
    type=click.Choice(("output", "state", "none"), case_sensitive=False),
    help="What the controller measures.  [default: output]",
)
@click.option(
    "--batches",
    type=click.IntRange(min=1),
    metavar="N",
    help="The length of the run that shows the gain.  [default: 20]",
)
@FROM
@TO
@click.option(
    "--due",
    type=FILE,
    metavar="CSV",
    help="A table of when the outputs are due. With it, the control is predictive.",
)
@click.option(
    "--horizon",
    type=click.IntRange(min=1),
    metavar="N",
    help="With --due: how many firings each plan looks ahead.  [default: all]",
)
@click.option("--earliest", metavar="TIME", help="With --due: allow no input before this time.")
@_gap_option("--min-gap", "least")
@_gap_option("--max-gap", "most")
@click.option(
    "--disturbances",
    type=FILE,
    metavar="CSV",
    help="With --due: a table of delays, with the columns transition, firing and time.",
)
@click.option(
    "--weight",
    type=float,
    metavar="W",
    help="With --due: the worth of a later input against a late output.  [default: next to none]",
)
def command(
    model: Model,
    reference: str | None,
    sources: tuple[str, ...],
    targets: tuple[str, ...],
    due: Path | None,
    disturbances: Path | None,
    min_gap: tuple[str, ...],
    max_gap: tuple[str, ...],
    **plain: object,
) -> Result:
    """Design a controller that releases work into a net or a line as late as possible.

    It gives a precompensator and a feedback with which no output is later than a reference, and
    -o new.toml saves the controlled net. With --due it runs a model-predictive controller instead.

    \b
    Example:
      petrimax control tanker_loop.toml -o controlled.toml
    """
    # Imported here, so that --help loads no solver.
    from petrimax.formats.event_times import read_event_times
    from petrimax.net.graph import as_net
    from petrimax.net.line import refuse_shifts
    from petrimax.planning.control import control
    from petrimax.planning.just_in_time.model import default_output

    options = given(inputs=sources, outputs=targets, **plain)
    options |= given(min_gap=_gaps(min_gap, "--min-gap"), max_gap=_gaps(max_gap, "--max-gap"))
    if reference is not None:
        options["reference"] = api.load(reference) if _is_file(reference) else reference
    if due is not None:  # before the net, whose warning would say that they are left out
        refuse_shifts(model, "Predictive control")
    net = as_net(model, "control")
    names = list(dict.fromkeys([*net.outputs, *net.transitions]))
    if due is not None:
        for path in click.get_current_context().params["outputs"]:
            if path.suffix.lower() in _NET_FILES:
                raise InputError("A predictive controller is no net. Use .csv or .json.", file=path)
        # With no calendar yet, the times go on as they are written: dates among them start one.
        clock, default = net.clock if net.start else None, default_output(net)
        options["due"] = read_event_times(due, names, clock, numbered=True, default=default)
    if disturbances is not None:
        options["disturbances"] = read_event_times(disturbances, names, numbered=True)
    result: Result = control(model, **options)
    return result


def _is_file(text: str) -> bool:
    """Whether a reference names a file. No series ends in the suffix of a model's."""
    try:
        return Path(text).exists() or Path(text).suffix.lower() in (*_NET_FILES, ".csv", ".xlsx")
    except (OSError, ValueError):  # a long series is no name for a file
        return False


def _gaps(texts: Sequence[str], flag: str) -> str | dict[str, str] | None:
    if len(texts) == 1 and "=" not in texts[0]:
        return texts[0]
    return assignments(texts, flag, "cane=2") or None
