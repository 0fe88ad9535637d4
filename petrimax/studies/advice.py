"""What to change in a model to improve its result, for the report."""

from __future__ import annotations

from typing import NamedTuple, cast

from petrimax.analysis.tuning import tune
from petrimax.core import values
from petrimax.core.errors import PetrimaxError
from petrimax.core.model import Model
from petrimax.core.result import Result, Table, own_summary
from petrimax.kinds import KINDS, resolve
from petrimax.net.graph import EventGraph
from petrimax.net.line import FlowLine
from petrimax.planning import fleet, plant, shop
from petrimax.planning.fleet.result import FleetSchedule
from petrimax.planning.plant.result import PlantSchedule
from petrimax.planning.shop.result import ShopSchedule
from petrimax.routing import Chain
from petrimax.routing.result import RoutePlan

SECONDS = 10
"""The time that the searches behind one piece of advice may take, so that a report is quick."""


class Advice(NamedTuple):
    """Sentences, the table behind them, and the result and view that picture them."""

    text: str
    table: Table | None = None
    result: Result | None = None
    view: str | None = None


def first_paragraph(result: Result) -> str:
    return own_summary(result).partition("\n\n")[0]


def for_net(model: EventGraph | FlowLine, result: Result) -> Advice:
    """The single changes that lower the cycle time."""
    tuning = tune(model, time_limit=SECONDS)
    rows = [(option.change, option.cycle_time) for option in tuning.options]
    table = Table(("change", "cycle_time"), rows)
    return Advice(first_paragraph(tuning), table, tuning, "options" if rows else None)


def for_chain(model: Chain, plan: RoutePlan) -> Advice:
    """Where more capacity would save most, and why an order is not served."""
    text = "No capacity is used up, so more capacity would save nothing."
    if best := next((leg for leg in plan.bottlenecks if leg.worth), None):
        text = (
            f"More capacity pays most on {best.by}, {best.source} → {best.target} at "
            f"{model.clock.when(best.depart)}: one more unit is worth {values.show(best.worth)}."
        )
    elif plan.bottlenecks:
        text = f"{values.plural(len(plan.bottlenecks), 'capacity is', 'capacities are')} used up."
    if plan.unserved:
        costliest = max(plan.unserved, key=lambda order: order.cost or 0)
        text += (
            f"\n{values.plural(len(plan.unserved), 'order is', 'orders are')} not served, "
            f"among them {costliest.name}: {costliest.reason}"
        )
    return Advice(text, plan.tables()["bottlenecks"])


def for_fleet(model: fleet.Fleet, result: FleetSchedule) -> Advice:
    """The smallest fleet with which no load is early."""
    if not result.total_early:
        return Advice("Every load arrives exactly when due, so more vehicles would gain nothing.")
    smallest = fleet.schedule(model, smallest_fleet=True, time_limit=SECONDS)
    return Advice(first_paragraph(smallest), None, smallest, "gantt")


def for_plant(model: plant.Plant, result: PlantSchedule) -> Advice:
    """Plan the same amounts again with each stage a tenth faster."""
    document = model.to_tables()
    stages = cast("list[dict[str, object]]", document["stages"])
    limit = SECONDS / (len(stages) + 1)
    before = plant.schedule(model, quantity=result.amounts, time_limit=limit).makespan
    rows = []
    for position, stage in enumerate(stages):
        faster = values.exact(stage["time"]) * 9 / 10
        changed = [*stages[:position], {**stage, "time": faster}, *stages[position + 1 :]]
        try:
            after = plant.schedule(
                model.from_tables({**document, "stages": changed}),
                quantity=result.amounts,
                time_limit=limit,
            )
        except PetrimaxError:  # the shorter run no longer fits an overlap or a no-wait rule
            continue
        rows.append((str(stage["name"]), faster, after.makespan, before - after.makespan))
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


def for_shop(model: shop.Shop, result: ShopSchedule) -> Advice:
    """The longest operation on the critical path."""
    path = sorted(result.critical_path, key=lambda step: step.start - step.end)
    if not path:
        return Advice("Nothing is scheduled, so nothing holds the shop back.")
    rows = [(step.job, step.name, step.resource, step.end - step.start) for step in path]
    job, name, resource, time = rows[0]
    text = (
        f"With the jobs in this order, the critical path decides the makespan. Its longest "
        f"operation is {name} of "
        f"{job}, which takes {model.clock.span(time)} on {resource}."
    )
    return Advice(text, Table(("job", "name", "resource", "time"), rows))


def advise(model: Model, result: Result) -> Advice:
    """What to change, given the answer to the model's main question."""
    try:
        return cast(Advice, resolve(KINDS[model.kind].advice)(model, result))
    except PetrimaxError as error:
        return Advice(f"No change can be suggested. {error}")
