"""Turn a matrix pasted from MATLAB, Scilab, Python, Mathematica or LaTeX into plain rows."""

from __future__ import annotations

import re

_COMMENT = re.compile(r"(?m)(?:#|//|%(?![01]\b|inf\b)).*$")
_NAME = r"(?:[\w\\{}^.]{1,80}\s{0,80}(?::?=|<-)\s*)?"
_BRACKETED = re.compile(rf"\s*{_NAME}(?:[\w.]{{0,40}}\(\s*)?(?=[\[{{])")
_ARRAY = re.compile(r"\\begin\{(?:[pbBvV]?matrix|smallmatrix|array\}\s*\{[lcr| ]*)\}")
_SPELLINGS = (
    (r"\\(?:var)?epsilon|-\s?\\infty|-(?:np|numpy|math)\.inf|-%inf|%0\b|\bNone\b|\bnull\b", "eps"),
    (r"""-float\(["']inf["']\)|float\(["']-inf["']\)|\b(?:mp\.|maxplus\.)?EPS\b""", "eps"),
    (r"%1\b", "0"),  # Scilab's max-plus toolbox writes %0 for ε and %1 for the unit
    (r"""["']""", ""),
)


def plain_rows(text: str) -> str | None:
    r"""The rows between brackets, one a line and with commas. None if the text is no such matrix.

    >>> plain_rows("A = [3 7; 2 -Inf];"), plain_rows("[[3, 7], [2, None]]"), plain_rows("3 7\n2 4")
    ('3,7\n2,-Inf', '3,7\n2,eps', None)
    """
    if not any(mark in text for mark in "[{"):
        return None
    text = _COMMENT.sub("", text)
    if start := _ARRAY.search(text):
        body, closed, _ = text[start.end() :].partition(r"\end{")
        rows = body.replace("&", " ").split("\\\\") if closed else None
    else:
        rows = _between_brackets(text)
    if rows is None:
        return None
    body = "\n".join(" ".join(row.split()) for row in rows)
    for spelling, plain in _SPELLINGS:
        body = re.sub(spelling, plain, body)
    lines = (",".join(row.replace(",", " ").split()) for row in body.split("\n"))
    return "\n".join(filter(None, lines))


def _between_brackets(text: str) -> list[str] | None:
    start = _BRACKETED.match(text)
    body = text[start.end() :].rstrip().rstrip(";) ") if start else ""
    if body[-1:] not in ("]", "}"):
        return None
    body = body[1:-1].replace("{", "[").replace("}", "]").strip()
    if body.startswith("["):  # each row has its own brackets, and may run over several lines
        return re.sub(r"[\[;]", " ", body).split("]")
    return re.split(r"[;\n]", re.sub(r"\.\.\..*\n?", " ", body))
