"""A shop's schedule, with its tables and JSON."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from os import PathLike
from typing import TypedDict, Unpack

from petrimax import kinds
from petrimax.core.calendar.clock import Clock, Instant
from petrimax.core.passthrough import Link
from petrimax.core.result import Result, Table
from petrimax.core.search import INTERRUPTED, Progress
from petrimax.core.values import Json, plain
from petrimax.net.graph import EventGraph
from petrimax.planning.shop import summary
from petrimax.planning.shop.methods.critical import FixedOrder
from petrimax.planning.shop.model import Shop
from petrimax.planning.shop.records import (
    Delivery,
    Move,
    Scheduled,
    SearchStage,
    Unscheduled,
)


class ScheduleOptions(TypedDict, total=False):
    """The keywords of a shop's `schedule`, for functions that pass them on."""

    method: str
    rule: str | None
    tabu: bool | None
    time_limit: float | None
    iterations: int | None
    seed: int
    gap: float
    workers: int | None
    progress: Progress | None


@dataclass(frozen=True, repr=False, eq=False)
class ShopSchedule(Result):
    """Where and when each operation is done, how each job is delivered, and what that scores.

    Attributes
    ----------
    operations
        Each operation with its resource, start and end, in the model's order.
    deliveries
        The delivery of each job whose operations all have a place.
    unscheduled
        The operations that no window had room for. It is empty if all went well.
    critical_path
        Operations that follow each other with no wait, up to the makespan.
    makespan
        When the last operation ends. Deliveries may end later.
    objective
        What the search made small: the sum of the ``indicators``, each times its weight.
    indicators, weights
        The value and the weight of each of the six indicators, by name. `Shop` defines them.
    lower_bound
        No schedule has a smaller objective. It is None if operations are ``unscheduled``.
    gap
        The largest share of the objective that a better schedule could save, or None with no bound.
    proven_optimal
        Whether the objective equals the lower bound.
    method
        The method that was asked for.
    stages
        The objective after the priority rule, after DYN, after the tabu search and after CP-SAT.
    interrupted
        Whether Ctrl-C ended the search.
    notes
        What else a reader should know, in words.
    replanned_at
        The time from which `replan` made this schedule, or None.
    moved
        The operations that `replan` changed.

    Examples
    --------
    >>> import petrimax as pm
    >>> plan = pm.schedule(pm.example("suppliers"), iterations=100)
    >>> plan.makespan, plan.unit, plan.ok
    (16.0, 'hour', True)
    """

    operations: tuple[Scheduled, ...]
    deliveries: tuple[Delivery, ...]
    unscheduled: tuple[Unscheduled, ...]
    critical_path: tuple[Scheduled, ...]
    makespan: float
    objective: float
    indicators: Mapping[str, float]
    weights: Mapping[str, float]
    lower_bound: float | None
    gap: float | None
    proven_optimal: bool
    method: str
    stages: tuple[SearchStage, ...]
    interrupted: bool
    notes: tuple[str, ...]
    _shop: Shop = field(kw_only=True)
    _order: FixedOrder = field(kw_only=True)
    # Handed in by the solver, which imports this module and so cannot be imported by it.
    _replan: Callable[..., ShopSchedule] = field(kw_only=True)
    replanned_at: float | None = None
    moved: tuple[Move, ...] = ()

    @property
    def ok(self) -> bool:
        """Whether every operation has a place."""
        return not self.unscheduled

    @property
    def unit(self) -> str | None:
        """The unit of every time."""
        return self._clock.unit

    @property
    def _clock(self) -> Clock:
        return self._order.layout.shop.clock

    def event_graph(self) -> EventGraph:
        """The schedule as a net with no circuit, whose transitions are the operations' starts.

        Returns
        -------
        EventGraph
            Its places hold the precedence and each resource's order. An operation that waits for a
            release or a window has a place from "start" instead. The last ones lead to "end".
        """
        return self._order.event_graph()

    def dispatch_list(self, path: str | PathLike[str] | None = None) -> str:
        """Give each machine's work in its order, as a page to print with a sheet for each machine.

        Parameters
        ----------
        path
            An ``.html`` file to write the page to.

        Returns
        -------
        str
            The page as HTML. The table "dispatch" has the same rows as data.

        Raises
        ------
        InputError
            If the file has another suffix, or cannot be written.

        Examples
        --------
        >>> import petrimax as pm
        >>> plan = pm.schedule(pm.example("suppliers"), method="fifo")
        >>> "<h1>foundry</h1>" in plan.dispatch_list()
        True
        """
        return str(kinds.resolve("render.dispatch.dispatch_list")(self, path))

    def replan(
        self,
        at: Instant,
        *,
        outages: Iterable[Sequence[Instant | None]] = (),
        shop: Shop | None = None,
        **options: Unpack[ScheduleOptions],
    ) -> ShopSchedule:
        """Plan again from time ``at``, keeping every operation that started before it.

        An operation that an outage cuts off starts over, unless its resource is pausable. The
        earlier order is kept unless a better one is found.

        Parameters
        ----------
        at
            The time from which to plan again.
        outages
            A (resource, from, to) for each time that a resource is down. With None as ``to``, it
            never comes back. The outages of this schedule carry over.
        shop
            The shop as it is now. By default it is the one that was scheduled, with whatever has
            been added to it since.
        **options
            The options of `schedule`: ``method``, ``rule``, ``tabu``, ``time_limit``,
            ``iterations``, ``seed``, ``gap``, ``workers`` and ``progress``.

        Returns
        -------
        ShopSchedule
            The new schedule, whose ``moved`` lists the changes.

        Raises
        ------
        InputError
            If the time, an outage or an option is not valid.
        NoAnswerError
            If an operation no longer fits any window.

        Examples
        --------
        >>> import petrimax as pm
        >>> plan = pm.schedule(pm.example("suppliers"), iterations=100)
        >>> later = plan.replan(6, outages=[("workshop", 6, 12)], iterations=100)
        >>> [o.name for o in later.operations if o.resource == "workshop" and 6 < o.end < 12]
        []
        """
        return self._replan(shop or self._shop, self.to_dict(), at, outages, **options)

    def summary(self) -> str:
        """The makespan and the objective in words, then the first rows of the main tables."""
        layout, clock = self._order.layout, self._clock
        kept = len(self._order.problem.past.started)
        path = [layout.label(layout.operation_index[o.job, o.name]) for o in self.critical_path]
        at = self.replanned_at
        lines = [
            summary.verdict(clock, self.makespan, self.deliveries, len(self.unscheduled)),
            summary.quality(self.objective, self.lower_bound),
            summary.against_rule(self.stages, self.gap),
            summary.stages(self.stages),
            "" if at is None else summary.changes(clock.when(at), kept, self.moved),
            INTERRUPTED if self.interrupted else "",
            summary.critical_path(path),
            *self.notes,
        ]
        details = summary.details(self.tables(), self.deliveries)
        return "\n\n".join(["\n".join(filter(None, lines)), *details])

    def to_dict(self) -> dict[str, Json]:
        """The schedule as JSON data."""
        stamp, span = self._clock.stamp, self._span
        found: dict[str, Json] = {
            "method": self.method,
            "unit": self.unit,
            "objective": plain(self.objective),
            **stamp("makespan", self.makespan),
            "lower_bound": plain(self.lower_bound),
            "gap": plain(self.gap),
            "proven_optimal": self.proven_optimal,
            "interrupted": self.interrupted,
            "indicators": {name: plain(value) for name, value in self.indicators.items()},
            "weights": {name: plain(value) for name, value in self.weights.items()},
            "stages": [s._asdict() | {"objective": plain(s.objective)} for s in self.stages],
            "operations": [
                {
                    "job": o.job,
                    "name": o.name,
                    "resource": o.resource,
                    **span(o.start, o.end),
                    "slack": plain(o.slack),
                    "machine": o.machine,
                    "work": plain(o.work),
                    "changeover": plain(o.changeover),
                }
                for o in self.operations
            ],
            "deliveries": [
                {
                    "job": d.job,
                    "customer": d.customer,
                    "volume": plain(d.volume),
                    **stamp("finished", d.finished),
                    **stamp("end", d.end),
                    **stamp("due", d.due),
                    "late": plain(d.late),
                    "flows": [{**span(a, b), "rate": plain(rate)} for a, b, rate in d.flows],
                }
                for d in self.deliveries
            ],
            "critical_path": [{"job": o.job, "name": o.name} for o in self.critical_path],
            "unscheduled": [dict(vars(left_out)) for left_out in self.unscheduled],
            "notes": list(self.notes),
        }
        if self.replanned_at is not None:
            found |= {
                **stamp("replanned_at", self.replanned_at),
                "outages": [
                    {"resource": r, **span(a, b)} for r, a, b in self._order.layout.outages
                ],
                "moved": [
                    {
                        "job": m.job,
                        "name": m.name,
                        "change": m.change,
                        "old_resource": m.old_resource,
                        **stamp("old_start", m.old_start),
                        **stamp("old_end", m.old_end),
                        "resource": m.resource,
                        **span(m.start, m.end),
                    }
                    for m in self.moved
                ],
            }
        return found

    def _span(
        self, start: float | Fraction | None, end: float | Fraction | None
    ) -> dict[str, Json]:
        return {**self._clock.stamp("start", start), **self._clock.stamp("end", end)}

    def tables(self) -> dict[str, Table]:
        """Operations by start, deliveries, flows, indicators, resources, dispatch and changes."""
        cell, layout = self._clock.cell, self._order.layout
        shown = 7 if len(layout.resources) > len(layout.shop.resources) else 6
        found = {
            "operations": Table(
                ("job", "name", "resource", "start", "end", "slack", "machine")[:shown],
                [
                    (
                        o.job,
                        o.name,
                        o.resource,
                        cell(o.start),
                        cell(o.end),
                        plain(o.slack),
                        o.machine,
                    )[:shown]
                    for o in sorted(self.operations, key=lambda o: o.start)
                ],
            ),
            "deliveries": Table(
                ("job", "customer", "volume", "finished", "delivered", "due", "late"),
                [
                    (
                        d.job,
                        d.customer,
                        plain(d.volume),
                        *map(cell, (d.finished, d.end, d.due)),
                        plain(d.late),
                    )
                    for d in self.deliveries
                ],
            ),
            "flows": Table(
                ("job", "customer", "start", "end", "rate"),
                [
                    (d.job, d.customer, cell(start), cell(end), plain(rate))
                    for d in self.deliveries
                    for start, end, rate in d.flows
                ],
            ),
            "indicators": Table(
                ("indicator", "value", "weight"),
                [
                    (name, plain(v), plain(self.weights[name]))
                    for name, v in self.indicators.items()
                ],
            ),
            "resources": self._resource_table(),
            "dispatch": self._dispatch_table(),
        }
        if self.unscheduled:
            rows = [(u.job, u.name, u.reason) for u in self.unscheduled]
            found["unscheduled"] = Table(("job", "name", "reason"), rows)
        if self.replanned_at is not None:
            found["moved"] = Table(
                ("job", "name", "change", "old_resource", "old_start", "resource", "start"),
                [
                    (
                        m.job,
                        m.name,
                        m.change,
                        m.old_resource,
                        cell(m.old_start),
                        m.resource,
                        cell(m.start),
                    )
                    for m in self.moved
                ],
            )
        return found

    def _links(self, table: str) -> Iterable[Link]:
        return [Link("operations", {"job": "job", "name": "name"})]

    def _dispatch_table(self) -> Table:
        """Each machine's operations in the order in which it does them."""
        order, cell = self._order, self._clock.cell
        queues: list[list[Scheduled]] = [[] for _ in order.layout.resources]
        placed = dict(zip(sorted(order.slots), self.operations, strict=True))
        for v, slot in order.slots.items():
            queues[slot.resource].append(placed[v])
        rows = [
            (
                o.machine,
                number,
                o.job,
                o.name,
                plain(job.quantity),
                job.family,
                plain(o.changeover),
                cell(o.start),
                cell(o.end),
                plain(o.work),
                cell(job.due),
            )
            for queue in queues
            for number, o in enumerate(queue, 1)
            for job in [order.layout.shop.jobs[o.job]]
        ]
        columns = "machine number job name quantity family changeover start end work due"
        return Table(tuple(columns.split()), rows)

    def _resource_table(self) -> Table:
        times: dict[str, list[float]] = {
            resource.name: [] for resource in self._order.layout.resources
        }
        for operation in self.operations:
            times[operation.machine].append(operation.work)
        rows = [
            (name, len(own), plain(round(sum(own), 9)), plain(sum(own) / (self.makespan or 1)))
            for name, own in times.items()
        ]
        return Table(("resource", "operations", "busy", "share_of_makespan"), rows)


def fixed_order(schedule: ShopSchedule) -> FixedOrder:
    """The order behind a schedule, with the shop as it then stood, for pictures to draw."""
    return schedule._order
