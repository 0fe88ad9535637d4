"""The opening of a report: the answer, what limits it, and what to do.

A result's summary also says how the answer was found and how sure it is. The report keeps the
whole summary one click away, and opens with what a reader can act on.
"""

from __future__ import annotations

import re
from collections import defaultdict
from typing import NamedTuple

from petrimax.core import values
from petrimax.core.amounts import money
from petrimax.core.result import Result
from petrimax.planning.fleet.result import FleetSchedule
from petrimax.planning.plant.result import PlantSchedule
from petrimax.planning.shop.result import ShopSchedule
from petrimax.routing.result import RoutePlan, chain_of
from petrimax.studies.advice import Advice, first_paragraph

_SENTENCE = r".*?\.(?=\s|$)"
_OPENINGS = (
    "This is proven optimal",
    "Objective [-0-9]",
    "The objective after each method",
    "The method '",
    "The bound allows",
    "Allow a longer search",
    "The search was cut short",
    "With more time or more iterations",
    r"Throughput [0-9]",
    "Places on that circuit",
)
_ASIDE = re.compile(rf"(?:^|(?<=\.) )(?={'|'.join(_OPENINGS)}){_SENTENCE}")
_GAP = re.compile(
    r"This may not be optimal(?::.*? could save at most (\S+) of it|, .*? is known)\."
)


class Headline(NamedTuple):
    """Lines with the answer and what limits it, and the sentences that say what to do."""

    text: str
    action: str


def headline(result: Result, advice: Advice | None) -> Headline:
    """The opening for any result. ``advice`` is None unless it answers the main question."""
    said = first_paragraph(result)
    first, *rest = [
        line for row in said.splitlines() if (line := _without_asides(row)).strip()
    ] or [said]
    suggested = advice.text.partition("\n")[0] if advice else ""
    limit, action = "", suggested
    if isinstance(result, RoutePlan):
        limit, action = _of_chain(result)
    elif isinstance(result, ShopSchedule):
        action = _of_shop(result)
    elif isinstance(result, PlantSchedule):
        limit = _of_plant(result)
    elif isinstance(result, FleetSchedule):
        limit, action = _of_fleet(result, suggested)
    elif advice is not None:
        best = [line for line in advice.text.splitlines() if line.startswith("Best ")]
        action = " ".join(best) or suggested
    elif "Limited by " in said:
        action = "Shorten a step on that circuit, or add to a resource that its steps wait for."
    lines = [first, limit, *rest, *map(_room_to_improve, _GAP.findall(said)[:1])]
    return Headline("\n".join(filter(None, lines)), action)


def _without_asides(line: str) -> str:
    shorter = _ASIDE.sub("", _GAP.sub("", line)).rstrip()
    return shorter if line.startswith(" ") else shorter.lstrip()


def _room_to_improve(gap: str) -> str:
    return f"A plan up to {gap} better may exist." if gap else "A better plan may exist."


def _of_chain(plan: RoutePlan) -> tuple[str, str]:
    chain = chain_of(plan)
    if not chain.orders:
        return "", ""
    limits, actions = [], []
    if plan.unserved:
        worst = max(plan.unserved, key=lambda order: order.cost or 0)
        limits.append(f"{worst.name} is not served. {worst.reason}")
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
        limits.append(f"{which} that of {where} at {chain.clock.when(load.depart)}.")
        gain = f" One more unit is worth {money(load.worth, chain.currency)}." if load.worth else ""
        actions.append(f"Add capacity to {where}.{gain}")
    elif plan.total_cost:
        kind = max(plan.costs, key=plan.costs.__getitem__)
        share = plan.costs[kind] / plan.total_cost
        limits.append(f"No capacity limits the plan, and {kind} is {share:.0%} of its cost.")
        actions.append(f"To save, look at the {kind} costs first, since more room gains nothing.")
    if plan.unserved:
        actions.append("The table 'Unserved' says what stands in the way of each order left out.")
    return "\n".join(limits), " ".join(actions) or "Nothing, since the plan has no cost."


def _of_shop(result: ShopSchedule) -> str:
    if result.unscheduled:
        return (
            "Make room for the operations in the table 'Unscheduled', which says what each lacks."
        )
    if not result.critical_path:
        return ""
    step = max(result.critical_path, key=lambda step: step.end - step.start)
    return (
        f"To finish sooner, shorten the critical path. Its longest operation is {step.name} of "
        f"{step.job}, on {step.resource}."
    )


def _of_plant(result: PlantSchedule) -> str:
    work: defaultdict[str, float] = defaultdict(float)
    for run in result.runs:
        work[run.unit] += run.end - run.start
    unit = max(work, key=work.__getitem__)
    stages = list(dict.fromkeys(run.stage for run in result.runs if run.unit == unit))
    runs = "" if stages == [unit] else f", which runs {values.listing(stages)}"
    return f"The busiest unit is {unit}{runs}."


def _of_fleet(result: FleetSchedule, smallest_fleet: str) -> tuple[str, str]:
    size = values.plural(len(result.vehicles), "vehicle")
    if not result.total_early:
        return f"The fleet of {size} holds nothing back.", smallest_fleet
    limit = f"The fleet is the limit: with {size}, some loads go early to leave time for others."
    return limit, _without_asides(smallest_fleet)
