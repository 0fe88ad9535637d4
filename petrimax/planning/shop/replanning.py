"""What planning again takes from the earlier plan: the work that stands, and the old order."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from petrimax.core import values
from petrimax.core.calendar.clock import Instant
from petrimax.core.errors import InputError, quote, suggest
from petrimax.core.ticks import simplest_fraction
from petrimax.planning.shop.layout import Layout, Outage
from petrimax.planning.shop.methods.plan import Plan, timed
from petrimax.planning.shop.model import Shop
from petrimax.planning.shop.parts import Job, machines_of
from petrimax.planning.shop.problem import Past, Piece, Problem, Slot
from petrimax.planning.shop.records import Move, Scheduled


class _Placed(NamedTuple):
    resource: str
    start: Fraction
    end: Fraction


class EarlierPlan:
    """A schedule, read back from its JSON. It keeps the outages of the shop's present resources."""

    def __init__(self, plan: Mapping[str, Any], shop: Shop) -> None:
        names = _resource_names(shop)
        try:
            deliveries = {values.name(d["job"]): d for d in plan.get("deliveries", ())}
            self.operations = {
                (values.name(o["job"]), values.name(o["name"])): _Placed(
                    values.name(o.get("machine", o["resource"])), _time(o["start"]), _time(o["end"])
                )
                for o in plan["operations"]
            }
            self.flows = {
                job: [Piece(*(values.number(f[k], k) for k in Piece._fields)) for f in d["flows"]]
                for job, d in deliveries.items()
            }
            self.delivered = {job: values.number(d["end"], "end") for job, d in deliveries.items()}
            self.waits = {
                job: (d.get("customer"), values.number(d.get("finished", 0), "finished"))
                for job, d in deliveries.items()
            }
            """For each delivery, its customer and the time from which it could flow."""
            self.outages = [
                (o["resource"], _time(o["start"]), o["end"] and _time(o["end"]))
                for o in plan.get("outages", ())
                if o["resource"] in names
            ]
        except (KeyError, TypeError, AttributeError):
            raise InputError(
                "The earlier plan is not a shop's schedule. Save one with -o plan.json."
            ) from None
        if plan.get("unit", shop.unit) != shop.unit:
            raise InputError("The earlier plan has another unit than the shop. Give both the same.")


def _time(number: object) -> Fraction:
    return simplest_fraction(values.exact(number))


def _resource_names(shop: Shop) -> dict[str, None]:
    """The resources, and the single machines of those that have several."""
    return {name: None for x in shop.resources.values() for name in (x.name, *machines_of(x))}


def _machine(layout: Layout, name: str) -> int | None:
    """A machine of the earlier plan. A lone one is the first of a work centre that has grown."""
    names = (name, f"{name} #1", name.removesuffix(" #1"))
    return next((layout.resource_index[n] for n in names if n in layout.resource_index), None)


def checked_outages(shop: Shop, outages: Iterable[Sequence[Instant | None]]) -> list[Outage]:
    """Each (resource, from, to), with a resource of the shop and exact times."""
    found, names = [], _resource_names(shop)
    for outage in outages:
        if not isinstance(outage, list | tuple) or len(outage) != 3:
            raise InputError(f"{quote(outage)} is not an outage. Write (resource, from, to).")
        name = values.name(outage[0], "outages")
        if name not in names:
            raise InputError(f"There is no resource {quote(name)}.{suggest(name, names)}")
        for end in outage[1:]:
            if end not in (None, "", "inf", math.inf):
                shop.clock.instant(end, "outages")  # a date must not start a calendar this late
        found.append(Outage(name, *shop._window(outage[1], outage[2], "outages")))
    return found


def past_at(now: Fraction, layout: Layout, earlier: EarlierPlan) -> Past:
    """What stands at ``now``. Work that a resource cannot finish is lost, with what built on it."""
    rank = [
        earlier.operations[key][1:] if key in earlier.operations else (math.inf,)
        for key in layout.operation_index
    ]
    started: dict[int, Slot] = {}
    for v in layout.precedence.order(rank):
        operation = layout.operations[v]
        old = earlier.operations.get((operation.job, operation.name))
        if old is None or old.start >= now:
            continue
        if (r := _machine(layout, old.resource)) is None:
            raise InputError(
                f"{quote(layout.label(v))} started on {quote(old.resource)}, which the shop no "
                "longer has. Keep the resource, and give it an outage."
            )
        if (slot := _standing(layout, v, Slot(r, old.start, old.end), now, earlier)) is None:
            continue
        ended = {
            u
            for u in layout.precedence.after[v] + layout.precedence.after_any[v]
            if u in started and started[u].end <= slot.start
        }
        some = layout.precedence.after_any[v]
        was_ready = ended.issuperset(layout.precedence.after[v]) and (
            not some or ended.intersection(some)
        )
        if was_ready:
            started[v] = slot
    unfinished = {
        j for v, j in enumerate(layout.job_of) if v not in started or started[v].end > now
    }
    flowed, arrived = {}, {}
    for j, job in enumerate(layout.jobs):
        if j not in unfinished and job.name in earlier.flows:
            pieces = [piece for piece in earlier.flows[job.name] if piece.start < now]
            flowed[j] = [piece._replace(end=min(piece.end, float(now))) for piece in pieces]
            if earlier.delivered[job.name] <= float(now):
                arrived[j] = earlier.delivered[job.name]
    return Past(now, started, flowed, arrived)


