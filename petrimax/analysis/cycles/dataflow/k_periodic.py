"""K-periodic schedules of a strongly connected part, and K-Iter, which refines them.

In a K-periodic schedule a transition's first K firings have times of their own, and the later ones
repeat that pattern. The least period of such a schedule is a maximum cycle ratio on a graph of K
nodes for each transition, and it bounds the true period from above. K-Iter (Bodin, Munier-Kordon
and Dupont de Dinechin, 2016) starts with one pass through each transition's phases. It raises K
only on the critical circuit, until that circuit is expanded as far as its own iteration. Then the
bound is the period.

Here a schedule is given by its ``repeats``: how often each pattern recurs in the part's iteration.
With every one at 1, the graph is the part's expansion.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from petrimax.analysis.cycles.dataflow.channels import Part, Time, Walk, spread, strong_parts
from petrimax.kernels.cycle_ratio import TokenFreeCircuit, solve
from petrimax.kernels.positive_circuit import longest_paths
from petrimax.kernels.ratio_proof import TOLERANCE, CycleRatio, Graph, as_graph
from petrimax.kernels.widths import NARROW, limit_of
from petrimax.net import dataflow
from petrimax.net.dataflow import Indices


class Patterns(NamedTuple):
    """The constraints between the firings of the patterns. An arc's tokens may be negative."""

    graph: Graph
    place: Indices  # of each arc, by its position in the part
    firing: Indices  # of each arc: that of its source, within the pattern
    unit: int  # the tokens that stand for one iteration of the part

    def shifted(self, shift: Indices) -> Graph:
        """The graph with each node moved by some tokens, which changes no circuit's total."""
        _, source, target, _, tokens, _ = self.graph
        return self.graph._replace(tokens=tokens + shift[target] - shift[source])


def _choices(part: Part, repeats: Indices) -> tuple[Indices, Indices, Indices]:
    """For each place: a step, the steps in its source's pattern, and that pattern's firings.

    As the target's pattern recurs, the token that a firing waits for moves through the source's
    pattern by multiples of the step.
    """
    made, used = part.flow // repeats[part.tail], part.flow // repeats[part.head]
    step = np.gcd(made, used)
    return step, made // step, (part.firings // repeats)[part.tail]


