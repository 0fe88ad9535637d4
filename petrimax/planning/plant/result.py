"""A plant's schedule as users get it: one campaign, or a round that repeats."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from fractions import Fraction
from functools import cached_property
from operator import le
from typing import Any

from petrimax.core import search, values
from petrimax.core.result import Result, Table
from petrimax.planning.plant.model import Plant
from petrimax.planning.plant.recipe import Counts, Recipe
from petrimax.planning.plant.rounds import Round
from petrimax.planning.plant.runs import Changeover, Layout, Run, unrolled


class PlantSchedule(Result):
    """What `Campaign` and `CyclicCampaign` share.

    ``amounts`` is what a campaign, or one round, makes of each product, and ``quantity`` their sum.
    """

    lower_bound: float
    gap: float
    proven_optimal: bool

    def __init__(
        self, plant: Plant, recipe: Recipe, counts: Counts, layout: Layout, method: str
    ) -> None:
        self._recipe, self._layout, self._clock = recipe, layout, plant.clock
        self._amount = plant._amount
        self.unit = plant.unit
        self.measure = plant.measure
        self.method = method
        self.notes: list[str] = list(plant.notes)
        made = recipe.made(counts)
        self.amounts = {name: float(amount) for name, amount in made.items()}
        self.quantity = float(sum(made.values()))
        self.runs: list[Run] = layout.runs()
        self.makespan = max(run.end for run in self.runs)

    def _set_bound(self, ticks: Fraction | int, least: Fraction | int) -> None:
        self.lower_bound = float(least / self._recipe.ticks)
        self.gap = search.Quality(ticks, least).gap
        self.proven_optimal = ticks <= least

    @cached_property
    def changeovers(self) -> list[Changeover]:
        """Each time that a unit changes stage, with its cleaning."""
        return self._layout.changeovers()

    @cached_property
    def stocks(self) -> dict[str, list[tuple[float, float]]]:
        """For each stage's product, the (time, amount) of every change in its stock."""
        return self._layout.stocks()

    def _made(self) -> str:
        return values.listing([f"{self._amount(q)} of {name}" for name, q in self.amounts.items()])

    def _rate(self, rate: float) -> str:
        return f"{rate:.5g} {self.measure} per {self.unit or 'unit of time'}"

    def _details(self) -> list[str]:
        """The changeovers, the notes and a line for each stage."""
        changes = [
            f"{c.unit} from {c.source} to {c.target} at {self._clock.when(c.start)}"
            for c in self.changeovers[:4]
        ]
        count = len(self.changeovers)
        more = ", …" if count > len(changes) else "."
        lines = [f"{values.plural(count, 'changeover')}: {', '.join(changes)}{more}"] * bool(count)
        return [*lines, *self.notes, "", self._stage_table().text(30)]

    def _stage_table(self) -> Table:
        by_stage: dict[str, list[Run]] = {name: [] for name in self._recipe.names}
        for run in self.runs:
            by_stage[run.stage].append(run)
        rows = []
        for stage, runs in by_stage.items():
            if runs:
                units = Counter(run.unit for run in runs)
                where = [f"{unit} ({n})" if len(units) > 1 else unit for unit, n in units.items()]
                times = map(self._clock.cell, (runs[0].start, runs[-1].end))
                peak = max(level for _, level in self.stocks[stage])
                rows.append((stage, len(runs), ", ".join(where), *times, values.plain(peak)))
        return Table(("stage", "runs", "units", "first start", "last end", "most in stock"), rows)

    def _common(self) -> dict[str, Any]:
        stamp, plain = self._clock.stamp, values.plain
        return {
            "makespan": plain(self.makespan),
            "quantity": plain(self.quantity),
            "amounts": _plain(self.amounts),
            "lower_bound": plain(self.lower_bound),
            "gap": self.gap,
            "proven_optimal": self.proven_optimal,
            "method": self.method,
            "unit": self.unit,
            "measure": self.measure,
            "notes": self.notes,
            "runs": [
                {
                    "stage": run.stage,
                    "unit": run.unit,
                    **stamp("start", run.start),
                    **stamp("end", run.end),
                    **stamp("emptied", run.emptied),
                    "amount": plain(run.amount),
                }
                for run in self.runs
            ],
            "changeovers": [
                {"unit": c.unit, "from": c.source, "to": c.target}
                | stamp("start", c.start)
                | stamp("end", c.end)
                for c in self.changeovers
            ],
        }

    def tables(self) -> dict[str, Table]:
        cell, plain = self._clock.cell, values.plain
        runs = [
            (r.stage, r.unit, cell(r.start), cell(r.end), cell(r.emptied), plain(r.amount))
            for r in self.runs
        ]
        changes = [
            (c.unit, c.source, c.target, cell(c.start), cell(c.end)) for c in self.changeovers
        ]
        stocks = [
            (name, cell(time), plain(level))
            for name, steps in self.stocks.items()
            for time, level in steps
        ]
        return {
            "runs": Table(("stage", "unit", "start", "end", "emptied", "amount"), runs),
            "changeovers": Table(("unit", "from", "to", "start", "end"), changes),
            "stocks": Table(("product", "time", "amount"), stocks),
            "stages": self._stage_table(),
        }


