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
from petrimax.cli.flags import solver_flags, solver_options
from petrimax.core.console import printable
from petrimax.core.errors import InputError, NoAnswerError
from petrimax.core.model import Model
from petrimax.formats import files


@click.command("report")
@reads_model
@outputs_option("The .html file to write.", required=True)
@click.option("--title", metavar="TEXT", help="The heading.  [default: the model's name or file]")
@solver_flags("report")
@TIME_LIMIT
@ITERATIONS
@SEED
@GAP
def command(model: Model, outputs: Sequence[Path], title: str | None, **flags: object) -> int:
    """Write one page about a model, which works offline and can be mailed.

    It opens with the best changes that a few seconds find; --time-limit allows more.
    A plant with no --quantity gets its cyclic campaign.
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
    options = solver_options(model, flags)
    with progress_bar() as progress:
        answer, parts = answer_and_parts(model, None, options | given(progress=progress, **flags))
    heading = title or model.name or click.get_current_context().params["file"].name
    click.echo(printable(parts[0].text), err=isinstance(answer, NoAnswerError))
    html = page_html(heading, parts)
    for path in outputs:
        files.write(path, html)
        click.echo(f"Wrote {path}", err=True)
    return 0 if parts[0].ok else 1
