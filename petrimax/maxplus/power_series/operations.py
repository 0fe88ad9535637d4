"""The operations of the dioid on staircases.

Each works out from which event, and with what period, its result must repeat. It then lists the
corners up to one period later, and `settled` makes them canonical.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import pairwise

from petrimax.core.errors import NoAnswerError
from petrimax.maxplus.power_series.polynomials import Term, envelope, multiplied
from petrimax.maxplus.power_series.staircase import (
    EPSILON,
    MOST_TERMS,
    TOP,
    UNIT,
    Staircase,
    listed,
    polynomial,
    settled,
    too_long,
)

# Two staircases are compared corner by corner over a common period of up to so many corners.
# Beyond that their corners meet in nearly every phase, and straight lines bound them as well.
_MOST_COMPARED = 20_000


def overtakes(fast: Staircase, slow: Staircase) -> int:
    """An event from which both have their periods, and the steeper one is never below the other."""
    start = max(fast.start, slow.start)
    events, gain = math.lcm(fast.period[0], slow.period[0]), fast.slope - slow.slope
    if slow.repeats and events // slow.period[0] * (len(slow.terms) - slow.head) > _MOST_COMPARED:
        return max(start, math.ceil((slow.band()[1] - fast.band()[0]) / gain))
    # The time of the last corner of the slow one that stands above the fast one.
    highest, lead = slow.at(start), int(gain * events)
    for n, t in _after(slow, highest, start + events):
        if (laps := (t - fast.at(n) - 1) // lead) >= 0:
            highest = max(highest, t + laps * int(slow.slope * events))
    passing = fast.above(highest - 1)
    assert passing is not None
    return max(start, passing[0])


def _after(stairs: Staircase, time: int, last: int) -> Iterator[Term]:
    """The corners that are later than ``time``, up to the event ``last``."""
    while (corner := stairs.above(time)) and corner[0] <= last:
        yield corner
        time = corner[1]


def _common_period(parts: Sequence[Staircase]) -> Term:
    events = math.lcm(*(part.period[0] for part in parts))
    return events, int(parts[0].slope * events)


def total(staircases: Iterable[Staircase]) -> Staircase:
    """The sum, whose dater is the greatest of theirs. It costs about a step for each corner."""
    given = [part for part in staircases if part != EPSILON]
    if len(given) < 2:
        return given[0] if given else EPSILON
    stop, parts = min(part.stop for part in given), [part for part in given if part.terms]
    if stop == -math.inf:
        return TOP
    if stop < math.inf:
        return polynomial(listed(_highest(parts, int(stop) - 1), int(stop)), stop)
    slope = max(part.slope for part in parts)
    steepest = [part for part in parts if part.slope == slope]
    top = max(steepest, key=Staircase.band)
    floor = top.band()[0]
    period = _common_period([top, *(part for part in steepest if part.band()[1] > floor)])
    start = max(part.start if part.slope == slope else overtakes(top, part) for part in parts)
    return settled(_highest(parts, start + period[0]), start, period)


def _highest(parts: Sequence[Staircase], last: int) -> Iterator[Term]:
    """The corners of a sum up to ``last``. Each part skips those of its own that lie below."""
    waiting = sorted((part.terms[0][0], -part.terms[0][1], i) for i, part in enumerate(parts))
    time = None
    while waiting and waiting[0][0] <= last:
        n, negated, index = waiting[0]
        if time is None or -negated > time:
            time = -negated
            yield n, time
        if corner := parts[index].above(time):
            heapq.heapreplace(waiting, (corner[0], -corner[1], index))
        else:
            heapq.heappop(waiting)


def lowest(a: Staircase, b: Staircase) -> Staircase:
    """The infimum, whose dater is the lesser of the two."""
    a, b = sorted((a, b), key=lambda side: (side.stop, -side.slope))
    if EPSILON in (a, b):
        return EPSILON
    if a == TOP:
        return b
    if b.stop < math.inf:
        return polynomial(listed(_lower(a, b, int(b.stop) - 1), int(b.stop)), b.stop)
    if a.stop < math.inf:
        start, period = max(int(a.stop), b.start), b.period
    elif a.slope == b.slope:
        start, period = max(a.start, b.start), _common_period((a, b))
    else:
        start, period = overtakes(a, b), b.period
    return settled(_lower(a, b, start + period[0]), start, period)


def _lower(a: Staircase, b: Staircase, last: int) -> Iterator[Term]:
    n = max(a.first, b.first)
    while n <= last:
        time = min(side.at(int(n)) for side in (a, b) if n < side.stop)
        yield int(n), time
        n = max((side.above(time) or (side.stop,))[0] for side in (a, b))


def repeated(terms: Sequence[Term], period: Term) -> Staircase:
    """A polynomial times the star of a term whose events and ticks are both above 0."""
    if not terms:
        return EPSILON
    events, ticks = period
    best, kept = terms[0], [terms[0]]
    for n, t in terms[1:]:
        # A term under the repeats of an earlier one would only put off the end of the listing.
        if t > best[1] + (n - best[0]) // events * ticks:
            kept.append((n, t))
            if (t - best[1]) * events > (n - best[0]) * ticks:
                best = n, t
    return settled(_echoed(kept, period), kept[-1][0], period)


def _echoed(terms: Sequence[Term], period: Term) -> Iterator[Term]:
    """The corners of x = terms ⊕ period ⊗ x, up to one period after the last of the terms."""
    waiting, last, time = [(n, -t) for n, t in terms], terms[-1][0] + period[0], terms[0][1] - 1
    while waiting and waiting[0][0] <= last:
        n, negated = heapq.heappop(waiting)
        if -negated > time:
            time = -negated
            yield n, time
            heapq.heappush(waiting, (n + period[0], negated - period[1]))


def product(a: Staircase, b: Staircase) -> Staircase:
    """The product, whose dater is the max-plus convolution of the two."""
    if EPSILON in (a, b):
        return EPSILON
    if TOP in (a, b):
        return TOP
    a, b = (a, b) if a.slope >= b.slope else (b, a)
    once = a.terms[: a.head]
    parts = [
        polynomial(multiplied(once, b.terms[: b.head])),
        polynomial((), min(a.stop + b.first, b.stop + a.first)),
        repeated(multiplied(once, b.terms[b.head :]), b.period),
    ]
    if a.repeats:
        useful = b.up_to(b.start + _useful_laps(b, a) * b.period[0] - 1) if b.repeats else b.terms
        parts.append(repeated(multiplied(a.terms[a.head :], useful), a.period))
    return total(parts)


def _useful_laps(slow: Staircase, fast: Staircase) -> int:
    """So many periods of the slow one gain no more than the fast one does in as many events."""
    (events, ticks), (fast_events, fast_ticks) = slow.period, fast.period
    for laps in range(1, MOST_TERMS):
        if laps * ticks <= laps * events // fast_events * fast_ticks:
            return laps
    raise too_long(MOST_TERMS * events, fast_events)


def star(a: Staircase) -> Staircase:
    """e ⊕ a ⊕ a² ⊕ …, by the rule (p ⊕ q r*)* = p* (e ⊕ q (q ⊕ r)*)."""
    if a.first < 0:
        return _star_of_foresight(a)
    if a.first == 0 and (a.stop == 0 or a.at(0) > 0):
        return polynomial((), 0)
    result = _knapsack(a.terms[: a.head])
    if a.repeats:
        pattern = a.terms[a.head :]
        again = product(polynomial(pattern), _knapsack(envelope([*pattern, a.period])))
        result = product(result, total([UNIT, again]))
    return total([result, polynomial((), a.stop)])


def _knapsack(terms: Sequence[Term]) -> Staircase:
    """The star of a polynomial: the most time that each number of events can be filled with."""
    useful = [term for term in terms if term[1] > 0]
    if not useful:
        return UNIT
    result = repeated(UNIT.terms, max(useful, key=lambda term: Fraction(term[1], term[0])))
    for n, t in useful:
        if t > result.at(n):
            result = product(result, repeated(UNIT.terms, (n, t)))
    return result


def _star_of_foresight(a: Staircase) -> Staircase:
    """The star of a series with a term before event 0, which is ⊤ if some mixture gains time."""
    if a.stop < math.inf or a.at(0) > 0:
        return TOP
    terms = a.up_to(max(0, a.start) + a.period[0])
    gain = max([a.slope, *(Fraction(t, n) for n, t in terms if n > 0)])
    if any(t > gain * n for n, t in terms if n < 0):
        return TOP
    raise NoAnswerError(
        "The star has no first term, as the series has a negative power of γ. "
        "Take the star of its causal part instead."
    )


def residual(a: Staircase, b: Staircase) -> Staircase:
    """The greatest x with a ⊗ x ≤ b. Its dater at n is the least of b(n + k) - a(k)."""
    if a == EPSILON or b == TOP:
        return TOP
    if b == EPSILON or a == TOP:
        return EPSILON
    first = int(b.first - a.first)
    if b.stop < math.inf:
        first, stop = int(max(first, b.stop - a.stop)), int(b.stop - a.first)
        if first == stop:
            return polynomial((), stop)
        left = a.up_to(int(b.stop) - 1 - first)
        return polynomial(_under(left, b.terms, int(b.stop) - 1, first, stop - 1), stop)
    if a.stop < math.inf or a.slope > b.slope:
        return EPSILON
    # Once both repeat, a term of `a` bounds x no more than the one a common period before it.
    reach = math.lcm(a.period[0], b.period[0])
    if a.slope < b.slope:
        reach = min(reach, math.ceil((a.period[1] + b.period[1]) / (b.slope - a.slope)))
    left = a.up_to(max(a.start, b.start - first) + reach)
    start = b.start - int(a.first)
    last = start + b.period[0]
    end = last + left[-1][0]
    return settled(_under(left, b.up_to(end), end, first, last), start, b.period)


def _under(
    left: Sequence[Term], right: Sequence[Term], end: int, first: int, last: int
) -> Iterator[Term]:
    """A residual's corners from ``first`` to ``last``, where ``right`` is known up to ``end``.

    Each step of ``right`` is a ceiling up to its last event. With their signs turned, the
    ceilings on the residual are a product of polynomials.
    """
    steps = [(1 - later, -t) for (_, t), (later, _) in pairwise([*right, (end + 1, 0)])]
    n = first
    for until, time in reversed(multiplied(left, steps[::-1])):
        if n <= min(-until, last):
            yield n, -time
            n = 1 - until


def causal(a: Staircase) -> Staircase:
    """The greatest series below ``a`` whose powers of γ and δ are all 0 or more."""
    first, stop = max(0, (a.above(-1) or (math.inf,))[0]), max(0, a.stop)
    if first >= stop:
        return polynomial((), stop)
    n = int(first)
    start = max(n, a.start)
    corners = [(n, a.at(n)), *_after(a, a.at(n), start + a.period[0])]
    return settled(corners, start, a.period)._replace(stop=stop)


def is_below(a: Staircase, b: Staircase) -> bool:
    """Whether the dater of ``a`` is nowhere later than that of ``b``."""
    if a.stop < b.stop or a.first < b.first or (b.stop == math.inf and a.slope > b.slope):
        return False
    return first_excess(a, b) is None


def first_excess(a: Staircase, b: Staircase) -> int | None:
    """The first event at which ``a`` is later than ``b``, where ``a`` has no earlier stop.

    Unless ``b`` stops, ``a`` must be no steeper.
    """
    if not a.terms or a.first < b.first:
        return int(a.first) if a.first < b.first else None
    if b.stop < math.inf:
        last = b.stop - 1
    elif a.slope < b.slope:
        last = overtakes(b, a)
    else:
        last = max(a.start, b.start) + _common_period((a, b))[0]
    corner: Term | None = a.terms[0]
    for _ in range(4 * MOST_TERMS):
        if corner is None or corner[0] > last:
            return None
        if corner[1] > (time := b.at(corner[0])):
            return corner[0]
        corner = a.above(time)
    raise too_long(int(last), 1)
