"""The timed event graph."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from fractions import Fraction
from types import MappingProxyType, SimpleNamespace
from typing import TYPE_CHECKING, Any, Protocol, Self, TypeAlias, TypedDict, Unpack, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from petrimax.core import distributions, values
from petrimax.core.calendar.clock import Duration, Instant
from petrimax.core.errors import InputError, quote, suggest, warn
from petrimax.core.model import Model, wrong_kind
from petrimax.core.schema import Column, Rows, Section
from petrimax.net import bulk, place_values, resources
from petrimax.net.names import Names
from petrimax.net.places import Places, PlaceStore
from petrimax.net.positions import POSITIONS, Positions, position, saved_positions
from petrimax.net.resources import RESOURCES, SETUPS, PlaceSetup, SharedResource

if TYPE_CHECKING:
    import networkx

    from petrimax.net.dataflow import Expansion

PLACES = Section(
    "places",
    "add_place",
    (
        Column("name", "name"),
        Column("from", "name", required=True),
        Column("to", "name", required=True),
        Column("time", "duration", default=0),
        Column("tokens", "count", default=0),
        Column("max_time", "duration"),
        Column("produce", "counts", default=1),
        Column("consume", "counts", default=1),
        Column("uses", "names", since=2),
        Column("holds", "names", since=2),
    ),
)
TIMETABLE = Section(
    "timetable",
    "_add_to_timetable",
    (Column("transition", "name", required=True), Column("at", "instant", required=True)),
)
KEEP: Any = object()
"""The default of an argument that stays as it is unless given, where None has a meaning."""


class FrozenDistribution(Protocol):
    """A distribution of ``scipy.stats`` with its parameters set."""

    def mean(self) -> object: ...


Time: TypeAlias = Duration | distributions.Distribution | FrozenDistribution
"""A fixed or a random time. Text may spell either, as "90 min" and "uniform(2, 4)" do."""


class Settings(TypedDict, total=False):
    """The keywords that `EventGraph.from_arrays` passes on to the constructor."""

    unit: str | None
    start: date | str | None
    timezone: str | None
    name: str | None
    inputs: Iterable[str]
    outputs: Iterable[str]
    period: Duration | None
    windows: str


class EventGraph(Model):
    """A timed Petri net in which each place has one transition before it and one after.

    A transition is an event that happens, or fires, again and again. A place makes one transition
    wait for another. With firings counted from 1, it means ``x_target(k) ≥ x_source(k - tokens) +
    time``, and its initial tokens are ready at time 0.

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
    transitions
        Names, in the order that results should list them. Places add any others.
    inputs
        The transitions that fire when the outside says so.
    outputs
        The transitions that the outside watches.
    period
        The time after which the net's timetable repeats, if it has one.
    windows
        Whether a place's ``max_time`` binds "every token", or only the "last token" that a firing
        waits for.

    Attributes
    ----------
    kind
        "net", as in the model's file.
    clock
        Turns durations and dates into times in the model's unit, and back.
    notes
        Remarks on how the model was read, which results repeat.
    timetable
        Each transition's planned time within the period, as set by `set_timetable`.
    positions
        The x and y of the nodes that `set_position` has pinned, by name.

    Raises
    ------
    InputError
        If a name is given twice, or a setting cannot be read.

    Examples
    --------
    >>> import petrimax as pm
    >>> net = pm.EventGraph(unit="day")
    >>> net.add_place("depart", "arrive", time=5, name="laden voyage")
    >>> net.add_place("arrive", "depart", time="48 h", tokens=2)
    >>> net.transitions, net.places["arrive → depart"].time
    (['depart', 'arrive'], 2.0)
    """

    kind = "net"
    _SETTINGS = (
        Column("transitions", "names"),
        Column("inputs", "names"),
        Column("outputs", "names"),
        Column("period", "duration"),
        Column("windows", "name", default="every token"),
    )
    _SECTIONS = (RESOURCES, PLACES, SETUPS, TIMETABLE, POSITIONS)

    def __init__(
        self,
        *,
        unit: str | None = None,
        start: date | str | None = None,
        name: str | None = None,
        transitions: Iterable[str] = (),
        inputs: Iterable[str] = (),
        outputs: Iterable[str] = (),
        period: Duration | None = None,
        windows: str = "every token",
        timezone: str | None = None,
    ) -> None:
        super().__init__(unit=unit, start=start, name=name, timezone=timezone)
        self._store = PlaceStore()
        self._resources: dict[str, SharedResource] = {}
        self.inputs = bulk.distinct_names(inputs, "inputs")
        self.outputs = bulk.distinct_names(outputs, "outputs")
        self.period: Fraction | None = None
        self.timetable: dict[str, Fraction] = {}
        self.positions: Positions = {}
        self.windows = values.choice(windows, ("every token", "last token"), "windows")
        self.set_timetable(period, {})
        self._store.data["transitions"] = Names(bulk.distinct_names(transitions, "transitions"))

    @property
    def transitions(self) -> Names:
        """The transitions' names, in the order they were first named."""
        return self._store.transitions

    @property
    def places(self) -> Places:
        """The places, in the order they were added. Look one up by its position or its name."""
        return Places(self._store)

    @property
    def resources(self) -> Mapping[str, SharedResource]:
        """The shared resources by name. If none was added, those that places name have one unit."""
        return MappingProxyType(self._resources or resources.implied(self._store))

    @property
    def setups(self) -> tuple[PlaceSetup, ...]:
        """The setups of the shared resources, in the order they were added."""
        return tuple(resources.setups(self._store))

    @property
    def source(self) -> NDArray[np.int32]:
        """For each place, the index of the transition before it. Read-only."""
        return self._store.array("source")

    @property
    def target(self) -> NDArray[np.int32]:
        """For each place, the index of the transition after it. Read-only."""
        return self._store.array("target")

    @property
    def time(self) -> NDArray[np.float64]:
        """Each place's holding time. Read-only."""
        return self._store.array("time")

    @property
    def tokens(self) -> NDArray[np.int64]:
        """Each place's initial tokens. Read-only."""
        return self._store.array("tokens")

    def add_transition(self, name: str, *, input: bool = False, output: bool = False) -> None:
        """Add a transition if it is new, and mark it as an input or an output.

        Parameters
        ----------
        name
            The transition's name.
        input
            Whether it fires when the outside says so.
        output
            Whether the outside watches it.
        """
        name = values.name(name, "name")
        self._transition(name)
        if input and name not in self.inputs:
            self.inputs += (name,)
        if output and name not in self.outputs:
            self.outputs += (name,)

    def add_place(
        self,
        source: str,
        target: str,
        time: Time | Sequence[Duration] = 0,
        tokens: int = 0,
        *,
        name: str | None = None,
        max_time: Duration | None = None,
        produce: int | Sequence[int] = 1,
        consume: int | Sequence[int] = 1,
        uses: str | Iterable[str] = (),
        holds: str | Iterable[str] = (),
    ) -> None:
        """Add a place, and its transitions if they are new.

        Parameters
        ----------
        source, target
            The transitions before and after the place.
        time
            The least time that a token stays: a number, a duration such as "90 min", or a
            distribution. A list gives the times of successive firings of ``source``.
        tokens
            The tokens that it holds at the start.
        name
            A name that no other place has. Without one it goes by "source → target".
        max_time
            The longest that a token may stay. None is no limit.
        produce, consume
            The tokens that a firing of ``source`` puts in, and that one of ``target`` takes out. A
            list gives the numbers for successive firings.
        uses
            A resource, or several. Each token takes one unit for the place's time, from the firing
            that makes the token.
        holds
            Like ``uses``, but the token keeps the unit until it leaves the place.

        Raises
        ------
        InputError
            If the name is taken, or a value is not valid.
        """
        source, target = values.name(source, "from"), values.name(target, "to")
        name = None if name is None else values.name(name, "name")
        if name in self._store.named():
            raise InputError(f"Two places are named {quote(name)}. Rename one.", key="name")
        held, variation = place_values.holding_time(time, self.clock)
        tokens = values.count(tokens, "tokens")
        longest = place_values.longest_stay(max_time, held, self.clock)
        weights = {
            "produce": place_values.weight(produce, "produce"),
            "consume": place_values.weight(consume, "consume"),
        }
        claims = resources.claims(uses, holds)
        index = self._store.append(self._transition(source), self._transition(target), name)
        self._store.set_time(index, held)
        self._store.own("tokens")[index] = tokens
        for key, value in {**variation, "max_time": longest, **weights, **claims}.items():
            self._store.set_sparse(key, index, value)

    def add_resource(self, name: str, units: int = 1) -> None:
        """Add a resource that places can use or hold, such as a robot or a tank.

        A net with resources has a cycle time only once their order is chosen, which
        ``schedule(net, cyclic=True)`` does.

        Parameters
        ----------
        name
            A name that no other resource has.
        units
            How many tokens can have it at once.

        Raises
        ------
        InputError
            If the name is taken, or ``units`` is not a whole number from 1 up.
        """
        name = values.name(name, "name")
        if name in self._resources:
            raise InputError(f"Two resources are named {quote(name)}. Rename one.", key="name")
        units = values.count(units, "units", least=1, most=resources.MOST_UNITS)
        self._resources[name] = SharedResource(name, units)

    def add_setup(self, resource: str, source: str, target: str, time: Duration) -> None:
        """Make a unit of a resource need time between serving one place and the next.

        Parameters
        ----------
        resource
            A resource that both places use or hold.
        source, target
            The name of the place that gives the unit back, and of the one that takes it next.
        time
            The least time between the two, as for cleaning or for travelling empty.

        Raises
        ------
        InputError
            If a place is unknown or does not take the resource, or the pair has a setup already.
        """
        length = self.clock.duration(time, "time", least=0)
        resources.add_setup(self._store, resource, source, target, length)

    def set_place(
        self,
        place: int | str,
        *,
        time: Time | Sequence[Duration] | None = None,
        tokens: int | None = None,
        max_time: Duration | None = KEEP,
    ) -> None:
        """Change a place. What is not given stays as it is, and earlier results do not change.

        Parameters
        ----------
        place
            Its name, or its position from 0.
        time, tokens
            New values, as for `add_place`.
        max_time
            The longest that a token may stay. None lifts the limit.

        Raises
        ------
        InputError
            If there is no such place, or a value is not valid.
        """
        places = self._store
        index = places.index(place)
        held, variation = (
            (places.exact_time(index), {})
            if time is None
            else place_values.holding_time(time, self.clock)
        )
        longest = place_values.longest_stay(
            places.max_time.get(index) if max_time is KEEP else max_time, held, self.clock
        )
        if tokens is not None:
            places.put("tokens", index, values.count(tokens, "tokens"))
        if time is not None:
            places.set_time(index, held)
            for key in ("random", "phase_times"):
                places.set_sparse(key, index, variation.get(key))
        places.set_sparse("max_time", index, longest)

    def remove_place(self, place: int | str) -> None:
        """Remove a place and its setups. Its transitions stay.

        Parameters
        ----------
        place
            Its name, or its position from 0.

        Raises
        ------
        InputError
            If there is no such place.
        """
        self._store.remove(index := self._store.index(place))
        if own := self.extra.get(PLACES.key):
            self.extra[PLACES.key] = {i - (i > index): row for i, row in own.items() if i != index}

    def set_timetable(self, period: Duration | None, times: Mapping[str, Instant]) -> None:
        """Give the net a periodic timetable, in place of any that it has.

        Parameters
        ----------
        period
            The time after which the timetable repeats, or None for no timetable.
        times
            Each transition's planned time within the period.

        Raises
        ------
        InputError
            If a transition is unknown, or the period is not above 0.
        """
        length = None if period is None else self.clock.duration(period, "period", positive=True)
        self.timetable = {
            self.transitions[transition_index(self, n)]: self._instant(t, "at")
            for n, t in times.items()
        }
        self.period = length

    def set_position(self, name: str, x: float, y: float) -> None:
        """Pin a transition or a place to a spot in the net's diagram.

        Parameters
        ----------
        name
            The transition or the place.
        x, y
            The spot in points, of which 72 make an inch. y grows downwards.
        """
        self.positions |= position(name, x, y)

    def copy(self) -> Self:
        """Copy the net. The places cost no time or memory until one is changed.

        Returns
        -------
        EventGraph
            An independent net.
        """
        twin = copy.copy(self)
        twin._store, twin.positions = self._store.copy(), dict(self.positions)
        twin._resources = dict(self._resources)
        twin.notes, twin.timetable = list(self.notes), dict(self.timetable)
        return twin

    @classmethod
    def from_arrays(
        cls,
        source: ArrayLike,
        target: ArrayLike,
        time: ArrayLike = 0,
        tokens: ArrayLike = 0,
        *,
        transitions: int | Sequence[str] | range | None = None,
        names: Sequence[str | None] | None = None,
        **settings: Unpack[Settings],
    ) -> Self:
        """Build a net with one place for each entry of the arrays, at 24 bytes a place.

        Parameters
        ----------
        source, target
            The transitions before and after each place, as indices from 0 or as names.
        time, tokens
            A value for each place, or one for all.
        transitions
            What the indices stand for: a count, a list of names, or a range of numbers to go by.
        names
            A name, or None, for each place.
        **settings
            Passed on to the constructor, such as ``unit`` and ``inputs``.

        Returns
        -------
        EventGraph
            The new net.

        Raises
        ------
        InputError
            If the arrays differ in length, or an entry is not valid.

        Examples
        --------
        >>> import petrimax as pm
        >>> pm.EventGraph.from_arrays([0, 1], [1, 0], time=[5, 2], tokens=[0, 2]).transitions
        ['0', '1']
        """
        net = cls(**settings)
        bulk.fill_from_arrays(net._store, source, target, time, tokens, transitions, names)
        return net

    @classmethod
    def from_matrix(
        cls,
        matrix: ArrayLike,
        *,
        transitions: Sequence[str] | None = None,
        **settings: Unpack[Settings],
    ) -> Self:
        """Build the net of the max-plus system ``x(k) = A x(k-1)``.

        Parameters
        ----------
        matrix
            The square matrix A, with ``-inf`` for ε.
        transitions
            A name for each row. By default they are the matrix's labels, or x1, x2 and so on.
        **settings
            Passed on to the constructor, such as ``unit`` and ``inputs``.

        Returns
        -------
        EventGraph
            A net with a place of one token from j to i for each finite ``A[i, j]``.

        Raises
        ------
        InputError
            If the matrix is not square, or holds ``inf`` or NaN.
        """
        source, target, time, labels = bulk.matrix_arcs(matrix, transitions)
        return cls.from_arrays(source, target, time, 1, transitions=labels, **settings)

    @classmethod
    def from_networkx(
        cls, graph: networkx.DiGraph, *, time: str = "time", tokens: str = "tokens"
    ) -> Self:
        """Build a net from a directed networkx graph.

        Parameters
        ----------
        graph
            A ``DiGraph`` or a ``MultiDiGraph``. Nodes become transitions, and edges places.
        time, tokens
            The names of the edge attributes that hold those.

        Returns
        -------
        EventGraph
            The new net.

        Raises
        ------
        InputError
            If the graph is not directed, or an attribute is not valid.
        """
        from petrimax.net import exchange  # only now, for a fast start

        return cls.from_tables(exchange.graph_tables(graph, time, tokens))

    def to_networkx(self) -> networkx.MultiDiGraph:
        """Turn the net into a networkx graph, which `from_networkx` reads back whole.

        Returns
        -------
        networkx.MultiDiGraph
            A node for each transition, and an edge for each place.
        """
        from petrimax.net import exchange  # only now, for a fast start

        return exchange.to_graph(self.to_tables(), self._store)

    def expand(self) -> EventGraph:
        """Turn a net with weighted arcs into one whose arcs all weigh 1.

        An iteration is the fewest firings that restore the tokens. Firing k of "cut[2]" is the
        second firing of "cut" in iteration k. Time and memory are linear in the size of the result.

        Returns
        -------
        EventGraph
            A net with a transition for each firing of one iteration, or a copy if no arc has a
            weight.

        Raises
        ------
        NoAnswerError
            If no iteration can balance the weights.
        InputError
            If the result would have over 10,000,000 transitions and places.

        Examples
        --------
        >>> import petrimax as pm
        >>> net = pm.EventGraph()
        >>> net.add_place("cut", "pack", time=4, produce=2, consume=3)
        >>> [place.name for place in net.expand().places]
        ['cut[2] → pack[1]', 'cut[3] → pack[2]']
        """
        self.validate()
        if not self.is_weighted:
            return self.copy()
        if self.has_resources:
            raise InputError(
                "A net with shared resources cannot be expanded. Write out each firing of an "
                "iteration as its own transition."
            )
        plain = expanded(self, named=True)[0]
        note = (
            "Weighted arcs were expanded: 'a[2]' is the second firing of 'a' in an iteration, and "
            "fires once in each."
        )
        plain.notes, plain.period = [*self.notes, note], self.period
        if self.timetable:
            warn(
                "The timetable gives one time for each transition, so the expansion leaves it out."
            )
        return plain

    def validate(self) -> None:
        """Check that the parts fit together. Loading and solving call this.

        Raises
        ------
        InputError
            If an input, an output or a resource is unknown, a place leads into an input, or a
            timetable has no period.
        """
        resources.check_claims(self._store, self._resources)
        inputs = [transition_index(self, name, "inputs") for name in self.inputs]
        for name in self.outputs:
            transition_index(self, name, "outputs")
        if inputs and (fed := np.flatnonzero(np.isin(self.target, inputs))).size:
            place = self.places[int(fed[0])]
            raise InputError(
                f"The place {quote(place.name)} leads into the input {quote(place.target)}, "
                f"which only the outside may fire. Add a new input with a place to it.",
                entry=("places", int(fed[0])),
            )
        if self.timetable and self.period is None:
            raise InputError("A timetable needs a period. Add one.", key="period")

    def _transition(self, name: str) -> int:
        """The position of a transition, which is added if it is new."""
        index = self.transitions.find(name)
        if index is not None:
            return index
        self._store.own("transitions")._append(name)
        self._store.restructured()
        return len(self.transitions) - 1

    def _add_to_timetable(self, transition: str, at: Instant) -> None:
        name = self.transitions[transition_index(self, transition, "transition")]
        if name in self.timetable:
            raise InputError(f"{quote(name)} is in the timetable twice. Keep one row.")
        self.timetable[name] = self._instant(at, "at")

    def _add_rows(self, section: Section, rows: Rows) -> None:
        declared = len(self.transitions)
        if section is not PLACES or not bulk.fill_from_columns(self._store, rows):
            super()._add_rows(section, rows)
        if declared and section is PLACES:
            bulk.warn_of_undeclared(self.transitions, declared, {*self.inputs, *self.outputs})

    def _records(self, section: Section) -> Iterable[object]:
        if section is POSITIONS:
            return saved_positions(self.positions)
        if section is TIMETABLE:
            return (SimpleNamespace(transition=n, at=t) for n, t in self.timetable.items())
        return bulk.saved_places(self._store) if section is PLACES else super()._records(section)

    def to_tables(self) -> dict[str, object]:
        document = super().to_tables()
        if bulk.places_imply_transitions(self._store):
            document.pop("transitions", None)
        return document

    @property
    def has_windows(self) -> bool:
        """Whether any place has a ``max_time``."""
        return bool(self._store.max_time)

    @property
    def has_resources(self) -> bool:
        """Whether any place uses or holds a resource."""
        return bool(self._store.uses or self._store.holds)

    @property
    def is_weighted(self) -> bool:
        """Whether any arc has a weight, or any place has times that differ by phase."""
        return any(self._store.data[key] for key in ("produce", "consume", "phase_times"))

    def __repr__(self) -> str:
        sizes = (
            values.plural(len(self.transitions), "transition"),
            values.plural(len(self.places), "place"),
        )
        return f"<EventGraph{f' {self.name!r}' if self.name else ''} ({', '.join(sizes)})>"