def _standing(
    layout: Layout, v: int, slot: Slot, now: Fraction, earlier: EarlierPlan
) -> Slot | None:
    """The slot of an operation that has started, with the end that it now has, or None if lost."""
    r, start, end = slot
    time, outages = layout.durations[v].get(r), layout.outages_of(r)
    if not layout.resources[r].pausable:
        if end > now and time is not None and not math.isclose(start + time, end):
            slot = slot._replace(end=max(now, start + time))  # under way, with a new time
        return None if _is_cut_off(layout, slot, now, outages) else slot
    if end <= now:  # it has paused for the outages that were known
        news = [outage for outage in outages if outage not in earlier.outages]
        return None if _is_cut_off(layout, slot, now, news) else slot
    if any(a <= start and (b is None or start < b) for _, a, b in outages):
        return None
    done = layout.paused_end(r, start, layout.work(*slot) if time is None else time)
    return None if done is None else slot._replace(end=max(now, done))


def _is_cut_off(layout: Layout, slot: Slot, now: Fraction, outages: Iterable[Outage]) -> bool:
    """Whether an outage overlaps the slot, or a window now closes before it ends."""
    if any(start < slot.end and (end is None or slot.start < end) for _, start, end in outages):
        return True
    windows = layout.windows[slot.resource]
    return slot.end > now and not any(a <= now and (b is None or slot.end <= b) for a, b in windows)


def carried_over(problem: Problem, earlier: EarlierPlan) -> Plan:
    """The earlier plan's order and resources, at the times now possible, with new work last."""
    layout, shop = problem.layout, problem.arrays
    mode, rank = shop.mode_ptr[:-1].copy(), []
    for i, v in enumerate(problem.open):
        operation = layout.operations[v]
        old = earlier.operations.get((operation.job, operation.name))
        if old is not None and (r := _machine(layout, old.resource)) in layout.durations[v]:
            mode[i] += list(layout.durations[v]).index(r)
        else:
            mode[i] += np.argmin(shop.duration[mode[i] : shop.mode_ptr[i + 1]])
        rank.append(math.inf if old is None else float(old.start + old.end))
    order = np.array(problem.precedence.order(rank), np.int64)
    channels: dict[str | None, list[Job]] = {}
    for job in layout.jobs:
        if job.name in earlier.flows:
            channels.setdefault(earlier.waits[job.name][0], []).append(job)
    turn = {
        name: place
        for jobs in channels.values()
        for place, name in enumerate(_order_of_priority(jobs, earlier))
    }
    priority = np.array([-turn.get(job.name, math.inf) for job in layout.jobs], float)
    return timed(problem, order, mode, priority)


def _order_of_priority(jobs: list[Job], earlier: EarlierPlan) -> Iterator[str]:
    """The jobs of one channel in an order that explains their flows, the most urgent first.

    A job that flowed below its own rate gave way to every other job that flowed at that time. So
    the next job is one that, whenever it was held back, shared the channel only with earlier ones.
    """
    jobs = sorted(jobs, key=lambda job: earlier.delivered[job.name])
    events = np.unique([t for job in jobs for piece in earlier.flows[job.name] for t in piece[:2]])
    flowing = np.zeros(len(events), np.int64)  # the jobs left that flow after each event

    def during(start: float, end: float) -> slice:
        return slice(*events.searchsorted((start, end)).tolist())

    def count(job: Job, step: int) -> None:
        for piece in earlier.flows[job.name]:
            flowing[during(piece.start, piece.end)] += step

    def gives_way(job: Job) -> bool:
        since = earlier.waits[job.name][1]
        for start, end, rate in earlier.flows[job.name]:
            is_held = job.rate is None or not math.isclose(rate, job.rate)
            if flowing[during(since, start)].any():
                return True
            if is_held and (flowing[during(start, end)] > 1).any():
                return True
            since = end
        return False

    for job in jobs:
        count(job, 1)
    while jobs:
        # If the rates have changed since, no order may explain the flows.
        job = jobs.pop(next((k for k, job in enumerate(jobs) if not gives_way(job)), 0))
        count(job, -1)
        yield job.name


def changes(earlier: EarlierPlan, operations: Iterable[Scheduled], now: Fraction) -> list[Move]:
    """How the new ``operations`` differ from the earlier plan's, in order of their new starts."""
    new = {(o.job, o.name): (o.machine, o.start, o.end) for o in operations}
    old = {
        key: (r, float(start), float(end)) for key, (r, start, end) in earlier.operations.items()
    }
    moves, nowhere = [], (None, None, None)
    for key in new | old:
        if key not in old:
            change = "new"
        elif key not in new:
            change = "dropped"
        elif old[key][0] != new[key][0] or not np.allclose(old[key][1:], new[key][1:], 1e-13, 0):
            was_lost = old[key][1] < float(now) <= new[key][1]
            change = "restarted" if was_lost else "moved"
        else:
            continue
        moves.append(Move(*key, change, *old.get(key, nowhere), *new.get(key, nowhere)))
    return sorted(moves, key=lambda move: math.inf if move.start is None else move.start)
