"""``petrimax convert``."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import click

from petrimax.cli.common import outputs_option, reads_model
from petrimax.core.model import Model


@click.command("convert")
@reads_model
@outputs_option(
    "The file to write: .toml .xlsx; for nets .csv .pnml .net .json .d .graphml .npy .mat; "
    "for chains .gr.",
    required=True,
)
@click.option("--to", metavar="NAME", help="The format of OUT, if its suffix does not say.")
@click.option("--expand", is_flag=True, help="Write the plain net of a line or of a weighted net.")
def command(model: Model, outputs: Sequence[Path], to: str | None, expand: bool) -> None:
    """Write a model in another format. A warning lists what that format cannot hold.

    \b
    Example:
      petrimax convert tanker_loop.toml -o loop.pnml
    """
    from petrimax.formats.io import save
    from petrimax.net.graph import as_net

    if expand:
        net = as_net(model, "--expand")
        model = net.expand() if net.is_weighted else net
    for note in model.notes:
        click.echo(f"Note: {note}", err=True)
    for path in outputs:
        save(model, path, to)
        click.echo(f"Wrote {path}", err=True)
