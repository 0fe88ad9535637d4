"""An ultimately periodic series in γ and δ, exact and in canonical form."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias, cast

from petrimax import kinds
from petrimax.core import values
from petrimax.core.errors import InputError, quote
from petrimax.core.ticks import Grid
from petrimax.maxplus.power_series import notation, operations, parsing
from petrimax.maxplus.power_series.notation import Exact, Monomial
from petrimax.maxplus.power_series.polynomials import Term, envelope
from petrimax.maxplus.power_series.staircase import TOP, UNIT, Staircase, polynomial

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Pair: TypeAlias = Sequence[values.Number]
"""γⁿδᵗ as a user gives it: (n, t)."""

MOST_SHOWN = 12
"""The terms of a transient or a pattern that a notebook or a summary shows."""

_MOST_EVENTS = 10**18  # as for the tokens of a place


class Series:
    """The series p ⊕ q r* in γ and δ, in which γⁿδᵗ says that event n is no earlier than time t.

    A series gives each event a time, its `dater`. After a transient p, the pattern q repeats every
    r. Series are exact, immutable and in canonical form, so equal ones have equal p, q and r.

    ``a + b`` is the sum ⊕, ``a * b`` the product, ``a & b`` the infimum and ``a ** k`` a power.
    ``b / a`` is the greatest x with ``x * a <= b``, and ``a <= b`` says that a is nowhere later.

    Parameters
    ----------
    p
        The terms that come once, as pairs (n, t) in any order, or a whole series as text. A time is
        a number, text such as "1/3", or infinite.
    q
        The terms that repeat.
    r
        The events and the time after which they repeat. (0, 0) means that they do not.

    Raises
    ------
    InputError
        If a term is not such a pair, or the series has over 500,000 terms.

    Examples
    --------
    >>> from petrimax.maxplus import Series
    >>> tankers = Series(q=[(0, 5)], r=(2, 7))
    >>> tankers, [tankers.dater(n) for n in range(5)]
    (δ⁵(γ²δ⁷)*, [5, 5, 12, 12, 19])
    >>> tankers + Series("γ d^9")
    δ⁵ ⊕ γδ⁹ ⊕ γ²δ¹²(γ²δ⁷)*
    """

    _stairs: Staircase
    _scale: int

    def __init__(
        self, p: Iterable[Pair] | str = (), q: Iterable[Pair] = (), r: Pair | None = (0, 0)
    ) -> None:
        whole = Series.parse(p) if isinstance(p, str) else _polynomial(p, "p")
        whole += _polynomial(q, "q") * _polynomial([] if r is None else [r], "r").star()
        self._stairs, self._scale = whole._stairs, whole._scale

    @staticmethod
    def parse(text: str) -> Series:
        """Read a series from text.

        Parameters
        ----------
        text
            Sums, products, powers and stars of γ, δ, e and ε, such as ``δ² ⊕ γδ⁵(γ²δ³)*``. It may
            be in LaTeX, or typed as ``d^2 + g d^5 (g^2 d^3)*`` or ``d2+g1.d5.[g2.d3]*``.

        Returns
        -------
        Series
            The value of the expression.

        Raises
        ------
        InputError
            If the text cannot be read. The message says where.
        """
        if not isinstance(text, str):
            raise InputError(f"{quote(text)} is not text. For pairs (n, t), use Series(p, q, r).")
        dioid = parsing.Dioid(lambda n, t: _polynomial([(n, t)], "text"), total, from_ticks(TOP))
        return parsing.parse(text, dioid)

    @cached_property
    def p(self) -> tuple[Monomial, ...]:
        """The transient, as pairs (n, t). A time is an int, a Fraction or, in the last, ``inf``.

        The greatest series, ⊤, has the one term (-inf, inf).
        """
        stairs = self._stairs
        never = [(cast(int, stairs.stop), math.inf)] if stairs.stop < math.inf else []
        return (*self._in_time(stairs.terms[: stairs.head]), *never)

    @cached_property
    def q(self) -> tuple[Monomial, ...]:
        """The pattern that repeats. It is empty in a polynomial."""
        return self._in_time(self._stairs.terms[self._stairs.head :])

    @property
    def r(self) -> Monomial:
        """The events and the time of one period, or (0, 0) in a polynomial."""
        return self._in_time([self._stairs.period])[0] if self._stairs.repeats else (0, 0)

    @property
    def cycle_time(self) -> Exact:
        """The time for each event in the long run: 0 in a polynomial, ``inf`` if events stop."""
        return math.inf if self._stairs.stop < math.inf else self._time(self._stairs.slope)

    def dater(self, n: int) -> Exact:
        """Give the time of an event.

        Parameters
        ----------
        n
            The event's number. Events count from 0, so the first firing is event 0.

        Returns
        -------
        int, Fraction or float
            The exact time. It is ``-inf`` before the first term, and ``inf`` for never.
        """
        event, stairs = _event(n, "n"), self._stairs
        if event >= stairs.stop:
            return math.inf
        return self._time(stairs.at(event)) if event >= stairs.first else -math.inf

    def counter(self, t: values.Number) -> int | float:
        """Give the first event that is at a time or later.

        Parameters
        ----------
        t
            The time.

        Returns
        -------
        int or float
            The least n with ``dater(n) >= t``, which counts the events from 0 that are before
            ``t``. It is ``inf`` if there is no such n.
        """
        corner = self._stairs.above(math.ceil(values.exact(t, "t") * self._scale) - 1)
        return corner[0] if corner else self._stairs.stop

    def star(self) -> Series:
        """Give e ⊕ a ⊕ a² ⊕ …, the least solution of x = a ⊗ x ⊕ e.

        Returns
        -------
        Series
            The Kleene star.

        Raises
        ------
        NoAnswerError
            If a negative power of γ leaves the star with no first term.
        """
        return from_ticks(operations.star(self._stairs), self._scale)

    def under(self, b: Series) -> Series:
        """Give the residual a∖b: the latest input with which the system a keeps to b.

        Parameters
        ----------
        b
            The upper bound.

        Returns
        -------
        Series
            The greatest x with ``a * x <= b``.

        Raises
        ------
        InputError
            If ``b`` is not a series.
        """
        if not isinstance(b, Series):
            raise InputError(f"{quote(b)} is not a Series. Make one with Series(p, q, r).")
        return self._with(operations.residual, b)

    def causal(self) -> Series:
        """Drop what would need knowledge of the future.

        Returns
        -------
        Series
            The greatest series below this one that has no negative power of γ or δ.
        """
        return from_ticks(operations.causal(self._stairs), self._scale)

    def to_dict(self) -> dict[str, values.Json]:
        """Give the series as plain data.

        Returns
        -------
        dict
            ``p``, ``q`` and ``r`` as pairs [n, t], with the nearest float for a fraction and "inf"
            for never. ``str(series)`` is exact.
        """

        def pair(n: int, t: Exact) -> list[values.Json]:
            return [str(x) if abs(x) == math.inf else values.plain(x) for x in (n, t)]

        p, q = ([pair(*term) for term in terms] for terms in (self.p, self.q))
        return {"p": p, "q": q, "r": pair(*self.r)}

    def to_latex(self) -> str:
        """Write the series for LaTeX's math mode.

        Returns
        -------
        str
            The formula.
        """
        return spelled(self, notation.LATEX)

    def plot(self, *, ax: Axes | None = None, events: int | None = None) -> Axes:
        """Draw the staircase of events against time.

        Parameters
        ----------
        ax
            The axes to draw on. By default a new figure is made.
        events
            The last event to show. By default it shows the transient and three periods.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        return kinds.views().plot(self, None, ax=ax, events=events)

    def _time(self, ticks: int | Fraction) -> int | Fraction:
        time = ticks if self._scale == 1 else Fraction(ticks, self._scale)
        return time.numerator if time.denominator == 1 else time

    def _in_time(self, terms: Iterable[Term]) -> tuple[Monomial, ...]:
        return tuple((n, self._time(t)) for n, t in terms)

    def _with(self, operation: Callable[[Staircase, Staircase], Staircase], b: Series) -> Series:
        if not isinstance(b, Series):
            return NotImplemented
        sides, scale = in_ticks((self, b))
        return from_ticks(operation(*sides), scale)

    def __add__(self, other: Series) -> Series:
        return total((self, other)) if isinstance(other, Series) else NotImplemented

    __or__ = __add__

    def __mul__(self, other: Series) -> Series:
        return self._with(operations.product, other)

    def __and__(self, other: Series) -> Series:
        return self._with(operations.lowest, other)

    def __truediv__(self, other: Series) -> Series:
        return other.under(self) if isinstance(other, Series) else NotImplemented

    def __pow__(self, k: int) -> Series:
        result = from_ticks(UNIT)
        for bit in f"{values.count(k, 'k'):b}":
            result = result * result * self if bit == "1" else result * result
        return result

    def __le__(self, other: Series) -> bool:
        if not isinstance(other, Series):
            return NotImplemented
        return operations.is_below(*in_ticks((self, other))[0])

    def __lt__(self, other: Series) -> bool:
        return self != other and self <= other if isinstance(other, Series) else NotImplemented

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Series):
            return NotImplemented
        return (self._stairs, self._scale) == (other._stairs, other._scale)

    def __hash__(self) -> int:
        return hash((self._stairs, self._scale))

    def __bool__(self) -> bool:
        return self._stairs.first < math.inf

    def __str__(self) -> str:
        return spelled(self)

    def __repr__(self) -> str:
        return spelled(self, most=MOST_SHOWN)

    def _repr_latex_(self) -> str:
        return f"${spelled(self, notation.LATEX, MOST_SHOWN)}$"


