"""The options of a routing, and their defaults."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from petrimax.core.calendar.clock import Duration
from petrimax.core.search import UsualLimit

TIME_LIMIT = UsualLimit(10)  # seconds: about as long as someone waits at a prompt


@dataclass(frozen=True)
class Options:
    """The options of `route`, which a plan keeps for its re-plans."""

    method: str = "optimal"
    sequence: str | Sequence[str] | None = None
    repair: bool = True
    uncapacitated: bool = False
    time_limit: float | None = TIME_LIMIT
    iterations: int | None = None
    gap: float = 0.0
    seed: int = 0
    min_connection: Duration = 0