class _Line(Protocol):
    def to_net(self) -> EventGraph: ...


def as_net(model: object, job: str, *, shared: bool = False) -> EventGraph:
    """The checked event graph of a net or a line. ``job`` names the caller in errors.

    A net with resources is refused, unless the caller says with ``shared`` that it heeds them.
    """
    if not isinstance(model, Model) or model.kind not in ("net", "line", "petri"):
        raise wrong_kind(model, job, "a net or a line")
    net = model if isinstance(model, EventGraph) else cast(_Line, model).to_net()
    net.validate()
    if net.has_resources and not shared:
        raise resources.needs_order(net._store, job)
    return net


def transition_index(net: EventGraph, transition: object, key: str | None = None) -> int:
    """The position of a transition that must exist."""
    name = values.name(transition, key)
    index = net.transitions.find(name)
    if index is None:
        hint = suggest(name, net.transitions)
        raise InputError(f"No place joins a transition {quote(name)}.{hint}", key=key)
    return index


def expanded(net: EventGraph, *, named: bool) -> tuple[EventGraph, Expansion]:
    """The expansion of a weighted net, and where each of its parts came from."""
    from petrimax.net.dataflow import expansion  # only now, for a fast start

    parts = expansion(net, named=named, every_token=net.windows == "every token")
    plain = EventGraph(name=net.name, windows=net.windows)
    plain.clock, plain._store = net.clock, parts.places
    for key in ("inputs", "outputs"):
        ports = np.isin(parts.transition, [transition_index(net, n) for n in getattr(net, key)])
        setattr(plain, key, tuple(plain.transitions.take(np.flatnonzero(ports))))
    return plain, parts


def without_places(net: EventGraph) -> EventGraph:
    """A copy of a net with its settings and timetable, but no places or transitions."""
    bare = net.copy()
    bare._store = PlaceStore()
    return bare


def without_resources(net: EventGraph) -> EventGraph:
    """A copy of a net in which no place uses or holds anything."""
    free = net.copy()
    free._resources = {}
    free._store.data |= {"uses": {}, "holds": {}, "setups": {}}
    return free


def store(net: EventGraph) -> PlaceStore:
    """The columns behind a net's places, for the solvers, writers and pictures of this library."""
    return net._store
