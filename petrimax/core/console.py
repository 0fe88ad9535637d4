"""Text that can be printed, even where the output has an old code page, as on Windows."""

from __future__ import annotations

import codecs
import sys

SPELLED = "petrimax.spelled"
"""The ``errors`` of a text stream that spells out what its code page lacks."""

_SPELLINGS = {
    "→": "->", "←": "<-", "↔": "<->", "ε": "eps", "⊕": "(+)", "⊗": "(x)", "⊤": "top", "∞": "inf",
    "≤": "<=", "≥": ">=", "≈": "~", "±": "+/-", "×": "x", "−": "-", "–": "-", "—": "-", "…": "...",
    "λ": "lambda", "γ": "g", "δ": "d", "ⁿ": "^n", "ᵗ": "^t", "∖": "\\",
}  # fmt: skip


def printable(text: str) -> str:
    """``text`` with each character that standard output cannot write spelled out or escaped."""
    encoding = getattr(sys.stdout, "encoding", None)
    if text.isascii() or not isinstance(encoding, str):
        return text
    return text.encode(encoding, SPELLED).decode(encoding)


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    letter = error.object[error.start]
    return _SPELLINGS.get(letter) or ascii(letter)[1:-1], error.start + 1


codecs.register_error(SPELLED, _spell)
