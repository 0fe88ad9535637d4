"""petrimax analyze"""

from __future__ import annotations

from typing import Any

import click

from petrimax.cli.common import answers


@answers("analyze")
@click.option(
    "-n",
    "--batches",
    type=click.IntRange(min=1),
    metavar="N",
    help="Lines: give the figures of a run of N batches, in place of the long run.",
)
def command(model: Any, batches: int | None) -> Any:
    """Find the cycle time of a net or a line, and the circuit that limits it.

    A net's tables are transitions, places and critical_circuit.

    \b
    Example:
      petrimax analyze tanker_loop.toml
      petrimax analyze tanker_loop.toml --table places
      petrimax analyze tanker_loop.toml --json -o loop.svg
    """
    from petrimax.api import analyze

    return analyze(model, batches=batches)
