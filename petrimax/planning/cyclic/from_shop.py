"""A shop that repeats, as a net with resources."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain, permutations, product
from typing import NamedTuple

from petrimax.core import values
from petrimax.core.errors import InputError
from petrimax.core.ticks import Grid
from petrimax.net.graph import EventGraph
from petrimax.planning.cyclic.problem import Problem
from petrimax.planning.shop.layout import Layout
from petrimax.planning.shop.model import Shop

MOST_SETUPS = 300_000  # pairs of operations, each of which the net must list


class Routing(NamedTuple):
    """Each operation's resource, and the operations that it waits for, the same in every round."""

    resource: tuple[int, ...]
    after: tuple[tuple[int, ...], ...]


class RepeatingShop:
    """A shop's ``layout`` with at most ``wip`` rounds under way, and its times in whole ticks."""

    def __init__(self, shop: Shop, wip: int) -> None:
        self.layout, self.wip = Layout(shop), wip
        layout = self.layout
        layout.warn_of_unused()
        self.size = len(layout.operations)
        self.on: list[list[int]] = [[] for _ in layout.resources]
        for v, times in enumerate(layout.durations):
            for r in times:
                self.on[r].append(v)
        self.with_setups = [r for r, longest in enumerate(layout.longest_setup) if longest]
        if sum(len(self.on[r]) ** 2 for r in self.with_setups) > MOST_SETUPS:
            raise InputError(
                f"A shop that repeats can have setups between at most {MOST_SETUPS:,} pairs of "
                "operations. Repeat a smaller set of jobs."
            )
        durations = (time for times in layout.durations for time in times.values())
        listed = (time for pairs in layout.pairs.values() for time in pairs.values())
        self.grid = Grid.of(chain(durations, listed, (r.setup for r in layout.resources)))
        self.ticks = [{r: self.grid.floor(t) for r, t in d.items()} for d in layout.durations]

    def setup(self, resource: int, before: int, after: int) -> Fraction:
        """The time that a resource needs between two operations."""
        return self.layout.setup(resource, self.layout.job_of[before], self.layout.job_of[after])

    def least_setups(self, resource: int) -> int:
        """The ticks of setup in each cycle for the jobs that no other resource can serve."""
        layout, operations = self.layout, self.on[resource]
        own = {layout.job_of[v] for v in operations if len(self.ticks[v]) == 1}
        if len(own) < 2 or resource not in self.with_setups:
            return 0
        jobs = {layout.job_of[v] for v in operations}
        into = (min(layout.setup(resource, other, job) for other in jobs - {job}) for job in own)
        return sum(map(self.grid.floor, into))

    def left_out(self) -> list[str]:
        """What the shop has that happens once, and so has no meaning in a cycle."""
        layout, jobs = self.layout, self.layout.jobs
        parts = {
            "working hours": any(spans != [(Fraction(0), None)] for spans in layout.windows),
            "release times": any(job.release for job in jobs),
            "due times": any(job.due is not None for job in jobs),
            "deliveries": any(job.volume for job in jobs),
            "the horizon": layout.shop.horizon is not None,
            "weights": set(layout.shop.weights or ()) - {"makespan"},
        }
        return [name for name, present in parts.items() if present]

    def count_routings(self) -> int:
        """How many ways there are to choose the resources and the OR predecessors."""
        some = self.layout.precedence.after_any
        return math.prod(chain(map(len, self.ticks), (len(group) or 1 for group in some)))

    def routings(self) -> Iterator[Routing]:
        """Each of those ways."""
        precedence = self.layout.precedence
        waits = [
            [(*every, one) for one in some] or [tuple(every)]
            for every, some in zip(precedence.after, precedence.after_any, strict=True)
        ]
        return (Routing(*pair) for pair in product(product(*self.ticks), product(*waits)))

    def problem(self, routing: Routing) -> Problem:
        """The net of a routing. Its transition, place and activity v are those of operation v."""
        layout = self.layout
        taken: set[str] = set()
        names = [_distinct(layout.label(v), taken) for v in range(self.size)]
        begins, ends = _distinct("round starts", taken), _distinct("round ends", taken)
        net = EventGraph(name=layout.shop.name, transitions=[*names, begins, ends])
        net.clock = layout.shop.clock
        for resource in layout.resources:
            net.add_resource(resource.name)
        followers: list[list[str]] = [[] for _ in names]
        for v, earlier in enumerate(routing.after):
            for u in dict.fromkeys(earlier):
                followers[u].append(names[v])
        times = [layout.durations[v][r] for v, r in enumerate(routing.resource)]
        for v, r in enumerate(routing.resource):
            following, machine = (followers[v] or [ends])[0], layout.resources[r].name
            net.add_place(names[v], following, times[v], name=names[v], uses=[machine])
        for v, name in enumerate(names):
            for follower in followers[v][1:]:
                net.add_place(name, follower, times[v])
            if not routing.after[v]:
                net.add_place(begins, name)
        net.add_place(ends, begins, 0, self.wip, name=_distinct("work in progress", taken))
        for r in self.with_setups:
            for u, v in permutations([v for v in self.on[r] if routing.resource[v] == r], 2):
                if time := self.setup(r, u, v):
                    net.add_setup(layout.resources[r].name, names[u], names[v], time)
        return Problem(net)

    def one_round(
        self,
        resources: Sequence[int] | None = None,
        after: Sequence[Sequence[int]] | None = None,
        *,
        setups: bool = True,
    ) -> Shop:
        """One round as a plain shop in ticks, in which numbers are the names.

        ``resources`` leaves each operation no choice, and ``after`` replaces the precedence.
        """
        layout, shop = self.layout, Shop()
        for r, resource in enumerate(layout.resources):
            shop.add_resource(r, setup=self.grid.floor(resource.setup) if setups else 0)
        for j, family in enumerate(layout.families):
            shop.add_job(j, family=family)
        for r, centre in enumerate(layout.centres if setups else ()):
            for (source, target), time in layout.pairs.get(centre, {}).items():
                shop.add_setup(r, source, target, self.grid.floor(time))
        for v, times in enumerate(self.ticks):
            shop.add_operation(
                v,
                layout.job_of[v],
                times if resources is None else {resources[v]: times[resources[v]]},
                after=layout.precedence.after[v] if after is None else after[v],
                after_any=layout.precedence.after_any[v] if after is None else (),
            )
        return shop


def _distinct(name: str, taken: set[str]) -> str:
    name = values.name(name)
    while name in taken:
        name += "'"
    taken.add(name)
    return name
