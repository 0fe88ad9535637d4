"""Turn exact times into whole numbers of ticks, so that solvers add and compare them exactly.

`Grid` does so for fractions, one at a time. `decimal_grid` and `exact_grid` do so for large arrays.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from petrimax.core.compilation import kernel

Ticks: TypeAlias = tuple[NDArray[np.int64], int]
"""Times as whole numbers, and how many of those make one unit of time."""

EXACT_IN_FLOATS = 2**53
"""Whole numbers up to this size are exact as floats."""

# Two decimals of at most 15 digits never round to the same float.
_DISTINCT = 1e15
_CHUNK = 1 << 16  # values at a time, which keeps the temporary arrays in the processor's cache
_RUN = 512  # values that `copy_if_whole` takes between two looks at whether to go on
_SIMPLE_DENOMINATOR = 10**6  # beyond this, a fraction that matches a float does so by chance


@dataclass(frozen=True)
class Grid:
    """Time counted in ticks, each of which lasts ``step / scale`` units.

    ``exact`` says whether every time that the grid was fitted to is a whole number of ticks.

    >>> grid = Grid.of([Fraction(1, 2), Fraction(4, 3), None])
    >>> grid.scale, grid.floor(Fraction(4, 3)), grid.time(9)
    (6, 8, Fraction(3, 2))
    >>> grid.refined([Fraction(1, 5), Fraction(1, 7)], finest=40)
    Grid(scale=30, step=1, exact=False)
    """

    scale: int = 1
    step: int = 1
    exact: bool = True

    @classmethod
    def of(cls, times: Iterable[Fraction | int | None], *, finest: float = math.inf) -> Grid:
        """The grid with the fewest ticks in a unit that holds ``times``, as by `refined`."""
        return cls().refined(times, finest=finest)

    @classmethod
    def coarsest(cls, times: Iterable[Fraction], *, shortest: Fraction) -> Grid:
        """The grid whose tick is the greatest common divisor of ``times``.

        If that is below ``shortest``, the tick is ``shortest`` and the grid is not exact.

        >>> Grid.coarsest([Fraction(21), Fraction(35)], shortest=Fraction(1, 100)).time(1)
        Fraction(7, 1)
        """
        scale, step = 1, 0
        for time in times:
            finer = math.lcm(scale, time.denominator)
            scale, step = finer, math.gcd(step * finer // scale, int(time * finer))
            if 0 < step < shortest * scale:
                break
        if step and step >= shortest * scale:
            return cls(scale, step)
        return cls(shortest.denominator, shortest.numerator, exact=False)

    def refined(self, times: Iterable[Fraction | int | None], *, finest: float = math.inf) -> Grid:
        """A grid that also holds ``times``, or as many as ``finest`` ticks in a unit allow."""
        scale, exact = self.scale, self.exact
        for denominator in sorted({time.denominator for time in times if time is not None}):
            if (finer := math.lcm(scale, denominator)) <= finest or finer == scale:
                scale = finer
            else:
                exact = False
        return Grid(scale, 1, exact)

    def floor(self, time: Fraction | int) -> int:
        """The ticks in ``time``, rounded down if it is not on the grid."""
        return time.numerator * self.scale // (time.denominator * self.step)

    def ceil(self, time: Fraction | int) -> int:
        """The ticks in ``time``, rounded up if it is not on the grid."""
        return -self.floor(-time)

    def time(self, ticks: Fraction | int) -> Fraction:
        """The exact time that so many ticks last."""
        return Fraction(ticks * self.step, self.scale)


def simplest_fraction(exact: Fraction) -> Fraction:
    """The simple fraction that a rounded time stands for, or the time itself if there is none.

    >>> simplest_fraction(Fraction("3.3333333333333335")), simplest_fraction(Fraction("0.1"))
    (Fraction(10, 3), Fraction(1, 10))
    """
    simple = exact.limit_denominator(_SIMPLE_DENOMINATOR)
    return simple if float(simple) == float(exact) else exact


def exact_grid(times: NDArray[np.float64], exact: Mapping[int, Fraction]) -> Ticks | None:
    """Like `decimal_grid`, where the entries that ``exact`` lists are those fractions instead."""
    if not exact:
        return decimal_grid(times)
    times = times.copy()
    times[list(exact)] = 0
    if (decimals := decimal_grid(times)) is None:
        return None
    ticks, scale = decimals
    largest = max(Fraction(int(np.abs(ticks).max()), scale), *map(abs, exact.values()))
    grid = Grid(scale).refined(exact.values(), finest=2**63 - 1)
    if not grid.exact or largest * grid.scale >= 2**63:
        return None
    ticks *= grid.scale // scale
    ticks[list(exact)] = [grid.floor(time) for time in exact.values()]
    return ticks, grid.scale


@kernel(_nrt=False)
def copy_if_whole(times: NDArray[np.float64], ticks: NDArray[np.int64]) -> bool:
    """Whether the times are small whole numbers, in one pass where numpy takes four.

    It is used only in compiled form, by a program that has said to `Kernel.expect_more`.
    """
    for first in range(0, len(times), _RUN):
        run, out, misses = times[first : first + _RUN], ticks[first : first + _RUN], 0
        for i in range(len(run)):
            tick = int(run[i] if abs(run[i]) < EXACT_IN_FLOATS else 0.0)
            out[i] = tick
            misses += tick != run[i]
        if misses:
            return False
    return True


def decimal_grid(times: NDArray[np.float64]) -> Ticks | None:
    """Integers and a power of ten with ``times == ticks / scale``, or None if there are none.

    Each finite float stands for the decimal of at most 15 digits that rounds to it, or for
    itself if it is whole. Ticks stay below 2⁶³; their sums may not.

    >>> decimal_grid(np.array([0.1, 0.7, -0.8]))
    (array([ 1,  7, -8]), 10)
    >>> decimal_grid(np.array([1 / 3])) is None
    True
    """
    flat = times.ravel()[:]
    ticks = np.empty(flat.size, np.int64)
    flat.setflags(write=False)  # a view, so that there is one type to compile for
    is_quick = copy_if_whole.is_compiled or copy_if_whole.ready(flat, ticks)
    if is_quick and copy_if_whole.compiled(flat, ticks):
        return ticks.reshape(times.shape), 1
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
