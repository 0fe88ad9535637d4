"""The places, transitions and arcs of a general net, and their columns in a file."""

from dataclasses import dataclass
from fractions import Fraction

from petrimax.core.schema import Column, Section

SECTIONS = (
    Section(
        "places",
        "add_place",
        (
            Column("name", "name", required=True),
            Column("tokens", "count", default=0),
            Column("time", "duration", default=0),
        ),
    ),
    Section(
        "transitions",
        "add_transition",
        (Column("name", "name", required=True), Column("time", "duration", default=0)),
    ),
    Section(
        "arcs",
        "add_arc",
        (
            Column("from", "name", required=True),
            Column("to", "name", required=True),
            Column("weight", "count", default=1),
        ),
    ),
)


@dataclass(frozen=True)
class PetriPlace:
    """A place of a `PetriNet`.

    Attributes
    ----------
    name
        The place's name.
    tokens
        The tokens that it holds at the start.
    time
        The least time that a token stays.

    Examples
    --------
    >>> import petrimax as pm
    >>> net = pm.PetriNet()
    >>> net.add_place("robot", tokens=1)
    >>> net.places["robot"].tokens
    1
    """

    name: str
    tokens: int = 0
    time: Fraction = Fraction(0)


@dataclass(frozen=True)
class PetriTransition:
    """A transition of a `PetriNet`.

    Attributes
    ----------
    name
        The transition's name.
    time
        The time from a firing, which takes tokens, until the new tokens reach their places.

    Examples
    --------
    >>> import petrimax as pm
    >>> net = pm.PetriNet()
    >>> net.add_transition("weld", time=4)
    >>> print(net.transitions["weld"].time)
    4
    """

    name: str
    time: Fraction = Fraction(0)


@dataclass(frozen=True)
class PetriArc:
    """An arc of a `PetriNet`, from a place to a transition or the other way.

    Attributes
    ----------
    source, target
        The names of its two ends.
    weight
        The tokens that one firing moves along it.

    Examples
    --------
    >>> import petrimax as pm
    >>> net = pm.PetriNet()
    >>> net.add_place("parts")
    >>> net.add_transition("pack")
    >>> net.add_arc("parts", "pack", weight=6)
    >>> net.arcs
    [PetriArc(source='parts', target='pack', weight=6)]
    """

    source: str
    target: str
    weight: int = 1
