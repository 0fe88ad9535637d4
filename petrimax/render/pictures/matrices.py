"""A matrix as its precedence graph, and a system's matrix A as a map of its entries."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from petrimax.maxplus.display import MOST_SHOWN, number_text, one_line
from petrimax.maxplus.matrix import Matrix
from petrimax.maxplus.state_space import StateSpace
from petrimax.net.graph import EventGraph
from petrimax.net.implicit import ImplicitForm
from petrimax.render.charts.axes import new_axes
from petrimax.render.diagram.drawn import NetDiagram
from petrimax.render.pictures.net import precedence_graph
from petrimax.render.pictures.net_diagrams import MOST_PLACES

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_CELLS = 250  # along a side, so that each is at least a pixel wide
_MOST_NUMBERED = 14  # rows, beyond which a number no longer fits its cell
_LONGEST_NAME = 24  # letters, so that the labels leave room for the matrix


def entries(system: StateSpace | ImplicitForm, ax: Axes | None = None) -> Axes:
    """Each finite entry of A as a coloured cell. An implicit form shows A0 ⊕ A1 ⊕ …."""
    ax = new_axes(ax, 7, 6)
    if isinstance(system, StateSpace):
        title, matrix = "A", np.asarray(system.A)
    else:
        title, matrix = "A0 ⊕ A1 ⊕ …", np.max(list(system.A.values()), axis=0)
    size = len(matrix)
    ax.set(
        title=f"{title}, {size:,} × {size:,}. A blank cell is ε: no arc.",
        xlabel="from",
        ylabel="to",
    )
    if not np.isfinite(matrix).any():
        ax.set(xticks=[], yticks=[])
        return ax
    # A cell stands for the greatest of a block, so that no lone entry falls between pixels.
    block = -(-size // _MOST_CELLS)
    firsts = np.arange(0, size, block)
    cells = np.maximum.reduceat(np.maximum.reduceat(matrix, firsts, 0), firsts, 1)
    end = len(firsts) * block - 0.5
    image = ax.imshow(
        np.ma.masked_invalid(cells), "viridis", interpolation="none", extent=(-0.5, end, end, -0.5)
    )
    ax.figure.colorbar(image, ax=ax, shrink=0.7, label=f"{system.unit}s" if system.unit else "time")
    if size <= MOST_SHOWN:
        names = [one_line(name) for name in system.states]
        names = [n if len(n) <= _LONGEST_NAME else f"{n[:10]}…{n[-13:]}" for n in names]
        ax.set_xticks(range(size), names, rotation=45, ha="right", rotation_mode="anchor")
        ax.set_yticks(range(size), names)
    if size <= _MOST_NUMBERED:
        low, high = image.get_clim()
        for row, column in np.argwhere(np.isfinite(matrix)):
            value = float(matrix[row, column])
            color = "black" if value > 0.4 * low + 0.6 * high else "white"
            ax.text(column, row, number_text(value), ha="center", va="center", color=color, size=8)
    return ax


def graph(matrix: Matrix, *, most: int = MOST_PLACES, caption: bool = True) -> NetDiagram:
    """The precedence graph: an arc from j to i for each finite ``A[i, j]``, at most ``most``."""
    return precedence_graph(EventGraph.from_matrix(matrix), most, caption)


VIEWS = {
    Matrix: {"graph": graph},
    StateSpace: {"matrix": entries},
    ImplicitForm: {"matrix": entries},
}
