"""A shop's levers: another machine, overtime, a shorter setup, and a moved due date."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import partial
from typing import Any

from petrimax.core import values
from petrimax.core.calendar.durations import DAY
from petrimax.core.calendar.weekly import read_rules
from petrimax.core.errors import InputError
from petrimax.core.result import Result
from petrimax.planning.cyclic.result import CyclicShopSchedule
from petrimax.planning.shop import Shop
from petrimax.planning.shop.result import ShopSchedule
from petrimax.studies.jobs import solve_main
from petrimax.studies.tuning.levers import (
    Adviser,
    Document,
    Lever,
    Measure,
    Score,
    fresh_names,
    in_units,
    more_like,
    parameter_at,
    round_step,
    shift,
)

_HOUR = r"\d\d?(?:[:h]\d\d)?(?: ?[ap]m\b)?"
# The hours of a shift. A bare hour must end its phrase, or it might be part of a date.
_END = r"(?<=:\d\d)(?![:\d])|(?<=[ap]m)|(?=\s*(?:$|[,;|&+\n]|and|except))"
_SHIFT = re.compile(
    rf"(?<![\d./:-])({_HOUR})(\s*(?:-|–|to|until)\s*)({_HOUR})(?:{_END})", re.IGNORECASE
)


def _levers(shop: Shop, document: Document, plan: Result | None) -> Iterator[Lever]:
    once = plan if isinstance(plan, ShopSchedule) else None  # a shop that repeats has no dates
    load: defaultdict[str, float] = defaultdict(float)
    for step in (*once.operations, *once.critical_path) if once else ():  # critical work twice
        load[step.resource] += step.work
    for repeated in plan.operations if isinstance(plan, CyclicShopSchedule) else ():
        load[repeated.resource] += repeated.end - repeated.start
    for row, resource in enumerate(shop.resources.values()):
        name = resource.name
        words = partial(more_like, "machine", name)
        yield Lever(
            f"{name}.another", partial(_add_machines, row), words, promise=load[name], most=2
        )
        if not isinstance(plan, CyclicShopSchedule):
            yield from _overtime(shop, document["resources"][row], row, load[name] * 0.8)
        if resource.setup:
            at = parameter_at(shop, name, "resources", "setup", [row])
            subject, half = f"the setup of {name}", -resource.setup / 2
            yield shift(shop, document, at, subject, half, promise=load[name] * 0.6)
    yield from _family_setups(shop, document, once)
    rows = {name: row for row, name in enumerate(shop.jobs)}
    for delivery in once.deliveries if once else ():
        if delivery.late:
            job, late = shop.jobs[delivery.job], round_step(delivery.late)
            at = parameter_at(shop, job.name, "jobs", "due", [rows[job.name]])
            subject = f"the due date of {job.name}"
            yield shift(shop, document, at, subject, late, promise=float(late * job.penalty))


def _family_setups(shop: Shop, document: Document, plan: ShopSchedule | None) -> Iterator[Lever]:
    """A lever for each row of ``setups``, which promises the time that the plan spends on it."""
    spent: defaultdict[tuple[str | None, ...], float] = defaultdict(float)
    last: dict[str | None, str | None] = {}
    for step in sorted(plan.operations, key=lambda step: step.start) if plan else ():
        family = shop.jobs[step.job].family or step.job
        spent[step.resource, last.get(step.machine), family] += step.changeover
        last[step.machine] = family
    for row, setup in enumerate(shop.setups):
        if setup.time:
            at = parameter_at(shop, f"setups.{row + 1}", "setups", "time", [row])
            subject = f"the setup of {setup.resource} from {setup.source} to {setup.target}"
            promise = spent[setup.resource, setup.source, setup.target]
            yield shift(shop, document, at, subject, -setup.time / 2, promise=promise)


def _add_machines(row: int, document: Document, number: Fraction) -> None:
    resources = document["resources"]
    old = resources[row]["name"]
    own_times = (step.get(key) for step in document["operations"] for key in ("setup", "per_piece"))
    if "units" in resources[row] or any(isinstance(times, Mapping) for times in own_times):
        centre = {**resources[row], "units": resources[row].get("units", 1) + int(number)}
        document["resources"] = [*resources[:row], centre, *resources[row + 1 :]]
        return
    names = fresh_names(old, {one["name"] for one in resources}, number)
    document["resources"] = [*resources, *({**resources[row], "name": name} for name in names)]
    document["operations"] = [
        {**step, "on": step["on"] | dict.fromkeys(names, step["on"][old])}
        if old in step["on"]
        else step
        for step in document["operations"]
    ]
    if own := [pair for pair in document.get("setups", ()) if pair.get("resource") == old]:
        copies = [{**pair, "resource": name} for name in names for pair in own]
        document["setups"] = [*document["setups"], *copies]


def _overtime(shop: Shop, resource: Document, row: int, promise: float) -> Iterator[Lever]:
    """Each shift or window of a resource ends later."""
    name, key = resource["name"], "shifts" if "shifts" in resource else "available"
    hours, windows = resource.get(key), shop.resources[name].available
    hour = in_units(shop, "1 hour", Fraction(1))

    def edit(document: Document, amount: Fraction) -> None:
        new: object
        if isinstance(hours, str):
            new = _SHIFT.sub(partial(_longer_shift, 3600 * amount / hour), hours)
        else:
            assert isinstance(windows, tuple)
            new = [
                [values.stored(opens), "inf" if closes is None else values.stored(closes + amount)]
                for opens, closes in windows
            ]
        parameter_at(shop, name, "resources", key, [row]).assign(document, [new], shop.clock)

    def words(amount: Fraction) -> str:
        return f"add {shop.clock.span(amount)} of overtime to each shift of {name}"

    if _SHIFT.search(hours) if isinstance(hours, str) else hours and isinstance(windows, tuple):
        yield Lever(f"{name}.overtime", edit, words, hour, (1, 2, 4), promise, most=4, grain=hour)


def _longer_shift(seconds: Fraction, shift: re.Match[str]) -> str:
    """A shift that ends so much later, unless it would then last a day or more."""
    if seconds % 60:
        raise InputError("Overtime is in whole minutes.")
    try:
        ((opens, closes),) = read_rules(shift[0])[0].hours
    except ValueError:  # they are not hours after all
        return shift[0]
    if closes is None or ((closes - opens) % DAY or DAY) + seconds >= DAY:
        return shift[0]
    hour, minute = divmod(int((closes + seconds) % DAY) // 60, 60)
    return f"{shift[1]}{shift[2]}{hour:02}:{minute:02}"


def _score(shop: Shop, plan: ShopSchedule | CyclicShopSchedule) -> Score:
    if isinstance(plan, CyclicShopSchedule):
        return Score(0, plan.cycle_time, plan.lower_bound)
    bound = -math.inf if plan.lower_bound is None else plan.lower_bound
    return Score(len(plan.unscheduled), plan.objective, bound)


def _measure(shop: Shop, options: Mapping[str, object]) -> Measure:
    if options.get("cyclic"):
        return Measure("cycle time", shop.clock.span, is_time=True)
    undated = shop.horizon is None and all(job.due is None for job in shop.jobs.values())
    if undated if shop.weights is None else dict(shop.weights) == {"makespan": 1}:
        return Measure("makespan", shop.clock.span, is_time=True, missing="operation")
    return Measure("weighted score", values.show, missing="operation")


def _resume(plan: Result, shop: Shop, **options: Any) -> Result:
    if isinstance(plan, ShopSchedule):
        return plan.replan(0, shop=shop, **options)
    return solve_main(shop, **options)


ADVISER = Adviser(_levers, _score, _measure, _resume)
