"""``petrimax convert``."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import click

from petrimax.cli.common import outputs_option, reads_model
from petrimax.core.errors import warn
from petrimax.core.model import Model
from petrimax.formats.io import save
from petrimax.net.graph import as_net


@click.command("convert")
@reads_model
@outputs_option(
    "The file to write. Any model goes to .toml or .xlsx; a net or a line also to .csv, .pnml, "
    ".tapn, .net, .ndr, .json, .d, .graphml, .npy or .mat; and a chain to .gr.",
    required=True,
)
@click.option(
    "--to", metavar="NAME", help="The format to write, such as pnml, whatever the suffix is."
)
@click.option(
    "--expand",
    is_flag=True,
    help="Write the equivalent net with no arc weights, in place of a line or a weighted net.",
)
def command(model: Model, outputs: Sequence[Path], to: str | None, expand: bool) -> None:
    """Write a model in another format. A warning lists what that format cannot hold.

    \b
    Example:
      petrimax convert tanker_loop.toml -o loop.pnml
    """
    if expand:
        net = as_net(model, "--expand")
        plain = net.expand() if net.is_weighted else net
        lost = ["levers"] * bool(model.levers) + ["own columns"] * bool(model.extra)
        if lost and plain is not model:
            warn(f"The expansion has other places, so it leaves out your {' and '.join(lost)}.")
        model = plain
    for note in model.notes:
        click.echo(f"Note: {note}", err=True)
    for path in outputs:
        save(model, path, to)
        click.echo(f"Wrote {path}", err=True)
