"""Read a series as books, LaTeX and plain keyboards write it, by recursive descent."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from typing import Generic, NamedTuple, Protocol, Self, TypeVar

from petrimax.core import values
from petrimax.core.errors import InputError, quote
from petrimax.maxplus.power_series.notation import PLAIN_DIGITS, RAISED_DIGITS, Exact

_DEEPEST = 50  # brackets within brackets, far below Python's limit on recursion
_LOWERED = str.maketrans(RAISED_DIGITS + "−", PLAIN_DIGITS + "-")

_NUMBER = r"[0-9]{1,400}(?:\.[0-9]{1,400})?"
_INFINITY = r"\+?(?:∞|\\infty|inf|oo)"
_SIGNED = rf"[-−+]?{_NUMBER}"
_EXPONENT = (
    rf"\s*\^\s*[({{]\s*(?P<bracketed>{_SIGNED}(?:/[0-9]{{1,400}})?|{_INFINITY})\s*[)}}]"
    rf"|\s*\^\s*(?P<bare>{_SIGNED}|{_INFINITY})"
    rf"|(?P<raised>[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]{{1,400}})"
)
_POWER = re.compile(_EXPONENT)
_LETTER_POWER = re.compile(rf"{_EXPONENT}|(?P<joined>[-−]?{_NUMBER})")  # also g2.d3
_SPACE = re.compile(r"(?:\s|\$|\\[,;! ]|\\left|\\right)*")
_TOKEN = re.compile(
    r"(?P<gamma>γ|\\?gamma|g)|(?P<delta>δ|\\?delta|d)"
    r"|(?P<epsilon>[εϵ]|\\?(?:var)?epsilon|eps)|(?P<unit>e)|(?P<top>⊤|\\?top|T)"
    r"|(?P<plus>[⊕+]|\\oplus)|(?P<times>[⊗.·]|\\otimes|\\cdot)"
    r"|(?P<star>\^?(?:[*∗⋆]|\\ast|\\star)|\^\{(?:[*∗⋆]|\\ast|\\star)\})"
    r"|(?P<open>[(\[])|(?P<close>[)\]])|(?P<end>\Z)"
)
_OPERANDS = ("gamma", "delta", "epsilon", "unit", "top", "open")


class _Element(Protocol):
    def __mul__(self, other: Self) -> Self: ...
    def __pow__(self, k: int) -> Self: ...
    def star(self) -> Self: ...


S = TypeVar("S", bound=_Element)


class Dioid(NamedTuple, Generic[S]):
    """How the reader makes series: from the powers of γ and δ, and as a sum of several."""

    monomial: Callable[[int, Exact], S]
    total: Callable[[Sequence[S]], S]
    top: S


def parse(text: str, dioid: Dioid[S]) -> S:
    """The value of an expression of sums, products, powers and stars."""
    reader = _Reader(text, dioid)
    result = reader.sum(0)
    reader.take("end", "a ⊕ or the end")
    return result


class _Reader(Generic[S]):
    def __init__(self, text: str, dioid: Dioid[S]) -> None:
        self.text, self.dioid, self.at = text, dioid, 0

    def peek(self) -> str | None:
        space = _SPACE.match(self.text, self.at)
        self.at = space.end() if space else self.at
        token = _TOKEN.match(self.text, self.at)
        return token.lastgroup if token else None

    def take(self, kind: str | None, wanted: str = "") -> str:
        found = self.peek()
        token = _TOKEN.match(self.text, self.at)
        if found != kind or token is None:
            raise self.fault(f"{wanted} should come there")
        self.at = token.end()
        return token[0]

    def fault(self, cause: str) -> InputError:
        rest = self.text[self.at : self.at + 20]
        where = f"at {quote(rest)}, letter {self.at + 1}" if rest else "at its end"
        return InputError(
            f"The series {quote(self.text)} cannot be read {where}: {cause}. "
            "Write it like δ² ⊕ γδ⁵(γ²δ³)*, or d^2 + g d^5 (g^2 d^3)*."
        )

    def sum(self, depth: int) -> S:
        if depth > _DEEPEST:
            raise self.fault(f"brackets may be nested {_DEEPEST} deep")
        parts = [self.product(depth)]
        while self.peek() == "plus":
            self.take("plus")
            parts.append(self.product(depth))
        return self.dioid.total(parts)

    def product(self, depth: int) -> S:
        result = self.factor(depth)
        while (kind := self.peek()) == "times" or kind in _OPERANDS:
            if kind == "times":
                self.take(kind)
            result = result * self.factor(depth)
        return result

    def factor(self, depth: int) -> S:
        kind = self.peek()
        self.take(kind if kind in _OPERANDS else "open", "γ, δ, e, ε or a bracket")
        result = self.operand(kind, depth)
        while self.peek() == "star":
            if self.take("star") == "*" and kind != "open" and self.peek() in _OPERANDS:
                raise self.fault("* is the star, and a product needs no sign")
            result = result.star()
        return result

    def operand(self, kind: str | None, depth: int) -> S:
        monomial = self.dioid.monomial
        if kind == "open":
            inner = self.sum(depth + 1)
            self.take("close", "a closing bracket")
            power = self.exponent(_POWER)
            return inner if power == 1 else inner ** self.whole(power)
        if kind == "gamma":
            return monomial(self.whole(self.exponent(_LETTER_POWER)), 0)
        if kind == "delta":
            return monomial(0, self.exponent(_LETTER_POWER))
        return self.dioid.top if kind == "top" else monomial(0, 0 if kind == "unit" else -math.inf)

    def exponent(self, pattern: re.Pattern[str]) -> Exact:
        found = pattern.match(self.text, self.at)
        if found is None:
            return 1
        self.at = found.end()
        digits = found[found.lastgroup or 0].translate(_LOWERED)
        return math.inf if re.fullmatch(_INFINITY, digits) else values.exact(digits)

    def whole(self, number: Exact) -> int:
        if number == math.inf or number % 1:
            raise self.fault("the power before that must be a whole number")
        return int(number)
