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
    "Write the picture to OUT, a .svg, .png, .pdf, .tex (TikZ) or .dot file. Give it again for "
    "more files. With no -o, the DOT source is printed."
)
@VIEW
@click.option(
    "--shade",
    type=click.Choice(["slack"]),
    help="Shade each place of a net by how much its time can grow before the cycle time does.",
)
@click.option("--no-caption", is_flag=True, help="Leave out the text beneath a net or a line.")
def command(
    model: Model, outputs: Sequence[Path], view: str | None, shade: str | None, no_caption: bool
) -> None:
    """Draw a model. A net has its critical circuit marked.

    \b
    Example:
      petrimax draw tanker_loop.toml -o loop.svg
    """
    # Imported here, so that listing the commands does not load the pictures.
    from petrimax.render.views import draw, write_picture

    options: dict[str, object] = {"shade": shade} if shade else {}
    if no_caption:
        options["caption"] = False
    picture = draw(model, None, view=view, **options)
    if not outputs:
        if not hasattr(picture, "source"):
            raise click.UsageError(
                "This view is a chart. Name a file for it, such as -o chart.svg."
            )
        click.echo(picture.source, nl=False)
    for path in outputs:
        write_picture(picture, path)
        click.echo(f"Wrote {path}", err=True)
