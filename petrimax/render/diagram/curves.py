"""Chains of cubic Bézier curves. A point is a complex number, x + yi, with y growing downwards."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import TypeAlias

import numpy as np

Curve: TypeAlias = list[complex]
"""A start, then two control points and an end for each piece."""

ROUND = 0.5523  # control points this far towards a corner make a quarter of an ellipse
_STEP = 2.0  # between samples, at most: less than any text or node is thick
_HALVINGS = 14  # find a point of a curve to well within a printer's dot


def unit(vector: complex) -> complex:
    """The direction of a vector. One of no length points right."""
    return vector / abs(vector) if vector else 1


def straight(start: complex, end: complex) -> Curve:
    return [start, start + (end - start) / 3, end - (end - start) / 3, end]


def turn(start: complex, corner: complex, end: complex, pull: float = ROUND) -> Curve:
    """A curve that sets out towards ``corner`` and arrives from it."""
    return [start, start + (corner - start) * pull, end + (corner - end) * pull, end]


def rounded(points: Sequence[complex], radius: float, *, whole: bool = False) -> Curve:
    """Straight lines through some points, with the corners rounded off.

    A corner takes at most half of each line, or with ``whole`` all of it.
    """
    curve, share = [points[0]], 1 if whole else 0.5
    for before, corner, after in zip(points, points[1:], points[2:], strict=False):
        enter = corner + unit(before - corner) * min(radius, abs(before - corner) * share)
        leave = corner + unit(after - corner) * min(radius, abs(after - corner) * share)
        curve += straight(curve[-1], enter)[1:] + turn(enter, corner, leave)[1:]
    return curve + straight(curve[-1], points[-1])[1:]


def flowing(points: Sequence[complex], haste: tuple[float, float] = (0, 0)) -> Curve:
    """A smooth curve through points from left to right, level at both ends.

    It never overshoots a point's height, as in the monotone interpolation of Fritsch and Butland.
    ``haste``, from -1 to 1, moves its first bend towards the start and its last towards the end.
    """
    kept = [points[0]]
    for point, after in pairwise(points[1:]):
        if (
            not kept[-1].imag == point.imag == after.imag
            and kept[-1].real < point.real < after.real
        ):
            kept.append(point)
    kept.append(points[-1])
    rises = [(b - a).imag / max((b - a).real, 1e-9) for a, b in pairwise(kept)]
    slopes = [0, *(2 * a * b / (a + b) if a * b > 0 else 0 for a, b in pairwise(rises)), 0]
    bends = [index for index, rise in enumerate(rises) if rise] or [0]
    curve = [kept[0]]
    for index, (start, end) in enumerate(pairwise(kept)):
        leaving, arriving = slopes[index : index + 2]
        reach = (end - start).real * (0.4 if leaving or arriving else 0.5)
        skew = haste[0] * (index == bends[0]) - haste[1] * (index == bends[-1])
        out, back = (1 - skew) * complex(1, leaving), (1 + skew) * complex(1, arriving)
        curve += [start + reach * out, end - reach * back, end]
    return curve


@lru_cache(maxsize=512)
def _weights(count: int) -> np.ndarray:
    t = np.linspace(0, 1, count)
    return np.column_stack(((1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3))


def samples(curve: Curve) -> np.ndarray:
    """Points along a curve, close together."""
    found = []
    for first in range(0, len(curve) - 1, 3):
        a, b, c, d = piece = curve[first : first + 4]
        count = int((abs(b - a) + abs(c - b) + abs(d - c)) / _STEP) + 2
        found.append((_weights(min(count, 4_000)) * piece).sum(axis=1))
    return np.concatenate(found)


def _first_part(piece: Curve, t: float) -> Curve:
    """De Casteljau's construction."""
    a, b, c, d = piece
    ab, bc, cd = a + (b - a) * t, b + (c - b) * t, c + (d - c) * t
    abc, bcd = ab + (bc - ab) * t, bc + (cd - bc) * t
    return [a, ab, abc, abc + (bcd - abc) * t]


def shortened(curve: Curve, length: float) -> Curve:
    """The curve up to where it is ``length`` away from its end, which leaves room for a head."""
    tip = curve[-1]
    while len(curve) > 4 and abs(curve[-4] - tip) < length:
        curve = curve[:-3]
    low, high = 0.0, 1.0
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        if abs(_first_part(curve[-4:], middle)[-1] - tip) > length:
            low = middle
        else:
            high = middle
    return curve[:-4] + _first_part(curve[-4:], low)
