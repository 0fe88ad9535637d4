"""The rows of a shop's schedule, read from a plan and what had started before it."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass

from petrimax.planning.shop.plan import Plan
from petrimax.planning.shop.problem import Piece, Problem, Slot


@dataclass(frozen=True)
class Scheduled:
    """An operation in a schedule. It can start ``slack`` later without moving the makespan."""

    job: str
    name: str
    resource: str
    start: float
    end: float
    slack: float


@dataclass(frozen=True)
class Unscheduled:
    """An operation that the schedule has no place for."""

    job: str
    name: str
    reason: str


@dataclass(frozen=True)
class Delivery:
    """A job from when it is ``finished`` to the ``end`` of its ``flows`` to the customer."""

    job: str
    customer: str | None
    volume: float
    finished: float
    end: float
    due: float | None
    late: float
    flows: tuple[Piece, ...]


@dataclass(frozen=True)
class Move:
    """An operation that a new plan changed: "moved", "restarted", "new" or "dropped"."""

    job: str
    name: str
    change: str
    old_resource: str | None
    old_start: float | None
    old_end: float | None
    resource: str | None
    start: float | None
    end: float | None


def tidy(number: float) -> float:
    """A number without the last digits, which sums of flows leave to rounding."""
    return float(f"{number:.14g}") if not float(number).is_integer() else float(number)


def slots_of(problem: Problem, plan: Plan) -> dict[int, Slot]:
    """Every operation that has a place, in an order that can be run."""
    started = problem.past.started
    slots = {}
    if started:
        middles = [
            started[v].start + started[v].end if v in started else math.inf
            for v in range(len(problem.layout.operations))
        ]
        slots = {v: started[v] for v in problem.layout.precedence.order(middles) if v in started}
    resource = problem.arrays.resource[plan.mode].tolist()
    start, end = plan.times.start.tolist(), plan.times.end.tolist()
    for v in plan.order.tolist():
        if end[v] < math.inf:
            slots[problem.open[v]] = Slot(resource[v], problem.time(start[v]), problem.time(end[v]))
    return slots


def unscheduled_of(problem: Problem, slots: dict[int, Slot]) -> list[Unscheduled]:
    """The operations with no place, and why."""
    layout, found = problem.layout, []
    for v, operation in enumerate(layout.operations):
        if v in slots:
            continue
        some = layout.precedence.after_any[v]
        blockers = [u for u in layout.precedence.after[v] if u not in slots]
        blockers += [] if any(u in slots for u in some) else some
        if blockers:
            reason = f"it waits for {layout.label(blockers[0])}"
        else:
            reason = f"no window has room left on {' or '.join(list(operation.on)[:4])}"
        found.append(Unscheduled(operation.job, operation.name, reason))
    return found


def deliveries_of(problem: Problem, plan: Plan, slots: dict[int, Slot]) -> list[Delivery]:
    """A delivery for each job that is finished. ``plan`` must have its pieces of flow."""
    layout, shop, times, scale = problem.layout, problem.arrays, plan.times, problem.scale
    pieces = defaultdict(list, {j: list(flowed) for j, flowed in problem.past.flowed.items()})
    for j, start, end, rate in plan.pieces.tolist():
        pieces[int(j)].append(Piece(start / scale, end / scale, tidy(rate * scale)))
    finished = [max(0.0, float(job.release)) for job in layout.jobs]
    for v, slot in slots.items():
        finished[layout.job_of[v]] = max(finished[layout.job_of[v]], float(slot.end))
    found = []
    for j, job in enumerate(layout.jobs):
        end = float(times.arrival[j]) / scale
        if end == math.inf:
            continue
        if shop.volume[j] and shop.channel[j] < 0 and (top := layout.top_rate(job)):
            pieces[j].append(Piece(float(times.finish[j]) / scale, end, float(top)))
        due = None if job.due is None else float(job.due)
        late = tidy(max(0.0, times.arrival[j] - shop.due[j]) / scale)
        flows = _joined(pieces[j])
        found.append(
            Delivery(job.name, job.customer, float(job.volume), finished[j], end, due, late, flows)
        )
    return found


def _joined(pieces: list[Piece]) -> tuple[Piece, ...]:
    joined: list[Piece] = []
    for piece in pieces:
        if joined and (joined[-1].end, joined[-1].rate) == (piece.start, piece.rate):
            joined[-1] = joined[-1]._replace(end=piece.end)
        elif piece.end > piece.start:
            joined.append(piece)
    return tuple(joined)
