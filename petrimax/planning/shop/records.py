"""The records of a shop's results, and how they are read from a plan."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from petrimax.planning.shop.methods.plan import Plan
from petrimax.planning.shop.problem import Piece, Problem, Slot


@dataclass(frozen=True)
class Scheduled:
    """An operation with its place in a schedule.

    Attributes
    ----------
    job, name
        The operation's job, and its name within that job.
    resource
        The resource that does it.
    start, end
        When it starts and ends.
    slack
        How much later it could start without moving the makespan, if every resource kept its order.
    machine
        The resource's machine that does it, such as "lathe #2". A lone one has the resource's name.
    work
        The time from start to end, without any pauses.
    changeover
        The setup that the machine needs between the operation before and this one.

    Examples
    --------
    >>> import petrimax as pm
    >>> first = pm.schedule(pm.example("suppliers"), method="fifo").operations[0]
    >>> first.name, first.resource, first.start, first.end
    ('cast pumps', 'foundry', 0.0, 5.0)
    """

    job: str
    name: str
    resource: str
    start: float
    end: float
    slack: float
    machine: str = ""
    work: float = 0.0
    changeover: float = 0.0


@dataclass(frozen=True)
class Unscheduled:
    """An operation that the schedule has no place for.

    Attributes
    ----------
    job, name
        The operation's job, and its name within that job.
    reason
        Why it has no place, in words.

    Examples
    --------
    >>> import petrimax as pm
    >>> shop = pm.Shop()
    >>> shop.add_resource("oven", available=[(0, 5)])
    >>> for job in ("bread", "cake"):
    ...     shop.add_job(job)
    ...     shop.add_operation("bake", job, {"oven": 3})
    >>> pm.schedule(shop, method="fifo").unscheduled
    (Unscheduled(job='cake', name='bake', reason='no window has room left on oven'),)
    """

    job: str
    name: str
    reason: str


@dataclass(frozen=True)
class Delivery:
    """A job on its way to its customer, from the end of its last operation on.

    Attributes
    ----------
    job, customer
        The job, and who receives it. A job need not have a customer.
    volume
        The amount that is delivered.
    finished
        When the job's operations are all done.
    end
        When all the volume has arrived.
    due
        The job's due time, or None.
    late
        How long after the due time the delivery ends, or 0 if it is on time.
    flows
        The stretches of time in which the volume flows, each with its rate.

    Examples
    --------
    >>> import petrimax as pm
    >>> delivery = pm.schedule(pm.example("suppliers"), method="fifo").deliveries[0]
    >>> delivery.job, delivery.customer, delivery.volume
    ('pumps', 'north', 100.0)
    """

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
    """An operation that planning again has changed.

    Attributes
    ----------
    job, name
        The operation's job, and its name within that job.
    change
        "moved" to another time or resource, "restarted" after its work was lost, "new" to the plan,
        or "dropped" from it.
    old_resource, old_start, old_end
        Its place in the earlier plan. They are None if it is new. In a work centre of several
        machines, this and the new place name the machine.
    resource, start, end
        Its place in the new plan. They are None if it is dropped.

    Examples
    --------
    >>> import petrimax as pm
    >>> plan = pm.schedule(pm.example("suppliers"), method="fifo")
    >>> later = plan.replan(2, outages=[("foundry", 2, 3)], method="fifo")
    >>> [(move.name, move.old_start) for move in later.moved if move.change == "restarted"]
    [('cast pumps', 0.0)]
    """

    job: str
    name: str
    change: str
    old_resource: str | None
    old_start: float | None
    old_end: float | None
    resource: str | None
    start: float | None
    end: float | None


class SearchStage(NamedTuple):
    """What a shop's search had reached after one of its methods.

    Attributes
    ----------
    method
        A priority rule ("fifo", "lifo", "zim"), "dyn", "tabu" or "exact". It is "earlier plan" if
        planning again kept the old order, and "earliest end" if Ctrl-C came before any rule.
    objective
        The objective of the best schedule until then.
    unscheduled
        How many operations that schedule has no place for.
    iterations
        The rounds of DYN or the moves of the tabu search. It is 0 for the other methods.

    Examples
    --------
    >>> import petrimax as pm
    >>> plan = pm.schedule(pm.example("suppliers"), rule="fifo", iterations=10)
    >>> [stage.method for stage in plan.stages]
    ['fifo', 'dyn', 'tabu']
    """

    method: str
    objective: float
    unscheduled: int
    iterations: int


class Point(NamedTuple):
    """How one method did on the first few jobs of a shop, in a comparison.

    Attributes
    ----------
    jobs
        How many of the shop's jobs were scheduled.
    method
        The method, as in `ShopComparison.results`.
    objective
        The objective of its schedule, or None if that has no place for some operation.
    quality
        The best objective of any method on these jobs, divided by this one's. The best method
        has 1, and one that left an operation out has 0.

    Examples
    --------
    >>> import petrimax as pm
    >>> point = pm.compare(pm.example("suppliers"), iterations=10).curve[0]
    >>> point.jobs, point.method
    (1, 'fifo')
    """

    jobs: int
    method: str
    objective: float | None
    quality: float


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
