"""The table of a sweep."""

from __future__ import annotations

from collections import defaultdict
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from petrimax.core import values
from petrimax.core.model import Model
from petrimax.core.result import Result, Table
from petrimax.studies.scenarios import Scenario, Study

_SHOWN = 20
_NOT_RUN = {"status": "not run", "figures": {}}
# The figure that a summary and a chart lead with is the first of these that a job gives.
_HEADLINES = (
    *("cost", "new_cycle_time", "stability_margin", "cycle_time"),
    *("total_cost", "total_early", "objective", "rate", "makespan"),
)
_BESIDE = ("cycle_time_low", "cycle_time_high", "critical_circuit", "unserved", "gap")


def _is_number(cell: Any) -> bool:
    return isinstance(cell, int | float) and not isinstance(cell, bool)


class Sweep(Result):
    """What `sweep` found. ``scenarios`` has a dict for each, in order, with the same keys.

    A ``status`` is "ok", "incomplete" (a result with part of its job undone), "failed" or "not
    run". ``resumed`` counts those that came from the checkpoint.
    """

    def __init__(
        self,
        model: Model,
        study: Study,
        listed: list[Scenario],
        outcomes: dict[int, dict[str, Any]],
        resumed: int,
        checkpoint: Path | None,
    ) -> None:
        self.unit, self.resumed = model.unit, resumed
        self._study, self._listed, self._checkpoint = study, listed, checkpoint
        self._notes = list(model.notes)
        shown = [study.shown(scenario) for scenario in listed]
        done = [outcomes.get(scenario.number, _NOT_RUN) for scenario in listed]
        self.parameters = list(dict.fromkeys(name for row in shown for name in row))
        self._repeated = len({scenario.seed for scenario in listed}) > 1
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
        self.scenarios: list[dict[str, Any]] = [
            {
                "scenario": scenario.number + 1,
                **({"seed": scenario.seed} if self._repeated else {}),
                **{name: row.get(name) for name in self.parameters},
                **{label: outcome["figures"].get(key) for key, label in labels.items()},
                "status": outcome["status"],
                "error": outcome.get("error"),
            }
            for scenario, row, outcome in zip(listed, shown, done, strict=True)
        ]

    def model(self, scenario: int) -> Any:
        """The model of the scenario with this number, counted from 1."""
        number = values.count(scenario, "scenario", least=1, most=len(self._listed))
        return self._study.build(self._listed[number - 1])[0]

    @property
    def failed(self) -> list[dict[str, Any]]:
        """The scenarios that gave no result, each with its ``error``."""
        return self._with("failed")

    @property
    def ok(self) -> bool:
        """False if a scenario failed or was not run."""
        return not self.failed and not self._with("not run")

    def _with(self, status: str) -> list[dict[str, Any]]:
        return [row for row in self.scenarios if row["status"] == status]

    @cached_property
    def _measures(self) -> list[str]:
        """The figures that are numbers, the most telling first."""
        numeric = [key for key in self._figures if any(_is_number(r[key]) for r in self.scenarios)]
        return sorted(numeric, key=lambda k: (*_HEADLINES, k).index(k))

    @cached_property
    def _varied(self) -> list[str]:
        """The parameters that are given, not drawn, and take more than one value."""
        given = (name for name in self.parameters if name not in self._study.draws)
        return [name for name in given if len({row[name] for row in self.scenarios}) > 1]

    def _groups(self, names: list[str], measure: str) -> dict[tuple[Any, ...], list[float]]:
        """The values of a figure, for each combination of these parameters."""
        groups = defaultdict(list)
        for row in self.scenarios:
            if _is_number(row[measure]):
                groups[tuple(row[name] for name in names)].append(row[measure])
        return groups

    def _statistics(self, measures: list[str]) -> Table:
        rows = []
        for measure in measures:
            for point, found in self._groups(self._varied, measure).items():
                spread = np.std(found, ddof=1) if len(found) > 1 else None
                numbers = np.mean(found), spread, *np.quantile(found, (0, 0.05, 0.5, 0.95, 1))
                rows.append((*point, measure, len(found), *map(values.plain, numbers)))
        columns = "figure", "scenarios", "mean", "sd", "min", "p5", "p50", "p95", "max"
        return Table((*self._varied, *columns), rows)

    def _columns(self, columns: list[str]) -> Table:
        return Table(columns, [[row[key] for key in columns] for row in self.scenarios])

    def tables(self) -> dict[str, Table]:
        """The table "scenarios", and "statistics" over the seeds if there are several."""
        tables = {"scenarios": self._columns(list(self.scenarios[0]))}
        return tables | ({"statistics": self._statistics(self._measures)} if self._repeated else {})

    def to_dict(self) -> dict[str, Any]:
        """The table as JSON data."""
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
        """The range of the main figure, the table or its statistics, and what failed."""
        parts = ["\n".join([self._verdict(), *self._progress()])]
        if self._repeated and self._measures:
            parts.append(self._statistics(self._measures[:1]).text(_SHOWN))
        elif self._figures:
            beside = [key for key in _BESIDE if key in self._figures]
            figures = (
                [*self._measures[:1], *beside] if beside else [*self._measures, *self._figures]
            )
            status = ["status"] * (len(self._with("ok")) < len(self.scenarios))
            columns = ["scenario", *self._varied, *list(dict.fromkeys(figures))[:4], *status]
            parts.append(self._columns(columns).text(_SHOWN))
        failures = [
            f"Scenario {self._named(row)} failed: {row['error']}" for row in self.failed[:5]
        ]
        parts += ["\n".join(failures), "\n".join(f"Note: {note}" for note in self._notes)]
        return "\n\n".join(filter(None, parts))

    def _named(self, row: dict[str, Any]) -> str:
        names = [n for n in self.parameters if n in self._varied or n in self._study.draws][:4]
        texts = (values.show(row[n]) if _is_number(row[n]) else row[n] or "none" for n in names)
        settings = ", ".join(f"{name} = {text}" for name, text in zip(names, texts, strict=True))
        return f"{row['scenario']} ({settings})" if settings else str(row["scenario"])

    def _verdict(self) -> str:
        count = values.plural(len(self.scenarios), "scenario")
        if not self._measures:
            return f"{count}."
        measure = self._measures[0]
        rows = [row for row in self.scenarios if _is_number(row[measure])]
        low, high = (pick(rows, key=lambda row: row[measure]) for pick in (min, max))
        words = measure.replace("_", " ")
        if low[measure] == high[measure]:
            return f"{count}: {words} is {values.show(low[measure])}{' in each' * (len(rows) > 1)}."
        return (
            f"{count}: {words} runs from {values.show(low[measure])} in scenario "
            f"{self._named(low)} to {values.show(high[measure])} in scenario {self._named(high)}."
        )

    def _progress(self) -> list[str]:
        lines = [f"{len(self.failed):,} failed."] if self.failed else []
        if self.resumed:
            lines.append(f"{self.resumed:,} came from {self._checkpoint}.")
        if left := len(self._with("not run")):
            cure = "Run it again to resume" if self._checkpoint else "A checkpoint lets it resume"
            lines.append(f"The sweep was stopped with {left:,} not run. {cure}.")
        return lines