class Campaign(PlantSchedule):
    """The shortest campaign found. No schedule for its ``amounts`` beats ``lower_bound``."""

    def __init__(
        self,
        plant: Plant,
        recipe: Recipe,
        counts: Counts,
        layout: Layout,
        method: str,
        requested: dict[str, Fraction],
    ) -> None:
        super().__init__(plant, recipe, counts, layout, method)
        self.requested = {name: float(amount) for name, amount in requested.items()}
        self.rate = self.quantity / self.makespan
        self.leftovers = {
            name: (counts[s] * recipe.batch[s] - drawn) / recipe.grains
            for s, (name, drawn) in enumerate(zip(recipe.names, recipe.demand(counts), strict=True))
            if 0 < drawn < counts[s] * recipe.batch[s]
        }
        for name, amount in recipe.made(counts).items():
            if amount > requested.get(name, 0):
                self.notes.append(
                    f"Rounded up from {self._amount(requested.get(name, 0))} to "
                    f"{self._amount(amount)} of {name}, to make whole batches."
                )
        if self.leftovers:
            left = [f"{self._amount(amount)} of {name}" for name, amount in self.leftovers.items()]
            self.notes.append(f"Left over and discarded: {values.listing(left)}.")

    def summary(self) -> str:
        span = self._clock.span
        proof = "No schedule is shorter."
        if not self.proven_optimal:
            proof = (
                f"Not proven shortest: none takes under {span(self.lower_bound)}, "
                f"a gap of {100 * self.gap:.2g}%."
            )
        verdict = f"{self._made()} in {span(self.makespan)}, at {self._rate(self.rate)}. {proof}"
        return "\n".join([verdict, *self._details()])

    def to_dict(self) -> dict[str, Any]:
        own = {"requested": _plain(self.requested), "leftovers": _plain(self.leftovers)}
        return {"rate": self.rate} | own | self._common()


@dataclass(frozen=True)
class Candidate:
    """A round that was tried. ``runs`` counts each stage's runs, and ``side_by_side`` those that
    start while the stage's previous run is still going on another unit."""

    quantity: float
    runs: dict[str, int]
    side_by_side: dict[str, int]
    period: float
    storage_time: float
    rate: float
    postponed: bool
    feasible: bool

    @classmethod
    def _of(cls, recipe: Recipe, found: Round) -> Candidate:
        quantity, period = sum(recipe.made(found.counts).values()), found.period / recipe.ticks
        waits = (wait for wait, held in zip(found.charge, recipe.holds, strict=True) if not held)
        parallel = [s for s in recipe.stages if len(recipe.units[s]) > 1]
        return cls(
            float(quantity),
            dict(zip(recipe.names, found.counts, strict=True)),
            {recipe.names[s]: found.side_by_side[s] for s in parallel},
            float(period),
            float(max(waits) / recipe.ticks),
            float(quantity / period),
            found.postponed,
            found.keeps(recipe),
        )


