"""Check the names and numbers that users give, and spell them for people, JSON and files."""

from __future__ import annotations

import math
import numbers
import re
import unicodedata
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeAlias

from petrimax.core.errors import InputError, quote, suggest

Number: TypeAlias = float | Fraction | Decimal | str
"""A number as a user may give it. Text such as "2.5" or "1/3" is read exactly."""

Json: TypeAlias = "str | float | bool | Sequence[Json] | Mapping[str, Json] | None"
"""A value that strict JSON can hold."""

LARGEST = 1e100
"""No number in a model is larger, so that no sum of them overflows a float."""
_LARGEST_WHOLE = int(LARGEST)  # comparing a fraction with a float is slow

NUMBER = r"[+-]?(?:[0-9]{1,120}(?:\.[0-9]{0,120})?|\.[0-9]{1,120})(?:[eE][+-]?[0-9]{1,3})?"
_EXACT = re.compile(rf"{NUMBER}|[+-]?[0-9]{{1,120}}/0{{0,9}}[1-9][0-9]{{0,120}}")

_YES = ("wahr", "vrai", "verdadero", "vero", "waar", "ja", "oui", "si", "sí", "sì", "sim", "✓", "✔")
_NO = ("falsch", "faux", "falso", "onwaar", "nein", "non", "nee", "não", "-", "–")


def is_numeric(value: object) -> bool:
    """Whether ``value`` is a number, or text that spells one."""
    if isinstance(value, str):
        return _EXACT.fullmatch(value.strip().replace("−", "-")) is not None
    return type(value) in (int, float) or (
        isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool)
    )


@lru_cache(maxsize=1024)  # a column repeats its numbers, and a fraction is slow to parse
def _spelled(text: str) -> Fraction:
    return Fraction(text.strip().replace("−", "-"))


def exact(
    value: Any, key: str | None = None, *, least: float | None = None, positive: bool = False
) -> Fraction:
    """The number that ``value`` spells: the float 0.1 is one tenth, and "1/3" a third.

    >>> exact(0.1) + exact("0.7") + exact(-0.8)
    Fraction(0, 1)
    """
    if not is_numeric(value):
        raise InputError(f"{quote(value)} is not a number. Write one such as 2 or 2.5.", key=key)
    if type(value) is int:
        result = Fraction(value)
    elif isinstance(value, str):
        result = _spelled(value)
    elif isinstance(value, numbers.Rational):
        result = Fraction(int(value.numerator), int(value.denominator))
    elif math.isfinite(value):
        result = Fraction(str(value))
    else:
        raise InputError(f"{value} is not a finite number. Give an ordinary number.", key=key)
    if abs(result.numerator) > _LARGEST_WHOLE * result.denominator:
        raise InputError(f"{quote(value)} is too large: the limit is 1e100.", key=key)
    if result and not float(result):
        raise InputError(f"{quote(value)} is too close to 0. Write 0.", key=key)
    if positive and result.numerator <= 0:
        raise InputError(f"It must be more than 0, but is {show(result)}.", key=key)
    if least is not None and (result < least if least else result.numerator < 0):
        raise InputError(f"It must be {show(least)} or more, but is {show(result)}.", key=key)
    return result


def number(
    value: Any, key: str | None = None, *, least: float | None = None, positive: bool = False
) -> float:
    """``value`` as a finite float, checked as by `exact`."""
    return float(exact(value, key, least=least, positive=positive))


def count(value: Any, key: str | None = None, *, least: int = 0, most: int = 10**18) -> int:
    """``value`` as a whole number from ``least`` to ``most``."""
    result = value if type(value) is int else exact(value, key)
    if result.denominator != 1 or result < least:
        raise InputError(
            f"It must be a whole number, {least} or more, but is {quote(value)}.", key=key
        )
    if result > most:
        raise InputError(f"{quote(value)} is too large: the limit is {most:,}.", key=key)
    return int(result)


