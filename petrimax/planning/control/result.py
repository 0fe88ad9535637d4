"""A precompensator with its feedback, the controlled net, and what they gain."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

from petrimax.analysis.transfer.result import Transfer, formulas, series_data, term_rows
from petrimax.core import values
from petrimax.core.calendar.clock import Clock
from petrimax.core.result import Result, Table
from petrimax.maxplus.power_series.matrices import SeriesMatrix
from petrimax.net.graph import EventGraph
from petrimax.planning.control.methods.residuation import Firings, at_once
from petrimax.planning.control.summary import gain


class Passage(NamedTuple):
    """When each batch of one input is released, and when the last output that needs it comes."""

    released: list[float]
    done: list[float]

    @property
    def most_in_progress(self) -> int:
        return max(k - bisect_right(self.done, t, hi=k) for k, t in enumerate(self.released, 1))

    @property
    def mean_stay(self) -> float:
        return (sum(self.done) - sum(self.released)) / len(self.done)


class Controller(Result):
    """The controller u = P (v ⊕ F s), which turns orders v into the net's inputs u.

    Attributes
    ----------
    H, reference
        The net's transfer function, and the one that the outputs keep to.
    P
        The greatest causal precompensator, with a row and a column for each input.
    F
        The greatest causal feedback, with a row for each input and a column for each measured
        transition in s. It is None if no feedback was asked for.
    feedback
        What is measured: "output", "state" or "none".
    net
        The controlled net. Its inputs are the orders, and "release …" is an input of the old net.
    batches
        The number of batches that `in_progress` and `time_in_progress` are taken over.

    Examples
    --------
    >>> import petrimax as pm
    >>> controller = pm.control(pm.example("tanker_loop"))
    >>> controller.P[0, 0], controller.F[0, 0], controller.in_progress
    ((γ²δ⁷)*, γ²δ²(γ²δ⁷)*, (20, 2))
    """

    def __init__(
        self,
        plant: Transfer,
        reference: SeriesMatrix,
        P: SeriesMatrix,
        F: SeriesMatrix | None,
        net: EventGraph,
        *,
        feedback: str,
        batches: int,
        releases: SeriesMatrix,
    ) -> None:
        self.H: SeriesMatrix = plant.H
        self.reference: SeriesMatrix = reference
        self.P: SeriesMatrix = P
        self.F: SeriesMatrix | None = F
        self.net: EventGraph = net
        self.feedback: str = feedback
        self.batches: int = batches
        self._plant, self._releases = plant, releases

    @property
    def clock(self) -> Clock:
        """The model's clock, which holds the unit of every time here."""
        return self._plant.clock

    @cached_property
    def closed_loop(self) -> SeriesMatrix:
        """The transfer function of the controlled net, H P, which is no later than `reference`."""
        return self.H @ self.P

    @property
    def in_progress(self) -> tuple[int, int]:
        """The most batches between release and output, without the controller and with it.

        All `batches` are ordered at time 0. Of several inputs, the one with the most counts.
        """
        before, after = (max(p.most_in_progress for p in run.values()) for run in self._runs)
        return before, after

    @property
    def time_in_progress(self) -> tuple[float, float]:
        """The mean time from release to output in that run, without the controller and with it."""
        before, after = (max(p.mean_stay for p in run.values()) for run in self._runs)
        return before, after

    @cached_property
    def _runs(self) -> tuple[dict[str, Passage], dict[str, Passage]]:
        return self._passages(at_once(self._plant.inputs)), self._passages(self._releases)

    def _passages(self, releases: SeriesMatrix) -> dict[str, Passage]:
        outputs = Firings(self.H, self._plant.free).given(releases)
        passages, batches = {}, range(self.batches)
        for name, column in zip(self._plant.inputs, self.H.T, strict=True):
            # So many outputs come from initial tokens, ahead of this input's first batch.
            ahead = [(outputs[i, 0], (x.p or x.q)[0][0]) for i, x in enumerate(column) if x]
            if ahead:
                passages[name] = Passage(
                    [float(releases[name, 0].dater(k)) for k in batches],
                    [float(max(y.dater(k + n) for y, n in ahead)) for k in batches],
                )
        return passages

    def _matrices(self) -> dict[str, SeriesMatrix]:
        feedback = {} if self.F is None else {"F": self.F}
        return {"P": self.P, **feedback, "H": self.H, "reference": self.reference}

    def summary(self) -> str:
        before, after = map(self.clock.span, self.time_in_progress)
        same = self.reference == self.H
        lines = [gain(self.batches, self.in_progress, (before, after), same=same), ""]
        if self.F is None:
            lines += ["The precompensator P turns the orders v into the inputs u = P v."]
        else:
            s = "y" if self.feedback == "output" else "x"
            lines += [
                f"The controller turns the orders v into the inputs u = P (v ⊕ F {s}). The "
                f"precompensator P paces them, and the feedback F holds them back when the "
                f"{self.feedback}s {s} are late."
            ]
        lines += formulas("P", self.P) + ([] if self.F is None else formulas("F", self.F))
        size = f"{len(self.net.transitions):,} transitions and {len(self.net.places):,} places"
        return "\n".join([*lines, f"The controlled net has {size}. To save it, add -o new.toml."])

    def to_dict(self) -> dict[str, values.Json]:
        data: dict[str, values.Json] = {"unit": self.clock.unit, "feedback": self.feedback}
        data |= {"F": None, "F_exact": None, "batches": self.batches}
        for key, matrix in self._matrices().items():
            data |= series_data(key, matrix)
        for key in ("in_progress", "time_in_progress"):
            data[key] = dict(
                zip(("before", "after"), map(values.plain, getattr(self, key)), strict=True)
            )
        return data

    def tables(self) -> dict[str, Table]:
        terms = [(key, *row) for key, one in self._matrices().items() for row in term_rows(one)]
        before, after = self._runs
        batches = [
            (name, k, *map(self.clock.cell, times))
            for name in after
            for k, times in enumerate(zip(*after[name], before[name].done, strict=True), 1)
        ]
        return {
            "terms": Table(("matrix", "to", "from", "part", "events", "time"), terms),
            "batches": Table(("input", "batch", "release", "output", "output_before"), batches),
        }


def passages(result: Controller) -> tuple[Mapping[str, Passage], Mapping[str, Passage]]:
    """Each input's batches without the controller, and with it."""
    return result._runs
