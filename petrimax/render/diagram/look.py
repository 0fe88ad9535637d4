"""The sizes and colours of a diagram, for every format. Sizes are in points."""

from __future__ import annotations

from typing import Literal, NamedTuple, TypeAlias

from petrimax.render.style import ACCENT, ACCENT_FILL, CRITICAL, CRITICAL_FILL, INK

PLACE_RADIUS = 12.0
VERTEX_RADIUS = 15.0  # a circle with a short name inside
BAR_THICKNESS, BAR_LENGTH = 7.0, 32.0
BOX_PADDING, BOX_CORNER = 9.0, 4.0
TOKEN_RADIUS = 2.5
TOKEN_SPOTS: tuple[tuple[tuple[float, float], ...], ...] = (
    (),
    ((0, 0),),
    ((-3.8, 0), (3.8, 0)),
    ((0, -4.2), (-3.8, 2.4), (3.8, 2.4)),
    ((-3.6, -3.6), (3.6, -3.6), (-3.6, 3.6), (3.6, 3.6)),
    ((-4.5, -4.5), (4.5, -4.5), (0, 0), (-4.5, 4.5), (4.5, 4.5)),
)
"""Where the dots of each number of tokens lie in a place. A larger number is written out."""

HEAD_LENGTH, HEAD_WIDTH = 7.0, 5.4
HEAD_GROWTH = 1.43  # how much wider a head is for each point that its line is wider than 1
HEAVY = 2.4  # the width of a line that stands out, in grey print too
DASH = (4.0, 3.0)
PORT_STEP = 9.0  # between arcs that meet one side of a node, so that their heads stay apart
SHORTEST_ARC = 26.0
LOOP_GAP = 19.0  # between a transition and the place of its self-loop
LOOP_REACH = 26.0  # of an arc from a node to itself

FONTS = ("Helvetica", "Arial", "DejaVu Sans")
NAME_SIZE, NOTE_SIZE, HEADING_SIZE = 10.0, 9.0, 12.0
LINE_HEIGHT = 1.2  # times the size of the text
LABEL_GAP = 3.5  # between a node and its label
CLEARANCE = 2.0  # that an arc keeps from all but its own two nodes
MARGIN = 14.0
PAPER = "#ffffff"
QUIET = "#52606d"  # of arcs and notes: lighter than the nodes, yet dark enough for print

Tone: TypeAlias = Literal["plain", "critical", "port"]
"""A port is an input or an output."""


class Pen(NamedTuple):
    """How the nodes and arcs of one tone are drawn."""

    color: str
    fill: str
    outline: float
    arc_color: str
    arc_width: float


# Critical lines are over twice as heavy, so that they stand out in grey print too.
PENS: dict[Tone, Pen] = {
    "plain": Pen(INK, PAPER, 1.1, QUIET, 1.0),
    "critical": Pen(CRITICAL, CRITICAL_FILL, HEAVY, CRITICAL, HEAVY),
    "port": Pen(ACCENT, ACCENT_FILL, 1.1, QUIET, 1.0),
}

SHADES = ("#f08a4b", "#f6ad72", "#facd9e", "#fde7cb", "#fff8ee")
"""From no slack to the most. Each is lighter than the last, in grey print too."""
