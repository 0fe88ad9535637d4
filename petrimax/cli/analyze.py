"""``petrimax analyze``."""

import click

from petrimax import kinds
from petrimax.cli.common import answers
from petrimax.core.model import Model


@answers("analyze")
@click.option(
    "-n",
    "--batches",
    type=click.IntRange(min=1),
    metavar="N",
    help="For a line, give the figures of a run of N batches, in place of the long run.",
)
def command(model: Model, batches: int | None) -> object:
    """Find the cycle time of a net or a line, and the circuit that limits it.

    The cycle time is the time between two firings, or two batches, in the long run. A net's
    tables are transitions, places and critical_circuit. A line also has timetable, machines and
    buffers.

    \b
    Example:
      petrimax analyze tanker_loop.toml
      petrimax analyze tanker_loop.toml --table places
      petrimax analyze tanker_loop.toml --json -o loop.svg
    """
    return kinds.resolve("api.analyze")(model, batches=batches)
