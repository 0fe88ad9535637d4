"""Write a geometry as a LaTeX document with one TikZ picture, in the petri library's styles.

It needs only TikZ and the packages and fonts that every LaTeX has.
"""

from __future__ import annotations

import unicodedata
from collections.abc import Iterator

from petrimax.core import values
from petrimax.core.errors import warn
from petrimax.render.diagram import look
from petrimax.render.diagram.geometry import Arrow, Geometry, Point, Shape, Text, number

_LARGEST = 14_000.0  # points along a side; TeX has no lengths beyond 16,383
_ANCHORS = {"start": "base west", "middle": "base", "end": "base east"}
_SYMBOLS = {
    "→": "rightarrow",
    "←": "leftarrow",
    "×": "times",
    "·": "cdot",
    "≤": "leq",
    "≥": "geq",
    "⊕": "oplus",
    "⊗": "otimes",
    "∞": "infty",
    "±": "pm",
    "µ": "mu",
    "\\": "backslash",
    "{": "{",
    "}": "}",
}
# TeX's names for Greek letters are Unicode's, but for the spelling of lambda.
_GREEK = {
    letter: unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    for letter in "αβγδεζηθικλμνξπρστυφχψω"
}
_MATH = _SYMBOLS | _GREEK | {letter: _GREEK[letter.lower()].title() for letter in "ΓΔΘΛΞΠΣΦΨΩ"}
_SPELLED = {
    **{letter: f"$\\{name}$" for letter, name in _MATH.items()},
    **{letter: f"${letter}$" for letter in "<>|"},
    **{letter: f"\\{letter}" for letter in "%&#_"},
    **{letter: f"{{\\char{ord(letter)}}}" for letter in "$^~"},
    **{letter: f"{letter}{{}}" for letter in "-'!?"},  # no ligatures
    **{
        a: f"{{\\{b}}}"
        for a, b in zip(
            "ßæÆœŒøØłŁı", ["ss", "ae", "AE", "oe", "OE", "o", "O", "l", "L", "i"], strict=True
        )
    },
    '"': "\\texttt{\\char34}",
    "`": "\\texttt{\\char18}",
    "…": "\\dots{}",
    "°": "$^\\circ$",
    "−": "$-$",
    "–": "--{}",
    "—": "---{}",
    "’": "'{}",
    "‘": "`{}",
    "“": "``{}",
    "”": "''{}",
    "\xa0": "~",
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)


def _spelled(letter: str) -> str | None:
    """A character as any LaTeX can set it, or None if it takes a Unicode engine and font."""
    if letter in _SPELLED or " " <= letter <= "~":
        return _SPELLED.get(letter, letter)
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        dotless = "\\i" if base == "i" else base
        return f"\\{_ACCENTS[marks[0]]}{{{dotless}}}"
    return None


def escaped(text: str) -> str:
    """Text that LaTeX sets as it stands, and never reads as a command."""
    return "".join(
        _spelled(letter) or f"\\unicodeonly{{{letter if letter.isprintable() else '?'}}}"
        for letter in unicodedata.normalize("NFC", text)
    )


def write(geometry: Geometry) -> bytes:
    """The contents of a .tex file."""
    letters = unicodedata.normalize("NFC", "".join(text.text for text in geometry.all_texts()))
    if foreign := [letter for letter in dict.fromkeys(letters) if _spelled(letter) is None]:
        warn(
            f"pdflatex will print ? for {values.listing(foreign)}. Use lualatex or xelatex, and "
            "choose a font that has them with \\usepackage{fontspec} and \\setsansfont."
        )
    scale = min(1, _LARGEST / max(geometry.width, geometry.height))
    width, height = (number(scale * side + 1) for side in (geometry.width, geometry.height))
    lines = [
        "% To use the picture in a paper, copy the tikzpicture and the two lines that load TikZ.",
        "\\documentclass{article}",
        f"\\usepackage[paperwidth={width}bp, paperheight={height}bp, margin=0bp]{{geometry}}",
        "\\usepackage{tikz}",
        "\\usetikzlibrary{petri, arrows.meta}",
        "\\pagestyle{empty}",
        "\\begin{document}",
        "\\noindent",
        *_Picture(geometry, scale).lines(bool(foreign)),
        "\\end{document}",
    ]
    return ("\n".join(lines) + "\n").encode()


