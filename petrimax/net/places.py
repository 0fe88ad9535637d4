"""The places of a net, stored by column and shared between copies until one is changed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Generic, Protocol, TypeAlias, TypeVar, cast, overload

import numpy as np
from numpy.typing import ArrayLike

from petrimax.core import values
from petrimax.core.distributions import Distribution
from petrimax.core.errors import InputError, quote, suggest
from petrimax.core.ticks import Ticks, decimal_grid, exact_grid
from petrimax.kernels.patched_column import PatchedColumn
from petrimax.net.names import Names, parallel_ranks

Weight: TypeAlias = int | tuple[int, ...]
_T = TypeVar("_T")

_ARRAYS = {"source": np.int32, "target": np.int32, "time": np.float64, "tokens": np.int64}
# Values that few places have, kept by place index. "exact" holds times that no float spells.
_SPARSE = ("exact", "random", "phase_times", "max_time", "produce", "consume", "uses", "holds")
_MOST_EDITS = 64  # each edit kept beside a shared column slows its look-ups, so more get a copy
_FEW_REQUESTS = 20  # for names; each passes over all places, so more are served from a table


@dataclass(frozen=True)
class Place:
    """One place of a net. To change it, call `EventGraph.set_place`.

    Attributes
    ----------
    name
        Its own name, or else "source → target".
    source, target
        The transitions before and after it.
    time
        The least time that a token stays: the mean if it is random, and a tuple if it differs from
        firing to firing.
    tokens
        The tokens that it holds at the start.
    max_time
        The longest that a token may stay, or None if there is no limit.
    produce, consume
        The tokens that a firing of ``source`` puts in, and that one of ``target`` takes out.
    uses, holds
        The resources that each token takes: for the place's time, and until it leaves.

    Examples
    --------
    >>> import petrimax as pm
    >>> net = pm.example("tanker_loop")
    >>> place = net.places["return voyage"]
    >>> place.source, place.target, place.time, place.tokens
    ('arrive', 'depart', 2.0, 2)
    """

    name: str
    source: str
    target: str
    time: float | tuple[float, ...] = 0
    tokens: int = 0
    max_time: float | None = None
    produce: Weight = 1
    consume: Weight = 1
    uses: tuple[str, ...] = ()
    holds: tuple[str, ...] = ()


class _Column(Generic[_T]):
    """Typed access to the column of `PlaceStore.data` with the attribute's name, for reading."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._key = name

    def __get__(self, store: PlaceStore, owner: type) -> _T:
        return cast(_T, store.data[self._key])


