"""The timed event graph."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from fractions import Fraction
from types import SimpleNamespace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from petrimax.core import values
from petrimax.core.calendar.clock import Duration, Instant
from petrimax.core.errors import InputError, quote, suggest
from petrimax.core.model import Model, wrong_kind
from petrimax.core.schema import Column, Rows, Section
from petrimax.net import bulk
from petrimax.net.names import Names
from petrimax.net.places import Places, PlaceStore, Weight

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
    ),
)
TIMETABLE = Section(
    "timetable",
    "_add_to_timetable",
    (Column("transition", "name", required=True), Column("at", "instant", required=True)),
)
_KEEP: Any = object()


class EventGraph(Model):
    """A Petri net in which each place has one transition before it and one after.

    With firings counted from 1, a place means ``x_target(k) ≥ x_source(k - tokens) + time``, and
    its initial tokens are ready at time 0. ``inputs`` fire when the outside says so, and
    ``outputs`` are the transitions that the outside watches.

    >>> net = EventGraph(unit="day")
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
    _SECTIONS = (PLACES, TIMETABLE)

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
    ) -> None:
        super().__init__(unit=unit, start=start, name=name)
        self._store = PlaceStore()
        self.places = Places(self._store)
        self.inputs = bulk.distinct_names(inputs, "inputs")
        self.outputs = bulk.distinct_names(outputs, "outputs")
        self.period: Fraction | None = None
        self.timetable: dict[str, Fraction] = {}
        self.windows = values.choice(windows, ("every token", "last token"), "windows")
        self.set_timetable(period, {})
        self._store.data["transitions"] = Names(bulk.distinct_names(transitions, "transitions"))

    @property
    def transitions(self) -> Names:
        """The transitions' names, in the order they were first named."""
        return self._store.data["transitions"]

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
        """Add a transition if it is new, and mark it as an input or an output."""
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
        time: Any = 0,
        tokens: int = 0,
        *,
        name: str | None = None,
        max_time: Duration | None = None,
        produce: int | Sequence[int] = 1,
        consume: int | Sequence[int] = 1,
    ) -> None:
        """Add a place, and its transitions if they are new.

        ``time`` is a number, a duration such as "90 min", or a distribution. A token may stay no
        longer than ``max_time``. ``produce`` and ``consume`` weigh the arcs in and out; a list
        gives the weights, or the times, of successive firings.
        """
        source, target = values.name(source, "from"), values.name(target, "to")
        name = None if name is None else values.name(name, "name")
        if name in self._store.named():
            raise InputError(f"Two places are named {quote(name)}. Rename one.", key="name")
        held, variation = self._holding_time(time)
        tokens, longest = values.count(tokens, "tokens"), self._longest(max_time, held)
        weights = {"produce": _weight(produce, "produce"), "consume": _weight(consume, "consume")}
        index = self._store.append(self._transition(source), self._transition(target), name)
        self._store.set_time(index, held)
        self._store.own("tokens")[index] = tokens
        for key, value in {**variation, "max_time": longest, **weights}.items():
            self._store.set_sparse(key, index, value)

    def set_place(
        self,
        place: int | str,
        *,
        time: Any = None,
        tokens: int | None = None,
        max_time: Any = _KEEP,
    ) -> None:
        """Change the place with this name or position. Earlier results do not change."""
        places = self._store
        index = places.index(place)
        held, variation = (
            (places.exact_time(index), {}) if time is None else self._holding_time(time)
        )
        longest = self._longest(
            self._store.max_time.get(index) if max_time is _KEEP else max_time, held
        )
        if tokens is not None:
            places.put("tokens", index, values.count(tokens, "tokens"))
        if time is not None:
            places.set_time(index, held)
            for key in ("random", "phase_times"):
                places.set_sparse(key, index, variation.get(key))
        places.set_sparse("max_time", index, longest)

    def remove_place(self, place: int | str) -> None:
        """Remove the place with this name or position. Its transitions stay."""
        self._store.remove(self._store.index(place))

    def set_timetable(self, period: Duration | None, times: Mapping[str, Instant]) -> None:
        """Give the net a periodic timetable: its period, and each transition's time within it."""
        length = None if period is None else self.clock.duration(period, "period", positive=True)
        self.timetable = {
            self.transitions[transition_index(self, n)]: self._instant(t, "at")
            for n, t in times.items()
        }
        self.period = length

    def copy(self) -> Self:
        """An independent net. It costs no time or memory for the places until one is changed."""
        twin = copy.copy(self)
        twin._store, twin.notes = self._store.copy(), list(self.notes)
        twin.places = Places(twin._store)
        twin.timetable = dict(self.timetable)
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
        **settings: Any,
    ) -> Self:
        """A net with one place for each entry of the arrays, at 24 bytes a place.

        ``source`` and ``target`` hold transitions' indices from 0, or their names.
        ``transitions`` gives the indices a count, names, or a range of numbers to go by;
        ``names`` names the places. Other keywords go to the constructor.

        >>> EventGraph.from_arrays([0, 1], [1, 0], time=[5, 2], tokens=[0, 2]).transitions
        ['0', '1']
        """
        net = cls(**settings)
        bulk.fill_from_arrays(net._store, source, target, time, tokens, transitions, names)
        return net

    @classmethod
    def from_matrix(
        cls, matrix: ArrayLike, *, transitions: Sequence[str] | None = None, **settings: Any
    ) -> Self:
        """The net of ``x(k) = A x(k-1)``: a place with one token from j to i for each ``A[i, j]``.

        ε is ``-inf``. Transitions take the matrix's labels, or are x1, x2 and so on.
        """
        source, target, time, labels = bulk.matrix_arcs(matrix, transitions)
        return cls.from_arrays(source, target, time, 1, transitions=labels, **settings)

    @classmethod
    def from_networkx(cls, graph: Any, *, time: str = "time", tokens: str = "tokens") -> Self:
        """The net of a directed networkx graph: nodes are transitions, and edges are places.

        ``time`` and ``tokens`` name the edge attributes that hold those.
        """
        from petrimax.net.exchange import graph_tables

        return cls.from_tables(graph_tables(graph, time, tokens))

    def to_networkx(self) -> Any:
        """The net as a ``networkx.MultiDiGraph``, which `from_networkx` reads back whole."""
        from petrimax.net.exchange import to_graph

        return to_graph(self)

    def expand(self) -> EventGraph:
        """The net with arcs of weight 1 that has a transition for each firing of one iteration."""
        from petrimax.net.dataflow import expand

        return expand(self)

    def validate(self) -> None:
        for key, names in (("inputs", self.inputs), ("outputs", self.outputs)):
            for name in names:
                transition_index(self, name, key)
        if self.inputs:
            fed = np.flatnonzero(
                np.isin(self.target, [transition_index(self, n) for n in self.inputs])
            )
            if fed.size:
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

    def _holding_time(self, time: Any) -> tuple[Fraction | float, dict[str, Any]]:
        """A place's time, and how it varies: at random about that mean, or by phase up to it."""
        if values.is_numeric(time):
            return bulk.float_or_exact(time, "time"), {}
        if isinstance(time, str) and ";" in time and "(" not in time:
            time = time.split(";")
        if isinstance(time, list | tuple) and time:
            phases = tuple(self.clock.duration(phase, "time") for phase in time)
            return max(phases), {"phase_times": phases} if len(phases) > 1 else {}
        from petrimax.core import distributions

        if (random := distributions.parse(time, self.clock)) is not None:
            return random.mean, {"random": random}
        return self.clock.duration(time, "time"), {}

    def _longest(self, max_time: Any, time: Fraction | float) -> Fraction | None:
        if max_time is None or str(max_time).strip().casefold() in ("inf", "infinity"):
            return None
        longest = self.clock.duration(max_time, "max_time")
        if longest < values.exact(time):
            raise InputError(
                f"It is {values.show(longest)}, less than the place's time of "
                f"{values.show(time)}. Raise it, or leave it out.",
                key="max_time",
            )
        return longest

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

    def _records(self, section: Section) -> Iterable[Any]:
        if section is TIMETABLE:
            return (SimpleNamespace(transition=n, at=t) for n, t in self.timetable.items())
        return bulk.saved_places(self._store)

    def to_tables(self) -> dict[str, Any]:
        document = super().to_tables()
        if bulk.places_imply_transitions(self._store):
            document.pop("transitions", None)
        return document

    @property
    def has_windows(self) -> bool:
        """Whether any place has a ``max_time``."""
        return bool(self._store.max_time)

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


