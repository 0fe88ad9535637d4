"""How much room text needs, known without loading a font."""

from __future__ import annotations

import unicodedata
from functools import lru_cache
from typing import NamedTuple

from petrimax.render.diagram import look
from petrimax.render.diagram.geometry import Anchor, Text

# The widths of the printable ASCII characters in DejaVu Sans, in hundredths of the size. It is the
# widest of our fonts, so text that fits in it fits in the others.
_ASCII_WIDTHS = (
    *(32, 41, 46, 84, 64, 96, 78, 28, 40, 40, 50, 84, 32, 37, 32, 34, 64, 64, 64),
    *(64, 64, 64, 64, 64, 64, 64, 34, 34, 84, 84, 84, 54, 100, 69, 69, 70, 78, 64),
    *(58, 78, 76, 30, 30, 66, 56, 87, 75, 79, 61, 79, 70, 64, 62, 74, 69, 99, 69),
    *(62, 69, 40, 34, 40, 84, 50, 50, 62, 64, 55, 64, 62, 36, 64, 64, 28, 28, 58),
    *(28, 98, 64, 62, 64, 64, 42, 53, 40, 64, 60, 82, 60, 60, 53, 64, 34, 64, 84),
)
_WIDE, _CAPITAL, _OTHER = 1.05, 0.95, 0.78  # generous guesses for other scripts
_BASELINE = 0.78  # of a line's height, from its top


class Line(NamedTuple):
    """A line of text that has no position yet."""

    text: str
    size: float
    color: str


@lru_cache(maxsize=4096)
def _letter_width(letter: str) -> float:
    plain = unicodedata.normalize("NFD", letter)[0]
    if " " <= plain <= "~":
        return _ASCII_WIDTHS[ord(plain) - ord(" ")] / 100
    if unicodedata.combining(letter):
        return 0
    if unicodedata.east_asian_width(letter) in "WF":
        return _WIDE
    return _OTHER if letter.islower() else _CAPITAL


def width(text: str, size: float) -> float:
    """The width of one line."""
    return size * sum(map(_letter_width, text))


def lines(text: str, size: float, color: str) -> list[Line]:
    """The lines of a text, all in one style."""
    return [Line(line, size, color) for line in text.split("\n") if line]


def extent(block: list[Line]) -> complex:
    """The width and the height of some lines, one beneath the other."""
    widest = max((width(line.text, line.size) for line in block), default=0)
    return complex(widest, look.LINE_HEIGHT * sum(line.size for line in block))


def typeset(block: list[Line], centre: complex, anchor: Anchor = "middle") -> list[Text]:
    """Give each line its position, in a block around ``centre``."""
    half = extent(block) / 2
    x = centre.real + {"start": -half.real, "middle": 0, "end": half.real}[anchor]
    texts, top = [], centre.imag - half.imag
    for text, size, color in block:
        height = look.LINE_HEIGHT * size
        texts.append(Text(text, x, top + _BASELINE * height, size, color, anchor))
        top += height
    return texts


def wrapped(text: str, size: float, most: float) -> str:
    """Break text between words into lines no wider than ``most``. A longer word stays whole."""
    done: list[str] = []
    for paragraph in text.splitlines():
        for index, word in enumerate(paragraph.split()):
            if index and width(f"{done[-1]} {word}", size) <= most:
                done[-1] += f" {word}"
            else:
                done.append(word)
    return "\n".join(done)
