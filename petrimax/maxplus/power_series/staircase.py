"""A series in canonical form, with its times in whole ticks.

A series is its dater, a staircase that gives each event its time and never falls. The terms are
the corners. From some corner on, a pattern of them repeats every so many events and ticks.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import islice
from operator import itemgetter
from typing import NamedTuple

from petrimax.core.errors import InputError
from petrimax.maxplus.power_series.polynomials import Term

MOST_TERMS = 500_000
"""The terms that a series may have. So many fill some thousands of pages."""

FLAT = (1, 0)
"""The period of a polynomial, whose dater stays level after its last term."""

_EVENT, _TIME = itemgetter(0), itemgetter(1)


class Staircase(NamedTuple):
    """``terms[:head]`` once, then the other terms again and again, shifted by ``period``.

    From the event ``stop`` on the time is +∞, and a staircase that stops has no pattern. Methods
    that give times ignore the stop.
    """

    terms: tuple[Term, ...] = ()
    head: int = 0
    period: Term = FLAT
    stop: float = math.inf

    @property
    def repeats(self) -> bool:
        """Whether there is a pattern."""
        return self.head < len(self.terms)

    @property
    def first(self) -> float:
        """The first event whose time is not ε."""
        return self.terms[0][0] if self.terms else self.stop

    @property
    def start(self) -> int:
        """The event from which the dater has its period. There must be a term."""
        return self.terms[self.head if self.repeats else -1][0]

    @property
    def slope(self) -> Fraction:
        """The ticks for each event in the long run."""
        return Fraction(self.period[1], self.period[0])

    def at(self, n: int) -> int:
        """The time of event ``n``, which is not before the first term."""
        laps = max(0, (n - self.start) // self.period[0]) if self.repeats else 0
        index = bisect_right(self.terms, n - laps * self.period[0], key=_EVENT)
        return self.terms[index - 1][1] + laps * self.period[1]

    def above(self, t: int) -> Term | None:
        """The first corner that is later than ``t``."""
        terms, head, (events, ticks), _ = self
        if not terms or t < terms[-1][1]:
            return terms[bisect_right(terms, t, key=_TIME)] if terms else None
        if not ticks:
            return None
        laps = (t - terms[-1][1]) // ticks + 1
        n, time = terms[bisect_right(terms, t - laps * ticks, head, key=_TIME)]
        return n + laps * events, time + laps * ticks

    def up_to(self, last: int) -> list[Term]:
        """The corners up to the event ``last``."""
        terms, head, (events, ticks), _ = self
        if self.repeats and last > terms[-1][0]:
            laps, pattern = 1 + (last - self.start) // events, terms[head:]
            if laps * len(pattern) > 4 * MOST_TERMS:  # the room that a residual's steps may need
                raise too_long(last, events)
            later = ((n + k * events, t + k * ticks) for k in range(1, laps) for n, t in pattern)
            terms = (*terms, *later)
        return list(terms[: bisect_right(terms, last, key=_EVENT)])

    def band(self) -> tuple[Fraction, Fraction]:
        """The least and the greatest of ``at(n) - slope * n``, from `start` on."""
        events, ticks = self.period
        pattern = self.terms[self.head :] or self.terms[-1:]
        ends = [n - 1 for n, _ in pattern[1:]] + [pattern[0][0] + events - 1]
        low = min(t * events - end * ticks for (_, t), end in zip(pattern, ends, strict=True))
        high = max(t * events - n * ticks for n, t in pattern)
        return Fraction(low, events), Fraction(high, events)

    def stretched(self, times: int, over: int = 1) -> Staircase:
        """The same with every time multiplied by ``times / over``, which must leave it whole."""
        if times == over:
            return self
        terms = tuple((n, t * times // over) for n, t in self.terms)
        return self._replace(terms=terms, period=(self.period[0], self.period[1] * times // over))


EPSILON = Staircase()
UNIT = Staircase(((0, 0),), 1)
TOP = Staircase(stop=-math.inf)


def polynomial(terms: Iterable[Term], stop: float = math.inf) -> Staircase:
    """The staircase with these corners, and no more."""
    kept = tuple(terms)
    return Staircase(kept, len(kept), FLAT, stop)


def too_long(start: int, events: int) -> InputError:
    """The error for a series that repeats from ``start`` on, every so many ``events``."""
    what = f"transient lasts {start:,}" if start >= events else f"period is {events:,}"
    return InputError(
        f"The series is too long to write out: its {what} events, and the limit is "
        f"{MOST_TERMS:,} terms. Nearly equal rates make long transients, so round the times."
    )


def listed(corners: Iterable[Term], start: int, events: int = 1) -> list[Term]:
    """The corners, unless they are too many. The other arguments are for `too_long`."""
    terms = list(islice(corners, MOST_TERMS + 1))
    if len(terms) > MOST_TERMS:
        raise too_long(start, events)
    return terms


def settled(corners: Iterable[Term], start: int, period: Term) -> Staircase:
    """The canonical form of a dater that has ``period`` from the event ``start`` on.

    ``corners`` are those up to one period after ``start``. The result has the shortest period, and
    then the shortest transient.

    >>> settled([(0, 0), (1, 2), (2, 4), (3, 6)], 1, (2, 4))[:3]
    (((0, 0),), 0, (1, 2))
    """
    terms = listed(corners, start, period[0])
    if not period[1]:
        return polynomial(terms)
    head = bisect_right(terms, start, key=_EVENT)
    size, (events, ticks) = _shortest(terms[head:], period)
    while head and terms[head - 1 + size] == (
        terms[head - 1][0] + events,
        terms[head - 1][1] + ticks,
    ):
        head -= 1
    return Staircase(tuple(terms[: head + size]), head, (events, ticks))


def _shortest(pattern: Sequence[Term], period: Term) -> tuple[int, Term]:
    """The number of terms in the shortest part of a pattern that repeats, and its period."""
    common = math.gcd(len(pattern), *period)
    for parts in range(common, 1, -1):
        if common % parts == 0:
            size, events, ticks = len(pattern) // parts, period[0] // parts, period[1] // parts
            pairs = zip(pattern, islice(pattern, size, None), strict=False)
            if all((n + events, t + ticks) == later for (n, t), later in pairs):
                return size, (events, ticks)
    return len(pattern), period
