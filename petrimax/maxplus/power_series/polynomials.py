"""Polynomials in γ and δ, as lists of terms (n, t) in whole numbers that rise in both."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from petrimax.core.errors import InputError

Term = tuple[int, int]
"""γⁿδᵗ as (n, t): event n happens no earlier than time t."""

MOST_PAIRS = 2_000_000_000
"""Pairs of terms in one product: about ten seconds of work."""

_FEW_PAIRS = 500  # plain Python adds so many in the time that numpy takes to start
_MOST_CELLS = 20_000_000  # events in the array that collects a product, at 8 bytes each
_SLOWER_IN_PYTHON = 100  # times, for each pair


def envelope(terms: Iterable[Term]) -> list[Term]:
    """The terms that no other makes redundant, in rising order.

    >>> envelope([(2, 5), (0, 1), (3, 4), (2, 7)])
    [(0, 1), (2, 7)]
    """
    kept: list[Term] = []
    for n, t in sorted(terms):
        if kept and t <= kept[-1][1]:
            continue
        if kept and n == kept[-1][0]:
            kept.pop()
        kept.append((n, t))
    return kept


def multiplied(left: Sequence[Term], right: Sequence[Term]) -> list[Term]:
    """The product of two polynomials, in O(pairs of terms).

    >>> multiplied([(0, 0), (1, 3)], [(0, 1), (2, 5)])
    [(0, 1), (1, 4), (2, 5), (3, 8)]
    """
    short, long = sorted((left, right), key=len)
    pairs = len(short) * len(long)
    if pairs <= _FEW_PAIRS:
        return envelope((n + m, t + s) for n, t in short for m, s in long)
    events, times = (sum(side[-1][i] - side[0][i] for side in (short, long)) for i in (0, 1))
    in_arrays = events < min(_MOST_CELLS, _SLOWER_IN_PYTHON * pairs) and times < 2**63
    if pairs * (1 if in_arrays else _SLOWER_IN_PYTHON) > MOST_PAIRS:
        raise InputError(
            f"This needs the product of {len(short):,} terms with {len(long):,}, which is too much "
            "work. Round the times, as nearly equal rates make long transients."
        )
    if in_arrays:
        return _multiplied_in_arrays(short, long, events)
    best: dict[int, int] = {}
    for n, t in short:
        for m, s in long:
            best[n + m] = max(best.get(n + m, t + s), t + s)
    return envelope(best.items())


def _multiplied_in_arrays(short: Sequence[Term], long: Sequence[Term], events: int) -> list[Term]:
    """Each side is counted from its first term, so that the numbers are small and not negative."""
    (n0, t0), (m0, s0) = short[0], long[0]
    offsets, times = np.array([(m - m0, s - s0) for m, s in long], np.int64).T.copy()
    best = np.full(events + 1, -1, np.int64)
    for n, t in short:
        cells = best[n - n0 :]
        cells[offsets] = np.maximum(cells[offsets], times + (t - t0))
    return [(n + n0 + m0, t + t0 + s0) for n, t in corners(np.maximum.accumulate(best), -1)]


def corners(dater: np.ndarray, before: int) -> list[Term]:
    """The terms of a dater that never falls, and that is ``before`` ahead of its first entry."""
    rises = np.flatnonzero(dater > np.append(before, dater[:-1]))
    return list(zip(rises.tolist(), dater[rises].tolist(), strict=True))
