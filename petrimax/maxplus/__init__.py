"""Max-plus algebra: a ⊕ b = max(a, b), a ⊗ b = a + b, and ε = -inf.

Functions take float arrays, nested lists or a labelled `Matrix`, and give back the same kind.
``A[i, j]`` is the arc from j to i.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from petrimax.maxplus import minplus
from petrimax.maxplus.closure import DivergenceError, plus, star
from petrimax.maxplus.entries import EPS
from petrimax.maxplus.matrix import Matrix
from petrimax.maxplus.periodicity import cyclicity, transient
from petrimax.maxplus.products import add, identity, left_residual, matmul, power, right_residual
from petrimax.maxplus.spectrum import (
    CriticalGraph,
    critical_graph,
    cycle_times,
    eigenvalue,
    eigenvalues,
    eigenvectors,
)

if TYPE_CHECKING:
    from petrimax.maxplus.composition import feedback, parallel, series
    from petrimax.maxplus.state_space import StateSpace
    from petrimax.maxplus.switching import SwitchingSystem

_LAZY = {
    "StateSpace": "state_space",
    "SwitchingSystem": "switching",
    "feedback": "composition",
    "parallel": "composition",
    "series": "composition",
}

__all__ = [
    "EPS",
    "CriticalGraph",
    "DivergenceError",
    "Matrix",
    "StateSpace",
    "SwitchingSystem",
    "add",
    "critical_graph",
    "cycle_times",
    "cyclicity",
    "eigenvalue",
    "eigenvalues",
    "eigenvectors",
    "feedback",
    "identity",
    "left_residual",
    "matmul",
    "minplus",
    "parallel",
    "plus",
    "power",
    "right_residual",
    "series",
    "star",
    "transient",
]


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_LAZY[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
