"""Lengths of time and sums of money, as people read them in a sentence or on a chart."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import SupportsFloat

from petrimax.core import values

_SMALLER = {
    "week": ("day", 7),
    "day": ("hour", 24),
    "hour": ("minute", 60),
    "minute": ("second", 60),
    "second": ("millisecond", 1000),
    "millisecond": ("microsecond", 1000),
    "microsecond": ("nanosecond", 1000),
}
_SIGNS = ("$", "€", "£", "¥", "₹")  # these stand before the number, and a code after it
_LARGEST_TERM = 20  # 7/3 is read at a glance, and 143/3 is not
_LARGEST_DENOMINATOR = 100_000  # enough for a second in a model that counts days
_FLOAT_NOISE = 1e-13  # relative; what a few sums and differences of floats lose


def _meant(amount: SupportsFloat) -> Fraction:
    """The number itself, or the simple fraction of which a float is the rounding."""
    if isinstance(amount, Fraction | int):
        return Fraction(amount)
    given = values.exact(float(amount))
    near = given.limit_denominator(_LARGEST_DENOMINATOR)
    return near if abs(near - given) <= _FLOAT_NOISE * abs(given) else given


def _counted(amount: Fraction, unit: str | None) -> str:
    if unit is None:
        return values.show(amount)
    return values.plural(amount, unit, unit.removesuffix("s") + "s")


def in_smaller_unit(size: Fraction, unit: str | None) -> tuple[Fraction, str | None]:
    """The same time in the largest unit of which it holds at least one."""
    while size < 1 and unit in _SMALLER:
        unit, parts = _SMALLER[unit]
        size *= parts
    return size, unit


def duration(amount: SupportsFloat | None, unit: str | None, *, exactly: bool = False) -> str:
    """A length of time in the first of these forms that is short and exact, or else rounded.

    >>> duration(3.5, "day"), duration(1 / 6, "day"), duration(7 / 3, "day")
    ('3.5 days', '4 hours', '7/3 days')
    >>> duration(143 / 3, "hour"), duration(100 / 7, "hour")
    ('47 hours 40 minutes', '14.2857 hours')

    With ``exactly``, a rounded number is followed by its fraction.

    >>> duration(Fraction(100, 7), "hour", exactly=True)
    '14.2857 hours (exactly 100/7)'
    """
    if amount is None or not math.isfinite(amount) or abs(float(amount)) > values.LARGEST:
        return values.show(amount) + (f" {unit.removesuffix('s')}s" if unit else "")
    value = _meant(amount)
    size, sign = abs(value), "-" * (value < 0)
    if (size * 100).denominator == 1:
        return _counted(value, unit)
    small, small_unit = in_smaller_unit(size, unit)
    if Fraction(values.show(small)) == small:
        return sign + _counted(small, small_unit)
    if max(size.numerator, size.denominator) <= _LARGEST_TERM:
        return str(value) + (f" {unit.removesuffix('s')}s" if unit else "")
    whole, rest = divmod(small, 1)
    part, part_unit = in_smaller_unit(rest, small_unit)
    if part.denominator == 1:
        return f"{sign}{_counted(Fraction(whole), small_unit)} {_counted(part, part_unit)}"
    if exactly:
        return f"{_counted(value, unit)} (exactly {value})"
    return sign + _counted(small, small_unit)


def from_to(first: SupportsFloat, last: SupportsFloat, unit: str | None, link: str = " to ") -> str:
    """Two lengths of time, with their unit said once if it is the same.

    >>> from_to(3.5, 3, "day"), from_to(0.5, 1 / 6, "day")
    ('3.5 to 3 days', '0.5 days to 4 hours')
    """
    one, other = duration(first, unit), duration(last, unit)
    number, _, noun = one.partition(" ")
    same = noun.removesuffix("s") == other.partition(" ")[2].removesuffix("s")
    return (number if same else one) + link + other


def money(amount: SupportsFloat, currency: str | None = None) -> str:
    """A sum to the cent, with its thousands marked and its currency if it has one.

    >>> money(46345 / 3), money(1200, "EUR"), money(-0.5, "$"), money(0.004)
    ('15,448.33', '1,200 EUR', '-$0.50', 'less than 0.01')
    """
    value = float(amount)
    if not math.isfinite(value):
        return values.show(value)
    if value > 0 and not round(value, 2):
        return f"less than {money(0.01, currency)}"
    text, sign = f"{abs(value):,.2f}".removesuffix(".00"), "-" * (round(value, 2) < 0)
    if currency in _SIGNS:
        return f"{sign}{currency}{text}"
    return f"{sign}{text} {currency}" if currency else sign + text
