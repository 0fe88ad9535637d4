"""The cycle time, lateness and bottlenecks of a net whose times are random."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import count
from typing import TYPE_CHECKING, Any

import numpy as np

from petrimax.analysis.chance.runs import Runs
from petrimax.analysis.cycles.result import Analysis
from petrimax.analysis.delays.timetable import Timetable
from petrimax.analysis.timetables import has_binding_windows, in_order, with_timetable
from petrimax.core import values
from petrimax.core.distributions import RandomTime
from petrimax.core.errors import InputError, NoAnswerError, warn
from petrimax.core.result import Result, Table
from petrimax.core.search import Deadline, Progress
from petrimax.net.graph import EventGraph, as_net, store

if TYPE_CHECKING:
    from petrimax.core.calendar.clock import Duration, Instant
    from petrimax.core.model import Model

MOST_CELLS = 100_000_000
"""Firings times transitions and random times in one run, which are held in memory."""
_USUAL_STEPS = 10_000_000
_SHOWN = 8


def estimate(
    model: Model,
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
    """Simulate a net or a line with random times: its cycle time, lateness and bottlenecks.

    Each random time is drawn afresh for each firing. The interval is Student's, over ``runs``
    independent runs of ``firings`` firings (10,000, or fewer in a large net), the first fifth of
    which is dropped. Lateness is against the ``timetable`` and ``period``: by default the net's
    own, or else its periodic schedule at a tenth more than the cycle time.

    >>> net = EventGraph()
    >>> net.add_place("join", "join", time="exponential(1)", tokens=1)
    >>> net.add_place("join", "join", time="exponential(1)", tokens=1)
    >>> result = estimate(net, firings=1000)
    >>> result.cycle_time_at_means, result.interval[0] < 1.5 < result.interval[1]
    (1.0, True)

    It costs two passes over the places for each firing of each run.
    """
    given = as_net(model, "estimate")
    if has_binding_windows(given):
        raise InputError("Random times cannot be held to a max_time. Remove those to simulate.")
    net = with_timetable(in_order(given, split=True), period, timetable)
    if not len(net.transitions):
        raise NoAnswerError("The net is empty, so there is nothing to simulate.")
    times = random_times(net if given.is_weighted else model)
    runs = values.count(runs, "runs", least=2, most=100_000)
    if firings is None:
        firings = min(10_000, max(100, _USUAL_STEPS // (len(net.places) + 4 * len(times) + 1)))
    firings = values.count(firings, "firings", least=10)
    if firings * (len(net.transitions) + len(times)) > MOST_CELLS:
        most = MOST_CELLS // (len(net.transitions) + len(times))
        raise InputError(f"The limit for this net is {most:,}. Use more runs.", key="firings")
    levels = sorted({_share(level, "quantiles") for level in np.ravel(quantiles).tolist()})
    deadline, done = Deadline(None, progress), count(1)

    def on_run() -> None:
        deadline.report("simulating", next(done) / (2 * runs))

    simulation = Runs(times, runs, firings, values.count(seed, "seed"), on_run)
    return Estimate(Analysis(net), simulation, _share(confidence, "confidence"), levels)


def random_times(model: Any) -> list[RandomTime]:
    """The random times of a model, by the places of its net. Other kinds have none."""
    if isinstance(model, EventGraph):
        return [RandomTime(time, (place,)) for place, time in sorted(store(model).random.items())]
    return model._random_times() if model.kind == "line" else []


def _share(value: Any, key: str) -> float:
    share = values.number(value, key)
    if not 0 < share < 1:
        raise InputError(f"It must lie between 0 and 1, as 0.95 does, but is {share:g}.", key=key)
    return share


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


class Estimate(Result):
    """What `estimate` found.

    ``interval`` holds ``cycle_time`` at the ``confidence``; both are None with no circuit.
    Lateness is against a timetable that repeats every ``period``.
    """

    def __init__(
        self, analysis: Analysis, runs: Runs, confidence: float, quantiles: list[float]
    ) -> None:
        net = self._net = analysis._net
        self.confidence, self._quantiles = confidence, quantiles
        self.runs, self.firings, self.seed = runs.runs, runs.firings, runs.seed
        self.cycle_time_at_means = at_means = analysis.cycle_time
        self.cycle_time: float | None = None
        self.interval: tuple[float, float] | None = None
        self._criticality = np.zeros(len(net.places))
        if at_means is not None:
            free = net.copy()
            free.set_timetable(None, {})
            plan = Timetable(Analysis(free), analysis.cycle_time_exact or Fraction(at_means))
            drift, self._criticality = runs.free(plan, analysis._components[1])
            # By Jensen's inequality, chance never makes a net faster than its mean times do.
            middle, low, high = (at_means + max(0, d) for d in _interval(drift, confidence))
            self.cycle_time, self.interval = middle, (low, high)
            tokens = int(net.tokens[self._criticality > 0].max(initial=0))
            if runs.times and 10 * tokens > runs.warm_up:
                warn(
                    f"{runs.firings:,} firings are too few to trust the estimate, as a critical "
                    f"place holds {values.plural(tokens, 'token')}. Simulate 50 or more a token."
                )
        pace = 1.1 * (self.cycle_time or 0)
        pace = pace if pace > 0 else max(1, 2 * np.abs(net.time).sum())
        table = Timetable(analysis, net.period or values.exact(f"{pace:.3g}"))
        self.period = float(table.period)
        late = runs.lateness(table)
        late[late <= 1e-9 * self.period] = 0
        self._on_time, self._mean = (late == 0).mean(axis=0), late.mean(axis=0)
        self._late = np.quantile(late, quantiles, axis=0, overwrite_input=True).T

    @property
    def unit(self) -> str | None:
        """The unit of every time here."""
        return self._net.unit

    @property
    def keeps_period(self) -> bool:
        """Whether the whole interval is within `period`. If not, lateness may grow for ever."""
        return self.interval is None or self.interval[1] <= self.period

    @cached_property
    def criticality(self) -> dict[str, float]:
        """The share of firings at which each place is on the circuit that sets the pace."""
        order = np.argsort(-self._criticality, kind="stable")
        shares = self._criticality[order].round(12).tolist()
        return dict(zip(store(self._net).names(order), shares, strict=True))

    @cached_property
    def lateness(self) -> dict[str, dict[float, float]]:
        """For each transition, the quantiles of how late its firings are."""
        rows = zip(self._net.transitions, self._late.tolist(), strict=True)
        return {name: dict(zip(self._quantiles, row, strict=True)) for name, row in rows}

    def summary(self) -> str:
        """The cycle time with its interval, the places most often critical, and the lateness."""
        span, tables = self._net.clock.span, self.tables()
        critical = [
            (place, f"{share:6.1%}") for place, share in tables["criticality"].rows if share
        ]
        late = [
            (name, f"{on_time:7.1%}", *(float(f"{number:.3g}") for number in numbers))
            for name, on_time, *numbers in tables["lateness"].rows
        ]
        title = f"Lateness against a timetable that repeats every {span(self.period)}"
        if self._net.period is None and (self.cycle_time or 0) > 0:
            title += " (a tenth to spare; set a period to choose)"
        parts = [
            self._verdict(),
            Table(("place", "critical"), critical).text(_SHOWN) if critical else "",
            f"{title}:\n{Table(tables['lateness'].columns, late).text(_SHOWN)}",
            "" if self.keeps_period else self._too_fast(),
            "\n".join(f"Note: {note}" for note in self._net.notes),
        ]
        return "\n\n".join(filter(None, parts))

    def _verdict(self) -> str:
        if self.interval is None or self.cycle_time is None:
            return "No cycle time: the net has no circuit, so nothing in it limits the pace."
        span, (low, high) = self._net.clock.span, self.interval
        # Digits beyond the interval's second say nothing.
        digits = 1 - math.floor(math.log10(high - low)) if high > low else 12
        middle, low, high = (round(time, digits) for time in (self.cycle_time, low, high))
        at_means = self.cycle_time_at_means or 0
        slower = ""
        if 0 < at_means < self.interval[0]:
            slower = f", so chance adds {self.cycle_time / at_means - 1:.1%}"
        return (
            f"Cycle time about {span(middle)}: between {values.show(low)} and {values.show(high)} "
            f"with {100 * self.confidence:g}% confidence.\n"
            f"At the mean times it is {span(at_means)}{slower}. "
            f"From {self.runs:,} runs of {self.firings:,} firings."
        )

    def _too_fast(self) -> str:
        sure = self.interval is not None and self.interval[0] > self.period
        return (
            f"The net {'cannot' if sure else 'may not'} keep this period. Lateness then grows "
            "without bound, and these figures hold only for runs of this length."
        )

    def tables(self) -> dict[str, Table]:
        """The tables "criticality" and "lateness", the worst first."""
        order = np.argsort(-self._mean, kind="stable")
        numbers = np.column_stack((self._on_time, self._mean, self._late))[order].tolist()
        late = zip(self._net.transitions.take(order), numbers, strict=True)
        return {
            "criticality": Table(("place", "critical"), list(self.criticality.items())),
            "lateness": Table(
                ("transition", "on_time", "mean", *(f"p{100 * q:g}" for q in self._quantiles)),
                [(name, *map(values.plain, row)) for name, row in late],
            ),
        }

    def to_dict(self) -> dict[str, Any]:
        """The estimate as JSON data."""
        low, high = self.interval or (None, None)
        columns, late = (table := self.tables()["lateness"]).columns[1:], table.rows
        return {
            "cycle_time": values.plain(self.cycle_time),
            "cycle_time_low": values.plain(low),
            "cycle_time_high": values.plain(high),
            "confidence": self.confidence,
            "cycle_time_at_means": values.plain(self.cycle_time_at_means),
            "unit": self.unit,
            "criticality": {place: values.plain(n) for place, n in self.criticality.items()},
            "period": values.plain(self.period),
            "keeps_period": self.keeps_period,
            "on_time": values.plain(self._on_time.mean()),
            "lateness": {row[0]: dict(zip(columns, row[1:], strict=True)) for row in late},
            "runs": self.runs,
            "firings": self.firings,
            "seed": self.seed,
            "notes": list(self._net.notes),
        }
