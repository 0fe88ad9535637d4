"""The general place/transition net, in which places may be shared and transitions may compete."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping
from datetime import date
from typing import Self

from petrimax.core import values
from petrimax.core.calendar.clock import Duration
from petrimax.core.errors import InputError, quote, suggest
from petrimax.core.model import Model
from petrimax.core.schema import Section
from petrimax.net.graph import EventGraph
from petrimax.net.petri_parts import SECTIONS, PetriArc, PetriPlace, PetriTransition
from petrimax.net.positions import POSITIONS, Positions, position, saved_positions


class PetriNet(Model):
    """A place/transition net with weights and times, in which transitions may compete for tokens.

    A transition is enabled when each place before it holds as many tokens as the arc from there
    weighs. Firing takes those tokens, and puts tokens into each place after it. A marking says how
    many tokens each place holds.

    Parameters
    ----------
    unit
        The unit of every time, such as "hour". Durations such as "90 min" need one.
    start
        The date of time 0. With it, results also give dates.
    timezone
        The zone of its dates, such as "Europe/Berlin", so that daylight saving is counted.
    name
        A title for reports and pictures.

    Attributes
    ----------
    kind
        "petri", as in the model's file.
    clock
        Turns durations and dates into times in the model's unit, and back.
    notes
        Remarks on how the model was read, which results repeat.
    places
        Each `PetriPlace` by its name, in the order they were added.
    transitions
        Each `PetriTransition` by its name, in the order they were added.
    arcs
        A list with each `PetriArc`.
    positions
        The x and y of the nodes that have been placed by hand, by name.

    Raises
    ------
    InputError
        If the unit or the start cannot be read.

    Examples
    --------
    >>> import petrimax as pm
    >>> net = pm.PetriNet()
    >>> net.add_place("robot", tokens=1)
    >>> for job in ("load", "unload"):
    ...     net.add_transition(job, time=2)
    ...     net.add_arc("robot", job)
    ...     net.add_arc(job, "robot")
    >>> net.enabled(), net.is_event_graph
    (['load', 'unload'], False)
    """

    kind = "petri"
    _SECTIONS = (*SECTIONS, POSITIONS)

    def __init__(
        self,
        *,
        unit: str | None = None,
        start: date | str | None = None,
        name: str | None = None,
        timezone: str | None = None,
    ) -> None:
        super().__init__(unit=unit, start=start, name=name, timezone=timezone)
        self.places: dict[str, PetriPlace] = {}
        self.transitions: dict[str, PetriTransition] = {}
        self.arcs: list[PetriArc] = []
        self.positions: Positions = {}
        self._before: dict[str, dict[str, int]] = {}
        self._after: dict[str, dict[str, int]] = {}

    def add_place(self, name: str, tokens: int = 0, time: Duration = 0) -> None:
        """Add a place.

        Parameters
        ----------
        name
            A name that no other place or transition has.
        tokens
            The tokens that it holds at the start. They are ready at time 0.
        time
            The least time that a token stays: a number, or a duration such as "90 min".

        Raises
        ------
        InputError
            If the name is taken, or a value is not valid.
        """
        tokens, held = values.count(tokens, "tokens"), self.clock.duration(time, "time")
        name = self._new_node(name)
        self.places[name] = PetriPlace(name, tokens, held)

    def add_transition(self, name: str, time: Duration = 0) -> None:
        """Add a transition.

        Parameters
        ----------
        name
            A name that no other place or transition has.
        time
            The time from a firing until its tokens reach the places after it. Firings may overlap.

        Raises
        ------
        InputError
            If the name is taken, or the time is not valid.
        """
        taken = self.clock.duration(time, "time")
        name = self._new_node(name)
        self.transitions[name] = PetriTransition(name, taken)

    def add_arc(self, source: str, target: str, weight: int = 1) -> None:
        """Join a place to a transition, or a transition to a place.

        Parameters
        ----------
        source, target
            The names of a place and a transition that the net has, in either order.
        weight
            The tokens that one firing moves along the arc.

        Raises
        ------
        InputError
            If an end is unknown, both ends are of one sort, or the arc is there already.
        """
        source, target = self._node(source, "from"), self._node(target, "to")
        arc = f"from {quote(source)} to {quote(target)}"
        if (source in self.places) == (target in self.places):
            sort, other = ("places", "transition")
            if source in self.transitions:
                sort, other = "transitions", "place"
            raise InputError(f"The arc {arc} joins two {sort}. Put a {other} between them.")
        if target in self._after[source]:
            raise InputError(f"There are two arcs {arc}. Keep one, and give it a weight.")
        weight = values.count(weight, "weight", least=1)
        self._after[source][target] = self._before[target][source] = weight
        self.arcs.append(PetriArc(source, target, weight))

    def set_position(self, name: str, x: float, y: float) -> None:
        """Say where a place or a transition goes in the diagram.

        Parameters
        ----------
        name
            The node's name.
        x, y
            Its centre, in points. y grows downwards.

        Raises
        ------
        InputError
            If there is no such node, or a coordinate is not a number.
        """
        self.positions |= position(self._node(name, "name"), x, y)

    def before(self, name: str) -> dict[str, int]:
        """Find the nodes from which an arc leads to a place or a transition.

        Parameters
        ----------
        name
            The name of the place or the transition.

        Returns
        -------
        dict
            Each arc's weight, by the name of its other end.

        Raises
        ------
        InputError
            If there is no such node.
        """
        return dict(self._before[self._node(name)])

    def after(self, name: str) -> dict[str, int]:
        """Find the nodes to which an arc leads from a place or a transition.

        Parameters
        ----------
        name
            The name of the place or the transition.

        Returns
        -------
        dict
            Each arc's weight, by the name of its other end.

        Raises
        ------
        InputError
            If there is no such node.
        """
        return dict(self._after[self._node(name)])

    @property
    def marking(self) -> dict[str, int]:
        """The tokens in each place at the start."""
        return {name: place.tokens for name, place in self.places.items()}

    def enabled(self, marking: Mapping[str, int] | None = None) -> list[str]:
        """List the transitions that can fire. Times play no part.

        Parameters
        ----------
        marking
            The tokens by place; a place that is left out is empty. By default, those at the start.

        Returns
        -------
        list of str
            The transitions that have all the tokens they need, in the net's order.

        Raises
        ------
        InputError
            If the marking names an unknown place.
        """
        tokens = self._tokens(marking)
        return [
            name
            for name in self.transitions
            if all(tokens[place] >= weight for place, weight in self._before[name].items())
        ]

    def fire(
        self, transitions: str | Iterable[str], marking: Mapping[str, int] | None = None
    ) -> dict[str, int]:
        """Fire a transition, or several in turn. Times play no part, and the net does not change.

        Parameters
        ----------
        transitions
            A transition's name, or a firing sequence.
        marking
            The tokens by place; a place that is left out is empty. By default, those at the start.

        Returns
        -------
        dict
            The tokens in each place afterwards.

        Raises
        ------
        InputError
            If a name is unknown, or a transition lacks a token when its turn comes.
        """
        tokens = self._tokens(marking)
        for given in [transitions] if isinstance(transitions, str) else transitions:
            name = known_name(given, self.transitions, "transition")
            for place, weight in self._before[name].items():
                if tokens[place] < weight:
                    raise InputError(
                        f"{quote(name)} cannot fire. It needs {values.plural(weight, 'token')} in "
                        f"{quote(place)}, which holds {tokens[place]}."
                    )
                tokens[place] -= weight
            for place, weight in self._after[name].items():
                tokens[place] += weight
        return tokens

    @property
    def is_event_graph(self) -> bool:
        """Whether each place has exactly one transition before it and one after."""
        return all(len(self._before[p]) == 1 == len(self._after[p]) for p in self.places)

    def to_net(self) -> EventGraph:
        """Turn a net without choices into an `EventGraph`, which has a cycle time.

        Returns
        -------
        EventGraph
            The same places and transitions. Each transition's time is added to the places after it.

        Raises
        ------
        InputError
            If a place does not have exactly one transition before it and one after.
        """
        if not self.is_event_graph:
            raise InputError(self._why_no_event_graph())
        net = EventGraph(name=self.name, transitions=list(self.transitions))
        net.clock, net.notes = self.clock, list(self.notes)
        if any(transition.time for transition in self.transitions.values()):
            net.notes.append("Each transition's time was added to the places after it.")
        for name, place in self.places.items():
            ((source, produce),) = self._before[name].items()
            ((target, consume),) = self._after[name].items()
            time = self.transitions[source].time + place.time
            net.add_place(
                source, target, time, place.tokens, name=name, produce=produce, consume=consume
            )
        net.positions = dict(self.positions)
        return net

    def copy(self) -> Self:
        """Copy the net.

        Returns
        -------
        PetriNet
            An independent net.
        """
        twin = copy.copy(self)
        for key in ("places", "transitions", "arcs", "positions", "notes"):
            setattr(twin, key, getattr(self, key).copy())
        twin._before = {name: dict(arcs) for name, arcs in self._before.items()}
        twin._after = {name: dict(arcs) for name, arcs in self._after.items()}
        return twin

    def _new_node(self, name: object) -> str:
        text = values.name(name, "name")
        if text in self._before:
            sort = "place" if text in self.places else "transition"
            raise InputError(
                f"There is already a {sort} named {quote(text)}. Arcs find places and transitions "
                "by name, so give each a name of its own.",
                key="name",
            )
        self._before[text], self._after[text] = {}, {}
        return text

    def _node(self, name: object, key: str | None = None) -> str:
        return known_name(name, self._before, "place or transition", key)

    def _tokens(self, marking: Mapping[str, int] | None) -> dict[str, int]:
        if marking is None:
            return self.marking
        return dict.fromkeys(self.places, 0) | {
            known_name(name, self.places, "place", "marking"): values.count(tokens, "marking")
            for name, tokens in marking.items()
        }

    def _why_no_event_graph(self) -> str:
        faults = []
        for place in self.places:
            for arcs, verb, side in (
                (self._after[place], "feeds", "after"),
                (self._before[place], "is fed by", "before"),
            ):
                if len(arcs) != 1:
                    names = values.listing([quote(name) for name in arcs], 4)
                    fault = f"{verb} {names}" if arcs else f"has no transition {side} it"
                    faults.append(f"{quote(place)} {fault}")
                    break
        more = f"; and {len(faults) - 3:,} more" if len(faults) > 3 else ""
        return (
            "This needs an event graph, in which each place has one transition before it and one "
            f"after, but {'; '.join(faults[:3])}{more}. 'petrimax analyze' says how to get one "
            "from this net, and 'petrimax simulate' plays the net as it is."
        )

    def _records(self, section: Section) -> Iterable[object]:
        if section is POSITIONS:
            return saved_positions(self.positions)
        return super()._records(section)


def known_name(name: object, known: Mapping[str, object], sort: str, key: str | None = None) -> str:
    """The name of a node that must be among those ``known``."""
    text = values.name(name, key)
    if text not in known:
        hint = suggest(text, known) or " Add it first."
        raise InputError(f"There is no {sort} {quote(text)}.{hint}", key=key)
    return text
