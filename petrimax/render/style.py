"""The colours of every picture, and users' text made fit to draw."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress

from petrimax.core import values
from petrimax.core.errors import warn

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


def tint(shade: str) -> str:
    """A colour so pale that dark text on it is easy to read."""
    return "#" + bytes(255 - (255 - part) // 4 for part in bytes.fromhex(shade[1:])).hex()


def drawable(text: object, most: int = 60) -> str:
    """Text without the characters that XML forbids, cut short at ``most``."""
    safe = re.sub("[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff\ufffe\uffff]", "\ufffd", str(text))
    return safe if len(safe) <= most else safe[: most - 1] + "…"


def font_families(text: str, preferred: Sequence[str] = ("DejaVu Sans",)) -> list[str]:
    """The installed fonts that matplotlib needs for a text. Warn of letters that none has."""
    families, missing = _fonts_for(text, preferred)
    if missing and _add_new_fonts():
        families, missing = _fonts_for(text, preferred)
    if missing:
        warn(
            f"No installed font has {values.listing(sorted(missing))}, so they show as boxes. "
            "Install a font that has them, or write an .svg. For Chinese, Japanese and Korean that "
            "is Noto Sans CJK: on Debian or Ubuntu, run 'apt install fonts-noto-cjk'."
        )
    return families


def _add_new_fonts() -> bool:
    """Tell matplotlib of fonts that were installed since it made its list. False if none was."""
    from matplotlib import font_manager

    known = font_manager.fontManager.ttflist
    count = len(known)
    for path in sorted(set(font_manager.findSystemFonts()) - {font.fname for font in known}):
        with suppress(OSError, RuntimeError):  # unreadable, or of a kind that it cannot draw
            font_manager.fontManager.addfont(path)
    return len(known) > count


def _fonts_for(text: str, preferred: Sequence[str]) -> tuple[list[str], set[str]]:
    """The fonts to use, and the letters that are in none."""
    from matplotlib import font_manager

    installed = {font.name: font.fname for font in font_manager.fontManager.ttflist}
    families = [name for name in preferred if name in installed]
    missing = {letter for letter in text if letter.isprintable()}
    # matplotlib's Last Resort font has only a box for each letter.
    others = sorted(name for name in installed if not name.startswith("Last Resort"))
    for name in [*families, *others]:
        if not missing:
            break
        try:
            known = font_manager.get_font(installed[name]).get_charmap()
        except (OSError, RuntimeError):  # removed since matplotlib listed it, or unreadable
            continue
        if found := {letter for letter in missing if ord(letter) in known}:
            missing -= found
            families += [name] * (name not in families)
    return families, missing
