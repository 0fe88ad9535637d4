"""Judge an order of the resources: its exact least cycle time, or the circuit that rules it out.

With the order fixed, the net is an event graph with time windows, and its cycle time is a cycle
ratio (Hanen's model of the recurrent job shop).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from petrimax.analysis.cycles.window_bounds import Bound, Conflict, Constraints
from petrimax.kernels.positive_circuit import longest_paths
from petrimax.planning.cyclic.problem import Arc, Link, Problem, whole_numbers


class Deadlock(Exception):
    """Each transition on the ``circuit`` waits for the one before it."""

    def __init__(self, circuit: list[int]) -> None:
        self.circuit = circuit


@dataclass(frozen=True)
class Plan:
    """The ``links`` of a problem's free resources, and the ``circuit`` that sets their pace."""

    problem: Problem
    links: Sequence[Link]
    rules: Constraints
    circuit: Bound | None

    @property
    def period(self) -> Fraction:
        """The cycle time in ticks."""
        return Fraction(0) if self.circuit is None else self.circuit.value

    @property
    def cycle_time(self) -> Fraction:
        """The cycle time in the net's unit."""
        return self.problem.grid.time(self.period)

    @cached_property
    def starts(self) -> list[Fraction]:
        """The earliest first firings, in ticks and none before 0, that can repeat."""
        rules, (ticks, cycles) = self.rules, self.period.as_integer_ratio()
        labels, _ = longest_paths(rules.size, rules.tail, rules.head, rules.weights(ticks, cycles))
        return [Fraction(label, cycles) for label in labels]

    @cached_property
    def phases(self) -> np.ndarray:
        """The starts in cycles."""
        return np.array([float(start / self.period) for start in self.starts])


def constraints(size: int, arcs: Sequence[Arc]) -> Constraints:
    """Arcs as the cycle-ratio methods take them."""
    tail, head, time, height, place = map(whole_numbers, zip(*sorted(arcs), strict=True))
    return Constraints(size, place, tail, head, time, height, 1)


def retiming(size: int, arcs: Sequence[Arc], *, strict: bool = False) -> list[int]:
    """Whole shifts of the firings after which no arc that is a place has a negative height.

    With ``strict``, a circuit of height 0 raises `Deadlock` too, and the shifts mean nothing.
    """
    rules = constraints(size, [arc for arc in arcs if arc.place >= 0])
    # A circuit has at most `size` arcs, so one token outweighs all that they count.
    weights = [1 - h * (size + 1) if strict else -h for h in rules.tokens.tolist()]
    shifts, circuit = longest_paths(size, rules.tail, rules.head, whole_numbers(weights))
    if circuit is not None:
        raise Deadlock(rules.arc[circuit].tolist())
    return shifts


def judge(problem: Problem, links: Sequence[Link], arcs: Sequence[Arc] | None = None) -> Plan:
    """The plan of an order, under all its arcs or these. Raises `Deadlock` or `Conflict`."""
    arcs = problem.arcs_with(links) if arcs is None else arcs
    retiming(problem.size, arcs, strict=True)
    rules = constraints(problem.size, arcs)
    return Plan(problem, links, rules, rules.lowest())


def attempt(
    problem: Problem, links: Sequence[Link], arcs: Sequence[Arc] | None = None
) -> Plan | None:
    """Like `judge`, with None for an order that cannot run."""
    try:
        return judge(problem, links, arcs)
    except (Deadlock, Conflict):
        return None
