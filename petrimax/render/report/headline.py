"""The opening of a report: the answer, what limits it, and what to do.

A result's summary also says how the answer was found and how sure it is. The report keeps the
whole summary one click away, and opens with what a reader can act on.
"""

from __future__ import annotations

import re
from collections import defaultdict
from typing import NamedTuple

from petrimax.core import values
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
    """The answer and what limits it, then the best changes, or else a general action."""

    text: str
    action: str
    changes: tuple[str, ...] = ()


def headline(result: Result, advice: Advice | None) -> Headline:
    """The opening for any result. ``advice`` is None unless it answers the main question."""
    said = first_paragraph(result)
    first, *rest = [
        line for row in said.splitlines() if (line := _without_asides(row)).strip()
    ] or [said]
    limit, action = "", advice.text.partition("\n")[0] if advice else ""
    if isinstance(result, RoutePlan):
        limit = _of_chain(result)
    elif isinstance(result, ShopSchedule) and result.unscheduled:
        limit = "The table 'Unscheduled' says what each operation that is left out lacks."
    elif isinstance(result, PlantSchedule):
        limit = _of_plant(result)
    elif isinstance(result, FleetSchedule):
        limit = _of_fleet(result)
    elif advice is None and "Limited by " in said:
        action = "Shorten a step on that circuit, or add to a resource that its steps wait for."
    lines = [first, limit, *rest, *map(_room_to_improve, _GAP.findall(said)[:1])]
    return Headline("\n".join(filter(None, lines)), action, advice.best if advice else ())


def _without_asides(line: str) -> str:
    shorter = _ASIDE.sub("", _GAP.sub("", line)).rstrip()
    return shorter if line.startswith(" ") else shorter.lstrip()


def _room_to_improve(gap: str) -> str:
    return f"A plan up to {gap} better may exist." if gap else "A better plan may exist."


def _of_chain(plan: RoutePlan) -> str:
    chain = chain_of(plan)
    if not chain.orders:
        return ""
    limits = []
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
    elif plan.total_cost:
        kind = max(plan.costs, key=plan.costs.__getitem__)
        share = plan.costs[kind] / plan.total_cost
        limits.append(f"No capacity limits the plan, and {kind} is {share:.0%} of its cost.")
    return "\n".join(limits)


def _of_plant(result: PlantSchedule) -> str:
    work: defaultdict[str, float] = defaultdict(float)
    for run in result.runs:
        work[run.unit] += run.end - run.start
    unit = max(work, key=work.__getitem__)
    stages = list(dict.fromkeys(run.stage for run in result.runs if run.unit == unit))
    runs = "" if stages == [unit] else f", which runs {values.listing(stages)}"
    return f"The busiest unit is {unit}{runs}."


def _of_fleet(result: FleetSchedule) -> str:
    size = values.plural(len(result.vehicles), "vehicle")
    if not result.total_early:
        return f"The fleet of {size} holds nothing back."
    return f"The fleet is the limit: with {size}, some loads go early to leave time for others."