def _weight(value: Any, key: str) -> Weight | None:
    """An arc's weight or weights by phase; None for the plain weight of 1."""
    listed = isinstance(value, list | tuple | np.ndarray)
    phases = tuple(values.count(phase, key) for phase in (value if listed else [value]))
    if not any(phases):
        raise InputError("An arc must move at least one token. Give a weight above 0.", key=key)
    return None if phases == (1,) else phases[0] if len(phases) == 1 else phases


def as_net(model: Any, job: str) -> EventGraph:
    """The checked event graph of a net or a line. ``job`` names the caller in errors."""
    if not isinstance(model, Model) or model.kind not in ("net", "line"):
        raise wrong_kind(model, job, "a net or a line")
    net = model if isinstance(model, EventGraph) else model.to_net()  # type: ignore[attr-defined]
    net.validate()
    return net


def transition_index(net: EventGraph, transition: Any, key: str | None = None) -> int:
    """The position of a transition that must exist."""
    name = values.name(transition, key)
    index = net.transitions.find(name)
    if index is None:
        hint = suggest(name, net.transitions)
        raise InputError(f"No place joins a transition {quote(name)}.{hint}", key=key)
    return index


def without_places(net: EventGraph) -> EventGraph:
    """A copy of a net with its settings and timetable, but no places or transitions."""
    bare = net.copy()
    bare._store = PlaceStore()
    bare.places = Places(bare._store)
    return bare


def store(net: EventGraph) -> PlaceStore:
    """The columns behind a net's places, for the solvers, writers and pictures of this library."""
    return net._store
