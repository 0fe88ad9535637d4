"""A net's dater equations, and the implicit form that writes them as matrices."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from petrimax.core import values
from petrimax.core.errors import InputError
from petrimax.maxplus import display
from petrimax.maxplus.entries import EPS
from petrimax.maxplus.matrix import Matrix, labelled
from petrimax.maxplus.realization import MOST_STATES, refuse_size
from petrimax.maxplus.sparse import Stored, joined
from petrimax.maxplus.systems import System, json_rows, signal_names
from petrimax.net.equations import Equations, step
from petrimax.net.graph import EventGraph, transition_index

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_Block = tuple[tuple[str, ...], tuple[str, ...], dict[int, Stored]]  # rows, columns, by tokens

MOST_ENTRIES = 4 * MOST_STATES**2
"""The limit on the entries of all matrices of an implicit form together."""


def state_mask(net: EventGraph) -> np.ndarray:
    """The transitions in x: all but the inputs, and the outputs that nothing waits for."""
    states = np.ones(len(net.transitions), bool)
    states[[transition_index(net, name) for name in net.outputs]] = False
    states[net.source] = True
    states[[transition_index(net, name) for name in net.inputs]] = False
    return states


class ImplicitForm(System):
    """A net's equations as one matrix for each number of tokens. `to_implicit` makes it.

    The equations are ``x(k) = ⊕ A[m] x(k-m) ⊕ B[m] u(k-m)`` and ``y(k) = ⊕ C[m] x(k-m) ⊕ D[m]
    u(k-m)``, summed over m. The form is implicit because x(k) stands on both sides. A term whose k
    - m is less than 1 stands for an initial token, and is 0.

    ``A``, ``B``, ``C`` and ``D`` map a number of tokens m to the matrix of the places that hold
    that many. Each has m = 0, and A has m = 1 too. Any other m that no place has is left out.

    Attributes
    ----------
    states, inputs, outputs
        The transitions in x, u and y.
    unit
        The unit of every time, or None.

    Examples
    --------
    >>> import petrimax as pm
    >>> form = pm.to_implicit(pm.example("tanker_loop"))
    >>> float(form.A[2]["depart", "arrive"])
    2.0
    """

    _title = "Implicit form"

    def __init__(self, net: EventGraph) -> None:
        self._net = net.copy()
        self._daters = Equations(self._net)
        self.states = tuple(net.transitions.take(np.flatnonzero(state_mask(net))))
        self.inputs, self.outputs, self.unit = net.inputs, net.outputs, net.unit

    @property
    def A(self) -> dict[int, Matrix]:
        """The places from states to states, by their tokens."""
        return self._blocks["A"]

    @property
    def B(self) -> dict[int, Matrix]:
        """The places from inputs to states, by their tokens."""
        return self._blocks["B"]

    @property
    def C(self) -> dict[int, Matrix]:
        """The places from states to outputs, by their tokens."""
        return self._blocks["C"]

    @property
    def D(self) -> dict[int, Matrix]:
        """The places from inputs to outputs, by their tokens."""
        return self._blocks["D"]

    def sparse(self) -> dict[str, dict[int, csr_array]]:
        """Give the matrices in scipy's sparse form, which has no limit on the number of states.

        Returns
        -------
        dict
            Under "A", "B", "C" and "D", the matrices by their tokens. A missing entry is ε.
        """
        return {
            key: {m: matrix.to_scipy() for m, matrix in block.items()}
            for key, (_, _, block) in self._stored().items()
        }

    @cached_property
    def _blocks(self) -> dict[str, dict[int, Matrix]]:
        for what, names in signal_names(self).items():
            refuse_size(len(names), what)
        return {
            key: {m: labelled(matrix.dense(key), rows, columns) for m, matrix in block.items()}
            for key, (rows, columns, block) in self._stored(dense=True).items()
        }

    def _stored(self, *, dense: bool = False) -> dict[str, _Block]:
        net = self._net
        x, u, y = np.full((3, len(net.transitions)), -1)
        for positions, names in ((x, self.states), (u, self.inputs), (y, self.outputs)):
            positions[[transition_index(net, name) for name in names]] = np.arange(len(names))
        # An output that is also a state or an input reads that signal, and not its own places.
        repeated = (x >= 0) | (u >= 0)
        states, inputs = (x, self.states), (u, self.inputs)
        outputs = np.where(repeated, -1, y), self.outputs
        sides = {"A": (states, states), "B": (states, inputs), "C": (outputs, states)}
        sides["D"] = outputs, inputs
        blocks: dict[str, _Block] = {}
        entries = 0
        for key, ((row, rows), (column, columns)) in sides.items():
            places = np.flatnonzero((row[net.target] >= 0) & (column[net.source] >= 0))
            counts = np.union1d(net.tokens[places], [0, 1] if key == "A" else [0])
            # Even a tiny matrix is an object, which takes the room of about 100 entries.
            entries += len(counts) * max(len(rows) * (len(columns) if dense else 1), 100)
            if entries > MOST_ENTRIES:
                raise InputError(
                    f"The implicit form would have {len(counts):,} matrices {key} of "
                    f"{len(rows):,} × {len(columns):,}, one for each number of tokens. The limit "
                    f"is {MOST_ENTRIES:,} entries. The dater equations need no matrices."
                )
            places = places[np.argsort(net.tokens[places], kind="stable")]
            layers = np.split(places, np.searchsorted(net.tokens[places], counts[1:]))
            shape, block = (len(rows), len(columns)), {}
            for m, own in zip(counts.tolist(), layers, strict=True):
                cells = row[net.target[own]], column[net.source[own]]
                block[m] = Stored.merged(shape, *cells, net.time[own])
            if key in "CD":
                same = (y >= 0) & (column >= 0)
                reads = Stored.merged(shape, y[same], column[same], np.zeros(same.sum()))
                block[0] = joined([block[0], reads])
            blocks[key] = rows, columns, block
        return blocks

    def equations(self, *, latex: bool = False) -> str:
        """Write the dater equations, which give the time of the k-th firing of each transition.

        They take time and space in proportion to the net, so they have no limit of size.

        Parameters
        ----------
        latex
            Write LaTeX instead of plain text.

        Returns
        -------
        str
            A line for each transition, with a term for each place before it.
        """
        return self._daters.to_latex() if latex else "\n".join(self._daters.lines())

    def to_latex(self) -> str:
        """Write the dater equations and the matrices in LaTeX.

        Returns
        -------
        str
            Displayed formulas, which need the amsmath package.
        """
        return f"{self._daters.to_latex()}\n{super().to_latex()}"

    def _equations(self) -> list[str]:
        return [*self._daters.lines(display.MOST_SHOWN), "", *super()._equations()]

    def _terms(self) -> dict[str, list[tuple[str, str]]]:
        def terms(key: str, signal: str) -> list[tuple[str, str]]:
            return [
                (f"{key}{m}", signal + step(m))
                for m, matrix in self._blocks[key].items()
                if key == "A" or (matrix > EPS).any()
            ]

        sides = {"x": terms("A", "x") + terms("B", "u"), "y": terms("C", "x") + terms("D", "u")}
        return sides if self.outputs else {"x": sides["x"]}

    def _matrices(self) -> dict[str, Matrix]:
        blocks = self._blocks.items()
        return {f"{key}{m}": matrix for key, block in blocks for m, matrix in block.items()}

    def to_dict(self) -> dict[str, values.Json]:
        matrices = {
            key: {str(m): json_rows(matrix) for m, matrix in block.items()}
            for key, block in self._blocks.items()
        }
        return {**signal_names(self), **matrices, **self._daters.to_dict()}