def one_spelling(text: str) -> str:
    """Text with composed accents and plain spaces, so that names that look alike are alike."""
    return unicodedata.normalize("NFC", text).replace("\xa0", " ").replace("\u202f", " ")


def name(value: Any, key: str | None = None) -> str:
    """``value`` as a name: text without outer spaces, or a whole number's digits."""
    if isinstance(value, str):
        if text := value.strip():
            return str(text) if text.isascii() else one_spelling(text)
        raise InputError("The name is empty. Give it some text.", key=key)
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return str(value)
    raise InputError(f"{quote(value)} is not a name. Write it as text, in quotes.", key=key)


def flag(value: Any, key: str | None = None) -> bool:
    """``value`` as true or false, however a spreadsheet spells those."""
    word = str(value).strip().casefold()
    if word in ("true", "yes", "y", "x", "1", "1.0", *_YES):
        return True
    if word in ("false", "no", "n", "0", "0.0", *_NO):
        return False
    raise InputError(f"{quote(value)} is neither true nor false. Write one of those.", key=key)


def choice(value: Any, options: Sequence[str], key: str) -> str:
    """``value`` as one of ``options``, in any letter case."""
    word = str(value).strip().casefold()
    if word not in options:
        raise InputError(f"Unknown {key} {quote(value)}.{suggest(word, options)}")
    return word


def plain(value: Any) -> int | float | None:
    """A number for JSON and tables: an int if whole, None if missing, NaN or infinite."""
    if value is None or not math.isfinite(value):
        return None
    if isinstance(value, numbers.Rational) and value.denominator == 1:
        return int(value.numerator)
    result = float(value)
    return int(result) if result.is_integer() and abs(result) < 2**53 else result


def stored(value: Any) -> int | float | str:
    """A number as a file holds it without loss: an int, a float, or text such as "1/3"."""
    fraction = exact(value)
    if fraction.denominator == 1:
        return int(fraction) if abs(fraction) < 2**63 else str(fraction)
    return float(fraction) if exact(float(fraction)) == fraction else str(fraction)


def show(value: Any) -> str:
    """A number for people: whole if it is, else to four decimals or six significant digits.

    >>> show(3.0), show(1592.63), show(143 / 3), show(0.000012345)
    ('3', '1592.63', '47.6667', '1.2345e-05')
    """
    result = plain(value)
    if result is None:
        return "none" if value is None or math.isnan(value) else "-inf" if value < 0 else "inf"
    if isinstance(result, int):
        return str(result)
    if 1 <= abs(result) < 1e15:
        return f"{result:.4f}".rstrip("0").rstrip(".")
    return f"{result:.6g}"


def plural(amount: Any, noun: str, nouns: str | None = None) -> str:
    """An amount with its noun.

    >>> plural(1, "token"), plural(12000, "place")
    ('1 token', '12,000 places')
    """
    whole = plain(amount)
    text = f"{whole:,}" if isinstance(whole, int) and abs(whole) >= 10_000 else show(amount)
    return f"{text} {noun if text == '1' else nouns or noun + 's'}"


def listing(names: Sequence[str], most: int = 8) -> str:
    """Names in a sentence, cut short when there are many.

    >>> listing(["A", "B", "C"]), listing(["A", "B", "C"], most=1)
    ('A, B and C', 'A and 2 more')
    """
    shown = list(names[:most])
    if len(names) > most:
        shown.append(f"{len(names) - most:,} more")
    return " and ".join(filter(None, (", ".join(shown[:-1]), *shown[-1:])))


def circuit_text(names: Sequence[str], most: int = 12) -> str:
    """A circuit as arrows back to its start, with the middle of a long one left out.

    >>> circuit_text(["depart", "arrive"])
    'depart → arrive → depart'
    """
    if len(names) <= most:
        return " → ".join([*names, names[0]])
    skipped = f"… {len(names) - most + 1:,} more …"
    return " → ".join([*names[: most - 3], skipped, *names[-2:], names[0]])
