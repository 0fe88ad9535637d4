"""``petrimax report``."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from petrimax.cli.common import (
    SEED,
    TIME_LIMIT,
    given,
    outputs_option,
    progress_bar,
    reads_model,
)
from petrimax.core.errors import InputError, NoAnswerError
from petrimax.core.model import Model


@click.command("report")
@reads_model
@outputs_option("The .html file.", required=True)
@click.option("--title", metavar="TEXT", help="The heading.  [default: the model's name or file]")
@click.option("--method", metavar="NAME", help="As for route or schedule.")
@TIME_LIMIT
@SEED
@click.option(
    "--quantity", metavar="Q", help="Plant: the campaign for Q, in place of the cyclic one."
)
@click.option("--cyclic", is_flag=True, help="Plant: the repeating campaign.  [default]")
@click.option("--storage", metavar="T", help="Plant: the longest time in stock.")
def command(model: Model, outputs: Sequence[Path], title: str | None, **flags: Any) -> int:
    """Write one page about a model, which works offline and can be mailed.

    For any other question, give its own command -o x.html.

    \b
    Example:
      petrimax report sugar_mill.toml -o mill.html
    """
    from petrimax.formats import files
    from petrimax.render.report.contents import contents, solve
    from petrimax.render.report.page import page

    for path in outputs:
        if path.suffix.lower() not in (".html", ".htm"):
            raise InputError("A report is HTML. Give it the suffix .html.", file=path)
    with progress_bar() as progress:
        answer = solve(model, progress=progress, **given(**flags))
    heading = title or model.name or click.get_current_context().params["file"].name
    parts = contents(model, answer)
    click.echo(parts[0].text, err=isinstance(answer, NoAnswerError))
    html = page(heading, parts)
    for path in outputs:
        files.write(path, html)
        click.echo(f"Wrote {path}", err=True)
    return 0 if parts[0].ok else 1
