"""``petrimax report``."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import click

from petrimax.cli.common import (
    GAP,
    ITERATIONS,
    SEED,
    TIME_LIMIT,
    given,
    outputs_option,
    progress_bar,
    reads_model,
)
from petrimax.core.console import printable
from petrimax.core.errors import InputError, NoAnswerError
from petrimax.core.model import Model
from petrimax.formats import files


@click.command("report")
@reads_model
@outputs_option("The .html file to write.", required=True)
@click.option("--title", metavar="TEXT", help="The heading.  [default: the model's name or file]")
@click.option(
    "--method", metavar="NAME", help="The method that solves the model, as for route or schedule."
)
@TIME_LIMIT
@ITERATIONS
@SEED
@GAP
@click.option("--quantity", metavar="Q", help="For a plant: report on making the amount Q, once.")
@click.option(
    "--cyclic", is_flag=True, help="For a plant: report on the campaign that repeats.  [default]"
)
@click.option(
    "--storage", metavar="T", help="For a plant: the longest time that a product may stay in stock."
)
def command(model: Model, outputs: Sequence[Path], title: str | None, **flags: object) -> int:
    """Write one page about a model, which works offline and can be mailed.

    It opens with the best changes that a few seconds find; --time-limit allows more.
    To report on another question, add -o x.html to the command that answers it.

    \b
    Example:
      petrimax report sugar_mill.toml -o mill.html
    """
    # Imported here, so that listing the commands does not load every solver.
    from petrimax.render.report.contents import answer_and_parts
    from petrimax.render.report.page import page_html

    for path in outputs:
        if path.suffix.lower() not in (".html", ".htm"):
            raise InputError("A report is HTML. Give it the suffix .html.", file=path)
    with progress_bar() as progress:
        answer, parts = answer_and_parts(model, None, given(progress=progress, **flags))
    heading = title or model.name or click.get_current_context().params["file"].name
    click.echo(printable(parts[0].text), err=isinstance(answer, NoAnswerError))
    html = page_html(heading, parts)
    for path in outputs:
        files.write(path, html)
        click.echo(f"Wrote {path}", err=True)
    return 0 if parts[0].ok else 1
