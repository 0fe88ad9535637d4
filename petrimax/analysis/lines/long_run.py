"""Estimate a line's pace, its machines' states and its bottleneck, by following its batches.

The interval comes from batch means: one long run is cut into stretches, the first ones are dropped,
and the others give a Student's t interval. A machine's effect on the output is measured by running
the same failures again with that machine faster (common random numbers). See Law, "Simulation
Modeling and Analysis", chapter 9.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import islice, pairwise

import numpy as np

from petrimax.analysis.lines.flow import Flow, Layout
from petrimax.analysis.lines.kernels import BLOCKED, STATES
from petrimax.analysis.lines.records import MachineLoad
from petrimax.core.errors import InputError, warn

CONFIDENCE = 0.95
STRETCHES = 20
_T_QUANTILE = 2.093024  # Student's t with 19 degrees of freedom, at 0.975
_WARM_UP = 2  # stretches that only fill the buffers
_USUAL_STARTS = 4_000_000  # in a stretch, at most: the whole run then takes a few seconds
_FAILURES = 2_000  # of each machine in a stretch, which gives an interval well within 1%
_FEW_FAILURES = 100  # in the whole run; with fewer, the stretches' means are far from normal
_RANDOM_BATCHES = 20_000  # in a stretch, at least, if anything is left to chance
_FILLINGS = 10  # a stretch is this many times what the buffers hold, so that they are forgotten
FASTER = 0.1
"""How much faster a machine is made, to see its effect on the output."""
_CANDIDATES = 12  # the busiest machines, whose effect is measured with a run each
_TRIAL = 3  # stretches in such a run, of which the first warms up
_ORDER_RUNS = (20, 200)  # the fewest and the most runs of an order, for its quantiles
MOST_STARTS = 10_000_000_000  # in all the runs of an order: a few minutes


class LongRun:
    """The figures of a long run of a line. Times are for one round of its sequence."""

    def __init__(self, layout: Layout, seed: int) -> None:
        self._layout, self._seed = layout, seed
        self._is_random = layout.is_random
        wanted = max(_FILLINGS * sum(layout.depth), _RANDOM_BATCHES if self._is_random else 100)
        per_round = {j: layout.work[j] / (layout.machines[j].mtbf or 1) for j in layout.failing}
        for failures in filter(None, per_round.values()):
            wanted = max(wanted, math.ceil(_FAILURES * layout.size / failures))
        each_batch = len(layout.names) + math.ceil(sum(per_round.values()) / layout.size)
        self._rounds = max(1, min(wanted, _USUAL_STARTS // each_batch) // layout.size)
        self._stretch = self._rounds * layout.size
        self._stretches = STRETCHES if self._is_random else 2
        self._failures = {j: n * self._rounds * STRETCHES for j, n in per_round.items()}
        self.batches = self._stretch * self._stretches

    def _flow(self, run: int = 0) -> Flow:
        return Flow(self._layout, (self._seed, run) if self._is_random else None)

    @cached_property
    def _main(self) -> tuple[np.ndarray, np.ndarray]:
        """When each stretch ends, and the machines' times in each state after the warm-up."""
        flow = self._flow()
        return np.array(list(self._stretch_ends(flow))), flow.spent

    def _stretch_ends(self, flow: Flow) -> Iterator[float]:
        flow.expect(self.batches)
        for number in range(_WARM_UP + self._stretches):
            if number == _WARM_UP:
                flow.spent[:] = 0
            flow.advance(self._stretch)
            yield flow.end()
        self._warn_if_short()

    def round_times(self) -> Iterator[float]:
        """The mean time of a round in each stretch, simulated only as far as it is read."""
        ends = self._main[0] if "_main" in vars(self) else self._stretch_ends(self._flow())
        return ((b - a) / self._rounds for a, b in islice(pairwise(ends), _WARM_UP - 1, None))

    def _warn_if_short(self) -> None:
        layout = self._layout
        for j, failures in self._failures.items():
            machine = layout.machines[j]
            # A rare failure matters only if the repair is long: a hundredth of the working time.
            if 0 < failures < _FEW_FAILURES and 100 * (machine.mttr or 0) > (machine.mtbf or 0):
                warn(
                    f"{machine.name} fails only about {float(failures):.0f} times in the "
                    f"{self.batches:,} batches simulated, so the interval may be too narrow. "
                    "Count in larger batches, such as cases, to simulate a longer time."
                )
        if self._is_random and sum(layout.depth) > self._stretch:
            warn(
                "The buffers are so large that the simulation may not have settled, so the "
                "interval may be too narrow. Leave out 'buffer' where it stands for no limit."
            )

    def pace(self) -> tuple[float, float, float]:
        """The mean time of a round, and the ends of its interval."""
        times = np.diff(self._main[0][_WARM_UP - 1 :]) / self._rounds
        middle, reach = times.mean(), _T_QUANTILE * times.std(ddof=1) / math.sqrt(len(times))
        return float(middle), float(middle - reach), float(middle + reach)

    def loads(self) -> dict[str, MachineLoad]:
        """Each machine's time in each state."""
        spent = self._main[1] / (self._rounds * self._stretches)
        spent[spent < 1e-9 * spent.sum(axis=1, keepdims=True)] = 0  # what rounding leaves
        rows = {name: spent[self._layout.number[name]] for name in self._layout.line.machines}
        return {
            name: MachineLoad(**{s: float(f"{t:.10g}") for s, t in zip(STATES, row, strict=True)})
            for name, row in rows.items()
        }

    def gains(self) -> dict[str, float]:
        """For the busiest machines, the share of output gained if one alone is `FASTER`."""
        layout, (ends, spent) = self._layout, self._main
        busy = spent[:, :BLOCKED].sum(axis=1) / [machine.count for machine in layout.machines]
        gains = {}
        for j in np.argsort(-busy, kind="stable")[:_CANDIDATES].tolist():
            flow, own = self._flow(), []
            flow.scale[j] = 1 / (1 + FASTER)
            for _ in range(_TRIAL):
                flow.advance(self._stretch)
                own.append(flow.end())
            time = own[-1] - own[0]
            gain = (ends[_TRIAL - 1] - ends[0]) / time - 1 if time > 0 else 0.0
            gains[layout.names[j]] = max(0.0, round(float(gain), 6))
        return dict(sorted(gains.items(), key=lambda item: -item[1]))

    def order_times(self, batches: int) -> np.ndarray:
        """The working time until this many batches are out, in each of some runs from empty."""
        starts, (fewest, most) = batches * len(self._layout.names), _ORDER_RUNS
        runs = min(most, max(fewest, STRETCHES * _USUAL_STARTS // starts)) if self._is_random else 1
        if starts * runs > MOST_STARTS:
            limit = MOST_STARTS // (runs * len(self._layout.names))
            message = f"The limit for this line is {limit:,}. For more, use the output of a week."
            raise InputError(message, key="batches")
        times = []
        for run in range(1, runs + 1):
            flow = self._flow(run)
            flow.expect(batches * runs)
            flow.advance(batches)
            times.append(flow.end())
        return np.array(times)