class _Picture:
    """The lines of the tikzpicture, with the origin at its top left."""

    def __init__(self, geometry: Geometry, scale: float) -> None:
        self._geometry, self._scale = geometry, scale
        self._colors: dict[str, str] = {}

    def lines(self, unicode: bool) -> Iterator[str]:
        geometry, size = self._geometry, self._length
        corner = geometry.left + geometry.width, geometry.top + geometry.height
        arrows = sorted(geometry.arrows, key=lambda arrow: arrow.critical)
        body = [
            f"\\useasboundingbox (0,0) rectangle {self._at(corner)};",
            *map(self._arrow, arrows),
            *(line for pair in enumerate(geometry.shapes) for line in self._shape(*pair)),
            *map(self._text, geometry.all_texts()),
        ]
        ink = self._color(look.PENS["plain"].color)
        dot = f"minimum size={size(2 * look.TOKEN_RADIUS)}, fill={ink}"
        yield "\\begin{tikzpicture}[x=1bp, y=-1bp, inner sep=0pt,"
        yield f"    every token/.style={{{dot}, draw=none}}]"
        if unicode:
            yield "  \\def\\unicodeonly#1{\\ifdefined\\Umathchar#1\\else?\\fi}"
        for color, name in self._colors.items():
            yield f"  \\definecolor{{{name}}}{{HTML}}{{{color[1:].upper()}}}"
        yield from (f"  {line}" for line in body)
        yield "\\end{tikzpicture}"

    def _color(self, color: str) -> str:
        known = {look.QUIET: "quiet", look.PAPER: "paper"}
        for tone, pen in look.PENS.items():
            known = {pen.color: tone, pen.fill: f"{tone}fill"} | known
        return self._colors.setdefault(color, f"net{known.get(color, len(self._colors))}")

    def _length(self, length: float) -> str:
        return f"{number(length * self._scale)}bp"

    def _at(self, point: Point) -> str:
        x, y = point[0] - self._geometry.left, point[1] - self._geometry.top
        return f"({number(x * self._scale)},{number(y * self._scale)})"

    def _shape(self, index: int, shape: Shape) -> Iterator[str]:
        size = self._length
        options = [
            shape.kind + ", circle" * (shape.kind == "transition" and shape.form == "circle"),
            f"minimum width={size(shape.width)}, minimum height={size(shape.height)}",
            f"draw={self._color(shape.color)}, fill={self._color(shape.fill)}",
            f"line width={size(shape.outline)}",
            *[f"rounded corners={size(shape.corner)}"] * (shape.form == "box"),
        ]
        name = f"{shape.kind[0]}{index}"
        yield f"\\node[{', '.join(options)}] ({name}) at {self._at((shape.x, shape.y))} {{}};"
        yield from (f"\\node[token] at {self._at(dot)} {{}};" for dot in shape.dots)

    def _arrow(self, arrow: Arrow) -> str:
        size, (tip, left, right) = self._length, arrow.head
        across = abs(complex(*left) - complex(*right))
        options = [
            f"-{{Triangle[length={size(look.HEAD_LENGTH)}, width={size(across)}]}}",
            f"{self._color(arrow.color)}, line width={size(arrow.width)}",
            *[f"dash pattern=on {size(look.DASH[0])} off {size(look.DASH[1])}"] * arrow.dashed,
        ]
        start, *rest = map(self._at, arrow.path)
        pieces = zip(rest[::3], rest[1::3], rest[2::3], strict=True)
        way = "".join(f"\n    .. controls {a} and {b} .. {end}" for a, b, end in pieces)
        return f"\\draw[{', '.join(options)}] {start}{way} -- {self._at(tip)};"

    def _text(self, text: Text) -> str:
        size = number(text.size * self._scale)
        font = f"\\sffamily\\fontsize{{{size}}}{{{size}}}\\selectfont"
        options = f"anchor={_ANCHORS[text.anchor]}, text={self._color(text.color)}, font={font}"
        return f"\\node[{options}] at {self._at((text.x, text.y))} {{{escaped(text.text)}}};"
