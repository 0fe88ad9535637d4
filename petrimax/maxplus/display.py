"""Spell a matrix as text, LaTeX or HTML."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Sequence
from html import escape

from petrimax.core import values
from petrimax.maxplus.entries import Array, Labels

MOST_SHOWN = 30
"""Text and HTML show no more rows or columns than this."""

_LINE_WIDTH = 100  # letters, so that a row fits a wide terminal
_LATEX_SIGNS = str.maketrans(
    {sign: "\\" + sign for sign in "#$%&_{}"}
    | {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "`": r"\textasciigrave{}"}
    | {'"': r"\texttt{\char34}", "→": r"$\to$", "≥": r"$\ge$", "ε": r"$\varepsilon$"}
)


def number_text(value: float) -> str:
    """An entry for people: in full if it is a short decimal, and rounded otherwise."""
    if math.isinf(value):
        return "ε" if value < 0 else "∞"
    text = f"{value + 0.0:.15g}"
    return text if len(text) <= 12 or value.is_integer() else values.show(value)


def number_latex(value: float) -> str:
    """An entry for LaTeX's math mode."""
    digits, _, exponent = number_text(value).partition("e")
    if exponent:
        return rf"{digits} \cdot 10^{{{int(exponent)}}}"
    return {"ε": r"\varepsilon", "∞": r"\infty"}.get(digits, digits)


def one_line(name: str) -> str:
    """A name with spaces for line breaks and control characters."""
    return name if name.isprintable() else "".join(c if c.isprintable() else " " for c in name)


def name_latex(name: str) -> str:
    """A user's name for math mode, as text whatever signs it holds."""
    return rf"\text{{{one_line(name).translate(_LATEX_SIGNS).replace('--', '-{}-{}')}}}"


def _shown(count: int) -> Sequence[int | None]:
    """The indices to show, with None for the gap."""
    if count <= MOST_SHOWN:
        return range(count)
    return [*range(8), None, *range(count - 4, count)]


def _cells(array: Array, rows: Labels, columns: Labels) -> list[list[str]]:
    """The entries to show, under and beside whatever labels there are."""
    down, across = _shown(array.shape[0]), _shown(array.shape[1])
    lines = [
        ["…" if i is None or j is None else number_text(float(array[i, j])) for j in across]
        for i in down
    ]
    if rows is not None:
        for i, line in zip(down, lines, strict=True):
            line.insert(0, "…" if i is None else one_line(rows[i]))
    if columns is not None:
        heads = ["…" if j is None else one_line(columns[j]) for j in across]
        lines.insert(0, heads if rows is None else ["", *heads])
    return lines


def _note(array: Array) -> str:
    size = " × ".join(f"{count:,}" for count in array.shape)
    if not array.size:
        return f"({size}, empty)"
    return f"({size}, shown in part)" if max(array.shape) > MOST_SHOWN else ""


def _width(cell: str) -> int:
    """The columns of a terminal that text takes."""
    wide = sum(unicodedata.east_asian_width(sign) in "WF" for sign in cell)
    return len(cell) + wide - sum(bool(unicodedata.combining(sign)) for sign in cell)


def text(array: Array, rows: Labels, columns: Labels) -> str:
    """Aligned columns. Those that do not fit a line go on in a block below."""
    if not array.size:
        return _note(array)
    padded = []
    for index, column in enumerate(zip(*_cells(array, rows, columns), strict=True)):
        width = max(map(_width, column))
        align = str.ljust if rows is not None and index == 0 else str.rjust
        padded.append([align(cell, width - _width(cell) + len(cell)) for cell in column])
    margin = [] if rows is None else [padded.pop(0)]
    blocks = [[*margin, padded[0]]]
    for cells in padded[1:]:
        if sum(_width(other[0]) + 2 for other in blocks[-1]) + _width(cells[0]) > _LINE_WIDTH:
            blocks.append([*margin])
        blocks[-1].append(cells)
    parts = ["\n".join("  ".join(line) for line in zip(*block, strict=True)) for block in blocks]
    return "\n".join(filter(None, ("\n\n".join(parts), _note(array))))


def html(array: Array, rows: Labels, columns: Labels) -> str:
    """A table for a notebook."""
    if not array.size:
        return f"<p>{_note(array)}</p>"
    lines = []
    for i, line in enumerate(_cells(array, rows, columns)):
        cells = []
        for j, cell in enumerate(line):
            tag = (
                "th" if (columns is not None and i == 0) or (rows is not None and j == 0) else "td"
            )
            faint = ";opacity:0.5" if tag == "td" and cell == "ε" else ""
            cells.append(f'<{tag} style="text-align:right{faint}">{escape(cell)}</{tag}>')
        lines.append(f"<tr>{''.join(cells)}</tr>")
    caption = f"<caption>{_note(array)}</caption>" if _note(array) else ""
    # The classes keep MathJax from reading a $ in a name as the start of a formula.
    return f'<table class="tex2jax_ignore mathjax_ignore">{caption}{"".join(lines)}</table>'


def suits_mathjax(array: Array, rows: Labels, columns: Labels) -> bool:
    """Whether a notebook can set the matrix as a formula. It would show a name's escapes."""
    if array.ndim != 2 or array.dtype.kind != "f" or max(array.shape) > MOST_SHOWN:
        return False
    return all(
        name_latex(name) == rf"\text{{{name}}}" for name in (*(rows or ()), *(columns or ()))
    )


def latex(array: Array, rows: Labels, columns: Labels) -> str:
    """The whole matrix for math mode. An array, since pmatrix stops at ten columns."""
    if not array.size:
        return rf"(\,)_{{{array.shape[0]} \times {array.shape[1]}}}"
    lines = [list(map(number_latex, line)) for line in array.tolist()]
    layout, head = "c" * array.shape[1], ""
    if rows is not None:
        layout = "l|" + layout
        lines = [[name_latex(name), *line] for name, line in zip(rows, lines, strict=True)]
    if columns is not None:
        names = list(map(name_latex, columns))
        head = "  " + " & ".join(names if rows is None else ["", *names]) + " \\\\ \\hline\n"
    body = " \\\\\n".join("  " + " & ".join(line) for line in lines)
    table = f"\\begin{{array}}{{{layout}}}\n{head}{body}\n\\end{{array}}"
    return table if rows is not None or columns is not None else rf"\left({table}\right)"
