"""``petrimax transfer``."""

from __future__ import annotations

from pathlib import Path

import click

from petrimax.cli.common import answers
from petrimax.core.model import Model
from petrimax.core.result import Result
from petrimax.kinds import resolve

FROM = click.option(
    "--from",
    "sources",
    multiple=True,
    metavar="NAME",
    help="Take this transition as an input, in place of the model's own. Give it again for more.",
)
TO = click.option(
    "--to",
    "targets",
    multiple=True,
    metavar="NAME",
    help="Take this transition as an output, in place of the model's own. Give it again for more.",
)


def _save_formula(result: object, path: Path) -> None:
    resolve("formats.files.write")(path, resolve("formats.latex.write")(result))


@answers("transfer", {".tex": _save_formula})
@FROM
@TO
def command(model: Model, sources: tuple[str, ...], targets: tuple[str, ...]) -> Result:
    """Give the transfer function of a net or a line: how its outputs follow from its inputs.

    Each entry is a series in γ and δ. Its term γⁿδᵗ says that an output comes n firings and at
    least a time t after the input. Besides the usual files, -o writes the formula in LaTeX (.tex).

    \b
    Example:
      petrimax transfer tanker_loop.toml -o response.svg
    """
    from petrimax.analysis.transfer import transfer  # here, so that --help loads no algebra

    return transfer(model, inputs=sources or None, outputs=targets or None)
