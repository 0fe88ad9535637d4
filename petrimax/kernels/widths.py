"""Arrays of whole numbers of 64, 128 or 256 bits, or of any size.

An array of 64-bit words has the shape (n,), (n, 2) or (n, 2, 2), with the low word first, so that
numba tells the widths apart. Beyond those, an array of objects holds Python's integers.
"""

from collections.abc import Iterable

import numpy as np

WIDTHS = NARROW, WIDE, WIDEST, UNBOUNDED = 64, 128, 256, 0
"""Bits in a number, in the order that a search tries them."""
CLIP = 2**63 - 1

_SPARE_BITS = 4  # so that a few numbers as large as `limit_of` still add up within the width
_SHAPES = {NARROW: (), WIDE: (2,), WIDEST: (2, 2), UNBOUNDED: ()}


def width_of(array: np.ndarray) -> int:
    """The bits in each of an array's numbers."""
    return UNBOUNDED if array.dtype == object else NARROW << array.ndim - 1


def limit_of(width: int) -> int:
    """The greatest size that a kernel lets numbers of this width reach, or 0 for no limit."""
    return width and 1 << width - _SPARE_BITS


def width_for(size: int) -> int:
    """The first width whose `limit_of` is at least this size."""
    return next((width for width in WIDTHS if size <= limit_of(width)), UNBOUNDED)


def blank(count: int, width: int) -> np.ndarray:
    """An array of so many numbers, which are not yet set."""
    return np.empty((count, *_SHAPES[width]), np.int64 if width else object)


def packed(numbers: Iterable[int], width: int) -> np.ndarray:
    """An array of some Python integers, which must fit."""
    array = np.array(list(numbers), np.int64 if width == NARROW else object)
    if width <= NARROW:
        return array
    words = [(array >> shift & 2**64 - 1).astype(np.uint64) for shift in range(0, width, 64)]
    return np.stack(words, axis=1).view(np.int64).reshape(-1, *_SHAPES[width])


def integers(array: np.ndarray) -> np.ndarray:
    """The same numbers in one dimension, as Python's integers if they are wide."""
    if array.ndim == 1:
        return array
    *lower, top = _words(array).T
    numbers = top.astype(object)
    for word in reversed(lower):
        numbers = numbers << 64 | word.view(np.uint64).astype(object)
    return np.asarray(numbers)


def widened(array: np.ndarray, width: int) -> np.ndarray:
    """The same numbers in a width that is no less than their own."""
    if width == width_of(array):
        return array
    if width == UNBOUNDED:
        return integers(array).astype(object)
    words, wider = _words(array), blank(len(array), width)
    _words(wider)[:, : words.shape[1]] = words
    _words(wider)[:, words.shape[1] :] = words[:, -1:] >> 63
    return wider


def clipped(array: np.ndarray) -> np.ndarray:
    """Wide numbers in 64 bits, where each that does not fit becomes ±`CLIP`."""
    low, *higher = _words(array).T
    fits = np.logical_and.reduce([word == low >> 63 for word in higher])
    return np.where(fits, low, np.where(higher[-1] < 0, -CLIP, CLIP))


def _words(array: np.ndarray) -> np.ndarray:
    return array.reshape(len(array), width_of(array) // 64)
