"""The steps and the time that a search may still spend, and the kernels that it spends them in."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TypeVar

from petrimax.core.compilation import Kernel, keeping
from petrimax.core.search import Deadline, Limits, OutOfTimeError

Arrays = TypeVar("Arrays")


class Effort:
    """Counts steps, which are moves of the tabu search or nodes of the branching."""

    def __init__(self, limits: Limits, deadline: Deadline) -> None:
        self.limits, self.deadline, self.steps = limits, deadline, 0
        self.most = math.inf if limits.iterations is None else limits.iterations

    @property
    def over(self) -> bool:
        """Whether the steps or the time have run out."""
        return self.steps >= self.most or self.deadline.over

    def check(self) -> None:
        """Leave the search if they have."""
        if self.over:
            raise OutOfTimeError

    def report(self, text: str) -> None:
        """Tell the user's ``progress`` what is going on."""
        self.deadline.report(text, self.steps / max(1, self.most))

    def next_slice(
        self, kernel: Kernel[[Arrays, int], int], arrays: Arrays, work: int, wanted: int
    ) -> tuple[Callable[[Arrays, int], int], int]:
        """A search kernel, and how many of the ``wanted`` steps of ``work`` each to run now."""
        self.check()

        def run(arrays: Arrays, steps: int) -> int:
            with keeping(self.deadline):
                return kernel.run(arrays, steps)

        return run, int(min(wanted, self.most - self.steps, kernel.slice(work)))

    def spent(self, kernel: Kernel[[Arrays, int], int], work: int, steps: int) -> None:
        """Count the steps that a kernel has made."""
        self.steps += steps
