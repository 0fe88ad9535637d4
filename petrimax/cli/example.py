"""``petrimax example``."""

from __future__ import annotations

import json
import tomllib
from pathlib import Path

import click

from petrimax.cli.common import FILE
from petrimax.core.jobs import usual_request
from petrimax.core.result import Table
from petrimax.formats import bundled
from petrimax.formats.io import load
from petrimax.kinds import KINDS


def _describe(path: Path) -> tuple[str, str]:
    """A model's kind, and the comment on its first line."""
    text = path.read_text("utf-8")
    return tomllib.loads(text)["kind"], text.partition("\n")[0].lstrip("# ")


def _complete(ctx: click.Context, param: click.Parameter, begun: str) -> list[str]:
    return [name for name in bundled.catalogue() if name.startswith(begun)]


@click.command("example")
@click.argument("name", required=False, shell_complete=_complete)
@click.option("-o", "--output", type=FILE, metavar="OUT", help="The TOML file or folder to write.")
@click.option(
    "--json", "as_json", is_flag=True, help="Print the list, or the file written, as JSON."
)
def command(name: str | None, output: Path | None, as_json: bool) -> None:
    """List the bundled models, or write one out to try and to change.

    \b
    Example:
      petrimax example tanker_loop
    """
    if name is not None:
        path = bundled.copy_out(name, output)
        kind = _describe(path)[0]
        job, flags = usual_request(load(path))
        trial = " ".join([job, str(path), *(f"--{f}" for f in flags), *KINDS[kind].trial_flags])
        click.echo(
            json.dumps({"file": str(path), "kind": kind, "warnings": []}) if as_json else path
        )
        click.echo(f"The example is written. Try: petrimax {trial}", err=True)
        return
    columns = ("name", "kind", "about")
    rows = [(name, *_describe(path)) for name, path in bundled.catalogue().items()]
    examples = [dict(zip(columns, row, strict=True)) for row in rows]
    click.echo(
        json.dumps({"examples": examples, "warnings": []}, indent=1)
        if as_json
        else Table(columns, rows).text()
    )
