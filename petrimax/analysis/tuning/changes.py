"""One change to a model, and the trial of each that could help alone."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from petrimax import values
from petrimax.analysis.tuning.levers import Levers, TimeLever
from petrimax.analysis.tuning.shortening import best_cut
from petrimax.analysis.tuning.trials import Bottleneck, Trials
from petrimax.search import Deadline


@dataclass(frozen=True, repr=False)
class Change:
    """More tokens or a shorter time in one ``place``, and the cycle time that results.

    ``kind`` is "token", "machine", "buffer", "recycle" or "time", and ``change`` says it in words.
    A time is made ``shorter_by`` as much as helps, down to ``time``. In a set of changes,
    ``cycle_time`` is that of the whole set.
    """

    place: str
    kind: str
    change: str
    cycle_time: float
    added_tokens: int = 0
    cost: float | None = None
    shorter_by: float | None = None
    time: float | None = None
    _count: int | None = field(default=None, compare=False)
    _cut: tuple[TimeLever, Fraction] | None = field(default=None, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """The change as JSON data."""
        words = {"place": self.place, "change": self.change, "kind": self.kind}
        numbers = ("cycle_time", "added_tokens", "cost", "shorter_by", "time")
        return words | {key: values.plain(getattr(self, key)) for key in numbers}

    def __repr__(self) -> str:
        return f"{self.change}: cycle time {values.show(self.cycle_time)}"


def more(levers: Levers, count: int, amount: int, cost: float, after: Bottleneck) -> Change:
    return Change(
        levers.count_names([count])[0],
        levers.count_kind(count),
        levers.count_words(count, amount),
        float(after.cycle_time),
        amount,
        float(values.exact(cost) * amount),
        _count=count,
    )


def shorter(levers: Levers, lever: TimeLever, cut: Fraction, after: Bottleneck) -> Change:
    span = levers.net.clock.span(lever.time - cut)
    return Change(
        lever.name,
        "time",
        f"shorten {lever.name} from {values.show(lever.time)} to {span}",
        float(after.cycle_time),
        shorter_by=float(cut),
        time=float(lever.time - cut),
        _cut=(lever, cut),
    )


def try_each(
    trials: Trials, costs: np.ndarray, limits: np.ndarray, deadline: Deadline, found: list[Change]
) -> bool:
    """Add to ``found`` each single change that helps. Return whether time allowed trying all.

    Only a change to the critical circuit can help, and only one on each other circuit that a trial
    shows to be just as slow.
    """
    levers, now = trials.levers, trials.now
    open_counts = {count for count in levers.counts_on(now.places) if limits[count] > 0}
    # The longest times first, in case there is no time for all.
    times = sorted(levers.times_on(now.places), key=lambda lever: -lever.time)
    open_times = set(times)
    counts = sorted(open_counts, key=lambda count: (costs[count], count))
    rounds = max(len(counts), len(times))
    for index in range(rounds):
        if index and deadline.over:
            return False
        deadline.report("trying single changes", index / rounds)
        if index < len(counts) and (count := counts[index]) in open_counts:
            after = trials.run({count: 1})
            if trials.is_below(after.cycle_time, now.cycle_time):
                found.append(more(levers, count, 1, costs[count], after))
            elif count not in (tied := levers.counts_on(after.places)):
                open_counts.intersection_update(tied)
                open_times.intersection_update(levers.times_on(after.places))
        if index < len(times) and (lever := times[index]) in open_times:
            cut, after = best_cut(trials, lever, now)
            if trials.is_below(after.cycle_time, now.cycle_time):
                found.append(shorter(levers, lever, cut, after))
    return True
