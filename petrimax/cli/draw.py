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
    "Write the picture to OUT, a .svg, .png, .pdf or .dot file. Give it again for more files. "
    "With no -o, the DOT source is printed."
)
@VIEW
def command(model: Model, outputs: Sequence[Path], view: str | None) -> None:
    """Draw a model. A net has its critical circuit marked.

    \b
    Example:
      petrimax draw tanker_loop.toml -o loop.svg
    """
    # Imported here, so that listing the commands does not load the pictures.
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
