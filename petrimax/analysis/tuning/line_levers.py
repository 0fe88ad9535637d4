"""The levers of a flow line, each of which may move several places of its net."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np

from petrimax.analysis.tuning.levers import Count, Levers, TimeLever
from petrimax.net.graph import EventGraph, store
from petrimax.net.line import FlowLine, random_times
from petrimax.net.line_net import place_roles
from petrimax.net.line_parts import mean


class LineLevers(Levers):
    """Counts of machines, buffer slots and recycled batches; times of machines and links.

    A time's number is its place: that of the machine's self-loop, or of the link.
    """

    noun = "machine, buffer or recycled link"

    def __init__(self, line: FlowLine, net: EventGraph) -> None:
        self.net, self._line, self._roles = net, line.copy(), place_roles(line)
        self.has_random_times = bool(random_times(line))
        names = store(net).names()
        loops = {r.machine: place for place, r in enumerate(self._roles) if r.role == "machine"}
        numbers: dict[Count, int] = {}
        self.count_of = np.full((len(names), 2), -1)
        carrying = {place: [place] for place in loops.values()}
        against: dict[int | None, int] = {}
        for place, (role, machine, index) in enumerate(self._roles):
            link = None if index is None else line.links[index]
            if link is None:
                counts = [Count(names[place], role, machine, line.machines[machine].count)]
            elif role == "link":
                carrying[place] = [place]
                if link.source in loops:
                    carrying[loops[link.source]].append(place)
                recycle = Count(names[place], "recycle", names[place], link.recycle, index or 0)
                counts = [recycle] if link.recycle else []
            else:
                against[index] = place
                # Each machine that feeds a full buffer holds a batch too.
                feeder = line.machines[link.source]
                counts = [
                    Count(
                        f"buffer of {machine}", role, machine, line.machines[machine].buffer or 0
                    ),
                    Count(names[loops[feeder.name]], "machine", feeder.name, feeder.count),
                ]
            self.count_of[place, : len(counts)] = [
                numbers.setdefault(c, len(numbers)) for c in counts
            ]
        self._counts, self.counts = list(numbers), len(numbers)

        self._times_of: list[list[TimeLever]] = [[] for _ in names]
        for place, places in carrying.items():
            _, machine, index = self._roles[place]
            time = mean((line.machines[machine] if index is None else line.links[index]).time)
            back = (against[index],) if index in against else ()
            lever = TimeLever(place, names[place], time, tuple(places), back)
            for carrier in places if time > 0 else ():
                self._times_of[carrier].append(lever)

    def count_names(self, counts: Sequence[int] | None = None) -> list[str]:
        return [self._counts[n].name for n in (range(self.counts) if counts is None else counts)]

    def count(self, number: int) -> Count:
        return self._counts[number]

    def times_on(self, places: np.ndarray) -> list[TimeLever]:
        return list(dict.fromkeys(t for place in places.tolist() for t in self._times_of[place]))

    def chains(self, circuit: np.ndarray) -> dict[int, int]:
        return {}  # each machine's self-loop is a circuit of its own

    def changed(self, added: Mapping[int, int], cuts: Mapping[TimeLever, Fraction]) -> FlowLine:
        line = self._line.copy()
        for number, amount in added.items():
            _, kind, site, now, link = self._counts[number]
            if kind == "recycle":
                line.set_link(link, recycle=now + amount)
            else:
                line.set_machine(site, **{"count" if kind == "machine" else kind: now + amount})
        for lever, cut in cuts.items():
            _, machine, index = self._roles[lever.number]
            if index is None:
                line.set_machine(machine, time=lever.time - cut)
            else:
                line.set_link(index, time=lever.time - cut)
        return line
