"""Translate what is still to be planned into arrays, with time in whole ticks where it can be."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from petrimax.core.errors import InputError
from petrimax.core.ticks import Grid
from petrimax.planning.shop.layout import ZERO, Layout
from petrimax.planning.shop.methods.kernels.arrays import (
    INDICATORS,
    LATE_VOLUME,
    MAKESPAN,
    UNFINISHED,
    Floats,
    Ints,
    ShopArrays,
)
from petrimax.planning.shop.methods.kernels.windows import worked_before
from petrimax.planning.shop.precedence import Precedence
from petrimax.planning.shop.setups import tabled

EXACT_TICKS = 2**44  # sums of whole ticks up to this are exact in floats, with room to spare
LONGEST = 10**15  # units of time; not far beyond, floats no longer tell whole numbers apart


class Slot(NamedTuple):
    """Where and when an operation is done."""

    resource: int
    start: Fraction
    end: Fraction


class Piece(NamedTuple):
    """A stretch of time in which a delivery flows at one rate.

    Attributes
    ----------
    start, end
        When the stretch begins and ends.
    rate
        The volume that flows in one unit of time.

    Examples
    --------
    >>> import petrimax as pm
    >>> plan = pm.schedule(pm.example("suppliers"), method="fifo")
    >>> delivery = plan.deliveries[0]
    >>> round(sum((piece.end - piece.start) * piece.rate for piece in delivery.flows))
    100
    """

    start: float
    end: float
    rate: float


@dataclass(frozen=True)
class Past:
    """What has happened by time ``at``, and so is not planned again."""

    at: Fraction = ZERO
    started: dict[int, Slot] = field(default_factory=dict)
    flowed: dict[int, list[Piece]] = field(default_factory=dict)
    arrived: dict[int, float] = field(default_factory=dict)


class Problem:
    """The operations that have not started, numbered from 0, as the kernels take them.

    ``scale`` ticks make one unit of time. If ``whole``, all times of operations are whole ticks,
    and nothing about them is rounded.
    """

    def __init__(self, layout: Layout, past: Past | None = None) -> None:
        self.layout, self.past = layout, past or Past()
        self.open = [v for v in range(len(layout.operations)) if v not in self.past.started]
        self.size = len(self.open)
        self.weights = layout.shop._objective()
        self.scale, self.whole = self._choose_scale()
        self.precedence, ready = self._open_precedence()
        in_order = sorted(self.past.started.items(), key=lambda item: item[1])
        self._last = {slot.resource: (slot.end, layout.job_of[v]) for v, slot in in_order}
        self.arrays = ShopArrays(
            **self._operation_arrays(ready), **self._resource_arrays(), **self._job_arrays()
        )

    @property
    def only_makespan(self) -> bool:
        """Whether the makespan is all that counts."""
        return set(self.weights) == {"makespan"}

    def with_arrays(self, arrays: ShopArrays) -> Problem:
        """This problem with other figures."""
        twin = copy(self)
        twin.arrays = arrays
        return twin

    def ticks(self, time: Fraction | None) -> float:
        """A time in ticks. None is never."""
        return math.inf if time is None else time.numerator * self.scale / time.denominator

    def time(self, ticks: float) -> Fraction:
        """Ticks as a time."""
        return Fraction(ticks) / self.scale

    def _choose_scale(self) -> tuple[int, bool]:
        layout = self.layout
        times = [time for durations in layout.durations for time in durations.values()]
        setups = [resource.setup for resource in layout.resources]
        setups += [time for pairs in layout.pairs.values() for time in pairs.values()]
        moments = [self.past.at, *(job.release for job in layout.jobs)]
        moments += [end for windows in layout.windows for w in windows for end in w if end]
        moments += [slot.end for slot in self.past.started.values()]
        deadlines = [t for t in (layout.shop.horizon, *(job.due for job in layout.jobs)) if t]
        flows = [job.volume / rate for job in layout.jobs if (rate := layout.top_rate(job))]
        too_long = Fraction(LONGEST + 1)
        span = float(min(max(abs(t) for t in chain(moments, deadlines, flows, setups)), too_long))
        span += sum(float(min(max(d.values()), too_long)) for d in layout.durations)
        span += float(max(setups)) * len(layout.operations)
        if span > LONGEST:
            raise InputError(
                f"The shop's times add up to more than {LONGEST:.0e}. Use a larger unit."
            )
        finest = EXACT_TICKS / max(span, 1)
        grid = Grid.of(chain(times, setups, moments), finest=finest)
        return grid.refined(chain(deadlines, flows), finest=finest).scale, grid.exact

    def _open_precedence(self) -> tuple[Precedence, list[Fraction]]:
        """Precedence among the open operations, and the time before which each cannot start."""
        layout, started = self.layout, self.past.started
        number = {v: i for i, v in enumerate(self.open)}
        after, after_any, ready = [], [], []
        for v in self.open:
            every, some = layout.precedence.after[v], layout.precedence.after_any[v]
            waits = [started[u].end for u in every if u in started]
            # The first of an OR group that has started will do, even if another could overtake it.
            if running := [started[u].end for u in some if u in started]:
                waits.append(min(running))
            after.append([number[u] for u in every if u in number])
            after_any.append([] if running else [number[u] for u in some])
            ready.append(max(self.past.at, layout.jobs[layout.job_of[v]].release, *waits))
        return Precedence(after, after_any), ready

    def _operation_arrays(self, ready: list[Fraction]) -> dict[str, Any]:
        layout, last = self.layout, self._last
        resource, duration, earliest = [], [], []
        for v, first in zip(self.open, ready, strict=True):
            for r, time in layout.durations[v].items():
                at = first
                if r in last:
                    end, job = last[r]
                    # With a table, an operation in between may make this setup needless.
                    if layout.centres[r] not in layout.pairs:
                        end += layout.setup(r, job, layout.job_of[v])
                    at = max(at, end)
                resource.append(r)
                duration.append(self.ticks(time))
                earliest.append(self.ticks(at))
        modes = [len(layout.durations[v]) for v in self.open]
        found = {
            "job": _ints(layout.job_of[v] for v in self.open),
            "mode_ptr": _pointers(modes),
            "operation": np.repeat(np.arange(self.size), _ints(modes)),
            "resource": _ints(resource),
            "duration": _floats(duration),
            "ready": _floats(earliest),
        }
        for pointer, items, lists in (
            ("pred_ptr", "pred", self.precedence.after),
            ("succ_ptr", "succ", self.precedence.followers),
            ("any_ptr", "any_pred", self.precedence.after_any),
            ("any_succ_ptr", "any_succ", self.precedence.any_followers),
        ):
            found[pointer], found[items] = _pointers(map(len, lists)), _ints(chain(*lists))
        return found

    def _resource_arrays(self) -> dict[str, Any]:
        layout, horizon = self.layout, self.layout.shop.horizon
        load, past = np.zeros(len(layout.resources)), np.zeros(len(INDICATORS))
        for r, start, end in self.past.started.values():
            left = ZERO if horizon is None else layout.work(r, max(start, horizon), end)
            load[r] += self.ticks(layout.work(r, start, end) - left)
            past[UNFINISHED] += self.ticks(left) ** 2 / 2
            past[MAKESPAN] = max(past[MAKESPAN], self.ticks(end))
        for j, pieces in self.past.flowed.items():
            job = layout.jobs[j]
            past[LATE_VOLUME] += float(job.penalty) * _flowed_after(pieces, job.due)
        # A resource that never works has one window that nothing fits.
        windows = [spans or [(ZERO, Fraction(-1))] for spans in layout.windows]
        weights = _floats(self.weights.get(name, 0) for name in INDICATORS)
        window_ptr = _pointers(map(len, windows))
        opens = _floats(self.ticks(opens) for opens, _ in chain(*windows))
        closes = _floats(self.ticks(closes) for _, closes in chain(*windows))
        usual = {name: resource.setup for name, resource in layout.shop.resources.items()}
        last = [
            self._last.get(r, (ZERO, -1)) if centre in layout.pairs else (ZERO, -1)
            for r, centre in enumerate(layout.centres)
        ]
        return {
            **tabled(layout.pairs, usual, layout.centres, layout.families, self.ticks),
            "setup": _floats(map(self.ticks, layout.longest_setup)),
            "past_job": _ints(job for _, job in last),
            "past_end": _floats(self.ticks(end) for end, _ in last),
            "past_load": load,
            "pausable": _ints(
                x.pausable and len(own) > 1
                for x, own in zip(layout.resources, windows, strict=True)
            ),
            "window_ptr": window_ptr,
            "opens": opens,
            "closes": closes,
            "worked": worked_before(window_ptr, opens, closes),
            "weights": weights / self.indicator_scale,
            "past": past,
            "horizon": self.ticks(horizon),
        }

    @property
    def indicator_scale(self) -> Floats:
        """Each indicator in ticks, over the same in units of time."""
        return np.power(float(self.scale), [2, 1, 2, 0, 0, 1], dtype=np.float64)

    def _job_arrays(self) -> dict[str, Any]:
        layout, past, jobs = self.layout, self.past, self.layout.jobs
        release = [self.ticks(max(ZERO, job.release)) for job in jobs]
        for v, slot in past.started.items():
            release[layout.job_of[v]] = max(release[layout.job_of[v]], self.ticks(slot.end))
        volume = [float(job.volume) for job in jobs]
        senders = defaultdict(list)
        for j, job in enumerate(jobs):
            if j in past.arrived:
                # A delivery that takes no time has no pieces of flow, and is counted afresh.
                if layout.top_rate(job) and job.volume:
                    release[j], volume[j] = past.arrived[j] * self.scale, 0.0
            elif job.volume:
                release[j] = max(release[j], self.ticks(past.at))
                volume[j] = max(0.0, volume[j] - _flowed_after(past.flowed.get(j, []), ZERO))
            if volume[j] and layout.intensity(job):
                senders[job.customer].append(j)
        shared = [
            group
            for group in senders.values()
            if sum(layout.top_rate(jobs[j]) or 0 for j in group)
            > (layout.intensity(jobs[group[0]]) or 0)
        ]
        channel = np.full(len(jobs), -1)
        for c, group in enumerate(shared):
            channel[group] = c
        horizon = layout.shop.horizon
        return {
            "release": _floats(release),
            "due": _floats(self.ticks(job.due) for job in jobs),
            "penalty": _floats(job.penalty for job in jobs),
            "volume": _floats(volume),
            "rate": _floats(layout.top_rate(job) or math.inf for job in jobs) / self.scale,
            "past_short": _floats(
                _flowed_after(past.flowed.get(j, []), horizon) for j in range(len(jobs))
            ),
            "channel": channel,
            "channel_ptr": _pointers(map(len, shared)),
            "channel_jobs": _ints(chain(*shared)),
            "intensity": _floats(layout.intensity(jobs[group[0]]) for group in shared) / self.scale,
        }


def _flowed_after(pieces: Sequence[Piece], time: Fraction | None) -> float:
    if time is None:
        return 0.0
    return sum(rate * max(0.0, end - max(start, float(time))) for start, end, rate in pieces)


def _ints(items: Iterable[int]) -> Ints:
    return np.fromiter(items, np.int64)


def _floats(items: Iterable[float | Fraction | None]) -> Floats:
    return np.fromiter(items, np.float64)


def _pointers(sizes: Iterable[int]) -> Ints:
    return np.cumsum(_ints(chain([0], sizes)))
