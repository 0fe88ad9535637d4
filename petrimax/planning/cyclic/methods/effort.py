"""The steps and the time that a search may still spend, and the kernels that it spends them in."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TypeVar

from petrimax.core.compilation import Kernel
from petrimax.core.search import Deadline, Limits, OutOfTimeError

Arrays = TypeVar("Arrays")

# Inner-loop steps between two looks at the clock: a few hundredths of a second in either form.
_COMPILED_SLICE, _PYTHON_SLICE = 20_000_000, 20_000
_PYTHON_COST = 5  # Python is that much slower on the entries of arrays than on those of lists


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
        """A search kernel, and how many of the ``wanted`` steps of ``work`` each to run now.

        The kernel must do nothing when it is asked for 0 steps, which is how it gets compiled.
        """
        self.check()
        function = kernel.pick(0)
        allowed = _PYTHON_SLICE if function is kernel.python else _COMPILED_SLICE
        if function is not kernel.python:
            with self.deadline.paused():
                function(arrays, 0)
        return function, int(min(wanted, self.most - self.steps, max(1, allowed // work)))

    def spent(self, kernel: Kernel[[Arrays, int], int], work: int, steps: int) -> None:
        """Count the steps that a kernel has made, which also bring its compiling nearer."""
        self.steps += steps
        with self.deadline.paused():  # this may import numba
            kernel.pick(_PYTHON_COST * work * steps)
