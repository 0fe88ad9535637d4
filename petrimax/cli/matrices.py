"""``petrimax matrices``."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from petrimax.cli.common import answers
from petrimax.core.model import Model


def _save(result: Any, path: Path) -> None:
    from petrimax.formats.io import save

    table = click.get_current_context().params["table"]
    save(result, path, table=table if path.suffix.lower() == ".npy" else None)


@answers("matrices", dict.fromkeys((".tex", ".npy", ".mat"), _save))
@click.option("--implicit", is_flag=True, help="Give A0, A1, … instead of the state space.")
@click.option("--equations", is_flag=True, help="Give the dater equations, for a net of any size.")
def command(model: Model, implicit: bool, equations: bool) -> Any:
    """The max-plus matrices of a net or a line, or of a plant's modes.

    They are those of x(k) = A x(k-1) ⊕ B u(k), y(k) = C x(k) ⊕ D u(k), where A[i, j] is the arc
    from j to i. -o also writes .tex (LaTeX), .mat, and .npy with the matrix that --table names.

    \b
    Example:
      petrimax matrices tanker_loop.toml -o loop.tex
    """
    from petrimax.net.graph import as_net
    from petrimax.net.translate import to_implicit, to_state_space

    if model.kind == "plant" and not (implicit or equations):
        return model.modes()  # type: ignore[attr-defined]
    net = as_net(model, "matrices")
    if implicit:
        return to_implicit(net)
    return to_implicit(net)._daters if equations else to_state_space(net)
