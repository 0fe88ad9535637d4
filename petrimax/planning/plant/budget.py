"""A deadline that unwinds a search from wherever it is."""

from __future__ import annotations

from petrimax.core.search import Deadline

_WORK_ALLOWED = 500_000


class OutOfTimeError(Exception):
    """The time limit has passed. Whoever holds the best answer so far catches this."""


class Budget(Deadline):
    """Until it is ``armed`` it allows a little work, so that no time at all gives a schedule."""

    armed = False
    work = 0
    """What the rules have cost so far, in runs visited: a clock that every machine agrees on."""

    def check(self) -> None:
        if (self.armed or self.work > _WORK_ALLOWED) and self.over:
            raise OutOfTimeError
