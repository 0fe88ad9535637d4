"""A plant's schedule as users get it: one campaign, or a round that repeats."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict
from fractions import Fraction

from petrimax.core import values
from petrimax.core.result import Result, Table
from petrimax.core.search import Quality
from petrimax.planning.plant import summary
from petrimax.planning.plant.methods.rounds import Round
from petrimax.planning.plant.problem import Counts, Recipe
from petrimax.planning.plant.records import Changeover, Timetable, candidate, undominated, unrolled


class PlantSchedule(Result):
    """What `Campaign` and `CyclicCampaign` have in common.

    Attributes
    ----------
    runs
        Every run, in the order of their starts.
    makespan
        The end of the last run.
    amounts
        What the campaign, or one round, makes of each final product.
    quantity
        The sum of the ``amounts``.
    lower_bound
        A time that no schedule can beat: for the makespan, or for the period of a round.
    gap
        The largest share of that makespan or period that a better schedule could save.
    proven_optimal
        Whether the schedule reaches the lower bound.
    method
        The step that found the schedule: "rule", "rounds" or "search".
    unit, measure
        The words for times and for amounts.
    notes
        What was assumed or rounded, in sentences.

    Examples
    --------
    >>> import petrimax as pm
    >>> result = pm.schedule(pm.example("batch_plant"), quantity=300)
    >>> result.amounts, result.stocks["A"][:3]
    ({'F': 300.0}, [(0.0, 0.0), (7.0, 175.0), (11.0, 125.0)])
    """

    def __init__(self, timetable: Timetable, counts: Counts, quality: Quality, method: str) -> None:
        self._timetable, self._recipe, self._quality = timetable, timetable.recipe, quality
        self.unit = self._recipe.clock.unit
        self.measure = self._recipe.measure
        self.method = method
        self.notes: list[str] = []
        made = self._recipe.made(counts)
        self.amounts = {name: float(amount) for name, amount in made.items()}
        self.quantity = float(sum(made.values()))
        self.runs = timetable.runs
        self.makespan = max(run.end for run in self.runs)
        self.lower_bound = float(quality.bound)
        self.gap = quality.gap
        self.proven_optimal = quality.proven

    @property
    def changeovers(self) -> list[Changeover]:
        """Each time that a unit changes stage, with its cleaning."""
        return self._timetable.changeovers

    @property
    def stocks(self) -> dict[str, list[tuple[float, float]]]:
        """For each stage's product, the (time, amount) after every change in its stock."""
        return self._timetable.stocks

    def _title(self) -> str:
        made = summary.amounts_text(self._recipe, self.amounts)
        return f"{made} in {self._recipe.clock.span(self.makespan)}"

    def to_dict(self) -> dict[str, values.Json]:
        stamp, plain = self._recipe.clock.stamp, values.plain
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
        cell, plain = self._recipe.clock.cell, values.plain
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
            "stages": summary.stage_table(self._timetable),
        }


class Campaign(PlantSchedule):
    """The shortest campaign that was found for given amounts. It has all of `PlantSchedule`.

    Attributes
    ----------
    requested
        The amounts that were asked for, before they were rounded up to whole batches.
    leftovers
        The amount of each intermediate product that is made but not used.
    rate
        The amount made per unit of time.

    Examples
    --------
    >>> import petrimax as pm
    >>> campaign = pm.schedule(pm.example("batch_plant"), quantity=1000)
    >>> campaign.requested, campaign.amounts, campaign.makespan
    ({'F': 1000.0}, {'F': 1200.0}, 93.0)
    """

    def __init__(
        self,
        timetable: Timetable,
        counts: Counts,
        quality: Quality,
        method: str,
        requested: dict[str, Fraction],
    ) -> None:
        super().__init__(timetable, counts, quality, method)
        recipe = self._recipe
        self.requested = {name: float(amount) for name, amount in requested.items()}
        self.rate = self.quantity / self.makespan
        self.leftovers = {
            name: (counts[s] * recipe.batch[s] - drawn) / recipe.amount_scale
            for s, (name, drawn) in enumerate(zip(recipe.names, recipe.demand(counts), strict=True))
            if 0 < drawn < counts[s] * recipe.batch[s]
        }
        self.notes += [
            f"Rounded up from {summary.amount_text(requested.get(name, 0), self.measure)} to "
            f"{summary.amount_text(amount, self.measure)} of {name}, to make whole batches."
            for name, amount in recipe.made(counts).items()
            if amount > requested.get(name, 0)
        ]
        if self.leftovers:
            left = summary.amounts_text(recipe, self.leftovers)
            self.notes.append(f"Left over and discarded: {left}.")

    def summary(self) -> str:
        return (
            f"The campaign makes {self._title()}, at {summary.rate_text(self._recipe, self.rate)}. "
            f"{self._quality.sentence('makespan', self._recipe.clock.span)}\n"
            f"{summary.details(self._timetable, self.notes)}"
        )

    def to_dict(self) -> dict[str, values.Json]:
        return {
            "rate": self.rate,
            "requested": _plain(self.requested),
            "leftovers": _plain(self.leftovers),
            **super().to_dict(),
        }


