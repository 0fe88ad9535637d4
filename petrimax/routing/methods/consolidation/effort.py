"""How much searching is left: in seconds, or in steps where the answer must be repeatable."""

from __future__ import annotations

import math

from petrimax.core.search import Deadline, Limits
from petrimax.routing.methods.optimal import MOST_NODES, NODES_PER_SECOND


class Effort:
    """A step is one linear or integer program, or one run of a local search."""

    def __init__(self, limits: Limits, deadline: Deadline) -> None:
        self.limits, self.deadline = limits, deadline
        self._steps = math.inf if limits.iterations is None else limits.iterations

    def part(self, share: float) -> Effort:
        """A share of what is left, for one stage. Its steps count as spent."""
        part = Effort(self.limits, self.deadline.share(share))
        if math.isfinite(self._steps):
            part._steps = math.ceil(share * self._steps)
            self._steps -= part._steps
        return part

    @property
    def over(self) -> bool:
        return self._steps <= 0 or self.deadline.over

    def step(self, seconds: float = math.inf) -> tuple[float, int | None]:
        """Count a step, and give the seconds and the nodes that its integer program may take."""
        self._steps -= 1
        if self.limits.iterations is None:
            return min(seconds, self.deadline.left), None
        return self.deadline.left, int(min(seconds * NODES_PER_SECOND, MOST_NODES))

    def enough(self, cost: float, bound: float) -> bool:
        """Whether a cost is within the gap that was asked for, but for rounding."""
        return bound >= cost * (1 - self.limits.gap - 1e-9)
