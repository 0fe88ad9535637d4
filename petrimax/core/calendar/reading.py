"""What the calendar knows of the file that is being read: its version, and what it has said."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from petrimax.core.errors import warn


@dataclass
class Reading:
    """The state of reading one file. Values given in Python are read like an unmarked file's.

    ``version`` is the one that the file states. ``counts_hours`` is true if some of its instants,
    such as "00:30" in a plan that starts at 06:00, look like hours counted from the start.
    """

    version: int | None = None
    is_file: bool = False
    counts_hours: bool = False
    said: set[str] = field(default_factory=set)


_current: ContextVar[Reading | None] = ContextVar("reading", default=None)


def current() -> Reading:
    """The reading that is under way, or a fresh one outside any file."""
    return _current.get() or Reading()


def file_of_version(version: int | None) -> AbstractContextManager[None]:
    """Read times by the rules of a file that states this version, or none."""
    return _during(Reading(version, is_file=True))


def many_times() -> AbstractContextManager[None]:
    """Read a list of times that is no model's file, with one warning of each kind for them all."""
    return _during(Reading())


@contextmanager
def _during(reading: Reading) -> Iterator[None]:
    token = _current.set(reading)
    try:
        yield
    finally:
        _current.reset(token)


def warn_once(topic: str, message: str) -> None:
    """Warn, unless this file has had a warning on the topic."""
    said = current().said
    if topic not in said:
        said.add(topic)
        warn(message)
