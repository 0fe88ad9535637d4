"""Text that can be printed, even where the output has an old code page, as on Windows."""

from __future__ import annotations

import sys

_SPELLINGS = {
    "→": "->", "←": "<-", "↔": "<->", "ε": "eps", "⊕": "(+)", "⊗": "(x)", "⊤": "top", "∞": "inf",
    "≤": "<=", "≥": ">=", "≈": "~", "±": "+/-", "×": "x", "−": "-", "–": "-", "—": "-", "…": "...",
    "λ": "lambda", "γ": "g", "δ": "d",
}  # fmt: skip


def printable(text: str) -> str:
    """``text`` with each character that standard output cannot write spelled out or escaped."""
    encoding = getattr(sys.stdout, "encoding", None)
    if text.isascii() or not isinstance(encoding, str):
        return text
    changes = {}
    for letter in set(text):
        if (held := letter.encode(encoding, "backslashreplace").decode(encoding)) != letter:
            changes[ord(letter)] = _SPELLINGS.get(letter, held)
    return text.translate(changes) if changes else text
