"""Estimate the cycle time of a net with random times, by Monte Carlo simulation.

The method is that of independent replications with deletion: each run drops its warm-up, and the
runs' means give a Student's t interval. See Law, "Simulation Modeling and Analysis", chapter 9.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np

from petrimax.analysis.chance.result import Estimate
from petrimax.analysis.chance.runs import Runs
from petrimax.analysis.cycles.result import Analysis
from petrimax.analysis.delays.timetable import Timetable
from petrimax.analysis.timetables import has_binding_windows, in_order, with_timetable
from petrimax.core import values
from petrimax.core.calendar.clock import Duration, Instant
from petrimax.core.errors import InputError, NoAnswerError, warn
from petrimax.core.model import LoadedModel
from petrimax.core.origins import traced
from petrimax.core.search import Limits, Progress
from petrimax.net.graph import EventGraph, as_net
from petrimax.net.line import FlowLine, random_times

MOST_CELLS = 100_000_000
"""Firings times transitions and random times in one run, which are held in memory."""
_USUAL_STEPS = 10_000_000  # of work in one run, so that a large net is as quick as a small one


@traced
def estimate(
    model: EventGraph | FlowLine | LoadedModel,
    *,
    runs: int = 20,
    firings: int | None = None,
    confidence: float = 0.95,
    period: Duration | None = None,
    timetable: Mapping[str, Instant] | None = None,
    quantiles: Sequence[float] = (0.5, 0.9, 0.95, 0.99),
    seed: int = 0,
    progress: Progress | None = None,
) -> Estimate:
    """Simulate a net or a line with random times, for its cycle time, lateness and bottlenecks.

    Each random time is drawn afresh for each firing. The cost is two passes over the places for
    each firing of each run.

    Parameters
    ----------
    model
        The net or the line, in which a time may be a distribution such as "exponential(5)".
    runs
        The number of independent runs. More runs give a narrower interval.
    firings
        How often each transition fires in a run. The first fifth only warms the run up. The default
        is 10,000, or fewer in a large net.
    confidence
        The probability that the interval holds the true cycle time.
    period
        The period of the timetable that lateness is measured against. The default is the net's
        own, or else a tenth more than the estimated cycle time.
    timetable
        The first planned time of each transition. The default is the net's own timetable, or else
        its periodic schedule.
    quantiles
        The quantiles of lateness to report, each between 0 and 1.
    seed
        The seed of the draws. The same seed gives the same numbers.
    progress
        A function that is told the fraction of the work done, and what is going on.

    Returns
    -------
    Estimate
        The cycle time with its interval, how often each place is critical, and the lateness.

    Raises
    ------
    InputError
        If an option is not valid, or a ``max_time`` binds every token.
    NoAnswerError
        If the net is empty or deadlocks.

    Examples
    --------
    Waiting for the later of two random times takes longer than waiting for their mean:

    >>> import petrimax as pm
    >>> net = pm.EventGraph()
    >>> net.add_place("join", "join", time="exponential(1)", tokens=1)
    >>> net.add_place("join", "join", time="exponential(1)", tokens=1)
    >>> result = pm.estimate(net, firings=1000)
    >>> result.cycle_time_at_means, result.interval[0] < 1.5 < result.interval[1]
    (1.0, True)
    """
    given = as_net(model, "estimate")
    if has_binding_windows(given):
        raise InputError("Random times cannot be held to a max_time. Remove each one to simulate.")
    net = with_timetable(in_order(given, split=True), period, timetable)
    if not len(net.transitions):
        raise NoAnswerError("The net is empty, so there is nothing to simulate.")
    times = random_times(net if given.is_weighted else model)
    runs = values.count(runs, "runs", least=2, most=100_000)
    if firings is None:
        firings = min(10_000, max(100, _USUAL_STEPS // (len(net.places) + 4 * len(times) + 1)))
    firings = values.count(firings, "firings", least=10)
    if firings > (most := MOST_CELLS // (len(net.transitions) + len(times))):
        raise InputError(f"The limit for this net is {most:,}. Use more runs.", key="firings")
    levels = sorted({_share(level, "quantiles") for level in np.ravel(quantiles).tolist()})
    simulation = Runs(times, runs, firings, Limits.of(seed=seed, progress=progress))
    analysis, confidence = Analysis(net), _share(confidence, "confidence")

    cycle_time, interval, criticality = _cycle_time(analysis, simulation, confidence)
    pace = 1.1 * (cycle_time or 0)
    pace = pace if pace > 0 else max(1, 2 * np.abs(net.time).sum())
    table = Timetable(analysis, net.period or values.exact(f"{pace:.3g}"))
    return Estimate(
        table,
        simulation,
        confidence=confidence,
        at_means=analysis.cycle_time,
        cycle_time=cycle_time,
        interval=interval,
        criticality=criticality,
        late=simulation.lateness(table),
        quantiles=levels,
    )


def _share(value: object, key: str) -> float:
    share = values.number(value, key)
    if not 0 < share < 1:
        raise InputError(f"It must lie between 0 and 1, as 0.95 does, but is {share:g}.", key=key)
    return share


def _cycle_time(
    analysis: Analysis, runs: Runs, confidence: float
) -> tuple[float | None, tuple[float, float] | None, np.ndarray]:
    """The cycle time, its interval and each place's criticality, with no timetable to wait for."""
    net, at_means = analysis._net.copy(), analysis.cycle_time
    if at_means is None:
        return None, None, np.zeros(len(net.places))
    net.set_timetable(None, {})
    plan = Timetable(Analysis(net), analysis.cycle_time_exact or Fraction(at_means))
    drift, criticality = runs.free(plan, analysis._components[1])
    # By Jensen's inequality, chance never makes a net faster than its mean times do.
    middle, low, high = (at_means + max(0, d) for d in _interval(drift, confidence))
    tokens = int(net.tokens[criticality > 0].max(initial=0))
    if runs.times and 10 * tokens > runs.warm_up:
        warn(
            f"{runs.firings:,} firings are too few to trust the estimate, as a critical place "
            f"holds {values.plural(tokens, 'token')}. Simulate at least 50 firings for each token."
        )
    return middle, (low, high), criticality


def _interval(drift: np.ndarray, confidence: float) -> tuple[float, float, float]:
    """The greatest of the columns' means, and an interval for the greatest expectation.

    Each column that might be the greatest is another chance of too high a lower end, so these
    share its risk (Bonferroni). The upper end needs only the true greatest to be covered.
    """
    from scipy.special import stdtrit

    runs, tail = len(drift), (1 - confidence) / 2
    mean, error = drift.mean(axis=0), drift.std(axis=0, ddof=1) / math.sqrt(runs)
    reach = stdtrit(runs - 1, 1 - tail) * error
    rivals = max(1, int(((mean + reach >= (mean - reach).max()) & (error > 0)).sum()))
    low = mean - stdtrit(runs - 1, 1 - tail / rivals) * error
    return float(mean.max()), float(low.max()), float((mean + reach).max())
