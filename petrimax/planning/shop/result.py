"""A shop's schedule, and its tables and JSON."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from petrimax.core.calendar.clock import Clock, Instant
from petrimax.core.result import Result, Table
from petrimax.core.values import plain
from petrimax.planning.shop.critical import FixedOrder
from petrimax.planning.shop.layout import Layout
from petrimax.planning.shop.methods.stages import Stage
from petrimax.planning.shop.model import Shop
from petrimax.planning.shop.records import Delivery, Move, Scheduled, Unscheduled
from petrimax.planning.shop.summary import summarise

if TYPE_CHECKING:
    from petrimax.net.graph import EventGraph


@dataclass(frozen=True, repr=False, eq=False)
class ShopSchedule(Result):
    """Where and when each operation is done, how each job is delivered, and what that scores.

    ``stages`` has the objective after the rule, after DYN and after the tabu search. No schedule
    has an objective below ``lower_bound``; ``gap`` is their difference as a share of the objective.
    Both are None if operations are ``unscheduled``. After `replan`, ``moved`` lists the changes.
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
    stages: tuple[Stage, ...]
    interrupted: bool
    notes: tuple[str, ...]
    _shop: Shop = field(kw_only=True)
    _order: FixedOrder = field(kw_only=True)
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
    def _layout(self) -> Layout:
        return self._order.problem.layout

    @property
    def _clock(self) -> Clock:
        return self._layout.shop.clock

    def event_graph(self) -> EventGraph:
        """The schedule as a net with no circuit, whose transitions are the operations' starts.

        Places hold the precedence and each resource's order. An operation that waits for a release
        or a window has a place from "start" instead. The last ones lead to "end".
        """
        return self._order.event_graph()

    def replan(
        self,
        at: Instant,
        *,
        outages: Iterable[Sequence[Any]] = (),
        shop: Shop | None = None,
        **options: Any,
    ) -> ShopSchedule:
        """Plan again from time ``at``, keeping every operation that started before it.

        ``outages`` lists (resource, from, to), with ``to`` None for good. An operation that an
        outage cuts off starts over. Jobs added to the shop since are planned too; ``shop`` gives
        another version of it. Other options are those of `schedule`.

        >>> import petrimax as pm
        >>> plan = pm.schedule(pm.example("suppliers"))
        >>> later = plan.replan(6, outages=[("workshop", 6, 12)])
        >>> [o.name for o in later.operations if o.resource == "workshop" and 6 < o.end < 12]
        []
        """
        from petrimax.planning.shop.replanning import replan

        return replan(self._shop if shop is None else shop, self.to_dict(), at, outages, **options)

    def summary(self) -> str:
        """The verdict, the indicators, and the start of the schedule."""
        return summarise(self)

    def to_dict(self) -> dict[str, Any]:
        """The schedule as JSON data."""
        stamp = self._clock.stamp
        found = {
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
                {"job": o.job, "name": o.name, "resource": o.resource}
                | self._span(o.start, o.end)
                | {"slack": plain(o.slack)}
                for o in self.operations
            ],
            "deliveries": [
                {"job": d.job, "customer": d.customer, "volume": plain(d.volume)}
                | stamp("finished", d.finished)
                | stamp("end", d.end)
                | stamp("due", d.due)
                | {"late": plain(d.late)}
                | {"flows": [self._span(a, b) | {"rate": plain(rate)} for a, b, rate in d.flows]}
                for d in self.deliveries
            ],
            "critical_path": [{"job": o.job, "name": o.name} for o in self.critical_path],
            "unscheduled": [dict(vars(left_out)) for left_out in self.unscheduled],
            "notes": list(self.notes),
        }
        if self.replanned_at is not None:
            found |= stamp("replanned_at", self.replanned_at)
            found["outages"] = [
                {"resource": r} | self._span(a, b) for r, a, b in self._layout.outages
            ]
            found["moved"] = [
                {"job": m.job, "name": m.name, "change": m.change, "old_resource": m.old_resource}
                | stamp("old_start", m.old_start)
                | stamp("old_end", m.old_end)
                | {"resource": m.resource}
                | self._span(m.start, m.end)
                for m in self.moved
            ]
        return found

    def _span(self, start: Any, end: Any) -> dict[str, Any]:
        return self._clock.stamp("start", start) | self._clock.stamp("end", end)

    def tables(self) -> dict[str, Table]:
        """Operations by start, deliveries, flows, indicators, resources, and any changes."""
        cell = self._clock.cell
        found = {
            "operations": Table(
                ("job", "name", "resource", "start", "end", "slack"),
                [
                    (o.job, o.name, o.resource, cell(o.start), cell(o.end), plain(o.slack))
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

    def _resource_table(self) -> Table:
        times: dict[str, list[float]] = {resource.name: [] for resource in self._layout.resources}
        for operation in self.operations:
            times[operation.resource].append(operation.end - operation.start)
        rows = [
            (name, len(own), plain(round(sum(own), 9)), plain(sum(own) / (self.makespan or 1)))
            for name, own in times.items()
        ]
        return Table(("resource", "operations", "busy", "share_of_makespan"), rows)
