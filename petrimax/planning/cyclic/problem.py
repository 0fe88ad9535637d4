"""A net with resources as arcs and activities, with time in whole ticks.

Firing k of transition t is at ``x[t] + k λ``. Every rule is then an arc, which means
``x[head] ≥ x[tail] + time - λ · height``. The places give the fixed arcs, and an order of the
resources gives one more for each activity.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from petrimax.core.errors import InputError, quote
from petrimax.core.ticks import Grid
from petrimax.net.graph import EventGraph, store
from petrimax.net.resources import claimants, claimed_by


class Arc(NamedTuple):
    """One rule. ``place`` is its place, or ``~p`` if it limits the stay in place p."""

    tail: int
    head: int
    time: int
    height: int
    place: int


class Activity(NamedTuple):
    """A place's claim on a resource, from a firing of ``start`` and for at least ``least`` ticks.

    It ends ``offset`` ticks after the firing of ``end`` that comes ``tokens`` cycles later.
    """

    resource: int
    place: int
    start: int
    end: int
    offset: int
    tokens: int
    least: int


class Link(NamedTuple):
    """A unit goes from firing k of activity ``before`` to firing ``k + cycles`` of ``after``."""

    before: int
    after: int
    cycles: int


class Problem:
    """The fixed ``arcs`` of a net, and the ``members`` of each resource.

    A resource with a single activity, or whose order is ``given``, has its links ``settled``.
    The search orders the resources that are ``free``.
    """

    def __init__(
        self, net: EventGraph, given: Mapping[str, Sequence[tuple[int, int]]] | None = None
    ) -> None:
        _refuse_what_cannot_repeat(net)
        self.net, self.size, places = net.copy(), len(net.transitions), store(net)
        self.resources, self.given = list(net.resources.values()), dict(given or {})
        times = [places.exact_time(place) for place in range(len(places))]
        self.grid = Grid.of(chain(times, places.max_time.values(), places.setups.values()))
        columns = net.source.tolist(), net.target.tolist(), map(self.grid.floor, times)
        self.arcs = list(map(Arc, *columns, net.tokens.tolist(), range(len(places))))
        for place, longest in places.max_time.items():
            tail, head, _, tokens, _ = self.arcs[place]
            self.arcs.append(Arc(head, tail, -self.grid.floor(longest), -tokens, ~place))

        number = {resource.name: r for r, resource in enumerate(self.resources)}
        self.activities: list[Activity] = []
        self.members: list[list[int]] = [[] for _ in self.resources]
        self.activity_of: dict[tuple[str, int], int] = {}
        for place in claimants(places):
            start, target, time, tokens, _ = self.arcs[place]
            for name in claimed_by(places, place):
                held = name in places.holds.get(place, ())
                end = (target, 0, tokens) if held else (start, time, 0)
                self.members[number[name]].append(len(self.activities))
                self.activity_of[name, place] = len(self.activities)
                self.activities.append(Activity(number[name], place, start, *end, time))
        self.setups = {
            (self.activity_of[name, source], self.activity_of[name, target]): self.grid.floor(time)
            for (name, source, target), time in places.setups.items()
        }
        self._refuse_instant_twins()

        self.free: list[int] = []
        self.settled: list[Link] = []
        for r, (resource, members) in enumerate(zip(self.resources, self.members, strict=True)):
            if (turns := self.given.get(resource.name)) is not None:
                self.settled += self.links(
                    (self.activity_of[resource.name, p], k) for p, k in turns
                )
            elif len(members) > 1:
                self.free.append(r)
            else:
                self.settled += self.links((activity, 0) for activity in members)

    def links(self, turns: Iterable[tuple[int, int]]) -> list[Link]:
        """The links of one resource whose units take these activities, with their lags, in turn."""
        order, links = list(turns), []
        for position, (before, lag) in enumerate(order):
            units = self.resources[self.activities[before].resource].units
            cycles, following = divmod(position + units, len(order))
            after, next_lag = order[following]
            links.append(Link(before, after, cycles + lag - next_lag))
        return links

    def setup(self, before: int, after: int) -> int:
        """The ticks that a unit needs between two activities."""
        return self.setups.get((before, after), 0)

    def arc(self, link: Link, place: int = 0) -> Arc:
        """The rule that a link makes."""
        before, after = self.activities[link.before], self.activities[link.after]
        time = before.offset + self.setup(link.before, link.after)
        return Arc(before.end, after.start, time, link.cycles - before.tokens, place)

    def binding(self, links: Iterable[Link]) -> list[Link]:
        """The settled links and these, but for those within one firing, which wait for nothing."""
        arcs = ((link, self.arc(link)) for link in chain(self.settled, links))
        return [link for link, arc in arcs if arc.tail != arc.head or arc.time or arc.height]

    def arcs_with(self, links: Iterable[Link]) -> list[Arc]:
        """All arcs under an order. Those of `binding` links are numbered on from the places."""
        numbered = enumerate(self.binding(links), len(self.net.places))
        return self.arcs + [self.arc(link, place) for place, link in numbered]

    @cached_property
    def stays(self) -> list[Arc]:
        """What any order implies: no token holds a resource for more cycles than it has units."""
        return [
            Arc(a.end, a.start, 0, self.resources[a.resource].units - a.tokens, ~a.place)
            for a in self.activities
            if a.end != a.start
        ]

    @cached_property
    def is_monotone(self) -> bool:
        """Whether an order that suits one cycle time suits every longer one."""
        return all(arc.time >= 0 for arc in self.arcs)

    @cached_property
    def longest_circuit(self) -> int:
        """Ticks that no circuit under any order exceeds, and so no least cycle time either."""
        leaving = [0] * self.size
        for arc in self.arcs:
            leaving[arc.tail] = max(leaving[arc.tail], arc.time)
        for activity in self.activities:
            leaving[activity.end] = max(leaving[activity.end], activity.offset)
        for (before, _), time in self.setups.items():
            activity = self.activities[before]
            leaving[activity.end] = max(leaving[activity.end], activity.offset + time)
        return sum(leaving)

    def setup_table(self, resource: int) -> np.ndarray:
        """The setups among a resource's members, as a square array."""
        members = self.members[resource]
        return whole_numbers([[self.setup(a, b) for b in members] for a in members])

    @cached_property
    def with_setups(self) -> set[int]:
        """The resources that have any setup."""
        return {self.activities[before].resource for (before, _), t in self.setups.items() if t}

    def _refuse_instant_twins(self) -> None:
        """Two claims of no length from one firing have no order that an event graph could hold."""
        instants = defaultdict(list)
        for activity in self.activities:
            if activity.start == activity.end and not activity.offset and not activity.tokens:
                instants[activity.resource, activity.start].append(activity.place)
        for (resource, _), places in instants.items():
            if len(places) > 1:
                one, other = store(self.net).names(places[:2])
                raise InputError(
                    f"The places {quote(one)} and {quote(other)} take "
                    f"{quote(self.resources[resource].name)} at the same firing, and both for no "
                    "time. Give one of them a time, or take the resource off it."
                )


def whole_numbers(numbers: Sequence[int] | Sequence[Sequence[int]]) -> np.ndarray:
    """An array of 64-bit integers if sums of a million of them fit, and otherwise of Python's."""
    array = np.array(numbers, object)
    return array.astype(np.int64) if np.abs(array).max(initial=0) < 2**42 else array


def _refuse_what_cannot_repeat(net: EventGraph) -> None:
    if net.is_weighted:
        raise InputError(
            "A cyclic schedule fires each transition once in a cycle, and this net has weighted "
            "arcs or times that differ by firing. Write out each firing of an iteration as its own "
            "transition. For a net with no resources, 'petrimax convert --expand' does that."
        )
    if net.has_windows and net.windows != "every token":
        raise InputError(
            "A cyclic schedule keeps the max_time of every token, and this net asks for that only "
            "of the last token that a firing waits for. Leave the key out.",
            key="windows",
        )
