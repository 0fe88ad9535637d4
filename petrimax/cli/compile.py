"""``petrimax compile``."""

from __future__ import annotations

import json
import time

import click

from petrimax.cli.common import progress_bar


@click.command("compile")
@click.option("--workers", type=int, metavar="N", help="Processes to use; by default one a core.")
@click.option("--json", "as_json", is_flag=True, help="Print the folder and the time as JSON.")
def command(workers: int | None, as_json: bool) -> None:
    """Compile every solver now, so that first runs have full speed.

    Run it once after installing, as when you build an image or prepare a classroom. Without it,
    each solver is compiled when it first has a large job.

    \b
    Example:
      petrimax compile
    """
    from petrimax.studies.compiling import compile_all  # here, since it imports every solver

    began = time.monotonic()
    with progress_bar() as progress:
        folder = compile_all(workers=workers, progress=progress)
    seconds = round(time.monotonic() - began)
    click.echo(
        json.dumps({"folder": str(folder), "seconds": seconds, "warnings": []})
        if as_json
        else f"Every solver is compiled, after {seconds} seconds. The code is kept in {folder}."
    )
