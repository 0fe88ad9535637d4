"""The places of a net, stored by column and shared between copies until one is changed."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from petrimax import values
from petrimax.errors import InputError, quote, suggest
from petrimax.kernels.edited import Edited
from petrimax.kernels.grid import decimal_grid
from petrimax.net.names import Names, parallel_ranks

Grid = tuple[NDArray[np.int64], int]
Weight = int | tuple[int, ...]

_ARRAYS = {"source": np.int32, "target": np.int32, "time": np.float64, "tokens": np.int64}
# Values that few places have, kept by place index. "exact" holds times that no float spells.
_SPARSE = ("exact", "random", "phase_times", "max_time", "produce", "consume")
_MOST_EDITS = 64  # to a shared column, before it is copied


@dataclass(frozen=True)
class Place:
    """One place: ``target`` fires at least ``time`` after ``source``, ``tokens`` firings behind."""

    name: str
    source: str
    target: str
    time: float | tuple[float, ...] = 0
    tokens: int = 0
    max_time: float | None = None
    produce: Weight = 1
    consume: Weight = 1


class Places(Sequence[Place]):
    """The places in the order they were added. Look one up by its position or its name."""

    def __init__(self) -> None:
        self._count = 0
        self._data: dict[str, Any] = {key: np.empty(0, dtype) for key, dtype in _ARRAYS.items()}
        self._data |= {key: {} for key in (*_SPARSE, "by name")}
        self._data |= {"names": [], "transitions": Names()}  # names may stop short of the count
        self._shared: set[str] = set()
        self._cache: dict[Any, Any] = {}
        self._data["ticks"] = None
        self._scale: int | None = None  # ticks in a unit of time: 0 if on no grid, None if unknown

    def _copy(self) -> Places:
        self._shared = set(self._data)
        twin = object.__new__(Places)
        twin.__dict__ = self.__dict__ | {"_data": dict(self._data), "_shared": set(self._shared)}
        return twin

    def _own(self, key: str) -> Any:
        """The column ``key``, safe to write to."""
        if key in self._shared:
            self._shared.remove(key)
            column = self._data[key]
            self._data[key] = Names(column) if isinstance(column, Names) else column.copy()
        return self._data[key]

    def _put(self, key: str, index: int, value: Any) -> None:
        """Set one entry of an array. A shared one stays as it is, with the edit noted beside it."""
        if key in self._shared:
            column = self._column(key)
            column = column if isinstance(column, Edited) else Edited(column, {})
            if len(column.edits) < _MOST_EDITS:
                self._data[key] = Edited(column.base, column.edits | {index: value})
                return
        self._own(key)[index] = value

    def _column(self, key: str) -> Any:
        """A read-only array, or an `Edited` one. O(1)."""
        if isinstance(column := self._data[key], Edited):
            return column
        view = column[: self._count]
        view.setflags(write=False)
        return view

    def _array(self, key: str) -> Any:
        """A read-only array, which takes a copy if it is shared and has been edited."""
        if isinstance(column := self._data[key], Edited):
            self._data[key] = column.copy()
            self._shared.discard(key)
        return self._column(key)

    def _settle(self) -> None:
        """Turn every `Edited` column into an array."""
        for key, column in self._data.items():
            if isinstance(column, Edited):
                self._array(key)

    def _restructured(self) -> None:
        self._cache, self._scale, self._data["ticks"] = {}, None, None

    def _fill(self, arrays: dict[str, Any], transitions: Names, names: list[str | None]) -> None:
        """Take whole columns, which the caller has checked and gives up."""
        self._count = len(arrays["source"])
        self._data |= {**arrays, "transitions": transitions, "names": names, "by name": None}
        self._restructured()

    def _append(self, source: int, target: int, name: str | None) -> int:
        index = self._count
        for key, value in zip(_ARRAYS, (source, target, 0, 0), strict=True):
            column = self._own(key)
            if index == len(column):
                column = self._data[key] = np.resize(column, index + index // 2 + 16)
            column[index] = value
        if name is not None:
            self._named()
            self._own("by name")[name] = index
            names = self._own("names")
            names += [*[None] * (index - len(names)), name]
        self._count += 1
        self._restructured()
        return index

    def _remove(self, index: int) -> None:
        for key in _ARRAYS:
            self._data[key] = np.delete(self._array(key), index)
        for key in _SPARSE:
            self._data[key] = {i - (i > index): v for i, v in self._data[key].items() if i != index}
        del self._own("names")[index : index + 1]
        self._data["by name"] = None
        self._count -= 1
        self._restructured()

    def _set_sparse(self, key: str, index: int, value: Any) -> None:
        if value is not None:
            self._own(key)[index] = value
        elif index in self._data[key]:
            del self._own(key)[index]

    def _set_time(self, index: int, time: Fraction | float) -> None:
        """Set a time. A float stands for its decimal if that is short, else for no exact value."""
        rounded = float(time)
        short = abs(rounded) < 1e15 and float(f"{rounded:.15g}") == rounded
        spelled = isinstance(time, float) or (short and Fraction(repr(rounded)) == time)
        self._put("time", index, rounded)
        self._set_sparse("exact", index, None if spelled else time)
        scale, self._scale = self._scale, None
        if scale and (short or not spelled):
            tick = self._exact_time(index) * scale
            if tick.denominator == 1 and abs(tick) < 2**63:
                self._put("ticks", index, int(tick))
                self._scale = scale

    def _exact_time(self, index: int) -> Fraction:
        if index in self._data["exact"]:
            return self._data["exact"][index]
        time = float(self._data["time"][index])
        return Fraction(int(time)) if time.is_integer() else Fraction(repr(time))

    def _tick_scale(self) -> int:
        """How many ticks make a unit of time, or 0 if the times lie on no grid."""
        if self._scale is None:
            time, exact = self._column("time"), self._data["exact"]
            # A few computed floats rule out a grid, with no pass over the rest.
            few = np.arange(min(8, len(time)))
            off_grid = isinstance(time, Edited) and not exact and decimal_grid(time[few]) is None
            grid = None if off_grid else _common_grid(self._array("time"), exact)
            self._data["ticks"], self._scale = grid or (None, 0)
        return self._scale

    def _grid(self) -> Grid | None:
        if not (scale := self._tick_scale()):
            return None
        ticks = self._array("ticks")
        self._shared.add("ticks")  # the caller may keep it
        return ticks, scale

    def _frozen(self) -> tuple[Any, Any, tuple[Any, int] | None]:
        """The times, tokens and grid as they are now, whatever comes later. Any may be `Edited`."""
        scale = self._tick_scale()
        self._shared.update(("time", "tokens", "ticks"))
        grid = (self._column("ticks"), scale) if scale else None
        return self._column("time"), self._column("tokens"), grid

    def _named(self) -> dict[str, int]:
        """The positions of the places that were given a name."""
        if self._data["by name"] is None:
            self._data["by name"] = {n: i for i, n in enumerate(self._data["names"]) if n}
        return self._data["by name"]

    def _given_name(self, index: int) -> str | None:
        names = self._data["names"]
        return names[index] if index < len(names) else None

    def _names(self, indices: Any = None) -> list[str]:
        """The names at ``indices``, or all. An unnamed place is "a → b", then "a → b (2)"."""
        chosen = np.arange(self._count) if indices is None else np.asarray(indices, np.intp)
        given = [self._given_name(index) for index in chosen.tolist()]
        if all(given):
            return [name for name in given if name]
        source, target = self._array("source"), self._array("target")
        # Ranking a few places is one pass over all; when asked often, rank them all once.
        self._cache["name requests"] = self._cache.get("name requests", 0) + 1
        if "ranks" not in self._cache and self._cache["name requests"] > 20:
            self._cache["ranks"] = parallel_ranks(source, target, np.arange(self._count))
        known = self._cache.get("ranks")
        ranks = parallel_ranks(source, target, chosen) if known is None else known[chosen]
        take, taken = self._data["transitions"]._take, self._named()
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

    def _index(self, place: Any) -> int:
        """The position of a place given by position, by name, or as a `Place`."""
        if not isinstance(place, str | Place):
            return values.count(place, "place", least=-self._count, most=self._count - 1) % len(
                self
            )
        name = place.name if isinstance(place, Place) else place.strip()
        if name in self._named():
            return self._named()[name]
        arrowed = name.replace("->", "→")
        start = self._data["transitions"]._find(arrowed.partition("→")[0].strip())
        leaving = np.flatnonzero(self._array("source") == (-1 if start is None else start))
        for indices in (leaving, np.arange(self._count)):
            names = self._names(indices)
            for spelling in (name, arrowed):
                if spelling in names:
                    return int(indices[names.index(spelling)])
        raise InputError(f"There is no place {quote(name)}.{suggest(name, names)}")

    def _record(self, index: int, name: str) -> Place:
        data = self._data
        longest = data["max_time"].get(index)
        return Place(
            name,
            data["transitions"][data["source"][index]],
            data["transitions"][data["target"][index]],
            tuple(map(float, data["phase_times"].get(index, ()))) or float(data["time"][index]),
            int(data["tokens"][index]),
            None if longest is None else float(longest),
            data["produce"].get(index, 1),
            data["consume"].get(index, 1),
        )

    @overload
    def __getitem__(self, place: int | str) -> Place: ...
    @overload
    def __getitem__(self, place: slice) -> list[Place]: ...
    def __getitem__(self, place: int | str | slice) -> Place | list[Place]:
        if isinstance(place, slice):
            indices = range(self._count)[place]
            return list(map(self._record, indices, self._names(indices)))
        index = self._index(place) if isinstance(place, str) else range(self._count)[place]
        return self._record(index, self._names([index])[0])

    def __iter__(self) -> Iterator[Place]:
        return map(self._record, range(self._count), self._names())

    def __len__(self) -> int:
        return self._count

    def __repr__(self) -> str:
        return repr(self[:20]) + (f" and {len(self) - 20:,} more" if len(self) > 20 else "")


def _common_grid(times: NDArray[np.float64], exact: dict[int, Fraction]) -> Grid | None:
    """The grid of the decimal times, refined to hold the other fractions too."""
    if not exact:
        return decimal_grid(times)
    times = times.copy()
    times[list(exact)] = 0
    if (grid := decimal_grid(times)) is None:
        return None
    ticks, scale = grid
    for denominator in {time.denominator for time in exact.values()}:
        scale = math.lcm(scale, denominator)
        if scale >= 2**63:
            return None
    largest = Fraction(int(np.abs(ticks).max()), grid[1])
    if max(largest, *map(abs, exact.values())) * scale >= 2**63:
        return None
    ticks *= scale // grid[1]
    ticks[list(exact)] = [int(time * scale) for time in exact.values()]
    return ticks, scale
