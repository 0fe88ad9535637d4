"""A chain's levers: room, an extra sailing, storage, a later cut-off and a later due date.

Shadow prices assume that orders can be split, so they only say which levers to try first.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import partial
from statistics import median_low

from petrimax.core import values
from petrimax.core.amounts import money
from petrimax.routing import Chain
from petrimax.routing.answers.itinerary import exact_time
from petrimax.routing.answers.loads import Load
from petrimax.routing.model import Sailing, site_clock
from petrimax.routing.result import RoutePlan, route_again
from petrimax.studies.tuning.levers import (
    CURES,
    Adviser,
    Document,
    Lever,
    Measure,
    Score,
    fresh_names,
    in_units,
    parameter_at,
    round_step,
    shift,
)

_ROOM = 0.1  # of a capacity: less is seldom sold, and is lost in the search's own noise
_UNPRICED = 0.01  # of a cost: what a lever with no shadow price is guessed to save
_DAYS = (1, 3, 7)  # by which a due date is moved; a week reaches the next weekly sailing


def _levers(chain: Chain, document: Document, plan: RoutePlan) -> Iterator[Lever]:
    if not chain.orders:
        return
    full: defaultdict[tuple[str, str], list[Load]] = defaultdict(list)
    for load in plan.bottlenecks:
        full[load.mode, load.source if load.mode == "storage" else load.by].append(load)
    vessels: defaultdict[str, list[int]] = defaultdict(list)
    for row, leg in enumerate(chain.sailings):
        vessels[leg.vessel].append(row)
    yield from _room(chain, document, full, vessels)
    for vessel, rows in vessels.items():
        yield from _extra_sailing(chain, plan, [chain.sailings[r] for r in rows], full)
        if closing := [row for row in rows if chain.sailings[row].cutoff]:
            least = min(chain.sailings[row].cutoff or 0 for row in closing)
            at = parameter_at(chain, vessel, "sailings", "cutoff", closing)
            yield shift(chain, document, at, f"the cut-off of {vessel}", -least / 2, (1, 2), 1)
    for row, site in enumerate(chain.sites.values()):
        if site.cutoff:
            at = parameter_at(chain, site.name, "sites", "cutoff", [row])
            subject = f"the cut-off at {site.name}"
            yield shift(chain, document, at, subject, -site.cutoff / 2, (1, 2), 1)
    yield from _due_dates(chain, document, plan)


def _room(
    chain: Chain,
    document: Document,
    full: Mapping[tuple[str, str], list[Load]],
    vessels: Mapping[str, list[int]],
) -> Iterator[Lever]:
    sizes = [order.quantity for order in chain.orders.values()]
    usual, largest = values.exact(median_low(sizes)), values.exact(max(sizes))
    holders = [
        *(("vessel", "sailings", name, rows) for name, rows in vessels.items()),
        *(("machine", "machines", name, [row]) for row, name in enumerate(chain.machines)),
        *(("storage", "sites", name, [row]) for row, name in enumerate(chain.sites)),
    ]
    for mode, table, name, rows in holders:
        key = "storage_capacity" if mode == "storage" else "capacity"
        if not (limited := [row for row in rows if key in document[table][row]]):
            continue
        capacity = values.number(document[table][limited[0]][key])
        step = max(usual, round_step(capacity * _ROOM))  # an order is never split
        tries = tuple(sorted({1, 2, max(2, -(-largest // step))}))
        promise = float(step) * sum(load.worth or _UNPRICED for load in full.get((mode, name), ()))
        subject = f"the storage at {name}" if mode == "storage" else f"the capacity of {name}"
        at = parameter_at(chain, name, table, key, limited)
        yield shift(chain, document, at, subject, step, tries, promise)


def _extra_sailing(
    chain: Chain,
    plan: RoutePlan,
    legs: Sequence[Sailing],
    full: Mapping[tuple[str, str], list[Load]],
) -> Iterator[Lever]:
    """One more departure: beside the vessel's fullest, or else halfway before its busiest."""
    vessel = legs[0].vessel
    crowded = full.get(("vessel", vessel), [])
    used = crowded or [load for load in plan.loads if (load.mode, load.by) == ("vessel", vessel)]
    if not used:
        return
    load = max(used, key=lambda load: (load.worth or 0, load.load))
    same = [leg for leg in legs if (leg.source, leg.target) == (load.source, load.target)]
    leg = min(same, key=lambda leg: (leg.capacity != load.capacity, abs(leg.depart - load.depart)))
    depart = exact_time(load.depart) - (0 if crowded else (leg.every or 0) / Fraction(2))
    if not crowded and (not leg.every or depart < 0):
        return
    row = {"from": leg.source, "to": leg.target, "cost": leg.cost, "capacity": leg.capacity}
    times = {"depart": depart, "time": leg.time, "cutoff": leg.cutoff}
    row |= {key: values.stored(time) for key, time in times.items() if time is not None}

    def edit(document: Document, number: Fraction) -> None:
        names = fresh_names(vessel, {one["vessel"] for one in document["sailings"]}, number)
        document["sailings"] = [*document["sailings"], *({**row, "vessel": n} for n in names)]

    def words(number: Fraction) -> str:
        added = "an extra sailing" if number == 1 else f"{number} extra sailings"
        when = site_clock(chain, leg.source).when(depart)
        return f"add {added} like {vessel} from {leg.source} to {leg.target} at {when}"

    # A price falls as room is added, so a whole sailing earns far less than its size suggests.
    promise = (load.worth or _UNPRICED) * (leg.capacity or load.load) * _ROOM
    yield Lever(f"{vessel}.another", edit, words, promise=promise)


def _due_dates(chain: Chain, document: Document, plan: RoutePlan) -> Iterator[Lever]:
    costs = {journey.name: journey.cost for journey in plan.orders}
    for row, order in enumerate(chain.orders.values()):
        if order.due is None:
            continue
        day = in_units(chain, "1 day", round_step(abs(order.due - order.release) / 10 or 1))
        grain = min(day, max(Fraction(1), day / 24))  # whole hours, or the chain's longer unit
        tries: tuple[int, ...] = _DAYS
        if order.name in costs:
            promise = _UNPRICED * costs[order.name]
        elif order.penalty is None:
            promise, tries = plan.total_cost + 1, (*_DAYS[:-1], *(_DAYS[-1] * n for n in CURES[:4]))
        else:
            promise = _ROOM * order.penalty * order.quantity
        at = parameter_at(chain, order.name, "orders", "due", [row])
        subject = f"the due date of {order.name}"
        yield shift(chain, document, at, subject, day, tries, promise, grain)


def _score(chain: Chain, plan: RoutePlan) -> Score:
    stranded = 0
    if not plan.ok:
        served = {journey.name for journey in plan.orders}
        stranded = sum(o.penalty is None and o.name not in served for o in chain.orders.values())
    return Score(stranded, plan.total_cost, plan.lower_bound)


def _measure(chain: Chain, options: Mapping[str, object]) -> Measure:
    return Measure("total cost", partial(money, currency=chain.currency), missing="required order")


ADVISER = Adviser(_levers, _score, _measure, route_again)
