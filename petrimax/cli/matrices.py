"""``petrimax matrices``."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, cast

import click

from petrimax.cli.common import answers
from petrimax.core.model import Model
from petrimax.core.result import Result
from petrimax.kinds import resolve

if TYPE_CHECKING:
    from petrimax.planning.plant import Plant


def _save(result: object, path: Path) -> None:
    table = click.get_current_context().params["table"]
    resolve("formats.io.save")(result, path, table=table if path.suffix.lower() == ".npy" else None)


@answers("matrices", dict.fromkeys((".tex", ".npy", ".mat"), _save))
@click.option(
    "--implicit",
    is_flag=True,
    help="Give the implicit form, with a matrix A0, A1, … for each number of tokens.",
)
@click.option(
    "--equations",
    is_flag=True,
    help="Give an equation for the firing times of each transition. This works at any size.",
)
def command(model: Model, implicit: bool, equations: bool) -> Result:
    """Give the max-plus matrices of a net or a line, or of a plant's modes.

    The matrices are those of x(k) = A x(k-1) ⊕ B u(k) and y(k) = C x(k) ⊕ D u(k). Here x, u and y
    are the times of the k-th firings of the states, the inputs and the outputs, and ⊕ takes the
    later of two times. A[i, j] is how long i waits after j, and ε means that it does not wait.

    Besides the usual files, -o writes LaTeX (.tex), MATLAB (.mat), and numpy's .npy with the one
    matrix that --table names.

    \b
    Example:
      petrimax matrices tanker_loop.toml -o loop.tex
    """
    # Imported here so that `petrimax --help` does not load the algebra.
    from petrimax.net.graph import as_net
    from petrimax.net.translate import to_equations, to_implicit, to_state_space

    if model.kind == "plant" and not (implicit or equations):
        return cast("Plant", model).modes()
    net = as_net(model, "matrices")
    if implicit:
        return to_implicit(net)
    return to_equations(net) if equations else to_state_space(net)
