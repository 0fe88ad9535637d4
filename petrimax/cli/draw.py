"""``petrimax draw``."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import click

from petrimax.cli.common import VIEW, outputs_option, reads_model
from petrimax.core.model import Model


@click.command("draw")
@reads_model
@outputs_option(
    "The picture: .svg, .png, .pdf or .dot. Repeatable. With none, print the DOT source."
)
@VIEW
def command(model: Model, outputs: Sequence[Path], view: str | None) -> None:
    """Draw a model. A net has its critical circuit marked.

    \b
    Example:
      petrimax draw tanker_loop.toml -o loop.svg
    """
    from petrimax.render.views import draw, write_picture

    picture = draw(model, view=view)
    if not outputs:
        if not hasattr(picture, "source"):
            raise click.UsageError(
                "This view is a chart. Name a file for it, such as -o chart.svg."
            )
        click.echo(picture.source, nl=False)
    for path in outputs:
        write_picture(picture, path)
        click.echo(f"Wrote {path}", err=True)
