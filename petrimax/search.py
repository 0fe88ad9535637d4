"""What every search shares: its time limit, its progress reports and its gap."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from typing import Any, TypeAlias

from petrimax import values

Progress: TypeAlias = Callable[[float, str], None]
"""Told the fraction of the work that is done, and what is going on."""


class Deadline:
    """A limit of ``time_limit`` seconds from now. None or inf is no limit.

    >>> Deadline(None).left, Deadline(0).over
    (inf, True)
    """

    def __init__(self, time_limit: Any = None, progress: Progress | None = None) -> None:
        unlimited = time_limit is None or time_limit == math.inf
        self.seconds = math.inf if unlimited else values.number(time_limit, "time_limit", least=0)
        self._progress = progress
        self._started = time.monotonic()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._started

    @property
    def left(self) -> float:
        return max(0.0, self.seconds - self.elapsed)

    @property
    def over(self) -> bool:
        return self.left <= 0

    @property
    def used(self) -> float:
        """The fraction of the time that has gone."""
        return min(1.0, self.elapsed / self.seconds) if self.seconds else 1.0

    def share(self, fraction: float) -> Deadline:
        """A deadline for one stage, with this fraction of the time that is left."""
        return Deadline(self.left * fraction)

    def report(self, text: str, fraction: float = 0.0) -> None:
        """Tell ``progress`` the greater of ``fraction`` and the fraction of the time used."""
        if self._progress is not None:
            self._progress(min(1.0, max(fraction, self.used)), text)


def gap(value: Any, lower_bound: Any) -> float:
    """The most by which ``value`` can exceed the optimum, as a fraction of ``value``.

    >>> gap(200, 190), gap(0, 0)
    (0.05, 0.0)
    """
    if value <= lower_bound:
        return 0.0
    return float((value - lower_bound) / (abs(value) or abs(lower_bound)))
