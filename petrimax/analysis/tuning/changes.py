"""One change to a model, and the trial of each that could help alone."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from petrimax.analysis.tuning.levers import Levers, TimeLever
from petrimax.analysis.tuning.methods.shortening import best_cut
from petrimax.analysis.tuning.trials import Bottleneck, Trials
from petrimax.core import values
from petrimax.core.search import Deadline


@dataclass(frozen=True, repr=False)
class Change:
    """One change that `tune` suggests: more tokens, or a shorter time, in one place.

    Attributes
    ----------
    place
        The name of what is changed: a place of a net, or a machine, buffer or link of a line.
    kind
        What is added: "token", "machine", "buffer" or "recycle". For a shorter time, "time".
    change
        The change in words.
    cycle_time
        The cycle time after the change. In a set of changes, it is that after the whole set.
    added_tokens
        How many tokens, machines, buffer slots or recycled batches are added.
    cost
        The cost of what is added, or None for a shorter time.
    shorter_by
        How much the time is shortened, which is as much as helps. None for an addition.
    time
        The time after it is shortened, or None for an addition.

    Examples
    --------
    >>> import petrimax as pm
    >>> best = pm.tune(pm.example("sugar_mill")).options[0]
    >>> best.place, best.kind, best.time, best.cycle_time
    ('machine M4', 'time', 1.15, 3.9)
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

    def to_dict(self) -> dict[str, values.Json]:
        """The change as JSON data.

        Returns
        -------
        dict
            Each attribute under its own name.
        """
        numbers = ("cycle_time", "added_tokens", "cost", "shorter_by", "time")
        words = {"place": self.place, "change": self.change, "kind": self.kind}
        return {**words, **{key: values.plain(getattr(self, key)) for key in numbers}}

    def __repr__(self) -> str:
        return f"{self.change}: cycle time {values.show(self.cycle_time)}"


def more(levers: Levers, count: int, amount: int, cost: float, after: Fraction) -> Change:
    return Change(
        levers.count(count).name,
        levers.count(count).kind,
        levers.count_words(count, amount),
        float(after),
        amount,
        float(values.exact(cost) * amount),
        _count=count,
    )


def shorter(levers: Levers, lever: TimeLever, cut: Fraction, after: Fraction) -> Change:
    return Change(
        lever.name,
        "time",
        levers.cut_words(lever, cut),
        float(after),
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
    chain = levers.chains(now.places)
    by_count: dict[int, tuple[int, Bottleneck]] = {}
    by_time: dict[int, Fraction] = {}
    rounds = max(len(counts), len(times))
    for index in range(rounds):
        if index and deadline.over:
            return False
        deadline.report("trying single changes", index / rounds)
        if index < len(counts) and (count := counts[index]) in open_counts:
            if (key := chain.get(count, count)) not in by_count:
                by_count[key] = trials.least_help(count, limits[count], deadline)
            amount, after = by_count[key]
            if trials.helps(after):
                found.append(more(levers, count, amount, costs[count], after.cycle_time))
            elif count in levers.windowed and deadline.over:
                return False
            else:
                open_counts.intersection_update(levers.counts_on(after.places))
                open_times.intersection_update(levers.times_on(after.places))
        if index < len(times) and (lever := times[index]) in open_times:
            # Of places in series, the longest shows how far cutting the others helps, provided
            # that this circuit stays critical all the way to its cut.
            if (key := chain.get(lever.number, lever.number)) in by_time:
                cut = min(by_time[key], lever.time)
                pace = (now.time - cut) / now.tokens
            else:
                cut, after = best_cut(trials, lever, now)
                if (pace := after.cycle_time) == (now.time - cut) / now.tokens:
                    by_time[key] = cut
            if trials.is_below(pace, now.cycle_time):
                found.append(shorter(levers, lever, cut, pace))
    return True
