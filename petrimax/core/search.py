"""What every search shares: its options, its deadline, its best answer and that answer's quality.

A search takes the same five options everywhere, and `Limits.of` checks them:

``time_limit``
    Seconds after which the best answer so far is returned. ``math.inf`` is no limit. Left out,
    the search makes its usual effort.
``iterations``
    Steps after which the search stops. Given without a ``time_limit``, it is the only limit, so
    the answer is the same on every machine.
``seed``
    The seed of the search's random choices.
``gap``
    Stop once it is proven that at most this share of the answer's value can still be saved.
``progress``
    A function that is told how far the search has come.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from typing import Generic, TypeAlias, TypedDict, TypeVar

from petrimax.core import values
from petrimax.core.errors import InputError

Progress: TypeAlias = Callable[[float, str], None]
"""Told the fraction of the work that is done, and what is going on."""

Amount: TypeAlias = float | Fraction
Solution = TypeVar("Solution")

INTERRUPTED = "The search was interrupted, so this is the best answer found until then."


class SearchOptions(TypedDict, total=False):
    """The five options, for a function that hands them on to a search."""

    time_limit: float | None
    iterations: int | None
    seed: int
    gap: float
    progress: Progress | None


class UsualLimit(float):
    """The default of a ``time_limit``. Unlike a limit that the user gave, iterations lift it."""


@dataclass(frozen=True)
class Limits:
    """The options of a search, checked. ``timed`` says that the user chose the ``seconds``."""

    seconds: float = math.inf
    timed: bool = False
    iterations: int | None = None
    seed: int = 0
    gap: float = 0.0
    progress: Progress | None = None

    @classmethod
    def of(
        cls,
        time_limit: float | None = None,
        iterations: int | None = None,
        seed: int = 0,
        gap: float = 0.0,
        progress: Progress | None = None,
    ) -> Limits:
        """Check what a user gave. With no ``time_limit``, the clock does not stop the search.

        >>> Limits.of(UsualLimit(10)).seconds, Limits.of(UsualLimit(10), iterations=5).seconds
        (10.0, inf)
        """
        usual = isinstance(time_limit, UsualLimit)
        if iterations is not None:
            iterations = values.count(iterations, "iterations")
        if (gap := values.number(gap, "gap", least=0)) >= 1:
            raise InputError("The gap is a fraction below 1. Write 0.01 for 1%.", key="gap")
        seconds = math.inf if usual and iterations is not None else _seconds(time_limit)
        timed = time_limit is not None and not usual
        return cls(seconds, timed, iterations, values.count(seed, "seed"), gap, progress)

    def start(self) -> Deadline:
        """A deadline that begins now."""
        return Deadline(self.seconds, self.progress)


def _seconds(time_limit: float | None) -> float:
    unlimited = time_limit is None or time_limit == math.inf
    return math.inf if unlimited else values.number(time_limit, "time_limit", least=0)


class OutOfTimeError(Exception):
    """Unwinds a search from `Deadline.check` to the nearest `Deadline.stoppable`."""


class Deadline:
    """A limit of ``time_limit`` seconds from now, which Ctrl-C brings forward. None is no limit.

    Each stage of a search takes a part of it with `share` or `at_most`. The parts report to the
    same ``progress``, and Ctrl-C ends all of them.

    >>> Deadline(None).left, Deadline(0).over
    (inf, True)
    """

    def __init__(self, time_limit: float | None = None, progress: Progress | None = None) -> None:
        self.seconds = _seconds(time_limit)
        self._progress = progress
        self._started = time.monotonic()
        self._whole = self
        self._interrupted = False
        self._notes: dict[str, None] = {}
        self._excused = 0.0  # in all, or for a stage, before it began

    @property
    def notes(self) -> tuple[str, ...]:
        """What the result should tell the user about how the time was spent."""
        return tuple(self._whole._notes)

    def note(self, text: str) -> None:
        """Add to the `notes`, once."""
        self._whole._notes[text] = None

    @property
    def interrupted(self) -> bool:
        """Whether Ctrl-C has ended the search."""
        return self._whole._interrupted

    @property
    def elapsed(self) -> float:
        excused = self._whole._excused - (0.0 if self is self._whole else self._excused)
        return time.monotonic() - self._started - excused

    @property
    def left(self) -> float:
        return 0.0 if self.interrupted else max(0.0, self.seconds - self.elapsed)

    @property
    def left_in_all(self) -> float:
        """The seconds that are left for this stage and all those after it."""
        return self._whole.left

    @property
    def over(self) -> bool:
        return self.left <= 0

    @property
    def used(self) -> float:
        """The fraction of the time that has gone."""
        return min(1.0, self.elapsed / self.seconds) if self.seconds else 1.0

    def share(self, fraction: float) -> Deadline:
        """A deadline for one stage, with this fraction of the time that is left."""
        return self.at_most(self.left * fraction if fraction else 0.0)

    def at_most(self, seconds: float) -> Deadline:
        """A deadline for one stage, which ends after these seconds or with this one."""
        return self._stage(min(seconds, self.left))

    def at_least(self, seconds: float) -> Deadline:
        """A deadline for a stage that must have these seconds, even if the time is up."""
        return self._stage(max(seconds, self.left))

    def _stage(self, seconds: float) -> Deadline:
        stage = Deadline(seconds)
        stage._whole, stage._excused = self._whole, self._whole._excused
        return stage

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Leave out the time that the block takes, as for compiling on a first run."""
        before = time.monotonic()
        try:
            yield
        finally:
            self._started += time.monotonic() - before

    @contextmanager
    def excusing(self, beyond: float = 0.0) -> Iterator[None]:
        """Leave out of every stage the time that the block takes ``beyond`` these seconds."""
        before = time.monotonic()
        try:
            yield
        finally:
            self._whole._excused += max(0.0, time.monotonic() - before - beyond)

    def check(self) -> None:
        """Leave the search if the time is up, for code too deep to return its answer itself."""
        if self.over:
            raise OutOfTimeError

    @contextmanager
    def stoppable(self, has_answer: Callable[[], bool] = lambda: True) -> Iterator[None]:
        """Let Ctrl-C or `check` end the block, and go on after it with the best answer so far.

        While ``has_answer`` is false there is nothing to return, so Ctrl-C ends the program.
        """
        try:
            yield
        except OutOfTimeError:
            pass
        except KeyboardInterrupt:
            self._whole._interrupted = True
            if not has_answer():
                raise

    def report(self, text: str, fraction: float = 0.0) -> None:
        """Tell ``progress`` the greater of ``fraction`` and the fraction of the time used."""
        whole = self._whole
        if whole._progress is not None:
            whole._progress(min(1.0, max(fraction, whole.used)), text)


