"""The colours of every picture, and users' text made fit to draw."""

from __future__ import annotations

import re

INK = "#1f2933"
MUTED = "#7b8794"
FAINT = "#e4e7eb"
CRITICAL = "#c62828"
CRITICAL_FILL = "#fdecea"
ACCENT = "#0072b2"
ACCENT_FILL = "#e3f0f8"
# Okabe and Ito's colours, which stay apart for colour-blind readers, and some of Tol's.
PALETTE = (
    *("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00"),
    *("#999933", "#332288", "#44aa99", "#882255", "#ddcc77", "#777777"),
)


def color(index: int) -> str:
    """The colour of the ``index``-th series."""
    return PALETTE[index % len(PALETTE)]


def drawable(text: object, most: int = 60) -> str:
    """Text without the characters that XML forbids, cut short at ``most``."""
    safe = re.sub("[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff\ufffe\uffff]", "\ufffd", str(text))
    return safe if len(safe) <= most else safe[: most - 1] + "…"