class CyclicCampaign(PlantSchedule):
    """The best round that was found, which starts again every ``period``.

    It has all of `PlantSchedule`. Its ``lower_bound`` is the period that this round's amounts
    would have at the ``rate_limit``.

    Attributes
    ----------
    period
        The time from the start of one round to the start of the next.
    rate
        The amount made per unit of time.
    rate_limit
        A rate that no schedule can exceed in the long run, however long products may wait.
    storage_time
        The longest that all of a run's input stands ready in a tank before the run starts.
    postponed
        Whether some runs start later than they could, to keep their product fresh.
    rounds
        The number of rounds that ``runs`` lists.
    next_units
        For each unit, the one that does its runs in the next round.
    candidates
        The rounds that were tried, less those that another of the same size beats in every way.

    Examples
    --------
    >>> import petrimax as pm
    >>> cyclic = pm.schedule(pm.example("batch_plant"), cyclic=True, storage=60)
    >>> cyclic.quantity, cyclic.period, cyclic.storage_time
    (4200.0, 268.0, 58.0)
    """

    def __init__(
        self, recipe: Recipe, chosen: Round, tried: Sequence[Round], least: Fraction, rounds: int
    ) -> None:
        bound = recipe.grid.time(least * chosen.lots)
        quality = Quality(recipe.grid.time(chosen.period), bound)
        super().__init__(unrolled(recipe, chosen, rounds), chosen.counts, quality, "rounds")
        self._round, self._chosen = chosen, candidate(recipe, chosen)
        self.rounds = rounds
        self.period = self._chosen.period
        self.rate = self._chosen.rate
        self.rate_limit = float(sum(recipe.made(chosen.counts).values()) / bound)
        self.storage_time = self._chosen.storage_time
        self.postponed = chosen.postponed
        names = recipe.unit_names
        self.next_units = {names[role]: names[unit] for unit, role in chosen.next_role.items()}
        self.candidates = undominated([self._chosen, *(candidate(recipe, r) for r in tried)])

    def _title(self) -> str:
        made = summary.amounts_text(self._recipe, self.amounts)
        return f"{made} every {self._recipe.clock.span(self.period)}"

    def summary(self) -> str:
        recipe, span = self._recipe, self._recipe.clock.span
        lines = [
            f"The campaign makes {self._title()}: {summary.rate_text(recipe, self.rate)}, "
            f"with a storage time of {span(self.storage_time)}.",
            self._quality.sentence("period for this amount", span),
            f"No schedule can keep up more than {summary.rate_text(recipe, self.rate_limit)}, "
            "however long the products may wait.",
        ]
        if swaps := [f"{old} → {new}" for old, new in self.next_units.items() if old != new]:
            lines.append(f"From one round to the next, the units trade runs: {', '.join(swaps)}.")
        near = summary.nearest(self.candidates, self._chosen)
        lines += [
            summary.details(self._timetable, self.notes),
            "",
            f"The rounds nearest in size, of {values.plural(len(self.candidates), 'candidate')}:",
            summary.candidate_table(recipe, near, self._chosen).text(),
        ]
        return "\n".join(lines)

    def to_dict(self) -> dict[str, values.Json]:
        return {
            "period": values.plain(self.period),
            "rate": self.rate,
            "rate_limit": self.rate_limit,
            "storage_time": values.plain(self.storage_time),
            "postponed": self.postponed,
            "rounds": self.rounds,
            "next_units": self.next_units,
            **super().to_dict(),
            "candidates": [
                {key: values.plain(v) if type(v) is float else v for key, v in asdict(row).items()}
                for row in self.candidates
            ],
        }

    def tables(self) -> dict[str, Table]:
        candidates = summary.candidate_table(self._recipe, self.candidates, self._chosen)
        return super().tables() | {"candidates": candidates}


def timetable_to_draw(result: PlantSchedule) -> tuple[Timetable, str]:
    """What a picture shows, and its title. Of a cyclic campaign it shows at least two rounds."""
    if isinstance(result, CyclicCampaign) and result.rounds == 1:
        return unrolled(result._recipe, result._round, 2), result._title()
    return result._timetable, result._title()


def _plain(amounts: dict[str, float]) -> dict[str, float | None]:
    return {name: values.plain(amount) for name, amount in amounts.items()}
