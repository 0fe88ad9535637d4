"""Write a series as the literature does, in text or in LaTeX."""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple, TypeAlias

Exact: TypeAlias = int | Fraction | float
"""An exact number. It is a float only if it is infinite."""

Monomial: TypeAlias = tuple[int, Exact]
"""γⁿδᵗ as (n, t)."""

PLAIN_DIGITS, RAISED_DIGITS = "0123456789-+", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺"
_RAISED = str.maketrans(PLAIN_DIGITS, RAISED_DIGITS)


class Signs(NamedTuple):
    """The symbols of one notation."""

    gamma: str
    delta: str
    plus: str
    star: str
    epsilon: str
    top: str
    infinity: str
    gap: str


TEXT = Signs("γ", "δ", " ⊕ ", "*", "ε", "⊤", "∞", "…")
LATEX = Signs(
    r"\gamma", r"\delta", r" \oplus ", "^{*}", r"\varepsilon", r"\top", r"\infty", r"\cdots"
)


def exact_text(number: int | Fraction) -> str:
    """A number with no rounding: as a decimal if it is one, and otherwise as a fraction.

    >>> exact_text(Fraction(6, 5)), exact_text(Fraction(-1, 3)), exact_text(7)
    ('1.2', '-1/3', '7')
    """
    if number.denominator == 1:
        return str(number)
    decimal = f"{Decimal(repr(float(number))):f}"
    return decimal if Fraction(decimal) == number else str(number)


def _power(base: str, exponent: Exact, signs: Signs) -> str:
    if exponent in (0, 1):
        return base if exponent else ""
    digits = signs.infinity if isinstance(exponent, float) else exact_text(exponent)
    if signs is LATEX:
        return f"{base}^{{{digits}}}"
    if digits.lstrip("-").isdecimal():
        return base + digits.translate(_RAISED)
    return f"{base}^({digits})" if "/" in digits else f"{base}^{digits}"


def _sum(terms: Sequence[Monomial], signs: Signs, most: float) -> str:
    if len(terms) > most:
        ends = _sum(terms[: int(most) - 1], signs, most), _sum(terms[-1:], signs, most)
        return signs.plus.join((ends[0], signs.gap, ends[1]))
    return signs.plus.join(
        _power(signs.gamma, n, signs) + _power(signs.delta, t, signs) or "e" for n, t in terms
    )


def written(
    p: Sequence[Monomial],
    q: Sequence[Monomial],
    r: Monomial,
    signs: Signs = TEXT,
    most: float = math.inf,
) -> str:
    """p ⊕ q r*. Of more than ``most`` terms in p or in q, only the first and the last are shown."""
    parts = [_sum(p, signs, most)] if p else []
    if q:
        factor = f"({_sum(q, signs, most)})" if len(q) > 1 else _sum(q, signs, most)
        parts.append(f"{'' if factor == 'e' else factor}({_sum([r], signs, most)}){signs.star}")
    return signs.plus.join(parts) or signs.epsilon