def size(part: Part, repeats: Indices) -> float:
    """About how many nodes and arcs `patterns` makes; infinite if its tokens would overflow."""
    _, steps, suppliers = _choices(part, repeats)
    nodes = (part.firings // repeats).astype(float)
    if (unit := math.lcm(*np.unique(repeats).tolist())) > 1:
        # An arc reaches back over the initial tokens, and over a few patterns at either end.
        initial = part.channels.net.tokens[part.places] / part.flow
        iterations = initial + 3 / repeats[part.tail] + 1 / repeats[part.head]
        if unit > limit_of(NARROW) / max(1, iterations.max() * nodes.sum()):
            return math.inf
    return float(nodes.sum() + nodes[part.head] @ np.minimum(steps, suppliers))


def patterns(part: Part, repeats: Indices) -> Patterns:
    """Join each firing to each one that ever supplies it, by the fewest tokens between the two."""
    channels, made, length = part.channels, part.channels.made, part.firings // repeats
    step, steps, suppliers = _choices(part, repeats)
    arc, waiting = spread(length[part.head])
    last = channels.last_token(part.places[arc], waiting)
    # A firing that takes nothing from a place, and follows the one before it, needs no arc.
    is_idle = last == channels.last_token(part.places[arc], waiting - 1)
    needed = ~(is_idle & part.is_serial[part.head[arc]])
    arc, waiting, last = arc[needed], waiting[needed], last[needed]
    # Go through the tokens that a firing can wait for, or the suppliers if those are fewer.
    row, supplier = spread(np.minimum(steps, suppliers)[arc])
    arc, waiting, last = arc[row], waiting[row], last[row]
    place, stride = part.places[arc], step[arc]
    by_token = np.flatnonzero((steps <= suppliers)[arc])
    wanted = -last[by_token] // stride[by_token] + 1 + supplier[by_token]
    supplier[by_token] = made.firing(place[by_token], last[by_token] + wanted * stride[by_token])
    back = (made.before(place, supplier) - last) // stride + 1  # steps to its first such token
    kept = last + back * stride <= made.before(place, supplier + 1)
    kept[by_token] = back[by_token] == wanted

    unit = math.lcm(*np.unique(repeats).tolist())
    tokens = back * (unit // (part.flow // step))[arc]
    layers = [np.stack((arc, supplier, waiting, tokens))[:, kept]]
    room = 2 * dataflow.MOST_EXPANDED
    while True:  # firings end in order, so a short phase's tokens queue behind a longer one's
        slower = channels.slower[channels.time_at(part.places[layers[-1][0]], layers[-1][1])]
        if not slower.any():
            break
        if (room := room - int(np.count_nonzero(slower))) < 0:
            raise dataflow.too_large(f"more than {dataflow.MOST_EXPANDED:,} transitions and places")
        arc, supplier, waiting, tokens = layers[-1][:, slower > 0]
        wraps, supplier = np.divmod(supplier - slower[slower > 0], suppliers[arc])
        tokens = tokens - wraps * (unit // repeats)[part.tail[arc]]
        layers.append(np.stack((arc, supplier, waiting, tokens)))
    arc, supplier, waiting, tokens = np.concatenate(layers, axis=1)

    first, at = np.cumsum(length) - length, channels.time_at(part.places[arc], supplier)
    ends = first[part.tail[arc]] + supplier, first[part.head[arc]] + waiting
    grid = channels.grid and (channels.grid[0][at], channels.grid[1])
    graph = as_graph(int(length.sum()), *ends, channels.time[at], tokens, grid)
    return Patterns(graph, arc, supplier, unit)


@dataclass(frozen=True)
class Schedule:
    """The fastest schedule with these repeats, which shows that the period is at most `pace`."""

    part: Part
    repeats: Indices
    patterns: Patterns
    shift: Indices
    best: CycleRatio

    @property
    def pace(self) -> Time:
        """The period of one iteration of the whole net."""
        return self.best.time * self.patterns.unit * self.part.laps / self.best.tokens

    def walk(self) -> Walk:
        """The critical circuit of a schedule whose repeats are all 1."""
        arcs, (_, place, firing, _) = self.best.circuit, self.patterns
        return Walk(self.part, self.part.places[place[arcs]], firing[arcs])

    def verify(self) -> bool:
        """Whether the schedule keeps every constraint, when those are made anew from the net."""
        graph = patterns(self.part, self.repeats).shifted(self.shift)
        return replace(self.best, graph=graph).verify()

    def critical_places(self) -> Indices | None:
        """The net's places on circuits of firings at this pace; None if too many firings pass them.

        Such circuits are critical here too. But where repeats differ, a circuit here may join waits
        that never follow each other, so those places are expanded as far as their own iteration.
        """
        part, found = self.part, []
        arcs = np.unique(self.patterns.place[self.best.critical_arcs()])
        least = self.pace if part.channels.grid else self.pace * (1 - 2 * TOLERANCE)
        for places in strong_parts(part.channels.net, part.places[arcs]):
            repeats = self.repeats[part.tail[np.isin(part.places, places)]]
            if repeats.min() == repeats.max() or len(places) == 1:
                found.append(places)
            elif (inner := Part(part.channels, places)).size > dataflow.MOST_EXPANDED:
                return None
            elif (exact := expanded(inner)).pace >= least:
                found.append(places[exact.patterns.place[exact.best.critical_arcs()]])
        return np.concatenate(found)


def fastest(part: Part, repeats: Indices) -> tuple[Schedule | None, Indices]:
    """The best schedule with these repeats, if any, and the circuit that limits or forbids it.

    The circuit is given by the positions of its places in the part.
    """
    made = patterns(part, repeats)
    n, source, target, _, tokens, _ = made.graph
    shift = np.zeros(n, np.int64)
    if tokens.min() < 0:  # the cycle-ratio kernel takes no negative tokens
        order = np.argsort(source, kind="stable")
        labels, circuit = longest_paths(n, source[order], target[order], -tokens[order])
        if circuit is not None:
            return None, made.place[order[circuit]]
        shift = np.array(labels, np.int64)
    try:
        best, _ = solve(made.shifted(shift))
    except TokenFreeCircuit as error:
        return None, made.place[error.arcs]
    assert best is not None  # every firing has a supplier, so there is a circuit
    return Schedule(part, repeats, made, shift, best), made.place[best.circuit]


def expanded(part: Part) -> Schedule:
    """The schedule of the part's whole expansion, whose pace is the period; or a deadlock."""
    schedule, circuit = fastest(part, np.ones_like(part.cycles))
    if schedule is None:
        raise part.channels.deadlock(part.places[circuit])
    return schedule


def refined(part: Part, repeats: Indices, circuit: Indices) -> Indices:
    """The repeats with which each pattern on a circuit holds whole iterations of that circuit."""
    on_it, finer = np.unique(part.tail[circuit]), repeats.copy()
    finer[on_it] = np.gcd(repeats[on_it], np.gcd.reduce(part.cycles[on_it]))
    return finer
