"""A deadline that unwinds a search from wherever it is."""

from __future__ import annotations

from petrimax.search import Deadline


class OutOfTimeError(Exception):
    """The time limit has passed. Whoever holds the best answer so far catches this."""


class Budget(Deadline):
    """It bites only once it is ``armed``, so that even no time at all gives a first schedule."""

    armed = False
    work = 0
    """What the rules have cost so far, in runs visited: a clock that every machine agrees on."""

    def check(self) -> None:
        if self.armed and self.over:
            raise OutOfTimeError
