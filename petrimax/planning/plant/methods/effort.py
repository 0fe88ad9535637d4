"""The effort that a search has spent, by the clock and by a count that is the same everywhere."""

from __future__ import annotations

from dataclasses import dataclass

from petrimax.core.search import Deadline

VISITS_PER_STEP = 6
"""A step of the search takes about as long as building this many runs of a schedule."""

_WORK_FOR_A_FIRST_ANSWER = 500_000  # a fraction of a second, so even no time gives a schedule


@dataclass
class Effort:
    """A deadline, and the ``work`` done so far, counted in visits to runs.

    The default search is limited by work, so that every machine gives the same schedule.
    """

    deadline: Deadline
    has_answer: bool = False
    work: int = 0

    def check(self) -> None:
        """Leave the search if the time is up, except for a little work on a first answer."""
        if self.has_answer or self.work > _WORK_FOR_A_FIRST_ANSWER:
            self.deadline.check()
