"""Find the decimal grid that a float array lies on, so that sums of it can be exact."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

# Two decimals of at most 15 digits never round to the same float.
_DISTINCT = 1e15
_CHUNK = 1 << 16


def decimal_grid(times: NDArray[np.float64]) -> tuple[NDArray[np.int64], int] | None:
    """Integers and a power of ten with ``times == ticks / scale``, or None if there are none.

    Each finite float stands for the decimal of at most 15 digits that rounds to it, or for
    itself if it is whole. Ticks stay below 2⁶³; their sums may not.

    >>> decimal_grid(np.array([0.1, 0.7, -0.8]))
    (array([ 1,  7, -8]), 10)
    >>> decimal_grid(np.array([1 / 3])) is None
    True
    """
    flat = times.ravel()
    ticks = np.empty(flat.size, np.int64)
    digits = 0
    for first in range(0, flat.size, _CHUNK):
        chunk, out = flat[first : first + _CHUNK], ticks[first : first + _CHUNK]
        largest = np.abs(chunk).max()
        if digits == 0 and largest < 2.0**63:
            out[:] = chunk
            if (out == chunk).all():
                continue
        if first == 0 and _own_digits(chunk[:8], 0) is None:  # a few values tell computed floats
            return None
        found = _own_digits(chunk, digits)
        if found is None:
            return None
        scaled, own = found
        needed = max(digits, int(np.max(own)))
        if needed > digits:
            if np.abs(ticks[:first]).max(initial=0) * 10.0 ** (needed - digits) >= 2.0**63:
                return None
            ticks[:first] *= 10 ** (needed - digits)
            digits = needed
        if largest * 10.0**digits >= 2.0**63:
            return None
        out[:] = scaled
        if np.any(own != digits):
            out *= 10 ** (digits - own)
    return ticks.reshape(times.shape), 10**digits


def _own_digits(
    chunk: NDArray[np.float64], guess: int
) -> tuple[NDArray[np.float64], NDArray[np.int64] | int] | None:
    """Each value as a whole number, and by how many decimal digits it was shifted."""
    scaled = np.rint(chunk * 10.0**guess)
    if np.array_equal(scaled / 10.0**guess, chunk) and np.abs(scaled).max() < _DISTINCT:
        return scaled, guess
    own = np.zeros(chunk.size, np.int64)
    scaled = np.rint(chunk)
    left = np.flatnonzero(scaled != chunk)
    for digits in range(1, 19):
        if not left.size:
            break
        trial = np.rint(chunk[left] * 10.0**digits)
        if np.abs(trial).max() >= _DISTINCT:
            return None
        scaled[left], own[left] = trial, digits
        left = left[trial / 10.0**digits != chunk[left]]
    return None if left.size else (scaled, own)