@dataclass(frozen=True)
class Quality:
    """How good an answer is: its ``value``, and a proven ``bound`` that no answer is below."""

    value: Amount
    bound: Amount

    @property
    def proven(self) -> bool:
        """Whether the answer is optimal."""
        return bool(self.value <= self.bound)

    @property
    def gap(self) -> float:
        """The largest share of ``value`` that a better answer could save.

        >>> Quality(200, 190).gap, Quality(0, 0).gap
        (0.05, 0.0)
        """
        if self.proven:
            return 0.0
        return abs(float((self.value - self.bound) / (self.value or self.bound)))

    def sentence(self, measure: str, show: Callable[[Amount], str] = values.show) -> str:
        """The quality in words. ``measure`` names the value, and ``show`` spells an amount of it.

        >>> print(Quality(101, 11).sentence("cost"))
        This may not be optimal: the cost cannot be less than 11, so a better answer could save
        at most 90% of it.
        >>> Quality(20, 20).sentence("cost")
        'This is proven optimal.'
        """
        if self.proven:
            return "This is proven optimal."
        if not self.gap < 1:
            return f"This may not be optimal, and no useful bound on the {measure} is known."
        return (
            f"This may not be optimal: the {measure} cannot be less than {show(self.bound)}, "
            f"so a better answer could save at most {gap_text(self.gap)} of it."
        )


def gap_text(gap: float) -> str:
    """A gap as a percentage of two digits. It is rounded up, so that "at most" stays true.

    >>> gap_text(0.05), gap_text(0.01234), gap_text(1e-9)
    ('5%', '1.3%', '0.0001%')
    """
    percent = max(100 * gap, 1e-4)
    decimals = max(0, 1 - math.floor(math.log10(percent)))
    return f"{math.ceil(round(percent * 10**decimals, 9)) / 10**decimals:g}%"


class BestSoFar(Generic[Solution]):
    """The best solution that a search has found, and the highest bound that it has proven.

    Both are sound at every moment, so the search can be stopped anywhere. ``value_of`` gives what
    is minimised. ``beats`` replaces the comparison of values where something else counts first.

    >>> best = BestSoFar(len, "three", gap=0.25)
    >>> best.offer("seventeen"), best.offer("four"), best.settled
    (False, True, False)
    >>> best.prove(3)
    >>> best.solution, best.settled, best.quality.proven
    ('four', True, False)
    """

    def __init__(
        self,
        value_of: Callable[[Solution], Amount],
        first: Solution | None = None,
        *,
        bound: Amount = -math.inf,
        gap: float = 0.0,
        beats: Callable[[Solution, Solution], bool] | None = None,
    ) -> None:
        self._value_of, self._beats, self._gap = value_of, beats, gap
        self._solution = first
        self.bound = bound

    @property
    def found(self) -> bool:
        """Whether there is a solution yet."""
        return self._solution is not None

    @property
    def solution(self) -> Solution:
        """The best solution, once one is `found`."""
        assert self._solution is not None
        return self._solution

    @property
    def value(self) -> Amount:
        """The value of the best solution, which is infinite until there is one."""
        return math.inf if self._solution is None else self._value_of(self._solution)

    @property
    def quality(self) -> Quality:
        return Quality(self.value, min(self.bound, self.value))

    @property
    def settled(self) -> bool:
        """Whether to stop: the solution is within the gap asked for, or there is proven none."""
        return self.quality.proven or (self.found and self.quality.gap <= self._gap)

    def offer(self, solution: Solution | None) -> bool:
        """Keep ``solution`` if it is better than the best so far, and say whether it was."""
        if solution is None:
            return False
        if self._solution is None or self._beats is None:
            better = self._solution is None or self._value_of(solution) < self.value
        else:
            better = self._beats(solution, self._solution)
        if better:
            self._solution = solution
        return bool(better)

    def prove(self, bound: Amount) -> None:
        """Note that no solution has a value below ``bound``."""
        self.bound = max(self.bound, bound)