def spelled(series: Series, signs: notation.Signs = notation.TEXT, most: float = math.inf) -> str:
    """A series in one notation, with at most so many terms of p and of q."""
    if series._stairs == TOP:
        return signs.top
    return notation.written(series.p, series.q, series.r, signs, most)


def from_ticks(stairs: Staircase, scale: int = 1) -> Series:
    """The series of a staircase with ``scale`` ticks in a unit of time."""
    common = 1 if scale == 1 else math.gcd(scale, stairs.period[1], *(t for _, t in stairs.terms))
    series = Series.__new__(Series)
    series._stairs, series._scale = stairs.stretched(1, common), scale // common
    return series


def in_ticks(several: Sequence[Series]) -> tuple[list[Staircase], int]:
    """The staircases of some series in the same ticks, and the ticks in a unit of time."""
    scale = math.lcm(*(series._scale for series in several))
    return [series._stairs.stretched(scale // series._scale) for series in several], scale


def total(several: Sequence[Series]) -> Series:
    """The sum of any number of series, with no long sum of only some of them on the way."""
    parts, scale = in_ticks(several)
    return from_ticks(operations.total(parts), scale)


def _event(n: object, key: str) -> int:
    return values.count(n, key, least=-_MOST_EVENTS, most=_MOST_EVENTS)


def _polynomial(given: Any, key: str) -> Series:
    try:
        pairs = [(n, t) for n, t in ([] if isinstance(pair, str) else pair for pair in given)]
    except (TypeError, ValueError):
        shape = "one pair (n, t), such as (2, 7)" if key == "r" else "a list of pairs (n, t)"
        raise InputError(f"It must be {shape}, where (n, t) stands for γⁿδᵗ.", key=key) from None
    finite, stop = [], math.inf
    for n, t in pairs:
        if t in (math.inf, "inf"):
            stop = min(stop, -math.inf if n in (-math.inf, "-inf") else _event(n, key))
        elif t not in (-math.inf, "-inf"):
            finite.append((_event(n, key), values.exact(t, key)))
    grid = Grid.of(t for _, t in finite)
    terms = envelope((n, grid.floor(t)) for n, t in finite if n < stop)
    return from_ticks(polynomial(terms, stop), grid.scale)
