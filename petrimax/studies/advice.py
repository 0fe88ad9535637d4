"""What to change in a model to improve its result, for the report."""

from __future__ import annotations

from typing import Any, NamedTuple

from petrimax.core import values
from petrimax.core.errors import PetrimaxError
from petrimax.core.result import Result, Table
from petrimax.kinds import KINDS, resolve
from petrimax.planning import fleet, plant

SECONDS = 10
"""The time that the searches behind one piece of advice may take."""


class Advice(NamedTuple):
    """Sentences, the table behind them, and the result and view that picture them."""

    text: str
    table: Table | None = None
    result: Result | None = None
    view: str | None = None


def first_paragraph(result: Result) -> str:
    return result.summary().partition("\n\n")[0]


def for_net(model: Any, result: Any) -> Advice:
    from petrimax.analysis.tuning import tune

    tuning = tune(model, time_limit=SECONDS)
    rows = [(option.change, option.cycle_time) for option in tuning.options]
    table = Table(("change", "cycle_time"), rows)
    return Advice(first_paragraph(tuning), table, tuning, "options" if rows else None)


def for_chain(model: Any, plan: Any) -> Advice:
    lines = []
    if priced := [leg for leg in plan.bottlenecks if leg.worth]:
        best = priced[0]
        lines.append(
            f"More room pays most on {best.by}, {best.source} → {best.target} at "
            f"{model.clock.when(best.depart)}: one more unit is worth {values.show(best.worth)}."
        )
    elif plan.bottlenecks:
        lines.append(
            f"{values.plural(len(plan.bottlenecks), 'capacity binds', 'capacities bind')}."
        )
    else:
        lines.append("No capacity binds, so more room would save nothing.")
    if plan.unserved:
        costliest = max(plan.unserved, key=lambda order: order.cost or 0)
        lines.append(
            f"{values.plural(len(plan.unserved), 'order is', 'orders are')} not served, among them "
            f"{costliest.name}: {costliest.reason}"
        )
    return Advice("\n".join(lines), plan.tables()["bottlenecks"])


def for_fleet(model: Any, result: Any) -> Advice:
    if not result.total_early:
        return Advice("Every load arrives exactly when due, so more vehicles would gain nothing.")
    smallest = fleet.schedule(model, smallest_fleet=True, time_limit=SECONDS)
    return Advice(first_paragraph(smallest), None, smallest, "gantt")


def for_plant(model: Any, result: Any) -> Advice:
    """Plan the same amounts again with each stage a tenth faster."""
    stages = model.to_tables()["stages"]
    limit = SECONDS / (len(stages) + 1)
    before = plant.schedule(model, quantity=result.amounts, time_limit=limit).makespan
    rows = []
    for position, stage in enumerate(stages):
        document = model.to_tables()
        faster = values.exact(stage["time"]) * 9 / 10
        document["stages"][position]["time"] = faster
        try:
            after = plant.schedule(
                model.from_tables(document), quantity=result.amounts, time_limit=limit
            )
        except PetrimaxError:  # the shorter run no longer fits an overlap or a no-wait rule
            continue
        rows.append((stage["name"], faster, after.makespan, before - after.makespan))
    rows.sort(key=lambda row: row[2])
    span = model.clock.span
    text = "Making any one stage a tenth faster gave no shorter campaign for these amounts."
    if rows and rows[0][3] > 0:
        name, faster, makespan, _ = rows[0]
        text = (
            f"Of all stages, {name} gains most from being a tenth faster: at {span(faster)} a run, "
            f"one campaign for these amounts takes {span(makespan)} in place of {span(before)}."
        )
    return Advice(text, Table(("stage", "shorter_time", "makespan", "saved"), rows))


def for_shop(model: Any, result: Any) -> Advice:
    path = sorted(result.critical_path, key=lambda step: step.start - step.end)
    if not path:
        return Advice("Nothing is scheduled, so nothing holds the shop back.")
    rows = [(step.job, step.name, step.resource, step.end - step.start) for step in path]
    job, name, resource, time = rows[0]
    text = (
        f"In this order, the critical path decides the makespan. Its longest step is {name} of "
        f"{job}, {model.clock.span(time)} on {resource}."
    )
    return Advice(text, Table(("job", "name", "resource", "time"), rows))


def advise(model: Any, result: Result) -> Advice:
    """What to change, given the answer to the model's main question."""
    try:
        return resolve(KINDS[model.kind].advice)(model, result)
    except PetrimaxError as error:
        return Advice(f"No change can be suggested. {error}")
