"""A LaTeX document of a matrix, a system or a net's equations."""

from __future__ import annotations

import re

import numpy as np

from petrimax.core.errors import InputError
from petrimax.core.model import Model
from petrimax.maxplus.matrix import Matrix
from petrimax.maxplus.power_series.matrices import SeriesMatrix
from petrimax.maxplus.power_series.series import Series
from petrimax.maxplus.systems import System, matrices_of
from petrimax.net.translate import to_state_space

MOST_COLUMNS = 100
"""TeX runs out of memory, and a page out of width, on a matrix much larger than this."""

_MOST_LETTERS = 2_400  # at under 7 points each, within TeX's greatest length
_MOST_TERMS = 300  # of series, at about 50 points each, likewise
_PREAMBLE = r"""\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{amsmath, graphicx}
\allowdisplaybreaks
% \fit shrinks a formula that is wider than the page.
\newcommand{\fit}[1]{\sbox0{$#1$}\ifdim\wd0>\linewidth\resizebox{\linewidth}{!}{\box0}\else\box0\fi}
\begin{document}
"""


def write(thing: object) -> str:
    """A document that compiles as it is. A net or a line gives its state space."""
    if isinstance(thing, Model):
        thing = to_state_space(thing)
    elif isinstance(thing, np.ndarray | list | tuple):
        thing = Matrix(thing)
    if not hasattr(thing, "to_latex"):
        raise InputError("Only matrices and equations have a LaTeX form. Use .csv or .html.")
    matrices = matrices_of(thing).values() if isinstance(thing, System) else [thing]
    size = max(max(getattr(matrix, "shape", [0])) for matrix in matrices)
    if size > MOST_COLUMNS:
        raise InputError(
            f"A matrix has {size:,} rows or columns, and LaTeX can set {MOST_COLUMNS}. "
            "Ask for --equations instead, or use .csv or .mat."
        )
    for matrix in matrices:
        if sum(len(name) + 2 for name in getattr(matrix, "columns", None) or ()) > _MOST_LETTERS:
            raise InputError(
                "The names of the columns are together wider than LaTeX can set. Shorten them, "
                "ask for --equations instead, or use .csv or .mat."
            )
    body = thing.to_latex()
    if body.count(r"\gamma") > _MOST_TERMS:
        raise InputError(
            f"The series have over {_MOST_TERMS} terms, which is wider than LaTeX can set. "
            "Use .csv or .json."
        )
    if isinstance(thing, Matrix | Series | SeriesMatrix):
        body = f"\\[\n{body}\n\\]"
    body = re.sub(r"(?m)^\\\]$", r"}\\]", re.sub(r"(?m)^\\\[$", r"\\[\\fit{", body))
    return f"{_PREAMBLE}{body}\n\\end{{document}}\n"
