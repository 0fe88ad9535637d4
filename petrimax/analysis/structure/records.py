"""The small parts of a general net's analysis."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Pump:
    """The proof that a net is unbounded: firings that can repeat for ever, and fill a place.

    Attributes
    ----------
    place
        A place that gains tokens with each repetition.
    prefix
        The transitions to fire first, from the start.
    repeat
        The transitions to fire again and again after that. They leave no place with fewer tokens.

    Examples
    --------
    >>> import petrimax as pm
    >>> net = pm.PetriNet()
    >>> net.add_transition("arrive")
    >>> net.add_place("queue")
    >>> net.add_arc("arrive", "queue")
    >>> pm.analyze(net).unbounded
    Pump(place='queue', prefix=[], repeat=['arrive'])
    """

    place: str
    prefix: list[str]
    repeat: list[str]


@dataclass(frozen=True)
class Extent:
    """How far the search through the markings came, for the words that explain a result.

    ``stopped`` is None if it saw them all. No deadlock is fewer than ``depth`` firings away, unless
    one was found. ``peaks`` and ``ceilings`` enclose the bound of each place. ``lost`` is a firing
    sequence, and a transition that can never fire after it.
    """

    found: int
    stopped: str | None
    depth: int
    peaks: list[int]
    ceilings: list[float]
    lost: tuple[list[str], str] | None
