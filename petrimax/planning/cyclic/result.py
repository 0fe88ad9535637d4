"""A repeating schedule, with its tables and JSON."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from petrimax.analysis.cycles.windows import WindowCircuit, window_circuit
from petrimax.core.result import Result, Table
from petrimax.core.search import INTERRUPTED, Quality
from petrimax.core.values import Json, plain
from petrimax.net.graph import EventGraph, store
from petrimax.planning.cyclic import fixed_net, summary
from petrimax.planning.cyclic.fixed_net import Handover
from petrimax.planning.cyclic.methods.plan import Plan
from petrimax.planning.cyclic.model import Turn
from petrimax.planning.cyclic.problem import Link


class ResourceUse(NamedTuple):
    """The time for which the first token that enters a place has a unit of a resource.

    Attributes
    ----------
    resource, place
        The resource, and the place that uses or holds it.
    start, end
        When the unit is taken and given back. Each later token is one cycle later.

    Examples
    --------
    >>> import petrimax as pm
    >>> use = pm.schedule(pm.example("robot_cell"), cyclic=True).uses[0]
    >>> use.resource, use.place, use.end - use.start
    ('robot', 'load lathe', 6.0)
    """

    resource: str
    place: str
    start: float
    end: float


class CyclicOperation(NamedTuple):
    """An operation in the first round of a shop that repeats.

    Attributes
    ----------
    job, name
        The operation's job, and its name within that job.
    resource
        The resource that does it in every round.
    start, end
        When it starts and ends. Each later round is one cycle later.

    Examples
    --------
    >>> import petrimax as pm
    >>> shop = pm.Shop()
    >>> shop.add_resource("saw")
    >>> shop.add_job("door")
    >>> shop.add_operation("cut", "door", {"saw": 3})
    >>> pm.schedule(shop, cyclic=True).operations[0]
    CyclicOperation(job='door', name='cut', resource='saw', start=0.0, end=3.0)
    """

    job: str
    name: str
    resource: str
    start: float
    end: float


@dataclass(frozen=True, repr=False, eq=False)
class CyclicSchedule(Result):
    """A start for each transition, repeated every cycle, with the order of each resource.

    Attributes
    ----------
    proven_optimal
        Whether no schedule of this form has a shorter cycle, whatever its order.
    interrupted
        Whether Ctrl-C ended the search.
    notes
        What else a reader should know, in words.

    Examples
    --------
    >>> import petrimax as pm
    >>> plan = pm.schedule(pm.example("robot_cell"), cyclic=True)
    >>> plan.proven_optimal, pm.analyze(plan.event_graph()).cycle_time == plan.cycle_time
    (True, True)
    """

    proven_optimal: bool
    interrupted: bool
    notes: tuple[str, ...]
    _plan: Plan = field(kw_only=True)
    _bound: Fraction = field(kw_only=True)

    @property
    def unit(self) -> str | None:
        """The unit of every time."""
        return self._plan.problem.net.unit

    @property
    def cycle_time(self) -> float:
        """The time after which the schedule repeats."""
        return float(self._plan.cycle_time)

    @property
    def cycle_time_exact(self) -> Fraction:
        """The cycle time as a fraction."""
        return self._plan.cycle_time

    @property
    def lower_bound(self) -> float:
        """No schedule of this form has a shorter cycle."""
        return float(self._bound)

    @property
    def gap(self) -> float:
        """The largest share of the cycle time that a better schedule could save."""
        return Quality(self.cycle_time_exact, self._bound).gap

    @cached_property
    def schedule(self) -> Mapping[str, float]:
        """Each transition's first firing. Firing k is ``(k - 1) * cycle_time`` later."""
        return {name: float(start) for name, start in self._starts.items()}

    @cached_property
    def uses(self) -> tuple[ResourceUse, ...]:
        """When each place has each of its resources, in the net's order."""
        problem = self._plan.problem
        return tuple(
            ResourceUse(problem.resources[a.resource].name, self._names[a.place], *map(float, span))
            for a, span in zip(problem.activities, self._spans, strict=True)
        )

    @cached_property
    def order(self) -> Mapping[str, tuple[Turn, ...]]:
        """The places that each resource serves in a cycle, in order."""
        problem, orders = self._plan.problem, {}
        for resource, members in zip(problem.resources, problem.members, strict=True):
            if resource.units == 1 and members:
                chain = self._chain(min(members, key=self._spans.__getitem__))
                turns = [(activity, -firing) for activity, firing in chain]
            else:
                phases = {a: divmod(self._spans[a][0], self.cycle_time_exact) for a in members}
                turns = [(a, phases[a][0]) for a in sorted(members, key=lambda a: phases[a][1])]
            least = min((lag for _, lag in turns), default=0)
            orders[resource.name] = tuple(Turn(self.uses[a].place, k - least) for a, k in turns)
        return orders

    @cached_property
    def critical_circuit(self) -> WindowCircuit:
        """The circuit of the `event_graph` whose time per token is the cycle time."""
        assert self._plan.circuit is not None
        return window_circuit(self._net, fixed_net.in_time(self._plan.problem, self._plan.circuit))

    @cached_property
    def waits(self) -> tuple[Handover, ...]:
        """Where the critical circuit waits for a resource, in the circuit's order."""
        return tuple(filter(None, map(self._handovers.get, self.critical_circuit.places)))

    def event_graph(self) -> EventGraph:
        """Give the net with the order fixed, which `analyze`, `tune` and the others take.

        Returns
        -------
        EventGraph
            It has no resources, and a new place wherever a unit passes from one place to the next.
            If a place would have had negative tokens, the net is retimed: some transitions count
            their firings from a later cycle, which moves tokens and keeps the cycle time.
            A net with windows gets this schedule as its timetable, unless it has one.
        """
        return self._net.copy()

    @cached_property
    def _net(self) -> EventGraph:
        return fixed_net.fixed_net(self._plan.problem, self._plan)

    @cached_property
    def _handovers(self) -> dict[str, Handover]:
        """What each added place of the event graph stands for."""
        names = store(self._net).names()[len(self._names) :]
        passed = fixed_net.handovers(self._plan.problem, self._plan.links)
        return dict(zip(names, passed, strict=True))

    @cached_property
    def _names(self) -> list[str]:
        return store(self._plan.problem.net).names()

    @cached_property
    def _starts(self) -> dict[str, Fraction]:
        problem = self._plan.problem
        starts = map(problem.grid.time, self._plan.starts)
        return dict(zip(problem.net.transitions, starts, strict=True))

    @cached_property
    def _spans(self) -> list[tuple[Fraction, Fraction]]:
        problem, starts, period = self._plan.problem, self._plan.starts, self._plan.period
        time = problem.grid.time
        return [
            (time(starts[a.start]), time(starts[a.end] + a.offset + a.tokens * period))
            for a in problem.activities
        ]

    @cached_property
    def _onward(self) -> dict[int, Link]:
        return {link.before: link for link in (*self._plan.problem.settled, *self._plan.links)}

    def _chain(self, first: int) -> list[tuple[int, int]]:
        """The activities that one unit serves from firing 0 of ``first``, each with its firing."""
        chain = [(first, 0)]
        while (link := self._onward[chain[-1][0]]).after != first:
            chain.append((link.after, chain[-1][1] + link.cycles))
        return chain

    @cached_property
    def _loads(self) -> list[tuple[str, int, float, float]]:
        """Each resource, its units, and the shares of their time that are taken and in setup."""
        problem, rows = self._plan.problem, []
        for resource, members in zip(problem.resources, problem.members, strict=True):
            whole = resource.units * self.cycle_time_exact
            busy = sum(self._spans[a][1] - self._spans[a][0] for a in members)
            setup = problem.grid.time(sum(problem.setup(a, self._onward[a].after) for a in members))
            rows.append((resource.name, resource.units, float(busy / whole), float(setup / whole)))
        return rows

    def summary(self) -> str:
        """The cycle time, its quality and what limits it, then the orders and the starts."""
        net = self._plan.problem.net
        lines = [
            *summary.verdict(net, self.cycle_time_exact, self._bound, self._plan.problem.given),
            INTERRUPTED if self.interrupted else "",
            *summary.limit(net, self.critical_circuit, self.waits),
            *self.notes,
        ]
        details = summary.details(self.order, self.tables())
        return "\n\n".join(["\n".join(filter(None, lines)), *details])

    def to_dict(self) -> dict[str, Json]:
        """The schedule as JSON data."""
        return {
            "unit": self.unit,
            "cycle_time": plain(self.cycle_time_exact),
            "cycle_time_exact": str(self.cycle_time_exact),
            "lower_bound": plain(self._bound),
            "gap": plain(self.gap),
            "proven_optimal": self.proven_optimal,
            "interrupted": self.interrupted,
            "schedule": {name: plain(start) for name, start in self._starts.items()},
            "schedule_exact": {name: str(start) for name, start in self._starts.items()},
            "order": {name: [t._asdict() for t in turns] for name, turns in self.order.items()},
            "uses": [_with_plain_times(use) for use in self.uses],
            "resources": [dict(zip(_LOAD_COLUMNS, row, strict=True)) for row in self._loads],
            "critical_circuit": self.critical_circuit.to_dict(),
            "waits": [{"resource": r, "from": a, "to": b} for r, a, b in self.waits],
            "notes": list(self.notes),
        }

    def tables(self) -> dict[str, Table]:
        """The tables schedule, uses, resources and critical_circuit."""
        circuit = self.critical_circuit
        steps = [
            (start, name, self._handovers[name].resource if name in self._handovers else None)
            for start, name in zip(circuit.transitions, circuit.places, strict=True)
        ]
        starts = [
            (name, start, start % self.cycle_time_exact) for name, start in self._starts.items()
        ]
        return {
            "schedule": Table(("transition", "start", "in_cycle"), starts),
            "uses": Table(ResourceUse._fields, self.uses),
            "resources": Table(_LOAD_COLUMNS, self._loads),
            "critical_circuit": Table(("transition", "place", "waits_for"), steps),
        }


