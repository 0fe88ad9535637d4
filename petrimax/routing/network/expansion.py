"""The cargo to be moved, and the time-expanded network that is built for it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from petrimax.routing.methods.dag_paths import Ints
from petrimax.routing.model import Chain, Order
from petrimax.routing.network.timetable import Call
from petrimax.routing.problem import Problem


class Demand(NamedTuple):
    """Cargo to be moved: an order, or what is left of its journey. Amounts are per unit."""

    site: str
    ready: Fraction
    goal: str
    due: Fraction | None
    quantity: float
    penalty: float
    must: bool
    spent: float = 0.0
    aboard: Call[Fraction] | None = None
    opens: Fraction | None = None
    """The time of a re-plan, before which no demand can leave."""
    late_cost: float | None = None
    """The cost of each unit of time after ``due``. With None, it cannot be late."""
    spare: Fraction = Fraction(0)
    """The least spare time at a connection, which is the same for all demands."""
    connects: bool = False
    """Whether it has come by some leg, so that its next one is a connection."""

    @property
    def deadline(self) -> Fraction | None:
        """The time after which it may not arrive."""
        return self.due if self.late_cost is None else None

    @property
    def start(self) -> Fraction:
        return self.ready if self.opens is None else max(self.ready, self.opens)

    @classmethod
    def of(cls, order: Order) -> Demand:
        journey = order.source, order.release, order.target, order.due
        terms = order.quantity, order.penalty or 0.0, order.penalty is None
        return cls(*journey, *terms, late_cost=order.late_cost)


@dataclass
class Booked:
    """Capacity that other cargo holds: by kind, row and departure, and by site and period."""

    legs: dict[tuple[int, int, float], float] = field(default_factory=dict)
    stays: list[tuple[str, Fraction, Fraction, float]] = field(default_factory=list)
    dispatches: list[tuple[int, Fraction]] = field(default_factory=list)
    """The row and the departure of each of its trucks that further cargo might join."""


@dataclass(frozen=True, eq=False)
class Expansion:
    """A problem, and for each arc its ``kind`` and the ``row`` of its site, machine or leg."""

    chain: Chain
    demands: Sequence[Demand]
    capacitated: bool
    problem: Problem
    scale: int
    kind: Ints
    row: Ints
    whole_until: Sequence[float]
    """For each demand, the tick after which repeats are missing, or infinity."""
    longest_drive: float
    """In ticks. Infinite if drives that could pay are missing."""
    brief: bool
    """Whether the repeats were kept few, for the sake of a quick proof."""

    @cached_property
    def times(self) -> np.ndarray:
        return np.array([time / self.scale for time in self.problem.network.time])

    @cached_property
    def goals(self) -> Ints:
        """Each demand's destination. The problem's goal lies beyond it if lateness has a price."""
        index = {name: k for k, name in enumerate(self.chain.sites)}
        return np.array([index[demand.goal] for demand in self.demands], dtype=np.int64)

    @property
    def cut(self) -> np.ndarray:
        return np.array([end < math.inf for end in self.whole_until], dtype=bool)

    def time(self, node: int) -> float:
        return float(self.problem.network.time[node] / self.scale)
