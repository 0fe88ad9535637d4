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
    help="How many firings of each transition to list. A net with choices stops before any "
    "transition fires more often.  [default: 10, or as many as --inputs has]",
)
@click.option(
    "--inputs",
    type=FILE,
    metavar="CSV",
    help="A table of when the inputs fire, with a column for each.",
)
@click.option("--at", metavar="TIME", help="Also give the tokens in each place at this time.")
@click.option("--until", metavar="TIME", help="For a general net: end the run at this time.")
@click.option(
    "--priority",
    metavar="A,B",
    multiple=True,
    help="For a general net: the transitions that win a choice, the strongest first.  "
    "[default: the order of the file]",
)
@click.option(
    "--seed",
    type=click.IntRange(min=0),
    metavar="N",
    help="For a general net: settle choices by chance. The same seed gives the same run.",
)
def command(
    model: Model,
    n: int | None,
    inputs: Path | None,
    at: str | None,
    until: str | None,
    priority: tuple[str, ...],
    seed: int | None,
) -> Result:
    """List the earliest firings of a net, or the earliest starts on a line.

    In a general net, priority or chance decides between transitions that compete for a token.

    \b
    Example:
      petrimax simulate tanker_loop.toml -n 6 -o gantt.svg
      petrimax simulate shared_oven.toml --until 480 --seed 1
    """
    # Imported here, so that --help does not wait for numpy.
    from petrimax.analysis.simulation import input_names, simulate, with_marking
    from petrimax.formats.event_times import read_event_times

    times = None
    if inputs is not None:
        times = read_event_times(inputs, input_names(model), model.clock)
    known = getattr(model, "transitions", ())  # a name may have a comma of its own
    ranked = [name for text in priority for name in ([text] if text in known else text.split(","))]
    result = simulate(model, n, inputs=times, until=until, priority=ranked or None, seed=seed)
    return result if at is None else with_marking(result, at)