class PlaceStore:
    """The columns that hold a net's places. Copies share each column until one of them writes."""

    transitions = _Column[Names]()
    # Each of these has an entry, under its position, only for a place that needs one.
    exact = _Column[dict[int, Fraction]]()
    random = _Column[dict[int, Distribution]]()
    phase_times = _Column[dict[int, tuple[Fraction, ...]]]()
    max_time = _Column[dict[int, Fraction]]()
    produce = _Column[dict[int, Weight]]()
    consume = _Column[dict[int, Weight]]()
    uses = _Column[dict[int, tuple[str, ...]]]()
    holds = _Column[dict[int, tuple[str, ...]]]()
    setups = _Column[dict[tuple[str, int, int], Fraction]]()  # by resource and two positions

    def __init__(self) -> None:
        self._count = 0
        self.data: dict[str, Any] = {key: np.empty(0, dtype) for key, dtype in _ARRAYS.items()}
        self.data |= {key: {} for key in (*_SPARSE, "setups", "by name")}
        self.data |= {"names": [], "transitions": Names(), "ticks": None}  # names may end early
        self._shared: set[str] = set()
        self.cache: dict[object, Any] = {}
        self._scale: int | None = None  # ticks in a unit of time: 0 if on no grid, None if unknown

    def copy(self) -> PlaceStore:
        """An independent store, which shares every column until either writes to it."""
        self._shared = set(self.data)
        twin = object.__new__(PlaceStore)
        twin.__dict__ = self.__dict__ | {"data": dict(self.data), "_shared": set(self._shared)}
        return twin

    def own(self, key: str) -> Any:
        """The column ``key``, safe to write to."""
        if key in self._shared:
            self._shared.remove(key)
            column = self.data[key]
            self.data[key] = Names(column) if isinstance(column, Names) else column.copy()
        return self.data[key]

    def put(self, key: str, index: int, value: object) -> None:
        """Set one entry of an array. A shared one stays as it is, with the edit noted beside it."""
        if key in self._shared:
            column = self._column(key)
            column = column if isinstance(column, PatchedColumn) else PatchedColumn(column, {})
            if len(column.edits) < _MOST_EDITS:
                self.data[key] = PatchedColumn(column.base, column.edits | {index: value})
                return
        self.own(key)[index] = value

    def _column(self, key: str) -> Any:
        """A read-only array, or a `PatchedColumn` one. O(1)."""
        if isinstance(column := self.data[key], PatchedColumn):
            return column
        view = column[: self._count]
        view.setflags(write=False)
        return view

    def array(self, key: str) -> np.ndarray:
        """A read-only array, which takes a copy if it is shared and has been edited."""
        if isinstance(column := self.data[key], PatchedColumn):
            self.data[key] = column.copy()
            self._shared.discard(key)
        return cast(np.ndarray, self._column(key))

    def settle(self) -> None:
        """Turn every `PatchedColumn` column into an array."""
        for key, column in self.data.items():
            if isinstance(column, PatchedColumn):
                self.array(key)

    def restructured(self) -> None:
        """Forget what was worked out from the places, after one was added or removed."""
        self.cache, self._scale, self.data["ticks"] = {}, None, None

    def fill(
        self, arrays: dict[str, np.ndarray], transitions: Names, names: list[str | None]
    ) -> None:
        """Take whole columns, which the caller has checked and gives up."""
        self._count = len(arrays["source"])
        self.data |= {**arrays, "transitions": transitions, "names": names, "by name": None}
        self.restructured()

    def append(self, source: int, target: int, name: str | None) -> int:
        """Add a place of no time and no tokens, and return its position."""
        index = self._count
        for key, value in zip(_ARRAYS, (source, target, 0, 0), strict=True):
            column = self.own(key)
            if index == len(column):
                column = self.data[key] = np.resize(column, index + index // 2 + 16)
            column[index] = value
        if name is not None:
            self.named()
            self.own("by name")[name] = index
            names = self.own("names")
            names += [*[None] * (index - len(names)), name]
        self._count += 1
        self.restructured()
        return index

    def remove(self, index: int) -> None:
        """Remove a place. Those after it move up by one."""
        for key in _ARRAYS:
            self.data[key] = np.delete(self.array(key), index)
        for key in _SPARSE:
            self.data[key] = {i - (i > index): v for i, v in self.data[key].items() if i != index}
        self.data["setups"] = {
            (resource, a - (a > index), b - (b > index)): time
            for (resource, a, b), time in self.setups.items()
            if index not in (a, b)
        }
        del self.own("names")[index : index + 1]
        self.data["by name"] = None
        self._count -= 1
        self.restructured()

    def set_sparse(self, key: str, index: int, value: object) -> None:
        """Set one of the values that few places have, or remove it with None."""
        if value is not None:
            self.own(key)[index] = value
        elif index in self.data[key]:
            del self.own(key)[index]

    def set_time(self, index: int, time: Fraction | float) -> None:
        """Set a time. A float stands for its decimal if that is short, else for no exact value."""
        rounded = float(time)
        short = abs(rounded) < 1e15 and float(f"{rounded:.15g}") == rounded
        spelled = isinstance(time, float) or (short and Fraction(repr(rounded)) == time)
        self.put("time", index, rounded)
        self.set_sparse("exact", index, None if spelled else time)
        scale, self._scale = self._scale, None
        if scale and (short or not spelled):
            tick = self.exact_time(index) * scale
            if tick.denominator == 1 and abs(tick) < 2**63:
                self.put("ticks", index, int(tick))
                self._scale = scale

    def exact_time(self, index: int) -> Fraction:
        """A place's time as a fraction."""
        if index in self.exact:
            return self.exact[index]
        time = float(self.data["time"][index])
        return Fraction(int(time)) if time.is_integer() else Fraction(repr(time))

    def tick_scale(self) -> int:
        """How many ticks make a unit of time, or 0 if the times lie on no grid."""
        if self._scale is None:
            time, exact = self._column("time"), self.exact
            # A few computed floats rule out a grid, with no pass over the rest.
            few = np.arange(min(8, len(time)))
            off_grid = (
                isinstance(time, PatchedColumn) and not exact and decimal_grid(time[few]) is None
            )
            grid = None if off_grid else exact_grid(self.array("time"), exact)
            self.data["ticks"], self._scale = grid or (None, 0)
        return self._scale

    def grid(self) -> Ticks | None:
        """The times as whole numbers of ticks, or None if they lie on no grid."""
        if not (scale := self.tick_scale()):
            return None
        ticks = self.array("ticks")
        self._shared.add("ticks")  # the caller may keep it
        return ticks, scale

    def frozen(self) -> tuple[Any, Any, tuple[Any, int] | None]:
        """The times, tokens and grid as they are now, each an array or a `PatchedColumn`."""
        scale = self.tick_scale()
        self._shared.update(("time", "tokens", "ticks"))
        grid = (self._column("ticks"), scale) if scale else None
        return self._column("time"), self._column("tokens"), grid

    def named(self) -> dict[str, int]:
        """The positions of the places that were given a name."""
        if self.data["by name"] is None:
            self.data["by name"] = {n: i for i, n in enumerate(self.data["names"]) if n}
        return cast(dict[str, int], self.data["by name"])

    def given_name(self, index: int) -> str | None:
        """The name that the user gave a place, if any."""
        names = self.data["names"]
        return names[index] if index < len(names) else None

    def names(self, indices: ArrayLike | None = None) -> list[str]:
        """The names at ``indices``, or all. An unnamed place is "a → b", then "a → b (2)"."""
        chosen = np.arange(self._count) if indices is None else np.asarray(indices, np.intp)
        given = [self.given_name(index) for index in chosen.tolist()]
        if all(given):
            return [name for name in given if name]
        source, target = self.array("source"), self.array("target")
        self.cache["name requests"] = self.cache.get("name requests", 0) + 1
        if "ranks" not in self.cache and self.cache["name requests"] > _FEW_REQUESTS:
            self.cache["ranks"] = parallel_ranks(source, target, np.arange(self._count))
        known = self.cache.get("ranks")
        ranks = parallel_ranks(source, target, chosen) if known is None else known[chosen]
        take, taken = self.transitions.take, self.named()
        names = []
        for index, name, start, end, rank in zip(
            chosen.tolist(), given, take(source[chosen]), take(target[chosen]), ranks.tolist(),
            strict=True,
        ):  # fmt: skip
            if name is None:
                name = f"{start} → {end}" + (f" ({rank + 1})" if rank else "")
                if name in taken or "→" in start or "→" in end:
                    name += f" (place {index + 1})"
            names.append(name)
        return names

    def index(self, place: int | str | Place) -> int:
        """The position of a place given by position, by name, or as a `Place`."""
        if not isinstance(place, str | Place):
            return values.count(place, "place", least=-len(self), most=len(self) - 1) % len(self)
        name = place.name if isinstance(place, Place) else place.strip()
        if name in self.named():
            return self.named()[name]
        arrowed = name.replace("->", "→")
        start = self.transitions.find(arrowed.partition("→")[0].strip())
        leaving = np.flatnonzero(self.array("source") == (-1 if start is None else start))
        for indices in (leaving, np.arange(self._count)):
            names = self.names(indices)
            for spelling in (name, arrowed):
                if spelling in names:
                    return int(indices[names.index(spelling)])
        raise InputError(f"There is no place {quote(name)}.{suggest(name, names)}")

    def record(self, index: int, name: str) -> Place:
        """The place at a position, as users see it."""
        data, longest = self.data, self.max_time.get(index)
        return Place(
            name,
            self.transitions[data["source"][index]],
            self.transitions[data["target"][index]],
            tuple(map(float, self.phase_times.get(index, ()))) or float(data["time"][index]),
            int(data["tokens"][index]),
            None if longest is None else float(longest),
            self.produce.get(index, 1),
            self.consume.get(index, 1),
            self.uses.get(index, ()),
            self.holds.get(index, ()),
        )

    def __len__(self) -> int:
        return self._count


class HasPlaces(Protocol):
    """A net, as seen by the modules that `EventGraph` itself is built on."""

    _store: PlaceStore


class Places(Sequence[Place]):
    """The places in the order they were added. Look one up by its position or its name.

    Examples
    --------
    >>> import petrimax as pm
    >>> net = pm.example("tanker_loop")
    >>> len(net.places), net.places[1].name, net.places["laden voyage"].time
    (4, 'laden voyage', 5.0)
    """

    def __init__(self, store: PlaceStore) -> None:
        self._store = store

    @overload
    def __getitem__(self, place: int | str) -> Place: ...
    @overload
    def __getitem__(self, place: slice) -> list[Place]: ...
    def __getitem__(self, place: int | str | slice) -> Place | list[Place]:
        store, positions = self._store, range(len(self))
        if isinstance(place, slice):
            return list(map(store.record, positions[place], store.names(positions[place])))
        index = store.index(place) if isinstance(place, str) else positions[place]
        return store.record(index, store.names([index])[0])

    def __iter__(self) -> Iterator[Place]:
        return map(self._store.record, range(len(self)), self._store.names())

    def __len__(self) -> int:
        return len(self._store)

    def __repr__(self) -> str:
        return repr(self[:20]) + (f" and {len(self) - 20:,} more" if len(self) > 20 else "")
