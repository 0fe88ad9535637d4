"""The cycle time, lateness and bottlenecks of a net whose times are random."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from petrimax.analysis.chance import summary
from petrimax.analysis.chance.runs import Runs
from petrimax.analysis.delays.timetable import Timetable
from petrimax.core.result import Result, Table
from petrimax.core.values import Json, plain
from petrimax.net.graph import store


class Estimate(Result):
    """What `estimate` found by simulating random times.

    Attributes
    ----------
    unit
        The unit of every time here.
    cycle_time
        The estimated time between firings in the long run, or None if there is no circuit.
    interval
        The low and high ends of the confidence interval for the cycle time, if there is one.
    confidence
        The probability that such an interval holds the true cycle time.
    cycle_time_at_means
        The cycle time if each random time were fixed at its mean, which is what `analyze` gives.
    period
        The period of the timetable that `lateness` is measured against.
    keeps_period
        Whether the whole interval is within the period. If not, lateness may grow for ever.
    runs
        The number of independent runs.
    firings
        How often each transition fired in a run.
    seed
        The seed of the draws.

    Examples
    --------
    >>> import petrimax as pm
    >>> result = pm.estimate(pm.example("bakery"), runs=5, firings=500)
    >>> result.cycle_time_at_means, result.cycle_time > 14, next(iter(result.criticality))
    (14.0, True, 'machine oven')
    """

    def __init__(
        self,
        table: Timetable,
        runs: Runs,
        *,
        confidence: float,
        at_means: float | None,
        cycle_time: float | None,
        interval: tuple[float, float] | None,
        criticality: np.ndarray,
        late: np.ndarray,
        quantiles: list[float],
    ) -> None:
        self._net, self._criticality, self._quantiles = table.net, criticality, quantiles
        self.runs, self.firings, self.seed = runs.runs, runs.firings, runs.seed
        self.cycle_time, self.interval, self.confidence = cycle_time, interval, confidence
        self.cycle_time_at_means = at_means
        self.unit, self.period = table.net.unit, float(table.period)
        self.keeps_period = interval is None or interval[1] <= self.period
        late[late <= 1e-9 * self.period] = 0  # so that rounding errors do not count as lateness
        self._on_time, self._mean = (late == 0).mean(axis=0), late.mean(axis=0)
        self._late = np.quantile(late, quantiles, axis=0, overwrite_input=True).T

    @cached_property
    def criticality(self) -> dict[str, float]:
        """For each place, the share of firings at which it is on the circuit that sets the pace."""
        order = np.argsort(-self._criticality, kind="stable")
        shares = self._criticality[order].round(12).tolist()
        return dict(zip(store(self._net).names(order), shares, strict=True))

    @cached_property
    def lateness(self) -> dict[str, dict[float, float]]:
        """For each transition, the quantiles of how late its firings are."""
        rows = zip(self._net.transitions, self._late.tolist(), strict=True)
        return {name: dict(zip(self._quantiles, row, strict=True)) for name, row in rows}

    def summary(self) -> str:
        """Give the cycle time with its interval, the places most often critical, and the lateness.

        Returns
        -------
        str
            The text that ``petrimax sweep`` prints for a model with random times.
        """
        net, tables = self._net, self.tables()
        verdict = "No cycle time: the net has no circuit, so nothing in it limits the pace."
        if self.interval is not None and self.cycle_time is not None:
            verdict = summary.verdict(
                net.clock,
                self.cycle_time,
                self.interval,
                self.confidence,
                self.cycle_time_at_means or 0,
            )
            verdict += f"\nThe estimate is from {self.runs:,} runs of {self.firings:,} firings."
        chosen = net.period is None and (self.cycle_time or 0) > 0
        parts = [
            verdict,
            summary.critical(self.criticality),
            summary.lateness(net.clock.span(self.period), chosen, tables["lateness"]),
            summary.too_fast(self.period, self.interval),
            "\n".join(f"Note: {note}" for note in net.notes),
        ]
        return "\n\n".join(filter(None, parts))

    def tables(self) -> dict[str, Table]:
        """Give the answer as tables.

        Returns
        -------
        dict
            The tables "criticality" and "lateness", each with its worst row first.
        """
        order = np.argsort(-self._mean, kind="stable")
        numbers = np.column_stack((self._on_time, self._mean, self._late))[order].tolist()
        late = zip(self._net.transitions.take(order), numbers, strict=True)
        return {
            "criticality": Table(("place", "critical"), list(self.criticality.items())),
            "lateness": Table(
                ("transition", "on_time", "mean", *(f"p{100 * q:g}" for q in self._quantiles)),
                [(name, *map(plain, row)) for name, row in late],
            ),
        }

    def to_dict(self) -> dict[str, Json]:
        """Give the answer as JSON data.

        Returns
        -------
        dict
            What ``petrimax sweep --json`` prints for a model with random times.
        """
        low, high = self.interval or (None, None)
        late = self.tables()["lateness"]
        return {
            "cycle_time": plain(self.cycle_time),
            "cycle_time_low": plain(low),
            "cycle_time_high": plain(high),
            "confidence": self.confidence,
            "cycle_time_at_means": plain(self.cycle_time_at_means),
            "unit": self.unit,
            "criticality": {place: plain(n) for place, n in self.criticality.items()},
            "period": plain(self.period),
            "keeps_period": self.keeps_period,
            "on_time": plain(self._on_time.mean()),
            "lateness": {
                str(name): dict(zip(late.columns[1:], map(plain, row), strict=True))
                for name, *row in late.rows
            },
            "runs": self.runs,
            "firings": self.firings,
            "seed": self.seed,
            "notes": list(self._net.notes),
        }