class CyclicCampaign(PlantSchedule):
    """The best round found, which starts again every ``period``.

    ``next_units`` gives, for each unit, the one that does its runs in the next round. No schedule
    keeps up more than ``rate_limit``, and ``lower_bound`` is this round's period at that rate.
    """

    def __init__(
        self,
        plant: Plant,
        recipe: Recipe,
        chosen: Round,
        tried: Sequence[Round],
        least: Fraction,
        rounds: int,
    ) -> None:
        super().__init__(plant, recipe, chosen.counts, unrolled(recipe, chosen, rounds), "rounds")
        self._set_bound(chosen.period, least * chosen.lots)
        self._round, self._chosen = chosen, Candidate._of(recipe, chosen)
        self.rounds = rounds
        self.period = self._chosen.period
        self.rate = self._chosen.rate
        self.rate_limit = float(
            sum(recipe.made(chosen.counts).values()) * recipe.ticks / (least * chosen.lots)
        )
        self.storage_time = self._chosen.storage_time
        self.postponed = chosen.postponed
        names = recipe.unit_names
        self.next_units = {names[role]: names[unit] for unit, role in chosen.next_role.items()}
        self.candidates = _unbeaten([self._chosen, *(Candidate._of(recipe, r) for r in tried)])

    def _candidate_table(self, candidates: Sequence[Candidate]) -> Table:
        first = self._recipe.names[0]
        parallel = [
            name
            for name in self._chosen.side_by_side
            if any(row.side_by_side[name] for row in candidates)
        ]
        columns = (self.measure, f"runs of {first}", *(f"{name} side by side" for name in parallel))
        rows = [
            (
                values.plain(row.quantity),
                row.runs[first],
                *(row.side_by_side[name] for name in parallel),
                *map(values.plain, (row.period, row.storage_time, row.rate)),
                ", ".join(
                    ["best"] * (row == self._chosen)
                    + ["waits too long"] * (not row.feasible)
                    + ["postponed"] * row.postponed
                ),
            )
            for row in candidates
        ]
        return Table((*columns, "period", "storage time", "rate", "verdict"), rows)

    def _neighbours(self) -> list[Candidate]:
        """The two fastest candidates of each of the five sizes nearest the chosen one."""
        chosen = self._chosen
        sizes = sorted(
            {c.quantity for c in self.candidates}, key=lambda q: abs(q - chosen.quantity)
        )
        near = []
        for size in sorted(sizes[:5]):
            same = [c for c in self.candidates if c.quantity == size]
            shown = [c for c in same if chosen.postponed or not c.postponed][:2]
            near += [c for c in same if c in shown or c == chosen]
        return near

    def summary(self) -> str:
        span = self._clock.span
        lines = [
            f"{self._made()} every {span(self.period)}: {self._rate(self.rate)}, "
            f"with a storage time of {span(self.storage_time)}.",
            "No schedule is faster, with any storage."
            if self.proven_optimal
            else f"This is the best of {values.plural(len(self.candidates), 'candidate')}, and not "
            f"proven best. No storage could beat {self._rate(self.rate_limit)}, "
            f"a gap of {100 * self.gap:.2g}%.",
        ]
        if swaps := [f"{old} → {new}" for old, new in self.next_units.items() if old != new]:
            lines.append(f"From one round to the next, the units trade runs: {', '.join(swaps)}.")
        table = self._candidate_table(self._neighbours()).text()
        return "\n".join([*lines, *self._details(), "", table])

    def to_dict(self) -> dict[str, Any]:
        return {
            "period": values.plain(self.period),
            "rate": self.rate,
            "rate_limit": self.rate_limit,
            "storage_time": values.plain(self.storage_time),
            "postponed": self.postponed,
            "rounds": self.rounds,
            "next_units": self.next_units,
            **self._common(),
            "candidates": [
                {key: values.plain(v) if type(v) is float else v for key, v in asdict(row).items()}
                for row in self.candidates
            ],
        }

    def tables(self) -> dict[str, Table]:
        return super().tables() | {"candidates": self._candidate_table(self.candidates)}


def _unbeaten(rows: list[Candidate]) -> list[Candidate]:
    """The first row, and those that no other of their size matches or beats in every respect."""

    def costs(row: Candidate) -> tuple[float, ...]:
        return row.period, row.storage_time, row.postponed, not row.feasible

    kept = rows[:1]
    for row in sorted(rows, key=costs):
        rivals = (other for other in kept if other.quantity == row.quantity)
        if not any(all(map(le, costs(other), costs(row))) for other in rivals):
            kept.append(row)
    return sorted(kept, key=lambda row: (row.quantity, row.period, row.postponed))


def _plain(amounts: dict[str, float]) -> dict[str, float | None]:
    return {name: values.plain(amount) for name, amount in amounts.items()}
