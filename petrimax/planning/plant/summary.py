"""The sentences and the short tables that describe a plant's schedule."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence

from petrimax.core import values
from petrimax.core.result import Table
from petrimax.core.search import Amount
from petrimax.planning.plant.problem import Recipe
from petrimax.planning.plant.records import Candidate, Run, Timetable

_MOST_CHANGEOVERS, _MOST_STAGES, _MOST_SIZES = 4, 30, 5  # so that a summary fits on one screen


def amount_text(amount: Amount, measure: str) -> str:
    """An amount with its measure, such as "300 kg"."""
    return values.plural(amount, measure, measure)


def amounts_text(recipe: Recipe, amounts: Mapping[str, Amount]) -> str:
    """Amounts of products, such as "125 kg of A and 25 kg of B"."""
    return values.listing([f"{amount_text(q, recipe.measure)} of {n}" for n, q in amounts.items()])


def rate_text(recipe: Recipe, rate: float) -> str:
    return f"{rate:.5g} {recipe.measure} per {recipe.clock.unit or 'unit of time'}"


def details(timetable: Timetable, notes: Sequence[str]) -> str:
    """The changeovers, the notes and a line for each stage."""
    lines = [*notes, "", stage_table(timetable).text(_MOST_STAGES)]
    if count := len(timetable.changeovers):
        when = timetable.recipe.clock.when
        at = "at time" if timetable.recipe.clock.start is None else "at"
        first = [
            f"{c.unit} from {c.source} to {c.target} {at} {when(c.start)}"
            for c in timetable.changeovers[:_MOST_CHANGEOVERS]
        ]
        more = f", and {count - len(first):,} more" if count > len(first) else ""
        lines.insert(0, f"It has {values.plural(count, 'changeover')}: {', '.join(first)}{more}.")
    return "\n".join(lines)


def stage_table(timetable: Timetable) -> Table:
    by_stage: dict[str, list[Run]] = {name: [] for name in timetable.recipe.names}
    for run in timetable.runs:
        by_stage[run.stage].append(run)
    rows = []
    for stage, runs in by_stage.items():
        if runs:
            units = Counter(run.unit for run in runs)
            where = [f"{unit} ({n})" if len(units) > 1 else unit for unit, n in units.items()]
            times = map(timetable.recipe.clock.cell, (runs[0].start, runs[-1].end))
            peak = max(level for _, level in timetable.stocks[stage])
            rows.append((stage, len(runs), ", ".join(where), *times, values.plain(peak)))
    return Table(("stage", "runs", "units", "first start", "last end", "most in stock"), rows)


def candidate_table(recipe: Recipe, candidates: Sequence[Candidate], chosen: Candidate) -> Table:
    first = recipe.names[0]
    parallel = [s for s in chosen.side_by_side if any(row.side_by_side[s] for row in candidates)]
    columns = (recipe.measure, f"runs of {first}", *(f"{name} side by side" for name in parallel))
    rows = [
        (
            values.plain(row.quantity),
            row.runs[first],
            *(row.side_by_side[name] for name in parallel),
            *map(values.plain, (row.period, row.storage_time, row.rate)),
            ", ".join(
                ["best"] * (row == chosen)
                + ["waits too long"] * (not row.feasible)
                + ["postponed"] * row.postponed
            ),
        )
        for row in candidates
    ]
    return Table((*columns, "period", "storage time", "rate", "verdict"), rows)


def nearest(candidates: Sequence[Candidate], chosen: Candidate) -> list[Candidate]:
    """The two fastest candidates of each of the sizes nearest to the chosen one."""
    sizes = sorted({c.quantity for c in candidates}, key=lambda q: abs(q - chosen.quantity))
    near = []
    for size in sorted(sizes[:_MOST_SIZES]):
        same = [c for c in candidates if c.quantity == size]
        shown = [c for c in same if chosen.postponed or not c.postponed][:2]
        near += [c for c in same if c in shown or c == chosen]
    return near
