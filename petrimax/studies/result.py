"""The table of a sweep."""

from __future__ import annotations

from collections import defaultdict
from pathlib import Path
from typing import NamedTuple, TypeGuard, cast

import numpy as np

from petrimax.core import values
from petrimax.core.model import Model
from petrimax.core.result import Result, Table
from petrimax.studies.jobs import Figure, Outcome
from petrimax.studies.scenarios import Scenario, Study

_SHOWN = 20  # rows, so that the verdict stays on the screen
_NOT_RUN: Outcome = {"status": "not run", "figures": {}}
# The figure that a summary and a chart lead with is the first of these that a job gives.
_HEADLINES = (
    *("output_per_week", "estimated_cycle_time"),
    *("cost", "new_cycle_time", "stability_margin", "cycle_time"),
    *("total_cost", "total_early", "objective", "rate", "makespan"),
)
_BESIDE = ("cycle_time_low", "cycle_time_high", "critical_circuit", "unserved", "gap")


def _is_number(cell: Figure) -> TypeGuard[float]:
    return isinstance(cell, int | float) and not isinstance(cell, bool)


class Columns(NamedTuple):
    """What the columns of a sweep's table are."""

    measures: list[str]  # the figures that are numbers, the most telling first
    varied: list[str]  # the parameters that are given, and take more than one value
    drawn: list[str]  # the parameters that are drawn
    repeated: bool  # whether there is a column of seeds


