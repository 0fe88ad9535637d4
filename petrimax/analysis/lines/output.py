"""What comes out of a line with failures, products or shifts."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cached_property

import numpy as np

from petrimax.analysis.chance.summary import about
from petrimax.analysis.lines.flow import Layout
from petrimax.analysis.lines.kernels import STATES
from petrimax.analysis.lines.long_run import CONFIDENCE, FASTER, LongRun
from petrimax.analysis.lines.periods import elapsed, working_times
from petrimax.analysis.lines.records import Bottleneck, MachineLoad
from petrimax.analysis.lines.result import LineAnalysis
from petrimax.analysis.lines.rounds import Rounds, RoundTime
from petrimax.analysis.lines.run import Run
from petrimax.core import amounts, values
from petrimax.core.errors import warn
from petrimax.core.result import Table
from petrimax.net.graph import EventGraph
from petrimax.net.line import FlowLine, bare_net, beyond_net

_MOST_ROWS = 20  # more machines would push the verdict off the screen


class LineOutput(LineAnalysis):
    """What `analyze` found for a line with failures, products or shifts.

    A cycle is one round of the line's sequence, or one batch if it has none. Cycle times count
    working time only. The timetable, the buffers, the lead time and the net's figures are those of
    the machines at their own times, without a stop.

    Examples
    --------
    >>> import petrimax as pm
    >>> line = pm.FlowLine(unit="minute", shifts="Mon-Fri 06:00-14:00")
    >>> line.add_machine("filler", rate="480/min")
    >>> pm.analyze(line).output
    {'shift': 230400.0, 'day': 230400.0, 'week': 1152000.0}
    """

    def __init__(self, line: FlowLine, batches: int | None = None, seed: int = 0) -> None:
        super().__init__(line, batches)
        self._seed, self._layout = seed, Layout(self._line)
        self._long_run = LongRun(self._layout, seed)

    def _net_of(self, line: FlowLine) -> EventGraph:
        return bare_net(line)

    @cached_property
    def _run(self) -> Run:
        warn(
            "The buffers, the lead time and the work in progress leave out the line's "
            f"{values.listing(beyond_net(self._line))}."
        )
        return Run(self._line, self._net, self._cycle_times, self._batches)

    @cached_property
    def _round(self) -> RoundTime:
        if self._line.sequence:
            return Rounds(self._layout).time(self._line.sequence)
        exact = super().cycle_time_exact
        time = values.exact(super().cycle_time) if exact is None else exact
        return RoundTime(time, time, exact is not None)

    @property
    def cycle_time(self) -> float:
        """The time of a cycle without failures, and with random times at their means."""
        return float(self._round.high)

    @property
    def cycle_time_exact(self) -> Fraction | None:
        """The same as a fraction, or None if it is not known exactly."""
        return self._round.high if self._round.is_exact else None

    @property
    def batches_per_cycle(self) -> int:
        """The batches in one round of the sequence, or 1."""
        return self._layout.size

    @cached_property
    def _estimate(self) -> tuple[float, float, float]:
        if not self._layout.is_random:
            return self.cycle_time, float(self._round.low), self.cycle_time
        # By Jensen's inequality, chance never makes a line faster than its mean times do.
        middle, low, high = (max(time, float(self._round.low)) for time in self._long_run.pace())
        return middle, low, high

    @property
    def estimated_cycle_time(self) -> float:
        """The mean time of a cycle with failures and random times."""
        return self._estimate[0]

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% confidence interval of `estimated_cycle_time`. With no chance it is a point."""
        return self._estimate[1:]

    @property
    def throughput(self) -> float | None:
        """The batches in one unit of working time, with failures. None if nothing takes time."""
        return self._made(Fraction(1), 0) if self.cycle_time else None

    def _made(self, time: Fraction, which: int) -> float:
        cycle = self._estimate[which]
        exact = self._round.high if cycle == self.cycle_time else Fraction(cycle)
        return float(time * self.batches_per_cycle / exact)

    @cached_property
    def _periods(self) -> dict[str, Fraction]:
        return working_times(self._line) if self.cycle_time else {}

    @property
    def output(self) -> dict[str, float]:
        """The mean batches in a usual "shift", "day" and "week", once the line is under way.

        A line with no shifts works round the clock, and has no "shift".
        """
        return {period: self._made(time, 0) for period, time in self._periods.items()}

    @property
    def output_interval(self) -> dict[str, tuple[float, float]]:
        """The 95% confidence interval of each mean in `output`."""
        return {p: (self._made(time, 2), self._made(time, 1)) for p, time in self._periods.items()}

    @cached_property
    def machines(self) -> dict[str, MachineLoad]:
        """Each machine's time in a cycle: working, down, changing over, blocked and starved."""
        return self._long_run.loads()

    @cached_property
    def gains(self) -> dict[str, float]:
        """The share of output gained if one machine worked, changed over and was repaired faster.

        It is made 10% faster. The twelve busiest machines are tried, and the best comes first.
        """
        return self._long_run.gains()

    @cached_property
    def bottleneck(self) -> Bottleneck:
        """The machine with the greatest of the `gains`. Of equals, it is the busiest."""
        if self._layout.is_random or self._line.sequence:
            return Bottleneck("machine", [next(iter(self.gains))], [])
        return super().bottleneck

    @property
    def batches(self) -> int | None:
        """The quantity whose end was asked for. The other figures are those of the long run."""
        return self._batches

    @cached_property
    def _ends(self) -> tuple[float, float, float] | None:
        if self._batches is None:
            return None
        times = self._long_run.order_times(self._batches)
        works = (times.mean(), *np.quantile(times, (0.05, 0.95)))
        middle, early, late = (elapsed(self._line, work) for work in works)
        return middle, early, late

    @property
    def makespan(self) -> float | None:
        """When `batches` are out after a start from empty, on average. Hours off work count."""
        return self._ends[0] if self._ends else None

    @property
    def makespan_range(self) -> tuple[float, float] | None:
        """The times between which nine runs in ten end."""
        return self._ends[1:] if self._ends else None

    def _verdict(self) -> str:
        return "\n".join([*self._output_text(), *self._pace_text(), *self._end_text()])

    def _output_text(self) -> list[str]:
        if not self.output:
            return []
        low, high = self.output_interval["week"]
        # Digits beyond the interval's second say nothing.
        spread = high - low
        digits = 2 + math.floor(math.log10(high)) - math.floor(math.log10(spread)) if spread else 0

        def show(amount: float) -> str:
            rounded = float(f"{amount:.{digits}g}") if digits else amount
            return f"{rounded:,.{0 if rounded >= 100 else 2}f}".removesuffix(".00")

        made = values.listing([f"{show(n)} a {period}" for period, n in self.output.items()])
        text = f"Output {'about ' * bool(spread)}{made}"
        text += ", working round the clock." if self._line.shifts is None else "."
        sure = f" The mean for a week is between {show(low)} and {show(high)}."
        return [text + sure * bool(spread)]

    def _pace_text(self) -> list[str]:
        line, (low, high, is_exact) = self._line, self._round
        time = amounts.duration(high, self.unit, exactly=is_exact)
        time = time if low == high else f"between {amounts.from_to(low, high, self.unit, ' and ')}"
        size = values.plural(self.batches_per_cycle, "batch", "batches")
        each = f" for a round of the sequence, which is {size}" if line.sequence else ""
        if not self._layout.is_random:
            lines = [f"Cycle time {time}{each}."]
        else:
            cause = "failures" if self._layout.failing else "chance"
            estimate = about(line.clock, self.estimated_cycle_time, self.interval, CONFIDENCE)
            lines = [f"Without {cause}, the cycle time is {time}{each}."]
            lines += [f"With {cause} it is {estimate}."]
        return [*lines, self._bottleneck_text()]

    def _bottleneck_text(self) -> str:
        name, gain = next(iter(self.gains.items()))
        if not gain:
            return f"No machine alone raises the output if it is {FASTER:.0%} faster."
        effect = f"if it were {FASTER:.0%} faster, the output would rise by {gain:.1%}"
        return f"The bottleneck is {name}: {effect}."

    def _end_text(self) -> list[str]:
        if self._ends is None:
            return []
        clock = self._line.clock
        middle, early, late = (clock.when(t) if clock.start else clock.span(t) for t in self._ends)
        size = values.plural(self._batches, "batch", "batches")
        text = f"From empty, a run of {size} is done {'at' if clock.start else 'after'} {middle}"
        spread = f" on average. Nine runs in ten end between {early} and {late}"
        return [text + spread * (early != late) + "."]

    def _details(self) -> list[str]:
        names = list(self.machines if len(self.machines) <= _MOST_ROWS else self.gains)
        absent = {"down": not self._layout.failing, "changeover": not self._line.changeovers}
        states = [state for state in STATES if not absent.get(state)]
        rows = [
            (
                name,
                *(round(100 * self.machines[name].all_shares[state], 1) for state in states),
                round(100 * self.gains[name], 1) if name in self.gains else None,
            )
            for name in names
        ]
        table = Table(("machine", *(f"{state} %" for state in (*states, "gain"))), rows)
        cut = f"These are the busiest of {len(self.machines):,}; the table 'machines' has them all."
        return ["", table.text(), *[cut] * (len(names) < len(self.machines))]

    def to_dict(self) -> dict[str, values.Json]:
        """Give the pace, the output and the machines' states as JSON data.

        Returns
        -------
        dict
            What ``petrimax analyze --json`` prints.
        """
        plain, stamp, exact = values.plain, self._line.clock.stamp, self.cycle_time_exact
        early, late = self.makespan_range or (None, None)
        machines = self.tables()["machines"]
        return {
            "cycle_time": plain(self.cycle_time),
            "cycle_time_exact": None if exact is None else str(exact),
            "estimated_cycle_time": plain(self.estimated_cycle_time),
            "cycle_time_low": plain(self.interval[0]),
            "cycle_time_high": plain(self.interval[1]),
            "confidence": CONFIDENCE,
            "seed": self._seed,
            "unit": self.unit,
            "batches_per_cycle": self.batches_per_cycle,
            "throughput": plain(self.throughput),
            "output": {p: plain(self.output.get(p)) for p in ("shift", "day", "week")},
            "output_interval": {p: list(map(plain, i)) for p, i in self.output_interval.items()},
            "output_per_week": plain(self.output.get("week")),
            "bottleneck": {
                "kind": self.bottleneck.kind,
                "machines": list(self.bottleneck.machines),
                "buffers": list(self.bottleneck.buffers),
            },
            "machines": {
                str(name): dict(zip(machines.columns[1:], map(plain, row), strict=True))
                for name, *row in machines.rows
            },
            "batches": self.batches,
            **stamp("makespan", self.makespan),
            **stamp("makespan_low", early),
            **stamp("makespan_high", late),
            "notes": list(self._net.notes),
        }

    def tables(self) -> dict[str, Table]:
        """Give the answer as tables.

        Returns
        -------
        dict
            The tables "output" and "machines", and "products" if the line has a sequence.
        """
        plain, output, interval = values.plain, self.output, self.output_interval
        periods = [
            (period, *map(plain, (time, output[period], *interval[period])))
            for period, time in self._periods.items()
        ]
        machines = [
            (
                name,
                *(plain(getattr(load, state)) for state in STATES),
                *(plain(load.all_shares[state]) for state in STATES),
                plain(self.gains.get(name)),
            )
            for name, load in self.machines.items()
        ]
        tables = {
            "output": Table(("period", "working_time", "output", "low", "high"), periods),
            "machines": Table(
                ("machine", *STATES, *(f"{state}_share" for state in STATES), "gain"), machines
            ),
        }
        sizes: dict[str, int] = {}
        for lot in self._line.sequence:
            sizes[lot.product] = sizes.get(lot.product, 0) + lot.lot
        products = [
            (name, size, *(plain(n * size / self.batches_per_cycle) for n in output.values()))
            for name, size in sizes.items()
        ]
        return tables | (
            {"products": Table(("product", "cycle", *output), products)} if sizes else {}
        )


def long_run_of(result: LineOutput) -> LongRun:
    """The simulation behind a result's estimates."""
    return result._long_run


def brief_verdict(result: LineOutput) -> str:
    """The output, or else the pace, and the bottleneck, for the caption of a picture."""
    output = result._output_text()
    return "\n".join([*output, result._bottleneck_text()] if output else result._pace_text())


def seed_of(result: LineOutput) -> int:
    """The seed of the failures and random times."""
    return result._seed