_LOAD_COLUMNS = ("name", "units", "busy", "in_setup")


def _with_plain_times(row: ResourceUse | CyclicOperation) -> dict[str, Json]:
    return {**row._asdict(), "start": plain(row.start), "end": plain(row.end)}


@dataclass(frozen=True, repr=False, eq=False)
class CyclicShopSchedule(CyclicSchedule):
    """A `CyclicSchedule` of a shop that starts a round of all its jobs in every cycle.

    Attributes
    ----------
    wip
        Each round ends within this many cycles of its start.
    operations
        The operations of the first round, in the model's order.

    Examples
    --------
    >>> import petrimax as pm
    >>> shop = pm.Shop()
    >>> shop.add_resource("saw")
    >>> shop.add_job("door")
    >>> shop.add_operation("cut", "door", {"saw": 3})
    >>> plan = pm.schedule(shop, cyclic=True, wip=2)
    >>> plan.wip, plan.cycle_time
    (2, 3.0)
    """

    wip: int
    operations: tuple[CyclicOperation, ...]

    def to_dict(self) -> dict[str, Json]:
        """The schedule as JSON data."""
        operations: list[Json] = [_with_plain_times(operation) for operation in self.operations]
        return {**super().to_dict(), "wip": self.wip, "operations": operations}

    def tables(self) -> dict[str, Table]:
        """The table of operations, and those of any `CyclicSchedule`."""
        return {"operations": Table(CyclicOperation._fields, self.operations), **super().tables()}


class Stint(NamedTuple):
    """One firing's use of one unit, which then needs ``setup``. Firings and units count from 0."""

    use: int
    unit: int
    firing: int
    start: Fraction
    end: Fraction
    setup: Fraction


def stints(result: CyclicSchedule, until: Fraction) -> Iterator[Stint]:
    """What each unit does between time 0 and ``until``, in a system that has long been running."""
    problem, period = result._plan.problem, result.cycle_time_exact
    for members in problem.members:
        left, first_unit = set(members), 0
        while left:
            chain = result._chain(min(left))
            units = sum(result._onward[activity].cycles for activity, _ in chain)
            for activity, shift in chain:
                left.remove(activity)
                start, end = result._spans[activity]
                setup = problem.grid.time(problem.setup(activity, result._onward[activity].after))
                for k in range(-((end + setup) // period), -((start - until) // period)):
                    times = start + k * period, end + k * period, setup
                    yield Stint(activity, first_unit + (k - shift) % units, k, *times)
            first_unit += units


def model_net(result: CyclicSchedule) -> EventGraph:
    """The net that was scheduled, with its resources."""
    return result._plan.problem.net
