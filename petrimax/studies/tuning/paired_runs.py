"""Compare a changed line with the present one, on common random numbers.

Both meet the same random numbers, so the stretches of their two long runs are pairs. The pairs'
differences give the gain a Student's t interval, which is narrower than either run's own.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import islice
from typing import NamedTuple

import numpy as np

from petrimax.analysis.lines.flow import Layout
from petrimax.analysis.lines.long_run import CONFIDENCE, LongRun
from petrimax.analysis.lines.output import LineOutput, long_run_of
from petrimax.core.model import Model
from petrimax.core.search import Deadline
from petrimax.net.line import FlowLine, beyond_net

_FEWEST_STRETCHES = 4  # even when time is up; with fewer, the interval is too wide to say anything


class Pace(NamedTuple):
    """The time of a cycle in each stretch, its estimate, and the margin of error of a gain."""

    times: np.ndarray
    cycle_time: float
    margin: float = 0.0


def is_simulated(model: Model) -> bool:
    """Whether `analyze` finds this model's pace by a simulation with random numbers."""
    return isinstance(model, FlowLine) and bool(beyond_net(model)) and Layout(model).is_random


def pace_of(model: Model, plan: object) -> Pace | None:
    """The pace that a simulation found, or None if the model's ``plan`` is no simulation."""
    if isinstance(plan, Pace):
        return plan
    if not isinstance(plan, LineOutput) or not is_simulated(model):
        return None
    run = long_run_of(plan)
    run.pace()  # this keeps the run, so that it is made only once
    times = np.fromiter(run.round_times(), float)
    return Pace(times, float(times.mean()))


def simulate(line: FlowLine, seed: int, seconds: float | None, present: Pace | None = None) -> Pace:
    """The run that `analyze` makes, cut short after ``seconds`` or where ``present`` was.

    A changed line's estimate is the present one less the mean gain of the pairs. That is its own
    mean if both runs are whole, and is much closer to it than a short run's mean if not.
    """
    stretches = LongRun(Layout(line), seed).round_times()
    if present is None:
        times = _until(stretches, seconds)
        return Pace(times, float(times.mean()))
    from scipy.special import stdtrit  # slow to import

    times = _until(islice(stretches, len(present.times)), seconds)
    if len(times) < _FEWEST_STRETCHES:  # the change has left nothing to chance
        times = np.full(len(present.times), times.mean())
    gains, count = present.times[: len(times)] - times, len(times)
    margin = stdtrit(count - 1, (1 + CONFIDENCE) / 2) * gains.std(ddof=1) / math.sqrt(count)
    estimate = times.mean() + (present.times.mean() - present.times[:count].mean())
    return Pace(times, float(estimate), float(margin))


def _until(stretches: Iterable[float], seconds: float | None) -> np.ndarray:
    deadline, times = Deadline(seconds), []
    for time in stretches:
        times.append(time)
        if deadline.over and len(times) >= _FEWEST_STRETCHES:
            break
    return np.array(times)