class Sweep(Result):
    """What `sweep` found: a row for each scenario.

    Attributes
    ----------
    scenarios
        A dict for each scenario, in order, and all with the same keys: "scenario" (its number),
        "seed" (if there are several), the parameters, each single figure of the job's result,
        "status" and "error". The status is "ok", "incomplete" (a result with part of its job
        undone), "failed" or "not run".
    parameters
        The names of the values that the scenarios were given or drew.
    resumed
        How many scenarios came from the checkpoint.
    unit
        The model's unit of time.

    Examples
    --------
    >>> import petrimax as pm
    >>> result = pm.sweep(pm.example("tanker_loop"), {"laden voyage.time": [4, 6]}, workers=1)
    >>> [row["cycle_time"] for row in result.scenarios]
    [3, 4]
    >>> pm.analyze(result.model(2)).cycle_time
    4.0
    """

    def __init__(
        self,
        model: Model,
        study: Study,
        listed: list[Scenario],
        outcomes: dict[int, Outcome],
        resumed: int,
        checkpoint: Path | None,
    ) -> None:
        self.unit, self.resumed = model.unit, resumed
        self._study, self._listed, self._checkpoint = study, listed, checkpoint
        self._notes = list(model.notes)
        shown = [study.shown(scenario) for scenario in listed]
        done = [outcomes.get(scenario.number, _NOT_RUN) for scenario in listed]
        self.parameters = list(dict.fromkeys(name for row in shown for name in row))
        repeated = len({scenario.seed for scenario in listed}) > 1
        taken = {"scenario", "seed", "status", "error"}
        labels = {}
        for key in dict.fromkeys(key for outcome in done for key in outcome["figures"]):
            # A job may echo an option, or answer under the same name.
            pairs = ((row.get(key), o["figures"]) for row, o in zip(shown, done, strict=True))
            if key not in self.parameters and key not in taken:
                labels[key] = key
            elif any(given != figures.get(key, given) for given, figures in pairs):
                labels[key] = f"result {key}"
        self._figures = list(labels.values())
        self.scenarios: list[dict[str, Figure]] = [
            {
                "scenario": scenario.number + 1,
                **({"seed": scenario.seed} if repeated else {}),
                **{name: row.get(name) for name in self.parameters},
                **{label: outcome["figures"].get(key) for key, label in labels.items()},
                "status": outcome["status"],
                "error": outcome.get("error"),
            }
            for scenario, row, outcome in zip(listed, shown, done, strict=True)
        ]
        numeric = [key for key in self._figures if any(_is_number(r[key]) for r in self.scenarios)]
        drawn = [name for name in self.parameters if name in study.draws]
        self._columns = Columns(
            sorted(numeric, key=lambda key: (*_HEADLINES, key).index(key)),
            [
                n
                for n in self.parameters
                if n not in drawn and len({row.get(n) for row in shown}) > 1
            ],
            drawn,
            repeated,
        )

    def model(self, scenario: int) -> Model:
        """Build the model of one scenario, to look at it more closely.

        Parameters
        ----------
        scenario
            The number of the scenario, counted from 1.

        Returns
        -------
        Model
            A model of the kind that was swept, with that scenario's values.
        """
        number = values.count(scenario, "scenario", least=1, most=len(self._listed))
        return self._study.build(self._listed[number - 1])[0]

    @property
    def failed(self) -> list[dict[str, Figure]]:
        """The scenarios that gave no result, each with its ``error``."""
        return self._with("failed")

    @property
    def ok(self) -> bool:
        """False if a scenario failed or was not run."""
        return not self.failed and not self._with("not run")

    def _with(self, status: str) -> list[dict[str, Figure]]:
        return [row for row in self.scenarios if row["status"] == status]

    def _statistics(self, measures: list[str]) -> Table:
        rows = []
        for measure in measures:
            for point, found in groups(self, self._columns.varied, measure).items():
                spread = np.std(found, ddof=1) if len(found) > 1 else None
                numbers = np.mean(found), spread, *np.quantile(found, (0, 0.05, 0.5, 0.95, 1))
                rows.append((*point, measure, len(found), *map(values.plain, numbers)))
        columns = "figure", "scenarios", "mean", "sd", "min", "p5", "p50", "p95", "max"
        return Table((*self._columns.varied, *columns), rows)

    def _table(self, columns: list[str]) -> Table:
        return Table(columns, [[row[key] for key in columns] for row in self.scenarios])

    def tables(self) -> dict[str, Table]:
        """Give the answer as tables.

        Returns
        -------
        dict
            The table "scenarios", and "statistics" over the seeds if there are several.
        """
        tables = {"scenarios": self._table(list(self.scenarios[0]))}
        return tables | (
            {"statistics": self._statistics(self._columns.measures)}
            if self._columns.repeated
            else {}
        )

    def to_dict(self) -> dict[str, values.Json]:
        """Give the answer as JSON data.

        Returns
        -------
        dict
            What ``petrimax sweep --json`` prints.
        """
        return {
            "unit": self.unit,
            "parameters": list(self.parameters),
            "scenarios": [dict(row) for row in self.scenarios],
            "failed": len(self.failed),
            "not_run": len(self._with("not run")),
            "resumed": self.resumed,
            "notes": list(self._notes),
        }

    def summary(self) -> str:
        """Give the range of the main figure, the table or its statistics, and what failed.

        Returns
        -------
        str
            The text that ``petrimax sweep`` prints.
        """
        parts = ["\n".join([self._verdict(), *self._progress()])]
        if self._columns.repeated and self._columns.measures:
            parts.append(self._statistics(self._columns.measures[:1]).text(_SHOWN))
        elif self._figures:
            beside = [key for key in _BESIDE if key in self._figures]
            figures = (
                [*self._columns.measures[:1], *beside]
                if beside
                else [*self._columns.measures, *self._figures]
            )
            status = ["status"] * (len(self._with("ok")) < len(self.scenarios))
            columns = [
                "scenario",
                *self._columns.varied,
                *list(dict.fromkeys(figures))[:4],
                *status,
            ]
            parts.append(self._table(columns).text(_SHOWN))
        failures = [
            f"Scenario {self._named(row)} failed: {row['error']}" for row in self.failed[:5]
        ]
        parts += ["\n".join(failures), "\n".join(f"Note: {note}" for note in self._notes)]
        return "\n\n".join(filter(None, parts))

    def _named(self, row: dict[str, Figure]) -> str:
        names = [n for n in self.parameters if n in self._columns.varied or n in self._study.draws][
            :4
        ]
        texts = (values.show(row[n]) if _is_number(row[n]) else row[n] or "none" for n in names)
        settings = ", ".join(f"{name} = {text}" for name, text in zip(names, texts, strict=True))
        return f"{row['scenario']} ({settings})" if settings else str(row["scenario"])

    def _verdict(self) -> str:
        count = values.plural(len(self.scenarios), "scenario")
        if not self._columns.measures:
            return f"{count}."
        measure = self._columns.measures[0]
        rows = [row for row in self.scenarios if _is_number(row[measure])]
        low, high = (pick(rows, key=lambda row: cast(float, row[measure])) for pick in (min, max))
        words = measure.replace("_", " ")
        if low[measure] == high[measure]:
            return f"{count}: {words} is {values.show(low[measure])}{' in each' * (len(rows) > 1)}."
        return (
            f"{count}: {words} runs from {values.show(low[measure])} in scenario "
            f"{self._named(low)} to {values.show(high[measure])} in scenario {self._named(high)}."
        )

    def _progress(self) -> list[str]:
        lines = [f"{len(self.failed):,} of them failed."] if self.failed else []
        if self.resumed:
            lines.append(f"{self.resumed:,} of them came from the checkpoint {self._checkpoint}.")
        if left := len(self._with("not run")):
            cure = (
                "Run it again to resume"
                if self._checkpoint
                else "With a checkpoint, a stopped sweep can be resumed"
            )
            lines.append(f"The sweep was stopped with {left:,} of them not run. {cure}.")
        return lines


def columns_of(result: Sweep) -> Columns:
    """Which of a sweep's columns are figures, and which are varied or drawn."""
    return result._columns


def groups(result: Sweep, names: list[str], measure: str) -> dict[tuple[Figure, ...], list[float]]:
    """The values of a figure, for each combination of these parameters."""
    found = defaultdict(list)
    for row in result.scenarios:
        if _is_number(value := row[measure]):
            found[tuple(row[name] for name in names)].append(value)
    return found
