"""``petrimax simulate``."""

from __future__ import annotations

from pathlib import Path

import click

from petrimax.cli.common import FILE, answers
from petrimax.core.model import Model
from petrimax.core.result import Result


@answers("simulate")
@click.option(
    "-n",
    "--firings",
    "n",
    type=click.IntRange(min=0),
    metavar="N",
    help="How many firings of each transition to list.  [default: 10, or as many as --inputs has]",
)
@click.option(
    "--inputs",
    type=FILE,
    metavar="CSV",
    help="A table of when the inputs fire, with a column for each.",
)
@click.option("--at", metavar="TIME", help="Also give the tokens in each place at this time.")
def command(model: Model, n: int | None, inputs: Path | None, at: str | None) -> Result:
    """List the earliest firings of a net, or the earliest starts on a line.

    \b
    Example:
      petrimax simulate tanker_loop.toml -n 6 -o gantt.svg
    """
    # Imported here, so that --help does not wait for numpy.
    from petrimax.analysis.simulation import simulate, sources, with_marking
    from petrimax.formats.event_times import read_event_times
    from petrimax.net.graph import as_net

    times = None
    if inputs is not None:
        times = read_event_times(inputs, sources(as_net(model, "simulate").expand()), model.clock)
    result = simulate(model, n, inputs=times)
    return result if at is None else with_marking(result, at)
