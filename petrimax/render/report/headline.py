"""The opening of a report: the answer, what limits it, and what to do.

A search's summary also says how the answer was found and how sure it is. The report keeps that one
click away, and builds its opening from the result's values.
"""

from __future__ import annotations

from collections import defaultdict
from functools import singledispatch
from typing import NamedTuple

from petrimax.analysis.cycles import summary as net_summary
from petrimax.analysis.cycles.result import Analysis, highlights
from petrimax.core import values
from petrimax.core.amounts import money
from petrimax.core.result import Result
from petrimax.core.search import gap_text
from petrimax.planning.cyclic import summary as cyclic_summary
from petrimax.planning.cyclic.result import CyclicSchedule, model_net
from petrimax.planning.fleet.result import FleetSchedule
from petrimax.planning.plant.result import (
    Campaign,
    CyclicCampaign,
    PlantSchedule,
    timetable_to_draw,
)
from petrimax.planning.plant.summary import rate_text
from petrimax.planning.shop import summary as shop_summary
from petrimax.planning.shop.result import ShopSchedule, fixed_order
from petrimax.routing.result import RoutePlan, chain_of, verdict
from petrimax.routing.summary import punctuality
from petrimax.studies.advice import Advice, first_paragraph

_Searched = RoutePlan | ShopSchedule | PlantSchedule | FleetSchedule | CyclicSchedule
_SHORTEN = "Shorten a step on that circuit, or add to a resource that its steps wait for."


class Headline(NamedTuple):
    """The answer and what limits it, then the best changes, or else a general action."""

    text: str
    action: str
    changes: tuple[str, ...] = ()


def headline(result: Result, advice: Advice | None) -> Headline:
    """The opening for any result. ``advice`` is None unless it answers the main question."""
    text = "\n".join(filter(None, _opening(result)))
    if advice is not None:
        return Headline(text, advice.text.partition("\n")[0], advice.best)
    has_circuit = isinstance(result, Analysis | CyclicSchedule) and bool(result.cycle_time)
    return Headline(text, _SHORTEN * has_circuit)


def _room_to_improve(result: _Searched) -> str:
    if result.proven_optimal:
        return ""
    if result.gap is not None and 0 < result.gap < 1:
        return f"A plan up to {gap_text(result.gap)} better may exist."
    return "A better plan may exist."


@singledispatch
def _opening(result: Result) -> list[str]:
    """The answer, and then what limits it. With no search behind it, the summary opens so."""
    return [first_paragraph(result)]


@_opening.register
def _of_net(result: Analysis) -> list[str]:
    restated = net_summary.throughput(highlights(result)[0], result.throughput)
    return [line for line in first_paragraph(result).splitlines() if line != restated]


@_opening.register
def _of_shared_resources(result: CyclicSchedule) -> list[str]:
    net = model_net(result)
    return [
        f"Cycle time {net_summary.pace(net, result.cycle_time_exact)}.",
        *cyclic_summary.limit(net, result.critical_circuit, result.waits),
        *result.notes,
        _room_to_improve(result),
    ]


@_opening.register
def _of_shop(result: ShopSchedule) -> list[str]:
    layout, left_out = fixed_order(result).layout, len(result.unscheduled)
    path = [layout.label(layout.operation_index[o.job, o.name]) for o in result.critical_path]
    return [
        shop_summary.verdict(layout.shop.clock, result.makespan, result.deliveries, left_out),
        "The table 'Unscheduled' says what each operation that is left out lacks." * bool(left_out),
        shop_summary.critical_path(path),
        *result.notes,
        _room_to_improve(result),
    ]


@_opening.register
def _of_chain(plan: RoutePlan) -> list[str]:
    chain, lines = chain_of(plan), [verdict(plan)]
    if not chain.orders:
        return lines
    if plan.unserved:
        worst = max(plan.unserved, key=lambda order: order.cost or 0)
        lines.append(f"{worst.name} is not served. {worst.reason}")
    if plan.bottlenecks:
        load = max(plan.bottlenecks, key=lambda load: load.worth or 0)
        where = f"{load.by} from {load.source} to {load.target}"
        if load.mode == "storage":
            where = f"the store in {load.source}"
        count = len(plan.bottlenecks)
        which = (
            f"{count:,} capacities limit the plan, such as"
            if count > 1
            else "One capacity limits the plan:"
        )
        lines.append(f"{which} that of {where} at {chain.clock.when(load.depart)}.")
    elif plan.total_cost:
        lines.append("No capacity limits the plan.")
    if plan.total_cost:
        kind = max(plan.costs, key=plan.costs.__getitem__)
        cost, share = money(plan.costs[kind], chain.currency), plan.costs[kind] / plan.total_cost
        lines.append(f"The largest cost is {kind}: {cost}, or {share:.0%} of the total.")
    return [*lines, *punctuality(chain, plan.orders), _room_to_improve(plan)]


@_opening.register
def _of_plant(result: Campaign | CyclicCampaign) -> list[str]:
    timetable, made = timetable_to_draw(result)
    work: defaultdict[str, float] = defaultdict(float)
    for run in result.runs:
        work[run.unit] += run.end - run.start
    unit = max(work, key=work.__getitem__)
    stages = list(dict.fromkeys(run.stage for run in result.runs if run.unit == unit))
    runs = "" if stages == [unit] else f", which runs {values.listing(stages)}"
    return [
        f"The campaign makes {made}: {rate_text(timetable.recipe, result.rate)}.",
        f"The busiest unit is {unit}{runs}.",
        _room_to_improve(result),
    ]


@_opening.register
def _of_fleet(result: FleetSchedule) -> list[str]:
    if not result.trips or result.added_vehicles is not None:
        return [first_paragraph(result)]
    trips, size = (
        values.plural(len(result.trips), "trip"),
        values.plural(len(result.vehicles), "vehicle"),
    )
    if not result.total_early:
        return [
            f"With {trips}, every load arrives exactly when due.",
            f"The fleet of {size} holds nothing back.",
        ]
    early, enough = result.clock.span(result.total_early), result.vehicles_needed
    return [
        f"With {trips}, no load is late, and the loads arrive {early} early in all.",
        f"The fleet is the limit: with {size}, some loads go early to leave time for others. "
        f"With {enough:,} of the largest size, none would.",
        _room_to_improve(result),
    ]
