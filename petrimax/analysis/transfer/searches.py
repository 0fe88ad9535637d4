"""The heaviest paths from a graph's start to its end, as a staircase over their tokens.

There are two ways to the same answer. One follows only the paths that improve on all before them,
in Python's own integers, and suits small nets and huge numbers of tokens. The other steps through
every number of tokens in a kernel, and suits large nets.
"""

from __future__ import annotations

import heapq
import math

import numpy as np

from petrimax.analysis.transfer.arcs import Arcs
from petrimax.core.errors import InputError
from petrimax.kernels.path_daters import NO_PATH, advance
from petrimax.kernels.ratio_proof import largest
from petrimax.maxplus.power_series.operations import repeated
from petrimax.maxplus.power_series.polynomials import Term, corners
from petrimax.maxplus.power_series.staircase import Staircase, polynomial, settled

_FEW_PATHS = 20_000  # a few hundredths of a second, after which the kernel is the quicker way
_MOST_PATHS = 10_000_000  # about half a minute
_MOST_ROWS = 20_000_000  # numbers of tokens that the kernel steps through, at 8 bytes each
_MOST_WORK = 10_000_000_000  # rows times arcs: about half a minute
_MOST_CELLS = 50_000_000  # of the kernel's ring, at 8 bytes each
_WORK_BETWEEN_INTERRUPTS = 100_000_000  # compiled code sees no Ctrl-C
_FIRST_ROWS = 32  # doubled at each call, so that little is computed past the transient


def with_repeats(arcs: Arcs, period: Term) -> Staircase:
    """The series of all paths, times the star of ``period``. No circuit may be steeper."""
    return _search(arcs, period, math.inf)


def first_events(arcs: Arcs, last: int) -> Staircase:
    """The polynomial of the paths with at most ``last`` tokens."""
    return _search(arcs, None, last)


def _search(arcs: Arcs, period: Term | None, last: float) -> Staircase:
    terms = _improving_paths(arcs, period, last, _FEW_PATHS)
    if terms is None:
        if (stairs := _row_by_row(arcs, period, last)) is not None:
            return stairs
        terms = _improving_paths(arcs, period, last, _MOST_PATHS)
    if terms is None:
        raise InputError(
            f"The series is too long to work out: it has not begun to repeat after {_MOST_PATHS:,} "
            "paths. Take tokens out of the fullest places, or round the times."
        )
    return repeated(terms, period) if period and period[1] else polynomial(terms)


def _improving_paths(arcs: Arcs, period: Term | None, last: float, most: int) -> list[Term] | None:
    """The terms that reach the end, or None if more than ``most`` paths had to be looked at."""
    if len(arcs.source) > most:
        return None
    onward: list[list[tuple[int, int, int]]] = [[] for _ in range(arcs.size)]
    for source, target, ticks, tokens in zip(*(a.tolist() for a in arcs[1:5]), strict=True):
        onward[source].append((tokens, target, ticks))
    latest = [-math.inf] * arcs.size
    phases = _Phases(period) if period else None
    waiting, terms = [(0, arcs.start, 0)], []
    while waiting:
        n, node, negated = heapq.heappop(waiting)
        time = -negated
        if time <= latest[node] or (phases and not phases.admits(node, n, time)):
            continue
        if (most := most - 1 - len(onward[node])) < 0:
            return None
        latest[node] = time
        if node == arcs.end:
            terms.append((n, time))
        for tokens, target, ticks in onward[node]:
            if n + tokens <= last and time + ticks > latest[target]:
                heapq.heappush(waiting, (n + tokens, target, negated - ticks))
    return terms


class _Phases:
    """Turns away a path that an earlier one outdoes after some more laps of the period."""

    def __init__(self, period: Term) -> None:
        self.period = period
        self.best_in_phase: dict[tuple[int, int], int] = {}
        self.leader: dict[int, Term] = {}

    def admits(self, node: int, n: int, time: int) -> bool:
        events, gain = self.period
        laps, phase = divmod(n, events)
        lead_n, lead_time = self.leader.get(node, (n, time - 1))
        level = time - laps * gain
        if level <= self.best_in_phase.get((node, phase), level - 1):
            return False
        if time <= lead_time + (n - lead_n) // events * gain:
            return False
        self.best_in_phase[node, phase] = level
        if (time - lead_time) * events > (n - lead_n) * gain:
            self.leader[node] = n, time
        return True


def _row_by_row(arcs: Arcs, period: Term | None, last: float) -> Staircase | None:
    """The staircase from the kernel, or None if that would need too much time, memory or digits."""
    source, target, ticks, tokens = (column[arcs.tokens <= last] for column in arcs[1:5])
    arcs = arcs._replace(source=source, target=target, ticks=ticks, tokens=tokens)
    events, gain = period or (0, 0)
    memory, work = int(arcs.tokens.max(initial=1)), len(arcs.source) + arcs.size
    most = min(_MOST_ROWS, _MOST_WORK // work)
    if (max(memory, events) + 1) * arcs.size > _MOST_CELLS or memory + events > most:
        return None
    rows = np.full((max(memory, events) + 1, arcs.size), NO_PATH, np.int64)
    # A path is a simple one, plus circuits that each hold a token.
    simple = largest(arcs.ticks) * arcs.size if len(arcs.ticks) else 0
    done, repeats, count, dater = 0, 0, _FIRST_ROWS, []
    while repeats < memory and done <= last:
        count = int(min(2 * count, 1 + _WORK_BETWEEN_INTERRUPTS // work, last + 1 - done))
        laps = (done + count) // events + 1 if events else done + count
        if done > most or simple + laps * (gain if events else simple) >= -NO_PATH:
            return None
        dater.append(np.empty(count, np.int64))
        step = advance.whole(count * work)
        repeats = step(*arcs[1:], events, gain, rows, done, repeats, dater[-1])
        done += count
    terms = corners(np.concatenate(dater), NO_PATH)
    return settled(terms, done - 1 - events, period) if period else polynomial(terms)
